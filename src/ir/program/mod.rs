//! The source program once it is understood: resolved, well typed and first order.
//!
//! Local functions are lifted out, function arguments are specialised away, and every call has all
//! its arguments. Nothing here knows about invertibility yet.

mod data;
mod edit;
mod function;
mod notation;
mod number;
mod operator;
mod show;
mod type_arguments;
mod type_table;

use cranelift_entity::{PrimaryMap, SecondaryMap};

pub(crate) use data::{Constructor, ConstructorId, DataId, DataType, DataTypes, Type};
pub(crate) use edit::{Renamer, Variables};
pub(crate) use function::{
    Argument, Binding, Body, Clause, Expression, ExpressionKind, Function, FunctionId, Guarded,
    LibraryCall, Literal, Pattern, PatternKind, Role, Variable, VariableInfo,
};
pub(crate) use notation::{Associativity, Fixity, Notation, Shown, prefix_form};
pub(crate) use number::{Number, SizedInt};
pub(crate) use operator::{Arithmetic, Operator, Undefined};
pub(crate) use show::{TypePosition, parameter_name};
pub(crate) use type_arguments::TypeArguments;
pub(crate) use type_table::{TypeForm, TypeId, TypeTable};

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub types: DataTypes,
    pub functions: PrimaryMap<FunctionId, Function>,
    /// For a function that has equivalents: those and itself, the likeliest to invert well first.
    pub ranked_definitions: SecondaryMap<FunctionId, Vec<FunctionId>>,
}

impl Program {
    /// The function and its equivalents, which have its type and its meaning.
    pub fn definitions(&self, function: FunctionId) -> Vec<FunctionId> {
        match &self.ranked_definitions[function][..] {
            [] => vec![function],
            ranked => ranked.to_vec(),
        }
    }
}
