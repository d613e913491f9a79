//! What the allocator decides: where each word is, and how it gets there.
//!
//! Every register and stack slot that holds no word is zero.

use cranelift_entity::SecondaryMap;
use revtail_isa::Register;
use smallvec::SmallVec;

use super::registers::RegisterSet;
use crate::ir::flowchart::{BlockId, ProcedureId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Home {
    Register(Register),
    /// This many words below where the stack pointer stood when the procedure was called.
    Slot(u32),
}

impl Home {
    pub fn register(self) -> Option<Register> {
        match self {
            Home::Register(register) => Some(register),
            Home::Slot(_) => None,
        }
    }

    /// A callee's place as its caller sees it, for a call made with the stack pointer at slot
    /// `base`.
    pub fn below(self, base: u32) -> Home {
        match self {
            Home::Register(_) => self,
            Home::Slot(slot) => Home::Slot(base + slot),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Moves each register's word to the next register, and the last one's to the first.
    Rotate {
        registers: SmallVec<[Register; 8]>,
        /// Whether the last is zero, so that these are moves and not swaps.
        is_open: bool,
    },
    /// Exchanges the register with the slot at the stack pointer.
    Exchange(Register),
    /// Takes the stack pointer this many slots deeper.
    Adjust(i32),
    /// Does the flowchart's operation at `index` in `block`.
    Perform {
        block: BlockId,
        index: usize,
        /// The places of the operation's values, in the order of `Operation::visit`. A call has
        /// none, since the callee's convention gives them.
        places: SmallVec<[Home; 4]>,
        /// The slot that the stack pointer is at.
        cursor: u32,
    },
}

impl Step {
    pub fn invert(&mut self) {
        match self {
            Step::Rotate { registers, .. } => registers.reverse(),
            Step::Adjust(slots) => *slots = -*slots,
            Step::Exchange(_) | Step::Perform { .. } => {}
        }
    }
}

/// How a procedure is called.
#[derive(Clone, Debug, Default)]
pub(super) struct Convention {
    pub inputs: Vec<Home>,
    pub outputs: Vec<Home>,
    /// The register that receives the return offset from BR at the entry, and must hold it again at
    /// the exit.
    pub link: Register,
    /// The general registers that a call may touch. Those with no input must be zero.
    pub uses: RegisterSet,
    /// How many slots a call may touch, not counting those of recursive calls. If there are any,
    /// all memory from the stack pointer down that holds no input must be zero.
    pub depth: u32,
}

impl Convention {
    /// The places of what a call or an uncall takes, and of what it gives.
    pub fn ends(&self, inverted: bool) -> (&[Home], &[Home]) {
        if inverted { (&self.outputs, &self.inputs) } else { (&self.inputs, &self.outputs) }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct AllocatedBlock {
    /// The registers of the values that the join's test reads.
    pub head: SmallVec<[Register; 2]>,
    pub steps: Vec<Step>,
    /// The registers of the values that the split's test reads.
    pub tail: SmallVec<[Register; 2]>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Allocation {
    pub convention: Convention,
    /// Numbers its component of the call graph: a call within one group is recursive.
    pub group: usize,
    pub blocks: SecondaryMap<BlockId, AllocatedBlock>,
}

pub(super) type Allocations = SecondaryMap<ProcedureId, Allocation>;
