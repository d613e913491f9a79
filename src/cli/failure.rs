//! How a command ends early: an exit status, and what to say on standard error.

use std::process::ExitCode;

use super::output;
use crate::support::source::{Diagnostic, Severity, SourceFile};

pub(super) type Outcome<T = ()> = Result<T, Failure>;

/// Scripts depend on these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Success = 0,
    /// A file or a value was refused.
    Refused = 1,
    Usage = 2,
    /// A value outside the domain, a failed check, a limit reached, or no round trip.
    RunFailed = 3,
}

#[derive(Debug)]
pub(super) struct Failure {
    pub exit: Exit,
    /// Ready to print.
    pub text: String,
    /// The first error's message, and its `file:line:column`.
    gist: Option<(String, Option<String>)>,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

impl Exit {
    /// Ends with a message that has no place in a file.
    pub fn because(self, message: impl Into<String>) -> Failure {
        self.explained(Diagnostic::error(message))
    }

    /// As [`Self::because`], for a message with notes or a way out.
    pub fn explained(self, diagnostic: Diagnostic) -> Failure {
        self.in_file(&SourceFile::new("", ""), &[diagnostic])
    }

    pub fn in_file(self, file: &SourceFile, diagnostics: &[Diagnostic]) -> Failure {
        let first = diagnostics.iter().find(|each| each.severity == Severity::Error);
        let gist = first.map(|error| {
            (error.message.clone(), error.labels.first().map(|&(span, _)| file.locate(span)))
        });
        Failure { exit: self, text: file.render(diagnostics, output::colours_messages()), gist }
    }

    /// Ends with nothing more to say.
    pub fn quietly(self) -> Failure {
        Failure { exit: self, text: String::new(), gist: None }
    }
}

impl Failure {
    /// A command that `owes_json` was given `--json`, and has printed no object of its own.
    pub fn report(self, owes_json: bool) -> Exit {
        if let Some((message, place)) = self.gist.filter(|_| owes_json) {
            let report = serde_json::json!({ "error": message, "place": place });
            // The status and the message are still those of the first failure.
            let _ = output::stream(|out| writeln!(out, "{report}"));
        }
        output::say(&self.text);
        self.exit
    }
}
