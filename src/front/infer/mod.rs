//! Hindley-Milner inference with classes, by binding groups.
//!
//! It finds the type of each definition and of each use of a name or a number, and those are all
//! that `specialise` needs. No dictionaries are made: a class only says which types a variable may
//! stand for, and which variables a function must be copied for.

mod cycle;
mod expression;
mod group;
mod mismatch;
mod signature;
mod typing;
mod unify;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::expression::Inversion;
use self::group::PolymorphicValue;
pub(super) use self::mismatch::no_instance;
pub(super) use self::typing::{SolvedTypes, Typing};
use self::unify::Unifier;
use super::Errors;
use super::class::Classes;
use super::table::holders;
use super::term::{Scheme, Term};
use super::tree::{DefinitionId, Expression, Resolved};
use crate::ir::program::{DataId, Variable};
use crate::support::source::{Diagnostic, Span};

type Checked<T = ()> = Result<T, Diagnostic>;

/// What the contexts of the user's signatures mean.
#[derive(Clone, Copy, PartialEq)]
enum Contexts {
    AsInHaskell,
    /// A variable under a numeric class is `Int`, and only `Eq` and `Ord` count otherwise. This
    /// reading serves files that GHC would refuse, such as one that adds an `Int` to a `Num a => a`.
    NumbersAreInt,
}

/// Gives nothing if there are errors.
pub(super) fn infer(resolved: &Resolved<'_>, errors: &mut Errors) -> Option<Typing> {
    let had_errors = !errors.0.is_empty();
    let mut inference = Inference::run(resolved, Contexts::AsInHaskell, errors);
    if had_errors {
        return None;
    }
    if !errors.0.is_empty() {
        let mut others = Errors::default();
        inference.has_overloaded_context.then_some(())?;
        inference = Inference::run(resolved, Contexts::NumbersAreInt, &mut others);
        others.0.is_empty().then_some(())?;
        errors.0.clear();
    }
    inference.finish().map_err(|error| errors.report(error)).ok()
}

struct Inference<'a, 's> {
    resolved: &'a Resolved<'s>,
    solver: Unifier<'a>,
    contexts: Contexts,
    has_overloaded_context: bool,
    /// Absent where an error left the type open.
    schemes: SecondaryMap<DefinitionId, Option<Scheme>>,
    variables: SecondaryMap<Variable, Term>,
    /// The type variables that a `forall` has put in scope, innermost last.
    scoped: Vec<(String, Term)>,
    /// Uses of `invert` on functions whose number of arguments is not known yet.
    inversions: Vec<Inversion>,
    polymorphic_values: Vec<PolymorphicValue>,
    /// The type of each top-level pattern binding, by its pattern.
    components: FxHashMap<Span, Term>,
    /// The data types that hold functions.
    holders: FxHashSet<DataId>,
    found: Found<'a>,
}

/// What [`Typing`] is made of, once every unknown is solved.
#[derive(Default)]
struct Found<'a> {
    /// The type of each definition, as its own clauses see it.
    definitions: SecondaryMap<DefinitionId, Option<Term>>,
    /// The local values that must be computed at each use, since they are recursive or their uses
    /// have several types.
    recomputed: SecondaryMap<DefinitionId, bool>,
    /// The type of each use of each polymorphic definition.
    instances: SecondaryMap<DefinitionId, Vec<Term>>,
    /// The type of each name and each number.
    uses: Vec<(&'a Expression, Term)>,
    /// Each `e :: T` with variables of its own: its type inside, and where it is used.
    annotations: Vec<(&'a Expression, [Term; 2])>,
    /// The types at which a number, a primitive or a method is used, with the classes that it has.
    demands: Vec<(Term, Classes)>,
}

impl<'a, 's> Inference<'a, 's> {
    fn run(resolved: &'a Resolved<'s>, contexts: Contexts, errors: &mut Errors) -> Self {
        let mut inference = Inference {
            resolved,
            solver: Unifier::new(&resolved.types, &resolved.classes),
            contexts,
            has_overloaded_context: false,
            schemes: SecondaryMap::new(),
            variables: SecondaryMap::with_default(Term::int()),
            scoped: vec![],
            inversions: vec![],
            polymorphic_values: vec![],
            components: FxHashMap::default(),
            holders: holders(resolved),
            found: Found::default(),
        };
        if let Err(error) = inference.declare(&resolved.top) {
            errors.report(error);
            return inference;
        }
        for group in &resolved.top.groups {
            if let Err(error) = inference.group(group) {
                errors.report(error);
                inference.forget(group);
            }
            if errors.is_full() || inference.solver.budget.is_spent() {
                break;
            }
        }
        inference
    }

    /// Leaves the types of a top-level group open after an error, unless signatures give them.
    fn forget(&mut self, group: &[DefinitionId]) {
        self.solver.level = 0;
        self.inversions.clear();
        self.scoped.clear();
        for &id in group {
            if self.resolved.definitions[id].signature.is_none() {
                self.schemes[id] = None;
            }
        }
    }

    fn one_level_in<T>(&mut self, infer: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let earlier = self.inversions.len();
        self.solver.level += 1;
        let result = infer(self)?;
        for inversion in self.inversions.split_off(earlier) {
            self.settle(&inversion)?;
        }
        self.solver.level -= 1;
        Ok(result)
    }
}
