//! What one case of the search assumes: constructors, equalities, ranges and orders.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::{as_membership, as_order};
use super::linear::Linear;
use super::ranges::Order;
use super::words::{Ring, Words};
use super::{Claim, Conflict, Prover};
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{Arithmetic, ConstructorId, Number, Operator};
use crate::support::stack::deep;

/// A helper with more terms than this is treated as an unknown function.
const LARGEST_UNFOLDED_HELPER: usize = 400;

#[derive(Clone, Default)]
pub(super) struct Hypotheses {
    /// Terms that equal something simpler.
    solved: FxHashMap<Term, Term>,
    /// The constructors that may still have made a value.
    makers: FxHashMap<Term, Vec<ConstructorId>>,
    /// By the base of a sum.
    pub ranges: FxHashMap<Linear, Words>,
    pub orders: Vec<Order>,
    /// Kept to be assumed again when one of their subterms is solved.
    assumed: Vec<Claim>,
    mentioned: FxHashSet<Term>,
}

impl Hypotheses {
    pub fn is_solved(&self, term: Term) -> bool {
        self.solved.contains_key(&term)
    }

    pub fn size(&self) -> usize {
        self.assumed.len()
    }
}

impl Prover<'_> {
    /// `term`, as simple as the facts make it.
    pub(super) fn resolve(&mut self, facts: &Hypotheses, term: Term) -> Term {
        self.resolve_shared(facts, term, &mut FxHashMap::default())
    }

    fn resolve_shared(
        &mut self,
        facts: &Hypotheses,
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
    fn rewrite(&mut self, facts: &Hypotheses, term: Term) -> Option<Term> {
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
            TermKind::Operate(operator, _) if operator.result().is_some() => self.calculate(term),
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

    /// The same for an operation that gives a number.
    fn calculate(&mut self, term: Term) -> Option<Term> {
        let terms = &mut *self.terms;
        if let TermKind::Operate(Operator::Convert(middle, to), ref only) = terms[term]
            && let TermKind::Operate(Operator::Convert(from, _), ref inner) = terms[only[0]]
            && middle.width(terms.target) >= to.width(terms.target)
        {
            let operands = inner.clone();
            return Some(terms.operate(Operator::Convert(from, to), operands));
        }
        let (arithmetic, number, outer) = terms.arithmetic(term)?;
        match arithmetic {
            Arithmetic::Xor => [0, 1].into_iter().find_map(|side| {
                let (Arithmetic::Xor, _, inner) = terms.arithmetic(outer[side])? else {
                    return None;
                };
                Some(inner[1 - inner.iter().position(|&it| it == outer[1 - side])?])
            }),
            Arithmetic::Modulo => self.low_bits(outer[0], number, self.terms.constant(outer[1])?),
            Arithmetic::BitAnd => {
                self.low_bits(outer[0], number, self.terms.constant(outer[1])? + 1)
            }
            _ => None,
        }
    }

    /// `value mod modulus` for a power of two, in terms of the remainder of a canonical sum.
    fn low_bits(&mut self, value: Term, number: Number, modulus: i128) -> Option<Term> {
        let ring = Ring::new(number, self.terms.target);
        (modulus <= ring.extremes().1 && modulus > 0 && modulus.count_ones() == 1).then_some(())?;
        let mut sum = Linear::of(self.terms, ring, value);
        let offset = std::mem::take(&mut sum.constant).rem_euclid(modulus);
        sum.parts.iter_mut().for_each(|(_, factor)| *factor = factor.rem_euclid(modulus));
        sum.parts.retain(|&(_, factor)| factor != 0);
        let (terms, add) = (&mut *self.terms, Arithmetic::Add.at(number));
        let operands = vec![sum.to_term(terms), terms.number(number, modulus)];
        let remainder = terms.operate(Arithmetic::Modulo.at(number), operands);
        let mut with = |operator, constant| {
            let constant = terms.number(number, constant);
            terms.operate(operator, vec![remainder, constant])
        };
        let stays_below = with(Operator::Less, modulus - offset);
        let (plain, wrapped) = (with(add, offset), with(add, offset - modulus));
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
            _ if let Some((arithmetic, number, [first, second])) = terms.arithmetic(left) => {
                let (by, value) = (terms.constant(second)?, terms.constant(right)?);
                let (left, right) = match arithmetic {
                    Arithmetic::Xor => (first, terms.number(number, by ^ value)),
                    Arithmetic::Remainder if value == 0 && by > 0 => {
                        (terms.operate(Arithmetic::Modulo.at(number), vec![first, second]), right)
                    }
                    _ => return None,
                };
                Some(terms.equal(left, right))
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

    /// Assumes a resolved claim with no connective on top. Its consequences go to `claims`.
    pub(super) fn assume(
        &mut self,
        facts: &mut Hypotheses,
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
                let others = Words::between(0, 0, difference.ring).complement(difference.ring);
                self.restrict(facts, &difference, &others, claims)
            }
            _ if let TermKind::Is(value, constructor) = self.terms[atom] => {
                self.assume_maker(facts, value, constructor, truth, claims);
                Ok(())
            }
            _ if let Some((sum, words)) = as_membership(self.terms, claimed) => {
                self.restrict(facts, &sum, &words, claims)
            }
            _ if let Some(order) = as_order(self.terms, claimed) => {
                self.assume_order(facts, order, claims)
            }
            _ => {
                self.solve(facts, atom, Term::of_bool(truth), claims);
                Ok(())
            }
        };
        let outcome = outcome.and_then(|()| self.restrict_byte(facts, claimed, claims));
        facts.solved.insert(atom, Term::of_bool(truth));
        facts.assumed.push((atom, truth));
        facts.mentioned.extend(subterms);
        outcome
    }

    fn assume_maker(
        &mut self,
        facts: &mut Hypotheses,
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

    pub(super) fn solve(
        &mut self,
        facts: &mut Hypotheses,
        term: Term,
        solution: Term,
        claims: &mut Vec<Claim>,
    ) {
        facts.solved.insert(term, solution);
        if facts.mentioned.remove(&term) {
            self.fuel = self.fuel.saturating_sub(facts.assumed.len());
            let mentions = |&mut (atom, _): &mut Claim| self.terms.subterms([atom]).contains(&term);
            claims.extend(facts.assumed.extract_if(.., mentions));
        }
    }
}
