//! Tests one entry point on generated values, on every engine and in both directions.
//!
//! A [`Panel`] holds the engines of one machine and judges one case. [`Panel::test`] chooses the
//! cases from a seed, counts what became of them, and shrinks the first disagreement.

mod cases;
mod laws;
mod panel;
#[cfg(test)]
mod tests;

pub(crate) use cases::{Plan, Report, Tally};
pub(crate) use laws::Disagreement;
#[cfg(test)]
pub(crate) use laws::Witness;
pub(crate) use panel::Panel;
