//! A route as the allocator sees it: threads, and the actions that make, use and drop them.
//!
//! A thread is the live range of one word within a route. It carries on where the flowchart only
//! renames the word: through updates, exchanges with memory and plain edges. A call ends the
//! threads of its arguments, even the lent ones, and starts new threads for all that it gives back.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::codegen::machine::routes::Route;
use crate::ir::flowchart::{
    BlockId, Operation, OperationKind, Procedure, ProcedureId, Role, Value,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Thread(u32);
entity_impl!(Thread, "t");

pub(super) type Threads = SmallVec<[Thread; 4]>;

/// One operation, in terms of threads.
pub(super) struct Action {
    pub block: BlockId,
    pub index: usize,
    pub kind: Kind,
    /// In the order of `Operation::visit`. A call has none.
    pub operands: Threads,
    /// The threads that end here. Those in `made` start here.
    pub dropped: Threads,
    pub made: Threads,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Needs its operands in registers.
    Compute,
    /// Creates or destroys a zero, or is a watch. That takes no instruction, so its operands may be
    /// on the stack.
    Idle,
    Call {
        callee: ProcedureId,
        inverted: bool,
    },
}

/// The threads and actions of one route.
pub(super) struct Strand {
    /// The threads at the first gate: the return offset, then the gate's values.
    pub first: Vec<Thread>,
    pub actions: Vec<Action>,
    /// The threads at the last gate, in the same order.
    pub last: Vec<Thread>,
    pub threads: PrimaryMap<Thread, ()>,
    pub touches_memory: bool,
}

impl Strand {
    pub fn new(procedure: &Procedure, route: &Route) -> Strand {
        let mut threads = PrimaryMap::new();
        let width = procedure.blocks[route.blocks[0]].head.values.len();
        let first: Vec<Thread> = (0..=width).map(|_| threads.push(())).collect();
        let length = route.blocks.iter().map(|&id| procedure.blocks[id].body.len()).sum();
        let actions = Vec::with_capacity(length);
        let mut strand =
            Strand { last: first.clone(), first, actions, threads, touches_memory: false };
        for &id in &route.blocks {
            let block = &procedure.blocks[id];
            let carried = strand.last.drain(1..);
            let mut names = block.head.values.iter().copied().zip(carried).collect();
            for (index, operation) in block.body.iter().enumerate() {
                strand.add(id, index, operation, &mut names);
            }
            strand.last.extend(block.tail.values.iter().map(|value| names[value]));
        }
        strand
    }

    fn add(
        &mut self,
        block: BlockId,
        index: usize,
        operation: &Operation,
        names: &mut FxHashMap<Value, Thread>,
    ) {
        use OperationKind::*;
        let (mut operands, mut dropped, mut made) = <(Threads, Threads, Threads)>::default();
        let mut fresh = |value, names: &mut FxHashMap<Value, Thread>| {
            made.push(self.threads.push(()));
            names.insert(value, made[made.len() - 1]);
        };
        self.touches_memory |=
            matches!(operation.kind, Load { .. } | Store { .. } | Exchange { .. });
        let kind = match operation.kind {
            Call { procedure, inverted, .. } => Kind::Call { callee: procedure, inverted },
            Create { constant: 0, .. } | Destroy { constant: 0, .. } | Watch(_) => Kind::Idle,
            _ => Kind::Compute,
        };
        if let Call { lent, inputs, outputs, .. } = &operation.kind {
            dropped.extend(lent.iter().chain(inputs).map(|value| names[value]));
            lent.iter().chain(outputs).for_each(|&value| fresh(value, names));
        } else {
            operation.visit(|role, &value| {
                match role {
                    Role::Read => {}
                    Role::Consumed => dropped.push(names[&value]),
                    Role::Made => match dropped.pop() {
                        Some(thread) => _ = names.insert(value, thread),
                        None => fresh(value, names),
                    },
                }
                operands.push(names[&value]);
            });
        }
        self.actions.push(Action { block, index, kind, operands, dropped, made });
    }

    pub fn invert(&mut self) {
        std::mem::swap(&mut self.first, &mut self.last);
        self.actions.reverse();
        for action in &mut self.actions {
            std::mem::swap(&mut action.dropped, &mut action.made);
            if let Kind::Call { inverted, .. } = &mut action.kind {
                *inverted = !*inverted;
            }
        }
    }

    /// The most threads that are live at once.
    pub fn pressure(&self) -> usize {
        let after = self.actions.iter().scan(self.first.len(), |live, action| {
            *live = *live + action.made.len() - action.dropped.len();
            Some(*live)
        });
        after.fold(self.first.len(), usize::max)
    }
}
