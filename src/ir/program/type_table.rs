//! Types by number. Equal types have one id, so a type that is huge when written out stays small,
//! and walking a value finds each field's type without building one.
//!
//! Fields are worked out on demand, since a nested data type reaches infinitely many types.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{ConstructorId, DataId, DataTypes, SizedInt, Type};
use crate::support::stack::deep;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(u32);
entity_impl!(TypeId, "type");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TypeForm {
    /// No value has yet said what it is.
    Open,
    Int,
    Char,
    Sized(SizedInt),
    Data(DataId, Vec<TypeId>),
}

pub(crate) struct TypeTable<'a> {
    pub types: &'a DataTypes,
    pub forms: PrimaryMap<TypeId, TypeForm>,
    known: FxHashMap<TypeForm, TypeId>,
    /// For each constructor of a data type. Empty until first needed.
    fields: SecondaryMap<TypeId, Vec<Vec<TypeId>>>,
}

impl<'a> TypeTable<'a> {
    pub fn new(types: &'a DataTypes) -> Self {
        let (forms, known, fields) = Default::default();
        Self { types, forms, known, fields }
    }

    /// `added` with `arguments` for its parameters. A parameter beyond them is `Int`.
    pub fn add(&mut self, added: &Type, arguments: &[TypeId]) -> TypeId {
        let form = match added {
            Type::Parameter(index) if (*index as usize) < arguments.len() => {
                return arguments[*index as usize];
            }
            Type::Int | Type::Parameter(_) => TypeForm::Int,
            Type::Char => TypeForm::Char,
            Type::Sized(sized) => TypeForm::Sized(*sized),
            Type::Data(data, inner) => TypeForm::Data(
                *data,
                deep(|| inner.iter().map(|inner| self.add(inner, arguments)).collect()),
            ),
        };
        *self.known.entry(form).or_insert_with_key(|form| self.forms.push(form.clone()))
    }

    /// The field types of `constructor`, which must belong to `owner`.
    pub fn fields(&mut self, owner: TypeId, constructor: ConstructorId) -> &[TypeId] {
        let types = self.types;
        if self.fields[owner].is_empty() {
            let TypeForm::Data(data, arguments) = self.forms[owner].clone() else {
                unreachable!("only a data type has constructors")
            };
            let fields_of = |&each: &ConstructorId| {
                types.constructors[each]
                    .fields
                    .iter()
                    .map(|field| self.add(field, &arguments))
                    .collect()
            };
            self.fields[owner] = types.data[data].constructors.iter().map(fields_of).collect();
        }
        &self.fields[owner][types.constructors[constructor].index]
    }

    /// The type written out, with `open` for what is open or lies beyond `parts` parts.
    pub fn expand(&self, id: TypeId, open: &Type, parts: &mut usize) -> Type {
        let Some(left) = parts.checked_sub(1) else { return open.clone() };
        *parts = left;
        match &self.forms[id] {
            TypeForm::Open => open.clone(),
            TypeForm::Int => Type::Int,
            TypeForm::Char => Type::Char,
            TypeForm::Sized(sized) => Type::Sized(*sized),
            TypeForm::Data(data, inner) => {
                Type::data(*data, inner.iter().map(|&inner| self.expand(inner, open, parts)))
            }
        }
    }
}
