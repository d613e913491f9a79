//! Which values must be at hand where branches begin.

use rustc_hash::FxHashSet;

use super::{Arm, Fact, Graph, Node, NodeKind};

/// Which of the bindings that a `case` is sure to need are evaluated before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Hoisting {
    All,
    /// Only those that something else uses too. The others may then serve as mere tests.
    Shared,
    /// All but those that only its choice needs, however many bindings away.
    Needed,
    /// All, and the values that it matches on too.
    Matched,
}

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
