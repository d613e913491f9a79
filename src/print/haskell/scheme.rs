//! The types that GHC gives to the functions, operators and literals of a printed program.
//!
//! In revtail's own forms every literal and operator has one type. In Haskell they are overloaded,
//! and the text must leave no doubt which instance is meant.

use crate::front::syntax::tree::{self as written, Signature, TypeKind};
use crate::ir::program::{
    Arithmetic, ConstructorId, DataId, DataTypes, Literal, Number, Operator, Type, TypeArguments,
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Scheme {
    /// Those of the operands, and then of the result.
    pub types: Vec<Type>,
    /// Each class that a type parameter must belong to.
    pub context: Vec<(Class, u32)>,
    /// The instance that is meant, as far as it is known without the operands.
    pub meant: TypeArguments,
}

pub(super) type Class = &'static str;

/// Functions are types only here, and are never shown.
fn arrow_id() -> DataId {
    DataId::from_u32(u32::MAX - 1)
}

/// The type of a function, from those of its parameters and then of its result.
pub(super) fn arrow(types: impl IntoIterator<Item = Type>) -> Type {
    Type::data(arrow_id(), types)
}

/// The types that [`arrow`] was given.
pub(super) fn as_arrow(of_type: &Type) -> Option<&[Type]> {
    match of_type {
        Type::Data(data, types) if *data == arrow_id() => Some(types),
        _ => None,
    }
}

impl Scheme {
    pub fn plain(types: Vec<Type>) -> Self {
        Self { types, ..Self::default() }
    }

    pub fn of_constructor(constructor: ConstructorId, types: &DataTypes) -> Self {
        let fields = types.constructors[constructor].fields.iter().cloned();
        Self::plain(fields.chain([types.built_type(constructor)]).collect())
    }

    pub fn of_literal(literal: Literal) -> Self {
        let mut scheme = Self::default();
        scheme.types = vec![scheme.overloaded(literal.number())];
        scheme
    }

    pub fn of_operator(operator: Operator) -> Self {
        use Operator::*;
        let mut scheme = Self::default();
        scheme.types = match (operator, operator.arithmetic()) {
            (And | Or | Not, _) => vec![Type::bool(); operator.arity() + 1],
            (Convert(from, to), _) if from == Number::Char || to == Number::Char => {
                vec![from.to_type(), to.to_type()]
            }
            (Convert(from, to), _) => vec![scheme.overloaded(from), scheme.overloaded(to)],
            (_, Some((arithmetic, number))) => {
                let mut types = vec![scheme.overloaded(number); operator.arity() + 1];
                if Arithmetic::shifts(arithmetic) || arithmetic.rotates() {
                    types[1] = Type::Int;
                }
                types
            }
            _ => {
                let class = if matches!(operator, Equal | NotEqual) { "Eq" } else { "Ord" };
                scheme.context.push((class, 0));
                vec![Type::Parameter(0), Type::Parameter(0), Type::bool()]
            }
        };
        scheme
    }

    /// A new parameter, of which `number` is meant.
    fn overloaded(&mut self, number: Number) -> Type {
        if number == Number::Char {
            return Type::Char;
        }
        let index = self.meant.0.len() as u32;
        self.meant.0.push(number.to_type());
        self.context.push(("Num", index));
        Type::Parameter(index)
    }

    /// `instance` has the types of the arguments and of the result at one use.
    pub fn of_library(signature: &Signature<'static>, instance: &[Type]) -> Self {
        let mut reader = SignatureReader::default();
        let types = reader.spine(&signature.body, instance);
        let context = signature.context.iter().filter_map(|(class, variable)| {
            let index = reader.variables.iter().position(|it| *it == variable.text)?;
            Some((class.text, index as u32))
        });
        let instance: Vec<_> = instance.iter().map(without_parameters).collect();
        let meant = TypeArguments::matching(types.iter().zip(&instance));
        Self { context: context.collect(), types, meant }
    }
}

fn without_parameters(of_type: &Type) -> Type {
    TypeArguments::default().apply(of_type)
}

/// Reads a written type beside one of its instances, which says what its names stand for.
#[derive(Default)]
struct SignatureReader {
    variables: Vec<&'static str>,
}

impl SignatureReader {
    fn spine(&mut self, mut written: &written::Type<'static>, instance: &[Type]) -> Vec<Type> {
        let mut types = vec![];
        for (place, own) in instance.iter().enumerate() {
            let is_last = place + 1 == instance.len();
            types.push(match &written.kind {
                TypeKind::Function(both) if !is_last => {
                    written = &both[1];
                    self.read(&both[0], own)
                }
                // A synonym such as `ShowS` hides the rest of the arrows.
                TypeKind::Named(..) if !is_last => {
                    types.extend(instance[place..].iter().map(without_parameters));
                    break;
                }
                _ if is_last => self.read(written, own),
                _ => {
                    types.resize(instance.len(), Type::OPEN);
                    break;
                }
            });
        }
        types
    }

    fn read(&mut self, written: &written::Type<'static>, instance: &Type) -> Type {
        if let Some(types) = as_arrow(instance) {
            return arrow(self.spine(written, types));
        }
        let arguments = match &written.kind {
            TypeKind::Variable(name) => {
                let known = self.variables.iter().position(|it| *it == name.text);
                self.variables.extend(known.is_none().then_some(name.text));
                return Type::Parameter(known.unwrap_or(self.variables.len() - 1) as u32);
            }
            TypeKind::List(element) => std::slice::from_ref(&**element),
            TypeKind::Applied(_, all) | TypeKind::Named(_, all) | TypeKind::Tuple(all) => all,
            TypeKind::Function(_) => return Type::OPEN,
        };
        match instance {
            Type::Data(data, inner) if (1..=inner.len()).contains(&arguments.len()) => {
                let (first, last) = inner.split_at(inner.len() - arguments.len());
                let last = arguments.iter().zip(last).map(|(it, own)| self.read(it, own));
                Type::data(*data, first.iter().map(|_| Type::OPEN).chain(last))
            }
            _ => without_parameters(instance),
        }
    }
}
