//! Weakens a condition until it reads only certain variables.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::invert::check::library::Library;
use crate::ir::core::{Term, TermKind};
use crate::ir::program::Operator;
use crate::support::stack::deep;

pub(super) struct Projection<'a, 'p> {
    pub library: &'a mut Library<'p>,
    pub allowed: &'a FxHashSet<Term>,
    /// Those that are the same in both directions, so that a test of them alone may be partial.
    pub read_only: &'a [Term],
    pub done: FxHashMap<(Term, bool), Term>,
}

impl Projection<'_, '_> {
    /// A condition of `&&` and `||` over tests, which holds whenever `term` has this truth.
    pub fn weaken(&mut self, term: Term, truth: bool) -> Term {
        if let Some(&weakened) = self.done.get(&(term, truth)) {
            return weakened;
        }
        let weakened = deep(|| match self.library.terms[term].clone() {
            TermKind::Operate(Operator::Not, inner) => self.weaken(inner[0], !truth),
            TermKind::Operate(operator @ (Operator::And | Operator::Or), both) => {
                let both = [self.weaken(both[0], truth), self.weaken(both[1], truth)];
                self.combine((operator == Operator::And) == truth, both)
            }
            TermKind::If([condition, then, otherwise]) => {
                let cases = [(true, then), (false, otherwise)].map(|(taken, result)| {
                    let both = [self.weaken(condition, taken), self.weaken(result, truth)];
                    self.combine(true, both)
                });
                self.combine(false, cases)
            }
            TermKind::Unmatched(_) => Term::FALSE,
            _ if !self.can_state(term) => Term::TRUE,
            _ if truth => term,
            _ => self.library.terms.not(term),
        });
        self.done.insert((term, truth), weakened);
        weakened
    }

    fn combine(&mut self, conjunction: bool, both: [Term; 2]) -> Term {
        match conjunction {
            _ if both.contains(&Term::of_bool(!conjunction)) => Term::of_bool(!conjunction),
            true => self.library.terms.all(both),
            false => self.library.terms.any(both),
        }
    }

    fn can_state(&mut self, test: Term) -> bool {
        let terms = &mut self.library.terms;
        let mut variables = terms.subterms([test]);
        variables.retain(|&term| matches!(terms[term], TermKind::Variable(_)));
        variables.iter().all(|variable| self.allowed.contains(variable))
            && (self.library.definedness.of(terms, test).is_some()
                || !self.read_only.is_empty()
                    && variables.iter().all(|it| self.read_only.contains(it)))
    }
}
