use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::{Definedness, Index, implies, possible, tightest};
use crate::ir::core::{Term, Terms};
use crate::ir::program::Operator::{self, *};
use crate::ir::program::{ConstructorId, DataTypes};
use crate::support::source::Span;

/// Reads reverse Polish over `x`, `y` and `z`.
struct Reader {
    terms: Terms,
    variables: [Term; 3],
}

const BINARY: [Operator; 18] = [
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    BitAnd,
    BitOr,
    Xor,
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
];

impl Reader {
    fn new() -> Self {
        let mut terms = Terms::new(DataTypes::built_in(), Target::Bob);
        let variables = [(); 3].map(|()| {
            let variable =
                terms.new_variable(None, Span::default(), crate::ir::program::Type::OPEN);
            terms.variable(variable)
        });
        Reader { terms, variables }
    }

    fn read(&mut self, text: &str) -> Term {
        let mut stack = vec![];
        for word in text.split_whitespace() {
            let term = match BINARY.into_iter().find(|operator| operator.text() == word) {
                Some(operator) => self.terms.operate(operator, stack.split_off(stack.len() - 2)),
                None if let Some(index) = "xyz".find(word) => self.variables[index],
                None if word == "null" => self.terms.is(stack.pop().unwrap(), ConstructorId::NIL),
                None if word == "cons" => self.terms.is(stack.pop().unwrap(), ConstructorId::CONS),
                None if word == "head" => {
                    self.terms.field(stack.pop().unwrap(), ConstructorId::CONS, 0)
                }
                None => self.terms.integer(word.parse().unwrap()),
            };
            stack.push(term);
        }
        stack[0]
    }
}

fn is_possible(text: &str) -> bool {
    let mut reader = Reader::new();
    let condition = reader.read(text);
    possible(&mut reader.terms, &[condition])
}

#[test]
fn refutes_contradictions() {
    for text in [
        "x 0 < x 5 > &&",
        "x y < y z < && z x <= &&",
        "x y <= y x <= && x y /= &&",
        "x y == x 1 + y 1 + /= &&",
        "x 1 - 2 mod 0 == x 1 + 1 .&. 0 /= &&",
        "x 4 mod 4 ==",
        "x 2 * 1 ==",
        "x y < y -32768 == &&",
        "x null y cons && x y == &&",
        "x head 1 == y head 2 == && x y == &&",
        "x 0 >= x 9 <= && x 50 == || x 20 == &&",
    ] {
        assert!(!is_possible(text), "{text}");
    }
}

#[test]
fn allows_for_wrap_around() {
    for text in ["x 1 + x <", "x 1 - 0 >= x 1 + 0 < &&", "x 2 * 0 == x 0 /= &&"] {
        assert!(is_possible(text), "{text}");
    }
}

#[test]
fn a_guarded_division_is_defined() {
    let mut reader = Reader::new();
    for (text, total) in [("y 0 /= x y div 1 == &&", true), ("x y div 1 ==", false)] {
        let term = reader.read(text);
        let defined = Definedness::default().of(&mut reader.terms, term).unwrap();
        assert_eq!(implies(&mut reader.terms, Term::TRUE, defined), total);
    }
}

#[test]
fn the_index_finds_just_the_overlaps() {
    let mut reader = Reader::new();
    let conditions =
        ["x 1 ==", "x 2 == y 1 == &&", "y 2 ==", "x 5 >"].map(|text| reader.read(text));
    let (index, query) = (Index::new(&reader.terms, conditions), reader.read("x 2 =="));
    let mut found: Vec<_> = index.overlapping(&mut reader.terms, query).collect();
    found.sort_unstable();
    assert_eq!(found, [1, 2]);
}

#[test]
fn the_index_keeps_the_solver_from_other_ranges() {
    let mut reader = Reader::new();
    let range = |n: i32| format!("x {n} - {} >= x {n} - {} < &&", 9 * n, 9 * n + 10);
    let ranges: Vec<_> = (0..1000).map(|n| reader.read(&range(n))).collect();
    let (index, query) = (Index::new(&reader.terms, ranges), reader.read("x 29 >= x 40 < &&"));
    let mut found: Vec<_> = index.overlapping(&mut reader.terms, query).collect();
    found.sort_unstable();
    assert_eq!(found, [2, 3]);
    assert!(index.steps() < 200, "{} steps", index.steps());
}

#[test]
fn only_the_tightest_bounds_stay() {
    let mut reader = Reader::new();
    let all =
        ["x 1 >", "x 9 < 3 x <= &&", "x 1 + 0 >", "y 0 >", "x 12 <"].map(|it| reader.read(it));
    let kept = ["x 9 <", "3 x <=", "x 1 + 0 >", "y 0 >"].map(|it| reader.read(it));
    assert_eq!(tightest(&reader.terms, &all), kept);
}

const EDGES: [i32; 11] = [0, 1, -1, 2, 3, 4, 7, -2, 32767, -32768, 16384];

fn number(random: &mut fastrand::Rng, depth: u32) -> String {
    match random.u32(0..4) {
        _ if depth == 0 || random.bool() => match random.bool() {
            true => ["x", "y", "z"][random.usize(..3)].into(),
            false => EDGES[random.usize(..EDGES.len())].to_string(),
        },
        choice => {
            let operator = BINARY[random.usize(..if choice == 0 { 2 } else { 10 })].text();
            format!("{} {} {operator}", number(random, depth - 1), number(random, depth - 1))
        }
    }
}

fn condition(random: &mut fastrand::Rng, depth: u32) -> String {
    let (left, right, operator) = match depth {
        0 => (number(random, 2), number(random, 1), BINARY[random.usize(10..16)]),
        _ => (condition(random, depth - 1), condition(random, 0), [And, Or][random.usize(..2)]),
    };
    format!("{left} {right} {}", operator.text())
}

#[test]
fn never_refutes_what_some_values_satisfy() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let mut reader = Reader::new();
        let word = |_| EDGES[random.usize(..EDGES.len())];
        let values = [0; 3].map(word).map(|word| reader.terms.integer(word));
        let mut values: FxHashMap<_, _> = reader.variables.into_iter().zip(values).collect();
        let (mut texts, mut true_ones) = (vec![], vec![]);
        for depth in [0, 0, 0, 0, 1, 2] {
            let text = condition(&mut random, depth);
            let term = reader.read(&text);
            let truth = reader.terms.substitute(term, &mut values);
            match truth {
                Term::TRUE => true_ones.push(term),
                Term::FALSE => true_ones.push(reader.terms.not(term)),
                _ => {}
            }
            texts.push((text, truth));
        }
        assert!(possible(&mut reader.terms, &true_ones), "{texts:?}");
        let index = Index::new(&reader.terms, true_ones.iter().copied());
        for &query in true_ones.iter().take(2) {
            let found = index.overlapping(&mut reader.terms, query).count();
            assert_eq!(found, true_ones.len(), "{texts:?}");
        }
    }
}
