//! Streams: lists whose cells are made on demand.
//!
//! A stream type has one constructor for each place that suspends a list of that type, holding the
//! variables that the list needs. Its `force` function has one clause for each, and gives the first
//! *cell*: the pair of an element and a stream, in a `Maybe` unless the stream is surely endless.
//! Nothing is remembered, so forcing a stream twice computes its cell twice.

use cranelift_entity::packed_option::ReservedValue;
use rustc_hash::FxHashMap;

use super::closure::{Closure, Site, closures};
use super::demand::Demand;
use crate::ir::program::{
    Clause, ConstructorId, DataId, Expression, ExpressionKind, Function, FunctionId, Pattern,
    Program, Renamer, Type, Variables,
};
use crate::support::source::Span;
use crate::support::stack::deep;

pub(super) struct Stream {
    pub of_type: Type,
    pub element: Type,
    pub is_endless: bool,
    pub force: FunctionId,
}

#[derive(Default)]
pub(super) struct Streams(pub FxHashMap<DataId, Stream>);

impl Streams {
    pub fn of_type(&self, of_type: &Type) -> Option<&Stream> {
        if let Type::Data(data, _) = of_type { self.0.get(data) } else { None }
    }
}

impl Stream {
    pub fn cell_type(&self) -> Type {
        let pair = Type::tuple_of(vec![self.element.clone(), self.of_type.clone()]);
        if self.is_endless { pair } else { Type::data(DataId::MAYBE, [pair]) }
    }

    /// The cell of a head and a tail, or with no fields the end.
    pub fn cell(&self, fields: Vec<Expression>, span: Span) -> Expression {
        let maybe = |made, fields| Expression::construct(made, fields, self.cell_type(), span);
        match (fields.is_empty(), self.is_endless) {
            (true, true) => Expression::error("an endless list has ended", self.cell_type(), span),
            (true, false) => maybe(ConstructorId::NOTHING, vec![]),
            (false, true) => Expression::tuple(fields, span),
            (false, false) => maybe(ConstructorId::JUST, vec![Expression::tuple(fields, span)]),
        }
    }

    pub fn cell_pattern(&self, fields: Vec<Pattern>, span: Span) -> Pattern {
        match (fields.is_empty(), self.is_endless) {
            (true, _) => Pattern::construct(ConstructorId::NOTHING, vec![], span),
            (false, true) => Pattern::tuple(fields, span),
            (false, false) => {
                Pattern::construct(ConstructorId::JUST, vec![Pattern::tuple(fields, span)], span)
            }
        }
    }

    pub fn force(&self, stream: Expression) -> Expression {
        let span = stream.span;
        Expression::call(self.force, vec![stream], self.cell_type(), span)
    }

    /// The stream whose first cell is `cell`. It has no constructor until [`close_suspensions`].
    pub fn suspend(&self, cell: Expression) -> Expression {
        let span = cell.span;
        Expression::construct(
            ConstructorId::reserved_value(),
            vec![cell],
            self.of_type.clone(),
            span,
        )
    }
}

/// The cell of a stream that [`Stream::suspend`] has made.
pub(super) fn suspended(expression: &Expression) -> Option<&Expression> {
    match &expression.kind {
        ExpressionKind::Construct(made, fields) if made.is_reserved_value() => fields.first(),
        _ => None,
    }
}

/// Gives each suspension in `functions` a constructor, and a clause of its stream's `force`.
pub(super) fn close_suspensions(
    program: &mut Program,
    streams: &Streams,
    functions: &[FunctionId],
) {
    let unclosed = program.clone();
    let demand = Demand::new(&unclosed, &streams.0.values().map(|it| it.force).collect());
    let mut closer = Closer { demand: &demand, program, streams };
    for &id in functions {
        let Function { mut clauses, variables, .. } = unclosed.functions[id].clone();
        clauses.iter_mut().for_each(|clause| closer.close(clause, id, &variables));
        closer.program.functions[id].clauses = clauses;
    }
    // Only code that cannot be reached makes a stream type with no value, but later stages want one.
    for (&data, stream) in &streams.0 {
        let force = &mut program.functions[stream.force];
        if force.clauses.is_empty() {
            let name = format!("{}End", program.types.data[data].name);
            let pattern = Pattern::construct(
                program.types.add_constructor(data, name, vec![]),
                vec![],
                force.span,
            );
            force.clauses.push(Clause::plain(vec![pattern], stream.cell(vec![], force.span)));
        }
    }
}

struct Closer<'a> {
    demand: &'a Demand<'a>,
    program: &'a mut Program,
    streams: &'a Streams,
}

impl Closer<'_> {
    fn close(&mut self, clause: &mut Clause, owner: FunctionId, variables: &Variables) {
        let mut found = closures(self.demand, clause, owner, &mut |site: &mut Site, whole, _| {
            suspended(whole).map(|cell| site.close(cell, true))
        });
        for expression in clause.expressions_mut() {
            expression.each_upward(&mut |suspension| {
                if let Some((_, closure)) =
                    found.remove(&suspension.address()).and_then(|mut it| it.pop())
                {
                    let fields = closure.arguments(variables);
                    let made = self.add_constructor(&suspension.of_type, closure, owner, variables);
                    suspension.kind = ExpressionKind::Construct(made, fields);
                }
            });
        }
    }

    fn add_constructor(
        &mut self,
        of_type: &Type,
        closure: Closure,
        owner: FunctionId,
        variables: &Variables,
    ) -> ConstructorId {
        let Type::Data(data, _) = *of_type else { unreachable!("a stream has a data type") };
        let Closure { captured, value, .. } = closure;
        let declared = &self.program.types.data[data];
        let name = format!("{}_{}", declared.name, declared.constructors.len() + 1);
        let fields = captured.iter().map(|&it| variables[it].of_type.clone()).collect();
        let made = self.program.types.add_constructor(data, name, fields);
        let fields = captured.iter().map(|&it| Pattern::variable(it, variables[it].span)).collect();
        let mut clause = Clause::plain(vec![Pattern::construct(made, fields, value.span)], value);
        deep(|| self.close(&mut clause, owner, variables));
        let force = &mut self.program.functions[self.streams.0[&data].force];
        Renamer::new(variables, &mut force.variables).clause(&mut clause);
        force.clauses.push(clause);
        made
    }
}
