//! Type classes: the built-in ones, and those of the library with their instances.

use std::ops::{BitOr, BitOrAssign};

use super::term::TypeName;
use crate::ir::program::{DataId, DataTypes, Number};

/// A set of classes. It holds the superclasses of each of its members.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Classes(u64);

/// A class, as its place in a [`Classes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Class(u32);

const BUILT_IN: [&str; 8] =
    ["Data", "Eq", "Ord", "Bits", "Num", "Enumeration", "Algebraic", "Constructor"];

impl Class {
    /// The types that hold no function.
    pub const DATA: Self = Self(0);
    pub const EQ: Self = Self(1);
    pub const ORD: Self = Self(2);
    pub const BITS: Self = Self(3);
    pub const NUM: Self = Self(4);
    /// The data types whose constructors have no fields.
    const ENUMERATION: Self = Self(5);
    /// All data types.
    const ALGEBRAIC: Self = Self(6);
    /// What a variable that is applied to types stands for, as `m` in `m a`.
    const CONSTRUCTOR: Self = Self(7);

    fn in_library(self) -> Option<usize> {
        (self.0 as usize).checked_sub(BUILT_IN.len())
    }
}

impl Classes {
    pub const NONE: Self = Self(0);
    pub const DATA: Self = Self::NONE.with(Class::DATA);
    pub const EQ: Self = Self::DATA.with(Class::EQ);
    pub const ORD: Self = Self::EQ.with(Class::ORD);
    pub const BITS: Self = Self::EQ.with(Class::BITS);
    pub const NUM: Self = Self::BITS.with(Class::ORD).with(Class::NUM);
    pub const ENUMERATION: Self = Self::NONE.with(Class::ENUMERATION);
    pub const ALGEBRAIC: Self = Self::NONE.with(Class::ALGEBRAIC);
    pub const CONSTRUCTOR: Self = Self::NONE.with(Class::CONSTRUCTOR);

    pub fn built_in(name: &str) -> Option<Self> {
        Some(match name {
            "Eq" => Self::EQ,
            "Ord" => Self::ORD,
            "Bits" | "FiniteBits" => Self::BITS,
            "Num" | "Integral" | "Real" => Self::NUM,
            "Enumeration" => Self::ENUMERATION,
            "Algebraic" => Self::ALGEBRAIC,
            _ => return None,
        })
    }

    pub const fn with(self, class: Class) -> Self {
        Self(self.0 | 1 << class.0)
    }

    pub fn has(self, class: Class) -> bool {
        self.0 >> class.0 & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether a variable under these is `Int` unless something decides otherwise.
    pub fn is_numeric(self) -> bool {
        self.has(Class::BITS)
    }

    /// Those whose code differs from type to type. Comparisons are the same at every type.
    pub fn overloaded(self) -> Self {
        Self(self.0 & !Self::ORD.0)
    }

    pub fn structural(self) -> Self {
        Self(self.0 & Self::ORD.0)
    }

    /// Each class before its superclasses.
    pub fn iter(self) -> impl Iterator<Item = Class> {
        (0..u64::BITS - self.0.leading_zeros()).rev().map(Class).filter(move |&it| self.has(it))
    }
}

impl BitOr for Classes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Classes {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

pub(super) enum Instance {
    /// For one type, with what it asks of each of that type's arguments.
    Specific(TypeName, Vec<Classes>),
    /// For each type of some built-in classes that has no instance of its own.
    General(Classes),
}

/// The library's classes that a program reaches.
#[derive(Default)]
pub(super) struct ClassTable {
    declared: Vec<(String, Vec<Instance>)>,
}

impl ClassTable {
    pub fn declare(&mut self, name: &str) -> Class {
        let class = Class((BUILT_IN.len() + self.declared.len()) as u32);
        assert!(class.0 < u64::BITS, "the library has more classes than a set can hold");
        self.declared.push((name.into(), vec![]));
        class
    }

    /// Gives the instance's place among those of its class.
    pub fn add_instance(&mut self, class: Class, instance: Instance) -> usize {
        let instances = &mut self.declared[class.in_library().expect("it was declared")].1;
        instances.push(instance);
        instances.len() - 1
    }

    pub fn name(&self, class: Class) -> &str {
        class.in_library().map_or_else(|| BUILT_IN[class.0 as usize], |it| &self.declared[it].0)
    }

    /// The instance of a library class for the type `name` with `arity` arguments, and its place.
    pub fn instance(
        &self,
        class: Class,
        name: TypeName,
        arity: usize,
        types: &DataTypes,
    ) -> Option<(usize, &Instance)> {
        let all =
            || self.declared[class.in_library().expect("it was declared")].1.iter().enumerate();
        let is_own = |it: &Instance| matches!(it, Instance::Specific(of, context) if *of == name && context.len() == arity);
        let covers = |it: &Instance| matches!(it, Instance::General(classes) if classes.iter().all(|it| holds(it, name, types)));
        all().find(|(_, it)| is_own(it)).or_else(|| all().find(|(_, it)| covers(it)))
    }

    /// What `classes` ask of each argument of the type `name`, or else a class that it is not in.
    pub fn context(
        &self,
        classes: Classes,
        name: TypeName,
        arity: usize,
        types: &DataTypes,
    ) -> Result<Vec<Classes>, Class> {
        let mut context = vec![classes.structural(); arity];
        for class in classes.iter() {
            if class.in_library().is_none() {
                holds(class, name, types).then_some(()).ok_or(class)?;
                continue;
            }
            match self.instance(class, name, arity, types).ok_or(class)?.1 {
                Instance::Specific(_, own) => {
                    context.iter_mut().zip(own).for_each(|(all, own)| *all |= *own);
                }
                // As a derived instance does, it asks the same of each argument.
                Instance::General(_) => context.iter_mut().for_each(|it| *it = it.with(class)),
            }
        }
        Ok(context)
    }
}

/// Whether the type `name` is in a built-in class, if its arguments are.
fn holds(class: Class, name: TypeName, types: &DataTypes) -> bool {
    match (class, name) {
        (Class::CONSTRUCTOR, _) => true,
        (_, TypeName::Function) => false,
        (Class::DATA | Class::EQ | Class::ORD, _) => true,
        (Class::BITS | Class::NUM, TypeName::Number(number)) => number != Number::Char,
        (Class::BITS, TypeName::Data(data)) => data == DataId::BOOL,
        (Class::ALGEBRAIC, TypeName::Data(_)) => true,
        (Class::ENUMERATION, TypeName::Data(data)) => {
            let constructors = &types.data[data].constructors;
            !constructors.is_empty() && constructors.iter().all(|&it| types.arity(it) == 0)
        }
        _ => false,
    }
}
