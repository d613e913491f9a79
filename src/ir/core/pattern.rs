//! Patterns, which build a value in one direction and take it apart in the other.

use super::Variable;
use crate::ir::program::{ConstructorId, Literal};

/// No variable occurs twice, and there is no wildcard.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    Variable(Variable),
    Literal(Literal),
    Construct(ConstructorId, Vec<Pattern>),
}

impl Pattern {
    /// The variables of `patterns`, from left to right.
    pub fn variables<'a>(patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<Variable> {
        let mut pending: Vec<_> = patterns.into_iter().collect();
        pending.reverse();
        let mut found = vec![];
        while let Some(pattern) = pending.pop() {
            match pattern {
                Pattern::Variable(variable) => found.push(*variable),
                Pattern::Literal(_) => {}
                Pattern::Construct(_, fields) => pending.extend(fields.iter().rev()),
            }
        }
        found
    }
}
