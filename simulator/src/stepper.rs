//! The plain stepper: one instruction at a time. It is the definition of both machines.

use revtail_isa::{Instruction, Op, Target};

use crate::arithmetic::{is_taken, updated};
use crate::{Fault, Machine, Stop, StrayBranch, WriteError};

impl Machine {
    /// Executes one instruction and gives `None`, or changes nothing and says why it cannot.
    pub fn step(&mut self) -> Option<Stop> {
        let before = self.control;
        let Some(instruction) = self.next_instruction().filter(|next| next.op != Op::Finish) else {
            self.note_landing();
            return self
                .halt()
                .or(Some(Stop::Fault { cause: Fault::NoInstruction, pc: before.pc }));
        };
        let is_partner = instruction.op.is_branch() || instruction.op.swaps_branch_register();
        if !is_partner {
            self.note_landing();
        }
        if let Err(refusal) = self.execute(instruction) {
            return Some(match refusal {
                WriteError::MemoryLimit => Stop::MemoryLimit,
                WriteError::Code(address) => {
                    Stop::Fault { cause: Fault::ExchangeWithCode { address }, pc: before.pc }
                }
            });
        }
        if instruction.op.is_branch() && before.br != 0 && self.control.br != 0 {
            let stray = StrayBranch { from: before.turned().pc, to: before.pc };
            self.hazards.stray_branch.get_or_insert(stray);
        }
        if instruction.loses_information() {
            self.hazards.information_loss.get_or_insert(before.pc);
        }
        self.control = self.control.after(instruction.op);
        self.steps += 1;
        None
    }

    /// The halt that the machine is at, if it is at one.
    pub(crate) fn halt(&self) -> Option<Stop> {
        let halted = match self.next_instruction() {
            Some(instruction) => instruction.op == Op::Finish,
            None => self.target() == Target::Bob,
        };
        halted.then_some(Stop::Halted { pc: self.control.pc })
    }

    /// What the machine does next. Going backward that is the inverse, so `START` is `FINISH`.
    pub(crate) fn next_instruction(&self) -> Option<Instruction> {
        Some(self.control.direction.orient(self.program.instruction_at(self.control.pc)?))
    }

    /// Notes a jump to a place that cannot cancel it.
    fn note_landing(&mut self) {
        if self.control.br != 0 {
            let stray = StrayBranch { from: self.control.turned().pc, to: self.control.pc };
            self.hazards.stray_branch.get_or_insert(stray);
        }
    }

    fn execute(&mut self, instruction: Instruction) -> Result<(), WriteError> {
        let (target, op, written) = (self.target(), instruction.op, instruction.registers[0]);
        let values = instruction.registers.map(|register| self.register(register));
        match op {
            Op::Exch => {
                let address = target.address(values[1]);
                let word = self.memory.exchange(&self.program, address, values[0])?;
                self.set_register(written, word);
            }
            Op::Out => self.console.out(values[0], self.control.pc),
            Op::Emit => {
                self.console.emit(values[0]);
                self.set_register(written, 0);
            }
            Op::Swapbr | Op::Swb | Op::Rswb => {
                self.set_register(written, self.control.br);
                self.control.br = values[0];
            }
            _ if op.is_branch() => {
                if is_taken(instruction, values) {
                    self.control = self.control.branched(target, instruction.immediate);
                }
            }
            _ => self.set_register(written, updated(op, values, instruction.immediate)),
        }
        Ok(())
    }
}
