//! Splits a sum into its digits: parts that each stay below the scale of the next.
//!
//! A lone part is the case of one digit, and comes back by exact division.

use super::Licence;
use super::assumption::Assumption;
use super::digits::is_power_of_two;
use super::solver::{Held, Image, Solver};
use super::sum::{Parts, Scale, Sum};
use crate::invert::prover::{Known, implies};
use crate::ir::core::{Change, Term};
use crate::ir::program::Arithmetic::*;
use crate::ir::program::Operator;

pub(super) fn split(solver: &mut Solver, root: Term, licence: Licence) -> Option<()> {
    let (how, ..) = solver.terms.arithmetic(root)?;
    matches!(how, Add | Subtract | Multiply | ShiftLeft | BitOr).then_some(())?;
    let held = solver.release(root)?;
    let mut sum = solver.sum(root, Parts::Digits)?;
    sum.parts.sort_by_key(|(_, scale)| (scale.factors.len(), scale.constant.abs()));
    let (top, scale) = sum.parts.last()?.clone();
    let is_constant =
        scale.factors.is_empty() && sum.parts.iter().all(|it| it.1.factors.is_empty());
    // Fields that are shifted by constants are a matter of bits.
    (!is_constant || !sum.is_loose && how != ShiftLeft && scale.constant.abs() > 1).then_some(())?;
    let lower = match is_constant {
        true => fit_digits(solver, root, &sum, licence)?,
        false => fit_digits_to_keys(solver, &sum, licence)?,
    };
    let total = solver.total(&sum.parts, lower.map_or(0, |it| -it.low));
    let fits = !sum.is_loose && is_constant && solver.fits(total, sum.number);
    if !fits {
        (solver.may_assume(top, licence) && (sum.number.is_signed() || scale.constant > 0))
            .then_some(())?;
        let may_scale = solver.may_scale(scale.constant.abs(), sum.number);
        (sum.parts.len() > 1
            || may_scale && (is_constant || sum.number.is_signed() || how == ShiftLeft))
            .then_some(())?;
        solver.assume(Assumption::NoOverflow(root));
    }
    if sum.parts.len() == 1 && !is_constant && how != ShiftLeft {
        let divisor = scale.term(solver.terms, sum.number);
        super::digits::assume_positive(solver, divisor, sum.number);
    }
    read_digits(solver, held, &sum, lower, fits)
}

/// Makes sure that each digit stays below the next, and gives the range of all but the top.
fn fit_digits(
    solver: &mut Solver,
    root: Term,
    sum: &Sum,
    licence: Licence,
) -> Option<Option<Known>> {
    let mut lower = Known::exactly(0);
    for (at, pair) in sum.parts.windows(2).enumerate() {
        let (digit, [size, next]) = (pair[0].0, [0, 1].map(|it| pair[it].1.constant.abs()));
        let total = |solver: &mut Solver| {
            solver.total(&sum.parts[..=at], 0).filter(|it| it.count() <= next)
        };
        if total(solver).is_none() {
            (next % size == 0 && next > size && solver.may_assume(digit, licence)).then_some(())?;
            // In `10 * n + ord c - 48`, the last digit starts at 48.
            let around = solver.offset_around(root).and_then(|it| solver.terms.constant(it));
            let taken = -(sum.constant + around.unwrap_or(0));
            let known = solver.known(digit);
            let start = match known.low {
                least @ 1.. => least,
                _ if at == 0 && size == 1 && taken > 0 => taken,
                _ => 0,
            };
            solver.assume_within(digit, start..=start + next / size - 1)?;
        }
        lower = total(solver)?;
    }
    Some(Some(lower))
}

/// The same where a scale is read-only. Each digit then starts at 0.
fn fit_digits_to_keys(solver: &mut Solver, sum: &Sum, licence: Licence) -> Option<Option<Known>> {
    sum.parts.iter().all(|(_, scale)| scale.constant > 0).then_some(())?;
    for pair in sum.parts.windows(2) {
        let (digit, room) = (pair[0].0, pair[1].1.over(&pair[0].1)?);
        (room.as_constant() != Some(1) && solver.may_assume(digit, licence)).then_some(())?;
        let (room, zero) =
            (room.term(solver.terms, sum.number), solver.terms.number(sum.number, 0));
        let bounds = [(Operator::GreaterOrEqual, zero), (Operator::Less, room)];
        let bounds =
            bounds.map(|(relation, bound)| solver.terms.operate(relation, vec![digit, bound]));
        let (fits, given) =
            (solver.terms.all(bounds), solver.terms.all(solver.state.premises.clone()));
        let is_remainder =
            matches!(solver.terms.arithmetic(digit), Some((Modulo, _, [_, by])) if by == room);
        if !is_remainder && !implies(solver.terms, given, fits) {
            solver.assume(Assumption::Below(digit, room));
        }
    }
    Some(None)
}

/// Takes the digits off from the top. `lower` is the range of the digits below the top one.
fn read_digits(
    solver: &mut Solver,
    held: Held,
    sum: &Sum,
    lower: Option<Known>,
    fits: bool,
) -> Option<()> {
    let (number, top) = (sum.number, sum.parts.len() - 1);
    let size = |scale: &Scale| Scale { constant: scale.constant.abs(), ..scale.clone() };
    let (least, span) = lower.map_or((0, 0), |lower| (lower.low, lower.count()));
    // A constant that cannot carry into the top digit is left in place until that is off.
    let offset = sum.constant + least;
    let is_within =
        offset >= 0 && sum.parts[top].1.as_constant().is_some_and(|it| offset + span <= it.abs());
    let kept = if is_within && lower.is_some() { offset } else { 0 };
    let whole = solver.terms.variable(held.variable);
    let known = sum.known_term(solver.terms, least - kept);
    let known = solver.value(known)?;
    let mut left = solver.terms.calculate(whole, Subtract, known, number);
    let total = solver.total(&sum.parts, kept - least);
    let is_proved = fits && solver.fits(total, number);
    solver.state.held.push(held.clone());
    let mut guesses = vec![];
    for (at, (digit, scale)) in sum.parts.iter().enumerate().rev() {
        let divisor = size(scale).term(solver.terms, number);
        let divisor = solver.value(divisor)?;
        let mut guess = solver.terms.calculate(left, Divide, divisor, number);
        left = solver.terms.calculate(left, Modulo, divisor, number);
        if at == top {
            if lower.is_some() {
                let remainder = solver.closed(left);
                let is_possible = solver.terms.within(remainder, number, kept..=kept + span - 1);
                let is_any = sum.parts[top].1.as_constant().is_some_and(|it| span == it.abs());
                solver.note(if is_any { Term::TRUE } else { is_possible });
            }
            left = solver.terms.calculate_with(left, Subtract, kept, number);
        }
        let known = solver.known(*digit);
        let first = if at == top || lower.is_none() {
            0
        } else if scale.constant < 0 {
            known.high
        } else {
            known.low
        };
        guess = match scale.constant < 0 {
            true => {
                let first = solver.terms.number(number, first);
                solver.terms.calculate(first, Subtract, guess, number)
            }
            false => solver.terms.calculate_with(guess, Add, first, number),
        };
        guesses.push((*digit, guess, divisor));
    }
    // The last digit is what the others leave, which saves a long division.
    let is_long = guesses[..top].iter().any(|&(_, _, divisor)| !is_power_of_two(solver, divisor));
    let is_in_place = is_long && !sum.is_loose && sum.parts[0].1 == Scale::of(1);
    let found = if is_in_place { top } else { top + 1 };
    guesses[..found].iter().for_each(|&(digit, guess, _)| solver.find(digit, guess, is_proved));
    if !is_in_place {
        return solver.drop(held.definition, Image::Known);
    }
    let others =
        Sum { rest: [&sum.parts[1..], &sum.rest].concat(), parts: vec![], offsets: vec![], ..*sum };
    let others = others.known_term(solver.terms, 0);
    let held = solver.release(held.definition)?;
    let others = solver.value(others)?;
    solver.undo(held, sum.parts[0].0, Change::new(Add.at(number), Some(others)));
    Some(())
}
