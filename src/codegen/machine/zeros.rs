//! Shortens the live ranges of words that are zero. Any free register is zero, so such a word need
//! not be kept, moved or spilled.
//!
//! On an arm where a word has been tested to be zero, it is destroyed and made anew. Every zero is
//! then made as late, and destroyed as early, as is safe. None of this costs an instruction.

use crate::ir::flowchart::{Link, Operand, Operation, OperationKind, Procedure, Relation};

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
            procedure.blocks[id].delay_zeros();
        }
        procedure.invert();
    }
}
