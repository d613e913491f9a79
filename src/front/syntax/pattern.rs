//! Patterns. A bang changes nothing in a strict language, so it is dropped.

use super::lexer::Kind;
use super::offside::{Parsed, Parser, fitted};
use super::tree::{Pattern, PatternKind};
use super::{check_tuple_width, literal, outside_subset};
use crate::ir::program::Literal;

impl<'s> Parser<'s> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern<'s>> {
        let start = self.span();
        let mut pattern = self.applied_pattern()?;
        if self.at("`") && self.ahead(1).kind == Kind::Constructor {
            let name = self.operator()?;
            let kind = PatternKind::Construct(name, vec![pattern, self.applied_pattern()?]);
            pattern = Pattern { kind, span: self.since(start) };
        }
        if self.at_constructor_operator() {
            let name = self.operator()?;
            let kind = PatternKind::Construct(name, vec![pattern, self.nested(Self::pattern)?]);
            pattern = Pattern { kind, span: self.since(start) };
        }
        Ok(pattern)
    }

    fn applied_pattern(&mut self) -> Parsed<Pattern<'s>> {
        let start = self.span();
        let kind = if self.kind() == Kind::Constructor {
            let name = self.take();
            self.refuse_record()?;
            PatternKind::Construct(name, self.atomic_patterns()?)
        } else if self.at("(") && self.text_of(self.ahead(1)) == "," {
            let width = self.tuple_constructor()?;
            PatternKind::Tuple((0..width).map(|_| self.atomic_pattern()).collect::<Parsed<_>>()?)
        } else if self.at_operator_in_parentheses() && self.after_variable().is_none() {
            let (opener, name) = (self.take(), self.take());
            self.close(opener, ")")?;
            PatternKind::Construct(name, self.atomic_patterns()?)
        } else if self.eat("-") {
            if self.kind() != Kind::Integer {
                return Err(self.unexpected("a number"));
            }
            PatternKind::Literal(Literal::Int(-literal::integer(self.take().text)))
        } else {
            return self.atomic_pattern();
        };
        Ok(Pattern { kind, span: self.since(start) })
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

    fn atomic_pattern(&mut self) -> Parsed<Pattern<'s>> {
        let start = self.span();
        let kind = match (self.kind(), self.text()) {
            _ if self.after_variable().is_some() => {
                let name = self.variable_or_operator()?;
                if self.eat("@") {
                    PatternKind::Alias(name, Box::new(self.nested(Self::atomic_pattern)?))
                } else {
                    PatternKind::Variable(name)
                }
            }
            (Kind::Constructor, _) => {
                let name = self.take();
                self.refuse_record()?;
                PatternKind::Construct(name, vec![])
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
            (_, "!") => {
                self.take();
                return self.nested(Self::atomic_pattern);
            }
            (_, "~") => {
                let help = "remove the `~`: evaluation is strict";
                return Err(outside_subset(start, "lazy patterns", help));
            }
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
        let pattern = self.nested(Self::pattern)?;
        let (constructs, help) = match self.text() {
            "+" => ("`n + k` patterns", "match a variable, and subtract on the right"),
            "++" => ("`++` patterns", "take elements from the front with `:`"),
            "->" => ("view patterns", "apply the function in a `case`"),
            "::" => ("signatures in patterns", "give the function a signature"),
            _ => return Ok(pattern),
        };
        Err(outside_subset(self.span(), constructs, help))
    }
}
