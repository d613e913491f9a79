//! Constant propagation, copy propagation and store-to-load forwarding.
//!
//! It works within a block, and only on what holds in both directions. The values that are no
//! longer read are left for `cancel` to remove.

use rustc_hash::FxHashMap;

use super::Context;
use super::convoy::{exposed, word_of};
use crate::ir::flowchart::{
    Block, Change, Direction, Operand, Operation, OperationKind, Procedure, Source, Test, Value,
};

pub(super) fn run(procedure: &mut Procedure, context: Context) -> bool {
    let mut changed = false;
    for block in procedure.blocks.values_mut() {
        changed |= forward_stores(block);
        changed |= substitute(block, context);
    }
    changed
}

/// Where a word is stored and then read from memory, reads the value itself and delays the store.
fn forward_stores(block: &mut Block) -> bool {
    let peeks =
        |it: &Operation| matches!(it.kind, OperationKind::Update { .. }) && word_of(it).is_some();
    if !block.body.iter().any(peeks) {
        return false;
    }
    let mut changed = false;
    let mut stores = FxHashMap::<Value, FxHashMap<i32, (usize, Value)>>::default();
    let mut body: Vec<Option<Operation>> = vec![];
    for mut operation in std::mem::take(&mut block.body) {
        exposed(&operation).iter().for_each(|cell| _ = stores.remove(cell));
        let Some((cell, offset)) = word_of(&operation) else {
            body.push(Some(operation));
            continue;
        };
        let stores = stores.entry(cell).or_default();
        if let (Some((index, value)), OperationKind::Update { change, .. }) =
            (stores.remove(&offset), &mut operation.kind)
        {
            *change = change.map_source(|_| Source::Operand(value.into()));
            body.push(Some(operation));
            operation = body[index].take().expect("a store is put off once from each place");
            changed = true;
        }
        if let OperationKind::Store { value, .. } = operation.kind {
            stores.insert(offset, (body.len(), value));
        }
        body.push(Some(operation));
    }
    block.body = body.into_iter().flatten().collect();
    changed
}

/// The values that are made as a constant or as a copy, each with what it equals. For a body that
/// is given backward, those that are consumed as one.
fn origins<'a>(
    body: impl Iterator<Item = &'a Operation>,
    is_inverted: bool,
) -> FxHashMap<Value, Operand> {
    let mut origins = FxHashMap::default();
    for operation in body {
        match (&operation.kind, is_inverted) {
            (&OperationKind::Create { value, constant }, false)
            | (&OperationKind::Destroy { value, constant }, true) => {
                origins.insert(value, Operand::Constant(constant));
            }
            (&OperationKind::Update { from, to, change }, _) => {
                let (from, to, change) =
                    if is_inverted { (to, from, change.inverse()) } else { (from, to, change) };
                if let Change::Add(Source::Operand(original))
                | Change::Xor(Source::Operand(original)) = change
                    && origins.get(&from) == Some(&Operand::Constant(0))
                {
                    origins.insert(to, original);
                }
            }
            _ => {}
        }
    }
    origins
}

fn substitute(block: &mut Block, context: Context) -> bool {
    let made = origins(block.body.iter(), false);
    if made.is_empty() {
        return false;
    }
    let consumed = origins(block.body.iter().rev(), true);
    // The constants created since the last operation that can stop a backward run. Such a run is
    // bound to go on to the `Create`, so it too can rely on them here.
    let mut unguarded = FxHashMap::default();
    let mut changed = false;
    for operation in &mut block.body {
        if operation.guards(Direction::Backward) {
            unguarded = FxHashMap::default();
        }
        let equal = |value: Value| match made.get(&value) {
            Some(&origin) if consumed.get(&value) == Some(&origin) => origin,
            _ => unguarded.get(&value).copied().unwrap_or(value.into()),
        };
        changed |= substitute_in(operation, equal, context);
        if let OperationKind::Create { value, constant } = operation.kind {
            unguarded.insert(value, Operand::Constant(constant));
        }
    }
    changed
}

fn substitute_in(
    operation: &mut Operation,
    equal: impl Fn(Value) -> Operand,
    context: Context,
) -> bool {
    let operand = |operand| match operand {
        Operand::Value(value) => equal(value),
        constant => constant,
    };
    let value = |value| match equal(value) {
        Operand::Value(original) => original,
        Operand::Constant(_) => value,
    };
    let test = |test: Test| {
        let test = match (equal(test.left), test.mirrored()) {
            (Operand::Constant(_), Some(mirrored))
                if matches!(operand(test.right), Operand::Value(_)) =>
            {
                mirrored
            }
            _ => test,
        };
        Test { left: value(test.left), right: operand(test.right), ..test }
    };
    let constant = |word| Source::Operand(Operand::Constant(word));
    let source = |source| match source {
        Source::Operand(word) => Source::Operand(operand(word)),
        Source::Binary(operator, left, right) => match (operand(left), operand(right)) {
            (Operand::Constant(left), Operand::Constant(right)) => {
                operator.apply(left, right, context.target).map_or(source, constant)
            }
            (left, right) => Source::Binary(operator, left, right),
        },
        Source::Truth(truth) => match (equal(truth.left), operand(truth.right)) {
            (Operand::Constant(left), Operand::Constant(right)) => {
                constant(truth.relation.holds(left, right).into())
            }
            _ => Source::Truth(test(truth)),
        },
        Source::Memory { cell, offset } => Source::Memory { cell: value(cell), offset },
        Source::Field { .. } => source,
    };
    match &mut operation.kind {
        OperationKind::Update { change, .. } => {
            let new = change.map_source(source);
            std::mem::replace(change, new) != new
        }
        OperationKind::Check { test: old, .. } => {
            let new = test(*old);
            std::mem::replace(old, new) != new
        }
        OperationKind::Call { lent, .. } => {
            let mut changed = false;
            for index in 0..lent.len() {
                let original = value(lent[index]);
                if !lent.contains(&original) {
                    lent[index] = original;
                    changed = true;
                }
            }
            changed
        }
        _ => false,
    }
}
