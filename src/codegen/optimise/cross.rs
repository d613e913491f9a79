//! Jump threading and loop rotation, both by swapping a join with the split that follows it. Each
//! way into the join gets a copy of the split, and each way out of the split a copy of the join.
//!
//! Every path still has two forks. But facts may then decide the split on one way in, which threads
//! a jump. At the top of a loop the swap is a rotation: the back edge runs straight from a split to
//! a join, and needs no jump of its own.

use cranelift_entity::SecondaryMap;
use revtail_isa::Target;

use super::Context;
use super::convoy::{Convoy, hoist, sink};
use super::facts::Analysis;
use crate::ir::flowchart::{
    Arm, Block, BlockId, Link, Operand, Operation, OperationKind, Procedure, Relation, Test,
};

/// The most operations between the two forks, which are all copied.
const LONGEST_BODY: usize = 10;

pub(super) fn run(procedure: &mut Procedure, context: Context) -> bool {
    cross_where(procedure, context, true)
}

/// Crosses only where that threads a jump.
pub(super) fn thread(procedure: &mut Procedure, context: Context) -> bool {
    cross_where(procedure, context, false)
}

fn cross_where(procedure: &mut Procedure, context: Context, may_rotate: bool) -> bool {
    let order = procedure.order();
    let is_candidate = |&id: &BlockId| {
        let block = &procedure.blocks[id];
        matches!((&block.head.link, &block.tail.link), (Link::Fork { .. }, Link::Fork { .. }))
            && block.body.len() <= LONGEST_BODY
    };
    let candidates: Vec<_> = order.iter().copied().filter(is_candidate).collect();
    if candidates.is_empty() {
        return false;
    }
    let analysis = Analysis::of(procedure, context);
    let depths = procedure.loop_depths();
    let mut places = SecondaryMap::new();
    order.iter().enumerate().for_each(|(place, &block)| places[block] = place);

    let is_worthwhile = |&id: &BlockId| {
        let Block { head, body, tail, .. } = &procedure.blocks[id];
        let back_edge = head.link.blocks().find(|&source| places[source] >= places[id]);
        let leaves_loop = tail.link.blocks().any(|arm| depths[arm] < depths[id]);
        let rotates = leaves_loop && back_edge.is_some_and(|edge| !procedure.is_bare_edge(edge));
        let is_plain = |link: &Link| matches!(link, Link::Fork { test, .. } if is_one_branch(*test, context.target));
        let rotates = may_rotate && rotates && is_plain(&head.link) && is_plain(&tail.link);
        // At the top of a loop that does something, this would peel off one round after another.
        let may_thread = back_edge.is_none() || body.is_empty();
        rotates
            || may_thread
                && head
                    .link
                    .blocks()
                    .any(|source| decides(procedure, &analysis, source, id, context))
    };
    let chosen: Vec<_> = candidates.into_iter().filter(is_worthwhile).collect();
    let mut changed = false;
    for id in chosen {
        if clear(procedure, id) {
            cross(procedure, id);
            changed = true;
        }
    }
    changed
}

/// Whether the test is a single branch instruction. The expansion of any other leaves code on its
/// arms, so rotating could not make the back edge free.
fn is_one_branch(test: Test, target: Target) -> bool {
    let against_zero = test.right == Operand::Constant(0);
    match (target, test.relation) {
        (Target::Pisa, Relation::Equal | Relation::NotEqual) => true,
        (Target::Pisa, _) => against_zero && !test.is_parity(),
        (Target::Bob, Relation::Less | Relation::GreaterOrEqual) => against_zero,
        (Target::Bob, _) => test.is_parity(),
    }
}

/// Whether the facts decide the split of `id` for a run that comes from `source`.
fn decides(
    procedure: &Procedure,
    analysis: &Analysis,
    source: BlockId,
    id: BlockId,
    context: Context,
) -> bool {
    let block = &procedure.blocks[id];
    let Link::Fork { test, .. } = block.tail.link else { return false };
    analysis.edge(procedure, source, id, context).is_some_and(|mut facts| {
        block.body.iter().all(|operation| facts.pass(operation, context).is_some())
            && facts.decide(test, context).is_some()
    })
}

/// Moves all of a block's operations above its join or below its split, if they can go.
fn clear(procedure: &mut Procedure, id: BlockId) -> bool {
    let block = &procedure.blocks[id];
    let (Link::Fork { test: joins, .. }, Link::Fork { test: splits, .. }) =
        (&block.head.link, &block.tail.link)
    else {
        return false;
    };
    if block.body.iter().any(|operation| matches!(operation.kind, OperationKind::Watch(_))) {
        return false;
    }
    let mut body = block.body.clone();
    let mut end = body.len();
    for index in (0..body.len()).rev() {
        let convoy = Convoy::gather(&body[..end], index).filter(|convoy| convoy.passes(*splits));
        if let Some(convoy) = convoy {
            end = convoy.move_to_end(&mut body[..end]);
        }
    }
    if !rises(&body[..end], *joins) {
        return false;
    }
    procedure.blocks[id].body = body;
    sink(procedure, id, end);
    hoist(procedure, id, end);
    true
}

/// Whether the operations can move above a join with this assertion.
fn rises(operations: &[Operation], join: Test) -> bool {
    let mut convoy = Convoy::default();
    for (index, operation) in operations.iter().enumerate() {
        let mut inverse = operation.clone();
        inverse.invert();
        convoy.add(index, &inverse);
    }
    convoy.passes(join)
}

/// Replaces an empty block between a join and a split by two splits, four edges and two joins.
fn cross(procedure: &mut Procedure, id: BlockId) {
    let Block { name, head, tail, .. } = procedure.take_block(id);
    let add = |procedure: &mut Procedure, values: &[_]| {
        procedure.blocks.push(Block::empty(values.to_vec(), Link::Boundary, Link::Boundary))
    };
    let splits = [(); 2].map(|()| add(procedure, &head.values));
    let joins = [(); 2].map(|()| add(procedure, &tail.values));
    let edges = splits.map(|split| {
        joins.map(|join| {
            let edge = add(procedure, &head.values);
            let block = &mut procedure.blocks[edge];
            block.tail.values.clone_from(&tail.values);
            (block.head.link, block.tail.link) = (Link::Plain(split), Link::Plain(join));
            edge
        })
    });
    let with_arms = |link: &Link, arms: [BlockId; 2]| match *link {
        Link::Fork { test, span, .. } => {
            let [holds, fails] = arms.map(|block| Arm { block, check: None });
            Link::Fork { test, holds, fails, span }
        }
        _ => unreachable!("only forks are crossed"),
    };
    for (side, source) in head.link.blocks().enumerate() {
        procedure.blocks[source].tail.link = Link::Plain(splits[side]);
        let split = &mut procedure.blocks[splits[side]];
        (split.head.link, split.tail.link) =
            (Link::Plain(source), with_arms(&tail.link, edges[side]));
    }
    for (side, next) in tail.link.blocks().enumerate() {
        procedure.blocks[next].head.link = Link::Plain(joins[side]);
        let join = &mut procedure.blocks[joins[side]];
        join.name.clone_from(&name);
        join.head.link = with_arms(&head.link, edges.map(|from| from[side]));
        join.tail.link = Link::Plain(next);
    }
}
