//! Cuts text into tokens. What is wrong with a token is said only when the parser comes to it, so
//! that `main` may hold anything.

use super::MOST_TOKENS;
use crate::support::source::{Span, is_symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Variable,
    Constructor,
    Operator,
    /// A keyword, a reserved operator or punctuation.
    Reserved,
    Integer,
    Float,
    Character,
    String,
    /// A character that starts no token.
    Stray,
    /// The `{-` of a comment that never ends.
    OpenComment,
    End,
    /// Made by layout, before a line that starts a new item of the block.
    NextItem,
    /// Made by layout, before a line that is indented less than the block.
    EndOfBlock,
}

impl Kind {
    /// Whether such a token is a whole expression or pattern.
    pub fn is_atom(self) -> bool {
        use Kind::{Character, Constructor, Integer, String, Variable};
        matches!(self, Variable | Constructor | Integer | Character | String)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
    /// From 1, with a tab stop every 8 columns.
    pub column: u32,
    pub starts_line: bool,
}

pub(super) struct Lexed {
    /// The last is `End`.
    pub tokens: Vec<Token>,
    /// Each `{-# … #-}`. To the parser they are comments, as unknown ones are to GHC.
    pub pragmas: Vec<Span>,
}

/// Reads the `part` of a file. The error is the place of the first token past the limit.
pub(super) fn tokens(file: &str, part: Span) -> Result<Lexed, Span> {
    let text = &file[..part.bytes().end];
    let (mut tokens, mut pragmas, mut weight) = (Vec::new(), Vec::new(), 0);
    let (mut start, mut column, mut starts_line) = (part.bytes().start, 1, true);
    if text.starts_with("#!") {
        start = length_while(text, |c| c != '\n');
    }
    while start < text.len() {
        let (kind, length) = scan(&text[start..]);
        let end = start + length;
        if let Some(kind) = kind {
            let span = part.with_bytes(start..end);
            weight += if kind == Kind::String { length } else { 1 };
            if weight > MOST_TOKENS {
                return Err(span);
            }
            tokens.push(Token { kind, span, column, starts_line });
        } else if text[start..end].strip_prefix("{-#").is_some_and(|it| it.ends_with("#-}")) {
            pragmas.push(part.with_bytes(start..end));
        }
        for character in text[start..end].chars() {
            column = match character {
                '\n' => 1,
                '\t' => (column - 1) / 8 * 8 + 9,
                _ => column + 1,
            };
            starts_line |= character == '\n';
        }
        starts_line &= kind.is_none();
        start = end;
    }
    let end = tokens.last().map_or(0, |last| last.span.bytes().end);
    tokens.push(Token { kind: Kind::End, span: part.with_bytes(end..end), column: 0, starts_line });
    Ok(Lexed { tokens, pragmas })
}

/// The kind and length of what `rest` starts with. Space and comments have no kind.
fn scan(rest: &str) -> (Option<Kind>, usize) {
    let first = rest.chars().next().expect("the caller stops at the end");
    let (kind, length) = match first {
        _ if is_space(first) => return (None, length_while(rest, is_space)),
        '{' if rest.starts_with("{-") => match block_comment(rest) {
            Some(length) => return (None, length),
            None => (Kind::OpenComment, rest.len()),
        },
        '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';' | '`' => (Kind::Reserved, 1),
        '"' => (Kind::String, string(rest)),
        '\'' => character(rest).map_or((Kind::Stray, 1), |length| (Kind::Character, length)),
        '0'..='9' => number(rest),
        _ if first.is_uppercase() => qualified(rest),
        _ if starts_variable(first) => {
            let length = length_while(rest, continues_name);
            (if is_keyword(&rest[..length]) { Kind::Reserved } else { Kind::Variable }, length)
        }
        _ if is_symbol(first) => {
            let length = length_while(rest, is_symbol);
            match &rest[..length] {
                ".." | "::" | "=" | "\\" | "|" | "<-" | "->" | "@" | "~" | "=>" => {
                    (Kind::Reserved, length)
                }
                dashes if length > 1 && dashes.bytes().all(|byte| byte == b'-') => {
                    return (None, length_while(rest, |c| c != '\n'));
                }
                _ => (Kind::Operator, length),
            }
        }
        _ => (Kind::Stray, first.len_utf8()),
    };
    (Some(kind), length)
}

pub(super) fn length_while(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|character| !accept(character)).unwrap_or(text.len())
}

pub(super) fn is_space(character: char) -> bool {
    character.is_ascii_whitespace() || character == '\x0b'
}

/// The reserved word that a symbol stands for under `UnicodeSyntax`.
pub(super) fn in_ascii(symbol: &str) -> Option<&'static str> {
    let pairs = [("→", "->"), ("←", "<-"), ("⇒", "=>"), ("∷", "::"), ("∀", "forall")];
    pairs.into_iter().find(|pair| pair.0 == symbol).map(|pair| pair.1)
}

fn starts_variable(character: char) -> bool {
    character == '_' || character.is_alphabetic() && continues_name(character)
}

fn continues_name(character: char) -> bool {
    // A ligature pasted from a PDF would make a second name that looks like the first.
    let ligature = ('\u{fb00}'..='\u{fb06}').contains(&character);
    character == '_' || character == '\'' || character.is_alphanumeric() && !ligature
}

fn is_keyword(word: &str) -> bool {
    #[rustfmt::skip]
    const KEYWORDS: [&str; 23] = [
        "_", "case", "class", "data", "default", "deriving", "do", "else", "foreign", "if",
        "import", "in", "infix", "infixl", "infixr", "instance", "let", "module", "newtype", "of",
        "then", "type", "where",
    ];
    KEYWORDS.contains(&word)
}

fn block_comment(rest: &str) -> Option<usize> {
    let (bytes, mut at, mut depth) = (rest.as_bytes(), 2, 1);
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"{-" => (at, depth) = (at + 2, depth + 1),
            b"-}" => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}

/// A constructor, or any name after the modules that qualify it.
fn qualified(rest: &str) -> (Kind, usize) {
    let mut end = 0;
    loop {
        let first = rest[end..].chars().next().map_or(0, char::len_utf8);
        end += first + length_while(&rest[end + first..], continues_name);
        let Some(name) = rest[end..].strip_prefix('.') else { return (Kind::Constructor, end) };
        match name.chars().next() {
            Some(next) if next.is_uppercase() => end += 1,
            Some(next) if starts_variable(next) => {
                return (Kind::Variable, end + 1 + length_while(name, continues_name));
            }
            Some(next) if is_symbol(next) => {
                return (Kind::Operator, end + 1 + length_while(name, is_symbol));
            }
            _ => return (Kind::Constructor, end),
        }
    }
}

/// The radix of the number that starts `text`, and the text from its first digit on.
pub(super) fn radix(text: &str) -> (u32, &str) {
    let radix = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => 16,
        [b'0', b'o' | b'O', ..] => 8,
        [b'0', b'b' | b'B', ..] => 2,
        _ => return (10, text),
    };
    let digits = text[2..].trim_start_matches('_');
    if digits.starts_with(|c: char| c.is_digit(radix)) { (radix, digits) } else { (10, text) }
}

fn number(rest: &str) -> (Kind, usize) {
    let (radix, digits) = radix(rest);
    let run = &digits[..length_while(digits, |c| c == '_' || c.is_digit(radix))];
    let length = rest.len() - digits.len() + run.trim_end_matches('_').len();
    let marker = match rest.as_bytes()[length..] {
        [b'.' | b'e' | b'E', b'0'..=b'9', ..] if radix == 10 => 1,
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] if radix == 10 => 2,
        _ => return (Kind::Integer, length),
    };
    (Kind::Float, length + marker + length_while(&rest[length + marker..], |c| c.is_ascii_digit()))
}

fn character(rest: &str) -> Option<usize> {
    let mut characters = rest.char_indices().skip(1).take_while(|&(_, c)| c != '\n');
    let longest = match characters.next()?.1 {
        '\\' => characters.next().map(|_| 32)?,
        _ => 1,
    };
    characters.take(longest).find(|&(_, c)| c == '\'').map(|(at, _)| at + 1)
}

/// Up to the closing quote, or to the end of the line if there is none.
fn string(rest: &str) -> usize {
    let mut characters = rest.char_indices().skip(1).peekable();
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => return at + 1,
            '\n' => return at,
            '\\' => match characters.next() {
                Some((_, '^')) => drop(characters.next_if(|&(_, c)| c == '\\')),
                Some((_, gap)) if is_space(gap) => {
                    while characters.next_if(|&(_, c)| is_space(c)).is_some() {}
                    characters.next_if(|&(_, c)| c == '\\');
                }
                _ => {}
            },
            _ => {}
        }
    }
    rest.len()
}
