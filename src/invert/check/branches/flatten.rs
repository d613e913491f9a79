//! Walks the choices in tail position, and keeps each branch that some value can take.

use std::rc::Rc;

use super::{Branch, Branching, Outcome, Path, most_steps};
use crate::invert::check::fault::{self, Fault};
use crate::invert::check::graph::{Graph, Node, NodeKind, Select, Test};
use crate::invert::check::library::Library;
use crate::invert::check::values::Values;
use crate::invert::prover::Index;
use crate::ir::core::Term;
use crate::ir::program::ConstructorId;
use crate::support::source::Span;
use crate::support::stack::deep;

/// Cases that share their continuation through a binding multiply.
const MOST_BRANCHES: usize = 100_000;
const MOST_RIVALS: usize = 32;
/// How many tests are carried past a cut, to find the branches that they rule out.
const MOST_SETTLED: usize = 8;
/// Keeping a fact for a branch counts as this many steps of comparing.
const STEPS_PER_FACT: usize = 4;

/// The branches of `body`, as a function of the `known` and the `consumed` nodes. One whose
/// result is made by an `unwanted` constructor is left out, as a call of `error` is.
pub(in crate::invert::check) fn flatten(
    library: &mut Library,
    graph: &Rc<Graph>,
    body: Node,
    (known, consumed): (&[(Node, Term)], &[Node]),
    facts: &[Test],
    unwanted: &[ConstructorId],
) -> Result<Branching, Fault> {
    let consumed = symbols(library, consumed);
    let mut flattener = Flattener::new(library, graph, known, &consumed, graph.span(body));
    flattener.unwanted = unwanted;
    flattener.walk(body, Path::inheriting(facts), Term::TRUE, graph.span(body))?;
    Ok(flattener.branching)
}

fn symbols(library: &mut Library, nodes: &[Node]) -> Vec<(Node, Term)> {
    nodes.iter().map(|&node| (node, library.symbol())).collect()
}

pub(super) struct Flattener<'a, 'p> {
    pub library: &'a mut Library<'p>,
    pub graph: &'a Rc<Graph>,
    pub values: Values,
    pub branching: Branching,
    unwanted: &'a [ConstructorId],
    index: Index,
    /// Whether this list starts after a cut, and has taken no arm yet.
    resuming: bool,
    /// What the branches before the cut showed of the values.
    settled: Vec<Term>,
    tried: usize,
    /// The work of comparing, beyond what `index` has counted.
    steps: usize,
}

impl<'a, 'p> Flattener<'a, 'p> {
    fn new(
        library: &'a mut Library<'p>,
        graph: &'a Rc<Graph>,
        known: &[(Node, Term)],
        consumed: &[(Node, Term)],
        span: Span,
    ) -> Self {
        let symbols: Rc<[_]> = known.iter().chain(consumed).copied().collect();
        Flattener {
            values: Values::new(graph.clone(), span).given(&symbols),
            index: Index::new(&library.terms, []),
            branching: Branching { symbols, known: known.len(), branches: vec![], span },
            library,
            graph,
            unwanted: &[],
            resuming: false,
            settled: vec![],
            tried: 0,
            steps: 0,
        }
    }

    /// Adds the branches of `node`. Says whether they take every value that meets `condition`.
    fn walk(&mut self, node: Node, path: Path, condition: Term, span: Span) -> Result<bool, Fault> {
        match &self.graph[node] {
            NodeKind::Select(select) if !self.values.is_leaf(node) => {
                deep(|| self.arms((node, select), 0, path, condition))
            }
            NodeKind::Construct(made, _) if self.unwanted.contains(made) => Ok(false),
            _ => self.add(path, condition, span, Outcome::Result(node)).map(|()| true),
        }
    }

    fn arms(
        &mut self,
        (node, select): (Node, &'a Select),
        start: usize,
        mut path: Path,
        condition: Term,
    ) -> Result<bool, Fault> {
        let resuming = std::mem::take(&mut self.resuming);
        let (mut failures, mut all_covered) = (vec![condition], true);
        // Arms with an inexhaustive `case` inside. A value that they take must get no further.
        let (mut gaps, mut gap_index) = (vec![], Index::new(&self.library.terms, []));
        let mut clause_path = path.clone();
        for (position, arm) in select.arms.iter().enumerate().skip(start) {
            self.values.branch = arm.span;
            let own = self.values.condition(self.library, arm);
            let is_resumed = resuming && position == start;
            let state: Option<Vec<Node>> = match position {
                _ if is_resumed && own.is_some() => None,
                _ if self.is_crowded() => {
                    Some(self.branching.consumed().iter().map(|it| it.0).collect())
                }
                0 if !is_resumed => self.state_after_calls(&select.scrutinees, &select.arms, &path),
                _ if own.is_none() => self.state_after_calls(&[], &select.arms[position..], &path),
                _ => None,
            };
            if let Some(state) = state {
                let denials: Vec<_> = gaps.iter().map(|&gap| self.library.terms.not(gap)).collect();
                let condition = self.library.terms.all([condition].into_iter().chain(denials));
                return Ok(
                    self.cut((node, select), position, path, condition, &state)? && all_covered
                );
            }
            let own = own.ok_or_else(|| fault::guard_needs_call(self.library, self.graph, arm))?;
            if position == start || select.arms[position - 1].tests != arm.tests {
                clause_path = path.clone();
                arm.tests.iter().for_each(|test| clause_path.pass(self.graph, test));
            }
            let mut inner = clause_path.clone();
            if let Some(guard) = arm.guard {
                inner.learn(self.graph, guard, true);
                clause_path.learn(self.graph, guard, false);
                if arm.tests.is_empty() {
                    path.learn(self.graph, guard, false);
                }
            }
            let terms = &mut self.library.terms;
            let overlapped: Vec<_> = gap_index.overlapping(terms, own).map(|g| gaps[g]).collect();
            let denials: Vec<_> = overlapped.into_iter().map(|gap| terms.not(gap)).collect();
            let taken = terms.all([condition, own].into_iter().chain(denials));
            if !self.walk(arm.result, inner, taken, arm.span)? {
                all_covered = false;
                gap_index.add(&self.library.terms, own);
                gaps.push(own);
            }
            if own == Term::TRUE {
                return Ok(all_covered);
            }
            failures.push(self.library.terms.not(own));
        }
        let is_outermost = condition == Term::TRUE && node == self.graph.body;
        Ok(all_covered && !is_outermost && !self.index.ask(&mut self.library.terms, &failures))
    }

    /// Whether the list should be cut, so that later branches need not each deny all the earlier.
    fn is_crowded(&self) -> bool {
        self.branching.branches.last().is_some_and(|last| last.rivals.len() >= MOST_RIVALS)
    }

    /// Adds one branch for all the arms from `position` on, unless none of them can be taken.
    fn cut(
        &mut self,
        (node, select): (Node, &'a Select),
        position: usize,
        path: Path,
        condition: Term,
        state: &[Node],
    ) -> Result<bool, Fault> {
        let (span, state_symbols) = (self.graph.span(node), symbols(self.library, state));
        let settled = self.settled_by(condition, &state_symbols);
        let mut rest =
            Flattener::new(self.library, self.graph, self.branching.known(), &state_symbols, span);
        rest.values = rest.values.with_facts(&path.facts);
        (rest.resuming, rest.tried, rest.settled) = (true, self.tried, settled);
        rest.unwanted = self.unwanted;
        rest.steps = self.steps + self.index.steps();
        let mut onward = Path::inheriting(&path.facts);
        if state.iter().all(|&node| self.values.is_leaf(node)) {
            // Nothing is computed yet, so all that the path says is still to be used.
            onward = path.clone();
        } else {
            let mut is_kept = |side| rest.values.term(rest.library, side).is_some();
            let equalities = path.equalities.iter().filter(|it| is_kept(it.0) && is_kept(it.1));
            onward.equalities = equalities.copied().collect();
        }
        rest.arms((node, select), position, onward, Term::TRUE)?;
        self.tried = rest.tried;
        self.steps = rest.steps + rest.index.steps() - self.index.steps();
        if rest.branching.branches.is_empty() {
            return Ok(false);
        }
        let outcome = Outcome::Cut(Rc::new(rest.branching));
        self.add(path, condition, span, outcome).map(|()| true)
    }

    /// The latest that is known of `state`, on its symbols, once a branch with `condition` is taken.
    fn settled_by(&mut self, condition: Term, state: &[(Node, Term)]) -> Vec<Term> {
        let renamed = state
            .iter()
            .filter_map(|&(node, new)| Some((self.values.term(self.library, node)?, new)));
        let mut renamed = renamed.collect();
        let (terms, branching) = (&mut self.library.terms, &self.branching);
        let rivals: Vec<_> = self.index.overlapping(terms, condition).collect();
        let mut known = terms.conjuncts(condition);
        known.reverse();
        known.extend(rivals.into_iter().map(|it| terms.not(branching.branches[it].condition)));
        let latest = known.into_iter().chain(self.settled.iter().copied()).take(MOST_SETTLED);
        latest.map(|it| terms.substitute(it, &mut renamed)).collect()
    }

    fn add(
        &mut self,
        path: Path,
        condition: Term,
        span: Span,
        outcome: Outcome,
    ) -> Result<(), Fault> {
        let (terms, branches) = (&mut self.library.terms, &mut self.branching.branches);
        let mut rivals: Vec<_> = self.index.overlapping(terms, condition).collect();
        rivals.sort_unstable();
        self.tried += 1;
        if self.tried > MOST_BRANCHES {
            return Err(fault::limit(span, MOST_BRANCHES, "branches in one function"));
        }
        self.steps += STEPS_PER_FACT * (path.facts.len() + path.equalities.len());
        let most = most_steps(self.graph.nodes.len());
        if self.steps + self.index.steps() > most {
            return Err(fault::too_much_comparing(span, most));
        }
        let denials = rivals.iter().rev().map(|&rival| terms.not(branches[rival].condition));
        let mut chosen: Vec<_> = [condition].into_iter().chain(denials).collect();
        chosen.extend(&self.settled);
        if self.index.ask(terms, &chosen) {
            self.index.add(terms, condition);
            branches.push(Branch { path, condition, rivals, span, outcome });
        }
        Ok(())
    }
}
