//! Expressions.

use super::lexer::Kind;
use super::offside::{Parsed, Parser, fitted};
use super::tree::{Chain, Clause, Expression, ExpressionKind, Guarded, Name, Operand};
use super::{check_tuple_width, literal, outside_subset};
use crate::ir::program::Literal;
use crate::support::source::Diagnostic;

const NAME_A_FUNCTION: &str = "define a named function, perhaps in a `where`, and use its name";

impl<'s> Parser<'s> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'s>> {
        let value = self.nested(Self::chain)?;
        if !self.eat("::") {
            return Ok(value);
        }
        let signature = self.signature()?;
        let span = self.since(value.span);
        Ok(Expression { kind: ExpressionKind::Annotated(Box::new((value, signature))), span })
    }

    pub(super) fn chain(&mut self) -> Parsed<Expression<'s>> {
        let start = self.span();
        let may_be_section = self.follows("(");
        let leads = may_be_section && self.at_operator() && !self.at("-");
        let leading = if leads { Some(self.operator()?) } else { None };
        let (mut operands, mut operators) = (Vec::new(), Vec::new());
        loop {
            let minus = self.at("-").then(|| self.take().span);
            let value = self.operand()?;
            if !self.at_operator() && minus.is_none() && operands.is_empty() && !leads {
                return Ok(value);
            }
            operands.push(Operand { minus, value });
            if !self.at_operator() {
                break;
            }
            operators.push(self.operator()?);
            if may_be_section && !leads && self.at(")") {
                break;
            }
        }
        if leads && !self.at(")") {
            return Err(self.unexpected("`)`"));
        }
        let (operands, operators) = (fitted(operands), fitted(operators));
        let kind = ExpressionKind::Chain(Box::new(Chain { leading, operands, operators }));
        Ok(Expression { kind, span: self.since(start) })
    }

    pub(super) fn at_operator(&self) -> bool {
        self.kind() == Kind::Operator || self.at("`")
    }

    pub(super) fn at_constructor_operator(&self) -> bool {
        let token = self.ahead(self.at("`").into());
        self.at_operator() && Name { text: self.text_of(token), span: token.span }.is_constructor()
    }

    /// A symbol, or a name in backticks.
    pub(super) fn operator(&mut self) -> Parsed<Name<'s>> {
        let first = self.take();
        if first.text != "`" {
            return Ok(first);
        }
        if !matches!(self.kind(), Kind::Variable | Kind::Constructor) {
            return Err(self.unexpected("a name"));
        }
        let name = self.take();
        self.close(first, "`")?;
        Ok(name)
    }

    fn operand(&mut self) -> Parsed<Expression<'s>> {
        let start = self.span();
        let kind = match self.text() {
            "let" => self.let_in()?,
            "if" => self.if_then_else()?,
            "case" => self.case_of()?,
            _ => {
                let function = self.atom()?;
                let mut arguments = Vec::new();
                while self.starts_atom() || matches!(self.text(), "\\" | "do") {
                    arguments.push(self.atom()?);
                }
                if arguments.is_empty() {
                    return Ok(function);
                }
                ExpressionKind::Apply(Box::new(function), fitted(arguments))
            }
        };
        Ok(Expression { kind, span: self.since(start) })
    }

    fn let_in(&mut self) -> Parsed<ExpressionKind<'s>> {
        let keyword = self.take();
        let declarations = self.block(Self::declaration)?;
        self.close(keyword, "in")?;
        Ok(ExpressionKind::Let(declarations, Box::new(self.expression()?)))
    }

    fn if_then_else(&mut self) -> Parsed<ExpressionKind<'s>> {
        let keyword = self.take();
        if self.at("|") {
            return Err(outside_subset(keyword.span, "multi-way `if`", "use guards"));
        }
        let condition = self.expression()?;
        let mut branch = |word| {
            // Haskell 2010 lets `then` and `else` line up with the items of the block.
            if self.text_of(self.ahead(self.at(";").into())) == word {
                self.eat_separator();
            }
            self.close(keyword, word)?;
            self.expression()
        };
        Ok(ExpressionKind::If(Box::new([condition, branch("then")?, branch("else")?])))
    }

    fn case_of(&mut self) -> Parsed<ExpressionKind<'s>> {
        let keyword = self.take();
        let subject = self.expression()?;
        self.close(keyword, "of")?;
        let alternatives = self.block(|parser| {
            let pattern = parser.pattern()?;
            parser.clause(pattern.span, vec![pattern], "->")
        })?;
        if alternatives.is_empty() {
            return Err(Diagnostic::error("this `case` has no alternatives")
                .at(self.since(keyword.span), "")
                .help("indent them further than the start of the enclosing declaration"));
        }
        Ok(ExpressionKind::Case(Box::new(subject), alternatives))
    }

    pub(super) fn starts_atom(&self) -> bool {
        self.kind().is_atom() || matches!(self.text(), "(" | "[" | "_")
    }

    /// Takes an integer or a character.
    pub(super) fn literal(&mut self) -> Parsed<Literal> {
        let kind = self.kind();
        let Name { text, span } = self.take();
        match kind {
            Kind::Integer => Ok(Literal::Int(literal::integer(text))),
            _ => literal::character(text, span).map(Literal::Char),
        }
    }

    pub(super) fn refuse_record(&self) -> Parsed<()> {
        if !self.at("{") {
            return Ok(());
        }
        let help = "give the fields by position, as in `data Point = Point Int Int`";
        Err(outside_subset(self.span(), "records", help))
    }

    fn atom(&mut self) -> Parsed<Expression<'s>> {
        let start = self.span();
        let kind = match (self.kind(), self.text()) {
            // The resolver refuses `_`, since it may yet prove to be in a pattern guard.
            (Kind::Variable | Kind::Constructor, _) | (_, "_") => ExpressionKind::Name(self.take()),
            (Kind::Integer | Kind::Character, _) => ExpressionKind::Literal(self.literal()?),
            (Kind::String, _) => ExpressionKind::String(literal::quoted(self.take().text, start)?),
            (_, "(") => self.parenthesised()?,
            (_, "[") => ExpressionKind::List(self.bracketed("]", Self::element)?),
            (_, "\\") => self.lambda()?,
            (_, "do") => {
                let help = "name the steps with `let`; only `main`, which is skipped, may use `do`";
                return Err(outside_subset(start, "`do` blocks", help));
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.refuse_record()?;
        Ok(Expression { kind, span: self.since(start) })
    }

    fn lambda(&mut self) -> Parsed<ExpressionKind<'s>> {
        let start = self.take().span;
        if !self.starts_pattern() {
            return Err(self.unexpected("a pattern"));
        }
        let patterns = self.atomic_patterns()?;
        self.expect("->")?;
        let result = self.expression()?;
        let span = self.since(start);
        let alternatives = vec![Guarded { guards: vec![], result, span }];
        Ok(ExpressionKind::Lambda(vec![Clause {
            patterns,
            alternatives,
            declarations: vec![],
            span,
        }]))
    }

    fn element(&mut self) -> Parsed<Expression<'s>> {
        let element = self.expression()?;
        let (constructs, help) = match self.text() {
            ".." => ("ranges", "write the elements out, or pass the range on the command line"),
            "|" => ("list comprehensions", "write a recursive function over the list"),
            _ => return Ok(element),
        };
        Err(outside_subset(self.span(), constructs, help))
    }

    fn parenthesised(&mut self) -> Parsed<ExpressionKind<'s>> {
        let start = self.span();
        let (inner, after) = (self.ahead(1), self.text_of(self.ahead(2)));
        if inner.kind == Kind::Operator && after == ")" {
            let (opener, name) = (self.take(), self.take());
            self.close(opener, ")")?;
            return Ok(ExpressionKind::Name(name));
        }
        if self.text_of(inner) == "," {
            return self.tuple_constructor().map(ExpressionKind::TupleConstructor);
        }
        let mut components = self.bracketed(")", Self::component)?;
        check_tuple_width(components.len(), self.since(start))?;
        Ok(match components.len() {
            1 => components.remove(0).kind,
            _ => ExpressionKind::Tuple(components),
        })
    }

    fn component(&mut self) -> Parsed<Expression<'s>> {
        if self.at(",") || self.at(")") {
            return Err(outside_subset(self.span(), "tuple sections", NAME_A_FUNCTION));
        }
        self.expression()
    }

    /// Takes `(,)` or one of its wider kin, and gives the width.
    pub(super) fn tuple_constructor(&mut self) -> Parsed<usize> {
        let start = self.take().span;
        let mut width = 1;
        while self.eat(",") {
            width += 1;
        }
        if !self.eat(")") {
            return Err(outside_subset(self.since(start), "tuple sections", NAME_A_FUNCTION));
        }
        check_tuple_width(width, self.since(start))?;
        Ok(width)
    }
}
