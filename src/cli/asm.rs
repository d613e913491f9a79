//! `revtail asm`: assembly to ELF.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;

use super::executable::{Executable, refuse_assembly};
use super::options::{OutputOption, TargetOption};
use super::{Exit, Outcome};

/// Assemble a PISA or BobISA program into an ELF file
#[derive(Args)]
#[command(after_help = "\
Example:
  revtail compile examples/lists.hs reverse -o reverse.pal
  revtail asm reverse.pal -o reverse.elf")]
pub(super) struct Asm {
    /// A `.pal`, `.pisa` or `.bob` file; `-` reads standard input
    program: PathBuf,
    #[command(flatten)]
    output: OutputOption,
    #[command(flatten)]
    target: TargetOption,
}

impl Asm {
    pub fn run(self) -> Outcome {
        if self.output.output.is_none() && io::stdout().is_terminal() {
            return Err(Exit::Usage.because("ELF is binary, so name a file for it with `-o`"));
        }
        let executable = Executable::load(&self.program, self.target)?;
        let elf = executable.image().to_elf();
        let elf = elf.map_err(|errors| refuse_assembly(&executable.file, &errors))?;
        self.output.write(elf, &self.program)
    }
}
