//! Lists the smallest values of some types, in order of size and each once.
//!
//! Size is the number of nodes, plus a little for each number or character that is far down the
//! list of those tried. Each round is a depth-first search for the values of one size.

use std::ops::ControlFlow;

use super::{Generator, Node, Value};
use crate::ir::program::{Number, SizedInt, TypeForm, TypeId};

/// How far beyond the smallest size the search goes.
const MOST_EXCESS: usize = 64;

impl Generator<'_> {
    /// Calls `visit` until it breaks or the small values run out. The numbers tried are those
    /// nearest 0, the hints and the word's extremes.
    pub fn enumerate<T>(&self, mut visit: impl FnMut(Vec<Value>) -> ControlFlow<T>) -> Option<T> {
        let letters = ['a', 'b', 'c'].map(u32::from);
        let characters = letters[..2].iter().chain(&self.hints.characters).chain(&letters[2..]);
        let mut search = Search {
            generator: self,
            integers: self.tried(Number::Int),
            sized: SizedInt::ALL.map(|sized| self.tried(Number::Sized(sized))),
            characters: distinct(characters.copied().map(Node::Char)),
            nodes: vec![],
            pending: self.roots.iter().rev().copied().collect(),
            visit: &mut visit,
        };
        (0..=MOST_EXCESS).try_for_each(|excess| search.extend(excess)).break_value()
    }

    fn tried(&self, number: Number) -> Vec<Node> {
        let (least, most) = number.range(self.target).into_inner();
        let rare = [-2, 3, least, most, least + 1, most - 1, most / 2 + 1];
        let hints = self.hints.integers.iter().map(|&hint| hint.into());
        let all = [0, 1, -1, 2].into_iter().chain(hints).chain(rare);
        distinct(all.filter(|it| (least..=most).contains(it)).map(|it| Node::number(number, it)))
    }
}

fn distinct(nodes: impl Iterator<Item = Node>) -> Vec<Node> {
    let mut seen = rustc_hash::FxHashSet::default();
    nodes.filter(|&node| seen.insert(node)).collect()
}

struct Search<'a, T> {
    generator: &'a Generator<'a>,
    integers: Vec<Node>,
    /// For each of `SizedInt::ALL`.
    sized: [Vec<Node>; 9],
    characters: Vec<Node>,
    nodes: Vec<Node>,
    /// The types of the values still to choose, last first.
    pending: Vec<TypeId>,
    visit: &'a mut dyn FnMut(Vec<Value>) -> ControlFlow<T>,
}

impl<T> Search<'_, T> {
    /// Completes `nodes` in each way that is exactly `excess` larger than the smallest.
    fn extend(&mut self, excess: usize) -> ControlFlow<T> {
        let generator = self.generator;
        let Some(of) = self.pending.pop() else {
            return match excess {
                0 => (self.visit)(Value::split(&self.nodes, generator.types)),
                _ => ControlFlow::Continue(()),
            };
        };
        let (shape, depth) = (&generator.shapes[of], self.pending.len());
        for rank in 0.. {
            let scalar = |all: &[Node]| {
                all.get(rank).map(|&node| (node, (rank + 1).ilog2() as usize, &[][..]))
            };
            let choice = match shape.form {
                TypeForm::Int | TypeForm::Open => scalar(&self.integers),
                TypeForm::Sized(sized) => scalar(&self.sized[sized as usize]),
                TypeForm::Char => scalar(&self.characters),
                TypeForm::Data(..) => shape.variants.get(rank).map(|variant| {
                    (
                        Node::Constructor(variant.constructor),
                        variant.smallest - shape.smallest,
                        &variant.fields[..],
                    )
                }),
            };
            let Some((node, cost, fields)) = choice.filter(|choice| choice.1 <= excess) else {
                break;
            };
            self.nodes.push(node);
            self.pending.extend(fields.iter().rev().map(|field| field.of));
            stacker::maybe_grow(256 << 10, 4 << 20, || self.extend(excess - cost))?;
            self.pending.truncate(depth);
            self.nodes.pop();
        }
        self.pending.push(of);
        ControlFlow::Continue(())
    }
}
