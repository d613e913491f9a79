//! What must hold of one case.
//!
//! 1. Each engine's run is confirmed: it leaves no garbage, and a fresh run leads back.
//! 2. Each engine gives the value that the source's interpreter gives, or fails as well.
//! 3. That is what the source means as plain Haskell, unless a run-time check stops the run.

use std::fmt;

use revtail_simulator::Direction;

use super::Panel;
use crate::interpret::core::Limits;
use crate::interpret::source::{self, Budget, evaluate};
use crate::ir::core::Cause;
use crate::ir::value::Value;
use crate::run::{Call, Conditions, Engine, Halt, Interpreted, Strategy};

/// How many times the source's steps another engine may take. One division is hundreds on Bob.
const MORE_STEPS: u64 = 200;
const MORE_WORDS: u64 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Witness {
    Source,
    Haskell,
    Transformed,
    Compiled(Strategy),
}

/// What an engine said: a value, or why there is none.
pub(crate) type Answer = Result<Value, Halt>;

/// A case that breaks a law.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Disagreement {
    pub values: Vec<Value>,
    pub direction: Direction,
    pub witness: Witness,
    /// The source interpreter's answer.
    pub expected: Answer,
    /// The witness's. That of [`Witness::Haskell`] is always a result, even going backward.
    pub found: Answer,
}

/// What became of a case that breaks no law.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Inside(Value),
    Outside,
    /// A run-time check stopped an input on which plain Haskell does not fail.
    Stopped,
    /// This engine ran out of steps or memory, so the case proves nothing.
    OverBudget(Witness, Halt),
}

impl Panel<'_> {
    pub(super) fn judge(&self, call: Call, limits: Limits) -> Result<Verdict, Box<Disagreement>> {
        let ask = |engine: &dyn Engine, limits| {
            engine.run(call, Conditions::within(limits)).map(|run| run.value)
        };
        let expected = ask(&Interpreted { core: &self.source, strict: true }, limits);
        let blame = |witness, found| {
            let (values, expected) = (call.values().cloned().collect(), expected.clone());
            Box::new(Disagreement { values, direction: call.direction, witness, expected, found })
        };
        let mut verdict = match &expected {
            Ok(value) => Verdict::Inside(value.clone()),
            Err(Halt::Fault(_)) => return Err(blame(Witness::Source, expected.clone())),
            Err(halt) if halt.is_exhaustion() => {
                return Ok(Verdict::OverBudget(Witness::Source, halt.clone()));
            }
            Err(_) => Verdict::Outside,
        };
        let limits = Limits {
            steps: limits.steps.saturating_mul(MORE_STEPS),
            words: limits.words.saturating_mul(MORE_WORDS),
        };
        if self.is_stopped(call, &expected, limits) {
            verdict = Verdict::Stopped;
        }
        if let Some(meant) = self.other_meaning(call, &expected, limits) {
            return Err(blame(Witness::Haskell, Ok(meant)));
        }
        self.each_rival(|witness, engine| {
            match (ask(engine, limits), &expected) {
                (Err(halt), _) if halt.is_exhaustion() => {
                    verdict = Verdict::OverBudget(witness, halt);
                }
                // Where several things are wrong with a value, engines may meet different ones.
                (Err(Halt::Failed(_)), Err(_)) => {}
                (found, expected) if found == *expected => {}
                (found, _) => return Err(blame(witness, found)),
            }
            Ok(())
        })?;
        Ok(verdict)
    }

    fn is_stopped(&self, call: Call, answer: &Answer, limits: Limits) -> bool {
        use source::Stop::{OutOfMemory, OutOfSteps, Unsupported};
        call.direction == Direction::Forward
            && answer.as_ref().is_err_and(is_failed_check)
            && matches!(
                self.meaning(call.read_only, call.given, limits),
                Ok(_) | Err(Unsupported(_) | OutOfSteps | OutOfMemory)
            )
    }

    /// The result that Haskell gives, if `answer` contradicts it.
    ///
    /// The evaluator may fail where a run does not: it evaluates every argument, even one that a
    /// read-only function ignores. It cannot follow `invert`.
    fn other_meaning(&self, call: Call, answer: &Answer, limits: Limits) -> Option<Value> {
        let (input, result) = match (call.direction, answer) {
            (Direction::Forward, Ok(result)) => (call.given, Some(result)),
            (Direction::Backward, Ok(input)) => (input, Some(call.given)),
            (Direction::Forward, Err(halt)) if !is_failed_check(halt) => (call.given, None),
            (_, Err(_)) => return None,
        };
        let meant = self.meaning(call.read_only, input, limits).ok()?;
        (Some(&meant) != result).then_some(meant)
    }

    pub(super) fn meaning(
        &self,
        read_only: &[Value],
        input: &Value,
        limits: Limits,
    ) -> Result<Value, source::Stop> {
        let arguments: Vec<_> = read_only.iter().chain([input]).cloned().collect();
        let words = limits.words.try_into().unwrap_or(usize::MAX);
        let mut budget = Budget { steps: limits.steps, words };
        evaluate(self.program, self.function, &arguments, self.target, &mut budget)
    }

    /// What each side said, a line for each.
    pub fn testimony(&self, disagreement: &Disagreement) -> Vec<String> {
        let Disagreement { direction, witness, expected, found, .. } = disagreement;
        let line = |witness: Witness, answer: &Answer| {
            let of = match witness {
                Witness::Haskell => &self.signature.result,
                _ => self.signature.found(*direction),
            };
            match answer {
                Ok(value) => format!("{witness} gives {}", value.show(&self.program.types, of)),
                Err(Halt::Fault(fault)) => format!("{witness} goes wrong: {fault}"),
                Err(halt) => format!("{witness} stops: {}", halt.diagnostic().message),
            }
        };
        let mut lines = vec![line(Witness::Source, expected), line(*witness, found)];
        lines.dedup();
        lines
    }
}

fn is_failed_check(halt: &Halt) -> bool {
    matches!(halt, Halt::Failed(failure) if matches!(failure.cause, Cause::Overlap { .. } | Cause::Check(_)))
}

impl fmt::Display for Witness {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Witness::Source => "the source interpreter",
            Witness::Haskell => "plain Haskell, run forward,",
            Witness::Transformed => "the transformed program",
            Witness::Compiled(Strategy::Loop) => "the code by loop",
            Witness::Compiled(Strategy::Recursion) => "the code by recursion",
        })
    }
}
