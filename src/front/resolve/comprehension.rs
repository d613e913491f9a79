//! Turns a list comprehension into one local function for each generator.
//!
//! Each function ends in the list that follows its own elements, so nothing is appended, and
//! `[f x | x <- xs]` is the map that one would write by hand:
//!
//! ```haskell
//! let go [] = []
//!     go (x : rest) = f x : go rest
//! in go xs
//! ```

use super::Resolver;
use super::pattern::{Binder, Extras};
use super::sugar::{binds, clause, constant, let_in, matches, variable, wildcard};
use crate::front::syntax::tree::{self, Name, Qualifier};
use crate::front::tree::{Block, DefinitionId, Expression, ExpressionKind, Head};
use crate::ir::program::{ConstructorId, Variable};
use crate::support::source::Span;

/// The list that follows: a generator's function on the rest of its input, or else `[]`.
#[derive(Clone, Copy)]
struct Following(Option<(DefinitionId, Variable)>);

impl Following {
    fn at(self, span: Span) -> Expression {
        match self.0 {
            Some((id, rest)) => {
                Head::Definition(id).at(span).applied(vec![variable(rest, span)], span)
            }
            None => constant(ConstructorId::NIL, span),
        }
    }
}

/// What is left of a comprehension.
#[derive(Clone, Copy)]
struct Remainder<'a, 's> {
    element: &'a tree::Expression<'s>,
    qualifiers: &'a [Qualifier<'s>],
    following: Following,
    span: Span,
}

impl<'s> Resolver<'_, 's> {
    pub(super) fn comprehension(
        &mut self,
        element: &tree::Expression<'s>,
        qualifiers: &[Qualifier<'s>],
        span: Span,
    ) -> Expression {
        self.elements(Remainder { element, qualifiers, following: Following(None), span })
    }

    fn elements(&mut self, remainder: Remainder<'_, 's>) -> Expression {
        let Remainder { element, following, span, .. } = remainder;
        let Some((first, qualifiers)) = remainder.qualifiers.split_first() else {
            let parts = vec![self.expression(element), following.at(span)];
            return constant(ConstructorId::CONS, span).applied(parts, span);
        };
        let remainder = Remainder { qualifiers, ..remainder };
        match first {
            Qualifier::Condition(condition) => {
                let parts =
                    [self.expression(condition), self.elements(remainder), following.at(span)];
                Expression { kind: ExpressionKind::If(Box::new(parts)), span }
            }
            Qualifier::Let(declarations) => {
                self.let_expression(declarations, span, |it| it.elements(remainder))
            }
            Qualifier::Match(pattern, source) => self.generator(pattern, source, remainder),
        }
    }

    fn generator(
        &mut self,
        pattern: &tree::Pattern<'s>,
        source: &tree::Expression<'s>,
        remainder: Remainder<'_, 's>,
    ) -> Expression {
        let (span, place) = (remainder.span, pattern.span);
        let source = self.expression(source);
        let name = Name { text: "comprehension", span };
        let (id, scope) = (self.anonymous(name), self.trail.len());
        let cons = |first, rest| {
            vec![matches(ConstructorId::CONS, vec![first, binds(rest, place)], place)]
        };
        let nil = vec![matches(ConstructorId::NIL, vec![], place)];
        let mut clauses = vec![clause(nil, remainder.following.at(span), span)];

        let pattern = self.outer_pattern(pattern, Binder { scope, member: None });
        let Extras { bindings, strict } = std::mem::take(&mut self.extras);
        let (rest, may_skip) = (self.fresh("rest", source.span), !self.is_irrefutable(&pattern));
        let result =
            self.elements(Remainder { following: Following(Some((id, rest))), ..remainder });
        let result = self.after(self.uses(&strict), result);
        self.close_scope(scope);
        clauses.push(clause(cons(pattern, rest), result, span));
        clauses[1].block = Block::of(bindings);

        if may_skip {
            let rest = self.fresh("rest", source.span);
            clauses.push(clause(
                cons(wildcard(place), rest),
                Following(Some((id, rest))).at(span),
                span,
            ));
        }
        let definition = &mut self.resolved.definitions[id];
        (definition.clauses, definition.cycle) = (clauses, Some([name].into()));
        let_in(Block::of([id]), Head::Definition(id).at(span).applied(vec![source], span), span)
    }
}
