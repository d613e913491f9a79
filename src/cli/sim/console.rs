//! `--console`, and the warning for a program whose output follows another convention.

use clap::{Args, ValueEnum};
use revtail_simulator::{Convention, Misprint};

use crate::cli::executable::Executable;
use crate::support::source::Diagnostic;

#[derive(Clone, Copy, ValueEnum)]
enum ConventionName {
    /// One word announces a format, and the next is the value
    Pendvm,
    /// Frank's R compiler: 0 announces a number, and a lone 1 ends the line
    R,
    /// Every word is a number, on a line of its own
    Plain,
}

#[derive(Args, Clone, Copy)]
pub(in crate::cli) struct ConsoleOption {
    /// How the words that PISA's `OUT` sends become text
    #[arg(long, value_enum, default_value = "pendvm", ignore_case = true)]
    console: ConventionName,
}

impl ConsoleOption {
    pub fn get(self) -> Convention {
        match self.console {
            ConventionName::Pendvm => Convention::PendVm,
            ConventionName::R => Convention::R,
            ConventionName::Plain => Convention::Plain,
        }
    }
}

pub(in crate::cli) fn warning(executable: &Executable, misprint: Misprint) -> Diagnostic {
    let Misprint { pc, word, lacks_value, likely, .. } = misprint;
    let message = match lacks_value {
        true => format!("the run ended with the format {word} announced and no value"),
        false => format!("{word} is announced as a format, but is none, so output may be lost"),
    };
    let help = match likely {
        Convention::R => "the output fits Frank's R compiler; try `--console r`",
        Convention::PendVm => "the output fits PendVM; try `--console pendvm`",
        _ => "if every word is a number to print, use `--console plain`",
    };
    executable.point_at(Diagnostic::warning(message), pc, "it is sent here").help(help)
}
