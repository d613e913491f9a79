//! What a printed program must know to use a library name: its module, fixity and signature.

use super::{Entry, FILES, INDEX, Namespace};
use crate::front::Elaborated;
use crate::front::syntax::tree::{Declaration, Signature};
use crate::ir::program::Fixity;

/// A public function, method or constructor.
pub(crate) struct Export {
    pub module: &'static str,
    /// None if it is not declared.
    pub fixity: Option<Fixity>,
    /// A method's has its class first in the context. A constructor has none.
    pub signature: Option<Signature<'static>>,
}

impl Elaborated {
    /// The value that importing `module` gives under this name.
    pub fn exported_value(module: &str, name: &str) -> Option<Export> {
        let namespace = Namespace::of_module(module);
        let entry = namespace.value(name).filter(|entry| entry.is_public)?;
        let mut parsed = entry.item.parse().0;
        let (class, declarations) = match parsed.classes.pop() {
            Some(class) => (Some((class.name, class.parameter)), class.declarations),
            None => (None, parsed.values),
        };
        let signature = declarations.into_iter().find_map(|declaration| match declaration {
            Declaration::Signature(names, mut signature)
                if names.iter().any(|it| it.text == name) =>
            {
                signature.context.splice(..0, class);
                Some(signature)
            }
            _ => None,
        });
        Some(Export { module: module_of(entry), fixity: namespace.fixity(name), signature })
    }

    /// The module that exports the library's type of this name, unless it is private.
    pub fn module_of_type(name: &str) -> Option<&'static str> {
        let mut entries = INDEX.namespaces.iter().filter_map(|names| names.types.get(name));
        entries.find(|entry| entry.is_public).map(|&entry| module_of(entry))
    }
}

fn module_of(entry: Entry) -> &'static str {
    let text = FILES[usize::from(INDEX.items[entry.item].file)].1;
    let header = text.lines().find_map(|line| line.strip_prefix("module "));
    header.and_then(|rest| rest.split([' ', '(']).next()).unwrap_or("Prelude")
}
