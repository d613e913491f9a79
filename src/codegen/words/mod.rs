//! Sized integers as machine words.

use super::monomorphise::Monomorphic;
use crate::ir::program::{DataId, SizedInt, Type};

impl Monomorphic {
    /// The sized integer that a type stands for, in one word or as a tuple of them.
    pub fn sized(&self, of_type: &Type) -> Option<SizedInt> {
        if let Type::Sized(sized) = self.source_type(of_type) { Some(sized) } else { None }
    }

    /// Whether the type only carries words within a calculation.
    pub fn is_scratch(&self, data: DataId) -> bool {
        self.source_type(&Type::data(data, [])) == Type::Int
    }
}
