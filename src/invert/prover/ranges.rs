//! The ranges of sums, and the orders between them, in one case of the search.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::as_membership;
use super::facts::Hypotheses;
use super::known::Known;
use super::linear::{Linear, ring_of};
use super::words::{Ring, Words};
use super::{Claim, Conflict, Prover};
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{Arithmetic, Number, Operator};

/// How many operations deep the range of a term is worked out from those of its operands.
const DEEPEST_OPERAND: usize = 5;
/// A claim on one byte is tried on every value, if it has no more terms than this.
const LARGEST_TRIED: usize = 24;

/// `low + gap <= high`, with no wrap-around. The gap is 0 or 1.
#[derive(Clone)]
pub(super) struct Order {
    low: Linear,
    high: Linear,
    gap: i128,
}

impl Prover<'_> {
    /// The truth of a comparison that the ranges settle.
    pub(super) fn decide(&mut self, facts: &Hypotheses, comparison: Term) -> Option<Term> {
        let (sum, wanted) = as_membership(self.terms, comparison)?;
        let range = self.range(facts, &sum, DEEPEST_OPERAND);
        self.fuel = self.fuel.saturating_sub(range.intervals());
        let excluded = |words: &Words| range.intersection(words).bounds().is_none();
        let refuted = excluded(&wanted);
        (refuted || excluded(&wanted.complement(sum.ring))).then_some(Term::of_bool(!refuted))
    }

    /// A set that holds the sum's value.
    fn range(&self, facts: &Hypotheses, sum: &Linear, depth: usize) -> Words {
        let (ring, (base, sign)) = (sum.ring, sum.base());
        let mut range = match base.parts[..] {
            [(term, 1)] => match self.known_by_form(facts, term, depth) {
                Some(known) => Words::between(known.low, known.high, ring),
                None => Words::all(ring),
            },
            ref parts => {
                let (mut start, mut span) = (0_i128, 0_i128);
                for &(term, factor) in parts {
                    let part = Linear { ring, parts: vec![(term, 1)], constant: 0 };
                    let (a, b) =
                        self.range(facts, &part, depth).bounds().unwrap_or(ring.extremes());
                    start = start.wrapping_add(factor.wrapping_mul(if factor > 0 { a } else { b }));
                    span = span.saturating_add(factor.abs().saturating_mul(b - a));
                }
                Words::between(ring.wrap(start), ring.wrap(start) + span.min(ring.size()), ring)
            }
        };
        if let Some(assumed) = facts.ranges.get(&base) {
            range = range.intersection(assumed);
        }
        range.moved(sign, sum.constant, ring)
    }

    /// What an operation says of its value, given the ranges of its operands. There is nothing to
    /// say of one that may fail, since it then counts as having any value.
    fn known_by_form(&self, facts: &Hypotheses, term: Term, depth: usize) -> Option<Known> {
        let target = self.terms.target;
        let TermKind::Operate(operator, ref operands) = self.terms[term] else { return None };
        operator.result()?;
        let known = |index: usize| {
            let ring = Ring::new(operator.operand(index).unwrap_or(Number::Int), target);
            let (least, most) = ring.extremes();
            let Some(depth) = depth.checked_sub(1) else { return Known::between(least, most) };
            let sum = Linear::of(self.terms, ring, operands[index]);
            let (low, high) = self.range(facts, &sum, depth).bounds().unwrap_or((least, most));
            Known::between(low, high)
        };
        let left = known(0);
        let right = if operands.len() == 1 { left } else { known(1) };
        let may_fail =
            self.terms.is_partial_operation(term) && (operands.len() == 1 || right.low < 1);
        (!may_fail).then(|| Known::operate(operator, left, right, target))
    }

    /// Assumes that the sum lies in a set.
    pub(super) fn restrict(
        &mut self,
        facts: &mut Hypotheses,
        sum: &Linear,
        words: &Words,
        claims: &mut Vec<Claim>,
    ) -> Result<(), Conflict> {
        let (ring, (base, sign)) = (sum.ring, sum.base());
        let wanted = words.moved(sign, -sign * sum.constant, ring);
        let range = self.range(facts, &base, DEEPEST_OPERAND).intersection(&wanted);
        let (low, high) = range.bounds().ok_or(Conflict)?;
        self.fuel = self.fuel.saturating_sub(range.intervals());
        if let [(only, 1)] = base.parts[..]
            && let Some((operand, words)) = self.preimage(only, &range)
        {
            self.restrict(facts, &operand, &words, claims)?;
        }
        facts.ranges.insert(base.clone(), range);
        if low != high {
            return Ok(());
        }
        let zeros = base.parts.iter().map(|(_, factor)| factor.trailing_zeros()).min();
        if zeros.is_some_and(|zeros| low.trailing_zeros() < zeros) {
            return Err(Conflict);
        }
        // Solving for a variable keeps what the form of an operation says about its range.
        let mut candidates: Vec<_> = base.parts.iter().rev().copied().collect();
        candidates.sort_by_key(|&(term, _)| matches!(self.terms[term], TermKind::Operate(..)));
        for (term, sign) in candidates.into_iter().filter(|(_, factor)| factor.abs() == 1) {
            let others = base.parts.iter().filter(|part| part.0 != term);
            let parts = others.map(|&(other, factor)| (other, -sign * factor)).collect();
            let solution = Linear { ring, parts, constant: sign * low }.to_term(self.terms);
            if !facts.is_solved(term) && !self.terms.subterms([solution]).contains(&term) {
                self.solve(facts, term, solution, claims);
                break;
            }
        }
        Ok(())
    }

    /// The values of its operand for which an operation that keeps the order lies in a set.
    fn preimage(&self, term: Term, words: &Words) -> Option<(Linear, Words)> {
        let target = self.terms.target;
        let TermKind::Operate(operator, ref operands) = self.terms[term] else { return None };
        let ring = Ring::new(operator.operand(0)?, target);
        let by = self.terms.constant(operands[operands.len() - 1]);
        let divisor = match (operator, operator.arithmetic(), by) {
            (Operator::Convert(_, to), ..) => {
                let ((least, most), wider) = (ring.extremes(), to.values(target));
                (wider.contains(&least) && wider.contains(&most)).then_some(1)?
            }
            (_, Some((Arithmetic::Divide, _)), Some(by @ 1..)) => by,
            (_, Some((Arithmetic::ShiftRight, _)), Some(by @ 0..64)) => 1 << by,
            _ => return None,
        };
        Some((Linear::of(self.terms, ring, operands[0]), words.dividends(divisor, ring)))
    }

    /// If the comparison computes with one value of 8 bits alone, assumes what it says of that.
    pub(super) fn restrict_byte(
        &mut self,
        facts: &mut Hypotheses,
        comparison: Term,
        claims: &mut Vec<Claim>,
    ) -> Result<(), Conflict> {
        let (terms, target) = (&*self.terms, self.terms.target);
        let (mut pending, mut operations, mut byte) = (vec![(comparison, None)], vec![], None);
        while let Some((term, number)) = pending.pop() {
            match (&terms[term], number) {
                _ if operations.len() > LARGEST_TRIED => return Ok(()),
                (TermKind::Literal(_), _) => {}
                (TermKind::Operate(operator, operands), _) => {
                    operations.push((term, *operator));
                    pending.extend((0..).zip(operands).map(|(at, &it)| (it, operator.operand(at))));
                }
                (_, Some(number))
                    if number.width(target) == 8 && byte.is_none_or(|(it, _)| it == term) =>
                {
                    byte = Some((term, Ring::new(number, target)));
                }
                _ => return Ok(()),
            }
        }
        let Some((byte, ring)) = byte else { return Ok(()) };
        let (least, most) = ring.extremes();
        let may_hold = |&value: &i128| {
            let mut values = FxHashMap::from_iter([(byte, value)]);
            operations.iter().rev().try_for_each(|&(term, operator)| {
                let operands = terms[term].operands();
                let [left, right] = [operands[0], operands[operands.len() - 1]]
                    .map(|it| terms.constant(it).unwrap_or_else(|| values[&it]));
                operator.compute(left, right, target).map(|value| _ = values.insert(term, value))
            }) != Ok(())
                || values[&comparison] != 0
        };
        let words = Words::of((least..=most).filter(may_hold));
        self.fuel = self.fuel.saturating_sub(16 * operations.len());
        self.restrict(facts, &Linear::of(self.terms, ring, byte), &words, claims)
    }

    pub(super) fn assume_order(
        &mut self,
        facts: &mut Hypotheses,
        (low, high, gap): (Term, Term, i128),
        claims: &mut Vec<Claim>,
    ) -> Result<(), Conflict> {
        let ring = ring_of(self.terms, [low, high]);
        let sum = |term| Linear::of(self.terms, ring, term);
        let order = Order { low: sum(low), high: sum(high), gap };
        // A chain of orders back from `high` to `low` closes a cycle.
        let (mut pending, mut seen) = (vec![(&order.high, gap)], FxHashSet::default());
        while let Some((sum, gap)) = pending.pop() {
            self.fuel = self.fuel.saturating_sub(facts.orders.len());
            match (*sum == order.low, gap) {
                (true, 0) => claims.push((self.terms.equal(low, high), true)),
                (true, _) => return Err(Conflict),
                (false, _) => {
                    let onward = facts.orders.iter().filter(|next| next.low == *sum);
                    let onward = onward.map(|next| (&next.high, gap.max(next.gap)));
                    pending.extend(onward.filter(|&step| seen.insert(step)));
                }
            }
        }
        facts.orders.push(order);
        Ok(())
    }

    /// Narrows each side of each order by the bounds of the other.
    pub(super) fn propagate_orders(
        &mut self,
        facts: &mut Hypotheses,
        claims: &mut Vec<Claim>,
    ) -> Result<(), Conflict> {
        let orders = facts.orders.clone();
        for Order { low, high, gap } in orders.iter().chain(orders.iter().rev()) {
            let (ring, (least, most)) = (low.ring, low.ring.extremes());
            self.fuel = self.fuel.saturating_sub(1);
            let (floor, _) = self.range(facts, low, DEEPEST_OPERAND).bounds().ok_or(Conflict)?;
            self.restrict(facts, high, &Words::between(floor + gap, most, ring), claims)?;
            let (_, ceiling) = self.range(facts, high, DEEPEST_OPERAND).bounds().ok_or(Conflict)?;
            self.restrict(facts, low, &Words::between(least, ceiling - gap, ring), claims)?;
        }
        Ok(())
    }
}
