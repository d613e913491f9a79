//! Peephole optimisation of straight-line code, done as each instruction is appended.
//!
//! An instruction cancels an earlier inverse, or merges with an earlier `ADDI`, if it commutes with
//! all that lies between. A swap of two registers can move to any earlier point if the code between
//! trades the two names, and there it may fuse with an instruction: `EXCH a p` and a swap of `a`
//! and `b` are just `EXCH b p` and `EXCH a p`. Nothing moves past a call or a watch.

use revtail_isa::{Instruction, Op, Register};

use super::allocation::Step;
use super::piece::{Condition, Kind, Piece};
use super::registers::{Roles, STACK_POINTER};
use crate::ir::core::Failure;
use crate::support::source::Span;

/// How far back an instruction looks for its inverse, and a swap for something to fuse with.
const NEAR: usize = 12;
const FAR: usize = 64;

#[derive(Default)]
pub(super) struct Straight {
    pub pieces: Vec<Piece>,
}

/// What replaces the instruction at `index`, so as to swap two registers after it.
struct Fusion {
    index: usize,
    code: Vec<Instruction>,
}

impl Straight {
    pub fn push(&mut self, mut instruction: Instruction, span: Option<Span>) {
        if let Some((index, earlier)) = self.obstacle(instruction) {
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

    /// Appends a check. Two in a row of the same condition share one branch, which reports the
    /// first in a forward run and the second in a backward one.
    pub fn check(&mut self, failing: Condition, failure: Failure) {
        match self.pieces.last_mut().map(|piece| &mut piece.kind) {
            Some(Kind::Check { failing: same, failures }) if *same == failing => {
                failures[1] = failure;
            }
            _ => self.pieces.push(Kind::Check { failing, failures: [failure; 2] }.at(failure.span)),
        }
    }

    /// The latest instruction that this one does not commute with. The search ends after `NEAR`
    /// pieces, or at one that is not a plain instruction.
    fn obstacle(&self, instruction: Instruction) -> Option<(usize, Instruction)> {
        let recent = self.pieces.iter().enumerate().rev().take(NEAR);
        let mut instructions = recent.map_while(|(index, piece)| match piece.kind {
            Kind::Plain(earlier) => Some((index, earlier)),
            _ => None,
        });
        instructions.find(|&(_, earlier)| !commute(earlier, instruction))
    }

    /// Writes a step that only moves words or the stack pointer.
    pub fn transfer(&mut self, step: &Step, roles: &Roles) {
        let instructions = match *step {
            Step::Rotate { ref registers, is_open } => self.rotate(registers.to_vec(), is_open),
            Step::Exchange(register) => vec![binary(Op::Exch, register, STACK_POINTER)],
            Step::Adjust(slots) => roles.add(STACK_POINTER, -slots),
            Step::Perform { .. } => unreachable!("an operation is no transfer"),
        };
        instructions.into_iter().for_each(|instruction| self.push(instruction, None));
    }

    /// Does a `Step::Rotate` as swaps. It fuses with earlier instructions those that are cheaper
    /// so, and gives the `XOR`s for the rest: three for a swap, or two for a move into a zero.
    fn rotate(&mut self, mut registers: Vec<Register>, is_open: bool) -> Vec<Instruction> {
        let xors = if is_open { 2 } else { 3 };
        while registers.len() > 1 {
            // Swapping a register with the one before it gives it its final word, and so takes it
            // out of the cycle.
            let count = registers.len();
            let pair =
                |position: usize| [registers[(position + count - 1) % count], registers[position]];
            let fusions = (usize::from(is_open)..count)
                .filter_map(|position| Some((position, self.fusion(pair(position))?)));
            let best = fusions.min_by_key(|(_, fusion)| fusion.code.len());
            let Some((position, fusion)) = best.filter(|(_, it)| it.code.len() <= xors) else {
                break;
            };
            self.fuse(fusion, pair(position));
            registers.remove(position);
        }
        let swap = |pair: &[Register]| {
            let (forth, back) =
                (binary(Op::Xor, pair[1], pair[0]), binary(Op::Xor, pair[0], pair[1]));
            [forth, back, forth].into_iter().take(xors)
        };
        registers.windows(2).rev().flat_map(swap).collect()
    }

    /// The cheapest way to swap the two registers by rewriting one recent instruction.
    fn fusion(&self, pair: [Register; 2]) -> Option<Fusion> {
        let recent = self.pieces.iter().enumerate().rev().take(FAR);
        let passable =
            recent.take_while(|it| matches!(it.1.kind, Kind::Plain(_) | Kind::Check { .. }));
        let fusions = passable.filter_map(|(index, piece)| {
            let Kind::Plain(Instruction { op, registers: [x, read, _], .. }) = piece.kind else {
                return None;
            };
            let y = pair[1 - pair.iter().position(|&register| register == x)?];
            let negate = |register| Instruction::new(Op::Neg, &[register], 0);
            let code = match (op, read == y) {
                (Op::Exch, false) => vec![binary(op, y, read), binary(op, x, read)],
                // These take (x, y) to (y, x op y).
                (Op::Xor, true) => vec![binary(op, y, x), binary(op, x, y)],
                (Op::Add, true) => vec![binary(op, y, x), negate(x), binary(op, x, y)],
                (Op::Sub, true) => vec![negate(y), binary(Op::Add, y, x), binary(op, x, y)],
                _ => return None,
            };
            Some(Fusion { index, code })
        });
        fusions.min_by_key(|fusion| fusion.code.len())
    }

    /// Applies a fusion, and trades the two registers in all the code after it.
    fn fuse(&mut self, Fusion { index, code }: Fusion, pair: [Register; 2]) {
        for piece in &mut self.pieces[index + 1..] {
            let registers = match &mut piece.kind {
                Kind::Plain(instruction) => &mut instruction.registers[..],
                Kind::Check { failing, .. } => &mut failing.registers,
                _ => unreachable!("a swap passes nothing else"),
            };
            for register in registers {
                if let Some(side) = pair.iter().position(|swapped| swapped == register) {
                    *register = pair[1 - side];
                }
            }
        }
        let span = self.pieces[index].span;
        let fused =
            code.into_iter().map(|instruction| Piece { kind: Kind::Plain(instruction), span });
        self.pieces.splice(index..=index, fused);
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
