//! Cuts each exit test down to what tells its rule from the others at its state.
//!
//! The checker keeps all that it knows of a result. A reader wants `y : z : zs` only where `[x]`
//! stands beside it. No value changes rules: a weaker test lets in only values that no rule took.

use cranelift_entity::SecondaryMap;

use super::plan::View;
use crate::invert::prover::{Definedness, Index, implies};
use crate::ir::core::{
    Choice, End, Function, RuleId, Side, State, StateId, StateRole, Term, Terms,
};

/// A longer guard stays whole, since each part costs a question about all the others.
const MOST_PARTS: usize = 32;
/// After this much work on one end of a state, the tests that are left stay whole.
const MOST_STEPS: usize = 100_000;

pub(super) fn weaken(function: &mut Function, terms: &mut Terms) {
    let mut definedness = Definedness::default();
    for state in function.states.values() {
        for end in [End::From, End::To] {
            let rules = state.rules(end);
            let is_exit_test =
                |side: &Side| side.choice == Choice::Result && side.guard != Term::TRUE;
            if !rules.iter().any(|&rule| is_exit_test(function.rules[rule].side(end))) {
                continue;
            }
            let (values, tests) = tests_at(function, state, end, terms);
            let mut index = Index::new(terms, tests.iter().copied());
            let mut owners = rules.to_vec();
            for (&id, &whole) in rules.iter().zip(&tests) {
                let rule = &mut function.rules[id];
                let side = if end == End::From { &mut rule.from } else { &mut rule.to };
                if !is_exit_test(side) || index.steps() > MOST_STEPS {
                    continue;
                }
                let outside = terms.not(whole);
                side.guard = fewest_parts(side.guard, terms, |guard, terms| {
                    let test = terms.accepts(&values, &side.patterns, guard);
                    let gained = terms.and(test, outside);
                    definedness.of(terms, guard).is_some_and(|it| implies(terms, Term::TRUE, it))
                        && index.overlapping(terms, gained).all(|member| owners[member] == id)
                });
                let test = terms.accepts(&values, &side.patterns, side.guard);
                index.add(terms, test);
                owners.push(id);
            }
        }
    }
}

fn fewest_parts(
    guard: Term,
    terms: &mut Terms,
    mut is_enough: impl FnMut(Term, &mut Terms) -> bool,
) -> Term {
    if is_enough(Term::TRUE, terms) {
        return Term::TRUE;
    }
    let mut parts = terms.conjuncts(guard);
    if parts.len() > MOST_PARTS {
        return guard;
    }
    for place in (0..parts.len()).rev() {
        let part = parts.remove(place);
        let rest = terms.all(parts.iter().copied());
        if !is_enough(rest, terms) {
            parts.insert(place, part);
        }
    }
    terms.all(parts)
}

/// Whether each rule is the last that can take its values, so that nothing falls through it.
pub(super) fn last_chances(function: &Function, terms: &mut Terms) -> SecondaryMap<RuleId, bool> {
    let mut is_last = SecondaryMap::new();
    for state in function.states.values() {
        let (_, tests) = tests_at(function, state, End::From, terms);
        let mut later = Index::new(terms, []);
        for (&rule, &test) in state.leaving.iter().zip(&tests).rev() {
            is_last[rule] = later.overlapping(terms, test).next().is_none();
            later.add(terms, test);
        }
    }
    is_last
}

/// Whether the checker, reading the printed program, will make this run-time check itself, as it
/// did for the source. It will if it ranks the rival first: as the earlier, or the narrower.
pub(super) fn goes_without_saying(
    view: &View,
    id: RuleId,
    rival: RuleId,
    terms: &mut Terms,
) -> bool {
    let function = &view.function;
    let (rule, other) = (&function.rules[id], &function.rules[rival]);
    if rule.to.choice == Choice::Clause {
        return false;
    }
    match (function.states[other.from.state].role, function.states[rule.from.state].role) {
        _ if other.from.state == rule.from.state => {
            let mut leaving = function.states[rule.from.state].leaving.iter();
            leaving.find(|&&it| it == id || it == rival) == Some(&rival) || {
                let values = unknowns(&function.states[rule.to.state], terms);
                let [wide, narrow] =
                    [rule, other].map(|it| terms.accepts(&values, &it.to.patterns, it.to.guard));
                implies(terms, narrow, wide)
            }
        }
        (StateRole::Eval { .. }, StateRole::Apply { .. }) => view.is_linear,
        _ => other.from.state == StateId::ENTRY && view.states[rule.to.state].is_some(),
    }
}

fn unknowns(state: &State, terms: &mut Terms) -> Vec<Term> {
    (0..state.width()).map(|_| terms.symbol()).collect()
}

/// Unknown values at `state`, and the condition under which each rule at this end accepts them.
pub(super) fn tests_at(
    function: &Function,
    state: &State,
    end: End,
    terms: &mut Terms,
) -> (Vec<Term>, Vec<Term>) {
    let values = unknowns(state, terms);
    let sides = state.rules(end).iter().map(|&rule| function.rules[rule].side(end));
    let tests = sides.map(|side| terms.accepts(&values, &side.patterns, side.guard)).collect();
    (values, tests)
}
