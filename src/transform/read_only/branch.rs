//! Moves a choice out of a call's read-only arguments, into a function that has a rule for each
//! outcome. In `f (if c then l else r)` neither `l` nor `r` could be lent, but in each rule one can.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::ir::core::{
    End, Function, FunctionId, Origin, Rule, Side, State, StateId, Step, StepKind, Term, TermKind,
    Terms, Typer,
};

/// Gives the function that `call`, a step of the function `name`, now calls, to be added to
/// `functions`.
/// `choice` is an `If` that the call's arguments are sure to evaluate.
pub(super) fn branch_around(
    call: &mut Step,
    choice: Term,
    (name, origin): (&str, Origin),
    functions: &PrimaryMap<FunctionId, Function>,
    terms: &mut Terms,
) -> Function {
    let callee = &functions[call.callee().expect("only a call is branched")];
    let arguments = Typer::new(terms).call(callee, &call.kind);
    let (StepKind::Call { function, inverted, known, .. }, &TermKind::If(parts)) =
        (&mut call.kind, &terms[choice])
    else {
        unreachable!("only a call with a choice among its arguments is branched")
    };
    let ([condition, then, otherwise], span) = (parts, call.span);
    // A missing clause is a missing rule, which fails in the same way.
    let unmatched = |term| if let TermKind::Unmatched(at) = terms[term] { Some(at) } else { None };
    let (no_then, no_otherwise) = (unmatched(then), unmatched(otherwise));
    let mut ends = [StateId::ENTRY, StateId::EXIT].map(|end| {
        let types = callee.states[end].types.iter().map(|it| arguments.apply(it).closed());
        State::new(None, no_otherwise.or(no_then).unwrap_or(span), types.collect())
    });
    if *inverted {
        ends.reverse();
    }
    let (Origin::Source(source) | Origin::Branches(source)) = origin;
    let mut branches = Function {
        name: name.into(),
        origin: Origin::Branches(source),
        span,
        known: terms.reads(known.iter().copied()),
        states: ends.into_iter().collect(),
        rules: PrimaryMap::new(),
    };
    for (truth, is_missing) in [(true, no_then.is_some()), (false, no_otherwise.is_some())] {
        if is_missing {
            continue;
        }
        let guard = if truth { condition } else { terms.not(condition) };
        let decided = &mut FxHashMap::from_iter([(condition, Term::of_bool(truth))]);
        let known = known.iter().map(|&argument| terms.substitute(argument, decided)).collect();
        let [from, to] = [StateId::ENTRY, StateId::EXIT].map(|state| {
            let values = terms.new_patterns(&branches.states[state].types, span);
            // The condition may fail to evaluate, so at both ends it is a clause's guard.
            Side { guard, ..Side::plain(state, values, End::From) }
        });
        let (inputs, outputs) = (from.patterns.clone(), to.patterns.clone());
        let kind =
            StepKind::Call { function: *function, inverted: *inverted, known, inputs, outputs };
        branches.add_rule(Rule { from, steps: vec![Step { kind, span }], to, span });
    }
    *known = branches.known.iter().map(|&variable| terms.variable(variable)).collect();
    (*function, *inverted) = (functions.next_key(), false);
    branches.duplicate(terms)
}
