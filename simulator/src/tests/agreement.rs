//! `run` reaches the stepper's states, on arbitrary programs and at any limit.

use fastrand::Rng;
use revtail_isa::{Address, Image, Target};

use super::{State, generate};
use crate::{Machine, Program, Stop};

fn step_up_to(machine: &mut Machine, limit: u64, breakpoints: &[Address]) -> Stop {
    let stop = (0..limit).find_map(|_| match breakpoints.contains(&machine.pc()) {
        true => Some(Stop::StepLimit),
        false => machine.step(),
    });
    stop.filter(|&stop| stop != Stop::StepLimit).or(machine.halt()).unwrap_or(Stop::StepLimit)
}

pub(crate) fn assert_alike(fast: &Machine, plain: &Machine, seed: u64) {
    let record = |machine: &Machine| {
        let words = (machine.used_words(), machine.exchanged_words_in(..));
        let printed = (machine.output().to_vec(), machine.misprint());
        (State::of(machine), machine.steps(), machine.hazards(), words, printed)
    };
    let code = fast.program().image().code().iter();
    let text = || code.map(|each| format!("{}\n", each.instruction)).collect::<String>();
    assert_eq!(record(fast), record(plain), "seed {seed}\n{}", text());
}

/// Runs each program on `runs` machines, and shows each to `inspect` when it is done.
pub(crate) fn hold_to_stepper(
    default_cases: u64,
    runs: u64,
    prepare: impl Fn(&mut Rng, Image, &[Address]) -> Program,
    mut inspect: impl FnMut(&Machine),
) {
    let cases = std::env::var("REVTAIL_CASES").map_or(default_cases, |it| it.parse().unwrap());
    let (mut steps, mut strays, mut halts) = (0, 0, 0);
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let target = Target::ALL[rng.usize(..2)];
        let code = generate::program(rng, target);
        let count = rng.usize(..12).saturating_sub(9);
        let breakpoints: Vec<_> = (0..count).map(|_| rng.u32(..code.len() as Address)).collect();
        let image = generate::image(rng, target, &code);
        let program = prepare(rng, image, &breakpoints);
        program.spend_cold_steps(u64::MAX);
        for _ in 0..runs {
            let mut fast = generate::machine(rng, &program);
            // A new machine has no breakpoints, and would not share the code of one that has.
            (fast.program, fast.native) = (program.clone(), crate::native::State::new(&program));
            if rng.u8(..4) == 0 {
                fast.set_memory_limit(fast.used_words() + rng.usize(..6).pow(3));
            }
            let mut plain = fast.clone();
            for _ in 0..5 {
                let most = [8, 150, 1000, 3000][rng.usize(..4)];
                let limit = rng.u64(..most);
                let stop = fast.run(limit);
                assert_eq!(stop, step_up_to(&mut plain, limit, &breakpoints), "seed {seed}");
                assert_alike(&fast, &plain, seed);
                halts += u64::from(matches!(stop, Stop::Halted { .. }));
                if stop != Stop::StepLimit || rng.bool() {
                    fast.reverse();
                    plain.reverse();
                } else {
                    assert_eq!(fast.step(), plain.step());
                }
            }
            steps += plain.steps();
            strays += u64::from(plain.hazards().stray_branch.is_some());
            inspect(&fast);
        }
    }
    let total = cases * runs;
    let is_varied =
        steps > 100 * total && halts > total / 2 && (total / 5..total).contains(&strays);
    assert!(is_varied, "{steps} steps, {halts} halts, {strays} stray branches");
}

#[test]
fn the_interpreter_agrees_with_the_stepper_at_any_limit() {
    let prepare = |_: &mut Rng, image: Image, breakpoints: &[Address]| {
        Program::prepare(image.into(), breakpoints.iter().copied().collect(), Default::default())
    };
    hold_to_stepper(4000, 1, prepare, |_| {});
}
