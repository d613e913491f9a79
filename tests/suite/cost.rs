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

fn pairs(size: usize) -> String {
    format!("{}None{}", "Pair (1,'a') (".repeat(size), ")".repeat(size))
}

fn nodes(size: usize) -> String {
    tree(size, "Leaf", |l, r| format!("Node ({l}) 1 ({r})"))
}

/// What each of 32 more elements adds to the steps, the stack and the heap. ` ; ` parts arguments.
fn cost(function: &str, input: Input, target: &str, strategy: &str) -> [f64; 3] {
    let [small, large] = [31, 63].map(|size| {
        let options = ["--json", "--target", target, "--strategy", strategy];
        let input = input(size);
        let command = ["run", "tests/cost/variants.hs", function].into_iter();
        let run = revtail(command.chain(input.split(" ; ")).chain(options));
        serde_json::from_str::<serde_json::Value>(&run.succeeds()).expect("the output is JSON")
    });
    ["steps", "stack_words", "heap_words"].map(|key| {
        let [small, large] = [&small, &large].map(|run| run[key].as_f64().expect("it is a count"));
        (large - small) / 32.0
    })
}

/// By loop, each takes `steps` on PISA, at most half as many again on Bob, and no memory.
fn in_place(steps: f64, variants: &[(&str, Input)]) {
    for &(function, input) in variants {
        let [pisa, bob] = ["pisa", "bob"].map(|target| cost(function, input, target, "loop"));
        assert_eq!(pisa, [steps, 0.0, 0.0], "{function}");
        assert!(bob[0] <= 1.5 * steps && bob[1..] == [0.0; 2], "{function} on Bob: {bob:?}");
    }
}

#[test]
fn reversal() {
    in_place(6.0, &[("turn", list), ("turnRows", rows), ("turnInto", list), ("turnPairs", pairs)]);
}

#[test]
fn adding_at_the_end() {
    let beside: Input = |size| format!("({},0)", list(size));
    let with_pair: Input = |size| format!("({},(2,'b'))", pairs(size));
    in_place(8.0, &[("append", beside), ("appendInto", beside)]);
    in_place(8.0, &[("appendLink", chain), ("appendPair", with_pair)]);
}

#[test]
fn changing_each_element() {
    in_place(10.0, &[("bump", list), ("bumpRows", rows), ("bumpPairs", pairs), ("bumpEach", list)]);
}

#[test]
fn mirroring() {
    let wide: Input = |size| tree(size, "Tip", |l, r| format!("Fork 1 ({l}) 2 ({r})"));
    let shape: Input = |size| tree(size, "Dot", |l, r| format!("Join ({l}) ({r})"));
    in_place(22.0, &[("reflect", nodes), ("reflectInto", nodes)]);
    in_place(22.0, &[("reflectWide", wide), ("reflectShape", shape)]);
}

#[test]
fn several_cells_a_round() {
    in_place(7.0, &[("alternate", list)]);
    in_place(23.0, &[("offset", |size| format!("{0} ; {0}", list(size)))]);
}

#[test]
fn a_descent_that_only_counts_is_free() {
    let number: Input = |size| size.to_string();
    let natural: Input = |size| format!("{}Z{}", "S (".repeat(size), ")".repeat(size));
    let numbered = ["pair", "lucas", "guarded", "fromOne"].map(|function| (function, number));
    for (function, input) in numbered.into_iter().chain([("counted", natural)]) {
        let [pisa, bob] = ["pisa", "bob"].map(|target| cost(function, input, target, "loop"));
        assert_eq!(pisa, [7.0, 0.0, 0.0], "{function}");
        assert!(bob[0] < 18.0 && bob[1..] == [0.0; 2], "{function} on Bob: {bob:?}");
    }
}

#[test]
fn negation_takes_no_branch() {
    let bits: Input = |size| format!("[{}]", vec!["True"; size].join(","));
    in_place(17.0, &[("flipAll", bits)]);
}

#[test]
fn a_list_is_copied_without_a_stack() {
    let input: Input = |size| format!("(0,Just {})", list(size));
    for target in ["pisa", "bob"] {
        assert_eq!(cost("twice", input, target, "loop")[1..], [0.0, 2.0]);
    }
}

#[test]
fn headers_cost_bob_little() {
    let input: Input = |size| tree(size, "Number 1", |l, r| format!("Sum (Minus ({l})) ({r})"));
    let [pisa, bob] = ["pisa", "bob"].map(|target| cost("prefix", input, target, "loop"));
    assert!(bob[0] <= 1.5 * pisa[0], "{pisa:?}, {bob:?}");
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
