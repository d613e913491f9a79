//! Finds the core function that serves a call, or an entry point.

use super::describe::Detail;
use super::fault::Refusal;
use super::graph::Node;
use super::instances::{Checker, Instance, Made, Quality};
use super::library::Library;
use super::plans::{CallPlan, Promise, Reads, Tier, call_plans, choose};
use crate::ir::core::{self, Term};
use crate::ir::program::{ConstructorId, FunctionId};

/// How many entry points of one file get a trial.
const MOST_TRIALS: usize = 40;
/// A call that can be read is, if it reaches more of the library's functions than this.
const MOST_COPIED: usize = 8;

#[derive(Clone)]
pub(super) struct Callee {
    pub function: core::FunctionId,
    pub consumed: Vec<bool>,
    /// Passed after the read-only arguments.
    pub witnesses: Vec<Node>,
    pub quality: Quality,
}

/// What a caller promises. A *witness* is a value that the caller keeps and lends to a loop, so
/// that the loop can tell where it began, as in Janus's `from i = k`.
#[derive(Default)]
pub(super) struct Context {
    pub conditions: Vec<Term>,
    pub witnesses: Vec<Node>,
}

/// Gives the context of a call, if it consumes these arguments.
type Describe<'a> = dyn FnMut(&mut Library, &[bool], Detail) -> Context + 'a;

pub(super) struct Site<'a> {
    pub caller: FunctionId,
    pub function: FunctionId,
    pub consumed: Vec<bool>,
    /// The constructors that would make the caller fail, were the result made by one.
    pub unwanted: Vec<ConstructorId>,
    /// Whether it is a tail call within a cycle of them. That is never the start of a loop.
    pub in_own_loop: bool,
    /// Whether all its arguments are at hand, so that the call could be read instead.
    pub is_copy: bool,
    pub context: &'a mut Describe<'a>,
}

impl Callee {
    pub fn plain(function: core::FunctionId, consumed: Vec<bool>) -> Callee {
        Callee { function, consumed, witnesses: vec![], quality: Quality::Proved }
    }

    fn of(made: Made, consumed: &[bool], offered: Vec<Node>) -> Callee {
        let witnesses = match made.witnesses {
            Some(kept) => kept.iter().map(|&position| offered[position]).collect(),
            None => offered,
        };
        Callee {
            function: made.function,
            consumed: consumed.to_vec(),
            witnesses,
            quality: made.quality,
        }
    }
}

impl Checker<'_> {
    /// The function with all but its last argument read-only, whatever those arguments are.
    pub fn entry_point(&mut self, function: FunctionId) -> Result<core::FunctionId, Refusal> {
        let tier = self.library.tier.min(Tier::Extended);
        let plans = call_plans(self.library.program, function, tier);
        let explains = |plan: CallPlan| plan.function == function;
        let found = choose(plans, explains, |plan| self.root(plan).map(|id| (id, self.flaws[id])));
        if found.is_err() && self.is_exhausted() {
            self.cut_short.insert(function);
        }
        let needs_remedy = match &found {
            Ok(root) => self.flaws[*root].wide_checks > 0,
            Err(refusal) => refusal.is_ambiguity(),
        };
        if !needs_remedy || tier == Tier::Direct {
            return found;
        }
        if !self.remedies.contains_key(&function) && self.remedies.len() < MOST_TRIALS {
            self.remedies.insert(function, None);
            let ambiguous = CallPlan { function, tier: Tier::Ambiguous };
            let root = found.clone().or_else(|_| self.root(ambiguous));
            let remedy = root.ok().and_then(|root| self.remedy(function, root));
            self.remedies.insert(function, remedy);
        }
        self.remedies.get(&function).copied().flatten().map_or(found, Ok)
    }

    fn root(&mut self, plan: CallPlan) -> Result<core::FunctionId, Refusal> {
        let graph = self.library.graphs[plan.function].clone();
        let arity = graph.parameters.len();
        let plain = self.whole(plan, (1..=arity).map(|count| count == arity).collect());
        let made = match self.instance(plain.clone()) {
            Ok(made) if made.quality < Quality::CheckedCall || arity == 1 => Ok(made),
            Err(refusal) if !self.library.tails.in_cycle(plan.function) => Err(refusal),
            // A leading argument that changes can still start a loop, as part of its state.
            _ => self.instance(Instance { body: graph.outer_call, ..plain }),
        };
        made.map(|made| made.function)
    }

    /// Whether it is plainly no entry point: it works only as a loop, and its one argument leaves
    /// nothing to tell the start by. To say why takes as long as the loop is.
    pub fn needs_caller(&mut self, function: FunctionId) -> bool {
        let plans = call_plans(self.library.program, function, Tier::Extended);
        self.library.graphs[function].parameters.len() == 1
            && self.library.tails.in_cycle(function)
            && plans.into_iter().all(|plan| self.instance(self.whole(plan, vec![true])).is_err())
            && !self.is_exhausted()
    }

    fn whole(&self, CallPlan { function, tier }: CallPlan, consumed: Vec<bool>) -> Instance {
        let graph = &self.library.graphs[function];
        let (body, parameters) = (graph.body, graph.parameters.clone());
        let (facts, unwanted) = (vec![], vec![]);
        Instance { function, tier, body, parameters, consumed, facts, unwanted, context: None }
    }

    pub fn call(&mut self, mut site: Site) -> Result<Callee, Refusal> {
        let (function, tier) = (site.function, self.library.tier);
        // The functions of one recursion share a plan.
        let plans = match self.library.calls.share_cycle(site.caller, function) {
            true => vec![CallPlan { function, tier }],
            // Reading is better than any further plan, and quicker to find.
            false if site.is_copy && self.library.may_read(Reads::Any, function, false) => {
                let reached = self.library.calls.reached(&[function]);
                let span = |&it: &FunctionId| self.library.program.functions[it].span;
                if reached.iter().filter(|it| span(it).library.is_some()).count() > MOST_COPIED {
                    return Err(Refusal::of(vec![]));
                }
                call_plans(self.library.program, function, Tier::Direct)
            }
            false => call_plans(self.library.program, function, tier),
        };
        let found = choose(
            plans,
            |plan| plan.function == function,
            |plan| {
                let callee = self.call_by(plan, &mut site)?;
                let flaws = self.flaws[callee.function];
                Ok((callee, flaws))
            },
        );
        if found.is_err() && !site.in_own_loop && tier == Tier::Extended {
            self.blamed.insert(function);
        }
        found
    }

    /// Prefers a function that works for any caller, then one that relies on this one's promise.
    fn call_by(&mut self, plan: CallPlan, site: &mut Site) -> Result<Callee, Refusal> {
        let (function, consumed) = (plan.function, &site.consumed);
        let plain =
            Instance { unwanted: site.unwanted.clone(), ..self.whole(plan, consumed.clone()) };
        let mut best = self.instance(plain.clone()).map(|made| Callee::of(made, consumed, vec![]));
        let is_loop = self.library.tails.in_cycle(function);
        if site.in_own_loop || !is_loop && self.library.calls.in_cycle(function) {
            return best;
        }
        let changes = |position| self.library.changing.contains(&(function, position));
        let state: Vec<_> =
            consumed.iter().enumerate().map(|(at, &is)| is || changes(at)).collect();
        for promise in Promise::ALL {
            let is_last_resort = promise == Promise::Invariant;
            if best.as_ref().is_ok_and(|it| it.quality == Quality::Proved || is_last_resort) {
                break;
            }
            let Some(Context { conditions, witnesses }) = self.context(plan, promise, site, &state)
            else {
                continue;
            };
            let context = Some((conditions, witnesses.len()));
            let found =
                self.instance(Instance { consumed: state.clone(), context, ..plain.clone() });
            let is_proved = found.as_ref().is_ok_and(|it| it.quality == Quality::Proved);
            best = match (best, found) {
                (old, _) if is_last_resort && !is_proved => old,
                (Ok(old), Ok(new)) if old.quality <= new.quality => Ok(old),
                (_, Ok(new)) => Ok(Callee::of(new, &state, witnesses)),
                (Err(old), Err(refusal))
                    if self.library.tails.leads_to_cycle(function) && !refusal.repeats(&old) =>
                {
                    Err(refusal)
                }
                (old, Err(_)) => old,
            };
        }
        best
    }

    /// What `promise` comes to at `site`, unless it has nothing to offer the callee.
    fn context(
        &mut self,
        plan: CallPlan,
        promise: Promise,
        site: &mut Site,
        state: &[bool],
    ) -> Option<Context> {
        let library = &mut self.library;
        let is_loop = library.tails.in_cycle(plan.function);
        let detail = match promise {
            Promise::Invariant if !is_loop => return None,
            // Nested calls then share one function, so a search does their common work once.
            _ if plan.tier == Tier::Ambiguous
                && library.calls.share_cycle(site.caller, plan.function) =>
            {
                return Some(Context::default());
            }
            Promise::Written => Detail::Own,
            Promise::Inferred | Promise::Invariant => Detail::Unfolded,
        };
        let mut context = (site.context)(library, state, detail);
        if !is_loop || promise == Promise::Invariant {
            return Some(context).filter(|context| !context.conditions.is_empty());
        }
        let slots = library.slots().iter().zip(state).filter(|pair| *pair.1);
        let slots: Vec<_> = slots.map(|pair| *pair.0).collect();
        let is_of_state =
            |&it: &Term| library.terms.subterms([it]).iter().any(|part| slots.contains(part));
        context.conditions.retain(is_of_state);
        Some(context)
    }
}
