//! `revtail debug`: steps a function or a machine program forward and backward.

mod terminal;

use std::path::{Path, PathBuf};

use clap::Args;
use revtail_isa::Image;

use super::executable::Executable;
use super::input::{self, ValueArgument};
use super::options::{CallOptions, LimitOptions, StrategyOption, TargetOption, direction};
use super::sim::console::ConsoleOption;
use super::source::Source;
use super::{Exit, Outcome};
use crate::run::{Call, Engine, Options, Strategy};
use crate::support::source::{Diagnostic, SourceFile, Syntax};
use crate::tools::debug::{CompiledCall, Subject};

/// Step through a function, or any assembly or ELF file, forward and backward
#[derive(Args)]
#[command(after_help = "\
Commands come from the terminal, or as a script on standard input. `help` lists them.

Examples:
  revtail debug examples/lists.hs reverse '[1,2,3]'
  revtail compile examples/lists.hs reverse --input '[1,2]' -o reverse.pal
  printf 'step 9\\nback 2\\nregisters\\n' | revtail debug reverse.pal")]
pub(super) struct DebugCommand {
    /// A Haskell source file, or a `.pal`, `.pisa`, `.bob` or ELF file
    file: PathBuf,
    /// A top-level function in the source file
    function: Option<String>,
    #[command(flatten)]
    call: CallOptions,
    /// Step through exactly the code that `run` runs, in which variables cannot be shown
    #[arg(long, requires = "function")]
    optimised: bool,
    #[command(flatten)]
    console: ConsoleOption,
    #[command(flatten)]
    target: TargetOption,
    #[command(flatten)]
    strategy: StrategyOption,
    #[command(flatten)]
    limits: LimitOptions,
}

impl DebugCommand {
    pub fn run(self) -> Outcome {
        if self.file == Path::new("-") || self.call.values.contains(&ValueArgument::StandardInput) {
            let error = Diagnostic::error("`debug` reads its commands from standard input");
            return Err(Exit::Usage.explained(error.help("name a file in place of `-`")));
        }
        let extension = self.file.extension().unwrap_or_default().to_string_lossy();
        let is_program = ["pal", "pisa", "bob", "elf"].contains(&&*extension);
        let mistake = match &self.function {
            Some(_) if is_program => "an assembly or ELF file takes no function or values",
            Some(name) => return self.function(name),
            None if ["hs", "lhs"].contains(&&*extension) => {
                "a source file needs a function and its values"
            }
            None if self.call.backward || self.strategy.get() != Strategy::default() => {
                "`--backward` and `--strategy` need a source file, a function and its values"
            }
            None => return self.program(),
        };
        let help = "write `revtail debug FILE.hs FUNCTION VALUE...` or `revtail debug PROGRAM`";
        Err(Exit::Usage.explained(Diagnostic::error(mistake).help(help)))
    }

    fn function(&self, name: &str) -> Outcome {
        let (source, target) = (Source::load(&self.file)?, self.target.get());
        let function = source.entry(name)?;
        let core = source.check(function, target)?;
        let direction = direction(self.call.backward);
        let (values, signature) =
            source.read_values(function, &self.call.values, direction, target)?;
        let options = Options { watch: !self.optimised, ..self.strategy.get().into() };
        let lowered = source.lower(core, &signature, options)?;
        let executable = lowered.link(Some(&source.file)).map_err(|it| source.refuse(&[it]))?;
        let subject = Subject::of_call(CompiledCall {
            file: &source.file,
            program: source.program(),
            function,
            signature: &signature,
            executable: &executable,
            call: Call::new(&values, direction),
        });
        let subject = subject.map_err(|halt| source.halted(&halt))?;
        terminal::converse(&subject, self.limits.or(executable.default_limits()), None)
    }

    fn program(&self) -> Outcome {
        let executable = Executable::load(&self.file, self.target)?;
        let source = self.source_of(executable.image());
        let subject = Subject::of_program(&executable.program, &executable.file, source.as_ref())
            .printing_by(self.console.get());
        terminal::converse(&subject, self.limits.or(super::sim::DEFAULT_LIMITS), Some(&executable))
    }

    /// The file that the program says it was compiled from, if that is here or beside it.
    fn source_of(&self, image: &Image) -> Option<SourceFile> {
        let named = Path::new(image.source_file()?);
        let beside = self.file.with_file_name(named.file_name()?);
        let path = [named, &beside].into_iter().find(|path| path.is_file() && *path != "-")?;
        input::read_text(path, Syntax::Haskell).ok()
    }
}
