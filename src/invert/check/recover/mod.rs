//! Finds the order in which a branch's inputs can be recovered from its results.
//!
//! It works as the inverse would: it starts with the results in hand, and undoes what it can until
//! only the inputs are left. Read from the other end, those steps are the branch itself.

mod calls;
mod fuse;
mod held;
mod stuck;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::{Branch, Branching, Premise};
use super::fault::Refusal;
use super::graph::{Arm, Graph, Hoisting, Node, NodeKind, Select};
use super::instances::{Callee, Checker};
use super::library::Library;
use super::plans::Flaws;
use super::values::Values;
use crate::ir::core::{Change, Pattern, Step, StepKind};
use crate::ir::program::Operator;
use held::Held;

/// Rules that make a value again can undo each other's work, so a branch gets only so many rounds.
const ROUNDS_PER_NODE: usize = 4;

/// One branch, and where it leads.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub graph: &'a Rc<Graph>,
    pub branching: &'a Branching,
    pub branch: &'a Branch,
    /// All that held on the way here, the branch's own choice included.
    pub premises: &'a [Premise],
    pub results: &'a [Node],
    /// The result, if it is a call in tail position.
    pub tail_call: Option<Node>,
}

pub(super) struct Schedule {
    pub from: Vec<Pattern>,
    pub steps: Vec<Step>,
    pub to: Vec<Pattern>,
    pub tail_callee: Option<Callee>,
    pub flaws: Flaws,
}

pub(super) fn schedule(checker: &mut Checker, task: Task) -> Result<Schedule, Refusal> {
    let mut first = Scheduler::new(checker, task, Hoisting::All);
    let (outcome, may_differ) = (first.run(), first.hoisting_matters);
    match outcome {
        Err(refusal) if may_differ => {
            [Hoisting::Shared, Hoisting::Needed, Hoisting::Matched, Hoisting::None]
                .into_iter()
                .find_map(|hoisting| Scheduler::new(checker, task, hoisting).run().ok())
                .ok_or(refusal)
        }
        outcome => outcome,
    }
}

struct Scheduler<'a, 'p> {
    checker: &'a mut Checker<'p>,
    task: Task<'a>,
    held: Held,
    /// The arguments of each `case` that becomes a function.
    frontiers: FxHashMap<Node, Vec<Node>>,
    /// What else it mentions: parts of those arguments, and values computed from them.
    parts: FxHashMap<Node, Vec<Node>>,
    /// Whether some `case` has a computed value that may be evaluated inside it or outside.
    hoisting_matters: bool,
    /// Why each call could not be undone, and which of its arguments were at hand then.
    refusals: FxHashMap<Node, (Vec<bool>, Refusal)>,
    /// The calls that were undone from a copy, and which of their arguments were at hand then.
    kept_calls: FxHashMap<Node, Vec<bool>>,
    tail_callee: Option<Callee>,
    flaws: Flaws,
}

impl<'a, 'p> Scheduler<'a, 'p> {
    fn new(checker: &'a mut Checker<'p>, task: Task<'a>, hoisting: Hoisting) -> Self {
        let Task { graph, branching, branch, results, .. } = task;
        let values = || {
            Values::new(graph.clone(), branch.span)
                .with_leaves(branching.symbols.iter().map(|&(node, _)| node))
                .with_facts(&branch.path.facts)
        };
        let plain = values();
        let sure = graph.evaluated(results, |node| plain.is_leaf(node));
        let (mut frontiers, mut hoisting_matters) = (FxHashMap::default(), false);
        let mut parts = FxHashMap::default();
        let (library, mut effort) = (&mut checker.library, sure.len());
        let mut inputs = |root: Node| {
            let select = graph.negations.get(&root).copied().unwrap_or(root);
            let NodeKind::Select(Select { arms, scrutinees, .. }) = &graph[select] else {
                return graph.operands(root).to_vec();
            };
            let mut matched =
                graph.nearest(scrutinees, |node| !matches!(graph[node], NodeKind::Construct(..)));
            matched.retain(|&node| !graph.nodes[node].constant);
            let needed = (hoisting == Hoisting::Needed).then(|| {
                let elsewhere = graph.reached(results, |node| node == root || plain.is_leaf(node));
                &elsewhere | &graph.evaluated_by_all(arms, |node| plain.is_leaf(node))
            });
            effort += needed.as_ref().map_or(0, FxHashSet::len);
            let is_shared = |node| match &needed {
                _ if plain.is_leaf(node) => true,
                Some(needed) => needed.contains(&node),
                None => graph.is_used_outside(node, select),
            };
            let is_sure = |node| sure.contains(&node) && !graph.nodes[node].constant;
            let ready = |node: Node| match hoisting {
                _ if plain.is_leaf(node) => true,
                Hoisting::None => false,
                Hoisting::All => is_sure(node),
                Hoisting::Shared | Hoisting::Needed => is_sure(node) && is_shared(node),
                Hoisting::Matched => is_sure(node) || matched.contains(&node),
            };
            let mentioned = match hoisting {
                Hoisting::Matched => arms.iter().flat_map(Arm::nodes).collect(),
                _ => graph.operands(select).to_vec(),
            };
            let frontier = graph.frontier(&mentioned, ready, |node| plain.fact(node));
            hoisting_matters |=
                frontier.iter().chain(&matched).any(|&it| !plain.is_leaf(plain.root(it)));
            let leaves = frontier.iter().copied().filter(|&node| plain.is_leaf(node));
            let bare = Values::new(graph.clone(), branch.span).with_leaves(leaves);
            let essential = bare.essential(library, frontier.clone());
            let is_part = |node: &Node| essential.binary_search(node).is_err();
            parts.insert(root, frontier.into_iter().filter(is_part).collect());
            frontiers.insert(root, essential.clone());
            essential
        };
        let held = Held::new(values().given(branching.known()), results, &mut inputs);
        // What a pattern or a guard has fixed may have to be undone, though no result needs it.
        let tests = &branch.path.facts[branch.path.inherited..];
        let mut pending: Vec<_> = tests.iter().map(|&(subject, _)| subject).collect();
        pending.extend(branch.path.equalities.iter().flat_map(|&(left, right)| [left, right]));
        let mut seen = FxHashSet::default();
        while let Some(root) = pending.pop().map(|node| plain.root(node)) {
            if !plain.is_leaf(root) && !sure.contains(&root) && seen.insert(root) {
                pending.extend(inputs(root));
            }
        }
        checker.spend(effort);
        let (refusals, kept_calls) = Default::default();
        Scheduler {
            checker,
            task,
            held,
            frontiers,
            parts,
            hoisting_matters,
            refusals,
            kept_calls,
            tail_callee: None,
            flaws: Flaws::default(),
        }
    }

    fn run(&mut self) -> Result<Schedule, Refusal> {
        let (library, held) = (&mut self.checker.library, &mut self.held);
        let to = self.task.results.iter().map(|&result| held.receive(library, result)).collect();
        held.make_copies(library);
        held.used(self.task.results);
        let goals: Vec<_> = self.task.branching.consumed().iter().map(|&(node, _)| node).collect();
        let mut rounds = 0..ROUNDS_PER_NODE * self.task.graph.nodes.len();
        loop {
            if rounds.next().is_none() {
                return Err(self.explain(&goals));
            }
            if self.sweep(true) || self.undo_calls(true) {
                continue;
            }
            let (library, held) = (&mut self.checker.library, &mut self.held);
            if held.open.is_empty() && goals.iter().all(|&goal| held.can_supply(library, goal)) {
                break;
            }
            // These cost more at run time, so each is tried only when nothing simpler works.
            let progress = self.sweep(false)
                || self.use_equality()
                || self.undo_calls(false)
                || self.use_test()
                || self.undo_copy_of_call()
                || self.lend_parts();
            if !progress {
                return Err(self.explain(&goals));
            }
        }
        let (library, held) = (&mut self.checker.library, &mut self.held);
        goals.iter().for_each(|&goal| held.erase_covered(library, goal));
        let from = goals.iter().map(|&goal| held.supply(library, goal)).collect();
        held.steps.reverse();
        let steps = fuse::fuse_matches(&library.terms, std::mem::take(&mut held.steps));
        Ok(Schedule { from, steps, to, tail_callee: self.tail_callee.take(), flaws: self.flaws })
    }

    /// Erases copies and undoes arithmetic, from the newest value to the oldest.
    fn sweep(&mut self, only_ready: bool) -> bool {
        let (mut progress, mut bound) = (false, self.task.graph.nodes.next_key());
        loop {
            let next = match only_ready {
                true => self.held.ready.range(..bound).next_back(),
                false => self.held.open.range(..bound).next_back().map(|(root, _)| root),
            };
            let Some(&root) = next else { return progress };
            progress |= self.erase_copy(root) || self.undo_simply(root);
            if progress && !only_ready {
                return true;
            }
            bound = root;
        }
    }

    fn erase_copy(&mut self, root: Node) -> bool {
        let (library, held) = (&mut self.checker.library, &mut self.held);
        let is_copy = held.values.by_definition(library, root).is_some();
        if is_copy {
            held.erase(library, held.open[&root].clone());
            held.finished(root);
        }
        is_copy
    }

    fn undo_simply(&mut self, root: Node) -> bool {
        let (library, held, graph) = (&mut self.checker.library, &mut self.held, self.task.graph);
        let kind = match &graph[root] {
            NodeKind::Invoke { .. } | NodeKind::Select(_) => return false,
            _ if !held.can_supply(library, root) => return false,
            NodeKind::Expect(value, _) => {
                held.erase_covered(library, root);
                let to = held.supply(library, root);
                StepKind::Match { from: held.receive(library, *value), to }
            }
            NodeKind::Operate(operator, operands) => {
                let Some((operand, change)) =
                    update(library, &mut held.values, *operator, operands)
                else {
                    return false;
                };
                let to = held.supply_variable(library, root);
                StepKind::Update { from: held.hold(library, operand), to, change }
            }
            _ => return false,
        };
        held.push(library, kind, graph.span(root));
        held.finished(root);
        true
    }

    /// Recovers one side of an equality in a guard from the other.
    fn use_equality(&mut self) -> bool {
        let (library, held) = (&mut self.checker.library, &mut self.held);
        for &(left, right) in &self.task.branch.path.equalities {
            let (node, value) = match [left, right].map(|side| held.values.term(library, side)) {
                [Some(value), None] => (right, value),
                [None, Some(value)] => (left, value),
                _ => continue,
            };
            let graph = self.task.graph;
            if can_be_undone(graph, &held.values, node) {
                held.recover(library, node, value, self.task.branch.span);
                return true;
            }
        }
        false
    }

    /// Undoes a computed value that a pattern has fixed, as in `case n - 1 of 0 -> …`.
    fn use_test(&mut self) -> bool {
        let path = &self.task.branch.path;
        let mut seen = FxHashSet::default();
        path.facts[path.inherited..].iter().any(|&(subject, _)| {
            let (library, held) = (&mut self.checker.library, &mut self.held);
            let root = held.values.root(subject);
            let operands = self.task.graph.operands(root);
            let is_news = seen.insert(root)
                && !held.values.is_leaf(root)
                && !held.open.contains_key(&root)
                && !operands.iter().all(|&operand| held.values.term(library, operand).is_some());
            is_news && (self.undo_simply(root) || self.undo_call(root))
        })
    }
}

/// Whether holding `node` could lead anywhere.
fn can_be_undone(graph: &Graph, values: &Values, node: Node) -> bool {
    match graph[node] {
        NodeKind::Operate(operator, _) if !values.is_leaf(node) => {
            operator == Operator::Not || operator.inverse().is_some()
        }
        _ => true,
    }
}

/// The operand that an operation updates, if all else that it needs is at hand.
fn update(
    library: &mut Library,
    values: &mut Values,
    operator: Operator,
    operands: &[Node],
) -> Option<(Node, Change)> {
    let known: Vec<_> = operands.iter().map(|&operand| values.term(library, operand)).collect();
    Change::of_unknown(operator, &known).map(|(place, change)| (operands[place], change))
}
