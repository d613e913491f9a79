//! Turns read-only arguments into values that a call is lent and gives back, since a machine has
//! no other kind.

mod arguments;
mod branch;
mod holdings;
mod lend;
mod thread;

pub(super) use arguments::expose_arguments;
pub(super) use lend::is_undoable;
pub(super) use thread::{Threaded, partition, thread};
