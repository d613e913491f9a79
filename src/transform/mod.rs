//! Passes from core program to core program. Each keeps the results and the failures of the roots,
//! in both directions, and drops the functions that are no longer reached.

mod facts;
mod loops;
mod read_only;
#[cfg(test)]
mod tests;
mod tune;

pub(crate) use loops::{to_cheap_loops, to_loops};
pub(crate) use tune::unroll_recursions;

use crate::ir::core::{Core, Function};

/// Removes every read-only parameter that is not shared. A root takes its own, in order, before its input, and gives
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
    let shared = read_only::shared_parameters(&core);
    for (index, root) in core.roots.clone().into_iter().enumerate() {
        let known = &core.functions[root].known;
        if known.iter().any(|parameter| shared.contains(parameter)) {
            let is_threaded = vec![false; known.len()];
            core.roots[index] = loops::wrapper(&mut core, root, &is_threaded);
        }
    }
    let is_lent =
        |function: &Function| function.known.iter().map(|it| !shared.contains(it)).collect();
    let threaded = core.functions.iter().map(|(id, function)| (id, is_lent(function))).collect();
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
