//! Makes a copy of each function and helper for each signature at which the root uses it.
//!
//! Types flow from the outside in: matching a general signature against the wanted one says what
//! its parameters stand for, and that gives the types of all its parts.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::infer::{Findings, Owner, Subject};
use super::instances::Instances;
use super::table::{Bindings, Form, TypeId, TypeTable};
use super::{Monomorphic, Typing};
use crate::ir::core::{
    Core, Function, FunctionId, Helper, HelperId, Pattern, StateId, Step, StepKind, Term, TermKind,
    Terms, Variable,
};
use crate::ir::program::{DataId, Type};
use crate::support::source::Diagnostic;
use crate::support::stack::deep;

/// The most patterns and terms that all the copies may have together.
const MOST_PARTS: usize = 4_000_000;
const PARTS_PER_FUNCTION: usize = 16;

type Made<T> = Result<T, Diagnostic>;

/// Specialises what the first root reaches. `arguments` are the source types of the root's
/// read-only parameters and then of its input, whether or not it has been threaded.
/// A type that stays open becomes `Int`.
pub(crate) fn monomorphise(core: &Core, arguments: &[Type], result: &Type) -> Made<Monomorphic> {
    let root = core.roots[0];
    let Typing { mut table, findings, leaders } = Typing::infer(core)?;
    let given_back = core.functions[root].states[StateId::EXIT].width - 1;
    let signature = arguments.iter().chain(&arguments[..given_back]).chain([result]);
    let signature = signature.map(|each| table.add(each, &[])).collect();
    let at_root = |error: Diagnostic| error.at(core.functions[root].span, "in compiling this");

    let (instances, types) = Instances::new(&core.terms.types, table).map_err(at_root)?;
    let terms = Terms::new(types, core.terms.target);
    let (variables, states, wanted, copies, helpers) = Default::default();
    let findings = &findings;
    let mut specialiser = Specialiser {
        core,
        findings,
        instances,
        terms,
        variables,
        states,
        wanted,
        copies,
        helpers,
        parts: 0,
    };
    let roots = vec![specialiser.request(root, signature)];
    let mut functions = PrimaryMap::new();
    while let Some((id, signature)) = specialiser.wanted.get(functions.len()).cloned() {
        let owner = Owner::Group(leaders[id].unwrap_or(id));
        functions.push(specialiser.function(id, owner, &signature).map_err(at_root)?);
    }

    let Specialiser { instances, terms, variables, states, .. } = specialiser;
    let Instances { table, origins, source_constructors, .. } = instances;
    let source_types = origins.values().map(|&id| table.written(id).clone()).collect();
    let core = Core { terms, functions, roots };
    core.debug_verify("specialisation");
    Ok(Monomorphic { core, variables, states, source_types, source_constructors })
}

struct Specialiser<'a> {
    core: &'a Core,
    findings: &'a Findings,
    instances: Instances<'a>,
    terms: Terms,
    variables: PrimaryMap<Variable, Type>,
    states: PrimaryMap<FunctionId, PrimaryMap<StateId, Vec<Type>>>,
    /// The original and the signature of each copy, in the order of their ids.
    wanted: Vec<(FunctionId, Vec<TypeId>)>,
    copies: FxHashMap<(FunctionId, Vec<TypeId>), FunctionId>,
    helpers: FxHashMap<(HelperId, Vec<TypeId>), HelperId>,
    parts: usize,
}

/// One copy of a function or helper, while it is being made.
struct Scope {
    owner: Owner,
    bindings: Bindings,
    types: FxHashMap<TypeId, TypeId>,
    variables: FxHashMap<Variable, Variable>,
    terms: FxHashMap<(Term, TypeId), Term>,
}

/// `general` with each parameter replaced as the first of `bindings` that has it says, or by `Int`.
fn ground(
    table: &mut TypeTable,
    general: &[TypeId],
    bindings: &[&Bindings],
    done: &mut FxHashMap<TypeId, TypeId>,
) -> Vec<TypeId> {
    let mut replacement = |index, table: &mut TypeTable| {
        let bound = bindings.iter().find_map(|bindings| bindings.get(&index).copied());
        bound.unwrap_or_else(|| table.intern(Form::Int))
    };
    general.iter().map(|&id| table.substitute(id, &mut replacement, done)).collect()
}

impl Specialiser<'_> {
    fn request(&mut self, original: FunctionId, signature: Vec<TypeId>) -> FunctionId {
        *self.copies.entry((original, signature)).or_insert_with_key(|key| {
            self.wanted.push(key.clone());
            FunctionId::new(self.wanted.len() - 1)
        })
    }

    fn scope(&self, subject: Subject, owner: Owner, signature: &[TypeId]) -> Scope {
        let pairs = self.findings[&subject].iter().copied().zip(signature.iter().copied());
        let (types, variables, terms) = Default::default();
        Scope { owner, bindings: self.instances.table.bind(pairs), types, variables, terms }
    }

    fn types(&mut self, subject: Subject, scope: &mut Scope) -> Vec<TypeId> {
        let general = &self.findings[&subject];
        ground(&mut self.instances.table, general, &[&scope.bindings], &mut scope.types)
    }

    fn instance(&mut self, id: TypeId) -> Made<Type> {
        self.instances.instance(id, &mut self.terms.types)
    }

    fn count_part(&mut self) -> Made<()> {
        self.parts += 1;
        if self.parts <= MOST_PARTS {
            return Ok(());
        }
        Err(Diagnostic::error("the program is too large once it has a copy for each type")
            .note(format!("the limit is {MOST_PARTS} patterns and expressions")))
    }

    fn function(&mut self, id: FunctionId, owner: Owner, signature: &[TypeId]) -> Made<Function> {
        self.parts += PARTS_PER_FUNCTION;
        let scope = &mut self.scope(Subject::Function(id), owner, signature);
        let mut function = self.core.functions[id].clone();
        for known in &mut function.known {
            *known = self.variable(*known, scope)?;
        }
        let states: PrimaryMap<StateId, _> =
            function.states.keys().map(|it| self.types(Subject::State(id, it), scope)).collect();
        let instances = states.values().map(|it| it.iter().map(|&id| self.instance(id)).collect());
        let instances = instances.collect::<Made<_>>()?;
        self.states.push(instances);
        let truth = self.instances.origins[DataId::BOOL];
        for (rule_id, rule) in &mut function.rules {
            for side in [&mut rule.from, &mut rule.to] {
                self.patterns(&mut side.patterns, &states[side.state], scope)?;
                side.guard = self.term(side.guard, truth, scope)?;
            }
            for (index, step) in rule.steps.iter_mut().enumerate() {
                self.step(step, Subject::Step(id, rule_id, index), scope)?;
            }
        }
        Ok(function)
    }

    fn helper(&mut self, id: HelperId, signature: Vec<TypeId>) -> Made<HelperId> {
        let key = (id, signature);
        if let Some(&copy) = self.helpers.get(&key) {
            return Ok(copy);
        }
        let scope = &mut self.scope(Subject::Helper(id), Owner::Helper(id), &key.1);
        let original = &self.core.terms.helpers[id];
        let parameters = original.parameters.iter().map(|&it| self.variable(it, scope));
        let parameters = parameters.collect::<Made<Vec<_>>>()?;
        let body = self.term(original.body, key.1[parameters.len()], scope)?;
        let copy = self.terms.helpers.push(Helper { parameters, body, ..original.clone() });
        self.helpers.insert(key, copy);
        Ok(copy)
    }

    fn variable(&mut self, original: Variable, scope: &mut Scope) -> Made<Variable> {
        if let Some(&copy) = scope.variables.get(&original) {
            return Ok(copy);
        }
        let id = self.types(Subject::Variable(original), scope)[0];
        let instance = self.instance(id)?;
        self.variables.push(instance);
        let copy = self.terms.variables.push(self.core.terms.variables[original].clone());
        scope.variables.insert(original, copy);
        Ok(copy)
    }

    fn step(&mut self, step: &mut Step, subject: Subject, scope: &mut Scope) -> Made<()> {
        match &mut step.kind {
            StepKind::Match { from, to } => {
                let value = self.types(subject, scope)[0];
                self.patterns([from, to], &[value, value], scope)?;
            }
            StepKind::Call { function, inverted, known, inputs, outputs } => {
                let signature = self.types(subject, scope);
                for (argument, &wanted) in known.iter_mut().zip(&signature) {
                    *argument = self.term(*argument, wanted, scope)?;
                }
                let (entry, exit) = if *inverted { (outputs, inputs) } else { (inputs, outputs) };
                self.patterns(entry.iter_mut().chain(exit), &signature[known.len()..], scope)?;
                *function = self.request(*function, signature);
            }
            StepKind::Copy { variable, value, .. } | StepKind::Erase { variable, value, .. } => {
                let wanted = self.types(Subject::Variable(*variable), scope)[0];
                *value = self.term(*value, wanted, scope)?;
                *variable = self.variable(*variable, scope)?;
            }
            StepKind::Update { from, to, change } => {
                (*from, *to) = (self.variable(*from, scope)?, self.variable(*to, scope)?);
                if let Some(operand) = change.operand_mut() {
                    let int = self.instances.table.intern(Form::Int);
                    *operand = self.term(*operand, int, scope)?;
                }
            }
        }
        Ok(())
    }

    fn patterns<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p mut Pattern>,
        wanted: &[TypeId],
        scope: &mut Scope,
    ) -> Made<()> {
        for (pattern, &wanted) in patterns.into_iter().zip(wanted) {
            self.count_part()?;
            match pattern {
                Pattern::Variable(variable) => *variable = self.variable(*variable, scope)?,
                Pattern::Literal(_) => {}
                Pattern::Construct(constructor, fields) => {
                    let types = &mut self.terms.types;
                    *constructor = self.instances.constructor(*constructor, wanted, types)?;
                    let wanted = self.instances.fields[*constructor].clone();
                    deep(|| self.patterns(fields, &wanted, scope))?;
                }
            }
        }
        Ok(())
    }

    fn term(&mut self, term: Term, wanted: TypeId, scope: &mut Scope) -> Made<Term> {
        if let Some(&copy) = scope.terms.get(&(term, wanted)) {
            return Ok(copy);
        }
        self.count_part()?;
        let signature = self.term_signature(term, wanted, scope);
        let original = &self.core.terms[term];
        let operands = original.operands().iter().zip(&signature);
        let operands = operands.map(|(&operand, &wanted)| self.term(operand, wanted, scope));
        let operands: Vec<_> = deep(|| operands.collect::<Made<_>>())?;
        let mut at = |of, owner| self.instances.constructor(of, owner, &mut self.terms.types);
        let kind = match *original {
            TermKind::Variable(variable) => TermKind::Variable(self.variable(variable, scope)?),
            TermKind::Literal(_) | TermKind::Unmatched(_) => original.clone(),
            TermKind::Construct(of, _) => TermKind::Construct(at(of, wanted)?, operands),
            TermKind::Is(_, of) => TermKind::Is(operands[0], at(of, signature[0])?),
            TermKind::Field(_, of, index) => {
                TermKind::Field(operands[0], at(of, signature[0])?, index)
            }
            TermKind::Operate(operator, _) => TermKind::Operate(operator, operands),
            TermKind::If(_) => TermKind::If([operands[0], operands[1], operands[2]]),
            TermKind::Call(helper, _) => {
                TermKind::Call(deep(|| self.helper(helper, signature))?, operands)
            }
        };
        let copy = self.terms.intern(kind);
        if let Some(name) = self.core.terms.names.get(&term) {
            self.terms.names.insert(copy, name.clone());
        }
        scope.terms.insert((term, wanted), copy);
        Ok(copy)
    }

    /// The types of the operands of `term`, and of its value, where that is `wanted`.
    fn term_signature(&mut self, term: Term, wanted: TypeId, scope: &mut Scope) -> Vec<TypeId> {
        let subject = Subject::Term(scope.owner, term);
        let usual = self.types(subject, scope);
        if usual.last() == Some(&wanted) {
            return usual;
        }
        let (general, table) = (&self.findings[&subject], &mut self.instances.table);
        let here = table.bind(general.last().map(|&value| (value, wanted)));
        ground(table, general, &[&scope.bindings, &here], &mut FxHashMap::default())
    }
}
