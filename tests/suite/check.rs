//! `revtail check`: verdicts, run-time checks and refusals, each shown with its source.

use crate::binary::{Finished, command, finish};

fn check(text: &str, arguments: &[&str]) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("test.hs"), text).unwrap();
    finish(command().current_dir(&folder).args(["check", "test.hs"]).args(arguments))
}

/// Each program of `file` stands under a line `== title`.
fn programs(file: &str) -> impl Iterator<Item = (&str, &str)> {
    file["== ".len()..].split("\n== ").map(|it| it.split_once('\n').unwrap())
}

fn show_all(file: &str, show: impl Fn(&str) -> String) -> String {
    let shown = |(title, text): (&str, &str)| {
        format!("== {title}\n{}\n\n{}\n", text.trim_end(), show(text))
    };
    programs(file).map(shown).collect()
}

fn verdicts(finished: &Finished) -> Vec<String> {
    let report: serde_json::Value = serde_json::from_str(&finished.stdout).unwrap();
    let functions = report["functions"].as_array().unwrap();
    functions.iter().map(|function| function["verdict"].as_str().unwrap().into()).collect()
}

#[test]
fn refusals_say_where_and_why() {
    let errors = |text: &str| check(text, &[]).fails_with(1);
    insta::assert_snapshot!(show_all(include_str!("../check/refused.txt"), errors));
}

#[test]
fn accepted_functions_come_with_their_checks() {
    let report = |text: &str| {
        let finished = check(text, &[]);
        finished.stderr.clone() + &finished.succeeds()
    };
    insta::assert_snapshot!(show_all(include_str!("../check/accepted.txt"), report));
}

#[test]
fn each_rule_and_summary_proves_its_program() {
    for (title, text) in programs(include_str!("../check/proved.txt")) {
        let finished = check(text, &["f", "--strict", "--json"]);
        assert_eq!(verdicts(&finished), ["invertible"], "{title}: {}", finished.stderr);
    }
}

#[test]
fn each_help_leads_to_an_accepted_program() {
    for (help, text) in programs(include_str!("../check/helps.txt")) {
        let (refused, mended) = text.split_once("-- mended\n").unwrap();
        let errors = check(refused, &["f"]).fails_with(1);
        assert!(errors.contains(help), "{help}: {errors}");
        check(mended, &["f"]).succeeds();
    }
}

#[test]
fn many_overlapping_sums_are_ranked_within_the_limit() {
    let sum = |n: usize| {
        format!("{} * a + {} * b + {} * c < {}", 2 + n % 7, 2 + n % 5, 2 + n % 3, 37 * n)
    };
    let guard =
        |n: usize| format!("  | {} && {} = (a + b, b, c + {n})\n", sum(2 * n), sum(2 * n + 1));
    let text = format!("f (a, b, c)\n{}", (0..16).map(guard).collect::<String>());
    assert_eq!(verdicts(&check(&text, &["f", "--json"])), ["invertible with run-time checks"]);
}

#[test]
fn a_named_function_must_be_an_entry_point() {
    let text = "rev xs = go (xs, [])\ngo ([], acc) = acc\ngo (x : xs, acc) = go (xs, x : acc)\n";
    assert_eq!(check(text, &["rev"]).succeeds(), "rev :: [a] -> [a]\n    invertible\n");
    assert!(check(text, &["go"]).fails_with(1).contains("cannot tell where it started"));
}

#[test]
fn strict_checking_refuses_a_check_and_its_callers() {
    let text = "pad [] = [0]\npad (x : xs) = x : xs\ntwice xs = pad (pad xs)\nkeep x = x\n";
    assert_eq!(
        verdicts(&check(text, &["--strict", "--json"])),
        ["refused", "refused", "invertible"]
    );
    check(text, &["keep", "--strict"]).succeeds();
    insta::assert_snapshot!(check(text, &["twice", "--strict"]).fails_with(1));
}

#[test]
fn only_literals_that_are_reached_must_fit() {
    let text = "far x = x + 40000\nnear x = x - 4\n";
    check(text, &["near", "--target", "bob"]).succeeds();
    assert!(check(text, &["far", "--target", "bob"]).fails_with(1).contains("16-bit"));
}

#[test]
fn a_long_run_of_overlapping_guards_is_accepted() {
    let guards: String = (0..100).map(|n| format!("  | x < {} = ({n}, x)\n", 5 * n)).collect();
    let text = format!("grade :: Int -> (Int, Int)\ngrade x\n{guards}  | otherwise = (-1, x)\n");
    assert_eq!(verdicts(&check(&text, &["--strict", "--json"])), ["invertible"]);
}

#[test]
fn the_manual_gives_the_right_verdicts() {
    let blocks = include_str!("../../docs/invertibility.md").split("```haskell\n").skip(1);
    for text in blocks.map(|block| block.split_once("```").unwrap().0) {
        let stated: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("-- ")).collect();
        assert_eq!(verdicts(&check(text, &["--json"])), stated, "{text}");
    }
}
