//! What a printed program imports, and how it reaches a built-in name that the user has taken.

use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::ir::program::{DataTypes, Operator};

/// Keywords, and the names that printed code may need. No new name is one of these.
pub(super) const RESERVED: &str = "case class data default deriving do else foreign if import in \
    infix infixl infixr instance let module newtype of then type where main invert otherwise not \
    negate div mod xor complement shiftL shiftR";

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
    until unwords unzip unzip3 userError words writeFile zip zip3 zipWith zipWith3";

const TYPES: &str = "Applicative Bool Bounded Char Double Either Enum Eq FilePath Float Floating \
    Foldable Fractional Functor IO IOError Int Integer Integral Maybe Monad MonadFail Monoid Num \
    Ord Ordering Rational Read ReadS Real RealFloat RealFrac Semigroup Show ShowS String \
    Traversable Word";

const CONSTRUCTORS: &str = "EQ False GT Just LT Left Nothing Right True";

const BITS: &str = "xor complement shiftL shiftR";

#[derive(Default)]
pub(super) struct Imports {
    /// The names of the Prelude and `Data.Bits` that the program defines for itself.
    hidden: BTreeSet<&'static str>,
    bits: RefCell<BTreeSet<&'static str>>,
    qualified: RefCell<BTreeSet<&'static str>>,
}

impl Imports {
    pub fn new<'a>(types: &'a DataTypes, functions: impl Iterator<Item = &'a str>) -> Self {
        let own = || types.data.values().filter(|data| !data.built_in);
        let constructors = own().flat_map(|data| &data.constructors);
        let defined: [BTreeSet<&str>; 3] = [
            functions.collect(),
            own().map(|data| data.name.as_str()).collect(),
            constructors.map(|&it| types.constructors[it].name.as_str()).collect(),
        ];
        let provided = [(FUNCTIONS, 0), (BITS, 0), (TYPES, 1), (CONSTRUCTORS, 2)];
        let defined = &defined;
        let hidden = provided.into_iter().flat_map(|(names, space)| {
            names.split(' ').filter(move |name| defined[space].contains(name))
        });
        Self { hidden: hidden.collect(), ..Self::default() }
    }

    /// How to write a name of the Prelude.
    pub fn prelude(&self, name: &str) -> String {
        self.reach("Prelude", name)
    }

    pub fn operator(&self, operator: Operator) -> String {
        use Operator::*;
        let name = operator.text();
        if !matches!(operator, BitAnd | BitOr | Xor | ShiftLeft | ShiftRight | Complement) {
            return self.prelude(name);
        }
        if !self.hidden.contains(name) {
            self.bits.borrow_mut().insert(name);
        }
        self.reach("Data.Bits", name)
    }

    fn reach(&self, module: &'static str, name: &str) -> String {
        if !self.hidden.contains(name) {
            return name.into();
        }
        self.qualified.borrow_mut().insert(module);
        format!("{module}.{name}")
    }

    /// The import declarations, once everything else is written.
    pub fn declarations(&self) -> Vec<String> {
        let enclosed =
            |name: &&str| if name.starts_with('.') { format!("({name})") } else { (*name).into() };
        let bits: Vec<_> = self.bits.borrow().iter().map(enclosed).collect();
        let hidden =
            self.hidden.iter().copied().filter(|name| !BITS.split(' ').any(|it| it == *name));
        let hidden: Vec<_> = hidden.collect();
        let lists = [("Data.Bits", bits.join(", ")), ("Prelude hiding", hidden.join(", "))];
        let lists = lists.into_iter().filter(|(_, list)| !list.is_empty());
        let mut lines: Vec<_> =
            lists.map(|(module, list)| format!("import {module} ({list})")).collect();
        lines.extend(
            self.qualified.borrow().iter().map(|module| format!("import qualified {module}")),
        );
        lines
    }
}
