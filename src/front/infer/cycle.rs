//! Values that are defined in terms of themselves.
//!
//! Such a value is accepted where it can be built bit by bit: a list, or data that holds functions.
//! It becomes a function without arguments, so each use computes it again.

use super::{Checked, Inference};
use crate::front::syntax::tree::Name;
use crate::front::term::{LARGEST_TYPE, Term, TypeName};
use crate::front::tree::{Definition, DefinitionId, ExpressionKind, Head, Target};
use crate::ir::program::{ConstructorId, DataId};
use crate::support::source::Diagnostic;

impl Inference<'_, '_> {
    pub(super) fn check_cycle(&mut self, id: DefinitionId) -> Checked {
        let definition = &self.resolved.definitions[id];
        let Some(cycle) = definition.cycle.as_ref().filter(|_| !definition.clauses.is_empty())
        else {
            return Ok(());
        };
        if let Some(term) = self.schemes[id].as_ref().map(|it| it.term.clone())
            && definition.is_named()
            && (self.solver.arity(&term).0 > 0 || self.is_built_gradually(definition, &term))
        {
            self.found.recomputed[id] = true;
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

    /// A local list must be seen to start, since `let xs = reverse xs` is nearly always a mistake.
    fn is_built_gradually(&mut self, definition: &Definition<'_>, term: &Term) -> bool {
        let is_list =
            matches!(self.solver.shallow(term), Term::Named(TypeName::Data(DataId::LIST), _));
        is_list && (definition.is_top_level || self.starts_list(definition))
            || self.holds_function(term, &mut 0)
    }

    /// Whether it is `first : …`, or `front ++ …` for a `front` other than itself.
    fn starts_list(&self, definition: &Definition<'_>) -> bool {
        let result = definition.clauses[0].alternatives.first().map(|it| &it.result.kind);
        let Some(ExpressionKind::Apply(function, arguments)) = result else { return false };
        let name = |kind: &ExpressionKind| match kind {
            ExpressionKind::Head(Head::Definition(id)) => Some(self.resolved.definitions[*id].name),
            _ => None,
        };
        matches!(function.kind, ExpressionKind::Head(Head::Constructor(ConstructorId::CONS)))
            || name(&function.kind).is_some_and(|it| it.is_from_library() && it.text == "++")
                && name(&arguments[0].kind).is_none_or(|it| it.span != definition.name.span)
    }

    fn holds_function(&mut self, term: &Term, seen: &mut usize) -> bool {
        *seen += 1;
        match self.solver.shallow(term) {
            _ if *seen > LARGEST_TYPE => false,
            Term::Named(TypeName::Function, _) => true,
            Term::Named(TypeName::Data(data), _) if self.holders.contains(&data) => true,
            whole => whole.parts().iter().any(|part| self.holds_function(part, seen)),
        }
    }
}
