//! Copies values of any type, reading the originals without changing them.

use super::builder::{Slot, compare, equals, read};
use super::{Job, Lowering, Signature};
use crate::ir::core::Failure;
use crate::ir::flowchart::{Change, Direction, Relation, Source};
use crate::ir::program::{ConstructorId, DataId, Type};
use crate::ir::representation::Scheme;
use crate::support::stack::deep;

/// How a value with cells is copied.
enum Structure {
    /// In place, field by field.
    Product(ConstructorId),
    Procedure(DataId),
}

impl<'a> Lowering<'a> {
    fn structure(&self, of_type: &Type) -> Option<Structure> {
        let Type::Data(data, _) = *of_type else { return None };
        self.layout.has_cells(of_type).then(|| match self.layout.scheme(data) {
            Scheme::Single => Structure::Product(self.constructors(data)[0]),
            _ => Structure::Procedure(data),
        })
    }

    pub(super) fn constructors(&self, data: DataId) -> &'a [ConstructorId] {
        &self.program.core.terms.types.data[data].constructors
    }

    pub(super) fn field_types(&self, constructor: ConstructorId) -> &'a [Type] {
        &self.program.core.terms.types.constructors[constructor].fields
    }

    /// A copy that shares no cell with the original. With a `doubt`, a backward run compares them.
    pub(super) fn copy(
        &mut self,
        value: &[Source],
        of_type: &Type,
        doubt: Option<Failure>,
    ) -> Vec<Slot> {
        match self.structure(of_type) {
            None => self.copy_words(value, doubt),
            Some(Structure::Product(only)) => deep(|| self.copy_fields(only, value, doubt)),
            Some(Structure::Procedure(data)) => {
                let procedure = self.procedure(Job::Copy(data, doubt));
                let call =
                    |code: &mut super::Builder, lent| code.call(procedure, lent, value.len());
                self.code.with(|code| code.lend(value), call)
            }
        }
    }

    pub(super) fn copy_words(&mut self, words: &[Source], doubt: Option<Failure>) -> Vec<Slot> {
        words.iter().map(|&word| self.copy_word(word, doubt)).collect()
    }

    fn copy_word(&mut self, word: Source, doubt: Option<Failure>) -> Slot {
        let Some(failure) = doubt else { return self.code.copy(word) };
        if let Source::Operand(original) = word {
            let copy = self.code.copy(word);
            self.code.check(compare(copy, Relation::Equal, original), Direction::Backward, failure);
            return copy;
        }
        let copy = self.code.create(0);
        self.code.check(equals(copy, 0), Direction::Backward, failure);
        self.code.update(copy, Change::Xor(word));
        copy
    }

    fn copy_fields(
        &mut self,
        constructor: ConstructorId,
        value: &[Source],
        doubt: Option<Failure>,
    ) -> Vec<Slot> {
        let words = self.scoped(
            |this| this.code.peek(constructor, value),
            |this, fields| {
                let fields = fields.iter().zip(this.field_types(constructor));
                fields.flat_map(|(field, of_type)| this.copy(field, of_type, doubt)).collect()
            },
        );
        self.construct(constructor, words, doubt)
    }

    /// Builds a value. With a `doubt`, a backward run checks its constructor.
    pub(super) fn construct(
        &mut self,
        constructor: ConstructorId,
        words: Vec<Slot>,
        doubt: Option<Failure>,
    ) -> Vec<Slot> {
        let value = self.code.close(constructor, words);
        if let Some(failure) = doubt {
            self.code.check_constructor(&value, constructor, Direction::Backward, failure);
        }
        value
    }

    pub(super) fn copy_procedure(&mut self, data: DataId, doubt: Option<Failure>) -> Signature {
        let width = self.layout.data_width(data);
        let (lent, outputs) = (self.code.slots(width), self.code.slots(width));
        self.code.name(&lent, "original");
        self.code.name(&outputs, "copy");
        self.by_constructor(data, &lent, |this, constructor| {
            let copy = this.copy_fields(constructor, &sources(&lent), doubt);
            this.code.rename(&copy, &outputs);
        });
        let name = self.analysis.terms.types.named_for("copy", data);
        Signature { name, lent, inputs: vec![], outputs }
    }

    pub(super) fn by_constructor(
        &mut self,
        data: DataId,
        value: &[Slot],
        mut case: impl FnMut(&mut Self, ConstructorId),
    ) {
        let constructors = self.constructors(data);
        let paths = self.code.split(value, constructors).into_iter().zip(constructors);
        let paths = paths.map(|(path, &constructor)| {
            self.code.resume(path);
            case(self, constructor);
            self.code.pause()
        });
        let paths = paths.collect();
        self.code.rejoin(value, constructors, paths);
    }
}

pub(super) fn sources(slots: &[Slot]) -> Vec<Source> {
    slots.iter().copied().map(read).collect()
}
