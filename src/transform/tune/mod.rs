//! Passes that change only what the compiled code costs.

mod cells;
mod shrink_frames;
mod split;
mod unroll;

pub(super) use cells::shape_frames;
pub(super) use shrink_frames::shrink_frames;
pub(super) use split::split_states;
pub(crate) use unroll::unroll_recursions;
