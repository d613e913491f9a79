//! The forms that a program takes on its way, and the values that it runs on.
//!
//! A [`program`] is the source once it is understood, [`core`] is its symmetric form, and a
//! [`flowchart`] works on machine words, which hold each [`value`] as [`representation`] says.

pub(crate) mod core;
pub(crate) mod flowchart;
pub(crate) mod program;
pub(crate) mod representation;
pub(crate) mod value;
