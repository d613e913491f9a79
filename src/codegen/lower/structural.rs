//! Copies and compares values of any type, reading the originals without changing them.

use super::builder::{Slot, compare, equals, read};
use super::{Job, Lowering, Signature};
use crate::codegen::monomorphise::Monomorphic;
use crate::ir::core::Failure;
use crate::ir::flowchart::{Change, Direction, OperationKind, Relation, Source};
use crate::ir::program::{ConstructorId, DataId, Type};
use crate::ir::representation::Scheme;
use crate::support::stack::deep;

/// How a value with cells is copied and compared.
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
        Signature { name: named("copy", self.program, data), lent, inputs: vec![], outputs }
    }

    /// Adds to `count` at least 1 if the values differ, and at most 1 for each word. Stopping at
    /// the first difference would cost more: every level would have to uncompute its answer.
    pub(super) fn count_differences(&mut self, count: Slot, pair: [&[Source]; 2], of_type: &Type) {
        match self.structure(of_type) {
            None => {
                for (&left, &right) in pair[0].iter().zip(pair[1]) {
                    self.code.with(
                        |code| compare(code.in_slot(left), Relation::NotEqual, code.operand(right)),
                        |code, differ| code.update(count, Change::Add(Source::Truth(differ))),
                    );
                }
            }
            Some(Structure::Product(only)) => deep(|| self.count_in_fields(count, only, pair)),
            Some(Structure::Procedure(data)) => {
                let procedure = self.procedure(Job::Differences(data));
                let (inverted, inputs, outputs) = (false, vec![count], vec![count]);
                self.code.with(
                    |code| code.lend(&pair.concat()),
                    |code, lent| {
                        code.emit(OperationKind::Call {
                            procedure,
                            inverted,
                            lent,
                            inputs,
                            outputs,
                        });
                    },
                );
            }
        }
    }

    fn count_in_fields(&mut self, count: Slot, constructor: ConstructorId, pair: [&[Source]; 2]) {
        self.scoped(
            |this| pair.map(|value| this.code.peek(constructor, value)),
            |this, [left, right]| {
                for (index, of_type) in this.field_types(constructor).iter().enumerate() {
                    this.count_differences(count, [&left[index], &right[index]], of_type);
                }
            },
        );
    }

    pub(super) fn differences_procedure(&mut self, data: DataId) -> Signature {
        let width = self.layout.data_width(data);
        let (lent, count) = (self.code.slots(2 * width), self.code.slot());
        let (left, right) = lent.split_at(width);
        self.code.name(left, "one");
        self.code.name(right, "other");
        self.code.name(&[count], "differences");
        self.by_constructor(data, left, |this, constructor| {
            let count_in_fields = |this: &mut Self| {
                this.count_in_fields(count, constructor, [&sources(left), &sources(right)]);
            };
            if this.code.is_only(constructor) {
                return count_in_fields(this);
            }
            this.scoped(
                |this| this.code.is(right[0], constructor),
                |this, is_alike| {
                    let [alike, unlike] = this.code.fork(is_alike);
                    let unlike = this.code.extend(unlike, |code| code.add(count, 1));
                    this.code.resume(alike);
                    count_in_fields(this);
                    let alike = this.code.pause();
                    this.code.join(is_alike, [alike, unlike]);
                },
            );
        });
        let name = named("compare", self.program, data);
        Signature { name, lent, inputs: vec![count], outputs: vec![count] }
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

/// The name of a procedure that is generated for a type.
pub(super) fn named(verb: &str, program: &Monomorphic, data: DataId) -> String {
    let name = &program.core.terms.types.data[data].name;
    match name.chars().next() {
        Some('[') => format!("{verb}List"),
        Some('(') => format!("{verb}Tuple"),
        _ => format!("{verb}{name}"),
    }
}

pub(super) fn sources(slots: &[Slot]) -> Vec<Source> {
    slots.iter().copied().map(read).collect()
}
