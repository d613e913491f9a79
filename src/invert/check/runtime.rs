//! The run-time checks of a core program, as the user is told of them.

use std::collections::BTreeMap;

use crate::interpret::source::Collision;
use crate::ir::core::{
    Certainty, Check, Core, End, Function, FunctionId, Rule, StateId, StepKind, TermKind, Terms,
};
use crate::support::source::{Diagnostic, Span};

const MOST_LABELS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RuntimeCheck {
    pub span: Span,
    pub kind: CheckKind,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CheckKind {
    /// What a branch gives must pass none of its rivals' exit tests.
    Overlap {
        rivals: Vec<Rival>,
        /// The function that the branch calls, if the check is on the arguments of that loop.
        entering: Option<String>,
        /// Whether it stops only an input that shares its result with another.
        is_exact: bool,
    },
    /// With the words that complete "assumes".
    Assumption(String),
    SuppliedInverse,
    /// The input must be the first that a search from the result finds.
    Search,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rival {
    /// The call that starts the loop of the function named here.
    Start(Span),
    Branch(Span),
}

/// Whether every value that passes the exit test at `end` of `rule` is one that the rule can build.
/// Without a call or an earlier rule to wonder about, a test says all that the rule requires.
pub(super) fn is_exact(rule: &Rule, end: End, terms: &Terms) -> bool {
    let outermost = if end == End::To { StateId::ENTRY } else { StateId::EXIT };
    let is_first = rule.side(end.other()).state == outermost;
    let tries_inverse = |test| matches!(terms[test], TermKind::Call(helper, _) if terms.helpers[helper].is_exact_test);
    is_first && rule.steps.iter().all(|step| step.callee().is_none())
        || terms.conjuncts(rule.side(end).guard).into_iter().any(tries_inverse)
}

/// The checks in `function` itself, in the order of its rules.
pub(super) fn checks_of(function: &Function, terms: &Terms) -> Vec<RuntimeCheck> {
    let mut checks = vec![];
    for rule in function.rules.values() {
        let rivals = || rule.to.rivals.iter().map(|&rival| &function.rules[rival]);
        let named = |rival: &Rule| match rival.from.state == StateId::ENTRY
            && rival.span == function.span
        {
            true => Rival::Start(rival.span),
            false => Rival::Branch(rival.span),
        };
        if !rule.to.rivals.is_empty() {
            let kind = CheckKind::Overlap {
                rivals: rivals().map(named).collect(),
                entering: function.states[rule.to.state].name.clone(),
                is_exact: rivals().all(|rival| is_exact(rival, End::To, terms)),
            };
            checks.push(RuntimeCheck { span: rule.span, kind });
        }
        for step in &rule.steps {
            let StepKind::Erase { certainty: Certainty::Checked(check), .. } = step.kind else {
                continue;
            };
            let kind = match check {
                Check::Assumption(text) => CheckKind::Assumption(terms.assumptions[text].clone()),
                Check::SuppliedInverse => CheckKind::SuppliedInverse,
                Check::Search => CheckKind::Search,
            };
            checks.push(RuntimeCheck { span: step.span, kind });
        }
    }
    checks
}

/// The checks in `functions`, in source order. A branch has one however many ways its function is
/// called.
pub(crate) fn runtime_checks(
    core: &Core,
    functions: impl IntoIterator<Item = FunctionId>,
) -> Vec<RuntimeCheck> {
    let mut merged = BTreeMap::<_, RuntimeCheck>::new();
    for check in functions.into_iter().flat_map(|id| checks_of(&core.functions[id], &core.terms)) {
        let is_overlap = matches!(check.kind, CheckKind::Overlap { .. });
        // The checks within a call of the library all stand at that call.
        let key = (check.span.start, check.span.end, (!is_overlap).then(|| check.kind.clone()));
        if let (
            CheckKind::Overlap { rivals, is_exact, .. },
            CheckKind::Overlap { rivals: more, is_exact: also_exact, .. },
        ) = (&mut merged.entry(key).or_insert(check.clone()).kind, check.kind)
        {
            rivals.extend(more);
            rivals.sort_unstable();
            rivals.dedup();
            *is_exact &= also_exact;
        }
    }
    merged.into_values().collect()
}

/// Why `--strict` refuses `function`.
pub(crate) fn strict_errors(
    function: &str,
    checks: &[RuntimeCheck],
    collision: Option<&Collision>,
) -> Vec<Diagnostic> {
    let message = format!("`{function}` needs a run-time check, which `--strict` forbids");
    let explain = |check: &RuntimeCheck| {
        point_at(Diagnostic::error(&message), check).help(match &check.kind {
            CheckKind::Overlap { .. } | CheckKind::Search => {
                "make the results differ in shape, or add a guard that sets them apart"
            }
            CheckKind::Assumption(_) => "state the domain with a guard",
            CheckKind::SuppliedInverse => "leave out `--strict`, or the pragma",
        })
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
    let (own, rivals) = match &check.kind {
        CheckKind::Overlap { entering: Some(callee), rivals, .. } => {
            (format!("what this passes to `{callee}` is checked at run time"), &rivals[..])
        }
        CheckKind::Overlap { rivals, .. } => {
            ("the result of this branch is checked at run time".into(), &rivals[..])
        }
        CheckKind::Assumption(text) => (format!("this assumes {text}"), &[][..]),
        CheckKind::SuppliedInverse => {
            ("its supplied inverse is checked on every run".into(), &[][..])
        }
        CheckKind::Search => {
            ("its input is checked against a search from the result".into(), &[][..])
        }
    };
    let label = |diagnostic: Diagnostic, rival: &Rival| match *rival {
        Rival::Start(span) => diagnostic.at(span, "it must not look like the start of this loop"),
        Rival::Branch(span) => diagnostic.at(span, "it must not look like what this one gives"),
    };
    rivals.iter().take(MOST_LABELS).fold(diagnostic.at(check.span, own), label)
}
