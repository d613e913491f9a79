//! Merges the additions of constants to a value, and moves them across forks to where they cancel
//! or run less often.
//!
//! To displace a value at a fork is to add a constant on every edge in and subtract it on every
//! edge out, which changes nothing unless the fork tests that value. These additions merge with
//! those nearby, so that one at most is left between two uses of a value. A local search picks the
//! displacements that make them cheapest.

use cranelift_entity::SecondaryMap;
use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::constants::addition_cost;
use crate::ir::flowchart::{
    BlockId, Change, Gate, Link, Operand, Operation, OperationKind, Procedure, Source, Value,
};
use crate::support::source::Span;

const ROUNDS: usize = 3;
/// The most crossings that are displaced together, which keeps the search linear.
const LARGEST_GROUP: usize = 48;

/// A value's passage over an edge, or over both edges of a fork: an index into `Plan::crossings`.
type Crossing = usize;

/// A stretch of a block in which nothing happens to a value but additions of constants.
struct Run {
    /// The value's name before the additions. `last` is its name after them.
    first: Value,
    last: Value,
    /// The sum of the additions, with the displacements chosen so far.
    amount: i32,
    span: Option<Span>,
    frequency: f64,
    /// The crossing at the block's head, if the run starts there and the value may be displaced.
    /// `end` is the same for the tail.
    start: Option<Crossing>,
    end: Option<Crossing>,
    /// The index of the operation that ends the run, or else the length of the block.
    until: usize,
}

struct Plan {
    target: Target,
    runs: Vec<Run>,
    /// For each crossing, the indices of the runs that start or end at it.
    crossings: Vec<Vec<usize>>,
}

pub(super) fn displace(procedure: &mut Procedure, target: Target) {
    let mut plan = Plan { target, runs: vec![], crossings: vec![] };
    let frequencies = procedure.frequencies();
    let mut crossings = FxHashMap::default();
    let mut runs_of = SecondaryMap::<BlockId, (usize, usize)>::new();
    let order = procedure.order();
    for &block in &order {
        let [starts, ends] = [false, true].map(|is_tail| {
            let (owner, gate) = deciding_gate(procedure, block, is_tail);
            let first = *crossings.entry(owner).or_insert_with(|| {
                plan.crossings.extend(gate.values.iter().map(|_| vec![]));
                plan.crossings.len() - gate.values.len()
            });
            let is_free = |value| match gate.link {
                Link::Boundary => false,
                Link::Plain(_) => true,
                Link::Fork { test, .. } => !test.read().contains(value),
            };
            gate.values
                .iter()
                .zip(first..)
                .map(|(value, at)| is_free(value).then_some(at))
                .collect()
        });
        let first = plan.runs.len();
        plan.add_runs(procedure, block, starts, ends, frequencies[block]);
        runs_of[block] = (first, plan.runs.len());
    }
    plan.improve();
    for block in order {
        let (first, end) = runs_of[block];
        rewrite(procedure, block, &plan.runs[first..end]);
    }
}

/// The one gate that stands for all the gates that meet at an end of `block`, so that they share
/// their crossings: the fork or boundary if there is one, and otherwise the edge's tail. It comes
/// with a key, which is its block and whether it is a tail.
fn deciding_gate(procedure: &Procedure, block: BlockId, is_tail: bool) -> ((BlockId, bool), &Gate) {
    let at = |block: BlockId, is_tail| {
        let ends = &procedure.blocks[block];
        ((block, is_tail), if is_tail { &ends.tail } else { &ends.head })
    };
    let own = at(block, is_tail);
    let Link::Plain(next) = own.1.link else { return own };
    let facing = at(next, !is_tail);
    if is_tail && matches!(facing.1.link, Link::Plain(_)) { own } else { facing }
}

fn addition(operation: &Operation) -> Option<(Value, Value, i32)> {
    let OperationKind::Update { from, to, change } = operation.kind else { return None };
    match change {
        Change::Add(Source::Operand(Operand::Constant(amount))) => Some((from, to, amount)),
        Change::Subtract(Source::Operand(Operand::Constant(amount))) => {
            Some((from, to, amount.wrapping_neg()))
        }
        _ => None,
    }
}

impl Plan {
    fn add_runs(
        &mut self,
        procedure: &Procedure,
        block: BlockId,
        starts: Vec<Option<Crossing>>,
        ends: Vec<Option<Crossing>>,
        frequency: f64,
    ) {
        let block = &procedure.blocks[block];
        let until = block.body.len();
        let empty = |value, start| Run {
            first: value,
            last: value,
            amount: 0,
            span: None,
            frequency,
            start,
            end: None,
            until,
        };
        let heads = block.head.values.iter().zip(starts);
        let mut open: FxHashMap<_, _> =
            heads.map(|(&value, at)| (value, empty(value, at))).collect();
        for (index, operation) in block.body.iter().enumerate() {
            if let Some((from, to, amount)) = addition(operation) {
                let run = open.remove(&from).unwrap_or_else(|| empty(from, None));
                let amount = self.sum(run.amount, amount);
                open.insert(to, Run { last: to, amount, span: Some(operation.span), ..run });
                continue;
            }
            operation.visit(|_, value| {
                if let Some(run) = open.remove(value) {
                    self.push(Run { until: index, ..run });
                }
            });
        }
        for (&value, end) in block.tail.values.iter().zip(ends) {
            self.push(Run { end, ..open.remove(&value).unwrap_or_else(|| empty(value, None)) });
        }
    }

    fn push(&mut self, run: Run) {
        for crossing in run.start.into_iter().chain(run.end) {
            self.crossings[crossing].push(self.runs.len());
        }
        self.runs.push(run);
    }

    fn sum(&self, left: i32, right: i32) -> i32 {
        self.target.wrap(left.wrapping_add(right).into())
    }

    /// Tries to push each run's addition out through either of its ends: first across a whole group
    /// of crossings, and then across just one.
    fn improve(&mut self) {
        for _ in 0..ROUNDS {
            for index in 0..self.runs.len() {
                for (is_end, most) in
                    [(true, LARGEST_GROUP), (false, LARGEST_GROUP), (true, 1), (false, 1)]
                {
                    let Run { amount, start, end, frequency, .. } = self.runs[index];
                    if let Some(crossing) = if is_end { end } else { start }
                        && amount != 0
                    {
                        let group = self.group(crossing, frequency, most);
                        self.try_displacing(
                            &group,
                            if is_end { amount.wrapping_neg() } else { amount },
                        );
                    }
                }
            }
        }
    }

    /// Up to `most` crossings to displace together: those linked to `first` by runs that add
    /// nothing. Runs far colder than `frequency` are not followed, since an addition is cheap
    /// there.
    fn group(&self, first: Crossing, frequency: f64, most: usize) -> Vec<Crossing> {
        let mut group = vec![first];
        let mut done = 0;
        while let Some(&crossing) = group.get(done) {
            done += 1;
            for run in self.crossings[crossing].iter().map(|&run| &self.runs[run]) {
                let other = if run.start == Some(crossing) { run.end } else { run.start };
                if run.amount == 0 && run.frequency * 5.0 > frequency && group.len() < most {
                    group.extend(other.filter(|other| !group.contains(other)));
                }
            }
        }
        group
    }

    /// Displaces the value by `by` at every crossing of the group, if that lowers the expected
    /// cost.
    fn try_displacing(&mut self, group: &[Crossing], by: i32) {
        let is_in = |end: Option<Crossing>| end.is_some_and(|end| group.contains(&end));
        let mut changes = vec![];
        let mut gain = 0.0;
        for &index in group.iter().flat_map(|&crossing| &self.crossings[crossing]) {
            let run = &self.runs[index];
            if is_in(run.start) != is_in(run.end) {
                let amount =
                    self.sum(run.amount, if is_in(run.end) { by } else { by.wrapping_neg() });
                let [old, new] =
                    [run.amount, amount].map(|amount| addition_cost(amount, self.target));
                // Between ways that are as fast, the shorter code wins.
                gain += (f64::from(old) - f64::from(new)) * (run.frequency + 1e-3);
                changes.push((index, amount));
            }
        }
        if gain > 1e-6 {
            changes.into_iter().for_each(|(index, amount)| self.runs[index].amount = amount);
        }
    }
}

/// Drops the block's additions, and puts one at the end of each run that needs it.
fn rewrite(procedure: &mut Procedure, block: BlockId, runs: &[Run]) {
    let old = std::mem::take(&mut procedure.blocks[block].body);
    let mut body: Vec<Operation> = vec![];
    let mut names = FxHashMap::<Value, Value>::default();
    let mut runs = runs.iter().peekable();
    let nearby = old.first().map_or(procedure.span, |operation| operation.span);
    for (index, operation) in old.into_iter().map(Some).chain([None]).enumerate() {
        while let Some(run) = runs.next_if(|run| run.until == index) {
            let from = names.get(&run.first).copied().unwrap_or(run.first);
            let to = if run.amount == 0 { from } else { procedure.value_like(run.last) };
            names.insert(run.last, to);
            if run.amount != 0 {
                let change = Change::Add(Source::Operand(run.amount.into()));
                let span = run.span.or(body.last().map(|last| last.span)).unwrap_or(nearby);
                body.push(Operation { kind: OperationKind::Update { from, to, change }, span });
            }
        }
        if let Some(mut operation) = operation.filter(|operation| addition(operation).is_none()) {
            operation.rename(|value| names.get(&value).copied().unwrap_or(value));
            body.push(operation);
        }
    }
    let block = &mut procedure.blocks[block];
    block.body = body;
    block.tail.rename(|value| names.get(&value).copied().unwrap_or(value));
}
