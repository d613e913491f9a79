//! The constructors that a guard gives to the values that it tests.

use rustc_hash::FxHashMap;

use crate::ir::core::{Term, Terms};
use crate::ir::program::ConstructorId;

/// Testing these before the rest of the guard changes nothing.
#[derive(Default)]
pub(super) struct KnownConstructors(FxHashMap<Term, ConstructorId>);

impl KnownConstructors {
    pub fn of(guard: Term, terms: &Terms) -> Self {
        let conjuncts = terms.conjuncts(guard).into_iter();
        let safe = conjuncts.take_while(|&conjunct| terms.is_total_given_fields(conjunct));
        Self(safe.filter_map(|conjunct| terms.demanded(conjunct)).collect())
    }

    pub fn common(mut self, other: &KnownConstructors) -> Self {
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
            let (value, constructor) = terms.demanded(conjunct)?;
            if self.constructor(value)? != constructor {
                return Some(false);
            }
        }
        Some(true)
    }
}
