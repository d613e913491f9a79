//! Dependences between operations, for the passes that move code. A convoy is an operation that is
//! to be delayed, with the later ones that depend on it and so must move too.
//!
//! Operations are ordered by values, by words of memory, and by guards: the checks and calls, which
//! may stop a run. An operation that is only safe on some values must stay after the guards of a
//! forward run, and before those of a backward one.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::flowchart::{
    BlockId, Direction, Link, Operation, OperationKind, Procedure, Role, Source, Test, Value,
    Values,
};
use crate::ir::program::Operator;

/// The most operations that move together.
const LONGEST_CONVOY: usize = 24;

/// Whether the operation must stay after the guards that a run in `direction` meets before it:
/// because it is only safe once they have passed, or because their failures must be reported first.
pub(super) fn needs_guards(operation: &Operation, direction: Direction) -> bool {
    use OperationKind::*;
    match operation.kind {
        // A cell that is reused is there to be filled only once its old constructor is checked.
        Load { .. } | Store { .. } => true,
        Destroy { .. } | Free { .. } | Unpack { .. } => direction == Direction::Forward,
        Create { .. } | Allocate { .. } | Pack { .. } => direction == Direction::Backward,
        Update { change, .. } => match change.source() {
            None | Some(Source::Operand(_)) => false,
            Some(Source::Truth(test)) => test.narrow,
            Some(Source::Binary(operator, ..)) => {
                !matches!(operator, Operator::BitAnd | Operator::BitOr | Operator::Multiply)
            }
            Some(Source::Field { .. } | Source::Memory { .. }) => true,
        },
        Check { .. } | Call { .. } | Exchange { .. } | Watch(_) | Print(_) => true,
    }
}

/// The one word of memory that an operation reads or changes.
pub(super) fn word_of(operation: &Operation) -> Option<(Value, i32)> {
    use OperationKind::*;
    match operation.kind {
        Load { cell, offset, .. } | Store { cell, offset, .. } | Exchange { cell, offset, .. } => {
            Some((cell, offset))
        }
        Update { change, .. } => match change.source()? {
            Source::Memory { cell, offset } => Some((cell, offset)),
            _ => None,
        },
        _ => None,
    }
}

/// The values that an operation reads and may copy or dereference. If one is a cell's address, no
/// load or store of that cell may move past the operation.
pub(super) fn exposed(operation: &Operation) -> Values {
    if matches!(operation.kind, OperationKind::Check { .. }) || word_of(operation).is_some() {
        return Values::new();
    }
    operation.read()
}

/// Operations of one block that move later together, in their order.
#[derive(Default)]
pub(super) struct Convoy {
    pub members: SmallVec<[usize; 8]>,
    made: Values,
    read: Values,
    exposed: Values,
    words: SmallVec<[(Value, i32); 4]>,
    guards_forward: bool,
    needs_backward_guards: bool,
}

impl Convoy {
    /// The operation at `first`, and those after it in `body` that cannot go before it. There is
    /// none if they are too many or a `Watch` is among them.
    pub fn gather(body: &[Operation], first: usize) -> Option<Convoy> {
        let mut convoy = Convoy::default();
        for (index, operation) in body.iter().enumerate().skip(first) {
            if index == first || convoy.holds_back(operation) {
                let is_watch = matches!(operation.kind, OperationKind::Watch(_));
                if is_watch || convoy.members.len() == LONGEST_CONVOY {
                    return None;
                }
                convoy.add(index, operation);
            }
        }
        Some(convoy)
    }

    pub fn add(&mut self, index: usize, operation: &Operation) {
        self.members.push(index);
        self.made.extend(operation.made());
        self.read.extend(operation.read());
        self.exposed.extend(exposed(operation));
        self.words.extend(word_of(operation));
        self.guards_forward |= operation.guards(Direction::Forward);
        self.needs_backward_guards |= needs_guards(operation, Direction::Backward);
    }

    /// Whether a later operation has to stay after the convoy.
    pub fn holds_back(&self, later: &Operation) -> bool {
        let mut shares_value = false;
        later.visit(|role, value| {
            shares_value |= self.made.contains(value);
            shares_value |= role == Role::Consumed && self.read.contains(value);
        });
        let touches =
            |word: (Value, i32)| self.words.contains(&word) || self.exposed.contains(&word.0);
        shares_value
            || word_of(later).is_some_and(touches)
            || exposed(later).iter().any(|cell| self.words.iter().any(|word| word.0 == *cell))
            || self.guards_forward && needs_guards(later, Direction::Forward)
            || self.needs_backward_guards && later.guards(Direction::Backward)
    }

    /// Whether the convoy can go below a split on `test`.
    pub fn passes(&self, test: Test) -> bool {
        // A narrow comparison is safe only on the values that the guards let through.
        let relies_on_guards =
            test.narrow && test.right != crate::ir::flowchart::Operand::Constant(0);
        test.read().iter().all(|value| !self.made.contains(value))
            && !(self.guards_forward && relies_on_guards)
    }

    /// Moves the members to the end of `body`, and says where they now start.
    pub fn move_to_end(&self, body: &mut [Operation]) -> usize {
        let mut end = body.len();
        for &member in self.members.iter().rev() {
            body[member..end].rotate_left(1);
            end -= 1;
        }
        end
    }
}

/// Moves the operations of `split` from `start` on into both its arms.
pub(super) fn sink(procedure: &mut Procedure, split: BlockId, start: usize) {
    let block = &mut procedure.blocks[split];
    debug_assert!(matches!(block.tail.link, Link::Fork { .. }));
    let moved = block.body.split_off(start);
    let old = block.tail.clone();
    for operation in moved.iter().rev() {
        let made = operation.made();
        block.tail.values.retain(|value| !made.contains(value));
        block.tail.values.extend(operation.consumed());
    }
    let passed = block.tail.values.clone();
    for arm in old.link.blocks() {
        let mut names: FxHashMap<_, _> = old.names_in(&procedure.blocks[arm].head);
        let mut rename = |value| *names.entry(value).or_insert_with(|| procedure.value_like(value));
        let values = passed.iter().copied().map(&mut rename).collect();
        let mut copies = moved.clone();
        copies.iter_mut().for_each(|operation| operation.rename(&mut rename));
        let arm = &mut procedure.blocks[arm];
        arm.head.values = values;
        arm.body.splice(..0, copies);
    }
}

/// Moves the operations of `join` before `end` into both its arms.
pub(super) fn hoist(procedure: &mut Procedure, join: BlockId, end: usize) {
    let blocks: Vec<_> = procedure.blocks[join].head.link.blocks().chain([join]).collect();
    let start = procedure.blocks[join].body.len() - end;
    blocks.iter().for_each(|&block| procedure.blocks[block].invert());
    sink(procedure, join, start);
    blocks.iter().for_each(|&block| procedure.blocks[block].invert());
}
