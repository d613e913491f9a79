//! Copies a value that the code owns, by taking it apart and building it twice.
//!
//! Unlike a value that is only read, it may be out of shape meanwhile. So a list can be turned round
//! on the way down and turned back on the way up, which needs no stack.

use super::builder::Slot;
use super::structural::sources;
use super::{Job, Lowering, Signature};
use crate::ir::core::Failure;
use crate::ir::flowchart::OperationKind;
use crate::ir::program::{ConstructorId, DataId, Type};
use crate::ir::representation::{Form, Scheme};
use crate::support::stack::deep;

/// A type like a list: one constructor has no words, and the other has one field of the type itself.
#[derive(Clone, Copy)]
struct Spine {
    end: ConstructorId,
    cell: ConstructorId,
    link: usize,
}

impl Lowering<'_> {
    /// Gives the copy. The original comes back in its own slots, though perhaps in other cells, so no
    /// temporary may refer to it. With a `doubt`, a backward run compares the two.
    pub(super) fn duplicate(
        &mut self,
        value: &[Slot],
        of_type: &Type,
        doubt: Option<Failure>,
    ) -> Vec<Slot> {
        match *of_type {
            Type::Data(data, _) if self.layout.has_cells(of_type) => {
                if self.layout.scheme(data) == Scheme::Single {
                    let only = self.constructors(data)[0];
                    return deep(|| self.duplicate_as(only, value, doubt));
                }
                let procedure = self.procedure(Job::Duplicate(data, doubt));
                let copy = self.code.slots(value.len());
                let (lent, inputs, outputs) = (vec![], value.to_vec(), [value, &copy].concat());
                let inverted = false;
                self.code.emit(OperationKind::Call { procedure, inverted, lent, inputs, outputs });
                copy
            }
            _ => self.copy_words(&sources(value), doubt),
        }
    }

    /// For a value that is sure to have this constructor.
    fn duplicate_as(
        &mut self,
        constructor: ConstructorId,
        value: &[Slot],
        doubt: Option<Failure>,
    ) -> Vec<Slot> {
        let fields = self.code.open(constructor, value);
        let typed = fields.iter().zip(self.field_types(constructor));
        let copies = typed.flat_map(|(field, of_type)| self.duplicate(field, of_type, doubt));
        let copies = copies.collect();
        let original = self.code.close(constructor, fields.concat());
        self.code.rename(&original, value);
        self.construct(constructor, copies, doubt)
    }

    pub(super) fn duplicate_procedure(
        &mut self,
        data: DataId,
        doubt: Option<Failure>,
    ) -> Signature {
        let width = self.layout.data_width(data);
        let (value, copy) = (self.code.slots(width), self.code.slots(width));
        match self.spine(data).filter(|_| self.options.loops) {
            Some(spine) => self.duplicate_along(spine, value[0], copy[0], doubt),
            None => self.by_constructor(data, &value, |this, constructor| {
                let made = this.duplicate_as(constructor, &value, doubt);
                this.code.rename(&made, &copy);
            }),
        }
        let name = self.analysis.terms.types.named_for("copy", data);
        let outputs = [&value[..], &copy].concat();
        Signature { name, lent: vec![], inputs: value, outputs }
    }

    fn spine(&self, data: DataId) -> Option<Spine> {
        let &[first, second] = self.constructors(data) else { return None };
        let is_end = |constructor| matches!(self.layout.form(constructor), Form::Constant(_));
        let (end, cell) = if is_end(first) { (first, second) } else { (second, first) };
        let fields = self.field_types(cell);
        let is_link = |&index: &usize| matches!(fields[index], Type::Data(of, _) if of == data);
        let [link] = (0..fields.len()).filter(is_link).collect::<Vec<_>>()[..] else { return None };
        is_end(end).then_some(Spine { end, cell, link })
    }

    fn duplicate_along(&mut self, spine: Spine, value: Slot, copy: Slot, doubt: Option<Failure>) {
        let passed = self.code.close(spine.end, vec![])[0];
        self.move_cells(spine, value, passed, |_, _| {});
        let end = self.construct(spine.end, vec![], doubt);
        self.code.rename(&end, &[copy]);
        self.move_cells(spine, passed, value, |this, fields| {
            let mut words = vec![];
            for (index, of_type) in this.field_types(spine.cell).iter().enumerate() {
                match index == spine.link {
                    true => words.push(copy),
                    false => words.extend(this.duplicate(&fields[index], of_type, doubt)),
                }
            }
            let longer = this.construct(spine.cell, words, doubt);
            this.code.rename(&longer, &[copy]);
        });
        self.code.open(spine.end, &[passed]);
    }

    /// A loop that moves each cell of `from` onto `to`, which starts empty, and visits its fields.
    fn move_cells(
        &mut self,
        Spine { end, cell, link }: Spine,
        from: Slot,
        to: Slot,
        visit: impl FnOnce(&mut Self, &[Vec<Slot>]),
    ) {
        let (starts, stops) = (self.code.is(to, end), self.code.is(from, end));
        let (entry, (top, again)) = (self.code.pause(), self.code.gap());
        self.code.join(starts, [entry, again]);
        let [done, round] = self.code.fork(stops);
        self.code.resume(round);
        let mut fields = self.code.open(cell, &[from]);
        visit(self, &fields);
        let rest = std::mem::replace(&mut fields[link], vec![to]);
        let longer = self.code.close(cell, fields.concat());
        self.code.rename(&[rest[0], longer[0]], &[from, to]);
        let bottom = self.code.pause();
        self.code.connect(bottom, top);
        self.code.resume(done);
    }
}
