//! Solves a system once for each of a few cases, whose results then tell which case it was.

use rustc_hash::FxHashMap;

use super::Licence;
use super::assumption::Assumption;
use super::solver::{Held, Image, Solver, State};
use super::table::constants;
use crate::invert::prover::{implies, possible};
use crate::ir::core::{Term, TermKind};

const MOST_CASES: usize = 64;
/// How many splits may lie within one another.
const DEEPEST_SPLIT: usize = 4;

/// One case, solved. Its terms are over the variables that were held at the split.
struct Case {
    image: Term,
    guesses: Vec<Term>,
    assumptions: Vec<Assumption>,
}

/// An unknown of an enumeration, which chooses the constants of the arithmetic.
pub(super) fn by_constructor(solver: &mut Solver, root: Term, licence: Licence) -> Option<()> {
    solver.number_of(root)?;
    leaves(solver, &[root]).into_iter().find_map(|leaf| {
        let of_type = solver.terms.type_of(leaf);
        let values = constants(solver.terms, &of_type).filter(|it| it.len() <= MOST_CASES)?;
        solver.attempt(|solver| split(solver, root, leaf, &values, licence)).then_some(())
    })
}

/// A choice between two calculations.
pub(super) fn by_condition(solver: &mut Solver, root: Term, licence: Licence) -> Option<()> {
    solver.number_of(root)?;
    let parts = solver.terms.subterms([root]);
    let condition = parts.into_iter().rev().find_map(|part| match solver.terms[part].clone() {
        TermKind::If([condition, ..]) if solver.is_unknown(part) => Some(condition),
        _ => None,
    })?;
    split(solver, root, condition, &[Term::TRUE, Term::FALSE], licence)
}

/// The unknowns in `roots` that are not at hand.
fn leaves(solver: &mut Solver, roots: &[Term]) -> Vec<Term> {
    let mut leaves = solver.terms.subterms(roots.iter().copied());
    leaves.retain(|&part| solver.terms[part].operands().is_empty() && !solver.is_at_hand(part));
    leaves
}

fn split(
    solver: &mut Solver,
    root: Term,
    subject: Term,
    values: &[Term],
    licence: Licence,
) -> Option<()> {
    let wanted = leaves(solver, &[root]);
    (solver.depth < DEEPEST_SPLIT && !wanted.is_empty()).then_some(())?;
    let mut roots = solver.definitions();
    roots.retain(|&it| {
        let own = leaves(solver, &[it]);
        !own.is_empty() && own.iter().all(|leaf| wanted.contains(leaf))
    });
    let (before, had_rivals) =
        (solver.state.clone(), std::mem::replace(&mut solver.has_rivals, true));
    solver.depth += 1;
    let cases: Option<Vec<_>> = (values.iter())
        .map(|&value| {
            let case = solve_case(solver, &before, subject, value, &wanted);
            solver.restore(before.clone());
            case
        })
        .collect();
    (solver.depth, solver.has_rivals) = (solver.depth - 1, had_rivals);
    let cases: Vec<_> = cases?.into_iter().flatten().collect();
    for (at, case) in cases.iter().enumerate() {
        (licence != Licence::Exact || case.assumptions.is_empty()).then_some(())?;
        cases[..at]
            .iter()
            .all(|other| !possible(solver.terms, &[case.image, other.image]))
            .then_some(())?;
        for &assumption in &case.assumptions {
            let overflows = matches!(assumption, Assumption::NoOverflow(_));
            solver.assume(if overflows { Assumption::NoOverflow(root) } else { assumption });
        }
    }
    let (last, others) = cases.split_last()?;
    let image = solver.terms.any(cases.iter().map(|case| case.image));
    let image = solver.closed(image);
    solver.note(image);
    for (at, &leaf) in wanted.iter().enumerate() {
        let guess = others.iter().rfold(last.guesses[at], |rest, case| {
            solver.terms.choose(case.image, case.guesses[at], rest)
        });
        solver.find(leaf, guess, false);
    }
    roots.into_iter().try_for_each(|root| solver.drop(root, Image::Known))
}

/// The inner option is empty if the case cannot arise.
fn solve_case(
    solver: &mut Solver,
    before: &State,
    subject: Term,
    value: Term,
    wanted: &[Term],
) -> Option<Option<Case>> {
    let mut replacements = FxHashMap::from_iter([(subject, value)]);
    let (premises, condition) = (
        solver.terms.all(before.premises.clone()),
        match solver.terms[value] {
            TermKind::Construct(constructor, _) => solver.terms.is(subject, constructor),
            _ => return None,
        },
    );
    if !possible(solver.terms, &[premises, condition]) {
        return Some(None);
    }
    solver.learn(condition, true);
    (solver.state.image, solver.state.assumptions, solver.state.held) = Default::default();
    for held in &before.held {
        let definition = solver.terms.substitute(held.definition, &mut replacements);
        let definition = solver.open(definition).term;
        if matches!(solver.terms[definition], TermKind::Unmatched(_)) {
            return Some(None);
        }
        solver.context.extend(solver.terms.subterms([definition]));
        solver.state.held.push(Held {
            definition,
            value: solver.terms.variable(held.variable),
            ..*held
        });
    }
    // A whole sum shows its constant in the remainder, where the prover can tell it from others.
    for root in solver.definitions() {
        solver.attempt(|solver| super::split::split(solver, root, Licence::Exact));
        solver.attempt(|solver| super::split::split(solver, root, Licence::Assume));
    }
    let guesses = |solver: &mut Solver| {
        let guess = |&leaf: &Term| if leaf == subject { Some(value) } else { solver.value(leaf) };
        wanted.iter().map(guess).collect::<Option<Vec<_>>>()
    };
    while solver.advance() {}
    let guesses = guesses(solver)?.into_iter().map(|guess| solver.closed(guess)).collect();
    if !wanted.contains(&subject) {
        let met = solver.value(condition)?;
        let met = solver.closed(met);
        solver.note(met);
    }
    let mut image = Term::TRUE;
    for part in solver.state.image.clone() {
        image =
            if implies(solver.terms, image, part) { image } else { solver.terms.and(image, part) };
    }
    Some(Some(Case { image, guesses, assumptions: solver.state.assumptions.clone() }))
}
