//! Recovers an input that a catch-all clause drops, from the clauses that it comes after.

use super::Scheduler;
use crate::invert::check::graph::{Fact, Node, NodeKind};
use crate::invert::check::values::Values;
use crate::invert::prover::{implies, possible};
use crate::ir::core::{Certainty, Check, Term, TermKind};
use crate::ir::program::{ConstructorId, Type};

impl Scheduler<'_, '_> {
    /// The parts of the inputs that are not at hand, each with its term in the branch's condition.
    fn dropped_inputs(&mut self) -> Vec<(Node, Term)> {
        let (task, goals) = (self.task, self.goals());
        let mut symbolic =
            Values::new(task.graph.clone(), task.branch.span).given(&task.branching.symbols);
        let parts = self.missing(&goals).into_iter();
        parts
            .filter_map(|part| Some((part, symbolic.term(&mut self.checker.library, part)?)))
            .collect()
    }

    /// That this branch is the one taken.
    fn premise(&self) -> Term {
        self.task.premises.last().map_or(Term::TRUE, |premise| premise.condition)
    }

    /// Recovers a value for which the earlier clauses leave just one constructor, without fields.
    pub(super) fn use_elimination(&mut self) -> bool {
        let premise = self.premise();
        self.dropped_inputs().into_iter().any(|(part, symbol)| {
            let (library, span) = (&mut self.checker.library, self.task.branch.span);
            let Type::Data(data, _) = self.task.graph.type_of(part) else { return false };
            let (types, terms) = (&library.program.types, &mut library.terms);
            let is_tested = terms.subterms([premise]).contains(&symbol);
            let constructors = types.data[data].constructors.iter();
            let mut constants = constructors.filter(|&&made| is_tested && types.arity(made) == 0);
            let only = constants.find(|&&made| {
                let is_made = terms.is(symbol, made);
                implies(terms, premise, is_made)
            });
            let Some(&only) = only else { return false };
            let value = terms.construct(only, vec![]);
            self.held.recover(library, part, (value, Certainty::Proved), span);
            true
        })
    }

    /// Assumes that a dropped list is empty, where the branch is taken because another list has
    /// ended, as in `zip`. If the branch says that it is not empty, the branch always fails.
    pub(super) fn assume_lengths(&mut self) -> bool {
        let (task, premise, dropped) = (self.task, self.premise(), self.dropped_inputs());
        dropped.iter().any(|&(part, symbol)| {
            let is_dropped = |field: &Node| dropped.iter().any(|it| it.0 == *field);
            let (list, symbol) = match (&task.graph[part], &self.checker.library.terms[symbol]) {
                (&NodeKind::Field(list, ConstructorId::CONS, 0), &TermKind::Field(symbol, ..))
                    if matches!(self.held.values.fact(list), Some(Fact::Made(_, all)) if all.iter().all(is_dropped)) =>
                {
                    (list, symbol)
                }
                _ => (part, symbol),
            };
            if !self.outlasts_another(symbol) {
                return false;
            }
            let terms = &mut self.checker.library.terms;
            let has_ended = terms.is(symbol, ConstructorId::NIL);
            self.derivation.always_fails |= !possible(terms, &[premise, has_ended]);
            let check = Certainty::Checked(Check::Assumption(terms.assumptions.len()));
            terms.assumptions.push("that the lengths of the lists match".into());
            let empty = terms.construct(ConstructorId::NIL, vec![]);
            self.held.recover(&mut self.checker.library, list, (empty, check), task.branch.span);
            true
        })
    }

    /// Whether some branch walks `list` in step with another, which here ends no later than it.
    fn outlasts_another(&mut self, list: Term) -> bool {
        let (premise, terms) = (self.premise(), &mut self.checker.library.terms);
        self.task.branching.branches.iter().any(|branch| {
            let tests = terms.conjuncts(branch.condition);
            let walks = |test: &Term| terms[*test] == TermKind::Is(list, ConstructorId::CONS);
            let Some(goes_on) = tests.iter().copied().find(walks) else { return false };
            tests.into_iter().any(|test| {
                let TermKind::Is(other, ConstructorId::CONS) = terms[test] else { return false };
                !terms.subterms([other]).contains(&list)
                    && !terms.subterms([list]).contains(&other)
                    && !possible(terms, &[premise, goes_on, test])
            })
        })
    }
}
