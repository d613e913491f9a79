//! Turns read-only arguments into values that a call is lent and gives back, apart from those
//! that are better shared.

mod arguments;
mod branch;
mod holdings;
mod lend;
mod sharing;
mod thread;

pub(super) use arguments::expose_arguments;
pub(super) use lend::is_undoable;
pub(super) use sharing::shared_parameters;
pub(super) use thread::{Threaded, partition, thread};
