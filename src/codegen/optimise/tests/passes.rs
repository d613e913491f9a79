//! What each pass achieves, and what it must leave alone.

use revtail_isa::Target;

use super::build::{Builder, procedure, test, variable, word};
use super::{Case, Words};
use crate::ir::flowchart::Direction::{Backward, Both, Forward};
use crate::ir::flowchart::Relation::*;
use crate::ir::flowchart::interpret::Stop;
use crate::ir::flowchart::{Change, ProcedureId, Source};
use crate::ir::program::ConstructorId;

fn case(inputs: &str, body: impl FnOnce(&mut Builder)) -> Case {
    Case::new(Target::Pisa, [procedure(inputs, body)])
}

fn words(numbers: &[i32], lists: &[&[i32]]) -> Words {
    Words { numbers: numbers.to_vec(), lists: lists.iter().map(|list| list.to_vec()).collect() }
}

impl Case {
    /// The operations and forks that a run takes, which are as many backward.
    fn steps(&self, given: &Words) -> u64 {
        let (result, steps) = self.agree(given, true).expect("the run succeeds");
        assert_eq!(self.agree(&result, false), Some((given.clone(), steps)));
        steps
    }

    fn lines_with(&self, text: &str) -> usize {
        self.optimised.to_string().lines().filter(|line| line.contains(text)).count()
    }

    /// Both flowcharts must fail at the same check.
    fn fails_alike(&self, given: &Words, forward: bool) {
        let expected = self.run(&self.original, given, forward);
        assert!(matches!(expected, Err(Stop::Failed(_))), "{expected:?}");
        assert_eq!(self.run(&self.optimised, given, forward), expected);
    }
}

/// Moves the elements of `x` to `y`, which starts empty.
fn reverse(code: &mut Builder, mut change: impl FnMut(&mut Builder)) {
    code.create('y', 0);
    let round = |code: &mut Builder| {
        code.uncons('h', 'x');
        change(code);
        code.cons('h', 'y');
    };
    code.repeat(test('y', Equal, 0), round, test('x', Equal, 0));
    code.destroy('x', 0);
}

#[test]
fn inverse_pairs_cancel_and_constants_add_up() {
    let case = case("ab", |code| {
        code.add('a', 2);
        code.update('a', Change::Xor(word('b')));
        code.update('a', Change::Xor(word('b')));
        code.create('t', 3);
        code.add('a', 't');
        code.destroy('t', 3);
    });
    assert_eq!(case.steps(&words(&[1, 7], &[])), 1);
}

#[test]
fn an_update_stays_when_its_result_is_read() {
    let case = case("ab", |code| {
        code.add('a', 2);
        code.add('b', 'a');
        code.add('a', -2);
    });
    assert_eq!(case.steps(&words(&[1, 7], &[])), 3);
}

#[test]
fn a_constant_is_not_assumed_beyond_the_check_that_guards_it() {
    let case = case("", |code| {
        code.create('a', 1);
        code.check(test('a', Equal, 1), Backward);
        code.create('t', 0);
        code.add('t', 'a');
        code.update('t', Change::Xor(word('a')));
        code.destroy('t', 0);
    });
    case.fails_alike(&words(&[5], &[]), false);
}

#[test]
fn a_loop_reuses_its_cells_and_is_rotated() {
    let case = case("x", |code| reverse(code, |_| {}));
    assert!(case.optimised.free_lists.is_empty());
    // A join, an exchange and a split.
    assert_eq!(case.steps(&words(&[], &[&[1, 2, 3]])) - case.steps(&words(&[], &[&[1, 2]])), 3);
    let main = &case.optimised.procedures[case.optimised.main];
    let depths = main.loop_depths();
    assert!(main.order().into_iter().any(|block| depths[block] == 1 && main.is_bare_edge(block)));
}

#[test]
fn the_word_that_moves_most_comes_first() {
    let walk = case("x", |code| reverse(code, |_| {}));
    assert_eq!(walk.layout.offsets(ConstructorId::CONS), [1, 0]);
    let bump = case("x", |code| {
        code.check(test('x', NotEqual, 0), Forward);
        code.uncons('h', 'x');
        code.add('h', 1);
        code.cons('h', 'x');
        code.check(test('x', NotEqual, 0), Backward);
    });
    assert_eq!(bump.layout.offsets(ConstructorId::CONS), [0, 1]);
    assert_eq!(bump.steps(&words(&[], &[&[1, 2]])), 5);
}

#[test]
fn a_cell_is_reused_across_a_fork() {
    let case = case("axy", |code| {
        code.check(test('x', NotEqual, 0), Forward);
        code.uncons('h', 'x');
        let arm = |code: &mut Builder, truth| code.add('a', if truth { 2 } else { 4 });
        code.branch(test('a', Even, 0), arm, test('a', Even, 0));
        code.cons('h', 'y');
        code.check(test('y', NotEqual, 0), Backward);
    });
    assert!(case.optimised.free_lists.is_empty());
    assert_eq!(case.steps(&words(&[1], &[&[1, 2], &[3]])), 6);
}

#[test]
fn cells_come_from_a_free_list_and_return_to_it() {
    let case = case("ax", |code| {
        code.cons('a', 'x');
        code.create('a', 9);
        code.check(test('a', Equal, 9), Backward);
        code.check(test('x', NotEqual, 0), Backward);
    });
    assert_eq!(case.optimised.free_lists, [2]);
    case.steps(&words(&[4], &[&[5]]));
    case.fails_alike(&words(&[9], &[&[]]), false);
}

#[test]
fn a_peek_at_a_word_in_hand_reads_its_register() {
    let peek = Source::Field { cell: variable('x'), constructor: ConstructorId::CONS, word: 0 };
    let case = case("abx", |code| {
        code.cons('a', 'x');
        code.create('a', 0);
        code.check(test('a', Equal, 0), Backward);
        code.update('b', Change::Add(peek));
        code.check(test('x', NotEqual, 0), Backward);
    });
    assert_eq!(case.lines_with("b + a"), 1, "{}", case.optimised);
    case.steps(&words(&[4, 1], &[&[5]]));
}

#[test]
fn facts_drop_a_check_only_in_their_own_direction() {
    let case = case("a", |code| {
        code.check(test('a', Greater, 5), Forward);
        code.check(test('a', NotEqual, 0), Forward);
        code.add('a', -5);
        code.check(test('a', Greater, 0), Both);
    });
    assert_eq!(case.lines_with("check"), 2);
    assert_eq!(case.lines_with("check backward"), 1);
    case.fails_alike(&words(&[3], &[]), true);
    case.fails_alike(&words(&[0], &[]), false);
}

#[test]
fn a_fork_that_one_direction_decides_becomes_a_check_for_the_other() {
    let case = case("b", |code| {
        code.create('a', 0);
        code.check(test('a', Equal, 0), Backward);
        let arm = |code: &mut Builder, truth: bool| code.add('b', 1 + i32::from(truth));
        code.branch(test('a', Equal, 0), arm, test('a', Equal, 0));
    });
    assert_eq!(case.lines_with(" else "), 0);
    case.fails_alike(&words(&[1, 1], &[]), false);
}

#[test]
fn two_forks_on_one_test_become_one() {
    let case = case("ab", |code| {
        for amount in [1, 2] {
            let arm = |code: &mut Builder, truth| code.add('b', if truth { amount } else { 10 });
            code.branch(test('a', Less, 0), arm, test('a', Less, 0));
        }
    });
    assert_eq!(case.steps(&words(&[1, 1], &[])), 3);
}

#[test]
fn a_check_that_a_loop_keeps_true_is_made_once() {
    let case = case("ax", |code| {
        code.create('y', 0);
        code.check(test('a', NotEqual, 0), Forward);
        let round = |code: &mut Builder| {
            code.check(test('a', NotEqual, 0), Forward);
            code.uncons('h', 'x');
            code.cons('h', 'y');
        };
        code.repeat(test('y', Equal, 0), round, test('x', Equal, 0));
        code.destroy('x', 0);
        code.check(test('a', NotEqual, 0), Backward);
    });
    assert_eq!(case.steps(&words(&[1], &[&[1, 2, 3]])) - case.steps(&words(&[1], &[&[1, 2]])), 3);
}

#[test]
fn a_loop_that_only_counts_takes_constant_time() {
    let case = case("ab", |code| {
        code.create('c', 3);
        let round = |code: &mut Builder| {
            code.add('a', -1);
            code.add('b', 2);
            code.add('c', -1);
            code.check(test('c', NotEqual, 3), Forward);
        };
        code.repeat(test('c', Equal, 3), round, test('a', Equal, 1));
        code.destroy('a', 1);
    });
    assert_eq!(case.steps(&words(&[1, 5], &[])), case.steps(&words(&[200, 5], &[])));
}

#[test]
fn a_counter_on_bob_still_overflows() {
    let count = procedure("a", |code| {
        code.create('c', -1);
        let round = |code: &mut Builder| {
            code.add('a', -1);
            code.add('c', 1);
            code.check(test('c', GreaterOrEqual, 0), Forward);
        };
        code.repeat(test('c', Less, 0), round, test('a', Equal, 0));
        code.destroy('a', 0);
    });
    let case = Case::new(Target::Bob, [count]);
    assert_eq!(case.steps(&words(&[0], &[])), case.steps(&words(&[200], &[])));
    let run = |count| case.run(&case.optimised, &words(&[count], &[]), true);
    assert_eq!(run(-32768).map(|(result, _)| result), Ok(words(&[32767], &[])));
    assert!(matches!(run(-32767), Err(Stop::Failed(_))));
}

#[test]
fn inlining_is_bounded() {
    // Each procedure calls the one before twice, so the whole is 2 to the 40 operations long.
    let procedures = (0..40).map(|index: u32| {
        procedure("ab", |code| {
            for _ in 0..2 {
                code.add('a', 'b');
                code.swap('a', 'b');
                if let Some(callee) = index.checked_sub(1) {
                    code.call(ProcedureId::from_u32(callee), false, "ab");
                }
            }
        })
    });
    let case = Case::new(Target::Pisa, procedures);
    assert!(case.optimised.callees_first().len() < 40);
    assert!(case.optimised.to_string().lines().count() < 1000);
}

#[test]
fn a_call_and_its_inverse_may_still_fail() {
    let partial = procedure("a", |code| {
        code.check(test('a', Less, 9), Forward);
        code.add('a', 1);
        code.check(test('a', NotEqual, 10), Backward);
        code.add('a', -1);
        code.check(test('a', Less, 9), Backward);
    });
    let main = procedure("a", |code| {
        [false, true]
            .into_iter()
            .for_each(|inverted| code.call(ProcedureId::from_u32(0), inverted, "a"));
    });
    let case = Case::new(Target::Pisa, [partial, main]);
    assert_eq!(case.lines_with("call"), 0);
    assert_eq!(case.agree(&words(&[9], &[]), true), None);
}

#[test]
fn a_guard_is_computed_in_place() {
    let case = case("ab", |code| {
        code.create('t', 0);
        code.add('t', 'a');
        code.add('t', 'b');
        let arm = |code: &mut Builder, truth: bool| {
            code.update('t', Change::Subtract(word('b')));
            code.update('t', Change::Xor(word('a')));
            code.destroy('t', 0);
            code.add('a', 'b');
            code.create('c', truth.into());
        };
        code.branch(test('t', Less, 0), arm, test('c', Equal, 1));
    });
    // The sum, both forks, and the flag.
    assert_eq!(case.steps(&words(&[1, 7], &[])), 4);
}

#[test]
fn what_both_arms_do_is_written_once() {
    let case = case("abc", |code| {
        let arm = |code: &mut Builder, truth: bool| {
            code.add('c', 1 + i32::from(truth));
            code.add('b', 'a');
        };
        code.branch(test('a', Less, 0), arm, test('a', Less, 0));
    });
    assert_eq!(case.lines_with("b + a"), 1);
    assert_eq!(case.steps(&words(&[1, 7, 0], &[])), 4);
}

#[test]
fn a_loop_that_counts_and_works_needs_no_overflow_check() {
    let case = case("ab", |code| {
        code.create('c', 0);
        let round = |code: &mut Builder| {
            code.check(test('a', NotEqual, 0), Backward);
            code.add('a', -1);
            code.add('b', 'c');
            code.add('c', 1);
            code.check(test('c', NotEqual, 0), Forward);
        };
        code.repeat(test('c', Equal, 0), round, test('a', Equal, 0));
        code.destroy('a', 0);
    });
    assert_eq!(case.steps(&words(&[6, 0], &[])) - case.steps(&words(&[5, 0], &[])), 5);
}

#[test]
fn a_watched_value_is_whole_where_it_is_watched() {
    let case = case("ax", |code| {
        code.cons('a', 'x');
        code.watch('x');
        code.uncons('a', 'x');
        code.add('a', 1);
        code.watch('a');
        code.add('a', -1);
    });
    let text = case.optimised.to_string();
    let (before, after) = text.split_once("watch").expect("the watch is kept");
    assert!(before.contains("= a") && before.contains("= x"), "{text}");
    let (between, _) = after.split_once("watch").expect("so is the second");
    assert!(between.contains("+ 1"), "{text}");
    case.steps(&words(&[1], &[&[2]]));
}
