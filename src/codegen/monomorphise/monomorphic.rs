//! A core program without type parameters, and the way back to the source's types.

use cranelift_entity::PrimaryMap;

use crate::ir::core::{Core, FunctionId, Pattern, StateId, Term, TermKind, Terms, Variable};
use crate::ir::program::{ConstructorId, DataId, Literal, Number, Operator, SizedInt, Type};

/// Every type here is a number type, `Char`, or a data type without arguments.
///
/// The table of data types holds just the instances that the program reaches. Each has the name of
/// its source type, and its constructors in the same order. Of the fixed ids, only those of `Bool`
/// keep their meaning: ask `source_type` whether a type is a list or a tuple.
#[derive(Clone, Debug)]
pub(crate) struct Monomorphic {
    /// It has one root.
    pub core: Core,
    pub(super) source_types: PrimaryMap<DataId, Type>,
    pub(super) source_constructors: PrimaryMap<ConstructorId, ConstructorId>,
}

impl Monomorphic {
    pub fn root(&self) -> FunctionId {
        self.core.roots[0]
    }

    /// What the root takes. Once threaded, that is its read-only parameters and then its input.
    pub fn input_types(&self) -> &[Type] {
        self.state_types(self.root(), StateId::ENTRY)
    }

    /// What the root gives. Once threaded, that is its read-only parameters and then its result.
    pub fn output_types(&self) -> &[Type] {
        self.state_types(self.root(), StateId::EXIT)
    }

    /// The constructors that can be no part of what the root takes or gives.
    pub fn hidden_constructors(&self) -> Vec<ConstructorId> {
        let types = &self.core.terms.types;
        let mut is_visible = cranelift_entity::SecondaryMap::<DataId, bool>::new();
        let mut pending: Vec<_> = self.input_types().iter().chain(self.output_types()).collect();
        while let Some(of_type) = pending.pop() {
            if let Type::Data(data, _) = *of_type
                && !std::mem::replace(&mut is_visible[data], true)
            {
                let constructors = types.data[data].constructors.iter();
                pending.extend(constructors.flat_map(|&each| &types.constructors[each].fields));
            }
        }
        let hidden = types.constructors.iter().filter(|(_, each)| !is_visible[each.data]);
        hidden.map(|(constructor, _)| constructor).collect()
    }

    pub fn state_types(&self, function: FunctionId, state: StateId) -> &[Type] {
        &self.core.functions[function].states[state].types
    }

    pub fn variable_type(&self, variable: Variable) -> &Type {
        &self.core.terms.variables[variable].of_type
    }

    pub fn constructor_type(&self, constructor: ConstructorId) -> Type {
        Type::data(self.core.terms.types.constructors[constructor].data, [])
    }

    pub fn pattern_type(&self, pattern: &Pattern) -> Type {
        match pattern {
            Pattern::Variable(variable) => self.variable_type(*variable).clone(),
            Pattern::Literal(literal) => literal_type(*literal),
            Pattern::Construct(constructor, _) => self.constructor_type(*constructor),
        }
    }

    /// `terms` is this program's, or a copy with more terms and variables.
    /// A term that can only end in `Unmatched` has no type of its own.
    pub fn term_type(&self, terms: &Terms, term: Term) -> Option<Type> {
        use Operator::*;
        let (mut next, mut later) = (term, vec![]);
        loop {
            next = match &terms[next] {
                TermKind::Variable(variable) => {
                    return Some(terms.variables[*variable].of_type.clone());
                }
                TermKind::Literal(literal) => return Some(literal_type(*literal)),
                TermKind::Construct(constructor, _) => {
                    return Some(self.constructor_type(*constructor));
                }
                TermKind::Is(..)
                | TermKind::Operate(
                    Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | And | Or
                    | Not,
                    _,
                ) => return Some(Type::data(DataId::BOOL, [])),
                TermKind::Operate(operator, _) => return operator.result().map(Number::to_type),
                TermKind::Field(_, constructor, index) => {
                    return Some(terms.types.constructors[*constructor].fields[*index].clone());
                }
                TermKind::If([_, then, otherwise]) => {
                    later.push(*otherwise);
                    *then
                }
                TermKind::Call(helper, _) => return Some(terms.helpers[*helper].result.clone()),
                TermKind::Unmatched(_) => later.pop()?,
            };
        }
    }

    /// The type, in the table that was specialised, that `instance` stands for.
    pub fn source_type(&self, instance: &Type) -> Type {
        match instance {
            Type::Data(data, _) => self.source_types[*data].clone(),
            word => word.clone(),
        }
    }

    /// The sized integer that a type stands for, in one word or as a tuple of them.
    pub fn sized(&self, of_type: &Type) -> Option<SizedInt> {
        if let Type::Sized(sized) = self.source_type(of_type) { Some(sized) } else { None }
    }

    /// Whether the type only carries words within a calculation.
    pub fn is_scratch(&self, data: DataId) -> bool {
        self.source_types[data] == Type::Int
    }

    /// Accounts for the next data type, a tuple of words that stands for `sized` or is scratch.
    pub fn add_words(&mut self, sized: Option<SizedInt>) {
        self.source_types.push(sized.map_or(Type::Int, Type::Sized));
        self.source_constructors.push(ConstructorId::tuple(0));
    }

    pub fn source_constructor(&self, instance: ConstructorId) -> ConstructorId {
        self.source_constructors[instance]
    }

    /// The constructor of `data` that stands for `source`.
    pub fn instance_constructor(&self, data: DataId, source: ConstructorId) -> ConstructorId {
        let constructors = &self.core.terms.types.data[data].constructors;
        // A source type's constructors were added in order, so their ids are sorted.
        let index = constructors.binary_search_by_key(&source, |&c| self.source_constructors[c]);
        constructors[index.expect("the constructor belongs to the type")]
    }
}

fn literal_type(literal: Literal) -> Type {
    literal.number().to_type()
}
