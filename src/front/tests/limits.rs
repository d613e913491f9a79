//! Programs just inside the limits are taken, and those past them are refused by name.

use super::{accept, elaborate};
use crate::front::syntax::{DEEPEST_NESTING, MOST_ERRORS, MOST_TOKENS};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

/// One program for each way to nest.
fn nested(depth: usize) -> [String; 12] {
    let round = |open: &str, core: &str, close: &str| {
        [&open.repeat(depth), core, &close.repeat(depth)].concat()
    };
    [
        format!("f x = {}", round("(", "x", ")")),
        format!("f x = {}", round("negate (", "x", ")")),
        format!("f x = {}", round("1 + ", "x", "")),
        format!("f x = [{}]", round("x, ", "x", "")),
        format!("f x = \"{}\"", round("a", "", "")),
        format!("f x = {}", round("if x then 1 else ", "2", "")),
        format!("f x = {}", round("let y = x in ", "y", "")),
        format!("f ({}) = x", round("_ : ", "x", "")),
        format!("f x | {} = x", round("Just _ <- x, ", "True", "")),
        format!("data R = R {{ a :: Int }}\nf r = r {}", round("{ a = 1 }", "", "")),
        format!("f x = [x | {}True]", "let y = x, ".repeat(depth / 3)),
        format!("f = {}", round("negate . ", "negate", "")),
    ]
}

#[test]
fn nesting_is_taken_up_to_its_limit() {
    // Dropping the deep program needs the stack that the command line gives it.
    stacker::grow(64 << 20, || {
        for text in nested(DEEPEST_NESTING - 10) {
            assert_eq!(accept(&text).declarations.len(), 1);
        }
    });
    for text in nested(DEEPEST_NESTING + 1) {
        let errors = elaborate(&text).unwrap_err();
        assert!(errors[0].message.contains("limit of 10000 levels"), "{}", &text[..30]);
    }
}

#[test]
fn each_limit_is_named() {
    let doubling = |first: &str, next: fn(usize, usize) -> String| {
        format!("{first}\n{}", lines(40, |n| next(n + 1, n)))
    };
    let names = |count| (0..count).map(|n| format!("x{n}")).collect::<Vec<_>>().join(", ");
    let refused = [
        ("tokens", format!("f = \"{}\"", "a".repeat(MOST_TOKENS))),
        ("nesting", format!("f x = {}", "(".repeat(1_000_000))),
        ("a tuple", format!("f ({}) = 1", names(63))),
        ("a top-level pattern", format!("[{}] = []", names(63))),
        ("an inferred type", doubling("f0 x = (x, x)", |n, m| format!("f{n} x = f{m} (f{m} x)"))),
        ("a synonym", doubling("type T0 = Int", |n, m| format!("type T{n} = (T{m}, T{m})"))),
        (
            "all types together",
            format!(
                "type T0 = Int\n{}{}",
                lines(11, |n| format!("type T{} = (T{n}, T{n})", n + 1)),
                lines(2000, |n| format!("data D{n} = D{n} T11"))
            ),
        ),
        (
            "growing function arguments",
            doubling("h x = f40 negate x\nf0 g x = g x", |n, m| {
                format!("f{n} g x = f{m} (g . g) x")
            }),
        ),
        (
            "specialisations",
            doubling("h x = f17 negate x\na g x = g x\nb g x = g x\nf0 g x = g x", |n, m| {
                format!("f{n} g x = f{m} (a g) (f{m} (b g) x)")
            }),
        ),
        ("imports", "import Data.Map\n".repeat(201)),
        (
            "implied fields",
            format!("data R = R {{ {} :: Int }}\nf = [{}x0]", names(2000), "x0, ".repeat(500)),
        ),
        (
            "captured variables",
            format!(
                "f [{0}] = g0 0 where\n{1} g2100 y = [{0}]",
                names(2100),
                lines(2100, |n| format!(" g{n} y = g{} y", n + 1))
            ),
        ),
    ];
    let show = |(title, text): (&str, String)| {
        let first = elaborate(&text).expect_err(title).swap_remove(0);
        let start: String = text.chars().take(60).collect();
        format!(
            "== {title}\n{start}...\n\nerror: {}\nhelp: {}\n\n",
            first.message,
            first.help.unwrap()
        )
    };
    insta::assert_snapshot!("limits", refused.map(show).concat());
}

#[test]
fn errors_stop_at_their_limit() {
    for line in ["= (", "= missing", "= not 'c'"] {
        let errors = elaborate(&lines(1000, |n| format!("f{n} {line}"))).unwrap_err();
        assert_eq!(errors.len(), MOST_ERRORS);
        assert!(errors[MOST_ERRORS - 1].notes.last().unwrap().contains("limit of 50 errors"));
    }
}

#[test]
fn long_files_are_taken() {
    const LINES: usize = 50_000;
    let functions = lines(LINES, |n| format!("f{n} x = f{} (x + 1)", n + 1));
    let bindings = lines(LINES, |n| format!("  x{} = x{} + 1", LINES - n, LINES - n - 1));
    for text in [
        format!("f = f0\n{functions}f{LINES} x = x"),
        format!("f x0 = x{LINES} where\n{bindings}"),
        format!(
            "f = g ((+ 2) . (+ (-1)))\ng h x0 = x{LINES} where\n{}",
            bindings.replace("= x", "= h x").replace(" + 1", "")
        ),
        lines(LINES, |n| format!("f {} = {}", LINES - 1 - n, n + 1)),
    ] {
        assert_eq!(accept(&text).run("f ; 0"), Ok(LINES.to_string()));
    }
}
