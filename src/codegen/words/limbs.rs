//! Sums, comparisons, shifts and conversions of numbers that are held as limbs.
//!
//! A limb is a word of a number, and the least significant comes first. A number that is narrower
//! than a word has one limb, which holds its value. Otherwise the limbs hold its bits.

use super::word::Builder;
use crate::ir::core::Term;
use crate::ir::program::{Arithmetic, Number, Operator};

pub(super) type Limbs = Vec<Term>;

impl Builder<'_> {
    pub fn width(&self, number: Number) -> u32 {
        number.width(self.terms.target)
    }

    pub fn count(&self, number: Number) -> usize {
        self.width(number).div_ceil(self.bits) as usize
    }

    pub fn is_narrow(&self, number: Number) -> bool {
        self.width(number) < self.bits
    }

    pub fn limbs_of(&mut self, value: i128, count: usize) -> Limbs {
        (0..count as u32).map(|index| self.constant(value >> (index * self.bits))).collect()
    }

    /// The unsigned number that constant limbs hold.
    pub fn value_of(&self, limbs: &[Term]) -> Option<i128> {
        let mask = (1 << self.bits) - 1;
        limbs
            .iter()
            .try_rfold(0, |all, &it| Some(all << self.bits | self.terms.constant(it)? & mask))
    }

    /// The value of `number` that has the low bits of `limbs`.
    pub fn reduce(&mut self, limbs: Limbs, number: Number) -> Limbs {
        let range = number.range(self.terms.target);
        if !self.is_narrow(number) || self.known(limbs[0]).is_within(&range) {
            return limbs;
        }
        let raised = self.with(Operator::Subtract, limbs[0], *range.start());
        let masked = self.with(Operator::BitAnd, raised, range.end() - range.start());
        vec![self.with(Operator::Add, masked, *range.start())]
    }

    /// A word with the same low bits, for an operation whose result is reduced in any case.
    pub fn loosen(&self, limbs: &[Term], number: Number) -> Limbs {
        let all = (1 << self.width(number)) - 1;
        match self.terms.arithmetic(limbs[0]) {
            Some((Arithmetic::BitAnd, _, [inner, mask]))
                if self.is_narrow(number) && self.terms.constant(mask) == Some(all) =>
            {
                vec![inner]
            }
            _ => limbs.to_vec(),
        }
    }

    /// The word that continues a number upward.
    fn extension(&mut self, limbs: &[Term], is_signed: bool) -> Term {
        match limbs[limbs.len() - 1] {
            top if is_signed && !self.is_natural(top) => {
                self.with(Operator::ShiftRight, top, (self.bits - 1).into())
            }
            _ => self.constant(0),
        }
    }

    pub fn convert(&mut self, limbs: &[Term], from: Number, to: Number) -> Limbs {
        let mut converted = limbs.to_vec();
        converted.resize(self.count(to), self.extension(limbs, from.is_signed()));
        self.reduce(converted, to)
    }

    pub fn each(&mut self, operator: Operator, left: &[Term], right: &[Term]) -> Limbs {
        left.iter().zip(right).map(|(&left, &right)| self.operate(operator, left, right)).collect()
    }

    /// 1 if `left` is below `right` as an unsigned number, and otherwise 0. This is the borrow of
    /// their difference, and the carry of the sum that added `right` and gave `left`.
    pub fn borrow(&mut self, left: &[Term], right: &[Term]) -> Term {
        let zero = self.constant(0);
        left.iter().zip(right).fold(zero, |lower, (&left, &right)| {
            let own = self.below_bit(left, right);
            if lower == zero {
                return own;
            }
            let is_level = self.operate(Operator::Equal, left, right);
            let passed = self.terms.choose(is_level, lower, zero);
            self.operate(Operator::Xor, own, passed)
        })
    }

    pub fn add(&mut self, left: &[Term], right: &[Term]) -> Limbs {
        let mut sum = self.each(Operator::Add, left, right);
        for index in 1..sum.len() {
            // Nothing is carried where either side has only zeros so far.
            if self.value_of(&left[..index]) != Some(0) {
                let carry = self.borrow(&sum[..index], right);
                sum[index] = self.operate(Operator::Add, sum[index], carry);
            }
        }
        sum
    }

    pub fn subtract(&mut self, left: &[Term], right: &[Term]) -> Limbs {
        let borrows: Limbs = (0..left.len()).map(|at| self.borrow(&left[..at], right)).collect();
        let difference = self.each(Operator::Subtract, left, right);
        self.each(Operator::Subtract, &difference, &borrows)
    }

    pub fn negate(&mut self, limbs: &[Term]) -> Limbs {
        let zero = self.limbs_of(0, limbs.len());
        self.subtract(&zero, limbs)
    }

    pub fn is_equal(&mut self, left: &[Term], right: &[Term]) -> Term {
        let each = self.each(Operator::Equal, left, right);
        self.terms.all(each)
    }

    pub fn is_less(&mut self, left: &[Term], right: &[Term], is_signed: bool) -> Term {
        let top = left.len() - 1;
        let own = match is_signed {
            true => self.operate(Operator::Less, left[top], right[top]),
            false => self.is_below(left[top], right[top]),
        };
        if self.value_of(&right[..top]) == Some(0) {
            return own;
        }
        let is_level = self.operate(Operator::Equal, left[top], right[top]);
        let lower = self.is_less(&left[..top], &right[..top], false);
        self.terms.choose(is_level, lower, own)
    }

    /// Shifts left, or right if `amount` is negative.
    pub fn shift(&mut self, limbs: &[Term], amount: i128, is_signed: bool) -> Limbs {
        let (bits, count) = (i128::from(self.bits), limbs.len() as i128);
        let amount = amount.clamp(-count * bits, count * bits);
        let limb = |place: i128| {
            let mut word = self.constant(0);
            for (index, &limb) in (0..).zip(limbs) {
                let piece = match amount + (index - place) * bits {
                    up if up >= bits => continue,
                    up @ 0.. => self.with(Operator::ShiftLeft, limb, up),
                    down if is_signed && index == count - 1 => {
                        self.with(Operator::ShiftRight, limb, (-down).min(bits - 1))
                    }
                    down if -down >= bits => continue,
                    down => self.shift_down(limb, -down as u32),
                };
                word = self.operate(Operator::Xor, word, piece);
            }
            word
        };
        (0..count).map(limb).collect()
    }

    /// Shifts by an amount that is not negative.
    pub fn shift_by(&mut self, limbs: &[Term], by: Term, is_left: bool, is_signed: bool) -> Limbs {
        if let Some(amount) = self.terms.constant(by) {
            return self.shift(limbs, if is_left { amount } else { -amount }, is_signed);
        }
        let name = match (limbs, is_left, is_signed) {
            (&[only], true, _) => return vec![self.operate(Operator::ShiftLeft, only, by)],
            (&[only], false, _) => return vec![self.shift_word_down(only, by, is_signed)],
            (_, true, _) => "shiftLeftWide",
            (_, false, true) => "shiftRightWide",
            (_, false, false) => "shiftRightUnsigned",
        };
        self.call(name, &[limbs, &[by]].concat(), limbs.len(), |this, arguments| {
            let (&by, limbs) = arguments.split_last().expect("there is an amount");
            let limb = |place: usize| {
                let sources = if is_left { 0..place + 1 } else { place..limbs.len() };
                let zero = this.constant(0);
                sources.fold(zero, |word, index| {
                    let apart = index.abs_diff(place) as i128 * i128::from(this.bits);
                    let onward = this.with(Operator::Subtract, by, apart);
                    let back = this.operate(Operator::Subtract, zero, onward);
                    let falls_short =
                        if apart == 0 { Term::FALSE } else { this.is_negative(onward) };
                    let [up, down] = if is_left { [onward, back] } else { [back, onward] };
                    let up = this.operate(Operator::ShiftLeft, limbs[index], up);
                    let is_top = is_signed && !is_left && index == limbs.len() - 1;
                    let down = this.shift_word_down(limbs[index], down, is_top);
                    let [far, near] = if is_left { [up, down] } else { [down, up] };
                    let piece = this.terms.choose(falls_short, near, far);
                    this.operate(Operator::Xor, word, piece)
                })
            };
            (0..limbs.len()).map(limb).collect()
        })
    }

    fn shift_word_down(&mut self, word: Term, by: Term, is_signed: bool) -> Term {
        if is_signed || self.is_natural(word) {
            return self.operate(Operator::ShiftRight, word, by);
        }
        let (half, rest) = (self.shift_down(word, 1), self.with(Operator::Subtract, by, 1));
        let shifted = self.operate(Operator::ShiftRight, half, rest);
        let stays = self.with(Operator::Equal, by, 0);
        self.terms.choose(stays, word, shifted)
    }

    pub fn rotate_left(&mut self, limbs: &[Term], by: Term, number: Number) -> Limbs {
        let width = i128::from(self.width(number));
        let bits = match self.is_narrow(number) {
            true => vec![self.with(Operator::BitAnd, limbs[0], (1 << width) - 1)],
            false => limbs.to_vec(),
        };
        let (up, whole) = (self.with(Operator::BitAnd, by, width - 1), self.constant(width));
        let down = self.operate(Operator::Subtract, whole, up);
        let raised = self.shift_by(&bits, up, true, false);
        let lowered = self.shift_by(&bits, down, false, false);
        let both = self.each(Operator::Xor, &raised, &lowered);
        self.reduce(both, number)
    }
}
