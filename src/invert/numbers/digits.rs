//! Joins the digits of a number: its quotient and its remainder, or any run of places.

use super::Licence;
use super::assumption::Assumption;
use super::solver::{Image, Solver};
use crate::ir::core::{Change, Term};
use crate::ir::program::Arithmetic::{self, *};
use crate::ir::program::Number;

/// ``whole `mod` end `div` place``, or without the `mod` if it has no end.
#[derive(Clone, Copy)]
struct Digit {
    definition: Term,
    whole: Term,
    place: i128,
    end: Option<i128>,
    /// Whether some of its divisions round down, and whether some round toward 0.
    roundings: [bool; 2],
}

pub(super) fn join(solver: &mut Solver, root: Term, licence: Licence) -> Option<()> {
    let (how, number, _) = solver.terms.arithmetic(root)?;
    (how.divides() || matches!(how, ShiftRight | BitAnd)).then_some(())?;
    if solver.attempt(|solver| join_pair(solver, root, licence)) {
        return Some(());
    }
    let all: Vec<_> = solver.definitions().into_iter().flat_map(|it| digits(solver, it)).collect();
    let own = all.iter().filter(|digit| digit.definition == root);
    let mut wholes = own.map(|digit| digit.whole);
    wholes
        .any(|whole| solver.attempt(|solver| join_run(solver, root, whole, &all, number, licence)))
        .then_some(())
}

/// A quotient beside the remainder by the same divisor, which is held or fixed by a guard.
fn join_pair(solver: &mut Solver, quotient: Term, licence: Licence) -> Option<()> {
    let (how, number, [whole, by]) = solver.terms.arithmetic(quotient)?;
    (!solver.is_at_hand(whole)).then_some(())?;
    let one = solver.terms.number(number, 1);
    let (divisor, partners) = match how {
        Divide => (by, [Modulo, Remainder]),
        Quotient => (by, [Remainder, Modulo]),
        ShiftRight if solver.terms.constant(by).is_none() => {
            (solver.terms.calculate(one, ShiftLeft, by, number), [BitAnd, Modulo])
        }
        _ => return None,
    };
    let (partner, remainder) = partners.into_iter().find_map(|partner| {
        let by = if partner == BitAnd {
            solver.terms.calculate(divisor, Subtract, one, number)
        } else {
            divisor
        };
        let remainder = solver.terms.calculate(whole, partner, by, number);
        solver.is_at_hand(remainder).then_some((partner, remainder))
    })?;
    let is_exact = solver.known(remainder).constant() == Some(0);
    let is_mixed = how != ShiftRight && partner != partners[0] && !is_exact;
    if is_mixed && solver.known(whole).low < 0 {
        (licence != Licence::Exact).then_some(())?;
        solver.assume_within(whole, 0..=*number.range(solver.terms.target).end())?;
    }
    let is_proved = how != ShiftRight && (!is_mixed || solver.known(divisor).low > 0);
    let (high, divisor) = (solver.value(quotient)?, solver.value(divisor)?);
    let scaled = match how {
        ShiftRight => {
            let by = solver.value(by)?;
            solver.terms.calculate(high, ShiftLeft, by, number)
        }
        _ => solver.terms.calculate(high, Multiply, divisor, number),
    };
    let is_held = solver.definitions().contains(&remainder);
    // The remainder is what the quotient leaves, so that one division is enough.
    if is_held && is_proved && !solver.state.is_trusting && !is_power_of_two(solver, divisor) {
        let held = solver.release(remainder)?;
        solver.undo(held, whole, Change::new(Subtract.at(number), Some(scaled)));
    } else {
        let low = solver.value(remainder)?;
        let guess = solver.terms.calculate(scaled, Add, low, number);
        solver.find(whole, guess, is_proved);
        if is_held {
            solver.drop(remainder, Image::Known)?;
        }
    }
    solver.drop(quotient, Image::Known)
}

pub(super) fn is_power_of_two(solver: &Solver, term: Term) -> bool {
    solver.terms.constant(term).is_some_and(|value| value > 0 && value.count_ones() == 1)
}

/// The definition as a digit of each of the values that it is cut from, the nearest first.
fn digits(solver: &Solver, definition: Term) -> Vec<Digit> {
    let mut digit =
        Digit { definition, whole: definition, place: 1, end: None, roundings: [false; 2] };
    let mut found = vec![];
    while let Some(deeper) = cut_from(solver, digit) {
        found.push(deeper);
        digit = deeper;
    }
    found
}

fn cut_from(solver: &Solver, mut digit: Digit) -> Option<Digit> {
    let (how, _, [whole, by]) = solver.terms.arithmetic(digit.whole)?;
    let (how, by): (Arithmetic, _) = match (how, solver.terms.constant(by)?) {
        (ShiftRight, by @ 0..62) => (Divide, 1 << by),
        (BitAnd, mask @ 1..) if (mask + 1).count_ones() == 1 => (Modulo, mask + 1),
        (how, by @ 1..) if how.divides() => (how, by),
        _ => return None,
    };
    digit.roundings[usize::from(matches!(how, Quotient | Remainder))] = true;
    if matches!(how, Divide | Quotient) {
        digit.end = digit.end.map(|end| end.saturating_mul(by));
        digit.place = digit.place.checked_mul(by)?;
    } else if digit.end.is_none_or(|end| by % end != 0) {
        (by % digit.place == 0 && digit.end.is_none_or(|end| end >= by)).then_some(())?;
        digit.end = Some(by);
    }
    Some(Digit { whole, ..digit })
}

/// Digits of `whole` of which each ends at the next one's place.
fn join_run(
    solver: &mut Solver,
    root: Term,
    whole: Term,
    all: &[Digit],
    number: Number,
    licence: Licence,
) -> Option<()> {
    let (mut run, mut end) = (vec![], Some(1));
    while let Some(place) = end
        && let Some(&next) =
            all.iter().find(|it| it.whole == whole && it.place == place && it.end != end)
    {
        run.push(next);
        end = next.end;
    }
    let is_bitwise =
        |digit: &Digit| !solver.terms.arithmetic(digit.definition).is_some_and(|it| it.0.divides());
    let is_in_run = run.iter().any(|digit| digit.definition == root);
    (is_in_run && !run.iter().all(is_bitwise) && !solver.is_at_hand(whole)).then_some(())?;
    let (least, most) = number.range(solver.terms.target).into_inner();
    let is_mixed = [0, 1].into_iter().all(|way| run.iter().any(|digit| digit.roundings[way]));
    let range = if end.is_some() || is_mixed { 0 } else { least }
        ..=end.map_or(most, |end| most.min(end - 1));
    let known = solver.known(whole);
    if !known.is_within(&range) {
        // One digit alone is meant to lose the others, unless a guard has ruled them out.
        (solver.may_assume(whole, licence) && (run.len() > 1 || known.high <= *range.end()))
            .then_some(())?;
        solver.assume_within(whole, range)?;
    }
    let zero = solver.terms.number(number, 0);
    let guess = run.iter().rev().try_fold(zero, |sum, digit| {
        let value = solver.value(digit.definition).filter(|_| digit.place <= most)?;
        let scaled = solver.terms.calculate_with(value, Multiply, digit.place, number);
        Some(solver.terms.calculate(sum, Add, scaled, number))
    })?;
    solver.find(whole, guess, true);
    run.iter().try_for_each(|digit| solver.drop(digit.definition, Image::Known))
}

/// Notes that a divisor which is not known to be positive is taken to be.
pub(super) fn assume_positive(solver: &mut Solver, divisor: Term, number: Number) {
    if solver.known(divisor).low < 1 {
        let zero = solver.terms.number(number, 0);
        let is_positive =
            solver.terms.operate(crate::ir::program::Operator::Greater, vec![divisor, zero]);
        solver.assume(Assumption::Holds(is_positive));
    }
}
