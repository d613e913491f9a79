//! What stands in brackets: tuples, lists, ranges, comprehensions and the fields of records.

use super::lexer::Kind;
use super::offside::{Parsed, Parser, fitted};
use super::tree::{Expression, ExpressionKind, Name, Range, Record};
use super::{check_tuple_width, outside_subset};
use crate::support::source::Diagnostic;

impl<'s> Parser<'s> {
    pub(super) fn parenthesised(&mut self) -> Parsed<ExpressionKind<'s>> {
        let start = self.span();
        if self.at_operator_in_parentheses() {
            return self.prefix_name().map(ExpressionKind::Name);
        }
        let component = |it: &mut Self| match it.at(",") || it.at(")") {
            true => Ok(None),
            false => it.expression().map(Some),
        };
        let components = self.bracketed(")", component)?;
        let width = components.len();
        check_tuple_width(width, self.since(start))?;
        Ok(match components.iter().flatten().count() {
            0 => ExpressionKind::TupleConstructor(width),
            given if given < width => ExpressionKind::TupleSection(components),
            _ => {
                let mut components: Vec<_> = components.into_iter().flatten().collect();
                match width {
                    1 => components.remove(0).kind,
                    _ => ExpressionKind::Tuple(fitted(components)),
                }
            }
        })
    }

    /// Takes a name, or an operator with its parentheses.
    pub(super) fn prefix_name(&mut self) -> Parsed<Name<'s>> {
        let first = self.take();
        if first.text != "(" {
            return Ok(first);
        }
        let name = self.take();
        self.close(first, ")")?;
        Ok(name)
    }

    /// Takes `(,)` or a wider tuple's constructor, and gives the width.
    pub(super) fn tuple_constructor(&mut self) -> Parsed<usize> {
        let opener = self.take();
        let mut width = 1;
        while self.eat(",") {
            width += 1;
        }
        self.close(opener, ")")?;
        check_tuple_width(width, self.since(opener.span))?;
        Ok(width)
    }

    pub(super) fn list(&mut self) -> Parsed<ExpressionKind<'s>> {
        let opener = self.take();
        let mut elements =
            if self.at("]") { vec![] } else { self.comma_separated(Self::expression)? };
        let kind = match (self.text(), elements.len()) {
            ("..", 1 | 2) => {
                self.take();
                let last = if self.at("]") { None } else { Some(self.expression()?) };
                let (first, second) = (elements.remove(0), elements.pop());
                ExpressionKind::Range(Box::new(Range { first, second, last }))
            }
            ("|", 1) => {
                self.take();
                let qualifiers = self.comma_separated(|it| it.qualifier(Self::expression))?;
                if self.at("|") {
                    return Err(outside_subset(
                        self.span(),
                        "parallel comprehensions",
                        "use `zip`",
                    ));
                }
                ExpressionKind::Comprehension(Box::new(elements.remove(0)), qualifiers)
            }
            _ => ExpressionKind::List(elements),
        };
        self.close(opener, "]")?;
        Ok(kind)
    }

    /// `subject` with any fields that follow it: a construction or an update.
    pub(super) fn with_fields(&mut self, mut subject: Expression<'s>) -> Parsed<Expression<'s>> {
        if !self.at("{") {
            return Ok(subject);
        }
        let record = self.record(Self::expression)?;
        let span = self.since(subject.span);
        subject = Expression { kind: ExpressionKind::Record(Box::new((subject, record))), span };
        self.nested(|it| it.with_fields(subject))
    }

    /// `{x = value, y, ..}`
    pub(super) fn record<T>(&mut self, value: fn(&mut Self) -> Parsed<T>) -> Parsed<Record<'s, T>> {
        let mut wildcard = None;
        let fields = self.braced(|parser| {
            if let Some(span) = wildcard {
                return Err(Diagnostic::error("`..` stands last in the braces")
                    .at(span, "")
                    .help("move it after the other fields"));
            }
            if parser.at("..") {
                wildcard = Some(parser.take().span);
                return Ok(None);
            }
            if parser.kind() != Kind::Variable && !parser.at_operator_in_parentheses() {
                return Err(parser.unexpected("a field's name"));
            }
            let label = parser.prefix_name()?;
            Ok(Some((label, if parser.eat("=") { Some(value(parser)?) } else { None })))
        })?;
        Ok(Record { fields: fields.into_iter().flatten().collect(), wildcard })
    }
}
