//! Drives the stages: from a function's name to code, and from values to a confirmed run.
//!
//! [`find_entry`] and the checker give a core program. An [`Engine`] runs it: [`Interpreted`]
//! directly, or the [`Executable`] that [`lower`] and [`Lowered::link`] make, on the simulator.

mod arguments;
mod audit;
mod codec;
mod diagnosis;
mod engine;
mod entry;
mod executable;
mod halt;
mod janus;
mod keep_input;
mod legend;
mod memory;
mod pipeline;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use arguments::Arguments;
pub(crate) use diagnosis::Entry;
pub(crate) use engine::{Call, Conditions, Engine, Interpreted, Leg, Run};
#[cfg(test)]
pub(crate) use entry::entries;
pub(crate) use entry::{Signature, find_entry};
pub(crate) use executable::{Executable, Loaded};
pub(crate) use halt::{Fault, Halt, direction_name};
pub(crate) use keep_input::keeping_input;
pub(crate) use memory::MemoryMap;
pub use pipeline::Strategy;
pub(crate) use pipeline::{Compiled, Lowered, Options, lower};
