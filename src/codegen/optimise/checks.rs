//! Drops the checks and forks whose outcome `facts` knows, and moves other checks to where they run
//! least. Also converts between `Check` operations and the checks on a fork's arms.

use super::convoy::needs_guards;
use super::facts::Analysis;
use super::{Context, prune};
use crate::ir::core::Failure;
use crate::ir::flowchart::{
    Block, BlockId, Direction, Link, Operand, Operation, OperationKind, Procedure, Relation, Test,
};

/// Prunes dead arms if there are any. Otherwise drops the checks that every forward run passes, and
/// moves a check that one arm of a join is sure to pass up into the other arm.
pub(super) fn decide(procedure: &mut Procedure, context: Context) -> bool {
    let analysis = Analysis::of(procedure, context);
    if prune::run(procedure, &analysis, context) {
        return true;
    }
    let order = procedure.order();
    let mut changed = false;
    for &id in &order {
        let Some(mut facts) = analysis.heads[id].clone() else { continue };
        let mut is_reached = true;
        procedure.blocks[id].body.retain_mut(|operation| {
            let is_proved = is_reached
                && operation.guards(Direction::Forward)
                && matches!(operation.kind, OperationKind::Check { test, .. } if facts.decide(test, context) == Some(true));
            is_reached = is_reached && facts.pass(operation, context).is_some();
            changed |= is_proved;
            !is_proved || keep_backward_only(operation)
        });
    }
    let depths = procedure.loop_depths();
    // From the last, so that a check climbs a tree of joins in one pass.
    for &join in order.iter().rev() {
        let Link::Fork { holds, fails, .. } = procedure.blocks[join].head.link else { continue };
        let Some(check) = Opening::of(&procedure.blocks[join], context) else { continue };
        let proves = |arm| {
            let facts = analysis.edge(procedure, arm, join, context);
            facts.is_some_and(|facts| facts.decide(check.test, context) == Some(true))
        };
        let (proved, other) = match (proves(holds.block), proves(fails.block)) {
            (true, _) => (holds.block, fails.block),
            (_, true) => (fails.block, holds.block),
            _ => continue,
        };
        // If the check must stay for backward runs, the other arm pays twice.
        let stays = procedure.blocks[join].body[check.index].guards(Direction::Backward);
        let spoils = procedure.is_bare_edge(other) && depths[other] >= depths[proved];
        if !(spoils || stays && depths[other] >= depths[proved]) {
            check.hoist(procedure, join, other);
            changed = true;
        }
    }
    changed
}

/// Restricts a check to backward runs, given that forward runs pass it. Returns whether it is still
/// needed.
fn keep_backward_only(operation: &mut Operation) -> bool {
    let OperationKind::Check { direction, .. } = &mut operation.kind else { return true };
    std::mem::replace(direction, Direction::Backward) == Direction::Both
}

/// A block's opening check: its first operation that can stop a forward run, if that is a check
/// which could as well stand at the head.
pub(super) struct Opening {
    index: usize,
    /// The test, restated on the values at the head.
    pub test: Test,
    failure: Failure,
}

impl Opening {
    pub fn of(block: &Block, context: Context) -> Option<Opening> {
        let index = block.body.iter().position(|it| it.guards(Direction::Forward))?;
        let OperationKind::Check { mut test, failure, .. } = block.body[index].kind else {
            return None;
        };
        for earlier in block.body[..index].iter().rev() {
            if !earlier.made().iter().any(|value| test.read().contains(value)) {
                continue;
            }
            let OperationKind::Update { from, change, .. } = earlier.kind else { return None };
            let (Relation::Equal | Relation::NotEqual, Operand::Constant(word)) =
                (test.relation, test.right)
            else {
                return None;
            };
            let source = change.source().map_or(Some(0), |_| change.constant())?;
            let right = Operand::Constant(change.inverse().apply(word, source, context.target));
            test = Test { left: from, right, narrow: false, ..test };
        }
        Some(Opening { index, test, failure })
    }

    /// Takes the forward check out of its block.
    pub fn remove(&self, block: &mut Block) {
        if !keep_backward_only(&mut block.body[self.index]) {
            block.body.remove(self.index);
        }
    }

    pub fn operation(&self, test: Test) -> Operation {
        let kind =
            OperationKind::Check { test, direction: Direction::Forward, failure: self.failure };
        Operation { kind, span: self.failure.span }
    }

    fn hoist(&self, procedure: &mut Procedure, join: BlockId, arm: BlockId) {
        let names = procedure.blocks[join].head.names_in(&procedure.blocks[arm].tail);
        let check = self.operation(self.test.renamed(|value| names[&value]));
        procedure.blocks[arm].body.push(check);
        self.remove(&mut procedure.blocks[join]);
    }
}

/// Turns the checks on splits' arms into operations, which the other passes understand.
pub(super) fn expand(procedure: &mut Procedure, _: Context) -> bool {
    let mut changed = false;
    for split in procedure.order() {
        let Link::Fork { test, holds, fails, span } = &mut procedure.blocks[split].tail.link else {
            continue;
        };
        let span = *span;
        let arms = [
            (holds.block, holds.check.take(), *test),
            (fails.block, fails.check.take(), test.negated()),
        ];
        for (arm, failure, test) in arms {
            let Some(failure) = failure else { continue };
            let names = procedure.blocks[split].tail.names_in(&procedure.blocks[arm].head);
            let test = test.renamed(|value| names[&value]);
            let kind = OperationKind::Check { test, direction: Direction::Backward, failure };
            procedure.blocks[arm].body.insert(0, Operation { kind, span });
            changed = true;
        }
    }
    changed
}

/// Turns a check that only makes sure of a join's assertion into a check on that arm.
pub(super) fn fuse(procedure: &mut Procedure, _: Context) -> bool {
    let mut changed = false;
    for join in procedure.order() {
        for arm in procedure.blocks[join].head.link.blocks() {
            let head = &procedure.blocks[join].head;
            let Some(test) = head.link.test_for(arm) else { continue };
            let names = head.names_in(&procedure.blocks[arm].tail);
            let test = test.renamed(|value| names[&value]);
            let body = &mut procedure.blocks[arm].body;
            let Some(index) = body.iter().rposition(|it| needs_guards(it, Direction::Forward))
            else {
                continue;
            };
            // Going backward the fork itself has made sure of the test.
            let OperationKind::Check { test: checked, direction: Direction::Forward, failure } =
                body[index].kind
            else {
                continue;
            };
            let is_same = |it: Test| Test { narrow: test.narrow, ..it } == test;
            if is_same(checked) || checked.mirrored().is_some_and(is_same) {
                body.remove(index);
                if let Link::Fork { holds, fails, .. } = &mut procedure.blocks[join].head.link {
                    (if holds.block == arm { holds } else { fails }).check = Some(failure);
                }
                changed = true;
            }
        }
    }
    changed
}
