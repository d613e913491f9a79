//! Shares a run among the stepper, the trace interpreter and native code.

use crate::{Machine, Stop};

/// The interpreter gives way to native code after about this many steps.
pub(crate) const SLICE: u64 = 1 << 16;

impl Machine {
    /// Runs until the machine stops, or has taken `limit` more steps. A machine that is at its
    /// halt after exactly `limit` steps has halted. Calling again goes on from the same state.
    pub fn run(&mut self, limit: u64) -> Stop {
        let end = self.steps.saturating_add(limit);
        let mut stop = self.warm_up(limit);
        while stop.is_none() && self.steps < end {
            stop = self.run_natively(end).or_else(|| {
                // Uneven slices keep the samples for native code out of step with any loop.
                let jitter = self.steps.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 50;
                self.run_traces((end - self.steps).min(SLICE + jitter));
                (self.steps < end).then(|| self.step_unless_at_breakpoint())?
            });
        }
        match stop {
            Some(Stop::StepLimit) | None => self.halt().unwrap_or(Stop::StepLimit),
            Some(stop) => stop,
        }
    }

    /// Uses the stepper until the program has run long enough to be worth decoding.
    fn warm_up(&mut self, limit: u64) -> Option<Stop> {
        let (allowed, before) = (self.program.cold_steps().min(limit), self.steps);
        let stop = (0..allowed).find_map(|_| self.step_unless_at_breakpoint());
        self.program.spend_cold_steps(self.steps - before);
        stop
    }

    #[inline]
    pub(crate) fn step_unless_at_breakpoint(&mut self) -> Option<Stop> {
        if self.program.is_breakpoint(self.control.pc) {
            Some(Stop::StepLimit)
        } else {
            self.step()
        }
    }
}
