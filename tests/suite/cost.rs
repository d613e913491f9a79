//! The steps that an element costs, with run-time checks on, whatever the types and their orders.

use crate::binary::revtail;

type Input = fn(usize) -> String;

fn list(size: usize) -> String {
    format!("[1..{size}]")
}

fn rows(size: usize) -> String {
    format!("{}Stop{}", "Row 1 (".repeat(size), ") 2 True".repeat(size))
}

fn chain(size: usize) -> String {
    format!("(7,{}End{})", "Link (".repeat(size), ") 2".repeat(size))
}

fn tree(size: usize, leaf: &str, node: fn(String, String) -> String) -> String {
    match size {
        0 => leaf.into(),
        _ => node(tree(size / 2, leaf, node), tree((size - 1) / 2, leaf, node)),
    }
}

/// What each of 32 more elements adds to the steps, the stack and the heap.
fn cost(function: &str, input: Input, target: &str, strategy: &str) -> [f64; 3] {
    let [small, large] = [31, 63].map(|size| {
        let options = ["--json", "--target", target, "--strategy", strategy];
        let input = input(size);
        let run =
            revtail(["run", "tests/cost/variants.hs", function, &input].iter().chain(&options));
        serde_json::from_str::<serde_json::Value>(&run.succeeds()).expect("the output is JSON")
    });
    ["steps", "stack_words", "heap_words"].map(|key| {
        let [small, large] = [&small, &large].map(|run| run[key].as_f64().expect("it is a count"));
        (large - small) / 32.0
    })
}

#[test]
fn loops_over_cells_run_in_place_at_the_cost_of_tuned_code() {
    let cases: [(&str, Input, f64); 9] = [
        ("turn", list, 6.0),
        ("turnRows", rows, 6.0),
        ("append", |size| format!("({},0)", list(size)), 14.0),
        ("appendLink", chain, 14.0),
        ("bump", list, 17.0),
        ("bumpRows", rows, 17.0),
        ("reflect", |size| tree(size, "Leaf", |l, r| format!("Node ({l}) 1 ({r})")), 26.0),
        ("reflectWide", |size| tree(size, "Tip", |l, r| format!("Fork 1 ({l}) 2 ({r})")), 26.0),
        ("alternate", list, 10.0),
    ];
    for (function, input, most) in cases {
        let [pisa, bob] = ["pisa", "bob"].map(|target| cost(function, input, target, "loop"));
        assert!(pisa[0] <= most && bob[0] <= 1.5 * pisa[0], "{function}: {pisa:?}, {bob:?}");
        assert_eq!([&pisa[1..], &bob[1..]], [[0.0; 2]; 2], "{function}");
    }
}

#[test]
fn a_descent_that_only_counts_is_free() {
    for function in ["pair", "lucas"] {
        let [steps, stack, heap] = cost(function, |size| size.to_string(), "pisa", "loop");
        assert!(steps <= 7.0 && stack + heap == 0.0, "{function}: {steps}, {stack}, {heap}");
    }
}

#[test]
fn recursion_gets_the_same_care() {
    let [steps, stack, heap] = cost("appendLink", chain, "pisa", "recursion");
    assert!(steps <= 14.0 && stack <= 2.0 && heap == 0.0, "{steps}, {stack}, {heap}");
}

#[test]
fn a_frame_is_kept_in_the_cell_that_it_becomes() {
    let [_, stack, heap] = cost("bits", |size| size.to_string(), "pisa", "loop");
    assert_eq!([stack, heap], [0.0, 2.0]);
}
