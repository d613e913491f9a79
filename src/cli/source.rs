//! A source file that is read and understood, for every command that takes one.

use std::path::Path;

use super::failure::Failure;
use super::{Exit, Outcome, input};
use crate::driver::{self, Halt};
use crate::elaborate::{Elaborated, elaborate};
use crate::program::{FunctionId, Program};
use crate::source::{Diagnostic, SourceFile, Syntax};

pub(super) struct Source {
    pub file: SourceFile,
    pub elaborated: Elaborated,
}

impl Source {
    /// Refuses a file with errors of syntax, names or types.
    pub fn load(path: &Path) -> Outcome<Source> {
        let file = input::read_text(path, Syntax::Haskell)?;
        match elaborate(file.text()) {
            Ok(elaborated) => Ok(Source { file, elaborated }),
            Err(errors) => Err(Exit::Refused.in_file(&file, &errors)),
        }
    }

    pub fn program(&self) -> &Program {
        &self.elaborated.program
    }

    /// The function that the user named as the entry point.
    pub fn entry(&self, name: &str) -> Outcome<FunctionId> {
        driver::find_entry(&self.elaborated, name).map_err(|error| self.refuse(&[error]))
    }

    pub fn refuse(&self, errors: &[Diagnostic]) -> Failure {
        Exit::Refused.in_file(&self.file, errors)
    }

    /// How a command ends when a run of this source gives no value.
    pub fn halted(&self, halt: &Halt) -> Failure {
        let exit = if matches!(halt, Halt::TooLarge(_)) { Exit::Refused } else { Exit::RunFailed };
        exit.in_file(&self.file, &[halt.diagnostic()])
    }
}
