//! The parts of steps, rules and functions, for passes that treat every kind of step alike.

use rustc_hash::FxHashMap;

use super::{End, Function, FunctionId, Pattern, Rule, Step, StepKind, Term, Terms, Variable};
use crate::support::stack::deep;

impl Pattern {
    /// Replaces each variable, from left to right.
    pub fn replace(&mut self, replacement: &mut impl FnMut(Variable) -> Pattern) {
        match self {
            Pattern::Variable(variable) => *self = replacement(*variable),
            Pattern::Literal(_) => {}
            Pattern::Construct(_, fields) => {
                deep(|| fields.iter_mut().for_each(|field| field.replace(replacement)));
            }
        }
    }
}

impl Step {
    /// The variables that it consumes, at `End::From`, or makes, at `End::To`.
    pub fn variables(&self, end: End) -> Vec<Variable> {
        match (&self.kind, end) {
            (StepKind::Match { from: pattern, .. }, End::From)
            | (StepKind::Match { to: pattern, .. }, End::To) => Pattern::variables([pattern]),
            (StepKind::Call { inputs: patterns, .. }, End::From)
            | (StepKind::Call { outputs: patterns, .. }, End::To) => Pattern::variables(patterns),
            (StepKind::Copy { .. }, End::From) | (StepKind::Erase { .. }, End::To) => vec![],
            (StepKind::Copy { variable, .. } | StepKind::Erase { variable, .. }, _)
            | (StepKind::Update { from: variable, .. }, End::From)
            | (StepKind::Update { to: variable, .. }, End::To) => vec![*variable],
        }
    }

    pub fn terms(&self) -> Vec<Term> {
        match &self.kind {
            StepKind::Match { .. } => vec![],
            StepKind::Call { known, .. } => known.clone(),
            StepKind::Copy { value, .. } | StepKind::Erase { value, .. } => vec![*value],
            StepKind::Update { change, .. } => change.operand().into_iter().collect(),
        }
    }

    pub fn terms_mut(&mut self) -> &mut [Term] {
        match &mut self.kind {
            StepKind::Match { .. } => &mut [],
            StepKind::Call { known, .. } => known,
            StepKind::Copy { value, .. } | StepKind::Erase { value, .. } => {
                std::slice::from_mut(value)
            }
            StepKind::Update { change, .. } => {
                change.operand_mut().map_or(&mut [], std::slice::from_mut)
            }
        }
    }

    pub fn callee(&self) -> Option<FunctionId> {
        match self.kind {
            StepKind::Call { function, .. } => Some(function),
            _ => None,
        }
    }

    pub fn rename(&mut self, new: &mut impl FnMut(Variable) -> Variable) {
        match &mut self.kind {
            StepKind::Match { from, to } => rename([from, to], new),
            StepKind::Call { inputs, outputs, .. } => rename(inputs.iter_mut().chain(outputs), new),
            StepKind::Copy { variable, .. } | StepKind::Erase { variable, .. } => {
                *variable = new(*variable);
            }
            StepKind::Update { from, to, .. } => (*from, *to) = (new(*from), new(*to)),
        }
    }
}

fn rename<'a>(
    patterns: impl IntoIterator<Item = &'a mut Pattern>,
    new: &mut impl FnMut(Variable) -> Variable,
) {
    for pattern in patterns {
        pattern.replace(&mut |variable| Pattern::Variable(new(variable)));
    }
}

impl Rule {
    /// Every variable that it makes, in order.
    pub fn made(&self) -> Vec<Variable> {
        let mut made = Pattern::variables(&self.from.patterns);
        made.extend(self.steps.iter().flat_map(|step| step.variables(End::To)));
        made
    }

    /// Its two guards, and the terms of its steps.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        [self.from.guard, self.to.guard].into_iter().chain(self.steps.iter().flat_map(Step::terms))
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let guards = [&mut self.from.guard, &mut self.to.guard];
        guards.into_iter().chain(self.steps.iter_mut().flat_map(Step::terms_mut))
    }
}

impl Function {
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.rules.values().flat_map(|rule| &rule.steps)
    }

    pub fn steps_mut(&mut self) -> impl Iterator<Item = &mut Step> {
        self.rules.values_mut().flat_map(|rule| &mut rule.steps)
    }

    /// The same function over new variables, so that both may be in one program.
    pub fn duplicate(&self, terms: &mut Terms) -> Function {
        let (mut twins, mut replacements) = (FxHashMap::default(), FxHashMap::default());
        for old in self.known.iter().copied().chain(self.rules.values().flat_map(Rule::made)) {
            let new = *twins.entry(old).or_insert_with(|| terms.twin(old));
            replacements.insert(terms.variable(old), terms.variable(new));
        }
        let mut copy = self.clone();
        let new = &mut |old| twins[&old];
        copy.known.iter_mut().for_each(|known| *known = new(*known));
        for rule in copy.rules.values_mut() {
            rename(rule.from.patterns.iter_mut().chain(&mut rule.to.patterns), new);
            rule.steps.iter_mut().for_each(|step| step.rename(new));
            rule.terms_mut().for_each(|term| *term = terms.substitute(*term, &mut replacements));
        }
        copy
    }
}

impl Terms {
    /// A new variable with the same name, place, meaning and type.
    pub fn twin(&mut self, variable: Variable) -> Variable {
        self.variables.push(self.variables[variable].clone())
    }
}
