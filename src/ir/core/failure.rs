//! Why a run stops. Every engine reports failures in these terms.

use crate::ir::program::Undefined;
use crate::support::source::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Failure {
    pub span: Span,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    /// Going forward, no clause accepts the value.
    NoClause,
    /// Going backward, no branch gives the value.
    NoBranch,
    /// Going forward, the result also passes the exit test of the branch at `rival`.
    Overlap {
        rival: Span,
    },
    /// Going backward, the input fails the clause's guard, or an earlier clause would take it.
    NotChosen,
    /// A value does not have the shape that a binding or an argument gives it.
    Mismatch,
    UnequalCopies,
    Check(Check),
    DivisionByZero,
    NegativeShift,
    /// The least value of a sized type is divided by -1.
    Overflow,
    NoCharacter,
    OutOfMemory,
}

/// A comparison that is a run-time check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Check {
    /// Of a value with what a function and its supplied inverse make of it.
    SuppliedInverse,
    /// Of an input with the first that a search finds from its result.
    Search,
    /// With its place in [`super::Terms::assumptions`].
    Assumption(usize),
}

impl From<Undefined> for Cause {
    fn from(undefined: Undefined) -> Self {
        match undefined {
            Undefined::DivisionByZero => Cause::DivisionByZero,
            Undefined::NegativeShift => Cause::NegativeShift,
            Undefined::Overflow => Cause::Overflow,
            Undefined::NoCharacter => Cause::NoCharacter,
        }
    }
}

impl Failure {
    pub fn diagnostic(self) -> Diagnostic {
        let at = |message, label| Diagnostic::error(message).at(self.span, label);
        match self.cause {
            Cause::NoClause => at("no clause matches the value", "it is outside this domain"),
            Cause::NoBranch => at(
                "no input gives this result",
                "running backward, no branch here could have made the value",
            ),
            Cause::Overlap { rival } => {
                at("a run-time check failed", "this branch made a result that is not its own")
                    .at(rival, "running backward, this branch would claim it")
                    .help("make the two results differ, or keep such inputs away with a guard")
            }
            Cause::NotChosen => at(
                "no input gives this result",
                "running backward led to an input for which this clause is not chosen",
            ),
            Cause::Mismatch => at("a pattern does not match", "the value has another shape here"),
            Cause::UnequalCopies => {
                at("two copies differ", "this value is known twice over, and the two disagree")
            }
            Cause::Check(Check::SuppliedInverse) => at(
                "the supplied inverse disagrees",
                "this function and its inverse do not lead back to the same value",
            ),
            Cause::Check(Check::Search) => at(
                "a run-time check failed",
                "another input of this function gives the same result",
            ),
            Cause::Check(Check::Assumption(_)) => {
                at("a run-time check failed", "what is assumed here does not hold")
            }
            Cause::DivisionByZero => at("division by zero", "the divisor is 0 here"),
            Cause::NegativeShift => at("shift by a negative amount", "the amount is below 0 here"),
            Cause::Overflow => at("arithmetic overflow", "this divides `minBound` by -1"),
            Cause::NoCharacter => at("no character has this code", "it is outside 0 to 1114111"),
            Cause::OutOfMemory => at("the machine's memory ran out", "while running this"),
        }
    }
}
