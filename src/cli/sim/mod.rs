//! `revtail sim`: runs assembly or ELF, and if asked runs it back again.

pub(super) mod console;
mod report;
mod runner;
mod trace;

use std::path::PathBuf;

use clap::Args;
use revtail_isa::Target;
use revtail_simulator::{Direction, Machine, Stop};

use super::executable::Executable;
use super::options::{JsonOption, LimitOptions, TargetOption};
use super::{Exit, Outcome, output};
use crate::interpret::core::Limits;
use crate::support::source::Diagnostic;
use console::ConsoleOption;
use runner::{Printed, Runner};

/// Even if they are all scattered, this many words fit in 2 GiB.
pub(super) const DEFAULT_LIMITS: Limits = Limits { steps: 10_000_000_000, words: 30_000_000 };

/// Run a PISA or BobISA program, from assembly or ELF
#[derive(Args)]
#[command(after_help = "\
What the program prints goes to standard output, and its final registers to standard error.

Example:
  revtail compile examples/lists.hs reverse --input '[1,2,3]' --print -o reverse.pal
  revtail sim reverse.pal --round-trip")]
pub(super) struct Sim {
    /// A `.pal`, `.pisa`, `.bob` or ELF file; `-` reads standard input
    program: PathBuf,
    /// Then run it backward, and say what was not restored
    #[arg(long)]
    round_trip: bool,
    /// Show each step and what it changed, on standard error
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    console: ConsoleOption,
    #[command(flatten)]
    target: TargetOption,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    json: JsonOption,
}

impl Sim {
    pub fn run(self) -> Outcome {
        let executable = Executable::load(&self.program, self.target)?;
        let mut machine = Machine::new(&executable.program);
        machine.set_convention(self.console.get());
        let most_words = usize::try_from(self.max_memory()).unwrap_or(usize::MAX);
        machine.set_memory_limit(most_words);
        let printed = if self.json.json { Printed::Kept } else { Printed::Shown };
        let stop = if machine.used_words() > most_words {
            Stop::MemoryLimit
        } else {
            Runner { printed, traces: self.trace }.run(&mut machine, self.max_steps())?
        };

        let mut warnings = executable.warnings(machine.hazards());
        warnings.extend(machine.misprint().map(|it| console::warning(&executable, it)));
        output::warn(&executable.file, &warnings);
        let mut error = self.failure(&executable, &machine, stop);
        if self.json.json {
            output::stream(|out| report::write_json(out, &machine, error.is_none()))?;
        }
        output::say(&report::summary(&machine, error.is_none()));
        if self.round_trip && error.is_none() {
            error = self.retrace(&executable, machine)?;
        }
        error.map_or(Ok(()), |error| Err(Exit::RunFailed.in_file(&executable.file, &[error])))
    }

    fn max_steps(&self) -> u64 {
        self.limits.or(DEFAULT_LIMITS).steps
    }

    fn max_memory(&self) -> u64 {
        self.limits.or(DEFAULT_LIMITS).words
    }

    /// What is wrong with the way that a run ended.
    fn failure(
        &self,
        executable: &Executable,
        machine: &Machine,
        stop: Stop,
    ) -> Option<Diagnostic> {
        let limit = |most: u64, unit: &str, option: &str| {
            Diagnostic::error(format!("the run reached the limit of {}", report::count(most, unit)))
                .help(format!("raise it with `{option}`"))
        };
        let error = match stop {
            Stop::Halted { .. } if machine.target() == Target::Pisa || machine.br() == 0 => {
                return None;
            }
            Stop::Halted { .. } => {
                let (br, stray) = (machine.br(), machine.hazards().stray_branch);
                let cause = stray.and_then(|stray| executable.numeric_target(stray.from));
                Diagnostic::error(format!("the run jumped out of the program, with BR = {br}"))
                    .note(
                        cause
                            .as_deref()
                            .unwrap_or("in compiled code, this is how a failed check ends"),
                    )
            }
            Stop::StepLimit => limit(self.max_steps(), "step", "--max-steps"),
            Stop::MemoryLimit => limit(self.max_memory(), "word", "--max-memory"),
            Stop::Fault { cause, .. } => Diagnostic::error(cause.to_string()),
        };
        let error = executable.point_at(error, machine.pc(), "it stopped here");
        Some(match executable.image().instruction_at(machine.pc()) {
            Some(_) => error,
            None => executable.point_at(error, machine.previous_pc(), "it came from here"),
        })
    }

    /// Takes back the run's steps, as far as `START` or else the entry. Gives what went wrong.
    fn retrace(
        &self,
        executable: &Executable,
        mut machine: Machine,
    ) -> Outcome<Option<Diagnostic>> {
        let steps = machine.steps();
        machine.reverse();
        let stop =
            Runner { printed: Printed::Dropped, traces: self.trace }.run(&mut machine, steps)?;
        let steps_back = report::count(machine.steps() - steps, "step");

        let is_at_start = machine.target() == Target::Pisa && matches!(stop, Stop::Halted { .. });
        let is_at_entry = machine.previous_pc() == executable.image().entry();
        let is_back = (is_at_start || is_at_entry)
            && (machine.br(), machine.direction()) == (0, Direction::Backward);
        let mut lost = report::differences(&Machine::new(&executable.program), &machine);
        if is_back && lost.is_empty() {
            output::say(&format!("round trip: {steps_back} back, and everything is restored\n"));
            return Ok(None);
        }
        let mut error = Diagnostic::error("the round trip did not restore the machine");
        error.notes.append(&mut lost);
        if !is_back {
            let reason = match stop {
                Stop::Fault { cause, .. } => cause.to_string(),
                Stop::MemoryLimit => "it reached the limit on memory".to_owned(),
                _ => format!("BR is {}", machine.br()),
            };
            error = error.note(format!("the way back missed the start: {reason}"));
        }
        let remark = format!("it stopped here, after {steps_back} back");
        let has_place = is_at_start || !is_back;
        Ok(Some(if has_place { executable.point_at(error, machine.pc(), &remark) } else { error }))
    }
}
