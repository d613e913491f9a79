//! Undoes arithmetic that no single operator's inverse can.
//!
//! It is given equations between values at hand and their definitions, and works back through the
//! definitions by a table of rules. A rule guesses the values that some results were made from. A
//! run erases each such value against its guess and, going backward, each result against its
//! definition. So a wrong guess can only stop a run, and a comparison goes where a rule proves it.

mod assumption;
mod bits;
mod build;
mod cases;
mod digits;
mod evaluate;
mod knowledge;
mod linear;
mod open;
mod simple;
mod solver;
mod split;
mod sum;
mod table;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashSet;

use crate::ir::core::{Certainty, Pattern, Step, StepKind, Term, TermKind, Terms, Variable};
use crate::ir::program::{ConstructorId, Type};
use crate::support::source::Span;
use solver::Solver;

/// A system with more terms than this, once its helpers are unfolded, is left alone.
const LARGEST_SYSTEM: usize = 4000;

/// Any variable in these terms that is no unknown is at hand, and is only read.
pub(crate) struct System {
    pub unknowns: Vec<Term>,
    /// A variable at hand, and its definition.
    pub equations: Vec<(Variable, Term)>,
    /// The values from which the caller can go on, each with the variable that would hold it.
    pub stops: Vec<(Term, Variable)>,
    /// What is sure to hold in a forward run.
    pub given: Term,
    /// Values that may come to hand later, so that bits which they hold are not yet lost.
    pub later: Vec<Term>,
    /// The branch's results. The constants that they add show where an alphabet starts.
    pub results: Vec<Term>,
    /// Whether other branches' results must be told from these.
    pub has_rivals: bool,
    pub span: Span,
}

pub(crate) struct Solution {
    /// The equations whose variables it accounts for.
    pub used: Vec<usize>,
    /// The stops that it recovers, each with its value in terms of the equations' variables.
    pub found: Vec<(usize, Term)>,
    /// As they run forward: from the variables of the stops to those of the equations.
    pub steps: Vec<Step>,
    /// Holds of the equations' variables after those steps.
    pub image: Term,
    /// What a forward run must meet to pass its checks. Each completes "assumes …".
    pub assumptions: Vec<String>,
}

/// Keeps what has been evaluated from one system to the next.
#[derive(Default)]
pub(crate) struct Numbers {
    evaluator: evaluate::Evaluator,
    tables: table::Tables,
}

/// How much a rule may take for granted. Each level is tried only when the one before finds nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Licence {
    /// Nothing.
    Exact,
    /// That a value fits its place, unless more of it may come to hand later.
    Assume,
    /// Nothing, but it may stop at some bits of a value.
    Partial,
    /// That any value fits its place.
    AssumeAll,
}

/// A rule undoes the held value with this definition, and perhaps others with it.
type Rule = fn(&mut Solver, Term, Licence) -> Option<()>;

/// In order of preference: the cheaper code, and the plainer inverse, come first.
const RULES: [(Rule, &[Licence]); 13] = {
    use Licence::*;
    [
        (simple::drop_copy, &[Exact]),
        (simple::take_apart, &[Exact]),
        (simple::update, &[Exact]),
        (digits::join, &[Exact, Assume, AssumeAll]),
        (split::split, &[Exact]),
        (bits::eliminate, &[Exact]),
        (linear::invert_matrix, &[Exact, Assume, AssumeAll]),
        (split::split, &[Assume, AssumeAll]),
        (bits::eliminate, &[Assume, Partial, AssumeAll]),
        (bits::unshift, &[Assume]),
        (table::look_up, &[Exact]),
        (cases::by_constructor, &[Assume]),
        (cases::by_condition, &[Exact, Assume]),
    ]
};

impl Numbers {
    /// Works back as far as it can, and gives the last point from which the caller can go on.
    pub fn solve(&mut self, terms: &mut Terms, system: &System) -> Option<Solution> {
        let mut solver = Solver::new(terms, self, system)?;
        let stops: Vec<_> = system.stops.iter().map(|&(stop, _)| solver.open(stop)).collect();
        let mut best = solver.solution(system, &stops);
        while solver.advance() {
            best = solver.solution(system, &stops).or(best);
        }
        best
    }
}

impl Solver<'_> {
    /// Applies the best rule that applies.
    fn advance(&mut self) -> bool {
        let mut roots: Vec<_> = self.state.held.iter().map(|held| held.definition).collect();
        roots.sort_unstable_by(|a, b| b.cmp(a));
        [Licence::Exact, Licence::Assume, Licence::Partial, Licence::AssumeAll].into_iter().any(
            |licence| {
                let rules = RULES.iter().filter(|(_, licences)| licences.contains(&licence));
                rules.into_iter().any(|&(rule, _)| {
                    roots.iter().any(|&root| self.attempt(|this| rule(this, root, licence)))
                })
            },
        )
    }

    /// The solution so far, if the caller can take over all that is held.
    fn solution(&mut self, system: &System, stops: &[open::Opened]) -> Option<Solution> {
        let (mut steps, mut found, mut untouched) = (self.state.steps.clone(), vec![], vec![]);
        let (mut renamings, mut checked) = (vec![], FxHashSet::default());
        for held in &self.state.held {
            let equation = system.equations.iter().position(|it| it.0 == held.variable);
            let places = (0..stops.len()).filter(|&at| stops[at].term == held.definition);
            let stop = places.min_by_key(|&at| system.stops[at].0);
            match (equation, stop) {
                (Some(at), _)
                    if stop.is_none_or(|it| system.stops[it].0 >= system.equations[at].1) =>
                {
                    untouched.push(at);
                }
                (_, stop) => {
                    found.push((stop?, held.value));
                    checked.extend(stops[stop?].requirements.iter().copied());
                    renamings.push((held.variable, system.stops[stop?].1));
                }
            }
        }
        let used: Vec<_> =
            (0..system.equations.len()).filter(|it| !untouched.contains(it)).collect();
        (!used.is_empty()).then_some(())?;
        // What made the definitions fail has been left out of them, so it is checked beforehand.
        for requirement in
            used.iter().flat_map(|&at| self.requirements[at].clone()).collect::<Vec<_>>()
        {
            if checked.insert(requirement) {
                let (variable, value) =
                    (self.variable(None, Type::bool()), self.value(requirement)?);
                let to = Pattern::Construct(ConstructorId::TRUE, vec![]);
                steps.push(StepKind::Match { from: Pattern::Variable(variable), to });
                steps.push(StepKind::Copy { variable, value, certainty: Certainty::Compared });
            }
        }
        let mut steps: Vec<_> =
            steps.into_iter().rev().map(|kind| Step { kind, span: system.span }).collect();
        for (own, callers) in renamings {
            if system.equations.iter().any(|it| it.0 == own) {
                let [from, to] = [callers, own].map(Pattern::Variable);
                steps.insert(0, Step { kind: StepKind::Match { from, to }, span: system.span });
                continue;
            }
            let mut reads =
                [(self.terms.variable(own), self.terms.variable(callers))].into_iter().collect();
            for step in &mut steps {
                step.rename(&mut |variable| if variable == own { callers } else { variable });
                step.terms_mut()
                    .iter_mut()
                    .for_each(|it| *it = self.terms.substitute(*it, &mut reads));
            }
        }
        let image = self.terms.all(self.state.image.clone());
        // A choice that was unfolded is shown as the call that the user wrote.
        let mut calls = self.calls.clone();
        calls.retain(|&body, _| matches!(self.terms[body], TermKind::If(_)));
        let stated = self.state.assumptions.iter().map(|assumption| {
            assumption.with_terms(|it| self.terms.substitute(it, &mut calls)).text(self.terms)
        });
        let assumptions = stated.collect();
        Some(Solution { used, found, steps, image, assumptions })
    }
}
