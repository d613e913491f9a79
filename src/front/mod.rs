//! From Haskell text to a first-order [`Program`].
//!
//! `resolve` binds names, `infer` checks the types that the user sees, `specialise` lifts local functions
//! and specialises function arguments away, and `retype` gives the functions that result their types.
//! Names and types are checked even in a file with errors, so that independent ones come together.

mod built_in;
mod infer;
mod library;
mod resolve;
mod retype;
mod specialise;
pub(crate) mod syntax;
mod term;
#[cfg(test)]
mod tests;
mod tree;
mod unify;

use rustc_hash::FxHashSet;

pub(crate) use resolve::closest;

use crate::ir::program::{FunctionId, Program};
use crate::support::source::{Diagnostic, Span};
use syntax::MOST_ERRORS;

#[derive(Clone, Debug)]
pub(crate) struct Elaborated {
    pub program: Program,
    /// The top-level functions and constants, in source order.
    pub declarations: Vec<Declaration>,
    /// Every variable, function, constructor and type that the source defines, at any depth.
    pub names: FxHashSet<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub name: String,
    /// Its name in its first clause.
    pub span: Span,
    /// As Haskell writes it, with its context and with synonyms expanded.
    pub type_text: String,
    pub takes_functions: bool,
    /// One `Role::TopLevel`, or if it takes functions, its specialisations: perhaps none.
    pub functions: Vec<FunctionId>,
}

/// Enough for [`syntax::DEEPEST_NESTING`]. Only the pages that are touched take memory.
const STACK: usize = 192 << 20;

/// The errors come in source order. `text` must be shorter than 4 GiB.
pub(crate) fn elaborate(text: &str) -> Result<Elaborated, Vec<Diagnostic>> {
    stacker::maybe_grow(STACK, STACK, || {
        let mut errors = Errors::default();
        run(text, &mut errors).ok_or_else(|| errors.finish())
    })
}

fn run(text: &str, errors: &mut Errors) -> Option<Elaborated> {
    let (module, syntax_errors) = syntax::parse(text);
    syntax_errors.into_iter().for_each(|error| errors.report(error));
    if errors.is_full() {
        return None;
    }
    let resolved = resolve::resolve(&module, errors);
    drop(module);
    let typing = infer::infer(&resolved, errors);
    if !errors.0.is_empty() {
        return None;
    }
    let mut lowered =
        specialise::specialise(&resolved, &typing).map_err(|it| errors.report(it)).ok()?;
    let mut declared = Vec::new();
    let mut declarations = Vec::new();
    for id in resolved.top_level() {
        let (definition, scheme) = (&resolved.definitions[id], typing.scheme(id));
        let functions = std::mem::take(&mut lowered.instances[id]);
        let takes_functions = scheme.takes_functions();
        if !takes_functions {
            let is_signed = definition.signature.is_some();
            declared.push((functions[0], retype::Declared { scheme, is_signed }));
        }
        declarations.push(Declaration {
            name: definition.name.text.into(),
            span: definition.name.span,
            type_text: scheme.show(&resolved.types),
            takes_functions,
            functions,
        });
    }
    let names = resolved.names();
    let mut program = Program { types: resolved.types, functions: lowered.functions };
    retype::retype(&mut program, &declared, errors);
    errors.0.is_empty().then_some(Elaborated { program, declarations, names })
}

/// The errors so far, without repeats.
#[derive(Default)]
struct Errors(Vec<Diagnostic>);

impl Errors {
    fn report(&mut self, mut error: Diagnostic) {
        if let Some(place) = error.labels.first().and_then(|(span, _)| library::locate(*span)) {
            error.notes.push(format!("in the library, at {place}"));
        }
        if !self.is_full() && !self.0.contains(&error) {
            self.0.push(error);
        }
    }

    fn is_full(&self) -> bool {
        self.0.len() == MOST_ERRORS
    }

    fn finish(mut self) -> Vec<Diagnostic> {
        self.0.sort_by_key(|error| error.labels.first().map(|(span, _)| span.start));
        if self.is_full() {
            let note = format!("reading stopped at the limit of {MOST_ERRORS} errors");
            self.0[MOST_ERRORS - 1].notes.push(note);
        }
        self.0
    }
}

/// `1 field`, `2 fields`.
fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}
