//! Runs a core program in either direction, by the rules in [`crate::ir::core`] and nothing else.
//!
//! It shares nothing with the back end, so each is a test of the other. Data and calls live in
//! tables of its own, never on the host's stack, and a copy shares its original.

mod heap;
mod machine;
mod meter;
mod pattern;
mod term;
#[cfg(test)]
mod tests;
mod variables;

use crate::ir::core::{Cause, Core, Failure, FunctionId, Term};
use crate::ir::value::Value;
use crate::support::source::Span;

/// What one run may spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    pub steps: u64,
    /// The input counts too.
    pub words: u64,
}

/// Told now and then how many more steps a long run has taken.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64) + Sync);

#[derive(Clone, Copy)]
pub(crate) struct Interpreter<'a> {
    pub core: &'a Core,
    pub limits: Limits,
    /// Also checks each [`Claim`].
    pub strict: bool,
    pub progress: Progress<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Finished {
    pub outputs: Vec<Value>,
    /// Rules tried, steps of rules, and nodes of terms and of compared values.
    pub steps: u64,
    /// The peak of pending calls and live variables.
    pub stack_words: u64,
    /// The peak beyond what the arguments took.
    pub heap_words: u64,
}

/// Why there is no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Failed(Failure),
    /// With the rule that was running, unless values were being taken in or given out.
    StepLimit(Option<Span>),
    MemoryLimit(Option<Span>),
    /// The core program is wrong here, which is a fault of the compiler.
    Broken(Span, Claim),
}

/// What a core program promises, and compiled code takes on trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    EqualCopies,
    Loan,
    ExitTest,
    Disjoint,
    WellFormed,
}

impl Claim {
    /// What it means that the claim is false.
    pub fn breach(self) -> &'static str {
        match self {
            Claim::EqualCopies => "a copy that was proved equal to its original differs from it",
            Claim::Loan => "a variable is used while it is lent, or what is lent is no variable",
            Claim::ExitTest => "a branch made a result that fails its own exit test",
            Claim::Disjoint => "two branches that were proved disjoint are not",
            Claim::WellFormed => "a variable is used when it is not live, or a width is wrong",
        }
    }
}

impl Stop {
    fn failed(span: Span, cause: Cause) -> Stop {
        Stop::Failed(Failure { span, cause })
    }

    /// Gives a limit its place.
    fn while_running(self, span: Span) -> Stop {
        match self {
            Stop::StepLimit(None) => Stop::StepLimit(Some(span)),
            Stop::MemoryLimit(None) => Stop::MemoryLimit(Some(span)),
            placed => placed,
        }
    }
}

impl<'a> Interpreter<'a> {
    /// A strict interpreter that reports no progress.
    #[cfg(test)]
    pub fn strict(core: &'a Core, limits: Limits) -> Self {
        Self { core, limits, strict: true, progress: &|_| {} }
    }

    /// `arguments` are well-typed values for the function's read-only parameters and then for its
    /// `ENTRY`, or if `inverted` for its `EXIT`. The outputs are the values at the other end.
    pub fn call<'v>(
        &self,
        function: FunctionId,
        inverted: bool,
        arguments: impl IntoIterator<Item = &'v Value>,
    ) -> Result<Finished, Stop> {
        machine::Machine::new(self).call(function, inverted, arguments)
    }

    /// If that call fails because two values differ: the one at hand, and the one computed.
    pub fn disagreement<'v>(
        &self,
        function: FunctionId,
        inverted: bool,
        arguments: impl IntoIterator<Item = &'v Value>,
    ) -> Option<[String; 2]> {
        machine::Machine::new(self).disagreement(function, inverted, arguments)
    }

    /// The value of a term that reads no variable, unless that stops. Also gives the steps taken.
    pub fn evaluate(&self, term: Term) -> (Option<Value>, u64) {
        let mut machine = machine::Machine::new(self);
        let value = machine.evaluate(term, Span::default()).and_then(|it| machine.heap.export(it));
        (value.ok(), machine.meter.steps)
    }
}
