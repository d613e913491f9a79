//! The built-in operations: their names, their meaning and their inverses.

use revtail_isa::Target;

use super::{Number, SizedInt};

/// The first sixteen work on `Int`. Code that serves every number type asks for
/// [`Operator::arithmetic`], and builds with [`Arithmetic::at`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Quotient,
    Remainder,
    BitAnd,
    BitOr,
    Xor,
    ShiftLeft,
    ShiftRight,
    RotateLeft,
    RotateRight,
    Negate,
    Complement,
    Sized(Arithmetic, SizedInt),
    /// From the first type to the second, keeping the low bits: `fromIntegral` or `ord`. To `Char`
    /// it is `chr`, which fails on a number that is no character's code.
    Convert(Number, Number),
    /// The six comparisons work at any first-order type, as derived ones do.
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Evaluates its right operand only if it must, as does `Or`.
    And,
    Or,
    Not,
}

/// An operation at any integer type. The amount of a shift or a rotation is an `Int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Quotient,
    Remainder,
    BitAnd,
    BitOr,
    Xor,
    ShiftLeft,
    ShiftRight,
    RotateLeft,
    RotateRight,
    Negate,
    Complement,
}

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Undefined {
    DivisionByZero,
    NegativeShift,
    /// The least value of a sized type was divided by -1.
    Overflow,
    NoCharacter,
}

struct Row {
    arithmetic: Arithmetic,
    on_int: Operator,
    text: &'static str,
    /// What gives back the left operand, from the result and the right operand.
    inverse: Option<Arithmetic>,
}

macro_rules! rows {
    ($($name:ident $text:literal $inverse:expr;)*) => {
        [$(Row { arithmetic: $name, on_int: Operator::$name, text: $text, inverse: $inverse }),*]
    };
}

/// In the order of `Arithmetic`.
const ROWS: [Row; 16] = {
    use Arithmetic::*;
    rows! {
        Add "+" Some(Subtract);
        Subtract "-" Some(Add);
        Multiply "*" None;
        Divide "div" None;
        Modulo "mod" None;
        Quotient "quot" None;
        Remainder "rem" None;
        BitAnd ".&." None;
        BitOr ".|." None;
        Xor "xor" Some(Xor);
        ShiftLeft "shiftL" None;
        ShiftRight "shiftR" None;
        RotateLeft "rotateL" Some(RotateRight);
        RotateRight "rotateR" Some(RotateLeft);
        Negate "negate" Some(Negate);
        Complement "complement" Some(Complement);
    }
};

impl Arithmetic {
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        ROWS.iter().map(|row| row.arithmetic)
    }

    /// The operator for this operation on `number`.
    pub fn at(self, number: Number) -> Operator {
        match number {
            Number::Int | Number::Char => ROWS[self as usize].on_int,
            Number::Sized(sized) => Operator::Sized(self, sized),
        }
    }

    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Add | Self::Multiply | Self::BitAnd | Self::BitOr | Self::Xor)
    }

    pub fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::Modulo | Self::Quotient | Self::Remainder)
    }

    pub fn shifts(self) -> bool {
        matches!(self, Self::ShiftLeft | Self::ShiftRight)
    }

    pub fn rotates(self) -> bool {
        matches!(self, Self::RotateLeft | Self::RotateRight)
    }

    /// Whether it fails for the least value of `number` and -1. On `Int` that wraps instead.
    pub fn overflows(self, number: Number) -> bool {
        matches!(self, Self::Divide | Self::Quotient)
            && matches!(number, Number::Sized(sized) if sized.is_signed())
    }

    fn compute(
        self,
        number: Number,
        [left, right]: [i128; 2],
        target: Target,
    ) -> Result<i128, Undefined> {
        let (width, left) = (number.width(target), number.wrap(left, target));
        let modulo = || (left % right + right) % right;
        let rotated = |amount: i128| {
            let (bits, amount) = (left & ((1 << width) - 1), amount.rem_euclid(width.into()));
            bits << amount | bits >> (i128::from(width) - amount)
        };
        let exact = match self {
            _ if right == 0 && self.divides() => return Err(Undefined::DivisionByZero),
            _ if right < 0 && self.shifts() => return Err(Undefined::NegativeShift),
            _ if right == -1 && self.overflows(number) && left == *number.range(target).start() => {
                return Err(Undefined::Overflow);
            }
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => (left - modulo()) / right,
            Self::Modulo => modulo(),
            Self::Quotient => left / right,
            Self::Remainder => left % right,
            Self::BitAnd => left & right,
            Self::BitOr => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left << right.min(64),
            Self::ShiftRight => left >> right.min(64),
            Self::RotateLeft => rotated(right),
            Self::RotateRight => rotated(-right),
            Self::Negate => -left,
            Self::Complement => !left,
        };
        Ok(number.wrap(exact, target))
    }
}

impl Operator {
    /// Shifts a word right and fills with zeros. Compiled code has this one operator beyond those
    /// of `Int`, and only by a constant from 1 to one less than the word's width.
    pub const LOGICAL_SHIFT: Self = Self::Sized(Arithmetic::ShiftRight, SizedInt::Word);

    /// The operation and the type that it works on, whether that is `Int` or a sized type.
    pub fn arithmetic(self) -> Option<(Arithmetic, Number)> {
        match self {
            Self::Sized(arithmetic, sized) => Some((arithmetic, Number::Sized(sized))),
            _ => {
                ROWS.iter().find(|row| row.on_int == self).map(|row| (row.arithmetic, Number::Int))
            }
        }
    }

    /// Its name in Haskell.
    pub fn text(self) -> &'static str {
        match self {
            Self::Convert(Number::Char, _) => "ord",
            Self::Convert(_, Number::Char) => "chr",
            Self::Convert(..) => "fromIntegral",
            Self::Equal => "==",
            Self::NotEqual => "/=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::And => "&&",
            Self::Or => "||",
            Self::Not => "not",
            _ => ROWS[self.arithmetic().expect("the rest are arithmetic").0 as usize].text,
        }
    }

    /// The comparison that holds just when this one does not.
    pub fn opposite(self) -> Option<Operator> {
        use Operator::*;
        let pairs = [[Equal, NotEqual], [Less, GreaterOrEqual], [Greater, LessOrEqual]];
        pairs
            .into_iter()
            .find(|pair| pair.contains(&self))
            .map(|[one, other]| if self == one { other } else { one })
    }

    pub fn arity(self) -> usize {
        match (self, self.arithmetic()) {
            (Self::Not | Self::Convert(..), _)
            | (_, Some((Arithmetic::Negate | Arithmetic::Complement, _))) => 1,
            _ => 2,
        }
    }

    /// The type of its result, unless that is `Bool`.
    pub fn result(self) -> Option<Number> {
        match self {
            Self::Convert(_, to) => Some(to),
            _ => self.arithmetic().map(|(_, number)| number),
        }
    }

    /// The type of an operand, if the operator gives a number.
    pub fn operand(self, index: usize) -> Option<Number> {
        match (self, self.arithmetic()) {
            (Self::Convert(from, _), _) => Some(from),
            (_, Some((it, _))) if index == 1 && (it.shifts() || it.rotates()) => Some(Number::Int),
            (_, arithmetic) => arithmetic.map(|(_, number)| number),
        }
    }

    /// What gives back the left operand, from the result and the right operand, wherever there is a
    /// result and on every target. Only operators that give a number have one.
    pub fn inverse(self) -> Option<Operator> {
        match (self, self.arithmetic()) {
            (Self::Convert(from, to), _) => {
                (from.fixed_width() == to.fixed_width()).then_some(Self::Convert(to, from))
            }
            (_, Some((it, number))) => Some(ROWS[it as usize].inverse?.at(number)),
            (_, None) => None,
        }
    }

    /// Applies the operator to numbers, with 0 and 1 for `False` and `True`. An operator with one
    /// operand ignores `right`.
    pub fn compute(self, left: i128, right: i128, target: Target) -> Result<i128, Undefined> {
        Ok(match self {
            Self::Convert(_, Number::Char) if !Number::Char.values(target).contains(&left) => {
                return Err(Undefined::NoCharacter);
            }
            Self::Convert(_, to) => to.wrap(left, target),
            Self::Equal => (left == right).into(),
            Self::NotEqual => (left != right).into(),
            Self::Less => (left < right).into(),
            Self::LessOrEqual => (left <= right).into(),
            Self::Greater => (left > right).into(),
            Self::GreaterOrEqual => (left >= right).into(),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Not => (left == 0).into(),
            _ => {
                let (arithmetic, number) = self.arithmetic().expect("the rest are arithmetic");
                arithmetic.compute(number, [left, right], target)?
            }
        })
    }

    /// [`Self::compute`] for an operator on words.
    pub fn apply(self, left: i32, right: i32, target: Target) -> Option<i32> {
        self.compute(left.into(), right.into(), target).ok().map(|word| word as i32)
    }
}
