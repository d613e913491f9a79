//! Hindley-Milner inference, by binding groups.
//!
//! Functions are generalised, and local values are not, since each becomes one variable. A type
//! variable never stands for a function, so a definition's type fixes how many arguments it takes.
//! Orderings and polymorphic recursion are left to `retype`, which sees through signatures.

mod expression;
mod mismatch;

use cranelift_entity::SecondaryMap;

use self::expression::Inversion;
use self::mismatch::Because;
use super::term::{Class, Scheme, Term};
use super::tree::{Block, Clause, Definition, DefinitionId, Resolved, Signature, Target};
use super::unify::Solver;
use super::{Errors, count};
use crate::front::syntax::tree::Name;
use crate::ir::program::Variable;
use crate::support::source::{Diagnostic, Span};

type Checked<T = ()> = Result<T, Diagnostic>;

pub(super) struct Typing {
    /// Absent where an error left the type open.
    schemes: SecondaryMap<DefinitionId, Option<Scheme>>,
    /// How many arguments each function takes. Absent for a local value.
    pub arities: SecondaryMap<DefinitionId, Option<usize>>,
}

impl Typing {
    pub fn scheme(&self, id: DefinitionId) -> &Scheme {
        self.schemes[id].as_ref().expect("without errors, every named definition has a type")
    }
}

pub(super) fn infer(resolved: &Resolved<'_>, errors: &mut Errors) -> Typing {
    let mut inference = Inference {
        resolved,
        solver: Solver::default(),
        schemes: SecondaryMap::new(),
        variables: SecondaryMap::with_default(Term::Int),
        inversions: vec![],
    };
    for (id, definition) in &resolved.definitions {
        inference.schemes[id] = definition.signature.as_ref().map(|it| it.scheme.clone());
    }
    for group in &resolved.top.groups {
        if let Err(error) = inference.group(group) {
            errors.report(error);
            inference.forget(group);
        }
        if errors.is_full() || inference.solver.is_spent() {
            break;
        }
    }
    let Inference { mut solver, schemes, .. } = inference;
    let mut arities = SecondaryMap::new();
    for (id, definition) in &resolved.definitions {
        if let Some(scheme) = &schemes[id] {
            let (arity, _) = solver.arity(&scheme.term);
            let is_value = arity == 0 && scheme.classes.is_empty() && !definition.is_top_level;
            arities[id] = (!is_value).then_some(arity);
        }
    }
    Typing { schemes, arities }
}

struct Inference<'a, 's> {
    resolved: &'a Resolved<'s>,
    solver: Solver,
    schemes: SecondaryMap<DefinitionId, Option<Scheme>>,
    variables: SecondaryMap<Variable, Term>,
    /// Uses of `invert` on functions whose number of arguments is not known yet.
    inversions: Vec<Inversion>,
}

impl Inference<'_, '_> {
    /// Leaves the types of a top-level group open after an error, unless signatures give them.
    fn forget(&mut self, group: &[DefinitionId]) {
        self.solver.level = 0;
        self.inversions.clear();
        for &id in group {
            if self.resolved.definitions[id].signature.is_none() {
                self.schemes[id] = None;
            }
        }
    }

    fn block(&mut self, block: &Block) -> Checked {
        block.groups.iter().try_for_each(|group| self.group(group))
    }

    fn group(&mut self, group: &[DefinitionId]) -> Checked {
        let first = &self.resolved.definitions[group[0]];
        // Nothing waits for a definition with a signature, so it is a group by itself.
        let outcome = match &first.signature {
            Some(signature) => self.signed(group[0], signature),
            None => self.unsigned(group),
        };
        // A value that needs itself often has no type either, but the cycle is the cause.
        group.iter().try_for_each(|&id| self.check_cycle(id)).and(outcome)
    }

    fn signed(&mut self, id: DefinitionId, signature: &Signature) -> Checked {
        let definition = &self.resolved.definitions[id];
        let arity = signature.scheme.term.spine().0.len();
        if definition.patterns() > arity {
            let name = definition.name;
            return Err(Diagnostic::error(format!(
                "`{}` has more patterns than its type allows",
                name.text
            ))
            .at(name.span, format!("this has {}", count(definition.patterns(), "pattern")))
            .at(signature.span, format!("this type takes {}", count(arity, "argument")))
            .help("`f (x, y)` takes one argument, a pair; `f x y` takes two"));
        }
        let because = Because::Signature(signature.span);
        let scheme = self.against(signature, |it, term| it.clauses(definition, term, because))?;
        self.schemes[id] = Some(scheme);
        Ok(())
    }

    /// Runs `check` against a signature, and gives that back with the classes that it needs.
    fn against(
        &mut self,
        signature: &Signature,
        check: impl FnOnce(&mut Self, &Term) -> Checked,
    ) -> Checked<Scheme> {
        let rigids = self.one_level_in(|inference| {
            let made = inference.solver.rigidify(&signature.scheme);
            let (term, rigids) = made.map_err(|limit| limit.at(signature.span))?;
            check(inference, &term)?;
            Ok(rigids)
        })?;
        let classes = rigids.iter().map(|rigid| self.solver.class_of_rigid(rigid)).collect();
        Ok(Scheme { classes, ..signature.scheme.clone() })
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

    fn unsigned(&mut self, group: &[DefinitionId]) -> Checked {
        let definitions = &self.resolved.definitions;
        let members = || group.iter().copied().filter(|&id| !definitions[id].clauses.is_empty());
        let terms = self.one_level_in(|inference| {
            let terms = members().map(|id| inference.assume(id)).collect::<Checked<Vec<_>>>()?;
            for (id, term) in members().zip(&terms) {
                let because = match &definitions[id].target {
                    Target::Name(_) => Because::Nothing,
                    Target::Pattern(pattern, _) => Because::Pattern(pattern.span),
                };
                inference.clauses(&definitions[id], term, because)?;
            }
            Ok(terms)
        })?;
        for (id, term) in members().zip(terms) {
            let span = definitions[id].name.span;
            if definitions[id].is_top_level || self.solver.arity(&term).0 > 0 {
                self.schemes[id] = Some(self.solver.generalise(&term).map_err(|it| it.at(span))?);
            } else {
                let holder = self.solver.fresh(Class::Any);
                self.expect(span, &term, &holder, Because::Nothing)?;
            }
        }
        Ok(())
    }

    /// The type that a definition has within its own group.
    fn assume(&mut self, id: DefinitionId) -> Checked<Term> {
        let definition = &self.resolved.definitions[id];
        let Target::Pattern(pattern, signatures) = &definition.target else {
            let mut fresh = || self.solver.fresh(Class::Any);
            let parameters: Vec<_> = (0..definition.patterns()).map(|_| fresh()).collect();
            let term = Term::function(parameters, fresh());
            self.schemes[id] = Some(Scheme::exactly(term.clone()));
            return Ok(term);
        };
        let term = self.solver.fresh(Class::Data);
        self.pattern(pattern, &term, Because::Nothing)?;
        for (variable, signature) in signatures {
            let declared = self.instantiate(&signature.scheme, signature.span)?;
            let (span, found) =
                (self.resolved.variables[*variable].span, self.variables[*variable].clone());
            self.expect(span, &found, &declared, Because::Signature(signature.span))?;
        }
        Ok(term)
    }

    fn instantiate(&mut self, scheme: &Scheme, span: Span) -> Checked<Term> {
        Ok(self.solver.instantiate(scheme).map_err(|limit| limit.at(span))?.0)
    }

    /// `term` is known to have an arrow for each pattern.
    fn clauses(
        &mut self,
        definition: &Definition<'_>,
        term: &Term,
        because: Because<'_>,
    ) -> Checked {
        let (mut parameters, mut result) = (Vec::new(), term.clone());
        for _ in 0..definition.patterns() {
            let [parameter, rest] = self.solver.split(&result).expect("the caller made the arrows");
            parameters.push(parameter);
            result = rest;
        }
        self.alternatives(&definition.clauses, &parameters, because, &result, because)
    }

    /// The clauses of a function or a `case`.
    fn alternatives(
        &mut self,
        clauses: &[Clause],
        parameters: &[Term],
        matched: Because<'_>,
        result: &Term,
        mut returned: Because<'_>,
    ) -> Checked {
        for (place, clause) in clauses.iter().enumerate() {
            for (pattern, parameter) in clause.patterns.iter().zip(parameters) {
                let because = match matched {
                    Because::Nothing if place > 0 => Because::Clause(clauses[0].span),
                    _ => matched,
                };
                self.pattern(pattern, parameter, because)?;
            }
            self.block(&clause.block)?;
            for guarded in &clause.alternatives {
                if let Some(guard) = &guarded.guard {
                    self.check(guard, &Term::bool(), Because::Condition)?;
                }
                returned = self.branch(&guarded.result, result, returned)?;
            }
        }
        Ok(())
    }

    fn check_cycle(&mut self, id: DefinitionId) -> Checked {
        let definition = &self.resolved.definitions[id];
        let Some(cycle) = definition.cycle.as_ref().filter(|_| !definition.clauses.is_empty())
        else {
            return Ok(());
        };
        if self.schemes[id].as_ref().is_some_and(|it| self.solver.arity(&it.term).0 > 0) {
            return Ok(());
        }
        let name = match definition.target {
            Target::Name(_) => definition.name.text,
            Target::Pattern(..) => {
                let inside = |it: &&Name<'_>| self.binds(definition, it.text);
                cycle.iter().find(inside).unwrap_or(&cycle[0]).text
            }
        };
        let mut error = Diagnostic::error(format!("`{name}` is defined in terms of itself"))
            .at(definition.name.span, "to compute this");
        for used in cycle.iter() {
            error = error.at(used.span, format!("`{}` is needed here", used.text));
        }
        Err(error
            .note("a binding is in scope in its own right-hand side, where it hides any outer one")
            .help(format!(
                "if this is meant to be a new value, give it a new name, such as `{name}'`"
            )))
    }

    /// Whether a pattern binding has a variable of this name.
    fn binds(&self, definition: &Definition<'_>, name: &str) -> bool {
        let pattern = definition.name.span;
        self.resolved.variables.values().any(|it| it.text == name && pattern.to(it.span) == pattern)
    }
}
