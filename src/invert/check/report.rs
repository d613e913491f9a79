//! Gathers the errors of one check, without repeats.

use rustc_hash::FxHashSet;

use super::fault::Refusal;
use super::library::Library;
use crate::interpret::source::find_collision;
use crate::ir::program::FunctionId;
use crate::ir::value::word_range;
use crate::support::source::{Diagnostic, Span};

/// Each search for a collision takes a while, so only the first errors get one.
const MOST_SEARCHES: usize = 10;
const MOST_ERRORS: usize = 50;

#[derive(Default)]
pub(super) struct Report {
    errors: Vec<Diagnostic>,
    seen: FxHashSet<(String, Option<Span>)>,
    searches: usize,
}

impl Report {
    pub fn add(&mut self, library: &Library, entry: FunctionId, refusal: &Refusal) {
        let mut has_searched = false;
        for fault in refusal.faults().iter().filter(|fault| self.seen.insert(fault.identity())) {
            let mut error = fault.diagnostic.clone();
            if fault.wants_collision && !has_searched && self.searches < MOST_SEARCHES {
                (has_searched, self.searches) = (true, self.searches + 1);
                let collision = find_collision(library.program, entry, library.terms.target);
                let name = library.name(entry);
                error.notes.push(match collision {
                    Some(collision) => collision.to_string(),
                    None => format!("if `{name}` is injective, name its inverse: `{{-# INVERSE {name} un{name} #-}}`"),
                });
                error.notes.push(format!(
                    "`--keep-input` runs `{name}` as it is, and returns its input beside its result"
                ));
            }
            self.errors.push(error);
        }
    }

    /// Reports the literals that do not fit the word, in all that `roots` reach. Returns the
    /// functions that hold them.
    pub fn add_wide_literals(
        &mut self,
        library: &Library,
        roots: &[FunctionId],
    ) -> Vec<FunctionId> {
        let target = library.terms.target;
        let (range, bits, mut holders) = (word_range(target), target.word_bits(), vec![]);
        for function in library.calls.reached(roots) {
            let fits = |number| i32::try_from(number).is_ok_and(|word| range.contains(&word));
            for &(number, span) in library.graphs[function].integers.iter().filter(|it| !fits(it.0))
            {
                holders.push(function);
                // A literal beyond 63 bits arrives as the largest number, without its own value.
                let is_exact = number.unsigned_abs() < i64::MAX.unsigned_abs();
                let subject = if is_exact { number.to_string() } else { "this number".into() };
                let message = format!("{subject} does not fit the {bits}-bit word of {target}");
                if self.seen.insert((message.clone(), Some(span))) {
                    let label = format!("an `Int` runs from {} to {}", range.start(), range.end());
                    let help = match is_exact {
                        true => {
                            format!("the same low {bits} bits are written {}", target.wrap(number))
                        }
                        false => "the widest types, `Word64` and `Int64`, have 64 bits".into(),
                    };
                    self.errors.push(Diagnostic::error(message).at(span, label).help(help));
                }
            }
        }
        holders
    }

    /// In source order.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.errors.sort_by_key(|error| error.labels.first().map(|label| label.0));
        if let Some(more @ 1..) = self.errors.len().checked_sub(MOST_ERRORS) {
            self.errors.truncate(MOST_ERRORS);
            let note = format!("{more} more are past the limit of {MOST_ERRORS} errors");
            self.errors[MOST_ERRORS - 1].notes.push(note);
        }
        self.errors
    }
}
