//! The data types of a monomorphic program: one for each source type with its arguments.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::table::{Form, TypeId, TypeTable};
use crate::ir::program::{ConstructorId, DataId, DataTypes, Type};
use crate::support::source::Diagnostic;

/// The most constructors that all instances may have together.
const MOST_CONSTRUCTORS: usize = 500_000;
/// How deeply the arguments of a type may nest.
const DEEPEST_TYPE: usize = 2000;

pub(super) struct Instances<'a> {
    source: &'a DataTypes,
    pub table: TypeTable,
    ids: FxHashMap<TypeId, DataId>,
    /// What each instance stands for. Those with no constructors yet come last.
    pub origins: PrimaryMap<DataId, TypeId>,
    completed: usize,
    pub source_constructors: PrimaryMap<ConstructorId, ConstructorId>,
    pub fields: PrimaryMap<ConstructorId, Vec<TypeId>>,
}

impl<'a> Instances<'a> {
    /// Also gives the table that they go into, which starts with `Bool`.
    pub fn new(source: &'a DataTypes, table: TypeTable) -> Result<(Self, DataTypes), Diagnostic> {
        let (ids, origins, source_constructors, fields) = Default::default();
        let mut all =
            Self { source, table, ids, origins, completed: 0, source_constructors, fields };
        let mut types = DataTypes::empty();
        let truth = all.table.intern(Form::Data(DataId::BOOL, vec![]));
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
        Ok(types.data[self.ids[&owner]].constructors[self.source.constructors[source].index])
    }

    fn declare(&mut self, id: TypeId, types: &mut DataTypes) -> Type {
        let Form::Data(source, _) = self.table[id] else { return self.table.written(id).clone() };
        let data = *self.ids.entry(id).or_insert_with(|| {
            self.origins.push(id);
            let data = types.declare(self.source.data[source].name.clone(), vec![]);
            types.data[data].built_in = self.source.data[source].built_in;
            data
        });
        Type::data(data, [])
    }

    fn complete(&mut self, data: DataId, types: &mut DataTypes) -> Result<(), Diagnostic> {
        let id = self.origins[data];
        let Form::Data(source, arguments) = self.table[id].clone() else { return Ok(()) };
        let source = &self.source.data[source];
        if self.table.depth(id) > DEEPEST_TYPE || types.constructors.len() > MOST_CONSTRUCTORS {
            let message = format!("`{}` leads to too many types to compile", source.name);
            return Err(Diagnostic::error(message)
                .note(format!(
                    "the limits are {MOST_CONSTRUCTORS} constructors in all, \
                     and types nested {DEEPEST_TYPE} deep"
                ))
                .help("`--interpret` has no such limits"));
        }
        for &constructor in &source.constructors {
            let source = &self.source.constructors[constructor];
            let fields: Vec<_> =
                source.fields.iter().map(|field| self.table.add(field, &arguments)).collect();
            let instances = fields.iter().map(|&field| self.declare(field, types)).collect();
            types.add_constructor(data, source.name.clone(), instances);
            self.source_constructors.push(constructor);
            self.fields.push(fields);
        }
        Ok(())
    }
}
