//! Reuses a cell that a block frees for one of the same size that it allocates.
//!
//! A new cell takes the old one in which most of its words can stay put. `cancel` then removes
//! their loads and stores.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Context;
use super::convoy::Convoy;
use crate::ir::flowchart::{Block, Operation, OperationKind, Procedure, Value};

/// How far an allocation is put off to wait for a cell.
const REACH: usize = 48;

pub(super) fn run(procedure: &mut Procedure, _: Context) -> bool {
    let mut changed = false;
    for block in procedure.blocks.values_mut() {
        // Waiting can only help the allocations that are left over.
        if pair(block) || (wait_for_cells(&mut block.body) && pair(block)) {
            changed = true;
        }
    }
    changed
}

/// Puts off each allocation until after the next `Free` of its size, where that is possible.
fn wait_for_cells(body: &mut [Operation]) -> bool {
    let mut changed = false;
    for index in (0..body.len()).rev() {
        let OperationKind::Allocate { size, .. } = body[index].kind else { continue };
        let frees = |later: &Operation| matches!(later.kind, OperationKind::Free { size: freed, .. } if freed == size);
        let Some(distance) = body[index..].iter().take(REACH).position(frees) else { continue };
        let window = &mut body[index..=index + distance];
        if let Some(convoy) = Convoy::gather(window, 0).filter(|it| !it.members.contains(&distance))
        {
            convoy.move_to_end(window);
            changed = true;
        }
    }
    changed
}

/// Pairs allocations with earlier `Free`s of their size, first those that save most loads and
/// stores, and removes both. Returns whether there were any.
fn pair(block: &mut Block) -> bool {
    use OperationKind::*;
    // The place and size of each cell's `Free` and `Allocate`, and the word that a value came from.
    let mut frees = FxHashMap::<Value, (usize, u32)>::default();
    let mut allocations = FxHashMap::<Value, (usize, u32)>::default();
    let mut origins = FxHashMap::<Value, (Value, i32, u32)>::default();
    let mut savings = BTreeMap::<(usize, usize), u32>::new();
    for (index, operation) in block.body.iter().enumerate() {
        match operation.kind {
            Free { cell, size } => _ = frees.insert(cell, (index, size)),
            Allocate { cell, size } => _ = allocations.insert(cell, (index, size)),
            Load { cell, offset, value } => _ = origins.insert(value, (cell, offset, 2)),
            Update { from, to, .. } => {
                if let Some(&(cell, offset, _)) = origins.get(&from) {
                    origins.insert(to, (cell, offset, 1));
                }
            }
            Store { cell, offset, value } => {
                if let Some(&(source, from, saving)) = origins.get(&value)
                    && let Some(&(free, size)) = frees.get(&source)
                    && let Some(&(allocation, wanted)) = allocations.get(&cell)
                    && (from, size) == (offset, wanted)
                    && free < allocation
                {
                    // A word beyond the first also costs moving the pointer to it.
                    *savings.entry((free, allocation)).or_default() +=
                        saving * if offset == 0 { 1 } else { 3 };
                }
            }
            _ => {}
        }
    }
    if frees.is_empty() || allocations.is_empty() {
        return false;
    }

    let mut is_paired = vec![false; block.body.len()];
    let mut pairs = vec![];
    let mut best: Vec<_> = savings.into_iter().collect();
    best.sort_by_key(|&(_, saving)| std::cmp::Reverse(saving));
    for ((free, allocation), _) in best {
        if !is_paired[free] && !is_paired[allocation] {
            (is_paired[free], is_paired[allocation]) = (true, true);
            pairs.push((free, allocation));
        }
    }
    let mut spare = FxHashMap::<u32, Vec<usize>>::default();
    for (index, operation) in block.body.iter().enumerate().filter(|(index, _)| !is_paired[*index])
    {
        match operation.kind {
            Free { size, .. } => spare.entry(size).or_default().push(index),
            Allocate { size, .. } => {
                pairs.extend(spare.get_mut(&size).and_then(Vec::pop).map(|free| (free, index)));
            }
            _ => {}
        }
    }

    pairs.sort_by_key(|&(_, allocation)| allocation);
    let mut names = FxHashMap::<Value, Value>::default();
    for &(free, allocation) in &pairs {
        let old = block.body[free].consumed()[0];
        names.insert(block.body[allocation].made()[0], *names.get(&old).unwrap_or(&old));
        (is_paired[free], is_paired[allocation]) = (true, true);
    }
    let mut is_paired = is_paired.into_iter();
    block.body.retain(|_| is_paired.next() == Some(false));
    block.rename(|value| *names.get(&value).unwrap_or(&value));
    !pairs.is_empty()
}
