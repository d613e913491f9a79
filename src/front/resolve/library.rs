//! Brings in the parts of the library that a program reaches.
//!
//! A function gets its id where it is first used, and is resolved once the user's file is done, so
//! that none of the user's names is in scope. It has a signature, so the order does not matter.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::imports::{Origin, Table, origin};
use super::{Resolver, placeholder};
use crate::front::built_in::OWN_COMPARE;
use crate::front::library::{self, Entry, ItemId, ItemKind, Namespace};
use crate::front::syntax::tree::{Declaration, Module, Name};
use crate::front::tree::{Definition, DefinitionId, Expression, Head, Target};
use crate::support::source::{Diagnostic, Span};

#[derive(Default)]
pub(super) struct Reached<'s> {
    parsed: FxHashMap<ItemId, Rc<Module<'s>>>,
    functions: FxHashMap<(ItemId, &'s str), DefinitionId>,
    /// The functions whose clauses are still to be resolved.
    pub waiting: Vec<(DefinitionId, Rc<Module<'s>>)>,
}

impl<'s> Resolver<'_, 's> {
    pub(super) fn origin(&self, name: Name<'s>, table: Table) -> Origin<'s> {
        // A declaration that could not be read may have defined it.
        if !name.is_from_library() && self.is_excused(name.text) {
            return Origin::Nowhere;
        }
        origin(name, self.imports, table)
    }

    /// A module that holds `item` alone.
    pub(super) fn parsed(&mut self, item: ItemId) -> Rc<Module<'s>> {
        if let Some(module) = self.reached.parsed.get(&item) {
            return module.clone();
        }
        let (module, errors) = item.parse();
        errors.into_iter().for_each(|error| self.report(error));
        self.reached.parsed.entry(item).or_insert(Rc::new(module)).clone()
    }

    pub(super) fn library_head(&mut self, entry: Entry) -> Option<Head> {
        match entry.item.kind() {
            ItemKind::Function => self.library_function(entry).map(Head::Definition),
            ItemKind::Type => self.library_constructor(entry).map(Head::Constructor),
            ItemKind::Class | ItemKind::Instance => self.method(entry),
        }
    }

    /// A shared name of the library, for sugar. No name of the user's can hide it.
    pub(super) fn library_value(&mut self, text: &'s str, span: Span) -> Expression {
        let head = match Namespace::SHARED.value(text) {
            Some(entry) => self.library_head(entry),
            None => self.provided.get(text).copied().or_else(|| {
                self.report(Diagnostic::error(format!("the library has no `{text}`")).at(span, ""));
                None
            }),
        };
        head.map_or(placeholder(span), |head| head.at(span))
    }

    fn library_function(&mut self, entry: Entry) -> Option<DefinitionId> {
        if let Some(&id) = self.reached.functions.get(&(entry.item, entry.name)) {
            return Some(id);
        }
        let module = self.parsed(entry.item);
        let Some(Declaration::Signature(names, signature)) = module.values.first() else {
            return None;
        };
        let name = *names.iter().find(|it| it.text == entry.name)?;
        let id = self.declare_in_library(name);
        self.resolved.definitions[id].signature = self.signature(signature);
        self.reached.functions.insert((entry.item, entry.name), id);
        self.reached.waiting.push((id, module));
        Some(id)
    }

    /// A top-level definition that has neither a signature nor clauses yet.
    pub(super) fn declare_in_library(&mut self, name: Name<'s>) -> DefinitionId {
        let target = Target::Name(self.resolved.variables.push(name));
        let (signature, clauses, cycle) = (None, vec![], None);
        let definition = Definition { name, target, signature, clauses, is_top_level: true, cycle };
        let id = self.resolved.definitions.push(definition);
        self.resolved.top.order.push(id);
        self.resolved.top.groups.push(vec![id]);
        id
    }

    /// Brings in `ownCompare`, which no program names, once a type that has it is reached. Says
    /// whether that is new.
    fn reach_own_order(&mut self) -> bool {
        let before = self.resolved.methods.len();
        if library::instances("OwnOrder").iter().any(|(name, _)| self.has_library_type(name)) {
            Namespace::SHARED.value(OWN_COMPARE).and_then(|entry| self.method(entry));
        }
        self.resolved.methods.len() > before
    }

    /// Resolves every library function that is reached so far, and those that they reach.
    pub(super) fn finish_library(&mut self) {
        while self.reach_own_order() | self.reach_instances() || !self.reached.waiting.is_empty() {
            while let Some((id, module)) = self.reached.waiting.pop() {
                let class = module.classes.first().map(|it| &it.declarations);
                let instance = module.instances.first().map(|it| &it.declarations);
                self.define_in_library(id, class.or(instance).unwrap_or(&module.values));
                let name = self.resolved.definitions[id].name.text;
                if let Some(pragma) = module.inverses.iter().find(|it| it[0].text == name) {
                    self.inverses(&[*pragma]);
                }
            }
        }
    }
}
