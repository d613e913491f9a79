//! A compiler for invertible functions.

mod cli;
mod evaluate;
mod program;
mod source;
mod value;

#[doc(hidden)]
pub use cli::run_command_line;
