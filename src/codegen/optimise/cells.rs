//! Turns whole cells into allocations and single words, at the offsets that the layout gives.

use crate::ir::flowchart::{Change, Flowchart, Operation, OperationKind, Source};
use crate::ir::representation::Layout;

pub(super) fn lower(flowchart: &mut Flowchart, layout: &Layout) {
    for id in flowchart.callees_first() {
        for block in flowchart.procedures[id].blocks.values_mut() {
            for operation in std::mem::take(&mut block.body) {
                lower_operation(operation, layout, &mut block.body);
            }
        }
    }
}

fn lower_operation(mut operation: Operation, layout: &Layout, body: &mut Vec<Operation>) {
    let span = operation.span;
    match &mut operation.kind {
        OperationKind::Unpack { constructor, words, cell } => {
            let (cell, size) = (*cell, words.len() as u32);
            let mut placed: Vec<_> = layout.offsets(*constructor).iter().zip(words).collect();
            placed.sort_by_key(|(offset, _)| std::cmp::Reverse(**offset));
            for (&offset, &mut value) in placed {
                let kind = OperationKind::Load { cell, offset: offset as i32, value };
                body.push(Operation { kind, span });
            }
            body.push(Operation { kind: OperationKind::Free { cell, size }, span });
        }
        OperationKind::Pack { .. } => {
            let start = body.len();
            operation.invert();
            lower_operation(operation, layout, body);
            body[start..].reverse();
            body[start..].iter_mut().for_each(Operation::invert);
        }
        OperationKind::Update {
            change: Change::Add(source) | Change::Subtract(source) | Change::Xor(source),
            ..
        } => {
            if let Source::Field { cell, constructor, word } = *source {
                let offset = layout.offsets(constructor)[word as usize] as i32;
                *source = Source::Memory { cell, offset };
            }
            body.push(operation);
        }
        _ => body.push(operation),
    }
}
