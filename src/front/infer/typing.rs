//! What inference found: solved types, and which type variables functions must be copied for.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::unify::Unifier;
use super::{Checked, Inference};
use crate::front::class::Classes;
use crate::front::table::{Bindings, Memo, TypeForm, TypeId, TypeTable, TypeVariable};
use crate::front::term::{LARGEST_TYPE, Scheme, Term, TooLarge, TypeName, Unknown};
use crate::front::tree::{DefinitionId, Expression, Resolved};
use crate::ir::program::{DataId, DataTypes, Number};
use crate::support::source::Span;
use crate::support::stack::deep;

pub(in crate::front) struct Typing {
    pub table: TypeTable,
    pub types: SolvedTypes,
}

/// The type of a name where it is used has the types of all its arguments in it.
const LARGEST_USE: usize = 100 * LARGEST_TYPE;

/// The resolved program is never changed, so an expression is known by its address.
type ByExpression<T> = FxHashMap<*const Expression, T>;

pub(in crate::front) struct SolvedTypes {
    definitions: SecondaryMap<DefinitionId, Option<TypeId>>,
    is_function: SecondaryMap<DefinitionId, bool>,
    uses: ByExpression<TypeId>,
    annotations: ByExpression<[TypeId; 2]>,
    variables: PrimaryMap<TypeVariable, VariableFacts>,
}

struct VariableFacts {
    name: Option<String>,
    classes: Classes,
    /// The overloaded classes that some code uses it at. A function is copied for each type that
    /// such a variable stands for.
    needs: Classes,
    /// What it stands for where nothing decides.
    default: TypeId,
}

impl SolvedTypes {
    pub fn of_definition(&self, id: DefinitionId) -> TypeId {
        self.definitions[id].expect("without errors, every definition has a type")
    }

    /// Whether it becomes a function of the first-order program, rather than a variable.
    pub fn is_function(&self, id: DefinitionId) -> bool {
        self.is_function[id]
    }

    /// For a name or a literal.
    pub fn of_use(&self, expression: &Expression) -> TypeId {
        self.uses[&std::ptr::from_ref(expression)]
    }

    /// If `value` has a signature with variables, that type and the type at which it is used.
    pub fn annotation(&self, value: &Expression) -> Option<[TypeId; 2]> {
        self.annotations.get(&std::ptr::from_ref(value)).copied()
    }

    pub fn is_overloaded(&self, variable: TypeVariable) -> bool {
        !self.variables[variable].needs.is_empty()
    }

    pub fn default(&self, variable: TypeVariable) -> TypeId {
        self.variables[variable].default
    }

    /// The type that a top-level definition has as an entry point: its overloading is defaulted.
    pub fn as_entry(&self, id: DefinitionId, table: &mut TypeTable) -> TypeId {
        table.replace(self.of_definition(id), &mut Memo::default(), &mut |table, leaf| match table
            [leaf]
        {
            TypeForm::Variable(variable) if self.is_overloaded(variable) => self.default(variable),
            _ => leaf,
        })
    }

    pub fn scheme(&self, of_type: TypeId, table: &mut TypeTable) -> Scheme {
        let mut variables = Vec::new();
        table.variables(of_type, &mut variables);
        let facts = || variables.iter().map(|&it| &self.variables[it]);
        let classes = facts().map(|it| it.classes).collect();
        let names = facts().map(|it| it.name.clone()).collect::<Option<_>>().unwrap_or_default();
        Scheme { names, ..Scheme::new(classes, table.term(of_type, &variables)) }
    }
}

/// Moves solved terms into the table.
struct Interner<'a> {
    solver: Unifier<'a>,
    table: TypeTable,
    solved: FxHashMap<Unknown, TypeId>,
    /// How many arguments each variable is applied to.
    arities: SecondaryMap<TypeVariable, usize>,
}

impl Interner<'_> {
    fn whole(&mut self, term: &Term, span: Span) -> Checked<TypeId> {
        let id = self.intern(term);
        if self.table.is_too_large(id) { Err(TooLarge::Type.at(span)) } else { Ok(id) }
    }

    fn intern(&mut self, term: &Term) -> TypeId {
        let key = if let Term::Unknown(key) = term { Some(*key) } else { None };
        if let Some(&id) = key.and_then(|key| self.solved.get(&key)) {
            return id;
        }
        let form = deep(|| self.form(term));
        let id = self.table.intern(form);
        self.solved.extend(key.map(|key| (key, id)));
        id
    }

    fn form(&mut self, term: &Term) -> TypeForm {
        match self.solver.shallow(term) {
            Term::Unknown(unknown) => {
                self.solver.freeze(unknown, 0);
                self.form(term)
            }
            Term::Rigid(index) => TypeForm::Variable(TypeVariable::from_u32(index)),
            Term::Named(name, parts) => {
                TypeForm::Named(name, parts.iter().map(|part| self.intern(part)).collect())
            }
            Term::Applied(pair) => {
                let pair = pair.each_ref().map(|part| self.intern(part));
                let (mut head, mut arity) = (pair[0], 1);
                while let TypeForm::Applied([inner, _]) = self.table[head] {
                    (head, arity) = (inner, arity + 1);
                }
                if let TypeForm::Variable(variable) = self.table[head] {
                    self.arities[variable] = arity;
                }
                TypeForm::Applied(pair)
            }
            Term::Generic(_) => unreachable!("only a scheme has generic variables"),
        }
    }
}

impl Inference<'_, '_> {
    pub(super) fn finish(mut self) -> Checked<Typing> {
        self.solver.default_numbers();
        self.narrow_values();
        let Inference { resolved, solver, found, .. } = self;
        let (table, (solved, arities)) = (TypeTable::new(resolved), Default::default());
        let mut interner = Interner { solver, table, solved, arities };
        let (definitions, is_function, uses, annotations, variables) = Default::default();
        let mut types = SolvedTypes { definitions, is_function, uses, annotations, variables };
        // Each polymorphic type, with a type at which it is used.
        let mut instances = Vec::new();
        for (id, definition) in &resolved.definitions {
            let Some(term) = &found.definitions[id] else { continue };
            let general = interner.whole(term, definition.name.span)?;
            types.definitions[id] = Some(general);
            types.is_function[id] = definition.is_top_level
                || found.recomputed[id]
                || definition.is_named() && interner.table.arrow(general).is_some();
            instances.extend(found.instances[id].iter().map(|it| [general, interner.intern(it)]));
        }
        types.uses.reserve(found.uses.len());
        for (expression, term) in found.uses {
            let of_type = interner.intern(&term);
            if interner.table.size(of_type) > LARGEST_USE {
                return Err(TooLarge::Type.at(expression.span));
            }
            types.uses.insert(expression, of_type);
        }
        for (expression, terms) in found.annotations {
            let pair = terms.map(|term| interner.intern(&term));
            types.annotations.insert(expression, pair);
            instances.push(pair);
        }
        let mut demands: Vec<_> =
            found.demands.iter().map(|(term, classes)| (interner.intern(term), *classes)).collect();
        let Interner { solver, mut table, arities, .. } = interner;
        for (variable, _) in arities.iter().filter(|(_, arity)| **arity > 0) {
            demands.push((table.intern(TypeForm::Variable(variable)), Classes::CONSTRUCTOR));
        }
        let needs = needs(demands, &instances, &mut table, resolved);
        for (index, rigid) in solver.rigids.into_iter().enumerate() {
            let variable = TypeVariable::new(index);
            let needs = needs[variable];
            let default = default(needs, arities[variable], &mut table, resolved);
            let (name, classes) = (rigid.name, rigid.classes);
            types.variables.push(VariableFacts { name, classes, needs, default });
        }
        Ok(Typing { table, types })
    }
}

/// Passes each demand on to the variables of its type, and from a variable to the types that its
/// definition is used at. Contexts need not be written, so they cannot say this.
fn needs(
    mut demands: Vec<(TypeId, Classes)>,
    instances: &[[TypeId; 2]],
    table: &mut TypeTable,
    resolved: &Resolved<'_>,
) -> SecondaryMap<TypeVariable, Classes> {
    let mut meanings: SecondaryMap<TypeVariable, Vec<TypeId>> = SecondaryMap::new();
    for &[general, special] in instances {
        if table.is_open(special) {
            let mut bindings = Bindings::default();
            table.bind(general, special, &mut bindings);
            bindings.into_iter().for_each(|(variable, meaning)| meanings[variable].push(meaning));
        }
    }
    let mut asked: SecondaryMap<TypeId, Classes> = SecondaryMap::new();
    let mut needs: SecondaryMap<TypeVariable, Classes> = SecondaryMap::new();
    while let Some((of_type, classes)) = demands.pop() {
        let classes = classes.overloaded() | asked[of_type];
        if !table.is_open(of_type) || std::mem::replace(&mut asked[of_type], classes) == classes {
            continue;
        }
        match &table[of_type] {
            &TypeForm::Variable(variable) => {
                needs[variable] = classes;
                demands.extend(meanings[variable].iter().map(|&meaning| (meaning, classes)));
            }
            TypeForm::Named(name, parts) => {
                let context =
                    resolved.classes.context(classes, *name, parts.len(), &resolved.types);
                demands.extend(parts.iter().copied().zip(context.unwrap_or_default()));
            }
            // The instance for `m a` is not known yet, and may ask the same of `a`.
            TypeForm::Applied([_, argument]) => demands.push((*argument, classes)),
            TypeForm::Parameter(_) => {}
        }
    }
    needs
}

/// `Int` if that will do, and else lists.
fn default(needs: Classes, arity: usize, table: &mut TypeTable, resolved: &Resolved<'_>) -> TypeId {
    let int = table.number(Number::Int);
    let int_name = TypeName::Number(Number::Int);
    match arity {
        0 if resolved.classes.context(needs, int_name, 0, &resolved.types).is_ok() => int,
        0 => table.data(DataId::LIST, &[int]),
        1 => table.data(DataId::LIST, &[]),
        _ => table.data(DataId::tuple(arity.min(DataTypes::WIDEST_TUPLE)), &[]),
    }
}
