//! Readies each recursive group to become a loop.
//!
//! A read-only parameter that every call within the group passes on unchanged stays read-only, and
//! costs the loop nothing. The others are threaded, behind wrappers that callers use instead.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::core::{
    Certainty, Core, End, Function, FunctionId, Pattern, Rule, Side, State, StateId, Step,
    StepKind, TermKind, Variable,
};
use crate::transform::read_only::{Threaded, partition, thread};
use crate::transform::tune::shrink_frames;

pub(super) struct Group {
    pub members: FxHashSet<FunctionId>,
    /// The members that are called from outside, each with its wrapper. With several, all have one.
    pub entries: Vec<(FunctionId, Option<FunctionId>)>,
    /// For each read-only parameter of a member, that of the first entry which it always equals.
    pub invariants: FxHashMap<Variable, Variable>,
}

impl Group {
    pub fn is_called_by(&self, step: &Step) -> bool {
        step.callee().is_some_and(|callee| self.members.contains(&callee))
    }
}

/// Every function must be reached from a root. A group in which a `shared` parameter changes is
/// left as it is.
pub(super) fn prepare_groups(core: &mut Core, shared: &FxHashSet<Variable>) -> Vec<Group> {
    let groups = core.recursive_groups();
    let mut homes = SecondaryMap::<FunctionId, Option<usize>>::new();
    for (index, members) in groups.iter().enumerate() {
        members.iter().for_each(|&member| homes[member] = Some(index));
    }
    let mut entered: FxHashSet<_> = core.roots.iter().copied().collect();
    for (id, caller) in &core.functions {
        entered
            .extend(caller.steps().filter_map(Step::callee).filter(|&it| homes[it] != homes[id]));
    }
    let callers: Vec<_> = core.functions.keys().collect();
    let groups: Vec<_> =
        groups.iter().filter_map(|members| prepare(core, members, &entered, shared)).collect();

    let entries = groups.iter().flat_map(|group| &group.entries);
    let wrappers: FxHashMap<_, _> = entries.filter_map(|&(it, by)| Some((it, by?))).collect();
    let redirect = |id: &mut FunctionId| *id = wrappers.get(id).copied().unwrap_or(*id);
    core.roots.iter_mut().for_each(redirect);
    for caller in callers {
        for step in core.functions[caller].steps_mut() {
            if let StepKind::Call { function, .. } = &mut step.kind
                && homes[*function] != homes[caller]
            {
                redirect(function);
            }
        }
    }
    groups
}

fn prepare(
    core: &mut Core,
    members: &[FunctionId],
    entered: &FxHashSet<FunctionId>,
    shared: &FxHashSet<Variable>,
) -> Option<Group> {
    let entries: Vec<_> = members.iter().copied().filter(|it| entered.contains(it)).collect();
    let invariants = invariants(core, members, &entries);
    let mut parameters = members.iter().flat_map(|&member| &core.functions[member].known);
    if parameters.any(|it| shared.contains(it) && !invariants.contains_key(it)) {
        return None;
    }
    let changes = |id| core.functions[id].known.iter().map(|it| !invariants.contains_key(it));
    let threaded: Threaded = members.iter().map(|&id| (id, changes(id).collect())).collect();
    let wrapped = entries.iter().map(|&entry| {
        let needs_wrapper = entries.len() > 1 || threaded[&entry].contains(&true);
        (entry, needs_wrapper.then(|| wrapper(core, entry, &threaded[&entry])))
    });
    let group = Group {
        members: members.iter().copied().collect(),
        entries: wrapped.collect(),
        invariants,
    };
    for &member in members {
        let function = &mut core.functions[member];
        for rule in function.rules.values_mut() {
            shrink_frames(rule, |step| group.is_called_by(step), &core.terms);
        }
        thread(member, function, &threaded, &mut core.terms);
    }
    Some(group)
}

/// Follows the first entry's parameters through the calls, and gives up on those that meet others.
fn invariants(
    core: &Core,
    members: &[FunctionId],
    entries: &[FunctionId],
) -> FxHashMap<Variable, Variable> {
    let known = |id| core.functions[id].known.iter().copied();
    let mut passed_to: FxHashMap<_, Vec<_>> =
        members.iter().flat_map(|&member| known(member)).map(|it| (it, vec![])).collect();
    let mut pending: Vec<_> = known(entries[0]).map(|it| (it, Some(it))).collect();
    for step in members.iter().flat_map(|&member| core.functions[member].steps()) {
        let StepKind::Call { function, known: arguments, .. } = &step.kind else { continue };
        if members.binary_search(function).is_err() {
            continue;
        }
        for (&argument, parameter) in arguments.iter().zip(known(*function)) {
            match core.terms[argument] {
                TermKind::Variable(it) if let Some(onward) = passed_to.get_mut(&it) => {
                    onward.push(parameter);
                }
                _ => pending.push((parameter, None)),
            }
        }
    }
    // `None` is a parameter that changes.
    let mut equals = FxHashMap::<Variable, Option<Variable>>::default();
    while !pending.is_empty() {
        while let Some((parameter, value)) = pending.pop() {
            let before = equals.get(&parameter).copied();
            let after = value.filter(|_| before.is_none_or(|before| before == value));
            if before != Some(after) {
                equals.insert(parameter, after);
                pending.extend(passed_to[&parameter].iter().map(|&next| (next, after)));
            }
        }
        // Two parameters that are equal within the group need not be so when it is entered.
        for &entry in entries {
            let mut seen = FxHashSet::default();
            let repeated = known(entry).filter(|it| equals[it].is_some_and(|it| !seen.insert(it)));
            pending.extend(repeated.map(|parameter| (parameter, None)));
        }
    }
    equals.into_iter().filter_map(|(parameter, value)| Some((parameter, value?))).collect()
}

/// A function like `entry` as it is now, which calls `entry` as it will be once threaded.
pub(in crate::transform) fn wrapper(
    core: &mut Core,
    entry: FunctionId,
    is_threaded: &[bool],
) -> FunctionId {
    let (original, terms) = (&core.functions[entry], &mut core.terms);
    let span = original.span;
    let known: Vec<_> = original.known.iter().map(|&it| terms.twin(it)).collect();
    let (lent, kept) = partition(&known, is_threaded);
    let mut states = PrimaryMap::new();
    let [from, to] = [(StateId::ENTRY, End::From), (StateId::EXIT, End::To)].map(|(id, end)| {
        let State { name, span, types, .. } = &original.states[id];
        let state = states.push(State::new(name.clone(), *span, types.clone()));
        Side::plain(state, terms.new_patterns(types, *span), end)
    });
    let (mut inputs, mut outputs, mut copies, mut erasures) = (vec![], vec![], vec![], vec![]);
    for parameter in lent {
        let (value, certainty) = (terms.variable(parameter), Certainty::Lent);
        let (handed, returned) = (terms.twin(parameter), terms.twin(parameter));
        inputs.push(Pattern::Variable(handed));
        outputs.push(Pattern::Variable(returned));
        copies.push(StepKind::Copy { variable: handed, value, certainty });
        erasures.push(StepKind::Erase { variable: returned, value, certainty });
    }
    inputs.extend(from.patterns.clone());
    outputs.extend(to.patterns.clone());
    let kept = kept.into_iter().map(|parameter| terms.variable(parameter)).collect();
    let call = StepKind::Call { function: entry, inverted: false, known: kept, inputs, outputs };
    let steps = copies.into_iter().chain([call]).chain(erasures).map(|kind| Step { kind, span });
    let (name, origin) = (original.name.clone(), original.origin);
    let mut wrapper = Function { name, origin, span, known, states, rules: PrimaryMap::new() };
    wrapper.add_rule(Rule { from, steps: steps.collect(), to, span });
    core.functions.push(wrapper)
}
