//! If-conversion: where both arms of a split only replace one constant by another and then join, as
//! in `not`, one xor or addition takes the place of the two forks.

use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::Context;
use crate::ir::flowchart::{
    BlockId, Change, Link, Operand, Operation, OperationKind, Procedure, Source, Value,
};

pub(super) fn run(procedure: &mut Procedure, context: Context) -> bool {
    let order = procedure.order().into_iter();
    order
        .fold(false, |changed, split| flatten(procedure, split, context.target).is_some() | changed)
}

/// An arm that does nothing but destroy one constant and create another.
struct Replacement {
    from: Value,
    to: Value,
    old: i32,
    new: i32,
    join: BlockId,
    /// The position at the arm's head of each value at its tail. `to` has that of `from`.
    passage: Vec<usize>,
    /// The position of `from` at the head.
    place: usize,
}

impl Replacement {
    fn of(procedure: &Procedure, arm: BlockId) -> Option<Replacement> {
        use OperationKind::{Create, Destroy};
        let block = &procedure.blocks[arm];
        let ([first, second], &Link::Plain(join)) = (&block.body[..], &block.tail.link) else {
            return None;
        };
        let (&Destroy { value: from, constant: old }, &Create { value: to, constant: new }) =
            (&first.kind, &second.kind)
        else {
            return None;
        };
        let place = block.head.position(from)?;
        let places: FxHashMap<Value, usize> = block.head.values.iter().copied().zip(0..).collect();
        let passage =
            block.tail.values.iter().map(|it| *places.get(it).unwrap_or(&place)).collect();
        Some(Replacement { from, to, old, new, join, passage, place })
    }
}

fn flatten(procedure: &mut Procedure, split: BlockId, target: Target) -> Option<()> {
    let Link::Fork { holds, fails, .. } = procedure.blocks[split].tail.link else { return None };
    let one = Replacement::of(procedure, holds.block)?;
    let other = Replacement::of(procedure, fails.block)?;
    ((one.join, one.place, &one.passage) == (other.join, other.place, &other.passage))
        .then_some(())?;
    // Each arm is sure of its constant, so whatever maps both rightly will do.
    let change = |it: &Replacement, way| {
        let word = |word: i64| Source::Operand(Operand::Constant(target.wrap(word)));
        let (old, new) = (i64::from(it.old), i64::from(it.new));
        [Change::Xor(word(new ^ old)), Change::Add(word(new - old))][way]
    };
    let way = (0..2).find(|&way| change(&one, way) == change(&other, way))?;
    let kind = OperationKind::Update { from: one.from, to: one.to, change: change(&one, way) };
    let body = &mut procedure.blocks[holds.block].body;
    *body = vec![Operation { kind, span: body[0].span }];
    procedure.blocks[split].tail.link = Link::Plain(holds.block);
    procedure.blocks[one.join].head.link = Link::Plain(holds.block);
    Some(())
}
