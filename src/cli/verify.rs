//! `revtail verify`: generated values on every engine, in both directions.

use std::path::PathBuf;

use clap::Args;
use revtail_isa::Target;
use revtail_simulator::Direction;
use serde_json::json;

use super::options::{CallOptions, JsonOption, LimitOptions, count, direction, target_parser};
use super::progress::Progress;
use super::source::Source;
use super::{Exit, Outcome, output, threads};
use crate::invert::check::{self, Verdict};
use crate::ir::program::FunctionId;
use crate::run::{Call, Signature, direction_name};
use crate::support::source::Diagnostic;
use crate::tools::verify::{Disagreement, Panel, Plan, Report, Tally};

/// With fewer than one input in this many inside the domain, a test says little.
const SPARSE: u64 = 20;

/// Test generated inputs on every engine, in both directions
#[derive(Args)]
#[command(after_help = "\
The engines are the source interpreter, the transformed program, and both strategies on both
machines. Give VALUEs to test just that call.

Examples:
  revtail verify examples/lists.hs
  revtail verify examples/lists.hs reverse --cases 10000 --seed 7")]
pub(super) struct Verify {
    /// A Haskell source file
    file: PathBuf,
    /// The function to test [default: each that can be an entry point]
    function: Option<String>,
    #[command(flatten)]
    call: CallOptions,
    /// How many values to try in each direction, on each machine
    #[arg(long, value_name = "N", value_parser = positive, default_value_t = Plan::default().cases)]
    cases: u64,
    /// The same seed gives the same values
    #[arg(long, value_name = "S", default_value_t = Plan::default().seed)]
    seed: u64,
    /// Test just this machine [default: both]
    #[arg(long, value_parser = target_parser(), ignore_case = true)]
    target: Option<Target>,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    json: JsonOption,
}

fn positive(text: &str) -> Result<u64, String> {
    Some(count(text)?).filter(|&cases| cases > 0).ok_or_else(|| "write at least 1".into())
}

/// What became of one function on one machine.
enum Finding {
    Skipped(String),
    Tested {
        report: Report,
        complaint: Option<Complaint>,
        /// The arguments of a valid call that a run-time check stopped.
        stopped: Option<Vec<String>>,
    },
}

/// A disagreement in words.
struct Complaint {
    testimony: Vec<String>,
    command: String,
}

impl Verify {
    pub fn run(self) -> Outcome {
        if self.call.backward && self.call.values.is_empty() {
            let message = "`--backward` needs VALUEs; without them both directions are tested";
            return Err(Exit::Usage.because(message));
        }
        let source = Source::load(&self.file)?;
        let functions = self.functions(&source)?;
        threads::in_parallel(|| self.test_all(&source, &functions))
    }

    fn functions(&self, source: &Source) -> Outcome<Vec<FunctionId>> {
        if let Some(name) = &self.function {
            return Ok(vec![source.entry(name)?]);
        }
        // The wider word refuses less.
        let survey = check::survey(&source.elaborated, Target::Pisa);
        let (mut functions, mut warnings) = (vec![], vec![]);
        for (declaration, verdict) in source.elaborated.declarations.iter().zip(survey.verdicts) {
            match verdict {
                Verdict::Invertible | Verdict::Checked => functions.push(declaration.functions[0]),
                Verdict::InContext | Verdict::ReadOnly => {}
                Verdict::Refused => warnings.push(
                    Diagnostic::warning(format!("`{}` is not tested", declaration.name))
                        .at(declaration.span, "this function is refused")
                        .help("`revtail check` says why"),
                ),
            }
        }
        if functions.is_empty() {
            let none = Diagnostic::error("the file has no function that can be an entry point");
            return Err(source.refuse(&[survey.errors, vec![none]].concat()));
        }
        output::warn(&source.file, &warnings);
        Ok(functions)
    }

    fn test_all(&self, source: &Source, functions: &[FunctionId]) -> Outcome {
        let targets = self.target.map_or(vec![Target::Pisa, Target::Bob], |target| vec![target]);
        let (mut rows, mut errors) = (vec![], vec![]);
        for &id in functions {
            let function = &source.program().functions[id];
            let mut machines = serde_json::Map::new();
            let (mut text, mut inputs) = (format!("{}\n", function.name), Tally::default());
            for &target in &targets {
                let finding = self.test(source, id, target, target == targets[0])?;
                text += &format!("    {target}: {}\n", finding.text());
                machines.insert(target_name(target).into(), finding.json());
                let Finding::Tested { report, complaint, .. } = finding else { continue };
                inputs += report.forward;
                errors.extend(complaint.map(|Complaint { testimony, command }| {
                    let error = Diagnostic::error(format!("the engines disagree on {target}"))
                        .at(function.span, "in this function");
                    (testimony.into_iter().fold(error, Diagnostic::note))
                        .note("this is a fault in revtail, not in your program")
                        .help(format!("to repeat it: {command}"))
                }));
            }
            rows.push(json!({ "name": function.name, "machines": machines }));
            if !self.json.json {
                output::print(text)?;
            }
            if self.call.values.is_empty() && inputs.inside * SPARSE < inputs.cases().max(1) {
                output::warn(&source.file, &[sparse_warning(source, id, inputs)]);
            }
        }
        if self.json.json {
            let report =
                json!({ "seed": self.seed, "agreed": errors.is_empty(), "functions": rows });
            output::stream(|out| writeln!(out, "{report}"))?;
        }
        if errors.is_empty() { Ok(()) } else { Err(Exit::RunFailed.in_file(&source.file, &errors)) }
    }

    /// A function that the user named must compile for the first machine.
    fn test(
        &self,
        source: &Source,
        function: FunctionId,
        target: Target,
        is_first: bool,
    ) -> Outcome<Finding> {
        let (program, direction) = (source.program(), direction(self.call.backward));
        let (values, signature) = match self.call.values[..] {
            [] => (vec![], Signature::new(&program.functions[function], &[])),
            _ => source.read_values(function, &self.call.values, direction, target)?,
        };
        let panel = match Panel::new(program, function, signature, target) {
            Ok(panel) => panel,
            Err(errors) if is_first && self.function.is_some() => {
                return Err(source.refuse(&errors));
            }
            Err(errors) => return Ok(Finding::Skipped(errors[0].message.clone())),
        };
        let limits = self.limits.or(Plan::default().limits);
        let report = if values.is_empty() {
            let progress = Progress::new("cases", Some(self.cases));
            panel.test(Plan { cases: self.cases, seed: self.seed, limits }, &|| progress.advance(1))
        } else {
            panel.test_one(Call::new(&values, direction), limits)
        };
        let complaint = report.disagreement.as_deref().map(|found| Complaint {
            testimony: panel.testimony(found),
            command: self.repeating(&panel, found),
        });
        let show = |values: &Vec<_>| panel.show_call(Call::new(values, Direction::Forward));
        Ok(Finding::Tested { stopped: report.stopped.as_ref().map(show), report, complaint })
    }

    /// The shell command that tests just this case.
    fn repeating(&self, panel: &Panel, found: &Disagreement) -> String {
        let mut words = vec!["revtail".into(), "verify".into(), self.file.display().to_string()];
        words.push(panel.program.functions[panel.function].name.clone());
        words.extend(panel.show_call(Call::new(&found.values, found.direction)));
        words.extend((found.direction == Direction::Backward).then(|| "--backward".into()));
        words.push(format!("--target={}", target_name(panel.target)));
        words.extend(self.limits.max_steps.map(|steps| format!("--max-steps={steps}")));
        words.extend(self.limits.max_memory.map(|words| format!("--max-memory={words}")));
        words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
    }
}

fn sparse_warning(source: &Source, function: FunctionId, inputs: Tally) -> Diagnostic {
    let function = &source.program().functions[function];
    let label = format!("{} of {} were, so this test says little", inputs.inside, inputs.cases());
    Diagnostic::warning(format!("almost no inputs were inside the domain of `{}`", function.name))
        .at(function.span, label)
        .help(if inputs.over_budget > inputs.outside {
            "raise the budget with `--max-steps` and `--max-memory`"
        } else {
            "test a function that builds such inputs and then calls this one"
        })
}

impl Finding {
    fn text(&self) -> String {
        let (report, stopped) = match self {
            Finding::Skipped(reason) => return format!("skipped, as {reason}"),
            Finding::Tested { complaint: Some(complaint), .. } => {
                return format!("the engines disagree: {}", complaint.command);
            }
            Finding::Tested { report, stopped, .. } => (report, stopped),
        };
        let (forward, backward) = (report.forward, report.backward);
        let mut text = format!(
            "{} of {} inputs inside the domain; backward, {} of {} values had an input",
            forward.inside,
            forward.cases(),
            backward.inside,
            backward.cases()
        );
        if let over @ 1.. = forward.over_budget + backward.over_budget {
            text += &format!("; {over} over budget");
        }
        if let Some(values) = stopped {
            let words: Vec<_> = values.iter().map(|value| quoted(value)).collect();
            let (count, example) = (forward.stopped, words.join(" "));
            text += &format!(
                "\n        a run-time check stopped {count} more, though valid, such as {example}"
            );
        }
        text
    }

    fn json(&self) -> serde_json::Value {
        let (report, complaint, stopped) = match self {
            Finding::Skipped(reason) => return json!({ "skipped": reason }),
            Finding::Tested { report, complaint, stopped } => (report, complaint.as_ref(), stopped),
        };
        let tally = |tally: Tally| {
            json!({
                "inside": tally.inside, "outside": tally.outside,
                "stopped_by_check": tally.stopped, "over_budget": tally.over_budget,
            })
        };
        let complaint = complaint.map(|it| json!({ "said": it.testimony, "command": it.command }));
        json!({
            direction_name(Direction::Forward): tally(report.forward),
            direction_name(Direction::Backward): tally(report.backward),
            "stopped_example": stopped,
            "disagreement": complaint,
        })
    }
}

/// As `--target` takes it.
fn target_name(target: Target) -> &'static str {
    match target {
        Target::Pisa => "pisa",
        Target::Bob => "bob",
    }
}

/// One word of a POSIX shell.
fn quoted(word: &str) -> String {
    let is_plain = |each: char| each.is_ascii_alphanumeric() || "-_./=".contains(each);
    if word.chars().all(is_plain) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::cli::input::shield_negative_value;
    use crate::cli::{Command, CommandLine};
    use crate::run::{Halt, Strategy};
    use crate::tools::verify::Witness;

    #[test]
    fn a_disagreement_is_printed_as_a_command_that_tests_its_case() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("a b.hs");
        std::fs::write(&path, "f' :: Int -> Char -> [Char]\nf' k c = [c]\n").unwrap();
        let path = path.to_str().unwrap();
        let words = ["revtail", "verify", path, "f'", "-5", "\"x\"", "--backward", "--target=bob"];
        let line = CommandLine::parse_from(words.map(|word| shield_negative_value(word.into())));
        let Command::Verify(verify) = line.command else { panic!("the command is `verify`") };
        let (source, direction) = (Source::load(&verify.file).unwrap(), Direction::Backward);
        let function = source.entry("f'").unwrap();
        let (values, signature) =
            source.read_values(function, &verify.call.values, direction, Target::Bob).unwrap();
        let panel = Panel::new(source.program(), function, signature, Target::Bob).unwrap();
        let (witness, stop) =
            (Witness::Compiled(Strategy::Loop), Err(Halt::StepLimit(Default::default())));
        let found =
            Disagreement { values, direction, witness, expected: stop.clone(), found: stop };
        assert_eq!(
            verify.repeating(&panel, &found),
            format!(r#"revtail verify '{path}' 'f'\''' -5 '"x"' --backward --target=bob"#)
        );
    }
}
