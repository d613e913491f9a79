//! Removes type parameters, by copying each function and data type for each type at which the root
//! uses it. Core carries its types, so this only substitutes.

mod instances;
mod monomorphic;
mod specialise;

pub(crate) use monomorphic::Monomorphic;
pub(crate) use specialise::monomorphise;
