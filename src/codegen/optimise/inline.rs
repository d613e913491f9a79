//! Replaces calls by the bodies of small procedures, and of those that have one caller.
//!
//! Procedures are optimised callees first, and only a finished one that does not call itself is
//! inlined. Its size and the number of values live across the call are limited, so growth is
//! linear.

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::ir::flowchart::{
    Block, BlockId, Flowchart, Link, OperationKind, Procedure, ProcedureId, Value,
};

/// The largest procedures, in operations and blocks, that are inlined: at any call, at a call that
/// is likely to be repeated, and at their only call.
const SMALL: usize = 12;
const SMALL_WHEN_HOT: usize = 40;
const LARGEST: usize = 240;
/// The most values that may be live across an inlined call, since each block of the body must list
/// them.
const MOST_WAITING: usize = 24;
/// The most operations and blocks in all the copies of procedures that have other callers.
const MOST_GROWTH: usize = 200_000;

pub(super) struct Inliner {
    calls: SecondaryMap<ProcedureId, usize>,
    /// How many procedures called each before any was inlined.
    callers: SecondaryMap<ProcedureId, usize>,
    /// The size of each procedure that may be inlined.
    sizes: SecondaryMap<ProcedureId, Option<usize>>,
    growth: usize,
}

impl Inliner {
    pub fn new(flowchart: &Flowchart) -> Inliner {
        let (mut calls, mut callers) = (SecondaryMap::new(), SecondaryMap::new());
        for id in flowchart.callees_first() {
            let callees = flowchart.procedures[id].callees();
            callees.iter().for_each(|&callee| calls[callee] += 1);
            BTreeSet::from_iter(callees).into_iter().for_each(|callee| callers[callee] += 1);
        }
        Inliner { calls, callers, sizes: SecondaryMap::new(), growth: 0 }
    }

    pub fn finish(&mut self, flowchart: &Flowchart, id: ProcedureId) {
        let procedure = &flowchart.procedures[id];
        self.sizes[id] = (!procedure.callees().contains(&id)).then(|| procedure.size());
    }

    pub fn inline_into(&mut self, flowchart: &mut Flowchart, id: ProcedureId) -> bool {
        let vacant = Procedure::new(String::new(), flowchart.procedures[id].span);
        let mut caller = std::mem::replace(&mut flowchart.procedures[id], vacant);
        let (depths, is_recursive) = (caller.loop_depths(), caller.callees().contains(&id));
        let mut spent = BTreeSet::new();
        let changed = replace_calls(&mut caller, |block, callee, waiting| {
            if waiting > MOST_WAITING
                || !self.is_worthwhile(callee, is_recursive || depths[block] > 0)
            {
                return None;
            }
            let body = flowchart.procedures[callee].clone();
            // Other passes copy calls, so the count is only an estimate.
            self.calls[callee] = self.calls[callee].saturating_sub(1);
            if self.calls[callee] > 0 {
                self.growth += body.size();
                body.callees().into_iter().for_each(|inner| self.calls[inner] += 1);
            }
            spent.extend((self.callers[callee] == 1).then_some(callee));
            Some(body)
        });
        // Frees the bodies that nothing calls any more. In a chain of calls each would otherwise
        // hold a copy of all those below it, which takes quadratic memory.
        caller.callees().iter().for_each(|callee| _ = spent.remove(callee));
        for callee in spent {
            let body = &mut flowchart.procedures[callee];
            *body = Procedure::new(std::mem::take(&mut body.name), body.span);
        }
        flowchart.procedures[id] = caller;
        changed
    }

    fn is_worthwhile(&self, callee: ProcedureId, is_hot: bool) -> bool {
        let limit = match (self.calls[callee], is_hot) {
            (1, _) => LARGEST,
            _ if self.growth > MOST_GROWTH => 0,
            (_, true) => SMALL_WHEN_HOT,
            (_, false) => SMALL,
        };
        self.sizes[callee].is_some_and(|size| size <= limit)
    }
}

/// Inlines a small recursive procedure in itself, once, which saves every other call.
pub(super) fn unroll(procedure: &mut Procedure, id: ProcedureId) -> bool {
    let calls = procedure.callees().into_iter().filter(|&callee| callee == id).count();
    if calls == 0 || calls * procedure.size() > SMALL_WHEN_HOT {
        return false;
    }
    let body = procedure.clone();
    replace_calls(procedure, |_, callee, _| (callee == id).then(|| body.clone()))
}

/// Replaces each call by the body that `choose` gives, if any. It is told the call's block, its
/// callee, and how many values are live across it.
fn replace_calls(
    caller: &mut Procedure,
    mut choose: impl FnMut(BlockId, ProcedureId, usize) -> Option<Procedure>,
) -> bool {
    let mut changed = false;
    for block in caller.order() {
        let mut live: BTreeSet<_> = caller.blocks[block].tail.values.iter().copied().collect();
        // From the last, so that each call cuts the end off the block.
        for index in (0..caller.blocks[block].body.len()).rev() {
            let operation = &caller.blocks[block].body[index];
            let consumed = operation.consumed();
            operation.made().iter().for_each(|value| _ = live.remove(value));
            if let OperationKind::Call { procedure, lent, .. } = &operation.kind
                && let Some(body) = choose(block, *procedure, live.len() - lent.len())
            {
                splice(caller, block, index, &live, body);
                changed = true;
            }
            live.extend(consumed);
        }
    }
    changed
}

/// Puts `callee` in place of the call at `index`, across which the values `live` stay live.
fn splice(
    caller: &mut Procedure,
    id: BlockId,
    index: usize,
    live: &BTreeSet<Value>,
    mut callee: Procedure,
) {
    let rest = caller.blocks[id].body.split_off(index + 1);
    let Some(OperationKind::Call { inverted, lent, inputs, outputs, .. }) =
        caller.blocks[id].body.pop().map(|call| call.kind)
    else {
        unreachable!("only calls are inlined");
    };
    if inverted {
        callee.invert();
    }
    callee.compact();
    let waiting: Vec<_> = live.iter().copied().filter(|value| !lent.contains(value)).collect();
    let (first_value, first_block) = (caller.values.len(), caller.blocks.len());
    let moved = |block: BlockId| BlockId::new(first_block + block.index());
    let after = BlockId::new(first_block + callee.blocks.len());
    callee.values.into_iter().for_each(|(_, name)| _ = caller.new_value(name));
    for (_, mut block) in callee.blocks {
        block.rename(|value| Value::new(first_value + value.index()));
        for (gate, outside) in [(&mut block.head, id), (&mut block.tail, after)] {
            gate.values.extend(&waiting);
            gate.link.rename_blocks(moved);
            if matches!(gate.link, Link::Boundary) {
                gate.link = Link::Plain(outside);
            }
        }
        caller.blocks.push(block);
    }
    let mut block = Block::empty(
        [&lent[..], &outputs, &waiting].concat(),
        Link::Plain(moved(callee.exit)),
        Link::Boundary,
    );
    block.body = rest;
    block.tail.values = [lent, inputs, waiting].concat();
    block.tail.link = Link::Plain(moved(callee.entry));
    std::mem::swap(&mut block.tail, &mut caller.blocks[id].tail);
    caller.blocks.push(block);
    caller.adopt_tail(after, id);
}
