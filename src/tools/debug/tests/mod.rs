//! The debugger's laws. `tests/suite/debug.rs` has the sessions that a user sees.

mod motion;
mod variables;
