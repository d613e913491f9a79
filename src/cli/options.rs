//! The options that several commands share, each for use with `#[command(flatten)]`.
//!
//! Their comments are not doc comments, which clap would take for the command's own summary.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use revtail_isa::Target;
use revtail_simulator::Direction;

use super::input::{ValueArgument, has_extension};
use super::{Exit, Outcome, output};
use crate::interpret::core::Limits;
use crate::run::Strategy;

#[derive(Args, Clone, Copy)]
pub(super) struct TargetOption {
    /// The machine [default: pisa, or what an assembly file's extension says]
    #[arg(long, value_parser = target_parser(), ignore_case = true)]
    pub target: Option<Target>,
}

pub(super) fn target_parser() -> impl TypedValueParser<Value = Target> {
    let named =
        |name: String| if name.eq_ignore_ascii_case("bob") { Target::Bob } else { Target::Pisa };
    PossibleValuesParser::new(["pisa", "bob"]).map(named)
}

impl TargetOption {
    pub fn get(self) -> Target {
        self.target.unwrap_or(Target::Pisa)
    }

    pub fn for_assembly(self, path: &Path) -> Target {
        let is_bob = has_extension(path, &[Target::Bob.extension()]);
        self.target.unwrap_or(if is_bob { Target::Bob } else { Target::Pisa })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum StrategyName {
    /// Transform recursion into loops
    Loop,
    /// Compile calls directly, with a stack
    Recursion,
}

#[derive(Args, Clone, Copy)]
pub(super) struct StrategyOption {
    /// How to compile recursive calls
    #[arg(long, value_enum, default_value = "loop")]
    pub strategy: StrategyName,
}

impl StrategyOption {
    pub fn get(self) -> Strategy {
        match self.strategy {
            StrategyName::Loop => Strategy::Loop,
            StrategyName::Recursion => Strategy::Recursion,
        }
    }
}

#[derive(Args, Clone, Copy)]
pub(super) struct KeepInputOption {
    /// Take `x -> (x, f x)` in place of the function `f`, which then need not be injective
    #[arg(long)]
    pub keep_input: bool,
}

// The values of a call, and its direction.
#[derive(Args, Clone)]
pub(super) struct CallOptions {
    /// One for each argument, as Haskell shows it; `@path` reads a file and `-` standard input
    #[arg(value_name = "VALUE")]
    pub values: Vec<ValueArgument>,
    /// Take the last value as a result, and find the input
    #[arg(long)]
    pub backward: bool,
}

pub(super) fn direction(backward: bool) -> Direction {
    if backward { Direction::Backward } else { Direction::Forward }
}

#[derive(Args, Clone, Copy)]
pub(super) struct LimitOptions {
    /// Stop a run after this many steps
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_steps: Option<u64>,
    /// Stop a run that needs more memory than this
    #[arg(long, value_name = "WORDS", value_parser = count)]
    pub max_memory: Option<u64>,
}

impl LimitOptions {
    pub fn or(self, defaults: Limits) -> Limits {
        let steps = self.max_steps.unwrap_or(defaults.steps);
        Limits { steps, words: self.max_memory.unwrap_or(defaults.words) }
    }
}

/// A whole number, also as `1_000_000` or `1e6`.
pub(super) fn count(text: &str) -> Result<u64, String> {
    let plain = text.replace('_', "");
    let (digits, exponent) = plain.split_once(['e', 'E']).unwrap_or((&plain, "0"));
    let number =
        || digits.parse::<u64>().ok()?.checked_mul(10u64.checked_pow(exponent.parse().ok()?)?);
    number()
        .ok_or_else(|| format!("write a whole number from 0 to {}, such as 5000 or 1e9", u64::MAX))
}

#[derive(Args, Clone, Copy)]
pub(super) struct JsonOption {
    /// Print one JSON object on standard output
    #[arg(long)]
    pub json: bool,
}

#[derive(Args, Clone)]
pub(super) struct OutputOption {
    /// Write to this file, which is replaced only by complete output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

impl OutputOption {
    /// Writes to the file, or else to standard output. Refuses to replace `input`.
    pub fn write(&self, bytes: impl AsRef<[u8]>, input: &Path) -> Outcome {
        let Some(path) = &self.output else { return output::print(bytes) };
        if input.is_file()
            && path
                .canonicalize()
                .is_ok_and(|path| input.canonicalize().is_ok_and(|input| input == path))
        {
            return Err(Exit::Usage
                .because(format!("the output would replace the input, `{}`", input.display())));
        }
        output::write_file(path, bytes.as_ref())
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::cli::input::shield_negative_value;

    #[derive(Parser)]
    struct Sample {
        #[command(flatten)]
        call: CallOptions,
        #[command(flatten)]
        target: TargetOption,
        #[command(flatten)]
        limits: LimitOptions,
    }

    #[test]
    fn values_and_options_mix_freely() {
        let words =
            ["x", "-5", "--backward", "-0x1:[]", "-", "--target", "Bob", "@a b", "--max-steps=2e3"];
        let sample = Sample::parse_from(words.map(|word| shield_negative_value(word.into())));
        let text = |text: &str| ValueArgument::Text(text.into());
        let values = [
            text("-5"),
            text("-0x1:[]"),
            ValueArgument::StandardInput,
            ValueArgument::File("a b".into()),
        ];
        assert_eq!(sample.call.values, values);
        assert!(sample.call.backward);
        assert_eq!((sample.target.get(), sample.limits.max_steps), (Target::Bob, Some(2000)));
    }

    #[test]
    fn counts_are_whole_and_in_range() {
        assert_eq!(count("1_000"), Ok(1000));
        assert!(["-1", "1.5", "1e20", "e", ""].iter().all(|text| count(text).is_err()));
    }

    #[test]
    fn the_input_is_never_replaced() {
        let input = tempfile::NamedTempFile::new().unwrap();
        let failure = OutputOption { output: Some(input.path().into()) }
            .write("new", input.path())
            .unwrap_err();
        assert_eq!((failure.exit, std::fs::read(input.path()).unwrap()), (Exit::Usage, vec![]));
    }
}
