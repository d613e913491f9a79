//! What all ways of running a function have in common, and the confirmation of a run.

use revtail_simulator::Direction;

use super::{Fault, Halt};
use crate::interpret::core::{Interpreter, Limits, Progress, Stop};
use crate::ir::core::Core;
use crate::ir::value::Value;

/// The well-typed values that a run starts from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call<'a> {
    pub read_only: &'a [Value],
    /// The input, or going backward a result.
    pub given: &'a Value,
    pub direction: Direction,
}

#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub limits: Limits,
    pub progress: Progress<'a>,
}

/// A run that has ended well. The figures count one direction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub value: Value,
    pub steps: u64,
    pub stack_words: u64,
    /// The peak beyond what the arguments took.
    pub heap_words: u64,
}

/// Which of a confirmed run's two halves this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leg {
    Outward,
    Return,
}

impl<'a> Call<'a> {
    /// `values` has one for each of the entry point's parameters.
    pub fn new(values: &'a [Value], direction: Direction) -> Self {
        let (given, read_only) = values.split_last().expect("an entry point has an input");
        Self { read_only, given, direction }
    }

    pub fn values(self) -> impl Iterator<Item = &'a Value> + Clone {
        self.read_only.iter().chain([self.given])
    }

    /// The last of the values that a run ends with. Any before it are the read-only arguments.
    pub(super) fn found_among(self, mut outputs: Vec<Value>) -> Result<Value, Halt> {
        let found = outputs.pop().filter(|_| outputs.is_empty() || outputs == self.read_only);
        found.ok_or(Halt::Fault(Fault::ArgumentChanged))
    }
}

impl Conditions<'static> {
    pub fn within(limits: Limits) -> Self {
        Self { limits, progress: &|_| {} }
    }
}

/// A way to run one entry point. It keeps nothing between runs, so threads may share it.
pub(crate) trait Engine: Sync {
    /// Generous for real work, and within 2 GiB of address space.
    fn default_limits(&self) -> Limits;

    /// Runs from a fresh state, and audits the state that it ends in.
    fn run_leg(&self, call: Call, conditions: Conditions, leg: Leg) -> Result<Run, Halt>;

    /// Runs, and confirms that a fresh run the other way leads back to the given value.
    fn run(&self, call: Call, conditions: Conditions) -> Result<Run, Halt> {
        let run = self.run_leg(call, conditions, Leg::Outward)?;
        let direction = call.direction.reversed();
        // The limits are the first leg's. The way back costs about the same, but not exactly.
        let Limits { steps, words } = conditions.limits;
        let limits = Limits { steps: with_room(steps), words: with_room(words) };
        let back = Call { given: &run.value, direction, ..call };
        match self.run_leg(back, Conditions { limits, ..conditions }, Leg::Return) {
            Ok(back) if back.value == *call.given => Ok(run),
            Ok(_) => Err(Halt::Fault(Fault::OtherValue(direction))),
            Err(halt) if halt.is_exhaustion() => Err(halt),
            Err(halt) => Err(Halt::Fault(Fault::NoWayBack(direction, halt.into()))),
        }
    }
}

fn with_room(limit: u64) -> u64 {
    limit.saturating_add(limit / 2).saturating_add(1024)
}

/// The first root of a core program, at any stage, run by the interpreter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interpreted<'a> {
    pub core: &'a Core,
    /// Also checks what compiled code takes on trust.
    pub strict: bool,
}

impl Engine for Interpreted<'_> {
    fn default_limits(&self) -> Limits {
        Limits { steps: 1_000_000_000, words: 100_000_000 }
    }

    fn run_leg(&self, call: Call, conditions: Conditions, _: Leg) -> Result<Run, Halt> {
        let (Self { core, strict }, Conditions { limits, progress }) = (*self, conditions);
        let inverted = call.direction == Direction::Backward;
        let interpreter = Interpreter { core, limits, strict, progress };
        let finished = interpreter.call(core.roots[0], inverted, call.values()).map_err(
            |stop| match stop {
                Stop::Failed(failure) => Halt::Failed(failure),
                Stop::StepLimit(place) => Halt::out_of_steps(limits, place),
                Stop::MemoryLimit(place) => Halt::out_of_words(limits, place),
                Stop::Broken(span, claim) => Halt::Fault(Fault::Broken(span, claim)),
            },
        )?;
        Ok(Run {
            value: call.found_among(finished.outputs)?,
            steps: finished.steps,
            stack_words: finished.stack_words,
            heap_words: finished.heap_words,
        })
    }
}
