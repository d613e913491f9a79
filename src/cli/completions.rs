//! `revtail completions`: a script that teaches a shell the commands and options.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{CommandLine, Outcome, output};

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  source <(revtail completions bash)
  revtail completions fish > revtail.fish")]
pub(super) struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Outcome {
        let mut script = vec![];
        clap_complete::generate(self.shell, &mut CommandLine::command(), "revtail", &mut script);
        output::print(script)
    }
}
