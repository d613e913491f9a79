//! What a signature means where it stands, and checking against it.

use super::{Checked, Contexts, Inference};
use crate::front::class::Classes;
use crate::front::term::{Scheme, Scope, Term};
use crate::front::tree::{Block, ExpressionKind, Signature};
use crate::support::source::Span;

impl Inference<'_, '_> {
    /// The signature's type, with what its variables stand for if they are not its own.
    pub(super) fn scheme(&mut self, signature: &Signature) -> Checked<Scheme> {
        let written = &signature.scheme;
        if written.classes.is_empty() || signature.span.library.is_some() && self.scoped.is_empty()
        {
            return Ok(written.clone());
        }
        let is_users = signature.span.library.is_none();
        let is_lenient = is_users && self.contexts == Contexts::NumbersAreInt;
        let (mut all, mut names, mut meanings) = (Vec::new(), Vec::new(), Vec::new());
        for (name, &classes) in written.names.iter().zip(&written.classes) {
            self.has_overloaded_context |= is_users && !classes.overloaded().is_empty();
            let is_bound = matches!(&written.scope, Scope::Binds(bound) if bound.contains(name));
            let outer = self.scoped.iter().rfind(|(other, _)| other == name && !is_bound);
            meanings.push(match outer {
                Some((_, rigid)) => rigid.clone(),
                None if is_lenient && classes.is_numeric() => Term::int(),
                None => {
                    all.push(if is_lenient { classes.structural() } else { classes });
                    names.push(name.clone());
                    Term::Generic(all.len() as u32 - 1)
                }
            });
        }
        let term = written.term.substitute(&meanings, self.solver.budget.next_type());
        let term = term.map_err(|limit| limit.at(signature.span))?;
        Ok(Scheme { classes: all, names, scope: written.scope.clone(), term })
    }

    /// Brings the new type variables of a clause's pattern signatures into scope. Each such
    /// signature is a binding in the clause's `block`.
    pub(super) fn bind_pattern_types(&mut self, block: &Block) {
        let definitions = &self.resolved.definitions;
        for clause in block.order.iter().filter_map(|&id| definitions[id].clauses.first()) {
            if let Some(only) = clause.alternatives.first()
                && let ExpressionKind::Annotated(annotated) = &only.result.kind
                && let Scheme { scope: Scope::Pattern, names, .. } = &annotated.1.scheme
            {
                for name in names {
                    if self.scoped.iter().all(|(other, _)| other != name) {
                        self.scoped.push((name.clone(), self.solver.fresh(Classes::NONE)));
                    }
                }
            }
        }
    }

    /// Runs `check` against a scheme. Gives the type that it saw, and the scheme with the classes
    /// that it proved to need.
    pub(super) fn against(
        &mut self,
        scheme: Scheme,
        span: Span,
        check: impl FnOnce(&mut Self, &Term) -> Checked,
    ) -> Checked<(Term, Scheme)> {
        let outer = self.scoped.len();
        let (term, rigids) = self.one_level_in(|inference| {
            let (term, rigids) = inference.solver.rigidify(&scheme).map_err(|it| it.at(span))?;
            for ((name, rigid), classes) in scheme.names.iter().zip(&rigids).zip(&scheme.classes) {
                if matches!(&scheme.scope, Scope::Binds(bound) if bound.contains(name)) {
                    inference.scoped.push((name.clone(), rigid.clone()));
                }
                // In the user's file, a class that nothing uses leaves the function polymorphic.
                if classes.is_numeric() || span.library.is_some() {
                    inference.demand(rigid, *classes);
                }
            }
            check(inference, &term)?;
            Ok((term, rigids))
        })?;
        self.scoped.truncate(outer);
        let classes_of = |rigid: &Term| match rigid {
            Term::Rigid(index) => self.solver.rigids[*index as usize].classes,
            _ => Classes::NONE,
        };
        Ok((term, Scheme { classes: rigids.iter().map(classes_of).collect(), ..scheme }))
    }

    pub(super) fn instantiate(&mut self, scheme: &Scheme, span: Span) -> Checked<Term> {
        Ok(self.solver.instantiate(scheme).map_err(|limit| limit.at(span))?.0)
    }

    /// Notes that code must be made for the type that `term` proves to be.
    pub(super) fn demand(&mut self, term: &Term, classes: Classes) {
        if !classes.overloaded().is_empty() {
            self.found.demands.push((term.clone(), classes));
        }
    }
}
