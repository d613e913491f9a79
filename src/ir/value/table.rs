//! Types by number, so that walking a value finds each field's type without building one.
//!
//! Fields are worked out on demand, since a nested data type reaches infinitely many types.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::ir::program::{ConstructorId, DataId, DataTypes, SizedInt, Type};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TypeId(u32);
entity_impl!(TypeId, "type");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    /// No value has yet said what it is.
    Open,
    Int,
    Char,
    Sized(SizedInt),
    Data(DataId, Vec<TypeId>),
}

pub(super) struct TypeTable<'a> {
    pub types: &'a DataTypes,
    pub terms: PrimaryMap<TypeId, Term>,
    known: FxHashMap<Term, TypeId>,
    /// For each constructor of a data type. Empty until first needed.
    fields: SecondaryMap<TypeId, Vec<Vec<TypeId>>>,
}

impl<'a> TypeTable<'a> {
    pub fn new(types: &'a DataTypes) -> Self {
        let (terms, known, fields) = Default::default();
        Self { types, terms, known, fields }
    }

    /// `added` with `arguments` for its parameters. A parameter beyond them is `Int`.
    pub fn add(&mut self, added: &Type, arguments: &[TypeId]) -> TypeId {
        let term = match added {
            Type::Parameter(index) if (*index as usize) < arguments.len() => {
                return arguments[*index as usize];
            }
            Type::Int | Type::Parameter(_) => Term::Int,
            Type::Char => Term::Char,
            Type::Sized(sized) => Term::Sized(*sized),
            Type::Data(data, inner) => {
                Term::Data(*data, inner.iter().map(|inner| self.add(inner, arguments)).collect())
            }
        };
        *self.known.entry(term).or_insert_with_key(|term| self.terms.push(term.clone()))
    }

    /// The field types of `constructor`, which must belong to `owner`.
    pub fn fields(&mut self, owner: TypeId, constructor: ConstructorId) -> &[TypeId] {
        let types = self.types;
        if self.fields[owner].is_empty() {
            let Term::Data(data, arguments) = self.terms[owner].clone() else {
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
        match &self.terms[id] {
            Term::Open => open.clone(),
            Term::Int => Type::Int,
            Term::Char => Type::Char,
            Term::Sized(sized) => Type::Sized(*sized),
            Term::Data(data, inner) => {
                Type::data(*data, inner.iter().map(|&inner| self.expand(inner, open, parts)))
            }
        }
    }
}
