//! How a value shows its constructor. The numbers are chosen so that most tests are one branch:
//! PISA compares with zero, and Bob tests only sign and parity.

use std::ops::RangeInclusive;

use revtail_isa::Target;

use super::DataLayout;
use super::boxing::Storage;
use crate::ir::program::ConstructorId;

/// More tag bits than this would leave too few addresses.
const MOST_TAG_BITS: u32 = 4;
/// Under `Scheme::Sign` each nullary constructor costs one low address.
const MOST_SIGN_NULLARIES: usize = 16;

/// How the constructors of one type are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    /// Unboxed, with at most one constructor.
    Single,
    /// Unboxed, after a tag word.
    Tag,
    /// One word that counts successors.
    Counter,
    /// One constructor has a cell. The others count down from nil.
    Pointer,
    /// Two have cells, and the second one's address is negated. The others count up from 0.
    Sign,
    /// The constructor's index is in this many low bits, below the address if there is one.
    LowBits(u32),
    /// Like `Pointer`, but several have cells, which start with a header.
    Header,
}

/// How a constructor makes a value from its words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// The tag if there is one, the words, and zeros up to the type's width.
    Inline { tag: Option<i32> },
    /// This one word. The constructor has no words of its own.
    Constant(i32),
    /// Its one word, plus one.
    Successor,
    /// The marked address of a cell that holds the words. A header is word 0, at offset 0.
    Cell { mark: Mark, header: Option<i32> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Plain,
    Negated,
    /// The address is rotated left by `bits`, and `tag` fills them.
    Tagged {
        bits: u32,
        tag: i32,
    },
}

impl Form {
    pub fn header(self) -> Option<i32> {
        match self {
            Form::Cell { header, .. } => header,
            _ => None,
        }
    }
}

impl Mark {
    pub fn word(self, address: i32) -> i32 {
        match self {
            Mark::Plain => address,
            Mark::Negated => address.wrapping_neg(),
            Mark::Tagged { bits, tag } => address.rotate_left(bits) ^ tag,
        }
    }

    pub fn address(self, word: i32) -> i32 {
        match self {
            Mark::Plain => word,
            Mark::Negated => word.wrapping_neg(),
            Mark::Tagged { bits, tag } => (word ^ tag).rotate_right(bits),
        }
    }
}

/// The first nullary constructor of a counter or a plain pointer.
fn nil(target: Target) -> i32 {
    match target {
        Target::Pisa => 0,
        Target::Bob => -1,
    }
}

pub(super) fn largest_word(target: Target) -> i32 {
    i32::MAX >> (32 - target.word_bits())
}

/// Tags count up from here. Three fit around zero, where PISA tells each by one branch.
pub(super) fn first_tag(count: usize, target: Target) -> i32 {
    if count == 3 && target == Target::Pisa { -1 } else { 0 }
}

impl Scheme {
    pub(super) fn choose(data: &DataLayout, storage: Storage, target: Target) -> Scheme {
        let bits = data.constructors.len().next_power_of_two().ilog2();
        match (storage, data.with_words.len()) {
            (Storage::Unboxed, _) if data.constructors.len() > 1 => Scheme::Tag,
            (Storage::Unboxed, _) => Scheme::Single,
            (Storage::Counter, _) => Scheme::Counter,
            (Storage::Boxed, 0 | 1) => Scheme::Pointer,
            (Storage::Boxed, 2) if data.nullary.len() <= MOST_SIGN_NULLARIES => Scheme::Sign,
            _ if target == Target::Pisa && bits <= MOST_TAG_BITS => Scheme::LowBits(bits),
            _ => Scheme::Header,
        }
    }
}

impl DataLayout {
    pub(super) fn forms(&self, target: Target) -> Vec<(ConstructorId, Form)> {
        let (mut nullaries, mut cells) = (0, 0);
        let forms = self.constructors.iter().zip(0..).map(|(&constructor, index)| {
            let is_nullary = self.nullary.get(nullaries as usize) == Some(&constructor);
            let cell = |mark| Form::Cell { mark, header: None };
            let form = match (self.scheme, is_nullary) {
                (Scheme::Single, _) => Form::Inline { tag: None },
                (Scheme::Tag, _) => {
                    Form::Inline { tag: Some(first_tag(self.constructors.len(), target) + index) }
                }
                (Scheme::Sign, true) => Form::Constant(nullaries),
                (Scheme::LowBits(_), true) => Form::Constant(index),
                (_, true) => Form::Constant(nil(target) - nullaries),
                (Scheme::Counter, false) => Form::Successor,
                (Scheme::Sign, false) if cells == 1 => cell(Mark::Negated),
                (Scheme::Sign | Scheme::Pointer, false) => cell(Mark::Plain),
                (Scheme::LowBits(bits), false) => cell(Mark::Tagged { bits, tag: index }),
                (Scheme::Header, false) => {
                    let header = Some(first_tag(self.with_words.len(), target) + cells);
                    Form::Cell { mark: Mark::Plain, header }
                }
            };
            *(if is_nullary { &mut nullaries } else { &mut cells }) += 1;
            (constructor, form)
        });
        forms.collect()
    }

    pub(super) fn keys(&self, form: Form, target: Target) -> RangeInclusive<i32> {
        let largest = largest_word(target);
        match form {
            Form::Inline { tag } => tag.unwrap_or(0)..=tag.unwrap_or(0),
            Form::Constant(key) | Form::Cell { mark: Mark::Tagged { tag: key, .. }, .. } => {
                key..=key
            }
            Form::Cell { mark: Mark::Negated, .. } => -largest..=-1,
            Form::Cell { .. } if self.scheme == Scheme::Sign => self.nullary.len() as i32..=largest,
            Form::Cell { .. } | Form::Successor => nil(target) + 1..=largest,
        }
    }

    /// The only constructor that a value with this first word can have.
    pub(super) fn recognise(
        &self,
        word: i32,
        read: impl FnOnce(i32) -> i32,
        target: Target,
    ) -> Option<ConstructorId> {
        let nth = |among: &[ConstructorId], index: i32| {
            usize::try_from(index).ok().and_then(|index| among.get(index).copied())
        };
        let tagged = |among: &[ConstructorId], tag: i32| {
            nth(among, tag.wrapping_sub(first_tag(among.len(), target)))
        };
        match self.scheme {
            Scheme::Single => nth(&self.constructors, 0),
            Scheme::Tag => tagged(&self.constructors, word),
            Scheme::LowBits(bits) => nth(&self.constructors, word & ((1 << bits) - 1)),
            Scheme::Sign if word < 0 => nth(&self.with_words, 1),
            Scheme::Sign => nth(&self.nullary, word).or(nth(&self.with_words, 0)),
            Scheme::Counter if target == Target::Pisa && word != 0 => nth(&self.with_words, 0),
            _ if word <= nil(target) => nth(&self.nullary, nil(target).wrapping_sub(word)),
            Scheme::Counter | Scheme::Pointer => nth(&self.with_words, 0),
            Scheme::Header => tagged(&self.with_words, read(word)),
        }
    }

    pub(super) fn lowest_address(&self) -> i32 {
        if self.scheme == Scheme::Sign { self.nullary.len().max(1) as i32 } else { 1 }
    }

    pub(super) fn highest_address(&self, target: Target) -> i32 {
        match self.scheme {
            Scheme::LowBits(bits) => (u32::MAX >> bits) as i32,
            _ => largest_word(target),
        }
    }
}
