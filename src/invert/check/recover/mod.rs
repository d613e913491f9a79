//! Finds the order in which a branch's inputs can be recovered from its results.
//!
//! It works as the inverse would: it starts with the results in hand, and applies [`RULES`] until
//! only the inputs are left. Read from the other end, those steps are the branch itself.

mod arithmetic;
mod calls;
mod fuse;
mod held;
mod inner_cases;
mod leftovers;
mod rules;
mod stuck;
mod summaries;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::{Branch, Branching, Premise};
use super::callees::Callee;
use super::describe::Derivation;
use super::fault::Refusal;
use super::graph::{Graph, Node};
use super::instances::Checker;
use super::plans::{Flaws, Hoisting};
use super::values::Values;
use crate::ir::core::{Pattern, Step};
use crate::ir::program::ConstructorId;
use arithmetic::Answer;
use held::Held;
use inner_cases::{Finder, InnerCases};
use rules::{Cost, RULES};

/// Rules that make a value again can undo each other's work, so a branch gets only so many rounds.
const ROUNDS_PER_NODE: usize = 4;

/// One branch, and where it leads.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub graph: &'a Rc<Graph>,
    pub branching: &'a Branching,
    pub branch: &'a Branch,
    /// All that held on the way here, the branch's own choice included.
    pub premises: &'a [Premise],
    /// How the rules on the way here were found.
    pub earlier: &'a Derivation,
    pub results: &'a [Node],
    /// The constructors that the caller has no use for in the function's result.
    pub unwanted: &'a [ConstructorId],
    /// The result, if it is a call in tail position.
    pub tail_call: Option<Node>,
}

pub(super) struct Schedule {
    pub from: Vec<Pattern>,
    pub steps: Vec<Step>,
    pub to: Vec<Pattern>,
    pub tail_callee: Option<Callee>,
    pub derivation: Derivation,
    pub flaws: Flaws,
}

/// The values at hand that a rule may undo.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Among {
    /// Those that nothing still to be undone is computed from.
    Ready,
    /// Any. One that is still needed will then be computed again.
    Open,
}

impl Task<'_> {
    /// The branch's values, with none of them held.
    fn values(&self) -> Values {
        Values::new(self.graph.clone(), self.branch.span)
            .with_leaves(self.branching.symbols.iter().map(|&(node, _)| node))
            .with_facts(&self.branch.path.facts)
    }
}

/// By the first [`Hoisting`] that works. If none does, the refusal is that of the first.
pub(super) fn schedule(checker: &mut Checker, task: Task) -> Result<Schedule, Refusal> {
    let mut first_refusal = None;
    for hoisting in Hoisting::ALL {
        let mut scheduler = Scheduler::new(checker, task, hoisting);
        let refusal = match scheduler.run() {
            Ok(schedule) => return Ok(schedule),
            Err(refusal) => refusal,
        };
        if first_refusal.is_none() && !scheduler.inner_cases.hoisting_matters {
            return Err(refusal);
        }
        first_refusal.get_or_insert(refusal);
    }
    Err(first_refusal.expect("there is a plan"))
}

struct Scheduler<'a, 'p> {
    checker: &'a mut Checker<'p>,
    task: Task<'a>,
    held: Held,
    inner_cases: InnerCases,
    /// Why each call could not be undone, and which of its arguments were at hand then.
    refusals: FxHashMap<Node, (Vec<bool>, Refusal)>,
    /// The calls that were undone from a copy, and which of their arguments were at hand then.
    kept_calls: FxHashMap<Node, Vec<bool>>,
    /// Whether the rule that is being tried may add an assumption.
    may_assume: bool,
    /// What solving the arithmetic gave in this round, if that rests on an assumption.
    answer: Option<Answer>,
    tail_callee: Option<Callee>,
    derivation: Derivation,
    flaws: Flaws,
}

impl<'a, 'p> Scheduler<'a, 'p> {
    fn new(checker: &'a mut Checker<'p>, task: Task<'a>, hoisting: Hoisting) -> Self {
        let (library, path) = (&mut checker.library, &task.branch.path);
        let mut finder = Finder::new(task, hoisting);
        let values = task.values().given(task.branching.known());
        let held = Held::new(values, task.results, |root| finder.inputs(library, root));
        // What a pattern or a guard has fixed may have to be undone, though no result needs it.
        let mut pending: Vec<_> = path.facts[path.inherited..].iter().map(|test| test.0).collect();
        pending.extend(path.equalities.iter().flat_map(|&(left, right)| [left, right]));
        let mut seen = FxHashSet::default();
        while let Some(root) = pending.pop().map(|node| finder.plain.root(node)) {
            if !finder.plain.is_leaf(root) && !finder.sure.contains(&root) && seen.insert(root) {
                pending.extend(finder.inputs(library, root));
            }
        }
        checker.spend(finder.effort);
        Scheduler {
            checker,
            task,
            held,
            inner_cases: finder.found,
            refusals: FxHashMap::default(),
            kept_calls: FxHashMap::default(),
            may_assume: false,
            answer: None,
            tail_callee: None,
            derivation: task.earlier.clone(),
            flaws: Flaws::default(),
        }
    }

    /// The inputs of the branch.
    fn goals(&self) -> Vec<Node> {
        self.task.branching.consumed().iter().map(|&(node, _)| node).collect()
    }

    fn run(&mut self) -> Result<Schedule, Refusal> {
        let (goals, library, held) = (self.goals(), &mut self.checker.library, &mut self.held);
        let to = self.task.results.iter().map(|&result| held.receive(library, result)).collect();
        held.make_copies(library);
        held.used(self.task.results);
        let mut rounds = 0..=ROUNDS_PER_NODE * self.task.graph.nodes.len();
        while !self.is_finished(&goals) {
            if rounds.next().is_none() || !self.apply_a_rule() {
                return Err(self.explain(&goals));
            }
        }
        let (library, held) = (&mut self.checker.library, &mut self.held);
        goals.iter().for_each(|&goal| held.erase_covered(library, goal));
        let from = goals.iter().map(|&goal| held.supply(library, goal)).collect();
        held.steps.reverse();
        let steps = fuse::fuse_matches(&library.terms, std::mem::take(&mut held.steps));
        let (tail_callee, derivation) =
            (self.tail_callee.take(), std::mem::take(&mut self.derivation));
        Ok(Schedule { from, steps, to, tail_callee, derivation, flaws: self.flaws })
    }

    fn is_finished(&mut self, goals: &[Node]) -> bool {
        let (library, held) = (&mut self.checker.library, &mut self.held);
        held.open.is_empty() && goals.iter().all(|&goal| held.can_supply(library, goal))
    }

    fn apply_a_rule(&mut self) -> bool {
        let tier = self.checker.library.tier;
        RULES.iter().filter(|rule| rule.tier <= tier).any(|rule| {
            self.may_assume = rule.cost == Cost::Assumes;
            (rule.apply)(self)
        })
    }
}
