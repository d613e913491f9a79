//! The constructors that a guard gives to the values that it tests.

use rustc_hash::FxHashMap;

use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{ConstructorId, Operator};

/// Testing these before the rest of the guard changes nothing.
#[derive(Default)]
pub(super) struct Facts(FxHashMap<Term, ConstructorId>);

impl Facts {
    pub fn of(guard: Term, terms: &Terms) -> Self {
        let conjuncts = terms.conjuncts(guard).into_iter();
        let safe = conjuncts.take_while(|&conjunct| is_total(conjunct, terms));
        Self(safe.filter_map(|conjunct| fact(conjunct, terms)).collect())
    }

    pub fn common(mut self, other: &Facts) -> Self {
        self.0.retain(|value, constructor| other.0.get(value) == Some(constructor));
        self
    }

    pub fn constructor(&self, value: Term) -> Option<ConstructorId> {
        self.0.get(&value).copied()
    }

    /// Whether `value` is sure to have been made by `constructor`.
    pub fn imply(&self, value: Term, constructor: ConstructorId, terms: &Terms) -> bool {
        terms.types.siblings(constructor).len() == 1 || self.constructor(value) == Some(constructor)
    }

    pub fn decide(&self, condition: Term, terms: &Terms) -> Option<bool> {
        for conjunct in terms.conjuncts(condition) {
            let (value, constructor) = fact(conjunct, terms)?;
            if self.constructor(value)? != constructor {
                return Some(false);
            }
        }
        Some(true)
    }
}

fn fact(condition: Term, terms: &Terms) -> Option<(Term, ConstructorId)> {
    match &terms[condition] {
        TermKind::Is(value, constructor) => Some((*value, *constructor)),
        TermKind::Operate(Operator::Not, operands) => {
            let TermKind::Is(value, excluded) = terms[operands[0]] else { return None };
            let &[first, second] = terms.types.siblings(excluded) else { return None };
            Some((value, if excluded == first { second } else { first }))
        }
        _ => None,
    }
}

/// Whether `term` has a value wherever the fields that it reads exist.
pub(super) fn is_total(term: Term, terms: &Terms) -> bool {
    terms.subterms([term]).into_iter().all(|part| match &terms[part] {
        TermKind::Call(..) | TermKind::Unmatched(_) => false,
        _ => !terms.is_partial_operation(part),
    })
}
