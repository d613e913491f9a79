//! A verdict on every top-level function of a file.

use cranelift_entity::{EntityRef, SecondaryMap};
use revtail_isa::Target;
use rustc_hash::FxHashSet;

use super::fault::Refusal;
use super::graph::NodeKind;
use super::instances::Checker;
use super::report::Report;
use super::runtime::{RuntimeCheck, checks_of, runtime_checks};
use crate::front::{Declaration, Elaborated, Endless};
use crate::ir::core::{self, Core, Origin, Step};
use crate::ir::program::FunctionId;
use crate::support::components::components;
use crate::support::source::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Invertible,
    /// It, or a function that it calls, has run-time checks.
    Checked,
    /// No entry point, but it is inverted where it is called.
    InContext,
    /// Never inverted: a constant, or a function that only read-only expressions call.
    ReadOnly,
    Refused,
}

pub(crate) struct Survey {
    /// One for each declaration.
    pub verdicts: Vec<Verdict>,
    /// For each declaration, the checks that stand in its own text. Those of a function that needs
    /// none as an entry point are listed under the callers that do.
    pub checks: Vec<Vec<RuntimeCheck>>,
    /// Its roots are the declarations that can be entry points, in order.
    pub core: Core,
    /// Empty unless something is refused.
    pub errors: Vec<Diagnostic>,
}

impl Verdict {
    pub fn text(self) -> &'static str {
        match self {
            Verdict::Invertible => "invertible",
            Verdict::Checked => "invertible with run-time checks",
            Verdict::InContext => "only in context",
            Verdict::ReadOnly => "read-only",
            Verdict::Refused => "refused",
        }
    }
}

pub(crate) fn survey(source: &Elaborated, target: Target) -> Survey {
    let (program, declarations) = (&source.program, &source.declarations);
    let (mut checker, mut report) = (Checker::new(program, target), Report::default());
    let called = checker.library.calls.called_from_outside();
    // A function without a signature has a copy for `Int`, although it may be meant for wider types.
    let is_unfit_default = |declaration: &Declaration| match declaration.functions[..] {
        [first, _, ..] if !called.contains(&first) => {
            !Report::default().add_wide_literals(&checker.library, &[first]).is_empty()
        }
        _ => false,
    };
    let unfit: FxHashSet<_> =
        declarations.iter().filter(|it| is_unfit_default(it)).map(|it| it.functions[0]).collect();
    let declared = declarations.iter().flat_map(|declaration| &declaration.functions);
    let all: Vec<_> = declared.copied().filter(|function| !unfit.contains(function)).collect();
    let too_wide = report.add_wide_literals(&checker.library, &all);
    let too_wide = checker.library.calls.reaching(too_wide);
    let mut outcomes = vec![];
    for declaration in declarations {
        let function = declaration
            .functions
            .first()
            .filter(|_| !declaration.takes_functions && declaration.endless.is_none())
            .filter(|function| !unfit.contains(function));
        outcomes.push(function.map(|&function| match checker.needs_caller(function) {
            true => (function, None),
            false => (function, Some(try_alone(&mut checker, function))),
        }));
    }
    let roots_of = |outcomes: &[Option<(FunctionId, Option<Outcome>)>]| -> Vec<_> {
        let fitting = outcomes.iter().flatten().filter(|it| !too_wide.contains(&it.0));
        fitting.filter_map(|(_, outcome)| *outcome.as_ref()?.as_ref().ok()?).collect()
    };
    let inverted = inverted_somewhere(&checker, &roots_of(&outcomes));
    for (function, outcome) in outcomes.iter_mut().flatten() {
        if outcome.is_none() && !inverted.contains(function) {
            *outcome = Some(try_alone(&mut checker, *function));
        }
    }
    let roots = roots_of(&outcomes);
    let working = outcomes.iter().flatten().filter(|(_, outcome)| matches!(outcome, Some(Ok(_))));
    let working: Vec<_> = working.map(|(function, _)| *function).collect();
    let needed: FxHashSet<_> = checker.library.calls.reached(&working).into_iter().collect();
    // A recursive function may have been read by nothing but its own check.
    let is_only_read = |function: &FunctionId| {
        needed.contains(function) || !checker.blamed.contains(function) && called.contains(function)
    };
    // What an equivalent definition has taken the place of.
    let is_replaced = |function: &FunctionId| {
        program.definitions(*function).iter().any(|it| it != function && inverted.contains(it))
    };
    let replaced: Vec<_> = program.functions.keys().filter(is_replaced).collect();
    let replaced: FxHashSet<_> = checker.library.calls.reached(&replaced).into_iter().collect();
    let use_of = |function: &FunctionId| match () {
        _ if checker.cut_short.contains(function) => None,
        _ if inverted.contains(function) => Some(Verdict::InContext),
        _ if checker.library.is_helper(*function) && is_only_read(function) => {
            Some(Verdict::ReadOnly)
        }
        _ if replaced.contains(function) => Some(Verdict::InContext),
        // Its caller is refused for some other reason.
        _ if checker.has_worked(*function) && called.contains(function) => Some(Verdict::InContext),
        _ => None,
    };
    let mut refused = vec![];
    let mut verdicts: Vec<_> = (declarations.iter().zip(&outcomes))
        .map(|(declaration, outcome)| match outcome {
            _ if matches!(declaration.endless, Some(Endless::Result)) => Verdict::ReadOnly,
            _ if declaration.endless.is_some() => Verdict::Refused,
            Some((function, _)) if too_wide.contains(function) => Verdict::Refused,
            Some((_, None)) => Verdict::InContext,
            Some((_, Some(Ok(Some(_))))) => Verdict::Invertible,
            Some((_, Some(Ok(None)))) => Verdict::ReadOnly,
            Some((function, Some(Err(refusal)))) => use_of(function).unwrap_or_else(|| {
                refused.push((*function, refusal));
                Verdict::Refused
            }),
            None => declaration.functions.iter().find_map(use_of).unwrap_or(
                match declaration.functions.iter().any(|each| checker.blamed.contains(each)) {
                    true => Verdict::Refused,
                    false => Verdict::InContext,
                },
            ),
        })
        .collect();
    // A caller's error says what is wrong in context, which is more to the point.
    let is_explained = |function| checker.blamed.contains(&function) && called.contains(&function);
    let all_explained = refused.iter().all(|&(function, _)| is_explained(function));
    for (function, refusal) in refused.into_iter().filter(|it| all_explained || !is_explained(it.0))
    {
        report.add(&checker.library, function, refusal);
    }
    let core = checker.into_core(&roots);
    let checked = reaches_checks(&core);
    let accepted = verdicts.iter_mut().filter(|verdict| **verdict == Verdict::Invertible);
    for (verdict, _) in accepted.zip(&core.roots).filter(|(_, root)| checked[**root]) {
        *verdict = Verdict::Checked;
    }
    let mut errors = report.finish();
    for declaration in declarations {
        if let Some(Endless::Needed(error)) = &declaration.endless
            && !errors.contains(error)
        {
            errors.push(error.clone());
        }
    }
    let checks = checks_by_declaration(declarations, &verdicts, &core);
    Survey { verdicts, checks, core, errors }
}

fn checks_by_declaration(
    declarations: &[Declaration],
    verdicts: &[Verdict],
    core: &Core,
) -> Vec<Vec<RuntimeCheck>> {
    let owner = |check: &RuntimeCheck| {
        declarations.partition_point(|it| it.span.start < check.span.end).saturating_sub(1)
    };
    let is_unchecked = |check: &RuntimeCheck| verdicts[owner(check)] == Verdict::Invertible;
    let (moved, own): (Vec<_>, Vec<_>) =
        runtime_checks(core, core.functions.keys()).into_iter().partition(is_unchecked);
    let mut checks = vec![vec![]; declarations.len()];
    own.into_iter().for_each(|check| checks[owner(&check)].push(check));
    let is_root = |&at: &usize| matches!(verdicts[at], Verdict::Invertible | Verdict::Checked);
    for (at, &root) in (0..verdicts.len()).filter(is_root).zip(&core.roots) {
        if verdicts[at] == Verdict::Checked && !moved.is_empty() {
            let (mut pending, mut reached) = (vec![root], FxHashSet::default());
            while let Some(id) = pending.pop() {
                pending.extend(callees(&core.functions[id]).filter(|&it| reached.insert(it)));
            }
            checks[at].extend(runtime_checks(core, reached).into_iter().filter(is_unchecked));
        }
    }
    checks
}

/// A function's root, or none for a constant or a function that only calls `error`.
type Outcome = Result<Option<core::FunctionId>, Refusal>;

fn try_alone(checker: &mut Checker, function: FunctionId) -> Outcome {
    let graph = &checker.library.graphs[function];
    let only_fails = graph.is_failure(graph.body)
        || matches!(&graph[graph.body], NodeKind::Select(select)
            if select.arms.iter().all(|arm| graph.is_failure(arm.result)));
    match checker.library.program.functions[function].parameters[..] {
        _ if only_fails => Ok(None),
        [] if checker.library.helper(function).is_some() => Ok(None),
        [] => checker.entry_point(function).map(|_| None),
        _ => checker.entry_point(function).map(Some),
    }
}

fn callees(function: &core::Function) -> impl Iterator<Item = core::FunctionId> {
    function.steps().filter_map(Step::callee)
}

/// The source functions whose clauses are rules of what `roots` reach.
fn inverted_somewhere(checker: &Checker, roots: &[core::FunctionId]) -> FxHashSet<FunctionId> {
    let (mut pending, mut seen, mut inverted) =
        (roots.to_vec(), FxHashSet::default(), FxHashSet::default());
    while let Some(id) = pending.pop() {
        let Some(function) = checker.functions[id].as_ref().filter(|_| seen.insert(id)) else {
            continue;
        };
        let (Origin::Source(source) | Origin::Branches(source)) = function.origin;
        inverted.insert(source);
        inverted.extend(&checker.members[id]);
        pending.extend(callees(function));
    }
    inverted
}

fn reaches_checks(core: &Core) -> SecondaryMap<core::FunctionId, bool> {
    let edges = |function| callees(function).map(EntityRef::index).collect();
    let edges: Vec<Vec<_>> = core.functions.values().map(edges).collect();
    let mut checked = SecondaryMap::new();
    for group in components(&edges) {
        let group = || group.iter().copied().map(core::FunctionId::new);
        let any = group().map(|id| &core.functions[id]).any(|function| {
            !checks_of(function, &core.terms).is_empty()
                || callees(function).any(|callee| checked[callee])
        });
        group().for_each(|id| checked[id] = any);
    }
    checked
}
