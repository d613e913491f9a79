//! The operations on AArch64. It computes only in registers, so operands pass through two spare ones.

use revtail_isa::Word;

use super::{Assembler, Cell, HostRegister, Label, Operand, Operation, Place, Relation};
use crate::memory::Usage;
use crate::native::host::Fields;

/// Takes the fields and the entry's address, and gives the number of an exit.
pub(in crate::native) type Signature = extern "C" fn(*mut Fields, *const u8) -> u32;

const FIELDS: HostRegister = HostRegister(0);
/// These point at the arena's two vectors.
const WORDS: HostRegister = HostRegister(1);
const USAGE: HostRegister = HostRegister(2);
pub(in crate::native) const SCRATCH: HostRegister = HostRegister(3);
pub(in crate::native) const CURSORS: [HostRegister; 2] = [HostRegister(4), HostRegister(5)];
pub(in crate::native) const FUEL: HostRegister = HostRegister(6);
pub(super) const RESIDENT: [u8; 19] =
    [7, 8, 9, 10, 11, 12, 13, 14, 15, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28];
/// The first of each pair that the caller owns.
const CALLERS_PAIRS: [u32; 5] = [19, 21, 23, 25, 27];
const RIGHT: HostRegister = HostRegister(16);
/// Also holds the address of an element or a cell.
const LEFT: HostRegister = HostRegister(17);
const ZERO: HostRegister = HostRegister(31);

// Instructions with their operands zero. Those without `_64` act on 32 bits.
const ADD: u32 = 0x0B00_0000;
const SUB: u32 = 0x4B00_0000;
const SUBS: u32 = 0x6B00_0000;
const AND: u32 = 0x0A00_0000;
const ANDS: u32 = 0x6A00_0000;
const ORR: u32 = 0x2A00_0000;
const EOR: u32 = 0x4A00_0000;
const LSLV: u32 = 0x1AC0_2000;
const LSRV: u32 = 0x1AC0_2400;
const ASRV: u32 = 0x1AC0_2800;
const RORV: u32 = 0x1AC0_2C00;
const SXTH: u32 = 0x1300_3C00;
const UXTH: u32 = 0x5300_3C00;
const CSET_LT: u32 = 0x1A9F_A7E0;
const MOVN: u32 = 0x1280_0000;
const MOVZ: u32 = 0x5280_0000;
const MOVK_HIGH: u32 = 0x72A0_0000;
const STR: u32 = 0xB900_0000;
const STUR: u32 = 0xB800_0000;
const STURB: u32 = 0x3800_0000;
const ADD_64: u32 = 0x8B00_0000;
const ADD_PAGES_64: u32 = 0x9140_0000;
const LDR_64: u32 = 0xF940_0000;
const PUSH_PAIR_64: u32 = 0xA9BF_03E0;
const POP_PAIR_64: u32 = 0xA8C1_03E0;
const B: u32 = 0x1400_0000;
const B_IF: u32 = 0x5400_0000;
const BR: u32 = 0xD61F_0000;
const RET: u32 = 0xD65F_03C0;
/// Turns a store into the like load.
const LOAD: u32 = 0x0040_0000;
/// Turns `ADD`, `SUB` or `SUBS` into its form with 12 bits in place of the last register.
const IMMEDIATE: u32 = 0x1A00_0000;

const EQ: u32 = 0x0;
const NE: u32 = 0x1;
const LO: u32 = 0x3;
const LT: u32 = 0xB;
const GT: u32 = 0xC;

impl Assembler {
    /// Starts the code, and loads each register from its field.
    pub fn prologue(&mut self, registers: &[(HostRegister, usize)]) {
        CALLERS_PAIRS.into_iter().for_each(|low| self.push(PUSH_PAIR_64 | (low + 1) << 10 | low));
        self.three(ADD_64, RIGHT, WORDS, ZERO);
        for (register, field) in [(WORDS, Fields::WORDS), (USAGE, Fields::USAGE)] {
            self.two(LDR_64 | (field as u32 / 8) << 10, register, FIELDS);
        }
        registers.iter().for_each(|&(register, field)| self.copy(register, Place::Field(field)));
        self.push(BR | u32::from(RIGHT.0) << 5);
    }

    /// Stores each register in its field, and returns the value of `SCRATCH`.
    pub fn epilogue(&mut self, registers: &[(HostRegister, usize)]) {
        registers.iter().for_each(|&(register, field)| self.copy(Place::Field(field), register));
        self.copy(FIELDS, SCRATCH);
        CALLERS_PAIRS.into_iter().rev().for_each(|low| self.push(POP_PAIR_64 | (low + 1) << 10 | low));
        self.push(RET);
    }

    pub(super) fn encode(&mut self, operation: Operation, to: Place, mut from: Operand) {
        let opcode = match (operation, to) {
            (Operation::Copy, Place::Register(to)) => return self.load(to, from),
            (Operation::Copy, _) => {
                let value = self.fetch(from, RIGHT);
                return self.access(0, value, to);
            }
            (Operation::Add, _) => ADD,
            (Operation::Subtract, _) => SUB,
            (Operation::And, _) => AND,
            (Operation::Or, _) => ORR,
            (Operation::Xor, _) => EOR,
            (Operation::ShiftLeft, _) => LSLV,
            (Operation::ShiftRight, _) => LSRV,
            (Operation::ShiftRightSigned, _) => ASRV,
            (Operation::RotateRight, _) => RORV,
            (Operation::RotateLeft, _) => {
                let amount = self.fetch(from, RIGHT);
                self.three(SUB, RIGHT, ZERO, amount);
                from = RIGHT.into();
                RORV
            }
        };
        self.modify(to, |code, register| code.compute(opcode, register, register, from));
    }

    pub fn negate(&mut self, place: Place) {
        self.modify(place, |code, register| code.three(SUB, register, ZERO, register));
    }

    /// `to = from + offset`
    pub fn sum(&mut self, to: HostRegister, from: Place, offset: Word) {
        let from = self.fetch(from.into(), to);
        self.compute(ADD, to, from, Operand::Constant(offset));
    }

    /// Widens the low 16 bits, with zeroes or with their sign.
    pub fn extend_half(&mut self, register: HostRegister, is_signed: bool) {
        self.two(if is_signed { SXTH } else { UXTH }, register, register);
    }

    /// Sets `SCRATCH` to 1 if it is less than the operand, and otherwise to 0.
    pub fn scratch_is_less(&mut self, right: Operand) {
        self.compute(SUBS, ZERO, SCRATCH, right);
        self.push(CSET_LT | u32::from(SCRATCH.0));
    }

    pub fn jump(&mut self, label: Label) {
        self.push_jump(B, label);
    }

    /// Jumps if whether the relation holds is `result`.
    pub fn jump_if(&mut self, left: Place, relation: Relation, right: Operand, result: bool, label: Label) {
        let (opcode, condition) = match relation {
            Relation::Equal => (SUBS, EQ),
            Relation::Less => (SUBS, LT),
            Relation::Greater => (SUBS, GT),
            Relation::Below => (SUBS, LO),
            Relation::Overlaps => (ANDS, NE),
        };
        let left = self.fetch(left.into(), LEFT);
        self.compute(opcode, ZERO, left, right);
        self.jump_on(condition, result, label);
    }

    /// Takes steps from the fuel, and jumps if whether it is now negative is `is_spent`.
    pub fn spend_fuel(&mut self, steps: i32, is_spent: bool, label: Label) {
        self.compute(SUBS, FUEL, FUEL, Operand::Constant(steps));
        self.jump_on(LT, is_spent, label);
    }

    /// Jumps if whether the cell has this usage is `result`.
    pub fn jump_if_usage(&mut self, cell: Cell, usage: Usage, result: bool, label: Label) {
        self.access_usage(LOAD, cell);
        self.compute(SUBS, ZERO, RIGHT, Operand::Constant(usage as Word));
        self.jump_on(EQ, result, label);
    }

    pub fn mark_exchanged(&mut self, cell: Cell) {
        self.copy(RIGHT, Operand::Constant(Usage::Exchanged as Word));
        self.access_usage(0, cell);
    }

    fn access_usage(&mut self, direction: u32, Cell { cursor, distance }: Cell) {
        self.three(ADD_64, LEFT, USAGE, cursor);
        self.two(STURB | direction | signed_9(distance), RIGHT, LEFT);
    }

    /// The lowest bit of a condition negates it.
    fn jump_on(&mut self, condition: u32, result: bool, label: Label) {
        if self.has_long_jumps {
            self.push(B_IF | 2 << 5 | condition ^ u32::from(result));
            self.jump(label);
        } else {
            self.push_jump(B_IF | condition ^ u32::from(!result), label);
        }
    }

    /// Changes a register or a field.
    fn modify(&mut self, place: Place, change: impl FnOnce(&mut Self, HostRegister)) {
        let register = self.fetch(place.into(), LEFT);
        change(self, register);
        if !matches!(place, Place::Register(_)) {
            self.access(0, register, place);
        }
    }

    fn compute(&mut self, opcode: u32, to: HostRegister, left: HostRegister, right: Operand) {
        match (opcode, right) {
            (ADD | SUB | SUBS, Operand::Constant(small @ 0..4096)) => {
                self.two(opcode ^ IMMEDIATE | small.cast_unsigned() << 10, to, left);
            }
            (ADD, Operand::Constant(small @ -4095..0)) => {
                self.compute(SUB, to, left, Operand::Constant(-small));
            }
            // Finding an element takes `LEFT`, but the only sum with one has a register on its left.
            _ => {
                let right = self.fetch(right, RIGHT);
                self.three(opcode, to, left, right);
            }
        }
    }

    /// The register that holds an operand, which is `spare` if it had to be loaded.
    fn fetch(&mut self, operand: Operand, spare: HostRegister) -> HostRegister {
        if let Operand::Place(Place::Register(register)) = operand {
            return register;
        }
        self.load(spare, operand);
        spare
    }

    fn load(&mut self, to: HostRegister, from: Operand) {
        let with_half = |opcode: u32, half: Word| opcode | u32::from(half as u16) << 5 | u32::from(to.0);
        match from {
            Operand::Place(Place::Register(from)) => self.three(ORR, to, ZERO, from),
            Operand::Place(place) => self.access(LOAD, to, place),
            Operand::Constant(word @ -0x10000..0) => self.push(with_half(MOVN, !word)),
            Operand::Constant(word) => {
                self.push(with_half(MOVZ, word));
                if word >> 16 != 0 {
                    self.push(with_half(MOVK_HIGH, word >> 16));
                }
            }
        }
    }

    /// A store, or with `LOAD` a load.
    fn access(&mut self, direction: u32, register: HostRegister, place: Place) {
        let in_words = |bytes: usize| u32::try_from(bytes / 4).ok().filter(|&it| it < 4096).expect("it is near") << 10;
        match place {
            Place::Register(_) => unreachable!("a register is not in memory"),
            Place::Field(offset) => self.two(STR | direction | in_words(offset), register, FIELDS),
            Place::Element(offset, index) => {
                self.three(ADD_64 | 2 << 10, LEFT, FIELDS, index);
                self.two(ADD_PAGES_64 | (offset as u32 / 4096) << 10, LEFT, LEFT);
                self.two(STR | direction | in_words(offset % 4096), register, LEFT);
            }
            Place::Cell(Cell { cursor, distance }) => {
                self.three(ADD_64 | 2 << 10, LEFT, WORDS, cursor);
                self.two(STUR | direction | signed_9(4 * distance), register, LEFT);
            }
        }
    }

    fn three(&mut self, opcode: u32, to: HostRegister, left: HostRegister, right: HostRegister) {
        self.two(opcode | u32::from(right.0) << 16, to, left);
    }

    fn two(&mut self, opcode: u32, to: HostRegister, from: HostRegister) {
        self.push(opcode | u32::from(from.0) << 5 | u32::from(to.0));
    }

    fn push(&mut self, instruction: u32) {
        self.bytes.extend(instruction.to_le_bytes());
    }
}

/// The offset field of `STUR`.
fn signed_9(bytes: i32) -> u32 {
    assert!((-256..256).contains(&bytes), "a cursor's reach is short");
    (bytes.cast_unsigned() & 0x1FF) << 12
}

/// Puts a distance in bytes into a jump, if it fits.
pub(super) fn aim(jump: u32, distance: i32) -> Option<u32> {
    let (bits, position) = if jump == B { (26, 0) } else { (19, 5) };
    let (words, half) = (distance / 4, 1 << (bits - 1));
    (-half..half).contains(&words).then(|| jump | (words & (2 * half - 1)).cast_unsigned() << position)
}
