//! The values that every program may use, and the parts of Haskell's libraries that none may.

use super::syntax::tree::Associativity::{Left, Neither, Right};
use super::syntax::tree::Fixity;
use super::tree::Head;
use crate::ir::program::{ConstructorId, Operator};

impl Fixity {
    pub(super) fn of_built_in(head: Option<Head>) -> Self {
        match head {
            Some(Head::Compose) => Self(Right, 9),
            Some(Head::Apply) => Self(Right, 0),
            Some(Head::Constructor(ConstructorId::CONS)) => Self(Right, 5),
            Some(Head::Operator(operator)) => {
                OPERATORS.iter().find(|row| row.0 == operator).map_or(Self::DEFAULT, |row| row.1)
            }
            _ => Self::DEFAULT,
        }
    }
}

const OPERATORS: [(Operator, Fixity); 21] = [
    (Operator::Negate, Fixity::DEFAULT),
    (Operator::Complement, Fixity::DEFAULT),
    (Operator::Not, Fixity::DEFAULT),
    (Operator::ShiftLeft, Fixity(Left, 8)),
    (Operator::ShiftRight, Fixity(Left, 8)),
    (Operator::Multiply, Fixity(Left, 7)),
    (Operator::Divide, Fixity(Left, 7)),
    (Operator::Modulo, Fixity(Left, 7)),
    (Operator::BitAnd, Fixity(Left, 7)),
    (Operator::Add, Fixity(Left, 6)),
    (Operator::Subtract, Fixity(Left, 6)),
    (Operator::Xor, Fixity(Left, 6)),
    (Operator::BitOr, Fixity(Left, 5)),
    (Operator::Equal, Fixity(Neither, 4)),
    (Operator::NotEqual, Fixity(Neither, 4)),
    (Operator::Less, Fixity(Neither, 4)),
    (Operator::LessOrEqual, Fixity(Neither, 4)),
    (Operator::Greater, Fixity(Neither, 4)),
    (Operator::GreaterOrEqual, Fixity(Neither, 4)),
    (Operator::And, Fixity(Right, 3)),
    (Operator::Or, Fixity(Right, 2)),
];

/// All but the constructors, which are in the table of data types.
pub(super) fn values() -> impl Iterator<Item = (&'static str, Head)> {
    let others = [
        (".", Head::Compose),
        ("$", Head::Apply),
        ("invert", Head::Invert),
        ("error", Head::Error),
        ("otherwise", Head::Constructor(ConstructorId::TRUE)),
    ];
    OPERATORS.iter().map(|&(operator, _)| (operator.text(), Head::Operator(operator))).chain(others)
}

pub(super) fn operands(operator: Operator) -> usize {
    match operator {
        Operator::Negate | Operator::Complement | Operator::Not => 1,
        _ => 2,
    }
}

/// Classes whose only member here is `Int`.
pub(super) fn is_numeric_class(class: &str) -> bool {
    matches!(class, "Num" | "Integral" | "Real" | "Bits" | "FiniteBits")
}

/// What to do without a name from Haskell's libraries, if `name` is one.
pub(super) fn way_round(name: &str) -> Option<&'static str> {
    const LEFT_OUT: [(&str, &str); 13] = [
        ("fst snd head tail last init !!", "take the value apart with a pattern"),
        ("++ concat concatMap", "define a function that appends, with one list read-only"),
        ("/ quot rem divMod quotRem", "use `div` and `mod`"),
        ("succ pred subtract", "use `+` and `-`; as a function, write `(+ 1)` or `(+ (-1))`"),
        ("fromIntegral fromInteger toInteger", "leave it out: every number is an `Int`"),
        ("seq $!", "leave it out: evaluation is strict"),
        (
            "print putStr putStrLn getLine return pure >> >>= <$> <*> fmap mapM mapM_ show read IO",
            "only `main`, which is skipped, may do input and output; `revtail run` prints results",
        ),
        ("Integer Word Int8 Int16 Int32 Int64 Natural", "use `Int`, which is the target's word"),
        ("Float Double Rational", "scale the numbers and use `Int`"),
        ("Ordering LT EQ GT compare", "compare with `<` and `==` in guards"),
        ("shift unsafeShiftL unsafeShiftR", "use `shiftL` and `shiftR`"),
        (
            "bit setBit clearBit complementBit testBit rotate rotateL rotateR popCount zeroBits",
            "define it in this file, from `.&.`, `.|.`, `xor` and the shifts",
        ),
        (
            "^ ** <> abs all and any break const curry cycle drop dropWhile either elem even filter \
             flip foldl foldl1 foldr foldr1 fromEnum gcd id iterate lcm length lines lookup map max \
             maxBound maximum maybe min minBound minimum notElem null odd or product repeat \
             replicate reverse scanl scanl1 scanr scanr1 signum span splitAt sqrt sum take \
             takeWhile toEnum uncurry unlines until unwords unzip unzip3 words zip zip3 zipWith",
            "define it in this file as a named function",
        ),
    ];
    LEFT_OUT.iter().find(|(names, _)| names.split(' ').any(|it| it == name)).map(|row| row.1)
}
