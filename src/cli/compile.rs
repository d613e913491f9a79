//! `revtail compile`: a function as assembly, as ELF, as a flowchart or as Janus.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use revtail_isa::{Listing, Target};

use super::input::ValueArgument;
use super::options::{OutputOption, StrategyOption, TargetOption, direction};
use super::source::Source;
use super::{Exit, Outcome};
use crate::codegen::lower::Characters;
use crate::print::flowchart;
use crate::run::{Call, Lowered, Options, Signature};

/// Compile a function to reversible assembly
#[derive(Args)]
#[command(after_help = "\
Examples:
  revtail compile examples/lists.hs reverse
  revtail compile examples/lists.hs reverse --input '[1,2,3]' --print -o reverse.pal
  revtail compile examples/lists.hs reverse --input '[1,2,3]' --emit elf -o reverse.elf
  revtail compile examples/lists.hs reverse --emit dot | dot -Tsvg -o reverse.svg")]
pub(super) struct Compile {
    /// A Haskell source file
    file: PathBuf,
    /// A top-level function in it
    function: String,
    /// What to write
    #[arg(long, value_enum, default_value = "asm")]
    emit: Emit,
    #[command(flatten)]
    output: OutputOption,
    /// Build this argument into the program; once for each. Without it, open types become Int
    #[arg(long = "input", value_name = "VALUE")]
    inputs: Vec<ValueArgument>,
    /// Append code that prints the result, or a line that starts with `error`. Needs `--input`
    #[arg(long)]
    print: bool,
    /// Emit the program that takes a result, the last value, and finds the input
    #[arg(long)]
    backward: bool,
    #[command(flatten)]
    target: TargetOption,
    #[command(flatten)]
    strategy: StrategyOption,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// Assembly text: PAL for PISA
    Asm,
    /// An ELF32 executable
    Elf,
    /// The optimised flowchart, as text
    Flow,
    /// The flowchart as a picture, for Graphviz
    Dot,
    /// The flowchart as a Janus program
    Janus,
}

impl Compile {
    pub fn run(self) -> Outcome {
        if let Some(mistake) = self.mistake() {
            return Err(Exit::Usage.because(mistake));
        }
        let (source, target) = (Source::load(&self.file)?, self.target.get());
        let function = source.entry(&self.function)?;
        let core = source.check(function, target)?;
        let direction = direction(self.backward);
        let (values, signature) = if self.inputs.is_empty() {
            (vec![], Signature::new(&source.program().functions[function], &[]))
        } else {
            source.read_values(function, &self.inputs, direction, target)?
        };
        let keep_loops = matches!(self.emit, Emit::Dot | Emit::Janus);
        let options = Options { keep_loops, ..self.strategy.get().into() };
        let mut lowered = source.lower(core, &signature, options)?;
        if self.print {
            let is_janus = self.emit == Emit::Janus;
            lowered
                .add_printer(
                    direction,
                    if is_janus { Characters::Texts } else { Characters::Bytes },
                )
                .map_err(|error| source.refuse(&[error]))?;
        }
        if self.backward && matches!(self.emit, Emit::Flow | Emit::Dot) {
            lowered.flowchart.invert();
        }
        let call = (!values.is_empty()).then(|| Call::new(&values, direction));
        let listing = |lowered: Lowered| {
            lowered.listing(direction, call, &source.file).map_err(|error| source.refuse(&[error]))
        };
        let bytes = match self.emit {
            Emit::Asm => listing(lowered)?.to_string().into_bytes(),
            Emit::Elf => elf(&listing(lowered)?)?,
            Emit::Flow => lowered.flowchart.to_string().into_bytes(),
            Emit::Dot => {
                let way = if self.backward { ", backward" } else { "" };
                let title = format!("{}: {}{way}", source.file.name(), self.function);
                flowchart::dot(&lowered.flowchart, &title).into_bytes()
            }
            Emit::Janus => {
                let janus = lowered.janus(direction, call, &source.file);
                janus.map_err(|error| source.refuse(&[error]))?.into_bytes()
            }
        };
        self.output.write(bytes, &self.file)
    }

    /// Why the options do not go together.
    fn mistake(&self) -> Option<&'static str> {
        let is_shown = self.output.output.is_none() && std::io::stdout().is_terminal();
        if self.emit == Emit::Elf && is_shown {
            Some("ELF is not text: name a file for it with `-o`")
        } else if self.print && self.target.get() == Target::Bob && self.emit != Emit::Janus {
            Some("`--print` needs `--target pisa`, since Bob has no instruction for output")
        } else if self.print && self.inputs.is_empty() {
            Some("`--print` needs a result to print: give `--input VALUE` for each argument")
        } else {
            None
        }
    }
}

fn elf(listing: &Listing) -> Outcome<Vec<u8>> {
    listing.link().and_then(|image| image.to_elf()).map_err(|errors| {
        Exit::Refused.because(format!("the program does not fit the ELF format: {}", errors[0]))
    })
}
