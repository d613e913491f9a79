//! What one case of the search assumes: constructors, equalities, ranges and orders.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::{as_membership, as_order};
use super::linear::Linear;
use super::words::{Words, extremes};
use super::{Claim, Conflict, Solver};
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{ConstructorId, Operator};
use crate::support::stack::deep;

/// A helper with more terms than this is treated as an unknown function.
const LARGEST_UNFOLDED_HELPER: usize = 400;

#[derive(Clone, Default)]
pub(super) struct Facts {
    /// Terms that equal something simpler.
    solved: FxHashMap<Term, Term>,
    /// The constructors that may still have made a value.
    makers: FxHashMap<Term, Vec<ConstructorId>>,
    /// By the base of a sum.
    ranges: FxHashMap<Linear, Words>,
    orders: Vec<Order>,
    /// Kept to be assumed again when one of their subterms is solved.
    assumed: Vec<Claim>,
    mentioned: FxHashSet<Term>,
}

/// `low + gap <= high`, with no wrap-around. The gap is 0 or 1.
#[derive(Clone)]
struct Order {
    low: Linear,
    high: Linear,
    gap: i64,
}

impl Facts {
    pub fn size(&self) -> usize {
        self.assumed.len()
    }
}

impl Solver<'_> {
    /// `term`, as simple as the facts make it.
    pub(super) fn resolve(&mut self, facts: &Facts, term: Term) -> Term {
        self.resolve_shared(facts, term, &mut FxHashMap::default())
    }

    fn resolve_shared(
        &mut self,
        facts: &Facts,
        term: Term,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if let Some(&resolved) = done.get(&term).or((self.fuel == 0).then_some(&term)) {
            return resolved;
        }
        self.fuel -= 1;
        let mut operands = self.terms[term].operands().to_vec();
        for operand in &mut operands {
            *operand = deep(|| self.resolve_shared(facts, *operand, done));
        }
        let rebuilt = self.terms.with_operands(term, operands);
        let resolved = match self.rewrite(facts, rebuilt).filter(|&simpler| simpler != rebuilt) {
            Some(simpler) => deep(|| self.resolve_shared(facts, simpler, done)),
            None => rebuilt,
        };
        done.insert(term, resolved);
        resolved
    }

    /// One step towards the normal form of a term whose operands are resolved.
    fn rewrite(&mut self, facts: &Facts, term: Term) -> Option<Term> {
        if let Some(&solution) = facts.solved.get(&term) {
            return Some(solution);
        }
        match self.terms[term].clone() {
            TermKind::Is(value, constructor) => match &facts.makers.get(&value)?[..] {
                [only] => Some(Term::of_bool(*only == constructor)),
                makers => (!makers.contains(&constructor)).then_some(Term::FALSE),
            },
            TermKind::Call(helper, _) if self.terms.helpers[helper].recursive => None,
            TermKind::Call(helper, arguments) => {
                let size = self.terms.subterms([self.terms.helpers[helper].body]).len();
                self.fuel = self.fuel.saturating_sub(size);
                (size <= LARGEST_UNFOLDED_HELPER).then(|| self.terms.inline(helper, &arguments))
            }
            TermKind::Operate(Operator::And, both) if both[1] == Term::FALSE => Some(Term::FALSE),
            TermKind::Operate(Operator::Or, both) if both[1] == Term::TRUE => Some(Term::TRUE),
            TermKind::Operate(Operator::Xor, outer) => [0, 1].into_iter().find_map(|side| {
                let TermKind::Operate(Operator::Xor, inner) = &self.terms[outer[side]] else {
                    return None;
                };
                Some(inner[1 - inner.iter().position(|&it| it == outer[1 - side])?])
            }),
            TermKind::Operate(Operator::Modulo, both) => {
                self.low_bits(both[0], self.terms.word(both[1])?.into())
            }
            TermKind::Operate(Operator::BitAnd, both) => {
                self.low_bits(both[0], i64::from(self.terms.word(both[1])?) + 1)
            }
            TermKind::Operate(Operator::NotEqual, both) => {
                let equal = self.terms.equal(both[0], both[1]);
                let simpler = self.rewrite(facts, equal)?;
                Some(self.terms.not(simpler))
            }
            TermKind::Operate(Operator::Equal, both) => (self.split_equality(both[0], both[1]))
                .or_else(|| self.split_equality(both[1], both[0]))
                .or_else(|| self.decide(facts, term)),
            _ => self.decide(facts, term),
        }
    }

    /// `value mod modulus` for a power of two, in terms of the remainder of a canonical sum.
    fn low_bits(&mut self, value: Term, modulus: i64) -> Option<Term> {
        let fits = modulus <= extremes(self.terms.target).1;
        (fits && modulus > 0 && modulus & (modulus - 1) == 0).then_some(())?;
        let mut sum = Linear::of(self.terms, value);
        let offset = std::mem::take(&mut sum.constant).rem_euclid(modulus) as i32;
        sum.parts.iter_mut().for_each(|(_, factor)| *factor = factor.rem_euclid(modulus));
        sum.parts.retain(|&(_, factor)| factor != 0);
        let (terms, modulus) = (&mut *self.terms, modulus as i32);
        let operands = vec![sum.to_term(terms), terms.integer(modulus)];
        let remainder = terms.operate(Operator::Modulo, operands);
        let mut with = |operator, word| {
            let word = terms.integer(word);
            terms.operate(operator, vec![remainder, word])
        };
        let stays_below = with(Operator::Less, modulus - offset);
        let (plain, wrapped) = (with(Operator::Add, offset), with(Operator::Add, offset - modulus));
        Some(if offset == 0 { remainder } else { terms.choose(stays_below, plain, wrapped) })
    }

    /// `left == right` in simpler terms, going by the form of `left`.
    fn split_equality(&mut self, left: Term, right: Term) -> Option<Term> {
        use Operator::*;
        let terms = &mut *self.terms;
        match terms[left].clone() {
            TermKind::Construct(constructor, fields) => {
                let mut equal = terms.is(right, constructor);
                for (index, field) in fields.into_iter().enumerate() {
                    let other = terms.field(right, constructor, index);
                    let same = terms.equal(field, other);
                    equal = terms.and(equal, same);
                }
                Some(equal)
            }
            TermKind::Operate(Xor, both) => {
                let (mask, word) = (terms.word(both[1])?, terms.word(right)?);
                let unmasked = terms.integer(mask ^ word);
                Some(terms.equal(both[0], unmasked))
            }
            TermKind::Is(..)
            | TermKind::Operate(Equal | NotEqual | And | Or | Not, _)
            | TermKind::Operate(Less | LessOrEqual | Greater | GreaterOrEqual, _) => {
                let opposite = terms.not(right);
                Some(terms.choose(left, right, opposite))
            }
            _ => None,
        }
    }

    /// The truth of a comparison that the ranges settle.
    fn decide(&mut self, facts: &Facts, comparison: Term) -> Option<Term> {
        let (sum, wanted) = as_membership(self.terms, comparison)?;
        let range = self.range(facts, &sum);
        self.fuel = self.fuel.saturating_sub(range.intervals());
        let excluded = |words: &Words| range.intersection(words).bounds().is_none();
        let refuted = excluded(&wanted);
        (refuted || excluded(&wanted.complement(self.terms.target)))
            .then_some(Term::of_bool(!refuted))
    }

    /// A set that holds the sum's value.
    fn range(&self, facts: &Facts, sum: &Linear) -> Words {
        let target = self.terms.target;
        let (base, sign) = sum.base(self.terms);
        let mut range = match base.parts[..] {
            [(term, 1)] => self.natural_range(term),
            ref parts => {
                let (mut low, mut high) = (0, 0);
                for &(term, factor) in parts {
                    let part = Linear { parts: vec![(term, 1)], constant: 0 };
                    let (a, b) = self.range(facts, &part).bounds().unwrap_or(extremes(target));
                    let (a, b) = (i128::from(a * factor), i128::from(b * factor));
                    (low, high) = (low + a.min(b), high + a.max(b));
                }
                let start = target.wrap(low as i64).into();
                Words::between(start, start + (high - low).min(1 << 32) as i64, target)
            }
        };
        if let Some(assumed) = facts.ranges.get(&base) {
            range = range.intersection(assumed);
        }
        range.moved(sign, sum.constant, target)
    }

    /// What the form of a term alone says of its value.
    fn natural_range(&self, term: Term) -> Words {
        let target = self.terms.target;
        let (least, most) = extremes(target);
        let TermKind::Operate(operator, operands) = &self.terms[term] else {
            return Words::all(target);
        };
        let word = |index: usize| self.terms.word(*operands.get(index)?).map(i64::from);
        let (low, high) = match (operator, word(0), word(1)) {
            (Operator::Modulo, _, Some(by @ 1..)) => (0, by - 1),
            (Operator::Divide, _, Some(by @ 1..)) => (least.div_euclid(by), most / by),
            (Operator::ShiftRight, _, Some(by @ 0..32)) => (least >> by, most >> by),
            (Operator::BitAnd, Some(mask @ 0..), _) | (Operator::BitAnd, _, Some(mask @ 0..)) => {
                (0, mask)
            }
            _ => (least, most),
        };
        Words::between(low, high, target)
    }

    /// Assumes a resolved claim with no connective on top. Its consequences go to `claims`.
    pub(super) fn assume(
        &mut self,
        facts: &mut Facts,
        (atom, truth): Claim,
        claims: &mut Vec<Claim>,
    ) -> Result<(), Conflict> {
        let subterms = self.terms.subterms([atom]);
        let conditional = |&term: &Term| match self.terms[term] {
            TermKind::If(operands) => Some((term, operands)),
            _ => None,
        };
        if let Some((term, [condition, then, otherwise])) = subterms.iter().find_map(conditional) {
            let [then, otherwise] = [then, otherwise]
                .map(|case| self.terms.substitute(atom, &mut FxHashMap::from_iter([(term, case)])));
            claims.push((self.terms.choose(condition, then, otherwise), truth));
            return Ok(());
        }
        let claimed = if truth { atom } else { self.terms.not(atom) };
        let outcome = match self.terms[claimed].clone() {
            TermKind::Operate(Operator::NotEqual, both) => {
                let difference = Linear::difference(self.terms, both[0], both[1]);
                self.restrict(
                    facts,
                    &difference,
                    &Words::between(1, -1 + self.modulus(), self.terms.target),
                    claims,
                )
            }
            _ if let TermKind::Is(value, constructor) = self.terms[atom] => {
                self.assume_maker(facts, value, constructor, truth, claims);
                Ok(())
            }
            _ if let Some((sum, words)) = as_membership(self.terms, claimed) => {
                self.restrict(facts, &sum, &words, claims)
            }
            _ if let Some((low, high, gap)) = as_order(self.terms, claimed) => {
                self.assume_order(facts, low, high, gap, claims)
            }
            _ => {
                self.solve(facts, atom, Term::of_bool(truth), claims);
                Ok(())
            }
        };
        facts.solved.insert(atom, Term::of_bool(truth));
        facts.assumed.push((atom, truth));
        facts.mentioned.extend(subterms);
        outcome
    }

    fn modulus(&self) -> i64 {
        1 << self.terms.target.word_bits()
    }

    fn assume_maker(
        &mut self,
        facts: &mut Facts,
        value: Term,
        constructor: ConstructorId,
        truth: bool,
        claims: &mut Vec<Claim>,
    ) {
        let all = || {
            if truth { vec![constructor] } else { self.terms.types.siblings(constructor).to_vec() }
        };
        let makers = facts.makers.entry(value).or_insert_with(all);
        self.fuel = self.fuel.saturating_sub(makers.len() / 16);
        makers.retain(|&maker| (maker == constructor) == truth);
        if let [only] = makers[..]
            && self.terms.types.arity(only) == 0
        {
            let solution = self.terms.construct(only, vec![]);
            self.solve(facts, value, solution, claims);
        }
    }

    fn solve(&mut self, facts: &mut Facts, term: Term, solution: Term, claims: &mut Vec<Claim>) {
        facts.solved.insert(term, solution);
        if facts.mentioned.remove(&term) {
            self.fuel = self.fuel.saturating_sub(facts.assumed.len());
            let mentions = |&mut (atom, _): &mut Claim| self.terms.subterms([atom]).contains(&term);
            claims.extend(facts.assumed.extract_if(.., mentions));
        }
    }

    fn restrict(
        &mut self,
        facts: &mut Facts,
        sum: &Linear,
        words: &Words,
        claims: &mut Vec<Claim>,
    ) -> Result<(), Conflict> {
        let target = self.terms.target;
        let (base, sign) = sum.base(self.terms);
        let wanted = words.moved(sign, -sign * sum.constant, target);
        let range = self.range(facts, &base).intersection(&wanted);
        let (low, high) = range.bounds().ok_or(Conflict)?;
        self.fuel = self.fuel.saturating_sub(range.intervals());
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
            let solution = Linear { parts, constant: sign * low }.to_term(self.terms);
            if !facts.solved.contains_key(&term) && !self.terms.subterms([solution]).contains(&term)
            {
                self.solve(facts, term, solution, claims);
                break;
            }
        }
        Ok(())
    }

    fn assume_order(
        &mut self,
        facts: &mut Facts,
        low: Term,
        high: Term,
        gap: i64,
        claims: &mut Vec<Claim>,
    ) -> Result<(), Conflict> {
        let order =
            Order { low: Linear::of(self.terms, low), high: Linear::of(self.terms, high), gap };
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
        facts: &mut Facts,
        claims: &mut Vec<Claim>,
    ) -> Result<(), Conflict> {
        let (target, orders) = (self.terms.target, facts.orders.clone());
        let (least, most) = extremes(target);
        for Order { low, high, gap } in orders.iter().chain(orders.iter().rev()) {
            self.fuel = self.fuel.saturating_sub(1);
            let (floor, _) = self.range(facts, low).bounds().ok_or(Conflict)?;
            self.restrict(facts, high, &Words::between(floor + gap, most, target), claims)?;
            let (_, ceiling) = self.range(facts, high).bounds().ok_or(Conflict)?;
            self.restrict(facts, low, &Words::between(least, ceiling - gap, target), claims)?;
        }
        Ok(())
    }
}
