//! Native code against the stepper, and the bounds on when it is made.

use fastrand::Rng;
use revtail_isa::{Address, Image, Target};

use super::{COST_PER_SITE, Policy, Shared};
use crate::tests::agreement::{assert_alike, hold_to_stepper};
use crate::tests::machine;
use crate::{Machine, Program, Stop};

fn compiler_of(machine: &Machine) -> std::sync::MutexGuard<'_, super::Compiler> {
    machine.program.native().compiler.lock().unwrap()
}

#[test]
fn native_code_agrees_with_the_stepper_at_any_limit() {
    let prepare = |rng: &mut Rng, image: Image, breakpoints: &[Address]| {
        let resident_registers = [0, 2, 4, 32, 32][rng.usize(..5)];
        let policy = Policy { pause: 0, warm_up: 0, patience: 0, resident_registers };
        let shared = Shared { policy, ..Shared::default() };
        Program::prepare(image.into(), breakpoints.iter().copied().collect(), shared)
    };
    let (mut steps, mut native_steps) = (0, 0);
    hold_to_stepper(1500, 4, prepare, |machine| {
        steps += machine.steps();
        native_steps += machine.native.steps;
    });
    assert!(native_steps > steps / 2, "only {native_steps} of {steps} steps were native");
}

/// Recurses `$1` deep with its stack below address 0, prints at each level, and uses a far heap.
const RECURSION: &str = "START / ADDI $1 3000 / ADDI $5 0x40000000 / ADDI $9 20
    again: BNE $8 $0 done / BRA f / RBRA f / ADDI $8 1 / done: BNE $8 $9 again / FINISH
    top: BRA bot / f: SWAPBR $2 / NEG $2 / if: BEQ $1 $0 fi
    ADDI $3 -1 / EXCH $2 $3 / ADDI $1 -1 / ADDI $5 3 / BRA f / OUT $0 / OUT $1
    EXCH $4 $5 / ADD $4 $1 / EXCH $4 $5 / ADDI $5 -3 / ADDI $1 1 / EXCH $2 $3 / ADDI $3 1
    fi: BEQ $1 $0 if / bot: BRA top";

#[test]
fn a_long_run_is_native_both_ways_and_a_short_one_is_not_even_observed() {
    let mut fast = machine(Target::Pisa, RECURSION);
    let mut plain = fast.clone();
    assert_eq!(fast.run(400_000), Stop::StepLimit);
    assert_eq!(compiler_of(&fast).profile.size(), 0);
    for halt in [9, 0] {
        assert_eq!(fast.run(u64::MAX), Stop::Halted { pc: halt });
        while plain.step().is_none() {}
        assert_alike(&fast, &plain, 0);
        fast.reverse();
        plain.reverse();
    }
    assert!(fast.native.steps > fast.steps() * 2 / 3, "{} of {}", fast.native.steps, fast.steps());
}

#[test]
fn compiling_never_costs_more_than_running_has() {
    // Each round of the loop is long, so that every sample finds new code.
    let body = "ADD $2 $1 / RL $2 3 / ".repeat(20_000);
    let text = format!("top: BNE $1 $0 bot / ADDI $1 1 / {body} bot: BRA top");
    let mut machine = machine(Target::Pisa, &text);
    let (mut code, mut spent) = (None, 0);
    for _ in 0..80 {
        machine.run(250_000);
        let compiler = compiler_of(&machine);
        let latest = compiler.code.as_ref().map(std::sync::Arc::as_ptr);
        if std::mem::replace(&mut code, latest) != latest {
            spent += COST_PER_SITE * compiler.profile.size() as u64;
        }
        assert!(spent <= machine.steps(), "{spent} after {} steps", machine.steps());
    }
    assert!(compiler_of(&machine).profile.size() > 10_000);
}

#[test]
fn a_host_that_refuses_leaves_all_to_the_interpreter() {
    let mut fast = machine(Target::Pisa, RECURSION);
    let mut plain = fast.clone();
    compiler_of(&fast).has_failed = true;
    assert_eq!(fast.run(1_000_000), Stop::StepLimit);
    (0..1_000_000).for_each(|_| _ = plain.step());
    assert_alike(&fast, &plain, 0);
    assert_eq!(fast.native.steps, 0);
}

#[test]
fn machines_and_programs_can_still_cross_threads() {
    let start = machine(Target::Pisa, RECURSION);
    let run = || {
        let mut machine = Machine::new(start.program());
        machine.run(2_000_000);
        machine
    };
    let [first, second] = std::thread::scope(|scope| [scope.spawn(run), scope.spawn(run)].map(|it| it.join().unwrap()));
    assert_alike(&first, &second, 0);
    // A clone has a page table of its own.
    let (mut original, mut clone) = (first.clone(), first);
    assert_eq!(clone.run(500_000), original.run(500_000));
    assert_alike(&clone, &original, 0);
}
