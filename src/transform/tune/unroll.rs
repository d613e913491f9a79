//! Makes a small recursion along the spine of a structure alternate between two copies of itself.
//!
//! As a loop, such a recursion exchanges the roles of two pointers in each round, and a reversible
//! swap takes three instructions. After two rounds they are back in their places. A loop cannot be
//! unrolled once it is a loop, since its two exits could not be joined. A recursion can: each copy's
//! base case turns back into that copy's own way up.
//!
//! Where a round has several clauses, loops, long arithmetic or a second pointer to follow, the copy would
//! cost more in jumps and moves than it saves.

use revtail_isa::Target;

use crate::ir::core::{
    Core, End, FunctionId, Pattern, Rule, Step, StepKind, Term, TermKind, Terms,
};
use crate::ir::program::{ConstructorId, DataTypes, Type};
use crate::transform::read_only::is_undoable;

/// The most steps and nodes of terms in a recursion that is copied.
const LARGEST: usize = 40;
const TABLE: usize = 16;

pub(crate) fn unroll_recursions(core: &mut Core) {
    for group in core.recursive_groups() {
        if let [function] = group[..]
            && walks_spine(core, function)
        {
            let copy = core.functions[function].duplicate(&mut core.terms);
            let copy = core.functions.push(copy);
            for step in core.functions[function].steps_mut() {
                match &mut step.kind {
                    StepKind::Call { function: callee, .. } if *callee == function => {
                        *callee = copy
                    }
                    _ => {}
                }
            }
        }
    }
}

/// Whether the function has a base case, and a round that goes one cell further by a few steps.
fn walks_spine(core: &Core, id: FunctionId) -> bool {
    let rules = &core.functions[id].rules;
    let steps = rules.values().flat_map(|rule| rule.steps.iter().map(move |step| (rule, step)));
    let rounds: Vec<_> = steps.clone().filter(|(_, step)| step.callee() == Some(id)).collect();
    let [(rule, call)] = rounds[..] else { return false };
    let mut all = vec![];
    for (_, step) in steps.take(LARGEST + 1) {
        match step.callee().filter(|&callee| callee != id).map(|it| &core.functions[it].rules) {
            None => all.push(step),
            Some(inner) if inner.len() == 1 => {
                all.extend(inner.values().flat_map(|it| &it.steps).take(LARGEST + 1));
            }
            // So many bare constants are looked up in a table.
            Some(inner) if inner.len() >= TABLE && inner.values().all(|it| it.steps.is_empty()) => {
            }
            Some(_) => return false,
        }
    }
    rules.len() == 2
        && all.iter().all(|step| step.callee().is_none_or(|callee| callee == id))
        && is_light(&all, &core.terms)
        && tails_given(rule, call, &core.terms) == 1
}

fn is_light(steps: &[&Step], terms: &Terms) -> bool {
    let mut pending: Vec<Term> = steps.iter().flat_map(|step| step.terms()).collect();
    for _ in steps.len()..LARGEST {
        let Some(term) = pending.pop() else { return true };
        match terms[term] {
            TermKind::Call(helper, ref arguments) => {
                pending.extend(arguments.iter().chain([&terms.helpers[helper].body]));
            }
            TermKind::Operate(it, _) if terms.target == Target::Bob && !is_undoable(it) => {
                return false;
            }
            ref kind => pending.extend(kind.operands()),
        }
    }
    false
}

/// How many times the call is given the rest of a cell, which the rule consumes or reads.
fn tails_given(rule: &Rule, call: &Step, terms: &Terms) -> usize {
    let is_read_tail = |&term: &Term| {
        matches!(terms[term], TermKind::Field(whole, constructor, index)
            if is_link(constructor, index, &terms.types)
                && matches!(terms[whole], TermKind::Variable(_)))
    };
    let mut count = call.terms().into_iter().filter(is_read_tail).count();
    let given = call.variables(End::From);
    let mut pending: Vec<_> = rule.from.patterns.iter().collect();
    while let Some(pattern) = pending.pop() {
        let Pattern::Construct(constructor, fields) = pattern else { continue };
        for (index, field) in fields.iter().enumerate() {
            match field {
                _ if !is_link(*constructor, index, &terms.types) => pending.push(field),
                Pattern::Variable(tail) if given.contains(tail) => count += 1,
                _ => {}
            }
        }
    }
    count
}

/// Whether the field leads from one cell to another of its type. A lone such field is a counter.
fn is_link(constructor: ConstructorId, index: usize, types: &DataTypes) -> bool {
    let declared = &types.constructors[constructor];
    declared.fields.len() > 1
        && matches!(declared.fields[index], Type::Data(data, _) if data == declared.data)
}
