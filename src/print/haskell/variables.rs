//! Names the values that the user left unnamed: after what they come from, or else their type.

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use crate::front::Elaborated;
use crate::ir::core::{
    Core, End, Function, FunctionId, Pattern, Rule, StateId, StateRole, Step, StepKind, TermKind,
    Terms, Variable,
};
use crate::ir::program::{DataId, DataTypes, Type};

pub(super) fn name_variables(core: &mut Core, source: &Elaborated) {
    // The front end names the parameters that it adds, but their types say more.
    for info in core.terms.variables.values_mut() {
        info.name.take_if(|name| ["x", "value"].contains(&&**name) && !source.names.contains(name));
    }
    let derived = core.terms.helpers.values().filter(|helper| helper.source.is_none());
    let derived: Vec<_> = derived.flat_map(|helper| helper.parameters.clone()).collect();
    let mut namer = Namer { terms: &mut core.terms };
    derived.into_iter().for_each(|parameter| namer.after_type(parameter, "xs"));
    for step in core.functions.values().flat_map(Function::steps) {
        let StepKind::Call { function, known, .. } = &step.kind else { continue };
        for (&argument, &parameter) in known.iter().zip(&core.functions[*function].known) {
            if let TermKind::Variable(argument) = namer.terms[argument] {
                namer.suggest(parameter, namer.name(argument));
            }
        }
    }
    let continuation = ["k", "g", "c"].into_iter().find(|it| !source.names.contains(*it));
    for function in core.functions.values() {
        function.known.iter().for_each(|&it| namer.after_type(it, "xs"));
        function.rules.values().for_each(|rule| namer.along(rule));
        namer.across(function);
        function.steps().for_each(|step| namer.after_callee(step, &core.functions));
        function.rules.values().for_each(|rule| namer.along(rule));
        for rule in function.rules.values() {
            if rule.from.state == StateId::ENTRY {
                Pattern::variables(&rule.from.patterns)
                    .into_iter()
                    .for_each(|it| namer.after_type(it, "xs"));
            }
            namer.along(rule);
            for variable in rule.made() {
                namer.after_type(variable, "ys");
                if namer.is_continuation(variable, &source.program.types) {
                    namer.terms.variables[variable].name =
                        continuation.or(Some("k")).map(String::from);
                }
            }
        }
    }
}

struct Namer<'a> {
    terms: &'a mut Terms,
}

impl Namer<'_> {
    fn name(&self, variable: Variable) -> Option<String> {
        self.terms.variables[variable].name.clone()
    }

    fn suggest(&mut self, variable: Variable, name: Option<String>) {
        let own = &mut self.terms.variables[variable].name;
        *own = own.take().or(name);
    }

    /// What a step makes is named after what it takes, if that has the same type: `xs'` for `f xs`.
    fn along(&mut self, rule: &Rule) {
        let forward = rule.steps.iter().map(|step| (step, End::From));
        for (step, end) in forward.chain(rule.steps.iter().rev().map(|step| (step, End::To))) {
            let (mut sources, mut targets) = (step.variables(end), step.variables(end.other()));
            let mut suffix = "'";
            match step.kind {
                StepKind::Copy { variable, value, .. }
                | StepKind::Erase { variable, value, .. } => {
                    self.suggest(variable, self.terms.names.get(&value).cloned());
                    (sources, targets) = (self.terms.reads([value]), vec![variable]);
                }
                StepKind::Match { .. } if sources.len() == targets.len() => suffix = "",
                StepKind::Match { .. } => continue,
                StepKind::Call { .. } | StepKind::Update { .. } => {}
            }
            let mut by_type = FxHashMap::<_, VecDeque<_>>::default();
            for source in sources {
                by_type
                    .entry(self.terms.variables[source].of_type.clone())
                    .or_default()
                    .push_back(self.name(source));
            }
            for target in targets {
                let name = by_type
                    .get_mut(&self.terms.variables[target].of_type)
                    .and_then(VecDeque::pop_front)
                    .flatten();
                self.suggest(
                    target,
                    name.map(|it| if it.ends_with('\'') { it } else { it + suffix }),
                );
            }
        }
    }

    /// What is passed straight to a loop has the name that the loop gives it.
    fn after_callee(&mut self, step: &Step, functions: &PrimaryMap<FunctionId, Function>) {
        let StepKind::Call { function, inverted: false, inputs, .. } = &step.kind else { return };
        let callee = &functions[*function];
        let &[only] = &callee.states[StateId::ENTRY].leaving[..] else { return };
        for pair in inputs.iter().zip(&callee.rules[only].from.patterns) {
            if let (Pattern::Variable(outer), Pattern::Variable(inner)) = pair {
                self.suggest(*outer, self.name(*inner));
            }
        }
    }

    /// A value of a state has the name that one of the user's clauses gives to the whole of it.
    fn across(&mut self, function: &Function) {
        for state in function.states.values() {
            let users: &[_] = match state.role {
                StateRole::Eval { .. } => &[End::From],
                StateRole::Apply { .. } => &[End::To],
                StateRole::Plain | StateRole::Within { .. } => &[End::From, End::To],
            };
            for column in 0..state.width() {
                let variables = |ends: &'static [End]| {
                    let sides = ends.iter().flat_map(|&end| {
                        state.rules(end).iter().map(move |&rule| function.rules[rule].side(end))
                    });
                    sides.filter_map(move |side| match side.patterns[column] {
                        Pattern::Variable(variable) => Some(variable),
                        _ => None,
                    })
                };
                let name = variables(users).find_map(|it| self.name(it));
                variables(&[End::From, End::To]).for_each(|it| self.suggest(it, name.clone()));
            }
        }
    }

    /// `list` is the name for a list of values whose type has no name of the user's.
    fn after_type(&mut self, variable: Variable, list: &str) {
        let own = |of: &Type| match of {
            Type::Data(data, _) if !self.terms.types.data[*data].built_in => {
                let mut letters = self.terms.types.data[*data].name.chars();
                Some(letters.next()?.to_lowercase().chain(letters).collect::<String>())
            }
            _ => None,
        };
        let of = &self.terms.variables[variable].of_type;
        let name = own(of).unwrap_or_else(|| match of {
            Type::Int | Type::Sized(_) => "n".into(),
            Type::Char => "c".into(),
            Type::Data(DataId::BOOL, _) => "flag".into(),
            Type::Data(DataId::LIST, element) => {
                own(&element[0]).map_or(list.into(), |it| it + "s")
            }
            Type::Data(data, fields) if data.is_tuple() && fields.len() > 1 => {
                ["pair", "triple"].get(fields.len() - 2).map_or("tuple", |it| it).into()
            }
            _ => list[..1].into(),
        });
        self.suggest(variable, Some(name));
    }

    fn is_continuation(&self, variable: Variable, source: &DataTypes) -> bool {
        matches!(&self.terms.variables[variable].of_type, Type::Data(data, _) if data.index() >= source.data.len())
            && self.terms.variables[variable].name.as_deref() == Some("k")
    }
}
