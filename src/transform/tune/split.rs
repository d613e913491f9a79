//! Splits a state by the constructor of one of its values, where every rule at the state names it.
//!
//! The constructor becomes a place in the program, so it is never built or tested. That is how a
//! loop over a `Configuration` type comes to cost no more than the loop that it describes.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::ir::core::{End, Function, Pattern, RuleId, State, StateId};
use crate::ir::program::{ConstructorId, DataTypes};

/// The most times that a state and its pieces are split.
const DEEPEST_SPLIT: usize = 16;

pub(in crate::transform) fn split_states(function: &mut Function, types: &DataTypes) {
    let inner = function.states.keys().filter(|&state| state > StateId::EXIT);
    let mut pending: Vec<_> = inner.map(|state| (state, 0)).collect();
    while let Some((state, depth)) = pending.pop() {
        let mut positions = 0..function.states[state].width();
        if depth < DEEPEST_SPLIT
            && let Some(position) = positions.find(|&it| can_split(function, state, it))
        {
            pending.extend(
                split(function, state, position, types).into_iter().map(|it| (it, depth + 1)),
            );
        }
    }
}

fn constructor(function: &Function, rule: RuleId, end: End, at: usize) -> Option<ConstructorId> {
    match function.rules[rule].side(end).patterns[at] {
        Pattern::Construct(constructor, _) => Some(constructor),
        _ => None,
    }
}

/// Both ends must name the same constructors, so that each piece can be entered and left.
fn can_split(function: &Function, state: StateId, position: usize) -> bool {
    let named = |end| -> Option<BTreeSet<_>> {
        let rules = function.states[state].rules(end).iter();
        rules.map(|&rule| constructor(function, rule, end, position)).collect()
    };
    named(End::From).is_some_and(|leaving| !leaving.is_empty() && named(End::To) == Some(leaving))
}

/// Gives the pieces, of which the first is the state itself.
fn split(
    function: &mut Function,
    state: StateId,
    position: usize,
    types: &DataTypes,
) -> Vec<StateId> {
    let State { name, role, span, .. } = function.states[state].clone();
    let blank = State { role, ..State::new(name, span, vec![]) };
    let whole = std::mem::replace(&mut function.states[state], blank.clone());
    let (mut pieces, mut by_constructor) = (vec![], FxHashMap::default());
    for end in [End::From, End::To] {
        let mut homes = FxHashMap::default();
        for &id in whole.rules(end) {
            let rule = &mut function.rules[id];
            let side = if end == End::From { &mut rule.from } else { &mut rule.to };
            let Pattern::Construct(constructor, fields) = side.patterns.remove(position) else {
                unreachable!("every rule names a constructor")
            };
            side.patterns.splice(position..position, fields);
            side.state = *by_constructor.entry(constructor).or_insert_with(|| {
                let piece =
                    if pieces.is_empty() { state } else { function.states.push(blank.clone()) };
                let (mut held, owner) = (whole.types.clone(), &whole.types[position]);
                held.splice(position..=position, types.field_types(owner, constructor));
                function.states[piece].types = held;
                pieces.push(piece);
                piece
            });
            homes.insert(id, side.state);
            side.rivals.retain(|rival| homes[rival] == side.state);
            let piece = &mut function.states[side.state];
            if end == End::From { &mut piece.leaving } else { &mut piece.arriving }.push(id);
        }
    }
    pieces
}
