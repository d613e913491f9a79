//! Reads Haskell text into a tree. Knows nothing of what names mean, so operators stay in flat
//! chains: a program may define its own `xor`, which then has no fixity.

mod brackets;
mod data;
mod declaration;
mod expression;
mod extensions;
mod lexer;
mod literal;
mod module;
mod offside;
mod pattern;
mod stray;
pub(crate) mod tree;
mod types;

pub(crate) use extensions::{Extensions, changed_by};
pub(crate) use literal::negated;
pub(crate) use stray::mistaken_symbol;
pub(crate) use types::apply;

use crate::ir::program::DataTypes;
use crate::support::source::{Diagnostic, Span};

/// How deep expressions, patterns and types may nest. Each element of a list or string, and each
/// operator of a chain, is one level.
pub(crate) const DEEPEST_NESTING: usize = 10_000;

/// How many tokens a file may have, which bounds the memory that its trees take.
pub(crate) const MOST_TOKENS: usize = 2_000_000;

/// Reading stops after this many errors.
pub(crate) const MOST_ERRORS: usize = 50;

/// Gives every top-level declaration that could be read, and an error for each of the others.
pub(crate) fn parse(text: &str) -> (tree::Module<'_>, Vec<Diagnostic>) {
    parse_library(text, Span::of(0..text.len()))
}

/// Reads the `part` of one of the library's files.
pub(crate) fn parse_library(text: &str, part: Span) -> (tree::Module<'_>, Vec<Diagnostic>) {
    match lexer::tokens(text, part) {
        Ok(lexed) => offside::Parser::new(text, lexed).module(),
        Err(span) => (tree::Module::default(), vec![too_long(span)]),
    }
}

fn too_long(span: Span) -> Diagnostic {
    Diagnostic::error(format!("the file is longer than the limit of {MOST_TOKENS} tokens"))
        .at(span, "reached here")
        .note("each byte of a string counts as a token")
        .help("split the file, or pass large data as an argument")
}

/// The error for good Haskell that we do not take. `constructs` is a plural.
pub(crate) fn outside_subset(span: Span, constructs: &str, help: &str) -> Diagnostic {
    Diagnostic::error(format!("revtail's subset of Haskell has no {constructs}"))
        .at(span, "")
        .help(help)
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("this is nested deeper than the limit of {DEEPEST_NESTING} levels"))
        .at(span, "")
        .note("each element of a list or string, and each operator of a chain, is one level")
        .help("name some parts in a `where`, or pass large data as an argument")
}

fn check_tuple_width(width: usize, span: Span) -> Result<(), Diagnostic> {
    let limit = DataTypes::WIDEST_TUPLE;
    if width <= limit {
        return Ok(());
    }
    Err(Diagnostic::error(format!("this tuple is wider than the limit of {limit} components"))
        .at(span, format!("it has {width}"))
        .help("nest tuples, or declare a `data` type, which may have more fields"))
}
