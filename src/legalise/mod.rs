//! Rewrites a flowchart of words into the subset in which one operation is one instruction.

mod subset;

pub(crate) use subset::Subset;
