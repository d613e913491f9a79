//! Rewrites read-only arguments to show which variables they are made of, so that those can be
//! passed on or lent instead of copied.
//!
//! A value that is rebuilt from its own fields becomes that value. A small helper that only selects
//! or offsets, such as `tail`, gives way to its body.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::facts::Facts;
use super::lend::is_undoable;
use crate::core::{Core, HelperId, StepKind, Term, TermKind, Terms};
use crate::program::ConstructorId;
use crate::stack::deep;

/// The most terms in the body of a helper that is looked into.
const LARGEST_HELPER: usize = 64;
/// The most helpers that are looked into for one argument.
const MOST_HELPERS: usize = 16;

pub(super) fn expose_arguments(core: &mut Core) {
    let terms = &mut core.terms;
    let bodies = terms.helpers.values().map(|helper| terms.subterms([helper.body]));
    let is_small = &bodies.map(|parts| parts.len() <= LARGEST_HELPER).collect();
    for rule in core.functions.values_mut().flat_map(|function| function.rules.values_mut()) {
        // A run may come from either end, and has then tested only that end's guard.
        let facts = Facts::of(rule.from.guard, terms).common(&Facts::of(rule.to.guard, terms));
        let mut exposer = Exposer { terms, is_small, facts, done: FxHashMap::default(), fuel: 0 };
        for step in &mut rule.steps {
            let StepKind::Call { known, .. } = &mut step.kind else { continue };
            for argument in known {
                exposer.fuel = MOST_HELPERS;
                *argument = exposer.expose(*argument);
            }
        }
    }
}

struct Exposer<'a> {
    terms: &'a mut Terms,
    is_small: &'a PrimaryMap<HelperId, bool>,
    facts: Facts,
    done: FxHashMap<Term, Term>,
    fuel: usize,
}

impl Exposer<'_> {
    fn expose(&mut self, term: Term) -> Term {
        if let Some(&exposed) = self.done.get(&term) {
            return exposed;
        }
        let exposed = deep(|| match self.terms[term].clone() {
            TermKind::Construct(constructor, fields) => {
                let fields: Vec<_> = fields.into_iter().map(|field| self.expose(field)).collect();
                let whole = self.whole(constructor, &fields);
                whole.unwrap_or_else(|| self.terms.construct(constructor, fields))
            }
            TermKind::Field(value, constructor, index) => {
                let value = self.expose(value);
                self.terms.field(value, constructor, index)
            }
            TermKind::If([condition, then, otherwise]) => {
                let truth = self.facts.decide(condition, self.terms);
                truth.map_or(term, |truth| self.expose(if truth { then } else { otherwise }))
            }
            TermKind::Call(helper, arguments) if self.is_small[helper] && self.fuel > 0 => {
                self.fuel -= 1;
                let body = self.terms.inline(helper, &arguments);
                let body = self.expose(body);
                if self.can_lend(body) { body } else { term }
            }
            _ => term,
        });
        self.done.insert(term, exposed);
        exposed
    }

    /// The value whose fields these are.
    fn whole(&self, constructor: ConstructorId, fields: &[Term]) -> Option<Term> {
        let TermKind::Field(whole, ..) = self.terms[*fields.first()?] else { return None };
        let mut each = fields.iter().enumerate();
        let are_its_own =
            each.all(|(index, &it)| self.terms[it] == TermKind::Field(whole, constructor, index));
        (are_its_own && self.facts.imply(whole, constructor, self.terms)).then_some(whole)
    }

    fn can_lend(&self, term: Term) -> bool {
        let is_place =
            |&it: &Term| matches!(self.terms[it], TermKind::Variable(_) | TermKind::Field(..));
        match &self.terms[term] {
            TermKind::Construct(_, fields) => !fields.is_empty(),
            TermKind::Operate(operator, operands) => {
                is_undoable(*operator) && operands.iter().any(is_place)
            }
            _ => is_place(&term),
        }
    }
}
