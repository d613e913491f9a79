//! What is left alone, what is refused, and what it costs. `tests/programs` has the results.

use revtail_isa::Target;
use rustc_hash::FxHashSet;

use super::{Endless, make_lazy};
use crate::front::{Elaborated, elaborate};
use crate::interpret::source::{Budget, evaluate};
use crate::ir::value::{Node, Value};

fn accept(text: &str) -> Elaborated {
    elaborate(text).unwrap_or_else(|errors| panic!("{text}\n{}", errors[0].message))
}

/// What keeps `f` from running: the text that needs a whole list, or `result`.
fn refusal(text: &str) -> Option<&str> {
    let declaration = accept(text).declarations.into_iter().find(|it| it.name == "f").unwrap();
    Some(match declaration.endless? {
        Endless::Result => "result",
        Endless::Needed(error) => {
            &text[error.labels[0].0.start as usize..error.labels[0].0.end as usize]
        }
    })
}

/// The source interpreter's steps for `f n`.
fn steps(text: &str, n: i32) -> u64 {
    let (source, all) = (accept(text), 100_000_000);
    let id = source.declarations.iter().find(|it| it.name == "f").unwrap().functions[0];
    let mut budget = Budget { steps: all, words: 10_000_000 };
    evaluate(&source.program, id, &[Value::new(vec![Node::Int(n)])], Target::Pisa, &mut budget)
        .unwrap();
    all - budget.steps
}

#[test]
fn a_program_that_needs_no_laziness_gets_no_generated_code() {
    for text in [
        "f n = zip [1 .. n] (take 3 (unfoldr (\\k -> if k > n then Nothing else Just (k, k + 1)) 0))",
        "f xs = take 2 ([0 .. 255] ++ map fromIntegral [(250 :: Word8) ..] ++ xs)",
        "f n | n == 100000 = [] | otherwise = n : f (n + 1)\ng n = take 2 (f n)",
        "f k xs = (head k, map (+ head k) [head k], let m = maximum xs in (m, map (+ m) xs))",
    ] {
        let mut program = accept(text).program;
        let mut names = program.functions.values().map(|it| it.name.as_str());
        assert!(!names.any(|it| it == "nextCell"), "{text}");
        let before = format!("{program:?}");
        make_lazy(&mut program, &FxHashSet::default(), &mut Default::default()).unwrap();
        assert_eq!(format!("{program:?}"), before, "{text}");
    }
}

#[test]
fn an_endless_list_that_is_needed_whole_is_refused() {
    for (text, place) in [
        ("f n = n + length [0 ..]", "length [0 ..]"),
        ("f n = take n (reverse (cycle [1, 2]))", "(reverse (cycle [1, 2]))"),
        ("f xs = xs == repeat 'a'", "repeat 'a'"),
        (
            "f n = g n + 1\ng n = sum (map (* 2) (iterate succ n))",
            "sum (map (* 2) (iterate succ n))",
        ),
        ("f n = head (fst (unzip (zip [n ..] [1, 3 ..])))", "(unzip (zip [n ..] [1, 3 ..]))"),
        ("data T = T [Int] T | E\nf n = case T [n ..] E of T (x : _) _ -> x", "[n ..]"),
        ("f n = n : f (n + 1)", "result"),
        ("f n = (n, map negate [n ..])", "result"),
    ] {
        assert_eq!(refusal(text), Some(place), "{text}");
    }
}

#[test]
fn a_long_list_and_a_neighbour_of_a_refused_function_are_not() {
    for text in [
        "f n = n + sum [1 .. 100000]",
        "f n = [n :: Word16 ..]",
        "f n = n + length [maxBound - 2 :: Int ..]",
        "f n = take 2 (if n > 0 then [n] else repeat n)",
        "f n = n\ng n = length [n ..]",
    ] {
        assert_eq!(refusal(text), None, "{text}");
    }
}

#[test]
fn laziness_keeps_a_linear_cost_linear() {
    for text in [
        "f n = sum (take n (zipWith (+) (filter even [0 ..]) (cycle [1, 2, 3])))",
        "f n = go n [0 ..] where\n go 0 _ = 0\n go k s = sum (take 2 s) + go (k - 1) (drop 2 s)",
        "f n = sum (map (+ top) xs) where\n xs = [1 .. n]\n top = maximum xs",
        "f 0 = [1]\nf n = take 1 (zipWith (+) (take n rest) (take n rest)) where rest = tail (0 : f (n - 1))",
        "f n = length (takeWhile (< n) (dropWhile (< 0) (scanl (+) 0 (repeat 1))))",
    ] {
        let [small, large] = [100, 200].map(|n| steps(text, n));
        assert!(10 * large <= 21 * small, "{text}\ntakes {small} steps, then {large}");
    }
}

#[test]
fn too_many_ways_of_passing_streams_are_refused() {
    let names: Vec<_> = (0..20).map(|place| format!("a{place}")).collect();
    let (all, rest) = (names.join(" "), names[1..].join(" "));
    let text = format!(
        "g 0 {all} = 0\ng n {all} = g (n - 1) {rest} [1] + g (n - 1) {rest} (repeat 1)\nf n = g n{}",
        " [1]".repeat(20)
    );
    let message = &elaborate(&text).unwrap_err()[0].message;
    assert!(message.contains("50000 ways of passing endless lists"), "{message}");
}
