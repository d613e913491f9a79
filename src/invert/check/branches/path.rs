//! What the tests and guards on the way to a branch say of its nodes.

use rustc_hash::FxHashSet;

use crate::invert::check::graph::{Fact, Graph, Node, NodeKind, Test};
use crate::ir::program::{ConstructorId, Operator};

/// How many values of calls in failed guards a branch keeps in mind.
const MOST_FAILED_CALLS: usize = 64;

#[derive(Clone, Default)]
pub(in crate::invert::check) struct Path {
    pub facts: Vec<Test>,
    /// How many of the facts come from before the branching.
    pub inherited: usize,
    pub equalities: Vec<(Node, Node)>,
}

impl Path {
    pub fn inheriting(facts: &[Test]) -> Path {
        Path { facts: facts.to_vec(), inherited: facts.len(), equalities: vec![] }
    }

    /// Adds a test. One on a condition says what a guard would.
    pub fn pass(&mut self, graph: &Graph, test: &Test) {
        self.facts.push(test.clone());
        if let (NodeKind::Operate(..), &Fact::Made(truth, _)) = (&graph[test.0], &test.1) {
            self.learn(graph, test.0, truth == ConstructorId::TRUE);
        }
    }

    /// Adds what follows from a guard's having this truth.
    pub fn learn(&mut self, graph: &Graph, guard: Node, truth: bool) {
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
