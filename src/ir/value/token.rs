//! The tokens of a written value. Errors are boxed to keep the common path small.

use crate::support::source::{Diagnostic, Span, is_symbol, read_escape};

pub(super) type Reading<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// Without its sign. One too large for any type saturates.
    Number(i128),
    Character(u32),
    String(Vec<u32>),
    Name(&'a str),
    /// One of `( ) [ ] { } , : -`, or a backtick.
    Mark(char),
    Dots,
    End,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    at: usize,
    /// Where the latest token starts.
    start: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, at: usize) -> Self {
        Self { text, at, start: at }
    }

    /// The latest token.
    pub fn span(&self) -> Span {
        Span::of(self.start..self.at)
    }

    /// Takes `mark` as part of the latest token, if it comes next.
    pub fn eat_mark(&mut self, mark: &str) -> bool {
        let Some(rest) = self.rest().trim_start().strip_prefix(mark) else { return false };
        self.at = self.text.len() - rest.len();
        true
    }

    /// Takes the symbols that come next as part of the latest token, and gives all of that.
    pub fn eat_symbols(&mut self) -> &'a str {
        self.eat_while(is_symbol);
        &self.text[self.start..self.at]
    }

    pub fn next(&mut self) -> Reading<Token<'a>> {
        self.eat_while(char::is_whitespace);
        self.start = self.at;
        let Some(first) = self.rest().chars().next() else { return Ok(Token::End) };
        if first.is_ascii_digit() {
            return self.number();
        }
        if first.is_alphabetic() || first == '_' {
            return Ok(Token::Name(
                self.eat_while(|c| c.is_alphanumeric() || c == '_' || c == '\''),
            ));
        }
        self.at += first.len_utf8();
        match first {
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | ':' | '-' | '`' => Ok(Token::Mark(first)),
            '.' if self.eat(".") => Ok(Token::Dots),
            '"' => Ok(Token::String(self.quoted('"')?)),
            '\'' => match self.quoted('\'')?[..] {
                [code] => Ok(Token::Character(code)),
                _ => Err(self.error(
                    "single quotes hold exactly one character",
                    "a string takes double quotes",
                )),
            },
            _ => Err(self.stray(first)),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn eat_while(&mut self, holds: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|character| !holds(character)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn error(&self, message: impl Into<String>, help: impl Into<String>) -> Box<Diagnostic> {
        Diagnostic::error(message).at(self.span(), "").help(help).into()
    }

    fn number(&mut self) -> Reading<Token<'a>> {
        let radix = match self.rest().as_bytes() {
            [b'0', b'x' | b'X', ..] => 16,
            [b'0', b'o' | b'O', ..] => 8,
            [b'0', b'b' | b'B', ..] => 2,
            _ => 10,
        };
        self.at += if radix == 10 { 0 } else { 2 };
        let digits = self.eat_while(|digit| digit.is_digit(radix));
        let number =
            (!digits.is_empty()).then(|| i128::from_str_radix(digits, radix).unwrap_or(i128::MAX));
        let goes_on =
            |character: char| character.is_alphanumeric() || character == '_' || character == '.';
        match number {
            Some(number) if !self.rest().starts_with(goes_on) || self.rest().starts_with("..") => {
                Ok(Token::Number(number))
            }
            _ => {
                self.eat_while(goes_on);
                Err(self.error(
                    "this is not an integer",
                    "numbers are whole, as in `42`, `-7` or `0xFF`",
                ))
            }
        }
    }

    fn quoted(&mut self, quote: char) -> Reading<Vec<u32>> {
        let mut codes = vec![];
        loop {
            let Some(character) = self.rest().chars().next().filter(|&next| next != '\n') else {
                return Err(self.error(
                    "this quote is not closed on its line",
                    format!("end it with `{quote}`"),
                ));
            };
            self.at += character.len_utf8();
            match character {
                '\\' => codes.extend(self.escape()?),
                _ if character == quote => return Ok(codes),
                _ => codes.push(character.into()),
            }
        }
    }

    fn escape(&mut self) -> Reading<Option<u32>> {
        let Some((code, length)) = read_escape(self.rest()) else {
            self.start = self.at - 1;
            self.eat_while(char::is_alphanumeric);
            let help = "codes go up to `\\1114111`, and a backslash itself is `\\\\`";
            return Err(self.error("Haskell has no such escape", help));
        };
        self.at += length;
        Ok(code)
    }

    fn stray(&self, character: char) -> Box<Diagnostic> {
        let (name, help) = match character {
            '“' | '”' | '„' | '«' | '»' => ("a typographic double quote", "write `\"`"),
            '‘' | '’' | '‚' | '´' | '′' => ("a typographic single quote", "write `'`"),
            '−' | '–' | '—' | '‐' | '‑' => ("a typographic minus or dash", "write `-`"),
            '…' => ("an ellipsis", "write `..`"),
            '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => {
                ("an invisible character", "delete it")
            }
            _ => (
                "this character",
                "write constructors, numbers, characters, strings, lists and tuples, as `show` does",
            ),
        };
        self.error(format!("{name} (U+{:04X}) cannot stand in a value", u32::from(character)), help)
    }
}
