//! Checks that a function is invertible, and gives it as a core program.
//!
//! `graph` resolves variables, `branches` flattens choices, `schedule` finds how each branch runs
//! backward, and `describe` and `rank` tell the branches apart. `instances` does all that once for
//! each way in which a function is called, and `assemble` decides which tail calls form loops.

mod arrivals;
mod assemble;
mod branches;
mod calls;
mod describe;
mod extract;
mod fault;
mod graph;
mod instances;
mod library;
mod rank;
mod schedule;
mod shapes;
mod values;

use revtail_isa::Target;
use rustc_hash::FxHashSet;

use crate::core::{self, Core};
use crate::evaluate::find_collision;
use crate::program::{FunctionId, Program};
use crate::source::Diagnostic;
use crate::value::word_range;
use fault::Refusal;
use instances::Checker;

/// Each search for a collision takes a while, so only the first errors get one.
const MOST_SEARCHES: usize = 10;

/// The core program whose root takes the function's leading arguments as read-only.
pub(crate) fn entry_point(
    program: &Program,
    function: FunctionId,
    target: Target,
) -> Result<Core, Vec<Diagnostic>> {
    entry_points(program, &[function], target)
}

/// One core program with a root for each of `functions`.
pub(crate) fn entry_points(
    program: &Program,
    functions: &[FunctionId],
    target: Target,
) -> Result<Core, Vec<Diagnostic>> {
    let (mut checker, mut report) = (Checker::new(program, target), Report::default());
    report.add_wide_literals(&checker, functions);
    let mut roots = vec![];
    for &function in functions {
        let checked = checker.entry_point(function);
        roots.extend(checked.map_err(|refusal| report.add(&checker, function, &refusal)));
    }
    report.finish(checker, &roots)
}

/// The errors so far, without repeats.
#[derive(Default)]
struct Report {
    errors: Vec<Diagnostic>,
    seen: FxHashSet<(String, Option<crate::source::Span>)>,
    searches: usize,
}

impl Report {
    fn add(&mut self, checker: &Checker, entry: FunctionId, refusal: &Refusal) {
        let mut has_searched = false;
        for fault in refusal.faults().iter().filter(|fault| self.seen.insert(fault.identity())) {
            let mut error = fault.diagnostic.clone();
            if fault.wants_collision && !has_searched && self.searches < MOST_SEARCHES {
                (has_searched, self.searches) = (true, self.searches + 1);
                let library = &checker.library;
                let collision = find_collision(library.program, entry, library.terms.target);
                error.notes.extend(collision.map(|collision| collision.to_string()));
            }
            self.errors.push(error);
        }
    }

    fn add_wide_literals(&mut self, checker: &Checker, roots: &[FunctionId]) {
        let (library, target) = (&checker.library, checker.library.terms.target);
        let (range, bits) = (word_range(target), target.word_bits());
        for function in library.calls.reached(roots) {
            for &(number, span) in &library.graphs[function].integers {
                let message = format!("{number} does not fit the {bits}-bit word of {target}");
                let fits = i32::try_from(number).is_ok_and(|word| range.contains(&word));
                if !fits && self.seen.insert((message.clone(), Some(span))) {
                    let label = format!("an `Int` runs from {} to {}", range.start(), range.end());
                    let help =
                        format!("the same low {bits} bits are written {}", target.wrap(number));
                    self.errors.push(Diagnostic::error(message).at(span, label).help(help));
                }
            }
        }
    }

    fn finish(
        mut self,
        checker: Checker,
        roots: &[core::FunctionId],
    ) -> Result<Core, Vec<Diagnostic>> {
        if self.errors.is_empty() {
            return Ok(extract::extract(checker, roots));
        }
        self.errors.sort_by_key(|error| error.labels.first().map(|label| label.0));
        Err(self.errors)
    }
}
