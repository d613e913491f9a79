//! Runs a machine in slices, and between them passes on its output and shows progress.

use std::io::{self, IsTerminal};

use revtail_simulator::{Machine, Stop};

use super::trace;
use crate::cli::progress::Progress;
use crate::cli::{Exit, Outcome, output};

const SLICE: u64 = 1 << 22;
const MOST_KEPT_MIB: usize = 64;

/// What becomes of the text that a program prints.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Printed {
    Shown,
    /// It stays in the machine.
    Kept,
    Dropped,
}

#[derive(Clone, Copy)]
pub(super) struct Runner {
    pub printed: Printed,
    pub traces: bool,
}

impl Runner {
    /// As [`Machine::run`].
    pub fn run(self, machine: &mut Machine, limit: u64) -> Outcome<Stop> {
        let start = machine.steps();
        let shares_screen = io::stdout().is_terminal();
        let mut progress: Option<Progress> = None;
        // Whether the terminal's cursor is within a line that the program has begun.
        let mut is_mid_line = false;
        loop {
            let before = machine.steps() - start;
            let slice = (limit - before).min(SLICE);
            let stop = if self.traces { trace::run(machine, slice)? } else { machine.run(slice) };
            let done = machine.steps() - start;

            let text = self.take_shown_text(machine)?;
            if let Some(&last) = text.last() {
                if shares_screen {
                    (progress, is_mid_line) = (None, last != b'\n');
                }
                output::print(text)?;
            }
            if stop != Stop::StepLimit || done == limit {
                if is_mid_line {
                    output::say("\n");
                }
                return Ok(stop);
            }
            match &progress {
                _ if self.traces || is_mid_line => {}
                Some(progress) => progress.advance(done - before),
                None => progress.insert(Progress::new("steps", None)).advance(done),
            }
        }
    }

    fn take_shown_text(self, machine: &mut Machine) -> Outcome<Vec<u8>> {
        match self.printed {
            Printed::Shown => return Ok(machine.take_output()),
            Printed::Dropped => drop(machine.take_output()),
            Printed::Kept if machine.output().len() > MOST_KEPT_MIB << 20 => {
                return Err(Exit::RunFailed.because(format!(
                    "the program printed more than `--json`'s limit of {MOST_KEPT_MIB} MiB"
                )));
            }
            Printed::Kept => {}
        }
        Ok(Vec::new())
    }
}
