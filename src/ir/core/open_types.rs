//! Completes the types of variables that were made for a value whose type is open in part.
//!
//! A pass that puts `[]` into a variable need not work out what it is a list of. The places where
//! that variable is used say so.

use std::convert::Infallible;

use super::typing::Part;
use super::{Core, FunctionId, Typer, Variable};
use crate::ir::program::Type;

impl Core {
    /// What no use determines becomes a new type parameter if callers choose it, and else `Int`.
    pub fn complete_types(&mut self) {
        for id in self.functions.keys() {
            let mut open = self.functions[id].variables();
            open.retain(|&variable| !self.terms.variables[variable].of_type.is_complete());
            if open.is_empty() {
                continue;
            }
            while self.fill_from_uses(id) || self.add_type_parameter(id) {}
            for variable in open {
                let of_type = &mut self.terms.variables[variable].of_type;
                *of_type = of_type.closed();
            }
        }
    }

    /// Whether it found anything.
    fn fill_from_uses(&mut self, id: FunctionId) -> bool {
        let (function, mut typer) = (&self.functions[id], Typer::new(&self.terms));
        let mut uses: Vec<(Variable, Type)> = vec![];
        for rule in function.rules.values() {
            let parts = typer.parts(self, function, rule);
            let Ok(()) = typer.descend::<Infallible>(parts, |part, own, wanted| {
                if let Part::Variable(variable) = part
                    && own.filled_from(wanted) != *own
                {
                    uses.push((variable, wanted.clone()));
                }
                Ok(())
            });
        }
        for (variable, wanted) in &uses {
            let of_type = &mut self.terms.variables[*variable].of_type;
            *of_type = of_type.filled_from(wanted);
        }
        !uses.is_empty()
    }

    /// Gives a parameter to the first open part of a read-only parameter's type, if there is one.
    fn add_type_parameter(&mut self, id: FunctionId) -> bool {
        let (function, terms) = (&self.functions[id], &mut self.terms);
        let is_open = |&&known: &&Variable| !terms.variables[known].of_type.is_complete();
        let Some(&known) = function.known.iter().find(is_open) else { return false };
        let carried = terms.types_of(&function.variables());
        let types = function.states.values().flat_map(|state| &state.types).chain(&carried);
        let used = types.flat_map(Type::parameters).filter_map(|index| index.checked_add(1));
        let mut new = Some(used.max().unwrap_or(0));
        let of_type = &mut terms.variables[known].of_type;
        *of_type = of_type.map_parameters(&mut |index| {
            let is_open = Type::Parameter(index) == Type::OPEN;
            Type::Parameter(new.take_if(|_| is_open).unwrap_or(index))
        });
        true
    }
}
