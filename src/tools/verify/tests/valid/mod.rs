//! Writes a valid program from a seed, and variants of it that are broken on purpose.
//!
//! A function's body is a run of reversible steps on the values that it owns, so it is valid by
//! construction. Its branches differ in one of two ways. Either it gives back the type that it took,
//! in the shape that it matched, or each branch adds a constructor to a new type. Functions and
//! types are made when a step needs them, for as long as the fuel lasts.

mod body;
mod draft;
mod expression;
mod file;
mod function;
mod pattern;
mod recipes;
mod relabelling;
mod step;
mod tests;
mod types;

use fastrand::Rng;

pub(super) use draft::Draft;
use expression::Helper;
use function::{Function, Group};
pub(super) use relabelling::relabelling;
use types::{Data, Type};

use super::ENTRY;

#[derive(Default)]
struct Writer {
    random: Rng,
    /// How many more steps, branches and functions may be chosen freely.
    fuel: usize,
    /// Plain Haskell cannot judge a program with `invert`, so most have none.
    may_invert: bool,
    /// Then it may have literals that do not fit Bob.
    is_wide: bool,
    has_synonyms: bool,
    names: usize,
    /// How many calls have been written that a read-only expression could not make.
    heavy_calls: usize,
    data: Vec<Data>,
    /// Those that are finished.
    functions: Vec<Function>,
    helpers: Vec<Helper>,
    /// The functions that are being written, which may call one another.
    group: Option<Group>,
    definitions: Vec<String>,
}

/// An expression that needs no parentheses around it.
#[derive(Clone, Debug)]
struct Value {
    text: String,
    of: Type,
    /// Whether a recursive call on it is sure to end.
    is_smaller: bool,
    /// Whether a choice has read it, so that it must stay as it is for the exit test to read too.
    is_pinned: bool,
    /// Its place in [`Scope::shape`].
    place: String,
}

#[derive(Clone, Debug, Default)]
struct Scope {
    /// Each must reach the result.
    owned: Vec<Value>,
    /// These may be read, or ignored.
    known: Vec<Value>,
    bindings: Vec<String>,
    /// The result, with a place for each owned value, if its type is fixed.
    shape: Option<String>,
}

pub(super) fn program(seed: u64) -> Draft {
    let mut random = Rng::with_seed(seed).fork();
    // Most faults show in small programs, and large ones cost far more than their size.
    let longest = match random.u8(..100) {
        0 => 6000,
        1..10 => 2000,
        _ => 800,
    };
    let mut drafts = std::iter::repeat_with(|| draft(random.fork()));
    drafts.find(|draft| draft.sound().len() <= longest).expect("there is no last draft")
}

fn draft(mut random: Rng) -> Draft {
    let mut writer = Writer {
        fuel: [2, 3, 4, 5, 6, 8, 12, 20][random.usize(..8)],
        may_invert: random.u8(..6) == 0,
        is_wide: random.u8(..8) == 0,
        has_synonyms: random.u8(..5) == 0,
        random,
        data: types::built_in(),
        ..Writer::default()
    };
    writer.declare_types();
    writer.entry();
    writer.file()
}

impl Writer {
    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    /// As [`Self::chance`], for a choice that makes the program larger.
    fn afford(&mut self, percent: u32) -> bool {
        let is_taken = self.fuel > 0 && self.chance(percent);
        self.fuel -= usize::from(is_taken);
        is_taken
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn pick_where<T: Clone>(&mut self, choices: &[T], suits: impl Fn(&T) -> bool) -> Option<T> {
        let suitable: Vec<_> = choices.iter().filter(|&choice| suits(choice)).collect();
        self.random.choice(suitable).cloned()
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn variable(&mut self, of: &Type) -> Value {
        let name = self.name("v");
        Value { place: format!("‹{name}›"), ..Value::new(name, of) }
    }
}

impl Value {
    fn new(text: String, of: &Type) -> Self {
        Value { text, of: of.clone(), is_smaller: false, is_pinned: false, place: String::new() }
    }

    fn is_variable(&self) -> bool {
        self.text.starts_with('v')
    }
}

impl Scope {
    /// The variables that an expression may read while the owned values at `changing` change.
    fn visible(&self, changing: &[usize]) -> Vec<Value> {
        let others = self.owned.iter().enumerate().filter(|(at, _)| !changing.contains(at));
        let others = others.map(|(_, value)| Value { is_smaller: false, ..value.clone() });
        others.filter(Value::is_variable).chain(self.known.iter().cloned()).collect()
    }
}

fn texts(values: &[Value]) -> Vec<String> {
    values.iter().map(|value| value.text.clone()).collect()
}

fn types_of(values: &[Value]) -> Vec<Type> {
    values.iter().map(|value| value.of.clone()).collect()
}

/// One part stands for itself.
fn tuple(parts: &[String]) -> String {
    match parts {
        [only] => only.clone(),
        _ => format!("({})", parts.join(", ")),
    }
}

fn apply(head: &str, arguments: &[String]) -> String {
    match (head, arguments) {
        (",", _) => tuple(arguments),
        (":", [only, rest]) if rest == "[]" => format!("[{only}]"),
        (":", [first, rest]) if rest.starts_with('[') => format!("[{first}, {}", &rest[1..]),
        (":", _) => format!("({})", arguments.join(" : ")),
        (_, []) => head.into(),
        _ => format!("({head} {})", arguments.join(" ")),
    }
}
