//! Removes a copy that is made, worked on and erased while its original is not touched, by working
//! on the original itself.
//!
//! This is how a guard such as `x - 1 >= 0` comes to cost no temporary. The copy may be erased in
//! the same block, or in both arms of its split.

use super::Context;
use crate::ir::flowchart::{
    Block, BlockId, Change, Direction, Link, Operand, Operation, OperationKind, Procedure, Source,
    Value,
};

/// How many operations of a block are searched for each part of the pattern.
const REACH: usize = 32;
/// The most copies that are removed from one block at a time, since each removal renames it.
const MOST_COPIES: usize = 16;

/// Where a copy is made or erased: the indices of the update, and of the `Create` or `Destroy` of
/// the zero on its other side.
struct End {
    update: usize,
    zero: usize,
    copy: Value,
    original: Value,
}

pub(super) fn run(procedure: &mut Procedure, _: Context) -> bool {
    let mut changed = false;
    for block in procedure.order() {
        let (mut index, mut removed) = (0, 0);
        while index < procedure.blocks[block].body.len() && removed < MOST_COPIES {
            match remove_copy(procedure, block, index) {
                Some(()) => removed += 1,
                None => index += 1,
            }
        }
        changed |= removed > 0;
    }
    changed
}

fn remove_copy(procedure: &mut Procedure, id: BlockId, index: usize) -> Option<()> {
    let block = &procedure.blocks[id];
    let opening = opening(&block.body, index)?;
    if let Some(touch) = first_touch(&block.body, index + 1, opening.original) {
        let closing = closing(&block.body, touch, opening.original)?;
        let block = &mut procedure.blocks[id];
        close(block, &closing);
        open(block, &opening);
        return Some(());
    }
    let Link::Fork { test, holds, fails, .. } = block.tail.link else { return None };
    if block.body.len() > index + REACH || test.read().contains(&opening.original) {
        return None;
    }
    let place = block.tail.position(opening.original)?;
    let closing_in = |arm: BlockId| {
        let Block { head, body, .. } = &procedure.blocks[arm];
        Some((arm, closing(body, first_touch(body, 0, head.values[place])?, head.values[place])?))
    };
    for (arm, closing) in [closing_in(holds.block)?, closing_in(fails.block)?] {
        procedure.blocks[arm].head.values.remove(place);
        close(&mut procedure.blocks[arm], &closing);
    }
    procedure.blocks[id].tail.values.remove(place);
    open(&mut procedure.blocks[id], &opening);
    Some(())
}

fn touches(operation: &Operation, value: Value) -> bool {
    let mut found = false;
    operation.visit(|_, &other| found |= other == value);
    found
}

fn first_touch(body: &[Operation], start: usize, value: Value) -> Option<usize> {
    (start..body.len()).take(REACH).find(|&index| touches(&body[index], value))
}

fn opening(body: &[Operation], update: usize) -> Option<End> {
    let OperationKind::Update { from, to: copy, change: Change::Add(source) | Change::Xor(source) } =
        body[update].kind
    else {
        return None;
    };
    let Source::Operand(Operand::Value(original)) = source else { return None };
    let stops =
        |&index: &usize| touches(&body[index], from) || body[index].guards(Direction::Backward);
    let zero = (0..update).rev().take(REACH).find(stops)?;
    (body[zero].kind == OperationKind::Create { value: from, constant: 0 }).then_some(End {
        update,
        zero,
        copy,
        original,
    })
}

fn closing(body: &[Operation], update: usize, original: Value) -> Option<End> {
    let OperationKind::Update {
        from: copy,
        to,
        change: Change::Subtract(source) | Change::Xor(source),
    } = body[update].kind
    else {
        return None;
    };
    let stops =
        |&index: &usize| touches(&body[index], to) || body[index].guards(Direction::Forward);
    let zero = (update + 1..body.len()).take(REACH).find(stops)?;
    let erases = source == Source::Operand(original.into())
        && body[zero].kind == OperationKind::Destroy { value: to, constant: 0 };
    erases.then_some(End { update, zero, copy, original })
}

/// Removes the making of the copy, and renames the copy to the original.
fn open(block: &mut Block, end: &End) {
    block.body.remove(end.update);
    block.body.remove(end.zero);
    block.rename(|value| if value == end.copy { end.original } else { value });
}

/// Removes the erasing of the copy. Later uses of the original get the copy's last name, which has
/// the same word.
fn close(block: &mut Block, end: &End) {
    block.body.remove(end.zero);
    block.body.remove(end.update);
    let rename = |value| if value == end.original { end.copy } else { value };
    block.body[end.update..].iter_mut().for_each(|operation| operation.rename(rename));
    block.tail.rename(rename);
}
