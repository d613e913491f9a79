//! Programs at the limits of a branch, of the code memory and of the stack.

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::build::{Builder, flowchart};
use super::{Linked, interpreted};
use crate::codegen::machine::{Options, compile};
use crate::ir::core::Cause;
use crate::ir::flowchart::{Change, Flowchart, Relation};

/// Code of this length that nothing shortens, on words 1 and 2.
fn filler(code: &mut Builder, length: usize) {
    (0..length).for_each(|index| code.update(1 + index % 2, Change::Add(code.word(2 - index % 2))));
}

/// Checked branches, a call and an uncall, each across `length` instructions. Word 0 decides
/// which arm is taken, and each arm fails for some of its values.
fn spanning(target: Target, length: usize) -> Flowchart {
    let mut callee = Builder::new(0, 4, 0);
    filler(&mut callee, length);
    callee.check(3, Relation::GreaterOrEqual);
    let mut main = Builder::new(1, 4, 0);
    main.call(0, true, &[], &[0, 1, 2, 3]);
    main.branch(0, Relation::Less, [true; 2], |code, way| {
        filler(code, length);
        code.add(0, [2, -2][way]);
    });
    main.add(3, -1);
    main.call(0, false, &[], &[0, 1, 2, 3]);
    flowchart(target, vec![callee.finish(), main.finish()])
}

fn runs_as_interpreted(chart: &Flowchart) {
    let linked = Linked::bare(chart);
    for direction in [Direction::Forward, Direction::Backward] {
        for [first, last] in [[-9, 5], [9, 5], [-1, 5], [0, 5], [9, 0], [9, -1]] {
            let words = [first, 1, 2, last];
            let expected = interpreted(chart, direction, &words).unwrap();
            assert_eq!(linked.run(direction, &words).0, expected);
        }
    }
}

#[test]
fn bob_reaches_any_distance() {
    for length in (30..70).step_by(3).chain(110..132).chain([250, 1000, 10_400]) {
        runs_as_interpreted(&spanning(Target::Bob, length));
    }
}

#[test]
fn pisa_branches_beyond_sixteen_bits() {
    runs_as_interpreted(&spanning(Target::Pisa, 33_000));
}

#[test]
fn bob_refuses_a_program_that_does_not_fit() {
    let error = compile(&mut spanning(Target::Bob, 11_000), Options::default()).unwrap_err();
    assert_eq!(error.message, "the program does not fit BobISA");
}

#[test]
fn bob_stops_before_its_stack_reaches_the_data() {
    for inverted in [false, true] {
        let mut main = Builder::new(0, 1, 0);
        main.branch(0, Relation::Less, [false; 2], |code, way| {
            if way == 1 {
                (1..=20).for_each(|index| code.create(index, 7));
                code.add(0, -1);
                code.call(0, inverted, &[], &[0]);
                code.add(0, 1);
                (1..=20).for_each(|_| code.destroy(1, 7));
            }
        });
        let linked = Linked::bare(&flowchart(Target::Bob, vec![main.finish()]));
        for direction in [Direction::Forward, Direction::Backward] {
            assert_eq!(linked.run(direction, &[1500]).0.unwrap().0, [1500]);
            let (outcome, machine) = linked.run(direction, &[1600]);
            assert_eq!(outcome.unwrap_err().cause, Cause::OutOfMemory);
            assert_eq!(machine.used_span_in(..linked.code.data_end), None);
        }
    }
}
