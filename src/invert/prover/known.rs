//! What is known of a number: its range, and the bits that are sure to be 0 or 1.

use std::ops::RangeInclusive;

use revtail_isa::Target;

use crate::ir::program::{Arithmetic, Number, Operator};

/// Bits are those of two's complement without end, so a negative number has ones far up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Known {
    pub low: i128,
    pub high: i128,
    pub zeros: i128,
    pub ones: i128,
}

impl Known {
    pub fn between(low: i128, high: i128) -> Self {
        let shared = (-1_i128).checked_shl(128 - (low ^ high).leading_zeros()).unwrap_or(0);
        Self { low, high, zeros: !low & shared, ones: low & shared }
    }

    pub fn exactly(value: i128) -> Self {
        Self::between(value, value)
    }

    pub fn any(number: Number, target: Target) -> Self {
        let (low, high) = number.values(target).into_inner();
        Self::between(low, high)
    }

    pub fn range(self) -> RangeInclusive<i128> {
        self.low..=self.high
    }

    pub fn constant(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    /// How many numbers its range has. None at all if what is known is contradictory.
    pub fn count(self) -> i128 {
        (self.high - self.low + 1).max(0)
    }

    pub fn admits(self, value: i128) -> bool {
        self.range().contains(&value) && value & self.zeros == 0 && !value & self.ones == 0
    }

    pub fn is_within(self, range: &RangeInclusive<i128>) -> bool {
        *range.start() <= self.low && self.high <= *range.end()
    }

    /// What holds of a number of which both are known.
    pub fn meet(self, other: Self) -> Self {
        let both = Self::between(self.low.max(other.low), self.high.min(other.high));
        both.with_bits(self.zeros | other.zeros, self.ones | other.ones)
    }

    /// What holds of a number of which either is known.
    pub fn join(self, other: Self) -> Self {
        let either = Self::between(self.low.min(other.low), self.high.max(other.high));
        either.with_bits(self.zeros & other.zeros, self.ones & other.ones)
    }

    fn with_bits(self, zeros: i128, ones: i128) -> Self {
        let (zeros, ones) = (self.zeros | zeros, self.ones | ones);
        match zeros | ones {
            0.. => Self { zeros, ones, ..self },
            _ => Self { low: self.low.max(ones), high: self.high.min(!zeros), zeros, ones },
        }
    }

    /// The same low bits, as a value of `number`.
    pub fn wrapped(self, number: Number, target: Target) -> Self {
        let width = number.width(target);
        let (low, high) = (number.wrap(self.low, target), number.wrap(self.high, target));
        let is_unbroken = self.high.checked_sub(self.low) == Some(high - low);
        let (low, high) = if is_unbroken { (low, high) } else { number.range(target).into_inner() };
        let above = if number.is_signed() { 0 } else { -1 << width };
        let [zeros, ones] = [self.zeros, self.ones].map(|bits| number.wrap(bits, target));
        Self::between(low, high).with_bits(zeros | above, ones)
    }

    /// The result of an operator that gives a number, wherever it has one.
    pub fn operate(operator: Operator, left: Self, right: Self, target: Target) -> Self {
        let number = operator.result().expect("the operator gives a number");
        let any = Self::any(number, target);
        if left.count() == 0 || right.count() == 0 {
            return any;
        }
        if let (Some(left), Some(right)) = (left.constant(), right.constant()) {
            return operator.compute(left, right, target).map_or(any, Self::exactly);
        }
        let Some((arithmetic, _)) = operator.arithmetic() else {
            return left.wrapped(number, target).meet(any);
        };
        if arithmetic.rotates() {
            let Some(amount) = right.constant() else { return any };
            let turn = |bits| operator.compute(number.wrap(bits, target), amount, target);
            return any.with_bits(turn(left.zeros).unwrap_or(0), turn(left.ones).unwrap_or(0));
        }
        Self::unwrapped(arithmetic, left, right).map_or(any, |it| it.wrapped(number, target))
    }

    /// The result on integers of any size, if something is known of it.
    pub fn unwrapped(arithmetic: Arithmetic, left: Self, right: Self) -> Option<Self> {
        use Arithmetic::*;
        let corners = |operate: fn(i128, i128) -> Option<i128>, low: i128, high: i128| {
            let all = [left.low, left.high].map(|it| [operate(it, low), operate(it, high)]);
            let all: Vec<_> = all.into_iter().flatten().collect::<Option<_>>()?;
            let (low, high) = (*all.iter().min()?, *all.iter().max()?);
            (low > -1 << 126 && high < 1 << 126).then(|| Self::between(low, high))
        };
        let even = |known: Self| known.zeros.trailing_ones().min(64);
        let low_zeros = |count: u32| (1 << count.min(64)) - 1;
        let bitwise = |zeros, ones| {
            let size = [left.low, left.high, right.low, right.high].map(|it| it.max(!it));
            let top = 1 << (128 - size.into_iter().max().unwrap_or(0).leading_zeros());
            Self::between(-top, top - 1).with_bits(zeros, ones)
        };
        let amounts = (right.low.clamp(0, 64), right.high.clamp(0, 64));
        Some(match arithmetic {
            Add | Subtract => {
                let operate = if arithmetic == Add { i128::checked_add } else { i128::checked_sub };
                // The low bits are known as far up as those of both operands are.
                let settled = (left.zeros | left.ones) & (right.zeros | right.ones);
                let (mask, bits) =
                    (low_zeros(settled.trailing_ones()), operate(left.ones, right.ones)?);
                corners(operate, right.low, right.high)?.with_bits(!bits & mask, bits & mask)
            }
            Negate => Self::unwrapped(Subtract, Self::exactly(0), left)?,
            Complement => {
                Self { low: !left.high, high: !left.low, zeros: left.ones, ones: left.zeros }
            }
            Multiply => corners(i128::checked_mul, right.low, right.high)?
                .with_bits(low_zeros(even(left) + even(right)), 0),
            Divide if right.low >= 0 => {
                corners(i128::checked_div_euclid, right.low.max(1), right.high)?
            }
            Quotient if right.low >= 0 => corners(i128::checked_div, right.low.max(1), right.high)?,
            Modulo | Remainder if right.high > 0 && right.low >= 0 => match left.low {
                0.. if left.high < right.low => left,
                0.. => Self::between(0, left.high.min(right.high - 1)),
                _ if arithmetic == Modulo => Self::between(0, right.high - 1),
                _ => Self::between(1 - right.high, right.high - 1),
            },
            BitAnd => {
                let bounds = [left, right].into_iter().filter(|it| it.low >= 0);
                let all = bitwise(left.zeros | right.zeros, left.ones & right.ones);
                bounds.fold(all, |all, it| all.meet(Self::between(0, it.high)))
            }
            BitOr | Xor if left.zeros | right.zeros == -1 => {
                let sum = Self::unwrapped(Add, left, right)?;
                sum.with_bits(left.zeros & right.zeros, left.ones | right.ones)
            }
            BitOr => bitwise(left.zeros & right.zeros, left.ones | right.ones),
            Xor => bitwise(
                left.zeros & right.zeros | left.ones & right.ones,
                left.zeros & right.ones | left.ones & right.zeros,
            ),
            ShiftLeft => {
                let range = corners(|it, by| it.checked_mul(1 << by), amounts.0, amounts.1)?;
                match right.constant() {
                    Some(by @ 0..62) => range.with_bits(!(!left.zeros << by), left.ones << by),
                    _ => range.with_bits(low_zeros(amounts.0 as u32), 0),
                }
            }
            ShiftRight => {
                let range = corners(|it, by| Some(it >> by), amounts.0, amounts.1)?;
                match right.constant() {
                    Some(by @ 0..64) => range.with_bits(left.zeros >> by, left.ones >> by),
                    _ => range,
                }
            }
            Divide | Quotient | Modulo | Remainder | RotateLeft | RotateRight => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::program::SizedInt;

    #[test]
    fn what_is_known_of_operands_holds_of_results() {
        let mut random = fastrand::Rng::with_seed(1);
        let numbers = SizedInt::ALL.map(Number::Sized);
        let operators: Vec<_> = Arithmetic::all().collect();
        for _ in 0..30_000 {
            let target = random.choice([Target::Pisa, Target::Bob]).unwrap();
            let [number, other] = [(); 2].map(|()| random.choice(numbers).unwrap());
            let operator = match random.choice(&operators) {
                Some(arithmetic) if random.u8(..8) > 0 => arithmetic.at(number),
                _ => Operator::Convert(number, other),
            };
            let [left, right] = [0, operator.arity() - 1].map(|index| {
                let number = operator.operand(index).unwrap();
                let mut value = || number.wrap(random.i128(..) >> random.u32(60..128), target);
                let values = [value(), value(), value()];
                let count = random.usize(1..=3);
                (
                    values[0],
                    values[..count]
                        .iter()
                        .map(|&it| Known::exactly(it))
                        .reduce(Known::join)
                        .unwrap(),
                )
            });
            let right = if operator.arity() == 1 { left } else { right };
            if let Ok(result) = operator.compute(left.0, right.0, target) {
                let known = Known::operate(operator, left.1, right.1, target);
                assert!(known.admits(result), "{operator:?} {left:?} {right:?}: {known:?}");
            }
        }
    }
}
