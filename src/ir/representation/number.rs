//! How a sized integer is held in words: its bits, with the least significant word first. One that
//! is narrower than a word is extended by its sign, or with zeros if it has none.

use revtail_isa::{Target, Word};

use crate::ir::program::{Literal, Number};

pub(crate) fn number_words(literal: Literal, target: Target) -> impl Iterator<Item = Word> {
    let places = (0..literal.number().width(target)).step_by(target.word_bits() as usize);
    places.map(move |place| target.wrap((literal.value() >> place) as i64))
}

/// None if the words hold no value of `number`.
pub(crate) fn number_in(words: &[Word], number: Number, target: Target) -> Option<Literal> {
    let join = |high: i128, &word| high << target.word_bits() | i128::from(target.address(word));
    let literal = number.literal(number.wrap(words.iter().rfold(0, join), target));
    number_words(literal, target).eq(words.iter().copied()).then_some(literal)
}
