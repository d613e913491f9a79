//! Source text, places in it, and what we have to say about them.

mod diagnostic;
mod span;

pub(crate) use diagnostic::{Diagnostic, Severity};
pub(crate) use span::Span;
