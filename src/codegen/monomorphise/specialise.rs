//! Makes a copy of each function and helper for each signature at which the root uses it.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::Monomorphic;
use super::instances::Instances;
use crate::ir::core::{
    Core, Function, FunctionId, Helper, HelperId, Pattern, StateId, Step, StepKind, Term, TermKind,
    TermTypes, Terms, Typer, Variable, VariableInfo,
};
use crate::ir::program::{Number, Type, TypeArguments, TypeId};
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
    let root = &core.functions[core.roots[0]];
    let at_root = |error: Diagnostic| error.at(root.span, "in compiling this");
    let (instances, types) = Instances::new(&core.terms.types).map_err(at_root)?;
    let (wanted, copies, helpers) = Default::default();
    let (typer, terms) = (Typer::new(&core.terms), Terms::new(types, core.terms.target));
    let mut specialiser =
        Specialiser { core, typer, instances, terms, wanted, copies, helpers, parts: 0 };

    let given_back = root.states[StateId::EXIT].width() - 1;
    let given = arguments.iter().chain(&arguments[..given_back]).chain([result]);
    let arguments = TypeArguments::matching(root.signature(&core.terms).iter().zip(given));
    let arguments = specialiser.ground(&arguments, &Scope::default());
    let roots = vec![specialiser.request(core.roots[0], arguments)];
    let mut functions = PrimaryMap::new();
    while let Some((id, arguments)) = specialiser.wanted.get(functions.len()).cloned() {
        functions.push(specialiser.function(id, arguments).map_err(at_root)?);
    }

    let Specialiser { instances, terms, .. } = specialiser;
    let core = Core { terms, functions, roots };
    core.debug_verify("specialisation");
    let source_types = instances.source_types();
    Ok(Monomorphic { core, source_types, source_constructors: instances.source_constructors })
}

struct Specialiser<'a> {
    core: &'a Core,
    typer: Typer<'a>,
    instances: Instances<'a>,
    terms: Terms,
    /// The original and the type arguments of each copy, in the order of their ids.
    wanted: Vec<(FunctionId, Vec<TypeId>)>,
    copies: FxHashMap<(FunctionId, Vec<TypeId>), FunctionId>,
    helpers: FxHashMap<(HelperId, Vec<TypeId>), HelperId>,
    parts: usize,
}

/// One copy of a function or helper, while it is being made.
#[derive(Default)]
struct Scope {
    arguments: Vec<TypeId>,
    variables: FxHashMap<Variable, Variable>,
    terms: FxHashMap<(Term, TypeId), Term>,
}

impl Specialiser<'_> {
    fn request(&mut self, original: FunctionId, arguments: Vec<TypeId>) -> FunctionId {
        *self.copies.entry((original, arguments)).or_insert_with_key(|key| {
            self.wanted.push(key.clone());
            FunctionId::new(self.wanted.len() - 1)
        })
    }

    /// A type of the original, as it is in this copy.
    fn substituted(&mut self, of_type: &Type, scope: &Scope) -> TypeId {
        self.instances.table.add(of_type, &scope.arguments)
    }

    fn ground(&mut self, arguments: &TypeArguments, scope: &Scope) -> Vec<TypeId> {
        let mut all: Vec<_> = arguments.0.iter().map(|it| self.substituted(it, scope)).collect();
        // What is left out is `Int` too, and equal arguments must be equal keys.
        let int = self.substituted(&Type::Int, scope);
        while all.pop_if(|last| *last == int).is_some() {}
        all
    }

    fn instance(&mut self, of_type: &Type, scope: &Scope) -> Made<Type> {
        let id = self.substituted(of_type, scope);
        self.instances.instance(id, &mut self.terms.types)
    }

    fn count_parts(&mut self, more: usize) -> Made<()> {
        self.parts += more;
        if self.parts <= MOST_PARTS {
            return Ok(());
        }
        Err(Diagnostic::error("the program is too large once it has a copy for each type")
            .note(format!("the limit is {MOST_PARTS} patterns and expressions")))
    }

    fn function(&mut self, id: FunctionId, arguments: Vec<TypeId>) -> Made<Function> {
        self.count_parts(PARTS_PER_FUNCTION)?;
        let scope = &mut Scope { arguments, ..Scope::default() };
        let original = &self.core.functions[id];
        let mut function = original.clone();
        for known in &mut function.known {
            *known = self.variable(*known, scope)?;
        }
        for of_type in function.states.values_mut().flat_map(|state| &mut state.types) {
            *of_type = self.instance(of_type, scope)?;
        }
        for rule in function.rules.values_mut() {
            for side in [&mut rule.from, &mut rule.to] {
                self.patterns(&mut side.patterns, &original.states[side.state].types, scope)?;
                side.guard = self.term(side.guard, &Type::bool(), scope)?;
            }
            rule.steps.iter_mut().try_for_each(|step| self.step(step, scope))?;
        }
        Ok(function)
    }

    fn helper(&mut self, id: HelperId, arguments: Vec<TypeId>) -> Made<HelperId> {
        let key = (id, arguments);
        if let Some(&copy) = self.helpers.get(&key) {
            return Ok(copy);
        }
        let scope = &mut Scope { arguments: key.1.clone(), ..Scope::default() };
        let original = &self.core.terms.helpers[id];
        let parameters = original.parameters.iter().map(|&it| self.variable(it, scope));
        let parameters = parameters.collect::<Made<_>>()?;
        let result = self.instance(&original.result, scope)?;
        // The copy has its id before its body, which may call it.
        let copy = self.terms.helpers.push(Helper { parameters, result, ..original.clone() });
        self.helpers.insert(key, copy);
        self.terms.helpers[copy].body = self.term(original.body, &original.result, scope)?;
        Ok(copy)
    }

    fn variable(&mut self, original: Variable, scope: &mut Scope) -> Made<Variable> {
        if let Some(&copy) = scope.variables.get(&original) {
            return Ok(copy);
        }
        let info = &self.core.terms.variables[original];
        let of_type = self.instance(&info.of_type, scope)?;
        let copy = self.terms.variables.push(VariableInfo { of_type, ..info.clone() });
        scope.variables.insert(original, copy);
        Ok(copy)
    }

    fn step(&mut self, step: &mut Step, scope: &mut Scope) -> Made<()> {
        let core = self.core;
        let arguments = step.callee().map(|it| self.typer.call(&core.functions[it], &step.kind));
        match &mut step.kind {
            StepKind::Match { from, to } => {
                let value = self.typer.matched(from, to);
                self.patterns([from, to], &[value.clone(), value], scope)?;
            }
            StepKind::Call { function, inverted, known, inputs, outputs } => {
                let arguments = arguments.unwrap_or_default();
                let signature = core.functions[*function].signature(&core.terms);
                let signature: Vec<_> = signature.iter().map(|it| arguments.apply(it)).collect();
                for (argument, wanted) in known.iter_mut().zip(&signature) {
                    *argument = self.term(*argument, wanted, scope)?;
                }
                let (entry, exit) = if *inverted { (outputs, inputs) } else { (inputs, outputs) };
                self.patterns(entry.iter_mut().chain(exit), &signature[known.len()..], scope)?;
                let arguments = self.ground(&arguments, scope);
                *function = self.request(*function, arguments);
            }
            StepKind::Copy { variable, value, .. } | StepKind::Erase { variable, value, .. } => {
                *value = self.term(*value, &core.terms.variables[*variable].of_type, scope)?;
                *variable = self.variable(*variable, scope)?;
            }
            StepKind::Update { from, to, change } => {
                (*from, *to) = (self.variable(*from, scope)?, self.variable(*to, scope)?);
                let wanted = change.operator().operand(1).map_or(Type::Int, Number::to_type);
                if let Some(operand) = change.operand_mut() {
                    *operand = self.term(*operand, &wanted, scope)?;
                }
            }
        }
        Ok(())
    }

    fn patterns<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p mut Pattern>,
        wanted: &[Type],
        scope: &mut Scope,
    ) -> Made<()> {
        patterns.into_iter().zip(wanted).try_for_each(|(pattern, wanted)| {
            let wanted = self.substituted(wanted, scope);
            self.pattern(pattern, wanted, scope)
        })
    }

    fn pattern(&mut self, pattern: &mut Pattern, wanted: TypeId, scope: &mut Scope) -> Made<()> {
        self.count_parts(1)?;
        match pattern {
            Pattern::Variable(variable) => *variable = self.variable(*variable, scope)?,
            Pattern::Literal(_) => {}
            Pattern::Construct(constructor, fields) => {
                let types = self.instances.table.fields(wanted, *constructor).to_vec();
                *constructor =
                    self.instances.constructor(*constructor, wanted, &mut self.terms.types)?;
                let mut each = fields.iter_mut().zip(types);
                deep(|| each.try_for_each(|(field, wanted)| self.pattern(field, wanted, scope)))?;
            }
        }
        Ok(())
    }

    fn term(&mut self, term: Term, wanted: &Type, scope: &mut Scope) -> Made<Term> {
        let own = self.substituted(wanted, scope);
        if let Some(&copy) = scope.terms.get(&(term, own)) {
            return Ok(copy);
        }
        self.count_parts(1)?;
        let TermTypes { arguments, operands: types, .. } = self.typer.within(term, wanted);
        let original = &self.core.terms[term];
        let operands = original.operands().iter().zip(&types);
        let operands = operands.map(|(&operand, wanted)| self.term(operand, wanted, scope));
        let operands: Vec<_> = deep(|| operands.collect::<Made<_>>())?;
        let owner = match original {
            TermKind::Is(..) | TermKind::Field(..) => self.substituted(&types[0], scope),
            _ => own,
        };
        let mut at_owner = |of| self.instances.constructor(of, owner, &mut self.terms.types);
        let kind = match *original {
            TermKind::Variable(variable) => TermKind::Variable(self.variable(variable, scope)?),
            TermKind::Literal(_) | TermKind::Unmatched(_) => original.clone(),
            TermKind::Construct(of, _) => TermKind::Construct(at_owner(of)?, operands),
            TermKind::Is(_, of) => TermKind::Is(operands[0], at_owner(of)?),
            TermKind::Field(_, of, index) => TermKind::Field(operands[0], at_owner(of)?, index),
            TermKind::Operate(operator, _) => TermKind::Operate(operator, operands),
            TermKind::If(_) => TermKind::If([operands[0], operands[1], operands[2]]),
            TermKind::Call(helper, _) => {
                let arguments = self.ground(&arguments, scope);
                TermKind::Call(deep(|| self.helper(helper, arguments))?, operands)
            }
        };
        let copy = self.terms.intern(kind);
        if let Some(name) = self.core.terms.names.get(&term) {
            self.terms.names.insert(copy, name.clone());
        }
        scope.terms.insert((term, own), copy);
        Ok(copy)
    }
}
