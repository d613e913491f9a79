//! Says why a branch's inputs cannot be recovered.

use rustc_hash::FxHashSet;

use super::{Scheduler, Task};
use crate::invert::check::fault::{self, Fault, Loss, MOST_FAULTS, Refusal};
use crate::invert::check::graph::{Fact, Node, NodeKind};
use crate::invert::check::plans::Reads;
use crate::invert::check::values::Values;

impl Scheduler<'_, '_> {
    pub(super) fn explain(&mut self, goals: &[Node]) -> Refusal {
        let open: Vec<_> = self.held.open.keys().rev().copied().collect();
        let used = self.used_by_results();
        let mut lost = self.missing(goals);
        lost.extend(self.missing(&open));
        let unused: Vec<_> = lost.iter().filter(|&&part| !self.is_within(part, &used)).collect();
        let mut faults: Vec<_> =
            unused.into_iter().take(MOST_FAULTS).map(|&part| self.dropped(part)).collect();
        // Only what is ready is to blame, if anything is: the rest may just be waiting for it.
        let ready: Vec<_> = self.held.ready.iter().rev().copied().collect();
        for roots in [ready, open] {
            let refused = roots.iter().filter_map(|root| self.refusals.get(root));
            faults.extend(refused.flat_map(|(_, refusal)| refusal.faults().to_vec()));
            if faults.is_empty() {
                faults.extend(roots.iter().rev().find_map(|&root| self.blame_operation(root)));
            }
            if !faults.is_empty() {
                return Refusal::of(faults);
            }
        }
        let span = self.task.branch.span;
        lost.first().map_or_else(|| fault::tangled(span), |&part| self.dropped(part)).into()
    }

    fn dropped(&mut self, part: Node) -> Fault {
        let Task { graph, branching, branch, .. } = self.task;
        let (library, values) = (&mut self.checker.library, &self.held.values);
        let is_argument = matches!(graph[values.root(part)], NodeKind::Parameter);
        let symbol =
            Values::new(graph.clone(), branch.span).given(&branching.symbols).term(library, part);
        let is_tested =
            symbol.is_some_and(|it| library.terms.subterms([branch.condition]).contains(&it));
        fault::dropped(library, graph, part, branch.span, is_argument, is_tested)
    }

    fn blame_operation(&mut self, root: Node) -> Option<Fault> {
        let graph = self.task.graph;
        let NodeKind::Operate(operator, operands) = &graph[root] else { return None };
        let (library, values) = (&mut self.checker.library, &mut self.held.values);
        let mut recursive = None;
        let unknown = graph.nearest(operands, |node| match graph[node] {
            _ if values.term(library, node).is_some() || values.is_leaf(node) => true,
            NodeKind::Invoke { function, inverted, ref arguments } => {
                if !library.may_read(Reads::Any, function, inverted)
                    && arguments.iter().all(|&argument| values.term(library, argument).is_some())
                {
                    recursive = Some((node, function, inverted));
                }
                false
            }
            NodeKind::Field(..) => true,
            _ => false,
        });
        let unknown = unknown.into_iter().filter(|&node| values.term(library, node).is_none());
        let unknown = unknown.collect();
        let loss = Loss { operation: root, operator: *operator, unknown, recursive };
        Some(fault::operation_loses(library, graph, &loss, self.task.branch.span))
    }

    /// The parts of `nodes` that are not at hand.
    pub(super) fn missing(&mut self, nodes: &[Node]) -> Vec<Node> {
        let (mut pending, mut missing) = (nodes.iter().rev().copied().collect::<Vec<_>>(), vec![]);
        while let Some(node) = pending.pop() {
            match self.held.values.fact(node) {
                _ if self.held.values.held(node).is_some() => {}
                Some(Fact::Made(_, fields)) => pending.extend(fields.iter().rev()),
                Some(Fact::Equals(_)) => {}
                None => missing.push(node),
            }
        }
        missing
    }

    /// The nodes that the results are computed from. Using a field is not using the whole.
    fn used_by_results(&self) -> FxHashSet<Node> {
        let (graph, values) = (self.task.graph, &self.held.values);
        let mut pending = self.task.results.to_vec();
        let (mut used, mut entered) = (FxHashSet::default(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            let root = values.root(node);
            used.insert(node);
            if !values.is_leaf(root) && entered.insert(root) {
                pending.extend(graph.operands(root));
            }
        }
        used
    }

    fn is_within(&self, mut part: Node, used: &FxHashSet<Node>) -> bool {
        while !used.contains(&part) {
            match self.task.graph[part] {
                NodeKind::Field(whole, ..) if !self.held.values.is_leaf(part) => part = whole,
                _ => return false,
            }
        }
        true
    }
}
