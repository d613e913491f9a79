//! Straight code, improved as it is written.
//!
//! An instruction cancels or merges with an earlier one that it can reach, and a swap fuses with
//! the arithmetic before it. Nothing passes a check, a call or a watch.

use revtail_isa::{Instruction, Op, Register};

use super::allocation::Step;
use super::piece::{Kind, Piece};
use super::registers::{Roles, STACK_POINTER};
use crate::source::Span;

/// How far back an instruction looks.
const WINDOW: usize = 12;

#[derive(Default)]
pub(super) struct Straight {
    pub pieces: Vec<Piece>,
}

impl Straight {
    pub fn push(&mut self, mut instruction: Instruction, span: Option<Span>) {
        if let Some((index, earlier)) = self.latest(|earlier| !commute(earlier, instruction)) {
            if earlier == instruction.inverse() && instruction.op != Op::Out {
                self.pieces.remove(index);
                return;
            }
            let sum = earlier.immediate + instruction.immediate;
            if [earlier.op, instruction.op] == [Op::Addi; 2] && sum.abs() <= i16::MAX.into() {
                self.pieces.remove(index);
                instruction.immediate = sum;
            }
        }
        self.pieces.push(Piece { kind: Kind::Plain(instruction), span });
    }

    /// Writes a step that only moves words or the stack pointer.
    pub fn transfer(&mut self, step: &Step, roles: &Roles) {
        let instructions = match *step {
            Step::Move { from, to } => vec![binary(Op::Xor, to, from), binary(Op::Xor, from, to)],
            Step::Swap(one, other) => return self.swap(one, other),
            Step::Exchange(register) => vec![binary(Op::Exch, register, STACK_POINTER)],
            Step::Adjust(slots) => roles.add(STACK_POINTER, -slots),
            Step::Perform { .. } => unreachable!("an operation is no transfer"),
        };
        instructions.into_iter().for_each(|instruction| self.push(instruction, None));
    }

    fn swap(&mut self, one: Register, other: Register) {
        let is_swapped = |register: &Register| [one, other].contains(register);
        let last = self.latest(|earlier| earlier.used_registers().iter().any(is_swapped));
        let fusible = last.filter(|(_, earlier)| {
            matches!(earlier.op, Op::Add | Op::Sub | Op::Xor)
                && earlier.used_registers().iter().all(is_swapped)
        });
        let Some((index, Instruction { op, registers: [x, y, _], .. })) = fusible else {
            let xors = [(one, other), (other, one), (one, other)];
            return xors.into_iter().for_each(|(x, y)| self.push(binary(Op::Xor, x, y), None));
        };
        // Each takes (x, y) to (y, x op y).
        let negate = |register| Instruction::new(Op::Neg, &[register], 0);
        let fused = match op {
            Op::Add => vec![binary(Op::Add, y, x), negate(x), binary(Op::Add, x, y)],
            Op::Sub => vec![negate(y), binary(Op::Add, y, x), binary(Op::Sub, x, y)],
            _ => vec![binary(Op::Xor, y, x), binary(Op::Xor, x, y)],
        };
        let span = self.pieces.remove(index).span;
        fused.into_iter().for_each(|instruction| self.push(instruction, span));
    }

    /// The last instruction of this kind, if only other instructions have come since.
    fn latest(&self, wanted: impl Fn(Instruction) -> bool) -> Option<(usize, Instruction)> {
        let recent = self.pieces.iter().enumerate().rev().take(WINDOW);
        let mut instructions = recent.map_while(|(index, piece)| match piece.kind {
            Kind::Plain(instruction) => Some((index, instruction)),
            _ => None,
        });
        instructions.find(|&(_, instruction)| wanted(instruction))
    }
}

fn binary(op: Op, written: Register, read: Register) -> Instruction {
    Instruction::new(op, &[written, read], 0)
}

fn commute(one: Instruction, other: Instruction) -> bool {
    let disturbs = |a: Instruction, b: Instruction| b.used_registers().contains(&a.registers[0]);
    let share_device = one.op == other.op && matches!(one.op, Op::Exch | Op::Out);
    !(share_device || disturbs(one, other) || disturbs(other, one))
}
