//! Binds every name, applies fixities and removes sugar.
//!
//! A top-level definition with an error in it is kept, but without clauses, so that its uses cause
//! no further errors.

mod block;
mod chain;
mod classes;
mod clause;
mod comprehension;
mod expression;
mod imports;
mod inverses;
mod library;
mod pattern;
mod records;
mod signature;
mod sugar;
mod types;
mod unknown;

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use unknown::closest;

use self::imports::{Imports, Origin};
use super::library::Namespace;
use super::tree::{Block, DefinitionId, Expression, Head, Resolved};
use super::{Errors, built_in};
use crate::front::syntax::tree::{Fixity, Module, Name};
use crate::front::syntax::{DEEPEST_NESTING, Extensions, changed_by, too_deep};
use crate::ir::program::{ConstructorId, DataTypes, Variable};
use crate::support::source::{Diagnostic, Span};

pub(super) fn resolve<'s>(module: &Module<'s>, errors: &mut Errors) -> Resolved<'s> {
    let imports = &Imports::new(&module.imports, errors);
    let mut resolver = Resolver {
        resolved: Resolved {
            types: DataTypes::built_in(),
            synonyms: vec![],
            variables: PrimaryMap::new(),
            definitions: PrimaryMap::new(),
            top: Block::default(),
            function_fields: FxHashMap::default(),
            classes: Default::default(),
            methods: FxHashMap::default(),
            lambdas: FxHashSet::default(),
            inverses: vec![],
            monomorphism_restriction: module.extensions.has("MonomorphismRestriction"),
        },
        errors,
        failed: false,
        excused: module.unread.clone(),
        left_out: FxHashSet::default(),
        module: module.name,
        extensions: &module.extensions,
        imports,
        records: records::Records::default(),
        extras: pattern::Extras::default(),
        strict_before: FxHashMap::default(),
        implied_fields: 0,
        reached: library::Reached::default(),
        classes: classes::ReachedClasses::default(),
        fixities: FxHashMap::default(),
        provided: FxHashMap::default(),
        types: types::TypeNames::default(),
        constructors: FxHashMap::default(),
        scopes: FxHashMap::default(),
        trail: vec![],
        blocks: vec![],
        depth: 0,
    };
    let constructors = resolver.resolved.types.constructors.iter();
    let constructors = constructors.map(|(id, it)| (it.name.clone(), Head::Constructor(id)));
    let values = built_in::values().map(|(name, head)| (name.into(), head));
    resolver.provided = constructors.chain(values).collect();
    resolver.declare_types(&module.types);
    let Block { order, groups } =
        resolver.block(&module.values, |it, _| it.inverses(&module.inverses)).0;
    resolver.resolved.top.order.splice(..0, order);
    resolver.resolved.top.groups.splice(..0, groups);
    resolver.finish_library();
    resolver.resolved
}

struct Resolver<'a, 's> {
    resolved: Resolved<'s>,
    errors: &'a mut Errors,
    /// Whether the current top-level declaration has an error, or rests on one.
    failed: bool,
    /// Names that are missing because of an error that is already reported.
    excused: FxHashSet<&'s str>,
    /// The names from Haskell's libraries that are already reported as missing.
    left_out: FxHashSet<&'s str>,
    module: &'s str,
    extensions: &'a Extensions<'s>,
    imports: &'a Imports<'s>,
    records: records::Records<'s>,
    extras: pattern::Extras,
    /// For a variable of a lazy pattern, those under a `!` there, which each use evaluates.
    strict_before: FxHashMap<Variable, Rc<[Variable]>>,
    implied_fields: usize,
    reached: library::Reached<'s>,
    classes: classes::ReachedClasses<'s>,
    /// Those that the file declares.
    fixities: FxHashMap<Variable, Fixity>,
    /// The built-in functions and constructors.
    provided: FxHashMap<String, Head>,
    types: types::TypeNames<'s>,
    constructors: FxHashMap<&'s str, ConstructorId>,
    /// What each name is bound to, innermost last.
    scopes: FxHashMap<&'s str, Vec<Bound>>,
    /// The names in `scopes`, in the order in which they were bound.
    trail: Vec<&'s str>,
    blocks: Vec<block::OpenBlock<'s>>,
    depth: usize,
}

#[derive(Clone, Copy)]
struct Bound {
    variable: Variable,
    /// Absent for a variable of a pattern.
    definition: Option<DefinitionId>,
    /// The open block that binds it, and which of its members does.
    member: Option<(usize, usize)>,
    place_in_trail: usize,
}

impl<'s> Resolver<'_, 's> {
    fn report(&mut self, error: Diagnostic) {
        self.failed = true;
        self.errors.report(error);
    }

    fn report_twice(&mut self, name: Name<'s>, first: Span, help: &str) {
        self.report(
            Diagnostic::error(format!("`{}` is defined twice", name.text))
                .at(name.span, "defined again here")
                .at(first, "first defined here")
                .help(help),
        );
    }

    /// Gives `resolve`'s result, which stands `levels` deeper in the tree, unless that is too deep.
    fn deeper<T>(
        &mut self,
        levels: usize,
        span: Span,
        resolve: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        if self.depth + levels > DEEPEST_NESTING {
            if !self.failed {
                self.report(too_deep(span));
            }
            return None;
        }
        self.depth += levels;
        let result = resolve(self);
        self.depth -= levels;
        Some(result)
    }

    /// What `text` is bound to, if that was bound since the trail had length `scope`.
    fn bound_since(&self, text: &str, scope: usize) -> Option<Bound> {
        self.scopes.get(text)?.last().copied().filter(|bound| bound.place_in_trail >= scope)
    }

    fn bind(
        &mut self,
        name: Name<'s>,
        definition: Option<DefinitionId>,
        member: Option<(usize, usize)>,
    ) -> Variable {
        if self.extensions.has("RebindableSyntax") && is_rebindable(name) {
            let change = "GHC would use it for literals, `if`, `-` or ranges";
            self.report(changed_by("RebindableSyntax", name.span, change, "give it another name"));
        }
        let variable = self.resolved.variables.push(name);
        let bound = Bound { variable, definition, member, place_in_trail: self.trail.len() };
        self.scopes.entry(name.text).or_default().push(bound);
        self.trail.push(name.text);
        variable
    }

    fn close_scope(&mut self, scope: usize) {
        for name in self.trail.drain(scope..) {
            self.scopes.get_mut(name).and_then(Vec::pop);
        }
    }

    /// Whether the extension `Strict` holds for the code at `span`.
    fn is_strict_at(&self, span: Span) -> bool {
        span.library.is_none() && self.extensions.has("Strict")
    }

    fn is_excused(&self, text: &str) -> bool {
        starts_word(text) && self.excused.contains(text)
    }

    /// `name`, less any qualifier that is the file's own module.
    fn as_own(&self, name: Name<'s>) -> &'s str {
        match name.split() {
            (Some(module), text) if module == self.module => text,
            _ => name.text,
        }
    }

    fn lookup(&self, name: Name<'s>) -> Option<Bound> {
        self.bound_since(name.text, 0).or_else(|| {
            let outermost = *self.scopes.get(self.as_own(name))?.first()?;
            matches!(outermost.member, Some((0, _))).then_some(outermost)
        })
    }

    fn own_constructor(&self, name: Name<'s>) -> Option<ConstructorId> {
        self.constructors.get(self.as_own(name)).copied().filter(|_| !name.is_from_library())
    }

    fn head(&mut self, name: Name<'s>) -> Option<Head> {
        if let Some(id) = self.own_constructor(name) {
            return Some(Head::Constructor(id));
        }
        let head = match self.origin(name, Namespace::value) {
            Origin::Library(_, entry) => {
                let head = self.library_head(entry);
                self.failed |= head.is_none();
                return head;
            }
            Origin::BuiltIn(text) => {
                let hidden = || built_in::for_library(text).filter(|_| name.is_from_library());
                self.provided.get(text).copied().or_else(hidden)
            }
            Origin::Foreign(_) | Origin::Nowhere => None,
        };
        if head.is_none() {
            self.report_unknown_value(name);
        }
        head
    }

    fn name(&mut self, name: Name<'s>) -> Expression {
        let Some(bound) = self.lookup(name) else {
            if let Some(field) = self.field(name) {
                return self.selector(name, &field);
            }
            return self.head(name).map_or(placeholder(name.span), |head| head.at(name.span));
        };
        if let Some((block, member)) = bound.member {
            self.blocks[block].note_use(member, name);
        }
        match bound.definition {
            Some(definition) => Head::Definition(definition).at(name.span),
            None => {
                let strict = self.strict_before.get(&bound.variable).cloned().unwrap_or_default();
                let others: Vec<_> =
                    strict.iter().copied().filter(|&it| it != bound.variable).collect();
                if !self.may_imply(others.len(), name.span) {
                    return placeholder(name.span);
                }
                self.after(self.uses(&others), sugar::variable(bound.variable, name.span))
            }
        }
    }
}

/// Whether `RebindableSyntax` would make some syntax call a function of this name.
fn is_rebindable(name: Name<'_>) -> bool {
    const NAMES: &str = "fromInteger fromString fromList fromListN toList negate == ifThenElse \
        enumFrom enumFromTo enumFromThen enumFromThenTo";
    !name.is_from_library() && NAMES.split(' ').any(|it| it == name.text)
}

fn starts_word(text: &str) -> bool {
    text.starts_with(char::is_alphabetic)
}

/// Stands for an expression with an error. No later pass sees it.
fn placeholder(span: Span) -> Expression {
    Head::Constructor(ConstructorId::tuple(0)).at(span)
}
