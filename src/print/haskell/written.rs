//! The functions that are only read, with the clauses and guards that the user wrote, and calls of
//! them. A call of the library gets its function arguments back.

use rustc_hash::{FxHashMap, FxHashSet};

use super::helpers::held_by;
use super::names::Names;
use super::originals::is_incidental;
use super::plan::Plan;
use super::tree::{Binding, Clause, Definition, Expression, Guarded};
use crate::ir::program::{
    self, Argument, ExpressionKind, FunctionId, PatternKind, Program, Variable,
};
use crate::support::stack::deep;

/// What the writers of all clauses share.
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    pub names: Names,
    /// The source's names, if other names are to have primes only where they need them.
    pub primed: Option<&'a FxHashSet<String>>,
    /// The functions that have been called by name, and so must be printed.
    pub called: Vec<FunctionId>,
}

impl Context<'_> {
    pub fn variable_name(&mut self, wanted: &str) -> String {
        let is_ours = self.primed.is_some_and(|users| !users.contains(wanted));
        self.names.fresh(if is_ours { wanted.trim_end_matches('\'') } else { wanted })
    }

    pub fn definition(&mut self, id: FunctionId) -> Definition {
        let function = &self.program.functions[id];
        Definition {
            name: self.plan.written[&id].clone(),
            types: function.parameters.iter().chain([&function.result]).cloned().collect(),
            clauses: Copier { context: self, function, values: FxHashMap::default() }
                .clauses(&function.clauses),
            is_incidental: is_incidental(function),
            inverse: function
                .inverse
                .filter(|_| self.plan.inverted_as_written.contains(&id))
                .and_then(|inverse| {
                    let name = self.plan.written.get(&inverse)?;
                    self.called.push(inverse);
                    Some(name.clone())
                }),
        }
    }

    pub fn call(&mut self, id: FunctionId, mut given: Vec<Expression>) -> Expression {
        let form = self.program.functions[id].library.as_ref();
        let Some((form, library)) = form.zip(self.plan.helpers.library.get(&id)) else {
            self.called.push(id);
            return Expression::Call(self.plan.written[&id].clone(), given);
        };
        let mut own = given.split_off(held_by(&form.arguments)).into_iter();
        let mut arguments = vec![];
        for argument in &form.arguments {
            match *argument {
                Argument::Value => arguments.extend(own.next()),
                Argument::Function { function, held } => {
                    arguments.push(deep(|| self.lambda(function, given.drain(..held).collect())));
                }
            }
        }
        arguments.extend(own);
        Expression::Library(library.clone(), arguments)
    }

    /// A function argument, with the values that it holds.
    fn lambda(&mut self, id: FunctionId, mut held: Vec<Expression>) -> Expression {
        let (function, mark) = (&self.program.functions[id], self.names.mark());
        let lambda = if let [program::Clause { patterns, body, .. }] = &function.clauses[..]
            && let ([program::Guarded { guard: None, result, .. }], []) =
                (&body.alternatives[..], &body.bindings[..])
            && let Some(first) =
                patterns[..held.len()].iter().map(variable).collect::<Option<Vec<_>>>()
        {
            let own = &patterns[held.len()..];
            let mut copier =
                Copier { context: self, function, values: first.into_iter().zip(held).collect() };
            let patterns = own.iter().map(|it| copier.pattern(it)).collect();
            Expression::lambda(patterns, copier.expression(result))
        } else {
            let own = function.parameters[held.len()..].iter();
            let own: Vec<_> = own.map(|_| Expression::Name(self.names.fresh("x"))).collect();
            held.extend(own.clone());
            Expression::Lambda(own, Box::new(self.call(id, held)))
        };
        self.names.release(mark);
        lambda
    }
}

fn variable(pattern: &program::Pattern) -> Option<Variable> {
    if let PatternKind::Variable(variable) = pattern.kind { Some(variable) } else { None }
}

struct Copier<'c, 'a> {
    context: &'c mut Context<'a>,
    function: &'a program::Function,
    /// What is written for each variable.
    values: FxHashMap<Variable, Expression>,
}

impl Copier<'_, '_> {
    fn clauses(&mut self, clauses: &[program::Clause]) -> Vec<Clause> {
        clauses.iter().map(|clause| self.clause(clause)).collect()
    }

    fn clause(&mut self, clause: &program::Clause) -> Clause {
        let mark = self.context.names.mark();
        let patterns = clause.patterns.iter().map(|it| self.pattern(it)).collect();
        let mut bindings = self.bindings(&clause.body.bindings);
        let alternatives = clause.body.alternatives.iter().map(|it| Guarded {
            guard: it.guard.as_ref().map(|guard| self.expression(guard)),
            result: self.expression(&it.result),
        });
        let mut alternatives: Vec<_> = alternatives.collect();
        if let [Guarded { guard: None, result }] = &mut alternatives[..]
            && let Expression::Let(inner, body) = result
            && bindings.is_empty()
        {
            bindings = std::mem::take(inner);
            *result = std::mem::replace(body, Expression::Wildcard);
        }
        self.context.names.release(mark);
        Clause { patterns, alternatives, bindings }
    }

    fn bindings(&mut self, bindings: &[program::Binding]) -> Vec<Binding> {
        let patterns: Vec<_> = bindings.iter().map(|it| self.pattern(&it.pattern)).collect();
        let each = patterns.into_iter().zip(bindings);
        each.map(|(pattern, it)| Binding { pattern, value: self.expression(&it.value) }).collect()
    }

    fn bind(&mut self, variable: Variable) -> String {
        let name = self.context.names.fresh(&self.function.variables[variable].name);
        self.values.insert(variable, Expression::Name(name.clone()));
        name
    }

    fn pattern(&mut self, pattern: &program::Pattern) -> Expression {
        deep(|| match &pattern.kind {
            PatternKind::Wildcard => Expression::Wildcard,
            PatternKind::Variable(variable) => Expression::Name(self.bind(*variable)),
            PatternKind::Alias(whole, inner) => {
                Expression::Alias(self.bind(*whole), Box::new(self.pattern(inner)))
            }
            PatternKind::Literal(literal) => Expression::Literal(*literal),
            PatternKind::Construct(constructor, fields) => Expression::Construct(
                *constructor,
                fields.iter().map(|it| self.pattern(it)).collect(),
            ),
        })
    }

    fn each(&mut self, expressions: &[program::Expression]) -> Vec<Expression> {
        expressions.iter().map(|it| self.expression(it)).collect()
    }

    fn expression(&mut self, expression: &program::Expression) -> Expression {
        deep(|| match &expression.kind {
            ExpressionKind::Variable(variable) => self.values[variable].clone(),
            ExpressionKind::Literal(literal) => Expression::Literal(*literal),
            ExpressionKind::Construct(constructor, fields) => {
                Expression::Construct(*constructor, self.each(fields))
            }
            ExpressionKind::Operate(operator, operands) => {
                Expression::operate(*operator, self.each(operands))
            }
            ExpressionKind::Call { function, arguments, .. } => {
                let arguments = self.each(arguments);
                self.context.call(*function, arguments)
            }
            ExpressionKind::Let(bindings, body) => {
                let mark = self.context.names.mark();
                let whole =
                    Expression::Let(self.bindings(bindings), Box::new(self.expression(body)));
                self.context.names.release(mark);
                whole
            }
            ExpressionKind::Case(subject, clauses) => {
                Expression::Case(Box::new(self.expression(subject)), self.clauses(clauses))
            }
            ExpressionKind::Error(message) => Expression::error(self.expression(message)),
            ExpressionKind::If(parts) => {
                Expression::If(Box::new(parts.each_ref().map(|it| self.expression(it))))
            }
        })
    }
}
