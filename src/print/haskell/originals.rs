//! Finds the core functions that need not be printed from their rules, because a function of the
//! source or of the library does the same.

use std::collections::BTreeSet;
use std::rc::Rc;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Stage;
use super::plan::Use;
use super::tree::LibraryFunction;
use crate::ir::core::{
    Core, Function, FunctionId, Meaning, Origin, StateId, StateRole, Step, StepKind, Terms,
};
use crate::ir::program::{self, Program, Type};

/// The library's functions that undo each other, and fail outside each other's results.
const INVERSES: [[&str; 2]; 5] = [
    ["reverse", "reverse"],
    ["swap", "swap"],
    ["succ", "pred"],
    ["fromEnum", "toEnum"],
    ["id", "id"],
];

/// Each such function's source, and which of its parameters it only reads. A loop that the
/// transformation made has none, nor has whatever leads to one.
pub(super) fn originals(
    program: &Program,
    core: &Core,
    stage: Stage,
) -> FxHashMap<FunctionId, (program::FunctionId, Vec<bool>)> {
    let mut loops = SecondaryMap::<FunctionId, bool>::new();
    for id in core.groups().into_iter().flatten().filter(|_| stage != Stage::Inverse) {
        let function = &core.functions[id];
        loops[id] = function.states.values().any(|it| it.role != StateRole::Plain)
            || function.steps().filter_map(Step::callee).any(|callee| loops[callee]);
    }
    let original = |(id, function): (FunctionId, &Function)| {
        let Origin::Source(of) = function.origin else { return None };
        let count = program.functions[of].parameters.len();
        let is_known = match core.roots.contains(&id) {
            true => (1..=count).map(|place| place < count).collect(),
            false => known_parameters(function, count, &core.terms)?,
        };
        (!loops[id] && function.name == program.functions[of].name).then_some((id, (of, is_known)))
    };
    core.functions.iter().filter_map(original).collect()
}

/// None if the function takes more than its source, as a loop does that is told where it began.
fn known_parameters(function: &Function, count: usize, terms: &Terms) -> Option<Vec<bool>> {
    let mut is_known = vec![false; count];
    for &known in &function.known {
        // A function's parameters are its first values.
        let Some(Meaning::Source(_, value)) = terms.variables[known].meaning else { return None };
        *is_known.get_mut(value.index())? = true;
    }
    (function.known.len() + function.states[StateId::ENTRY].width() == count).then_some(is_known)
}

/// The functions that run forward when those in `pending` run.
pub(super) fn run_forward(core: &Core, mut pending: Vec<Use>) -> BTreeSet<FunctionId> {
    let mut seen = FxHashSet::default();
    while let Some((id, backward)) = pending.pop() {
        if seen.insert((id, backward)) {
            pending.extend(core.functions[id].steps().filter_map(|step| match step.kind {
                StepKind::Call { function, inverted, .. } => Some((function, inverted != backward)),
                _ => None,
            }));
        }
    }
    seen.into_iter().filter(|it| !it.1).map(|it| it.0).collect()
}

pub(super) fn library_inverse(function: &program::Function) -> Option<Rc<LibraryFunction>> {
    let (call, [parameter]) = (function.library.as_ref()?, &function.parameters[..]) else {
        return None;
    };
    if call.name == "chr" {
        return Some(LibraryFunction::plain("Data.Char", "ord", vec![Type::Char, Type::Int]));
    }
    let [one, other] = INVERSES.into_iter().find(|pair| pair.contains(&&*call.name))?;
    let name = if call.name == one { other } else { one };
    LibraryFunction::find(
        call.module.unwrap_or("Prelude"),
        name,
        &[function.result.clone(), parameter.clone()],
    )
}

/// Whether it is the library's or has no name of the user's.
pub(super) fn is_incidental(function: &program::Function) -> bool {
    function.span.library.is_some()
        || is_nameless(function)
        || !function.name.starts_with(char::is_lowercase)
            && function.role != program::Role::TopLevel
}

/// Whether it stands for a lambda or a comprehension.
pub(super) fn is_nameless(function: &program::Function) -> bool {
    ["lambda", "comprehension", ""].contains(&&*function.name)
        && function.role != program::Role::TopLevel
}
