//! The functions that lifting, specialising and `invert` make.

use super::{Elaborated, accept};
use crate::ir::program::{ExpressionKind, Role};

/// The calls in `name`, outermost first, each with its number of arguments.
fn calls(elaborated: &Elaborated, name: &str) -> String {
    let functions = &elaborated.program.functions;
    let mut calls = Vec::new();
    functions[elaborated.named(name)].each_expression(&mut |expression| {
        if let ExpressionKind::Call { function, inverted, arguments } = &expression.kind {
            let prefix = if *inverted { "invert " } else { "" };
            calls.push(format!("{prefix}{}/{}", functions[*function].name, arguments.len()));
        }
    });
    calls.join(", ")
}

#[test]
fn invert_in_every_form() {
    let library = "wrap x = [x]\noffset k x = x + k\nundo g y = invert g y\n\
                   each g [] = []\neach g (x : xs) = g x : each g xs\n";
    for (definition, expected, of_type) in [
        ("f y = invert wrap y", "invert wrap/1", "[a] -> a"),
        ("f = invert wrap", "invert wrap/1", "[a] -> a"),
        ("f y = invert wrap $ y", "invert wrap/1", "[a] -> a"),
        ("f y = (invert $ wrap) y", "invert wrap/1", "[a] -> a"),
        ("f y = wrap `invert` y", "invert wrap/1", "[a] -> a"),
        ("f k y = invert (offset k) y", "invert offset/2", "Int -> Int -> Int"),
        ("f k y = invert offset k y", "invert offset/2", "Int -> Int -> Int"),
        ("f = invert offset", "invert offset/2", "Int -> Int -> Int"),
        ("f = invert (invert wrap)", "wrap/1", "a -> [a]"),
        ("f = invert (wrap . offset 1)", "invert offset/2, invert wrap/1", "[Int] -> Int"),
        ("f = offset 1 . invert wrap", "offset/2, invert wrap/1", "[Int] -> Int"),
        ("f = invert (each wrap)", "invert each/1", "[[a]] -> [a]"),
        ("f = invert each wrap", "invert each/1", "[[a]] -> [a]"),
        ("f = each (invert wrap)", "each/1", "[[a]] -> [a]"),
        ("f = undo wrap", "undo/1", "[a] -> a"),
        ("f = invert Just", "invert Just/1", "Maybe a -> a"),
        ("f = invert negate", "invert negate/1", "Int -> Int"),
        ("f k = invert (k -)", "invert -/2", "Int -> Int -> Int"),
        ("f k = invert (+ k)", "invert +/2", "Int -> Int -> Int"),
        (
            "f k = invert ((`offset` k) . negate)",
            "invert negate/1, invert offset/2",
            "Int -> Int -> Int",
        ),
        ("f k y = invert g y where g x = x + k", "invert g/2", "Int -> Int -> Int"),
        ("f [] = []\nf (x : xs) = x : invert f xs", "invert f/1", "[a] -> [a]"),
    ] {
        let elaborated = accept(&format!("{library}{definition}"));
        let found = &elaborated.declarations.last().unwrap().type_text;
        assert_eq!((&*calls(&elaborated, "f"), &**found), (expected, of_type), "{definition}");
    }
}

#[test]
fn one_copy_serves_each_choice_of_functions() {
    let elaborated = accept(
        "each g [] = []\neach g (x : xs) = g x : each g xs\noffset k x = x + k\nunused g x = g x\n\
         f k xs = each negate (each (offset k) (each (offset 2) xs))",
    );
    let roles = |index: usize| -> Vec<_> {
        let copies = elaborated.declarations[index].functions.iter();
        copies.map(|&id| elaborated.program.functions[id].role.clone()).collect()
    };
    let copy = |name: &str, captured| Role::Specialised { arguments: vec![name.into()], captured };
    assert_eq!(roles(0), [copy("offset", 1), copy("negate", 0)]);
    assert_eq!(roles(1), [Role::TopLevel]);
    assert_eq!(roles(2), []);
}

#[test]
fn a_local_function_takes_only_what_it_uses() {
    let elaborated = accept("f a b c x = g x where { g y = h y + a; h z = z + c }");
    let parent = elaborated.named("f");
    let roles: Vec<_> = elaborated.program.functions.values().map(|it| it.role.clone()).collect();
    let local = |captured| Role::Local { parent, captured };
    assert_eq!(roles, [Role::TopLevel, local(2), local(1)]);
}
