//! A read-only helper, with the clauses and guards that the user wrote.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::names::Names;
use super::tree::{Binding, Clause, Definition, Expression, Guarded};
use crate::ir::program::{self, ExpressionKind, FunctionId, PatternKind, Program, Variable};
use crate::support::stack::deep;

/// Adds the functions that it calls to `callees`.
pub(super) fn definition(
    program: &Program,
    id: FunctionId,
    helpers: &FxHashMap<FunctionId, String>,
    names: &mut Names,
    callees: &mut Vec<FunctionId>,
) -> Definition {
    let function = &program.functions[id];
    let mut copier = Copier { function, helpers, names, callees, spellings: SecondaryMap::new() };
    Definition {
        name: helpers[&id].clone(),
        intended: Some(function.parameters.iter().chain([&function.result]).cloned().collect()),
        clauses: copier.clauses(&function.clauses),
    }
}

struct Copier<'a> {
    function: &'a program::Function,
    helpers: &'a FxHashMap<FunctionId, String>,
    names: &'a mut Names,
    callees: &'a mut Vec<FunctionId>,
    spellings: SecondaryMap<Variable, String>,
}

impl Copier<'_> {
    fn clauses(&mut self, clauses: &[program::Clause]) -> Vec<Clause> {
        clauses.iter().map(|clause| self.clause(clause)).collect()
    }

    fn clause(&mut self, clause: &program::Clause) -> Clause {
        let mark = self.names.mark();
        let patterns = clause.patterns.iter().map(|it| self.pattern(it)).collect();
        let bindings = self.bindings(&clause.body.bindings);
        let alternatives = clause.body.alternatives.iter().map(|it| Guarded {
            guard: it.guard.as_ref().map(|guard| self.expression(guard)),
            result: self.expression(&it.result),
        });
        let alternatives = alternatives.collect();
        self.names.release(mark);
        Clause { patterns, alternatives, bindings }
    }

    fn bindings(&mut self, bindings: &[program::Binding]) -> Vec<Binding> {
        let patterns: Vec<_> = bindings.iter().map(|it| self.pattern(&it.pattern)).collect();
        let each = patterns.into_iter().zip(bindings);
        each.map(|(pattern, it)| Binding { pattern, value: self.expression(&it.value) }).collect()
    }

    fn bind(&mut self, variable: Variable) -> String {
        self.spellings[variable] = self.names.fresh(&self.function.variables[variable].name);
        self.spellings[variable].clone()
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
            ExpressionKind::Variable(variable) => {
                Expression::Name(self.spellings[*variable].clone())
            }
            ExpressionKind::Literal(literal) => Expression::Literal(*literal),
            ExpressionKind::Construct(constructor, fields) => {
                Expression::Construct(*constructor, self.each(fields))
            }
            ExpressionKind::Operate(operator, operands) => {
                Expression::Operate(*operator, self.each(operands))
            }
            ExpressionKind::Call { function, arguments, .. } => {
                self.callees.push(*function);
                Expression::Call(self.helpers[function].clone(), self.each(arguments))
            }
            ExpressionKind::Let(bindings, body) => {
                let mark = self.names.mark();
                let whole =
                    Expression::Let(self.bindings(bindings), Box::new(self.expression(body)));
                self.names.release(mark);
                whole
            }
            ExpressionKind::Case(subject, clauses) => {
                Expression::Case(Box::new(self.expression(subject)), self.clauses(clauses))
            }
            ExpressionKind::Error(message) => {
                Expression::Call("Prelude.error".into(), vec![self.expression(message)])
            }
            ExpressionKind::If(parts) => {
                Expression::If(Box::new(parts.each_ref().map(|it| self.expression(it))))
            }
        })
    }
}
