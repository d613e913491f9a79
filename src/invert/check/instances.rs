//! Makes a core function for each way in which a source function is called.
//!
//! A function that is being checked is assumed to work, so that recursion ends. If it then fails,
//! whatever relied on the assumption is forgotten.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assemble::{self, Assembled};
use super::callees::Callee;
use super::fault::{self, Refusal};
use super::graph::{Graph, Node, Test};
use super::library::Library;
use super::plans::{Flaws, Tier};
use crate::ir::core::{self, Term};
use crate::ir::program::{ConstructorId, FunctionId, Program};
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
    /// The constructors that the caller has no use for. A branch that gives one is left out.
    pub unwanted: Vec<ConstructorId>,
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
pub(super) struct Made {
    pub function: core::FunctionId,
    pub quality: Quality,
    /// Which of the witnesses it takes. All, if this is absent.
    pub witnesses: Option<Vec<usize>>,
}

/// Which functions have assumed that an unfinished instance works.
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
    /// For each entry point that has had a trial, what then replaced it, if anything.
    pub remedies: FxHashMap<FunctionId, Option<core::FunctionId>>,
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
    effort: [usize; 3],
    most_effort: usize,
}

impl<'p> Checker<'p> {
    pub fn new(program: &'p Program, target: Target) -> Self {
        let library = Library::new(program, target);
        let nodes: usize = library.graphs.values().map(|graph| graph.nodes.len()).sum();
        let mut checker = Checker {
            library,
            functions: PrimaryMap::new(),
            members: SecondaryMap::new(),
            flaws: SecondaryMap::new(),
            remedies: FxHashMap::default(),
            worked: FxHashSet::default(),
            blamed: FxHashSet::default(),
            cut_short: FxHashSet::default(),
            instances: FxHashMap::default(),
            journal: vec![],
            unfinished: FxHashMap::default(),
            innermost: None,
            effort: [0; 3],
            most_effort: BASE_EFFORT + EFFORT_PER_NODE * nodes,
        };
        let mut seen = FxHashSet::default();
        for (_, function) in checker.library.calls.inversions.clone() {
            if seen.insert(function)
                && let Ok(checked) = checker.entry_point(function)
            {
                // The helpers that undo it take their types from its variables.
                checker.with_core(checked, |_| ());
                checker.library.add_inverse(function, checked);
            }
        }
        checker
    }

    /// Whether some way of calling the function was accepted.
    pub fn has_worked(&self, function: FunctionId) -> bool {
        self.worked.contains(&function)
    }

    pub fn is_exhausted(&self) -> bool {
        self.effort[self.library.tier as usize] > self.most_effort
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
        self.effort[self.library.tier as usize] += effort + 1;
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
            tier: self.library.tier,
            body,
            parameters,
            consumed,
            facts,
            unwanted: vec![],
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
        let outer = std::mem::replace(&mut self.library.tier, instance.tier);
        let span = self.library.graphs[instance.function].span(instance.body);
        let assembled =
            self.afford(span).and_then(|()| deep(|| assemble::assemble(self, instance, id)));
        self.library.tier = outer;
        assembled.inspect(|assembled| self.flaws[id] = assembled.flaws)
    }

    pub fn instance(&mut self, instance: Instance) -> Result<Made, Refusal> {
        // Only through its calls can a later tier improve on a function that is accepted.
        if instance.tier > Tier::Direct
            && instance.unwanted.is_empty()
            && self.library.calls.callees(instance.function).next().is_none()
            && let Ok(made) = self.instance(Instance { tier: Tier::Direct, ..instance.clone() })
            && (instance.tier == Tier::Extended || self.flaws[made.function].checks == 0)
        {
            return Ok(made);
        }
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
