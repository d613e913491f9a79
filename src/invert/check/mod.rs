//! Checks that a function is invertible, and gives it as a core program.
//!
//! | Module | Job |
//! |---|---|
//! | `graph` | A function as a graph of values. |
//! | `branches` | Flattens its clauses, guards and cases into one list of branches. |
//! | `recover` | Finds how one branch runs backward, by a table of rules. |
//! | `describe`, `rank` | Give each branch an exit test, and a run-time check where tests overlap. |
//! | `summary` | What a call can return. |
//! | `builder`, `arrivals`, `assemble` | Put the branches together as one core function. |
//! | `callees`, `instances` | Do all that once for each way in which a function is called. |
//! | `plans` | The choices among which those pick. |
//! | `guess`, `search` | Inverses that are supplied or searched for, and checked on every run. |

mod arrivals;
mod assemble;
mod branches;
mod builder;
mod callees;
mod calls;
mod describe;
mod extract;
mod fault;
mod graph;
mod guess;
mod instances;
mod library;
mod plans;
mod rank;
mod recover;
mod report;
mod runtime;
mod search;
mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod values;

use revtail_isa::Target;

pub(crate) use runtime::{
    CheckKind, Rival, RuntimeCheck, collision_warning, runtime_checks, strict_errors,
};
pub(crate) use survey::{Verdict, survey};

use crate::ir::core::Core;
use crate::ir::program::{FunctionId, Program};
use crate::support::source::Diagnostic;
use instances::Checker;
use report::Report;

/// The core program whose root takes the function's leading arguments as read-only.
pub(crate) fn entry_point(
    program: &Program,
    function: FunctionId,
    target: Target,
) -> Result<Core, Vec<Diagnostic>> {
    entry_points(program, &[function], target)
}

/// One core program with a root for each of `functions`.
pub(crate) fn entry_points(
    program: &Program,
    functions: &[FunctionId],
    target: Target,
) -> Result<Core, Vec<Diagnostic>> {
    let (mut checker, mut report) = (Checker::new(program, target), Report::default());
    report.add_wide_literals(&checker.library, functions);
    let mut roots = vec![];
    for &function in functions {
        let checked = checker.entry_point(function);
        roots.extend(checked.map_err(|refusal| report.add(&checker.library, function, &refusal)));
    }
    let errors = report.finish();
    if errors.is_empty() { Ok(checker.into_core(&roots)) } else { Err(errors) }
}
