//! Reads the values that start a run, which also settle the entry point's types.

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::Signature;
use crate::ir::program::{DataTypes, Function};
use crate::ir::value::{Value, ValueReader};
use crate::support::source::Diagnostic;

/// Takes a value for each parameter in turn. Going backward, the last is a result instead.
pub(crate) struct Arguments<'a> {
    types: &'a DataTypes,
    function: &'a Function,
    direction: Direction,
    reader: ValueReader<'a>,
    values: Vec<Value>,
}

impl<'a> Arguments<'a> {
    pub fn new(
        types: &'a DataTypes,
        function: &'a Function,
        direction: Direction,
        target: Target,
    ) -> Self {
        let signature = function.parameters.iter().chain([&function.result]);
        let reader = ValueReader::new(types, signature, target);
        Self { types, function, direction, reader, values: vec![] }
    }

    /// Refuses any other number of values than the function takes.
    pub fn expect(&self, given: usize) -> Result<(), Diagnostic> {
        let (name, wanted) = (&self.function.name, self.function.parameters.len());
        if wanted == given {
            return Ok(());
        }
        let plural = if wanted == 1 { "" } else { "s" };
        let message = format!("`{name}` takes {wanted} value{plural}, but was given {given}");
        Err(Diagnostic::error(message).note(self.typed()))
    }

    /// What messages call the next value.
    pub fn next_name(&self) -> String {
        match self.function.parameters.len() {
            1 => "<value>".into(),
            _ => format!("<value {}>", self.values.len() + 1),
        }
    }

    /// An error's spans are in `text`.
    pub fn read(&mut self, text: &str) -> Result<(), Diagnostic> {
        let (Function { parameters, result, .. }, index) = (self.function, self.values.len());
        let is_result = self.direction == Direction::Backward && index + 1 == parameters.len();
        let read = self.reader.read(text, if is_result { result } else { &parameters[index] });
        let preface = if is_result { "going backward, this is a result of " } else { "" };
        let value = read.map_err(|error| error.note(format!("{preface}{}", self.typed())))?;
        self.values.push(value);
        Ok(())
    }

    pub fn finish(self) -> Result<(Vec<Value>, Signature), Diagnostic> {
        Ok((self.values, Signature::new(self.function, &self.reader.type_arguments())))
    }

    fn typed(&self) -> String {
        let Function { name, parameters, result, .. } = self.function;
        let signature = parameters.iter().chain([result]);
        let shown: Vec<_> = signature.map(|each| self.types.show_type(each)).collect();
        format!("{name} :: {}", shown.join(" -> "))
    }
}
