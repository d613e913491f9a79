//! Hands the arithmetic of a branch to [`crate::invert::numbers`] as one system of equations, where
//! no single operator can be undone, as in ``x `xor` shiftR x 1``.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Scheduler;
use crate::invert::check::describe::{Description, Detail, Solved};
use crate::invert::check::graph::{Fact, Node, NodeKind};
use crate::invert::check::values::Values;
use crate::invert::numbers::{Solution, System};
use crate::ir::core::{Certainty, Check, StepKind, Term, TermKind, Terms, Variable};

/// The most nodes in one system. Older ones are its unknowns, and are left to the next.
const MOST_NODES: usize = 512;

/// A system, with the nodes that its parts stand for.
struct Posed {
    system: System,
    /// One for each equation, and one for each stop.
    results: Vec<Node>,
    stops: Vec<Node>,
}

/// A solution that is yet to be used.
pub(super) struct Answer(Posed, Solution);

impl Scheduler<'_, '_> {
    /// Solves what it can. A solution that assumes something waits for [`Self::assume_numbers`].
    pub(super) fn solve_numbers(&mut self) -> bool {
        self.answer = self.pose().and_then(|posed| {
            let library = &mut self.checker.library;
            let solution = library.numbers.solve(&mut library.terms, &posed.system)?;
            keeps_its_unknowns(&posed.system, &solution, &library.terms)
                .then_some(Answer(posed, solution))
        });
        self.answer.as_ref().is_some_and(|it| it.1.assumptions.is_empty()) && self.assume_numbers()
    }

    pub(super) fn assume_numbers(&mut self) -> bool {
        let Some(Answer(Posed { system, results, stops }, solution)) = self.answer.take() else {
            return false;
        };
        let Solution { used, found, mut steps, image, assumptions } = solution;
        let (library, held) = (&mut self.checker.library, &mut self.held);
        if !assumptions.is_empty() {
            let check = Check::Assumption(library.terms.assumptions.len());
            library.terms.assumptions.push(assumptions.join(" and "));
            for step in steps.iter_mut().filter(|step| step.span == system.span) {
                if let StepKind::Erase { certainty: certainty @ Certainty::Compared, .. } =
                    &mut step.kind
                {
                    *certainty = Certainty::Checked(check);
                }
            }
        }
        let mentioned = library.terms.subterms(found.iter().map(|it| it.1).chain([image]));
        let reads = held.nodes().filter_map(|node| Some((node, held.values.held(node)?)));
        let solved = Solved {
            reads: reads.filter(|(_, variable)| mentioned.contains(variable)).collect(),
            results: used.iter().map(|&equation| results[equation]).collect(),
            found: found.iter().map(|&(stop, value)| (stops[stop], value)).collect(),
            image,
        };
        solved.results.iter().for_each(|&node| _ = held.take(library, node));
        found
            .iter()
            .for_each(|&(stop, _)| held.hold_as(library, stops[stop], system.stops[stop].1));
        held.steps.extend(steps.into_iter().rev());
        let roots: BTreeSet<_> =
            solved.results.iter().map(|&node| held.values.root(node)).collect();
        for root in roots {
            if !held.open.contains_key(&root) {
                held.finished(root);
            }
        }
        self.derivation.solved.push(solved);
        true
    }

    /// Whether no term can say how `node` is computed: it is a part of an input, or of the result
    /// of a call that must be undone.
    fn is_opaque(&self, mut node: Node) -> bool {
        let (graph, values, library) = (self.task.graph, &self.held.values, &self.checker.library);
        loop {
            let root = values.root(node);
            match graph[root] {
                _ if values.is_leaf(root) => return true,
                NodeKind::Expect(value, _) => node = value,
                NodeKind::Invoke { function, inverted, .. } => {
                    return !library.may_read(graph.reads, function, inverted)
                        || library.program.functions[function].inverse.is_some();
                }
                _ => return false,
            }
        }
    }

    /// An equation for each value at hand that can be written over unknowns.
    fn pose(&mut self) -> Option<Posed> {
        let (task, graph) = (self.task, self.task.graph);
        let (opaque, results): (Vec<_>, Vec<_>) =
            self.held.nodes().partition(|&it| self.is_opaque(it));
        (!results.is_empty()).then_some(())?;
        let mut leaves = task.branching.known().to_vec();
        leaves.extend(opaque.iter().filter_map(|&node| Some((node, self.held.values.held(node)?))));
        let (mut unknowns, mut inner, mut later) = (vec![], vec![], vec![]);
        let mut pending: BTreeSet<_> = results.iter().chain(&opaque).copied().collect();
        let mut seen = FxHashSet::default();
        while let Some(node) = pending.pop_last() {
            if !seen.insert(node) {
                continue;
            }
            let (is_opaque, is_beyond) = (self.is_opaque(node), seen.len() > MOST_NODES);
            let (library, values) = (&mut self.checker.library, &mut self.held.values);
            let at_hand = values.term(library, node);
            if is_opaque && !is_beyond && !values.is_leaf(node) {
                pending.extend(graph.operands(node));
                if let NodeKind::Invoke { arguments, .. } = &graph[node] {
                    later.extend(arguments.iter().copied());
                }
            }
            match (at_hand, values.fact(node)) {
                _ if !is_opaque && !is_beyond => pending.extend(graph.operands(node)),
                (Some(term), _) => leaves.push((node, term)),
                (None, Some(Fact::Made(_, fields))) if !is_beyond => pending.extend(fields),
                (None, _) => {
                    let symbol = values.variable_for(&mut library.terms, node);
                    unknowns.push(library.terms.variable(symbol));
                    leaves.push((node, library.terms.variable(symbol)));
                }
            }
            if at_hand.is_none() && !matches!(graph[node], NodeKind::Construct(..)) {
                inner.push(node);
            }
        }
        self.checker.spend(seen.len());
        self.write(task.values().given(&leaves), &leaves, unknowns, [results, inner, later])
    }

    /// The system for these nodes, whose terms `symbolic` gives over the `leaves`.
    fn write(
        &mut self,
        mut symbolic: Values,
        leaves: &[(Node, Term)],
        unknowns: Vec<Term>,
        [results, inner, later]: [Vec<Node>; 3],
    ) -> Option<Posed> {
        let (task, library, held) = (self.task, &mut self.checker.library, &self.held.values);
        let equation = |node| {
            let TermKind::Variable(result) = library.terms[held.held(node)?] else { return None };
            Some((node, (result, symbolic.term(library, node)?)))
        };
        let (results, equations): (Vec<_>, Vec<(Variable, Term)>) =
            results.into_iter().filter_map(equation).unzip();
        let parts: FxHashSet<_> =
            library.terms.subterms(equations.iter().map(|it| it.1)).into_iter().collect();
        unknowns.iter().any(|unknown| parts.contains(unknown)).then_some(())?;
        let stop = |node| {
            let term = symbolic.term(library, node).filter(|term| parts.contains(term))?;
            Some((node, (term, held.variable_for(&mut library.terms, node))))
        };
        let (stop_nodes, stops) = inner.into_iter().filter_map(stop).unzip();
        let mut terms_of = |nodes: &[Node]| {
            nodes.iter().filter_map(|&node| symbolic.term(library, node)).collect()
        };
        let (later, context) = (terms_of(&later), terms_of(task.results));
        let allowed = library.terms.subterms(leaves.iter().map(|it| it.1)).into_iter().collect();
        let given =
            Description::new(library, symbolic, Detail::Own).finish(task.premises, &allowed);
        let system = System {
            unknowns,
            equations,
            stops,
            given: library.terms.all(given),
            later,
            results: context,
            has_rivals: task.branching.branches.len() > 1,
            span: task.branch.span,
        };
        Some(Posed { system, results, stops: stop_nodes })
    }
}

/// Whether every unknown of the solved equations is within a value that is recovered. One that a
/// solution only fixes, as `u == 1` does, would never be compared with what really gives it.
fn keeps_its_unknowns(system: &System, solution: &Solution, terms: &Terms) -> bool {
    let solved = terms.subterms(solution.used.iter().map(|&it| system.equations[it].1));
    let recovered = terms.subterms(solution.found.iter().map(|&(stop, _)| system.stops[stop].0));
    system.unknowns.iter().all(|unknown| !solved.contains(unknown) || recovered.contains(unknown))
}
