//! Drops the overflow checks of a counting loop, and replaces one that does nothing but count by
//! arithmetic.
//!
//! Such a loop has two counters. The rising one starts at a constant, which the loop's join tests.
//! The falling one ends at a constant, which its split tests. Either may step by 1 or by -1, and
//! its constant is called its rest. The number of rounds is the distance that either travels.

use revtail_isa::Target;

use super::Context;
use crate::ir::core::Failure;
use crate::ir::flowchart::{
    Block, BlockId, Change, Direction, Link, Operand, Operation, OperationKind, Procedure,
    Relation, Source, Test, Value,
};

pub(super) fn run(procedure: &mut Procedure, context: Context) -> bool {
    let mut changed = false;
    for header in procedure.order() {
        let Some(found) = Loop::at(procedure, header, context.target) else { continue };
        if found.only_counts {
            found.replace(procedure, context.target);
            changed = true;
        } else if found.rising.overflow.is_none() && found.falling.overflow.is_none() {
            // Either counter comes to rest before the other can have gone all the way round.
            for &index in found.checks.iter().rev() {
                procedure.blocks[found.round].body.remove(index);
                changed = true;
            }
        }
    }
    changed
}

/// A loop of two blocks: an empty `header` with the join and the split, and its body, `round`.
struct Loop {
    header: BlockId,
    entry: BlockId,
    round: BlockId,
    exit: BlockId,
    /// What a round adds to each of the header's values, where that is a constant.
    steps: Vec<Option<i32>>,
    /// The counter that starts at a constant, and the one that ends at a constant.
    rising: Counter,
    falling: Counter,
    /// The indices in `round` of the overflow checks, which make sure that a counter is not at rest
    /// in the middle of the loop.
    checks: Vec<usize>,
    /// The checks that the falling counter is not already past its rest, as `n > 0` is.
    floors: Vec<(Direction, Failure)>,
    only_counts: bool,
}

struct Counter {
    /// Its position among the values at the header's head.
    place: usize,
    /// Its value outside the loop, on the side where it is tested.
    rest: i32,
    /// The step that leads away from there.
    step: i32,
    /// How counting too far fails, if its fork tests it by order and not by equality, so that
    /// wrapping around would mislead the fork.
    overflow: Option<Failure>,
}

impl Loop {
    fn at(procedure: &Procedure, id: BlockId, target: Target) -> Option<Loop> {
        let header = &procedure.blocks[id];
        let is_back_edge = |&arm: &BlockId| header.head.link.blocks().any(|source| source == arm);
        let round =
            header.tail.link.blocks().find(is_back_edge).filter(|_| header.body.is_empty())?;
        let entry = header.head.link.blocks().find(|&other| other != round)?;
        let exit = header.tail.link.blocks().find(|&other| other != round)?;
        let (enters, leaves) =
            (header.head.link.test_for(entry)?, header.tail.link.test_for(exit)?);

        // Each value of the round, as a place in the header's head and an amount added so far.
        let body = &procedure.blocks[round];
        let mut sums = rustc_hash::FxHashMap::default();
        for (&inner, &outer) in body.head.values.iter().zip(&header.tail.values) {
            sums.insert(inner, (header.head.position(outer)?, 0));
        }
        let (mut tests, mut others) = (vec![], 0);
        for (index, operation) in body.body.iter().enumerate() {
            match operation.kind {
                OperationKind::Update { from, to, change }
                    if let (Some(&(place, sum)), Some(addend)) =
                        (sums.get(&from), change.addend(target)) =>
                {
                    sums.insert(to, (place, target.wrap(i64::from(sum) + i64::from(addend))));
                }
                OperationKind::Check { test, direction, failure } => {
                    tests.push((index, test, direction, failure))
                }
                _ => others += 1,
            }
        }
        let step = |(at, value)| sums.get(value).filter(|(place, _)| *place == at).map(|sum| sum.1);
        let steps: Vec<_> = body.tail.values.iter().enumerate().map(step).collect();

        let (first, last) =
            (header.head.position(enters.left)?, header.head.position(leaves.left)?);
        let mut before = procedure.blocks[entry].clone();
        before.invert();
        let made = constant_on_entry(&before, first);
        let (after, place) = (&procedure.blocks[exit], header.tail.position(leaves.left)?);
        let checked = checked_on_entry(after, place);
        let destroyed = constant_on_entry(after, place).or(checked.map(|(constant, _)| constant));
        let mut rising = Counter::new(first, enters, steps[first]?, made)?;
        let mut falling = Counter::new(last, leaves, steps[last]?.wrapping_neg(), destroyed)?;
        let (mut checks, mut floors) = (vec![], vec![]);
        for &(index, test, direction, failure) in &tests {
            let denies =
                |fork: Test| (test.relation, test.right) == (fork.negated().relation, fork.right);
            let (counter, fork) = match sums.get(&test.left) {
                Some(&sum) if sum == (first, rising.step) && denies(enters) => {
                    (&mut rising, enters)
                }
                Some(&sum) if sum == (last, 0) && denies(leaves) => (&mut falling, leaves),
                Some(&sum) if sum == (last, 0) && falling.is_short_of_rest(test) => {
                    floors.push((direction, failure));
                    continue;
                }
                _ => continue,
            };
            counter.overflow = (fork.relation != Relation::Equal).then_some(failure);
            checks.push(index);
        }
        let only_counts = others == 0
            && checks.len() + floors.len() == tests.len()
            && steps.iter().all(|step| matches!(step, Some(-2..=2)));
        // A loop that ends at a range of values leaves it to the exit to refuse the wrong ones.
        let refusal = checked.filter(|_| leaves.relation != Relation::Equal);
        floors.extend(refusal.map(|(_, failure)| (Direction::Forward, failure)));
        let found = Loop {
            header: id,
            entry,
            round,
            exit,
            steps,
            rising,
            falling,
            checks,
            floors,
            only_counts,
        };
        (first != last).then_some(found)
    }

    fn replace(self, procedure: &mut Procedure, target: Target) {
        let Link::Fork { span, .. } = procedure.blocks[self.header].head.link else { return };
        let inputs = procedure.blocks[self.header].head.values.clone();
        let mut outputs = inputs.clone();
        let mut kinds = vec![];
        let mut update = |kinds: &mut Vec<_>, value: &mut Value, change| {
            let from = std::mem::replace(value, procedure.value_like(*value));
            kinds.push(OperationKind::Update { from, to: *value, change });
        };
        let plus = |word: i64| Change::Add(Source::Operand(Operand::Constant(target.wrap(word))));
        let (rising, falling) = (&self.rising, &self.falling);
        let (rise, fall) = (rising.step, -falling.step);

        // The falling counter less its rest is `-fall` times the number of rounds. That updates the
        // other values, and is then turned into the rising counter's final value.
        let mut count = inputs[falling.place];
        kinds.extend(self.floors.iter().map(|&(direction, failure)| OperationKind::Check {
            test: falling.not_past_rest(count),
            direction,
            failure,
        }));
        kinds.extend(falling.bound(count, Direction::Backward));
        update(&mut kinds, &mut count, plus(-i64::from(falling.rest)));
        for (place, &step) in self.steps.iter().flatten().enumerate() {
            if place != rising.place && place != falling.place {
                let source = Source::Operand(count.into());
                let change =
                    if step * fall < 0 { Change::Add(source) } else { Change::Subtract(source) };
                (0..step.abs()).for_each(|_| update(&mut kinds, &mut outputs[place], change));
            }
        }
        if rise == fall {
            update(&mut kinds, &mut count, Change::Negate);
        }
        update(&mut kinds, &mut count, plus(rising.rest.into()));
        kinds.extend(rising.bound(count, Direction::Forward));
        outputs[rising.place] = count;
        outputs[falling.place] = procedure.value_like(inputs[falling.place]);
        kinds.insert(
            0,
            OperationKind::Destroy { value: inputs[rising.place], constant: rising.rest },
        );
        kinds.push(OperationKind::Create { value: outputs[falling.place], constant: falling.rest });

        let header = &mut procedure.blocks[self.header];
        let names: rustc_hash::FxHashMap<_, _> = inputs.into_iter().zip(outputs).collect();
        (header.head.link, header.tail.link) = (Link::Plain(self.entry), Link::Plain(self.exit));
        header.tail.rename(|value| names[&value]);
        header.body = kinds.into_iter().map(|kind| Operation { kind, span }).collect();
    }
}

impl Counter {
    /// `test` holds when the counter is at rest. `sure` is its value then, if the code outside the
    /// loop shows it, which a test by order needs.
    fn new(place: usize, test: Test, step: i32, sure: Option<i32>) -> Option<Counter> {
        let rest = match (test.relation, test.right, step) {
            (Relation::Equal, Operand::Constant(word), 1 | -1) => word,
            (Relation::Less, Operand::Constant(word), 1) if sure == word.checked_sub(1) => sure?,
            (Relation::LessOrEqual, Operand::Constant(word), 1) if sure == Some(word) => word,
            _ => return None,
        };
        Some(Counter { place, rest, step, overflow: None })
    }

    /// The check that it has not wrapped around, when it has reached `value`.
    fn bound(&self, value: Value, direction: Direction) -> Option<OperationKind> {
        let test = self.not_past_rest(value);
        Some(OperationKind::Check { test, direction, failure: self.overflow? })
    }

    fn not_past_rest(&self, value: Value) -> Test {
        let relation = if self.step > 0 { Relation::GreaterOrEqual } else { Relation::LessOrEqual };
        Test { relation, left: value, right: Operand::Constant(self.rest), narrow: false }
    }

    /// Whether the test holds of just the values that its steps lead to without wrapping around.
    fn is_short_of_rest(&self, test: Test) -> bool {
        let Operand::Constant(bound) = test.right else { return false };
        let distance = i64::from(bound) - i64::from(self.rest);
        matches!(
            (self.step, test.relation, distance),
            (1, Relation::Greater, 0)
                | (1, Relation::GreaterOrEqual, 1)
                | (-1, Relation::Less, 0)
                | (-1, Relation::LessOrEqual, -1)
        )
    }
}

/// The constant that the value at `place` is sure to be when a run enters `block`.
fn constant_on_entry(block: &Block, place: usize) -> Option<i32> {
    let mut unguarded = block.body.iter().take_while(|it| !it.guards(Direction::Forward));
    unguarded.find_map(|operation| match operation.kind {
        OperationKind::Destroy { value, constant } if value == block.head.values[place] => {
            Some(constant)
        }
        _ => None,
    })
}

/// The constant that `block` first checks the value at `place` to be, and how that check fails.
fn checked_on_entry(block: &Block, place: usize) -> Option<(i32, Failure)> {
    let first = block.body.iter().find(|it| it.guards(Direction::Forward))?;
    let OperationKind::Check { test, failure, .. } = first.kind else { return None };
    match (test.relation, test.right) {
        (Relation::Equal, Operand::Constant(word)) if test.left == block.head.values[place] => {
            Some((word, failure))
        }
        _ => None,
    }
}
