//! Lowers the clauses of one copy of a function, adding the arguments that they leave unnamed.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::closure::{Closure, Shape, Value};
use super::{Frame, Instance, Lowering, Made};
use crate::front::syntax::{DEEPEST_NESTING, too_deep};
use crate::front::tree::{self, Block, ExpressionKind as Source, Head, Target};
use crate::ir::program::{
    Binding, Body, Clause, ConstructorId, Expression, ExpressionKind, Guarded, Pattern,
    PatternKind, Variable, VariableInfo,
};
use crate::support::source::Span;

fn with_bindings(bindings: Vec<Binding>, body: Expression, span: Span) -> Expression {
    if bindings.is_empty() {
        return body;
    }
    Expression {
        of_type: crate::ir::program::Type::Int,
        kind: ExpressionKind::Let(bindings, Box::new(body)),
        span,
    }
}

/// `x`, `y`, `z`, `x1` and so on.
fn plain_names() -> impl Iterator<Item = String> {
    ["x", "y", "z"].map(String::from).into_iter().chain((1..).map(|number| format!("x{number}")))
}

impl Lowering<'_, '_> {
    pub(super) fn define(&mut self, instance: &Instance) -> Made<()> {
        let span = self.lowered.functions[instance.id].span;
        let wrapper;
        let sources = match instance.head {
            Head::Definition(id) => &self.resolved.definitions[id].clauses[..],
            // To be inverted, a constructor or an operator needs a function: `Just x = Just x`.
            head => {
                let alternatives = vec![tree::Guarded { guard: None, result: head.at(span), span }];
                wrapper = [tree::Clause {
                    patterns: vec![],
                    block: Block::default(),
                    alternatives,
                    span,
                }];
                &wrapper
            }
        };
        let clauses = sources.iter().map(|it| self.function_clause(instance, it, span));
        let clauses = clauses.collect::<Made<_>>()?;
        let Frame { variables, .. } = std::mem::take(&mut self.frame);
        let function = &mut self.lowered.functions[instance.id];
        (function.clauses, function.variables) = (clauses, variables);
        Ok(())
    }

    fn function_clause(
        &mut self,
        instance: &Instance,
        source: &tree::Clause,
        name: Span,
    ) -> Made<Clause> {
        self.frame.unfolded = 0;
        self.grow(instance.shapes.len() + instance.leading.len(), source.span)?;
        let first_variable = self.frame.variables.len();
        let (mut patterns, held): (Vec<_>, Vec<_>) =
            instance.leading.iter().map(|info| self.fresh(info.clone())).unzip();
        let held = &mut held.into_iter();
        let captured = self.captured(instance.head).to_vec();
        let (captures, own) = instance.shapes.split_at(captured.len());
        for (variable, shape) in captured.into_iter().zip(captures) {
            self.frame.values.insert(variable, shape.pack(held, name));
        }
        let (named, unnamed) = own.split_at(source.patterns.len());
        for (pattern, shape) in source.patterns.iter().zip(named) {
            match shape {
                Shape::Data => patterns.push(self.pattern(pattern)?),
                _ => self.bind_function(pattern, shape.pack(held, name)),
            }
        }
        let mut extra = Vec::new();
        if !unnamed.is_empty() {
            let bound = (first_variable..self.frame.variables.len()).map(Variable::new);
            let taken: FxHashSet<_> =
                bound.map(|it| self.frame.variables[it].name.clone()).collect();
            for (shape, text) in unnamed.iter().zip(plain_names().filter(|it| !taken.contains(it)))
            {
                extra.push(match shape {
                    Shape::Data => {
                        let (pattern, variable) = self.fresh(VariableInfo {
                            of_type: crate::ir::program::Type::Int,
                            name: text,
                            span: name,
                        });
                        patterns.push(pattern);
                        Value::Data(variable)
                    }
                    _ => shape.pack(held, name),
                });
            }
        }
        Ok(Clause { patterns, body: self.body(source, &extra)?, span: source.span })
    }

    /// A new variable, as a pattern and as an expression.
    fn fresh(&mut self, info: VariableInfo) -> (Pattern, Expression) {
        let span = info.span;
        let variable = self.frame.variables.push(info);
        let pattern = Pattern { kind: PatternKind::Variable(variable), span };
        (
            pattern,
            Expression {
                of_type: crate::ir::program::Type::Int,
                kind: ExpressionKind::Variable(variable),
                span,
            },
        )
    }

    fn bind(&mut self, source: Variable) -> Variable {
        let name = self.resolved.variables[source];
        let info = VariableInfo {
            of_type: crate::ir::program::Type::Int,
            name: name.text.into(),
            span: name.span,
        };
        let variable = self.frame.variables.push(info);
        let value = Expression {
            of_type: crate::ir::program::Type::Int,
            kind: ExpressionKind::Variable(variable),
            span: name.span,
        };
        self.frame.values.insert(source, Value::Data(value));
        variable
    }

    /// Only variables and `_` can match a function.
    fn bind_function(&mut self, pattern: &Pattern, function: Value) {
        if let PatternKind::Alias(_, inner) = &pattern.kind {
            self.bind_function(inner, function.clone());
        }
        if let PatternKind::Variable(variable) | PatternKind::Alias(variable, _) = pattern.kind {
            self.frame.values.insert(variable, function);
        }
    }

    fn pattern(&mut self, source: &Pattern) -> Made<Pattern> {
        self.grow(1, source.span)?;
        let kind = match &source.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => source.kind.clone(),
            PatternKind::Variable(variable) => PatternKind::Variable(self.bind(*variable)),
            PatternKind::Alias(variable, inner) => {
                PatternKind::Alias(self.bind(*variable), Box::new(self.pattern(inner)?))
            }
            PatternKind::Construct(id, fields) => {
                PatternKind::Construct(*id, self.patterns(fields)?)
            }
        };
        Ok(Pattern { kind, span: source.span })
    }

    fn patterns(&mut self, sources: &[Pattern]) -> Made<Vec<Pattern>> {
        sources.iter().map(|source| self.pattern(source)).collect()
    }

    /// Each result is applied to `extra`.
    fn body(&mut self, source: &tree::Clause, extra: &[Value]) -> Made<Body> {
        let bindings = self.bindings(&source.block)?;
        let alternatives = self.siblings(&source.alternatives, |lowering, guarded| {
            let guard = guarded.guard.as_ref().map(|guard| lowering.data(guard)).transpose()?;
            let result = lowering.applied(&guarded.result, extra)?.data();
            Ok(Guarded { guard, result, span: guarded.span })
        })?;
        Ok(Body { bindings, alternatives })
    }

    /// The block's values. Its functions are made when they are called.
    fn bindings(&mut self, block: &Block) -> Made<Vec<Binding>> {
        let (resolved, typing) = (self.resolved, self.typing);
        let values = block.order.iter().filter(|&&id| typing.arities[id].is_none());
        self.siblings(values, |lowering, &id| {
            let definition = &resolved.definitions[id];
            let value = lowering.right_side(&definition.clauses[0])?;
            let pattern = match &definition.target {
                Target::Pattern(pattern, _) => lowering.pattern(pattern)?,
                Target::Name(variable) => Pattern {
                    kind: PatternKind::Variable(lowering.bind(*variable)),
                    span: definition.name.span,
                },
            };
            Ok(Binding { pattern, value })
        })
    }

    /// Lowers parts that stand side by side, so that only the deepest adds to the depth.
    fn siblings<S, T>(
        &mut self,
        sources: impl IntoIterator<Item = S>,
        mut lower: impl FnMut(&mut Self, S) -> Made<T>,
    ) -> Made<Vec<T>> {
        let (before, mut deepest) = (self.frame.unfolded, self.frame.unfolded);
        let sources = sources.into_iter();
        let mut lowered = Vec::with_capacity(sources.size_hint().0);
        for source in sources {
            self.frame.unfolded = before;
            lowered.push(lower(self, source)?);
            deepest = deepest.max(self.frame.unfolded);
        }
        self.frame.unfolded = deepest;
        Ok(lowered)
    }

    /// The value of a binding. One with guards becomes `case () of () | …`.
    fn right_side(&mut self, source: &tree::Clause) -> Made<Expression> {
        let (mut body, span) = (self.body(source, &[])?, source.span);
        if body.alternatives[0].guard.is_none() {
            return Ok(with_bindings(body.bindings, body.alternatives.swap_remove(0).result, span));
        }
        let unit = ConstructorId::tuple(0);
        let subject = Expression {
            of_type: crate::ir::program::Type::Int,
            kind: ExpressionKind::Construct(unit, vec![]),
            span,
        };
        let patterns = vec![Pattern { kind: PatternKind::Construct(unit, vec![]), span }];
        let kind = ExpressionKind::Case(Box::new(subject), vec![Clause { patterns, body, span }]);
        Ok(Expression { of_type: crate::ir::program::Type::Int, kind, span })
    }

    fn data(&mut self, source: &tree::Expression) -> Made<Expression> {
        self.applied(source, &[]).map(Value::data)
    }

    /// `source` applied to `extra`. If that is data, it takes in the bindings that floated out.
    fn applied(&mut self, source: &tree::Expression, extra: &[Value]) -> Made<Value> {
        let earlier = self.frame.floating.len();
        let mut value = self.value(source)?;
        for argument in extra {
            let argument = self.mention(argument.clone(), source.span)?;
            value = self.apply(value, argument)?;
        }
        Ok(match value {
            Value::Data(body) => Value::Data(with_bindings(
                self.frame.floating.split_off(earlier),
                body,
                source.span,
            )),
            function => function,
        })
    }

    /// A copy of `value` for a use at `span`.
    fn mention(&mut self, mut value: Value, span: Span) -> Made<Value> {
        self.grow(value.place(span), span)?;
        // Each use of a composition unfolds it, so the result can be deeper than the source.
        self.frame.unfolded += value.shape().functions().saturating_sub(1);
        if self.frame.unfolded > DEEPEST_NESTING { Err(too_deep(span)) } else { Ok(value) }
    }

    fn variable(&mut self, variable: Variable, span: Span) -> Made<Value> {
        self.mention(self.frame.values[&variable].clone(), span)
    }

    fn head(&mut self, head: Head, span: Span) -> Made<Value> {
        if let Head::Definition(id) = head
            && let (Target::Name(variable), None) =
                (&self.resolved.definitions[id].target, self.typing.arities[id])
        {
            return self.variable(*variable, span);
        }
        let captured = self.captured(head).to_vec();
        let arguments =
            captured.into_iter().map(|it| self.variable(it, span)).collect::<Made<_>>()?;
        self.reduce(Closure { head, arguments, span })
    }

    fn value(&mut self, source: &tree::Expression) -> Made<Value> {
        let span = source.span;
        self.grow(1, span)?;
        let kind = match &source.kind {
            Source::Variable(variable) => return self.variable(*variable, span),
            Source::Head(head) => return self.head(*head, span),
            Source::Annotated(annotated) => return self.value(&annotated.0),
            Source::Literal(literal) => ExpressionKind::Literal(*literal),
            Source::Apply(function, arguments) => {
                let mut value = self.value(function)?;
                for argument in arguments {
                    let function = Value::Function(Closure { span, ..value.closure() });
                    let argument = self.applied(argument, &[])?;
                    value = self.apply(function, argument)?;
                }
                return Ok(value);
            }
            Source::Let(block, body) => {
                let bindings = self.bindings(block)?;
                self.frame.floating.extend(bindings);
                return self.value(body);
            }
            Source::Case(subject, sources) => {
                let subject = Box::new(self.data(subject)?);
                let clauses = self.siblings(sources, |lowering, source| {
                    let patterns = lowering.patterns(&source.patterns)?;
                    Ok(Clause { patterns, body: lowering.body(source, &[])?, span: source.span })
                })?;
                ExpressionKind::Case(subject, clauses)
            }
            Source::If(parts) => {
                let [condition, yes, no] = &**parts;
                ExpressionKind::If(Box::new([
                    self.data(condition)?,
                    self.data(yes)?,
                    self.data(no)?,
                ]))
            }
        };
        Ok(Value::Data(Expression { of_type: crate::ir::program::Type::Int, kind, span }))
    }
}
