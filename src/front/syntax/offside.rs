//! The parser's view of the tokens, with Haskell's layout rule applied.
//!
//! Layout runs inside the parser because of the report's parse-error rule: a block also ends at
//! any token that cannot continue it, as in `(case x of y -> y)` or `let x = 1 in x`.

use super::lexer::{Kind, Lexed, Token, in_ascii};
use super::stray::{mistaken_symbol, open_comment, stray_character};
use super::tree::Name;
use super::{DEEPEST_NESTING, Extensions, outside_subset, too_deep};
use crate::support::source::{Diagnostic, Span};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// The "column" of a block in braces, which no line is level with or left of.
const BRACES: u32 = 0;

pub(super) struct Parser<'s> {
    pub source: &'s str,
    pub tokens: Vec<Token>,
    pub pragmas: Vec<Span>,
    pub extensions: Extensions<'s>,
    position: usize,
    /// The column of each open block.
    blocks: Vec<u32>,
    /// Whether layout has already dealt with the current token's place on its line.
    placed: bool,
    depth: usize,
}

/// Where a top-level declaration starts.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    position: usize,
    blocks: usize,
}

/// Most lists in the tree are short, and their spare room would be half of its size.
pub(super) fn fitted<T>(mut items: Vec<T>) -> Vec<T> {
    items.shrink_to_fit();
    items
}

impl<'s> Parser<'s> {
    pub fn new(source: &'s str, Lexed { mut tokens, pragmas }: Lexed) -> Self {
        let header = pragmas.partition_point(|it| it.bytes().end <= tokens[0].span.bytes().start);
        let is_library = tokens[0].span.library.is_some();
        let extensions = Extensions::read(source, &pragmas[..header], is_library);
        if extensions.has("UnicodeSyntax") {
            let symbols =
                tokens.iter_mut().filter(|it| in_ascii(&source[it.span.bytes()]).is_some());
            symbols.for_each(|token| token.kind = Kind::Reserved);
        }
        let (position, blocks, placed, depth) = Default::default();
        Self { source, tokens, pragmas, extensions, position, blocks, placed, depth }
    }

    /// A token as the lexer made it, without layout.
    pub fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub fn text_of(&self, token: Token) -> &'s str {
        let text = &self.source[token.span.bytes()];
        if token.kind == Kind::Reserved && !text.is_ascii() {
            in_ascii(text).unwrap_or(text)
        } else {
            text
        }
    }

    pub fn kind(&self) -> Kind {
        let token = self.ahead(0);
        match self.blocks.last() {
            Some(&column) if token.starts_line && !self.placed && token.kind != Kind::End => {
                match token.column.cmp(&column) {
                    std::cmp::Ordering::Less => Kind::EndOfBlock,
                    std::cmp::Ordering::Equal => Kind::NextItem,
                    std::cmp::Ordering::Greater => token.kind,
                }
            }
            _ => token.kind,
        }
    }

    /// Empty for a token that layout made.
    pub fn text(&self) -> &'s str {
        match self.kind() {
            Kind::NextItem | Kind::EndOfBlock => "",
            _ => self.text_of(self.ahead(0)),
        }
    }

    pub fn span(&self) -> Span {
        self.ahead(0).span
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous())
    }

    fn previous(&self) -> Span {
        self.tokens[self.position.saturating_sub(1)].span
    }

    /// Whether the last token taken is `text`.
    pub fn follows(&self, text: &str) -> bool {
        self.position > 0 && self.text_of(self.tokens[self.position - 1]) == text
    }

    /// Whether the current token is a prefix of the next, as in `f !x` but not `a ! i` or `a!i`.
    pub fn at_prefix(&self, text: &str) -> bool {
        let bytes = self.span().bytes();
        let closes = |c: char| c.is_alphanumeric() || "_')]}\"".contains(c);
        self.at(text)
            && bytes.end == self.ahead(1).span.bytes().start
            && !self.source[..bytes.start].ends_with(closes)
    }

    pub fn take(&mut self) -> Name<'s> {
        let name = self.peek();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        self.placed = false;
        name
    }

    fn peek(&self) -> Name<'s> {
        Name { text: self.text(), span: self.span() }
    }

    pub fn at(&self, text: &str) -> bool {
        self.text() == text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.take();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// Takes the `closer` that belongs to `opener`.
    pub fn close(&mut self, opener: Name<'s>, closer: &str) -> Parsed<()> {
        let reason = format!("this `{}` needs its `{closer}`", opener.text);
        self.expect(closer).map_err(|error| match self.bad_token() {
            Some(_) => error,
            None => error.at(opener.span, reason),
        })
    }

    /// Takes a name that is being defined, which therefore has no qualifier.
    pub fn binder(&mut self, kind: Kind, wanted: &str) -> Parsed<Name<'s>> {
        if self.kind() != kind || self.peek().split().0.is_some() {
            return Err(self.unexpected(wanted));
        }
        Ok(self.take())
    }

    /// Gives what `parse` reads, or takes no token if it fails.
    pub fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (position, placed, blocks) = (self.position, self.placed, self.blocks.len());
        parse(self).inspect_err(|_| {
            (self.position, self.placed) = (position, placed);
            self.blocks.truncate(blocks);
        })
    }

    pub fn comma_separated<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(fitted(items))
    }

    /// What stands between the current opening bracket and `closer`, perhaps nothing.
    pub fn bracketed<T>(
        &mut self,
        closer: &str,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let opener = self.take();
        let items = if self.at(closer) { vec![] } else { self.comma_separated(item)? };
        self.close(opener, closer)?;
        Ok(items)
    }

    /// The items between the current `{` and its `}`, where layout does not apply.
    pub fn braced<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.blocks.push(BRACES);
        let items = self.bracketed("}", item)?;
        self.blocks.pop();
        Ok(items)
    }

    /// Every recursion of the parser passes through here, which bounds the depth of the tree.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST_NESTING {
            return Err(too_deep(self.span()));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Takes one semicolon, written or made by layout.
    pub fn eat_separator(&mut self) -> bool {
        if self.kind() == Kind::NextItem {
            self.placed = true;
            return true;
        }
        self.eat(";")
    }

    pub fn at_separator(&self) -> bool {
        self.kind() == Kind::NextItem || self.at(";")
    }

    /// The items after `where`, `let` or `of`, in braces or by layout.
    pub fn block<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let first = self.ahead(0);
        let brace = if self.text_of(first) == "{" {
            self.blocks.push(BRACES);
            Some(self.take())
        } else if first.column > self.blocks.last().copied().unwrap_or(BRACES) {
            self.blocks.push(first.column);
            self.placed = true;
            None
        } else {
            return Ok(vec![]);
        };
        let mut items = Vec::new();
        loop {
            while self.eat_separator() {}
            if self.ends_block() {
                break;
            }
            items.push(self.nested(&mut item)?);
            if !self.at_separator() {
                break;
            }
        }
        if let Some(brace) = brace {
            self.close(brace, "}")?;
        }
        self.blocks.pop();
        Ok(items)
    }

    fn ends_block(&self) -> bool {
        match self.kind() {
            Kind::End | Kind::EndOfBlock => true,
            // The items of the outermost block report their own errors, and carry on.
            _ if self.blocks.len() == 1 => self.at("}") && self.in_braces(),
            Kind::Operator => !matches!(self.text(), "-" | "!"),
            _ => matches!(
                self.text(),
                ")" | "]" | "}" | "," | "`" | "::" | ".." | "in" | "then" | "else" | "of" | "where"
            ),
        }
    }

    pub fn in_braces(&self) -> bool {
        self.blocks.last() == Some(&BRACES)
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { position: self.position, blocks: self.blocks.len() }
    }

    /// Goes to the end of the top-level declaration that starts at `start`, and gives its tokens.
    pub fn skip_declaration(&mut self, start: Checkpoint) -> Vec<Token> {
        self.blocks.truncate(start.blocks);
        // Never go back over what was read, or each line could be read once for every earlier one.
        let reached = self.position.max(start.position + 1);
        (self.position, self.placed) = (start.position, true);
        let mut braces = 0usize;
        loop {
            let ends = match self.kind() {
                Kind::End => break,
                Kind::NextItem | Kind::EndOfBlock => true,
                _ => self.in_braces() && braces == 0 && matches!(self.text(), ";" | "}"),
            };
            if ends && self.position >= reached {
                break;
            }
            match self.take().text {
                "{" => braces += 1,
                "}" => braces = braces.saturating_sub(1),
                _ => {}
            }
        }
        self.tokens[start.position..self.position].to_vec()
    }

    /// The error in the current token itself, wherever it stands.
    fn bad_token(&self) -> Option<Diagnostic> {
        let Token { kind, span, .. } = self.ahead(0);
        match kind {
            Kind::Stray => Some(stray_character(self.text_of(self.ahead(0)).chars().next()?, span)),
            Kind::Float => Some(outside_subset(
                span,
                "floating-point numbers",
                "rounding loses information; scale the numbers and use `Int`",
            )),
            Kind::Operator => mistaken_symbol(self.text(), span),
            Kind::OpenComment => Some(open_comment(span)),
            _ => None,
        }
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        if let Some(error) = self.bad_token() {
            return error;
        }
        let token = self.ahead(0);
        let expected = |found: &str| Diagnostic::error(format!("expected {wanted}, but {found}"));
        match self.kind() {
            Kind::End => expected("the file ends").at(self.previous(), "nothing follows this"),
            Kind::NextItem | Kind::EndOfBlock => expected("the line ends")
                .at(self.previous(), format!("expected {wanted} after this"))
                .at(token.span, "this is not indented enough to continue it")
                .help("finish the line, or indent the next one further"),
            kind => {
                let found = match kind {
                    Kind::String => "found a string".into(),
                    _ => format!("found `{}`", self.text()),
                };
                let error = expected(&found).at(token.span, "");
                match self.text() {
                    "=" if wanted == "`->`" => {
                        error.help("a `case` alternative or a lambda uses `->`")
                    }
                    "->" if wanted == "`=`" => error.help("only a `case` alternative uses `->`"),
                    "=" if wanted == "`then`" || wanted == "the end of the declaration" => error
                        .note("to compare two values, write `==`")
                        .help("if this is a new declaration, line it up with the one before"),
                    _ if token.starts_line => {
                        error.help("check this line's indentation: a block's items must line up")
                    }
                    _ => error,
                }
            }
        }
    }
}
