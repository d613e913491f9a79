//! Tests of the whole pipeline, in process.

mod confirmation;
pub(crate) mod directive;
mod limits;
pub(crate) mod programs;

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::*;
use crate::front::{Elaborated, elaborate};
use crate::ir::core::Core;
use crate::ir::value::{Node, Value, ValueReader};
use crate::support::source::Diagnostic;

/// A checked entry point with the values of a call.
pub(crate) struct Prepared {
    pub core: Core,
    pub signature: Signature,
    pub values: Vec<Value>,
    direction: Direction,
}

impl Prepared {
    pub fn new(
        source: &Elaborated,
        name: &str,
        texts: &[&str],
        direction: Direction,
        target: Target,
    ) -> Result<Self, Vec<Diagnostic>> {
        let id = find_entry(source, name).map_err(|error| vec![error])?;
        let core = crate::invert::check::entry_point(&source.program, id, target)?;
        let function = &source.program.functions[id];
        assert_eq!(texts.len(), function.parameters.len(), "the number of values for `{name}`");
        let types = function.parameters.iter().chain([&function.result]);
        let mut reader = ValueReader::new(&source.program.types, types, target);
        let mut types = function.parameters.clone();
        if direction == Direction::Backward {
            types[texts.len() - 1] = function.result.clone();
        }
        let read = |(text, of_type): (&&str, _)| {
            reader.read(text, of_type).unwrap_or_else(|error| panic!("`{text}`: {}", error.message))
        };
        let values = texts.iter().zip(&types).map(read).collect();
        let signature = Signature::new(function, &reader.type_arguments());
        Ok(Prepared { core, signature, values, direction })
    }

    /// A forward call of the function `f` in `source`.
    fn of_text(source: &str, texts: &[&str], target: Target) -> Self {
        Self::new(&elaborate(source).unwrap(), "f", texts, Direction::Forward, target).unwrap()
    }

    pub fn call(&self) -> Call<'_> {
        Call::new(&self.values, self.direction)
    }

    fn link(&self, strategy: Strategy) -> Result<Executable, Diagnostic> {
        lower(self.core.clone(), &self.signature, strategy.into())?.link(None)
    }

    fn run(&self, engine: &dyn Engine) -> Result<Run, Halt> {
        engine.run(self.call(), Conditions::within(engine.default_limits()))
    }
}

/// The value in the types of a printed program, which may number its constructors otherwise.
pub(crate) fn translate(value: &Value, from: &Elaborated, to: &Elaborated) -> Value {
    let node = |&node: &Node| {
        let id = match node {
            Node::Constructor(id) if !id.is_tuple() => id,
            _ => return node,
        };
        let name = &from.program.types.constructors[id].name;
        // The program's own come after the built-in ones that they hide.
        let namesake = to.program.types.constructors.iter().rfind(|(_, it)| it.name == *name);
        Node::Constructor(namesake.expect("a printed program has the source's types").0)
    };
    Value::new(value.nodes().iter().map(node).collect())
}
