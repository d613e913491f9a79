//! Tests of the panel, and of the whole compiler on generated programs.
//!
//! [`valid`] writes programs that are invertible by construction, and [`arbitrary`] writes tiny ones
//! with no regard for that. Both kinds go through the same [`trials`], and [`ghc`] judges them.

mod arbitrary;
mod arbitrary_programs;
mod batch;
mod ghc;
mod panel;
mod trials;
mod valid;
mod valid_programs;

/// The function of a generated program that reaches all the others.
const ENTRY: &str = "entry";
