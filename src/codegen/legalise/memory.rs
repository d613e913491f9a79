//! Reduces every memory access to an exchange at offset 0, which is all that the machines have.
//!
//! An offset is added to the cell's address before the access, and subtracted after it. A peek,
//! which is a read by `Source::Memory`, becomes a load, a use and a store. That takes a word out of
//! a cell that others may refer to, so from here on no pass may assume that different values
//! address different cells.

use super::bracket::{self, Replacements};
use super::code::*;
use super::weave::rewrite_block;
use crate::ir::flowchart::{Change, Operand, Operation, OperationKind, Procedure, Source, Value};

pub(super) fn expand(procedure: &mut Procedure) {
    bracket::tighten(procedure);
    // Where a temporary is copied from memory, used and uncopied, the word itself is loaded at the
    // opening and stored at the closing: two exchanges in place of four.
    let mut borrowed = Replacements::default();
    let is_peek = |source| matches!(source, Source::Memory { .. });
    for stretch in bracket::find(procedure, is_peek, cannot_miss).into_iter().flatten() {
        stretch.replace_ends(&mut borrowed, |value, source| match source {
            Source::Memory { cell, offset } => load(value, cell, offset),
            _ => nothing(),
        });
    }
    for block in procedure.order() {
        rewrite_block(procedure, block, |procedure, body, index| {
            borrowed.remove(&(block, index)).or_else(|| access(procedure, &body[index].kind))
        });
    }
}

fn load(value: Value, cell: Value, offset: i32) -> Code {
    add(cell, offset).around(single(OperationKind::Load { cell, offset: 0, value }))
}

fn access(procedure: &mut Procedure, kind: &OperationKind) -> Option<Code> {
    match *kind {
        OperationKind::Load { cell, offset, value } if offset != 0 => {
            Some(load(value, cell, offset))
        }
        OperationKind::Store { cell, offset, value } if offset != 0 => {
            Some(load(value, cell, offset).inverse())
        }
        OperationKind::Exchange { cell, offset, from, to } if offset != 0 => {
            Some(add(cell, offset).around(single(OperationKind::Exchange {
                cell,
                offset: 0,
                from,
                to,
            })))
        }
        OperationKind::Update { from, change, .. } => {
            let Source::Memory { cell, offset } = change.source()? else { return None };
            let word = procedure.new_value(None);
            let source = Source::Operand(Operand::Value(word));
            let change = match change {
                Change::Add(_) => Change::Add(source),
                Change::Subtract(_) => Change::Subtract(source),
                _ => Change::Xor(source),
            };
            Some(load(word, cell, offset).around(update(from, change)))
        }
        _ => None,
    }
}

/// Whether the operation is sure not to access the word that `peek` reads, so that the word may be
/// out of its cell meanwhile. Any other address may be an alias, unless it is the same cell at
/// another offset.
fn cannot_miss(peek: Source, operation: &Operation) -> bool {
    let is_neighbour = |other: Value, other_offset: i32| matches!(peek, Source::Memory { cell, offset } if cell == other && offset != other_offset);
    match operation.kind {
        OperationKind::Update { change, .. } => match change.source() {
            Some(Source::Memory { cell, offset }) => is_neighbour(cell, offset),
            _ => true,
        },
        OperationKind::Load { cell, offset, .. }
        | OperationKind::Store { cell, offset, .. }
        | OperationKind::Exchange { cell, offset, .. } => is_neighbour(cell, offset),
        OperationKind::Create { .. } | OperationKind::Destroy { .. } => true,
        OperationKind::Check { .. } => true,
        _ => false,
    }
}
