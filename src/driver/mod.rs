//! Drives the stages: from a function's name to code, and from values to a confirmed run.
//!
//! [`find_entry`] and the checker give a core program. An [`Engine`] runs it: [`Interpreted`]
//! directly, or an executable on the simulator.

mod engine;
mod entry;
mod halt;

pub(crate) use engine::{Call, Conditions, Engine, Interpreted, Run};
pub(crate) use entry::{Signature, find_entry};
pub(crate) use halt::{Fault, Halt, direction_name};
