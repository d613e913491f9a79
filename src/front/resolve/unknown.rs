//! What to say about a name that is not in scope.

use super::imports::{Origin, missing_module};
use super::{Resolver, starts_word};
use crate::front::built_in::way_round;
use crate::front::library::{Namespace, separate_module_with};
use crate::front::syntax::tree::Name;
use crate::front::syntax::{mistaken_symbol, outside_subset};
use crate::support::source::Diagnostic;

/// The candidate that `wrong` is most likely a slip for.
pub(crate) fn closest<'a>(wrong: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    // The distance is quadratic in the length.
    const LONGEST: usize = 100;
    let allowed = (wrong.chars().count() + 1) / 3;
    let lower = wrong.to_lowercase();
    known
        .filter(|it| wrong.len() <= LONGEST && it.len().abs_diff(wrong.len()) <= allowed)
        .filter(|it| starts_word(it) == starts_word(wrong))
        .map(|it| (strsim::osa_distance(&lower, &it.to_lowercase()), it))
        .filter(|&(distance, it)| distance <= allowed && it != wrong)
        .min_by_key(|&(distance, it)| (distance, strsim::osa_distance(wrong, it), it))
        .map(|(_, it)| it)
}

fn misspelt_operator(name: Name<'_>, help: &str) -> Diagnostic {
    Diagnostic::error(format!("`{}` is not defined", name.text)).at(name.span, "").help(help)
}

impl<'s> Resolver<'_, 's> {
    /// Fails the declaration, and says whether that needs a new error.
    fn is_news(&mut self, name: Name<'s>) -> bool {
        self.failed = true;
        let text = self.as_own(name);
        let is_repeat = way_round(text).is_some() && !self.left_out.insert(text);
        let is_excused = self.excused.contains(text) && !self.provided.contains_key(text);
        !(self.errors.is_full() || is_repeat || is_excused)
    }

    pub(super) fn report_unknown_value(&mut self, name: Name<'s>) {
        if !self.is_news(name) {
            return;
        }
        let error = match name.text {
            "_" => Diagnostic::error("`_` stands only in patterns")
                .at(name.span, "a value is needed here")
                .help("give the value a name in the pattern, and use that"),
            "main" => Diagnostic::error("`main` is skipped unread, so nothing can use it")
                .at(name.span, "")
                .help("give the function another name"),
            symbol if let Some(error) = mistaken_symbol(symbol, name.span) => error,
            "!=" => misspelt_operator(name, "Haskell writes it `/=`"),
            "%" => misspelt_operator(name, "Haskell writes it ``x `mod` y``"),
            "&" => misspelt_operator(name, "write `.&.` for bits, or `&&` for truth values"),
            "<<" => misspelt_operator(name, "Haskell writes it ``x `shiftL` n``"),
            "+=" | "-=" | "^=" => misspelt_operator(
                name,
                "a value never changes; name a new one, as in `let x' = x + e`",
            ),
            dashes if dashes.starts_with("--") => {
                misspelt_operator(name, "to start a comment, put a space after the `--`")
            }
            _ if name.is_constructor() && self.types.contains(name.text) => {
                Diagnostic::error(format!("`{}` is a type, not a constructor", name.text))
                    .at(name.span, "")
                    .help("use one of the constructors that follow `=` in its declaration")
            }
            _ => {
                let known = (self.trail.iter().chain(self.constructors.keys()).copied())
                    .chain(self.records.own_labels())
                    .chain(self.provided.keys().map(String::as_str))
                    .chain(Namespace::SHARED.public_values().map(|it| -> &str { it }));
                let noun = if name.is_constructor() { "the constructor " } else { "" };
                self.unknown(name, noun, closest(name.text, known))
            }
        };
        self.report(error);
    }

    pub(super) fn report_unknown_field(&mut self, label: Name<'s>) {
        if self.is_news(label) {
            let help = match closest(label.text, self.records.own_labels()) {
                Some(other) => format!("did you mean `{other}`?"),
                None => "declare it, as in `data Point = Point { x :: Int }`".into(),
            };
            let message = format!("no record has a field `{}`", label.text);
            self.report(Diagnostic::error(message).at(label.span, "").help(help));
        }
    }

    pub(super) fn report_unknown_type(&mut self, name: Name<'s>) {
        if self.is_news(name) {
            let error = self.unknown(name, "the type ", closest(name.text, self.types.all()));
            self.report(error);
        }
    }

    fn unknown(&self, name: Name<'s>, noun: &str, suggestion: Option<&str>) -> Diagnostic {
        let error = Diagnostic::error(format!("{noun}`{}` is not defined", name.text));
        let (qualifier, text) = name.split();
        if let Origin::Foreign(module) = self.origin(name, Namespace::value) {
            return missing_module(name, module);
        }
        if let Some(module) =
            qualifier.filter(|&it| it != self.module && !self.imports.has_qualifier(it))
        {
            return error
                .at(name.span, format!("no module `{module}` is imported"))
                .help(format!("to compose, put spaces round the dot: `{module} . {text}`"));
        }
        if let Some(module) = separate_module_with(text).filter(|_| qualifier.is_none()) {
            let help = format!("it is in `{module}`: add it to an import of that, or qualify it");
            return error.at(name.span, "").help(help);
        }
        if let Some(help) = way_round(text) {
            let error = outside_subset(name.span, &format!("`{text}`"), help);
            return match suggestion {
                Some(other) if self.bound_since(other, 0).is_some() => {
                    error.note(format!("there is a `{other}`, if you meant that"))
                }
                _ => error,
            };
        }
        let Some(other) = suggestion else {
            return error.at(name.span, "").help(match qualifier.filter(|&it| it != self.module) {
                Some(_) => "check its spelling; the manual's page on the library lists its names",
                None => "define it in this file, or check its spelling",
            });
        };
        let error = error.at(name.span, "").help(format!("did you mean `{other}`?"));
        match self.bound_since(other, 0) {
            Some(bound) => error.at(self.resolved.variables[bound.variable].span, "a similar name"),
            None => error,
        }
    }
}
