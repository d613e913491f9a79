//! Makes values of given types from a seed: of a chosen size, or at random with edge values.

use std::ops::RangeInclusive;

use fastrand::Rng;
use revtail_isa::Target;

use super::shape::{Field, Shapes, Variant, explore};
use super::{Node, Value, word_range};
use crate::ir::program::{ConstructorId, DataTypes, Number, Type, TypeForm, TypeId};

/// Makes, enumerates and shrinks lists of values, one of each of its types.
pub(crate) struct Generator<'a> {
    pub(super) types: &'a DataTypes,
    pub(super) shapes: Shapes,
    pub(super) roots: Vec<TypeId>,
    pub(super) target: Target,
    pub(super) word: RangeInclusive<i32>,
    pub(super) hints: Hints,
}

/// Numbers and characters that a program treats specially, the most promising first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    pub integers: Vec<i32>,
    pub characters: Vec<u32>,
}

/// How the numbers and characters of one case are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Palette {
    Exactly(i32),
    UpTo(i32),
    /// 1, 2, 3 and so on.
    Counting,
    Plain,
    /// So few that most are repeated.
    Few,
    Ascending,
    Small,
    Edges,
}

/// How a size is shared among fields.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Growth {
    Uneven,
    Even,
    /// Evenly, and no constructor is chosen that would leave some of it unused.
    Full,
}

impl<'a> Generator<'a> {
    /// None if one of the types has no finite value. A type parameter counts as `Int`.
    pub fn new(types: &'a DataTypes, of: &[Type], target: Target) -> Option<Self> {
        let (shapes, roots) = explore(types, of)?;
        Some(Self {
            types,
            shapes,
            roots,
            target,
            word: word_range(target),
            hints: Hints::default(),
        })
    }

    /// Mixes `hints` into random and enumerated values, as far as they fit the word.
    pub fn with_hints(self, mut hints: Hints) -> Self {
        hints.integers.retain(|number| self.word.contains(number));
        hints.characters.retain(|&code| code <= self.last_character());
        Self { hints, ..self }
    }

    /// Whether a size can show in the number of nodes.
    pub fn grows(&self) -> bool {
        self.roots.iter().any(|&root| self.shapes[root].grows)
    }

    /// About `size` recursive nodes in all, with trees balanced and lists of equal length.
    pub fn sized(&self, palette: Palette, size: usize, seed: u64) -> Vec<Value> {
        self.build(Rng::with_seed(seed), size, palette, Growth::Full)
    }

    /// A small case. Neighbouring seeds give unrelated ones.
    pub fn random(&self, seed: u64) -> Vec<Value> {
        let mut random = Rng::with_seed(seed).fork();
        let largest = pick(&mut random, &[2, 4, 8, 8, 16, 40]);
        let size = random.usize(..=largest);
        use Palette::{Ascending, Edges, Few, Small};
        let palette = pick(&mut random, &[Few, Few, Ascending, Small, Small, Small, Edges, Edges]);
        let growth = if random.u8(..3) == 0 { Growth::Even } else { Growth::Uneven };
        self.build(random, size, palette, growth)
    }

    fn build(&self, random: Rng, size: usize, palette: Palette, growth: Growth) -> Vec<Value> {
        let mut builder =
            Builder { generator: self, random, palette, growth, latest: 0, pending: vec![] };
        let roots: Vec<_> = self.roots.iter().map(|&of| Field { of, recursive: false }).collect();
        builder.share(&roots, size);
        let mut nodes = vec![];
        // Types without recursion can still branch widely enough to need a stop.
        let room = size.saturating_mul(100).saturating_add(10_000);
        while let Some((of, size)) = builder.pending.pop() {
            let crowded = nodes.len() > room;
            nodes.push(match self.shapes[of].form {
                TypeForm::Int | TypeForm::Open => Node::Int(builder.integer()),
                TypeForm::Sized(sized) => builder.sized(Number::Sized(sized)),
                TypeForm::Char => Node::Char(builder.character()),
                TypeForm::Data(..) => Node::Constructor(builder.constructor(of, size, crowded)),
            });
        }
        Value::split(&nodes, self.types)
    }

    fn last_character(&self) -> u32 {
        u32::from(char::MAX).min(*self.word.end() as u32)
    }
}

struct Builder<'a> {
    generator: &'a Generator<'a>,
    random: Rng,
    palette: Palette,
    growth: Growth,
    latest: i32,
    /// The values still to make, last first, each with its number of recursive nodes.
    pending: Vec<(TypeId, usize)>,
}

impl Builder<'_> {
    fn constructor(&mut self, of: TypeId, size: usize, crowded: bool) -> ConstructorId {
        let Generator { shapes, types, .. } = self.generator;
        let shape = &shapes[of];
        let is_recursive = shape.variants.iter().any(Variant::is_recursive);
        let must_grow = self.growth == Growth::Full && shape.grows;
        let suits = |variant: &&Variant| match size {
            0 => !variant.is_recursive() && !crowded,
            _ if is_recursive => variant.is_recursive(),
            _ => !must_grow || variant.fields.iter().any(|field| shapes[field.of].grows),
        };
        let variant = match shape.variants.iter().filter(suits).count() {
            0 => None,
            count => shape.variants.iter().filter(suits).nth(self.random.usize(..count)),
        };
        let variant = variant.unwrap_or(&shape.variants[0]);
        // The lists and tuples that only join the nodes of a user's type are not counted.
        let counts = match variant.constructor {
            ConstructorId::CONS => !variant.fields[0].recursive,
            other => variant.is_recursive() && !types.data[types.constructors[other].data].built_in,
        };
        self.share(&variant.fields, size.saturating_sub(counts.into()));
        variant.constructor
    }

    /// Divides `size` among the recursive fields, or failing those, among all that can grow.
    fn share(&mut self, fields: &[Field], size: usize) {
        let shapes = &self.generator.shapes;
        let is_recursive = fields.iter().any(|field| field.recursive);
        let takes_share =
            |field: &&Field| if is_recursive { field.recursive } else { shapes[field.of].grows };
        let all = fields.iter().filter(takes_share).count();
        let even = self.growth != Growth::Uneven;
        let (mut takers, mut left) = (all, size);
        for field in fields.iter().rev() {
            let share = if !takes_share(&field) {
                self.random.usize(..=size.min(3))
            } else if even && !is_recursive {
                size.div_ceil(all)
            } else {
                let share =
                    if even || takers == 1 { left / takers } else { self.random.usize(..=left) };
                (takers, left) = (takers - 1, left - share);
                share
            };
            self.pending.push((field.of, if shapes[field.of].grows { share } else { 0 }));
        }
    }

    fn integer(&mut self) -> i32 {
        let Generator { word, hints, .. } = self.generator;
        let (least, most) = (*word.start(), *word.end());
        let random = &mut self.random;
        self.latest = match (self.palette, random.u8(..8)) {
            (Palette::Exactly(number), _) => number,
            (Palette::UpTo(number), _) => random.i32(0..=number),
            (Palette::Counting, _) => self.latest.saturating_add(1).min(most),
            (Palette::Plain, _) => random.i32(0..100),
            (Palette::Few, _) => random.i32(0..3),
            (Palette::Ascending, _) => (self.latest + random.i32(0..4)).min(most),
            (_, 0) => self.latest,
            (_, 1 | 2) if !hints.integers.is_empty() => pick(random, &hints.integers),
            (Palette::Edges, 3 | 4) => {
                pick(random, &[least, least + 1, most - 1, most, most / 2 + 1, least / 2])
            }
            (Palette::Edges, 5) => random.i32(word.clone()),
            (Palette::Edges, _) => random.i32(-2..=2),
            (Palette::Small, _) => random.i32(-5..=20),
        };
        self.latest
    }

    /// Small numbers are made as an `Int` is. Edge cases reach every bit of the type.
    fn sized(&mut self, number: Number) -> Node {
        let target = self.generator.target;
        let (least, most) = number.range(target).into_inner();
        let random = &mut self.random;
        let value = match (self.palette, random.u8(..8)) {
            (Palette::Edges, 0 | 1) => {
                pick(random, &[least, least + 1, most - 1, most, most / 2 + 1])
            }
            (Palette::Edges, 2) => (1 << random.u32(..number.width(target))) - random.i128(0..2),
            (Palette::Edges, 3..6) | (Palette::Small, 0) => random.i128(least..=most),
            (Palette::Small, _) if least == 0 => self.integer().unsigned_abs().into(),
            _ => self.integer().into(),
        };
        Node::number(number, number.wrap(value, target))
    }

    fn character(&mut self) -> u32 {
        let (hints, last) = (&self.generator.hints.characters, self.generator.last_character());
        let random = &mut self.random;
        match (self.palette, random.bool()) {
            (Palette::Few, _) => random.char('a'..='c').into(),
            (Palette::Small | Palette::Edges, true) if !hints.is_empty() => pick(random, hints),
            (Palette::Edges, _) => pick(random, &[0, 10, 14, 34, 39, 49, 72, 92, 127, 233, last]),
            (Palette::Small, _) => random.char(' '..='~').into(),
            _ => random.lowercase().into(),
        }
    }
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}
