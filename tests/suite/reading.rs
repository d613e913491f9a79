//! What reading costs as its input grows, in exact counts.

use crate::binary::revtail;

/// The steps, the stack and the heap of a run of a function in `tests/programs`.
fn cost(file: &str, function: &str, arguments: &[&str]) -> [u64; 3] {
    let file = format!("tests/programs/{file}.hs");
    let run = revtail(["run", &file, function, "--json"].iter().chain(arguments));
    let run: serde_json::Value = serde_json::from_str(&run.succeeds()).expect("the output is JSON");
    ["steps", "stack_words", "heap_words"].map(|key| run[key].as_u64().expect("it is a count"))
}

/// Sees that the steps are in proportion to the size, and gives the cost at the largest.
fn linear(file: &str, function: &str, arguments: impl Fn(u64) -> Vec<String>) -> [u64; 3] {
    let [small, large] = [100, 400].map(|size| {
        cost(file, function, &arguments(size).iter().map(String::as_str).collect::<Vec<_>>())
    });
    assert!(large[0] * 10 <= small[0] * 42, "{function}: {small:?}, then {large:?}");
    large
}

fn list(size: u64) -> String {
    format!("[1..{size}]")
}

#[test]
fn tail_calls_take_no_stack() {
    for function in ["withLength", "withParity"] {
        assert_eq!(linear("reading", function, |size| vec![list(size)])[1], 0, "{function}");
    }
}

#[test]
fn a_binding_is_computed_once_and_a_structure_is_shared() {
    for function in ["plusTangle", "plusKnot", "plusDepth"] {
        linear("reading", function, |size| vec![size.to_string(), "0".into()]);
    }
}

#[test]
fn an_argument_that_cannot_be_lent_is_not_copied() {
    assert_eq!(linear("sharing", "twice", |size| vec![list(size), list(size)])[2], 0);
    let code = |size| format!("[Inc,Again{}]", ",Inc".repeat(size as usize));
    assert_eq!(linear("sharing", "restart", |n| vec![code(n), n.to_string(), "0".into()])[2], 0);
    linear("sharing", "recent", |size| {
        vec![list(size), format!("[1{}]", ",1".repeat(size as usize))]
    });
}

#[test]
fn a_comparison_stops_at_the_first_difference() {
    for function in ["same", "sorted"] {
        let [short, long] = [2, 300].map(|size| {
            let (one, other) = ("a".repeat(size), "b".repeat(size));
            let pair = match function {
                "same" => format!("([1..{size}],[2..{size}])"),
                _ => format!("({one:?},{other:?})"),
            };
            cost("sharing", function, &[&pair])
        });
        assert_eq!(short, long, "{function}");
    }
}

#[test]
fn a_constant_is_indexed_in_constant_time() {
    for function in ["plusSquare", "plusCube"] {
        let [near, far] = ["1", "10"].map(|index| cost("constants", function, &[index, "0"]));
        assert!(near == far && near[0] < 40, "{function}: {near:?} and {far:?}");
    }
}

#[test]
fn a_trace_that_outgrows_memory_stops_the_run() {
    let run = ["run", "tests/programs/reading.hs", "withSorted", "[1..400]", "--target", "bob"];
    assert!(revtail(run).fails_with(3).contains("memory ran out"));
}

#[test]
fn the_debugger_runs_code_that_follows_tables() {
    let run = ["debug", "tests/programs/sharing.hs", "addPrimes", "[(3,1)]"];
    revtail(run).succeeds();
}
