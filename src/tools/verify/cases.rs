//! Chooses cases from a seed, judges them in parallel, and counts. The counts do not depend on
//! the number of threads.

use std::ops::AddAssign;

use fastrand::Rng;
use rayon::prelude::*;
use revtail_simulator::Direction;

use super::laws::Verdict;
use super::{Disagreement, Panel};
use crate::interpret::core::Limits;
use crate::interpret::source::hints;
use crate::ir::program::DataTypes;
use crate::ir::value::{Generator, Node, Value};
use crate::run::Call;

/// Cases are judged this many at a time, so that the first disagreement ends a long test.
const BATCH: u64 = 256;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    /// In each direction.
    pub cases: u64,
    pub seed: u64,
    /// What the source interpreter may spend on one run. Other engines get a multiple.
    pub limits: Limits,
}

/// The cases of one direction on which all engines agree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    /// Every engine gave the same value.
    pub inside: u64,
    /// Every engine failed cleanly.
    pub outside: u64,
    /// Every engine stopped at a run-time check, though the input is valid.
    pub stopped: u64,
    pub over_budget: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Report {
    pub forward: Tally,
    pub backward: Tally,
    /// The smallest valid input that a run-time check stopped.
    pub stopped: Option<Vec<Value>>,
    pub disagreement: Option<Box<Disagreement>>,
}

pub(super) type Judgement = Result<Verdict, Box<Disagreement>>;

/// The values of calls in each direction. A type without finite values has no generator.
pub(super) struct Sources<'a> {
    forward: Option<Generator<'a>>,
    backward: Option<Generator<'a>>,
}

impl Default for Plan {
    fn default() -> Self {
        Self { cases: 200, seed: 0, limits: Limits { steps: 100_000, words: 100_000 } }
    }
}

impl Tally {
    pub fn cases(self) -> u64 {
        self.inside + self.outside + self.stopped + self.over_budget
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, more: Tally) {
        self.inside += more.inside;
        self.outside += more.outside;
        self.stopped += more.stopped;
        self.over_budget += more.over_budget;
    }
}

impl Report {
    pub(super) fn record(&mut self, call: Call, judgement: Judgement) {
        let tally = match call.direction {
            Direction::Forward => &mut self.forward,
            Direction::Backward => &mut self.backward,
        };
        match judgement {
            Ok(Verdict::Inside(_)) => tally.inside += 1,
            Ok(Verdict::Outside) => tally.outside += 1,
            Ok(Verdict::Stopped) => {
                tally.stopped += 1;
                let size = |values: &Vec<Value>| values.iter().map(|it| it.nodes().len()).sum();
                let stopped = self.stopped.take().into_iter();
                let stopped = stopped.chain([call.values().cloned().collect()]);
                self.stopped = stopped.min_by_key::<usize, _>(size);
            }
            Ok(Verdict::OverBudget(..)) => tally.over_budget += 1,
            Err(disagreement) => _ = self.disagreement.get_or_insert(disagreement),
        }
    }
}

impl<'a> Panel<'a> {
    /// Calls `done` after each of the plan's cases.
    pub fn test(&self, plan: Plan, done: &(dyn Fn() + Sync)) -> Report {
        let (sources, mut report) = (self.sources(), Report::default());
        for first in (0..plan.cases).step_by(BATCH as usize) {
            let batch = first..plan.cases.min(first.saturating_add(BATCH));
            let judged = batch.into_par_iter().map(|index| self.case(&sources, plan, index));
            for case in judged.inspect(|_| done()).collect::<Vec<_>>() {
                for ((values, direction), judgement) in case {
                    report.record(Call::new(&values, direction), judgement);
                }
            }
            if let Some(found) = report.disagreement.take() {
                report.disagreement = Some(self.shrink(&sources, found, plan.limits));
                break;
            }
        }
        if let (Some(values), Some(source)) = (&mut report.stopped, &sources.forward) {
            let judge = |it: &[Value]| self.judge(Call::new(it, Direction::Forward), plan.limits);
            *values = source.shrink(values, |it| judge(it) == Ok(Verdict::Stopped));
        }
        report
    }

    /// Tests just this call.
    pub fn test_one(&self, call: Call, limits: Limits) -> Report {
        let mut report = Report::default();
        report.record(call, self.judge(call, limits));
        report
    }

    pub(super) fn sources(&self) -> Sources<'a> {
        let (program, inputs) = (self.program, &self.signature.parameters);
        let mut outputs = inputs.clone();
        outputs[inputs.len() - 1] = self.signature.result.clone();
        let [forward, backward] = [inputs, &outputs].map(|types| {
            let generator = Generator::new(&program.types, types, self.target)?;
            Some(generator.with_hints(hints(program, self.function)))
        });
        Sources { forward, backward }
    }

    /// One call forward and one backward, with their judgements.
    ///
    /// An arbitrary value mostly fails the first test that it meets. So every other backward call
    /// starts from a true result with one small change, which gets further.
    pub(super) fn case(
        &self,
        sources: &Sources,
        plan: Plan,
        index: u64,
    ) -> Vec<((Vec<Value>, Direction), Judgement)> {
        let mut random = Rng::with_seed(Rng::with_seed(plan.seed).u64(..) ^ index).fork();
        let judged = |values: Vec<Value>, direction| {
            let judgement = self.judge(Call::new(&values, direction), plan.limits);
            ((values, direction), judgement)
        };
        let inputs = sources.forward.as_ref().map(|source| source.random(random.u64(..)));
        let forward = inputs.map(|values| judged(values, Direction::Forward));
        let outputs = match &forward {
            Some(((inputs, _), Ok(Verdict::Inside(result)))) if index % 2 == 1 => {
                let changed = self.near(result, &mut random);
                Some(inputs[..inputs.len() - 1].iter().cloned().chain([changed]).collect())
            }
            _ => sources.backward.as_ref().map(|source| source.random(random.u64(..))),
        };
        let backward = outputs.map(|values| judged(values, Direction::Backward));
        forward.into_iter().chain(backward).collect()
    }

    /// `value` with another number, character or constructor in one place, if it has such a place.
    fn near(&self, value: &Value, random: &mut Rng) -> Value {
        let mut nodes = value.nodes().to_vec();
        let (start, count) = (random.usize(..nodes.len()), nodes.len());
        for at in (start..count).chain(0..start) {
            let other = match nodes[at] {
                node @ (Node::Int(_) | Node::Sized(..)) => node.literal().map(|literal| {
                    let (number, step) = (literal.number(), if random.bool() { 1 } else { -1 });
                    Node::number(number, number.wrap(literal.value() + step, self.target))
                }),
                Node::Char(code) => Some(Node::Char(code ^ 1)),
                node => random.choice(lookalikes(node, &self.program.types)),
            };
            if let Some(other) = other {
                nodes[at] = other;
                break;
            }
        }
        Value::new(nodes)
    }

    pub(super) fn shrink(
        &self,
        sources: &Sources,
        found: Box<Disagreement>,
        limits: Limits,
    ) -> Box<Disagreement> {
        let source = match found.direction {
            Direction::Forward => &sources.forward,
            Direction::Backward => &sources.backward,
        };
        let judge = |values: &[Value]| self.judge(Call::new(values, found.direction), limits).err();
        let smaller = source.as_ref().map(|it| it.shrink(&found.values, |it| judge(it).is_some()));
        smaller.and_then(|values| judge(&values)).unwrap_or(found)
    }
}

/// The other constructors of the node's type that have the same fields.
fn lookalikes(node: Node, types: &DataTypes) -> Vec<Node> {
    let Node::Constructor(id) = node else { return vec![] };
    let constructor = &types.constructors[id];
    let siblings = types.data[constructor.data].constructors.iter().copied();
    let alike = |&other: &_| other != id && types.constructors[other].fields == constructor.fields;
    siblings.filter(alike).map(Node::Constructor).collect()
}
