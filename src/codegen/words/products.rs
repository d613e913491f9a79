//! Multiplication and division of numbers that are held as limbs.

use revtail_isa::Target;

use super::limbs::Limbs;
use super::word::Builder;
use crate::ir::core::Term;
use crate::ir::program::{Arithmetic, Operator};

/// Short division pays only if each step takes at least this many bits.
const SHORTEST_DIGIT: u32 = 6;
/// Long division calls a routine for this many bits of the quotient.
const BITS_IN_A_ROUND: u32 = 8;

impl Builder<'_> {
    /// The low limbs of the product.
    pub fn multiply(&mut self, left: &[Term], right: &[Term]) -> Limbs {
        let count = left.len();
        let is_constant = self.value_of(left).or(self.value_of(right)).is_some();
        if let Some(power) = self.value_of(right).filter(|it| it.count_ones() == 1) {
            return self.shift(left, power.ilog2().into(), false);
        }
        // Bob's code for more limbs is too long to repeat.
        if count == 1 || is_constant && count == 2 {
            return self.schoolbook(left, right);
        }
        self.call("multiplyWide", &[left, right].concat(), count, |this, both| {
            this.schoolbook(&both[..count], &both[count..])
        })
    }

    fn schoolbook(&mut self, left: &[Term], right: &[Term]) -> Limbs {
        let count = left.len();
        let mut sum = self.limbs_of(0, count);
        for (first, &a) in left.iter().enumerate() {
            for (place, &b) in (first..count).zip(right) {
                let mut part = self.limbs_of(0, count - place);
                part[0] = self.operate(Operator::Multiply, a, b);
                if part.len() > 1 {
                    part[1] = self.high_product(a, b);
                }
                let upper = self.add(&sum[place..], &part);
                sum[place..].copy_from_slice(&upper);
            }
        }
        sum
    }

    /// The upper word of the product of two unsigned words.
    fn high_product(&mut self, left: Term, right: Term) -> Term {
        let constants = [left, right].map(|word| self.terms.constant(word));
        if constants.contains(&Some(0)) || constants.contains(&Some(1)) {
            return self.constant(0);
        }
        let by_halves = |this: &mut Self, both: &[Term]| {
            let half = this.bits / 2;
            let split = |this: &mut Self, word| {
                [this.with(Operator::BitAnd, word, (1 << half) - 1), this.shift_down(word, half)]
            };
            let ([a0, a1], [b0, b1]) = (split(this, both[0]), split(this, both[1]));
            let product_plus = |this: &mut Self, a, b, more| {
                let product = this.operate(Operator::Multiply, a, b);
                this.operate(Operator::Add, product, more)
            };
            let lowest = this.operate(Operator::Multiply, a0, b0);
            let carried = this.shift_down(lowest, half);
            let middle = product_plus(this, a1, b0, carried);
            let [kept, first] = split(this, middle);
            let middle = product_plus(this, a0, b1, kept);
            let second = this.shift_down(middle, half);
            let carries = this.operate(Operator::Add, first, second);
            vec![product_plus(this, a1, b1, carries)]
        };
        match self.terms.target {
            Target::Pisa if constants != [None; 2] => by_halves(self, &[left, right])[0],
            _ => self.call("multiplyHigh", &[left, right], 1, by_halves)[0],
        }
    }

    /// `div`, `mod`, `quot` or `rem`, for operands on which it does not fail.
    pub fn divide(
        &mut self,
        how: Arithmetic,
        left: &[Term],
        right: &[Term],
        is_signed: bool,
    ) -> Limbs {
        let top = left.len() - 1;
        let gives_remainder = matches!(how, Arithmetic::Modulo | Arithmetic::Remainder);
        let is_floored = matches!(how, Arithmetic::Divide | Arithmetic::Modulo);
        let is_right_natural = !is_signed || self.is_natural(right[top]);
        let are_natural = is_right_natural && (!is_signed || self.is_natural(left[top]));
        if let Some(power) = self.value_of(right).filter(|it| it.count_ones() == 1)
            && (are_natural || is_floored && is_right_natural)
        {
            let mask = self.limbs_of(power - 1, left.len());
            return match gives_remainder {
                true => self.each(Operator::BitAnd, left, &mask),
                false => self.shift(left, -i128::from(power.ilog2()), is_signed),
            };
        }
        let [quotient, remainder] = match (left, right) {
            _ if are_natural => self.divide_unsigned(left, right),
            (&[left], &[right]) => self.divide_word(left, right, is_floored).map(|it| vec![it]),
            _ => self.divide_signed(left, right, is_floored),
        };
        if gives_remainder { remainder } else { quotient }
    }

    /// The machine rounds down. To round toward 0, the dividend first moves toward the divisor.
    fn divide_word(&mut self, left: Term, right: Term, is_floored: bool) -> [Term; 2] {
        let mut bias = self.constant(0);
        if !is_floored {
            let [is_negative, is_right_negative] = [left, right].map(|it| self.is_negative(it));
            let [less, more] = [-1, 1].map(|step| self.with(Operator::Add, right, step));
            let for_natural = self.terms.choose(is_negative, less, bias);
            let for_negative = self.terms.choose(is_negative, bias, more);
            bias = self.terms.choose(is_right_negative, for_negative, for_natural);
        }
        let moved = self.operate(Operator::Add, left, bias);
        let remainder = self.operate(Operator::Modulo, moved, right);
        [
            self.operate(Operator::Divide, moved, right),
            self.operate(Operator::Subtract, remainder, bias),
        ]
    }

    fn divide_signed(&mut self, left: &[Term], right: &[Term], is_floored: bool) -> [Limbs; 2] {
        let count = left.len();
        let negated_if = |this: &mut Self, condition, limbs: &[Term]| {
            let negated = this.negate(limbs);
            this.select(condition, &negated, limbs)
        };
        let signs = [left, right].map(|limbs| self.is_negative(limbs[count - 1]));
        let both = self.operate(Operator::Xor, left[count - 1], right[count - 1]);
        let differ = self.is_negative(both);
        let sizes = [negated_if(self, signs[0], left), negated_if(self, signs[1], right)];
        let [quotient, remainder] = self.divide_unsigned(&sizes[0], &sizes[1]);
        let truncated =
            [negated_if(self, differ, &quotient), negated_if(self, signs[0], &remainder)];
        if !is_floored {
            return truncated;
        }
        let [zero, ones] = [0, -1].map(|value| self.limbs_of(value, count));
        let is_exact = self.is_equal(&remainder, &zero);
        let is_inexact = self.terms.not(is_exact);
        let rounded_up = self.terms.and(differ, is_inexact);
        let lower = [self.each(Operator::Xor, &quotient, &ones), self.add(&truncated[1], right)];
        [0, 1].map(|at| self.select(rounded_up, &lower[at], &truncated[at]))
    }

    /// The quotient and the remainder.
    fn divide_unsigned(&mut self, left: &[Term], right: &[Term]) -> [Limbs; 2] {
        let count = left.len();
        let divisor = self.known(right[0]);
        let digit = self.bits - 1 - (128 - divisor.high.leading_zeros()).min(self.bits - 1);
        let is_short = self.value_of(&right[1..]) == Some(0) && divisor.low >= 0;
        match (left, self.value_of(right)) {
            (&[left], _) => self.divide_unsigned_word(left, right[0]),
            _ if is_short && digit >= SHORTEST_DIGIT => self.short_division(left, right[0], digit),
            // The reciprocal, rounded down, gives a quotient that is short by at most one.
            (_, Some(divisor @ 2..)) => {
                let width = count as u32 * self.bits;
                let reciprocal = self.limbs_of((1 << width) / divisor, 2 * count);
                let widened = [left, &self.limbs_of(0, count)].concat();
                let quotient = self.schoolbook(&widened, &reciprocal).split_off(count);
                let taken = self.multiply(&quotient, right);
                let remainder = self.subtract(left, &taken);
                self.corrected(&quotient, &remainder, right)
            }
            _ => self.long_division(left, right),
        }
    }

    /// Takes the divisor from the remainder once more, if it can.
    fn corrected(&mut self, quotient: &[Term], remainder: &[Term], divisor: &[Term]) -> [Limbs; 2] {
        let is_done = self.is_less(remainder, divisor, false);
        let (fits, mut step) = (self.terms.not(is_done), self.limbs_of(0, quotient.len()));
        step[0] = self.bit(fits);
        let less = self.subtract(remainder, divisor);
        [self.add(quotient, &step), self.select(is_done, remainder, &less)]
    }

    /// Half of the dividend is not negative, so the machine can divide that.
    fn divide_unsigned_word(&mut self, left: Term, right: Term) -> [Limbs; 2] {
        if self.is_natural(left) && self.is_natural(right) {
            return self.divide_word(left, right, true).map(|word| vec![word]);
        }
        let (half, parity) = (self.shift_down(left, 1), self.with(Operator::BitAnd, left, 1));
        let [quotient, remainder] =
            self.divide_word(half, right, true).map(|it| self.with(Operator::ShiftLeft, it, 1));
        let remainder = self.operate(Operator::Add, remainder, parity);
        let (is_large, zero) = (self.is_negative(right), self.constant(0));
        let quotient = self.terms.choose(is_large, zero, quotient);
        let remainder = self.terms.choose(is_large, left, remainder);
        self.corrected(&[quotient], &[remainder], &[right])
    }

    /// Divides `digit` bits at a time, which together with a remainder fit a word.
    fn short_division(&mut self, left: &[Term], divisor: Term, digit: u32) -> [Limbs; 2] {
        let count = left.len();
        let (mut quotient, mut remainder) = (self.limbs_of(0, count), self.limbs_of(0, count));
        for place in (0..count as u32 * self.bits).step_by(digit as usize).rev() {
            let lowered = self.shift(left, -i128::from(place), false)[0];
            let next = self.with(Operator::BitAnd, lowered, (1 << digit) - 1);
            let raised = self.with(Operator::ShiftLeft, remainder[0], digit.into());
            let dividend = self.operate(Operator::Add, raised, next);
            let mut part = self.limbs_of(0, count);
            [part[0], remainder[0]] = self.divide_word(dividend, divisor, true);
            let part = self.shift(&part, place.into(), false);
            quotient = self.each(Operator::Xor, &quotient, &part);
        }
        [quotient, remainder]
    }

    /// Bits leave the dividend at the top for the remainder, and the quotient's come in below.
    fn long_division(&mut self, left: &[Term], right: &[Term]) -> [Limbs; 2] {
        let count = left.len();
        let step = |this: &mut Self, all: &[Term]| {
            let (state, divisor) = all.split_at(2 * count);
            let mut doubled = this.add(state, state);
            let overflows = this.is_negative(state[2 * count - 1]);
            let is_small = this.is_less(&doubled[count..], divisor, false);
            let is_large = this.terms.not(is_small);
            let fits = this.terms.or(overflows, is_large);
            let less = this.subtract(&doubled[count..], divisor);
            let (remainder, bit) = (this.select(fits, &less, &doubled[count..]), this.bit(fits));
            doubled[0] = this.operate(Operator::Add, doubled[0], bit);
            [&doubled[..count], &remainder].concat()
        };
        let round = |this: &mut Self, all: &[Term]| {
            (0..BITS_IN_A_ROUND).fold(all[..2 * count].to_vec(), |state, _| {
                this.call("divideStep", &[&state, &all[2 * count..]].concat(), 2 * count, step)
            })
        };
        let whole = |this: &mut Self, all: &[Term]| {
            let ((left, right), zero) = (all.split_at(count), this.limbs_of(0, count));
            let rounds = 0..count as u32 * this.bits / BITS_IN_A_ROUND;
            let long = rounds.fold([left, &zero].concat(), |state, _| {
                this.call("divideRound", &[&state, right].concat(), 2 * count, round)
            });
            let [quotient, remainder] = this.divide_unsigned_word(left[0], right[0]);
            let short = [&quotient, &zero[1..], &remainder, &zero[1..]].concat();
            let are_short = [left, right].map(|it| this.is_equal(&it[1..], &zero[1..]));
            let are_short = this.terms.all(are_short);
            this.select(are_short, &short, &long)
        };
        let both = self.call("divideWide", &[left, right].concat(), 2 * count, whole);
        [both[..count].to_vec(), both[count..].to_vec()]
    }
}
