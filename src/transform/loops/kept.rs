//! What each call within a recursive group must keep until it returns.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::group::Group;
use crate::ir::core::{Core, End, FunctionId, Pattern, Rule, RuleId, Variable};
use crate::ir::program::DataTypes;

/// A call within the group: the caller, its rule, and the index of the step.
pub(super) type Site = (FunctionId, RuleId, usize);

/// The variables that are live across a call, and where the caller's continuation goes among them.
pub(super) struct Kept {
    pub site: Site,
    pub callee: FunctionId,
    pub live: Vec<Variable>,
    pub place: usize,
}

/// The members in the order in which calls lead to them, and those calls.
pub(super) fn calls(core: &Core, group: &Group) -> (Vec<FunctionId>, Vec<Kept>) {
    let mut members: Vec<_> = group.entries.iter().map(|&(entry, _)| entry).collect();
    let mut seen: FxHashSet<_> = members.iter().copied().collect();
    let (mut calls, mut next) = (vec![], 0);
    while let Some(&member) = members.get(next) {
        for (id, rule) in &core.functions[member].rules {
            for call in kept_by(rule, (member, id), group, &core.terms.types) {
                members.extend(seen.insert(call.callee).then_some(call.callee));
                calls.push(call);
            }
        }
        next += 1;
    }
    (members, calls)
}

/// Values keep the places that they had in the cell that they came from. The continuation takes
/// the place of the part that the call is given, so the cell can become the frame.
fn kept_by(
    rule: &Rule,
    (caller, id): (FunctionId, RuleId),
    group: &Group,
    types: &DataTypes,
) -> Vec<Kept> {
    let mut places = places_in_cells(&rule.from.patterns, types);
    let with_place = |places: &FxHashMap<_, usize>, it| (places.get(&it).copied(), it);
    let start = Pattern::variables(&rule.from.patterns);
    let mut live: BTreeSet<_> = start.into_iter().map(|it| with_place(&places, it)).collect();
    let mut calls = vec![];
    for (index, step) in rule.steps.iter().enumerate() {
        let consumed = step.variables(End::From);
        for &variable in &consumed {
            live.remove(&with_place(&places, variable));
        }
        let given = consumed.iter().filter_map(|it| places.get(it).copied()).min();
        if let Some(callee) = step.callee().filter(|_| group.is_called_by(step)) {
            let place = live.iter().take_while(|it| given.is_none() || it.0 < given).count();
            let live = live.iter().map(|it| it.1).collect();
            calls.push(Kept { site: (caller, id, index), callee, live, place });
        }
        for made in step.variables(End::To) {
            places.extend(given.map(|place| (made, place)));
            live.insert((given, made));
        }
    }
    calls
}

/// Numbers the variables that lie within a constructor that has siblings.
fn places_in_cells(patterns: &[Pattern], types: &DataTypes) -> FxHashMap<Variable, usize> {
    let (mut pending, mut inside): (Vec<_>, _) = (patterns.iter().rev().collect(), vec![]);
    while let Some(pattern) = pending.pop() {
        match pattern {
            Pattern::Construct(of, fields) if types.siblings(*of).len() == 1 => {
                pending.extend(fields.iter().rev());
            }
            Pattern::Construct(_, fields) => inside.extend(Pattern::variables(fields)),
            Pattern::Variable(_) | Pattern::Literal(_) => {}
        }
    }
    inside.into_iter().zip(0..).collect()
}
