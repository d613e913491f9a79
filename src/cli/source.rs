//! A source file that is read and understood, for every command that takes one.

use std::path::Path;

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::failure::Failure;
use super::input::ValueArgument;
use super::options::KeepInputOption;
use super::{Exit, Outcome, input};
use crate::front::{Elaborated, elaborate};
use crate::invert::check;
use crate::ir::core::Core;
use crate::ir::program::{FunctionId, Program};
use crate::ir::value::Value;
use crate::run::{self, Halt, Lowered, Options, Signature};
use crate::support::source::{Diagnostic, SourceFile, Syntax};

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
            Err(_) if input::has_extension(path, &["pal", "pisa", "bob"]) => {
                let error = Diagnostic::error(format!("`{}` is not Haskell source", file.name()));
                Err(Exit::Refused.explained(error.help("`revtail sim` runs assembly")))
            }
            Err(errors) => Err(Exit::Refused.in_file(&file, &errors)),
        }
    }

    /// Loads a file, and finds in it the entry point that the command line asks for.
    pub fn with_entry(
        path: &Path,
        name: &str,
        option: KeepInputOption,
    ) -> Outcome<(Source, FunctionId)> {
        let mut source = Source::load(path)?;
        let mut function = source.entry(name)?;
        if option.keep_input {
            function = run::keeping_input(&mut source.elaborated.program, function);
        }
        Ok((source, function))
    }

    pub fn program(&self) -> &Program {
        &self.elaborated.program
    }

    /// The function that the user named as the entry point.
    pub fn entry(&self, name: &str) -> Outcome<FunctionId> {
        run::find_entry(&self.elaborated, name).map_err(|error| self.refuse(&[error]))
    }

    /// The entry point as a core program, if it is invertible.
    pub fn check(&self, function: FunctionId, target: Target) -> Outcome<Core> {
        check::entry_point(self.program(), function, target).map_err(|errors| self.refuse(&errors))
    }

    /// Reads the values of a call, which settle the entry point's types.
    pub fn read_values(
        &self,
        function: FunctionId,
        arguments: &[ValueArgument],
        direction: Direction,
        target: Target,
    ) -> Outcome<(Vec<Value>, Signature)> {
        let (types, function) = (&self.program().types, &self.program().functions[function]);
        input::read_values(types, function, arguments, direction, target)
    }

    pub fn lower(&self, core: Core, signature: &Signature, options: Options) -> Outcome<Lowered> {
        run::lower(core, signature, options).map_err(|error| self.refuse(&[error]))
    }

    pub fn refuse(&self, errors: &[Diagnostic]) -> Failure {
        Exit::Refused.in_file(&self.file, errors)
    }

    /// How a command ends when a run of this source gives no value.
    pub fn halted(&self, halt: &Halt) -> Failure {
        self.halted_because(halt, halt.diagnostic())
    }

    pub fn halted_because(&self, halt: &Halt, diagnostic: Diagnostic) -> Failure {
        let exit = if matches!(halt, Halt::TooLarge(_)) { Exit::Refused } else { Exit::RunFailed };
        exit.in_file(&self.file, &[diagnostic])
    }
}
