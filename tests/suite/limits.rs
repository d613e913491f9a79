//! Long programs are taken, and those that would explode are refused by name, all within a cap of
//! 2 GiB on address space. The front end's own limits are tested beside it.

#[path = "../../benches/compiler/shapes.rs"]
mod shapes;

use std::process::Command;

use crate::binary::{Finished, PATH, finish};
use shapes::lines;

/// Runs `revtail SUBCOMMAND FILE REST`.
fn capped(subcommand: &str, source: &str, rest: &[&str]) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("program.hs");
    std::fs::write(&file, source).unwrap();
    let mut command = Command::new(if cfg!(target_os = "linux") { "sh" } else { PATH });
    if cfg!(target_os = "linux") {
        command.args(["-c", "ulimit -v 2097152 && exec \"$0\" \"$@\"", PATH]);
    }
    finish(command.arg(subcommand).arg(file).args(rest))
}

fn shape(name: &str, count: usize) -> String {
    (shapes::all().find(|shape| shape.name == name).unwrap().source)(count)
}

#[track_caller]
fn assert_refused(source: &str, limit: &str) {
    let message = capped("compile", source, &["f"]).fails_with(1);
    assert!(message.contains(limit), "{message}");
}

fn names(count: usize) -> String {
    (0..count).map(|n| format!(" x{n}")).collect()
}

/// Long enough for the checker to cut a run of guards, and for a choice to find too many words live.
#[test]
fn each_shape_compiles_to_what_it_means() {
    for shape in shapes::all() {
        let source = (shape.source)(80);
        let [compiled, interpreted] = ["--strategy=loop", "--interpret"]
            .map(|engine| capped("run", &source, &["f", shape.input, engine]).succeeds());
        assert_eq!(compiled, interpreted, "{}", shape.name);
    }
}

#[test]
fn a_function_of_50_000_lines_runs() {
    let bindings = lines(50_000, |n| format!("  x{} = x{n} + k", n + 1));
    let source = format!("f k x0 = x50000 where\n{bindings}");
    assert_eq!(capped("run", &source, &["f", "3", "1"]).succeeds(), "150001\n");
}

#[test]
fn long_runs_of_ranges_are_told_apart() {
    let shifted =
        lines(2000, |n| format!("  | x >= {} && x < {} = x + {}", 2 * n, 2 * n + 2, 2 * n));
    for (source, result, input) in [
        (shape("range guards", 2000), "(9994,2000)", "(9994,1)\n"),
        (format!("f x\n{shifted}"), "7997", "3999\n"),
    ] {
        let found = capped("run", &source, &["f", result, "--backward", "--interpret"]);
        assert_eq!(found.succeeds(), input);
    }
}

/// The checker cuts them into runs, each of which is printed inside the one before.
#[test]
fn long_runs_of_guards_are_printed() {
    for name in ["range guards", "else-if chain"] {
        let printed = capped("transform", &shape(name, 600), &["f"]).succeeds();
        assert!(printed.contains("y + 599") && printed.contains("- 599"), "{name}");
    }
}

#[test]
fn a_long_ring_of_tail_calls_is_checked_once() {
    let ring = |clause: fn(usize, usize) -> String| lines(1000, |n| clause(n, (n + 1) % 1000));
    let counting = ring(|n, next| format!("g{n} (n, y) | n > 0 = g{next} (n - 1, y + 1)"));
    let source = format!("f n = g0 (n, 0)\ng0 (0, y) = y\n{counting}");
    let verdicts = capped("check", &source, &[]).succeeds();
    assert_eq!(verdicts.matches("only in context").count(), 1000);

    let reversing = ring(|n, next| format!("g{n} (x : xs, ys) = g{next} (xs, x : ys)"));
    let source = format!("f xs = g0 (xs, [])\ng0 ([], ys) = ys\n{reversing}");
    assert!(capped("check", &source, &["f"]).succeeds().ends_with(" invertible\n"));
}

#[test]
fn doubling_calls_and_values_stay_small() {
    let doubling = |line: fn(usize, usize) -> String| lines(60, |n| line(n + 1, n));
    for source in [
        doubling(|n, m| format!("g{n} x = g{m} (negate (g{m} x))")) + "g0 x = x + 1\nf x = g60 x",
        doubling(|n, m| format!("h{n} x = h{m} (x + 1) + h{m} (x * 3)"))
            + "h0 x = x * x\nf (x, y) = (x, y + h60 x)",
        doubling(|n, m| format!("data T{n} = T{n} T{m} T{m}"))
            + "data T0 = T0 Int\nf :: T60 -> (T60, T60)\nf x = (x, x)",
    ] {
        let length = capped("compile", &source, &["f"]).succeeds().lines().count();
        assert!(length < 20_000, "{length} lines");
    }
}

#[test]
fn guards_that_each_deny_all_the_others_are_refused() {
    let guards = lines(3000, |n| format!("  | has {} x = (x, y + {n})", n + 1));
    let source = format!("has bits x = x .&. bits == bits\nf (x, y)\n{guards}");
    assert_refused(&source, "steps in comparing branches");
}

#[test]
fn branches_that_multiply_are_refused() {
    let choices = lines(40, |n| format!("  r{} = if a > {n} then r{n} else r{n}", n + 1));
    let source = format!("f (a, x) = r40 where\n  r0 = (a, x)\n{choices}");
    assert_refused(&source, "it passes the limit of");
}

#[test]
fn a_large_value_in_many_branches_is_refused() {
    let guards = lines(2000, |n| format!("  | k == {n} = (k, table)"));
    let source = format!("f k\n{guards}  where table = \"{}\"", "ab".repeat(2000));
    assert_refused(&source, "steps in checking all the ways in which functions are called");
}

#[test]
fn copies_for_ever_more_types_are_refused() {
    let calls =
        lines(40, |n| format!("g{} x = let {{ A y = g{n} (A x); B z = g{n} (B y) }} in z", n + 1));
    let source = format!("data A a = A a\ndata B a = B a\ng0 x = x\n{calls}f x = g40 x");
    assert_refused(&source, "the limit is 4000000 patterns and expressions");
}

#[test]
fn many_words_across_many_forks_are_refused() {
    let (fields, tests) = (" Int".repeat(3000), lines(3000, |n| format!("    || x{n} < 0")));
    let source =
        format!("data R = R{fields}\nf (R{0})\n  | False\n{tests}  = Left (R{0})", names(3000));
    assert_refused(&source, "the limit of 2500000 parts");
}
