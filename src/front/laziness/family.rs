//! The types and functions that are generated for the streams within one function's calls.
//!
//! They all take the type parameters of that function, the family's *root*. So a stream may hold
//! values of any type that is known there, whatever the type of its elements.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::ContextId;
use super::matching::Matcher;
use super::shape::{Distance, Endlessness};
use super::stream::{Stream, Streams};
use super::{Changes, generated};
use crate::ir::program::{
    Clause, ConstructorId, DataId, DataTypes, Expression, Function, FunctionId, Pattern, Type,
    VariableInfo, Variables, parameter_name,
};
use crate::support::source::Span;

/// What the families of a program share.
pub(super) struct Output {
    pub types: DataTypes,
    pub streams: Streams,
    pub changes: Changes,
    /// The names of types and constructors that are in use.
    pub names: FxHashSet<String>,
}

/// A function to generate: a context at these types, with a result of this shape.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    pub context: ContextId,
    pub types: Vec<Type>,
    pub result: Endlessness,
}

pub(super) struct Family<'a> {
    pub output: &'a mut Output,
    root: &'a Function,
    /// By element type, and whether it is endless.
    streams: FxHashMap<(Type, bool), Type>,
    /// Copies of data types whose fields hold streams, by the types of all those fields.
    holders: FxHashMap<(DataId, Vec<Vec<Type>>), Type>,
    conversions: FxHashMap<(Type, Type), FunctionId>,
    pub copies: FxHashMap<Instance, FunctionId>,
    pub waiting: Vec<(Instance, FunctionId)>,
    /// Every function that was added, but for those that force.
    pub members: Vec<FunctionId>,
}

impl Output {
    /// A name that is not in use, and that no name in use starts with.
    fn new_name(&mut self, stem: &str) -> String {
        let stem: String = stem.chars().filter(|it| it.is_alphanumeric()).collect();
        let mut names = (self.types.data.len() - DataTypes::WIDEST_TUPLE..)
            .map(|count| format!("{stem}{count}"));
        let is_free = |name: &String| !self.names.iter().any(|it| it.starts_with(name));
        names.find(is_free).expect("there are more numbers than names")
    }

    pub fn stream(&self, of_type: &Type) -> &Stream {
        self.streams.of_type(of_type).expect("a list that may be endless has a stream type")
    }

    /// A matcher for code that has these variables.
    pub fn matcher<'m>(
        &'m mut self,
        variables: &'m mut Variables,
        result: Type,
        span: Span,
    ) -> Matcher<'m> {
        let Self { types, streams, changes, .. } = self;
        Matcher {
            types,
            streams,
            variables,
            delayed: FxHashSet::default(),
            budget: &mut changes.budget,
            result,
            span,
        }
    }

    /// Gives a function its clauses, in which patterns on streams are written as on lists.
    pub fn define(&mut self, id: FunctionId, mut function: Function, clauses: Vec<Clause>) {
        let mut matcher =
            self.matcher(&mut function.variables, function.result.clone(), function.span);
        let mut patterns =
            clauses.iter().flat_map(|it| it.patterns.iter().zip(&function.parameters));
        function.clauses = if patterns.any(|(pattern, of_type)| matcher.forces(pattern, of_type)) {
            let columns = matcher.name_columns(&clauses, &function.parameters);
            let result = matcher.clauses(&columns, &clauses);
            let patterns =
                columns.iter().map(|&it| Pattern::variable(it, function.variables[it].span));
            vec![Clause::plain(patterns.collect(), result)]
        } else {
            clauses
        };
        function.rebind();
        self.changes.set(id, function);
    }
}

impl<'a> Family<'a> {
    pub fn new(output: &'a mut Output, root: &'a Function) -> Self {
        let (streams, holders, conversions, copies, waiting, members) = Default::default();
        Self { output, root, streams, holders, conversions, copies, waiting, members }
    }

    fn declare(&mut self, stem: &str) -> (DataId, Type) {
        let (name, parameters) =
            (self.output.new_name(stem), 0..self.root.type_parameter_count() as u32);
        let data =
            self.output.types.declare(name, parameters.clone().map(parameter_name).collect());
        (data, Type::data(data, parameters.map(Type::Parameter)))
    }

    /// The type that holds a value of the `source` type which has this shape.
    pub fn type_of(&mut self, source: &Type, shape: &Endlessness) -> Type {
        let (Type::Data(data, arguments), true) = (source, shape.holds_stream()) else {
            return source.clone();
        };
        if source.is_list() {
            let element = self.type_of(&arguments[0], &shape.element());
            return match shape.end() {
                Distance::Near => Type::list_of(element),
                end => self.stream_of(element, end == Distance::Never),
            };
        }
        let constructors = self.output.types.data[*data].constructors.clone();
        let mut fields = Vec::new();
        for &constructor in &constructors {
            let sources = self.output.types.fields_in(source, constructor).into_iter().enumerate();
            fields.push(
                sources
                    .map(|(place, it)| self.type_of(&it, &shape.field((constructor, place))))
                    .collect(),
            );
        }
        if data.is_tuple() {
            return Type::tuple_of(fields.remove(0));
        }
        let key = (*data, fields);
        if !self.holders.contains_key(&key) {
            let (holder, of_type) =
                self.declare(&format!("Lazy{}", self.output.types.data[*data].name));
            for (place, fields) in key.1.iter().enumerate() {
                let name = format!("{}_{}", self.output.types.data[holder].name, place + 1);
                self.output.types.add_constructor(holder, name, fields.clone());
            }
            self.holders.insert(key.clone(), of_type);
        }
        self.holders[&key].clone()
    }

    fn stream_of(&mut self, element: Type, is_endless: bool) -> Type {
        if let Some(known) = self.streams.get(&(element.clone(), is_endless)) {
            return known.clone();
        }
        let (data, of_type) = self.declare("Stream");
        self.streams.insert((element.clone(), is_endless), of_type.clone());
        let force = self.output.changes.next_id();
        let stream = Stream { of_type: of_type.clone(), element, is_endless, force };
        let function = generated(self.root, vec![of_type.clone()], stream.cell_type());
        self.output.changes.add(Function { name: "nextCell".into(), ..function });
        self.output.streams.0.insert(data, stream);
        of_type
    }

    /// The constructor that stands for `source` in a type that [`Self::type_of`] gave.
    pub fn constructor(&self, source: ConstructorId, of_type: &Type) -> ConstructorId {
        let types = &self.output.types;
        match of_type {
            Type::Data(data, _) if types.constructors[source].data != DataId::LIST => {
                types.data[*data].constructors[types.constructors[source].index]
            }
            _ => source,
        }
    }

    /// A value of the `source` type, moved from the type for one shape to the type for another.
    pub fn convert(
        &mut self,
        value: Expression,
        source: &Type,
        from: &Endlessness,
        to: &Endlessness,
    ) -> Expression {
        let (target, span) = (self.type_of(source, to), value.span);
        if value.of_type == target {
            return value;
        }
        let key = (value.of_type.clone(), target.clone());
        let result =
            if to.is_stream() { self.output.stream(&target).cell_type() } else { target.clone() };
        if !self.conversions.contains_key(&key) {
            let function = generated(self.root, vec![key.0.clone()], result.clone());
            let mut function = Function { name: "convert".into(), span, ..function };
            let id = self.output.changes.add(function.clone());
            self.conversions.insert(key.clone(), id);
            self.members.push(id);
            let Type::Data(data, _) = source else { unreachable!("only data holds streams") };
            let clauses = self.output.types.data[*data].constructors.clone().into_iter();
            let clauses =
                clauses.map(|it| self.rebuild(it, source, [from, to], &mut function)).collect();
            self.output.define(id, function, clauses);
        }
        let call = Expression::call(self.conversions[&key], vec![value], result, span);
        if to.is_stream() { self.output.stream(&target).suspend(call) } else { call }
    }

    /// A conversion's clause for one constructor.
    fn rebuild(
        &mut self,
        made: ConstructorId,
        source: &Type,
        [from, to]: [&Endlessness; 2],
        function: &mut Function,
    ) -> Clause {
        let (span, mut patterns, mut fields) = (function.span, Vec::new(), Vec::new());
        for (place, field) in self.output.types.fields_in(source, made).iter().enumerate() {
            let (from, to) = (from.field((made, place)), to.field((made, place)));
            let info =
                VariableInfo { name: "part".into(), span, of_type: self.type_of(field, &from) };
            let variable = function.variables.push(info);
            patterns.push(Pattern::variable(variable, span));
            fields.push(self.convert(
                Expression::variable(variable, &function.variables, span),
                field,
                &from,
                &to,
            ));
        }
        let pattern =
            Pattern::construct(self.constructor(made, &function.parameters[0]), patterns, span);
        let target = self.type_of(source, to);
        Clause::plain(vec![pattern], self.construct(made, fields, target, span))
    }

    /// A construction at a type that [`Self::type_of`] gave. For a stream, that is its cell.
    pub fn construct(
        &self,
        made: ConstructorId,
        fields: Vec<Expression>,
        of_type: Type,
        span: Span,
    ) -> Expression {
        match self.output.streams.of_type(&of_type) {
            Some(stream) => stream.cell(fields, span),
            None => Expression::construct(self.constructor(made, &of_type), fields, of_type, span),
        }
    }
}
