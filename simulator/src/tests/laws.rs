//! What holds of every instruction and every program.

use std::collections::BTreeMap;

use fastrand::Rng;
use revtail_isa::{Address, Op, Register, Target};

use super::{State, generate, machine};
use crate::{Direction, Program};

#[test]
fn every_instruction_is_undone_backward_and_by_its_inverse() {
    let rng = &mut Rng::with_seed(1);
    for target in Target::ALL {
        for op in Op::all(target).filter(|op| !matches!(op, Op::Start | Op::Finish | Op::Emit)) {
            let mut undone = 0;
            while undone < 200 {
                let instruction = generate::instruction(rng, target, op);
                let image = generate::image(rng, target, &[instruction, instruction.inverse()]);
                let mut machine = generate::machine(rng, &Program::new(image));
                let is_control = op.is_branch() || op.swaps_branch_register();
                machine.control.br = if is_control { rng.i32(-3..4) } else { 0 };
                let before = State::of(&machine);
                if instruction.loses_information() || machine.step().is_some() {
                    continue;
                }
                if !is_control {
                    let mut onward = machine.clone();
                    assert_eq!(onward.step(), None);
                    onward.start_at(0, Direction::Forward);
                    assert_eq!(State::of(&onward), before, "{instruction} and its inverse");
                }
                machine.reverse();
                assert_eq!(machine.step(), None);
                machine.reverse();
                assert_eq!(State::of(&machine), before, "{instruction} backward");
                undone += 1;
            }
        }
    }
}

#[test]
fn doubling_permutes_every_word_of_bob() {
    let mut machine = machine(Target::Bob, "MUL2 $1 / DIV2 $1");
    for word in -32768..32768 {
        machine.start_at(0, Direction::Forward);
        machine.set_register(Register::new(1), word);
        machine.run(2);
        assert_eq!(machine.register(Register::new(1)), word);
    }
}

#[test]
fn memory_is_a_map_however_its_words_are_scattered() {
    let rng = &mut Rng::with_seed(2);
    let mut machine = machine(Target::Pisa, "FINISH / DATA 7 / DATA 8");
    let mut model = BTreeMap::from([(1, 7), (2, 8)]);
    for _ in 0..60_000 {
        let address: Address = match rng.u8(..8) {
            0 => rng.u32(1..),
            1 => rng.u32(1..200) << 24 | rng.u32(..600),
            2 | 3 => !rng.u32(..20_000),
            _ => rng.u32(1..90_000),
        };
        assert_eq!(machine.word(address), model.get(&address).copied().unwrap_or(0));
        let word = generate::word(rng);
        machine.set_word(address, word).unwrap();
        model.insert(address, word);
    }
    assert_eq!(machine.used_words(), model.len());
    assert_eq!(machine.exchanged_words_in(..), 0);
    assert!(machine.nonzero_words().eq(model.into_iter().filter(|&(_, word)| word != 0)));
}
