//! Solved types, each stored once, so that comparing or hashing one takes constant time.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{LARGEST_TYPE, Term, TypeName};
use super::tree::Resolved;
use crate::ir::program::{ConstructorId, DataId, Number};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TypeId(u32);
entity_impl!(TypeId, "type");

/// A type variable of the source. They are numbered across the whole file.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct TypeVariable(u32);
entity_impl!(TypeVariable, "variable");

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum TypeForm {
    Variable(TypeVariable),
    /// A parameter of a data type, or of a function of the first-order program.
    Parameter(u32),
    Named(TypeName, Rc<[TypeId]>),
    /// `m a`, where `m` is not a name.
    Applied([TypeId; 2]),
}

struct Entry {
    form: TypeForm,
    /// How many parts it has when written out.
    size: usize,
    /// Whether it has a variable or a parameter.
    is_open: bool,
    holds_function: bool,
}

/// What some variables stand for.
pub(super) type Bindings = FxHashMap<TypeVariable, TypeId>;

/// The results of one substitution so far.
pub(super) type Memo = FxHashMap<TypeId, TypeId>;

pub(super) struct TypeTable {
    entries: PrimaryMap<TypeId, Entry>,
    ids: FxHashMap<TypeForm, TypeId>,
    holders: FxHashSet<DataId>,
    fields: SecondaryMap<ConstructorId, Option<Rc<[TypeId]>>>,
}

impl TypeForm {
    pub fn parts(&self) -> &[TypeId] {
        match self {
            TypeForm::Named(_, parts) => parts,
            TypeForm::Applied(pair) => pair,
            TypeForm::Variable(_) | TypeForm::Parameter(_) => &[],
        }
    }
}

/// The data types that hold a function, whatever their arguments are.
pub(super) fn holders(resolved: &Resolved<'_>) -> FxHashSet<DataId> {
    fn note(term: &Term, user: DataId, users: &mut SecondaryMap<DataId, Vec<DataId>>) {
        if let Term::Named(TypeName::Data(data), _) = term {
            users[*data].push(user);
        }
        term.parts().iter().for_each(|part| note(part, user, users));
    }
    let constructors = &resolved.types.constructors;
    let mut pending: Vec<_> =
        resolved.function_fields.keys().map(|&it| constructors[it].data).collect();
    let (mut users, mut holders) = (SecondaryMap::new(), FxHashSet::default());
    for (id, constructor) in constructors.iter().filter(|_| !pending.is_empty()) {
        resolved.fields(id).iter().for_each(|it| note(it, constructor.data, &mut users));
    }
    while let Some(data) = pending.pop() {
        if holders.insert(data) {
            pending.extend(&users[data]);
        }
    }
    holders
}

impl std::ops::Index<TypeId> for TypeTable {
    type Output = TypeForm;

    fn index(&self, id: TypeId) -> &TypeForm {
        &self.entries[id].form
    }
}

impl TypeTable {
    pub fn new(resolved: &Resolved<'_>) -> Self {
        let (entries, ids, fields) = Default::default();
        Self { entries, ids, holders: holders(resolved), fields }
    }

    pub fn intern(&mut self, form: TypeForm) -> TypeId {
        if let TypeForm::Applied([head, last]) = form
            && let TypeForm::Named(name, earlier) = &self[head]
        {
            return self
                .intern(TypeForm::Named(*name, earlier.iter().copied().chain([last]).collect()));
        }
        if let Some(&id) = self.ids.get(&form) {
            return id;
        }
        let parts = || form.parts().iter().map(|&part| &self.entries[part]);
        let entry = Entry {
            size: parts().fold(1, |size, part| part.size.saturating_add(size)),
            is_open: !matches!(form, TypeForm::Named(..)) || parts().any(|part| part.is_open),
            holds_function: parts().any(|part| part.holds_function)
                || matches!(form, TypeForm::Named(TypeName::Function, _))
                || matches!(form, TypeForm::Named(TypeName::Data(data), _) if self.is_holder(data)),
            form: form.clone(),
        };
        let id = self.entries.push(entry);
        self.ids.insert(form, id);
        id
    }

    pub fn number(&mut self, number: Number) -> TypeId {
        self.intern(TypeForm::Named(TypeName::Number(number), Rc::new([])))
    }

    pub fn data(&mut self, data: DataId, arguments: &[TypeId]) -> TypeId {
        self.intern(TypeForm::Named(TypeName::Data(data), arguments.into()))
    }

    pub fn function(&mut self, parameters: &[TypeId], result: TypeId) -> TypeId {
        let arrow =
            |to, &from| self.intern(TypeForm::Named(TypeName::Function, Rc::new([from, to])));
        parameters.iter().rfold(result, arrow)
    }

    pub fn size(&self, id: TypeId) -> usize {
        self.entries[id].size
    }

    pub fn is_too_large(&self, id: TypeId) -> bool {
        self.size(id) > LARGEST_TYPE
    }

    pub fn is_open(&self, id: TypeId) -> bool {
        self.entries[id].is_open
    }

    /// Whether it is a function, or a value of it may have one inside.
    pub fn holds_function(&self, id: TypeId) -> bool {
        self.entries[id].holds_function
    }

    /// Whether none of its parameters, nor its result, holds a function.
    pub fn is_first_order(&self, id: TypeId) -> bool {
        let (parameters, result) = self.spine(id);
        !parameters.into_iter().chain([result]).any(|it| self.holds_function(it))
    }

    pub fn is_holder(&self, data: DataId) -> bool {
        self.holders.contains(&data)
    }

    pub fn as_number(&self, id: TypeId) -> Option<Number> {
        match self[id] {
            TypeForm::Named(TypeName::Number(number), _) => Some(number),
            _ => None,
        }
    }

    pub fn as_data(&self, id: TypeId) -> Option<DataId> {
        match self[id] {
            TypeForm::Named(TypeName::Data(data), _) => Some(data),
            _ => None,
        }
    }

    /// The parameter and the result, if it is a function.
    pub fn arrow(&self, id: TypeId) -> Option<[TypeId; 2]> {
        match &self[id] {
            TypeForm::Named(TypeName::Function, pair) => pair[..].try_into().ok(),
            _ => None,
        }
    }

    /// All the parameters, and the result that is no function.
    pub fn spine(&self, mut id: TypeId) -> (Vec<TypeId>, TypeId) {
        let mut parameters = Vec::new();
        while let Some([parameter, result]) = self.arrow(id) {
            parameters.push(parameter);
            id = result;
        }
        (parameters, id)
    }

    /// `id` with each variable and parameter replaced, from left to right.
    pub fn replace(
        &mut self,
        id: TypeId,
        memo: &mut Memo,
        leaf: &mut impl FnMut(&mut Self, TypeId) -> TypeId,
    ) -> TypeId {
        if !self.is_open(id) {
            return id;
        }
        if let Some(&done) = memo.get(&id) {
            return done;
        }
        let done = match self[id].clone() {
            TypeForm::Variable(_) | TypeForm::Parameter(_) => leaf(self, id),
            TypeForm::Named(name, parts) => {
                let parts = parts.iter().map(|&part| self.replace(part, memo, leaf)).collect();
                self.intern(TypeForm::Named(name, parts))
            }
            TypeForm::Applied(pair) => {
                let pair = pair.map(|part| self.replace(part, memo, leaf));
                self.intern(TypeForm::Applied(pair))
            }
        };
        memo.insert(id, done);
        done
    }

    /// `id` with `arguments` in place of its parameters.
    pub fn instantiate(&mut self, id: TypeId, arguments: &[TypeId]) -> TypeId {
        self.replace(id, &mut Memo::default(), &mut |table, leaf| match table[leaf] {
            TypeForm::Parameter(index) => arguments[index as usize],
            _ => leaf,
        })
    }

    /// Binds the variables of `general` so that it becomes `special`, which is an instance of it.
    pub fn bind(&mut self, general: TypeId, special: TypeId, bindings: &mut Bindings) {
        if !self.is_open(general) {
            return;
        }
        match (self[general].clone(), self[special].clone()) {
            (TypeForm::Variable(variable), _) => _ = bindings.insert(variable, special),
            (TypeForm::Applied([head, argument]), TypeForm::Named(name, parts)) => {
                let Some((&last, earlier)) = parts.split_last() else { return };
                let partial = self.intern(TypeForm::Named(name, earlier.into()));
                self.bind(head, partial, bindings);
                self.bind(argument, last, bindings);
            }
            (general, special) => {
                for (&general, &special) in general.parts().iter().zip(special.parts()) {
                    self.bind(general, special, bindings);
                }
            }
        }
    }

    /// Adds the variables of `id` that `found` lacks, from left to right.
    pub fn variables(&mut self, id: TypeId, found: &mut Vec<TypeVariable>) {
        self.replace(id, &mut Memo::default(), &mut |table, leaf| {
            if let TypeForm::Variable(variable) = table[leaf]
                && !found.contains(&variable)
            {
                found.push(variable);
            }
            leaf
        });
    }

    /// The types of a constructor's fields in a value of type `whole`.
    pub fn fields(
        &mut self,
        id: ConstructorId,
        whole: TypeId,
        resolved: &Resolved<'_>,
    ) -> Vec<TypeId> {
        let fields = self.fields[id].clone().unwrap_or_else(|| {
            let fields: Rc<[_]> = resolved.fields(id).iter().map(|it| self.of_field(it)).collect();
            self.fields[id].insert(fields).clone()
        });
        let whole = self[whole].clone();
        fields.iter().map(|&field| self.instantiate(field, whole.parts())).collect()
    }

    fn of_field(&mut self, term: &Term) -> TypeId {
        let form = match term {
            Term::Generic(index) => TypeForm::Parameter(*index),
            Term::Named(name, parts) => {
                TypeForm::Named(*name, parts.iter().map(|part| self.of_field(part)).collect())
            }
            _ => unreachable!("a field's only variables are its type's parameters"),
        };
        self.intern(form)
    }

    /// For showing. A variable becomes the generic one of its place in `variables`.
    pub fn term(&self, id: TypeId, variables: &[TypeVariable]) -> Term {
        let part = |&part: &TypeId| self.term(part, variables);
        match &self[id] {
            TypeForm::Variable(variable) => {
                Term::Generic(variables.iter().position(|it| it == variable).unwrap_or(0) as u32)
            }
            TypeForm::Parameter(index) => Term::Generic(*index),
            TypeForm::Named(name, parts) => Term::Named(*name, parts.iter().map(part).collect()),
            TypeForm::Applied([head, argument]) => part(head).applied(part(argument)),
        }
    }
}
