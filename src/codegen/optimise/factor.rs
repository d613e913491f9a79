//! Hoists above a split an operation that both its arms start with.
//!
//! This takes back the copies from which `motion` and `cross` gained nothing. The code is smaller,
//! and an arm that is left empty needs no jump. `anticipate` also hoists a store that only the arm
//! which stays in a loop starts with, where it can merge with a load.

use rustc_hash::FxHashMap;

use super::Context;
use super::convoy::{Convoy, word_of};
use crate::ir::flowchart::{Block, BlockId, Link, Operation, OperationKind, Procedure};

/// How far into an arm an operation is looked for.
const REACH: usize = 12;
/// The most operations that are moved above one split.
const MOST_MOVES: usize = 64;

pub(super) fn run(procedure: &mut Procedure, _: Context) -> bool {
    let mut changed = false;
    // From the last, so that an operation climbs a tree of splits in one pass.
    for split in procedure.order().into_iter().rev() {
        for _ in 0..MOST_MOVES {
            if factor(procedure, split).is_none() {
                break;
            }
            changed = true;
        }
    }
    changed
}

fn factor(procedure: &mut Procedure, split: BlockId) -> Option<()> {
    let tail = &procedure.blocks[split].tail;
    let Link::Fork { test, holds, fails, .. } = tail.link else { return None };
    let arms = [holds.block, fails.block];
    let [left, right] = arms.map(|arm| {
        let block = &procedure.blocks[arm];
        let names = block.head.names_in(tail);
        let restated = |index: usize| {
            let mut operation = block.body[index].clone();
            // What it makes gets a stand-in, so that the two arms' operations can be compared.
            operation.rename(|value| *names.get(&value).unwrap_or(&test.left));
            (index, operation)
        };
        leaders(block).map(restated).collect::<Vec<_>>()
    });
    let (indices, operation) = left.iter().find_map(|(first, operation)| {
        let (second, _) = right.iter().find(|(_, other)| other.kind == operation.kind)?;
        let spares_test = test.read().iter().all(|value| !operation.consumed().contains(value));
        spares_test.then_some(([*first, *second], operation))
    })?;

    let places: Vec<_> = operation.consumed().iter().filter_map(|&it| tail.position(it)).collect();
    let mut names: FxHashMap<_, _> = procedure.blocks[arms[1]].head.names_in(tail);
    let mut moved = procedure.blocks[arms[1]].body[indices[1]].clone();
    moved.rename(|value| *names.entry(value).or_insert_with(|| procedure.value_like(value)));
    let pass_results = |values: &mut Vec<_>, operation: &Operation| {
        let mut place = 0..;
        values.retain(|_| place.next().is_some_and(|place| !places.contains(&place)));
        values.extend(operation.made());
    };
    for (arm, index) in arms.into_iter().zip(indices) {
        let block = &mut procedure.blocks[arm];
        pass_results(&mut block.head.values, &block.body.remove(index));
    }
    let block = &mut procedure.blocks[split];
    pass_results(&mut block.tail.values, &moved);
    block.body.push(moved);
    Some(())
}

/// Moves a store out of the arm that stays in a loop, to join the load before the split in one
/// exchange. The arm that leaves the loop takes the word out again.
pub(super) fn anticipate(procedure: &mut Procedure, _: Context) -> bool {
    let depths = procedure.loop_depths();
    let mut changed = false;
    for split in procedure.order() {
        let Link::Fork { holds, fails, .. } = procedure.blocks[split].tail.link else { continue };
        for (hot, cold) in [(holds.block, fails.block), (fails.block, holds.block)] {
            if depths[hot] > depths[cold] && offer_store(procedure, split, hot, cold).is_some() {
                changed = true;
                factor(procedure, split);
            }
        }
    }
    changed
}

/// Makes `cold` start with the store that `hot` starts with, and then a load that undoes it, so
/// that `factor` can hoist the store.
fn offer_store(
    procedure: &mut Procedure,
    split: BlockId,
    hot: BlockId,
    cold: BlockId,
) -> Option<()> {
    let (above, arm) = (&procedure.blocks[split], &procedure.blocks[hot]);
    let Link::Fork { test, .. } = above.tail.link else { return None };
    let outer = arm.head.names_in(&above.tail);
    let (cell, offset, value, span) = leaders(arm).find_map(|index| {
        let Operation { kind: OperationKind::Store { cell, offset, value }, span } =
            arm.body[index]
        else {
            return None;
        };
        let (cell, value) = (*outer.get(&cell)?, *outer.get(&value)?);
        let mut earlier = above.body.iter().rev().take(REACH);
        let last = earlier.find(|it| word_of(it) == Some((cell, offset)))?;
        let is_free = matches!(last.kind, OperationKind::Load { .. });
        (is_free && !test.read().contains(&value)).then_some((cell, offset, value, span))
    })?;
    let (cell, place) = (above.tail.position(cell)?, above.tail.position(value)?);
    let stored = procedure.value_like(value);
    let Block { head, body, .. } = &mut procedure.blocks[cold];
    let (cell, value) = (head.values[cell], std::mem::replace(&mut head.values[place], stored));
    let kinds = [
        OperationKind::Store { cell, offset, value: stored },
        OperationKind::Load { cell, offset, value },
    ];
    body.splice(..0, kinds.map(|kind| Operation { kind, span }));
    Some(())
}

/// The operations that could as well come first in their block.
fn leaders(block: &Block) -> impl Iterator<Item = usize> {
    let mut earlier = Convoy::default();
    block.body.iter().take(REACH).enumerate().filter_map(move |(index, operation)| {
        // A zero costs nothing, and is best made where it is needed.
        let stays = matches!(
            operation.kind,
            OperationKind::Watch(_) | OperationKind::Create { constant: 0, .. }
        );
        let leads = !stays && !earlier.holds_back(operation);
        earlier.add(index, operation);
        leads.then_some(index)
    })
}
