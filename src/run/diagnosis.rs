//! Names the cause of a failed run, in the same words whichever engine ran it.
//!
//! Compiled code shares one check among branches that have joined, and may make its checks in any
//! order, so it knows only roughly what failed. Keeping more would cost steps on every good run.
//! The failed call is therefore run again by the interpreters, which know exactly.

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::{Call, Conditions, Engine, Halt, Interpreted, Leg};
use crate::interpret::core::Limits;
use crate::interpret::source::{Budget, Stop, evaluate};
use crate::invert::check;
use crate::ir::core::{Cause, Failure};
use crate::ir::program::{ExpressionKind, FunctionId, Literal, Program};
use crate::support::source::{Diagnostic, Span};

/// What each interpreter may spend. Past that, the compiled code's own account stands.
const REPLAY_LIMITS: Limits = Limits { steps: 200_000_000, words: 30_000_000 };

/// An entry point that the checker accepts.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub program: &'a Program,
    pub function: FunctionId,
    pub target: Target,
}

impl Entry<'_> {
    /// Why `call` gave no value.
    pub fn diagnose(self, call: Call, halt: &Halt) -> Diagnostic {
        let reported = match halt {
            Halt::Failed(failure) if !halt.is_exhaustion() => *failure,
            _ => return halt.diagnostic(),
        };
        let failure = self.replayed(call).unwrap_or(reported);
        self.raised_error(call, failure).unwrap_or_else(|| failure.diagnostic())
    }

    fn replayed(self, call: Call) -> Option<Failure> {
        let core = check::entry_point(self.program, self.function, self.target).ok()?;
        let interpreter = Interpreted { core: &core, strict: false };
        match interpreter.run_leg(call, Conditions::within(REPLAY_LIMITS), Leg::Outward) {
            Err(Halt::Failed(failure)) => Some(failure),
            _ => None,
        }
    }

    /// To the core program a call of `error` is a missing clause. The source has its message.
    fn raised_error(self, call: Call, failure: Failure) -> Option<Diagnostic> {
        if failure.cause != Cause::NoClause {
            return None;
        }
        let (span, message) = match call.direction {
            Direction::Forward => self.evaluated_error(call)?,
            Direction::Backward => (failure.span, self.constant_message(failure.span)?),
        };
        let shown = message.chars().flat_map(|it| match it.is_control() {
            true => it.escape_default().collect(),
            false => vec![it],
        });
        let label = if span.library.is_some() { "this call fails" } else { "this calls `error`" };
        Some(Diagnostic::error(shown.collect::<String>()).at(span, label))
    }

    fn evaluated_error(self, call: Call) -> Option<(Span, String)> {
        let arguments: Vec<_> = call.values().cloned().collect();
        let mut budget = Budget { steps: REPLAY_LIMITS.steps, words: REPLAY_LIMITS.words as usize };
        match evaluate(self.program, self.function, &arguments, self.target, &mut budget) {
            Err(Stop::Error(span, message)) => Some((span, message)),
            _ => None,
        }
    }

    /// The message of the `error` at `span`, if that is a literal.
    fn constant_message(self, span: Span) -> Option<String> {
        let mut message = None;
        for function in self.program.functions.values() {
            function.each_expression(&mut |expression| match &expression.kind {
                ExpressionKind::Error(text) if expression.span == span => message = Some(&**text),
                _ => {}
            });
        }
        let (mut rest, mut text) = (message?, String::new());
        while let ExpressionKind::Construct(_, fields) = &rest.kind {
            let [head, tail] = &fields[..] else { return Some(text) };
            let ExpressionKind::Literal(Literal::Char(code)) = head.kind else { break };
            text.extend(char::from_u32(code));
            rest = tail;
        }
        None
    }
}
