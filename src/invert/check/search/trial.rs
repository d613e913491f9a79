//! Runs a core function on small inputs, to see whether its checks stop any that have a result.
//!
//! A trial only chooses among plans. Each of them is injective whatever a trial shows.

use std::ops::ControlFlow;

use revtail_isa::Target;

use crate::interpret::core::{Interpreter, Limits, Stop};
use crate::interpret::source::{Budget, evaluate, hints};
use crate::ir::core::Core;
use crate::ir::program::{FunctionId, Program};
use crate::ir::value::{Generator, Value};

/// How many of the smallest inputs are tried, and how many random ones.
const SMALLEST: usize = 1500;
const RANDOM: u64 = 60;
/// How many of the smallest that have a result are kept.
const MOST_KEPT: usize = 150;
const SOURCE_BUDGET: Budget = Budget { steps: 2000, words: 20_000 };
const CORE_LIMITS: Limits = Limits { steps: 1_000_000, words: 1_000_000 };

/// Inputs for which the source has a result.
pub(super) struct Trial {
    inputs: Vec<Vec<Value>>,
}

/// For each input of a trial, whether a run got through.
pub(super) struct Passes(Vec<bool>);

impl Trial {
    pub fn new(program: &Program, function: FunctionId, target: Target) -> Option<Trial> {
        let generator =
            Generator::new(&program.types, &program.functions[function].parameters, target)?
                .with_hints(hints(program, function));
        let has_result = |input: &Vec<Value>| {
            evaluate(program, function, input, target, &mut { SOURCE_BUDGET }).is_ok()
        };
        let (mut inputs, mut tried) = (vec![], 0);
        generator.enumerate(|input| {
            inputs.extend(Some(input).filter(has_result));
            tried += 1;
            match tried < SMALLEST && inputs.len() < MOST_KEPT {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        inputs.extend((0..RANDOM).map(|seed| generator.random(seed)).filter(has_result));
        Some(Trial { inputs })
    }

    /// Runs the first root. There is no outcome if a run does not end within the limits.
    pub fn run(&self, core: &Core) -> Option<Passes> {
        let interpreter =
            Interpreter { core, limits: CORE_LIMITS, strict: false, progress: &|_| {} };
        let passes = |input: &Vec<Value>| match interpreter.call(core.roots[0], false, input) {
            Ok(finished) => {
                let leading = &input[..input.len() - 1];
                let back = leading.iter().chain(&finished.outputs);
                interpreter.call(core.roots[0], true, back).ok().map(|_| true)
            }
            Err(Stop::Failed(_)) => Some(false),
            Err(_) => None,
        };
        self.inputs.iter().map(passes).collect::<Option<_>>().map(Passes)
    }
}

impl Passes {
    pub fn all(&self) -> bool {
        !self.0.contains(&false)
    }

    /// Whether these are all of the `earlier` ones, and more.
    pub fn improve_on(&self, earlier: &Passes) -> bool {
        self.0 != earlier.0 && self.0.iter().zip(&earlier.0).all(|(&new, &old)| new || !old)
    }
}
