//! Takes apart and builds the values on top of the machine's stack.

use super::machine::Machine;
use super::{Claim, Stop};
use crate::ir::core::{Cause, Pattern};
use crate::support::source::Span;
use crate::support::stack::deep;

impl<'a> Machine<'a> {
    /// If the values match, makes the patterns' variables as further holders of their parts.
    pub fn bind(&mut self, patterns: &'a [Pattern], span: Span) -> Result<bool, Stop> {
        if patterns.len() != self.values.len() {
            return Err(Stop::Broken(span, Claim::WellFormed));
        }
        self.bound.clear();
        self.unmatched.clear();
        self.unmatched.extend(patterns.iter().zip(self.values.iter().copied()));
        while let Some((pattern, object)) = self.unmatched.pop() {
            match pattern {
                Pattern::Variable(variable) => self.bound.push((*variable, object)),
                Pattern::Literal(literal) if self.heap.literal(object) == Some(*literal) => {}
                Pattern::Construct(constructor, fields) if object.is(*constructor) => {
                    let parts = self.heap.fields(object).iter().copied();
                    self.unmatched.extend(fields.iter().zip(parts));
                }
                _ => return Ok(false),
            }
        }
        for &(variable, object) in &self.bound {
            self.variables.make(variable, self.heap.hold(object))?;
        }
        Ok(true)
    }

    /// Undoes the last successful [`Self::bind`].
    pub fn unbind(&mut self) -> Result<(), Stop> {
        for &(variable, _) in &self.bound {
            self.heap.release(self.variables.consume(variable)?);
        }
        Ok(())
    }

    /// Lets go of the values, whose parts the variables now hold.
    pub fn discard_values(&mut self) {
        self.values.drain(..).for_each(|object| self.heap.release(object));
    }

    pub fn take_apart(&mut self, patterns: &'a [Pattern], span: Span) -> Result<(), Stop> {
        if !self.bind(patterns, span)? {
            return Err(Stop::failed(span, Cause::Mismatch));
        }
        self.discard_values();
        Ok(())
    }

    /// Consumes the patterns' variables, and pushes a value for each pattern.
    pub fn build(&mut self, patterns: &[Pattern]) -> Result<(), Stop> {
        for pattern in patterns {
            let object = match pattern {
                Pattern::Variable(variable) => self.variables.consume(*variable)?,
                Pattern::Literal(literal) => self.heap.number(*literal)?,
                Pattern::Construct(constructor, fields) => {
                    let start = self.values.len();
                    deep(|| self.build(fields))?;
                    let object = self.heap.construct(*constructor, &self.values[start..])?;
                    self.values.truncate(start);
                    object
                }
            };
            self.values.push(object);
        }
        Ok(())
    }
}
