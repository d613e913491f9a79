//! From Haskell text to a first-order [`Program`].
//!
//! `resolve` binds names, `infer` finds types, and `specialise` lifts local functions, resolves
//! overloading and removes functions as values.
//! Names and types are checked even in a file with errors, so that independent ones come together.

mod built_in;
mod class;
mod equivalents;
mod infer;
mod laziness;
mod library;
mod resolve;
mod specialise;
mod strictness;
pub(crate) mod syntax;
mod table;
mod term;
#[cfg(test)]
mod tests;
mod tree;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use laziness::Endless;
pub(crate) use resolve::closest;

use crate::ir::program::{Function, FunctionId, Program};
use crate::support::source::{Diagnostic, Span};
use infer::Typing;
use specialise::Lowered;
use syntax::MOST_ERRORS;

#[derive(Clone, Debug)]
pub(crate) struct Elaborated {
    pub program: Program,
    /// The top-level functions and constants, in source order.
    pub declarations: Vec<Declaration>,
    /// Every variable, function, constructor and type that the source defines, at any depth.
    pub names: FxHashSet<String>,
    /// The functions that were rewritten for their laziness, as Haskell itself can run them.
    pub before_laziness: FxHashMap<FunctionId, Function>,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub name: String,
    /// Its name in its first clause.
    pub span: Span,
    /// As Haskell writes it, with synonyms expanded and overloading defaulted.
    pub type_text: String,
    /// Whether an argument is a function, or an argument or the result may hold one.
    pub takes_functions: bool,
    /// Its copies, perhaps none. Unless it takes functions, the first is the `Role::TopLevel`.
    pub functions: Vec<FunctionId>,
    /// Present if an endless list keeps it from being run by itself.
    pub endless: Option<Endless>,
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
    let mut typing = infer::infer(&resolved, errors)?;
    let Lowered { mut program, mut copies } =
        specialise::specialise(&resolved, &mut typing).map_err(|it| errors.report(it)).ok()?;
    strictness::enforce(&mut program);
    let names = resolved.names();
    let mut before_laziness = FxHashMap::default();
    let mut endless = laziness::make_lazy(&mut program, &names, &mut before_laziness)
        .map_err(|it| errors.report(it))
        .ok()?;
    equivalents::add_equivalents(&mut program);
    let Typing { table, types } = &mut typing;
    let declare = |id| {
        let (name, of_type) = (resolved.definitions[id].name, types.as_entry(id, table));
        Declaration {
            name: name.text.into(),
            span: name.span,
            type_text: types.scheme(of_type, table).show(&resolved.types),
            takes_functions: !table.is_first_order(of_type),
            endless: copies[id]
                .first()
                .filter(|_| table.is_first_order(of_type))
                .and_then(|it| endless.remove(it)),
            functions: std::mem::take(&mut copies[id]),
        }
    };
    let declarations = resolved.top_level().map(declare).collect();
    Some(Elaborated { program, declarations, names, before_laziness })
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
