//! From a source program to a core program, which runs both ways.

pub(crate) mod check;
pub(crate) mod numbers;
pub(crate) mod prover;
