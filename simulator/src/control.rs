//! The control logic that both machines share: PC, BR and the direction.

use revtail_isa::{Address, Instruction, Op, Target, Word};

/// Which way a machine runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// DIR = +1.
    Forward,
    /// DIR = −1: each instruction does its inverse.
    Backward,
}

impl Direction {
    /// DIR as a number.
    pub const fn sign(self) -> Word {
        match self {
            Direction::Forward => 1,
            Direction::Backward => -1,
        }
    }

    /// The other direction.
    #[must_use]
    pub const fn reversed(self) -> Direction {
        match self {
            Direction::Forward => Direction::Backward,
            Direction::Backward => Direction::Forward,
        }
    }

    /// What an instruction does in this direction.
    pub(crate) fn orient(self, instruction: Instruction) -> Instruction {
        match self {
            Direction::Forward => instruction,
            Direction::Backward => instruction.inverse(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Control {
    pub pc: Address,
    pub br: Word,
    pub direction: Direction,
}

impl Control {
    pub fn at(pc: Address, direction: Direction) -> Control {
        Control { pc, br: 0, direction }
    }

    /// Moves PC on, as after every instruction.
    #[must_use]
    pub fn advanced(self) -> Control {
        let distance = if self.br == 0 { 1 } else { self.br };
        let pc = self.pc.wrapping_add_signed(distance.wrapping_mul(self.direction.sign()));
        Control { pc, ..self }
    }

    /// Ends an instruction that has had its effect on BR: turns round if it does, and moves on.
    #[must_use]
    pub fn after(self, op: Op) -> Control {
        match op {
            // BR counts along the direction of travel, and the jump must still reach its target.
            Op::Rbra => Control { br: self.br.wrapping_neg(), ..self }.turned(),
            Op::Rswb => self.turned(),
            _ => self.advanced(),
        }
    }

    /// As [`after`](Control::after), for an instruction that leaves this in BR.
    #[must_use]
    pub fn leaving(self, op: Op, br: Word) -> Control {
        Control { br, ..self }.after(op)
    }

    /// Takes a branch whose offset is already oriented. PC stays.
    #[must_use]
    pub fn branched(self, target: Target, offset: Word) -> Control {
        Control { br: target.wrap(self.br.wrapping_add(offset).into()), ..self }
    }

    /// Faces the instruction that came last.
    #[must_use]
    pub fn turned(self) -> Control {
        Control { direction: self.direction.reversed(), ..self }.advanced()
    }
}
