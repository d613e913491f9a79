//! The reversible steps of a rule. Each has an inverse that is also a step.

use super::{Cause, Change, Check, FunctionId, Pattern, Term, Variable};
use crate::support::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub kind: StepKind,
    pub span: Span,
}

/// A step's terms read only variables that are live both before and after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum StepKind {
    /// Builds a value with `from` and takes it apart with `to`.
    Match { from: Pattern, to: Pattern },
    /// If `inverted`, runs the function from its `EXIT` to its `ENTRY`.
    Call {
        function: FunctionId,
        inverted: bool,
        known: Vec<Term>,
        inputs: Vec<Pattern>,
        outputs: Vec<Pattern>,
    },
    /// Makes a variable that holds a copy of `value`.
    Copy { variable: Variable, value: Term, certainty: Certainty },
    /// Consumes a variable that equals `value`.
    Erase { variable: Variable, value: Term, certainty: Certainty },
    /// Consumes the number `from` and makes `to`.
    Update { from: Variable, to: Variable, change: Change },
}

/// What is known of the equality on which erasing a copy depends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Certainty {
    /// Nothing: the two are compared, and the run fails if they differ.
    Compared,
    /// The two are compared, and may differ even where the source has a result.
    Checked(Check),
    /// It always holds.
    Proved,
    /// It always holds, `value` is a variable, and nothing reads that variable between the `Copy`
    /// and its `Erase`. So compiled code may hand over the original in place of a copy.
    Lent,
}

impl Certainty {
    /// Why the run fails if the two differ. None if they are not compared.
    pub fn cause(self) -> Option<Cause> {
        match self {
            Certainty::Compared => Some(Cause::UnequalCopies),
            Certainty::Checked(check) => Some(Cause::Check(check)),
            Certainty::Proved | Certainty::Lent => None,
        }
    }
}

impl Step {
    pub fn inverse(self) -> Step {
        let kind = match self.kind {
            StepKind::Match { from, to } => StepKind::Match { from: to, to: from },
            StepKind::Call { function, inverted, known, inputs, outputs } => StepKind::Call {
                function,
                inverted: !inverted,
                known,
                inputs: outputs,
                outputs: inputs,
            },
            StepKind::Copy { variable, value, certainty } => {
                StepKind::Erase { variable, value, certainty }
            }
            StepKind::Erase { variable, value, certainty } => {
                StepKind::Copy { variable, value, certainty }
            }
            StepKind::Update { from, to, change } => {
                StepKind::Update { from: to, to: from, change: change.inverse() }
            }
        };
        Step { kind, span: self.span }
    }
}
