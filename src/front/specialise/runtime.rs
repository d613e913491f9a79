//! Functions that exist at run time, by defunctionalisation.
//!
//! A function type becomes a data type, with a constructor for each closure that is stored at that
//! type, and an `apply` function with a clause for each constructor. Each [owner] has such types of
//! its own, which take all its type parameters. A data type with a function in a field gets one
//! more parameter for each function type that it holds.
//!
//! [owner]: super::instance::Instance::owner

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::closure::{Data, Knowledge, Value};
use super::derived::clause;
use super::{Lowering, Made, Work};
use crate::front::table::{TypeForm, TypeId};
use crate::front::term::{LARGEST_TYPE, TooLarge, TypeName};
use crate::ir::program::{
    ConstructorId, DataId, Expression, ExpressionKind, FunctionId, Pattern, PatternKind, Type,
    parameter_name,
};
use crate::support::source::Span;
use crate::support::stack::deep;

#[derive(Default)]
pub(super) struct FunctionTypes {
    /// The first-order form of each type so far, by its owner if it holds a function.
    made: FxHashMap<(Option<FunctionId>, TypeId), Type>,
    all: Vec<FunctionType>,
    places: FxHashMap<DataId, usize>,
    constructors: FxHashMap<(DataId, Knowledge), ConstructorId>,
    /// The function types in the fields of each data type, which its added parameters stand for.
    held: SecondaryMap<DataId, Rc<[TypeId]>>,
    /// What the names of the new types and constructors start with, and no other does.
    prefix: Option<String>,
}

struct FunctionType {
    data: DataId,
    closures: Vec<Stored>,
    apply: Option<FunctionId>,
}

#[derive(Clone)]
struct Stored {
    constructor: ConstructorId,
    shape: Knowledge,
    /// The first place where it is stored, and the function there.
    span: Span,
    requester: Option<FunctionId>,
}

impl Lowering<'_, '_> {
    pub(super) fn give_functions_in_fields_their_types(&mut self) -> Made<()> {
        let holders: Vec<_> =
            self.resolved.types.data.keys().filter(|&it| self.table.is_holder(it)).collect();
        let span = self.resolved.function_fields.values().map(|it| it.1).min().unwrap_or_default();
        for &data in &holders {
            self.function_types.held[data] = self.held_functions(data, span)?.into();
        }
        for data in holders {
            let (whole, held) = (self.own_type(data), self.function_types.held[data].clone());
            let names = &mut self.lowered.program.types.data[data].parameters;
            let own = names.len();
            let unused: Vec<_> = (0..)
                .map(parameter_name)
                .filter(|it| !names.contains(it))
                .take(held.len())
                .collect();
            names.extend(unused);
            let parameter = &mut |_: &mut Self, function| {
                let place = held.iter().position(|&it| it == function).expect("it was found above");
                Type::Parameter((own + place) as u32)
            };
            for &id in &self.resolved.types.data[data].constructors {
                let fields = self.table.fields(id, whole, self.resolved);
                let fields = fields.into_iter().map(|it| self.without_functions(it, parameter));
                self.lowered.program.types.constructors[id].fields = fields.collect();
            }
        }
        Ok(())
    }

    /// A data type, applied to its own parameters.
    fn own_type(&mut self, data: DataId) -> TypeId {
        let count = self.resolved.types.data[data].parameters.len() as u32;
        let parameters: Vec<_> =
            (0..count).map(|it| self.table.intern(TypeForm::Parameter(it))).collect();
        self.table.data(data, &parameters)
    }

    fn held_functions(&mut self, data: DataId, span: Span) -> Made<Vec<TypeId>> {
        let (mut pending, mut seen, mut found) =
            (vec![self.own_type(data)], FxHashSet::default(), vec![]);
        while let Some(of_type) = pending.pop() {
            if !self.table.holds_function(of_type) || !seen.insert(of_type) {
                continue;
            }
            if seen.len() > LARGEST_TYPE || self.table.is_too_large(of_type) {
                return Err(TooLarge::Type.at(span));
            }
            self.grow(self.table.size(of_type), span)?;
            let Some(inner) = self.table.as_data(of_type) else {
                found.push(of_type);
                continue;
            };
            pending.extend(self.table[of_type].parts());
            for &id in &self.resolved.types.data[inner].constructors {
                pending.extend(self.table.fields(id, of_type, self.resolved));
            }
        }
        Ok(found)
    }

    /// `of_type` with what `inner` gives for each function type in it.
    fn without_functions(
        &mut self,
        of_type: TypeId,
        inner: &mut dyn FnMut(&mut Self, TypeId) -> Type,
    ) -> Type {
        match self.table[of_type].clone() {
            _ if !self.table.holds_function(of_type) => self.first_order(of_type),
            TypeForm::Named(TypeName::Data(data), parts) => {
                let arguments = self.arguments_with_functions(data, &parts);
                Type::data(data, arguments.into_iter().map(|it| self.without_functions(it, inner)))
            }
            _ => inner(self, of_type),
        }
    }

    fn arguments_with_functions(&mut self, data: DataId, own: &[TypeId]) -> Vec<TypeId> {
        let held = self.function_types.held[data].clone();
        own.iter().copied().chain(held.iter().map(|&it| self.table.instantiate(it, own))).collect()
    }

    /// The type as the first-order program has it.
    pub(super) fn first_order(&mut self, of_type: TypeId) -> Type {
        let key = (self.table.holds_function(of_type).then(|| self.owner()), of_type);
        if let Some(made) = self.function_types.made.get(&key) {
            return made.clone();
        }
        let made = match self.table[of_type].clone() {
            TypeForm::Parameter(index) => Type::Parameter(index),
            TypeForm::Named(TypeName::Number(number), _) => number.to_type(),
            TypeForm::Named(TypeName::Data(data), parts) => {
                let arguments = self.arguments_with_functions(data, &parts);
                deep(|| Type::data(data, arguments.into_iter().map(|it| self.first_order(it))))
            }
            TypeForm::Named(TypeName::Function, _) => self.declare_function_type(),
            TypeForm::Variable(_) | TypeForm::Applied(_) => {
                unreachable!("a copy knows its type variables")
            }
        };
        self.function_types.made.entry(key).or_insert(made).clone()
    }

    fn declare_function_type(&mut self) -> Type {
        let count = self.instances[self.owner()].type_parameters;
        let (state, resolved) = (&mut self.function_types, self.resolved);
        let prefix = state.prefix.get_or_insert_with(|| {
            let (names, mut prefix) = (resolved.names(), String::from("Closure"));
            while names.iter().any(|name| name.starts_with(&prefix)) {
                prefix.push('_');
            }
            prefix
        });
        let name = format!("{prefix}{}", state.all.len() + 1);
        let data =
            self.lowered.program.types.declare(name, (0..count).map(parameter_name).collect());
        state.places.insert(data, state.all.len());
        state.all.push(FunctionType { data, closures: vec![], apply: None });
        Type::data(data, (0..count).map(Type::Parameter))
    }

    fn function_type(&mut self, of_type: TypeId) -> &mut FunctionType {
        let Type::Data(data, _) = self.first_order(of_type) else {
            unreachable!("it is a function")
        };
        &mut self.function_types.all[self.function_types.places[&data]]
    }

    fn add_constructor(&mut self, data: DataId, fields: Vec<Type>) -> ConstructorId {
        let types = &mut self.lowered.program.types;
        let name = format!("{}_{}", types.data[data].name, types.data[data].constructors.len() + 1);
        types.add_constructor(data, name, fields)
    }

    /// The value as data.
    pub(super) fn reify(&mut self, value: Value) -> Made<Data> {
        let span = match value {
            Value::Data(data) => return Ok(data),
            Value::Function(ref closure) => closure.span,
        };
        let (of_type, shape, mut fields) = (self.type_of(&value), value.shape(), Vec::new());
        value.unpack(&mut fields);
        let key = (self.function_type(of_type).data, shape);
        let constructor = match self.function_types.constructors.get(&key) {
            Some(&constructor) => constructor,
            None => {
                self.grow(key.1.functions() + fields.len(), span)?;
                let types = fields.iter().map(|it| it.of_type.clone()).collect();
                let (constructor, requester) =
                    (self.add_constructor(key.0, types), self.frame.requester);
                let function_type = self.function_type(of_type);
                let clause =
                    function_type.apply.map(|it| Work::Apply(it, function_type.closures.len()));
                function_type.closures.push(Stored {
                    constructor,
                    shape: key.1.clone(),
                    span,
                    requester,
                });
                self.waiting.extend(clause);
                *self.function_types.constructors.entry(key).or_insert(constructor)
            }
        };
        Ok(self.make(ExpressionKind::Construct(constructor, fields), of_type, span))
    }

    /// The type of the function that the `apply` function `id` applies.
    fn applied_type(&self, id: FunctionId) -> TypeId {
        self.type_after(&self.instances[id].key.callee, 1)
    }

    pub(super) fn define_apply(&mut self, id: FunctionId) {
        let function_type = self.function_type(self.applied_type(id));
        function_type.apply = Some(id);
        let closures = 0..function_type.closures.len();
        self.waiting.extend(closures.rev().map(|closure| Work::Apply(id, closure)));
    }

    /// `apply (Closure held) x = function held x`
    pub(super) fn add_apply_clause(&mut self, id: FunctionId, closure: usize) -> Made<()> {
        self.enter(id);
        let of_type = self.applied_type(id);
        let Stored { constructor, shape, span, requester } =
            self.function_type(of_type).closures[closure].clone();
        self.frame.requester = requester;
        let mut held = Vec::new();
        shape.leaves(&mut held);
        let (fields, held): (_, Vec<_>) =
            held.into_iter().map(|it| self.fresh("k", it, span)).unzip();
        let mut patterns =
            vec![Pattern { kind: PatternKind::Construct(constructor, fields), span }];
        let mut value = shape.pack(&mut held.into_iter(), span);
        for parameter in self.table.spine(of_type).0 {
            let (pattern, argument) = self.fresh("x", parameter, span);
            patterns.push(pattern);
            value = self.apply(value, Value::Data(argument))?;
        }
        let result = self.enclose(value, 0, span)?;
        self.leave(id, vec![clause(patterns, result.expression, span)]);
        Ok(())
    }

    /// No value of a function type without closures is ever made, but later stages expect a
    /// constructor in each type and a clause in each function.
    pub(super) fn fill_empty_function_types(&mut self) {
        for place in 0..self.function_types.all.len() {
            let FunctionType { data, apply, ref closures } = self.function_types.all[place];
            if !closures.is_empty() {
                continue;
            }
            self.add_constructor(data, vec![]);
            let Some(function) = apply.map(|id| &mut self.lowered.program.functions[id]) else {
                continue;
            };
            let (span, of_type) = (function.span, function.result.clone());
            let kind = ExpressionKind::Construct(ConstructorId::NIL, vec![]);
            let message =
                Expression { kind, span, of_type: Type::data(DataId::LIST, [Type::Char]) };
            let failure =
                Expression { kind: ExpressionKind::Error(Box::new(message)), span, of_type };
            let patterns =
                vec![Pattern { kind: PatternKind::Wildcard, span }; function.parameters.len()];
            function.clauses.push(clause(patterns, failure, span));
        }
    }
}
