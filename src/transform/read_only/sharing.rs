//! Finds the read-only parameters that are better shared than lent.
//!
//! A structure that is lent belongs to the callee for a while, which may turn its pointers round and
//! so needs no stack. But only one callee can have it, and only what the caller owns can be lent:
//! anything else must be copied first. Where that could happen again and again, the parameter stays
//! read-only down to the machine. It then points into cells that it does not own, and only peeks.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::ir::core::{
    Core, Function, FunctionId, StepKind, Term, TermKind, Terms, Typer, Variable,
};
use crate::ir::program::Type;
use crate::support::components::components;

/// A constant of up to this many nodes is cheap to build for each call.
const LARGEST_BUILT: usize = 8;

/// One argument of a call that may be made many times.
struct Argument {
    parameter: Variable,
    /// The structures in it that are variables, or parts of variables.
    places: Vec<Term>,
    /// Whether some other structure in it has to be computed.
    is_computed: bool,
    reads: Vec<Variable>,
}

pub(in crate::transform) fn shared_parameters(core: &Core) -> FxHashSet<Variable> {
    let (terms, mut typer, mut calls) = (&core.terms, Typer::new(&core.terms), vec![]);
    for step in repeated(core).into_iter().flat_map(|id| core.functions[id].steps()) {
        let StepKind::Call { function, known, .. } = &step.kind else { continue };
        let pairs = core.functions[*function].known.iter().zip(known);
        let pairs =
            pairs.filter(|&(&it, _)| terms.types.is_unbounded(&terms.variables[it].of_type));
        let arguments = pairs.map(|(&it, &term)| Argument::new(it, term, terms, &mut typer));
        calls.push(arguments.collect::<Vec<_>>());
    }
    let mut shared = FxHashSet::default();
    loop {
        let before = shared.len();
        for arguments in &calls {
            for argument in arguments {
                if argument.needs_copy(arguments, &shared, terms) {
                    shared.insert(argument.parameter);
                }
            }
        }
        if shared.len() == before {
            return shared;
        }
    }
}

/// The functions whose steps may run many times: those that loop or recurse, and their callees.
fn repeated(core: &Core) -> Vec<FunctionId> {
    let looping = core.functions.iter().filter(|(_, function)| has_loop(function));
    let mut pending = core.recursive_groups().concat();
    pending.extend(looping.map(|(id, _)| id));
    let mut is_repeated = SecondaryMap::<FunctionId, bool>::new();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_repeated[id], true) {
            pending.extend(core.functions[id].steps().filter_map(|step| step.callee()));
        }
    }
    core.functions.keys().filter(|&id| is_repeated[id]).collect()
}

fn has_loop(function: &Function) -> bool {
    let next = |&rule| function.rules[rule].to.state.index();
    let edges: Vec<Vec<_>> =
        function.states.values().map(|state| state.leaving.iter().map(next).collect()).collect();
    components(&edges).iter().any(|group| group.len() > 1 || edges[group[0]].contains(&group[0]))
}

/// The term, and then each value that it is a field of.
fn owners(term: Term, terms: &Terms) -> impl Iterator<Item = Term> {
    std::iter::successors(Some(term), |&part| match terms[part] {
        TermKind::Field(whole, ..) => Some(whole),
        _ => None,
    })
}

fn root(term: Term, terms: &Terms) -> Option<Variable> {
    match terms[owners(term, terms).last()?] {
        TermKind::Variable(variable) => Some(variable),
        _ => None,
    }
}

impl Argument {
    fn new(parameter: Variable, term: Term, terms: &Terms, typer: &mut Typer) -> Self {
        let reads = terms.reads([term]);
        let (mut places, mut is_computed) = (vec![], false);
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(part) = pending.pop() {
            match &terms[part] {
                TermKind::Construct(_, fields) if fields.is_empty() => {}
                TermKind::Construct(_, fields) if seen.insert(part) => pending.extend(fields),
                _ if !terms.types.is_unbounded(&typer.term(part, &Type::OPEN)) => {}
                _ if root(part, terms).is_some() => places.push(part),
                _ => is_computed = true,
            }
        }
        is_computed |= reads.is_empty() && seen.len() > LARGEST_BUILT;
        Argument { parameter, places, is_computed, reads }
    }

    fn needs_copy(&self, all: &[Argument], shared: &FxHashSet<Variable>, terms: &Terms) -> bool {
        let is_within = |inner, outer| owners(inner, terms).any(|owner| owner == outer);
        let is_taken = |&place: &Term| {
            let owner = root(place, terms).expect("a place lies in a variable");
            let is_read =
                |it: &Argument| shared.contains(&it.parameter) && it.reads.contains(&owner);
            let places = all.iter().flat_map(|argument| &argument.places);
            let mut overlaps = places.filter(|&&it| is_within(it, place) || is_within(place, it));
            shared.contains(&owner) || all.iter().any(is_read) || overlaps.nth(1).is_some()
        };
        self.is_computed || self.places.iter().any(is_taken)
    }
}
