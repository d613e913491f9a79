//! Removes each operation that meets its inverse within a block, and merges constant updates.
//!
//! Keeps the flowchart's shape. Calls never cancel, since a call may fail.

use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::convoy::{exposed, word_of};
use crate::ir::flowchart::{
    Block, Change, Operand, Operation, OperationKind, Procedure, Role, Source, Value,
};

pub(super) fn run(procedure: &mut Procedure, context: Context) -> bool {
    procedure
        .blocks
        .values_mut()
        .fold(false, |changed, block| cancel(block, context.target) | changed)
}

fn cancel(block: &mut Block, target: Target) -> bool {
    let length = block.body.len();
    if length < 2 {
        return false;
    }
    let mut kept = Kept::default();
    // A temporary keeps its own `Create` and `Destroy` of 0. They cost nothing, and the legaliser
    // finds temporaries by them.
    for operation in &block.body {
        if let OperationKind::Update { from, to, change } = operation.kind
            && change.source().is_some()
            && change.constant().is_none()
        {
            kept.temporaries.extend([from, to]);
        }
    }
    for mut operation in std::mem::take(&mut block.body) {
        operation.rename(|value| kept.name(value));
        if kept.absorb(&mut operation, target).is_none() {
            kept.push(operation);
        }
    }
    block.tail.rename(|value| kept.name(value));
    block.body = kept.operations.into_iter().flatten().collect();
    block.body.len() < length
}

/// The operations so far, with what is needed to find the partner of the next.
#[derive(Default)]
struct Kept {
    operations: Vec<Option<Operation>>,
    /// What to read in place of each value whose maker was removed.
    names: FxHashMap<Value, Value>,
    makers: FxHashMap<Value, usize>,
    reads: FxHashMap<Value, u32>,
    /// The operations that touch each word.
    words: FxHashMap<(Value, i32), Vec<usize>>,
    /// The last operation that may have looked into each cell, other than at one word.
    exposures: FxHashMap<Value, usize>,
    last_write: Option<usize>,
    temporaries: FxHashSet<Value>,
    /// The `Destroy`s of each constant, with which a later `Create` of it cancels.
    destroyed: FxHashMap<i32, Vec<usize>>,
}

impl Kept {
    fn name(&self, value: Value) -> Value {
        *self.names.get(&value).unwrap_or(&value)
    }

    fn push(&mut self, operation: Operation) {
        use OperationKind::*;
        let index = self.operations.len();
        operation.visit(|role, &value| match role {
            Role::Read => *self.reads.entry(value).or_default() += 1,
            Role::Made => _ = self.makers.insert(value, index),
            Role::Consumed => {}
        });
        self.exposures.extend(exposed(&operation).into_iter().map(|cell| (cell, index)));
        if let Some(word) = word_of(&operation) {
            self.words.entry(word).or_default().push(index);
        }
        match operation.kind {
            Load { .. } | Store { .. } | Exchange { .. } => self.last_write = Some(index),
            Destroy { value, constant: 0 } if self.temporaries.contains(&value) => {}
            Destroy { constant, .. } => self.destroyed.entry(constant).or_default().push(index),
            _ => {}
        }
        self.operations.push(Some(operation));
    }

    fn remove(&mut self, index: usize) {
        for value in self.operations[index].take().iter().flat_map(Operation::read) {
            self.reads.entry(value).and_modify(|reads| *reads -= 1);
        }
    }

    fn kind(&self, index: usize) -> Option<&OperationKind> {
        self.operations[index].as_ref().map(|operation| &operation.kind)
    }

    /// The operation that made a value which nothing has read.
    fn idle_maker(&self, value: Value) -> Option<(usize, &OperationKind)> {
        let index = *self.makers.get(&value)?;
        (self.reads.get(&value).is_none_or(|&reads| reads == 0))
            .then_some((index, self.kind(index)?))
    }

    /// The last operation on a word, if nothing since can have seen that word.
    fn last_at(&mut self, cell: Value, offset: i32) -> Option<usize> {
        let indices = self.words.get_mut(&(cell, offset))?;
        while indices.pop_if(|index| self.operations[*index].is_none()).is_some() {}
        let index = *indices.last()?;
        self.exposures.get(&cell).is_none_or(|&exposure| exposure < index).then_some(index)
    }

    /// Cancels `operation` against an earlier one, and gives `Some` if it is then not needed. Even
    /// with `None`, an earlier update may have been merged into it.
    fn absorb(&mut self, operation: &mut Operation, target: Target) -> Option<()> {
        use OperationKind::*;
        let partner = match operation.kind {
            Create { value, constant: 0 } if self.temporaries.contains(&value) => return None,
            Create { value, constant } => {
                let index = self.destroyed.get_mut(&constant)?.pop()?;
                let &Destroy { value: old, .. } = self.kind(index)? else { return None };
                self.names.insert(value, old);
                index
            }
            Destroy { value, constant } => match self.idle_maker(value)? {
                (index, &Create { constant: made, .. }) if made == constant => index,
                _ => return None,
            },
            Free { cell, .. } => match self.idle_maker(cell)? {
                (index, Allocate { .. }) => index,
                _ => return None,
            },
            Load { cell, offset, value } => {
                let index = self.last_at(cell, offset)?;
                let &Store { value: stored, .. } = self.kind(index)? else { return None };
                self.names.insert(value, stored);
                index
            }
            Store { cell, offset, value } => {
                let index = self.last_at(cell, offset)?;
                matches!(self.idle_maker(value)?, (maker, Load { .. }) if maker == index)
                    .then_some(index)?
            }
            Update { .. } => return self.absorb_update(&mut operation.kind, target),
            _ => return None,
        };
        self.remove(partner);
        Some(())
    }

    fn absorb_update(&mut self, kind: &mut OperationKind, target: Target) -> Option<()> {
        let OperationKind::Update { from, to, change } = kind else { return None };
        if change.constant() == Some(0) {
            self.names.insert(*to, *from);
            return Some(());
        }
        match self.idle_maker(*from)? {
            // Folds the update into the `Create`, which must stay where it is: a backward run may
            // pass checks between the two before it is sure of the constant.
            (index, &OperationKind::Create { value, constant }) => {
                let source = change.source().map_or(Some(0), |_| change.constant())?;
                let constant = change.apply(constant, source, target);
                self.operations[index].as_mut()?.kind = OperationKind::Create { value, constant };
                self.names.insert(*to, value);
                Some(())
            }
            (index, &OperationKind::Update { from: first, change: earlier, .. }) => {
                let peeks = matches!(change.source(), Some(Source::Memory { .. }));
                if earlier.inverse() == *change && !(peeks && self.last_write > Some(index)) {
                    self.remove(index);
                    self.names.insert(*to, first);
                    return Some(());
                }
                (*from, *change) = (first, combined(earlier, *change, target)?);
                self.remove(index);
                self.absorb_update(kind, target)
            }
            _ => None,
        }
    }
}

/// One change that does the work of two with constants.
pub(super) fn combined(first: Change, second: Change, target: Target) -> Option<Change> {
    let constant = |word| Source::Operand(Operand::Constant(word));
    match (first, second) {
        (Change::Xor(_), Change::Xor(_)) => {
            Some(Change::Xor(constant(first.constant()? ^ second.constant()?)))
        }
        _ => {
            let sum = i64::from(first.addend(target)?) + i64::from(second.addend(target)?);
            Some(Change::Add(constant(target.wrap(sum))))
        }
    }
}
