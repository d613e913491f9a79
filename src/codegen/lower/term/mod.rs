//! Read-only expressions: computed, used and uncomputed, without consuming anything.
//!
//! Straight-line work leaves its temporary words in place and is undone all at once, so it costs
//! twice its size however deeply it nests. Each arm of a small choice cleans up after itself. Calls
//! and all other choices are `traced`. A check on the way is for forward runs; the undoing holds
//! its mirror image, for backward ones.

mod analysis;
mod choice;
mod condition;
mod dense;
mod equality;
mod hoist;
mod simplify;
mod traced;
mod value;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use analysis::Analysis;
pub(super) use choice::Manner;
pub(super) use dense::is_dense;
pub(super) use simplify::Condition;
pub(super) use traced::Traced;
use traced::Tracing;

use super::Lowering;
use super::builder::{Fragment, Slot};
use crate::ir::core::Term;
use crate::ir::flowchart::Operand;
use crate::ir::program::ConstructorId;

/// A term of more nodes than this is not written out twice.
const LARGE: u32 = 64;
/// A term of up to this many nodes is cheap to compute again.
const CHEAP: u32 = 12;

/// What the code has at hand, at the point being built.
#[derive(Default)]
pub(super) struct Scope {
    /// The words of variables, and of the fields of opened values.
    pub held: FxHashMap<Term, Vec<Slot>>,
    /// The held values that have been taken apart, so that only their fields are there.
    pub opened: FxHashMap<Term, ConstructorId>,
    /// The words of the read-only parameters, which may be read but never opened.
    pub borrowed: Vec<(Term, Vec<Slot>)>,
    /// Temporary words, by term and position.
    computed: FxHashMap<(Term, usize), Operand>,
    /// What is sure to hold here, whichever way the run goes.
    facts: FxHashSet<Condition>,
    trail: Vec<Entry>,
    /// The large choices that this procedure has written out in the arms of others.
    expanded: FxHashSet<Term>,
    /// How many choices are being computed, one for the sake of another.
    nesting: usize,
    /// How many arms of choices surround this point.
    arms: usize,
    /// Present in a traced procedure.
    tracing: Option<Tracing>,
}

enum Entry {
    Computed(Term, usize),
    Fact(Condition),
    /// A binding of a traced procedure, which is held or suspended.
    Bound(Term),
}

/// A point to which a scope can be wound back.
#[derive(Clone, Copy)]
pub(super) struct Moment(usize);

impl Scope {
    pub fn now(&self) -> Moment {
        Moment(self.trail.len())
    }

    /// Forgets the temporary words and the facts since then.
    pub fn rewind(&mut self, moment: Moment) {
        for entry in self.trail.drain(moment.0..) {
            match entry {
                Entry::Computed(term, index) => _ = self.computed.remove(&(term, index)),
                Entry::Fact(fact) => _ = self.facts.remove(&fact),
                Entry::Bound(term) => {
                    self.held.remove(&term);
                    self.tracing.iter_mut().for_each(|it| _ = it.suspensions.remove(&term));
                }
            }
        }
    }

    /// Lets all later code read the parameter's words.
    pub fn borrow(&mut self, parameter: Term, words: Vec<Slot>) {
        words.iter().enumerate().for_each(|(at, &word)| self.remember(parameter, at, word.into()));
        self.borrowed.push((parameter, words));
    }

    pub fn learn(&mut self, fact: Condition) {
        if self.facts.insert(fact) {
            self.trail.push(Entry::Fact(fact));
        }
    }

    fn remember(&mut self, term: Term, index: usize, word: Operand) {
        if self.computed.insert((term, index), word).is_none() {
            self.trail.push(Entry::Computed(term, index));
        }
    }

    /// Whether the term's value is to be had without looking at its operands.
    fn has(&self, term: Term) -> bool {
        self.held.contains_key(&term)
            || self.computed.contains_key(&(term, 0))
            || self.is_suspended(term)
    }

    fn is_suspended(&self, term: Term) -> bool {
        self.tracing.as_ref().is_some_and(|tracing| tracing.suspensions.contains_key(&term))
    }
}

impl Lowering<'_> {
    /// Computes something, uses it, and uncomputes it.
    pub(super) fn scoped<T, U>(
        &mut self,
        compute: impl FnOnce(&mut Self) -> T,
        then: impl FnOnce(&mut Self, T) -> U,
    ) -> U {
        let (moment, recording) = (self.scope.now(), self.code.begin());
        let computed = compute(self);
        let fragment = self.code.end(recording);
        let result = then(self, computed);
        self.code.undo(&fragment);
        self.scope.rewind(moment);
        result
    }

    /// Computes something that the caller undoes, on each path that it then takes.
    pub(super) fn probe<T>(&mut self, compute: impl FnOnce(&mut Self) -> T) -> (T, Fragment) {
        let (moment, recording) = (self.scope.now(), self.code.begin());
        let computed = compute(self);
        self.scope.rewind(moment);
        (computed, self.code.end(recording))
    }
}
