//! The built-in operations, and what they mean on a word of a given width.

use revtail_isa::Target;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    BitAnd,
    BitOr,
    Xor,
    ShiftLeft,
    ShiftRight,
    Negate,
    Complement,
    /// At any data type, as is `NotEqual`. The four orderings are on `Int` and `Char`.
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

impl Operator {
    /// Its name in Haskell.
    pub fn text(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::Modulo => "mod",
            Self::BitAnd => ".&.",
            Self::BitOr => ".|.",
            Self::Xor => "xor",
            Self::ShiftLeft => "shiftL",
            Self::ShiftRight => "shiftR",
            Self::Negate => "negate",
            Self::Complement => "complement",
            Self::Equal => "==",
            Self::NotEqual => "/=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::And => "&&",
            Self::Or => "||",
            Self::Not => "not",
        }
    }

    /// Applies the operator to words, with 0 and 1 for `False` and `True`. An operator with one
    /// operand ignores `right`. There is no result for a zero divisor or a negative shift.
    pub fn apply(self, left: i32, right: i32, target: Target) -> Option<i32> {
        let (left, right) = (i64::from(left), i64::from(right));
        let floor = || (left - ((left % right) + right) % right) / right;
        let exact = match self {
            Self::Divide | Self::Modulo if right == 0 => return None,
            Self::ShiftLeft | Self::ShiftRight if right < 0 => return None,
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => floor(),
            Self::Modulo => left - floor() * right,
            Self::BitAnd | Self::And => left & right,
            Self::BitOr | Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left << right.min(32),
            Self::ShiftRight => left >> right.min(32),
            Self::Negate => -left,
            Self::Complement => !left,
            Self::Equal => (left == right).into(),
            Self::NotEqual => (left != right).into(),
            Self::Less => (left < right).into(),
            Self::LessOrEqual => (left <= right).into(),
            Self::Greater => (left > right).into(),
            Self::GreaterOrEqual => (left >= right).into(),
            Self::Not => (left == 0).into(),
        };
        Some(match target {
            Target::Pisa => exact as i32,
            Target::Bob => (exact as i16).into(),
        })
    }
}
