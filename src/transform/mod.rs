//! Passes from core program to core program. Each keeps the results and the failures of the roots,
//! in both directions, and drops the functions that are no longer reached.

mod arguments;
mod branch;
mod cells;
mod continuation;
mod facts;
mod fuse;
mod group;
mod holdings;
mod kept;
mod lend;
mod orient;
mod schedule;
mod split;
#[cfg(test)]
mod tests;
mod thread;
mod unroll;

pub(crate) use unroll::unroll_recursions;

use crate::codegen::monomorphise::Typing;
use crate::ir::core::Core;

/// The tail-recursion transformation: no function of the result calls itself, even indirectly.
///
/// Each recursive group becomes one function, whose states have a [`crate::ir::core::StateRole`]. Its
/// read-only parameters are those that never change within the group. If others do change, or the
/// group is entered at several members, callers reach it through wrappers with the old signatures.
pub(crate) fn to_loops(mut core: Core) -> Core {
    arguments::expose_arguments(&mut core);
    orient::orient_recursive_calls(&mut core);
    let groups = group::prepare_groups(&mut core);
    core.debug_verify("threading what changes");
    // Without types there are no frames. Whoever needs types next reports the error.
    if let Ok(mut typing) = Typing::infer(&core) {
        let mut names = continuation::Names::new(&core.terms.types);
        groups.iter().for_each(|group| fuse::fuse(&mut core, group, &mut typing, &mut names));
    }
    core.drop_unreached();
    core.debug_verify("the tail-recursion transformation");
    core
}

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
    arguments::expose_arguments(&mut core);
    core.drop_unreached();
    let every = core.functions.iter().map(|(id, function)| (id, vec![true; function.known.len()]));
    let threaded = every.collect();
    for (id, function) in &mut core.functions {
        if shapes_frames {
            cells::shape_frames(function, &mut core.terms.types);
        }
        split::split_states(function);
        thread::thread(id, function, &threaded, &mut core.terms);
    }
    core.debug_verify("threading");
    core
}
