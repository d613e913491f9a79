//! The values of integer, character and string tokens.

use super::lexer::radix;
use crate::ir::program::{Literal, SizedInt};
use crate::support::source::{Diagnostic, Span, read_escape};

/// A number beyond 63 bits becomes a `Word64` of its low bits, which are all that any type keeps.
/// Inference gives it the type that its place calls for, as it does an `Int`.
pub(super) fn integer(text: &str, is_negative: bool) -> Literal {
    let (radix, digits) = radix(text);
    let (mut bits, mut is_wide) = (0u64, false);
    for digit in digits.chars().filter_map(|digit| digit.to_digit(radix)) {
        let exact = u128::from(bits) * u128::from(radix) + u128::from(digit);
        (bits, is_wide) = (exact as u64, is_wide || exact > i64::MAX as u128);
    }
    let literal =
        if is_wide { Literal::Sized(SizedInt::Word64, bits) } else { Literal::Int(bits as i64) };
    negated(literal).filter(|_| is_negative).unwrap_or(literal)
}

/// The literal with a minus sign, if it is a number.
pub(crate) fn negated(literal: Literal) -> Option<Literal> {
    match literal {
        Literal::Int(number) => Some(Literal::Int(-number)),
        Literal::Sized(sized, bits) => Some(Literal::Sized(sized, bits.wrapping_neg())),
        Literal::Char(_) => None,
    }
}

pub(super) fn character(text: &str, span: Span) -> Result<u32, Diagnostic> {
    match quoted(text, span)?[..] {
        [only] => Ok(only),
        _ => Err(Diagnostic::error("a character literal holds exactly one character")
            .at(span, "")
            .help("a string goes in double quotes")),
    }
}

/// The code points between the quote that starts `text` and its partner.
pub(super) fn quoted(text: &str, span: Span) -> Result<Vec<u32>, Diagnostic> {
    let (quote, mut rest) = text.split_at(1);
    let mut codes = Vec::new();
    while !rest.starts_with(quote) {
        let Some(first) = rest.chars().next() else {
            return Err(Diagnostic::error("this literal has no closing quote")
                .at(span, format!("the line ends before the closing `{quote}`"))
                .help("close it on this line; write a line break in it as `\\n`"));
        };
        let start = span.bytes().end - rest.len();
        rest = &rest[first.len_utf8()..];
        if first != '\\' {
            codes.push(first.into());
            continue;
        }
        let Some((code, length)) = read_escape(rest) else {
            let end = start + 1 + rest.chars().next().map_or(0, char::len_utf8);
            return Err(Diagnostic::error("Haskell has no such escape")
                .at(span.with_bytes(start..end), "")
                .note("escapes look like `\\n`, `\\\"`, `\\233` or `\\xe9`, up to `\\1114111`")
                .help("write a backslash itself as `\\\\`"));
        };
        codes.extend(code);
        rest = &rest[length..];
    }
    Ok(codes)
}
