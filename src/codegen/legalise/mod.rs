//! Rewrites a flowchart of words into the [`Subset`] in which one operation is one instruction.
//!
//! Each operation or test that the machine lacks is replaced by an expansion, which leaves no
//! garbage and is right for every value of a word. Cells must have been lowered to loads and stores
//! already. The stages, in order:
//!
//! 1. `expand` replaces arithmetic (`multiply`, `divide`, `bitwise`) and tests (`decision`). Long
//!    expansions become calls of generated procedures (`routines`).
//! 2. `memory` turns offsets into additions to the address, and `displace` merges the additions.
//! 3. `constants` expands updates by a constant that is too wide for an immediate.
//!
//! Expansions are written as structured code over mutable variables (`code`), which `weave` turns
//! into blocks. `bracket` finds the compute-use-uncompute patterns that `divide` and `memory`
//! expand as a whole.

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

/// Runs `pass` on every reachable procedure. `stage` names it if the verifier then objects.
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
