//! Compiles invertible Haskell functions to reversible assembly, and runs them both ways.
//!
//! [`Source::parse`] reads a file, and [`Source::compile`] makes a [`Function`] of it for PISA or
//! BobISA. That runs [`forward`](Function::forward) and [`backward`](Function::backward) on a
//! simulator, and gives its [`assembly`](Function::assembly).
//!
//! ```
//! use revtail::{ErrorKind, Options, Source};
//!
//! let text = "
//! snoc ([], x) = [x]
//! snoc (y : ys, x) = y : snoc (ys, x)
//! ";
//! let snoc = Source::parse("snoc.hs", text)?.compile("snoc", &Options::default())?;
//!
//! let run = snoc.forward(&["([1,2],3)"])?;
//! assert_eq!(run.value(), "[1,2,3]");
//! assert_eq!(run.stack_words(), 0); // The recursion has become loops.
//!
//! assert_eq!(snoc.backward(&[run.value()])?.value(), "([1,2],3)");
//! assert_eq!(snoc.backward(&["[]"]).unwrap_err().kind(), ErrorKind::Domain);
//! # Ok::<(), revtail::Error>(())
//! ```
//!
//! Nothing here reads a file or prints. To assemble or simulate other programs, see the crates
//! [`revtail_isa`] and [`revtail_simulator`].
//!
//! The default feature `cli` is the `revtail` command. Without it the library needs no crate for
//! files or the terminal.

// Much of the crate serves only the command.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
mod cli;
mod codegen;
mod front;
mod interpret;
mod invert;
mod ir;
mod print;
mod run;
#[cfg(test)]
#[path = "../tests/suite/skip.rs"]
mod skip;
mod support;
mod tools;
mod transform;

pub use api::{Error, ErrorKind, Function, Options, Run, Source};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use revtail_isa::Target;
pub use run::Strategy;
