//! The last resort for an entry point whose exit tests are too wide: going backward, try each
//! branch that may have given the result, and keep the one that leads to an input.

mod solutions;
mod trial;

use rustc_hash::FxHashMap;

use super::extract::{reached, redirect};
use super::guess::guess_and_check;
use super::instances::Checker;
use super::plans::{Flaws, Remedy};
use super::runtime::is_exact;
use crate::ir::core::{Check, End, FunctionId, Term, TermKind};
use crate::ir::program::{self, ConstructorId};
use crate::support::source::Span;
use solutions::{Overlaps, Solver};
use trial::Trial;

impl Checker<'_> {
    /// A function that does what `root` does, and stops fewer of the inputs of a trial.
    pub(super) fn remedy(
        &mut self,
        source: program::FunctionId,
        root: FunctionId,
    ) -> Option<FunctionId> {
        let members = reached(&self.functions, &[root])?;
        let trial = Trial::new(self.library.program, source, self.library.terms.target)?;
        let (mut best, mut passes) = (None, self.with_core(root, |core| trial.run(core))??);
        for remedy in Remedy::ALL {
            if passes.all() {
                break;
            }
            let candidate = match remedy {
                Remedy::ExactTests => Some(self.with_exact_tests(&members)),
                Remedy::Search => self.searched(source, root),
            };
            let outcome = candidate.and_then(|it| self.with_core(it, |core| trial.run(core))?);
            if let Some(outcome) = outcome.filter(|outcome| outcome.improve_on(&passes)) {
                (best, passes) = (candidate, outcome);
            }
        }
        best
    }

    /// Copies `members`, the root first. In the copies, a branch that others are checked against
    /// claims a result only if its own inverse would succeed.
    fn with_exact_tests(&mut self, members: &[FunctionId]) -> FunctionId {
        let mut solver = Solver::new(&mut self.library, &self.functions, Overlaps::AllTried);
        let mut copies = vec![];
        for &id in members {
            let mut copy = self.functions[id].clone().expect("it is finished");
            let mut rivals: Vec<_> =
                copy.rules.values().flat_map(|it| &it.to.rivals).copied().collect();
            rivals.sort_unstable();
            rivals.dedup();
            for rival in rivals {
                if !is_exact(&copy.rules[rival], End::To, &solver.library.terms) {
                    let (exact, side) =
                        (solver.could_have_built(id, rival), &mut copy.rules[rival].to);
                    side.guard = solver.library.terms.and(side.guard, exact);
                }
            }
            copies.push(copy.duplicate(&mut solver.library.terms));
        }
        let renamed: FxHashMap<_, _> =
            members.iter().map(|&id| (id, self.functions.push(None))).collect();
        for (old, mut copy) in members.iter().zip(copies) {
            redirect(&mut copy, &renamed);
            let new = renamed[old];
            self.functions[new] = Some(copy);
            self.inherit(new, *old);
        }
        renamed[&members[0]]
    }

    /// Reads `source`, and erases its input against the first that a search of `root` finds.
    fn searched(&mut self, source: program::FunctionId, root: FunctionId) -> Option<FunctionId> {
        let span = self.library.program.functions[source].span;
        let function =
            guess_and_check(&mut self.library, source, Check::Search, |library, known, result| {
                let mut solver = Solver::new(library, &self.functions, Overlaps::AllTried);
                Some(solver.first_input(root, known, result, span))
            })?;
        let id = self.functions.push(Some(function));
        self.inherit(id, root);
        Some(id)
    }

    fn inherit(&mut self, remedy: FunctionId, original: FunctionId) {
        self.members[remedy] = self.members[original].clone();
        self.flaws[remedy] = Flaws { wide_checks: 0, is_extended: true, ..self.flaws[original] };
    }

    /// Writes the bodies of the helpers that stand for `invert f` in read-only expressions.
    pub(super) fn define_inverses(&mut self) {
        while let Some((helper, function)) = self.library.undefined_inverses.pop() {
            let span = self.functions[function].as_ref().expect("it is finished").span;
            let terms = &mut self.library.terms;
            let parameters = terms.helpers[helper].parameters.clone();
            let mut known: Vec<_> = parameters.into_iter().map(|it| terms.variable(it)).collect();
            let result = known.pop().expect("an inverse has an argument");
            let mut solver = Solver::new(&mut self.library, &self.functions, Overlaps::FirstWins);
            let body = solver.first_input(function, &known, result, span);
            self.library.terms.helpers[helper].body = body;
        }
    }
}

impl Solver<'_, '_> {
    /// The first input for which `function` gives `result`. It fails at `span` if there is none.
    fn first_input(
        &mut self,
        function: FunctionId,
        known: &[Term],
        result: Term,
        span: Span,
    ) -> Term {
        let inputs = self.solutions((function, true), known, &[result]);
        let terms = &mut self.library.terms;
        let (exists, first) =
            (terms.is(inputs, ConstructorId::CONS), terms.field(inputs, ConstructorId::CONS, 0));
        let failure = terms.intern(TermKind::Unmatched(span));
        terms.choose(exists, first, failure)
    }
}
