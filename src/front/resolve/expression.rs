//! Resolves clauses and expressions. Lists, strings and tuples become constructors.

use super::pattern::Binder;
use super::{Resolver, placeholder};
use crate::front::syntax::tree::{self, ExpressionKind as Written, Name};
use crate::front::term::{Scheme, Term};
use crate::front::tree::{Block, Clause, Expression, ExpressionKind, Guarded, Head, Signature};
use crate::ir::program::{ConstructorId, Literal, Operator};
use crate::support::source::Span;

fn list(elements: Vec<Expression>, span: Span) -> Expression {
    let [nil, cons] = [ConstructorId::NIL, ConstructorId::CONS].map(Head::Constructor);
    let prepend = |rest, first| cons.at(span).applied(vec![first, rest], span);
    elements.into_iter().rfold(nil.at(span), prepend)
}

impl<'s> Resolver<'_, 's> {
    /// `patterns` are the clause's own, unless it is a pattern binding.
    pub(super) fn clause(
        &mut self,
        clause: &tree::Clause<'s>,
        patterns: &[tree::Pattern<'s>],
    ) -> Clause {
        let (scope, span) = (self.trail.len(), clause.span);
        let parts = self.deeper(patterns.len().max(1), span, |resolver| {
            let patterns = resolver.patterns(patterns, Binder { scope, member: None });
            let (block, alternatives) = resolver.block(&clause.declarations, |resolver| {
                clause.alternatives.iter().map(|guarded| resolver.guarded(guarded)).collect()
            });
            (patterns, block, alternatives)
        });
        self.close_scope(scope);
        let (patterns, block, alternatives) = parts.unwrap_or_default();
        Clause { patterns, block, alternatives, span }
    }

    fn guarded(&mut self, guarded: &tree::Guarded<'s>) -> Guarded {
        let tree::Guarded { guards, result, span } = guarded;
        let guards = self.deeper(guards.len(), *span, |it| it.expressions(guards));
        let always = Head::Constructor(ConstructorId::TRUE);
        let guard = (guards.into_iter().flatten().rev())
            .filter(|guard| !matches!(guard.kind, ExpressionKind::Head(head) if head == always))
            .reduce(|right, left| {
                let span = left.span.to(right.span);
                Head::Operator(Operator::And).at(span).applied(vec![left, right], span)
            });
        Guarded { guard, result: self.expression(result), span: *span }
    }

    fn expressions(&mut self, all: &[tree::Expression<'s>]) -> Vec<Expression> {
        all.iter().map(|expression| self.expression(expression)).collect()
    }

    pub(super) fn expression(&mut self, expression: &tree::Expression<'s>) -> Expression {
        let levels = match &expression.kind {
            Written::List(elements) => elements.len(),
            Written::String(codes) => codes.len(),
            Written::Chain(chain) => chain.operands.len(),
            _ => 1,
        };
        let span = expression.span;
        self.deeper(levels, span, |it| it.within_limit(expression)).unwrap_or(placeholder(span))
    }

    fn within_limit(&mut self, expression: &tree::Expression<'s>) -> Expression {
        let span = expression.span;
        let tuple = |width| Head::Constructor(ConstructorId::tuple(width)).at(span);
        let kind = match &expression.kind {
            Written::Name(name) => return self.name(*name),
            Written::Literal(literal) => ExpressionKind::Literal(*literal),
            Written::String(codes) => {
                let kinds = codes.iter().map(|&code| ExpressionKind::Literal(Literal::Char(code)));
                let string = list(kinds.map(|kind| Expression { kind, span }).collect(), span);
                // Nothing in `""` says that it holds characters.
                let signature = Signature { scheme: Scheme::exactly(Term::list(Term::Char)), span };
                ExpressionKind::Annotated(Box::new((string, signature)))
            }
            Written::List(elements) => return list(self.expressions(elements), span),
            Written::TupleConstructor(width) => return tuple(*width),
            Written::Tuple(parts) => {
                return tuple(parts.len()).applied(self.expressions(parts), span);
            }
            Written::Apply(function, arguments) => {
                return self.expression(function).applied(self.expressions(arguments), span);
            }
            Written::Chain(chain) => return self.chain(chain, span),
            Written::Lambda(clauses) => {
                let id = self.anonymous(Name { text: "lambda", span });
                self.resolved.definitions[id].clauses =
                    clauses.iter().map(|clause| self.clause(clause, &clause.patterns)).collect();
                let block = Block { order: vec![id], groups: vec![vec![id]] };
                ExpressionKind::Let(block, Box::new(Head::Definition(id).at(span)))
            }
            Written::Let(declarations, body) => {
                let (block, body) = self.block(declarations, |it| it.expression(body));
                ExpressionKind::Let(block, Box::new(body))
            }
            Written::Case(subject, clauses) => ExpressionKind::Case(
                Box::new(self.expression(subject)),
                clauses.iter().map(|clause| self.clause(clause, &clause.patterns)).collect(),
            ),
            Written::If(parts) => {
                ExpressionKind::If(Box::new(parts.each_ref().map(|part| self.expression(part))))
            }
            Written::Annotated(annotated) => {
                let value = self.expression(&annotated.0);
                let Some(signature) = self.signature(&annotated.1) else { return value };
                ExpressionKind::Annotated(Box::new((value, signature)))
            }
        };
        Expression { kind, span }
    }
}
