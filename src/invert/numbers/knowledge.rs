//! The ranges and known bits of definitions, from their types, their form and the premises.

use std::ops::RangeInclusive;

use super::assumption::Assumption;
use super::solver::Solver;
use crate::invert::prover::Known;
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{Arithmetic, Number, Operator};
use crate::support::stack::deep;

impl Solver<'_> {
    /// What is known of a number in a forward run.
    pub fn known(&mut self, term: Term) -> Known {
        if let Some(&known) = self.known.get(&term) {
            return known;
        }
        let target = self.terms.target;
        let any = Known::any(self.number_of(term).unwrap_or(Number::Int), target);
        let by_form = deep(|| match self.terms[term].clone() {
            TermKind::Literal(literal) => Known::exactly(literal.value()),
            TermKind::Operate(operator, operands) if operator.result().is_some() => {
                let [left, right] = [0, operands.len() - 1].map(|at| self.known(operands[at]));
                Known::operate(operator, left, right, target)
            }
            TermKind::If([_, then, otherwise]) => {
                let arms = [then, otherwise].into_iter();
                let arms: Vec<_> =
                    arms.filter(|&it| !matches!(self.terms[it], TermKind::Unmatched(_))).collect();
                arms.into_iter().map(|arm| self.known(arm)).reduce(Known::join).unwrap_or(any)
            }
            _ => any,
        });
        let known = self.state.bounds.get(&term).map_or(by_form, |&bound| by_form.meet(bound));
        // Premises that cannot all hold say nothing that a rule could use.
        let known = if known.count() == 0 || known.zeros & known.ones != 0 { any } else { known };
        self.known.insert(term, known);
        known
    }

    /// Takes an unfolded condition to have this truth.
    pub fn learn(&mut self, condition: Term, truth: bool) {
        let condition = if truth { condition } else { self.terms.not(condition) };
        self.state.premises.push(condition);
        // A later comparison may narrow what an earlier one is compared with.
        for _ in 0..2 {
            for (term, known) in self.bounds_from(condition, true) {
                self.bound(term, known);
            }
        }
        for part in self.terms.conjuncts(condition) {
            let TermKind::Operate(Operator::Equal, both) = self.terms[part].clone() else {
                continue;
            };
            for (one, other) in [(both[0], both[1]), (both[1], both[0])] {
                if self.is_unknown(one) && !self.is_unknown(other) {
                    self.state.equal.insert(one, other);
                }
            }
        }
    }

    /// Takes it for granted that `term` lies in `range`.
    pub fn assume_within(&mut self, term: Term, range: RangeInclusive<i128>) -> Option<()> {
        let (known, number) = (self.known(term), self.number_of(term)?);
        if known.is_within(&range) {
            return Some(());
        }
        (known.meet(Known::between(*range.start(), *range.end())).count() > 1).then_some(())?;
        let low = (known.low < *range.start()).then_some(*range.start());
        let end = (known.high > *range.end()).then_some(range.end() + 1);
        self.assume(Assumption::Within { term, low, end });
        let within = self.terms.within(term, number, range);
        self.learn(within, true);
        Some(())
    }

    pub fn assume(&mut self, assumption: Assumption) {
        self.state.is_trusting = true;
        let Some(weaker) = self.state.assumptions.iter_mut().find(|it| it.is_like(&assumption))
        else {
            return self.state.assumptions.push(assumption);
        };
        weaker.strengthen(assumption);
    }

    fn bounds_from(&mut self, condition: Term, truth: bool) -> Vec<(Term, Known)> {
        use Operator::*;
        let TermKind::Operate(operator, operands) = self.terms[condition].clone() else {
            return vec![];
        };
        match (operator, truth) {
            (Not, _) => self.bounds_from(operands[0], !truth),
            (And, true) | (Or, false) => {
                deep(|| operands.into_iter().flat_map(|it| self.bounds_from(it, truth)).collect())
            }
            (And | Or, _) => {
                let [one, other] = [0, 1].map(|at| deep(|| self.bounds_from(operands[at], truth)));
                let all_of = |bounds: &[(Term, Known)], term| {
                    bounds.iter().filter(|it| it.0 == term).map(|it| it.1).reduce(Known::meet)
                };
                let either =
                    |&(term, _): &_| Some((term, all_of(&one, term)?.join(all_of(&other, term)?)));
                let mut bounds: Vec<_> = one.iter().filter_map(either).collect();
                bounds.dedup();
                bounds
            }
            (_, false) => {
                let opposite = self.terms.not(condition);
                self.bounds_from(opposite, true)
            }
            _ if self.number_of(operands[0]).is_none() => vec![],
            _ => {
                let (left, right) = (operands[0], operands[1]);
                let (low, high, gap) = match operator {
                    Equal => return vec![(left, self.known(right)), (right, self.known(left))],
                    NotEqual => return self.without(left, right).into_iter().collect(),
                    Less => (left, right, 1),
                    LessOrEqual => (left, right, 0),
                    Greater => (right, left, 1),
                    _ => (right, left, 0),
                };
                let (floor, ceiling) = (self.known(low).low, self.known(high).high);
                vec![
                    (low, Known::between(floor, ceiling - gap)),
                    (high, Known::between(floor + gap, ceiling)),
                ]
            }
        }
    }

    /// What is known of `term` once it is not `constant`.
    fn without(&mut self, term: Term, constant: Term) -> Option<(Term, Known)> {
        let (known, excluded) = (self.known(term), self.terms.constant(constant)?);
        let varying = !(known.zeros | known.ones);
        let left = match varying.count_ones() {
            1 if known.admits(excluded) => Known::exactly(excluded ^ varying),
            _ if excluded == known.low => Known::between(excluded + 1, known.high),
            _ if excluded == known.high => Known::between(known.low, excluded - 1),
            _ => return None,
        };
        Some((term, left))
    }

    /// Narrows a term, and through it its operand.
    fn bound(&mut self, term: Term, known: Known) {
        use Arithmetic::*;
        let (before, target) = (self.known(term), self.terms.target);
        let known = before.meet(known);
        if known == before || known.count() == 0 {
            return;
        }
        self.state.bounds.insert(term, known);
        self.known.clear();
        let TermKind::Operate(operator, operands) = self.terms[term].clone() else { return };
        let (Some(number), inner) = (operator.result(), self.known(operands[0])) else { return };
        if let (Some(value), true) = (known.constant(), self.is_unknown(term)) {
            let value = self.terms.number(number, value);
            self.state.equal.insert(term, value);
        }
        let with_bits =
            |mask: i128| Known { zeros: known.zeros & mask, ones: known.ones & mask, ..inner };
        let scaled = |by: i128| {
            Some(Known::between(known.low.checked_mul(by)?, (known.high + 1).checked_mul(by)? - 1))
        };
        let by = self.terms.constant(operands[operands.len() - 1]);
        let narrowed = match (operator.arithmetic().map(|it| it.0), by) {
            (None, _) => inner.is_within(&number.range(target)).then_some(known),
            (Some(how @ (Add | Subtract)), Some(by)) => {
                let back = if how == Add { Subtract } else { Add };
                Some(Known::operate(back.at(number), known, Known::exactly(by), target))
            }
            (Some(BitAnd), Some(mask)) => Some(with_bits(mask)),
            (Some(Modulo), Some(by @ 1..)) if by.count_ones() == 1 => Some(with_bits(by - 1)),
            (Some(Divide), Some(by @ 1..)) => scaled(by),
            (Some(ShiftRight), Some(by @ 0..62)) => scaled(1 << by),
            _ => None,
        };
        narrowed.into_iter().for_each(|known| deep(|| self.bound(operands[0], known)));
    }
}
