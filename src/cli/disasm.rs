//! `revtail disasm`: ELF to assembly.

use std::path::PathBuf;

use clap::Args;
use revtail_isa::Image;

use super::executable::refuse_elf;
use super::options::OutputOption;
use super::{Outcome, input, output};

/// Print an ELF file as assembly that assembles to the same words
#[derive(Args)]
#[command(after_help = "\
Example:
  revtail compile examples/lists.hs reverse --emit elf -o reverse.elf
  revtail disasm reverse.elf")]
pub(super) struct Disasm {
    /// A file from `asm` or `compile --emit elf`; `-` reads standard input
    elf: PathBuf,
    #[command(flatten)]
    output: OutputOption,
}

impl Disasm {
    pub fn run(self) -> Outcome {
        let image = Image::from_elf(&input::read_bytes(&self.elf)?);
        let listing = image.map_err(|error| refuse_elf(&self.elf, &error))?.disassemble();
        match self.output.output {
            Some(_) => self.output.write(listing.to_string(), &self.elf),
            None => output::stream(|out| write!(out, "{listing}")),
        }
    }
}
