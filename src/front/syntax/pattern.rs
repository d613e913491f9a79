//! Patterns.

use super::lexer::Kind;
use super::offside::{Parsed, Parser, fitted};
use super::tree::{Pattern, PatternKind};
use super::{check_tuple_width, literal, outside_subset};
use crate::ir::program::Literal;

impl<'s> Parser<'s> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern<'s>> {
        let first = self.applied_pattern()?;
        if !self.at_constructor_operator() {
            return Ok(first);
        }
        let (start, mut operands, mut operators) = (first.span, vec![first], Vec::new());
        while self.at_constructor_operator() {
            operators.push(self.operator()?);
            operands.push(self.applied_pattern()?);
        }
        let kind = PatternKind::Chain(fitted(operands), fitted(operators));
        Ok(Pattern { kind, span: self.since(start) })
    }

    /// A pattern, and its signature if one follows.
    pub(super) fn signed_pattern(&mut self) -> Parsed<Pattern<'s>> {
        let pattern = self.nested(Self::pattern)?;
        self.pattern_signature(pattern)
    }

    pub(super) fn pattern_signature(&mut self, pattern: Pattern<'s>) -> Parsed<Pattern<'s>> {
        if !self.eat("::") {
            return Ok(pattern);
        }
        let signature = self.signature()?;
        let span = self.since(pattern.span);
        Ok(Pattern { kind: PatternKind::Annotated(Box::new((pattern, signature))), span })
    }

    fn applied_pattern(&mut self) -> Parsed<Pattern<'s>> {
        let start = self.span();
        if self.at("(") && self.text_of(self.ahead(1)) == "," {
            let width = self.tuple_constructor()?;
            let parts = (0..width).map(|_| self.atomic_pattern()).collect::<Parsed<_>>()?;
            return Ok(Pattern { kind: PatternKind::Tuple(parts), span: self.since(start) });
        }
        if self.at("-") {
            return self.negative_pattern();
        }
        let is_constructor = self.at_constructor();
        let mut pattern = self.atomic_pattern()?;
        if let PatternKind::Construct(_, fields) = &mut pattern.kind
            && is_constructor
        {
            *fields = self.atomic_patterns()?;
            pattern.span = self.since(start);
        }
        Ok(pattern)
    }

    fn negative_pattern(&mut self) -> Parsed<Pattern<'s>> {
        let start = self.take().span;
        if self.kind() != Kind::Integer {
            return Err(self.unexpected("a number"));
        }
        let kind = PatternKind::Literal(literal::integer(self.take().text, true));
        Ok(Pattern { kind, span: self.since(start) })
    }

    /// Whether this is `Just` or `(:)`.
    fn at_constructor(&self) -> bool {
        self.kind() == Kind::Constructor
            || self.at_operator_in_parentheses() && self.after_variable().is_none()
    }

    pub(super) fn starts_pattern(&self) -> bool {
        self.at_prefix("!") || self.starts_atom() || self.at("~")
    }

    pub(super) fn atomic_patterns(&mut self) -> Parsed<Vec<Pattern<'s>>> {
        let mut patterns = Vec::new();
        while self.starts_pattern() {
            patterns.push(self.atomic_pattern()?);
        }
        Ok(fitted(patterns))
    }

    fn inner_pattern(&mut self) -> Parsed<Box<Pattern<'s>>> {
        self.take();
        self.nested(Self::atomic_pattern).map(Box::new)
    }

    fn atomic_pattern(&mut self) -> Parsed<Pattern<'s>> {
        let start = self.span();
        let kind = match (self.kind(), self.text()) {
            _ if self.after_variable().is_some() => {
                let name = self.variable_or_operator()?;
                match self.at("@") {
                    true => PatternKind::Alias(name, self.inner_pattern()?),
                    false => PatternKind::Variable(name),
                }
            }
            _ if self.at_constructor() => {
                let name = self.prefix_name()?;
                match self.at("{") {
                    true => PatternKind::Record(name, Box::new(self.record(Self::signed_pattern)?)),
                    false => PatternKind::Construct(name, vec![]),
                }
            }
            (Kind::Integer | Kind::Character, _) => PatternKind::Literal(self.literal()?),
            (Kind::String, _) => {
                let codes = literal::quoted(self.take().text, start)?.into_iter();
                let kinds = codes.map(|code| PatternKind::Literal(Literal::Char(code)));
                PatternKind::List(kinds.map(|kind| Pattern { kind, span: start }).collect())
            }
            (_, "_") => {
                self.take();
                PatternKind::Wildcard
            }
            (_, "-") if self.at_tight_minus() => return self.negative_pattern(),
            (_, "!") => PatternKind::Strict(self.inner_pattern()?),
            (_, "~") => PatternKind::Lazy(self.inner_pattern()?),
            (_, "[") => PatternKind::List(self.bracketed("]", Self::component_pattern)?),
            (_, "(") => {
                let mut components = self.bracketed(")", Self::component_pattern)?;
                check_tuple_width(components.len(), self.since(start))?;
                match components.len() {
                    1 => components.remove(0).kind,
                    _ => PatternKind::Tuple(components),
                }
            }
            _ => return Err(self.unexpected("a pattern")),
        };
        Ok(Pattern { kind, span: self.since(start) })
    }

    fn component_pattern(&mut self) -> Parsed<Pattern<'s>> {
        let pattern = self.signed_pattern()?;
        let (constructs, help) = match self.text() {
            "+" => ("`n + k` patterns", "match a variable, and subtract on the right"),
            "++" => ("`++` patterns", "take elements from the front with `:`"),
            "->" => ("view patterns", "apply the function in a pattern guard or a `case`"),
            _ => return Ok(pattern),
        };
        Err(outside_subset(self.span(), constructs, help))
    }
}
