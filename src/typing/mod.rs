//! Types for the core program, which carries none: inference, and specialisation from a root.

mod monomorphic;

pub(crate) use monomorphic::Monomorphic;

use crate::core::Core;
use crate::program::Type;
use crate::source::Diagnostic;

/// Specialises what the first root reaches. `arguments` are the source types of the root's
/// read-only parameters and then of its input, whether or not it has been threaded.
/// A type that stays open becomes `Int`.
pub(crate) fn monomorphise(
    _core: &Core,
    _arguments: &[Type],
    _result: &Type,
) -> Result<Monomorphic, Diagnostic> {
    todo!()
}
