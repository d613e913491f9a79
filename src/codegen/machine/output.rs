//! Code that prints with PISA's `OUT`: a first one announces a format, and the next gives the value.

use revtail_isa::{Instruction, Op, Register, Word};

use super::constant::inverse;
use super::registers::Roles;

/// Four bytes a word follow, low byte first, until a word whose top byte is 0. The format of a
/// signed number is 0.
pub(super) const TEXT_FOLLOWS: Word = 0x100;

pub(super) fn out(register: Register) -> Instruction {
    Instruction::new(Op::Out, &[register], 0)
}

impl Roles {
    /// `free` is zero before and after.
    pub fn print_text(&self, text: &str, free: Register) -> Vec<Instruction> {
        let bytes = [text.as_bytes(), &[0]].concat();
        let pack = |four: &[u8]| four.iter().rfold(0, |word, &byte| word << 8 | Word::from(byte));
        let words = [TEXT_FOLLOWS].into_iter().chain(bytes.chunks(4).map(pack));
        words.flat_map(|word| self.print_word(word, free)).collect()
    }

    pub fn print_word(&self, word: Word, free: Register) -> Vec<Instruction> {
        let build = self.build(free, word);
        [build.clone(), vec![out(free)], inverse(build)].concat()
    }
}
