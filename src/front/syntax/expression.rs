//! Expressions.

use super::lexer::Kind;
use super::offside::{Parsed, Parser, fitted};
use super::tree::{
    Chain, Clause, Expression, ExpressionKind, Guarded, Name, Operand, Pattern, PatternKind,
};
use super::{literal, outside_subset};
use crate::ir::program::Literal;
use crate::support::source::Diagnostic;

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
        let leads = may_be_section && self.at_operator() && !self.at_loose_minus();
        let leading = if leads { Some(self.operator()?) } else { None };
        let (mut operands, mut operators) = (Vec::new(), Vec::new());
        loop {
            let minus = self.at_loose_minus().then(|| self.take().span);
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
        self.kind() == Kind::Operator && !self.at_tight_minus() || self.at("`")
    }

    /// Whether an extension makes this `-` part of the atom after it, as in `f -1`.
    pub(super) fn at_tight_minus(&self) -> bool {
        let before_number = self.ahead(1).kind == Kind::Integer;
        self.at_prefix("-")
            && (self.extensions.has("LexicalNegation")
                || before_number && self.extensions.has("NegativeLiterals"))
    }

    /// Whether a `-` here would be Haskell 2010's, which has the precedence of subtraction.
    fn at_loose_minus(&self) -> bool {
        self.at("-") && !self.at_tight_minus() && !self.extensions.has("LexicalNegation")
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
        let (start, ends_in_block) = (self.span(), self.starts_block());
        let function = self.atom()?;
        let takes_blocks = self.extensions.has("BlockArguments");
        let mut arguments = Vec::new();
        while (takes_blocks || !ends_in_block)
            && (self.starts_atom()
                || self.at("do")
                || self.at("\\")
                || takes_blocks && self.starts_block())
        {
            arguments.push(self.atom()?);
        }
        if self.at_prefix("@") {
            let help = "give the type in a signature, as in `(maxBound :: Word8)`";
            return Err(outside_subset(self.span(), "type applications", help));
        }
        if arguments.is_empty() {
            return Ok(function);
        }
        let kind = ExpressionKind::Apply(Box::new(function), fitted(arguments));
        Ok(Expression { kind, span: self.since(start) })
    }

    fn starts_block(&self) -> bool {
        matches!(self.text(), "let" | "if" | "case" | "\\")
    }

    fn let_in(&mut self) -> Parsed<ExpressionKind<'s>> {
        let keyword = self.take();
        let declarations = self.block(Self::declaration)?;
        self.close(keyword, "in")?;
        Ok(ExpressionKind::Let(declarations, Box::new(self.expression()?)))
    }

    fn if_then_else(&mut self) -> Parsed<ExpressionKind<'s>> {
        let keyword = self.take();
        if self.at("|") || self.at("{") {
            return self.multi_way_if(keyword);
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

    /// It is `case () of () | …`. A guard to the left of the first belongs to an outer construct.
    fn multi_way_if(&mut self, keyword: Name<'s>) -> Parsed<ExpressionKind<'s>> {
        let guards = |parser: &mut Self| {
            let (column, mut all) = (parser.ahead(0).column, Vec::new());
            while parser.at("|")
                && !(parser.ahead(0).starts_line && parser.ahead(0).column < column)
            {
                all.push(parser.guarded("->")?);
            }
            Ok(all)
        };
        let alternatives = match self.at("{") {
            true => self.braced(guards)?.into_iter().flatten().collect(),
            false => guards(self)?,
        };
        if alternatives.is_empty() {
            return Err(self.unexpected("a guard"));
        }
        let subject = Expression { kind: ExpressionKind::TupleConstructor(0), span: keyword.span };
        let patterns = vec![Pattern { kind: PatternKind::Tuple(vec![]), span: keyword.span }];
        let clause =
            Clause { patterns, alternatives, declarations: vec![], span: self.since(keyword.span) };
        Ok(ExpressionKind::Case(Box::new(subject), vec![clause]))
    }

    fn case_of(&mut self) -> Parsed<ExpressionKind<'s>> {
        let keyword = self.take();
        let subject = self.expression()?;
        self.close(keyword, "of")?;
        Ok(ExpressionKind::Case(Box::new(subject), self.alternatives(keyword)?))
    }

    fn alternatives(&mut self, keyword: Name<'s>) -> Parsed<Vec<Clause<'s>>> {
        let alternatives = self.block(|parser| {
            let pattern = parser.pattern()?;
            parser.clause(pattern.span, vec![pattern], "->")
        })?;
        if alternatives.is_empty() {
            return Err(Diagnostic::error("this `case` has no alternatives")
                .at(self.since(keyword.span), "")
                .help("indent them further than the start of the enclosing declaration"));
        }
        Ok(alternatives)
    }

    pub(super) fn starts_atom(&self) -> bool {
        self.kind().is_atom() || matches!(self.text(), "(" | "[" | "_") || self.at_tight_minus()
    }

    /// Takes an integer or a character.
    pub(super) fn literal(&mut self) -> Parsed<Literal> {
        let kind = self.kind();
        let Name { text, span } = self.take();
        match kind {
            Kind::Integer => Ok(literal::integer(text, false)),
            _ => literal::character(text, span).map(Literal::Char),
        }
    }

    fn atom(&mut self) -> Parsed<Expression<'s>> {
        let start = self.span();
        let kind = match (self.kind(), self.text()) {
            // The resolver explains what is wrong with `_`.
            (Kind::Variable | Kind::Constructor, _) | (_, "_") => ExpressionKind::Name(self.take()),
            (Kind::Integer | Kind::Character, _) => ExpressionKind::Literal(self.literal()?),
            (Kind::String, _) => ExpressionKind::String(literal::quoted(self.take().text, start)?),
            (_, "(") => self.parenthesised()?,
            (_, "[") => self.list()?,
            (_, "let") => self.let_in()?,
            (_, "if") => self.if_then_else()?,
            (_, "case") => self.case_of()?,
            (_, "-") if self.at_tight_minus() => {
                let (minus, value) = (Some(self.take().span), self.nested(Self::atom)?);
                let operands = vec![Operand { minus, value }];
                ExpressionKind::Chain(Box::new(Chain {
                    leading: None,
                    operands,
                    operators: vec![],
                }))
            }
            (_, "\\") => self.lambda()?,
            (_, "do") => {
                let help = "use `>>=`, a comprehension or `let`; only `main`, which is skipped, may use `do`";
                return Err(outside_subset(start, "`do` blocks", help));
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.with_fields(Expression { kind, span: self.since(start) })
    }

    fn lambda(&mut self) -> Parsed<ExpressionKind<'s>> {
        let start = self.take().span;
        if self.at("case") {
            let keyword = self.take();
            return self.alternatives(keyword).map(ExpressionKind::Lambda);
        }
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
}
