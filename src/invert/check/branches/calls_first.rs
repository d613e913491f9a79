//! Finds the calls that must be made before a choice, and the values that the choice goes on from.

use rustc_hash::FxHashSet;

use super::Path;
use super::flatten::Flattener;
use crate::invert::check::graph::{Arm, Node, NodeKind};
use crate::invert::check::values::Values;

impl Flattener<'_, '_> {
    /// What `arms` need once the calls that choose among them are made, if there are such calls.
    pub(super) fn state_after_calls(
        &mut self,
        scrutinees: &[Node],
        arms: &[Arm],
        path: &Path,
    ) -> Option<Vec<Node>> {
        let graph = self.graph;
        let mut calls = self.calls_needed_by(scrutinees, true);
        let is_sure = arms[0].tests.is_empty();
        if let Some(guard) = arms[0].guard
            && (is_sure || calls.is_empty() && self.values.term(self.library, guard).is_none())
        {
            // Once these are made, the rest of the guard may need only to read what they return.
            let shared = self.calls_shared_with_results(guard, arms);
            let needs_own = shared.is_empty() && is_sure;
            calls.extend(if needs_own { self.calls_needed_by(&[guard], false) } else { shared });
        }
        if calls.is_empty() {
            return None;
        }
        let sure_guard = arms[0].guard.filter(|_| is_sure);
        let deciding: Vec<_> = scrutinees.iter().copied().chain(sure_guard).collect();
        let state = self.state_after(&calls, &deciding, arms, path);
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

    /// What `arms` need once `calls` are made, and whatever else had better come before the choice.
    /// `deciding` is what the choice evaluates whichever arm it takes.
    fn state_after(
        &mut self,
        calls: &[Node],
        deciding: &[Node],
        arms: &[Arm],
        path: &Path,
    ) -> Vec<Node> {
        let (graph, library) = (self.graph, &mut *self.library);
        let values = || {
            Values::new(graph.clone(), arms[0].span)
                .given(self.branching.known())
                .with_leaves(self.branching.consumed().iter().map(|&(node, _)| node))
                .with_facts(&path.facts)
        };
        let (plain, roots) = (values(), arms.iter().flat_map(Arm::nodes).collect::<Vec<_>>());
        let is_leaf = |node| plain.is_leaf(node);
        let mut state_after = |first: &[Node], roots: &[Node]| {
            let sure = graph.evaluated(first, is_leaf);
            let ready = |node| sure.contains(&node) || is_leaf(node);
            values().essential(library, graph.frontier(roots, ready, |node| plain.fact(node)))
        };
        let (read, needed) = (graph.reached(calls, is_leaf), graph.evaluated_by_all(arms, is_leaf));
        // A `case` among the calls may read what another returns, if the results need that anyway.
        let mut first = calls.to_vec();
        first.extend(read.intersection(&needed).filter(|&&node| !graph.nodes[node].pure));
        let state = state_after(&first, &roots);

        // Going backward, an argument of the calls is not at hand until they are undone. So what
        // reads one comes before them, if that leaves the arms with fewer such arguments.
        let is_argument = |node: &Node| read.contains(node) && !first.contains(node);
        let arguments: FxHashSet<_> = state.iter().copied().filter(is_argument).collect();
        // If the arms can work out the results themselves, there is no need to make the calls.
        if arguments.is_empty()
            || !state
                .iter()
                .any(|&node| first.contains(&plain.root(node)) || !graph.nodes[node].pure)
        {
            return state;
        }
        let (mentioned, results) = graph.opened(arms, is_leaf);
        let is_unmatched = |node| match graph[node] {
            NodeKind::Field(whole, ..) => plain.fact(whole).is_none() && !is_leaf(node),
            _ => false,
        };
        let readers = graph.dependents(&mentioned, |node| arguments.contains(&node), is_leaf);
        let later = graph.dependents(
            &mentioned,
            |node| first.contains(&node) || is_unmatched(node),
            is_leaf,
        );
        let each =
            results.iter().map(|&result| graph.evaluated(&[deciding, &[result]].concat(), is_leaf));
        let mut early = each.fold(&readers - &later, |common, next| &common & &next);
        // A result stays where it is, since a tail call may have to be an edge of a loop.
        early.retain(|node| {
            !matches!(graph[*node], NodeKind::Construct(..)) && !results.contains(node)
        });
        first.extend(early);
        let other = state_after(&first, &mentioned);
        if arguments.iter().all(|node| other.contains(node)) { state } else { other }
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
}
