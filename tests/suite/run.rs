//! `revtail run` and `revtail compile`, as a user meets them.

use serde_json::Value;

use crate::binary::{Finished, revtail};

const LISTS: &str = "examples/lists.hs";
const FAILURES: &str = "tests/programs/failures.hs";
const ENGINES: [&[&str]; 4] =
    [&[], &["--strategy", "recursion"], &["--target", "bob"], &["--interpret"]];

fn run(arguments: &[&str], options: &[&str]) -> Finished {
    revtail([&["run"], arguments, options].concat())
}

fn json(text: String) -> Value {
    serde_json::from_str(&text).unwrap()
}

#[test]
fn the_result_is_the_only_output_and_the_summary_is_one_line() {
    for options in ENGINES {
        let finished = run(&[LISTS, "reverse", "[1,2,3]"], options);
        assert!(finished.stderr.contains("confirmed") && finished.stderr.lines().count() == 1);
        assert_eq!(finished.succeeds(), "[3,2,1]\n");
        let back = run(&[LISTS, "differences", "-1", "[1,1]", "--backward"], options);
        assert_eq!(back.succeeds(), "[0,1]\n");
    }
}

#[test]
fn json_has_the_figures() {
    let report = json(run(&[LISTS, "reverse", "\"ab\""], &["--json"]).succeeds());
    let keys: Vec<_> = report.as_object().unwrap().keys().collect();
    assert_eq!(keys, ["value", "steps", "code_words", "stack_words", "heap_words", "confirmed"]);
    assert_eq!((&report["value"], &report["confirmed"]), (&"\"ba\"".into(), &true.into()));
}

#[test]
fn a_failed_run_names_its_place_and_warnings_stay_away() {
    for options in ENGINES {
        let failed = run(&[FAILURES, "lower", "1"], options);
        assert_eq!(failed.stdout, "");
        let said = failed.fails_with(3);
        assert!(said.contains("failures.hs:") && said.contains("lower n = n - 1"), "{said}");
        assert!(!run(&[FAILURES, "lower", "5"], options).stderr.contains("warning"));
    }
}

#[test]
fn a_limit_is_named_with_its_option() {
    for options in ENGINES {
        for limit in ["--max-steps", "--max-memory"] {
            let said = run(&[LISTS, "reverse", "[1..100]", limit, "50"], options).fails_with(3);
            assert!(said.contains("limit of 50") && said.contains(limit), "{said}");
        }
    }
}

#[test]
fn each_mistake_in_a_call_is_explained() {
    let read_only = "tests/programs/read_only.hs";
    for (arguments, status, words) in [
        (&[LISTS, "revrese", "[]"][..], 1, "did you mean `reverse`?"),
        (&[LISTS, "sort", "[]"], 1, "the file has `reverse`, `differences`"),
        (&[LISTS, "go", "[]"], 1, "this one is local"),
        (&[read_only, "mapAll", "1", "[]"], 1, "takes a function"),
        (&[FAILURES, "limit"], 1, "is a constant"),
        (&[LISTS, "reverse"], 2, "takes 1 value, but was given 0"),
        (&[LISTS, "reverse", "7"], 1, "this is a number"),
        (&[LISTS, "reverse", "[40000]", "--target", "bob"], 1, "40000"),
        (&[LISTS, "reverse", "[1..20000]", "--target", "bob"], 1, "they take 40000 words"),
    ] {
        let said = run(arguments, &[]).fails_with(status);
        assert!(said.contains(words), "{arguments:?}: {said}");
    }
}

#[test]
fn a_program_with_its_input_runs_alike_as_text_and_as_elf() {
    let folder = tempfile::tempdir().unwrap();
    for (target, name) in [("pisa", "out.pal"), ("bob", "out.bob")] {
        for direction in [&[][..], &["--backward"]] {
            let [text, elf] = [("asm", name), ("elf", "out.elf")].map(|(emit, name)| {
                let path = folder.path().join(name).display().to_string();
                let call = ["compile", LISTS, "differences", "--input", "-5", "--input", "[1,1]"];
                let options = ["--target", target, "--emit", emit, "-o", &path];
                assert_eq!(revtail([&call[..], &options, direction].concat()).succeeds(), "");
                json(revtail(["sim", &path, "--json"]).succeeds())
            });
            assert_eq!(text, elf);
            let first = if direction.is_empty() { 6 } else { -4 };
            assert!(text["memory"].as_object().unwrap().values().any(|word| word == first));
        }
    }
}

#[test]
fn the_header_says_how_types_are_laid_out() {
    let text = revtail(["compile", LISTS, "reverse"]).succeeds();
    for words in
        ["the input :: [Int]", "[] = 0", "(a :: Int) : (b :: [Int]) = the address of [b, a]"]
    {
        assert!(text.contains(words), "{text}");
    }
    let flow = |options: &[&str]| {
        revtail([&["compile", LISTS, "differences", "--emit", "flow"], options].concat()).succeeds()
    };
    assert_ne!(flow(&[]), flow(&["--backward"]));
}

/// Runs `f` of this source by loop, by recursion, on Bob and interpreted.
fn on_every_engine(source: &str, arguments: &[&str]) -> [crate::binary::Finished; 4] {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.hs");
    std::fs::write(&path, source).unwrap();
    ["--strategy=loop", "--strategy=recursion", "--target=bob", "--interpret"]
        .map(|engine| revtail([&["run", path.to_str().unwrap(), "f", engine], arguments].concat()))
}

#[test]
fn every_engine_names_the_same_cause() {
    let overlap = "f x | x <= 0 = x `xor` 16384 | otherwise = negate x";
    let seam = "f (key, value) = key ++ \"=\" ++ value";
    let raising = "f [] = error \"nothing\\tthere\"\nf (x : xs) = (x, xs)";
    let cases: [(_, &[_], _); 3] = [
        (overlap, &["15358"], "a run-time check failed"),
        (seam, &[r#"("a=","b")"#], "a run-time check failed"),
        (raising, &["[]"], "error: nothing\\tthere"),
    ];
    for (source, arguments, cause) in cases {
        let said = on_every_engine(source, arguments).map(|run| run.fails_with(3));
        assert!(said.iter().all(|it| *it == said[3] && it.contains(cause)), "{said:#?}");
    }
}

#[test]
fn keeping_the_input_runs_a_function_that_is_not_injective() {
    let source = "f k (a, b) = k * (a + b)";
    for run in on_every_engine(source, &["2", "(3,4)", "--keep-input"]) {
        assert_eq!(run.succeeds(), "((3,4),14)\n");
    }
    for run in on_every_engine(source, &["2", "((3,4),15)", "--keep-input", "--backward"]) {
        run.fails_with(3);
    }
}
