//! Signatures, clauses and bindings, at the top level or in a block.

use super::lexer::Kind;
use super::offside::{Parsed, Parser, fitted};
use super::tree::{
    Clause, Declaration, Expression, ExpressionKind, Fixity, Guarded, Name, Pattern, PatternKind,
    Qualifier,
};
use crate::support::source::{Diagnostic, Span};

/// What stands before the `=` or the guards.
enum LeftSide<'s> {
    Function(Name<'s>, Vec<Pattern<'s>>),
    Pattern(Pattern<'s>),
}

impl<'s> Parser<'s> {
    pub(super) fn declaration(&mut self) -> Parsed<Declaration<'s>> {
        let start = self.span();
        if matches!(self.text(), "infix" | "infixl" | "infixr") {
            return self.fixity_declaration();
        }
        if self.after_variable().is_some_and(|next| matches!(next, "," | "::")) {
            let names = self.comma_separated(Self::variable_or_operator)?;
            self.expect("::")?;
            let signature = self.signature()?;
            let ([name], true) = (&names[..], self.at("=")) else {
                return Ok(Declaration::Signature(names, signature));
            };
            let variable = Pattern { kind: PatternKind::Variable(*name), span: name.span };
            let kind = PatternKind::Annotated(Box::new((variable, signature)));
            let pattern = Pattern { kind, span: self.since(start) };
            return Ok(Declaration::Destructure(self.clause(start, vec![pattern], "=")?));
        }
        if !self.starts_pattern() && !self.at("-") {
            return Err(self.unexpected("a declaration"));
        }
        Ok(match self.left_side()? {
            LeftSide::Function(name, patterns) => {
                Declaration::Clause(name, self.clause(start, patterns, "=")?)
            }
            LeftSide::Pattern(Pattern { kind: PatternKind::Variable(name), .. }) => {
                Declaration::Clause(name, self.clause(start, vec![], "=")?)
            }
            LeftSide::Pattern(pattern) => {
                Declaration::Destructure(self.clause(start, vec![pattern], "=")?)
            }
        })
    }

    fn fixity_declaration(&mut self) -> Parsed<Declaration<'s>> {
        let keyword = self.take();
        let precedence = match self.kind() {
            Kind::Integer => self.take().text.parse().ok(),
            _ => Some(Fixity::DEFAULT.1),
        };
        let Some(fixity) = precedence.and_then(|it| Fixity::of(keyword.text, it)) else {
            return Err(Diagnostic::error("a precedence is a number from 0 to 9")
                .at(self.since(keyword.span), "")
                .help("`+` has 6, and `*` has 7"));
        };
        let operator = |it: &mut Self| match it.at_operator() {
            true => it.operator(),
            false => Err(it.unexpected("an operator, or a name in backticks")),
        };
        Ok(Declaration::Fixity(self.comma_separated(operator)?, fixity))
    }

    pub(super) fn at_operator_in_parentheses(&self) -> bool {
        self.at("(") && self.ahead(1).kind == Kind::Operator && self.text_of(self.ahead(2)) == ")"
    }

    /// The token after the `x` or `(+)` that is here, if one is.
    pub(super) fn after_variable(&self) -> Option<&'s str> {
        let is_operator =
            self.at_operator_in_parentheses() && !self.text_of(self.ahead(1)).starts_with(':');
        let length = if is_operator { 3 } else { 1 };
        (is_operator || self.kind() == Kind::Variable).then(|| self.text_of(self.ahead(length)))
    }

    /// Takes `x` or `(+)`, as a name that is being defined.
    pub(super) fn variable_or_operator(&mut self) -> Parsed<Name<'s>> {
        if !self.at_operator_in_parentheses() {
            return self.binder(Kind::Variable, "a name");
        }
        let opener = self.take();
        let name = self.binder(Kind::Operator, "an operator without a qualifier")?;
        self.close(opener, ")")?;
        Ok(name)
    }

    fn left_side(&mut self) -> Parsed<LeftSide<'s>> {
        if self.at_left_side_in_parentheses() {
            let opener = self.take();
            let LeftSide::Function(name, mut patterns) = self.nested(Self::left_side)? else {
                return Err(Diagnostic::error("a clause starts with the name of its function")
                    .at(self.since(opener.span), "this is a pattern")
                    .help("put the name first, as in `f (x, y) z = …`"));
            };
            self.close(opener, ")")?;
            patterns.append(&mut self.atomic_patterns()?);
            return Ok(LeftSide::Function(name, patterns));
        }
        let first = self.pattern()?;
        if let PatternKind::Variable(name) = first.kind
            && self.starts_pattern()
        {
            return Ok(LeftSide::Function(name, self.atomic_patterns()?));
        }
        if !self.at_operator() {
            return self.pattern_signature(first).map(LeftSide::Pattern);
        }
        let mistaken = self.at("==").then(|| self.unexpected("`=`"));
        let name = self.operator()?;
        match (self.pattern(), mistaken) {
            (Ok(second), _) if self.at("=") || self.at("|") => {
                Ok(LeftSide::Function(name, vec![first, second]))
            }
            (_, Some(error)) => Err(error),
            (second, None) => Ok(LeftSide::Function(name, vec![first, second?])),
        }
    }

    /// Whether this is the start of `(f . g) x = …`: parentheses that more patterns follow.
    fn at_left_side_in_parentheses(&self) -> bool {
        // Keeps the search linear, however deep the parentheses are.
        const LONGEST: usize = 500;
        if !self.at("(") || self.at_operator_in_parentheses() || self.text_of(self.ahead(1)) == ","
        {
            return false;
        }
        let mut depth = 0;
        let closer = (0..LONGEST).find(|&distance| {
            match self.text_of(self.ahead(distance)) {
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            depth == 0
        });
        closer.map(|distance| self.ahead(distance + 1)).is_some_and(|next| {
            !next.starts_line
                && (next.kind.is_atom() || matches!(self.text_of(next), "(" | "[" | "_"))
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
            alternatives.push(self.guarded(arrow)?);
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

    /// Takes a `|`, its guards and its result.
    pub(super) fn guarded(&mut self, arrow: &str) -> Parsed<Guarded<'s>> {
        let bar = self.take().span;
        // Before `->`, a signature would take the arrow for its own.
        let value =
            if arrow == "=" { Self::expression } else { |it: &mut Self| it.nested(Self::chain) };
        let guards = self.comma_separated(|it| it.qualifier(value))?;
        self.expect(arrow)?;
        let result = self.expression()?;
        Ok(Guarded { guards, result, span: self.since(bar) })
    }

    pub(super) fn qualifier(
        &mut self,
        value: fn(&mut Self) -> Parsed<Expression<'s>>,
    ) -> Parsed<Qualifier<'s>> {
        if self.at("let") {
            let start = self.take().span;
            let declarations = self.block(Self::declaration)?;
            if !self.eat("in") {
                return Ok(Qualifier::Let(declarations));
            }
            let kind = ExpressionKind::Let(declarations, Box::new(value(self)?));
            return Ok(Qualifier::Condition(Expression { kind, span: self.since(start) }));
        }
        let pattern =
            self.attempt(|it| it.signed_pattern().and_then(|p| it.expect("<-").map(|()| p)));
        match pattern {
            Ok(pattern) => Ok(Qualifier::Match(pattern, value(self)?)),
            Err(error) => {
                let condition = value(self)?;
                if self.at("<-") { Err(error) } else { Ok(Qualifier::Condition(condition)) }
            }
        }
    }
}
