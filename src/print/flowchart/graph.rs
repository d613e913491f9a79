//! A flowchart in the paper's form: joins and splits, with the statements on the edges between.

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

use super::statement::{Condition, Statement};
use crate::ir::flowchart::{BlockId, Link, Procedure};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct ForkId(u32);
entity_impl!(ForkId, "f");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct EdgeId(u32);
entity_impl!(EdgeId, "e");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Join,
    Split,
}

#[derive(Clone, Debug)]
pub(super) struct Fork {
    pub kind: Kind,
    pub condition: Condition,
    /// The one edge out of a join, or into a split.
    pub stem: EdgeId,
    /// Where the condition holds, and where it fails.
    pub arms: [EdgeId; 2],
}

#[derive(Default)]
pub(super) struct Edge {
    /// None at the entry.
    pub from: Option<ForkId>,
    /// None at the exit.
    pub to: Option<ForkId>,
    pub statements: VecDeque<Statement>,
    /// How deeply its statements are nested.
    pub depth: usize,
}

pub(super) struct Graph {
    pub entry: EdgeId,
    /// Roughly in the order in which they run. A removed fork leaves `None`.
    pub forks: PrimaryMap<ForkId, Option<Fork>>,
    /// Only the entry and those of the forks count.
    pub edges: PrimaryMap<EdgeId, Edge>,
}

/// A block, in terms of variables.
#[derive(Clone, Default)]
pub(super) struct Stretch {
    pub assertion: Option<Condition>,
    pub statements: Vec<Statement>,
    pub test: Option<Condition>,
}

impl Fork {
    /// The condition that holds on one of its arms.
    pub fn on(&self, arm: EdgeId) -> Condition {
        if arm == self.arms[0] { self.condition.clone() } else { self.condition.negated() }
    }

    pub fn other(&self, arm: EdgeId) -> EdgeId {
        self.arms[usize::from(arm == self.arms[0])]
    }

    pub fn outgoing(&self) -> &[EdgeId] {
        if self.kind == Kind::Split { &self.arms } else { std::slice::from_ref(&self.stem) }
    }

    pub fn incoming(&self) -> &[EdgeId] {
        if self.kind == Kind::Join { &self.arms } else { std::slice::from_ref(&self.stem) }
    }
}

impl Graph {
    pub fn new(procedure: &Procedure, mut stretches: SecondaryMap<BlockId, Stretch>) -> Graph {
        let (order, mut edges) = (procedure.order(), PrimaryMap::<EdgeId, Edge>::new());
        let mut homes = SecondaryMap::with_default(edges.next_key());
        for &block in &order {
            let is_plain =
                |previous: BlockId| procedure.blocks[previous].tail.link.blocks().count() == 1;
            homes[block] = match procedure.blocks[block].head.link {
                Link::Plain(previous) if is_plain(previous) => homes[previous],
                _ => edges.push(Edge::default()),
            };
            edges[homes[block]].statements.extend(stretches[block].statements.drain(..));
        }
        let mut graph = Graph { entry: homes[procedure.entry], forks: PrimaryMap::new(), edges };
        for id in order {
            let (block, Stretch { assertion, test, .. }) =
                (&procedure.blocks[id], std::mem::take(&mut stretches[id]));
            for (kind, gate, condition) in
                [(Kind::Join, &block.head, assertion), (Kind::Split, &block.tail, test)]
            {
                if let (Link::Fork { holds, fails, .. }, Some(condition)) = (&gate.link, condition)
                {
                    let arms = [homes[holds.block], homes[fails.block]];
                    let place = graph.forks.push(None);
                    graph.put(place, Fork { kind, condition, stem: homes[id], arms });
                }
            }
        }
        graph
    }

    pub fn forks(&self) -> impl Iterator<Item = (ForkId, &Fork)> {
        self.forks.iter().filter_map(|(id, fork)| Some((id, fork.as_ref()?)))
    }

    /// Every edge that counts, the entry first.
    pub fn live_edges(&self) -> impl Iterator<Item = EdgeId> {
        [self.entry].into_iter().chain(self.forks().flat_map(|(_, fork)| fork.outgoing()).copied())
    }

    /// Makes the fork the end of its three edges.
    pub fn put(&mut self, id: ForkId, fork: Fork) {
        fork.incoming().iter().for_each(|&edge| self.edges[edge].to = Some(id));
        fork.outgoing().iter().for_each(|&edge| self.edges[edge].from = Some(id));
        self.forks[id] = Some(fork);
    }

    /// The fork at the other end of one of `near`'s edges.
    pub fn across(&self, near: ForkId, edge: EdgeId) -> Option<(ForkId, &Fork)> {
        let Edge { from, to, .. } = self.edges[edge];
        let far = if from == Some(near) { to } else { from }.filter(|&far| far != near)?;
        Some((far, self.forks[far].as_ref()?))
    }

    /// Applies `rule` at each fork, and again near each edge that it gives, until it gives none.
    pub fn rewrite(&mut self, mut rule: impl FnMut(&mut Graph, ForkId) -> Option<EdgeId>) {
        let mut pending: Vec<_> = self.forks.keys().collect();
        while let Some(id) = pending.pop() {
            let Some(changed) = rule(self, id) else { continue };
            for end in [self.edges[changed].from, self.edges[changed].to].into_iter().flatten() {
                let edges = self.forks[end].iter().flat_map(|it| [it.stem, it.arms[0], it.arms[1]]);
                pending.extend(edges.filter_map(|edge| Some(self.across(end, edge)?.0)));
                pending.push(end);
            }
        }
    }
}
