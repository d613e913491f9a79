//! `revtail bench`: what the loop gains over recursion, at several sizes.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::input::{self, ValueArgument};
use super::options::{KeepInputOption, LimitOptions, OutputOption, TargetOption, count, direction};
use super::progress::Progress;
use super::source::Source;
use super::{Exit, Outcome, output, threads};
use crate::ir::program::FunctionId;
use crate::run::{Conditions, Signature, Strategy};
use crate::support::source::{Diagnostic, Syntax};
use crate::tools::bench::{self, Comparison, Contest, Miss, Row, Supply};

const USUAL_SIZES: [usize; 3] = [10, 100, 1000];
/// For a function that halves its input, and so takes none of the usual sizes.
const POWERS_OF_TWO: [usize; 3] = [16, 128, 1024];
const MOST_SIZES: usize = 100;
const LARGEST_SIZE: u64 = 10_000_000;
/// The most characters of a template that a report repeats.
const SHOWN_TEMPLATE: usize = 60;

/// `{n}`, for the help. clap prints those three characters as a line break, so a style parts them.
const SIZE: &str = "{\x1b[1mn\x1b[0m}";

/// Compare the loop with recursion: steps, memory and code size at several sizes
#[derive(Args)]
#[command(after_help = format!("\
Without `--input`, values come from the function's type. The size is the number of elements in the
input's lists and trees together, or the value of each Int if the arguments cannot grow.

Examples:
  revtail bench examples/trees.hs mirror --plot mirror.svg
  revtail bench examples/lists.hs snoc --input '([1..{SIZE}],0)' --sizes 10,1e3,1e5 --format csv"))]
pub(super) struct Bench {
    /// A Haskell source file
    file: PathBuf,
    /// A top-level function in it
    function: String,
    /// The sizes to measure [default: 10,100,1000, or 16,128,1024 if the domain needs it]
    #[arg(long, value_name = "N,...", value_parser = size, value_delimiter = ',')]
    sizes: Vec<usize>,
    #[arg(long = "input", value_name = "TEMPLATE")]
    #[arg(help = format!("A value in which `{SIZE}` stands for the size; once for each argument"))]
    inputs: Vec<ValueArgument>,
    /// The same seed gives the same values
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Measure the inverse. The last template is then a result
    #[arg(long)]
    backward: bool,
    /// How to print the figures
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// The same as `--format json`
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Also draw steps and memory against size
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    keep_input: KeepInputOption,
    #[command(flatten)]
    target: TargetOption,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

fn size(text: &str) -> Result<usize, String> {
    let size = count(text.trim()).ok().filter(|&size| size <= LARGEST_SIZE);
    size.map(|size| size as usize)
        .ok_or_else(|| format!("write a whole number from 0 to the limit of {LARGEST_SIZE}"))
}

impl Bench {
    pub fn run(mut self) -> Outcome {
        self.sizes.sort_unstable();
        self.sizes.dedup();
        if self.sizes.len() > MOST_SIZES {
            return Err(Exit::Usage.because(format!("the limit is {MOST_SIZES} sizes")));
        }
        let templates = self.templates()?;
        let (source, function) = Source::with_entry(&self.file, &self.function, self.keep_input)?;
        let sizes = if self.sizes.is_empty() { &USUAL_SIZES } else { &self.sizes[..] };
        let mut comparison = self.compare(&source, function, &templates, sizes)?;
        let is_outside = |tried: &Comparison| tried.rows.iter().any(Row::is_outside_domain);
        if self.sizes.is_empty() && is_outside(&comparison) {
            let second = self.compare(&source, function, &templates, &POWERS_OF_TWO)?;
            comparison = if is_outside(&second) { comparison } else { second };
        }
        let errors = self.errors(&comparison.rows);
        if comparison.rows.iter().flat_map(|row| &row.costs).any(Result::is_ok) {
            self.report(&comparison)?;
        }
        if errors.is_empty() { Ok(()) } else { Err(Exit::RunFailed.in_file(&source.file, &errors)) }
    }

    fn templates(&self) -> Outcome<Vec<String>> {
        let read = |path| input::read_text(path, Syntax::Value).map(|file| file.text().to_owned());
        let templates = self.inputs.iter().map(|argument| match argument {
            ValueArgument::Text(text) => Ok(text.clone()),
            ValueArgument::File(path) => read(path.as_path()),
            ValueArgument::StandardInput => read("-".as_ref()),
        });
        let templates = templates.collect::<Outcome<Vec<_>>>()?;
        if !templates.is_empty() && !templates.iter().any(|template| template.contains("{n}")) {
            let error = Diagnostic::error(
                "no `--input` has `{n}`, so every size would be the same",
            )
            .help("put `{n}` where the size goes: `--input '[1..{n}]'`; `run` measures one value");
            return Err(Exit::Usage.explained(error));
        }
        Ok(templates)
    }

    fn compare(
        &self,
        source: &Source,
        function: FunctionId,
        templates: &[String],
        sizes: &[usize],
    ) -> Outcome<Comparison> {
        let (target, direction) = (self.target.get(), direction(self.backward));
        let program = source.program();
        let core = source.check(function, target)?;
        let filled = |size: usize| {
            let fill = |text: &String| ValueArgument::Text(text.replace("{n}", &size.to_string()));
            let arguments: Vec<_> = templates.iter().map(fill).collect();
            source.read_values(function, &arguments, direction, target)
        };
        let signature = match templates {
            [] => Signature::new(&program.functions[function], &[]),
            _ => filled(sizes[0])?.1,
        };
        let refuse = |error| source.refuse(&[error]);
        let contest = Contest::new(core, signature, direction).map_err(refuse)?;

        let progress = Progress::new("sizes", Some(sizes.len() as u64));
        let limits = self.limits.or(bench::LIMITS);
        let conditions = Conditions { limits, progress: &|_| progress.advance(0) };
        let supply = templates
            .is_empty()
            .then(|| Supply::new(&contest, &program.types, target, sizes, self.seed, conditions));
        let supply = supply.transpose().map_err(refuse)?;
        let measure = |size| {
            let conditions = Conditions { limits, progress: &|_| progress.advance(0) };
            if let Some(supply) = &supply {
                return Ok(supply.measure(size, conditions));
            }
            let (values, signature) = filled(size)?;
            if signature != contest.signature {
                return Err(Exit::Refused.because(format!("the inputs change type at n = {size}")));
            }
            Ok(contest.measure(size, &values, conditions))
        };
        let rows = threads::in_parallel(|| {
            bench::each_size(sizes, |size| measure(size).inspect(|_| progress.advance(1)))
        })?;
        let inputs = supply.map_or_else(|| described(templates), |supply| supply.description());
        let (file, function) = (source.file.name().into(), self.function.clone());
        Ok(Comparison { file, function, target, direction, inputs, rows })
    }

    fn report(&self, comparison: &Comparison) -> Outcome {
        // The plot comes first, since a closed pipe ends the command.
        if self.plot.is_some() {
            OutputOption { output: self.plot.clone() }.write(comparison.plot(), &self.file)?;
        }
        match if self.json { Format::Json } else { self.format } {
            _ if self.plot.as_ref().is_some_and(|path| path == "-") => Ok(()),
            Format::Table => output::print(comparison.table()),
            Format::Json => output::print(format!("{}\n", comparison.json())),
            Format::Csv => {
                output::print(comparison.csv()).map(|()| output::say(&comparison.verdict()))
            }
        }
    }

    /// One for each kind of miss, at the smallest size that has it.
    fn errors(&self, rows: &[Row]) -> Vec<Diagnostic> {
        let mut seen: Vec<(&Miss, String)> = vec![];
        for Row { size, costs } in rows {
            for (strategy, cost) in Strategy::ALL.into_iter().zip(costs) {
                let Err(miss) = cost else { continue };
                if seen.iter().all(|(earlier, _)| earlier.summary() != miss.summary()) {
                    let by = if costs[0] == costs[1] { "both strategies" } else { strategy.name() };
                    seen.push((miss, format!("this is at n = {size}, by {by}")));
                }
            }
        }
        let explained = |(miss, place): (&Miss, String)| {
            let error = miss.diagnostic().note(place);
            if !(miss.is_outside_domain() && self.inputs.is_empty()) {
                return error;
            }
            error.note("no values of that size that were generated lie inside the domain").help(
                "try other `--sizes`, or give a template for each argument: `--input '[1..{n}]'`",
            )
        };
        seen.into_iter().map(explained).collect()
    }
}

fn described(templates: &[String]) -> String {
    let shown = templates.iter().map(|template| {
        let line = template.split_whitespace().collect::<Vec<_>>().join(" ");
        match line.char_indices().nth(SHOWN_TEMPLATE) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        }
    });
    shown.collect::<Vec<_>>().join(" ; ")
}
