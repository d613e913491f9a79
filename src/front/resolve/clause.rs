//! Resolves clauses and their guards.
//!
//! A pattern guard becomes a plain guard and two bindings, which are evaluated only if used:
//! `| p <- e = r` is `| matches v = r where v = e; p = v`.

use super::Resolver;
use super::pattern::{Binder, Extras, is_variable};
use super::sugar::{self, case, constant, variable, wildcard};
use crate::front::syntax::tree::{self, Qualifier};
use crate::front::tree::{Block, Clause, Expression, ExpressionKind, Guarded, Head};
use crate::ir::program::{ConstructorId, Operator, Pattern, PatternKind};

/// `pattern` without its variables.
fn shape(pattern: &Pattern) -> Pattern {
    let kind = match &pattern.kind {
        PatternKind::Variable(_) => PatternKind::Wildcard,
        PatternKind::Alias(_, inner) => return shape(inner),
        PatternKind::Construct(id, fields) => {
            PatternKind::Construct(*id, fields.iter().map(shape).collect())
        }
        PatternKind::Wildcard | PatternKind::Literal(_) => pattern.kind.clone(),
    };
    Pattern { kind, span: pattern.span }
}

/// What an alternative does before its result.
#[derive(Default)]
struct Conditions {
    all: Vec<Expression>,
    /// What is to be evaluated before the next condition, or else before the result.
    strict: Vec<Expression>,
}

impl<'s> Resolver<'_, 's> {
    /// The clauses of a function or a `case`.
    pub(super) fn clauses<'a>(
        &mut self,
        written: impl IntoIterator<Item = &'a tree::Clause<'s>>,
    ) -> Vec<Clause>
    where
        's: 'a,
    {
        let mut strict = Vec::new();
        written.into_iter().map(|it| self.clause(it, &it.patterns, &mut strict)).collect()
    }

    /// `patterns` are the clause's own, unless it is a pattern binding. `strict` are the places of
    /// the arguments that an earlier clause is sure to have evaluated for a `!`.
    pub(super) fn clause(
        &mut self,
        clause: &tree::Clause<'s>,
        patterns: &[tree::Pattern<'s>],
        strict: &mut Vec<bool>,
    ) -> Clause {
        let (scope, span) = (self.trail.len(), clause.span);
        let parts = self.deeper(patterns.len().max(1), span, |resolver| {
            let patterns = resolver.parameters_of_clause(patterns, scope, strict);
            let Extras { bindings, strict } = std::mem::take(&mut resolver.extras);
            let (mut block, mut of_guards) = (Block::of(bindings), Block::default());
            let (written, alternatives) =
                resolver.block(&clause.declarations, |resolver, later| {
                    let mut strict = resolver.uses(&strict);
                    strict.extend(later);
                    let guarded =
                        |it| resolver.guarded(it, std::mem::take(&mut strict), &mut of_guards);
                    clause.alternatives.iter().map(guarded).collect()
                });
            block.append(written);
            block.append(of_guards);
            (patterns, block, alternatives)
        });
        self.close_scope(scope);
        let (patterns, block, alternatives) = parts.unwrap_or_default();
        Clause { patterns, block, alternatives, span }
    }

    fn parameters_of_clause(
        &mut self,
        written: &[tree::Pattern<'s>],
        scope: usize,
        strict: &mut Vec<bool>,
    ) -> Vec<Pattern> {
        strict.resize(written.len(), false);
        let mut is_reached = true;
        let parameter = |(written, is_strict): (_, &mut bool)| {
            let before = self.extras.strict.len();
            let mut pattern = self.outer_pattern(written, Binder { scope, member: None });
            if self.extras.strict.len() > before {
                *is_strict |= is_reached;
            } else if *is_strict {
                pattern = self.strict_pattern(pattern);
            }
            is_reached &= is_variable(&pattern);
            pattern
        };
        written.iter().zip(strict).map(parameter).collect()
    }

    /// Adds what the guards bind to `block`.
    fn guarded(
        &mut self,
        guarded: &tree::Guarded<'s>,
        strict: Vec<Expression>,
        block: &mut Block,
    ) -> Guarded {
        let tree::Guarded { guards, result, span } = guarded;
        let mut conditions = Conditions { all: vec![], strict };
        let result = self.deeper(guards.len(), *span, |resolver| {
            resolver.guards(guards, result, &mut conditions, block)
        });
        let guard = conditions.all.into_iter().rev().reduce(|right, left| {
            let span = left.span.to(right.span);
            Head::Operator(Operator::And).at(span).applied(vec![left, right], span)
        });
        let result = result.unwrap_or_else(|| super::placeholder(*span));
        Guarded { guard, result: self.after(conditions.strict, result), span: *span }
    }

    /// Resolves `guards`, and then `result` in their scope.
    fn guards(
        &mut self,
        guards: &[Qualifier<'s>],
        result: &tree::Expression<'s>,
        conditions: &mut Conditions,
        block: &mut Block,
    ) -> Expression {
        let Some((first, rest)) = guards.split_first() else { return self.expression(result) };
        let scope = self.trail.len();
        match first {
            Qualifier::Condition(condition) => {
                let condition = self.expression(condition);
                self.require(condition, conditions);
            }
            Qualifier::Match(pattern, value) => {
                self.pattern_guard(pattern, value, conditions, block)
            }
            Qualifier::Let(declarations) => {
                let mut later = Block::default();
                let (bound, result) = self.block(declarations, |resolver, strict| {
                    conditions.strict.extend(strict);
                    resolver.guards(rest, result, conditions, &mut later)
                });
                block.append(bound);
                block.append(later);
                return result;
            }
        }
        let result = self.guards(rest, result, conditions, block);
        self.close_scope(scope);
        result
    }

    fn require(&mut self, condition: Expression, conditions: &mut Conditions) {
        if !matches!(condition.kind, ExpressionKind::Head(Head::Constructor(ConstructorId::TRUE))) {
            let strict = std::mem::take(&mut conditions.strict);
            conditions.all.push(self.after(strict, condition));
        }
    }

    fn pattern_guard(
        &mut self,
        pattern: &tree::Pattern<'s>,
        value: &tree::Expression<'s>,
        conditions: &mut Conditions,
        block: &mut Block,
    ) {
        let (span, mut value) = (pattern.span.to(value.span), self.expression(value));
        let pattern = self.outer_pattern(pattern, Binder { scope: self.trail.len(), member: None });
        let Extras { bindings, strict } = std::mem::take(&mut self.extras);
        if !self.is_irrefutable(&pattern) {
            let place = value.span;
            let shared = self.shared("value", value, block);
            let answer = |pattern, truth| {
                sugar::clause(vec![pattern], constant(ConstructorId::of_bool(truth), span), span)
            };
            let clauses = vec![answer(shape(&pattern), true), answer(wildcard(span), false)];
            self.require(case(variable(shared, place), clauses, span), conditions);
            value = variable(shared, place);
        }
        let binding = self.binding(pattern, value);
        block.append(Block::of([binding].into_iter().chain(bindings)));
        conditions.strict.extend(self.uses(&strict));
    }

    pub(super) fn is_irrefutable(&self, pattern: &Pattern) -> bool {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => true,
            PatternKind::Alias(_, inner) => self.is_irrefutable(inner),
            PatternKind::Literal(_) => false,
            PatternKind::Construct(id, fields) => {
                self.resolved.types.siblings(*id).len() == 1
                    && fields.iter().all(|field| self.is_irrefutable(field))
            }
        }
    }
}
