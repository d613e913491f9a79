//! The run-time checks of a core program, as the user is told of them.

use std::collections::BTreeMap;

use crate::interpret::source::Collision;
use crate::ir::core::{Function, StateId};
use crate::support::source::{Diagnostic, Span};

const MOST_LABELS: usize = 8;

/// What a branch gives must pass none of its rivals' exit tests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RuntimeCheck {
    pub branch: Span,
    pub rivals: Vec<Rival>,
    /// The function that the branch calls, if the check is on the arguments of that loop.
    pub entering: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rival {
    /// The call that starts the loop of the function named here.
    Start(Span),
    Branch(Span),
}

/// In source order, and one for each branch however many ways its function is called.
pub(crate) fn runtime_checks<'a>(
    functions: impl IntoIterator<Item = &'a Function>,
) -> Vec<RuntimeCheck> {
    let mut checks = BTreeMap::<Span, RuntimeCheck>::new();
    for function in functions {
        for rule in function.rules.values().filter(|rule| !rule.to.rivals.is_empty()) {
            let entering = function.states[rule.to.state].name.clone();
            let check = RuntimeCheck { branch: rule.span, rivals: vec![], entering };
            let rivals = &mut checks.entry(rule.span).or_insert(check).rivals;
            rivals.extend(rule.to.rivals.iter().map(|&rival| match &function.rules[rival] {
                start if start.from.state == StateId::ENTRY && start.span == function.span => {
                    Rival::Start(start.span)
                }
                branch => Rival::Branch(branch.span),
            }));
            rivals.sort_unstable();
            rivals.dedup();
        }
    }
    checks.into_values().collect()
}

/// Why `--strict` refuses `function`.
pub(crate) fn strict_errors(
    function: &str,
    checks: &[RuntimeCheck],
    collision: Option<&Collision>,
) -> Vec<Diagnostic> {
    let message = format!("`{function}` needs a run-time check, which `--strict` forbids");
    let explain = |check| {
        point_at(Diagnostic::error(&message), check)
            .help("make the results differ in shape, or add a guard that sets them apart")
    };
    let mut errors: Vec<_> = checks.iter().map(explain).collect();
    if let Some(first) = errors.first_mut() {
        first.notes.extend(collision.map(Collision::to_string));
    }
    errors
}

/// That one of `checks` does fail.
pub(crate) fn collision_warning(
    function: &str,
    checks: &[RuntimeCheck],
    collision: &Collision,
) -> Diagnostic {
    let warning = Diagnostic::warning(format!("two inputs of `{function}` give one result"));
    let warning = checks.iter().take(MOST_LABELS).fold(warning, point_at);
    warning.note(collision.to_string()).note("a run-time check stops at least one of them")
}

fn point_at(diagnostic: Diagnostic, check: &RuntimeCheck) -> Diagnostic {
    let own = match &check.entering {
        Some(callee) => format!("what this passes to `{callee}` is checked at run time"),
        None => "the result of this branch is checked at run time".into(),
    };
    let label = |diagnostic: Diagnostic, rival: &Rival| match *rival {
        Rival::Start(span) => diagnostic.at(span, "it must not look like the start of this loop"),
        Rival::Branch(span) => diagnostic.at(span, "it must not look like what this one gives"),
    };
    check.rivals.iter().take(MOST_LABELS).fold(diagnostic.at(check.branch, own), label)
}
