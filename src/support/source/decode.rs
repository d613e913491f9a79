//! Turns the bytes of a file, however an editor saved them, into text whose lines end in `\n`.
//!
//! UTF-8 and UTF-16 are recognised with or without a byte-order mark. Any other byte is shown as
//! Windows-1252. That is a guess, so it is allowed only in a comment, where it cannot matter.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::literate::code_of;
use super::{Diagnostic, SourceFile, Span};

/// What a file holds, which decides where its comments are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Haskell,
    Assembly,
    Value,
}

impl Syntax {
    /// The limit on a file's size. Values and assembly may hold long lists.
    pub fn most_mib(self) -> u64 {
        if self == Syntax::Haskell { 16 } else { 256 }
    }
}

/// Why a file was refused, with as much of its text as it takes to show the place.
#[derive(Debug)]
pub(crate) struct Undecodable {
    pub file: SourceFile,
    pub diagnostic: Diagnostic,
}

const SAVE_AS_UTF_8: &str = "save the file as UTF-8";

impl SourceFile {
    pub fn decode(name: &str, bytes: &[u8], syntax: Syntax) -> Result<Self, Box<Undecodable>> {
        let refuse = |file, diagnostic| Err(Box::new(Undecodable { file, diagnostic }));
        let refuse_whole = |reason: &str| {
            let diagnostic = Diagnostic::error(format!("`{name}` {reason}"));
            refuse(Self::new(name, ""), diagnostic.help("use plain text, saved as UTF-8"))
        };
        if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
            return refuse_whole("is in UTF-32");
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
        let mut text = Text::default();
        if encoding == UTF_8 {
            text.push_bytes(&bytes[mark..]);
        } else {
            match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
                Some(decoded) => text.push(&decoded),
                None if mark == 0 => return refuse_whole("is not a text file"),
                None => return refuse_whole("starts as UTF-16 but is damaged or cut short"),
            }
        }
        if text.decoded.contains('\0') {
            return refuse_whole("is not a text file");
        }
        if syntax == Syntax::Haskell && name.ends_with(".lhs") {
            text.decoded = code_of(&text.decoded);
            text.guesses.retain(|&offset| text.decoded.as_bytes()[offset as usize] != b' ');
        }
        let stray = text.first_guess_outside_comments(syntax);
        let file = Self::new(name, text.decoded);
        let Some(offset) = stray else { return Ok(file) };
        let span = Span::of(offset..offset + 1);
        let label = format!("`{}` in Windows-1252, but not in every code page", file.slice(span));
        let diagnostic = Diagnostic::error("this character is not in UTF-8").at(span, label);
        refuse(file, diagnostic.help(SAVE_AS_UTF_8))
    }
}

/// Every syntax here is mostly ASCII, so in UTF-16 many high bytes are zero.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |first| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > 4 * even => UTF_16LE,
        (even, odd) if even > 4 * odd => UTF_16BE,
        _ => UTF_8,
    }
}

#[derive(Default)]
struct Text {
    decoded: String,
    /// Where each run of characters read as Windows-1252 starts.
    guesses: Vec<u32>,
}

impl Text {
    fn push_bytes(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            self.push(chunk.valid());
            if !chunk.invalid().is_empty() {
                self.guesses.push(self.decoded.len() as u32);
                self.push(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            }
        }
    }

    fn push(&mut self, text: &str) {
        let mut pieces = text.split('\r');
        self.decoded.push_str(pieces.next().unwrap_or_default());
        for piece in pieces {
            self.decoded.push('\n');
            self.decoded.push_str(piece.strip_prefix('\n').unwrap_or(piece));
        }
    }

    fn first_guess_outside_comments(&self, syntax: Syntax) -> Option<usize> {
        if self.guesses.is_empty() {
            return None;
        }
        let comments = comments(&self.decoded, syntax);
        self.guesses.iter().map(|&offset| offset as usize).find(|offset| {
            let next = comments.partition_point(|comment| comment.end <= *offset);
            !comments.get(next).is_some_and(|comment| comment.contains(offset))
        })
    }
}

fn comments(text: &str, syntax: Syntax) -> Vec<Range<usize>> {
    let bytes = text.as_bytes();
    let run = |rest: &[u8], holds: fn(&u8) -> bool| rest.iter().take_while(|b| holds(b)).count();
    let line = |rest| run(rest, |&byte| byte != b'\n');
    let mut comments = vec![];
    let mut at = 0;
    while at < bytes.len() {
        let rest = &bytes[at..];
        let (length, is_comment) = match (syntax, rest) {
            (Syntax::Assembly, [b';', ..]) => (line(rest), true),
            (Syntax::Haskell, [b'{', b'-', ..]) => (block_comment(rest), true),
            (Syntax::Haskell, [b'"' | b'\'', ..]) => (quoted(rest), false),
            (Syntax::Haskell, [first, ..]) if first.is_ascii_alphanumeric() => {
                (run(rest, |byte| byte.is_ascii_alphanumeric() || b"_'".contains(byte)), false)
            }
            (Syntax::Haskell, _) => match run(rest, |b| b"!#$%&*+./<=>?@\\^|-~:".contains(b)) {
                symbols @ 2.. if symbols == run(rest, |&byte| byte == b'-') => (line(rest), true),
                symbols => (symbols.max(1), false),
            },
            _ => (1, false),
        };
        if is_comment {
            comments.push(at..at + length);
        }
        at += length;
    }
    comments
}

fn block_comment(bytes: &[u8]) -> usize {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < bytes.len() {
        (at, depth) = match bytes[at..] {
            [b'{', b'-', ..] => (at + 2, depth + 1),
            [b'-', b'}', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

/// The length of a string or character literal, or of the line if it is left open.
fn quoted(bytes: &[u8]) -> usize {
    let mut at = 1;
    while at < bytes.len() && bytes[at] != bytes[0] && bytes[at] != b'\n' {
        if bytes[at] == b'\\' {
            // An escape, or a gap, whose closing backslash escapes nothing.
            at += 1 + bytes[at + 1..].iter().take_while(|b| b.is_ascii_whitespace()).count();
        }
        at += 1;
    }
    at + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8], syntax: Syntax) -> Result<String, String> {
        match SourceFile::decode("f", bytes, syntax) {
            Ok(file) => Ok(file.text().into()),
            Err(refusal) => Err(refusal.file.render(&[refusal.diagnostic], false)),
        }
    }

    #[test]
    fn every_unicode_form_and_line_ending_gives_one_text() {
        let expected = "f x = \"é𝄞\"\n\ng = 1\n";
        for ending in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{FEFF}"] {
                let text = format!("{mark}{}", expected.replace('\n', ending));
                let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.into_bytes(), little, big] {
                    assert_eq!(decoded(&bytes, Syntax::Haskell).as_deref(), Ok(expected));
                }
            }
        }
    }

    #[test]
    fn a_code_page_is_accepted_in_comments() {
        let text = decoded(b"f x' = '\"' -- caf\xE9\n{- {- -} \x93 -}", Syntax::Haskell);
        assert_eq!(text.unwrap(), "f x' = '\"' -- café\n{- {- -} “ -}");
        assert_eq!(decoded(b"FINISH ; \xE9", Syntax::Assembly).unwrap(), "FINISH ; é");
    }

    #[test]
    fn a_code_page_is_refused_where_it_would_matter() {
        for (bytes, syntax, place) in [
            (&b"-- \xE9\nf = \"-- \xE9\""[..], Syntax::Haskell, "f:2:9"),
            (b"f = \"\\\" -- \xE9\"", Syntax::Haskell, "f:1:12"),
            (b"{- -} a --> \xE9", Syntax::Haskell, "f:1:13"),
            (b"\"; -- \xE9\"", Syntax::Value, "f:1:7"),
        ] {
            let message = decoded(bytes, syntax).unwrap_err();
            assert!(message.contains(place) && message.contains(SAVE_AS_UTF_8), "{message}");
        }
    }

    #[test]
    fn other_files_are_named_for_what_they_are() {
        let reason = |bytes| decoded(bytes, Syntax::Haskell).unwrap_err();
        assert!(reason(b"\x7FELF\x01\x01\0\0\0\0").contains("not a text file"));
        assert!(reason(b"\xFF\xFE\0\0a\0\0\0").contains("UTF-32"));
        assert!(reason(b"\xFF\xFEa\0b").contains("cut short"));
    }
}
