//! Makes a term's value in new slots, leaving nothing else behind. Choices are computed this way,
//! since their arms must end with the same slots live. That doubles the work at each level, so
//! deep choices, and those with calls, are traced instead.

use rustc_hash::FxHashSet;

use super::{Condition, LARGE};
use crate::codegen::lower::Lowering;
use crate::codegen::lower::builder::{Path, Slot};
use crate::ir::core::{Cause, Failure, Term, TermKind};
use crate::ir::flowchart::Direction;
use crate::ir::program::{Operator, Type};
use crate::ir::representation::Form;
use crate::support::source::Span;
use crate::support::stack::deep;

/// Each choice that is computed for the sake of another is written out twice as often as it.
const DEEPEST_NESTING: usize = 2;
/// The most temporary words that wait across a choice, each of whose blocks must list them.
const MOST_WAITING: usize = 64;
/// A constant of more nodes than this is copied from data memory, which takes less code.
const LARGEST_SPELT_OUT: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::codegen::lower) struct Manner {
    /// Whether the value gets cells of its own. If not, it refers to those of the variables.
    pub deep: bool,
    /// How a backward run fails if it meets another value. `None` promises that it cannot.
    pub doubt: Option<Failure>,
}

impl Lowering<'_> {
    pub(in crate::codegen::lower) fn make(
        &mut self,
        term: Term,
        of_type: &Type,
        manner: Manner,
    ) -> Vec<Slot> {
        let manner = Manner { deep: manner.deep && self.layout.has_cells(of_type), ..manner };
        let is_clean_choice = self.is_clean_choice(term);
        deep(|| match self.analysis.terms[term].clone() {
            _ if is_clean_choice => self.scoped(
                |this| this.hoist(term),
                |this, ()| this.make_choice(term, of_type, manner),
            ),
            _ if let Some(sum) = self.accumulate(term, manner.doubt) => vec![sum],
            TermKind::Construct(constructor, fields)
                if manner.deep
                    && !self.analysis.shared.contains(&term)
                    && self.analysis.traits(term).constant_size <= Some(LARGEST_SPELT_OUT) =>
            {
                let fields = fields.into_iter().zip(self.field_types(constructor));
                let words =
                    fields.flat_map(|(field, of_type)| self.make(field, of_type, manner)).collect();
                self.construct(constructor, words, manner.doubt)
            }
            _ => self.scoped(
                |this| this.sources(term, of_type),
                |this, words| match manner.deep {
                    true => this.copy(&words, of_type, manner.doubt),
                    false => this.copy_words(&words, manner.doubt),
                },
            ),
        })
    }

    /// Adds, subtracts or `xor`s a term into `slot`. Each arm of a choice does that itself, so it
    /// need not be computed a second time to be undone.
    pub(in crate::codegen::lower) fn apply(&mut self, slot: Slot, operator: Operator, term: Term) {
        if !self.is_clean_choice(term) || self.analysis.truth_value(term).is_some() {
            return self.scoped(
                |this| this.changes(operator, term),
                |this, changes| changes.into_iter().for_each(|it| this.code.update(slot, it)),
            );
        }
        let arm = |this: &mut Self, arm| {
            deep(|| this.apply(slot, operator, arm));
            vec![]
        };
        self.scoped(|this| this.hoist(term), |this, ()| this.by_cases(term, 0, &arm));
    }

    fn is_clean_choice(&mut self, term: Term) -> bool {
        !self.scope.has(term) && self.analysis.is_choice(term) && !self.wants_trace(term)
    }

    /// The words of a choice, as temporary slots.
    pub(super) fn evaluate_choice(&mut self, term: Term) -> Vec<Slot> {
        let of_type = self.analysis.some_type(term);
        let is_call = matches!(self.analysis.terms[term], TermKind::Call(..));
        if self.scope.tracing.is_some() && !is_call {
            return self.owned(term, &of_type);
        }
        // A cell that an arm builds is gone when the arm ends, unless it lies on the trace.
        if self.wants_trace(term) || self.layout.has_cells(&of_type) && self.builds_cells(term) {
            return self.call_traced(term);
        }
        self.hoist(term);
        if self.scope.computed.len() > MOST_WAITING && self.analysis.arms(term).is_some() {
            return self.call_traced(term);
        }
        self.scope.nesting += 1;
        let words = self.make_choice(term, &of_type, Manner { deep: false, doubt: None });
        self.scope.nesting -= 1;
        words
    }

    /// Whether a choice should be a traced procedure. Asked each time that it is to be computed.
    fn wants_trace(&mut self, choice: Term) -> bool {
        let traits = self.analysis.traits(choice);
        match self.analysis.terms[choice] {
            TermKind::Unmatched(_) => false,
            _ if self.scope.nesting > DEEPEST_NESTING => true,
            // A call beside a table is only for the keys that the table lacks.
            TermKind::If([test, found, _]) if self.analysis.lookup(found).is_some() => {
                self.analysis.traits(test).calls
            }
            _ if traits.calls => true,
            // Outside all choices, a value is computed once and kept.
            _ if self.scope.arms + self.scope.nesting == 0 => false,
            _ => traits.size > LARGE && !self.scope.expanded.insert(choice),
        }
    }

    /// Whether it has a constructor with a cell, or reads the whole of a cell that is open.
    fn builds_cells(&mut self, term: Term) -> bool {
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(next) = pending.pop() {
            match self.scope.opened.get(&next) {
                _ if !seen.insert(next) => {}
                Some(&opened) if matches!(self.layout.form(opened), Form::Cell { .. }) => {
                    return true;
                }
                Some(&opened) => pending.extend(self.fields_of(next, opened)),
                None if self.scope.held.contains_key(&next) => {}
                None => pending.extend(self.analysis.terms[next].operands()),
            }
        }
        self.analysis.traits(term).allocates
    }

    fn make_choice(&mut self, term: Term, of_type: &Type, manner: Manner) -> Vec<Slot> {
        self.by_cases(term, self.layout.width(of_type), &|this, arm| {
            this.make(arm, of_type, manner)
        })
    }

    /// Runs `make` on the arm that is chosen, which gives `width` words.
    fn by_cases(
        &mut self,
        term: Term,
        width: usize,
        make: &dyn Fn(&mut Self, Term) -> Vec<Slot>,
    ) -> Vec<Slot> {
        let Some([condition, then, otherwise]) = self.analysis.arms(term) else {
            let TermKind::Unmatched(span) = self.analysis.terms[term] else {
                unreachable!("a call is traced")
            };
            let zeros = |this: &mut Self| (0..width).map(|_| this.code.create(0)).collect();
            return self.provided(Condition::truth(Term::FALSE, true), span, zeros);
        };
        let condition = self.analysis.condition(condition, true);
        if let Some(truth) = self.decided(condition) {
            return make(self, if truth { then } else { otherwise });
        }
        if let TermKind::Unmatched(span) = self.analysis.terms[otherwise] {
            return self.provided(condition, span, |this| make(this, then));
        }
        let result = self.code.slots(width);
        let opposite = self.analysis.opposite(condition);
        let arms = |this: &mut Self, [holds, fails]: [Path; 2]| {
            [(holds, condition, then), (fails, opposite, otherwise)].map(|(path, fact, arm)| {
                let moment = this.scope.now();
                this.code.resume(path);
                this.assume(fact);
                this.scope.arms += 1;
                let words = make(this, arm);
                this.scope.arms -= 1;
                this.code.rename(&words, &result);
                this.scope.rewind(moment);
                this.code.pause()
            })
        };
        // A long chain of choices would hold every condition's temporaries at once.
        if self.is_chain(condition.subject) || self.analysis.traits(term).size > LARGE {
            let paths = self.branch(condition, [None; 2]);
            let paths = arms(self, paths);
            self.unbranch(condition, paths);
        } else {
            self.scoped(
                |this| this.test(condition),
                |this, test| {
                    let paths = this.code.fork(test);
                    let paths = arms(this, paths);
                    this.code.join(test, paths);
                },
            );
        }
        result
    }

    /// Runs `make` if the condition holds. Otherwise no clause at `span` matches.
    fn provided(
        &mut self,
        condition: Condition,
        span: Span,
        make: impl FnOnce(&mut Self) -> Vec<Slot>,
    ) -> Vec<Slot> {
        let (moment, failure) = (self.scope.now(), Failure { span, cause: Cause::NoClause });
        self.require(condition, Direction::Forward, failure);
        self.assume(condition);
        let words = make(self);
        self.scope.rewind(moment);
        self.require(condition, Direction::Backward, failure);
        words
    }
}
