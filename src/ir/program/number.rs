//! The number types, and the values that each holds.
//!
//! Code that computes with numbers holds one as an `i128`, which fits every value of every type.

use std::ops::RangeInclusive;

use revtail_isa::Target;

use super::{Literal, Type};

/// An integer type of `Data.Word` or `Data.Int`. `Word` is as wide as the target's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum SizedInt {
    Word,
    Word8,
    Word16,
    Word32,
    Word64,
    Int8,
    Int16,
    Int32,
    Int64,
}

/// A type whose values are numbers. A `Char` is held as an `Int` is, but has no arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Number {
    Int,
    Char,
    Sized(SizedInt),
}

impl SizedInt {
    /// In the order of their declaration.
    pub const ALL: [Self; 9] = {
        use SizedInt::*;
        [Word, Word8, Word16, Word32, Word64, Int8, Int16, Int32, Int64]
    };

    pub fn name(self) -> &'static str {
        ["Word", "Word8", "Word16", "Word32", "Word64", "Int8", "Int16", "Int32", "Int64"]
            [self as usize]
    }

    pub fn is_signed(self) -> bool {
        self >= Self::Int8
    }

    /// The number that a literal or a value of this type holds as `bits`.
    pub fn value(self, bits: u64) -> i128 {
        if self.is_signed() { (bits as i64).into() } else { bits.into() }
    }
}

impl Number {
    pub fn of(of_type: &Type) -> Option<Self> {
        match of_type {
            Type::Int => Some(Self::Int),
            Type::Char => Some(Self::Char),
            Type::Sized(sized) => Some(Self::Sized(*sized)),
            _ => None,
        }
    }

    pub fn to_type(self) -> Type {
        match self {
            Self::Int => Type::Int,
            Self::Char => Type::Char,
            Self::Sized(sized) => Type::Sized(sized),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Int => "Int",
            Self::Char => "Char",
            Self::Sized(sized) => sized.name(),
        }
    }

    pub fn is_signed(self) -> bool {
        !matches!(self, Self::Sized(sized) if !sized.is_signed())
    }

    /// Its width in bits, if that is the same on every target.
    pub fn fixed_width(self) -> Option<u32> {
        use SizedInt::*;
        match self {
            Self::Int | Self::Char | Self::Sized(Word) => None,
            Self::Sized(Word8 | Int8) => Some(8),
            Self::Sized(Word16 | Int16) => Some(16),
            Self::Sized(Word32 | Int32) => Some(32),
            Self::Sized(Word64 | Int64) => Some(64),
        }
    }

    pub fn width(self, target: Target) -> u32 {
        self.fixed_width().unwrap_or(target.word_bits())
    }

    /// The values that a run can meet. Only for `Char` are these fewer than its bits can hold.
    pub fn values(self, target: Target) -> RangeInclusive<i128> {
        let (least, most) = self.range(target).into_inner();
        if self == Self::Char { 0..=most.min(u32::from(char::MAX).into()) } else { least..=most }
    }

    /// All that its bits can hold.
    pub fn range(self, target: Target) -> RangeInclusive<i128> {
        let count = 1 << self.width(target);
        let least = if self.is_signed() { -count / 2 } else { 0 };
        least..=least + count - 1
    }

    /// The value of this type that has the same low bits as `value`.
    pub fn wrap(self, value: i128, target: Target) -> i128 {
        self.wrap_to(self.width(target), value)
    }

    fn wrap_to(self, width: u32, value: i128) -> i128 {
        let raised = value << (128 - width);
        match self.is_signed() {
            true => raised >> (128 - width),
            false => (raised as u128 >> (128 - width)) as i128,
        }
    }

    /// `value` as a literal of this type. It wraps as under GHC, where `Int` and `Word` have 64
    /// bits: whether one of those fits the word is decided once the target is known.
    pub fn literal(self, value: i128) -> Literal {
        let value = self.wrap_to(self.fixed_width().unwrap_or(64), value);
        match self {
            Self::Int => Literal::Int(value as i64),
            Self::Char => Literal::Char(value as u32),
            Self::Sized(sized) => Literal::Sized(sized, value as u64),
        }
    }
}

impl Literal {
    pub fn number(self) -> Number {
        match self {
            Self::Int(_) => Number::Int,
            Self::Char(_) => Number::Char,
            Self::Sized(sized, _) => Number::Sized(sized),
        }
    }

    pub fn value(self) -> i128 {
        match self {
            Self::Int(number) => number.into(),
            Self::Char(code) => (code as i32).into(),
            Self::Sized(sized, bits) => sized.value(bits),
        }
    }

    /// The same literal on `target`, unless it is too large for the word. A negative `Word`
    /// counts down from the largest.
    pub fn fitted(self, target: Target) -> Option<Literal> {
        let (number, range) = (self.number(), self.number().range(target));
        match self {
            Self::Sized(SizedInt::Word, bits)
                if (!range.end()..0).contains(&(bits as i64).into()) =>
            {
                Some(number.literal(number.wrap(bits.into(), target)))
            }
            _ => range.contains(&self.value()).then_some(self),
        }
    }
}
