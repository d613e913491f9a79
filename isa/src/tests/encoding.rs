use fastrand::Rng;

use super::instruction;
use crate::{Instruction, Op, Target, assemble};

#[test]
fn every_instruction_survives_encoding_and_two_inversions() {
    let rng = &mut Rng::with_seed(1);
    for target in Target::ALL {
        for op in Op::all(target).flat_map(|op| [op; 200]) {
            let instruction = instruction(rng, target, op);
            let word = instruction.encode(target).unwrap();
            assert_eq!(Instruction::decode(target, word), Some(instruction));
            assert_eq!(instruction.inverse().inverse(), instruction);
            assert!(op.inverse().exists_on(target));
        }
    }
}

#[test]
fn bob_has_seventeen_instructions_and_no_other_words() {
    assert_eq!(Op::all(Target::Bob).count(), 17);
    let valid = (0..=0xFFFF).filter_map(|word| Instruction::decode(Target::Bob, word)).count();
    // Two registers; one; a register and a byte; a byte.
    assert_eq!(valid, 4 * 256 + 7 * 16 + 5 * 4096 + 256);
}

#[test]
fn words_are_those_of_the_manual() {
    let words = |target, text: &str| -> Vec<u32> {
        let image = assemble(target, &text.replace('/', "\n")).unwrap().image;
        image.code.iter().map(|placed| placed.instruction.encode(target).unwrap()).collect()
    };
    assert_eq!(
        words(Target::Bob, "ADD $1 $2 / SUB1 $3 / XORI $4 127 / EXCH $5 $6 / BLZ $7 0 / SWBR $8"),
        [0xC124, 0xC30F, 0x047F, 0x8560, 0x27FC, 0x6800]
    );
    assert_eq!(
        words(Target::Pisa, "ADD $1 $2 / ADDI $1 -1 / ANDX $1 $2 $3 / BRA 0"),
        [0x0422_0000, 0x1420_FFFF, 0x4022_1800, 0xBBFF_FFFD]
    );
}
