//! Makes a core function for each way in which a source function is called.
//!
//! A function that is being checked is assumed to work, so that recursion ends. If it then fails,
//! whatever leant on the assumption is forgotten.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assemble::{self, Assembled};
use super::describe::Detail;
use super::fault::{self, Refusal};
use super::graph::{Graph, Node, Test};
use super::library::Library;
use super::plans::{Flaws, Tier, choose};
use crate::ir::core::{self, Term};
use crate::ir::program::{FunctionId, Program};
use crate::support::source::Span;
use crate::support::stack::deep;

/// Nodes that one check may visit: this many, and this many more for each of the program's.
const BASE_EFFORT: usize = 2_000_000;
const EFFORT_PER_NODE: usize = 100;

/// One way to call some part of a source function.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    pub function: FunctionId,
    pub tier: Tier,
    /// The function's body, a `case` within it, or the user's call of it.
    pub body: Node,
    pub parameters: Vec<Node>,
    pub consumed: Vec<bool>,
    /// For a `case`: what is known of its parameters.
    pub facts: Vec<Test>,
    /// What the caller promises of the parameters' slots, and how many witnesses follow them.
    pub context: Option<(Vec<Term>, usize)>,
}

/// How much the tail calls of a function leave to run-time checks, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quality {
    Proved,
    CheckedLoop,
    CheckedCall,
}

#[derive(Clone)]
pub(super) struct Callee {
    pub function: core::FunctionId,
    pub consumed: Vec<bool>,
    /// Passed after the read-only arguments.
    pub witnesses: Vec<Node>,
    pub quality: Quality,
}

pub(super) struct Context {
    pub conditions: Vec<Term>,
    pub witnesses: Vec<Node>,
}

type Describe<'a> = dyn FnMut(&mut Library, &[bool], Detail) -> Context + 'a;

pub(super) struct Site<'a> {
    pub caller: FunctionId,
    pub function: FunctionId,
    pub consumed: Vec<bool>,
    /// Whether it is a tail call within a cycle of them. That is never the start of a loop.
    pub in_own_loop: bool,
    pub context: &'a mut Describe<'a>,
}

#[derive(Clone)]
struct Made {
    function: core::FunctionId,
    quality: Quality,
    /// Which of the witnesses it takes. All, if this is absent.
    witnesses: Option<Vec<usize>>,
}

/// How an instance that is being checked has been leant on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reliance {
    None,
    ByItself,
    ByOthers,
}

pub(super) struct Checker<'p> {
    pub library: Library<'p>,
    pub functions: PrimaryMap<core::FunctionId, Option<core::Function>>,
    /// The source functions that are states of each function's loops.
    pub members: SecondaryMap<core::FunctionId, Vec<FunctionId>>,
    pub flaws: SecondaryMap<core::FunctionId, Flaws>,
    /// That of the instance that is being checked.
    tier: Tier,
    worked: FxHashSet<FunctionId>,
    /// The functions whose refusal has been passed on to a caller.
    pub blamed: FxHashSet<FunctionId>,
    /// The entry points that were refused once the limit of effort was reached.
    pub cut_short: FxHashSet<FunctionId>,
    instances: FxHashMap<Instance, Result<Made, Refusal>>,
    /// The instances that were made, oldest first.
    journal: Vec<Instance>,
    unfinished: FxHashMap<core::FunctionId, Reliance>,
    innermost: Option<core::FunctionId>,
    /// For each tier.
    effort: [usize; 2],
    most_effort: usize,
}

impl Callee {
    pub fn plain(function: core::FunctionId, consumed: Vec<bool>) -> Callee {
        Callee { function, consumed, witnesses: vec![], quality: Quality::Proved }
    }
}

impl<'p> Checker<'p> {
    pub fn new(program: &'p Program, target: Target) -> Self {
        let library = Library::new(program, target);
        let nodes: usize = library.graphs.values().map(|graph| graph.nodes.len()).sum();
        Checker {
            library,
            functions: PrimaryMap::new(),
            members: SecondaryMap::new(),
            flaws: SecondaryMap::new(),
            tier: Tier::Extended,
            worked: FxHashSet::default(),
            blamed: FxHashSet::default(),
            cut_short: FxHashSet::default(),
            instances: FxHashMap::default(),
            journal: vec![],
            unfinished: FxHashMap::default(),
            innermost: None,
            effort: [0; 2],
            most_effort: BASE_EFFORT + EFFORT_PER_NODE * nodes,
        }
    }

    /// Whether some way of calling the function was accepted.
    pub fn has_worked(&self, function: FunctionId) -> bool {
        self.worked.contains(&function)
    }

    fn is_exhausted(&self) -> bool {
        self.effort[self.tier as usize] > self.most_effort
    }

    /// Fails if the check of what is at `span` may not go on.
    pub fn afford(&self, span: Span) -> Result<(), Refusal> {
        if self.is_exhausted() {
            let what = "steps in checking all the ways in which functions are called";
            return Err(fault::limit(span, self.most_effort, what).into());
        }
        Ok(())
    }

    pub fn spend(&mut self, effort: usize) {
        self.effort[self.tier as usize] += effort + 1;
    }

    /// The function with all but its last argument read-only, whatever those arguments are.
    pub fn entry_point(&mut self, function: FunctionId) -> Result<core::FunctionId, Refusal> {
        let found = choose(self.tiers(), |tier| {
            self.entry_point_within(tier, function).map(|id| (id, self.flaws[id]))
        });
        if found.is_err() && self.is_exhausted() {
            self.cut_short.insert(function);
        }
        found
    }

    /// Those that the callees of the current instance may use.
    fn tiers(&self) -> impl Iterator<Item = Tier> + use<> {
        Tier::ALL.into_iter().take(self.tier as usize + 1)
    }

    fn entry_point_within(
        &mut self,
        tier: Tier,
        function: FunctionId,
    ) -> Result<core::FunctionId, Refusal> {
        let graph = self.library.graphs[function].clone();
        let arity = graph.parameters.len();
        let plain = self.whole(tier, function, (1..=arity).map(|count| count == arity).collect());
        let made = match self.instance(plain.clone()) {
            Ok(made) if made.quality < Quality::CheckedCall || arity == 1 => Ok(made),
            Err(refusal) if !self.library.tails.in_cycle(function) => Err(refusal),
            // A leading argument that changes can still start a loop, as part of its state.
            _ => self.instance(Instance { body: graph.outer_call, ..plain }),
        };
        made.map(|made| made.function)
    }

    /// Whether it is plainly no entry point: it works only as a loop, and its one argument leaves
    /// nothing to tell the start by. To say why takes as long as the loop is.
    pub fn needs_caller(&mut self, function: FunctionId) -> bool {
        self.library.graphs[function].parameters.len() == 1
            && self.library.tails.in_cycle(function)
            && self
                .tiers()
                .all(|tier| self.instance(self.whole(tier, function, vec![true])).is_err())
            && !self.is_exhausted()
    }

    fn whole(&self, tier: Tier, function: FunctionId, consumed: Vec<bool>) -> Instance {
        let graph = &self.library.graphs[function];
        let parameters = graph.parameters.clone();
        Instance {
            function,
            tier,
            body: graph.body,
            parameters,
            consumed,
            facts: vec![],
            context: None,
        }
    }

    pub fn call(&mut self, mut site: Site) -> Result<Callee, Refusal> {
        // The functions of one recursion share a tier.
        let (own, recurs) = (self.tier, self.library.calls.share_cycle(site.caller, site.function));
        let found = choose(self.tiers().filter(|&tier| tier == own || !recurs), |tier| {
            let callee = self.call_within(tier, &mut site)?;
            let flaws = self.flaws[callee.function];
            Ok((callee, flaws))
        });
        if found.is_err() && !site.in_own_loop && own == Tier::Extended {
            self.blamed.insert(site.function);
        }
        found
    }

    /// Prefers a function that works for any caller, then a loop that works for this one.
    fn call_within(&mut self, tier: Tier, site: &mut Site) -> Result<Callee, Refusal> {
        let &mut Site { function, ref consumed, in_own_loop, ref mut context, .. } = site;
        let plain = self.whole(tier, function, consumed.clone());
        let callee = |made: Made, consumed: &[bool], witnesses: Vec<Node>| Callee {
            function: made.function,
            consumed: consumed.to_vec(),
            witnesses: made
                .witnesses
                .map_or(witnesses.clone(), |kept| kept.iter().map(|&at| witnesses[at]).collect()),
            quality: made.quality,
        };
        let mut best = self.instance(plain.clone()).map(|made| callee(made, consumed, vec![]));
        let is_loop = self.library.tails.in_cycle(function);
        let may_gain = is_loop || !self.library.calls.in_cycle(function);
        let changes = |position| self.library.changing.contains(&(function, position));
        let state: Vec<_> =
            consumed.iter().enumerate().map(|(at, &is)| is || changes(at)).collect();
        for (detail, is_last) in
            [(Detail::Own, false), (Detail::Unfolded, false), (Detail::Unfolded, true)]
        {
            if in_own_loop
                || is_last && (!is_loop || best.is_ok())
                || !may_gain
                || best.as_ref().is_ok_and(|it| it.quality == Quality::Proved)
            {
                break;
            }
            let Context { mut conditions, witnesses } = context(&mut self.library, &state, detail);
            if is_loop && !is_last {
                // What holds of the read-only arguments alone holds in every round. It helps only
                // as a last resort, where it proves that there is no round at all.
                let terms = &self.library.terms;
                let slots: Vec<_> = (0..state.len()).filter(|&at| state[at]).collect();
                let slots: Vec<_> = slots.into_iter().map(|at| self.library.slots()[at]).collect();
                conditions
                    .retain(|&it| terms.subterms([it]).iter().any(|part| slots.contains(part)));
            } else if conditions.is_empty() {
                continue;
            }
            let context = Some((conditions, witnesses.len()));
            let found =
                self.instance(Instance { consumed: state.clone(), context, ..plain.clone() });
            best = match (best, found) {
                (old, new)
                    if is_last && !new.as_ref().is_ok_and(|it| it.quality == Quality::Proved) =>
                {
                    old
                }
                (Ok(old), Ok(new)) if old.quality <= new.quality => Ok(old),
                (_, Ok(new)) => Ok(callee(new, &state, witnesses)),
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

    /// A `case` whose branches join again, as a function of `parameters`. Each has one caller.
    pub fn branches(
        &mut self,
        graph: &Rc<Graph>,
        body: Node,
        parameters: &[Node],
        consumed: Vec<bool>,
        facts: Vec<Test>,
    ) -> Result<Callee, Refusal> {
        let (function, parameters) = (graph.function, parameters.to_vec());
        let instance = Instance {
            function,
            tier: self.tier,
            body,
            parameters,
            consumed,
            facts,
            context: None,
        };
        if let Some(Err(refusal)) = self.instances.get(&instance) {
            return Err(refusal.clone());
        }
        let function = self.functions.push(None);
        match self.assemble(&instance, function) {
            Ok(assembled) => self.functions[function] = Some(assembled.function),
            Err(refusal) => {
                self.instances.insert(instance, Err(refusal.clone()));
                return Err(refusal);
            }
        }
        Ok(Callee::plain(function, instance.consumed))
    }

    fn assemble(
        &mut self,
        instance: &Instance,
        id: core::FunctionId,
    ) -> Result<Assembled, Refusal> {
        let outer = std::mem::replace(&mut self.tier, instance.tier);
        let span = self.library.graphs[instance.function].span(instance.body);
        let assembled =
            self.afford(span).and_then(|()| deep(|| assemble::assemble(self, instance, id)));
        self.tier = outer;
        assembled.inspect(|assembled| self.flaws[id] = assembled.flaws)
    }

    fn instance(&mut self, instance: Instance) -> Result<Made, Refusal> {
        if let Some(known) = self.instances.get(&instance) {
            if let Some(made) = known.as_ref().ok()
                && let Some(reliance) = self.unfinished.get_mut(&made.function)
            {
                let is_own = self.innermost == Some(made.function);
                *reliance =
                    (*reliance).max(if is_own { Reliance::ByItself } else { Reliance::ByOthers });
            }
            return known.clone();
        }
        let (function, mark) = (self.functions.push(None), self.journal.len());
        let assumed = Made { function, quality: Quality::Proved, witnesses: None };
        self.instances.insert(instance.clone(), Ok(assumed));
        self.unfinished.insert(function, Reliance::None);
        let outer = self.innermost.replace(function);
        let assembled = self.assemble(&instance, function);
        self.innermost = outer;
        let reliance = self.unfinished.remove(&function);
        if assembled.is_err() && reliance == Some(Reliance::ByOthers) {
            for later in self.journal.split_off(mark) {
                if self.library.calls.share_cycle(later.function, instance.function) {
                    self.instances.remove(&later);
                } else {
                    self.journal.push(later);
                }
            }
        }
        if reliance == Some(Reliance::ByOthers) {
            // Those that call it were finished before its flaws were known.
            for later in &self.journal[mark..] {
                if let Some(Ok(made)) = self.instances.get(later)
                    && self.library.calls.share_cycle(later.function, instance.function)
                {
                    self.flaws[made.function] = self.flaws[function];
                }
            }
        }
        let made = assembled.map(|mut assembled| {
            let is_open = reliance == Some(Reliance::None);
            let witnesses = is_open.then(|| assembled.drop_unused_witnesses());
            self.worked.extend(assembled.members.iter().chain([&instance.function]));
            self.members[function] = assembled.members;
            self.functions[function] = Some(assembled.function);
            self.journal.push(instance.clone());
            Made { function, quality: assembled.quality, witnesses }
        });
        self.instances.insert(instance, made.clone());
        made
    }
}
