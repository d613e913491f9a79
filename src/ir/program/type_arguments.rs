//! What type parameters stand for at one use of a function or a constructor.
//!
//! A type may be known only in part: `[]` is a list of [`Type::OPEN`]. Knowledge only ever fills
//! open parts in, so nothing here unifies or fails.

use super::{ConstructorId, DataId, DataTypes, Type};
use crate::support::stack::deep;

impl Type {
    /// A part of a type that nothing has determined. Compiled code takes it for `Int`.
    pub const OPEN: Type = Type::Parameter(u32::MAX);

    pub fn bool() -> Type {
        Type::data(DataId::BOOL, [])
    }

    /// The parameters that it mentions, from left to right and with repeats.
    pub fn parameters(&self) -> impl Iterator<Item = u32> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Type::Parameter(index) => return Some(*index),
                    Type::Data(_, inner) => pending.extend(inner.iter().rev()),
                    _ => {}
                }
            }
        })
    }

    /// Whether no part of it is open.
    pub fn is_complete(&self) -> bool {
        match self {
            Type::Data(_, inner) => {
                inner.is_empty() || deep(|| inner.iter().all(Type::is_complete))
            }
            _ => *self != Type::OPEN,
        }
    }

    /// Whether the two are equal wherever neither is open.
    pub fn agrees_with(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Data(this, these), Type::Data(that, those)) => {
                let mut pairs = these.iter().zip(those.iter());
                this == that && deep(|| pairs.all(|(this, that)| this.agrees_with(that)))
            }
            _ => self == other || *self == Type::OPEN || *other == Type::OPEN,
        }
    }

    /// This type, with its open parts taken from `other`.
    pub fn filled_from(&self, other: &Type) -> Type {
        match (self, other) {
            (Type::Data(this, these), Type::Data(that, those))
                if this == that && !these.is_empty() =>
            {
                let pairs = these.iter().zip(those.iter());
                deep(|| Type::data(*this, pairs.map(|(this, that)| this.filled_from(that))))
            }
            _ if *self == Type::OPEN => other.clone(),
            _ => self.clone(),
        }
    }

    /// This type with each parameter, and each open part, replaced from left to right.
    pub fn map_parameters(&self, replacement: &mut impl FnMut(u32) -> Type) -> Type {
        match self {
            Type::Parameter(index) => replacement(*index),
            Type::Data(data, inner) if !inner.is_empty() => {
                deep(|| Type::data(*data, inner.iter().map(|it| it.map_parameters(replacement))))
            }
            _ => self.clone(),
        }
    }

    /// This type with `Int` for its open parts.
    pub fn closed(&self) -> Type {
        self.map_parameters(&mut |index| match Type::Parameter(index) {
            open if open == Type::OPEN => Type::Int,
            parameter => parameter,
        })
    }
}

/// By the parameter's index. Those past the end are open.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct TypeArguments(pub Vec<Type>);

impl TypeArguments {
    /// The arguments at which each general type is the particular one beside it.
    pub fn matching<'t>(pairs: impl IntoIterator<Item = (&'t Type, &'t Type)>) -> Self {
        let mut arguments = Self::default();
        pairs.into_iter().for_each(|(general, particular)| arguments.learn(general, particular));
        arguments
    }

    /// Fills in what follows from `general` being used at `particular`.
    pub fn learn(&mut self, general: &Type, particular: &Type) {
        match (general, particular) {
            (&Type::Parameter(index), _) if *general != Type::OPEN => {
                let index = index as usize;
                self.0.resize(self.0.len().max(index + 1), Type::OPEN);
                self.0[index] = self.0[index].filled_from(particular);
            }
            (Type::Data(_, general), Type::Data(_, particular)) => {
                let pairs = general.iter().zip(particular.iter());
                deep(|| pairs.for_each(|(general, particular)| self.learn(general, particular)));
            }
            _ => {}
        }
    }

    pub fn apply(&self, general: &Type) -> Type {
        general.map_parameters(&mut |at| self.0.get(at as usize).cloned().unwrap_or(Type::OPEN))
    }

    pub fn closed(&self) -> Self {
        Self(self.0.iter().map(Type::closed).collect())
    }
}

impl DataTypes {
    /// The type that `constructor` builds, over its data type's own parameters.
    pub fn built_type(&self, constructor: ConstructorId) -> Type {
        let data = self.constructors[constructor].data;
        Type::data(data, (0..self.data[data].parameters.len() as u32).map(Type::Parameter))
    }

    /// The types of the fields of `constructor`, in a value of type `owner`.
    pub fn field_types(&self, owner: &Type, constructor: ConstructorId) -> Vec<Type> {
        let arguments = match owner {
            Type::Data(_, arguments) => TypeArguments(arguments.to_vec()),
            _ => TypeArguments::default(),
        };
        self.constructors[constructor].fields.iter().map(|field| arguments.apply(field)).collect()
    }
}
