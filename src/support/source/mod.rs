//! Source text, places in it, and what we have to say about them.

mod decode;
mod diagnostic;
mod escape;
mod file;
mod literate;
mod render;
mod span;
mod symbol;

pub(crate) use decode::Syntax;
pub(crate) use diagnostic::{Diagnostic, Severity};
pub(crate) use escape::{read_escape, write_quoted};
pub(crate) use file::SourceFile;
pub(crate) use span::Span;
pub(crate) use symbol::is_symbol;
