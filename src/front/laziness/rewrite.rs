//! Copies each function that takes or gives a stream, and rewrites it to suspend and force.
//!
//! A copy that builds a stream returns its first cell, and the caller suspends the call. One that
//! only picks a stream out of its arguments, as `drop` does, is called at once, so that a loop which
//! skips ahead does not pile up suspended calls.

use super::family::{Family, Instance};
use super::flow::{ContextId, Flow, Notes};
use super::generated;
use super::shape::Distance::{Never, Vast};
use super::shape::{DEEPEST_STREAM, Endlessness, Outcome};
use super::stream::suspended;
use crate::ir::program::{
    Binding, Body, Clause, ConstructorId, Expression, ExpressionKind, Function, FunctionId,
    Guarded, Pattern, PatternKind, Type, Variable, Variables,
};
use crate::support::source::Span;
use crate::support::stack::deep;
use rustc_hash::FxHashSet;

/// What an expression is to become.
#[derive(Clone)]
struct Wanted {
    shape: Endlessness,
    /// For a stream, its first cell instead.
    is_cell: bool,
}

impl Wanted {
    const PLAIN: Self = Self { shape: Endlessness::Plain, is_cell: false };

    fn value(shape: Endlessness) -> Self {
        Self { shape, is_cell: false }
    }

    fn result(flow: &Flow, instance: &Instance) -> Self {
        let builds = flow.builders.contains(&flow.contexts[instance.context].function);
        Self { shape: instance.result.clone(), is_cell: builds && instance.result.is_stream() }
    }

    fn to_type(&self, family: &mut Family, source: &Type) -> Type {
        let of_type = family.type_of(source, &self.shape);
        if self.is_cell { family.output.stream(&of_type).cell_type() } else { of_type }
    }
}

/// Rewrites a root and the copies that it reaches. Gives a place that needs all of an endless list.
pub(super) fn rewrite_root(flow: &mut Flow, family: &mut Family, root: FunctionId) -> Option<Span> {
    let count = flow.demand.program.functions[root].type_parameter_count() as u32;
    let types = (0..count).map(Type::Parameter).collect();
    family
        .waiting
        .push((Instance { context: flow.root(root), types, result: Endlessness::Plain }, root));
    let mut fault = None;
    while let Some((instance, id)) =
        family.waiting.pop().filter(|_| family.output.changes.can_grow(root))
    {
        let source = &flow.demand.program.functions[flow.contexts[instance.context].function];
        let mut function =
            if id == root { source.clone() } else { header(flow, family, &instance) };
        let (notes, wanted) = (flow.notes(instance.context), Wanted::result(flow, &instance));
        let mut variables = source.variables.clone();
        for (variable, info) in &mut variables {
            info.of_type = family
                .type_of(&info.of_type.instantiate(&instance.types), &notes.variables[variable]);
        }
        let arguments = flow.contexts[instance.context].arguments.clone();
        if let Some(inverse) = source.inverse.filter(|_| id != root) {
            let mut signature: Vec<_> = source
                .parameters
                .iter()
                .chain([&source.result])
                .map(|it| it.instantiate(&instance.types))
                .collect();
            signature.swap(source.parameters.len() - 1, source.parameters.len());
            let context = flow.request(inverse, arguments.clone(), None);
            function.inverse =
                Some(callee(flow, family, context, &signature, Endlessness::Plain).0);
        }
        let defined = source.clauses.iter().flat_map(|it| it.definitions().into_keys()).collect();
        let mut rewriter = Rewriter {
            flow,
            family,
            notes,
            types: &instance.types,
            variables,
            defined,
            fault: &mut fault,
        };
        let subjects: Vec<_> = source
            .parameters
            .iter()
            .zip(arguments)
            .map(|(it, shape)| (it.instantiate(&instance.types), shape))
            .collect();
        let clauses =
            source.clauses.iter().map(|it| rewriter.clause(it, &subjects, &wanted)).collect();
        function.variables = rewriter.variables;
        family.output.define(id, function, clauses);
    }
    fault
}

/// An instance's function, without its clauses.
fn header(flow: &Flow, family: &mut Family, instance: &Instance) -> Function {
    let context = &flow.contexts[instance.context];
    let source = &flow.demand.program.functions[context.function];
    let parameters = source.parameters.iter().zip(&context.arguments);
    let parameters = parameters
        .map(|(it, shape)| family.type_of(&it.instantiate(&instance.types), shape))
        .collect();
    let result =
        Wanted::result(flow, instance).to_type(family, &source.result.instantiate(&instance.types));
    generated(source, parameters, result)
}

/// The function to call for a context, and what it returns. `signature` has the source types.
fn callee(
    flow: &Flow,
    family: &mut Family,
    context: ContextId,
    signature: &[Type],
    result: Endlessness,
) -> (FunctionId, Wanted) {
    let (original, arguments) =
        (flow.contexts[context].function, &flow.contexts[context].arguments);
    if !arguments.iter().chain([&result]).any(Endlessness::holds_stream) {
        return (original, Wanted::PLAIN);
    }
    let types = flow.demand.program.functions[original].type_arguments(signature);
    let instance = Instance { context, types, result };
    if !family.copies.contains_key(&instance) {
        let function = header(flow, family, &instance);
        let id = family.output.changes.add(function);
        family.members.push(id);
        family.waiting.push((instance.clone(), id));
        family.copies.insert(instance.clone(), id);
    }
    (family.copies[&instance], Wanted::result(flow, &instance))
}

struct Rewriter<'r, 'f, 'a> {
    flow: &'r Flow<'f>,
    family: &'r mut Family<'a>,
    notes: Notes,
    types: &'r [Type],
    /// The source's variables under their own numbers, then new ones.
    variables: Variables,
    /// Those of a `let` or a `where`, which are not evaluated yet where they are bound.
    defined: FxHashSet<Variable>,
    fault: &'r mut Option<Span>,
}

impl Rewriter<'_, '_, '_> {
    fn source_type(&self, expression: &Expression) -> Type {
        expression.of_type.instantiate(self.types)
    }

    fn outcome(&self, expression: &Expression) -> &Outcome {
        &self.notes.expressions[&expression.address()]
    }

    fn clause(
        &mut self,
        clause: &Clause,
        subjects: &[(Type, Endlessness)],
        wanted: &Wanted,
    ) -> Clause {
        let patterns = clause
            .patterns
            .iter()
            .zip(subjects)
            .map(|(it, (source, shape))| self.pattern(it, source, shape))
            .collect();
        if outruns_counting(clause, subjects) {
            let of_type =
                wanted.to_type(self.family, &self.source_type(&clause.body.alternatives[0].result));
            let message = "an endless range has reached the end of its type";
            return Clause::plain(patterns, Expression::error(message, of_type, clause.span));
        }
        let bindings = self.bindings(&clause.body.bindings);
        let alternatives =
            clause.body.alternatives.iter().map(|Guarded { guard, result, span }| Guarded {
                guard: guard.as_ref().map(|it| self.expression(it, &Wanted::PLAIN)),
                result: self.expression(result, wanted),
                span: *span,
            });
        Clause {
            patterns,
            body: Body { bindings, alternatives: alternatives.collect() },
            span: clause.span,
        }
    }

    fn pattern(&mut self, pattern: &Pattern, source: &Type, shape: &Endlessness) -> Pattern {
        let kind = deep(|| match &pattern.kind {
            PatternKind::Alias(whole, inner) => {
                PatternKind::Alias(*whole, Box::new(self.pattern(inner, source, shape)))
            }
            PatternKind::Construct(made, fields) if shape.holds_stream() => {
                let (of_type, sources) = (
                    self.family.type_of(source, shape),
                    self.family.output.types.fields_in(source, *made),
                );
                let fields = (0..fields.len()).map(|place| {
                    self.pattern(&fields[place], &sources[place], &shape.field((*made, place)))
                });
                let fields = fields.collect();
                PatternKind::Construct(self.family.constructor(*made, &of_type), fields)
            }
            other => other.clone(),
        });
        Pattern { kind, span: pattern.span }
    }

    /// A value in the form that it has by itself, with its source type and its shape.
    fn subject(&mut self, value: &Expression) -> (Expression, (Type, Endlessness)) {
        let shape = self.outcome(value).shape.clone();
        (self.expression(value, &Wanted::value(shape.clone())), (self.source_type(value), shape))
    }

    fn bindings(&mut self, bindings: &[Binding]) -> Vec<Binding> {
        let mut rewritten = Vec::new();
        for binding in bindings {
            let (value, (source, shape)) = self.subject(&binding.value);
            let (pattern, span) =
                (self.pattern(&binding.pattern, &source, &shape), binding.pattern.span);
            let matcher = self.family.output.matcher(&mut self.variables, Type::Int, span);
            if !matcher.forces(&pattern, &value.of_type) {
                rewritten.push(Binding { pattern, value });
                continue;
            }
            // `p = v` becomes `(x, y) = case v of p -> (x, y)`, in as many parts as tuples need.
            for bound in pattern.bound().chunks(crate::ir::program::DataTypes::WIDEST_TUPLE) {
                let values = Expression::tuple(
                    bound
                        .iter()
                        .map(|&it| Expression::variable(it, &self.variables, span))
                        .collect(),
                    span,
                );
                let of_type = values.of_type.clone();
                let value = self.case(
                    value.clone(),
                    vec![Clause::plain(vec![pattern.clone()], values)],
                    of_type,
                    span,
                );
                let pattern = Pattern::tuple(
                    bound.iter().map(|&it| Pattern::variable(it, span)).collect(),
                    span,
                );
                rewritten.push(Binding { pattern, value });
            }
        }
        rewritten
    }

    fn case(
        &mut self,
        subject: Expression,
        clauses: Vec<Clause>,
        of_type: Type,
        span: Span,
    ) -> Expression {
        let mut matcher = self.family.output.matcher(&mut self.variables, of_type.clone(), span);
        if !clauses.iter().any(|it| matcher.forces(&it.patterns[0], &subject.of_type)) {
            return Expression::case(subject, clauses, of_type, span);
        }
        if let ExpressionKind::Variable(variable) = subject.kind {
            return matcher.clauses(&[variable], &clauses);
        }
        let columns = matcher.name_columns(&clauses, std::slice::from_ref(&subject.of_type));
        let binding = Binding { pattern: Pattern::variable(columns[0], span), value: subject };
        matcher.clauses(&columns, &clauses).under(vec![binding])
    }

    fn expression(&mut self, expression: &Expression, wanted: &Wanted) -> Expression {
        let budget = &mut self.family.output.changes.budget;
        *budget = budget.saturating_sub(1);
        deep(|| self.rewrite(expression, wanted))
    }

    fn rewrite(&mut self, expression: &Expression, wanted: &Wanted) -> Expression {
        let (source, span) = (self.source_type(expression), expression.span);
        let of_type = wanted.to_type(self.family, &source);
        let kind = match &expression.kind {
            ExpressionKind::Variable(variable) => {
                let (value, shape) = (
                    Expression::variable(*variable, &self.variables, span),
                    self.notes.variables[*variable].clone(),
                );
                return self.adapt(value, expression, &Wanted::value(shape), wanted);
            }
            ExpressionKind::Call { .. } => return self.call(expression, wanted),
            ExpressionKind::Construct(..) if wanted.shape.is_stream() && !wanted.is_cell => {
                return self.suspend(expression, &wanted.shape);
            }
            ExpressionKind::Construct(made, fields) => {
                let fields = fields.iter().enumerate().map(|(place, field)| {
                    let shape = wanted.shape.stored(DEEPEST_STREAM).field((*made, place));
                    match (*made, place) {
                        (ConstructorId::CONS, 1) if shape.is_stream() => {
                            self.suspend(field, &shape)
                        }
                        _ => self.expression(field, &Wanted::value(shape)),
                    }
                });
                let (fields, whole) =
                    (fields.collect(), self.family.type_of(&source, &wanted.shape));
                return self.family.construct(*made, fields, whole, span);
            }
            ExpressionKind::Case(subject, clauses) => {
                let (subject, known) = self.subject(subject);
                let clauses = clauses
                    .iter()
                    .map(|it| self.clause(it, std::slice::from_ref(&known), wanted))
                    .collect();
                return self.case(subject, clauses, of_type, span);
            }
            ExpressionKind::Literal(literal) => ExpressionKind::Literal(*literal),
            ExpressionKind::Operate(operator, operands) => ExpressionKind::Operate(
                *operator,
                operands.iter().map(|it| self.expression(it, &Wanted::PLAIN)).collect(),
            ),
            ExpressionKind::Let(bindings, body) => ExpressionKind::Let(
                self.bindings(bindings),
                Box::new(self.expression(body, wanted)),
            ),
            ExpressionKind::If(parts) => {
                let parts = [(0, &Wanted::PLAIN), (1, wanted), (2, wanted)]
                    .map(|(place, it)| self.expression(&parts[place], it));
                ExpressionKind::If(Box::new(parts))
            }
            ExpressionKind::Error(message) => {
                ExpressionKind::Error(Box::new(self.expression(message, &Wanted::PLAIN)))
            }
        };
        Expression { kind, span, of_type }
    }

    /// A stream for a list, of which nothing is evaluated until it is forced.
    fn suspend(&mut self, list: &Expression, shape: &Endlessness) -> Expression {
        if matches!(list.kind, ExpressionKind::Variable(it) if !self.defined.contains(&it)) {
            return self.expression(list, &Wanted::value(shape.clone()));
        }
        let cell = self.expression(list, &Wanted { shape: shape.clone(), is_cell: true });
        let of_type = self.family.type_of(&self.source_type(list), shape);
        self.family.output.stream(&of_type).suspend(cell)
    }

    fn call(&mut self, call: &Expression, wanted: &Wanted) -> Expression {
        let ExpressionKind::Call { function, inverted, arguments } = &call.kind else {
            unreachable!("the caller has seen a call")
        };
        let id = self.notes.calls[&call.address()];
        let context = &self.flow.contexts[id];
        let is_endless = |shape: &Endlessness| shape.farthest_end() <= Vast;
        if context.outcome.reach <= Vast
            && self.flow.demand.facts[*function].is_recursive
            && context.arguments.iter().any(is_endless)
        {
            return self.refuse(call, wanted);
        }
        let mut signature: Vec<_> =
            arguments.iter().chain([call]).map(|it| self.source_type(it)).collect();
        if *inverted {
            signature.swap(arguments.len() - 1, arguments.len());
        }
        let result = self.outcome(call).shape.stored(DEEPEST_STREAM);
        let (function, returned) = callee(self.flow, self.family, id, &signature, result);
        let arguments = arguments
            .iter()
            .zip(&context.arguments)
            .map(|(it, shape)| self.expression(it, &Wanted::value(shape.clone())));
        let kind =
            ExpressionKind::Call { function, inverted: *inverted, arguments: arguments.collect() };
        let of_type = returned.to_type(self.family, &self.source_type(call));
        self.adapt(Expression { kind, span: call.span, of_type }, call, &returned, wanted)
    }

    /// Turns `value`, which is what `original` gives in the form `actual`, into the wanted form.
    fn adapt(
        &mut self,
        mut value: Expression,
        original: &Expression,
        actual: &Wanted,
        wanted: &Wanted,
    ) -> Expression {
        if self.outcome(original).reach != Never && loses_endless(&actual.shape, &wanted.shape) {
            return self.refuse(original, wanted);
        }
        let source = self.source_type(original);
        if actual.is_cell {
            let of_type = self.family.type_of(&source, &actual.shape);
            value = self.family.output.stream(&of_type).suspend(value);
        }
        let value = self.family.convert(value, &source, &actual.shape, &wanted.shape);
        match suspended(&value) {
            _ if !wanted.is_cell => value,
            Some(cell) => cell.clone(),
            None => self.family.output.stream(&value.of_type).force(value),
        }
    }

    fn refuse(&mut self, expression: &Expression, wanted: &Wanted) -> Expression {
        self.fault.get_or_insert(expression.span);
        let of_type = wanted.to_type(self.family, &self.source_type(expression));
        Expression::error("all of an endless list is needed", of_type, expression.span)
    }
}

/// Whether it is a library clause that drops the rest of a finite list because a range such as
/// `[0 ..]` has ended. If that fails instead, `zip [0 ..]` loses nothing and can be inverted.
fn outruns_counting(clause: &Clause, subjects: &[(Type, Endlessness)]) -> bool {
    let columns = || clause.patterns.iter().zip(subjects);
    let has_ended = |(pattern, (_, shape)): (&Pattern, &(Type, Endlessness))| {
        shape.end() == Vast && matches!(pattern.kind, PatternKind::Construct(ConstructorId::NIL, _))
    };
    let is_dropped = |(pattern, (source, shape)): (&Pattern, &(Type, Endlessness))| {
        source.is_list() && !shape.is_stream() && pattern.bound().is_empty()
    };
    clause.span.library.is_some() && columns().any(has_ended) && columns().any(is_dropped)
}

/// Whether a list that has no end in `from` would have to be built whole for `to`.
fn loses_endless(from: &Endlessness, to: &Endlessness) -> bool {
    match from {
        Endlessness::List { end, element } => {
            *end <= Vast && !to.is_stream() || loses_endless(element, &to.element())
        }
        Endlessness::Data { fields, .. } => {
            fields.iter().any(|(field, it)| loses_endless(it, &to.field(*field)))
        }
        _ => false,
    }
}
