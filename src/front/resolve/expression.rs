//! Resolves expressions. Lists, strings and tuples become constructors.

use super::sugar::{binds, clause, constant, let_in, variable};
use super::{Resolver, placeholder};
use crate::front::syntax::tree::{self, ExpressionKind as Written, Name};
use crate::front::term::{Scheme, Term};
use crate::front::tree::{Expression, ExpressionKind, Head, Signature};
use crate::ir::program::{ConstructorId, Literal};
use crate::support::source::Span;

fn list(elements: Vec<Expression>, span: Span) -> Expression {
    let [nil, cons] = [ConstructorId::NIL, ConstructorId::CONS].map(Head::Constructor);
    let prepend = |rest, first| cons.at(span).applied(vec![first, rest], span);
    elements.into_iter().rfold(nil.at(span), prepend)
}

impl<'s> Resolver<'_, 's> {
    pub(super) fn let_expression(
        &mut self,
        declarations: &[tree::Declaration<'s>],
        span: Span,
        body: impl FnOnce(&mut Self) -> Expression,
    ) -> Expression {
        let (block, body) = self.block(declarations, |resolver, strict| {
            let body = body(resolver);
            resolver.after(strict, body)
        });
        let_in(block, body, span)
    }

    fn range(&mut self, range: &tree::Range<'s>, span: Span) -> Expression {
        let function = match (&range.second, &range.last) {
            (None, None) => "enumFrom",
            (None, Some(_)) => "enumFromTo",
            (Some(_), None) => "enumFromThen",
            (Some(_), Some(_)) => "enumFromThenTo",
        };
        let bounds = [&range.first].into_iter().chain(&range.second).chain(&range.last);
        let bounds = bounds.map(|bound| self.expression(bound)).collect();
        self.library_value(function, span).applied(bounds, span)
    }

    fn tuple_section(&mut self, parts: &[Option<tree::Expression<'s>>], span: Span) -> Expression {
        let mut patterns = Vec::new();
        let component = |part: &Option<_>| match part {
            Some(given) => self.expression(given),
            None => {
                let missing = self.fresh("x", span);
                patterns.push(binds(missing, span));
                variable(missing, span)
            }
        };
        let components = parts.iter().map(component).collect();
        let tuple = constant(ConstructorId::tuple(parts.len()), span).applied(components, span);
        self.lambda(Name { text: "lambda", span }, vec![clause(patterns, tuple, span)])
    }

    fn expressions(&mut self, all: &[tree::Expression<'s>]) -> Vec<Expression> {
        all.iter().map(|expression| self.expression(expression)).collect()
    }

    pub(super) fn expression(&mut self, expression: &tree::Expression<'s>) -> Expression {
        let levels = match &expression.kind {
            Written::List(elements) => elements.len(),
            Written::String(codes) => codes.len(),
            Written::Chain(chain) => chain.operands.len(),
            // A generator is a `let`, a clause and a call.
            Written::Comprehension(_, qualifiers) => 3 * qualifiers.len(),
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
                let signature = Signature { scheme: Scheme::exactly(Term::string()), span };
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
            Written::TupleSection(parts) => return self.tuple_section(parts, span),
            Written::Range(range) => return self.range(range, span),
            Written::Comprehension(element, qualifiers) => {
                return self.comprehension(element, qualifiers, span);
            }
            Written::Record(record) => return self.record(record, span),
            Written::Lambda(clauses) => {
                let clauses = self.clauses(clauses);
                return self.lambda(Name { text: "lambda", span }, clauses);
            }
            Written::Let(declarations, body) => {
                return self.let_expression(declarations, span, |it| it.expression(body));
            }
            Written::Case(subject, clauses) => {
                ExpressionKind::Case(Box::new(self.expression(subject)), self.clauses(clauses))
            }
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
