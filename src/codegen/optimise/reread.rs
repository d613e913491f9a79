//! Keeps the result of a traced call that is uncomputed only to be computed again.
//!
//! That happens where a guard is also the exit test, or several steps read the same call. Other
//! calls cannot cancel, since they may fail either way. Does not look beyond a block.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::flowchart::{Block, Flowchart, Operation, OperationKind, ProcedureId, Value};

/// How many of the latest uncalls may be a call's partner.
const UNCALLS_IN_VIEW: usize = 8;

pub(super) fn run(flowchart: &mut Flowchart, id: ProcedureId) {
    if !flowchart.traced.is_empty() {
        let blocks = flowchart.procedures[id].blocks.values_mut();
        blocks.for_each(|block| cancel_calls(block, &flowchart.traced));
        flowchart.debug_verify_procedure(id, "reread");
    }
}

fn cancel_calls(block: &mut Block, traced: &FxHashSet<ProcedureId>) {
    let (mut kept, mut uncalls) = (Vec::<Option<Operation>>::new(), vec![]);
    let mut names = FxHashMap::<Value, Value>::default();
    for mut operation in std::mem::take(&mut block.body) {
        operation.rename(|value| *names.get(&value).unwrap_or(&value));
        let mut latest = uncalls.iter().copied().rev().take(UNCALLS_IN_VIEW);
        match operation.kind {
            OperationKind::Call { procedure, inverted: true, .. }
                if traced.contains(&procedure) =>
            {
                uncalls.push(kept.len());
            }
            OperationKind::Call { inverted: false, .. }
                if let Some(at) = latest.find(|&at| redoes(&operation, &kept[at..])) =>
            {
                let results = kept[at].take().into_iter().flat_map(|uncall| uncall.consumed());
                names.extend(operation.made().into_iter().zip(results));
                continue;
            }
            _ => {}
        }
        kept.push(Some(operation));
    }
    block.tail.rename(|value| *names.get(&value).unwrap_or(&value));
    block.body = kept.into_iter().flatten().collect();
}

/// Whether `call` does again what the first of `since` undid, and the rest do not look in between.
fn redoes(call: &Operation, since: &[Option<Operation>]) -> bool {
    let Some(uncall) = &since[0] else { return false };
    let callee = |operation: &Operation| match operation.kind {
        OperationKind::Call { procedure, .. } => Some(procedure),
        _ => None,
    };
    let passed = call.consumed();
    // A cell that is reused keeps its address, so the same arguments may lead to other contents.
    let writes_memory = |operation: &Operation| {
        use OperationKind::{Exchange, Load, Store};
        matches!(operation.kind, Store { .. } | Load { .. } | Exchange { .. })
    };
    callee(call) == callee(uncall)
        && !since.iter().flatten().any(writes_memory)
        && call.read() == uncall.read()
        && passed == uncall.made()
        && since.iter().flatten().all(|other| other.read().iter().all(|it| !passed.contains(it)))
}
