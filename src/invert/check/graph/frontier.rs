//! Which values must be at hand where branches begin.

use rustc_hash::FxHashSet;

use super::{Arm, Fact, Graph, Node, NodeKind};

impl Graph {
    /// All that is evaluated when `roots` are, going no further than the nodes that `stop` picks.
    pub fn evaluated(&self, roots: &[Node], stop: impl Fn(Node) -> bool) -> FxHashSet<Node> {
        let (mut pending, mut seen) = (roots.to_vec(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            if seen.insert(node) && !stop(node) {
                pending.extend(self.strict_operands(node));
            }
        }
        seen
    }

    /// What is evaluated whichever of `arms` gives its result.
    pub fn evaluated_by_all(&self, arms: &[Arm], stop: impl Fn(Node) -> bool) -> FxHashSet<Node> {
        let each = arms.iter().map(|arm| self.evaluated(&[arm.result], &stop));
        each.reduce(|common, next| &common & &next).unwrap_or_default()
    }

    /// All that `roots` may need, going no further than the nodes that `stop` picks.
    pub fn reached(&self, roots: &[Node], stop: impl Fn(Node) -> bool) -> FxHashSet<Node> {
        let mut seen = FxHashSet::default();
        self.nearest(roots, |node| seen.insert(node) && stop(node));
        seen
    }

    /// Of all that `roots` may need, what is a source or may need one.
    pub fn dependents(
        &self,
        roots: &[Node],
        is_source: impl Fn(Node) -> bool,
        stop: impl Fn(Node) -> bool,
    ) -> FxHashSet<Node> {
        let mut reached: Vec<_> = self.reached(roots, &stop).into_iter().collect();
        reached.sort_unstable();
        let mut found = FxHashSet::default();
        for node in reached {
            if is_source(node)
                || !stop(node) && self.operands(node).iter().any(|it| found.contains(it))
            {
                found.insert(node);
            }
        }
        found
    }

    /// The nodes that `arms` mention, and those that are their results, looking into each result that is a choice itself.
    pub fn opened(&self, arms: &[Arm], stop: impl Fn(Node) -> bool) -> (Vec<Node>, Vec<Node>) {
        let (mut pending, mut seen): (Vec<_>, _) = (arms.iter().collect(), FxHashSet::default());
        let (mut mentioned, mut results) = (vec![], vec![]);
        while let Some(arm) = pending.pop() {
            mentioned.extend(arm.tests.iter().map(|test| test.0).chain(arm.guard));
            match &self[arm.result] {
                _ if !seen.insert(arm.result) => {}
                NodeKind::Select(inner) if !stop(arm.result) => pending.extend(&inner.arms),
                _ => results.push(arm.result),
            }
        }
        mentioned.extend(&results);
        (mentioned, results)
    }

    /// The nodes nearest to `roots` for which `stop` holds, oldest first.
    pub fn nearest(&self, roots: &[Node], mut stop: impl FnMut(Node) -> bool) -> Vec<Node> {
        let (mut pending, mut seen, mut found) = (roots.to_vec(), FxHashSet::default(), vec![]);
        while let Some(node) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            if stop(node) { found.push(node) } else { pending.extend(self.operands(node)) }
        }
        found.sort_unstable();
        found
    }

    /// The nodes nearest to `roots` that are `ready`, or are known to be fields of such nodes.
    pub fn frontier<'a>(
        &self,
        roots: &[Node],
        ready: impl Fn(Node) -> bool,
        fact: impl Fn(Node) -> Option<&'a Fact>,
    ) -> Vec<Node> {
        self.nearest(roots, |mut node| {
            while !ready(node) {
                node = match self[node] {
                    NodeKind::Field(whole, _, index) => match fact(whole) {
                        Some(Fact::Made(_, fields)) if fields.get(index) == Some(&node) => whole,
                        _ => return false,
                    },
                    NodeKind::Expect(value, ref tests) if tests.is_empty() => value,
                    _ => return false,
                };
            }
            true
        })
    }

    /// Whether anything but the `Select` at `select` uses `node`.
    pub fn is_used_outside(&self, node: Node, select: Node) -> bool {
        let NodeKind::Select(inner) = &self[select] else { return true };
        let outside = |(newest, oldest)| newest > select || oldest < inner.first;
        self.nodes[node].users.is_some_and(outside)
    }
}
