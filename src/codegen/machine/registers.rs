//! Sets of registers, and the job that each register has.

use std::ops::{BitAnd, BitOr, Sub};

use revtail_isa::{Register, Target, Word};

pub(super) const STACK_POINTER: Register = Register::new(1);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct RegisterSet(u32);

impl RegisterSet {
    pub fn contains(self, register: Register) -> bool {
        self.0 >> register.number() & 1 == 1
    }

    pub fn insert(&mut self, register: Register) {
        self.0 |= 1 << register.number();
    }

    pub fn remove(&mut self, register: Register) {
        self.0 &= !(1 << register.number());
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn first(self) -> Option<Register> {
        (self.0 != 0).then(|| Register::new(self.0.trailing_zeros() as u8))
    }

    pub fn iter(mut self) -> impl Iterator<Item = Register> {
        std::iter::from_fn(move || self.first().inspect(|&first| self.remove(first)))
    }
}

impl FromIterator<Register> for RegisterSet {
    fn from_iter<I: IntoIterator<Item = Register>>(registers: I) -> Self {
        RegisterSet(registers.into_iter().fold(0, |bits, register| bits | 1 << register.number()))
    }
}

impl BitOr for RegisterSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        RegisterSet(self.0 | other.0)
    }
}

impl BitAnd for RegisterSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        RegisterSet(self.0 & other.0)
    }
}

impl Sub for RegisterSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        RegisterSet(self.0 & !other.0)
    }
}

/// What the registers are for, throughout one program.
#[derive(Clone, Debug)]
pub(super) struct Roles {
    pub target: Target,
    /// Zero between operations. It holds distances and wide constants for a moment, and the
    /// offset of a check that has failed. Bob has no use for a zero register, so there it is `$0`.
    pub scratch: Register,
    pub constants: Vec<(Word, Register)>,
    /// Those that hold the program's values.
    pub general: RegisterSet,
}

impl Roles {
    pub fn new(target: Target, constants: &[Word]) -> Roles {
        let scratch = Register::new(if target == Target::Pisa { 31 } else { 0 });
        let spare = target.registers().skip(2).filter(|&register| register != scratch);
        let spare: Vec<_> = spare.collect();
        let (general, kept) = spare.split_at(spare.len() - constants.len());
        let constants = constants.iter().copied().zip(kept.iter().copied()).collect();
        Roles { target, scratch, constants, general: general.iter().copied().collect() }
    }

    /// The register that always holds this constant.
    pub fn holding(&self, constant: Word) -> Option<Register> {
        let kept = self.constants.iter().find(|&&(kept, _)| kept == constant);
        kept.map(|&(_, register)| register).or((constant == 0).then_some(Register::ZERO))
    }
}
