//! Prints the sized integers that the machine's own signed word cannot hold.
//!
//! Such a number is split into half words, the most significant first, so that a remainder and the
//! next half together fit a word.

use super::{Job, Printers};
use crate::codegen::lower::builder::{Builder, Slot, compare, read};
use crate::ir::flowchart::{Change, Operand, Printed, Relation, Source};
use crate::ir::program::{Operator, SizedInt};

impl Printers<'_> {
    pub(super) fn sized(&mut self, words: &[Slot], sized: SizedInt, is_argument: bool) {
        let digits = self.procedure(Job::Digits(2 * words.len()));
        let size = move |code: &mut Builder, is_negative| {
            code.with(|code| code.halves(words, is_negative), |code, it| code.call(digits, it, 0));
        };
        if !sized.is_signed() {
            return size(&mut self.code, false);
        }
        let [open, close] = if is_argument { ["(-", ")"] } else { ["-", ""] };
        let negative = |code: &mut Builder| {
            code.text(open);
            size(code, true);
            code.text(close);
        };
        let is_negative = compare(words[words.len() - 1], Relation::Less, Operand::Constant(0));
        self.code.either(is_negative, negative, |code| size(code, false));
    }

    /// Prints the number's tenth part, unless that is 0, and then its last digit.
    pub(super) fn digits(&mut self, halves: &[Slot]) {
        let again = self.procedure(Job::Digits(halves.len()));
        let divide = |code: &mut Builder| {
            let (mut remainder, any) = (code.create(0), code.create(0));
            let mut quotient = vec![];
            for &half in halves {
                let dividend = code.by(Operator::ShiftLeft, remainder, code.half_bits());
                code.update(dividend, Change::Add(read(half)));
                let part = code.by(Operator::Divide, dividend, 10);
                let taken = Source::Binary(Operator::Multiply, part.into(), Operand::Constant(10));
                code.update(dividend, Change::Subtract(taken));
                code.update(any, Change::Add(read(part)));
                quotient.push(part);
                remainder = dividend;
            }
            (quotient, any, remainder)
        };
        self.code.with(divide, |code, (quotient, any, digit)| {
            let has_more = compare(any, Relation::NotEqual, Operand::Constant(0));
            code.either(has_more, |code| _ = code.call(again, quotient, 0), |_| {});
            code.print(Printed::Number(digit));
        });
    }
}

impl Builder<'_> {
    fn half_bits(&self) -> i32 {
        self.layout.target.word_bits() as i32 / 2
    }

    fn by(&mut self, operator: Operator, word: Slot, constant: i32) -> Slot {
        self.copy(Source::Binary(operator, word.into(), Operand::Constant(constant)))
    }

    /// Those of the number, or of its negation. The last of those may be one too large for a half.
    fn halves(&mut self, words: &[Slot], is_negated: bool) -> Vec<Slot> {
        let (bits, mut halves) = (self.half_bits(), vec![]);
        for &word in words.iter().rev() {
            halves.push(self.by(Operator::LOGICAL_SHIFT, word, bits));
            halves.push(self.by(Operator::BitAnd, word, (1 << bits) - 1));
        }
        if is_negated {
            let ones = Source::Operand(Operand::Constant((1 << bits) - 1));
            halves.iter().for_each(|&half| self.update(half, Change::Xor(ones)));
            self.add(halves[halves.len() - 1], 1);
        }
        halves
    }
}
