//! What a name from outside the file refers to, by the file's imports.
//!
//! The library's shared names need no import, so their import lists decide nothing. Imports matter
//! for `Data.Map` and `Data.Array`, whose names clash with the Prelude's, and for modules that the
//! library lacks, whose names must not be mistaken for the library's.

use crate::front::library::{self, Entry, Namespace};
use crate::front::syntax::outside_subset;
use crate::front::syntax::tree::{Import, Listed, Name};
use crate::support::source::Diagnostic;

/// The modules whose names the library keeps in its shared namespace.
const SHARED_MODULES: &str = "Prelude Control.Applicative Control.Arrow Control.Monad Data.Bifunctor \
    Data.Bits Data.Bool Data.Char Data.Either Data.Eq Data.Foldable Data.Function Data.Functor \
    Data.Int Data.Ix Data.List Data.Maybe Data.Monoid Data.Ord Data.Semigroup Data.String \
    Data.Traversable Data.Tuple Data.Word Numeric Text.Read Text.Show";

/// Modules, and families of them, that serve `main` and reuse none of the library's names.
const MODULES_FOR_MAIN: &str = "Control.Concurrent Control.DeepSeq Control.Exception Data.IORef \
    Data.Time Debug.Trace GHC.Generics GHC.Stack System Test Text.Printf";

/// The namespace that a module's names are in, if the library has the module.
fn namespace_of(module: &str) -> Option<Namespace> {
    let is_known = SHARED_MODULES.split(' ').any(|it| it == module);
    (is_known || library::has_separate_module(module)).then(|| Namespace::of_module(module))
}

fn serves_main(module: &str) -> bool {
    let is_within = |family| module.strip_prefix(family).is_some_and(is_whole_or_dotted);
    MODULES_FOR_MAIN.split(' ').any(is_within)
}

fn is_whole_or_dotted(rest: &str) -> bool {
    rest.is_empty() || rest.starts_with('.')
}

pub(super) fn missing_module(at: Name<'_>, module: &str) -> Diagnostic {
    let help =
        "define what you need in this file; the manual's page on the library lists its modules";
    outside_subset(at.span, &format!("imports of `{module}`"), help)
}

impl Import<'_> {
    fn reaches(&self, qualifier: Option<&str>) -> bool {
        qualifier.map_or(!self.is_qualified, |it| it == self.qualifier || it == self.module.text)
    }

    fn lists(&self, text: &str) -> bool {
        match &self.listed {
            Listed::Only(names) => names.iter().any(|it| it.text == text),
            Listed::AllBut(names) => names.iter().all(|it| it.text != text),
        }
    }

    /// Whether it brings in names that it does not list, from a module that the library lacks.
    pub(super) fn is_unknowable(&self) -> bool {
        let is_open = !self.is_qualified && matches!(self.listed, Listed::AllBut(_));
        is_open && namespace_of(self.module.text).is_none() && !serves_main(self.module.text)
    }
}

/// Where a name is declared, if not in the user's file.
#[derive(Clone, Copy)]
pub(super) enum Origin<'s> {
    Library(Namespace, Entry),
    /// Not in the library's Haskell, but perhaps a primitive of this name.
    BuiltIn(&'s str),
    /// Imported from this module, which the library lacks.
    Foreign(&'s str),
    Nowhere,
}

/// Looks among values, or among types and classes.
pub(super) type Table = fn(Namespace, &str) -> Option<Entry>;

pub(super) fn origin<'s>(name: Name<'s>, imports: &[Import<'s>], table: Table) -> Origin<'s> {
    let (qualifier, text) = name.split();
    let find = |namespace| {
        let entry = table(namespace, text).filter(|it| it.is_public || name.is_from_library());
        entry.map(|entry| Origin::Library(namespace, entry))
    };
    let shared = || find(Namespace::SHARED).unwrap_or(Origin::BuiltIn(text));
    if let Some(own) = Namespace::at(name.span) {
        return find(qualifier.map_or(own, Namespace::of_module)).unwrap_or_else(shared);
    }
    let mut reaches_shared = matches!(qualifier, None | Some("Prelude"));
    let mut fallback = Origin::Nowhere;
    for import in imports.iter().filter(|it| it.reaches(qualifier)) {
        match namespace_of(import.module.text) {
            Some(Namespace::SHARED) => reaches_shared = true,
            _ if !import.lists(text) => {}
            Some(namespace) => match find(namespace) {
                Some(found) => return found,
                // `Data.Array` exports the class `Ix` too.
                None => reaches_shared |= qualifier.is_some() && is_of_ix(text),
            },
            None if matches!(import.listed, Listed::Only(_)) => {
                return Origin::Foreign(import.module.text);
            }
            None => fallback = Origin::Foreign(import.module.text),
        }
    }
    if reaches_shared { shared() } else { fallback }
}

fn is_of_ix(name: &str) -> bool {
    matches!(name, "Ix" | "range" | "index" | "inRange" | "rangeSize")
}
