use fastrand::Rng;

use super::super::code::*;
use super::*;
use crate::ir::flowchart::{Change, Operand, Source};
use crate::ir::program::Operator::{self, *};

const OPERATORS: [Operator; 7] = [Multiply, Divide, Modulo, BitAnd, BitOr, ShiftLeft, ShiftRight];

/// A word of a case, as the source gets it.
#[derive(Clone, Copy)]
enum Given {
    First,
    Second,
    Constant(i32),
}

/// Adds, xors, subtracts and fills with `left operator right`, for each pair of words.
fn check(target: Target, operator: Operator, given: [Given; 2], pairs: &[[i32; 2]]) {
    let [first, second, added, xored, subtracted, filled] = variables();
    let [left, right] = given.map(|given| match given {
        Given::First => Operand::Value(first),
        Given::Second => Operand::Value(second),
        Given::Constant(constant) => Operand::Constant(constant),
    });
    let source = Source::Binary(operator, left, right);
    let code = (update(added, Change::Add(source)).then(update(xored, Change::Xor(source))))
        .then(update(subtracted, Change::Subtract(source)))
        .then(create(filled, 0).then(update(filled, Change::Xor(source))));
    let flowchart = legalised(flowchart(target, 5, code, 6));
    for &[first, second] in pairs {
        let [left, right] = given.map(|given| match given {
            Given::First => first,
            Given::Second => second,
            Given::Constant(constant) => constant,
        });
        let Some(word) = operator.apply(left, right, target) else { continue };
        let [sum, difference] =
            [Add, Subtract].map(|with| with.apply(-12345, word, target).unwrap());
        let outputs = [first, second, sum, 12345 ^ word, difference, word];
        assert_maps(&flowchart, &[first, second, -12345, 12345, -12345], &outputs);
    }
}

#[test]
fn operators_on_two_values() {
    let random = &mut Rng::with_seed(1);
    for target in Target::ALL {
        let edges = edge_words(target);
        let mut pairs: Vec<_> =
            edges.iter().flat_map(|&left| edges.iter().map(move |&right| [left, right])).collect();
        pairs.extend((0..16).map(|_| [(); 2].map(|()| random_word(random, target))));
        pairs.extend(
            [2, 7, 14, 15, 16, 31, 32, 33].map(|amount| [target.wrap(random.i64(..)), amount]),
        );
        for operator in OPERATORS {
            check(target, operator, [Given::First, Given::Second], &pairs);
        }
    }
}

#[test]
fn operators_on_one_value_twice() {
    for target in Target::ALL {
        let pairs: Vec<_> = edge_words(target).into_iter().map(|word| [word, 0]).collect();
        for operator in OPERATORS {
            check(target, operator, [Given::First, Given::First], &pairs);
        }
    }
}

#[test]
fn operators_with_a_constant() {
    let random = &mut Rng::with_seed(2);
    for target in Target::ALL {
        let least = edge_words(target)[0];
        for operator in OPERATORS {
            for constant in constants(random, target) {
                let words = [least, !least, random_word(random, target)];
                let pairs = words.map(|word| [word, 0]);
                check(target, operator, [Given::First, Given::Constant(constant)], &pairs);
            }
            for constant in [least, -1, 0, 1, 1000] {
                let pairs = [least, -1, 3, 40].map(|word| [word, 0]);
                check(target, operator, [Given::Constant(constant), Given::First], &pairs);
                check(
                    target,
                    operator,
                    [Given::Constant(constant), Given::Constant(3)],
                    &pairs[..1],
                );
            }
        }
    }
}

#[test]
fn updates_by_any_constant_in_a_register_or_not() {
    let random = &mut Rng::with_seed(3);
    let [added, xored, subtracted] = variables();
    for target in Target::ALL {
        for constant in constants(random, target) {
            let code = add(added, constant)
                .then(xor(xored, constant))
                .then(subtract(subtracted, constant));
            for kept in [vec![], vec![constant], vec![target.wrap(-i64::from(constant))]] {
                let plain = Flowchart { constants: kept, ..flowchart(target, 3, code.clone(), 3) };
                let word = random_word(random, target);
                let outputs =
                    [Add, Xor, Subtract].map(|with| with.apply(word, constant, target).unwrap());
                assert_maps(&legalised(plain), &[word; 3], &outputs);
            }
        }
    }
}

#[test]
fn a_remainder_that_is_tested_takes_two_divisions() {
    let [dividend, divisor, divides, remainder] = variables();
    let source = Source::Binary(Modulo, dividend.into(), divisor.into());
    let compute = create(remainder, 0).then(update(remainder, Change::Xor(source)));
    let code = compute.around(when(nonzero(remainder).negated(), add(divides, 1)));
    for target in Target::ALL {
        let flowchart = legalised(flowchart(target, 3, code.clone(), 3));
        assert_eq!(count(&flowchart, |kind| matches!(kind, OperationKind::Call { .. })), 2);
        assert_maps(&flowchart, &[84, -7, 0], &[84, -7, 1]);
        assert_maps(&flowchart, &[85, 7, 0], &[85, 7, 0]);
    }
}

#[test]
fn a_division_is_not_kept_open_while_its_operand_changes() {
    let [dividend, remainder] = variables();
    let source = Source::Binary(Modulo, dividend.into(), 7.into());
    let code =
        create(remainder, 0).then(update(remainder, Change::Xor(source))).around(add(dividend, 7));
    for target in Target::ALL {
        assert_maps(&legalised(flowchart(target, 1, code.clone(), 1)), &[20], &[27]);
    }
}

#[test]
fn a_wide_constant_in_a_loop_is_kept_in_a_register() {
    let [count, total] = variables();
    let body = add(total, 30_000).then(xor(total, count)).then(add(count, 1));
    let code = repeat(negative(count), body, odd(count).negated());
    let flowchart = legalised(flowchart(Target::Bob, 2, code, 2));
    assert_eq!(flowchart.constants, [30_000]);
    assert_maps(&flowchart, &[-1, 0], &[0, !30_000]);
}

#[test]
fn routines_end_early_for_small_operands() {
    let [left, right, result] = variables();
    for target in Target::ALL {
        let largest = !edge_words(target)[0];
        let cases = [(Multiply, [100, 7], [100, largest]), (Divide, [20, 7], [largest, 7])];
        for (operator, short, long) in cases {
            let code =
                update(result, Change::Add(Source::Binary(operator, left.into(), right.into())));
            let flowchart = legalised(flowchart(target, 3, code, 3));
            let [short, long] = [short, long].map(|[left, right]| {
                let mut interpreter = Interpreter::new(&flowchart);
                interpreter.forward(&[left, right, 0]).unwrap();
                interpreter.steps
            });
            assert!(3 * short < long, "{operator:?} on {target}: {short} and {long}");
        }
    }
}
