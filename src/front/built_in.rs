//! The values that every program may use, and the parts of Haskell's libraries that none may.

use super::class::Classes;
use super::syntax::tree::Associativity::{Left, Neither, Right};
use super::syntax::tree::Fixity;
use super::term::{Scheme, Term};
use super::tree::Head;
use crate::ir::program::{Arithmetic, ConstructorId, Number, Operator};

impl Fixity {
    pub(super) fn of_built_in(head: Option<Head>) -> Self {
        match head {
            Some(Head::Compose) => Self(Right, 9),
            Some(Head::Apply | Head::Primitive(Primitive::Seq)) => Self(Right, 0),
            Some(Head::Constructor(ConstructorId::CONS)) => Self(Right, 5),
            Some(Head::Operator(operator)) => {
                OPERATORS.iter().find(|row| row.0 == operator).map_or(Self::DEFAULT, |row| row.1)
            }
            _ => Self::DEFAULT,
        }
    }
}

const OPERATORS: [(Operator, Fixity); 25] = [
    (Operator::Negate, Fixity::DEFAULT),
    (Operator::Complement, Fixity::DEFAULT),
    (Operator::Not, Fixity::DEFAULT),
    (Operator::ShiftLeft, Fixity(Left, 8)),
    (Operator::ShiftRight, Fixity(Left, 8)),
    (Operator::RotateLeft, Fixity(Left, 8)),
    (Operator::RotateRight, Fixity(Left, 8)),
    (Operator::Multiply, Fixity(Left, 7)),
    (Operator::Divide, Fixity(Left, 7)),
    (Operator::Modulo, Fixity(Left, 7)),
    (Operator::Quotient, Fixity(Left, 7)),
    (Operator::Remainder, Fixity(Left, 7)),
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

/// A built-in function that is not one operator. Those that only the library sees start with `prim`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Primitive {
    Seq,
    FromIntegral,
    Ord,
    Chr,
    BitSize,
    IsSigned,
    /// Of a number type or an enumeration, as is `MaxBound`.
    MinBound,
    MaxBound,
    /// On enumerations, as are the next two.
    FromEnum,
    ToEnum,
    ConstructorName,
    /// The derived `showsPrec` of any data type.
    ShowsPrec,
    /// The derived `compare` of a type that holds one with an order of its own.
    Compare,
}

/// The method by which the library gives a type an order of its own.
pub(super) const OWN_COMPARE: &str = "ownCompare";

/// In the order of `Primitive`.
const PRIMITIVES: [(Primitive, &str); 13] = [
    (Primitive::Seq, "seq"),
    (Primitive::FromIntegral, "fromIntegral"),
    (Primitive::Ord, "ord"),
    (Primitive::Chr, "primChr"),
    (Primitive::BitSize, "finiteBitSize"),
    (Primitive::IsSigned, "isSigned"),
    (Primitive::MinBound, "primMinBound"),
    (Primitive::MaxBound, "primMaxBound"),
    (Primitive::FromEnum, "primFromEnum"),
    (Primitive::ToEnum, "primToEnum"),
    (Primitive::ConstructorName, "primConstructorName"),
    (Primitive::ShowsPrec, "primShowsPrec"),
    (Primitive::Compare, "primCompare"),
];

impl Primitive {
    /// The name of the function that it implements, for messages.
    pub fn text(self) -> &'static str {
        match self {
            Self::Chr => "chr",
            Self::MinBound => "minBound",
            Self::MaxBound => "maxBound",
            Self::FromEnum => "fromEnum",
            Self::ToEnum => "toEnum",
            Self::ConstructorName => "show",
            Self::ShowsPrec => "showsPrec",
            Self::Compare => "compare",
            _ => PRIMITIVES[self as usize].1,
        }
    }
}

/// A primitive that the library may name, whether or not the user may.
pub(super) fn for_library(name: &str) -> Option<Head> {
    PRIMITIVES.iter().find(|row| row.1 == name).map(|row| Head::Primitive(row.0))
}

/// All but the constructors, which are in the table of data types.
pub(super) fn values() -> impl Iterator<Item = (&'static str, Head)> {
    let others = [
        (".", Head::Compose),
        ("$", Head::Apply),
        ("invert", Head::Invert),
        ("error", Head::Error),
        ("otherwise", Head::Constructor(ConstructorId::TRUE)),
    ];
    let operators =
        OPERATORS.iter().map(|&(operator, _)| (operator.text(), Head::Operator(operator)));
    let primitives = PRIMITIVES.iter().filter(|row| !row.1.starts_with("prim"));
    operators.chain(primitives.map(|&(it, name)| (name, Head::Primitive(it)))).chain(others)
}

/// The type of a built-in function other than `invert`, whose type depends on its argument.
pub(super) fn scheme(head: Head) -> Scheme {
    use Arithmetic::{BitAnd, BitOr, Complement, Xor};
    let [a, b, c] = [0, 1, 2].map(|index| move || Term::Generic(index));
    let arrow = |from, to| Term::function([from], to);
    let (int, bool, string, char) =
        (Term::int, Term::bool, Term::string, || Term::number(Number::Char));
    let [any, number, bits] = [Classes::NONE, Classes::NUM, Classes::BITS];
    let (classes, parameters, result) = match head {
        Head::Operator(operator) => match (operator, operator.arithmetic().map(|it| it.0)) {
            (_, Some(it)) if it.shifts() || it.rotates() => (vec![bits], vec![a(), int()], a()),
            (_, Some(BitAnd | BitOr | Xor | Complement)) => {
                (vec![bits], vec![a(); operator.arity()], a())
            }
            (_, Some(_)) => (vec![number], vec![a(); operator.arity()], a()),
            (Operator::And | Operator::Or | Operator::Not, _) => {
                (vec![], vec![bool(); operator.arity()], bool())
            }
            (Operator::Equal | Operator::NotEqual, _) => {
                (vec![Classes::EQ], vec![a(), a()], bool())
            }
            _ => (vec![Classes::ORD], vec![a(), a()], bool()),
        },
        Head::Primitive(primitive) => match primitive {
            Primitive::Seq => (vec![any; 2], vec![a(), b()], b()),
            Primitive::FromIntegral => (vec![number; 2], vec![a()], b()),
            Primitive::Ord => (vec![], vec![char()], int()),
            Primitive::Chr => (vec![], vec![int()], char()),
            Primitive::BitSize => (vec![bits], vec![a()], int()),
            Primitive::IsSigned => (vec![bits], vec![a()], bool()),
            Primitive::MinBound | Primitive::MaxBound => (vec![any], vec![], a()),
            Primitive::FromEnum => (vec![Classes::ENUMERATION], vec![a()], int()),
            Primitive::ToEnum => (vec![Classes::ENUMERATION], vec![int()], a()),
            Primitive::ConstructorName => (vec![Classes::ENUMERATION], vec![a()], string()),
            Primitive::Compare => (vec![Classes::ORD, any], vec![a(), a()], b()),
            Primitive::ShowsPrec => {
                (vec![Classes::ALGEBRAIC], vec![int(), a(), string()], string())
            }
        },
        Head::Compose => (vec![any; 3], vec![arrow(b(), c()), arrow(a(), b()), a()], c()),
        Head::Apply => (vec![any; 2], vec![arrow(a(), b()), a()], b()),
        Head::Section => (vec![any; 3], vec![arrow(a(), arrow(b(), c())), b(), a()], c()),
        Head::Error => (vec![any], vec![string()], a()),
        Head::Definition(_) | Head::Constructor(_) | Head::Invert => {
            unreachable!("inference finds the types of these")
        }
    };
    Scheme::new(classes, Term::function(parameters, result))
}

/// What to do without a name from Haskell's libraries, if `name` is one.
pub(super) fn way_round(name: &str) -> Option<&'static str> {
    const LEFT_OUT: [(&str, &str); 4] = [
        ("/", "use `div` and `mod`"),
        (
            "print putStr putStrLn getLine getContents interact readFile writeFile IO",
            "only `main`, which is skipped, may do input and output; `revtail run` prints results",
        ),
        (
            "Integer Natural fromInteger toInteger",
            "use `Int`, or a sized type such as `Int64`, and convert with `fromIntegral`",
        ),
        (
            "Float Double Rational ** sqrt exp log sin cos pi floor ceiling round truncate realToFrac",
            "scale the numbers and use `Int`",
        ),
    ];
    LEFT_OUT.iter().find(|(names, _)| names.split(' ').any(|it| it == name)).map(|row| row.1)
}
