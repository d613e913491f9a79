//! Types, and the table of data types with their constructors.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{Fixity, Notation};

use super::SizedInt;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct DataId(u32);
entity_impl!(DataId, "data");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ConstructorId(u32);
entity_impl!(ConstructorId, "constructor");

/// A first-order type, with synonyms expanded. Tuples, lists, `()` and `Bool` are data types.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Type {
    Int,
    Char,
    Sized(SizedInt),
    /// A parameter of the enclosing data type or function, by position.
    Parameter(u32),
    Data(DataId, Arc<[Type]>),
}

#[derive(Clone, Debug)]
pub(crate) struct DataType {
    pub name: String,
    pub parameters: Vec<String>,
    pub constructors: Vec<ConstructorId>,
    /// Whether Haskell provides it, so that a printed program need not declare it.
    pub built_in: bool,
    /// Whether the library hides its constructors, as it does `Map`'s. Two of its values may then
    /// be equal in Haskell and yet differ in their parts.
    pub is_abstract: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Constructor {
    pub name: String,
    pub data: DataId,
    /// Its place among its type's constructors.
    pub index: usize,
    pub fields: Vec<Type>,
    /// The places of the fields that are declared with a `!`.
    pub strict: Vec<usize>,
    pub notation: Notation,
    pub fixity: Fixity,
}

/// Every data type of a program. The built-in ones have fixed ids.
#[derive(Clone, Debug)]
pub(crate) struct DataTypes {
    pub data: PrimaryMap<DataId, DataType>,
    pub constructors: PrimaryMap<ConstructorId, Constructor>,
    /// Whether one of them is called `String`, so that `[Char]` cannot be.
    pub(super) hides_string: bool,
}

impl DataId {
    pub const BOOL: Self = Self(0);
    pub const LIST: Self = Self(1);
    pub const MAYBE: Self = Self(2);
    pub const EITHER: Self = Self(3);
    const FIRST_TUPLE: u32 = 4;

    /// The tuple type of this width. Width 0 is `()`. Width 1 has no syntax.
    pub fn tuple(width: usize) -> Self {
        assert!(width <= DataTypes::WIDEST_TUPLE);
        Self(Self::FIRST_TUPLE + width as u32)
    }

    pub fn is_tuple(self) -> bool {
        (Self::tuple(0)..=Self::tuple(DataTypes::WIDEST_TUPLE)).contains(&self)
    }
}

impl ConstructorId {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
    pub const NIL: Self = Self(2);
    pub const CONS: Self = Self(3);
    pub const NOTHING: Self = Self(4);
    pub const JUST: Self = Self(5);
    const FIRST_TUPLE: u32 = 8;

    pub fn tuple(width: usize) -> Self {
        assert!(width <= DataTypes::WIDEST_TUPLE);
        Self(Self::FIRST_TUPLE + width as u32)
    }

    pub fn is_tuple(self) -> bool {
        (Self::tuple(0)..=Self::tuple(DataTypes::WIDEST_TUPLE)).contains(&self)
    }

    pub fn of_bool(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }
}

impl Type {
    pub fn data(data: DataId, arguments: impl IntoIterator<Item = Type>) -> Type {
        Type::Data(data, arguments.into_iter().collect())
    }

    /// This type with `arguments` in place of its parameters.
    pub fn instantiate(&self, arguments: &[Type]) -> Type {
        match self {
            Type::Int | Type::Char | Type::Sized(_) => self.clone(),
            Type::Parameter(index) => arguments[*index as usize].clone(),
            Type::Data(data, inner) => {
                Type::data(*data, inner.iter().map(|inner| inner.instantiate(arguments)))
            }
        }
    }
}

impl DataTypes {
    /// The widest tuple that GHC accepts.
    pub const WIDEST_TUPLE: usize = 62;

    /// A table in which no id is fixed.
    pub fn empty() -> Self {
        Self { data: PrimaryMap::new(), constructors: PrimaryMap::new(), hides_string: false }
    }

    /// A table of the built-in types alone.
    pub fn built_in() -> Self {
        let mut types = Self::empty();
        let (a, b) = (Type::Parameter(0), Type::Parameter(1));
        let list = Type::data(DataId::LIST, [a.clone()]);
        types.provide("Bool", 0, [("False", vec![]), ("True", vec![])]);
        types.provide("[]", 1, [("[]", vec![]), (":", vec![a.clone(), list])]);
        types.provide("Maybe", 1, [("Nothing", vec![]), ("Just", vec![a.clone()])]);
        types.provide("Either", 2, [("Left", vec![a]), ("Right", vec![b])]);
        for width in 0..=Self::WIDEST_TUPLE {
            let name = format!("({})", ",".repeat(width.saturating_sub(1)));
            let fields = (0..width as u32).map(Type::Parameter).collect();
            types.provide(&name, width, [(name.as_str(), fields)]);
        }
        types
    }

    fn provide<const N: usize>(&mut self, name: &str, arity: usize, of: [(&str, Vec<Type>); N]) {
        let data = self.declare(name.into(), (0..arity).map(|n| format!("t{n}")).collect());
        self.data[data].built_in = true;
        for (name, fields) in of {
            self.add_constructor(data, name.into(), fields);
        }
    }

    /// Adds a data type that has no constructors yet.
    pub fn declare(&mut self, name: String, parameters: Vec<String>) -> DataId {
        self.hides_string |= name == "String";
        let (constructors, built_in, is_abstract) = Default::default();
        self.data.push(DataType { name, parameters, constructors, built_in, is_abstract })
    }

    pub fn add_constructor(
        &mut self,
        data: DataId,
        name: String,
        fields: Vec<Type>,
    ) -> ConstructorId {
        let index = self.data[data].constructors.len();
        let (strict, notation) = (vec![], Notation::Prefix);
        let fixity = if name == ":" { Fixity::CONS } else { Fixity::DEFAULT };
        let constructor = Constructor { name, data, index, fields, strict, notation, fixity };
        let constructor = self.constructors.push(constructor);
        self.data[data].constructors.push(constructor);
        constructor
    }

    /// All the constructors of the type that `constructor` belongs to.
    pub fn siblings(&self, constructor: ConstructorId) -> &[ConstructorId] {
        &self.data[self.constructors[constructor].data].constructors
    }

    pub fn arity(&self, constructor: ConstructorId) -> usize {
        self.constructors[constructor].fields.len()
    }
}
