//! The recursive groups of the original functions. A group gets its equivalents all together, so
//! that they call each other.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Equivalents;
use super::walk::each_in_clauses;
use crate::ir::program::{ExpressionKind, Function, FunctionId, Program};
use crate::support::components::components;

/// The expressions that one pass may write: this many, and this many more for each function.
const BASE_FUEL: usize = 100_000;
const FUEL_PER_FUNCTION: usize = 100;

pub(super) struct Groups {
    /// Each group comes after those that it calls.
    pub members: Vec<Vec<FunctionId>>,
    pub recursive: FxHashSet<FunctionId>,
}

/// The definition that later passes start from.
pub(super) fn preferred(matched: &Equivalents, function: FunctionId) -> FunctionId {
    matched.get(&function).copied().unwrap_or(function)
}

impl Groups {
    pub fn of(program: &Program) -> Self {
        let edges = program.call_graph();
        let groups = components(&edges);
        let is_cycle = |group: &&Vec<usize>| group.len() > 1 || edges[group[0]].contains(&group[0]);
        let recursive = groups.iter().filter(is_cycle).flatten().map(|&it| FunctionId::new(it));
        Self {
            recursive: recursive.collect(),
            members: groups
                .iter()
                .map(|it| it.iter().copied().map(FunctionId::new).collect())
                .collect(),
        }
    }

    pub fn fuel(&self) -> usize {
        BASE_FUEL + FUEL_PER_FUNCTION * self.members.len()
    }
}

/// Adds the equivalents of a group, where `rewritten` has one for any member. They and the functions
/// from `first_helper` on then call the equivalents in place of the members.
pub(super) fn add_group(
    program: &mut Program,
    (members, matched): (&[FunctionId], &Equivalents),
    rewritten: Vec<Option<Function>>,
    first_helper: FunctionId,
) -> Equivalents {
    if rewritten.iter().all(Option::is_none) {
        return Equivalents::default();
    }
    let mut equivalents = Equivalents::default();
    for (&member, function) in members.iter().zip(rewritten) {
        let function =
            function.unwrap_or_else(|| program.functions[preferred(matched, member)].clone());
        equivalents.insert(member, program.functions.push(function));
    }
    let either_name = |(&member, &new)| [(member, new), (preferred(matched, member), new)];
    let renamed: FxHashMap<_, _> = equivalents.iter().flat_map(either_name).collect();
    for function in program.functions.values_mut().skip(first_helper.index()) {
        each_in_clauses(&mut function.clauses, &mut |expression| {
            if let ExpressionKind::Call { function, .. } = &mut expression.kind {
                *function = renamed.get(function).copied().unwrap_or(*function);
            }
        });
    }
    equivalents
}
