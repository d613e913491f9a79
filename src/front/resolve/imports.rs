//! What a name from outside the file refers to, by the file's imports.
//!
//! The library's shared names need no import, so their import lists decide nothing. Imports matter
//! for `Data.Map` and `Data.Array`, whose names clash with the Prelude's, and for modules that the
//! library lacks, whose names must not be mistaken for the library's.

use rustc_hash::FxHashSet;

use crate::front::Errors;
use crate::front::library::{self, Entry, Namespace};
use crate::front::syntax::outside_subset;
use crate::front::syntax::tree::{Import, Name};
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

/// How many imports a file may have of modules other than the shared ones.
const MOST_IMPORTS: usize = 200;

pub(super) struct Imports<'s> {
    /// What may stand before a shared name.
    shared_qualifiers: FxHashSet<&'s str>,
    others: Vec<Imported<'s>>,
}

struct Imported<'s> {
    module: &'s str,
    qualifier: &'s str,
    /// Absent if the library lacks the module.
    namespace: Option<Namespace>,
    is_qualified: bool,
    /// If so, it brings in all but `names`.
    is_open: bool,
    names: FxHashSet<&'s str>,
}

impl Imported<'_> {
    fn brings(&self, qualifier: Option<&str>, text: &str) -> bool {
        qualifier.map_or(!self.is_qualified, |it| it == self.qualifier)
            && self.names.contains(text) != self.is_open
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

impl<'s> Imports<'s> {
    pub fn new(all: &[Import<'s>], errors: &mut Errors) -> Self {
        let (mut shared_qualifiers, mut others) = (FxHashSet::from_iter(["Prelude"]), Vec::new());
        for &Import { module, qualifier, is_qualified, is_open, ref names } in all {
            let namespace = namespace_of(module.text);
            if namespace == Some(Namespace::SHARED) {
                shared_qualifiers.extend([module.text, qualifier]);
            } else if others.len() == MOST_IMPORTS {
                let message = format!("the file passes the limit of {MOST_IMPORTS} imports");
                errors.report(Diagnostic::error(message).at(module.span, "").help("merge some"));
                break;
            } else {
                // Any of the library's names might really be this module's.
                if is_open && !is_qualified && namespace.is_none() && !serves_main(module.text) {
                    errors.report(missing_module(module, module.text));
                }
                let (module, names) = (module.text, names.iter().map(|it| it.text).collect());
                others.push(Imported {
                    module,
                    qualifier,
                    namespace,
                    is_qualified,
                    is_open,
                    names,
                });
            }
        }
        Self { shared_qualifiers, others }
    }

    pub fn has_qualifier(&self, qualifier: &str) -> bool {
        self.shared_qualifiers.contains(qualifier)
            || self.others.iter().any(|it| it.qualifier == qualifier)
    }
}

pub(super) fn origin<'s>(name: Name<'s>, imports: &Imports<'s>, table: Table) -> Origin<'s> {
    let (qualifier, text) = name.split();
    let find = |namespace| {
        let entry = table(namespace, text).filter(|it| it.is_public || name.is_from_library());
        entry.map(|entry| Origin::Library(namespace, entry))
    };
    let shared = || find(Namespace::SHARED).unwrap_or(Origin::BuiltIn(text));
    if let Some(own) = Namespace::at(name.span) {
        return find(qualifier.map_or(own, Namespace::of_module)).unwrap_or_else(shared);
    }
    let mut reaches_shared = qualifier.is_none_or(|it| imports.shared_qualifiers.contains(it));
    let mut fallback = Origin::Nowhere;
    for import in imports.others.iter().filter(|it| it.brings(qualifier, text)) {
        match import.namespace.map(find) {
            Some(Some(found)) => return found,
            // `Data.Array` exports the class `Ix` too.
            Some(None) => reaches_shared |= is_of_ix(text),
            None if import.is_open => fallback = Origin::Foreign(import.module),
            None => return Origin::Foreign(import.module),
        }
    }
    if reaches_shared { shared() } else { fallback }
}

fn is_of_ix(name: &str) -> bool {
    matches!(name, "Ix" | "range" | "index" | "inRange" | "rangeSize")
}
