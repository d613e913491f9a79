//! The instructions that update one register.

use revtail_isa::{Instruction, Op, Register};

use super::{Node, Path, Translator};
use crate::arithmetic::updated;
use crate::native::assembler::{Operand, Operation, Place, SCRATCH};

impl<'a> Translator<'a> {
    pub(super) fn update(&mut self, instruction: Instruction, path: &mut Path) {
        let Instruction { op, registers: [d, s, _], immediate } = instruction;
        let (home, offset) = (self.homes[d.index()], path.known(d).offset);
        let constants = instruction.registers.map(|register| path.constant(register));
        if constants[..op.form().register_count()].iter().all(Option::is_some) {
            return path.set_offset(d, updated(op, constants.map(|it| it.unwrap_or(0)), immediate));
        }
        match op {
            // These are linear, so they act on homes and offsets apart.
            Op::Add | Op::Sub | Op::Addi | Op::Add1 | Op::Sub1 | Op::Neg => {
                let offset = updated(op, [offset, path.known(s).offset, 0], immediate);
                let source = self.homes[s.index()];
                match op {
                    Op::Neg => self.code.negate(home),
                    Op::Add if constants[1].is_none() => self.code.apply(Operation::Add, home, source),
                    Op::Sub if constants[1].is_none() => {
                        self.code.apply(Operation::Subtract, home, source);
                    }
                    _ => return path.set_offset(d, offset),
                }
                path.overwrite(d, offset);
            }
            _ => {
                self.settle(d, path);
                // An immediate takes the place of the last register.
                let mut operands = [Operand::Constant(immediate); 2];
                for (operand, &register) in operands.iter_mut().zip(&instruction.used_registers()[1..]) {
                    *operand = self.operand(register, path);
                }
                self.update_settled(op, d, operands, path);
                path.overwrite(d, 0);
            }
        }
    }

    fn update_settled(&mut self, op: Op, d: Register, [s, t]: [Operand; 2], path: &mut Path) {
        let home = self.homes[d.index()];
        let operand = match op {
            Op::Rl | Op::Rlv => return self.code.apply(Operation::RotateLeft, home, s),
            Op::Rr | Op::Rrv => return self.code.apply(Operation::RotateRight, home, s),
            Op::Xor | Op::Xori => s,
            Op::Mul2 | Op::Div2 => {
                self.code.copy(SCRATCH, home);
                if op == Op::Mul2 { self.double(home) } else { self.halve(home) }
                return self.code.apply(Operation::Xor, home, SCRATCH);
            }
            _ => self.combine(op, s, t, path).into(),
        };
        let operation = if path.constant(d) == Some(0) { Operation::Copy } else { Operation::Xor };
        self.code.apply(operation, home, operand);
    }

    /// What an instruction of three operands XORs into its first.
    fn combine(&mut self, op: Op, left: Operand, right: Operand, path: &mut Path) -> Place {
        let is_variable_shift = matches!(op, Op::Sllvx | Op::Srlvx | Op::Sravx);
        let result = if is_variable_shift { path.temporary() } else { SCRATCH };
        self.code.copy(result, left);
        match op {
            Op::Andx | Op::Andix => self.code.apply(Operation::And, result, right),
            Op::Orx | Op::Orix | Op::Norx => self.code.apply(Operation::Or, result, right),
            Op::Sllx | Op::Sllvx => self.code.apply(Operation::ShiftLeft, result, right),
            Op::Srlx | Op::Srlvx => self.code.apply(Operation::ShiftRight, result, right),
            Op::Srax | Op::Sravx => self.code.apply(Operation::ShiftRightSigned, result, right),
            Op::Sltx | Op::Sltix => self.code.scratch_is_less(right),
            _ => unreachable!("{op} is no update"),
        }
        if op == Op::Norx {
            self.code.apply(Operation::Xor, result, Operand::Constant(-1));
        }
        result.into()
    }

    /// Doubles a word of Bob, which is also in `SCRATCH`. If that changes its sign, `MUL2` flips the
    /// sign back and sets the lowest bit. The bits to flip are left in `SCRATCH`.
    fn double(&mut self, home: Place) {
        self.code.apply(Operation::Add, home, SCRATCH);
        self.code.apply(Operation::Xor, SCRATCH, home);
        self.code.apply(Operation::ShiftLeft, SCRATCH, Operand::Constant(16));
        self.code.apply(Operation::ShiftRightSigned, SCRATCH, Operand::Constant(31));
        self.code.apply(Operation::And, SCRATCH, Operand::Constant(0x8001));
    }

    /// As [`double`](Self::double), for `DIV2`: the bit that halving loses flips the one below the sign.
    fn halve(&mut self, home: Place) {
        self.code.apply(Operation::ShiftLeft, home, Operand::Constant(16));
        self.code.apply(Operation::ShiftRightSigned, home, Operand::Constant(17));
        self.code.apply(Operation::And, SCRATCH, Operand::Constant(1));
        self.code.apply(Operation::ShiftLeft, SCRATCH, Operand::Constant(14));
    }

    /// If a node starts the three `XOR`s that swap two registers, makes that swap, counts the first two
    /// steps, and gives the last node.
    pub(super) fn fused_swap(&mut self, first: &Node, path: &mut Path) -> Option<&'a Node> {
        let [a, b, _] = first.instruction.registers;
        let is_xor = |node: &Node, d, s| {
            node.instruction == Instruction::new(Op::Xor, &[d, s], 0) && node.control.br == 0
        };
        let after = |node: &Node| {
            let next = &self.graph.nodes[node.edges[0].node?];
            (!next.is_head()).then_some(next)
        };
        let second = after(first).filter(|second| a != b && is_xor(first, a, b) && is_xor(second, b, a))?;
        let third = after(second).filter(|third| is_xor(third, a, b))?;
        self.swap(self.homes[a.index()], self.homes[b.index()], path);
        path.swap(a, b);
        path.steps += 2;
        Some(third)
    }

    pub(super) fn swap(&mut self, a: Place, b: Place, path: &mut Path) {
        let is_in_memory = |place| !matches!(place, Place::Register(_));
        let held = if is_in_memory(a) && is_in_memory(b) { path.temporary() } else { SCRATCH };
        self.code.copy(held, a);
        self.code.copy(a, b);
        self.code.copy(b, held);
    }
}
