//! Chooses how the tail calls of a function are taken: as ordinary calls, or as edges of a loop.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::calls::tail_calls_within;
use super::fault::{self, Refusal};
use super::graph::Node;
use super::instances::{Checker, Instance, Quality};
use super::library::Library;
use super::plans::{Flaws, Reads, Tier, choose};
use super::shapes::Shape;
use crate::ir::core::{self, StateId, Step, StepKind};
use crate::ir::program::FunctionId;

/// After so many rounds of finding more edges, the cycles that they lead into become edges whole.
/// Each round builds the function again, and a ring would take one for each member.
const MOST_ROUNDS: usize = 16;

pub(super) struct Assembled {
    pub function: core::Function,
    pub quality: Quality,
    pub flaws: Flaws,
    /// The source functions that are states of its loops.
    pub members: Vec<FunctionId>,
    /// The last of the read-only parameters, each with whether anything reads it.
    pub witnesses: Vec<bool>,
}

impl Assembled {
    /// Returns the positions of those that stay.
    pub fn drop_unused_witnesses(&mut self) -> Vec<usize> {
        let known = &mut self.function.known;
        let witnesses = known.split_off(known.len() - self.witnesses.len());
        let kept: Vec<_> = (0..witnesses.len()).filter(|&at| self.witnesses[at]).collect();
        known.extend(kept.iter().map(|&at| witnesses[at]));
        kept
    }
}

/// A call in tail position, by its caller and its node.
pub(super) type TailCall = (FunctionId, Node);

/// Which tail calls become edges, when their exit tests overlap another's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Plan {
    /// Those that lead to a loop, and those that call the same function as another.
    Shared,
    /// Those that lead to a loop.
    Loops,
    /// None: they get run-time checks.
    Calls,
    /// All, so that branches may be told apart by what they pass on.
    Joins,
}

impl Plan {
    /// Whether branches may meet in `callee` without making a loop, since its calls back to the
    /// instance's function stay ordinary calls.
    pub fn joins_at(self, library: &Library, instance: &Instance, callee: FunctionId) -> bool {
        self == Plan::Joins
            && instance.context.is_none()
            && library.tails.only_leads_back(callee, instance.function)
    }
}

pub(super) fn assemble(
    checker: &mut Checker,
    instance: &Instance,
    id: core::FunctionId,
) -> Result<Assembled, Refusal> {
    let may_read_more = instance.tier == Tier::Extended && !checker.library.pure[instance.function];
    choose([Reads::Simple].into_iter().chain(may_read_more.then_some(Reads::Any)), |reads| {
        let mut assembled = assemble_reading(checker, instance, id, reads)?;
        let function = &assembled.function;
        let checks = function.rules.values().filter(|rule| !rule.to.rivals.is_empty()).count();
        let own = Flaws {
            checks: checks as u32,
            is_extended: instance.tier == Tier::Extended,
            ..assembled.flaws
        };
        let callees = function.steps().filter_map(Step::callee);
        let flaws = callees.fold(own, |all, callee| all.plus(checker.flaws[callee]));
        assembled.flaws = flaws;
        Ok((assembled, flaws))
    })
}

fn assemble_reading(
    checker: &mut Checker,
    instance: &Instance,
    id: core::FunctionId,
    reads: Reads,
) -> Result<Assembled, Refusal> {
    let graph = checker.library.graphs[instance.function].clone();
    let first = attempt(checker, instance, id, reads, Plan::Shared).or_else(|setback| {
        if setback.has_joined {
            attempt(checker, instance, id, reads, Plan::Loops)
        } else {
            Err(setback)
        }
    });
    let assembled = match first {
        Ok(assembled) => assembled,
        Err(Setback { refusal, tail_calls_matter: false, .. }) => return Err(refusal),
        Err(Setback { refusal, .. }) => {
            let second = attempt(checker, instance, id, reads, Plan::Calls);
            let last = second.or_else(|second| {
                attempt(checker, instance, id, reads, Plan::Joins).or(Err(second))
            });
            let needs_context =
                instance.context.is_none() && checker.library.tails.in_cycle(instance.function);
            last.map_err(|second| if needs_context { second.refusal } else { refusal })?
        }
    };
    if instance.body == graph.body
        && (checker.library.shapes.of(&graph, graph.body) == Shape::NEVER
            || always_recurs(&assembled.function, id))
    {
        return Err(fault::never_returns(&checker.library, instance.function).into());
    }
    Ok(assembled)
}

/// Whether every way through the function calls it again, now that its dead clauses are gone.
fn always_recurs(function: &core::Function, id: core::FunctionId) -> bool {
    let recurs =
        |step: &Step| matches!(step.kind, StepKind::Call { function, .. } if function == id);
    let (mut pending, mut reached) = (vec![StateId::ENTRY], FxHashSet::default());
    while let Some(state) = pending.pop() {
        if reached.insert(state) {
            let rules = function.states[state].leaving.iter().map(|&rule| &function.rules[rule]);
            pending.extend(rules.filter(|it| !it.steps.iter().any(recurs)).map(|it| it.to.state));
        }
    }
    !reached.contains(&StateId::EXIT)
}

struct Setback {
    refusal: Refusal,
    /// Whether taking tail calls in another way could help.
    tail_calls_matter: bool,
    /// Whether it took an edge that [`Plan::Loops`] would not.
    has_joined: bool,
}

fn attempt(
    checker: &mut Checker,
    instance: &Instance,
    id: core::FunctionId,
    reads: Reads,
    plan: Plan,
) -> Result<Assembled, Setback> {
    let (mut edges, mut has_joined, mut rounds) = (FxHashSet::default(), false, 0);
    loop {
        let mut builder = Builder::new(checker, instance, id, reads, plan, &edges);
        let built = builder.build();
        let Builder { mut draft, tail_calls_matter, .. } = builder;
        let setback = |refusal| Setback { refusal, tail_calls_matter, has_joined };
        built.map_err(setback)?;
        let library = &mut checker.library;
        let exits =
            draft.exit_tests(library, StateId::EXIT).map_err(|fault| setback(fault.into()))?;
        let unclear = draft.unclear_tail_calls(&exits);
        let tail_calls_matter = tail_calls_matter || !unclear.is_empty();
        let setback = |refusal| Setback { refusal, tail_calls_matter, has_joined };
        let looping =
            |&&(_, callee): &&(TailCall, FunctionId)| library.tails.leads_to_cycle(callee);
        let is_checked = unclear.iter().any(|call| looping(&call));
        let mut callers = FxHashMap::<FunctionId, usize>::default();
        unclear.iter().for_each(|&(_, callee)| *callers.entry(callee).or_default() += 1);
        let joins =
            |&&(_, callee): &&(TailCall, FunctionId)| plan.joins_at(library, instance, callee);
        let more: Vec<_> = match plan {
            Plan::Shared => unclear.iter().filter(|it| looping(it) || callers[&it.1] > 1).collect(),
            Plan::Loops => unclear.iter().filter(looping).collect(),
            Plan::Calls => vec![],
            // The call that leads back from a join may be clear once all its callers are edges.
            Plan::Joins if unclear.iter().any(|it| joins(&it)) => {
                unclear.iter().filter(joins).collect()
            }
            Plan::Joins => unclear.iter().collect(),
        };
        // Without a start to tell them from, its own tail calls cannot be a loop.
        let re_enters = |&&(_, callee): &&(TailCall, FunctionId)| {
            instance.context.is_none()
                && library.tails.share_cycle(instance.function, callee)
                && !plan.joins_at(library, instance, callee)
        };
        if more.iter().any(re_enters) {
            return Err(setback(Refusal::of(vec![])));
        }
        if more.is_empty() {
            draft.quality =
                draft.quality.max(if is_checked { Quality::CheckedCall } else { Quality::Proved });
            return draft.finish(library, exits).map_err(setback);
        }
        has_joined |= !more.iter().all(looping);
        rounds += 1;
        if rounds > MOST_ROUNDS {
            let callees: Vec<_> = more.iter().map(|&&(_, callee)| callee).collect();
            edges.extend(tail_calls_within(&library.graphs, &library.tails, &callees));
        }
        edges.extend(more.into_iter().map(|&(call, _)| call));
    }
}
