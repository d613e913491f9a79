//! The one error type.

use std::fmt;

use crate::run::Halt;
use crate::support::source::{Diagnostic, SourceFile};

/// Why there is no program or no value.
///
/// It displays as one line, such as ``pairs.hs:1:11: `y` is dropped``. [`report`](Self::report)
/// has the rest. The wording of both may change, so a program should look at the
/// [`kind`](Self::kind).
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    summary: String,
    position: Option<(usize, usize)>,
    report: String,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source cannot be read, or has a mistake in its syntax, names or types.
    Source,
    /// The name is not that of a top-level function whose arguments are all values.
    EntryPoint,
    /// The function is not invertible, or cannot be compiled for the target.
    Refused,
    /// A value cannot be read or has the wrong type, or the number of values is wrong.
    Value,
    /// The input is outside the function's domain or, going backward, no input gives the result.
    Domain,
    /// The run needs more steps or memory than it is allowed, or than the machine has.
    Limit,
    /// The run left garbage or did not invert. That is a fault in revtail.
    Unconfirmed,
}

impl Error {
    /// `diagnostics` has at least one, and their spans are in `file`.
    pub(super) fn new(
        kind: ErrorKind,
        file: &SourceFile,
        mut diagnostics: Vec<Diagnostic>,
    ) -> Self {
        // A caller has no command line to add an option to.
        for diagnostic in &mut diagnostics {
            diagnostic.help.take_if(|help| help.contains("`--"));
            diagnostic.notes.retain(|note| !note.starts_with("`--"));
        }
        let Diagnostic { message, labels, .. } = &diagnostics[0];
        let span = labels.first().map(|&(span, _)| span);
        let place = span.map(|span| format!("{}: ", file.locate(span))).unwrap_or_default();
        let position = span.map(|span| file.position(span.start));
        Self {
            kind,
            summary: format!("{place}{message}"),
            position: position.map(|position| (position.line, position.column)),
            report: file.render(&diagnostics, false),
        }
    }

    pub(super) fn halted(file: &SourceFile, halt: &Halt, diagnostic: Diagnostic) -> Self {
        let kind = match halt {
            _ if halt.is_exhaustion() => ErrorKind::Limit,
            Halt::Failed(_) => ErrorKind::Domain,
            _ => ErrorKind::Unconfirmed,
        };
        Self::new(kind, file, vec![diagnostic])
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line and column of the first mistake, if it has a place. Both count from 1, and columns
    /// count characters. The place is in the value for [`ErrorKind::Value`], and else in the source.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }

    /// Every mistake that was found, with its lines of source and its notes, for a person to read.
    pub fn report(&self) -> &str {
        &self.report
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.summary)
    }
}

impl std::error::Error for Error {}
