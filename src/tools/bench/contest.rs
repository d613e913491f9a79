//! Runs both strategies' code on the same values, and confirms each run.

use rayon::prelude::*;
use revtail_simulator::Direction;

use crate::interpret::core::Limits;
use crate::ir::core::Core;
use crate::ir::value::Value;
use crate::run::{self, Call, Conditions, Engine, Executable, Halt, Signature, Strategy};
use crate::support::source::Diagnostic;

/// Lower than those of a single run, since there are many runs, and several at once.
pub(crate) const LIMITS: Limits = Limits { steps: 1_000_000_000, words: 50_000_000 };
/// Sizes that add up to more than this take turns, to spare the host's memory.
const MOST_ELEMENTS_AT_ONCE: usize = 4_000_000;

pub(crate) struct Contest {
    pub signature: Signature,
    pub direction: Direction,
    /// In the order of [`Strategy::ALL`], as is every pair in this module.
    executables: [Executable; 2],
}

/// The figures of one confirmed run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cost {
    pub steps: u64,
    pub stack_words: u64,
    pub heap_words: u64,
    pub code_words: u64,
}

/// Why a run has no figures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Miss {
    Halted(Halt),
    /// The strategies gave different values.
    Disagreement,
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub size: usize,
    pub costs: [Result<Cost, Miss>; 2],
}

impl Contest {
    pub fn new(core: Core, signature: Signature, direction: Direction) -> Result<Self, Diagnostic> {
        let compile = |core, by: Strategy| run::lower(core, &signature, by.into())?.link(None);
        let executables =
            [compile(core.clone(), Strategy::Loop)?, compile(core, Strategy::Recursion)?];
        Ok(Self { signature, direction, executables })
    }

    pub fn measure(&self, size: usize, values: &[Value], conditions: Conditions) -> Row {
        let call = Call::new(values, self.direction);
        let runs = self.executables.each_ref().map(|code| (code, code.run(call, conditions)));
        let differ = matches!(&runs, [(_, Ok(one)), (_, Ok(other))] if one.value != other.value);
        let costs = runs.map(|(code, run)| match run {
            Ok(_) if differ => Err(Miss::Disagreement),
            Ok(run) => Ok(Cost {
                steps: run.steps,
                stack_words: run.stack_words,
                heap_words: run.heap_words,
                code_words: code.code_words() as u64,
            }),
            Err(halt) => Err(Miss::Halted(halt)),
        });
        Row { size, costs }
    }

    /// What the function gives in either direction.
    pub(super) fn apply(&self, call: Call, conditions: Conditions) -> Result<Value, Halt> {
        self.executables[0].run(call, conditions).map(|run| run.value)
    }
}

/// The row of each size, in order, or the first size's error.
pub(crate) fn each_size<E: Send>(
    sizes: &[usize],
    measure: impl Fn(usize) -> Result<Row, E> + Sync,
) -> Result<Vec<Row>, E> {
    if sizes.iter().sum::<usize>() > MOST_ELEMENTS_AT_ONCE {
        return sizes.iter().map(|&size| measure(size)).collect();
    }
    let rows: Vec<_> = sizes.par_iter().with_max_len(1).map(|&size| measure(size)).collect();
    rows.into_iter().collect()
}

impl Miss {
    pub fn is_outside_domain(&self) -> bool {
        matches!(self, Miss::Halted(halt @ Halt::Failed(_)) if !halt.is_exhaustion())
    }

    /// A few words, to stand in place of the figures.
    pub fn summary(&self) -> &'static str {
        match self {
            _ if self.is_outside_domain() => "outside the domain",
            Miss::Halted(Halt::TooLarge(_)) => "too large for the machine",
            Miss::Halted(Halt::Failed(_)) => "out of memory",
            Miss::Halted(Halt::StepLimit(_)) => "over the limit of steps",
            Miss::Halted(Halt::MemoryLimit(_)) => "over the limit of memory",
            Miss::Halted(Halt::Fault(_)) | Miss::Disagreement => "not confirmed",
        }
    }

    pub fn diagnostic(&self) -> Diagnostic {
        match self {
            Miss::Halted(halt) => halt.diagnostic(),
            Miss::Disagreement => Diagnostic::error("the two strategies give different values")
                .note("this is a fault in revtail, not in your program"),
        }
    }
}

impl Row {
    pub fn is_outside_domain(&self) -> bool {
        self.costs.iter().any(|cost| cost.as_ref().is_err_and(Miss::is_outside_domain))
    }
}
