//! `revtail transform`: the tail-recursive program and its inverse, as Haskell.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use revtail_isa::Target;

use super::Outcome;
use super::options::{OutputOption, TargetOption};
use super::source::Source;
use crate::invert::check;
use crate::ir::core::Core;
use crate::print::haskell::{self, Stage};
use crate::support::source::Diagnostic;

/// Print the tail-recursive program and its inverse, as Haskell
#[derive(Args)]
#[command(after_help = "\
Examples:
  revtail transform examples/lists.hs snoc
  revtail transform examples/lists.hs snoc --stage cps")]
pub(super) struct Transform {
    #[command(flatten)]
    printing: Printing,
    /// How far to take the transformation
    #[arg(long, value_enum, default_value = "tail")]
    stage: StageName,
}

#[derive(Clone, Copy, ValueEnum)]
enum StageName {
    /// First-order continuation-passing style, with no inverse yet
    Cps,
    /// Loops, and their inverses
    Tail,
}

impl Transform {
    pub fn run(self) -> Outcome {
        self.printing.run(match self.stage {
            StageName::Cps => Stage::Cps,
            StageName::Tail => Stage::Tail,
        })
    }
}

// What the commands that print Haskell share.
#[derive(Args)]
pub(super) struct Printing {
    /// A Haskell source file
    file: PathBuf,
    /// A top-level function in it [default: all that are invertible]
    function: Option<String>,
    #[command(flatten)]
    output: OutputOption,
    #[command(flatten)]
    target: TargetOption,
}

impl Printing {
    pub fn run(self, stage: Stage) -> Outcome {
        let (source, target) = (Source::load(&self.file)?, self.target.get());
        let core = match &self.function {
            Some(name) => source.check(source.entry(name)?, target)?,
            None => every_entry_point(&source, target)?,
        };
        let text = haskell::print(&source.elaborated, core, stage);
        self.output.write(text.map_err(|error| source.refuse(&[error]))?, &self.file)
    }
}

/// Refuses the files that `check` does.
fn every_entry_point(source: &Source, target: Target) -> Outcome<Core> {
    let survey = check::survey(&source.elaborated, target);
    if !survey.errors.is_empty() {
        return Err(source.refuse(&survey.errors));
    }
    if survey.core.roots.is_empty() {
        return Err(source.refuse(&[Diagnostic::error("the file has no function to invert")]));
    }
    Ok(survey.core)
}
