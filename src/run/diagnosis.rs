//! Names the cause of a failed run, in the same words whichever engine ran it.
//!
//! Compiled code shares one check among branches that have joined, and may make its checks in any
//! order, so it knows only roughly what failed. Keeping more would cost steps on every good run.
//! The failed call is therefore run again by the interpreters, which know exactly.

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::{Call, Conditions, Engine, Halt, Interpreted, Leg};
use crate::interpret::core::{Interpreter, Limits};
use crate::interpret::source::{Budget, Stop, evaluate};
use crate::invert::check;
use crate::ir::core::{Cause, Check, Core, Failure};
use crate::ir::program::{ExpressionKind, FunctionId, Literal, Program};
use crate::support::source::{Diagnostic, Span};

/// What each interpreter may spend. Past that, the compiled code's own account stands.
const REPLAY_LIMITS: Limits = Limits { steps: 200_000_000, words: 30_000_000 };
/// How many characters of a value a note shows.
const LONGEST_SHOWN: usize = 200;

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
        let Ok(core) = check::entry_point(self.program, self.function, self.target) else {
            return reported.diagnostic();
        };
        let interpreter = Interpreted { core: &core, strict: false };
        let failure =
            match interpreter.run_leg(call, Conditions::within(REPLAY_LIMITS), Leg::Outward) {
                Err(Halt::Failed(failure)) => failure,
                _ => reported,
            };
        let mut error = self.raised_error(call, failure).unwrap_or_else(|| failure.diagnostic());
        error.notes.extend(detail(&core, call, failure));
        error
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

/// What a failed check assumed, or the two values that it compared.
fn detail(core: &Core, call: Call, failure: Failure) -> Option<String> {
    let Cause::Check(check) = failure.cause else { return None };
    if let Check::Assumption(text) = check {
        return Some(format!("it assumes {}", core.terms.assumptions.get(text)?));
    }
    let interpreter = Interpreter { core, limits: REPLAY_LIMITS, strict: false, progress: &|_| {} };
    let inverted = call.direction == Direction::Backward;
    let both = interpreter.disagreement(core.roots[0], inverted, call.values())?;
    let [given, found] = both.map(|text| match text.char_indices().nth(LONGEST_SHOWN) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    });
    Some(format!("there and back again, `{given}` becomes `{found}`"))
}
