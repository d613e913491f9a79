//! Sinks an operation below a split when its inverse lies on some path beyond. Run on the inverted
//! procedure, it hoists that inverse above joins.
//!
//! No path gets longer, since each arm takes a copy. The pair meets in one block, where `reuse` and
//! `cancel` remove it: so cells are reused, and their words stay loaded, across forks and around
//! loops.

use revtail_isa::Target;

use super::Context;
use super::cancel::combined;
use super::convoy::{Convoy, sink, word_of};
use super::trace::{PathPoint, follow};
use crate::ir::flowchart::{BlockId, Change, Link, Operation, OperationKind, Procedure, Value};

/// How far from a fork an operation may be, to be moved across it.
const REACH: usize = 48;

pub(super) fn run(procedure: &mut Procedure, context: Context) -> bool {
    let depths = procedure.loop_depths();
    let mut changed = false;
    for split in procedure.order() {
        let Link::Fork { test, holds, fails, .. } = procedure.blocks[split].tail.link else {
            continue;
        };
        let length = procedure.blocks[split].body.len();
        for index in (length.saturating_sub(REACH)..length).rev() {
            let convoy = Convoy::gather(&procedure.blocks[split].body, index);
            let Some(convoy) = convoy.filter(|convoy| convoy.passes(test)) else { continue };
            let gaining = arms_with_partners(procedure, split, index, context.target);
            // An empty edge is a free jump, which a loop must not lose for the sake of its exit.
            let spoils = |arm, other| {
                !gaining.contains(&arm)
                    && depths[arm] > depths[other]
                    && procedure.is_bare_edge(arm)
            };
            if gaining.is_empty()
                || spoils(holds.block, fails.block)
                || spoils(fails.block, holds.block)
            {
                continue;
            }
            let start = convoy.move_to_end(&mut procedure.blocks[split].body);
            sink(procedure, split, start);
            changed = true;
        }
    }
    changed
}

/// The arms of `split` that lead to an operation with which the one at `index` would cancel or
/// merge.
fn arms_with_partners(
    procedure: &Procedure,
    split: BlockId,
    index: usize,
    target: Target,
) -> Vec<BlockId> {
    use OperationKind::*;
    let operation = &procedure.blocks[split].body[index];
    if matches!(operation.kind, Check { .. } | Call { .. } | Destroy { constant: 0, .. }) {
        return vec![];
    }
    let made = operation.made();
    let followed: Vec<Value> = made.iter().copied().chain(operation.read()).collect();
    let mut arms = vec![];
    let start = PathPoint::after(split, index, followed.iter().copied());
    follow(procedure, start, made.len(), |place, later| {
        let name = |value| place.values[followed.iter().position(|&other| other == value)?];
        if (place.block, place.index) == (split, index) {
            // Around a loop it would chase itself for ever.
            return false;
        }
        if is_partner(operation, later, name, target) {
            arms.extend(place.arm.filter(|_| can_rise(procedure, place)));
            // A cell that is freed may suit a later allocation better than this one.
            return place.arm.is_none() && matches!(operation.kind, Free { .. });
        }
        let is_used = |&value: &Value| place.values[..made.len()].contains(&Some(value));
        match operation.kind {
            Load { .. } => true,
            Store { cell, .. } => {
                later.read().iter().all(|&read| Some(read) != name(cell))
                    || word_of(later).is_some()
                    || matches!(later.kind, Check { .. })
            }
            _ => !later.read().iter().chain(&later.consumed()).any(is_used),
        }
    });
    arms
}

/// Whether the two would cancel or merge if they met. `name` gives the names that the first one's
/// values have at the second.
fn is_partner(
    first: &Operation,
    second: &Operation,
    name: impl Fn(Value) -> Option<Value>,
    target: Target,
) -> bool {
    use OperationKind::*;
    match (&first.kind, &second.kind) {
        (Free { size, .. }, Allocate { size: wanted, .. }) => size == wanted,
        (Allocate { cell, .. }, Free { cell: freed, .. }) => name(*cell) == Some(*freed),
        (Load { cell, offset, value }, Store { cell: into, offset: at, value: stored }) => {
            offset == at && (name(*cell) == Some(*into) || name(*value) == Some(*stored))
        }
        (Store { cell, offset, .. }, Load { .. } | Update { .. }) => {
            name(*cell).is_some_and(|cell| word_of(second) == Some((cell, *offset)))
        }
        (Destroy { constant, .. }, Create { constant: made, .. }) => constant == made,
        (Create { value, .. }, Destroy { value: used, .. }) => name(*value) == Some(*used),
        (Create { value, .. }, Update { from, change, .. }) => {
            name(*value) == Some(*from)
                && (change.source().is_none() || change.constant().is_some())
        }
        (Update { to, change, .. }, Update { from, change: next, .. }) => {
            name(*to) == Some(*from)
                && (combined(*change, *next, target).is_some() || undoes(*change, *next, name))
        }
        _ => false,
    }
}

fn undoes(first: Change, second: Change, name: impl Fn(Value) -> Option<Value>) -> bool {
    let mut is_live = true;
    let renamed = first.map_source(|source| {
        source.renamed(|value| {
            is_live &= name(value).is_some();
            name(value).unwrap_or(value)
        })
    });
    is_live && renamed.inverse() == second
}

/// Whether the operation at `place` can leave its block by the head, if that is a join.
fn can_rise(procedure: &Procedure, place: &PathPoint) -> bool {
    let block = &procedure.blocks[place.block];
    let Link::Fork { test, .. } = block.head.link else { return true };
    if place.index >= REACH {
        return false;
    }
    let mut inverse: Vec<_> = block.body[..=place.index].iter().rev().cloned().collect();
    inverse.iter_mut().for_each(Operation::invert);
    Convoy::gather(&inverse, 0).is_some_and(|convoy| convoy.passes(test))
}
