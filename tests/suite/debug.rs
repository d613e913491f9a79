//! `debug`, driven by scripts. The laws of its motions and variables are tested in `src/debug`.

use std::io::{Seek, Write};

use crate::binary::{Finished, command, finish, revtail};

/// The commands of `script` are separated by `;`.
fn debug(arguments: &[&str], script: &str) -> Finished {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(script.replace("; ", "\n").as_bytes()).unwrap();
    input.rewind().unwrap();
    finish(command().arg("debug").args(arguments).stdin(input))
}

/// A session without what depends on the choice of instructions.
fn in_source_terms(arguments: &[&str], script: &str) -> String {
    let session = debug(arguments, script).succeeds();
    let is_machine = |line: &&str| {
        let starts = ["Debugging", "=>", "   step", "   back at", "   $", "Finished"];
        starts.iter().any(|start| line.starts_with(start))
    };
    let lines = session.lines().filter(|line| !is_machine(line));
    lines.map(|line| format!("{}\n", line.split("  -- in ").next().unwrap())).collect()
}

/// What is said in answer to the last command.
fn last_answer(session: &str) -> &str {
    session.rsplit("(revtail)").next().unwrap().split_once('\n').unwrap().1
}

#[test]
fn each_line_shows_its_variables_and_the_continuation_on_both_machines() {
    let script = format!("{}print k; continue", "next; ".repeat(9));
    let [pisa, bob] = ["pisa", "bob"].map(|target| {
        let call = ["examples/sorting.hs", "insertionSort", "[2,1]", "--target", target];
        in_source_terms(&call, &script)
    });
    assert_eq!(pisa, bob);
    insta::assert_snapshot!(pisa);
}

#[test]
fn a_read_only_argument_goes_by_the_names_of_each_clause() {
    let call = ["examples/cipher.hs", "encrypt", "[7]", "[(1,2),(3,4)]", "--strategy", "recursion"];
    let session = in_source_terms(&call, "break chain; continue; continue; print p q keys");
    assert_eq!(last_answer(&session), "p = 2\nq = 22\nkeys = [7]\n");
}

#[test]
fn a_value_has_the_name_that_is_in_scope() {
    let scopes = |call: &[&str], script| {
        let session = in_source_terms(&[&["tests/programs/scopes.hs"], call].concat(), script);
        last_answer(&session).to_owned()
    };
    let in_odds = scopes(&["evens", "1", "10", "[0,0]"], "break odds; continue; print a b");
    assert_eq!(in_odds, "a = 10\nb = 1\n");
    assert_eq!(scopes(&["shadow", "(1,Just 5)"], "next 4; print x y"), "x = 5\ny = 2\n");
}

#[test]
fn a_continuation_gives_way_to_a_variable_called_k() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("k.hs");
    std::fs::write(&file, "f :: [Int] -> [Int]\nf [] = []\nf (k : ks) = k + 1 : f ks\n").unwrap();
    let session = in_source_terms(&[file.to_str().unwrap(), "f", "[5,6]"], "next 2; print k k'");
    assert_eq!(last_answer(&session), "k = 6\nk' = FFrame 5 FId\n");
}

#[test]
fn every_kind_of_code_ends_with_its_result_and_returns_to_its_start() {
    for options in [
        &["--target=pisa", "--strategy=loop"][..],
        &["--target=pisa", "--strategy=recursion", "--optimised"],
        &["--target=bob", "--strategy=loop", "--optimised"],
        &["--target=bob", "--strategy=recursion"],
    ] {
        for (values, ending) in [
            (&["(1071,462)"][..], "Result: ([2,3,7],21)\n"),
            (&["([2,3,7],21)", "--backward"], "Input: (1071,462)\n"),
        ] {
            let call = [&["examples/euclid.hs", "euclid"], values, options].concat();
            let session = debug(&call, "registers; c; back 20; rc; registers").succeeds();
            assert!(session.contains(&format!("with no garbage.\n{ending}")), "{session}");
            assert!(session.contains("At the start."), "{session}");
            assert_eq!(session.matches(last_answer(&session)).count(), 2, "{session}");
        }
    }
}

#[test]
fn optimised_code_takes_the_steps_that_run_counts() {
    let call = ["examples/lists.hs", "increment", "[1..50]"];
    let run = revtail([&["run"], &call[..], &["--json"]].concat()).succeeds();
    let steps = &serde_json::from_str::<serde_json::Value>(&run).unwrap()["steps"];
    let session = debug(&[&call[..], &["--optimised"]].concat(), "continue").succeeds();
    assert!(session.contains(&format!("Finished after {steps} steps")), "{session}");
}

#[test]
fn one_can_step_back_from_a_failed_check() {
    for target in ["pisa", "bob"] {
        let call = ["examples/lists.hs", "zip", "([1],\"ab\")", "--target", target];
        let session = in_source_terms(&call, "continue; previous; print ys k");
        assert!(session.contains("error: no clause matches"), "{session}");
        assert_eq!(last_answer(&session), "ys = \"b\"\nk = ZipId\n");
    }
}

#[test]
fn a_failed_check_is_found_in_a_compiled_file_too() {
    let folder = tempfile::tempdir().unwrap();
    for (name, emit) in [("zip.pal", "asm"), ("zip.elf", "elf")] {
        let path = folder.path().join(name);
        let (path, input) = (path.to_str().unwrap(), "--input=([1],\"ab\")");
        revtail(["compile", "examples/lists.hs", "zip", input, "--emit", emit, "-o", path])
            .succeeds();
        let session = debug(&[path], "continue; break 26; reverse-continue").succeeds();
        assert!(session.contains("error: the check at address"), "{session}");
        assert!(last_answer(&session).starts_with("Breakpoint 1.\nlists.hs:26  zip (x : xs"));
    }
}

#[test]
fn an_assembly_file_is_stepped_watched_and_listed() {
    let script = "break again; continue; step; ; back 2; list; delete; watch total; continue; \
                  memory; reverse-continue; next 2; break *9; breakpoints; rc; rc; disassemble; quit; step";
    insta::assert_snapshot!(debug(&["tests/machines/sum.pal"], script).succeeds());
}

#[test]
fn an_elf_file_has_its_labels() {
    for file in ["sum-pal-version-1.elf", "sum-bob-version-1.elf"] {
        let script = "watch total; continue; continue; rc; delete; break sum; rc; print total $4";
        let session = debug(&[&format!("tests/machines/{file}")], script).succeeds();
        assert!(session.contains("] = 42 (was 0)."), "{session}");
        assert!(session.contains("] = 0 (was 42).") && session.contains("Breakpoint 2."));
        assert!(last_answer(&session).ends_with("] = 0\n$4 = 42\n"), "{session}");
    }
}

#[test]
fn the_programs_text_is_printed_once() {
    let session = debug(&["tests/machines/sum.pal"], "c; rc; c").succeeds();
    assert_eq!(session.lines().filter(|&line| line == "42").count(), 1);
}

#[test]
fn a_command_pauses_at_the_step_limit() {
    let call = ["examples/spring.hs", "swing", "1000", "(1000,0)", "--max-steps", "100"];
    let session = debug(&call, "continue; continue").succeeds();
    assert!(last_answer(&session).starts_with("Paused at the limit of 100 steps"), "{session}");
    assert!(last_answer(&session).contains("step 200:"), "{session}");
}

#[test]
fn bad_commands_are_explained_and_the_script_goes_on() {
    let script = "print; next; stpe; re; step x; step 1 2; watch; watch x; watch $99; print y; \
                  break 999; break zpi; break go; break other.hs:3; break *9999; delete 7; \
                  memory 0 1e9; memory 0x100000000; help us; continue";
    let finished = debug(&["examples/lists.hs", "increment", "[1]"], script);
    assert!(finished.stdout.ends_with("Result: [2]\n"));
    insta::assert_snapshot!(finished.fails_with(2));
}

#[test]
fn wrong_usage_is_explained() {
    for (arguments, words) in [
        (&["examples/lists.hs"][..], "needs a function"),
        (&["tests/machines/sum.pal", "sum", "1"], "takes no function"),
        (&["tests/machines/sum.pal", "--backward"], "need a source file"),
        (&["examples/lists.hs", "reverse", "-"], "its commands from standard input"),
    ] {
        let error = debug(arguments, "").fails_with(2);
        assert!(error.contains(words), "{error}");
    }
}
