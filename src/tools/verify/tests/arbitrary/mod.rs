//! Writes tiny programs that are well typed, and otherwise arbitrary.
//!
//! Each part of a program is written from a seed of its own, which gives the seeds of its parts. A
//! mutation replaces one part's seed, so that part is written anew and the types still fit.

mod expression;
mod pattern;
mod types;

use std::fmt::Write;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::ENTRY;
use types::Type;

const EXTENSIONS: &str = "{-# LANGUAGE BangPatterns, LambdaCase, MultiWayIf, TupleSections #-}";
/// How deeply expressions nest.
const DEPTH: u8 = 3;

/// A program, and how to write it again with a change.
pub(super) struct Genome {
    pub text: String,
    seed: u64,
    /// For the seed that a part would have had, the one that it has.
    replaced: FxHashMap<u64, u64>,
    /// The seeds that the parts would have had.
    parts: Vec<u64>,
}

#[derive(Clone)]
struct Function {
    name: &'static str,
    /// None for a constant.
    parameters: Vec<Type>,
    result: Type,
}

struct Variable {
    name: String,
    of: Type,
    is_used: bool,
}

struct Writer<'a> {
    replaced: &'a FxHashMap<u64, u64>,
    parts: Vec<u64>,
    /// That of the part that is being written.
    random: Rng,
    functions: Vec<Function>,
    /// The functions that have been mentioned, in order.
    needed: Vec<usize>,
    scope: Vec<Variable>,
    names: usize,
}

impl Genome {
    pub fn new(seed: u64) -> Self {
        Self::written(seed, FxHashMap::default())
    }

    pub fn mutated(&self, random: &mut Rng) -> Self {
        let mut replaced = self.replaced.clone();
        replaced.insert(self.parts[random.usize(..self.parts.len())], random.u64(..));
        Self::written(self.seed, replaced)
    }

    fn written(seed: u64, replaced: FxHashMap<u64, u64>) -> Self {
        let mut writer = Writer {
            replaced: &replaced,
            parts: vec![],
            random: Rng::with_seed(seed),
            functions: vec![],
            needed: vec![0],
            scope: vec![],
            names: 0,
        };
        let (text, parts) = (writer.program(), writer.parts);
        Self { text, seed, replaced, parts }
    }
}

impl Writer<'_> {
    /// Writes something that a mutation may replace.
    fn part<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let mut seed = self.random.u64(..);
        self.parts.push(seed);
        seed = self.replaced.get(&seed).copied().unwrap_or(seed);
        let outer = std::mem::replace(&mut self.random, Rng::with_seed(seed));
        let written = write(self);
        self.random = outer;
        written
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    /// Forgets the variables that `write` binds.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let written = write(self);
        self.scope.truncate(outer);
        written
    }

    fn bind(&mut self, of: &Type) -> String {
        self.names += 1;
        let name = format!("v{}", self.names);
        self.scope.push(Variable { name: name.clone(), of: of.clone(), is_used: false });
        name
    }

    fn program(&mut self) -> String {
        let input = self.any_type(2);
        let result = self.related_type(&input);
        for name in [ENTRY, "g", "h"] {
            let mut parameters: Vec<_> =
                self.chance(25).then(|| self.any_type(1)).into_iter().collect();
            let (last, result) = match name {
                ENTRY => (input.clone(), result.clone()),
                _ => (self.part_of(&input), self.part_of(&result)),
            };
            parameters.push(last);
            self.functions.push(Function { name, parameters, result });
        }
        let result = self.part_of(&input);
        self.functions.push(Function { name: "k", parameters: vec![], result });

        let seeds = [(); 4].map(|()| self.random.u64(..));
        let (mut definitions, mut done) = (String::new(), 0);
        while let Some(&index) = self.needed.get(done) {
            self.random = Rng::with_seed(seeds[index]);
            definitions += &self.part(|this| this.definition(index));
            done += 1;
        }
        format!("{EXTENSIONS}\n{}{definitions}", types::declarations(&definitions))
    }

    fn definition(&mut self, index: usize) -> String {
        let Function { name, parameters, result } = self.functions[index].clone();
        let arrows: String = parameters.iter().map(|of| format!("{of} -> ")).collect();
        let mut text = format!("\n{name} :: {arrows}{result}\n");
        if parameters.is_empty() {
            // With no function to call, it is not defined in terms of itself.
            let functions = std::mem::take(&mut self.functions);
            writeln!(text, "{name} = {}", self.expression(&result, 1)).unwrap();
            self.functions = functions;
            return text;
        }
        for _ in 0..self.pick(&[1, 1, 2, 2, 3]) {
            let clause = self.part(|this| this.clause(&parameters, "=", &result, DEPTH));
            writeln!(text, "{name} {clause}").unwrap();
        }
        text
    }

    /// Patterns, guarded results and perhaps a `where`. `arrow` is `=` or `->`.
    fn clause(&mut self, parameters: &[Type], arrow: &str, result: &Type, depth: u8) -> String {
        self.scoped(|this| {
            let patterns: Vec<_> = parameters.iter().map(|of| this.pattern(of, 2)).collect();
            let bindings = this.part(|this| match this.chance(25) {
                true => format!(" where {}", this.bindings(depth.saturating_sub(1))),
                false => String::new(),
            });
            let results = this.part(|this| match this.chance(30) {
                true => this.guarded(arrow, result, depth),
                false => format!("{arrow} {}", this.expression(result, depth)),
            });
            format!("{} {results}{bindings}", patterns.join(" "))
        })
    }

    fn guarded(&mut self, arrow: &str, result: &Type, depth: u8) -> String {
        let count = self.pick(&[1, 2, 2, 3]);
        let each = (1..=count).map(|place| {
            self.alternative(|this| {
                let guard = match this.random.u8(..10) {
                    0..7 if place == count && count > 1 => "otherwise".into(),
                    9 => {
                        let (subject, of) = this.subject(1);
                        format!("{} <- {subject}", this.pattern(&of, 1))
                    }
                    _ => this.condition(),
                };
                format!("| {guard} {arrow} {}", this.expression(result, depth))
            })
        });
        each.collect::<Vec<_>>().join(" ")
    }

    /// One of several ways to go on, each of which may use the same variables.
    fn alternative(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let before: Vec<_> = self.scope.iter().map(|it| it.is_used).collect();
        let text = self.part(|this| this.scoped(write));
        self.scope.iter_mut().zip(before).for_each(|(it, was_used)| it.is_used = was_used);
        text
    }

    /// A block in braces, whose variables stay in scope.
    fn bindings(&mut self, depth: u8) -> String {
        let each = (0..self.pick(&[1, 1, 2])).map(|_| {
            self.part(|this| {
                let (value, of) = this.subject(depth);
                let bang = if this.chance(4) { "!" } else { "" };
                format!("{bang}{} = {value}", this.pattern(&of, 1))
            })
        });
        format!("{{ {} }}", each.collect::<Vec<_>>().join("; "))
    }
}
