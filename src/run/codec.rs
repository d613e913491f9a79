//! Values to machine words and back, by the rules of [`crate::ir::representation`].
//!
//! Neither direction recurses. Decoding trusts nothing that it reads, and ends on any memory.

use revtail_isa::{Address, Word};
use revtail_simulator::Machine;

use super::Halt;
use super::audit::Claims;
use super::halt::{Excess, Garbage};
use crate::codegen::monomorphise::Monomorphic;
use crate::ir::program::{ConstructorId, Number, Type};
use crate::ir::representation::{Form, Layout, number_in, number_words};
use crate::ir::value::{Node, Value, word_range};

#[derive(Clone, Copy)]
pub(super) struct Codec<'a> {
    pub program: &'a Monomorphic,
    pub layout: &'a Layout,
}

/// The order of cells in memory. Right code cannot tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Rising,
    /// From the two ends in turn: an order that no walk over a `Rising` heap leaves behind.
    Scattered,
}

pub(super) struct Encoded {
    /// The values' own words, one value after another.
    pub words: Vec<Word>,
    pub cells: Vec<Word>,
}

/// Where a word stands: among the values' own, or among those of a constructor in a cell.
#[derive(Clone, Copy)]
struct WordPosition {
    cell: Option<(Address, ConstructorId)>,
    index: usize,
}

impl WordPosition {
    const FIRST: WordPosition = WordPosition { cell: None, index: 0 };

    fn after(self, words: usize) -> WordPosition {
        WordPosition { index: self.index + words, ..self }
    }

    fn address(self, layout: &Layout) -> Option<Address> {
        self.cell.map(|(address, owner)| address + layout.offsets(owner)[self.index])
    }
}

/// A part of a value that is yet to be visited.
struct Part<'a> {
    of_type: &'a Type,
    place: WordPosition,
    /// How many successors around it share its word.
    successors: i64,
}

impl<'a> Codec<'a> {
    /// The parts to visit, last first.
    fn roots(self, types: &'a [Type]) -> Vec<Part<'a>> {
        let parts = types.iter().scan(WordPosition::FIRST, |next, of_type| {
            let place = std::mem::replace(next, next.after(self.layout.width(of_type)));
            Some(Part { of_type, place, successors: 0 })
        });
        let mut parts: Vec<_> = parts.collect();
        parts.reverse();
        parts
    }

    /// The fields of a constructor whose words start at `start`, last first.
    fn fields(
        self,
        constructor: ConstructorId,
        start: WordPosition,
        successors: i64,
    ) -> impl Iterator<Item = Part<'a>> {
        self.field_types(constructor).iter().enumerate().rev().map(move |(index, of_type)| {
            let place = start.after(self.layout.field(constructor, index).start);
            Part { of_type, place, successors }
        })
    }

    fn field_types(self, constructor: ConstructorId) -> &'a [Type] {
        &self.program.core.terms.types.constructors[constructor].fields
    }

    fn instance(self, of_type: &Type, node: Node) -> Option<ConstructorId> {
        let (Type::Data(data, _), Node::Constructor(source)) = (of_type, node) else { return None };
        Some(self.program.instance_constructor(*data, source))
    }

    pub fn width(self, types: &[Type]) -> usize {
        types.iter().map(|each| self.layout.width(each)).sum()
    }

    /// The words of memory that the values' cells take.
    pub fn cell_words<'v>(
        self,
        types: &'a [Type],
        values: impl Iterator<Item = &'v Value>,
    ) -> usize {
        let (mut pending, mut words): (Vec<_>, _) = (types.iter().rev().collect(), 0);
        for &node in values.flat_map(Value::nodes) {
            let of_type = pending.pop().expect("the values have these types");
            if let Some(constructor) = self.instance(of_type, node) {
                words += self.layout.offsets(constructor).len();
                pending.extend(self.field_types(constructor).iter().rev());
            }
        }
        words
    }

    /// `area` must have exactly [`Self::cell_words`] addresses.
    pub fn encode<'v>(
        self,
        types: &'a [Type],
        values: impl Iterator<Item = &'v Value>,
        area: std::ops::Range<Address>,
        order: Order,
    ) -> Result<Encoded, Excess> {
        let (layout, target) = (self.layout, self.layout.target);
        let mut encoded = Encoded { words: vec![0; self.width(types)], cells: vec![0; area.len()] };
        let mut write = |place: WordPosition, word| match place.address(layout) {
            Some(address) => encoded.cells[(address - area.start) as usize] = word,
            None => encoded.words[place.index] = word,
        };
        let (mut pending, mut room, mut from_top) = (self.roots(types), area.clone(), false);
        for &node in values.flat_map(Value::nodes) {
            let Part { of_type, place, successors } = pending.pop().expect("the types are right");
            let Some(constructor) = self.instance(of_type, node) else {
                let words = number_words(node.literal().expect("the types are right"), target);
                words.enumerate().for_each(|(at, word)| write(place.after(at), word));
                continue;
            };
            let (start, successors) = match layout.form(constructor) {
                Form::Inline { tag: None } => (place, successors),
                Form::Inline { tag: Some(tag) } => {
                    write(place, tag);
                    (place.after(1), 0)
                }
                Form::Successor => (place, successors + 1),
                Form::Constant(constant) => {
                    let (word, largest) =
                        (i64::from(constant) + successors, *word_range(target).end());
                    if word > largest.into() {
                        return Err(Excess::Counter { target, most: largest.abs_diff(constant) });
                    }
                    write(place, word as Word);
                    (place, 0)
                }
                Form::Cell { mark, header } => {
                    let size = layout.size(constructor) as Address;
                    from_top = order == Order::Scattered && !from_top;
                    let address = if from_top {
                        room.end -= size;
                        room.end
                    } else {
                        room.start += size;
                        room.start - size
                    };
                    let start = WordPosition { cell: Some((address, constructor)), index: 0 };
                    write(place, mark.word(address as Word));
                    header.into_iter().for_each(|header| write(start, header));
                    (start, 0)
                }
            };
            pending.extend(self.fields(constructor, start, successors));
        }
        Ok(encoded)
    }

    /// The value of type `of_type` whose own words are `words`. Its cells are claimed, so that none
    /// is visited twice. A counter is small in memory, so a value may still pass `most_nodes`.
    pub fn decode(
        self,
        of_type: &'a Type,
        words: &[Word],
        machine: &Machine,
        claims: &mut Claims,
        most_nodes: usize,
    ) -> Result<Option<Value>, Halt> {
        let (layout, target) = (self.layout, self.layout.target);
        let read = |place: WordPosition| match place.address(layout) {
            Some(address) => machine.word(address),
            None => words[place.index],
        };
        let (mut pending, mut nodes) = (self.roots(std::slice::from_ref(of_type)), vec![]);
        while let Some(Part { of_type, place, successors }) = pending.pop() {
            if nodes.len() == most_nodes {
                return Ok(None);
            }
            let width = layout.width(of_type);
            let word =
                if width == 0 { 0 } else { target.wrap(i64::from(read(place)) - successors) };
            let data = match of_type {
                _ if let Some(sized) = self.program.sized(of_type) => {
                    let words: Vec<_> = (0..width).map(|at| read(place.after(at))).collect();
                    let literal = number_in(&words, Number::Sized(sized), target);
                    nodes.push(Node::of_literal(literal.ok_or(Garbage::Malformed(word))?));
                    continue;
                }
                Type::Data(data, _) => *data,
                Type::Char => {
                    let code = Some(target.address(word)).filter(|&code| code <= char::MAX.into());
                    nodes.push(Node::Char(code.ok_or(Garbage::Malformed(word))?));
                    continue;
                }
                _ => {
                    nodes.push(Node::Int(word));
                    continue;
                }
            };
            let found = layout.constructor_of(data, word, |at| machine.word(target.address(at)));
            let constructor = found.ok_or(Garbage::Malformed(word))?;
            let (start, successors) = match layout.form(constructor) {
                Form::Inline { tag: None } => (place, successors),
                Form::Inline { tag: Some(_) } => {
                    let mut padding =
                        (1 + layout.size(constructor)..width).map(|at| read(place.after(at)));
                    if let Some(word) = padding.find(|&word| word != 0) {
                        return Err(Garbage::Malformed(word).into());
                    }
                    (place.after(1), 0)
                }
                Form::Successor => (place, successors + 1),
                Form::Constant(_) => (place, 0),
                Form::Cell { mark, .. } => {
                    let address = target.address(mark.address(word));
                    claims.claim(address, layout.size(constructor) as u32)?;
                    (WordPosition { cell: Some((address, constructor)), index: 0 }, 0)
                }
            };
            nodes.push(Node::Constructor(self.program.source_constructor(constructor)));
            pending.extend(self.fields(constructor, start, successors));
        }
        nodes.shrink_to_fit();
        Ok(Some(Value::new(nodes)))
    }
}
