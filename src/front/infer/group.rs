//! Infers the definitions of a block, group by group, and generalises their types.

use super::mismatch::Because;
use super::{Checked, Inference};
use crate::front::class::Classes;
use crate::front::count;
use crate::front::term::{Scheme, Term, Unknown};
use crate::front::tree::{Block, Clause, Definition, DefinitionId, Signature, Target};
use crate::support::source::Diagnostic;

/// A local value without a signature whose type has variables, such as `none = []`.
pub(super) struct PolymorphicValue {
    id: DefinitionId,
    unknowns: Vec<Unknown>,
    /// That of its block.
    level: u32,
}

impl<'a> Inference<'a, '_> {
    /// Gives a type to each definition that has a signature.
    pub(super) fn declare(&mut self, block: &Block) -> Checked {
        for &id in &block.order {
            if let Some(signature) = &self.resolved.definitions[id].signature {
                self.schemes[id] = Some(self.scheme(signature)?);
            }
        }
        Ok(())
    }

    pub(super) fn block(&mut self, block: &Block) -> Checked {
        self.declare(block)?;
        block.groups.iter().try_for_each(|group| self.group(group))
    }

    pub(super) fn group(&mut self, group: &[DefinitionId]) -> Checked {
        let first = &self.resolved.definitions[group[0]];
        // Nothing waits for a definition with a signature, so it is a group by itself.
        let outcome = match &first.signature {
            Some(signature) => self.signed(group[0], signature),
            None => self.unsigned(group),
        };
        group.iter().for_each(|&id| self.link_components(id));
        // A value that needs itself often has no type either, but the cycle is the cause.
        group.iter().try_for_each(|&id| self.check_cycle(id)).and(outcome)
    }

    fn signed(&mut self, id: DefinitionId, signature: &Signature) -> Checked {
        let definition = &self.resolved.definitions[id];
        let scheme = self.schemes[id].clone().expect("its block declared it");
        let arity = scheme.term.arity();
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
        let (term, scheme) =
            self.against(scheme, signature.span, |it, term| it.clauses(definition, term, because))?;
        self.found.definitions[id] = Some(term);
        self.found.recomputed[id] = !scheme.classes.is_empty();
        // The library's contexts are as it writes them.
        if !definition.name.is_from_library() {
            self.schemes[id] = Some(scheme);
        }
        Ok(())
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
        // The variables of a pattern binding have one type each.
        for (id, term) in members().zip(&terms) {
            if let Target::Pattern(pattern, _) = &definitions[id].target {
                let holder = self.solver.fresh(Classes::NONE);
                self.expect(pattern.span, term, &holder, Because::Nothing)?;
            }
        }
        let is_restricted = self.resolved.monomorphism_restriction
            && members().any(|id| definitions[id].patterns() == 0);
        let (level, mut generalised) = (self.solver.level, Vec::new());
        for (id, term) in members().zip(terms) {
            let made = self.solver.generalise(&term, is_restricted);
            let (scheme, unknowns) = made.map_err(|limit| limit.at(definitions[id].name.span))?;
            let is_value = !definitions[id].is_top_level && scheme.term.arity() == 0;
            let is_overloaded = scheme.classes.iter().any(|it| !it.overloaded().is_empty());
            self.found.recomputed[id] = is_overloaded;
            if is_value && !is_overloaded && !unknowns.is_empty() {
                self.polymorphic_values.push(PolymorphicValue { id, unknowns, level });
            } else {
                generalised.extend(unknowns);
            }
            self.found.definitions[id] = Some(term);
            self.schemes[id] = Some(scheme);
        }
        generalised.into_iter().for_each(|unknown| self.solver.freeze(unknown, level + 1));
        Ok(())
    }

    /// A polymorphic value stays one variable of the program if one type serves all its uses.
    pub(super) fn narrow_values(&mut self) {
        // The uses of a value may have the variables of a later one in their types.
        while let Some(PolymorphicValue { id, unknowns, level }) = self.polymorphic_values.pop() {
            unknowns.iter().for_each(|&unknown| self.solver.lower(unknown, level));
            let term = self.found.definitions[id].as_ref().expect("it was inferred");
            if !self.solver.try_unify(term, &self.found.instances[id]) {
                self.found.recomputed[id] = true;
                unknowns.into_iter().for_each(|unknown| self.solver.freeze(unknown, level + 1));
            }
        }
    }

    /// The type that a definition has within its own group.
    fn assume(&mut self, id: DefinitionId) -> Checked<Term> {
        let definition = &self.resolved.definitions[id];
        let mut fresh = || self.solver.fresh(Classes::NONE);
        let Target::Pattern(pattern, signatures) = &definition.target else {
            let parameters: Vec<_> = (0..definition.patterns()).map(|_| fresh()).collect();
            let term = Term::function(parameters, fresh());
            self.schemes[id] = Some(Scheme::exactly(term.clone()));
            return Ok(term);
        };
        let term = fresh();
        self.pattern(pattern, &term, Because::Nothing)?;
        for (variable, signature) in signatures {
            let scheme = self.scheme(signature)?;
            let declared = self.instantiate(&scheme, signature.span)?;
            let (span, found) =
                (self.resolved.variables[*variable].span, self.variables[*variable].clone());
            self.expect(span, &found, &declared, Because::Signature(signature.span))?;
        }
        Ok(term)
    }

    /// `term` is known to have an arrow for each pattern.
    fn clauses(
        &mut self,
        definition: &'a Definition<'_>,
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
    pub(super) fn alternatives(
        &mut self,
        clauses: &'a [Clause],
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
            let outer = self.scoped.len();
            self.bind_pattern_types(&clause.block);
            self.block(&clause.block)?;
            for guarded in &clause.alternatives {
                if let Some(guard) = &guarded.guard {
                    self.check(guard, &Term::bool(), Because::Condition)?;
                }
                returned = self.branch(&guarded.result, result, returned)?;
            }
            self.scoped.truncate(outer);
        }
        Ok(())
    }

    /// Each variable of a top-level pattern binding has a copy of the binding to itself. The
    /// copies must agree on their overloaded types.
    fn link_components(&mut self, id: DefinitionId) {
        let (definitions, span) =
            (&self.resolved.definitions, self.resolved.definitions[id].name.span);
        let inner = definitions[id].clauses.first().map_or(&[][..], |it| &it.block.order);
        let holds_it = |it: &&DefinitionId| {
            definitions[**it].name.span.to(span) == definitions[**it].name.span
        };
        let Some(&binding) = inner.iter().find(holds_it).filter(|_| definitions[id].is_top_level)
        else {
            return;
        };
        if let Some(term) = &self.found.definitions[binding]
            && let Ok(overloaded) = self.solver.only_overloading(term)
        {
            let first =
                self.components.entry(definitions[binding].name.span).or_insert(overloaded.clone());
            self.solver.try_unify(first, &[overloaded]);
        }
    }
}
