//! Rewrites a flowchart of words into the [`Subset`] in which one operation is one instruction.
//!
//! Expansions are written as structured code over variables (`code`), which `weave` turns into
//! blocks. None leaves garbage, and each is right across the whole word.

mod bitwise;
mod bracket;
mod code;
mod constants;
mod decision;
mod displace;
mod divide;
mod expand;
mod memory;
mod multiply;
mod routines;
mod subset;
#[cfg(test)]
mod tests;
mod weave;

pub(crate) use subset::Subset;

use crate::codegen::optimise;
use crate::ir::flowchart::{Flowchart, Procedure};
use routines::Routines;

/// Adds procedures for arithmetic, and chooses `flowchart.constants`.
pub(crate) fn legalise(flowchart: &mut Flowchart) {
    constants::keep_for_operands(flowchart);
    let mut routines = Routines::after(&flowchart.procedures);
    let reached = flowchart.callees_first();
    let subset = Subset { target: flowchart.target, constants: &flowchart.constants };
    for id in reached {
        expand::expand(&mut flowchart.procedures[id], subset, &mut routines);
    }
    routines.add_to(&mut flowchart.procedures, subset);
    flowchart.debug_verify("expanding arithmetic and tests");

    for_each_procedure(flowchart, "expanding memory accesses", |procedure, subset| {
        optimise::tidy(procedure, subset.target);
        memory::expand(procedure);
        displace::displace(procedure, subset.target);
    });
    constants::keep_for_updates(flowchart);
    for_each_procedure(flowchart, "expanding constants", |procedure, subset| {
        constants::expand(procedure, subset);
        procedure.compact();
        debug_assert!(procedure.blocks.values().all(|block| subset.has_block(block)));
    });
}

fn for_each_procedure(
    flowchart: &mut Flowchart,
    stage: &str,
    pass: impl Fn(&mut Procedure, Subset),
) {
    for id in flowchart.callees_first() {
        let subset = Subset { target: flowchart.target, constants: &flowchart.constants };
        pass(&mut flowchart.procedures[id], subset);
    }
    flowchart.debug_verify(stage);
}
