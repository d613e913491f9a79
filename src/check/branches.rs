//! Flattens the clauses, guards and cases in tail position into one list of branches.
//!
//! Where a choice depends on what a call returns, the list is cut: one branch makes the call, and
//! another list goes on from its result. A long run of overlapping branches is cut likewise.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::fault::{self, Fault};
use super::graph::{Arm, Fact, Graph, Node, NodeKind, Select, Test};
use super::library::Library;
use super::values::Values;
use crate::core::{Term, Terms};
use crate::program::{ConstructorId, Operator};
use crate::solver::{Index, tightest};
use crate::source::Span;
use crate::stack::deep;

/// Cases that share their continuation through a binding multiply.
const MOST_BRANCHES: usize = 100_000;
const MOST_RIVALS: usize = 32;
/// How many failed tests, and how many values of calls among them, a branch keeps in mind.
const MOST_PREMISES: usize = 1024;
const MOST_FAILED_CALLS: usize = 64;
/// How many tests of read-only values are carried past a cut, to find the branches that they rule out.
const MOST_SETTLED: usize = 8;
/// Keeping a fact for a branch counts as this many steps of comparing.
const STEPS_PER_FACT: usize = 4;

/// The work that comparing branches may take, given their number or that of their expressions.
pub(super) fn most_steps(size: usize) -> usize {
    8_000_000 + 500 * size
}

pub(super) struct Branching {
    /// The read-only values, and then the values that the branches consume, each with a symbol.
    pub symbols: Rc<[(Node, Term)]>,
    known: usize,
    /// Without those that nothing can reach.
    pub branches: Vec<Branch>,
    pub span: Span,
}

pub(super) struct Branch {
    pub path: Path,
    /// In terms of the symbols. Earlier branches are tried first.
    pub condition: Term,
    /// The earlier branches whose conditions may hold as well.
    pub rivals: Vec<usize>,
    pub span: Span,
    pub outcome: Outcome,
}

pub(super) enum Outcome {
    Result(Node),
    Cut(Rc<Branching>),
}

/// What is true of the nodes in a branch.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub facts: Vec<Test>,
    /// How many of the facts come from before the branching.
    pub inherited: usize,
    pub equalities: Vec<(Node, Node)>,
}

/// A condition that held on the way to a branch.
#[derive(Clone)]
pub(super) struct Premise {
    pub symbols: Rc<[(Node, Term)]>,
    pub condition: Term,
}

/// The nodes from which the first of a chain of premises sets out.
pub(super) fn parameters(premises: &[Premise]) -> impl Iterator<Item = Node> {
    premises.iter().take(1).flat_map(|first| first.symbols.iter().map(|&(node, _)| node))
}

/// The premises of what follows a cut. Those on the same values become one, so that a long run of
/// guards does not leave each branch a long list.
pub(super) fn condensed(terms: &mut Terms, premises: &[Premise]) -> Vec<Premise> {
    let [before @ .., older, newer] = premises else { return premises.to_vec() };
    if !older.symbols.iter().map(|it| it.0).eq(newer.symbols.iter().map(|it| it.0)) {
        return premises.to_vec();
    }
    let pairs = newer.symbols.iter().zip(older.symbols.iter());
    let restated = terms.substitute(newer.condition, &mut pairs.map(|(a, b)| (a.1, b.1)).collect());
    let conjuncts = tightest(terms, &[older.condition, restated]);
    let condition = terms.all(conjuncts.into_iter().take(MOST_PREMISES));
    [before, &[Premise { symbols: older.symbols.clone(), condition }]].concat()
}

impl Branching {
    pub fn known(&self) -> &[(Node, Term)] {
        &self.symbols[..self.known]
    }

    pub fn consumed(&self) -> &[(Node, Term)] {
        &self.symbols[self.known..]
    }

    /// That this branch is the one taken.
    pub fn premise(&self, library: &mut Library, branch: &Branch) -> Premise {
        let terms = &mut library.terms;
        let rivals = branch.rivals.iter().map(|&rival| self.branches[rival].condition);
        let conditions = chosen_over(terms, branch.condition, rivals);
        Premise { symbols: self.symbols.clone(), condition: terms.all(conditions) }
    }
}

/// That `condition` holds, and none of `rivals` does.
fn chosen_over(
    terms: &mut Terms,
    condition: Term,
    rivals: impl Iterator<Item = Term>,
) -> Vec<Term> {
    let own: FxHashSet<_> = terms.conjuncts(condition).into_iter().collect();
    // A shared test may be about a value that is lost, and would take the whole denial with it.
    let denials = rivals.map(|rival| {
        let rest = terms.all(terms.conjuncts(rival).into_iter().filter(|part| !own.contains(part)));
        terms.not(rest)
    });
    let conditions: Vec<_> = [condition].into_iter().chain(denials).collect();
    tightest(terms, &conditions)
}

/// The branches of `body`, as a function of the `known` and the `consumed` nodes.
pub(super) fn flatten(
    library: &mut Library,
    graph: &Rc<Graph>,
    body: Node,
    (known, consumed): (&[(Node, Term)], &[Node]),
    facts: &[Test],
) -> Result<Branching, Fault> {
    let mut flattener = Flattener::new(library, graph, known, consumed, graph.span(body));
    flattener.walk(body, Path::inheriting(facts), Term::TRUE, graph.span(body))?;
    Ok(flattener.branching)
}

struct Flattener<'a, 'p> {
    library: &'a mut Library<'p>,
    graph: &'a Rc<Graph>,
    values: Values,
    branching: Branching,
    index: Index,
    /// Whether this list starts after a cut, and has taken no arm yet.
    resuming: bool,
    /// What the branches before the cut showed of the read-only values.
    settled: Vec<Term>,
    tried: usize,
    /// The work of comparing, beyond what `index` has counted.
    steps: usize,
}

impl Path {
    fn inheriting(facts: &[Test]) -> Path {
        Path { facts: facts.to_vec(), inherited: facts.len(), equalities: vec![] }
    }

    /// Adds what follows from a guard's having this truth.
    fn learn(&mut self, graph: &Graph, guard: Node, truth: bool) {
        let mut pending = vec![(guard, truth)];
        let forgets_calls = !truth && self.facts.len() >= MOST_FAILED_CALLS;
        let mut seen = FxHashSet::default();
        while let Some((node, truth)) = pending.pop() {
            match (&graph[node], truth) {
                _ if !seen.insert(node) => {}
                (NodeKind::Operate(Operator::Not, inner), _) => pending.push((inner[0], !truth)),
                (NodeKind::Operate(Operator::And, both), true)
                | (NodeKind::Operate(Operator::Or, both), false) => {
                    pending.extend([(both[1], truth), (both[0], truth)]);
                }
                (NodeKind::Operate(Operator::Equal, both), true)
                | (NodeKind::Operate(Operator::NotEqual, both), false) => {
                    self.equalities.push((both[0], both[1]));
                }
                (NodeKind::Operate(..) | NodeKind::Construct(..), _) => {}
                (NodeKind::Invoke { .. }, _) if forgets_calls => {}
                _ => self.facts.push((node, Fact::Made(ConstructorId::of_bool(truth), vec![]))),
            }
        }
    }
}

impl<'a, 'p> Flattener<'a, 'p> {
    fn new(
        library: &'a mut Library<'p>,
        graph: &'a Rc<Graph>,
        known: &[(Node, Term)],
        consumed: &[Node],
        span: Span,
    ) -> Self {
        let consumed = consumed.iter().map(|&node| (node, library.symbol()));
        let symbols: Rc<[_]> = known.iter().copied().chain(consumed).collect();
        Flattener {
            values: Values::new(graph.clone(), span).given(&symbols),
            index: Index::new(&library.terms, []),
            branching: Branching { symbols, known: known.len(), branches: vec![], span },
            library,
            graph,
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
                clause_path.facts.extend(arm.tests.iter().cloned());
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

    /// What `arms` need once the calls that choose among them are made, if there are such calls.
    fn state_after_calls(
        &mut self,
        scrutinees: &[Node],
        arms: &[Arm],
        path: &Path,
    ) -> Option<Vec<Node>> {
        let graph = self.graph;
        let first_guard = arms[0].guard.filter(|_| arms[0].tests.is_empty());
        let mut calls = self.calls_needed_by(scrutinees, true);
        if let Some(guard) = first_guard {
            // Once these are made, the rest of the guard may need only to read what they return.
            let shared = self.calls_shared_with_results(guard, arms);
            calls.extend(if shared.is_empty() {
                self.calls_needed_by(&[guard], false)
            } else {
                shared
            });
        }
        if calls.is_empty() {
            return None;
        }
        // A `case` among them may read what another call returns, if the results need that anyway.
        let is_leaf = |node| self.values.is_leaf(node);
        let read = &graph.reached(&calls, is_leaf) & &graph.evaluated_by_all(arms, is_leaf);
        let mut first = calls.clone();
        first.extend(read.into_iter().filter(|&node| !graph.nodes[node].pure));
        let sure = graph.evaluated(&first, is_leaf);
        let consumed = self.branching.consumed().iter().map(|&(node, _)| node);
        let values = Values::new(graph.clone(), arms[0].span)
            .given(self.branching.known())
            .with_leaves(consumed)
            .with_facts(&path.facts);
        let roots: Vec<_> = arms.iter().flat_map(Arm::nodes).collect();
        let ready = |node| sure.contains(&node) || values.is_leaf(node);
        let frontier = graph.frontier(&roots, ready, |node| values.fact(node));
        let state = values.essential(self.library, frontier);
        let source = |&node: &Node| {
            let mut root = self.values.root(node);
            while let (NodeKind::Expect(value, _), false) = (&graph[root], calls.contains(&root)) {
                root = self.values.root(*value);
            }
            root
        };
        // A `case` in a guard may only read what an earlier call has returned.
        let roots: Vec<_> = state.iter().map(source).collect();
        let is_made =
            |root| calls.contains(&root) || self.values.term(self.library, root).is_none();
        roots.into_iter().any(is_made).then_some(state)
    }

    /// The calls that are made whenever `nodes` are evaluated. One that a read-only term could make
    /// counts only if it `is_matched` on, since it is then better made once.
    fn calls_needed_by(&mut self, nodes: &[Node], is_matched: bool) -> Vec<Node> {
        let graph = self.graph;
        let mut pending: Vec<_> = nodes.iter().map(|&node| (node, is_matched)).collect();
        let (mut calls, mut seen) = (vec![], FxHashSet::default());
        while let Some((node, matched)) = pending.pop() {
            if !seen.insert(node) || self.values.is_leaf(node) {
                continue;
            }
            let computable = self.values.term(self.library, node).is_some();
            let onward = |matched| graph.strict_operands(node).iter().map(move |&o| (o, matched));
            match graph[node] {
                NodeKind::Construct(..) => pending.extend(onward(matched)),
                _ if computable && !matched => {}
                NodeKind::Invoke { .. } | NodeKind::Select(_) | NodeKind::Expect(..) => {
                    calls.push(node);
                }
                _ => pending.extend(onward(false)),
            }
        }
        calls
    }

    /// The calls in a guard that every arm makes for its result. They may as well come first, even
    /// if the guard would not get as far as them.
    fn calls_shared_with_results(&mut self, guard: Node, arms: &[Arm]) -> Vec<Node> {
        let (graph, values, library) = (self.graph, &mut self.values, &mut *self.library);
        let is_readable = values.term(library, guard).is_some();
        let sure = graph.evaluated_by_all(arms, |node| values.is_leaf(node));
        let mut is_open =
            |node| !values.is_leaf(node) && (is_readable || values.term(library, node).is_none());
        let is_shared = |node| {
            let is_call = matches!(
                graph[node],
                NodeKind::Invoke { .. } | NodeKind::Select(_) | NodeKind::Expect(..)
            );
            is_call && sure.contains(&node) && !(is_readable && graph.nodes[node].constant)
        };
        let mut calls = graph.nearest(&[guard], |node| is_shared(node) || !is_open(node));
        calls.retain(|&node| is_open(node));
        calls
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
        let (span, settled) = (self.graph.span(node), self.settled_by(condition));
        let mut rest =
            Flattener::new(self.library, self.graph, self.branching.known(), state, span);
        rest.values = rest.values.with_facts(&path.facts);
        (rest.resuming, rest.tried, rest.settled) = (true, self.tried, settled);
        rest.steps = self.steps + self.index.steps();
        let mut onward = Path::inheriting(&path.facts);
        if state.iter().all(|&node| self.values.is_leaf(node)) {
            // Nothing is computed yet, so all that the path says is still to be used.
            onward = path.clone();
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

    /// The latest that is known of the read-only values, once a branch with `condition` is taken.
    fn settled_by(&mut self, condition: Term) -> Vec<Term> {
        let (terms, branching) = (&mut self.library.terms, &self.branching);
        if branching.known().is_empty() {
            return vec![];
        }
        let rivals: Vec<_> = self.index.overlapping(terms, condition).collect();
        let rivals = rivals.into_iter().map(|rival| branching.branches[rival].condition);
        let mut settled = chosen_over(terms, condition, rivals);
        settled.retain(|&it| {
            let parts = terms.subterms([it]);
            branching.consumed().iter().all(|(_, symbol)| !parts.contains(symbol))
        });
        settled.into_iter().chain(self.settled.iter().copied()).take(MOST_SETTLED).collect()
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
