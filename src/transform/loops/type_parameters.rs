//! Gives the functions of each recursive group the same type parameters, since one loop and its
//! continuations will hold the values of them all.
//!
//! Mostly that is a renumbering. Where a group calls a member at two types, each function by which
//! it is entered gets its own copy of the group, with a member for each of those types.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::core::{Core, FunctionId, StepKind, Typer};
use crate::ir::program::{Type, TypeArguments};

/// A function of a group, at the types at which some entry's calls reach it.
struct Member {
    original: FunctionId,
    arguments: TypeArguments,
    /// For each of its calls within the group, in order, the place of the member that it calls.
    callees: Vec<usize>,
}

pub(super) fn share_type_parameters(core: &mut Core) {
    for group in core.recursive_groups() {
        let members = reached_from(core, &group, group[0]);
        if members.len() == group.len() && members.iter().all(|it| is_renumbered(core, it)) {
            for Member { original, arguments, .. } in &members[1..] {
                core.functions[*original].instantiate(arguments, &mut core.terms);
            }
        } else {
            copy_for_each_entry(core, &group);
        }
    }
    core.drop_unreached();
}

/// The entry comes first. The front end refuses recursion at ever larger types, so this ends.
fn reached_from(core: &Core, group: &[FunctionId], entry: FunctionId) -> Vec<Member> {
    let signature = |id: FunctionId| core.functions[id].signature(&core.terms);
    let own = signature(entry);
    let arguments = TypeArguments::matching(own.iter().zip(&own));
    let mut members = vec![Member { original: entry, arguments, callees: vec![] }];
    let mut places = FxHashMap::from_iter([(entry, vec![0])]);
    let (mut typer, mut next) = (Typer::new(&core.terms), 0);
    while let Some(caller) = members.get(next).map(|member| member.original) {
        for step in core.functions[caller].steps() {
            let Some(original) = step.callee().filter(|it| group.binary_search(it).is_ok()) else {
                continue;
            };
            let given = typer.call(&core.functions[original], &step.kind).0;
            let given = given.iter().map(|it| members[next].arguments.apply(it));
            let given = TypeArguments(given.collect());
            let fits = |&&place: &&usize| {
                let mut pairs = given.0.iter().zip(&members[place].arguments.0);
                pairs.all(|(given, own)| given.agrees_with(own))
            };
            let places = places.entry(original).or_default();
            let place = places.iter().find(fits).copied().unwrap_or_else(|| {
                places.push(members.len());
                members.push(Member { original, arguments: given.closed(), callees: vec![] });
                members.len() - 1
            });
            members[next].callees.push(place);
        }
        next += 1;
    }
    members
}

/// Whether the member is as general as its original, so that other callers may still use it.
fn is_renumbered(core: &Core, member: &Member) -> bool {
    let signature = core.functions[member.original].signature(&core.terms);
    let own: FxHashSet<_> = signature.iter().flat_map(Type::parameters).collect();
    let mut new = FxHashSet::default();
    own.into_iter().all(|index| match member.arguments.0.get(index as usize) {
        Some(Type::Parameter(index)) => new.insert(*index),
        _ => false,
    })
}

fn copy_for_each_entry(core: &mut Core, group: &[FunctionId]) {
    let is_inside = |id: &FunctionId| group.binary_search(id).is_ok();
    let outside: Vec<_> = core.functions.keys().filter(|id| !is_inside(id)).collect();
    let calls =
        outside.iter().flat_map(|&id| core.functions[id].steps().filter_map(|it| it.callee()));
    let entries: Vec<_> = calls.chain(core.roots.iter().copied()).filter(is_inside).collect();
    let mut copies = FxHashMap::default();
    for entry in entries {
        copies.entry(entry).or_insert_with(|| {
            let first = core.functions.next_key().as_u32();
            for Member { original, arguments, callees } in reached_from(core, group, entry) {
                let mut copy = core.functions[original].duplicate(&mut core.terms);
                copy.instantiate(&arguments, &mut core.terms);
                let inner = copy.steps_mut().filter_map(|step| callee(&mut step.kind));
                for (callee, place) in inner.filter(|it| is_inside(it)).zip(callees) {
                    *callee = FunctionId::from_u32(first + place as u32);
                }
                core.functions.push(copy);
            }
            FunctionId::from_u32(first)
        });
    }
    let redirect = |id: &mut FunctionId| *id = copies.get(id).copied().unwrap_or(*id);
    core.roots.iter_mut().for_each(redirect);
    for id in outside {
        let steps = core.functions[id].steps_mut();
        steps.filter_map(|step| callee(&mut step.kind)).for_each(redirect);
    }
}

fn callee(step: &mut StepKind) -> Option<&mut FunctionId> {
    match step {
        StepKind::Call { function, .. } => Some(function),
        _ => None,
    }
}
