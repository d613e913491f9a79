//! Builds, opens, tests and reads data as the layout says.

use super::{Builder, Key, Path, Search, Slot, equals, read};
use crate::ir::core::{Cause, Failure};
use crate::ir::flowchart::{Change, Direction, Operand, OperationKind, Source, Test};
use crate::ir::program::ConstructorId;
use crate::ir::representation::{Form, Mark, Scheme};

impl Builder<'_> {
    /// Consumes the words of the constructor's fields, and gives those of the value.
    pub fn close(&mut self, constructor: ConstructorId, mut words: Vec<Slot>) -> Vec<Slot> {
        match self.layout.form(constructor) {
            Form::Inline { tag } => {
                words.splice(..0, tag.map(|tag| self.create(tag)));
                let width = self.layout.data_width(self.layout.data_of(constructor));
                words.resize_with(width, || self.create(0));
                words
            }
            Form::Constant(constant) => vec![self.create(constant)],
            Form::Successor => {
                self.add(words[0], 1);
                self.check_count(words[0], constructor, Direction::Forward);
                words
            }
            Form::Cell { mark, header } => {
                words.splice(..0, header.map(|header| self.create(header)));
                let cell = self.slot();
                self.emit(OperationKind::Pack { constructor, words, cell });
                unmarking(mark)
                    .into_iter()
                    .rev()
                    .for_each(|undo| self.update(cell, undo.inverse()));
                vec![cell]
            }
        }
    }

    /// The inverse of `close`, for a value that is sure to have this constructor. Gives each field.
    pub fn open(&mut self, constructor: ConstructorId, value: &[Slot]) -> Vec<Vec<Slot>> {
        let layout = self.layout;
        let size = layout.size(constructor);
        let words = match layout.form(constructor) {
            Form::Inline { tag } => {
                let (words, padding) = value[usize::from(tag.is_some())..].split_at(size);
                padding.iter().rev().for_each(|&zero| self.destroy(zero, 0));
                tag.into_iter().for_each(|tag| self.destroy(value[0], tag));
                words.to_vec()
            }
            Form::Constant(constant) => {
                self.destroy(value[0], constant);
                vec![]
            }
            Form::Successor => {
                self.check_count(value[0], constructor, Direction::Backward);
                self.add(value[0], -1);
                value.to_vec()
            }
            Form::Cell { mark, header } => {
                let (cell, words) = (value[0], self.slots(size));
                unmarking(mark).into_iter().for_each(|change| self.update(cell, change));
                self.emit(OperationKind::Unpack { constructor, words: words.clone(), cell });
                header.into_iter().for_each(|header| self.destroy(words[0], header));
                words
            }
        };
        layout.fields(constructor).map(|field| words[field].to_vec()).collect()
    }

    /// A counter that overflows no longer looks like a successor.
    fn check_count(&mut self, counter: Slot, successor: ConstructorId, direction: Direction) {
        let failure = Failure { span: self.span, cause: Cause::OutOfMemory };
        self.check_constructor(&[counter], successor, direction, failure);
    }

    /// The address of the cell that a marked word refers to. It may be in a new slot.
    pub fn address(&mut self, word: Source, mark: Mark) -> Slot {
        let cell = if mark == Mark::Plain { self.in_slot(word) } else { self.copy(word) };
        unmarking(mark).into_iter().for_each(|change| self.update(cell, change));
        cell
    }

    /// Where to read each field of a value that is sure to have this constructor. It may leave new
    /// slots, so undo it after.
    pub fn peek(&mut self, constructor: ConstructorId, value: &[Source]) -> Vec<Vec<Source>> {
        let layout = self.layout;
        let words = match layout.form(constructor) {
            Form::Inline { tag } => value[usize::from(tag.is_some())..].to_vec(),
            Form::Constant(_) => vec![],
            Form::Successor => vec![read(self.predecessor(value[0]))],
            Form::Cell { mark, .. } => {
                let cell = self.address(value[0], mark);
                let words = 0..layout.size(constructor) as u32;
                words.map(|word| Source::Field { cell, constructor, word }).collect()
            }
        };
        layout.fields(constructor).map(|field| words[field].to_vec()).collect()
    }

    pub fn predecessor(&mut self, counter: Source) -> Slot {
        let slot = self.copy(counter);
        self.add(slot, -1);
        slot
    }

    /// Whether the value can only have this constructor.
    pub fn is_only(&self, constructor: ConstructorId) -> bool {
        let data = self.layout.data_of(constructor);
        let scheme = self.layout.scheme(data);
        scheme != Scheme::Header && self.layout.keys(constructor) == self.layout.all_keys(data)
    }

    /// Whether the value that starts with `word` has this constructor. It may leave new slots.
    pub fn is(&mut self, word: Slot, constructor: ConstructorId) -> Test {
        let search = self.search(word, &[Key::Constructor(constructor)]);
        self.finds(&search)
    }

    fn finds(&mut self, search: &Search) -> Test {
        match search {
            Search::Case { .. } | Search::Other => equals(self.create(0), 0),
            Search::Derive { slot, source, inner } => {
                self.derive(*slot, *source);
                self.finds(inner)
            }
            Search::Split(test, sides) => match toward_case(*test, sides) {
                (test, Search::Case { .. }) => test,
                (test, inner) => {
                    let found = self.create(0);
                    let [holds, fails] = self.fork(test);
                    let note = |code: &mut Self, test| {
                        code.update(found, Change::Xor(Source::Truth(test)))
                    };
                    let holds =
                        self.extend(holds, |code| code.with(|code| code.finds(inner), note));
                    self.join(test, [holds, fails]);
                    equals(found, 0).negated()
                }
            },
        }
    }

    pub fn derive(&mut self, slot: Slot, source: Source) {
        self.emit(OperationKind::Create { value: slot, constant: 0 });
        self.update(slot, Change::Xor(source));
    }

    /// Fails a run in `direction` unless the value has this constructor.
    pub fn check_constructor(
        &mut self,
        value: &[Slot],
        constructor: ConstructorId,
        direction: Direction,
        failure: Failure,
    ) {
        if self.is_only(constructor) {
            return;
        }
        let search = self.search(value[0], &[Key::Constructor(constructor)]);
        let recording = self.begin();
        self.check_found(&search, failure);
        match direction {
            Direction::Backward => self.end_inverted(recording),
            _ => _ = self.end(recording),
        }
    }

    fn check_found(&mut self, search: &Search, failure: Failure) {
        match search {
            Search::Case { .. } | Search::Other => {}
            Search::Derive { slot, source, inner } => self.with(
                |code| code.derive(*slot, *source),
                |code, ()| code.check_found(inner, failure),
            ),
            Search::Split(test, sides) => {
                let (test, inner) = toward_case(*test, sides);
                self.check(test, Direction::Forward, failure);
                self.check_found(inner, failure);
            }
        }
    }

    /// Ends the current path. Gives a path for each of `constructors`, which are all that the
    /// value's type has. The value stays as it is.
    pub fn split(&mut self, value: &[Slot], constructors: &[ConstructorId]) -> Vec<Path> {
        if constructors.len() == 1 {
            return vec![self.pause()];
        }
        let keys: Vec<_> = constructors.iter().copied().map(Key::Constructor).collect();
        let search = self.search(value[0], &keys);
        let mut paths = vec![];
        self.follow(&search, None, &mut paths);
        paths.sort_by_key(|&(index, _)| index);
        paths.into_iter().map(|(_, path)| path).collect()
    }

    /// The inverse of `split`.
    pub fn rejoin(&mut self, value: &[Slot], constructors: &[ConstructorId], paths: Vec<Path>) {
        let recording = self.begin();
        let leaves = self.split(value, constructors);
        self.gather(recording, leaves, paths);
    }

    fn follow(&mut self, search: &Search, derived: Option<Slot>, paths: &mut Vec<(usize, Path)>) {
        match search {
            Search::Case { index, key } => {
                derived.zip(*key).into_iter().for_each(|(slot, key)| self.destroy(slot, key));
                paths.push((*index, self.pause()));
            }
            Search::Other => unreachable!("every constructor is a case"),
            Search::Derive { slot, source, inner } => {
                self.derive(*slot, *source);
                self.follow(inner, Some(*slot), paths);
            }
            Search::Split(test, sides) => {
                for (path, side) in self.fork(*test).into_iter().zip(sides.iter()) {
                    self.resume(path);
                    self.follow(side, derived, paths);
                }
            }
        }
    }
}

/// In a search for one case, the side that has it, and the test that holds there.
fn toward_case(test: Test, sides: &[Search; 2]) -> (Test, &Search) {
    match sides {
        [Search::Other, side] => (test.negated(), side),
        [side, _] => (test, side),
    }
}

/// The changes that turn a marked word into an address.
pub(super) fn unmarking(mark: Mark) -> Vec<Change> {
    match mark {
        Mark::Plain => vec![],
        Mark::Negated => vec![Change::Negate],
        Mark::Tagged { bits, tag: 0 } => vec![Change::Rotate(-(bits as i32))],
        Mark::Tagged { bits, tag } => {
            let tag = Source::Operand(Operand::Constant(tag));
            vec![Change::Xor(tag), Change::Rotate(-(bits as i32))]
        }
    }
}
