//! Errors for text that is no token, such as the characters that come with a paste from a PDF.

use crate::support::source::{Diagnostic, Span};

/// The error for an operator that nothing defines, if it looks like one of Haskell's own.
pub(crate) fn mistaken_symbol(operator: &str, span: Span) -> Option<Diagnostic> {
    let mistaken = operator.chars().find(|&it| "−→⇒∷∘·◦×∗≤≥≠≡".contains(it))?;
    Some(stray_character(mistaken, span))
}

pub(super) fn stray_character(character: char, span: Span) -> Diagnostic {
    let (name, instead) = match character {
        '\'' => {
            return Diagnostic::error("this quote starts no character literal")
                .at(span, "")
                .help("a character is written `'a'`, and a string `\"abc\"`");
        }
        '‘' => ("a left single quotation mark", "`'`, or a backtick round a function's name"),
        '’' => ("a right single quotation mark", "`'`"),
        '“' | '„' => ("a left double quotation mark", "`\"`"),
        '”' => ("a right double quotation mark", "`\"`"),
        '′' => ("a prime", "`'`"),
        '´' => ("an acute accent", "`'`"),
        '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a no-break space", "an ordinary space"),
        '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}' => ("a zero-width space", ""),
        '\u{ad}' => ("a soft hyphen", ""),
        '−' => ("a typographic minus sign", "`-`"),
        '‐' | '‑' => ("a typographic hyphen", "`-`"),
        '–' => ("an en dash", "`-`, or `--` for a comment"),
        '—' => ("an em dash", "`--`"),
        '→' => ("a rightwards arrow", "`->`"),
        '⇒' => ("a rightwards double arrow", "`=>`"),
        '∷' => ("a proportion sign", "`::`"),
        '∘' | '·' | '◦' => ("a composition sign", "`.`"),
        '×' | '∗' => ("a multiplication sign", "`*`"),
        '≤' => ("a less-than-or-equal sign", "`<=`"),
        '≥' => ("a greater-than-or-equal sign", "`>=`"),
        '≠' => ("a not-equal sign", "`/=`"),
        '≡' => ("an identical-to sign", "`==`"),
        '…' => ("an ellipsis", ""),
        '\u{fb00}'..='\u{fb06}' => ("a ligature", "its separate letters"),
        _ if character.is_whitespace() => ("a typographic space", "an ordinary space"),
        _ if character.is_control() => ("a control character", ""),
        _ => ("a character that is no part of the language", ""),
    };
    let help = match instead {
        "" => "remove it".into(),
        _ => format!("replace it with {instead}"),
    };
    Diagnostic::error(format!("the source has {name} (U+{:04X})", u32::from(character)))
        .at(span, "it may stand only in a comment or a literal")
        .help(help)
}

pub(super) fn open_comment(span: Span) -> Diagnostic {
    Diagnostic::error("this comment never ends")
        .at(span.with_bytes(span.bytes().start..span.bytes().start + 2), "")
        .help("close it with `-}`; comments nest, so each `{-` needs its own")
}
