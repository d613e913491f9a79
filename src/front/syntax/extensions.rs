//! The language extensions that a file turns on.
//!
//! One that only adds syntax, such as `LambdaCase`, is read with or without its pragma. One that
//! changes what plain Haskell means is never ignored: the parser or the resolver honours it, or
//! [`Extensions::refusals`] names it. Any other cannot change the result of a file that we accept.

use rustc_hash::FxHashSet;

use super::lexer::{Kind, Token};
use crate::support::source::{Diagnostic, Span};

#[derive(Debug, Default)]
pub(crate) struct Extensions<'s> {
    on: FxHashSet<&'s str>,
    /// The pragma that hands the file to a program of the user's choice, if there is one.
    preprocessor: Option<Span>,
}

/// A pragma's keyword, and the rest of what stands between `{-#` and `#-}`.
pub(super) fn pragma_parts(source: &str, pragma: Span) -> (&str, Span) {
    let inside = pragma.bytes().start + "{-#".len()..pragma.bytes().end - "#-}".len();
    let text = source[inside.clone()].trim_start();
    let length = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    (&text[..length], pragma.with_bytes(inside.end - text.len() + length..inside.end))
}

/// The error for a construct whose meaning `extension` changes in a way that we do not follow.
pub(crate) fn changed_by(extension: &str, span: Span, change: &str, help: &str) -> Diagnostic {
    Diagnostic::error(format!(
        "revtail does not follow `{extension}`, which changes what this means"
    ))
    .at(span, change)
    .help(help)
}

impl<'s> Extensions<'s> {
    /// `pragmas` are those before the first token. GHC ignores later ones.
    pub(super) fn read(source: &'s str, pragmas: &[Span], is_library: bool) -> Self {
        let mut extensions = Self::default();
        extensions.set("MonomorphismRestriction");
        if is_library {
            extensions.set("ScopedTypeVariables");
        }
        for &pragma in pragmas {
            let (keyword, rest) = pragma_parts(source, pragma);
            let words = source[rest.bytes()].split(|c: char| c == ',' || c.is_whitespace());
            match &*keyword.to_uppercase() {
                "LANGUAGE" => words.for_each(|name| extensions.set(name)),
                "OPTIONS_GHC" | "OPTIONS" => words.for_each(|it| extensions.flag(it, pragma)),
                _ => {}
            }
        }
        extensions
    }

    fn flag(&mut self, flag: &'s str, pragma: Span) {
        match flag {
            "-F" => self.preprocessor = Some(pragma),
            "-cpp" => self.set("CPP"),
            "-fno-monomorphism-restriction" => self.set("NoMonomorphismRestriction"),
            "-fglasgow-exts" => self.on.extend(["ScopedTypeVariables", "MagicHash"]),
            _ => flag.strip_prefix("-X").into_iter().for_each(|name| self.set(name)),
        }
    }

    fn set(&mut self, name: &'s str) {
        match name {
            "Strict" => self.on.extend([name, "StrictData"]),
            "GHC2021" | "PatternSignatures" => self.set("ScopedTypeVariables"),
            _ => match name.strip_prefix("No").filter(|it| it.starts_with(char::is_uppercase)) {
                Some(off) => drop(self.on.remove(off)),
                None => drop(self.on.insert(name)),
            },
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.on.contains(name)
    }

    /// An error for the first place where each extension would make GHC read other tokens.
    pub(super) fn refusals(&self, source: &str, tokens: &[Token]) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        errors.extend(self.preprocessor.map(|span| {
            changed_by("-F", span, "GHC would run a preprocessor first", "pass its output instead")
        }));
        if self.has("CPP") {
            errors.extend(preprocessed(source, tokens).map(|span| {
                let help = "remove it, or pass the preprocessor's output instead";
                changed_by("CPP", span, "the C preprocessor would rewrite this", help)
            }));
        }
        // Each operator that becomes part of the token before it.
        let suffixes = [
            ("MagicHash", "#", "GHC reads this as part of the name or literal"),
            ("OverloadedRecordDot", ".", "GHC reads this as the selection of a field"),
        ];
        for (extension, symbol, change) in suffixes.into_iter().filter(|it| self.has(it.0)) {
            let is_suffix = |[before, operator]: &&[Token; 2]| {
                operator.kind == Kind::Operator
                    && source[operator.span.bytes()].starts_with(symbol)
                    && before.kind.is_atom()
                    && before.span.end == operator.span.start
            };
            let help = "if it is an operator, put spaces round it";
            let found = tokens.array_windows().find(is_suffix);
            errors.extend(found.map(|[_, it]| changed_by(extension, it.span, change, help)));
        }
        errors
    }
}

/// The first directive, joined line, or C comment that holds code.
fn preprocessed(source: &str, tokens: &[Token]) -> Option<Span> {
    // The first token that ends after `offset`.
    let token_from =
        |offset| tokens.get(tokens.partition_point(|it| it.span.bytes().end <= offset));
    let hides_code = |&start: &usize| {
        token_from(start).is_some_and(|token| {
            let (first, is_string) = (token.span.bytes().start, token.kind == Kind::String);
            if first < start { !is_string } else { !source[start..first].contains("*/") }
        })
    };
    let directives = source.match_indices("\n#").map(|(offset, _)| offset + 1);
    let mut directives = directives.filter(|&it| !source[it..].starts_with("#-}"));
    let comments = &source[..source.rfind("*/").unwrap_or(0)];
    let comment = comments.match_indices("/*").map(|it| it.0).find(hides_code);
    let first = [directives.next(), source.find("\\\n"), comment].into_iter().flatten().min();
    first.map(|offset| Span::of(offset..offset + 1))
}
