//! Code before it has addresses: instructions, and the things whose length depends on distances.

use std::sync::Arc;

use cranelift_entity::entity_impl;
use revtail_isa::{Instruction, Op, Register, Target};

use super::WatchedVariable;
use crate::ir::core::Failure;
use crate::ir::flowchart::{Moment, ProcedureId};
use crate::support::source::Span;

/// Two branches that name each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Pair(u32);
entity_impl!(Pair, "pair");

/// The word for each pair's labels.
pub(super) type Pairs = cranelift_entity::PrimaryMap<Pair, Arc<str>>;

#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub kind: Kind,
    /// Moves and jumps have none, and count with the source line before them.
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Plain(Instruction),
    Jump(Jump),
    /// An unpaired branch to a handler.
    Check {
        failing: Condition,
        /// What it means to a machine that runs forward, and to one that runs backward.
        failures: [Failure; 2],
    },
    Call {
        callee: ProcedureId,
        inverted: bool,
    },
    /// Where calls land, and return from.
    Entry {
        procedure: ProcedureId,
        link: Register,
    },
    /// Control never passes here, so there is room for a handler.
    Gap,
    Handler,
    /// Opens a procedure's code.
    Heading(ProcedureId),
    Watch((Moment, Vec<WatchedVariable>)),
    /// Where a built-in input is set.
    Preset,
    /// Where a forward run has done its work.
    End,
}

/// One branch of a pair.
#[derive(Clone, Copy, Debug)]
pub(super) struct Jump {
    pub pair: Pair,
    /// Whether a forward run leaves from here, or lands.
    pub leaves: bool,
    pub condition: Condition,
    pub stand: Stand,
    /// A failure that this pair leads into a trap at no cost, for as long as it is in reach.
    pub check: Option<Failure>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stand {
    /// Control may also pass through.
    Fork,
    /// At the end of a run of code, so that only a failure passes through.
    Pad,
}

/// A branch without its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Condition {
    pub op: Op,
    pub registers: [Register; 2],
}

impl Condition {
    pub const ALWAYS: Condition = Condition { op: Op::Bra, registers: [Register::ZERO; 2] };

    pub fn negated(self, target: Target) -> Condition {
        let op = match self.op {
            Op::Beq => Op::Bne,
            Op::Bne => Op::Beq,
            Op::Bgtz => Op::Blez,
            Op::Blez => Op::Bgtz,
            Op::Bevn => Op::Bodd,
            Op::Bodd => Op::Bevn,
            Op::Bltz | Op::Blz => Op::Bgez,
            Op::Bgez if target == Target::Pisa => Op::Bltz,
            Op::Bgez => Op::Blz,
            other => unreachable!("{other} has no condition"),
        };
        Condition { op, ..self }
    }

    pub fn operands(&self) -> &[Register] {
        &self.registers[..self.op.form().register_count()]
    }

    /// How far the branch goes, either way.
    pub fn reach(self, target: Target) -> u32 {
        let reach = if self == Self::ALWAYS { target.jump_reach() } else { target.offset_reach() };
        reach.end().unsigned_abs()
    }
}

impl Jump {
    pub fn always(pair: Pair, leaves: bool) -> Jump {
        Jump { pair, leaves, condition: Condition::ALWAYS, stand: Stand::Pad, check: None }
    }
}

impl Kind {
    pub fn at(self, span: Span) -> Piece {
        Piece { kind: self, span: Some(span) }
    }
}

impl From<Kind> for Piece {
    fn from(kind: Kind) -> Piece {
        Piece { kind, span: None }
    }
}

impl From<Instruction> for Piece {
    fn from(instruction: Instruction) -> Piece {
        Kind::Plain(instruction).into()
    }
}

impl From<Jump> for Piece {
    fn from(jump: Jump) -> Piece {
        Kind::Jump(jump).into()
    }
}
