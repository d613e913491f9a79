//! Signatures, clauses and bindings, at the top level or in a block.

use super::lexer::Kind;
use super::offside::{Parsed, Parser, fitted};
use super::outside_subset;
use super::tree::{Clause, Declaration, Expression, Guarded, Pattern, PatternKind};
use crate::support::source::{Diagnostic, Span};

pub(super) fn user_operator(span: Span) -> Diagnostic {
    outside_subset(
        span,
        "user-defined operators",
        "give it a name; a name in backticks can stand between its arguments",
    )
}

impl<'s> Parser<'s> {
    pub(super) fn declaration(&mut self) -> Parsed<Declaration<'s>> {
        let start = self.span();
        let [second, third] = [1, 2].map(|distance| self.text_of(self.ahead(distance)));
        match (self.kind(), self.text()) {
            (_, "infix" | "infixl" | "infixr") => {
                let help = "remove it, and group with parentheses";
                Err(outside_subset(start, "fixity declarations", help))
            }
            (_, "(") if self.ahead(1).kind == Kind::Operator && second != ":" && third == ")" => {
                Err(user_operator(self.ahead(1).span))
            }
            (_, "(")
                if self.ahead(1).kind == Kind::Variable
                    && (self.ahead(2).kind == Kind::Variable || third == "(") =>
            {
                let help = "write the name and its patterns without them, as in `f x y = …`";
                Err(outside_subset(start, "parentheses round the start of a clause", help))
            }
            (_, ">") => Err(outside_subset(
                start,
                "literate files",
                "remove each leading `>`, and make the prose comments",
            )),
            (Kind::Variable, _) if matches!(second, "," | "::") => {
                let names = self.comma_separated(|it| it.binder(Kind::Variable, "a name"))?;
                self.expect("::")?;
                Ok(Declaration::Signature(names, self.signature()?))
            }
            (Kind::Variable, _) if !matches!(second, ":" | "@" | "`") => {
                let name = self.binder(Kind::Variable, "a name")?;
                let patterns = self.atomic_patterns()?;
                if self.kind() == Kind::Operator && patterns.is_empty() {
                    return Err(self.operator_on_the_left());
                }
                Ok(Declaration::Clause(name, self.clause(start, patterns, "=")?))
            }
            _ if self.starts_pattern() => self.declaration_after_pattern(),
            _ => Err(self.unexpected("a declaration")),
        }
    }

    fn operator_on_the_left(&self) -> Diagnostic {
        if self.at("==") { self.unexpected("`=`") } else { user_operator(self.span()) }
    }

    fn declaration_after_pattern(&mut self) -> Parsed<Declaration<'s>> {
        let start = self.span();
        let pattern = self.pattern()?;
        if self.at("`") {
            let opener = self.take();
            let name = self.binder(Kind::Variable, "a name")?;
            self.close(opener, "`")?;
            let patterns = vec![pattern, self.pattern()?];
            return Ok(Declaration::Clause(name, self.clause(start, patterns, "=")?));
        }
        if self.kind() == Kind::Operator {
            return Err(self.operator_on_the_left());
        }
        Ok(match pattern.kind {
            PatternKind::Variable(name) => {
                Declaration::Clause(name, self.clause(start, vec![], "=")?)
            }
            _ => Declaration::Destructure(self.clause(start, vec![pattern], "=")?),
        })
    }

    /// What follows `patterns`. `arrow` stands before each result.
    pub(super) fn clause(
        &mut self,
        start: Span,
        patterns: Vec<Pattern<'s>>,
        arrow: &str,
    ) -> Parsed<Clause<'s>> {
        let mut alternatives = Vec::new();
        while self.at("|") {
            let bar = self.take().span;
            let guards = self.comma_separated(Self::guard)?;
            self.expect(arrow)?;
            let result = self.expression()?;
            alternatives.push(Guarded { guards, result, span: self.since(bar) });
        }
        if alternatives.is_empty() {
            self.expect(arrow)?;
            let result = self.expression()?;
            alternatives.push(Guarded { guards: vec![], result, span: self.since(start) });
        }
        let span = self.since(start);
        let declarations = if self.eat("where") { self.block(Self::declaration)? } else { vec![] };
        Ok(Clause { patterns, alternatives: fitted(alternatives), declarations, span })
    }

    fn guard(&mut self) -> Parsed<Expression<'s>> {
        let start = self.span();
        let binds = self.at("let");
        let guard = self.nested(Self::chain);
        if self.at("<-") || guard.is_err() && binds && matches!(self.text(), "," | "=" | "->") {
            let help = "match with `case`, or bind the value in a `where`";
            return Err(outside_subset(self.since(start), "pattern guards", help));
        }
        guard
    }
}
