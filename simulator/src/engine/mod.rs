//! The fast engine. It reaches the same states as the stepper, after the same number of steps.
//!
//! A program is decoded once, for both directions, into *traces*: straight runs of micro-operations
//! with side exits. PC, BR and DIR are known while decoding, so a trace keeps none, and counts its
//! steps only at an exit. Whatever is rare is left to the stepper: output, faults,
//! hazards, and the last steps before a limit.

mod code;
mod execute;
mod fuse;
mod trace;

pub(crate) use code::Code;

use crate::{Machine, Stop};

impl Machine {
    /// Runs until the machine stops, or has taken `limit` more steps. A machine that is at its
    /// halt after exactly `limit` steps has halted. Calling again goes on from the same state.
    pub fn run(&mut self, limit: u64) -> Stop {
        let end = self.steps.saturating_add(limit);
        if let Some(stop) = self.warm_up(limit) {
            return stop;
        }
        while self.steps < end {
            self.run_traces(end - self.steps);
            if self.steps < end
                && let Some(stop) = self.step()
            {
                return stop;
            }
        }
        self.halt().unwrap_or(Stop::StepLimit)
    }

    /// Uses the stepper until the program has run long enough to be worth decoding.
    fn warm_up(&mut self, limit: u64) -> Option<Stop> {
        let (allowed, before) = (self.program.cold_steps().min(limit), self.steps);
        let stop = (0..allowed).find_map(|_| self.step());
        self.program.spend_cold_steps(self.steps - before);
        stop
    }
}
