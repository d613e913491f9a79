//! An instruction whose operands are all numbers: its inverse, and its machine word.

use std::fmt;
use std::ops::RangeInclusive;

use crate::{Form, Immediate, Op, Problem, Register, Target, Word};

/// An operation with its operands. Those that the form does not use are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    /// The operation.
    pub op: Op,
    /// The registers, in the order of the text.
    pub registers: [Register; 3],
    /// The immediate, or for a branch its target minus its own address.
    pub immediate: Word,
}

impl Instruction {
    /// # Panics
    /// If `op` takes another number of registers.
    pub fn new(op: Op, registers: &[Register], immediate: Word) -> Instruction {
        assert_eq!(registers.len(), op.form().register_count(), "the registers of {op}");
        let mut padded = [Register::ZERO; 3];
        padded[..registers.len()].copy_from_slice(registers);
        let immediate = if op.form().immediate().is_some() { immediate } else { 0 };
        Instruction { op, registers: padded, immediate }
    }

    /// The registers that the form uses.
    pub fn used_registers(&self) -> &[Register] {
        &self.registers[..self.op.form().register_count()]
    }

    /// What this instruction does when the machine runs backward.
    /// That undoes it, unless it [loses information](Self::loses_information).
    #[must_use]
    pub fn inverse(self) -> Instruction {
        let negates = self.op == Op::Addi || self.op.is_branch();
        let immediate = if negates { self.immediate.wrapping_neg() } else { self.immediate };
        Instruction { op: self.op.inverse(), immediate, ..self }
    }

    /// Whether it is `EMIT`, or reads the register that it writes, as `XOR $1 $1` does.
    pub fn loses_information(self) -> bool {
        match self.used_registers() {
            _ if self.op.is_branch() => false,
            [written, read @ ..] => self.op == Op::Emit || read.contains(written),
            [] => false,
        }
    }

    /// The machine word, if the machine has the operation and its operands fit.
    pub fn encode(self, target: Target) -> Option<u32> {
        self.word(target).ok()
    }

    /// The machine word, or why there is none.
    pub(crate) fn word(self, target: Target) -> Result<u32, Problem> {
        let mut word = self.check_exists(target)?;
        for (position, register) in self.used_registers().iter().enumerate() {
            word |= u32::from(register.number()) << register_shift(target, position);
        }
        if let Some(range) = immediate_range(target, self.op.form()) {
            if !range.contains(&self.immediate) {
                return Err(Problem::TooWide { op: self.op, value: self.immediate, range });
            }
            word |= self.immediate as u32 & mask(&range);
        }
        Ok(word)
    }

    /// The instruction that encodes to exactly this word.
    pub fn decode(target: Target, word: u32) -> Option<Instruction> {
        let opcode_shift = if target == Target::Pisa { 26 } else { 12 };
        let same_opcode = |code: u32| code >> opcode_shift == word >> opcode_shift;
        Op::all(target).filter(|op| op.code(target).is_some_and(same_opcode)).find_map(|op| {
            let registers = [0, 1, 2].map(|position| {
                let field = word >> register_shift(target, position);
                Register::new((field % target.register_count() as u32) as u8)
            });
            let immediate = immediate_range(target, op.form()).map_or(0, |range| {
                let above_least = word.wrapping_sub(*range.start() as u32) & mask(&range);
                range.start() + above_least as Word
            });
            let read = Instruction::new(op, &registers[..op.form().register_count()], immediate);
            (read.encode(target) == Some(word)).then_some(read)
        })
    }

    /// Checks that the machine has this operation and these registers, and gives the code.
    pub(crate) fn check_exists(self, target: Target) -> Result<u32, Problem> {
        match self.used_registers().iter().find(|r| r.index() >= target.register_count()) {
            Some(register) => Err(Problem::NotARegister { text: register.to_string(), target }),
            None => self.op.code(target).ok_or(Problem::OtherMachine { op: self.op, target }),
        }
    }
}

fn register_shift(target: Target, position: usize) -> usize {
    match target {
        Target::Pisa => 21 - 5 * position,
        Target::Bob => 8 - 4 * position,
    }
}

/// The numbers that the low field of the word can hold.
fn immediate_range(target: Target, form: Form) -> Option<RangeInclusive<Word>> {
    Some(match (form.immediate()?, target) {
        (Immediate::Value, Target::Bob) => 0..=255,
        (Immediate::Value, Target::Pisa) => target.immediate_reach(),
        (Immediate::Offset, _) if form == Form::Offset => target.jump_reach(),
        (Immediate::Offset, _) => target.offset_reach(),
    })
}

fn mask(range: &RangeInclusive<Word>) -> u32 {
    range.end().abs_diff(*range.start())
}

/// Shows a branch's offset with a sign, as in `BRA +3`. For text that assembles, use
/// [`Image::describe`](crate::Image::describe).
impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.op)?;
        self.used_registers().iter().try_for_each(|register| write!(f, " {register}"))?;
        match self.op.form().immediate() {
            Some(Immediate::Value) => write!(f, " {}", self.immediate),
            Some(Immediate::Offset) => write!(f, " {:+}", self.immediate),
            None => Ok(()),
        }
    }
}
