//! Removes the blocks that no successful run passes through.
//!
//! A fork that loses an arm becomes a check, so that a run which would have gone that way still
//! fails.

use cranelift_entity::SecondaryMap;

use super::Context;
use super::facts::Analysis;
use crate::ir::core::{Cause, Failure};
use crate::ir::flowchart::{
    Block, BlockId, Direction, Gate, Link, Operation, OperationKind, Procedure,
};

/// How many blocks are searched for the check at which a run would have failed.
const LONGEST_SEARCH: usize = 32;

pub(super) fn run(procedure: &mut Procedure, analysis: &Analysis, context: Context) -> bool {
    let order = procedure.order();
    let leaves = |block: BlockId| match procedure.blocks[block].tail.link {
        Link::Plain(next) if matches!(procedure.blocks[next].head.link, Link::Fork { .. }) => {
            analysis.edge(procedure, block, next, context).is_some()
        }
        _ => analysis.tails[block].is_some(),
    };
    let finishing = reach(procedure, procedure.exit, |block| &block.head, leaves);
    let live = reach(procedure, procedure.entry, |block| &block.tail, |block| finishing[block]);
    // A procedure that always fails keeps its shape.
    if !live[procedure.exit] || order.iter().all(|&block| live[block]) {
        return false;
    }
    let mut edits = vec![];
    for &id in order.iter().filter(|&&block| live[block]) {
        let Block { head, tail, .. } = &procedure.blocks[id];
        for (gate, direction) in [(head, Direction::Backward), (tail, Direction::Forward)] {
            let Link::Fork { test, holds, fails, span } = gate.link else { continue };
            let (test, kept, lost) = match (live[holds.block], live[fails.block]) {
                (true, false) => (test, holds.block, fails.block),
                (false, true) => (test.negated(), fails.block, holds.block),
                _ => continue,
            };
            let is_taken = direction == Direction::Backward || analysis.heads[lost].is_some();
            let check = is_taken.then(|| {
                let cause = if direction == context.orientation {
                    Cause::NoClause
                } else {
                    Cause::NoBranch
                };
                let failure = blame(procedure, analysis, lost, direction, context);
                let failure = failure.unwrap_or(Failure { span, cause });
                Operation { kind: OperationKind::Check { test, direction, failure }, span }
            });
            edits.push((id, direction, kept, check));
        }
    }
    for (id, direction, kept, check) in edits {
        let block = &mut procedure.blocks[id];
        if direction == Direction::Forward {
            block.tail.link = Link::Plain(kept);
            block.body.extend(check);
        } else {
            block.head.link = Link::Plain(kept);
            block.body.splice(..0, check);
        }
    }
    true
}

/// The blocks that `start` reaches by the edges at each block's `gate`, passing only open blocks.
fn reach(
    procedure: &Procedure,
    start: BlockId,
    gate: fn(&Block) -> &Gate,
    is_open: impl Fn(BlockId) -> bool,
) -> SecondaryMap<BlockId, bool> {
    let mut reached = SecondaryMap::<BlockId, bool>::new();
    let mut pending = vec![start];
    while let Some(block) = pending.pop() {
        if !reached[block] && is_open(block) {
            reached[block] = true;
            pending.extend(gate(&procedure.blocks[block]).link.blocks());
        }
    }
    reached
}

/// The failure that a run would meet after entering block `id` in `direction`, if it can be found.
/// The check that replaces the arm reports the same.
fn blame(
    procedure: &Procedure,
    analysis: &Analysis,
    mut id: BlockId,
    direction: Direction,
    context: Context,
) -> Option<Failure> {
    for _ in 0..LONGEST_SEARCH {
        let block = &procedure.blocks[id];
        if let (Some(facts), None) = (&analysis.heads[id], &analysis.tails[id]) {
            let mut facts = facts.clone();
            let fatal =
                block.body.iter().find(|operation| facts.pass(operation, context).is_none())?;
            return match fatal.kind {
                // A check for the other direction does not say why this run fails.
                OperationKind::Check { failure, direction: own, .. } if own == direction => {
                    Some(failure)
                }
                _ => None,
            };
        }
        let gate = if direction == Direction::Forward { &block.tail } else { &block.head };
        id = gate.link.blocks().next()?;
        if let (Link::Fork { test, .. }, Some(facts), Direction::Backward) =
            (&procedure.blocks[id].tail.link, &analysis.tails[id], direction)
        {
            return facts.blame(*test);
        }
    }
    None
}
