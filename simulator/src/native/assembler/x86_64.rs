//! The operations on x86-64. They need no extension of the instruction set.

use revtail_isa::Word;

use super::{Assembler, Cell, HostRegister, Label, Operand, Operation, Place, Relation};
use crate::memory::Usage;
use crate::native::host::Fields;

/// Takes the fields and the entry's address, and gives the number of an exit.
pub(in crate::native) type Signature = extern "sysv64" fn(*mut Fields, *const u8) -> u32;

const RAX: HostRegister = HostRegister(0);
/// RDI.
const FIELDS: HostRegister = HostRegister(7);
/// RSI, which points at the arena's words.
const WORDS: HostRegister = HostRegister(6);
/// RCX, since that is where a shift takes its amount from.
pub(in crate::native) const SCRATCH: HostRegister = HostRegister(1);
pub(in crate::native) const CURSORS: [HostRegister; 2] = [RAX, HostRegister(2)];
pub(in crate::native) const FUEL: HostRegister = HostRegister(8);
pub(super) const RESIDENT: [u8; 9] = [3, 5, 9, 10, 11, 12, 13, 14, 15];
const CALLERS_REGISTERS: [u8; 6] = [3, 5, 12, 13, 14, 15];

/// What a ModRM byte names.
#[derive(Clone, Copy)]
enum Location {
    Register(HostRegister),
    /// The index is multiplied by 2 to the power that comes with it.
    Memory { base: HostRegister, index: Option<(HostRegister, u8)>, offset: i32 },
}

impl From<Place> for Location {
    fn from(place: Place) -> Location {
        let (base, index, offset) = match place {
            Place::Register(register) => return Location::Register(register),
            Place::Field(offset) => (FIELDS, None, offset as i32),
            Place::Element(offset, index) => (FIELDS, Some((index, 2)), offset as i32),
            Place::Cell(Cell { cursor, distance }) => (WORDS, Some((cursor, 2)), 4 * distance),
        };
        Location::Memory { base, index, offset }
    }
}

/// The number that selects `cmp` among the arithmetic instructions.
const COMPARE: u8 = 7;
const WIDE: u8 = 8;

impl Assembler {
    /// Starts the code, and loads each register from its field.
    pub fn prologue(&mut self, registers: &[(HostRegister, usize)]) {
        CALLERS_REGISTERS.into_iter().for_each(|number| self.stack(0x50, number));
        self.instruction_with(WIDE, &[0x8B], RAX.0, Location::Register(WORDS));
        self.instruction_with(WIDE, &[0x8B], WORDS.0, Place::Field(Fields::WORDS).into());
        registers.iter().for_each(|&(register, field)| self.copy(register, Place::Field(field)));
        self.instruction(&[0xFF], 4, RAX.into());
    }

    /// Stores each register in its field, and returns the value of `SCRATCH`.
    pub fn epilogue(&mut self, registers: &[(HostRegister, usize)]) {
        registers.iter().for_each(|&(register, field)| self.copy(Place::Field(field), register));
        self.copy(RAX, SCRATCH);
        CALLERS_REGISTERS.into_iter().rev().for_each(|number| self.stack(0x58, number));
        self.bytes.push(0xC3);
    }

    pub(super) fn encode(&mut self, operation: Operation, to: Place, from: Operand) {
        match operation {
            Operation::Copy => self.mov(to, from),
            Operation::Add => self.arithmetic(0, to, from),
            Operation::Or => self.arithmetic(1, to, from),
            Operation::And => self.arithmetic(4, to, from),
            Operation::Subtract => self.arithmetic(5, to, from),
            Operation::Xor => self.arithmetic(6, to, from),
            Operation::RotateLeft => self.shift(0, to, from),
            Operation::RotateRight => self.shift(1, to, from),
            Operation::ShiftLeft => self.shift(4, to, from),
            Operation::ShiftRight => self.shift(5, to, from),
            Operation::ShiftRightSigned => self.shift(7, to, from),
        }
    }

    pub fn negate(&mut self, place: Place) {
        self.instruction(&[0xF7], 3, place);
    }

    /// `to = from + offset`
    pub fn sum(&mut self, to: HostRegister, from: Place, offset: Word) {
        match from {
            _ if offset == 0 => self.copy(to, from),
            Place::Register(base) => {
                self.instruction_with(0, &[0x8D], to.0, Location::Memory { base, index: None, offset });
            }
            _ => {
                self.copy(to, from);
                self.apply(Operation::Add, to, Operand::Constant(offset));
            }
        }
    }

    /// Widens the low 16 bits, with zeroes or with their sign.
    pub fn extend_half(&mut self, register: HostRegister, is_signed: bool) {
        self.instruction(&[0x0F, if is_signed { 0xBF } else { 0xB7 }], register.0, register.into());
    }

    /// Sets `SCRATCH` to 1 if it is less than the operand, and otherwise to 0.
    pub fn scratch_is_less(&mut self, right: Operand) {
        self.arithmetic(COMPARE, SCRATCH.into(), right);
        self.instruction(&[0x0F, 0x9C], 0, SCRATCH.into());
        self.instruction(&[0x0F, 0xB6], SCRATCH.0, SCRATCH.into());
    }

    pub fn jump(&mut self, label: Label) {
        self.bytes.push(0xE9);
        self.push_jump(0, label);
    }

    /// Jumps if whether the relation holds is `result`.
    pub fn jump_if(&mut self, left: Place, relation: Relation, right: Operand, result: bool, label: Label) {
        match (left, relation, right) {
            (_, Relation::Overlaps, Operand::Constant(mask)) => {
                self.instruction(&[0xF7], 0, left);
                self.bytes.extend(mask.to_le_bytes());
            }
            (Place::Register(register), _, Operand::Constant(0)) => {
                self.instruction(&[0x85], register.0, left);
            }
            _ => self.arithmetic(COMPARE, left, right),
        }
        let condition = match relation {
            Relation::Below => 0x2,
            Relation::Equal => 0x4,
            Relation::Overlaps => 0x5,
            Relation::Less => 0xC,
            Relation::Greater => 0xF,
        };
        self.jump_on(condition, result, label);
    }

    /// Takes steps from the fuel, and jumps if whether it is now negative is `is_spent`.
    pub fn spend_fuel(&mut self, steps: i32, is_spent: bool, label: Label) {
        self.apply(Operation::Subtract, FUEL, Operand::Constant(steps));
        self.jump_on(0xC, is_spent, label);
    }

    /// Jumps if whether the cell has this usage is `result`.
    pub fn jump_if_usage(&mut self, cell: Cell, usage: Usage, result: bool, label: Label) {
        self.on_usage(0x80, COMPARE, cell, usage);
        self.jump_on(0x4, result, label);
    }

    pub fn mark_exchanged(&mut self, cell: Cell) {
        self.on_usage(0xC6, 0, cell, Usage::Exchanged);
    }

    fn on_usage(&mut self, opcode: u8, selector: u8, Cell { cursor, distance }: Cell, usage: Usage) {
        self.instruction_with(WIDE, &[0x8B], SCRATCH.0, Place::Field(Fields::USAGE).into());
        let byte = Location::Memory { base: SCRATCH, index: Some((cursor, 0)), offset: distance };
        self.instruction_with(0, &[opcode], selector, byte);
        self.bytes.push(usage as u8);
    }

    /// The lowest bit of a condition code negates it.
    fn jump_on(&mut self, condition: u8, result: bool, label: Label) {
        self.bytes.extend([0x0F, 0x80 | condition ^ u8::from(!result)]);
        self.push_jump(0, label);
    }

    fn mov(&mut self, to: Place, from: Operand) {
        match from {
            Operand::Place(from) if from == to => {}
            Operand::Place(from) => self.between(0x89, to, from),
            Operand::Constant(word) => {
                self.instruction(&[0xC7], 0, to);
                self.bytes.extend(word.to_le_bytes());
            }
        }
    }

    fn arithmetic(&mut self, selector: u8, to: Place, from: Operand) {
        match from {
            Operand::Place(from) => self.between(8 * selector + 1, to, from),
            Operand::Constant(word) => {
                let (opcode, length) = if i8::try_from(word).is_ok() { (0x83, 1) } else { (0x81, 4) };
                self.instruction(&[opcode], selector, to);
                self.bytes.extend(&word.to_le_bytes()[..length]);
            }
        }
    }

    /// `opcode` takes its source from a register, and the opcode 2 above it its target.
    fn between(&mut self, opcode: u8, to: Place, from: Place) {
        match (to, from) {
            (_, Place::Register(from)) => self.instruction(&[opcode], from.0, to),
            (Place::Register(to), _) => self.instruction(&[opcode + 2], to.0, from),
            _ => {
                self.copy(SCRATCH, from);
                self.instruction(&[opcode], SCRATCH.0, to);
            }
        }
    }

    fn shift(&mut self, selector: u8, to: Place, amount: Operand) {
        if let Operand::Constant(amount) = amount {
            self.instruction(&[0xC1], selector, to);
            return self.bytes.push(amount as u8 % 32);
        }
        self.copy(SCRATCH, amount);
        self.instruction(&[0xD3], selector, to);
    }

    /// `push` or `pop`.
    fn stack(&mut self, opcode: u8, number: u8) {
        self.bytes.extend((number >= 8).then_some(0x41));
        self.bytes.push(opcode | number & 7);
    }

    fn instruction(&mut self, opcode: &[u8], register: u8, place: Place) {
        self.instruction_with(0, opcode, register, place.into());
    }

    /// A REX prefix if one is needed, the opcode, ModRM, and any SIB byte and displacement.
    fn instruction_with(&mut self, width: u8, opcode: &[u8], register: u8, location: Location) {
        let (base, index, offset) = match location {
            Location::Register(base) => (base.0, None, None),
            Location::Memory { base, index, offset } => (base.0, index, Some(offset)),
        };
        let rex = width | (register / 8) << 2 | index.map_or(0, |(it, _)| it.0 / 8) << 1 | (base / 8);
        self.bytes.extend((rex != 0).then_some(0x40 | rex));
        self.bytes.extend(opcode);
        let (register, base) = ((register & 7) << 3, base & 7);
        let Some(offset) = offset else { return self.bytes.push(0xC0 | register | base) };
        let (mode, length) = if i8::try_from(offset).is_ok() { (0x40, 1) } else { (0x80, 4) };
        // In ModRM the base 4 announces a SIB byte, in which the index 4 is none.
        match index {
            Some((index, scale)) => {
                self.bytes.extend([mode | register | 4, scale << 6 | (index.0 & 7) << 3 | base]);
            }
            None if base == 4 => self.bytes.extend([mode | register | 4, 4 << 3 | base]),
            None => self.bytes.push(mode | register | base),
        }
        self.bytes.extend(&offset.to_le_bytes()[..length]);
    }
}

/// A jump's displacement counts from its end.
pub(super) fn aim(_bits: u32, distance: i32) -> Option<u32> {
    Some(distance.checked_sub(4)?.cast_unsigned())
}
