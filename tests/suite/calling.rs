//! Assembly written for the manual's calling convention calls compiled code.

use serde_json::Value;

use crate::binary::revtail;

const MANUAL: &str = include_str!("../../docs/calling-convention.md");

fn block(language: &str) -> &'static str {
    let (_, rest) = MANUAL.split_once(&format!("```{language}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

/// The final state of `stub`, followed by the subroutines of `reverse`.
fn run_with(target: &str, stub: &str) -> Value {
    let compiled = revtail(["compile", "examples/lists.hs", "reverse", "--target", target]);
    let compiled = compiled.succeeds();
    let subroutines = &compiled[compiled.find(block("text")).expect("the manual's heading")..];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(format!("caller.{target}"));
    std::fs::write(&path, format!("{stub}{subroutines}")).unwrap();
    let state = revtail(["sim", path.to_str().unwrap(), "--json", "--round-trip"]).succeeds();
    serde_json::from_str(&state).unwrap()
}

#[test]
fn the_manuals_stub_calls_and_uncalls() {
    let state = run_with("pisa", block("asm"));
    assert_eq!(state["output"], "20");
    let registers = state["registers"].as_array().unwrap().iter().enumerate();
    let used: Vec<_> = registers.filter(|(_, word)| *word != 0).map(|(number, _)| number).collect();
    assert_eq!(used, [3]);
}

#[test]
fn a_stub_for_bob_uncalls_as_the_manual_says() {
    let stub = "
        .data 10
        DATA 12
        DATA 1
        DATA -1
        DATA 2
        XORI $4 10
        XORI $0 4
        NEG $0
        RSWB $0
        XORI $0 4
        halt_1a: BRA halt_1b
    ";
    let state = run_with("bob", stub);
    assert_eq!(state["registers"].as_array().unwrap()[..5], [0, 0, 0, 12, 0]);
    assert_eq!(state["memory"], serde_json::json!({"10": -1, "11": 1, "12": 10, "13": 2}));
}
