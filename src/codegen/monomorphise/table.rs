//! Types by number. Equal types have one id, so a type that is huge when written out stays small.

use std::ops::Index;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::ir::program::{DataId, Type};
use crate::support::stack::deep;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TypeId(u32);
entity_impl!(TypeId, "type");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Int,
    Char,
    Parameter(u32),
    Data(DataId, Vec<TypeId>),
}

/// What parameters stand for, by their index.
pub(super) type Bindings = FxHashMap<u32, TypeId>;

#[derive(Default)]
pub(super) struct TypeTable {
    forms: PrimaryMap<TypeId, Form>,
    ids: FxHashMap<Form, TypeId>,
    written: PrimaryMap<TypeId, Type>,
    depths: SecondaryMap<TypeId, usize>,
}

impl Index<TypeId> for TypeTable {
    type Output = Form;

    fn index(&self, id: TypeId) -> &Form {
        &self.forms[id]
    }
}

impl TypeTable {
    pub fn intern(&mut self, form: Form) -> TypeId {
        *self.ids.entry(form).or_insert_with_key(|form| {
            let id = self.forms.push(form.clone());
            self.written.push(match form {
                Form::Int => Type::Int,
                Form::Char => Type::Char,
                Form::Parameter(index) => Type::Parameter(*index),
                Form::Data(data, arguments) => {
                    let deepest = arguments.iter().map(|&it| self.depths[it]).max();
                    self.depths[id] = deepest.map_or(0, |depth| depth + 1);
                    Type::data(*data, arguments.iter().map(|&it| self.written[it].clone()))
                }
            });
            id
        })
    }

    /// It shares its parts with the other types here.
    pub fn written(&self, id: TypeId) -> &Type {
        &self.written[id]
    }

    pub fn depth(&self, id: TypeId) -> usize {
        self.depths[id]
    }

    /// `added` with `arguments` for its parameters. A parameter beyond them is `Int`.
    pub fn add(&mut self, added: &Type, arguments: &[TypeId]) -> TypeId {
        self.add_shared(added, arguments, &mut FxHashMap::default())
    }

    fn add_shared(
        &mut self,
        added: &Type,
        arguments: &[TypeId],
        seen: &mut FxHashMap<(DataId, *const Type), TypeId>,
    ) -> TypeId {
        match added {
            Type::Parameter(index) if (*index as usize) < arguments.len() => {
                arguments[*index as usize]
            }
            Type::Int | Type::Sized(_) | Type::Parameter(_) => self.intern(Form::Int),
            Type::Char => self.intern(Form::Char),
            Type::Data(data, inner) => {
                if let Some(&id) = seen.get(&(*data, inner.as_ptr())) {
                    return id;
                }
                let ids =
                    deep(|| inner.iter().map(|it| self.add_shared(it, arguments, seen)).collect());
                let id = self.intern(Form::Data(*data, ids));
                seen.insert((*data, inner.as_ptr()), id);
                id
            }
        }
    }

    /// Binds the parameters of each general type to the parts of the particular one beside it.
    pub fn bind(&self, pairs: impl IntoIterator<Item = (TypeId, TypeId)>) -> Bindings {
        let mut pending: Vec<_> = pairs.into_iter().collect();
        let (mut bindings, mut seen) = (Bindings::default(), FxHashMap::default());
        while let Some((general, particular)) = pending.pop() {
            match (&self[general], &self[particular]) {
                _ if seen.insert(general, particular).is_some() => {}
                (Form::Parameter(index), _) => drop(bindings.insert(*index, particular)),
                (Form::Data(_, general), Form::Data(_, particular)) => {
                    pending.extend(general.iter().copied().zip(particular.iter().copied()));
                }
                _ => {}
            }
        }
        bindings
    }

    /// Replaces each parameter. `done` remembers the work, for the same `replacement`.
    pub fn substitute(
        &mut self,
        id: TypeId,
        replacement: &mut impl FnMut(u32, &mut Self) -> TypeId,
        done: &mut FxHashMap<TypeId, TypeId>,
    ) -> TypeId {
        if let Some(&result) = done.get(&id) {
            return result;
        }
        let result = match self[id].clone() {
            Form::Int | Form::Char => id,
            Form::Parameter(index) => replacement(index, self),
            Form::Data(data, mut arguments) => {
                for argument in &mut arguments {
                    *argument = deep(|| self.substitute(*argument, replacement, done));
                }
                self.intern(Form::Data(data, arguments))
            }
        };
        done.insert(id, result);
        result
    }
}
