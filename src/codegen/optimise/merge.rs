//! Merges blocks that are linked by a plain edge, and removes diamonds that do nothing. A diamond
//! is a split whose two arms meet at one join.

use rustc_hash::FxHashMap;

use super::Context;
use crate::ir::flowchart::{BlockId, Link, Procedure, Value};

pub(super) fn run(procedure: &mut Procedure, _: Context) -> bool {
    let mut changed = merge_chains(procedure);
    // From the last, so that the diamonds within a diamond go first.
    for block in procedure.order().into_iter().rev() {
        if remove_diamond(procedure, block) {
            changed = true;
            if is_idle_arm(procedure, block) {
                absorb_successors(procedure, block);
            }
        }
    }
    if changed {
        merge_chains(procedure);
    }
    changed
}

fn merge_chains(procedure: &mut Procedure) -> bool {
    let mut changed = false;
    let mut starts = procedure.order();
    starts.retain(|&block| match procedure.blocks[block].head.link {
        Link::Plain(source) => !matches!(procedure.blocks[source].tail.link, Link::Plain(_)),
        _ => true,
    });
    for block in starts {
        changed |= absorb_successors(procedure, block);
    }
    changed
}

/// Appends to `block` the blocks that only it leads to, as long as it does not split.
fn absorb_successors(procedure: &mut Procedure, block: BlockId) -> bool {
    let mut changed = false;
    while let Link::Plain(next) = procedure.blocks[block].tail.link
        && matches!(procedure.blocks[next].head.link, Link::Plain(_))
    {
        let mut absorbed = procedure.take_block(next);
        let mut names = absorbed.head.names_in(&procedure.blocks[block].tail);
        absorbed.rename(|value| *names.entry(value).or_insert_with(|| procedure.value_like(value)));
        let kept = &mut procedure.blocks[block];
        kept.name = kept.name.take().or(absorbed.name);
        kept.body.append(&mut absorbed.body);
        kept.tail = absorbed.tail;
        procedure.adopt_tail(block, next);
        changed = true;
    }
    changed
}

/// If `split`'s arms are empty, unchecked and join at once, they agree on every run, so one will do.
fn remove_diamond(procedure: &mut Procedure, split: BlockId) -> bool {
    let Link::Fork { holds, fails, .. } = procedure.blocks[split].tail.link else { return false };
    let Some((join, order)) = passage(procedure, holds.block) else { return false };
    let links = [&procedure.blocks[split].tail.link, &procedure.blocks[join].head.link];
    if links.iter().any(|it| it.is_checked())
        || passage(procedure, fails.block) != Some((join, order))
    {
        return false;
    }
    procedure.blocks[split].tail.link = Link::Plain(holds.block);
    procedure.blocks[join].head.link = Link::Plain(holds.block);
    true
}

fn is_idle_arm(procedure: &Procedure, id: BlockId) -> bool {
    let block = &procedure.blocks[id];
    block.body.is_empty()
        && matches!(block.head.link, Link::Plain(source)
            if matches!(procedure.blocks[source].tail.link, Link::Fork { .. }))
}

/// For an empty block: its successor, and how it permutes its values, as the position at its head
/// of each value at its tail.
fn passage(procedure: &Procedure, id: BlockId) -> Option<(BlockId, Vec<usize>)> {
    let block = &procedure.blocks[id];
    let (Link::Plain(next), true) = (&block.tail.link, block.body.is_empty()) else { return None };
    let places: FxHashMap<Value, usize> = block.head.values.iter().copied().zip(0..).collect();
    Some((*next, block.tail.values.iter().map(|value| places[value]).collect()))
}
