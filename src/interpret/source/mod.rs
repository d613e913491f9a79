//! Runs a program forward as plain, strict Haskell. Knows nothing of invertibility.
//!
//! It says what the source means, so other engines are compared with it. It also finds two inputs
//! that give one result, to show why a function has no inverse.

mod collision;
mod heap;
mod hints;
mod machine;

use revtail_isa::Target;

pub(crate) use collision::{Collision, find_collision};
pub(crate) use hints::hints;
#[cfg(test)]
pub(crate) use machine::trace::{Activation, trace};

use crate::ir::program::{FunctionId, Operator, Pattern, PatternKind, Program};
use crate::ir::value::Value;
use crate::support::source::Span;

/// What evaluations may still spend. A step is one move of the evaluator, not of a machine.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub steps: u64,
    /// For one evaluation: all the fields that it ever builds, and its pending calls.
    pub words: usize,
}

/// Why there is no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// A call of `error`, with its message.
    Error(Span, String),
    /// No clause of this function, alternative of this `case` or pattern of this binding applies.
    NoMatch(Span),
    /// A division by zero or a negative shift.
    Undefined(Operator, Span),
    /// A literal that does not fit the word.
    TooWide(Span),
    /// A call of `invert f`, which has no meaning in Haskell.
    Unsupported(Span),
    OutOfSteps,
    OutOfMemory,
}

/// Applies `function` to well-typed `arguments`, and takes the steps spent from `budget`.
pub(crate) fn evaluate(
    program: &Program,
    function: FunctionId,
    arguments: &[Value],
    target: Target,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    machine::Machine::new(program, target, budget).call(function, arguments)
}

fn subpatterns(pattern: &Pattern) -> &[Pattern] {
    match &pattern.kind {
        PatternKind::Alias(_, inner) => std::slice::from_ref(inner),
        PatternKind::Construct(_, fields) => fields,
        PatternKind::Wildcard | PatternKind::Variable(_) | PatternKind::Literal(_) => &[],
    }
}
