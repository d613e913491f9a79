//! Makes one core function, by the first plan that works for what it reads and for its tail calls.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::calls::tail_calls_within;
use super::fault::{self, Refusal};
use super::graph::Node;
use super::guess::guess_and_check;
use super::instances::{Checker, Instance, Quality};
use super::library::Library;
use super::plans::{Flaws, Reads, Tails, Tier, choose};
use super::runtime::{CheckKind, checks_of};
use super::summary::Shape;
use crate::ir::core::{self, Check, StateId, Step, StepKind, TermKind};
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

impl Tails {
    /// Whether branches may meet in `callee` without making a loop, since its calls back to the
    /// instance's function stay ordinary calls.
    pub fn joins_at(self, library: &Library, instance: &Instance, callee: FunctionId) -> bool {
        self == Tails::Joins
            && instance.context.is_none()
            && library.tails.only_leads_back(callee, instance.function)
    }
}

pub(super) fn assemble(
    checker: &mut Checker,
    instance: &Instance,
    id: core::FunctionId,
) -> Result<Assembled, Refusal> {
    let (library, function) = (&checker.library, instance.function);
    if let Some(inverse) = library.program.functions[function].inverse
        && instance.body == library.graphs[function].body
    {
        return by_supplied_inverse(checker, instance, inverse)
            .map(|it| with_flaws(checker, instance, it));
    }
    let may_read_more = instance.tier > Tier::Direct && !library.pure[function];
    let plans = [Reads::Simple].into_iter().chain(may_read_more.then_some(Reads::Any));
    let found = choose(
        plans,
        |_| true,
        |reads| {
            let assembled = by_rules(checker, instance, id, reads)?;
            let assembled = with_flaws(checker, instance, assembled);
            let flaws = assembled.flaws;
            Ok(((assembled, checker.library.relations.withdraw(id)), flaws))
        },
    );
    found.map(|(assembled, relation)| {
        relation.into_iter().for_each(|it| checker.library.relations.declare(id, it));
        assembled
    })
}

/// Adds the flaws of the function's checks and of its callees.
fn with_flaws(checker: &Checker, instance: &Instance, mut assembled: Assembled) -> Assembled {
    let mut flaws = Flaws { is_extended: instance.tier > Tier::Direct, ..assembled.flaws };
    for check in checks_of(&assembled.function, &checker.library.terms) {
        flaws.checks += 1;
        flaws.wide_checks +=
            u32::from(matches!(check.kind, CheckKind::Overlap { is_exact: false, .. }));
        flaws.assumptions += u32::from(matches!(check.kind, CheckKind::Assumption(_)));
    }
    let callees = assembled.function.steps().filter_map(Step::callee);
    assembled.flaws = callees.fold(flaws, |all, callee| all.plus(checker.flaws[callee]));
    assembled
}

fn by_supplied_inverse(
    checker: &mut Checker,
    instance: &Instance,
    inverse: FunctionId,
) -> Result<Assembled, Refusal> {
    let (library, source) = (&mut checker.library, instance.function);
    if instance.consumed.iter().position(|&it| it) != instance.consumed.len().checked_sub(1) {
        return Err(fault::supplied_inverse_lacks_argument(library, source).into());
    }
    let function =
        guess_and_check(library, source, Check::SuppliedInverse, |library, known, result| {
            let helper = library.helper(inverse)?;
            Some(library.terms.intern(TermKind::Call(helper, [known, &[result]].concat())))
        });
    let function = function.ok_or_else(|| fault::supplied_inverse_unreadable(library, source))?;
    let (quality, flaws) = (Quality::Proved, Flaws::default());
    Ok(Assembled { function, quality, flaws, members: vec![], witnesses: vec![] })
}

/// By the first way of taking its tail calls that works.
fn by_rules(
    checker: &mut Checker,
    instance: &Instance,
    id: core::FunctionId,
    reads: Reads,
) -> Result<Assembled, Refusal> {
    // A loop that has no start is best explained as the recursion that it then is.
    let lacks_start =
        instance.context.is_none() && checker.library.tails.in_cycle(instance.function);
    let (mut lesson, mut refusal) = (Lesson::default(), None);
    for tails in Tails::ALL {
        let is_worth_trying = match tails {
            Tails::Shared => true,
            Tails::Loops => lesson.has_joined,
            Tails::Calls | Tails::Joins => lesson.tail_calls_matter,
        };
        match is_worth_trying.then(|| attempt(checker, instance, id, reads, tails)) {
            Some(Ok(assembled)) => return returning(checker, instance, id, assembled),
            Some(Err(setback)) if matches!(tails, Tails::Shared | Tails::Loops) => {
                (lesson, refusal) = (setback.lesson, Some(setback.refusal));
            }
            Some(Err(setback)) if tails == Tails::Calls && lacks_start => {
                refusal = Some(setback.refusal)
            }
            Some(Err(_)) | None => {}
        }
    }
    Err(refusal.expect("the first plan is always tried"))
}

/// Refuses a function that never returns.
fn returning(
    checker: &mut Checker,
    instance: &Instance,
    id: core::FunctionId,
    assembled: Assembled,
) -> Result<Assembled, Refusal> {
    let graph = checker.library.graphs[instance.function].clone();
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
    lesson: Lesson,
}

/// What a failed plan shows of the later ones.
#[derive(Default)]
struct Lesson {
    /// Whether taking tail calls in another way could help.
    tail_calls_matter: bool,
    /// Whether it took an edge that [`Tails::Loops`] would not.
    has_joined: bool,
}

/// Builds the function again and again, each time with edges for more of the unclear tail calls.
fn attempt(
    checker: &mut Checker,
    instance: &Instance,
    id: core::FunctionId,
    reads: Reads,
    plan: Tails,
) -> Result<Assembled, Setback> {
    let (mut edges, mut has_joined, mut rounds) = (FxHashSet::default(), false, 0);
    loop {
        checker.library.relations.withdraw(id);
        let mut builder = Builder::new(checker, instance, id, reads, plan, &edges);
        let built = builder.build();
        let Builder { mut draft, tail_calls_matter, .. } = builder;
        let setback =
            |refusal| Setback { refusal, lesson: Lesson { tail_calls_matter, has_joined } };
        built.map_err(setback)?;
        let library = &mut checker.library;
        let relation = draft.relation(library);
        library.relations.declare(id, Rc::new(relation));
        let exits =
            draft.exit_tests(library, StateId::EXIT).map_err(|fault| setback(fault.into()))?;
        let unclear = draft.unclear_tail_calls(&exits);
        let tail_calls_matter = tail_calls_matter || !unclear.is_empty();
        let setback =
            |refusal| Setback { refusal, lesson: Lesson { tail_calls_matter, has_joined } };
        let looping =
            |&&(_, callee): &&(TailCall, FunctionId)| library.tails.leads_to_cycle(callee);
        let is_checked = unclear.iter().any(|call| looping(&call));
        let mut callers = FxHashMap::<FunctionId, usize>::default();
        unclear.iter().for_each(|&(_, callee)| *callers.entry(callee).or_default() += 1);
        let joins =
            |&&(_, callee): &&(TailCall, FunctionId)| plan.joins_at(library, instance, callee);
        let more: Vec<_> = match plan {
            Tails::Shared => {
                unclear.iter().filter(|it| looping(it) || callers[&it.1] > 1).collect()
            }
            Tails::Loops => unclear.iter().filter(looping).collect(),
            Tails::Calls => vec![],
            // The call that leads back from a join may be clear once all its callers are edges.
            Tails::Joins if unclear.iter().any(|it| joins(&it)) => {
                unclear.iter().filter(joins).collect()
            }
            Tails::Joins => unclear.iter().collect(),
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
