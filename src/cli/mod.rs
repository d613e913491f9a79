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
mod interrupts;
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

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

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
    bin_name = "revtail",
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
    let (command, is_json) = match parse() {
        Ok(parsed) => parsed,
        Err(error) => {
            // Help and the version arrive here too. If they cannot be printed, nothing can.
            let _ = error.print();
            return if error.use_stderr() { Exit::Usage } else { Exit::Success }.into();
        }
    };
    match threads::with_deep_stack(|| command.run()) {
        Ok(()) => Exit::Success.into(),
        Err(failure) => failure.report(is_json && !output::has_printed()).into(),
    }
}

/// The command, and whether it was given `--json`.
fn parse() -> Result<(Command, bool), clap::Error> {
    let mut grammar = CommandLine::command();
    if let Some(advice) = std::env::args_os().skip(1).find_map(|word| input::pasted_option(&word)) {
        return Err(grammar.error(clap::error::ErrorKind::UnknownArgument, advice));
    }
    let matches =
        grammar.try_get_matches_from(std::env::args_os().map(input::shield_negative_value))?;
    let json = matches.subcommand().and_then(|(_, own)| own.try_get_one("json").ok()?);
    Ok((CommandLine::from_arg_matches(&matches)?.command, json == Some(&true)))
}

#[cfg(test)]
mod tests {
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
