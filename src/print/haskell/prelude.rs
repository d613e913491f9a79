//! The names that GHC's Prelude takes, and the modules in which GHC keeps the library's others.

/// Keywords, and the names that printed code may need. No new name is one of these.
pub(super) const RESERVED: &str = "case class data default deriving do else foreign if import in \
    infix infixl infixr instance let module newtype of then type where main invert otherwise not \
    negate div mod quot rem xor complement shiftL shiftR rotateL rotateR fromIntegral ord chr \
    error map foldl foldr fst snd head tail null";

/// The functions that the Prelude exports, in any version of GHC from 8.8 to 9.12.
const FUNCTIONS: &str = "abs acos acosh all and any appendFile asTypeOf asin asinh atan atan2 \
    atanh break ceiling compare concat concatMap const cos cosh curry cycle decodeFloat div divMod \
    drop dropWhile either elem encodeFloat enumFrom enumFromThen enumFromThenTo enumFromTo error \
    errorWithoutStackTrace even exp exponent fail filter flip floatDigits floatRadix floatRange \
    floor fmap foldMap foldl foldl' foldl1 foldr foldr1 fromEnum fromInteger fromIntegral \
    fromRational fst gcd getChar getContents getLine head id init interact ioError isDenormalized \
    isIEEE isInfinite isNaN isNegativeZero iterate last lcm length lex liftA2 lines log logBase \
    lookup map mapM mapM_ mappend max maxBound maximum maybe mconcat mempty min minBound minimum \
    mod negate not notElem null odd or otherwise pi pred print product properFraction pure putChar \
    putStr putStrLn quot quotRem read readFile readIO readList readLn readParen reads readsPrec \
    realToFrac recip rem repeat replicate return reverse round scaleFloat scanl scanl1 scanr \
    scanr1 seq sequence sequenceA sequence_ show showChar showList showParen showString shows \
    showsPrec significand signum sin sinh snd span splitAt sqrt subtract succ sum tail take \
    takeWhile tan tanh toEnum toInteger toRational traverse truncate uncurry undefined unlines \
    until unwords unzip unzip3 userError words writeFile zip zip3 zipWith zipWith3 \
    !! $ $! && * ** *> + ++ - . / /= < <$ <$> <* <*> <= <> =<< == > >= >> >>= ^ ^^ ||";

const TYPES: &str = "Applicative Bool Bounded Char Double Either Enum Eq FilePath Float Floating \
    Foldable Fractional Functor IO IOError Int Integer Integral Maybe Monad MonadFail Monoid Num \
    Ord Ordering Rational Read ReadS Real RealFloat RealFrac Semigroup Show ShowS String \
    Traversable Word";

const CONSTRUCTORS: &str = "EQ False GT Just LT Left Nothing Right True";

/// The library groups some names in one file that GHC keeps in other modules.
const ELSEWHERE: [(&str, &str); 5] = [
    ("Data.Either", "fromLeft fromRight isLeft isRight lefts rights partitionEithers"),
    ("Data.Function", "& on fix"),
    ("Data.Ord", "comparing Down getDown"),
    ("Data.Tuple", "swap"),
    ("Data.Char", "showLitChar"),
];

/// Names of different spaces never clash.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Space {
    Type,
    Constructor,
    Function,
}

pub(super) fn is_in_prelude(space: Space, name: &str) -> bool {
    [TYPES, CONSTRUCTORS, FUNCTIONS][space as usize].split(' ').any(|it| it == name)
}

/// The module from which GHC exports what the library has in `module`.
pub(super) fn home(module: &'static str, space: Space, name: &str) -> &'static str {
    match ELSEWHERE.iter().find(|(_, names)| names.split(' ').any(|it| it == name)) {
        _ if is_in_prelude(space, name) => "Prelude",
        Some((other, _)) => other,
        None => module,
    }
}
