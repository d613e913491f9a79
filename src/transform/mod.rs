//! Passes from core program to core program. Each keeps the results and the failures of the roots,
//! in both directions, and drops the functions that are no longer reached.

mod facts;
mod loops;
mod read_only;
#[cfg(test)]
mod tests;
mod tune;

pub(crate) use loops::to_loops;
pub(crate) use tune::unroll_recursions;

use crate::ir::core::Core;

/// Removes every read-only parameter. A root takes its own, in order, before its input, and gives
/// them back before its result. Frames and states also take the shapes that compile best.
pub(crate) fn thread_all(core: Core) -> Core {
    thread_and_shape(core, true)
}

/// As [`thread_all`], but frames stay as `transform` prints them, for the debugger to show.
pub(crate) fn thread_all_keeping_frames(core: Core) -> Core {
    thread_and_shape(core, false)
}

fn thread_and_shape(mut core: Core, shapes_frames: bool) -> Core {
    read_only::expose_arguments(&mut core);
    core.drop_unreached();
    let every = core.functions.iter().map(|(id, function)| (id, vec![true; function.known.len()]));
    let threaded = every.collect();
    for (id, function) in &mut core.functions {
        if shapes_frames {
            tune::shape_frames(function, &mut core.terms.types);
        }
        tune::split_states(function, &core.terms.types);
        read_only::thread(id, function, &threaded, &mut core.terms);
    }
    core.complete_types();
    core.debug_verify("threading");
    core
}
