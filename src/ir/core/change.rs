//! Updates of a number in place, each with its inverse.

use super::{Term, Terms};
use crate::ir::program::{Arithmetic, Operator};

/// An operator, applied to the old value and perhaps to a term that is only read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Change {
    operator: Operator,
    operand: Option<Term>,
    /// Whether the old value stands on the right, as it may in a subtraction alone.
    is_reversed: bool,
}

impl Change {
    /// `old operator operand`. The operator has an inverse, or converts between types of one width.
    pub fn new(operator: Operator, operand: Option<Term>) -> Self {
        Self { operator, operand, is_reversed: false }
    }

    /// The operation as a change of its operand at `place`, given the other operand if it has two.
    pub fn of(operator: Operator, place: usize, other: Option<Term>) -> Option<Self> {
        operator.inverse()?;
        if operator.arity() == 1 {
            return Some(Self::new(operator, None));
        }
        let is_reversed = match operator.arithmetic()?.0 {
            arithmetic if place == 0 || arithmetic.is_commutative() => false,
            Arithmetic::Subtract => true,
            _ => return None,
        };
        Some(Self { operator, operand: Some(other?), is_reversed })
    }

    /// The operation as a change of its one operand that is not `known`, with that one's place.
    pub fn of_unknown(operator: Operator, known: &[Option<Term>]) -> Option<(usize, Self)> {
        let place = known.iter().position(Option::is_none)?;
        Some((place, Self::of(operator, place, known[known.len() - 1 - place])?))
    }

    pub fn inverse(self) -> Self {
        let operator = match self.operator {
            same if self.is_reversed => same,
            Operator::Convert(from, to) => Operator::Convert(to, from),
            other => other.inverse().expect("a change has an inverse"),
        };
        Self { operator, ..self }
    }

    pub fn operator(self) -> Operator {
        self.operator
    }

    pub fn is_reversed(self) -> bool {
        self.is_reversed
    }

    pub fn operand(self) -> Option<Term> {
        self.operand
    }

    pub fn operand_mut(&mut self) -> Option<&mut Term> {
        self.operand.as_mut()
    }

    /// The operator's operands in order, given something to stand for each.
    pub fn arrange<T>(self, old: T, operand: Option<T>) -> Vec<T> {
        let both = if self.is_reversed { [operand, Some(old)] } else { [Some(old), operand] };
        both.into_iter().flatten().collect()
    }

    /// The new value.
    pub fn applied(self, old: Term, terms: &mut Terms) -> Term {
        terms.operate(self.operator, self.arrange(old, self.operand))
    }
}
