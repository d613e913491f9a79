//! The command line: one file for each command, and the pieces that they share.
//!
//! A command is a `clap::Args` struct with `fn run(self) -> Outcome`. Its doc comment is its help,
//! and its `after_help` gives an example. Only this module does I/O.

mod asm;
mod bench;
mod check;
mod compile;
mod completions;
mod debug;
mod disasm;
mod executable;
mod failure;
mod input;
mod invert;
mod options;
mod output;
mod progress;
mod run;
mod sim;
mod source;
mod threads;
mod transform;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use failure::{Exit, Outcome};

macro_rules! commands {
    ($($name:ident($arguments:ty),)*) => {
        #[derive(Subcommand)]
        enum Command {
            $($name($arguments),)*
        }

        impl Command {
            fn run(self) -> Outcome {
                match self {
                    $(Self::$name(command) => command.run(),)*
                }
            }
        }
    };
}

// In the order that `--help` lists them.
commands! {
    Run(run::RunCommand),
    Check(check::CheckCommand),
    Transform(transform::Transform),
    Invert(invert::Invert),
    Compile(compile::Compile),
    Sim(sim::Sim),
    Asm(asm::Asm),
    Disasm(disasm::Disasm),
    Verify(verify::Verify),
    Bench(bench::Bench),
    Debug(debug::DebugCommand),
    Completions(completions::Completions),
}

/// Compiles invertible Haskell functions to reversible assembly, and runs them both ways.
#[derive(Parser)]
#[command(
    name = "revtail",
    version,
    max_term_width = 100,
    after_help = "\
`revtail COMMAND --help` gives a command's options and an example.

Exit status:
  0  success
  1  a file or a value was refused
  2  wrong usage
  3  the run failed"
)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

/// The whole of the `revtail` binary. It is no part of the library's API.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    let arguments = std::env::args_os().map(input::shield_negative_value);
    let command = match CommandLine::try_parse_from(arguments) {
        Ok(line) => line.command,
        Err(error) => {
            // Help and the version arrive here too. If they cannot be printed, nothing can.
            let _ = error.print();
            return if error.use_stderr() { Exit::Usage } else { Exit::Success }.into();
        }
    };
    match threads::with_deep_stack(|| command.run()) {
        Ok(()) => Exit::Success.into(),
        Err(failure) => failure.report().into(),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_command_has_a_summary_and_an_example() {
        CommandLine::command().debug_assert();
        for command in CommandLine::command().get_subcommands() {
            let name = command.get_name();
            let example = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(command.get_about().is_some(), "`{name}` has no summary");
            assert!(example.contains(&format!("revtail {name} ")), "`{name}` has no example");
        }
    }
}
