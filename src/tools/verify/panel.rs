//! Every way to run one entry point at one word width.

use revtail_isa::Target;

use super::laws::Witness;
use crate::invert::check;
use crate::ir::core::Core;
use crate::ir::program::{FunctionId, Program};
use crate::run::{self, Call, Engine, Executable, Interpreted, Signature, Strategy};
use crate::support::source::Diagnostic;
use crate::transform;

pub(crate) struct Panel<'a> {
    pub program: &'a Program,
    pub function: FunctionId,
    pub signature: Signature,
    pub target: Target,
    pub(super) source: Core,
    pub(super) transformed: Core,
    pub(super) compiled: Vec<(Strategy, Executable)>,
}

impl<'a> Panel<'a> {
    /// Checks the function, and compiles it by both strategies.
    pub fn new(
        program: &'a Program,
        function: FunctionId,
        signature: Signature,
        target: Target,
    ) -> Result<Self, Vec<Diagnostic>> {
        let source = check::entry_point(program, function, target)?;
        let compile = |strategy: Strategy| {
            let lowered = run::lower(source.clone(), &signature, strategy.into())?;
            Ok((strategy, lowered.link(None)?))
        };
        let compiled: Result<_, Diagnostic> = Strategy::ALL.into_iter().map(compile).collect();
        let compiled = compiled.map_err(|error| vec![error])?;
        let transformed = transform::to_loops(source.clone());
        Ok(Self { program, function, signature, target, source, transformed, compiled })
    }

    /// The call's values as the command line takes them.
    pub fn show_call(&self, call: Call) -> Vec<String> {
        let given = self.signature.found(call.direction.reversed());
        let types = self.signature.parameters[..call.read_only.len()].iter().chain([given]);
        call.values().zip(types).map(|(value, of)| value.show(&self.program.types, of)).collect()
    }

    /// Lends each engine that is compared with the source to `visit`, until that fails.
    pub(super) fn each_rival<E>(
        &self,
        mut visit: impl FnMut(Witness, &dyn Engine) -> Result<(), E>,
    ) -> Result<(), E> {
        visit(Witness::Transformed, &Interpreted { core: &self.transformed, strict: true })?;
        (self.compiled.iter())
            .try_for_each(|(strategy, code)| visit(Witness::Compiled(*strategy), code))
    }
}
