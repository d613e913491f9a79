//! What holds of every instruction and every program.

use std::collections::BTreeMap;

use fastrand::Rng;
use revtail_isa::{Address, Instruction, Op, Register, Target};

use super::{State, generate, machine};
use crate::{Direction, Machine, Stop};

#[test]
fn every_instruction_is_undone_backward_and_by_its_inverse() {
    let rng = &mut Rng::with_seed(1);
    for target in Target::ALL {
        for op in Op::all(target).filter(|op| !matches!(op, Op::Start | Op::Finish | Op::Emit)) {
            let mut undone = 0;
            while undone < 200 {
                let instruction = generate::instruction(rng, target, op);
                let mut machine =
                    generate::machine(rng, target, &[instruction, instruction.inverse()]);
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

fn step_up_to(machine: &mut Machine, limit: u64) -> Stop {
    (0..limit).find_map(|_| machine.step()).or(machine.halt()).unwrap_or(Stop::StepLimit)
}

fn assert_alike(fast: &Machine, plain: &Machine, code: &[Instruction]) {
    let record = |machine: &Machine| {
        let words = (machine.used_words(), machine.exchanged_words_in(..));
        (State::of(machine), machine.steps(), machine.hazards(), words, machine.output().to_vec())
    };
    let text = || code.iter().map(|each| format!("{each}\n")).collect::<String>();
    assert_eq!(record(fast), record(plain), "{}", text());
}

#[test]
fn the_engine_agrees_with_the_stepper_at_any_limit() {
    let cases = std::env::var("REVTAIL_CASES").map_or(4000, |count| count.parse().unwrap());
    let (mut steps, mut strays, mut halts) = (0, 0, 0);
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let target = Target::ALL[rng.usize(..2)];
        let code = generate::program(rng, target);
        let mut fast = generate::machine(rng, target, &code);
        fast.program.spend_cold_steps(u64::MAX);
        if rng.u8(..4) == 0 {
            fast.set_memory_limit(fast.used_words() + rng.usize(..6));
        }
        let mut plain = fast.clone();
        for _ in 0..5 {
            let most = [8, 150, 1000, 1000][rng.usize(..4)];
            let limit = rng.u64(..most);
            let stop = fast.run(limit);
            assert_eq!(stop, step_up_to(&mut plain, limit), "seed {seed}");
            assert_alike(&fast, &plain, &code);
            halts += u64::from(matches!(stop, Stop::Halted { .. }));
            if stop != Stop::StepLimit || rng.bool() {
                fast.reverse();
                plain.reverse();
            }
        }
        steps += plain.steps();
        strays += u64::from(plain.hazards().stray_branch.is_some());
    }
    let is_varied =
        steps > 100 * cases && halts > cases / 2 && (cases / 5..cases).contains(&strays);
    assert!(is_varied, "{steps} steps, {halts} halts, {strays} stray branches");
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
