//! Finds the functions that each `{-# INVERSE f g #-}` names.

use rustc_hash::FxHashMap;

use super::Resolver;
use super::imports::Origin;
use crate::front::library::Namespace;
use crate::front::syntax::tree::Name;
use crate::front::tree::{DefinitionId, ExpressionKind, Head, Inverse};
use crate::support::source::Diagnostic;

impl<'s> Resolver<'_, 's> {
    /// The names of the top level must be in scope.
    pub(super) fn inverses(&mut self, pragmas: &[[Name<'s>; 2]]) {
        let mut places = FxHashMap::default();
        for &[forward, backward] in pragmas {
            let found = [forward, backward].map(|name| self.named_in_pragma(name));
            let [Some(function), Some(inverse)] = found else { continue };
            if self.resolved.definitions[function].name.span.library.is_some()
                != forward.is_from_library()
            {
                self.report(
                    Diagnostic::error(format!("`{}` is not defined in this file", forward.text))
                        .at(forward.span, "this is the library's")
                        .help("define a function that calls it, and give the inverse of that"),
                );
            } else if let Some(first) = places.insert(function, forward.span) {
                self.report(
                    Diagnostic::error(format!("`{}` has two `INVERSE` pragmas", forward.text))
                        .at(forward.span, "the second")
                        .at(first, "the first")
                        .help("remove one"),
                );
            } else {
                let span = forward.span.to(backward.span);
                self.resolved.inverses.push(Inverse { function, inverse, span });
            }
        }
    }

    fn named_in_pragma(&mut self, name: Name<'s>) -> Option<DefinitionId> {
        let definitions = &self.resolved.definitions;
        let is_local = self.lookup(name).is_none()
            && !self.errors.is_full()
            && !matches!(self.origin(name, Namespace::value), Origin::Library(..))
            && definitions.values().any(|it| !it.is_top_level && it.name.text == name.text);
        self.failed = false;
        if !is_local && let ExpressionKind::Head(Head::Definition(id)) = self.name(name).kind {
            return Some(id);
        }
        if !self.failed {
            self.report(
                Diagnostic::error(format!("`{}` is not a top-level function", name.text))
                    .at(name.span, "an `INVERSE` pragma names two of those")
                    .help("define one at the top level, and name that"),
            );
        }
        None
    }
}
