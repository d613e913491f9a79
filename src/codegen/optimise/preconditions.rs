//! Takes out of a recursion the checks at its ends that its own calls are sure to pass.
//!
//! The recursion moves to a new procedure. The old one keeps those checks around a call to it, and
//! is then small enough to be inlined.

use rustc_hash::FxHashMap;

use super::Context;
use super::checks::Opening;
use super::facts::Analysis;
use crate::ir::flowchart::{
    Flowchart, Operation, OperationKind, Procedure, ProcedureId, Test, Value,
};

/// The most checks that are taken from one end.
const MOST_CHECKS: usize = 4;

pub(super) fn check_once(flowchart: &mut Flowchart, id: ProcedureId, context: Context) {
    let inner = flowchart.procedures.next_key();
    let procedure = &mut flowchart.procedures[id];
    if !procedure.callees().contains(&id) {
        return;
    }
    let mut outer = Procedure::new(procedure.name.clone(), procedure.span);
    let [inputs, outputs] = [procedure.inputs(), procedure.outputs()].map(|values| {
        values.iter().map(|&it| outer.new_value(procedure.values[it].clone())).collect::<Vec<_>>()
    });
    let (lent, inputs) = inputs.split_at(procedure.borrowed);
    let outputs = &outputs[procedure.borrowed..];
    let (head, tail) = ([lent, inputs].concat(), [lent, outputs].concat());

    let mut body = take_checks(procedure, id, false, &head, context);
    let (lent, inputs, outputs) = (lent.to_vec(), inputs.to_vec(), outputs.to_vec());
    let kind = OperationKind::Call { procedure: inner, inverted: false, lent, inputs, outputs };
    body.push(Operation { kind, span: procedure.span });
    procedure.invert();
    for mut check in take_checks(procedure, id, true, &tail, context).into_iter().rev() {
        check.invert();
        body.push(check);
    }
    procedure.invert();
    if body.len() == 1 {
        return;
    }

    for operation in procedure.blocks.values_mut().flat_map(|block| &mut block.body) {
        if let OperationKind::Call { procedure: callee, .. } = &mut operation.kind
            && *callee == id
        {
            *callee = inner;
        }
    }
    outer.borrowed = procedure.borrowed;
    let block = &mut outer.blocks[outer.entry];
    (block.head.values, block.body, block.tail.values) = (head, body, tail);
    let recursion = std::mem::replace(procedure, outer);
    flowchart.procedures.push(recursion);
}

/// Removes the checks at the entry that only outside calls can fail, and restates them on `inputs`.
fn take_checks(
    procedure: &mut Procedure,
    id: ProcedureId,
    is_inverted: bool,
    inputs: &[Value],
    context: Context,
) -> Vec<Operation> {
    let mut checks = vec![];
    let mut analysis = None;
    while checks.len() < MOST_CHECKS
        && let Some(opening) = Opening::of(&procedure.blocks[procedure.entry], context)
    {
        let analysis = analysis.get_or_insert_with(|| Analysis::of(procedure, context));
        let is_always_passed = procedure.order().into_iter().all(|block| {
            let Some(mut facts) = analysis.heads[block].clone() else { return false };
            procedure.blocks[block].body.iter().all(|operation| {
                let is_passed = match &operation.kind {
                    OperationKind::Call { procedure: callee, inverted, lent, inputs, .. }
                        if *callee == id =>
                    {
                        let test = restated(opening.test, procedure, &[&lent[..], inputs].concat());
                        *inverted == is_inverted
                            && test.and_then(|test| facts.decide(test, context)) == Some(true)
                    }
                    _ => true,
                };
                is_passed && facts.pass(operation, context).is_some()
            })
        });
        let Some(test) = restated(opening.test, procedure, inputs).filter(|_| is_always_passed)
        else {
            break;
        };
        checks.push(opening.operation(test));
        opening.remove(&mut procedure.blocks[procedure.entry]);
    }
    checks
}

/// A test of the procedure's inputs, as a test of a call's arguments.
fn restated(test: Test, procedure: &Procedure, arguments: &[Value]) -> Option<Test> {
    let names: FxHashMap<_, _> = procedure.inputs().iter().zip(arguments).collect();
    (arguments.len() == procedure.inputs().len()).then(|| test.renamed(|value| *names[&value]))
}
