//! Code before it has addresses: instructions, and the things whose length depends on distances.

use std::sync::Arc;

use cranelift_entity::entity_impl;
use revtail_isa::{Instruction, Op, Register, Target};

use super::WatchedVariable;
use crate::ir::core::Failure;
use crate::ir::flowchart::{Moment, ProcedureId};
use crate::support::source::Span;

/// Two branches that target each other. The one that is jumped to must be taken too, to return BR
/// to 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Pair(u32);
entity_impl!(Pair, "pair");

/// The name from which each pair's labels are made.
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
        /// The failure to report in a forward run, and in a backward one.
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
    /// The code that failed checks branch to, which halts the machine.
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
    /// A check that the pair makes for free, as `emit` explains. If the pair is out of reach,
    /// `relax` must write the check out.
    pub check: Option<Failure>,
}

/// Where a branch stands in the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stand {
    /// Between two routes, so that control falls through if the branch is not taken.
    Fork,
    /// A landing pad: at either end of a run of code, where only a failing run falls through.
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
