//! The library: Haskell files that are embedded in the binary, and an index of what they declare.
//!
//! The index is made from the lines that start in column 1, so a declaration is parsed only when a
//! program reaches it. For that, each function stands directly under its signature.
//!
//! All files share one namespace, but for the modules in [`SEPARATE_MODULES`], whose names clash
//! with the Prelude's. A name that its file's export list omits is seen only by the library.

mod exports;
mod files;
mod index;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::LazyLock;

use cranelift_entity::entity_impl;

use self::files::FILES;
use self::index::Index;
use crate::front::syntax;
use crate::front::syntax::tree::{Fixity, Module};
use crate::support::source::{Diagnostic, SourceFile, Span};

const SEPARATE_MODULES: [&str; 3] = ["Data.Map", "Data.Array", "Data.Set"];

static INDEX: LazyLock<Index> = LazyLock::new(Index::new);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Namespace(usize);

/// One top-level declaration: a type, a class, an instance, or a signature with its clauses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ItemId(u32);
entity_impl!(ItemId, "item");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ItemKind {
    Function,
    Type,
    Class,
    Instance,
}

struct Item {
    kind: ItemKind,
    file: u8,
    bytes: Range<usize>,
}

/// A name that the library declares.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub name: &'static str,
    /// For a constructor, its type. For a method, its class.
    pub item: ItemId,
    pub is_public: bool,
}

impl Namespace {
    pub const SHARED: Self = Self(0);

    /// The namespace of one of the library's modules.
    pub fn of_module(module: &str) -> Self {
        let module = module.trim_end_matches(".Strict").trim_end_matches(".Lazy");
        Self(SEPARATE_MODULES.iter().position(|it| *it == module).map_or(0, |place| place + 1))
    }

    /// The module that has this namespace to itself, if one does.
    pub fn separate_module(self) -> Option<&'static str> {
        self.0.checked_sub(1).map(|place| SEPARATE_MODULES[place])
    }

    /// The namespace of the file that `span` is in, unless that is the user's.
    pub fn at(span: Span) -> Option<Self> {
        span.library.map(|it| INDEX.namespace_of_file[usize::from(it.file)])
    }

    /// A function, a method or a constructor.
    pub fn value(self, name: &str) -> Option<Entry> {
        INDEX.namespaces[self.0].values.get(name).copied()
    }

    /// A type or a class.
    pub fn type_or_class(self, name: &str) -> Option<Entry> {
        INDEX.namespaces[self.0].types.get(name).copied()
    }

    pub fn fixity(self, name: &str) -> Option<Fixity> {
        INDEX.namespaces[self.0].fixities.get(name).copied()
    }

    pub fn public_values(self) -> impl Iterator<Item = &'static str> {
        INDEX.namespaces[self.0].values.values().filter(|it| it.is_public).map(|it| it.name)
    }

    pub fn public_types(self) -> impl Iterator<Item = &'static str> {
        INDEX.namespaces[self.0].types.values().filter(|it| it.is_public).map(|it| it.name)
    }
}

impl ItemId {
    pub fn kind(self) -> ItemKind {
        INDEX.items[self].kind
    }

    /// A module that holds this item alone, and its syntax errors.
    pub fn parse(self) -> (Module<'static>, Vec<Diagnostic>) {
        INDEX.items[self].parse()
    }
}

impl Item {
    fn parse(&self) -> (Module<'static>, Vec<Diagnostic>) {
        let text = FILES[usize::from(self.file)].1;
        syntax::parse_library(text, Span::in_library(self.file, self.bytes.clone()))
    }
}

pub(super) fn class(name: &str) -> Option<ItemId> {
    let item = Namespace::SHARED.type_or_class(name)?.item;
    (item.kind() == ItemKind::Class).then_some(item)
}

/// Each instance of a class, with its type's name: `Maybe`, `[]`, `(,)`, `()` or `->`.
pub(super) fn instances(class: &str) -> &'static [(String, ItemId)] {
    INDEX.instances.get(class).map_or(&[], Vec::as_slice)
}

/// The separate module that has a public value or type of this name.
pub(super) fn separate_module_with(name: &str) -> Option<&'static str> {
    SEPARATE_MODULES.into_iter().find(|module| {
        let namespace = Namespace::of_module(module);
        namespace.value(name).or(namespace.type_or_class(name)).is_some_and(|it| it.is_public)
    })
}

/// Whether the library has any file of this separate module.
pub(super) fn has_separate_module(module: &str) -> bool {
    let namespace = Namespace::of_module(module);
    namespace != Namespace::SHARED && INDEX.namespace_of_file.contains(&namespace)
}

/// `List.hs:12:3` and the text of that line, if `span` is in the library.
pub(super) fn locate(span: Span) -> Option<String> {
    let (name, text) = FILES[usize::from(span.library?.file)];
    let (file, span) = (SourceFile::new(name, text), Span::of(span.bytes()));
    Some(format!("{}: {}", file.locate(span), file.line_text(file.line(span.start)).trim()))
}
