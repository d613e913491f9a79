//! The table of rules. Each recovers some values from those at hand, or lets go of a copy.
//!
//! Each round applies the first rule that can do anything, so a rule is used only where all that
//! cost less are stuck. The inverse of each single operator is in [`Change`].

use super::{Among, Scheduler};
use crate::invert::check::graph::{Graph, Node, NodeKind};
use crate::invert::check::plans::Tier;
use crate::invert::check::values::Values;
use crate::ir::core::{Certainty, Change, StepKind};
use crate::ir::program::Operator;

/// What a rule adds to a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cost {
    /// Nothing: it undoes one step of the source.
    InPlace,
    /// It computes some value a second time.
    Recomputes,
    /// It adds a run-time check.
    Assumes,
}

pub(super) struct Rule {
    pub cost: Cost,
    /// The first tier that may use it.
    pub tier: Tier,
    /// Says whether it did anything.
    pub apply: fn(&mut Scheduler) -> bool,
}

const fn rule(cost: Cost, tier: Tier, apply: fn(&mut Scheduler) -> bool) -> Rule {
    Rule { cost, tier, apply }
}

#[rustfmt::skip]
pub(super) const RULES: &[Rule] = {
    use Cost::*;
    use Tier::*;
    &[
        // `a + b` and `b` give `a`. A value that the others give is erased.
        rule(InPlace,    Direct,   |it| it.undo_operations(Among::Ready)),
        // `f k x` and `k` give `x`.
        rule(InPlace,    Direct,   |it| it.undo_calls(Among::Ready)),
        // As the first, for a value that must be computed again for its other uses.
        rule(Recomputes, Direct,   |it| it.undo_operations(Among::Open)),
        // Under a guard `x == e`, `e` gives `x`.
        rule(Recomputes, Direct,   |it| it.use_equality()),
        // As the second, for a value that must be computed again for its other uses.
        rule(Recomputes, Direct,   |it| it.undo_calls(Among::Open)),
        // Under `case f x of 0`, the pattern gives `f x`.
        rule(Recomputes, Direct,   |it| it.use_test()),
        // Several operations together give their unknowns, as `divMod` does.
        rule(Recomputes, Extended, |it| it.solve_numbers()),
        // A copy of `f x` gives `x`, for what needs both.
        rule(Recomputes, Direct,   |it| it.undo_copy_of_call()),
        // An inner `case` may read those parts of its arguments that are at hand.
        rule(Recomputes, Direct,   |it| it.lend_parts()),
        // After a clause for `x : xs`, a catch-all gives `[]`.
        rule(Recomputes, Extended, |it| it.use_elimination()),
        // The summary of `f` gives a dropped part of `f x`.
        rule(Recomputes, Extended, |it| it.use_relation()),
        // `60 * h + m` gives `h` and `m`, if `m` is below 60.
        rule(Assumes,    Extended, |it| it.assume_numbers()),
        // As the second, where the callee assumes something.
        rule(Assumes,    Extended, |it| it.undo_calls(Among::Ready)),
        // Where `zip` stops, what it drops is `[]`, if the lengths match.
        rule(Assumes,    Extended, |it| it.assume_lengths()),
    ]
};

impl Scheduler<'_, '_> {
    /// Erases copies and undoes operations, from the newest value to the oldest. Of those that are
    /// not ready it takes just one.
    fn undo_operations(&mut self, among: Among) -> bool {
        let (mut progress, mut bound) = (false, self.task.graph.nodes.next_key());
        loop {
            let next = match among {
                Among::Ready => self.held.ready.range(..bound).next_back(),
                Among::Open => self.held.open.range(..bound).next_back().map(|(root, _)| root),
            };
            let Some(&root) = next else { return progress };
            progress |= self.erase_copy(root) || self.undo_operation(root);
            if progress && among == Among::Open {
                return true;
            }
            bound = root;
        }
    }

    /// Lets go of `root`, if it can be computed from the other values at hand.
    pub(super) fn erase_copy(&mut self, root: Node) -> bool {
        let (library, held) = (&mut self.checker.library, &mut self.held);
        let is_copy = held.values.by_definition(library, root).is_some();
        if is_copy {
            held.erase(library, held.open[&root].clone());
            held.finished(root);
        }
        is_copy
    }

    /// Undoes a pattern binding, or an operator with all operands but one at hand.
    fn undo_operation(&mut self, root: Node) -> bool {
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
                let known: Vec<_> =
                    operands.iter().map(|&it| held.values.term(library, it)).collect();
                let Some((place, change)) = Change::of_unknown(*operator, &known) else {
                    return false;
                };
                let to = held.supply_variable(library, root);
                StepKind::Update { from: held.hold(library, operands[place]), to, change }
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
            if can_be_undone(self.task.graph, &held.values, node) {
                held.recover(library, node, (value, Certainty::Proved), self.task.branch.span);
                return true;
            }
        }
        false
    }

    /// Undoes a computed value that a pattern has fixed, as in `case n - 1 of 0 -> …`.
    fn use_test(&mut self) -> bool {
        let path = &self.task.branch.path;
        let mut seen = rustc_hash::FxHashSet::default();
        path.facts[path.inherited..].iter().any(|&(subject, _)| {
            let (library, held) = (&mut self.checker.library, &mut self.held);
            let root = held.values.root(subject);
            let operands = self.task.graph.operands(root);
            let is_news = seen.insert(root)
                && !held.values.is_leaf(root)
                && !held.open.contains_key(&root)
                && !operands.iter().all(|&operand| held.values.term(library, operand).is_some());
            is_news && (self.undo_operation(root) || self.undo_call(root))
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

#[test]
fn rules_come_cheapest_first_and_direct_ones_assume_nothing() {
    assert!(RULES.is_sorted_by_key(|rule| rule.cost));
    assert!(RULES.iter().all(|rule| rule.tier > Tier::Direct || rule.cost < Cost::Assumes));
}
