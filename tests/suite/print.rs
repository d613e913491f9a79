//! `compile --print`: programs that print their result, run on the simulator.

use crate::binary::revtail;
use crate::cases::{Case, cases_in};

const SHOWN: &str = "tests/programs/shown.hs";

fn simulate(arguments: impl IntoIterator<Item = String>) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("printing.pal").display().to_string();
    revtail(arguments.into_iter().chain(["--print", "-o", &path].map(String::from))).succeeds();
    revtail(["sim", &path]).stdout
}

fn printed(value: &str) -> String {
    simulate(["compile", SHOWN, "same", "--input", value].map(String::from))
}

#[test]
fn a_program_prints_its_result_or_an_error_in_either_direction() {
    for case in cases_in(SHOWN).iter().chain(&cases_in("examples/lists.hs")) {
        let Case { expected, .. } = case;
        let expected = expected.as_deref().unwrap_or("error");
        assert_eq!(simulate(case.compile()), format!("{expected}\n"), "{case:?}");
    }
}

#[test]
fn characters_are_escaped_as_show_escapes_them() {
    let texts = [
        r#"('\'','"',"'\"\\\n\DEL\128\&1\128:\128/\SO\&H\SOH\SOG\1114111\&9")"#,
        r#"["a\",\"b"]"#,
        r#"["a","b"]"#,
    ];
    for text in texts {
        assert_eq!(printed(text), format!("{text}\n"));
    }
    let every = "['\\0'..'\\300']";
    assert_eq!(printed(every), revtail(["run", SHOWN, "same", every]).succeeds());
}

#[test]
fn long_lists_deep_values_and_the_extreme_numbers_print() {
    let numbers: Vec<_> = (1..=20_000).map(|number| number.to_string()).collect();
    assert_eq!(printed("[1..20000]"), format!("[{}]\n", numbers.join(",")));
    let deep = format!("{}Negate Hole{}", "Negate (".repeat(5_000), ")".repeat(5_000));
    assert_eq!(printed(&deep), deep + "\n");
    let extremes = "Pair (-2147483648) 2147483647";
    assert_eq!(printed(extremes), format!("{extremes}\n"));
}

#[test]
fn printing_needs_an_input_and_a_machine_with_output() {
    let said = revtail(["compile", SHOWN, "same", "--print"]).fails_with(2);
    assert!(said.contains("--input"), "{said}");
    let on_bob = revtail(["compile", SHOWN, "same", "--print", "--input=1", "--target=bob"]);
    assert!(on_bob.fails_with(2).contains("no instruction for output"));
}
