//! `revtail run`: a function's result, or its input, and the confirmation that it inverts.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::options::{
    CallOptions, JsonOption, KeepInputOption, LimitOptions, StrategyOption, TargetOption, direction,
};
use super::progress::Progress;
use super::source::Source;
use super::{Outcome, output};
use crate::run::{Call, Conditions, Engine, Entry, Halt, Interpreted, Run, direction_name};

/// Compile a function, simulate it, print the result, and confirm that it inverts
#[derive(Args)]
#[command(after_help = "\
Examples:
  revtail run examples/lists.hs reverse '[1,2,3]'
  revtail run examples/lists.hs reverse '[3,2,1]' --backward --target bob")]
pub(super) struct RunCommand {
    /// A Haskell source file
    file: PathBuf,
    /// A top-level function in it
    function: String,
    #[command(flatten)]
    call: CallOptions,
    /// Evaluate the source directly, with no compiler involved
    #[arg(long)]
    interpret: bool,
    #[command(flatten)]
    keep_input: KeepInputOption,
    #[command(flatten)]
    target: TargetOption,
    #[command(flatten)]
    strategy: StrategyOption,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    json: JsonOption,
}

impl RunCommand {
    pub fn run(self) -> Outcome {
        let (source, function) = Source::with_entry(&self.file, &self.function, self.keep_input)?;
        let target = self.target.get();
        let core = source.check(function, target)?;
        let direction = direction(self.call.backward);
        let (values, signature) =
            source.read_values(function, &self.call.values, direction, target)?;
        let call = Call::new(&values, direction);
        let entry = Entry { program: source.program(), function, target };
        let confirmed = |engine: &dyn Engine| {
            let run = self.confirmed(engine, call);
            run.map_err(|halt| source.halted_because(&halt, entry.diagnose(call, &halt)))
        };
        let (run, code_words) = if self.interpret {
            (confirmed(&Interpreted { core: &core, strict: false })?, None)
        } else {
            let lowered = source.lower(core, &signature, self.strategy.get().into())?;
            let executable = lowered.link(None).map_err(|error| source.refuse(&[error]))?;
            (confirmed(&executable)?, Some(executable.code_words()))
        };
        let Run { value, steps, stack_words, heap_words } = run;
        let mut shown = value.show(&source.program().types, signature.found(direction));
        if self.json.json {
            let report = json!({
                "value": shown, "steps": steps, "code_words": code_words,
                "stack_words": stack_words, "heap_words": heap_words, "confirmed": true,
            });
            return output::stream(|out| writeln!(out, "{report}"));
        }
        shown.push('\n');
        output::print(shown)?;
        let steps = format!("{steps} step{}", if steps == 1 { "" } else { "s" });
        let back = direction_name(direction.reversed());
        output::say(&match code_words {
            None => format!("{steps} of the interpreter; confirmed: it runs {back} again\n"),
            Some(code) => format!(
                "{steps} on {target}; words: {code} code, {stack_words} stack, {heap_words} heap; \
                 confirmed: no garbage, and it runs {back} again\n"
            ),
        });
        Ok(())
    }

    fn confirmed(&self, engine: &dyn Engine, call: Call) -> Result<Run, Halt> {
        let progress = Progress::new("steps", None);
        let limits = self.limits.or(engine.default_limits());
        let conditions = Conditions { limits, progress: &|steps| progress.advance(steps) };
        engine.run(call, conditions)
    }
}
