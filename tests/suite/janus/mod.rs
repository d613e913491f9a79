//! `compile --emit janus`: how the programs read, and that they run by `call` and by `uncall`.

mod interpreter;
mod syntax;

use rayon::prelude::*;

use crate::binary::revtail;
use crate::cases::{Case, cases_in, programs_in};

const NAMES: &str = "tests/programs/names.hs";

fn janus(file: &str, function: &str, options: &[&str]) -> String {
    revtail([&["compile", file, function, "--emit", "janus"], options].concat()).succeeds()
}

fn run(case: &Case, options: &[&str], bits: u32) -> Result<String, String> {
    let options = ["--emit", "janus", "--print"].iter().chain(options).map(|it| it.to_string());
    interpreter::run(&revtail(case.compile().into_iter().chain(options)).succeeds(), bits)
}

/// Leaves out results with escapes, which a program prints otherwise than `show`.
fn check(files: &[String], options: &[&str], bits: u32) {
    let mut cases: Vec<_> = files.iter().flat_map(|file| cases_in(file)).collect();
    cases.retain(|case| !case.expected.iter().any(|text| text.contains('\\')));
    cases.par_iter().for_each(|case| {
        let outcome = std::panic::catch_unwind(|| run(case, options, bits).ok());
        assert_eq!(outcome.ok().as_ref(), Some(&case.expected), "{case:?}");
    });
}

#[test]
fn the_examples_do_as_their_cases_say() {
    check(&programs_in("examples"), &[], 32);
}

#[test]
fn the_test_programs_do_as_their_cases_say() {
    check(&programs_in("tests/programs"), &[], 32);
}

#[test]
fn recursion_and_the_layout_for_bob_work_too() {
    let files = ["examples/lists.hs", "examples/trees.hs", NAMES].map(String::from);
    check(&files, &["--strategy", "recursion"], 32);
    check(&files, &["--target", "bob"], 16);
}

#[test]
fn a_simple_loop_is_one_janus_loop() {
    for (file, function) in [("lists", "reverse"), ("fibonacci", "fibonacci"), ("spring", "swing")]
    {
        let text = janus(&format!("examples/{file}.hs"), function, &[]);
        let opens = |word: &&str| ["from", "if", "local"].contains(word);
        let openings = text.lines().filter_map(|line| line.split_whitespace().next()).filter(opens);
        assert_eq!(openings.collect::<Vec<_>>(), ["from"], "{text}");
    }
}

#[test]
fn other_flowcharts_go_through_a_configuration_variable() {
    assert!(janus("examples/trees.hs", "mirror", &[]).contains("from configuration = 0 do"));
}

#[test]
fn a_failed_check_names_its_line_and_cause() {
    let options = ["--input", "0", "--print"];
    let text = janus("tests/programs/shown.hs", "positive", &options);
    let stop = interpreter::run(&text, 32).unwrap_err();
    assert!(stop.starts_with("line ") && stop.ends_with("no clause matches the value"), "{stop}");
}

#[test]
fn characters_are_escaped_as_show_escapes_them() {
    let options = ["--input", r#""\"\\ ~\n\233""#, "--print"];
    let printed = interpreter::run(&janus("tests/programs/shown.hs", "same", &options), 32);
    assert_eq!(printed.unwrap(), r#""\"\\ ~\n\233""#);
}

#[test]
fn without_an_input_main_only_shows_the_call() {
    let text = janus("examples/lists.hs", "snoc", &["--backward"]);
    assert!(text.contains("// uncall snoc("), "{text}");
    assert_eq!(interpreter::run(&text, 32), Ok(String::new()));
}

#[test]
fn the_interpreter_refuses_what_janus_refuses() {
    let run = |body| interpreter::run(&format!("procedure main() int x int y {body}"), 32);
    assert!(run("if x = 0 then x += 1 fi x = 0").is_err());
    assert!(run("from x = 0 do y += 1 until y = 2").is_err());
    for body in ["x += x", "local int t = 0 t += 1 delocal int t = 0", "if x = 0 then fi x = 0"] {
        assert!(std::panic::catch_unwind(|| run(body)).is_err(), "{body}");
    }
}
