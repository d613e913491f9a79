//! Rewrites a term without the tests that its own earlier parts have decided.
//!
//! The checker builds conditions mechanically, so one may test a value for a constructor twice.

use rustc_hash::FxHashMap;

use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{ConstructorId, Operator};
use crate::support::stack::deep;

/// A part is rewritten anew under each set of facts, so the work must have a bound.
const MOST_STEPS: usize = 4000;

/// `term`, where each of `facts` holds. It is left as it is if that takes too long to work out.
pub(super) fn simplified(term: Term, facts: &[Term], terms: &mut Terms) -> Term {
    let mut simplifier = Simplifier { terms, facts: vec![], steps: 0, names: FxHashMap::default() };
    facts.iter().for_each(|&fact| simplifier.assume(fact, true));
    let Some(result) = simplifier.term(term) else { return term };
    for (term, name) in simplifier.names {
        terms.names.entry(term).or_insert(name);
    }
    result
}

struct Simplifier<'a> {
    terms: &'a mut Terms,
    /// Conditions with their truth values, the innermost last.
    facts: Vec<(Term, bool)>,
    steps: usize,
    names: FxHashMap<Term, String>,
}

impl Simplifier<'_> {
    fn assume(&mut self, condition: Term, truth: bool) {
        let mut pending = vec![(condition, truth)];
        while let Some((condition, truth)) = pending.pop().filter(|_| self.facts.len() < MOST_STEPS)
        {
            match (&self.terms[condition], truth) {
                (TermKind::Operate(Operator::And, parts), true)
                | (TermKind::Operate(Operator::Or, parts), false) => {
                    pending.extend(parts.iter().map(|&part| (part, truth)));
                }
                (TermKind::Operate(Operator::Not, inner), _) => pending.push((inner[0], !truth)),
                _ => {}
            }
            self.facts.push((condition, truth));
        }
    }

    fn decided(&self, condition: Term) -> Option<bool> {
        let types = &self.terms.types;
        self.facts.iter().rev().find_map(|&(fact, truth)| {
            match (&self.terms[fact], &self.terms[condition]) {
                _ if fact == condition => Some(truth),
                (&TermKind::Is(value, one), &TermKind::Is(same, other)) if value == same => {
                    match truth {
                        true => Some(false),
                        false => (types.other_constructor(one) == Some(other)).then_some(true),
                    }
                }
                _ => None,
            }
        })
    }

    fn given(&mut self, condition: Term, truth: bool, term: Term) -> Option<Term> {
        let outer = self.facts.len();
        self.assume(condition, truth);
        let result = self.term(term);
        self.facts.truncate(outer);
        result
    }

    fn term(&mut self, term: Term) -> Option<Term> {
        self.steps += 1;
        (self.steps < MOST_STEPS).then_some(())?;
        let result = deep(|| self.rewritten(term))?;
        if let Some(name) =
            self.terms.names.get(&term).filter(|_| !self.terms[result].operands().is_empty())
        {
            self.names.insert(result, name.clone());
        }
        Some(self.decided(result).map_or(result, Term::of_bool))
    }

    fn rewritten(&mut self, term: Term) -> Option<Term> {
        match self.terms[term].clone() {
            TermKind::Operate(Operator::And, both) => self.choice(both[0], both[1], Term::FALSE),
            TermKind::Operate(Operator::Or, both) => self.choice(both[0], Term::TRUE, both[1]),
            TermKind::If([condition, then, otherwise]) => self.choice(condition, then, otherwise),
            TermKind::Is(value, of)
                if let TermKind::If([condition, then, otherwise]) = self.terms[value] =>
            {
                let [then, otherwise] = [then, otherwise].map(|it| self.is(it, of));
                self.choice(condition, then, otherwise)
            }
            kind => {
                let operands = kind.operands().iter().map(|&operand| self.term(operand));
                let operands: Vec<_> = operands.collect::<Option<_>>()?;
                Some(if operands == kind.operands() {
                    term
                } else {
                    self.terms.with_operands(term, operands)
                })
            }
        }
    }

    fn is(&mut self, value: Term, constructor: ConstructorId) -> Term {
        if let TermKind::Unmatched(_) = self.terms[value] {
            value
        } else {
            self.terms.is(value, constructor)
        }
    }

    fn choice(&mut self, condition: Term, then: Term, otherwise: Term) -> Option<Term> {
        let condition = self.term(condition)?;
        if let Term::TRUE | Term::FALSE = condition {
            return self.term(if condition == Term::TRUE { then } else { otherwise });
        }
        let both = (self.given(condition, true, then)?, self.given(condition, false, otherwise)?);
        let (opposite, terms) = (self.terms.not(condition), &mut *self.terms);
        Some(match both {
            (then, otherwise) if then == otherwise && terms.is_total_given_fields(condition) => {
                then
            }
            (then, Term::FALSE) => terms.and(condition, then),
            (Term::TRUE, otherwise) => terms.or(condition, otherwise),
            (Term::FALSE, otherwise) => terms.and(opposite, otherwise),
            (then, Term::TRUE) => terms.or(opposite, then),
            (then, otherwise) => terms.choose(condition, then, otherwise),
        })
    }
}
