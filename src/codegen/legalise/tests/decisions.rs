use fastrand::Rng;

use super::super::code::*;
use super::*;
use crate::ir::core::{Cause, Failure};
use crate::ir::flowchart::Relation::{self, *};
use crate::ir::flowchart::interpret::Stop;
use crate::ir::flowchart::{Change, Direction, Link, Operand, Source, Test};

const RELATIONS: [Relation; 8] =
    [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual, Even, Odd];

fn failure(cause: Cause) -> Failure {
    Failure { span: Span::default(), cause }
}

/// Gives `check` each kind of test on the first two variables, with pairs of words for those and
/// whether the test holds of each pair.
fn for_each_test(check: impl Fn(Target, Test, &[(i32, i32, bool)])) {
    let random = &mut Rng::with_seed(4);
    let [left, second] = variables();
    for target in Target::ALL {
        let edges = edge_words(target);
        let constants = constants(random, target).into_iter().map(Operand::Constant);
        for right in constants.chain([second.into(), left.into()]) {
            let pairs: Vec<_> = match right {
                Operand::Constant(constant) => {
                    let near = (-1..=1).map(|step| target.wrap(i64::from(constant) + step));
                    near.chain([edges[0], -1, 0, !edges[0]]).map(|word| (word, constant)).collect()
                }
                _ if right == left.into() => edges.iter().map(|&word| (word, word)).collect(),
                _ => edges.iter().flat_map(|&a| edges.iter().map(move |&b| (a, b))).collect(),
            };
            for (relation, narrow) in RELATIONS.into_iter().flat_map(|it| [(it, false), (it, true)])
            {
                let fits = |a: i32, b: i32| a.abs_diff(b) <= !edges[0] as u32;
                let pairs = pairs.iter().filter(|&&(a, b)| !narrow || fits(a, b));
                let cases: Vec<_> = pairs.map(|&(a, b)| (a, b, relation.holds(a, b))).collect();
                check(target, Test { relation, left, right, narrow }, &cases);
            }
        }
    }
}

#[test]
fn forks_and_truths() {
    let [_, _, chosen, added, xored, filled] = variables();
    for_each_test(|target, test, cases| {
        let truth = Source::Truth(test);
        let code = choose(test, xor(chosen, 1), xor(chosen, 2))
            .then(update(added, Change::Add(truth)).then(update(xored, Change::Xor(truth))))
            .then(create(filled, 0).then(update(filled, Change::Add(truth))));
        let flowchart = legalised(flowchart(target, 5, code, 6));
        for &(a, b, holds) in cases {
            let bit = i32::from(holds);
            assert_maps(&flowchart, &[a, b, 0, 7, 7], &[a, b, 2 - bit, 7 + bit, 7 ^ bit, bit]);
        }
    });
}

#[test]
fn checks_fail_just_where_their_test_does() {
    let failure = failure(Cause::Mismatch);
    for_each_test(|target, test, cases| {
        let code = single(OperationKind::Check { test, direction: Direction::Both, failure });
        let flowchart = legalised(flowchart(target, 2, code, 2));
        for &(a, b, holds) in cases {
            let expected = if holds { Ok(vec![a, b]) } else { Err(Stop::Failed(failure)) };
            assert_eq!(Interpreter::new(&flowchart).forward(&[a, b]), expected, "{flowchart}");
            assert_eq!(Interpreter::new(&flowchart).backward(&[a, b]), expected, "{flowchart}");
        }
    });
}

#[test]
fn arriving_by_the_wrong_checked_arm_fails_with_that_arms_failure() {
    let [_, _, way] = variables();
    let failures = [Cause::NoBranch, Cause::NotChosen].map(failure);
    for_each_test(|target, test, cases| {
        let code = choose_asserting(negative(way), xor(way, 1), xor(way, 1), test);
        let mut plain = flowchart(target, 3, code, 3);
        let main = &mut plain.procedures[plain.main];
        let Link::Fork { holds, fails, .. } = &mut main.blocks[main.exit].head.link else {
            panic!("the choice ends with a join");
        };
        [holds.check, fails.check] = failures.map(Some);
        let flowchart = legalised(plain);
        for &(a, b, holds) in cases {
            let (right, wrong) = if holds { (-1, 0) } else { (0, -1) };
            assert_maps(&flowchart, &[a, b, right], &[a, b, right ^ 1]);
            let stop = Stop::Failed(failures[usize::from(holds)]);
            assert_eq!(Interpreter::new(&flowchart).forward(&[a, b, wrong]), Err(stop));
        }
    });
}
