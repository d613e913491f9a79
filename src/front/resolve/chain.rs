//! Groups a chain of operators by their fixities, as section 10.6 of the Haskell report specifies.

use super::Resolver;
use super::imports::Origin;
use super::pattern::Binder;
use crate::front::library::Namespace;
use crate::front::syntax::negated;
use crate::front::syntax::tree::{self, Associativity, Chain, Fixity, Name, Operand};
use crate::front::tree::{Expression, ExpressionKind, Head};
use crate::ir::program::{Operator, Pattern, PatternKind};
use crate::support::source::{Diagnostic, Span};

/// An operator that waits for the end of its right operand.
struct Waiting<'s> {
    name: Name<'s>,
    fixity: Fixity,
    form: Application,
}

enum Application {
    Negation,
    /// The operator and its left operand.
    Infix(Expression, Grouped),
    /// The operator that starts a section, as in `(+ k)`.
    Section(Expression),
}

/// An expression, and its span with any parentheses round it.
type Grouped = (Expression, Span);

impl Waiting<'_> {
    fn finish(self, (right, end): Grouped) -> Grouped {
        let span = match &self.form {
            Application::Infix(_, (_, start)) => start.to(end),
            Application::Negation | Application::Section(_) => self.name.span.to(end),
        };
        let expression = match (self.form, &right.kind) {
            (Application::Negation, &ExpressionKind::Literal(literal))
                if let Some(literal) = negated(literal) =>
            {
                Expression { kind: ExpressionKind::Literal(literal), span }
            }
            (Application::Negation, _) => {
                Head::Operator(Operator::Negate).at(self.name.span).applied(vec![right], span)
            }
            (Application::Infix(operator, (left, _)), _) => match operator.kind {
                ExpressionKind::Head(Head::Apply) => left.applied(vec![right], span),
                _ => operator.applied(vec![left, right], span),
            },
            (Application::Section(operator), _) => {
                Head::Section.at(span).applied(vec![operator, right], span)
            }
        };
        (expression, span)
    }
}

impl<'s> Resolver<'_, 's> {
    pub(super) fn chain(&mut self, chain: &Chain<'s>, span: Span) -> Expression {
        let mut waiting = Vec::new();
        if let Some(name) = chain.leading {
            let (operator, fixity) = self.operator(name);
            waiting.push(Waiting { name, fixity, form: Application::Section(operator) });
        }
        let mut right = self.operand(&chain.operands[0], &mut waiting);
        for (place, &name) in chain.operators.iter().enumerate() {
            let (operator, fixity) = self.operator(name);
            while let Some(before) =
                waiting.pop_if(|it| self.groups_first((it.name, it.fixity), name, fixity))
            {
                if let Application::Section(_) = before.form {
                    self.report_loose_section(before.name, name);
                }
                right = before.finish(right);
            }
            let Some(operand) = chain.operands.get(place + 1) else {
                if let Some(before) = waiting.last() {
                    self.report_loose_section(name, before.name);
                }
                return operator.applied(vec![right.0], span);
            };
            waiting.push(Waiting { name, fixity, form: Application::Infix(operator, right) });
            right = self.operand(operand, &mut waiting);
        }
        waiting.into_iter().rfold(right, |right, before| before.finish(right)).0
    }

    pub(super) fn pattern_chain(
        &mut self,
        operands: &[tree::Pattern<'s>],
        operators: &[Name<'s>],
        binder: Binder,
    ) -> PatternKind {
        type Waiting<'s> = ((Pattern, Span), Name<'s>, Fixity);
        let finish = |resolver: &mut Self, (left, name, _): Waiting<'s>, right: (Pattern, Span)| {
            let span = left.1.to(right.1);
            let kind = resolver.construct_pattern(name, vec![left.0, right.0], span);
            (Pattern { kind, span }, span)
        };
        let mut waiting: Vec<Waiting<'s>> = Vec::new();
        let mut right = (self.pattern(&operands[0], binder), operands[0].span);
        for (&name, operand) in operators.iter().zip(&operands[1..]) {
            let fixity = self.fixity(name);
            while let Some(before) =
                waiting.pop_if(|it| self.groups_first((it.1, it.2), name, fixity))
            {
                right = finish(self, before, right);
            }
            waiting.push((right, name, fixity));
            right = (self.pattern(operand, binder), operand.span);
        }
        waiting.into_iter().rfold(right, |right, before| finish(self, before, right)).0.kind
    }

    fn operator(&mut self, name: Name<'s>) -> (Expression, Fixity) {
        (self.name(name), self.fixity(name))
    }

    pub(super) fn fixity(&self, name: Name<'s>) -> Fixity {
        let declared = if let Some(bound) = self.lookup(name) {
            self.fixities.get(&bound.variable).copied()
        } else if let Some(id) = self.own_constructor(name) {
            Some(self.resolved.types.constructors[id].fixity)
        } else {
            let (namespace, text) = match self.origin(name, Namespace::value) {
                Origin::Library(namespace, entry) => (namespace, entry.name),
                _ => (Namespace::SHARED, name.split().1),
            };
            let built_in = || Fixity::of_built_in(self.provided.get(text).copied());
            namespace.fixity(text).or_else(|| (namespace == Namespace::SHARED).then(built_in))
        };
        declared.unwrap_or(Fixity::DEFAULT)
    }

    fn report_loose_section(&mut self, section: Name<'s>, inner: Name<'s>) {
        if !self.failed {
            self.report(
                Diagnostic::error(format!(
                    "the operand of this `{}` section needs parentheses",
                    section.text
                ))
                .at(section.span, "")
                .at(inner.span, "this would be applied last")
                .help("put the operand in parentheses of its own, as in `(* (k + 1))`"),
            );
        }
    }

    fn operand(&mut self, operand: &Operand<'s>, waiting: &mut Vec<Waiting<'s>>) -> Grouped {
        if let Some(span) = operand.minus {
            let fixity = Fixity::NEGATION;
            if let Some(before) =
                waiting.last().filter(|it| it.fixity.1 >= fixity.1 && !self.failed)
            {
                let message = format!("a minus sign cannot follow `{}`", before.name.text);
                let help = "put the negative operand in parentheses, as in `x + (-1)`";
                self.report(
                    Diagnostic::error(message).at(span.to(operand.value.span), "").help(help),
                );
            }
            waiting.push(Waiting {
                name: Name { text: "-", span },
                fixity,
                form: Application::Negation,
            });
        }
        (self.expression(&operand.value), operand.value.span)
    }

    /// Whether `before` takes the operand that stands between it and `next`.
    fn groups_first(
        &mut self,
        (before, first): (Name<'s>, Fixity),
        next: Name<'s>,
        fixity: Fixity,
    ) -> bool {
        let (Fixity(side, level), Fixity(next_side, next_level)) = (first, fixity);
        if level != next_level {
            return level > next_level;
        }
        // After another error, one of these may be an unknown operator with a guessed fixity.
        if (side != next_side || side == Associativity::Neither) && !self.failed {
            let help = match side {
                Associativity::Neither if level == 4 => {
                    "join two comparisons with `&&`, or add parentheses"
                }
                _ => "add parentheses to say which comes first",
            };
            let message =
                format!("`{}` and `{}` need parentheses to stand together", before.text, next.text);
            let error = Diagnostic::error(message).at(next.span, "this binds as tightly");
            self.report(error.at(before.span, "").help(help));
        }
        side != Associativity::Right
    }
}
