//! `revtail compile`: a function as assembly, as ELF, as Janus, or in a form between.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use revtail_isa::{Listing, Target};

use super::input::{ValueArgument, has_extension};
use super::options::{KeepInputOption, OutputOption, StrategyOption, TargetOption, direction};
use super::source::Source;
use super::{Exit, Outcome, output};
use crate::codegen::lower::Characters;
use crate::ir::core::Core;
use crate::print::flowchart;
use crate::run::{Call, Lowered, Options, Signature, Strategy};
use crate::support::source::Diagnostic;
use crate::transform;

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
    keep_input: KeepInputOption,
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
    /// The core program: as the transformation leaves it, or with `--strategy recursion` as it finds it
    Core,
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
        let (source, function) = Source::with_entry(&self.file, &self.function, self.keep_input)?;
        let target = self.target.get();
        let core = source.check(function, target)?;
        if self.emit == Emit::Core {
            return self.write(self.core_text(core));
        }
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
            Emit::Core => unreachable!("it is written before lowering"),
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
        self.write(bytes)
    }

    fn core_text(&self, core: Core) -> String {
        let mut core = match self.strategy.get() {
            Strategy::Loop => transform::to_loops(core),
            Strategy::Recursion => core,
        };
        if self.backward {
            let inverse = core.functions[core.roots[0]].clone().inverse();
            core.roots[0] = core.functions.push(inverse);
            core.drop_unreached();
        }
        core.to_string()
    }

    fn write(&self, bytes: impl AsRef<[u8]>) -> Outcome {
        self.output.write(bytes, &self.file)?;
        self.misleading_name().into_iter().for_each(output::warn_plainly);
        Ok(())
    }

    /// A warning, if the output's extension stands for something other than what it holds.
    fn misleading_name(&self) -> Option<Diagnostic> {
        const MEANINGS: [(&[&str], Emit, Option<Target>, &str); 5] = [
            (&["pal", "pisa"], Emit::Asm, Some(Target::Pisa), "`--emit asm --target pisa`"),
            (&["bob"], Emit::Asm, Some(Target::Bob), "`--emit asm --target bob`"),
            (&["elf"], Emit::Elf, None, "`--emit elf`"),
            (&["dot", "gv"], Emit::Dot, None, "`--emit dot`"),
            (&["ja", "janus"], Emit::Janus, None, "`--emit janus`"),
        ];
        let (path, target) = (self.output.output.as_ref()?, self.target.get());
        let (_, emit, machine, options) =
            MEANINGS.into_iter().find(|(extensions, ..)| has_extension(path, extensions))?;
        if emit == self.emit && machine.is_none_or(|machine| machine == target) {
            return None;
        }
        let contents = match self.emit {
            Emit::Asm => format!("{target} assembly"),
            Emit::Elf => "an ELF file".into(),
            Emit::Core => "a core program".into(),
            Emit::Flow => "a flowchart as text".into(),
            Emit::Dot => "a picture for Graphviz".into(),
            Emit::Janus => "a Janus program".into(),
        };
        let message = format!("`{}` holds {contents}, despite its name", path.display());
        Some(Diagnostic::warning(message).help(format!("for what the name says, give {options}")))
    }

    /// Why the options do not go together.
    fn mistake(&self) -> Option<&'static str> {
        let is_shown = self.output.output.is_none() && std::io::stdout().is_terminal();
        if self.emit == Emit::Elf && is_shown {
            Some("ELF is not text: name a file for it with `-o`")
        } else if self.print && self.target.get() == Target::Bob && self.emit != Emit::Janus {
            Some("`--print` needs `--target pisa`, since Bob has no instruction for output")
        } else if self.emit == Emit::Core && (self.print || !self.inputs.is_empty()) {
            Some("a core program holds no input and prints nothing: drop `--input` and `--print`")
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
