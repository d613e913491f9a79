//! Groups a chain of operators by their fixities, as section 10.6 of the Haskell report specifies.

use super::Resolver;
use crate::elaborate::built_in::{Associativity, Fixity};
use crate::elaborate::tree::{Expression, ExpressionKind, Head};
use crate::program::{Literal, Operator};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Name, Operand};

/// An operator that waits for the end of its right operand.
struct Waiting<'s> {
    name: Name<'s>,
    fixity: Fixity,
    /// The operator and its left operand. Absent for a minus sign.
    left: Option<(Expression, Grouped)>,
}

/// An expression, and its span with any parentheses round it.
type Grouped = (Expression, Span);

impl Waiting<'_> {
    fn finish(self, (right, end): Grouped) -> Grouped {
        let span = self.left.as_ref().map_or(self.name.span, |(_, left)| left.1).to(end);
        let expression = match (self.left, &right.kind) {
            (None, &ExpressionKind::Literal(Literal::Int(number))) => {
                Expression { kind: ExpressionKind::Literal(Literal::Int(-number)), span }
            }
            (None, _) => {
                Head::Operator(Operator::Negate).at(self.name.span).applied(vec![right], span)
            }
            (Some((operator, (left, _))), _) => match operator.kind {
                ExpressionKind::Head(Head::Apply) => left.applied(vec![right], span),
                _ => operator.applied(vec![left, right], span),
            },
        };
        (expression, span)
    }
}

impl<'s> Resolver<'_, 's> {
    pub(super) fn chain(&mut self, operands: &[Operand<'s>], operators: &[Name<'s>]) -> Expression {
        let mut waiting = Vec::new();
        let mut right = self.operand(&operands[0], &mut waiting);
        for (&name, operand) in operators.iter().zip(&operands[1..]) {
            let operator = self.name(name);
            let fixity = Fixity::of(match operator.kind {
                ExpressionKind::Head(head) => Some(head),
                _ => None,
            });
            while let Some(before) = waiting.pop_if(|it| self.groups_first(it, name, fixity)) {
                right = before.finish(right);
            }
            waiting.push(Waiting { name, fixity, left: Some((operator, right)) });
            right = self.operand(operand, &mut waiting);
        }
        waiting.into_iter().rfold(right, |right, before| before.finish(right)).0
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
            waiting.push(Waiting { name: Name { text: "-", span }, fixity, left: None });
        }
        (self.expression(&operand.value), operand.value.span)
    }

    /// Whether `before` takes the operand that stands between it and `next`.
    fn groups_first(&mut self, before: &Waiting<'s>, next: Name<'s>, fixity: Fixity) -> bool {
        let (Fixity(side, level), Fixity(next_side, next_level)) = (before.fixity, fixity);
        if level != next_level {
            return level > next_level;
        }
        // After another error, one of these may be an unknown operator with a guessed fixity.
        if (side != next_side || side == Associativity::Neither) && !self.failed {
            let help = match side {
                Associativity::Neither => "join two comparisons with `&&`, or add parentheses",
                _ => "add parentheses to say which comes first",
            };
            let message = format!(
                "`{}` and `{}` need parentheses to stand together",
                before.name.text, next.text
            );
            let error = Diagnostic::error(message).at(next.span, "this binds as tightly");
            self.report(error.at(before.name.span, "").help(help));
        }
        side != Associativity::Right
    }
}
