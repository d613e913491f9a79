//! Haskell's escapes in character and string literals, read and written.

use std::fmt::Write;

/// The names of the codes 0 to 32. `SOH` comes before `SO`, so the longer one is found first.
const CONTROL_NAMES: [&str; 33] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR",
    "SO", "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC",
    "FS", "GS", "RS", "US", "SP",
];
/// The letters that stand for the codes 7 to 13.
const CONTROL_LETTERS: &str = "abtnvfr";

/// The meaning and length of what follows a backslash, if Haskell has such an escape.
/// `\&` and a gap stand for no character.
pub(crate) fn read_escape(text: &str) -> Option<(Option<u32>, usize)> {
    let number = |skip: usize, radix| {
        let end = text.len() - text[skip..].trim_start_matches(|c: char| c.is_digit(radix)).len();
        let code = u32::from_str_radix(&text[skip..end], radix).ok()?;
        (code <= char::MAX.into()).then_some((Some(code), end))
    };
    match (text.chars().next()?, text.as_bytes().get(1)) {
        ('&', _) => Some((None, 1)),
        (itself @ ('\\' | '"' | '\''), _) => Some((Some(itself.into()), 1)),
        ('0'..='9', _) => number(0, 10),
        ('x' | 'X', _) => number(1, 16),
        ('o' | 'O', _) => number(1, 8),
        ('^', Some(&letter @ b'@'..=b'_')) => Some((Some((letter - b'@').into()), 2)),
        (letter @ 'a'..='z', _) => Some((Some(7 + CONTROL_LETTERS.find(letter)? as u32), 1)),
        (space, _) if space.is_whitespace() => {
            Some((None, text.len() - text.trim_start().strip_prefix('\\')?.len()))
        }
        _ => {
            let mut names = CONTROL_NAMES.into_iter().zip(0..).chain([("DEL", 127)]);
            names
                .find(|(name, _)| text.starts_with(name))
                .map(|(name, code)| (Some(code), name.len()))
        }
    }
}

/// Adds a literal to `text` as `show` writes it.
pub(crate) fn write_quoted(text: &mut String, quote: char, codes: impl IntoIterator<Item = u32>) {
    text.push(quote);
    let mut previous = 0;
    for code in codes {
        // Without `\&`, these would read as part of the escape before them.
        if let (128.., Ok(b'0'..=b'9')) | (14, Ok(b'H')) = (previous, u8::try_from(code)) {
            text.push_str("\\&");
        }
        let index = code as usize;
        match char::from_u32(code) {
            Some(plain @ ' '..='~') if plain != quote && plain != '\\' => text.push(plain),
            Some(plain @ ' '..='~') => text.extend(['\\', plain]),
            Some('\x07'..='\r') => text.extend(["\\", &CONTROL_LETTERS[index - 7..index - 6]]),
            Some(..' ') => text.extend(["\\", CONTROL_NAMES[index]]),
            Some('\x7F') => text.push_str("\\DEL"),
            _ => write!(text, "\\{code}").expect("a string takes any text"),
        }
        previous = code;
    }
    text.push(quote);
}
