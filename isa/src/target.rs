//! The two machines' dimensions: words, addresses, registers and the reach of operands.

use std::fmt;
use std::ops::RangeInclusive;

/// A machine word. Bob's 16-bit words are kept sign-extended.
pub type Word = i32;

/// The address of a word.
pub type Address = u32;

/// A reversible machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// The 32-bit Pendulum ISA, with one memory for code and data.
    Pisa,
    /// The 16-bit BobISA, with separate code and data memories.
    Bob,
}

impl Target {
    /// Both machines.
    pub const ALL: [Target; 2] = [Target::Pisa, Target::Bob];

    /// The width of registers, memory words and instructions.
    pub const fn word_bits(self) -> u32 {
        match self {
            Target::Pisa => 32,
            Target::Bob => 16,
        }
    }

    /// How many registers there are, `$0` included.
    pub const fn register_count(self) -> usize {
        match self {
            Target::Pisa => 32,
            Target::Bob => 16,
        }
    }

    /// Every register, in order.
    pub fn registers(self) -> impl DoubleEndedIterator<Item = Register> + Clone {
        (0..self.register_count() as u8).map(Register)
    }

    /// The signed word that has `value`'s low bits.
    pub const fn wrap(self, value: i64) -> Word {
        match self {
            Target::Pisa => value as i32,
            Target::Bob => value as i16 as i32,
        }
    }

    /// The data address that a word denotes: the same bits, unsigned.
    pub const fn address(self, word: Word) -> Address {
        match self {
            Target::Pisa => word as u32,
            Target::Bob => word as u16 as u32,
        }
    }

    /// The immediates that every implementation of the machine reads alike. Emit only these.
    pub const fn immediate_reach(self) -> RangeInclusive<Word> {
        match self {
            Target::Pisa => signed_range(16),
            Target::Bob => 0..=127,
        }
    }

    /// The offsets that a conditional branch can encode.
    pub const fn offset_reach(self) -> RangeInclusive<Word> {
        match self {
            Target::Pisa => signed_range(16),
            Target::Bob => signed_range(8),
        }
    }

    /// The offsets that an unconditional branch can encode.
    pub const fn jump_reach(self) -> RangeInclusive<Word> {
        match self {
            Target::Pisa => signed_range(26),
            Target::Bob => signed_range(8),
        }
    }

    /// The usual extension of an assembly file, without the dot.
    pub const fn extension(self) -> &'static str {
        match self {
            Target::Pisa => "pal",
            Target::Bob => "bob",
        }
    }
}

const fn signed_range(bits: u32) -> RangeInclusive<Word> {
    -(1 << (bits - 1))..=(1 << (bits - 1)) - 1
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Target::Pisa => "PISA",
            Target::Bob => "BobISA",
        })
    }
}

/// A register, printed as `$n`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(u8);

impl Register {
    /// `$0`, which is zero by convention only.
    pub const ZERO: Register = Register(0);

    /// Register `$number`.
    ///
    /// # Panics
    /// If neither machine has that register.
    pub const fn new(number: u8) -> Register {
        assert!(number < 32, "no machine has more than 32 registers");
        Register(number)
    }

    /// The register's number.
    pub const fn number(self) -> u8 {
        self.0
    }

    /// The register's number, for indexing.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${}", self.0)
    }
}
