//! What tests and changes do to words.

use revtail_isa::Target;

use super::{Change, Operand, Relation, Source, Test};
use crate::ir::program::Operator;

impl Test {
    pub fn is_parity(self) -> bool {
        matches!(self.relation, Relation::Even | Relation::Odd)
    }

    /// The same comparison of two values, with the sides exchanged.
    pub fn mirrored(self) -> Option<Test> {
        let Operand::Value(left) = self.right else { return None };
        let relation = match self.relation {
            Relation::Less => Relation::Greater,
            Relation::Greater => Relation::Less,
            Relation::LessOrEqual => Relation::GreaterOrEqual,
            Relation::GreaterOrEqual => Relation::LessOrEqual,
            Relation::Equal | Relation::NotEqual => self.relation,
            Relation::Even | Relation::Odd => return None,
        };
        Some(Test { relation, left, right: self.left.into(), ..self })
    }
}

impl Relation {
    pub fn holds(self, left: i32, right: i32) -> bool {
        match self {
            Relation::Equal => left == right,
            Relation::NotEqual => left != right,
            Relation::Less => left < right,
            Relation::LessOrEqual => left <= right,
            Relation::Greater => left > right,
            Relation::GreaterOrEqual => left >= right,
            Relation::Even => left & 1 == 0,
            Relation::Odd => left & 1 == 1,
        }
    }
}

impl Change {
    /// Its source, if that is a constant.
    pub fn constant(self) -> Option<i32> {
        match self.source()? {
            Source::Operand(Operand::Constant(word)) => Some(word),
            _ => None,
        }
    }

    /// The constant that it adds, if that is what it does.
    pub fn addend(self, target: Target) -> Option<i32> {
        match self {
            Change::Add(_) => self.constant(),
            Change::Subtract(_) => Some(target.wrap(-i64::from(self.constant()?))),
            _ => None,
        }
    }

    /// What becomes of `word`, given the word that the change's source has, if it has one.
    pub fn apply(self, word: i32, source: i32, target: Target) -> i32 {
        const QUARTER: i64 = 1 << 14;
        let (wide, source) = (i64::from(word), i64::from(source));
        target.wrap(match self {
            Change::Add(_) => wide + source,
            Change::Subtract(_) => wide - source,
            Change::Xor(_) => wide ^ source,
            Change::Negate => -wide,
            Change::Rotate(bits) => {
                Operator::RotateLeft.apply(word, bits, target).unwrap_or(0).into()
            }
            Change::Double if wide >= QUARTER => 2 * (wide - QUARTER) + 1,
            Change::Double if wide < -QUARTER => 2 * (wide + QUARTER) + 1,
            Change::Double => 2 * wide,
            Change::Halve if wide & 1 == 0 => wide / 2,
            Change::Halve => (wide - 1) / 2 + QUARTER * wide.signum(),
        })
    }
}
