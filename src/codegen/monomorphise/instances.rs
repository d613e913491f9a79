//! The data types of a monomorphic program: one for each source type with its arguments.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use crate::ir::program::{ConstructorId, DataId, DataTypes, Type, TypeForm, TypeId, TypeTable};
use crate::support::source::Diagnostic;

/// The most constructors that all instances may have together.
const MOST_CONSTRUCTORS: usize = 500_000;
/// How deeply the arguments of a type may nest.
const DEEPEST_TYPE: usize = 2000;

pub(super) struct Instances<'a> {
    pub table: TypeTable<'a>,
    /// Each type of the table written out, with its parts shared, and how deeply it nests.
    written: PrimaryMap<TypeId, (Type, usize)>,
    ids: FxHashMap<TypeId, DataId>,
    /// What each instance stands for. Those with no constructors yet come last.
    origins: PrimaryMap<DataId, TypeId>,
    completed: usize,
    pub source_constructors: PrimaryMap<ConstructorId, ConstructorId>,
}

impl<'a> Instances<'a> {
    /// Also gives the table that they go into, which starts with `Bool`.
    pub fn new(source: &'a DataTypes) -> Result<(Self, DataTypes), Diagnostic> {
        let (written, ids, origins, source_constructors) = Default::default();
        let table = TypeTable::new(source);
        let mut all = Self { table, written, ids, origins, completed: 0, source_constructors };
        let (mut types, truth) = (DataTypes::empty(), all.table.add(&Type::bool(), &[]));
        all.instance(truth, &mut types)?;
        Ok((all, types))
    }

    /// Adds to `types` every instance that a value of this type can hold.
    pub fn instance(&mut self, id: TypeId, types: &mut DataTypes) -> Result<Type, Diagnostic> {
        let instance = self.declare(id, types);
        while self.completed < self.origins.len() {
            self.complete(DataId::new(self.completed), types)?;
            self.completed += 1;
        }
        Ok(instance)
    }

    /// What stands for `source` at the type `owner`.
    pub fn constructor(
        &mut self,
        source: ConstructorId,
        owner: TypeId,
        types: &mut DataTypes,
    ) -> Result<ConstructorId, Diagnostic> {
        self.instance(owner, types)?;
        let index = self.table.types.constructors[source].index;
        Ok(types.data[self.ids[&owner]].constructors[index])
    }

    pub fn source_types(&self) -> PrimaryMap<DataId, Type> {
        self.origins.values().map(|&id| self.written[id].0.clone()).collect()
    }

    fn declare(&mut self, id: TypeId, types: &mut DataTypes) -> Type {
        while let Some(form) = self.table.forms.get(self.written.next_key()) {
            let next = match form {
                TypeForm::Data(data, inner) => {
                    let inner = || inner.iter().map(|&it| &self.written[it]);
                    let depth = inner().map(|it| it.1 + 1).max().unwrap_or(0);
                    (Type::data(*data, inner().map(|it| it.0.clone())), depth)
                }
                _ => (self.table.expand(self.written.next_key(), &Type::Int, &mut 1), 0),
            };
            self.written.push(next);
        }
        let Type::Data(source, _) = self.written[id].0 else { return self.written[id].0.clone() };
        let data = *self.ids.entry(id).or_insert_with(|| {
            self.origins.push(id);
            let source = &self.table.types.data[source];
            let data = types.declare(source.name.clone(), vec![]);
            types.data[data].built_in = source.built_in;
            data
        });
        Type::data(data, [])
    }

    fn complete(&mut self, data: DataId, types: &mut DataTypes) -> Result<(), Diagnostic> {
        let (id, originals) = (self.origins[data], self.table.types);
        let (Type::Data(source, _), depth) = self.written[id] else { return Ok(()) };
        let source = &originals.data[source];
        if depth > DEEPEST_TYPE || types.constructors.len() > MOST_CONSTRUCTORS {
            let message = format!("`{}` leads to too many types to compile", source.name);
            return Err(Diagnostic::error(message)
                .note(format!(
                    "the limits are {MOST_CONSTRUCTORS} constructors in all, \
                     and types nested {DEEPEST_TYPE} deep"
                ))
                .help("`--interpret` has no such limits"));
        }
        for &constructor in &source.constructors {
            let fields = self.table.fields(id, constructor).to_vec();
            let fields = fields.into_iter().map(|field| self.declare(field, types)).collect();
            types.add_constructor(data, originals.constructors[constructor].name.clone(), fields);
            self.source_constructors.push(constructor);
        }
        Ok(())
    }
}
