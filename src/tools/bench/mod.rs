//! What the loop gains over recursion: one function, compiled by both strategies and run at
//! several sizes.
//!
//! A [`Contest`] measures a [`Row`] for each size, on given values or on those of a [`Supply`].
//! A [`Comparison`] draws conclusions from the rows, and writes them as text or as a plot.
//! Every figure is a count, so none depends on the host or on the number of threads.

mod axis;
mod comparison;
mod contest;
mod plot;
mod supply;
mod text;

pub(crate) use comparison::Comparison;
pub(crate) use contest::{Contest, LIMITS, Miss, Row, each_size};
pub(crate) use supply::Supply;
