//! Reads a definition as a sum of unknown parts, each times a scale that is at hand.

use super::solver::Solver;
use crate::invert::prover::Known;
use crate::ir::core::{Term, Terms};
use crate::ir::program::{Arithmetic, Number};

/// A sum with more operations than this is not read.
const MOST_OPERATIONS: usize = 200;

/// A constant times some definitions that are at hand, which are in order.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Scale {
    pub constant: i128,
    pub factors: Vec<Term>,
}

pub(super) struct Sum {
    pub number: Number,
    pub parts: Vec<(Term, Scale)>,
    /// The summands that are at hand, but for the constant.
    pub rest: Vec<(Term, Scale)>,
    pub constant: i128,
    /// The constants that were added, each as it was written.
    pub offsets: Vec<i128>,
    /// Whether a `.|.` was taken for a `+`.
    pub is_loose: bool,
}

/// How far a sum is taken apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Parts {
    Smallest,
    /// An unknown plus a constant stays one part, since that is how a digit is written.
    Digits,
}

impl Scale {
    pub fn of(constant: i128) -> Self {
        Self { constant, factors: vec![] }
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.factors.is_empty().then_some(self.constant)
    }

    /// This divided by `divisor`, if that plainly leaves no remainder.
    pub fn over(&self, divisor: &Scale) -> Option<Scale> {
        let mut factors = self.factors.clone();
        for factor in &divisor.factors {
            factors.remove(factors.iter().position(|it| it == factor)?);
        }
        (self.constant % divisor.constant == 0)
            .then(|| Scale { constant: self.constant / divisor.constant, factors })
    }

    /// Its definition.
    pub fn term(&self, terms: &mut Terms, number: Number) -> Term {
        let constant = terms.number(number, self.constant);
        self.factors
            .iter()
            .fold(constant, |all, &it| terms.calculate(all, Arithmetic::Multiply, it, number))
    }
}

impl Sum {
    /// The definition of all but its unknown parts, with `more` added.
    pub fn known_term(&self, terms: &mut Terms, more: i128) -> Term {
        let zero = terms.number(self.number, 0);
        let sum = self.rest.iter().fold(zero, |sum, (term, scale)| {
            let size =
                Scale { constant: scale.constant.abs(), ..scale.clone() }.term(terms, self.number);
            let product = terms.calculate(*term, Arithmetic::Multiply, size, self.number);
            let how = if scale.constant < 0 { Arithmetic::Subtract } else { Arithmetic::Add };
            terms.calculate(sum, how, product, self.number)
        });
        terms.calculate_with(sum, Arithmetic::Add, self.constant + more, self.number)
    }
}

impl Solver<'_> {
    /// `root` must not be held, or it would count as being at hand.
    pub fn sum(&mut self, root: Term, size: Parts) -> Option<Sum> {
        use Arithmetic::*;
        let (number, target) = (self.number_of(root)?, self.terms.target);
        let spare = 128 - number.width(target);
        let balanced = |value: i128| value << spare >> spare;
        // A large constant of an unsigned type is read as it was written.
        let product = |a: i128, b: i128| {
            a.checked_mul(b)
                .filter(|it| it.abs() >> (128 - spare) == 0)
                .unwrap_or(balanced(a.wrapping_mul(b)))
        };
        let (parts, rest, offsets) = Default::default();
        let mut sum = Sum { number, parts, rest, constant: 0, offsets, is_loose: false };
        let (mut pending, mut operations) = (vec![(root, Scale::of(1))], 0..MOST_OPERATIONS);
        while let Some((term, scale)) = pending.pop() {
            operations.next()?;
            let times = |by: i128| Scale { constant: product(scale.constant, by), ..scale.clone() };
            if let (Some(value), Some(_)) = (self.terms.constant(term), scale.as_constant()) {
                sum.offsets.push(times(value).constant);
                sum.constant = product(1, sum.constant + times(value).constant);
                continue;
            }
            let (operation, is_at_hand) = (self.terms.arithmetic(term), self.is_at_hand(term));
            let is_digit = |this: &Self, [left, right]: [Term; 2]| {
                let constants = [left, right].map(|it| this.terms.constant(it).is_some());
                let other = this.terms.arithmetic(if constants[0] { right } else { left });
                let is_sum = matches!(other, Some((Add | Subtract | Multiply | ShiftLeft, ..)));
                size == Parts::Digits && term != root && constants.contains(&true) && !is_sum
            };
            let mut scaled = |this: &mut Self, inner, by: Term| {
                let mut scale = times(this.terms.constant(by).unwrap_or(1));
                scale.factors.extend(this.terms.constant(by).is_none().then_some(by));
                scale.factors.sort_unstable();
                pending.push((inner, scale));
            };
            match operation {
                Some((Multiply, _, [left, right])) if !is_at_hand && self.is_at_hand(right) => {
                    scaled(self, left, right)
                }
                Some((Multiply, _, [left, right])) if !is_at_hand && self.is_at_hand(left) => {
                    scaled(self, right, left)
                }
                Some((ShiftLeft, _, [left, by])) if !is_at_hand && self.is_at_hand(by) => {
                    let one = self.terms.number(number, 1);
                    let power = self.terms.calculate(one, ShiftLeft, by, number);
                    scaled(self, left, power);
                }
                Some((how @ (Add | Subtract), _, both))
                    if !is_digit(self, both) && (!is_at_hand || !self.is_unknown(term)) =>
                {
                    pending.extend([
                        (both[1], times(if how == Add { 1 } else { -1 })),
                        (both[0], times(1)),
                    ]);
                }
                Some((BitOr, _, both)) if size == Parts::Digits && !is_at_hand => {
                    sum.is_loose = true;
                    pending.extend([(both[1], times(1)), (both[0], times(1))]);
                }
                Some((Negate, _, [only, _])) if !is_at_hand => pending.push((only, times(-1))),
                _ => {
                    let all = if is_at_hand { &mut sum.rest } else { &mut sum.parts };
                    match all.iter_mut().find(|it| it.0 == term && it.1.factors == scale.factors) {
                        Some((_, earlier)) => {
                            earlier.constant = product(1, earlier.constant + scale.constant)
                        }
                        None => all.push((term, scale)),
                    }
                }
            }
        }
        // A sum of itself alone would lead nowhere.
        (size == Parts::Smallest || sum.parts.iter().all(|it| it.0 != root)).then_some(())?;
        sum.parts.retain(|(_, scale)| scale.constant != 0);
        let is_distinct = |at: usize| sum.parts[..at].iter().all(|it| it.0 != sum.parts[at].0);
        (!sum.parts.is_empty() && (0..sum.parts.len()).all(is_distinct)).then_some(sum)
    }

    /// What is known of these summands together, if nothing wraps around.
    pub fn total(&mut self, summands: &[(Term, Scale)], constant: i128) -> Option<Known> {
        summands.iter().try_fold(Known::exactly(constant), |total, (term, scale)| {
            let mut factors = scale.factors.iter().chain([term]);
            let product = factors.try_fold(Known::exactly(scale.constant), |all, &it| {
                Known::unwrapped(Arithmetic::Multiply, all, self.known(it))
            });
            Known::unwrapped(Arithmetic::Add, total, product?)
        })
    }

    /// Whether a total is sure to be a value of `number`.
    pub fn fits(&self, total: Option<Known>, number: Number) -> bool {
        total.is_some_and(|total| total.is_within(&number.range(self.terms.target)))
    }

    /// Whether the licence lets a rule assume that `term` is small.
    pub fn may_assume(&self, term: Term, licence: super::Licence) -> bool {
        licence == super::Licence::AssumeAll
            || licence == super::Licence::Assume && !self.later.contains(&term)
    }

    /// Whether scaling a lone value by `size` overflows only for values that are out of the
    /// ordinary. All the values of a narrow type are ordinary, unless other branches use the rest.
    pub fn may_scale(&self, size: i128, number: Number) -> bool {
        match number.fixed_width() {
            None => size <= 1 << 24,
            Some(width) => (width >= 32 || self.has_rivals) && size <= 1 << (width / 2),
        }
    }
}
