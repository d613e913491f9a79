//! What is known at one point of a path.
//!
//! A register's value is the word in its *home* plus a constant *offset*. Adding a constant changes
//! only the offset, so the steps of a stack pointer or a field access cost nothing. On Bob, only the
//! low 16 bits of either count.

use revtail_isa::{Register, Word};

use super::Translator;
use super::branch::Test;
use crate::native::assembler::{CURSORS, HostRegister, Operand, Operation, Place};

/// A branch's partner often repeats its test, with a few others in between.
const REMEMBERED_TESTS: usize = 8;

#[derive(Clone)]
pub(super) struct Path {
    pub steps: i32,
    registers: [Known; 32],
    /// The latest tests, with their results.
    tests: Vec<(Test, bool)>,
    /// The least recently used first.
    cursors: [Cursor; CURSORS.len()],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Known {
    pub offset: Word,
    /// Whether the home holds zero, so that the value is the offset.
    pub is_constant: bool,
}

/// A host register that may still hold an index from an earlier `EXCH`.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub host: HostRegister,
    pub anchor: Option<Anchor>,
}

/// The address whose index a cursor holds: the word in a register's home plus `offset`.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub register: Register,
    pub offset: Word,
    /// How far from there the last `EXCH` reached. That word needs no second check.
    pub checked: i32,
}

impl Path {
    pub fn new(steps: i32, keeps_zero: bool) -> Path {
        let mut registers = [Known::default(); 32];
        registers[0].is_constant = keeps_zero;
        let cursors = CURSORS.map(|host| Cursor { host, anchor: None });
        Path { steps, registers, tests: Vec::new(), cursors }
    }

    pub fn known(&self, register: Register) -> Known {
        self.registers[register.index()]
    }

    pub fn constant(&self, register: Register) -> Option<Word> {
        let Known { offset, is_constant } = self.known(register);
        is_constant.then_some(offset)
    }

    pub fn offsets(&self) -> Vec<(Register, Word)> {
        let all = (0..32).map(Register::new).zip(self.registers.iter().map(|known| known.offset));
        all.filter(|&(_, offset)| offset != 0).collect()
    }

    /// Changes a register's value, but not its home.
    pub fn set_offset(&mut self, register: Register, offset: Word) {
        self.registers[register.index()].offset = offset;
        self.tests.retain(|(test, _)| !test.reads(register));
    }

    /// Notes that code has written a register's home.
    pub fn overwrite(&mut self, register: Register, offset: Word) {
        self.set_offset(register, offset);
        self.registers[register.index()].is_constant = false;
        for cursor in &mut self.cursors {
            cursor.anchor.take_if(|anchor| anchor.register == register);
        }
    }

    /// Notes that code has swapped two homes.
    pub fn swap(&mut self, a: Register, b: Register) {
        self.registers.swap(a.index(), b.index());
        self.tests.retain(|(test, _)| !test.reads(a) && !test.reads(b));
        for Anchor { register, .. } in self.cursors.iter_mut().filter_map(|it| it.anchor.as_mut()) {
            *register = if *register == a { b } else if *register == b { a } else { *register };
        }
    }

    pub fn learn_home_is_zero(&mut self, register: Register) {
        self.registers[register.index()].is_constant = true;
    }

    pub fn result_of(&self, test: Test) -> Option<bool> {
        self.tests.iter().find(|&&(known, _)| known == test).map(|&(_, result)| result)
    }

    pub fn learn(&mut self, test: Test, result: bool) {
        if self.tests.len() == REMEMBERED_TESTS {
            self.tests.remove(0);
        }
        self.tests.push((test, result));
    }

    /// The cursor that `is_wanted`, or else the one that is of least use. It counts as just used.
    pub fn take_cursor(&mut self, is_wanted: impl Fn(Anchor) -> bool) -> &mut Cursor {
        let wanted = self.cursors.iter().position(|cursor| cursor.anchor.is_some_and(&is_wanted));
        let free = self.cursors.iter().position(|cursor| cursor.anchor.is_none());
        self.cursors[wanted.or(free).unwrap_or(0)..].rotate_left(1);
        let [.., cursor] = &mut self.cursors;
        cursor.anchor.take_if(|_| wanted.is_none());
        cursor
    }

    /// A host register to use within one step. It is not the cursor that was taken last.
    pub fn temporary(&mut self) -> HostRegister {
        self.cursors[0].anchor = None;
        self.cursors[0].host
    }
}

impl Translator<'_> {
    /// Adds a register's offset to its home, and gives that.
    pub(super) fn settle(&mut self, register: Register, path: &mut Path) -> Place {
        let home = self.homes[register.index()];
        let Known { offset, is_constant } = path.known(register);
        if offset != 0 {
            let operation = if is_constant { Operation::Copy } else { Operation::Add };
            self.code.apply(operation, home, Operand::Constant(offset));
            path.registers[register.index()] = Known::default();
            let anchors = path.cursors.iter_mut().filter_map(|cursor| cursor.anchor.as_mut());
            for anchor in anchors.filter(|anchor| anchor.register == register) {
                anchor.offset = anchor.offset.wrapping_sub(offset);
            }
        }
        home
    }

    pub(super) fn operand(&mut self, register: Register, path: &mut Path) -> Operand {
        path.constant(register).map_or_else(|| self.settle(register, path).into(), Operand::Constant)
    }

    pub(super) fn set_constant(&mut self, register: Register, word: Word, path: &mut Path) {
        if !path.known(register).is_constant {
            self.code.copy(self.homes[register.index()], Operand::Constant(0));
        }
        path.overwrite(register, word);
        path.learn_home_is_zero(register);
    }
}
