//! The live variables of all pending calls.
//!
//! Each variable has a stack of its own. A call consumes all that it makes, so the top is always
//! the value in the newest call, and a pending call costs only what is live across it.

use cranelift_entity::SecondaryMap;

use super::heap::Object;
use super::meter::push;
use super::{Claim, Stop};
use crate::ir::core::{Terms, Variable};

pub(super) struct Variables<'a> {
    terms: &'a Terms,
    stacks: SecondaryMap<Variable, Vec<Object>>,
    pub live: u64,
}

impl<'a> Variables<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        Self { terms, stacks: SecondaryMap::new(), live: 0 }
    }

    pub fn make(&mut self, variable: Variable, object: Object) -> Result<(), Stop> {
        self.live += 1;
        push(&mut self.stacks[variable], object)
    }

    pub fn read(&self, variable: Variable) -> Result<Object, Stop> {
        match self.stacks[variable].last() {
            None => Err(self.broken(variable, Claim::WellFormed)),
            Some(&Object::LENT) => Err(self.broken(variable, Claim::Loan)),
            Some(&object) => Ok(object),
        }
    }

    pub fn consume(&mut self, variable: Variable) -> Result<Object, Stop> {
        let object = self.read(variable)?;
        self.stacks[variable].pop();
        self.live -= 1;
        Ok(object)
    }

    /// Makes any use of the variable a fault, until it is taken back.
    pub fn lend(&mut self, variable: Variable) -> Result<(), Stop> {
        push(&mut self.stacks[variable], Object::LENT)
    }

    pub fn take_back(&mut self, variable: Variable) -> Result<(), Stop> {
        let loan = self.stacks[variable].pop_if(|top| *top == Object::LENT);
        loan.map(drop).ok_or_else(|| self.broken(variable, Claim::Loan))
    }

    fn broken(&self, variable: Variable, claim: Claim) -> Stop {
        Stop::Broken(self.terms.variables[variable].span, claim)
    }
}
