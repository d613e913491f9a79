//! A compiler for invertible functions.

mod backend;
mod bench;
mod check;
mod cli;
mod core;
mod debug;
mod driver;
mod elaborate;
mod evaluate;
mod flowchart;
mod groups;
mod haskell;
mod interpret;
mod layout;
mod legalise;
mod lower;
mod optimise;
mod program;
mod render;
mod solver;
mod source;
mod stack;
mod syntax;
mod transform;
mod typing;
mod value;
mod verify;

#[doc(hidden)]
pub use cli::run_command_line;
