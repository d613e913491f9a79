//! How a command ends early: an exit status, and what to say on standard error.

use std::process::ExitCode;

use super::output;
use crate::source::{Diagnostic, SourceFile};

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
        Failure { exit: self, text: file.render(diagnostics, output::colours_messages()) }
    }

    /// Ends with nothing more to say.
    pub fn quietly(self) -> Failure {
        Failure { exit: self, text: String::new() }
    }
}

impl Failure {
    pub fn report(self) -> Exit {
        output::say(&self.text);
        self.exit
    }
}
