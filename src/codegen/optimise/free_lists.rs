//! Turns `Allocate` and `Free` into arithmetic on free lists, one for each size of cell.
//!
//! The head of a list is an ordinary value, threaded through every procedure that needs it. Word 0
//! of a free cell holds the distance from its own end to the next free cell, so zeroed memory is an
//! endless list and allocation has no branch. On Bob, a negative head means that memory ran out.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use revtail_isa::Target;
use rustc_hash::FxHashMap;

use crate::ir::core::{Cause, Failure};
use crate::ir::flowchart::{
    BlockId, Change, Direction, Flowchart, Operand, Operation, OperationKind, Procedure,
    ProcedureId, Relation, Source, TRACE, Test, Value, free_list_name,
};
use crate::support::source::Span;

type Sizes = SecondaryMap<ProcedureId, BTreeSet<u32>>;

pub(super) fn thread(flowchart: &mut Flowchart) {
    let sizes = sizes_needed(flowchart);
    for id in flowchart.callees_first().into_iter().filter(|&id| !sizes[id].is_empty()) {
        let procedure = &mut flowchart.procedures[id];
        for block in procedure.order() {
            thread_block(procedure, block, &sizes[id], &sizes, flowchart.target);
        }
    }
    flowchart.free_lists.extend(&sizes[flowchart.main]);
    flowchart.debug_verify("threading free lists");
}

/// The sizes that each procedure allocates or frees, itself or through calls.
fn sizes_needed(flowchart: &Flowchart) -> Sizes {
    let mut callers = SecondaryMap::<ProcedureId, Vec<ProcedureId>>::new();
    let mut pending = vec![];
    for id in flowchart.callees_first() {
        let procedure = &flowchart.procedures[id];
        for operation in procedure.order().into_iter().flat_map(|at| &procedure.blocks[at].body) {
            match operation.kind {
                OperationKind::Call { procedure, .. } => callers[procedure].push(id),
                OperationKind::Allocate { size, .. } | OperationKind::Free { size, .. } => {
                    pending.push((id, size));
                }
                _ => {}
            }
        }
    }
    let mut sizes = Sizes::new();
    while let Some((id, size)) = pending.pop() {
        if sizes[id].insert(size) {
            pending.extend(callers[id].iter().map(|&caller| (caller, size)));
        }
    }
    sizes
}

fn thread_block(
    procedure: &mut Procedure,
    id: BlockId,
    own: &BTreeSet<u32>,
    sizes: &Sizes,
    target: Target,
) {
    let mut heads = FxHashMap::default();
    for &size in own {
        let head = procedure.new_value(Some(free_list_name(size)));
        procedure.blocks[id].head.values.push(head);
        heads.insert(size, head);
    }
    // An allocated cell is the old head under another name.
    let mut names = FxHashMap::<Value, Value>::default();
    let mut body = vec![];
    for mut operation in std::mem::take(&mut procedure.blocks[id].body) {
        operation.rename(|value| *names.get(&value).unwrap_or(&value));
        let span = operation.span;
        match &mut operation.kind {
            OperationKind::Allocate { cell, size: TRACE } => _ = names.insert(*cell, heads[&TRACE]),
            OperationKind::Free { cell, size: TRACE } => _ = heads.insert(TRACE, *cell),
            OperationKind::Allocate { cell, size } => {
                let (old, new) = (heads[size], procedure.value_like(heads[size]));
                body.extend(unlink(procedure, old, new, *size, target, span));
                names.insert(*cell, old);
                heads.insert(*size, new);
            }
            OperationKind::Free { cell, size } => {
                let mut link = unlink(procedure, *cell, heads[size], *size, target, span);
                link.iter_mut().for_each(Operation::invert);
                body.extend(link.into_iter().rev());
                heads.insert(*size, *cell);
            }
            OperationKind::Call { procedure: callee, inputs, outputs, .. } => {
                for size in &sizes[*callee] {
                    let new = procedure.value_like(heads[size]);
                    inputs.extend(heads.insert(*size, new));
                    outputs.push(new);
                }
                body.push(operation);
            }
            _ => body.push(operation),
        }
    }
    let block = &mut procedure.blocks[id];
    block.body = body;
    block.tail.rename(|value| *names.get(&value).unwrap_or(&value));
    block.tail.values.extend(own.iter().map(|size| heads[size]));
}

/// Takes `cell` off the front of its list, and makes `head`, the next free cell.
fn unlink(
    procedure: &mut Procedure,
    cell: Value,
    head: Value,
    size: u32,
    target: Target,
    span: Span,
) -> Vec<Operation> {
    let (link, sum) = (procedure.value_like(head), procedure.value_like(head));
    let add = |operand| Change::Add(Source::Operand(operand));
    let mut kinds = vec![
        OperationKind::Load { cell, offset: 0, value: link },
        OperationKind::Update { from: link, to: sum, change: add(cell.into()) },
        OperationKind::Update { from: sum, to: head, change: add(Operand::Constant(size as i32)) },
    ];
    if target == Target::Bob {
        let (relation, right) = (Relation::GreaterOrEqual, Operand::Constant(0));
        kinds.push(OperationKind::Check {
            test: Test { relation, left: head, right, narrow: true },
            direction: Direction::Forward,
            failure: Failure { span, cause: Cause::OutOfMemory },
        });
    }
    kinds.into_iter().map(|kind| Operation { kind, span }).collect()
}
