//! Finds the variables that each local function takes from its surroundings, whether it uses them
//! itself or through the other local functions that it mentions.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::{LARGEST_PROGRAM, too_large};
use crate::front::infer::Typing;
use crate::front::tree::{
    Block, Clause, DefinitionId, Expression, ExpressionKind, Head, Resolved, Target,
};
use crate::ir::program::{Pattern, PatternKind, Variable};
use crate::support::source::Diagnostic;

#[derive(Clone, Default)]
pub(super) struct Surroundings {
    /// The function that it is written in. Absent at the top level.
    pub parent: Option<DefinitionId>,
    /// In the order in which they are bound.
    pub captured: Vec<Variable>,
}

pub(super) fn surroundings(
    resolved: &Resolved<'_>,
    typing: &Typing,
) -> Result<SecondaryMap<DefinitionId, Surroundings>, Diagnostic> {
    let mut walk = Walk {
        resolved,
        typing,
        found: SecondaryMap::new(),
        owners: SecondaryMap::new(),
        mentioned_by: SecondaryMap::new(),
        needs: vec![],
    };
    resolved.top_level().chain(resolved.library()).for_each(|id| walk.function(id));
    let Walk { mut found, owners, mentioned_by, mut needs, .. } = walk;
    let mut seen = FxHashSet::default();
    while let Some((function, variable)) = needs.pop() {
        if owners[variable] != Some(function) && seen.insert((function, variable)) {
            if seen.len() > LARGEST_PROGRAM {
                return Err(too_large(resolved.definitions[function].name.span));
            }
            found[function].captured.push(variable);
            needs.extend(mentioned_by[function].iter().map(|&user| (user, variable)));
        }
    }
    found.values_mut().for_each(|it| it.captured.sort_unstable());
    Ok(found)
}

struct Walk<'a, 's> {
    resolved: &'a Resolved<'s>,
    typing: &'a Typing,
    found: SecondaryMap<DefinitionId, Surroundings>,
    /// The function that binds each variable.
    owners: SecondaryMap<Variable, Option<DefinitionId>>,
    mentioned_by: SecondaryMap<DefinitionId, Vec<DefinitionId>>,
    needs: Vec<(DefinitionId, Variable)>,
}

impl Walk<'_, '_> {
    fn function(&mut self, id: DefinitionId) {
        self.clauses(&self.resolved.definitions[id].clauses, id);
    }

    fn clauses(&mut self, clauses: &[Clause], function: DefinitionId) {
        for clause in clauses {
            clause.patterns.iter().for_each(|pattern| self.pattern(pattern, function));
            self.block(&clause.block, function);
            for guarded in &clause.alternatives {
                for expression in guarded.guard.iter().chain([&guarded.result]) {
                    self.expression(expression, function);
                }
            }
        }
    }

    fn block(&mut self, block: &Block, function: DefinitionId) {
        for &id in &block.order {
            if self.typing.arities[id].is_some() {
                self.found[id].parent = Some(function);
                self.function(id);
                continue;
            }
            let definition = &self.resolved.definitions[id];
            match &definition.target {
                Target::Name(variable) => self.owners[*variable] = Some(function),
                Target::Pattern(pattern, _) => self.pattern(pattern, function),
            }
            self.clauses(&definition.clauses, function);
        }
    }

    fn pattern(&mut self, pattern: &Pattern, function: DefinitionId) {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Variable(variable) => self.owners[*variable] = Some(function),
            PatternKind::Alias(variable, inner) => {
                self.owners[*variable] = Some(function);
                self.pattern(inner, function);
            }
            PatternKind::Construct(_, fields) => {
                fields.iter().for_each(|field| self.pattern(field, function));
            }
        }
    }

    fn expression(&mut self, expression: &Expression, function: DefinitionId) {
        match &expression.kind {
            ExpressionKind::Variable(variable) => self.needs.push((function, *variable)),
            &ExpressionKind::Head(Head::Definition(id)) => {
                let definition = &self.resolved.definitions[id];
                match (&definition.target, self.typing.arities[id]) {
                    (Target::Name(variable), None) => self.needs.push((function, *variable)),
                    _ if definition.is_top_level => {}
                    _ if self.mentioned_by[id].last() == Some(&function) => {}
                    _ => self.mentioned_by[id].push(function),
                }
            }
            ExpressionKind::Head(_) | ExpressionKind::Literal(_) => {}
            ExpressionKind::Apply(applied, arguments) => {
                self.expression(applied, function);
                arguments.iter().for_each(|argument| self.expression(argument, function));
            }
            ExpressionKind::Let(block, body) => {
                self.block(block, function);
                self.expression(body, function);
            }
            ExpressionKind::Case(subject, clauses) => {
                self.expression(subject, function);
                self.clauses(clauses, function);
            }
            ExpressionKind::If(parts) => parts.iter().for_each(|it| self.expression(it, function)),
            ExpressionKind::Annotated(annotated) => self.expression(&annotated.0, function),
        }
    }
}
