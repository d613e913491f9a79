//! Builds the terms of guesses, without operations that change nothing.

use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::Arithmetic::{self, *};
use crate::ir::program::{Number, Operator, SizedInt};

impl Terms {
    pub(super) fn calculate(
        &mut self,
        left: Term,
        how: Arithmetic,
        right: Term,
        number: Number,
    ) -> Term {
        let all = number.wrap(-1, self.target);
        match (how, self.constant(left), self.constant(right)) {
            (
                Add | Subtract | Xor | BitOr | ShiftLeft | ShiftRight | RotateLeft | RotateRight,
                _,
                Some(0),
            )
            | (Multiply | Divide | Quotient, _, Some(1)) => left,
            (BitAnd, _, Some(mask)) if mask == all => left,
            (Add | Xor | BitOr, Some(0), _) | (Multiply, Some(1), _) => right,
            (Subtract, Some(0), None) => self.negated(right, number),
            (Multiply, None, Some(factor)) if factor == all => self.negated(left, number),
            (Add, None, Some(by @ -0x7FFF..0)) => self.calculate_with(left, Subtract, -by, number),
            (Subtract, None, Some(by @ -0x7FFF..0)) => self.calculate_with(left, Add, -by, number),
            _ => self.operate(how.at(number), vec![left, right]),
        }
    }

    pub(super) fn calculate_with(
        &mut self,
        left: Term,
        how: Arithmetic,
        right: i128,
        number: Number,
    ) -> Term {
        let right = self.number(how.at(number).operand(1).unwrap_or(number), right);
        self.calculate(left, how, right, number)
    }

    pub(super) fn negated(&mut self, term: Term, number: Number) -> Term {
        self.operate(Negate.at(number), vec![term])
    }

    pub(super) fn masked(&mut self, term: Term, number: Number, mask: i128) -> Term {
        self.calculate_with(term, BitAnd, mask, number)
    }

    /// Goes to and from `Char` by way of `Int`.
    pub(super) fn converted(&mut self, term: Term, from: Number, to: Number) -> Term {
        match (from, to) {
            (Number::Char, Number::Sized(_)) | (Number::Sized(_), Number::Char) => {
                let code = self.converted(term, from, Number::Int);
                self.converted(code, Number::Int, to)
            }
            (Number::Char, Number::Int)
                if let TermKind::Operate(Operator::Convert(Number::Int, _), code) = &self[term] =>
            {
                code[0]
            }
            _ => self.operate(Operator::Convert(from, to), vec![term]),
        }
    }

    /// The type of fixed width that `number` is on this target. A guess that relies on wrapping
    /// around is computed in it, so that it is right under GHC too, where a word is wider.
    pub(super) fn fixed(&self, number: Number) -> Number {
        let like = |other: &Number| {
            other.fixed_width() == Some(number.width(self.target))
                && other.is_signed() == number.is_signed()
        };
        SizedInt::ALL.into_iter().map(Number::Sized).find(like).unwrap_or(number)
    }
}
