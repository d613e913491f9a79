//! Passes from core program to core program. Each keeps the results and the failures of the roots,
//! in both directions, and drops the functions that are no longer reached.

use crate::core::Core;

/// The tail-recursion transformation: no function of the result calls itself, even indirectly.
pub(crate) fn to_loops(_core: Core) -> Core {
    todo!()
}

/// Removes every read-only parameter. A root takes its own, in order, before its input, and gives
/// them back before its result.
pub(crate) fn thread_all(_core: Core) -> Core {
    todo!()
}
