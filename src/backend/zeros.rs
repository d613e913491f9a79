//! Shortens the lives of words that are zero, since a free register is a zero and need not be moved.
//!
//! On an arm where a word has been tested to be zero, it is destroyed and made anew. Every zero is
//! then made as late, and destroyed as early, as its block allows. No instruction comes of this.

use rustc_hash::FxHashMap;

use crate::flowchart::{
    Block, Link, Operand, Operation, OperationKind, Procedure, Relation, Value,
};

pub(super) fn shorten(procedure: &mut Procedure) {
    for _ in 0..2 {
        for id in procedure.order() {
            let tail = &procedure.blocks[id].tail;
            if let Link::Fork { test, holds, fails, span } = tail.link
                && test.right == Operand::Constant(0)
                && let (Relation::Equal, arm, _) | (Relation::NotEqual, _, arm) =
                    (test.relation, holds, fails)
                // Control may reach a checked arm's end with any value.
                && arm.check.is_none()
                && let Some(position) = tail.position(test.left)
            {
                let value = procedure.blocks[arm.block].head.values[position];
                let (arriving, block) =
                    (procedure.value_like(value), &mut procedure.blocks[arm.block]);
                block.head.values[position] = arriving;
                let kinds = [
                    OperationKind::Destroy { value: arriving, constant: 0 },
                    OperationKind::Create { value, constant: 0 },
                ];
                block.body.splice(0..0, kinds.map(|kind| Operation { kind, span }));
            }
            delay_zeros(&mut procedure.blocks[id]);
        }
        procedure.invert();
    }
}

/// Moves each making of a zero to just before the first operation that mentions it.
fn delay_zeros(block: &mut Block) {
    let mut waiting = FxHashMap::<Value, Operation>::default();
    let body = Vec::with_capacity(block.body.len());
    for operation in std::mem::replace(&mut block.body, body) {
        if let OperationKind::Create { value, constant: 0 } = operation.kind {
            waiting.insert(value, operation);
        } else {
            operation.visit(|_, value| block.body.extend(waiting.remove(value)));
            block.body.push(operation);
        }
    }
    block.body.extend(block.tail.values.iter().filter_map(|value| waiting.remove(value)));
}
