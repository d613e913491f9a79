//! Forward data-flow analysis: the ranges of values and the comparisons that are known at each
//! point of a forward run, from constants, allocations, forks and checks.
//!
//! A backward run that is going to fail may come to the same point with other values.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Context;
use super::convoy::word_of;
use super::range::Range;
use crate::ir::core::Failure;
use crate::ir::flowchart::{
    BlockId, Direction, Link, Operand, Operation, OperationKind, Procedure, Relation, Source, Test,
    Value,
};
use crate::ir::program::Operator;

/// How many comparisons of two values are remembered at one place.
const MOST_COMPARISONS: usize = 6;
/// From this many visits on a join's ranges are widened, and from `MOST_VISITS` on its facts are
/// dropped if they still change.
const EXACT_VISITS: u32 = 3;
const MOST_VISITS: u32 = 12;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Facts {
    ranges: FxHashMap<Value, Range>,
    comparisons: Vec<Test>,
    /// For a value, the latest check of it that a backward run may fail.
    blames: FxHashMap<Value, Failure>,
}

impl Facts {
    pub fn range(&self, operand: Operand, context: Context) -> Range {
        match operand {
            Operand::Constant(word) => Range::exactly(word),
            Operand::Value(value) => {
                self.ranges.get(&value).copied().unwrap_or_else(|| Range::any(context.target))
            }
        }
    }

    /// The check that will stop a backward run which disagrees with these facts about `test`.
    pub fn blame(&self, test: Test) -> Option<Failure> {
        test.read().iter().find_map(|value| self.blames.get(value).copied())
    }

    /// The test's outcome, if the facts settle it.
    pub fn decide(&self, test: Test, context: Context) -> Option<bool> {
        match (self.allows(test, context), self.allows(test.negated(), context)) {
            (true, true) => None,
            (holds, _) => Some(holds),
        }
    }

    fn allows(&self, test: Test, context: Context) -> bool {
        let (left, right) =
            (self.range(test.left.into(), context), self.range(test.right, context));
        let mut possible = outcomes(test.relation);
        for known in &self.comparisons {
            for known in [Some(*known), known.mirrored()].into_iter().flatten() {
                if (known.left, known.right) == (test.left, test.right) && !test.is_parity() {
                    possible &= outcomes(known.relation);
                }
            }
        }
        if test.right == test.left.into() && !test.is_parity() {
            possible &= outcomes(Relation::Equal);
        }
        possible != 0 && left.satisfying(test.relation, right).is_some()
    }

    /// Adds the fact that the test holds. Gives `None` if it cannot.
    pub fn assume(&mut self, test: Test, context: Context) -> Option<()> {
        self.allows(test, context).then_some(())?;
        for test in [Some(test), test.mirrored()].into_iter().flatten() {
            let (left, right) =
                (self.range(test.left.into(), context), self.range(test.right, context));
            self.ranges.insert(test.left, left.satisfying(test.relation, right)?);
        }
        if test.mirrored().is_some() && !self.comparisons.contains(&test) {
            self.comparisons.insert(0, test);
            self.comparisons.truncate(MOST_COMPARISONS);
        }
        Some(())
    }

    fn confine(&mut self, value: Value, range: Range, context: Context) -> Option<()> {
        self.ranges.insert(value, self.range(value.into(), context).intersection(range)?);
        Some(())
    }

    /// Updates the facts to those after the operation. Gives `None` if no run gets past it.
    pub fn pass(&mut self, operation: &Operation, context: Context) -> Option<()> {
        use OperationKind::*;
        if let Some((cell, _)) = word_of(operation) {
            self.confine(cell, context.addresses, context)?;
        }
        match operation.kind {
            Create { value, constant } => _ = self.ranges.insert(value, Range::exactly(constant)),
            Destroy { value, constant } => {
                self.confine(value, Range::exactly(constant), context)?
            }
            Allocate { cell, .. } => _ = self.ranges.insert(cell, context.addresses),
            Update { from, to, change } => {
                let source = change.source().map(|source| self.source(source, context));
                let source = source.unwrap_or(Range::exactly(0));
                let range =
                    self.range(from.into(), context).changed(change, source, context.target);
                self.ranges.insert(to, range);
                if let Some(&blame) = self.blames.get(&from) {
                    self.blames.insert(to, blame);
                }
            }
            Check { test, direction, failure } => {
                self.assume(test, context)?;
                if direction != Direction::Forward {
                    self.blames.insert(test.left, failure);
                }
            }
            _ => {}
        }
        Some(())
    }

    fn source(&self, source: Source, context: Context) -> Range {
        let any = Range::any(context.target);
        match source {
            Source::Operand(operand) => self.range(operand, context),
            Source::Truth(test) => match self.decide(test, context) {
                Some(truth) => Range::exactly(truth.into()),
                None => Range::between(0, 1),
            },
            Source::Binary(operator, left, right) => {
                let (left, right) = (self.range(left, context), self.range(right, context));
                match (operator, left.constant(), right.constant()) {
                    (_, Some(left), Some(right)) => {
                        operator.apply(left, right, context.target).map_or(any, Range::exactly)
                    }
                    (Operator::BitAnd, ..) => left.and(right, context.target),
                    (Operator::LOGICAL_SHIFT, _, Some(by)) => {
                        Range::between(0, operator.apply(-1, by, context.target).unwrap_or(0))
                    }
                    (Operator::Modulo, _, Some(divisor @ 1..)) => Range::between(0, divisor - 1),
                    _ => any,
                }
            }
            Source::Field { .. } | Source::Memory { .. } => any,
        }
    }

    /// The facts at the head of `to`, for runs that come from `from`, where these hold at the tail.
    pub fn along(
        &self,
        procedure: &Procedure,
        from: BlockId,
        to: BlockId,
        context: Context,
    ) -> Option<Facts> {
        let (tail, head) = (&procedure.blocks[from].tail, &procedure.blocks[to].head);
        let mut facts = Facts::default();
        let any = Range::any(context.target);
        for (old, &new) in tail.values.iter().zip(&head.values) {
            facts.ranges.extend(self.ranges.get(old).filter(|it| **it != any).map(|&it| (new, it)));
            facts.blames.extend(self.blames.get(old).map(|&blame| (new, blame)));
        }
        let renamed = |test: Test| {
            let is_live = test.read().iter().all(|value| tail.values.contains(value));
            is_live
                .then(|| test.renamed(|old| tail.position(old).map_or(old, |at| head.values[at])))
        };
        facts.comparisons = self.comparisons.iter().copied().filter_map(renamed).collect();
        let split = tail.link.test_for(to).and_then(renamed);
        for test in split.into_iter().chain(head.link.test_for(from)) {
            facts.assume(test, context)?;
        }
        Some(facts)
    }

    /// Keeps what holds in both. `unite` combines the two ranges of a value.
    fn merge(&mut self, other: Facts, unite: impl Fn(Range, Range) -> Range) {
        self.ranges.retain(|value, range| {
            other.ranges.get(value).map(|&other| *range = unite(*range, other)).is_some()
        });
        self.comparisons.retain(|test| other.comparisons.contains(test));
        for (value, blame) in other.blames {
            self.blames.entry(value).or_insert(blame);
        }
    }
}

/// Which of less, equal and greater satisfy a relation, as three bits.
fn outcomes(relation: Relation) -> u8 {
    match relation {
        Relation::Even | Relation::Odd => 0b111,
        _ => (0..3).map(|bit| u8::from(relation.holds(bit, 1)) << bit).sum(),
    }
}

/// The facts at both ends of each block. There are none where no run comes.
pub(super) struct Analysis {
    pub heads: SecondaryMap<BlockId, Option<Facts>>,
    pub tails: SecondaryMap<BlockId, Option<Facts>>,
}

impl Analysis {
    pub fn of(procedure: &Procedure, context: Context) -> Analysis {
        let order = procedure.order();
        let mut places = SecondaryMap::new();
        order.iter().enumerate().for_each(|(place, &block)| places[block] = place);
        let mut analysis = Analysis { heads: SecondaryMap::new(), tails: SecondaryMap::new() };
        let mut visits = SecondaryMap::<BlockId, u32>::new();
        let mut pending = BTreeSet::from([0]);
        let mut place = 0;
        // In sweeps, so that a loop with many ways back is not redone for each.
        while let Some(&next) = pending.range(place..).next().or(pending.first()) {
            place = next;
            pending.remove(&place);
            let id = order[place];
            let block = &procedure.blocks[id];
            let Some(mut facts) = analysis.arriving(procedure, id, context) else { continue };
            if let (Link::Fork { .. }, Some(old)) = (&block.head.link, &analysis.heads[id]) {
                visits[id] += 1;
                let new = std::mem::replace(&mut facts, old.clone());
                match visits[id] {
                    ..EXACT_VISITS => facts.merge(new, Range::union),
                    EXACT_VISITS..MOST_VISITS => {
                        facts.merge(new, |old, new| old.widened(new, context.target))
                    }
                    _ if facts == new => {}
                    _ => facts = Facts::default(),
                }
            }
            if analysis.heads[id].as_ref() == Some(&facts) {
                continue;
            }
            analysis.heads[id] = Some(facts.clone());
            let passes = block.body.iter().try_for_each(|operation| facts.pass(operation, context));
            if passes.is_some() {
                analysis.tails[id] = Some(facts);
                pending.extend(block.tail.link.blocks().map(|next| places[next]));
            }
        }
        analysis
    }

    /// The facts at the head of `to`, for runs that come from `from`.
    pub fn edge(
        &self,
        procedure: &Procedure,
        from: BlockId,
        to: BlockId,
        context: Context,
    ) -> Option<Facts> {
        self.tails[from].as_ref()?.along(procedure, from, to, context)
    }

    fn arriving(&self, procedure: &Procedure, id: BlockId, context: Context) -> Option<Facts> {
        if id == procedure.entry {
            return Some(Facts::default());
        }
        let sources = procedure.blocks[id].head.link.blocks();
        sources.filter_map(|source| self.edge(procedure, source, id, context)).reduce(
            |mut all, facts| {
                all.merge(facts, Range::union);
                all
            },
        )
    }
}
