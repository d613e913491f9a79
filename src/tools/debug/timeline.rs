//! A machine, and how many steps it is from its start. That number is all that going back needs.

use revtail_isa::{Address, Target};
use revtail_simulator::{Machine, Stop};

/// A direction in time. The machine's own DIR is another matter: an uncall turns that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    Onward,
    Back,
}

pub(super) struct Timeline {
    /// Between calls it faces onward.
    machine: Machine,
    time: u64,
    /// Printing cannot be undone, so the steps up to here print nothing when they are taken again.
    furthest: u64,
}

impl Timeline {
    pub fn new(start: &Machine, most_words: u64) -> Self {
        let mut machine = start.clone();
        machine.set_memory_limit(most_words.try_into().unwrap_or(usize::MAX));
        Timeline { machine, time: 0, furthest: 0 }
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    pub fn time(&self) -> u64 {
        self.time
    }

    pub fn take_output(&mut self) -> Vec<u8> {
        self.machine.take_output()
    }

    /// Whether the next step onward would halt.
    pub fn halt(&mut self) -> Option<Stop> {
        Some(self.machine.run(0)).filter(|&stop| stop != Stop::StepLimit)
    }

    /// Takes `steps` steps, or says why it took fewer. Going back, there must be that many.
    pub fn go(&mut self, way: Way, steps: u64) -> Result<(), Stop> {
        match way {
            Way::Onward => {
                let known = steps.min(self.furthest - self.time);
                self.advance(known, true)?;
                self.advance(steps - known, false)
            }
            Way::Back => {
                self.machine.reverse();
                let outcome = self.retreat(self.time - steps);
                self.machine.reverse();
                outcome
            }
        }
    }

    /// While any are set, move only by [`leap`](Self::leap) and by single steps.
    pub fn set_breakpoints(&mut self, addresses: impl IntoIterator<Item = Address>) {
        self.machine.set_breakpoints(addresses);
    }

    /// Takes at most `steps` steps, and neither executes nor undoes an instruction at a breakpoint,
    /// unless that is the only step. Gives whether it took any.
    pub fn leap(&mut self, way: Way, steps: u64) -> bool {
        let before = self.time;
        match (way, self.furthest - self.time) {
            (Way::Onward, 0) => _ = self.advance(steps, false),
            (Way::Onward, known) => _ = self.advance(steps.min(known), true),
            (Way::Back, _) => {
                self.machine.reverse();
                self.time -= self.run(steps.min(self.time), true).0;
                self.machine.reverse();
            }
        }
        self.time != before
    }

    /// The latest answer that `ask` gives, now or within `reach` steps before, and how many steps
    /// before. The machine goes there and returns.
    pub fn recall<T>(
        &mut self,
        reach: u64,
        mut ask: impl FnMut(&Machine) -> Option<T>,
    ) -> Option<(T, u64)> {
        let now = self.time;
        let is_exact = self.machine.hazards().information_loss.is_none();
        let earliest = if is_exact { now.saturating_sub(reach) } else { now };
        let mut answer = ask(&self.machine);
        while answer.is_none() && self.time > earliest && self.go(Way::Back, 1).is_ok() {
            answer = ask(&self.machine);
        }
        let ago = now - self.time;
        self.go(Way::Onward, ago).ok()?;
        Some((answer?, ago))
    }

    fn advance(&mut self, steps: u64, is_muted: bool) -> Result<(), Stop> {
        let (taken, outcome) = self.run(steps, is_muted);
        self.time += taken;
        self.furthest = self.furthest.max(self.time);
        outcome
    }

    fn retreat(&mut self, goal: u64) -> Result<(), Stop> {
        while self.time > goal {
            let (taken, outcome) = self.run(self.time - goal, true);
            self.time -= taken;
            match outcome {
                // Going onward this `START` was a step that did nothing.
                Err(Stop::Halted { .. }) if self.machine.target() == Target::Pisa => {
                    self.machine.skip();
                    self.time -= 1;
                }
                _ => outcome?,
            }
        }
        Ok(())
    }

    fn run(&mut self, steps: u64, is_muted: bool) -> (u64, Result<(), Stop>) {
        self.machine.set_muted(is_muted);
        let before = self.machine.steps();
        let stop = match steps {
            0 => None,
            1 => self.machine.step(),
            _ => Some(self.machine.run(steps)),
        };
        let taken = self.machine.steps() - before;
        (taken, stop.filter(|_| taken < steps).map_or(Ok(()), Err))
    }
}
