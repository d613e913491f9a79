//! Compiles a program's hot code to the host's instructions.
//!
//! | Part | Job |
//! |---|---|
//! | `mod.rs` | decides when to observe, compile and enter native code |
//! | `profile.rs` | records what the stepper does |
//! | `graph.rs` | makes a control-flow graph of that, and allocates registers |
//! | `translate/` | turns the graph into a few portable operations |
//! | `assembler/` | encodes those for x86-64 or AArch64 |
//! | `code.rs` | passes a machine's state in and out |
//! | `host.rs` | makes the result executable and calls it; the only `unsafe` code |
//!
//! Native code does only what the profile has seen. Before any other step, such as a new way out of
//! a branch, a new page of memory or a fault, it leaves with the machine's exact state. The stepper
//! takes that step, and the profile learns of it.
//!
//! Costs are estimates in one unit, the time of an interpreted step, so no clock decides anything.

mod assembler;
mod code;
mod graph;
mod host;
mod profile;
#[cfg(test)]
mod tests;
mod translate;

use std::sync::{Arc, Mutex};

use crate::run::SLICE;
use crate::{Machine, Program, Stop};
use code::Code;
use host::Frame;
use profile::Profile;

const OBSERVATION_COST: u64 = 16;
const ENTRY_COST: u64 = 32;
const COMPILATION_COST: u64 = 20_000;
const COST_PER_SITE: u64 = 400;
/// Native steps are about ten times as fast, so they pay for compiling with 4% of their time.
const NATIVE_STEPS_PER_COST: u64 = 256;

/// A sample is this many steps in a row.
const SAMPLE_STEPS: u64 = 128;
/// Samples lie at least a slice apart, and ever further as a run goes on: by this fraction of it.
const SAMPLE_SPACING: u64 = 64;
/// What may be spent, after each pause, on looking for a way into native code.
const ALLOWANCE: u64 = SLICE / 32;
/// The most that native code can save up, to pay for observing when it is left.
const MOST_CREDIT: u64 = 4 * SLICE;

/// When a program is compiled. Tests change it to compile at once.
#[derive(Clone, Copy)]
pub(crate) struct Policy {
    /// The steps that the interpreter takes at first, and whenever the credit is spent.
    pub pause: u64,
    /// The cost that a program runs up, over all its machines, before it is observed.
    pub warm_up: u64,
    /// Compiling waits until running has cost this many times what it will.
    pub patience: u64,
    /// At most this many of the machine's registers stay in the host's.
    pub resident_registers: usize,
}

impl Default for Policy {
    fn default() -> Policy {
        // A slice can end early by the length of a trace.
        Policy { pause: SLICE - SLICE / 64, warm_up: 1 << 19, patience: 2, resident_registers: 32 }
    }
}

/// What all the runs of one program share.
#[derive(Default)]
pub(crate) struct Shared {
    policy: Policy,
    compiler: Mutex<Compiler>,
}

#[derive(Default)]
struct Compiler {
    profile: Profile,
    code: Option<Arc<Code>>,
    /// The cost of running since the last compilation.
    budget: u64,
    /// The host refused, perhaps because it denies executable memory.
    has_failed: bool,
}

impl Compiler {
    fn compile_if_due(&mut self, program: &Program, policy: Policy) {
        let cost = COMPILATION_COST + COST_PER_SITE * self.profile.size() as u64;
        if !self.has_failed && self.budget >= policy.patience * cost && self.profile.take_news() {
            self.code = Code::compile(program, &self.profile, policy).map(Arc::new);
            (self.has_failed, self.budget) = (self.code.is_none(), 0);
        }
    }
}

/// What one machine keeps for native code.
pub(crate) struct State {
    /// Until this step the interpreter runs.
    resumes_at: u64,
    last_sample: u64,
    /// What may still be spent on observing and on entering native code.
    credit: u64,
    /// The cost of running that is not yet in the compiler's budget.
    unreported: u64,
    code: Option<Arc<Code>>,
    frame: Option<Frame>,
    /// How many of the machine's steps were native.
    pub steps: u64,
}

impl State {
    pub fn new(program: &Program) -> State {
        let (resumes_at, code, frame) = (program.native().policy.pause, None, None);
        State { resumes_at, last_sample: 0, credit: 0, unreported: 0, code, frame, steps: 0 }
    }

    fn next_sample(&self) -> u64 {
        self.last_sample + (self.last_sample / SAMPLE_SPACING).max(SLICE - SLICE / 64)
    }

    /// Native code cannot start with fewer steps than this before a limit.
    fn reserve(&self) -> u64 {
        self.code.as_ref().map_or(0, |code| code.reserve)
    }

    /// Takes up the program's latest code. False if the host has no room for a frame.
    fn adopt(&mut self, latest: Option<&Arc<Code>>) -> bool {
        let Some(latest) = latest else { return true };
        if !self.code.as_ref().is_some_and(|code| Arc::ptr_eq(code, latest)) {
            self.code = Some(Arc::clone(latest));
        }
        self.frame = self.frame.take().or_else(Frame::new);
        self.frame.is_some()
    }
}

/// A frame describes one machine's memory, so a clone makes its own.
impl Clone for State {
    fn clone(&self) -> State {
        State { code: self.code.clone(), frame: None, ..*self }
    }
}

impl Machine {
    /// Runs native code, and observes the steps in between, for as long as that pays. It leaves
    /// the last steps before step `end` to the interpreter.
    #[inline]
    pub(crate) fn run_natively(&mut self, end: u64) -> Option<Stop> {
        if self.steps >= self.native.resumes_at && self.is_far_from(end) {
            self.alternate(end)
        } else {
            None
        }
    }

    fn is_far_from(&self, end: u64) -> bool {
        end - self.steps > self.native.reserve()
    }

    fn alternate(&mut self, end: u64) -> Option<Stop> {
        let program = self.program.clone();
        let Shared { policy, compiler } = program.native();
        if self.native.credit == 0 {
            self.native.credit = ALLOWANCE;
            self.native.unreported += policy.pause;
        }
        while self.native.credit > 0 {
            if let Some(steps) = self.enter(end) {
                let native = &mut self.native;
                native.credit = (native.credit + steps).saturating_sub(ENTRY_COST).min(MOST_CREDIT);
                native.unreported += ENTRY_COST + steps / NATIVE_STEPS_PER_COST;
                native.steps += steps;
            }
            if !self.is_far_from(end) {
                return None;
            }
            // A thread that holds the lock may be compiling, which is too long to wait for.
            let Ok(mut compiler) = compiler.try_lock() else { break };
            compiler.budget += std::mem::take(&mut self.native.unreported);
            if compiler.profile.size() == 0 && compiler.budget < policy.warm_up {
                self.native.last_sample = self.steps;
                break;
            }
            compiler.compile_if_due(&program, *policy);
            if compiler.has_failed || !self.native.adopt(compiler.code.as_ref()) {
                self.native.resumes_at = u64::MAX;
                return None;
            }
            if let Some(stop) = self.observe(&mut compiler.profile, end) {
                return Some(stop);
            }
        }
        (self.native.resumes_at, self.native.credit) = (self.steps + policy.pause, 0);
        None
    }

    /// Uses the stepper for a sample if one is due, and then up to an entry, while the credit lasts.
    fn observe(&mut self, profile: &mut Profile, end: u64) -> Option<Stop> {
        let (mut sample_steps, mut weight) = (0, 1);
        if self.steps >= self.native.next_sample() {
            // Each step of a sample stands for its share of all those since the last.
            let since = self.steps - std::mem::replace(&mut self.native.last_sample, self.steps);
            (sample_steps, weight) = (SAMPLE_STEPS, since / SAMPLE_STEPS);
        }
        while self.is_far_from(end) {
            profile.observe(self, if sample_steps > 0 { weight } else { 1 });
            if let Some(stop) = self.step_unless_at_breakpoint() {
                return Some(stop);
            }
            self.native.unreported += OBSERVATION_COST;
            if sample_steps > 0 {
                sample_steps -= 1;
                continue;
            }
            self.native.credit = self.native.credit.saturating_sub(OBSERVATION_COST);
            let code = self.native.code.as_ref();
            if self.native.credit == 0 || code.is_some_and(|code| code.starts_at(self.control)) {
                break;
            }
        }
        None
    }
}
