//! The reversible flowchart: blocks of operations on machine words.
//!
//! A block begins with a join by assertion and ends with a split by test, and inverting a
//! procedure exchanges the two. Values are local to a block, where each is made once and consumed
//! once; all that is live crosses an edge as parameters.
//!
//! A join's assertion is never evaluated for its own sake: on the machines, arriving by the wrong
//! arm is a wild jump. So in each direction it must be sure to hold, by proof or by a check.

mod access;
mod block;
mod bulk;
mod edit;
#[cfg(test)]
pub(crate) mod interpret;
mod meaning;
mod operation;
mod order;
mod text;
mod verify;

use cranelift_entity::{PrimaryMap, entity_impl};
use revtail_isa::{Segment, Target};
use rustc_hash::FxHashSet;

pub(crate) use access::{Role, Values};
pub(crate) use block::{Arm, Block, BlockId, Gate, Link, Relation, Test};
pub(crate) use bulk::Bulk;
pub(crate) use operation::{
    Change, Direction, Moment, Operand, Operation, OperationKind, Printed, Source, Value, Watched,
    Watchlist,
};

use crate::ir::program::ConstructorId;
use crate::support::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ProcedureId(u32);
entity_impl!(ProcedureId, "p");

#[derive(Clone, Debug)]
pub(crate) struct Flowchart {
    pub target: Target,
    pub procedures: PrimaryMap<ProcedureId, Procedure>,
    /// Takes the words of the read-only arguments and then of the input. Gives back the words of
    /// the read-only arguments and then of the result.
    pub main: ProcedureId,
    /// Borrows all the words that a run ends with, and prints what it found.
    pub printer: Option<ProcedureId>,
    /// Once cells are lowered: the cell sizes whose free lists' heads are main's last inputs and
    /// last outputs, in order. The first may be [`TRACE`].
    pub free_lists: Vec<u32>,
    /// The constructors whose cells some code fills word by word, so that their offsets must stay.
    pub pinned: FxHashSet<ConstructorId>,
    /// The procedures that are uncalled only to undo a call, so that an uncall cannot fail.
    pub traced: FxHashSet<ProcedureId>,
    /// The constants in data memory, which a run must find there and only reads.
    pub tables: Segment,
    /// Once legalised: the constants that are kept in registers throughout.
    pub constants: Vec<i32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Procedure {
    pub name: String,
    pub span: Span,
    /// How many of its first inputs come back unchanged as its first outputs. Callers lend these.
    pub borrowed: usize,
    pub entry: BlockId,
    pub exit: BlockId,
    /// Only those reached from `entry` count.
    pub blocks: PrimaryMap<BlockId, Block>,
    /// The user's name for each value that has one.
    pub values: PrimaryMap<Value, Option<std::sync::Arc<str>>>,
}

/// In place of a cell's size, stands for the trace of read-only calls. That is a stack, whose top
/// is threaded like the head of a free list.
pub(crate) const TRACE: u32 = 0;

/// What the head of the free list for cells of `size` words is called.
pub(crate) fn free_list_name(size: u32) -> std::sync::Arc<str> {
    if size == TRACE { "trace".into() } else { format!("free{size}").into() }
}

impl Flowchart {
    pub fn new(
        target: Target,
        procedures: PrimaryMap<ProcedureId, Procedure>,
        main: ProcedureId,
    ) -> Self {
        let (printer, free_lists, pinned, traced, constants) = Default::default();
        let tables = Segment { address: 0, words: vec![] };
        Flowchart {
            target,
            procedures,
            main,
            printer,
            free_lists,
            pinned,
            traced,
            tables,
            constants,
        }
    }

    /// Turns `main` round. Calls of it keep their meaning.
    pub fn invert(&mut self) {
        self.procedures[self.main].invert();
        let blocks = self.procedures.values_mut().flat_map(|each| each.blocks.values_mut());
        for operation in blocks.flat_map(|block| &mut block.body) {
            if let OperationKind::Call { procedure, inverted, .. } = &mut operation.kind {
                *inverted ^= *procedure == self.main;
            }
        }
    }
}

impl Procedure {
    pub fn invert(&mut self) {
        std::mem::swap(&mut self.entry, &mut self.exit);
        self.blocks.values_mut().for_each(Block::invert);
    }
}
