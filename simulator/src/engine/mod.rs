//! The trace interpreter. It reaches the same states as the stepper, after the same number of steps.
//!
//! A program is decoded once, for both directions, into *traces*: straight runs of micro-operations
//! with side exits. PC, BR and DIR are known while decoding, so a trace keeps none, and counts its
//! steps only at an exit. Whatever is rare is left to the stepper: output, faults,
//! hazards, and the last steps before a limit.

mod code;
mod execute;
mod fuse;
mod trace;

pub(crate) use code::Code;
