//! Terms that are numbers, and when an operation on them fails.

use std::ops::RangeInclusive;

use super::{Term, TermKind, Terms};
use crate::ir::program::{Arithmetic, Number, Operator};

impl Terms {
    /// The literal of type `number` that has the low bits of `value`.
    pub fn number(&mut self, number: Number, value: i128) -> Term {
        self.literal(number.literal(number.wrap(value, self.target)))
    }

    /// The value of a literal of any type.
    pub fn constant(&self, term: Term) -> Option<i128> {
        match self[term] {
            TermKind::Literal(literal) => Some(literal.value()),
            _ => None,
        }
    }

    /// The operation, its type and its operands. A single operand is given twice.
    pub fn arithmetic(&self, term: Term) -> Option<(Arithmetic, Number, [Term; 2])> {
        let TermKind::Operate(operator, operands) = &self[term] else { return None };
        let (arithmetic, number) = operator.arithmetic()?;
        Some((arithmetic, number, [operands[0], operands[operands.len() - 1]]))
    }

    /// The condition that `term`, of type `number`, lies in `range`.
    pub fn within(&mut self, term: Term, number: Number, range: RangeInclusive<i128>) -> Term {
        let (least, most) = number.values(self.target).into_inner();
        let (low, high) = (least.max(*range.start()), most.min(*range.end()));
        let mut compared = |operator, bound, is_needed| {
            let bound = self.number(number, bound);
            if is_needed { self.operate(operator, vec![term, bound]) } else { Term::TRUE }
        };
        if low >= high {
            return if low == high { compared(Operator::Equal, low, true) } else { Term::FALSE };
        }
        let above = compared(Operator::GreaterOrEqual, low, low > least);
        let below = compared(Operator::LessOrEqual, high, high < most);
        self.and(above, below)
    }

    /// Whether `term` is an operation that may fail though its operands do not.
    pub fn is_partial_operation(&self, term: Term) -> bool {
        if let TermKind::Operate(Operator::Convert(_, to), _) = self[term] {
            return to == Number::Char;
        }
        self.arithmetic(term).is_some_and(|(arithmetic, number, [_, right])| {
            let fails = |by| match arithmetic.divides() {
                true => by == 0 || by == -1 && arithmetic.overflows(number),
                false => by < 0,
            };
            (arithmetic.divides() || arithmetic.shifts()) && self.constant(right).is_none_or(fails)
        })
    }

    /// The condition on its operands under which the operation `term` has a result.
    pub fn precondition(&mut self, term: Term) -> Term {
        if let TermKind::Operate(Operator::Convert(from, Number::Char), ref code) = self[term] {
            return self.within(code[0], from, Number::Char.values(self.target));
        }
        let operation = self.arithmetic(term).filter(|_| self.is_partial_operation(term));
        let Some((arithmetic, number, [left, right])) = operation else { return Term::TRUE };
        if arithmetic.shifts() {
            let zero = self.integer(0);
            return self.operate(Operator::GreaterOrEqual, vec![right, zero]);
        }
        let least = *number.range(self.target).start();
        let mut differs = |term, value| {
            let value = self.number(number, value);
            self.operate(Operator::NotEqual, vec![term, value])
        };
        let not_zero = differs(right, 0);
        if !arithmetic.overflows(number) {
            return not_zero;
        }
        let either = [differs(right, -1), differs(left, least)];
        let fits = self.any(either);
        self.and(not_zero, fits)
    }
}
