//! The types of terms, patterns and calls, read off those that variables and states carry.
//!
//! Each function and helper has its own type parameters. A term is shared between its uses, and
//! `[]` or `Left x` may have another type at each, so a term's type depends on the type that is
//! wanted of it. What stays open after that belongs to no value that the program can make.

use rustc_hash::FxHashMap;

use super::{
    Core, End, Function, Pattern, Rule, StateId, StepKind, Term, TermKind, Terms, Variable,
};
use crate::ir::program::{Number, Operator, Type, TypeArguments};
use crate::support::source::Span;
use crate::support::stack::deep;

/// Remembers its answers, so the types of variables must not change while it lives.
pub(crate) struct Typer<'a> {
    terms: &'a Terms,
    found: FxHashMap<(Term, Type), Type>,
}

/// A term or a pattern at the top of a rule.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Part<'a> {
    Term(Term),
    Pattern(&'a Pattern),
    Variable(Variable),
}

/// The types at one use of a term.
pub(crate) struct TermTypes {
    /// Those of its constructor or its helper.
    pub arguments: TypeArguments,
    pub operands: Vec<Type>,
    pub result: Type,
}

impl<'a> Typer<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        Self { terms, found: FxHashMap::default() }
    }

    /// The type of `term` where `wanted` is asked of it. That may be [`Type::OPEN`].
    pub fn term(&mut self, term: Term, wanted: &Type) -> Type {
        if wanted.is_complete() {
            return wanted.clone();
        }
        let key = (term, wanted.clone());
        if let Some(found) = self.found.get(&key) {
            return found.clone();
        }
        // Most terms have one type at every use, and that answer is shared.
        let own = (*wanted != Type::OPEN).then(|| self.term(term, &Type::OPEN));
        let found = (own.filter(Type::is_complete))
            .unwrap_or_else(|| deep(|| self.within(term, wanted).result));
        self.found.insert(key, found.clone());
        found
    }

    /// The types of `term` and of its operands, where `wanted` is asked of it.
    pub fn within(&mut self, term: Term, wanted: &Type) -> TermTypes {
        let terms = self.terms;
        let (any, types) = (|| Type::Parameter(0), &terms.types);
        let (operands, result) = match &terms[term] {
            TermKind::Variable(variable) => {
                let result = terms.variables[*variable].of_type.filled_from(wanted);
                return TermTypes { arguments: TypeArguments::default(), operands: vec![], result };
            }
            TermKind::Literal(literal) => (vec![], literal.number().to_type()),
            TermKind::Construct(of, _) => {
                (types.constructors[*of].fields.clone(), types.built_type(*of))
            }
            TermKind::Is(_, of) => (vec![types.built_type(*of)], Type::bool()),
            TermKind::Field(_, of, index) => {
                (vec![types.built_type(*of)], types.constructors[*of].fields[*index].clone())
            }
            TermKind::If(_) => (vec![Type::bool(), any(), any()], any()),
            TermKind::Operate(operator, _) => operator_types(*operator),
            TermKind::Call(helper, _) => {
                let helper = &terms.helpers[*helper];
                (terms.types_of(&helper.parameters), helper.result.clone())
            }
            TermKind::Unmatched(_) => (vec![], any()),
        };
        let mut arguments = TypeArguments::matching([(&result, wanted)]);
        self.learn_from(terms[term].operands(), &operands, &mut arguments);
        let operands = operands.iter().map(|operand| arguments.apply(operand)).collect();
        TermTypes { operands, result: arguments.apply(&result), arguments }
    }

    /// Fills in `arguments` from the terms that stand where `general` types are expected.
    fn learn_from(&mut self, terms: &[Term], general: &[Type], arguments: &mut TypeArguments) {
        let mut learnt = true;
        while std::mem::take(&mut learnt) {
            for (&term, general) in terms.iter().zip(general) {
                let before = arguments.apply(general);
                if !before.is_complete() {
                    arguments.learn(general, &self.term(term, &before));
                    learnt |= arguments.apply(general) != before;
                }
            }
        }
    }

    /// What a pattern says of its own type.
    pub fn pattern(&self, pattern: &Pattern) -> Type {
        match pattern {
            Pattern::Variable(variable) => self.terms.variables[*variable].of_type.clone(),
            Pattern::Literal(literal) => literal.number().to_type(),
            Pattern::Construct(of, fields) => {
                let (types, mut arguments) = (&self.terms.types, TypeArguments::default());
                self.learn_from_patterns(fields, &types.constructors[*of].fields, &mut arguments);
                arguments.apply(&types.built_type(*of))
            }
        }
    }

    fn learn_from_patterns(&self, all: &[Pattern], general: &[Type], into: &mut TypeArguments) {
        for (pattern, general) in all.iter().zip(general) {
            if !into.apply(general).is_complete() {
                into.learn(general, &deep(|| self.pattern(pattern)));
            }
        }
    }

    /// The type of the value that a `Match` builds and takes apart.
    pub fn matched(&self, from: &Pattern, to: &Pattern) -> Type {
        self.pattern(from).filled_from(&self.pattern(to))
    }

    /// What the type parameters of `callee` stand for in `call`, which is a step that calls it.
    pub fn call(&mut self, callee: &Function, call: &StepKind) -> TypeArguments {
        let mut arguments = TypeArguments::default();
        if let StepKind::Call { inverted, known, inputs, outputs, .. } = call {
            let ends = if *inverted { [outputs, inputs] } else { [inputs, outputs] };
            for (patterns, state) in ends.into_iter().zip([StateId::ENTRY, StateId::EXIT]) {
                self.learn_from_patterns(patterns, &callee.states[state].types, &mut arguments);
            }
            self.learn_from(known, &self.terms.types_of(&callee.known), &mut arguments);
        }
        arguments
    }

    /// The outermost terms and patterns of a rule of `function`, each with the type wanted of it.
    pub fn parts<'r>(
        &mut self,
        core: &Core,
        function: &Function,
        rule: &'r Rule,
    ) -> Vec<(Part<'r>, Type)> {
        let mut parts = vec![];
        for side in [End::From, End::To].map(|end| rule.side(end)) {
            let types = function.states[side.state].types.iter().cloned();
            parts.extend(side.patterns.iter().map(Part::Pattern).zip(types));
            parts.push((Part::Term(side.guard), Type::bool()));
        }
        for step in &rule.steps {
            match &step.kind {
                StepKind::Match { from, to } => {
                    let value = self.matched(from, to);
                    parts.extend([from, to].map(|it| (Part::Pattern(it), value.clone())));
                }
                StepKind::Call { function, inverted, known, inputs, outputs } => {
                    let callee = &core.functions[*function];
                    let arguments = self.call(callee, &step.kind);
                    let ends = if *inverted { [outputs, inputs] } else { [inputs, outputs] };
                    let given = known.iter().copied().map(Part::Term);
                    let given = given.chain(ends.into_iter().flatten().map(Part::Pattern));
                    let signature = callee.signature(self.terms);
                    parts.extend(given.zip(signature.iter().map(|it| arguments.apply(it))));
                }
                StepKind::Copy { variable, value, .. }
                | StepKind::Erase { variable, value, .. } => {
                    let both = self.term(*value, &self.terms.variables[*variable].of_type);
                    parts.push((Part::Variable(*variable), both.clone()));
                    parts.push((Part::Term(*value), both));
                }
                StepKind::Update { from, to, change } => {
                    let (operands, result) = operator_types(change.operator());
                    let given = change.operand().map(Part::Term);
                    parts.extend(
                        change.arrange(Part::Variable(*from), given).into_iter().zip(operands),
                    );
                    parts.push((Part::Variable(*to), result));
                }
            }
        }
        parts
    }

    /// Visits `parts` and all within them, each with its own type and the type wanted of it.
    /// A variable is visited as such, and its own type is the one that it carries.
    pub fn descend<'r, E>(
        &mut self,
        mut parts: Vec<(Part<'r>, Type)>,
        mut visit: impl FnMut(Part<'r>, &Type, &Type) -> Result<(), E>,
    ) -> Result<(), E> {
        let (terms, mut seen) = (self.terms, rustc_hash::FxHashSet::default());
        while let Some((part, wanted)) = parts.pop() {
            let own = match part {
                Part::Variable(variable) => terms.variables[variable].of_type.clone(),
                Part::Term(term) if let TermKind::Variable(variable) = terms[term] => {
                    parts.push((Part::Variable(variable), wanted));
                    continue;
                }
                Part::Pattern(&Pattern::Variable(variable)) => {
                    parts.push((Part::Variable(variable), wanted));
                    continue;
                }
                Part::Pattern(Pattern::Literal(literal)) => literal.number().to_type(),
                Part::Pattern(Pattern::Construct(of, fields)) => {
                    let types = terms.types.field_types(&wanted, *of);
                    parts.extend(fields.iter().map(Part::Pattern).zip(types));
                    TypeArguments::default().apply(&terms.types.built_type(*of))
                }
                Part::Term(term) if seen.insert((term, wanted.clone())) => {
                    let TermTypes { operands, result, .. } = self.within(term, &wanted);
                    parts.extend(
                        terms[term].operands().iter().map(|&it| Part::Term(it)).zip(operands),
                    );
                    result
                }
                Part::Term(_) => continue,
            };
            visit(part, &own, &wanted)?;
        }
        Ok(())
    }
}

/// The types of its operands and of its result. A comparison has one type parameter.
fn operator_types(operator: Operator) -> (Vec<Type>, Type) {
    let other = match operator {
        Operator::And | Operator::Or | Operator::Not => Type::bool(),
        _ => Type::Parameter(0),
    };
    let operand = |index| operator.operand(index).map_or(other.clone(), Number::to_type);
    let result = operator.result().map_or_else(Type::bool, Number::to_type);
    ((0..operator.arity()).map(operand).collect(), result)
}

impl Terms {
    pub fn types_of(&self, variables: &[Variable]) -> Vec<Type> {
        variables.iter().map(|&variable| self.variables[variable].of_type.clone()).collect()
    }

    /// A new, unnamed variable of each type.
    pub fn new_patterns(&mut self, types: &[Type], span: Span) -> Vec<Pattern> {
        types
            .iter()
            .map(|it| Pattern::Variable(self.new_variable(None, span, it.clone())))
            .collect()
    }

    /// What a term says of its own type. For `[]` and the like, that is open in part.
    pub fn type_of(&self, term: Term) -> Type {
        Typer::new(self).term(term, &Type::OPEN)
    }

    /// Rewrites the types of `variables`, which must be distinct. What stays open becomes `Int`.
    pub fn instantiate(&mut self, variables: &[Variable], arguments: &TypeArguments) {
        for &variable in variables {
            let of_type = &mut self.variables[variable].of_type;
            *of_type = match of_type.is_complete() {
                true => arguments.apply(of_type).closed(),
                false => arguments.apply(of_type),
            };
        }
    }
}

impl Function {
    /// The types of its read-only parameters, its `ENTRY` and its `EXIT`, one after another.
    pub fn signature(&self, terms: &Terms) -> Vec<Type> {
        let ends = [StateId::ENTRY, StateId::EXIT].map(|end| &self.states[end].types[..]);
        [&terms.types_of(&self.known), ends[0], ends[1]].concat()
    }

    /// Its read-only parameters and the variables of its rules, each once.
    pub fn variables(&self) -> Vec<Variable> {
        let made = self.rules.values().flat_map(Rule::made);
        let mut all: Vec<_> = self.known.iter().copied().chain(made).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Rewrites all its types. A parameter that `arguments` leave open becomes `Int`.
    pub fn instantiate(&mut self, arguments: &TypeArguments, terms: &mut Terms) {
        terms.instantiate(&self.variables(), arguments);
        let types = self.states.values_mut().flat_map(|state| &mut state.types);
        types.for_each(|of_type| *of_type = arguments.apply(of_type).closed());
    }
}
