//! What `specialise` must know of each function before it makes any copy: what it takes from its
//! surroundings, which functions lead back to it, and whether it is inlined.

use std::rc::Rc;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{LARGEST_PROGRAM, Made, too_large};
use crate::front::infer::Typing;
use crate::front::library::Namespace;
use crate::front::table::{TypeId, TypeVariable};
use crate::front::tree::{
    Block, Clause, DefinitionId, Expression, ExpressionKind, Head, Resolved, Target,
};
use crate::ir::program::{Pattern, PatternKind, Variable};
use crate::support::components::components;

/// How many expressions a function of the library may have, to be inlined.
const LARGEST_WRAPPER: usize = 40;

#[derive(Default)]
pub(super) struct Survey {
    pub surroundings: SecondaryMap<DefinitionId, Surroundings>,
    /// How often each variable is used. A use in an inner function counts as several.
    pub uses: SecondaryMap<Variable, u8>,
    /// The place of each function's `INVERSE` pragma among all of them.
    pub inverses: FxHashMap<DefinitionId, usize>,
    /// The functions that classes and instances have for their methods.
    pub implementations: FxHashSet<DefinitionId>,
}

#[derive(Clone, Default)]
pub(super) struct Surroundings {
    /// The function that it is written in. Absent at the top level.
    pub parent: Option<DefinitionId>,
    /// The variables that it uses there, itself or through other local functions, in the order in
    /// which they are bound.
    pub captured: Vec<Variable>,
    /// Those of the definitions round it.
    pub type_variables: Rc<[TypeVariable]>,
    pub is_inlined: bool,
    /// Functions that lead to each other have the same number.
    group: usize,
    /// The functions that it names.
    mentions: Vec<DefinitionId>,
    /// How many expressions it has.
    size: usize,
}

impl Survey {
    /// Whether `used`, which `user` names, leads back to `user`.
    pub fn leads_back(&self, used: DefinitionId, user: DefinitionId) -> bool {
        self.surroundings[used].group == self.surroundings[user].group
    }

    fn choose_what_to_inline(&mut self, resolved: &Resolved<'_>) {
        let mentions = |id| self.surroundings[id].mentions.iter().map(|it| it.index()).collect();
        let edges: Vec<_> = resolved.definitions.keys().map(mentions).collect();
        let is_public = |id: &DefinitionId| {
            let name = resolved.definitions[*id].name;
            let entry = Namespace::at(name.span).and_then(|it| it.value(name.text));
            entry.is_some_and(|it| it.is_public)
        };
        // A wrapper names only methods and other wrappers.
        let mut is_wrapper = SecondaryMap::<DefinitionId, bool>::new();
        resolved.methods.keys().for_each(|&id| is_wrapper[id] = true);
        for (number, group) in components(&edges).into_iter().enumerate() {
            for id in group.iter().map(|&it| DefinitionId::new(it)) {
                let (definition, own) = (&resolved.definitions[id], &mut self.surroundings[id]);
                own.group = number;
                let [Clause { block, alternatives, .. }] = &definition.clauses[..] else {
                    continue;
                };
                if !block.order.is_empty() || alternatives[0].guard.is_some() {
                    continue;
                }
                let is_plain = group.len() == 1
                    && !own.mentions.contains(&id)
                    && !self.inverses.contains_key(&id);
                let is_small =
                    is_plain && definition.name.is_from_library() && own.size <= LARGEST_WRAPPER;
                is_wrapper[id] = is_small && own.mentions.iter().all(|&it| is_wrapper[it]);
                let forwards = || own.mentions.iter().all(|it| is_wrapper[*it] || is_public(it));
                own.is_inlined = resolved.lambdas.contains(&id)
                    || is_wrapper[id]
                    || is_plain && is_error(&alternatives[0].result)
                    || is_small && self.implementations.contains(&id) && forwards();
            }
        }
    }
}

/// Whether it is a call of `error`. A function that is nothing else is inlined, so that the checker
/// sees which of its caller's branches lie outside the domain.
fn is_error(expression: &Expression) -> bool {
    matches!(&expression.kind, ExpressionKind::Apply(function, _)
        if matches!(function.kind, ExpressionKind::Head(Head::Error)))
}

pub(super) fn survey(resolved: &Resolved<'_>, typing: &mut Typing) -> Made<Survey> {
    let mut walk = Walk {
        resolved,
        typing,
        survey: Survey::default(),
        owners: SecondaryMap::new(),
        mentioned_by: SecondaryMap::new(),
        needs: vec![],
        type_variables: Rc::new([]),
    };
    resolved.top_level().chain(resolved.library()).for_each(|id| walk.function(id));
    let Walk { mut survey, owners, mentioned_by, mut needs, .. } = walk;
    let mut seen = FxHashSet::default();
    while let Some((function, variable)) = needs.pop() {
        if owners[variable] != Some(function) && seen.insert((function, variable)) {
            if seen.len() > LARGEST_PROGRAM {
                return Err(too_large(resolved.definitions[function].name.span));
            }
            survey.surroundings[function].captured.push(variable);
            survey.uses[variable] = u8::MAX;
            needs.extend(mentioned_by[function].iter().map(|&user| (user, variable)));
        }
    }
    survey.surroundings.values_mut().for_each(|it| it.captured.sort_unstable());
    survey.inverses = resolved.inverses.iter().map(|it| it.function).zip(0..).collect();
    for method in resolved.methods.values() {
        survey.implementations.extend(method.implementations.values().chain(&method.default));
    }
    survey.choose_what_to_inline(resolved);
    Ok(survey)
}

struct Walk<'a, 's> {
    resolved: &'a Resolved<'s>,
    typing: &'a mut Typing,
    survey: Survey,
    /// The function that binds each variable.
    owners: SecondaryMap<Variable, Option<DefinitionId>>,
    /// For each local function.
    mentioned_by: SecondaryMap<DefinitionId, Vec<DefinitionId>>,
    needs: Vec<(DefinitionId, Variable)>,
    /// Those in scope.
    type_variables: Rc<[TypeVariable]>,
}

impl Walk<'_, '_> {
    fn function(&mut self, id: DefinitionId) {
        self.survey.surroundings[id].type_variables = self.type_variables.clone();
        let (of_type, clauses) =
            (self.typing.types.of_definition(id), &self.resolved.definitions[id].clauses);
        self.with_variables_of(of_type, |walk| walk.clauses(clauses, id));
    }

    fn with_variables_of(&mut self, of_type: TypeId, inside: impl FnOnce(&mut Self)) {
        let outer = self.type_variables.clone();
        if self.typing.table.is_open(of_type) {
            let mut variables = outer.to_vec();
            self.typing.table.variables(of_type, &mut variables);
            self.type_variables = variables.into();
        }
        inside(self);
        self.type_variables = outer;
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
            if self.typing.types.is_function(id) {
                self.survey.surroundings[id].parent = Some(function);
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

    fn variable(&mut self, variable: Variable, function: DefinitionId) {
        self.survey.uses[variable] = self.survey.uses[variable].saturating_add(1);
        self.needs.push((function, variable));
    }

    fn expression(&mut self, expression: &Expression, function: DefinitionId) {
        self.survey.surroundings[function].size += 1;
        match &expression.kind {
            ExpressionKind::Variable(variable) => self.variable(*variable, function),
            &ExpressionKind::Head(Head::Definition(id)) => {
                let definition = &self.resolved.definitions[id];
                if let (Target::Name(variable), false) =
                    (&definition.target, self.typing.types.is_function(id))
                {
                    return self.variable(*variable, function);
                }
                self.survey.surroundings[function].mentions.push(id);
                if !definition.is_top_level && self.mentioned_by[id].last() != Some(&function) {
                    self.mentioned_by[id].push(function);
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
            ExpressionKind::Annotated(annotated) => {
                match self.typing.types.annotation(&annotated.0) {
                    Some([inside, _]) => {
                        self.with_variables_of(inside, |it| it.expression(&annotated.0, function))
                    }
                    None => self.expression(&annotated.0, function),
                }
            }
        }
    }
}
