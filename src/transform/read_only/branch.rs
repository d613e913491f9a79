//! Moves a choice out of a call's read-only arguments, into a function that has a rule for each
//! outcome. In `f (if c then l else r)` neither `l` nor `r` could be lent, but in each rule one can.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::ir::core::{
    End, Function, FunctionId, Origin, Pattern, Rule, Side, State, StateId, Step, StepKind, Term,
    TermKind, Terms,
};

/// Gives the function that `call`, a step of the function `name`, now calls as `id`.
/// `choice` is an `If` that the call's arguments are sure to evaluate.
pub(super) fn branch_around(
    call: &mut Step,
    choice: Term,
    (name, origin): (&str, Origin),
    id: FunctionId,
    terms: &mut Terms,
) -> Function {
    let (StepKind::Call { function, inverted, known, inputs, outputs }, &TermKind::If(parts)) =
        (&mut call.kind, &terms[choice])
    else {
        unreachable!("only a call with a choice among its arguments is branched")
    };
    let ([condition, then, otherwise], span) = (parts, call.span);
    // A missing clause is a missing rule, which fails in the same way.
    let unmatched = |term| if let TermKind::Unmatched(at) = terms[term] { Some(at) } else { None };
    let (no_then, no_otherwise) = (unmatched(then), unmatched(otherwise));
    let state = |width| State::new(None, no_otherwise.or(no_then).unwrap_or(span), width);
    let (Origin::Source(source) | Origin::Branches(source)) = origin;
    let mut branches = Function {
        name: name.into(),
        origin: Origin::Branches(source),
        span,
        known: terms.reads(known.iter().copied()),
        states: [inputs.len(), outputs.len()].into_iter().map(state).collect(),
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
            let values = 0..branches.states[state].width;
            let values = values.map(|_| Pattern::Variable(terms.new_variable(None, span)));
            // The condition may fail to evaluate, so at both ends it is a clause's guard.
            Side { guard, ..Side::plain(state, values.collect(), End::From) }
        });
        let (inputs, outputs) = (from.patterns.clone(), to.patterns.clone());
        let kind =
            StepKind::Call { function: *function, inverted: *inverted, known, inputs, outputs };
        branches.add_rule(Rule { from, steps: vec![Step { kind, span }], to, span });
    }
    *known = branches.known.iter().map(|&variable| terms.variable(variable)).collect();
    (*function, *inverted) = (id, false);
    branches.duplicate(terms)
}
