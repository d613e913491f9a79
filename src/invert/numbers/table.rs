//! Inverts any function of one value from a small domain, by trying every value.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::Licence;
use super::solver::{Image, Solver};
use crate::invert::prover::Known;
use crate::ir::core::{Helper, Term, TermKind, Terms};
use crate::ir::program::{Arithmetic, Number, Operator, Type};

/// The most values that are tried.
const LARGEST_DOMAIN: i128 = 1024;
/// Where a function on a large type is looked for, if it fails on most values.
const PROBED: RangeInclusive<i128> = -8..=264;
/// More runs than this are searched by halving.
const LONGEST_CHAIN: usize = 6;

/// Each by the function, with a fixed term for its argument, and by the values that were tried.
#[derive(Default)]
pub(super) struct Tables {
    arguments: FxHashMap<Type, Term>,
    found: FxHashMap<(Term, Vec<Term>), Option<Table>>,
}

/// Terms over the fixed argument of the result's type.
#[derive(Clone, Copy)]
struct Table {
    /// Fails outside the image.
    inverse: Term,
    image: Term,
    result: Term,
}

/// Numbers from `first` to `last` that give `start` and the numbers after it, or one that gives
/// anything else.
struct Run {
    first: i128,
    last: i128,
    start: Term,
}

pub(super) fn look_up(solver: &mut Solver, root: Term, _: Licence) -> Option<()> {
    let of_type = solver.terms.type_of(root);
    (Number::of(&of_type).is_some() || constants(solver.terms, &of_type).is_some()).then_some(())?;
    for argument in bottlenecks(solver, root) {
        for (domain, is_whole) in domains(solver, root, argument) {
            let Some(table) = tabulate(solver, root, argument, domain) else { continue };
            let value = solver.value(root)?;
            let [guess, image] = [table.inverse, table.image].map(|it| {
                solver.terms.substitute(it, &mut [(table.result, value)].into_iter().collect())
            });
            let image = solver.closed(image);
            solver.note(image);
            solver.find(argument, guess, is_whole);
            return solver.drop(root, Image::Whole);
        }
    }
    None
}

/// The parts of `root` that each give all of it, the nearest first.
fn bottlenecks(solver: &mut Solver, root: Term) -> Vec<Term> {
    let (mut frontier, mut found) = (BTreeSet::from([root]), vec![]);
    while let Some(newest) = frontier.pop_last() {
        if frontier.is_empty() && newest != root {
            found.push(newest);
        }
        let operands = solver.terms[newest].operands().to_vec();
        if operands.is_empty() || !solver.is_unknown(newest) {
            break;
        }
        frontier.extend(operands.into_iter().filter(|&it| !solver.terms.reads([it]).is_empty()));
    }
    found.retain(|&part| !solver.is_at_hand(part));
    found
}

/// The values of a type whose constructors have no fields.
pub(super) fn constants(terms: &mut Terms, of_type: &Type) -> Option<Vec<Term>> {
    let Type::Data(data, _) = *of_type else { return None };
    let constructors = terms.types.data[data].constructors.clone();
    let constant = |it| (terms.types.arity(it) == 0).then(|| terms.construct(it, vec![]));
    constructors.into_iter().map(constant).collect()
}

/// The sets of values worth trying, each with whether it has all that `argument` can be. The wider
/// comes first, so that all uses of one function share a table.
fn domains(solver: &mut Solver, root: Term, argument: Term) -> Vec<(Vec<Term>, bool)> {
    let of_type = solver.terms.type_of(argument);
    let Some(number) = Number::of(&of_type) else {
        let Some(all) = constants(solver.terms, &of_type) else { return vec![] };
        return vec![(all.clone(), true), (admitted(solver, argument, all), true)];
    };
    let (any, known) = (Known::any(number, solver.terms.target), solver.known(argument));
    let probed = any.meet(Known::between(*PROBED.start(), *PROBED.end()));
    let values = |terms: &mut Terms, known: Known| -> Vec<_> {
        known.range().filter(|&it| known.admits(it)).map(|it| terms.number(number, it)).collect()
    };
    let far = [probed.low, probed.high, any.low, any.high, 1000, 20_000].into_iter();
    let mut far = far.filter(|&it| any.admits(it) && (it != 0 || any.low < 0));
    let mut domains = vec![];
    if any.count() <= LARGEST_DOMAIN {
        domains.push((values(solver.terms, any), true));
    } else if far.all(|far| {
        let far = solver.terms.number(number, far);
        matches!(solver.memory.evaluator.with(solver.terms, root, [(argument, far)]), Ok(None))
    }) {
        domains.push((values(solver.terms, probed), known.is_within(&probed.range())));
    }
    if known.count() <= LARGEST_DOMAIN {
        let all = values(solver.terms, known);
        domains.push((admitted(solver, argument, all), true));
    }
    domains
}

/// Those of `values` that no premise rules out for `argument`.
fn admitted(solver: &mut Solver, argument: Term, mut values: Vec<Term>) -> Vec<Term> {
    let premises = solver.terms.all(solver.state.premises.clone());
    for premise in solver.terms.conjuncts(premises) {
        if solver.terms.subterms([premise]).contains(&argument) {
            let evaluator = &mut solver.memory.evaluator;
            values.retain(|&it| {
                !matches!(
                    evaluator.with(solver.terms, premise, [(argument, it)]),
                    Ok(Some(Term::FALSE))
                )
            });
        }
    }
    values
}

fn fixed_argument(solver: &mut Solver, of_type: &Type) -> Term {
    if !solver.memory.tables.arguments.contains_key(of_type) {
        let variable = solver.variable(None, of_type.clone());
        solver.memory.tables.arguments.insert(of_type.clone(), solver.terms.variable(variable));
    }
    solver.memory.tables.arguments[of_type]
}

fn tabulate(solver: &mut Solver, root: Term, argument: Term, domain: Vec<Term>) -> Option<Table> {
    let types = [argument, root].map(|it| solver.terms.type_of(it));
    let fixed = fixed_argument(solver, &types[0]);
    let function = solver.terms.substitute(root, &mut [(argument, fixed)].into_iter().collect());
    let key = (function, domain);
    if !solver.memory.tables.found.contains_key(&key) {
        let mut arguments = BTreeMap::new();
        let is_injective = key.1.iter().all(|&value| {
            match solver.memory.evaluator.with(solver.terms, function, [(fixed, value)]) {
                Ok(Some(result)) => arguments.insert(result, value).is_none(),
                outcome => outcome.is_ok(),
            }
        });
        let table =
            (is_injective && !arguments.is_empty()).then(|| invert(solver, root, arguments, types));
        solver.memory.tables.found.insert(key.clone(), table);
    }
    solver.memory.tables.found[&key]
}

/// Makes a helper that gives the argument for each result.
fn invert(
    solver: &mut Solver,
    root: Term,
    arguments: BTreeMap<Term, Term>,
    types: [Type; 2],
) -> Table {
    let [argument_type, result_type] = types;
    let (result, number) = (fixed_argument(solver, &result_type), Number::of(&result_type));
    let parameter = solver
        .variable(Some(if number == Some(Number::Char) { "c" } else { "y" }.into()), result_type);
    let call = solver.calls.get(&root).copied().unwrap_or(root);
    let terms = &mut *solver.terms;
    let (own, failure) =
        (terms.variable(parameter), terms.intern(TermKind::Unmatched(solver.span)));
    let (body, tests): (_, Vec<_>) = match number {
        Some(number) => {
            let numbered = arguments.iter().filter_map(|(&y, &x)| Some((terms.constant(y)?, x)));
            let runs = runs(terms, numbered.collect());
            let mut spans: Vec<(i128, i128)> = vec![];
            for run in &runs {
                match spans.last_mut() {
                    Some((_, last)) if *last + 1 == run.first => *last = run.last,
                    _ => spans.push((run.first, run.last)),
                }
            }
            let tests = spans
                .into_iter()
                .map(|(first, last)| terms.within(result, number, first..=last))
                .collect();
            (search(terms, own, number, &runs, number.values(terms.target), failure), tests)
        }
        None => {
            let is = |terms: &mut Terms, value, constant| match terms[constant] {
                TermKind::Construct(constructor, _) => terms.is(value, constructor),
                _ => Term::FALSE,
            };
            let body = arguments.iter().rfold(failure, |rest, (&y, &x)| {
                let test = is(terms, own, y);
                terms.choose(test, x, rest)
            });
            (body, arguments.keys().map(|&y| is(terms, result, y)).collect())
        }
    };
    let name = match terms[call] {
        TermKind::Call(helper, _)
            if terms.helpers[helper].name.starts_with(char::is_alphabetic) =>
        {
            format!("{}Inverse", terms.helpers[helper].name)
        }
        _ => "lookBack".into(),
    };
    let helper = Helper {
        is_exact_test: false,
        name,
        source: None,
        parameters: vec![parameter],
        result: argument_type,
        recursive: false,
        body,
    };
    let helper = terms.helpers.push(helper);
    Table {
        inverse: terms.intern(TermKind::Call(helper, vec![result])),
        image: terms.any(tests),
        result,
    }
}

fn runs(terms: &Terms, arguments: BTreeMap<i128, Term>) -> Vec<Run> {
    let mut runs: Vec<Run> = vec![];
    for (result, argument) in arguments {
        let distance = |run: &Run| Some(terms.constant(argument)? - terms.constant(run.start)?);
        match runs.last_mut() {
            Some(run) if run.last + 1 == result && distance(run) == Some(result - run.first) => {
                run.last = result
            }
            _ => runs.push(Run { first: result, last: result, start: argument }),
        }
    }
    runs
}

/// The argument for `result`, which is known to lie in `range`.
fn search(
    terms: &mut Terms,
    result: Term,
    number: Number,
    runs: &[Run],
    range: RangeInclusive<i128>,
    failure: Term,
) -> Term {
    let (least, most) = range.into_inner();
    let is_dense =
        runs.iter().map(|run| run.last - run.first + 1).sum::<i128>() == most - least + 1;
    if runs.len() > LONGEST_CHAIN {
        let (lower, upper) = runs.split_at(runs.len() / 2);
        let bound = terms.number(number, upper[0].first);
        let is_lower = terms.operate(Operator::Less, vec![result, bound]);
        let lower = search(terms, result, number, lower, least..=upper[0].first - 1, failure);
        let upper = search(terms, result, number, upper, upper[0].first..=most, failure);
        return terms.choose(is_lower, lower, upper);
    }
    runs.iter().rfold(failure, |rest, run| {
        let argument = match terms[run.start] {
            TermKind::Literal(start) if run.first < run.last => {
                let own = if start.number() == Number::Char { Number::Int } else { start.number() };
                let (converted, distance) =
                    (terms.converted(result, number, own), start.value() - run.first);
                let how = if distance < 0 { Arithmetic::Subtract } else { Arithmetic::Add };
                let moved = terms.calculate_with(converted, how, distance.abs(), own);
                terms.converted(moved, own, start.number())
            }
            _ => run.start,
        };
        let is_in_run = terms.within(result, number, run.first..=run.last);
        if is_dense && rest == failure { argument } else { terms.choose(is_in_run, argument, rest) }
    })
}
