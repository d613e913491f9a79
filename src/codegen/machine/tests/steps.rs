//! What moves and jumps add to the flowchart's own operations.

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::Linked;
use super::build::{Builder, flowchart};
use crate::ir::flowchart::{Change, Procedure, Relation};

/// The steps of one round, less the loop's two counters and two branches.
fn round(callees: Vec<Procedure>, width: usize, body: impl Fn(&mut Builder)) -> u64 {
    let steps = |rounds| {
        let mut main = Builder::new(9, width, 0);
        main.repeat(rounds, |code, part| (0..1 - part).for_each(|_| body(code)));
        let chart = flowchart(Target::Pisa, [callees.clone(), vec![main.finish()]].concat());
        let (outcome, machine) = Linked::bare(&chart).run(Direction::Forward, &vec![1; width]);
        assert!(outcome.is_ok());
        machine.steps()
    };
    steps(3) - steps(2) - 4
}

#[test]
fn a_loop_is_one_pair_of_branches() {
    assert_eq!(round(vec![], 1, |code| code.add(2, 1)), 1);
}

#[test]
fn a_swap_fuses_with_the_arithmetic_before_it() {
    let changes: [(fn(_) -> _, _); 3] = [(Change::Add, 3), (Change::Subtract, 3), (Change::Xor, 2)];
    for (change, steps) in changes {
        let body = |code: &mut Builder| {
            code.update(2, change(code.word(3)));
            code.live.swap(2, 3);
        };
        assert_eq!(round(vec![], 2, body), steps);
    }
}

#[test]
fn swaps_ride_on_an_earlier_exchange() {
    let body = |code: &mut Builder| {
        code.create(0, 1 << 20);
        code.exchange(3, 0);
        code.destroy(0, 1 << 20);
        code.update(2, Change::Negate);
        code.live[2..].rotate_left(1);
    };
    // The address takes two steps to make and two to destroy. Each of two swaps takes one.
    assert_eq!(round(vec![], 3, body), 6 + 2);
}

#[test]
fn idle_words_stay_out_of_a_loop() {
    assert_eq!(round(vec![], 60, |code| code.update(61, Change::Add(code.word(40)))), 1);
}

#[test]
fn a_call_saves_nothing_that_its_callee_leaves_alone() {
    let mut callee = Builder::new(0, 2, 1);
    callee.update(1, Change::Add(callee.word(0)));
    // The call and its return, two SWAPBRs, a NEG, a pair of jumps and the body.
    assert_eq!(round(vec![callee.finish()], 8, |code| code.call(0, false, &[5], &[8])), 8);
}

#[test]
fn an_empty_arm_needs_no_pad_and_a_pad_checks_for_free() {
    let branch = |checked, lengths: [i32; 2]| {
        round(vec![], 2, move |code| {
            code.branch(2, Relation::Less, checked, |code, way| {
                (0..lengths[way]).for_each(|_| code.update(3, Change::Negate))
            })
        })
    };
    assert_eq!(branch([false; 2], [1, 0]), 2);
    assert_eq!(branch([false; 2], [0, 1]), 3);
    assert_eq!(branch([true; 2], [1, 1]), branch([false; 2], [1, 1]));
}
