//! Looks among small inputs for two that give one result. Finding none proves nothing.

use std::fmt;
use std::ops::ControlFlow;

use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::{Budget, evaluate, hints};
use crate::ir::program::{FunctionId, Program};
use crate::ir::value::{Generator, Value};

const ALL_STEPS: u64 = 250_000;
/// Small, because a word's extreme often starts a loop that no budget would cover.
const ONE_CASE: Budget = Budget { steps: 1000, words: 10_000 };
/// What making and remembering a case costs, beyond its nodes, in steps.
const OVERHEAD: u64 = 25;

/// Two calls that differ only in their last argument, and the result of both, as Haskell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Collision {
    /// The smaller first, as in `f 3 (1,2)`.
    pub calls: [String; 2],
    pub result: String,
}

impl fmt::Display for Collision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "`{}` and `{}` both give `{}`", self.calls[0], self.calls[1], self.result)
    }
}

/// The smallest collision that a short search finds. Type parameters are taken as `Int`.
pub(crate) fn find_collision(
    program: &Program,
    id: FunctionId,
    target: Target,
) -> Option<Collision> {
    let (function, types) = (&program.functions[id], &program.types);
    let leading = function.parameters.len().checked_sub(1)?;
    let generator =
        Generator::new(types, &function.parameters, target)?.with_hints(hints(program, id));
    let call = |leading: &[Value], last: &Value| {
        let arguments = leading.iter().chain([last]).zip(&function.parameters);
        arguments.fold(function.name.clone(), |call, (value, of)| {
            call + " " + &value.show_as_argument(types, of)
        })
    };
    // From the leading arguments and the result to the last argument.
    let mut seen = FxHashMap::<Vec<Value>, Value>::default();
    let mut spent = 0;
    generator.enumerate(|mut values| {
        let mut budget = ONE_CASE;
        let outcome = evaluate(program, id, &values, target, &mut budget);
        let nodes: usize = values.iter().map(|value| value.nodes().len()).sum();
        spent += OVERHEAD + nodes as u64 + ONE_CASE.steps - budget.steps;
        if let Ok(result) = outcome {
            let last = std::mem::replace(&mut values[leading], result);
            if let Some(earlier) = seen.get(&values) {
                let calls = [earlier, &last].map(|last| call(&values[..leading], last));
                let result = values[leading].show(types, &function.result);
                return ControlFlow::Break(Some(Collision { calls, result }));
            }
            seen.insert(values, last);
        }
        if spent < ALL_STEPS { ControlFlow::Continue(()) } else { ControlFlow::Break(None) }
    })?
}
