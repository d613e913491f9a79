//! Inverts square systems of linear equations, under wrap-around or modulo a constant or a key.
//!
//! An odd multiplier is the case of one equation, and so is `(c + k) mod 26`.

use super::Licence;
use super::assumption::Assumption;
use super::solver::{Image, Solver};
use super::sum::{Parts, Scale, Sum};
use crate::invert::prover::Known;
use crate::ir::core::{Helper, Term, TermKind};
use crate::ir::program::Arithmetic::*;
use crate::ir::program::{Number, Operator, SizedInt};

const MOST_EQUATIONS: usize = 4;

struct Equation {
    definition: Term,
    /// The sum as it was written.
    written: Term,
    sum: Sum,
    /// Its definition. There is none for plain wrap-around.
    modulus: Option<Term>,
    /// Its value, at the type of the sum.
    value: Term,
}

pub(super) fn invert_matrix(solver: &mut Solver, root: Term, licence: Licence) -> Option<()> {
    let mut system = vec![equation(solver, root)?];
    let unknowns: Vec<_> = system[0].sum.parts.iter().map(|&(part, _)| part).collect();
    let (number, modulus) = (system[0].sum.number, system[0].modulus);
    (unknowns.len() <= MOST_EQUATIONS).then_some(())?;
    for other in solver.definitions() {
        if other != root && system.len() < unknowns.len() {
            let is_like = |it: &Equation| {
                it.modulus == modulus
                    && it.sum.parts.iter().all(|(part, _)| unknowns.contains(part))
            };
            system.extend(equation(solver, other).filter(is_like));
        }
    }
    (system.len() == unknowns.len()).then_some(())?;
    let (guesses, is_proved) = match modulus {
        None => wrapping(solver, &system, &unknowns, number, licence)?,
        Some(modulus) => modular(solver, &system, &unknowns, modulus, licence)?,
    };
    let is_onto = is_proved && modulus.is_none();
    unknowns
        .iter()
        .zip(guesses)
        .for_each(|(&unknown, guess)| solver.find(unknown, guess, is_proved));
    let image = if is_onto { Image::Whole } else { Image::Known };
    system.iter().try_for_each(|equation| solver.drop(equation.definition, image))
}

fn equation(solver: &mut Solver, definition: Term) -> Option<Equation> {
    let TermKind::Operate(operator, operands) = solver.terms[definition].clone() else {
        return None;
    };
    let (number, target) = (operator.operand(0)?, solver.terms.target);
    let (mut value, last) = (solver.value(definition)?, operands[operands.len() - 1]);
    let mut power = |solver: &mut Solver, power: i128| {
        (power.count_ones() == 1 && power > 1 && number.range(target).contains(&power))
            .then_some(())?;
        value = solver.terms.converted(value, operator.result()?, number);
        Some((operands[0], Some(solver.terms.number(number, power))))
    };
    let (written, modulus) = match operator.arithmetic() {
        None if number != Number::Char => power(solver, 1 << operator.result()?.width(target))?,
        Some((BitAnd, _)) => power(solver, solver.terms.constant(last)? + 1)?,
        Some((Modulo | Remainder, _)) if solver.is_at_hand(last) => (operands[0], Some(last)),
        Some((Add | Subtract | Multiply, _)) => (definition, None),
        _ => return None,
    };
    let before = solver.state.clone();
    solver.release(definition);
    let sum = solver.sum(written, Parts::Smallest);
    solver.restore(before);
    let sum = sum.filter(|sum| sum.parts[0].0 != definition)?;
    // A conversion of `x + c` is meant to fit, and not to wrap.
    let is_offset =
        sum.rest.is_empty() && matches!(&sum.parts[..], [(_, it)] if *it == Scale::of(1));
    (operator.arithmetic().is_some() || !is_offset).then_some(Equation {
        definition,
        written,
        sum,
        modulus,
        value,
    })
}

/// The determinant and the adjugate of the coefficients, if those are constants. They are right
/// modulo `modulus`, or modulo 2^64 without one.
fn adjugate(
    system: &[Equation],
    unknowns: &[Term],
    modulus: Option<i128>,
) -> Option<(i128, Vec<Vec<i128>>)> {
    fn determinant(matrix: &[Vec<i128>], reduce: &dyn Fn(i128) -> i128) -> i128 {
        let Some(first) = matrix.first() else { return 1 };
        let term = |at: usize| reduce(first[at].wrapping_mul(cofactor(matrix, 0, at, reduce)));
        reduce((0..first.len()).map(term).sum())
    }
    fn cofactor(
        matrix: &[Vec<i128>],
        row: usize,
        column: usize,
        reduce: &dyn Fn(i128) -> i128,
    ) -> i128 {
        let mut minor = matrix.to_vec();
        minor.remove(row);
        minor.iter_mut().for_each(|row| _ = row.remove(column));
        reduce(determinant(&minor, reduce) * if (row + column).is_multiple_of(2) { 1 } else { -1 })
    }
    let reduce = |value: i128| match modulus {
        Some(modulus) => (value + modulus / 2).rem_euclid(modulus) - modulus / 2,
        None => (value as i64).into(),
    };
    let entry =
        |equation: &Equation, unknown| match equation.sum.parts.iter().find(|it| it.0 == unknown) {
            Some((_, scale)) => scale.as_constant().map(reduce),
            None => Some(0),
        };
    let row = |equation| unknowns.iter().map(|&unknown| entry(equation, unknown)).collect();
    let matrix: Vec<Vec<_>> = system.iter().map(row).collect::<Option<_>>()?;
    let places = || 0..matrix.len();
    let row = |row| places().map(|column| cofactor(&matrix, column, row, &reduce)).collect();
    Some((determinant(&matrix, &reduce), places().map(row).collect()))
}

/// The number that gives 1 when it is multiplied by `value`, if there is one.
fn reciprocal(value: i128, modulus: i128) -> Option<i128> {
    let (mut old, mut new) = ((modulus, 0), (value.rem_euclid(modulus), 1));
    while new.0 != 0 {
        let times = old.0 / new.0;
        (old, new) = (new, (old.0 - times * new.0, old.1 - times * new.1));
    }
    (old.0 == 1).then_some(i128::rem_euclid(old.1, modulus))
}

fn combine(
    solver: &mut Solver,
    values: &[Term],
    factors: impl IntoIterator<Item = i128>,
    number: Number,
) -> Term {
    let zero = solver.terms.number(number, 0);
    values.iter().zip(factors).filter(|it| it.1 != 0).fold(zero, |sum, (&value, factor)| {
        let is_taken = (-0x7FFF..0).contains(&factor);
        let product = solver.terms.calculate_with(
            value,
            Multiply,
            if is_taken { -factor } else { factor },
            number,
        );
        solver.terms.calculate(sum, if is_taken { Subtract } else { Add }, product, number)
    })
}

/// The guesses, and whether they are proved.
fn wrapping(
    solver: &mut Solver,
    system: &[Equation],
    unknowns: &[Term],
    number: Number,
    licence: Licence,
) -> Option<(Vec<Term>, bool)> {
    let unshifted = system.iter().map(|equation| {
        let known = equation.sum.known_term(solver.terms, 0);
        let known = solver.value(known)?;
        Some(solver.terms.calculate(equation.value, Subtract, known, number))
    });
    let values: Vec<_> = unshifted.collect::<Option<_>>()?;
    let (width, fixed) = (number.width(solver.terms.target), solver.terms.fixed(number));
    let Some((determinant, rows)) = adjugate(system, unknowns, None) else {
        let [(_, scale)] = &system[0].sum.parts[..] else { return None };
        return by_odd_key(solver, values[0], scale, number, licence);
    };
    if determinant.abs() == 1 {
        let each = rows
            .iter()
            .map(|row| combine(solver, &values, row.iter().map(|it| it * determinant), number));
        return Some((each.collect(), true));
    }
    let is_small = determinant != 0 && solver.may_scale(determinant.abs(), number);
    // Under wrap-around a branch would give every number, and leave none to its rivals.
    if let Some(inverse) = reciprocal(determinant, 1 << width)
        .filter(|_| !(is_small && solver.has_rivals && number.fixed_width().is_none()))
    {
        let values: Vec<_> =
            values.iter().map(|&it| solver.terms.converted(it, number, fixed)).collect();
        let each = rows.iter().map(|row| {
            let factors =
                row.iter().map(|it| fixed.wrap(it.wrapping_mul(inverse), solver.terms.target));
            let factors: Vec<_> = factors.collect();
            let guess = combine(solver, &values, factors, fixed);
            solver.terms.converted(guess, fixed, number)
        });
        return Some((each.collect(), true));
    }
    (licence != Licence::Exact && is_small && number.is_signed() && system.len() > 1)
        .then_some(())?;
    system.iter().for_each(|equation| solver.assume(Assumption::NoOverflow(equation.written)));
    let each = rows.iter().map(|row| {
        let multiple =
            combine(solver, &values, row.iter().map(|it| it * determinant.signum()), number);
        solver.terms.calculate_with(multiple, Divide, determinant.abs(), number)
    });
    Some((each.collect(), false))
}

/// Newton's method doubles the number of right bits in the reciprocal at each step.
fn by_odd_key(
    solver: &mut Solver,
    value: Term,
    scale: &Scale,
    number: Number,
    licence: Licence,
) -> Option<(Vec<Term>, bool)> {
    let key = scale.term(solver.terms, number);
    let known = solver.known(key);
    let is_odd = known.ones & 1 == 1;
    // A backward run has not yet met the guard or the step that shows a key to be odd.
    solver.state.is_trusting |= !solver.state.bounds.is_empty() || solver.is_unknown(key);
    if !is_odd {
        (licence != Licence::Exact && known.zeros & 1 == 0 && !number.is_signed()).then_some(())?;
        solver.assume(Assumption::Odd(key));
    }
    let (fixed, key) = (solver.terms.fixed(number), solver.value(key)?);
    let [key, value] = [key, value].map(|it| solver.terms.converted(it, number, fixed));
    let (two, mut inverse, mut right_bits) = (solver.terms.number(fixed, 2), key, 3);
    while right_bits < number.width(solver.terms.target) {
        let product = solver.terms.calculate(key, Multiply, inverse, fixed);
        let correction = solver.terms.calculate(two, Subtract, product, fixed);
        (inverse, right_bits) =
            (solver.terms.calculate(inverse, Multiply, correction, fixed), 2 * right_bits);
    }
    let guess = solver.terms.calculate(value, Multiply, inverse, fixed);
    Some((vec![solver.terms.converted(guess, fixed, number)], is_odd && !solver.state.is_trusting))
}

fn modular(
    solver: &mut Solver,
    system: &[Equation],
    unknowns: &[Term],
    modulus: Term,
    licence: Licence,
) -> Option<(Vec<Term>, bool)> {
    let (number, size) = (system[0].sum.number, solver.terms.constant(modulus));
    size.is_none_or(|size| size > 1).then_some(())?;
    let is_binary = size.is_some_and(|size| size.count_ones() == 1);
    let starts = unknowns.iter().map(|&it| window(solver, &system[0], it, modulus, licence));
    let starts: Vec<_> = starts.collect::<Option<_>>()?;
    let mut is_proved = size.is_some();
    let mut residues = vec![];
    for Equation { definition, written, sum, value, .. } in system {
        // Each unknown is taken from the start of its window.
        let moved = sum.parts.iter().map(|(part, scale)| {
            (starts[unknowns.iter().position(|it| it == part).unwrap_or(0)], scale.clone())
        });
        let mut known = Sum { parts: vec![], rest: sum.rest.clone(), offsets: vec![], ..*sum };
        for (start, scale) in moved {
            match (solver.terms.constant(start), scale.as_constant()) {
                (Some(start), Some(scale)) => known.constant += start.checked_mul(scale)?,
                (Some(0), None) => {}
                _ if let Some(at) = known
                    .rest
                    .iter()
                    .position(|it| it.0 == start && it.1.over(&scale) == Some(Scale::of(-1))) =>
                {
                    drop(known.rest.remove(at))
                }
                _ => known.rest.push((start, scale)),
            }
        }
        let total = solver.total(&[&sum.parts[..], &sum.rest].concat(), sum.constant);
        if matches!(solver.terms.arithmetic(*definition), Some((Remainder, ..)))
            && solver.known(*written).low < 0
        {
            (licence != Licence::Exact).then_some(())?;
            solver.assume_within(*written, 0..=*number.range(solver.terms.target).end())?;
        } else if !is_binary && !solver.fits(total, number) {
            (licence != Licence::Exact).then_some(())?;
            solver.assume(Assumption::NoOverflow(*written));
        }
        if let Some(size) = size.filter(|&it| !number.is_signed() || known.constant.abs() >= it) {
            known.constant = known.constant.rem_euclid(size);
        }
        let total = solver.total(&known.rest, known.constant);
        let difference = total
            .zip(size)
            .and_then(|(it, size)| Known::unwrapped(Subtract, Known::between(0, size), it));
        is_proved &=
            is_binary || solver.fits(total, number) && solver.fits(difference, signed(number));
        let known = known.known_term(solver.terms, 0);
        residues.push((*value, solver.value(known)?));
    }
    let guesses = match is_binary
        || system.len() == 1 && system[0].sum.parts[0].1 == Scale::of(1) && number.is_signed()
    {
        true => solve_modulo(solver, system, unknowns, &residues, number, licence)?,
        false => {
            // The products must fit, so they may need a wider type.
            let bound = size
                .map_or(0, |size| size.saturating_mul(size).saturating_mul(system.len() as i128));
            let wide = Number::Sized(SizedInt::Int64);
            let choices = [number, Number::Int, wide].into_iter().filter(|it| it.is_signed());
            let mut choices = choices.filter(|it| {
                it.range(solver.terms.target).end() >= number.range(solver.terms.target).end()
                    || *it == wide
            });
            let work = choices.find(|it| it.range(solver.terms.target).contains(&bound))?;
            is_proved &= number != Number::Sized(SizedInt::Word64);
            let residues: Vec<_> = residues
                .iter()
                .map(|&(y, b)| [y, b].map(|it| solver.terms.converted(it, number, work)).into())
                .collect();
            let guesses = solve_modulo(solver, system, unknowns, &residues, work, licence)?;
            guesses.into_iter().map(|it| solver.terms.converted(it, work, number)).collect()
        }
    };
    let moved = guesses.into_iter().zip(starts).map(|(guess, start)| {
        let start = solver.value(start)?;
        Some(solver.terms.calculate(guess, Add, start, number))
    });
    Some((moved.collect::<Option<_>>()?, is_proved))
}

/// The type in which the difference of two values of `number` is taken.
fn signed(number: Number) -> Number {
    if number.is_signed() { number } else { Number::Sized(SizedInt::Int64) }
}

/// The unknowns from 0 up to the modulus, given each equation's value and its known summand.
fn solve_modulo(
    solver: &mut Solver,
    system: &[Equation],
    unknowns: &[Term],
    residues: &[(Term, Term)],
    work: Number,
    licence: Licence,
) -> Option<Vec<Term>> {
    let (own, defined) = (system[0].sum.number, system[0].modulus?);
    let (size, modulus) = (solver.terms.constant(defined), solver.value(defined)?);
    let modulus = solver.terms.converted(modulus, own, work);
    let is_masked =
        !matches!(solver.terms.arithmetic(system[0].definition), Some((Modulo | Remainder, ..)));
    let reduce = |solver: &mut Solver, term| match size {
        Some(size) if is_masked => solver.terms.masked(term, work, size - 1),
        _ => solver.terms.calculate(term, Modulo, modulus, work),
    };
    let differences =
        residues.iter().map(|&(value, known)| solver.terms.calculate(value, Subtract, known, work));
    let mut values: Vec<_> = differences.collect();
    let constants = adjugate(system, unknowns, size);
    if let Some((unit @ (1 | -1), _)) = constants.as_ref().filter(|_| system.len() == 1) {
        let value = combine(solver, &values, [*unit], work);
        return Some(vec![reduce(solver, value)]);
    }
    if size.is_none_or(|size| size.count_ones() > 1) {
        let is_reduced = |at: usize| solver.terms.constant(residues[at].1) == Some(0);
        let is_reduced: Vec<_> = (0..values.len()).map(is_reduced).collect();
        values = values
            .into_iter()
            .zip(is_reduced)
            .map(|(it, is_reduced)| if is_reduced { it } else { reduce(solver, it) })
            .collect();
    }
    if let (Some((determinant, rows)), Some(size)) = (constants, size) {
        let inverse = reciprocal(determinant, size)?;
        let each = rows.iter().map(|row| {
            let sum = combine(
                solver,
                &values,
                row.iter().map(|it| (it * inverse).rem_euclid(size)),
                work,
            );
            reduce(solver, sum)
        });
        return Some(each.collect());
    }
    let [(_, scale)] = &system[0].sum.parts[..] else { return None };
    (licence != Licence::Exact).then_some(())?;
    let key = scale.term(solver.terms, own);
    solver.assume(Assumption::Coprime(key, defined));
    let key = solver.value(key)?;
    let key = solver.terms.converted(key, own, work);
    let key = reduce(solver, key);
    let inverse = euclid(solver, key, modulus, work);
    let product = solver.terms.calculate(values[0], Multiply, inverse, work);
    Some(vec![reduce(solver, product)])
}

/// The definition of the least of the values that `unknown` takes, which are as many as the modulus.
fn window(
    solver: &mut Solver,
    equation: &Equation,
    unknown: Term,
    modulus: Term,
    licence: Licence,
) -> Option<Term> {
    let (sum, size, known) = (&equation.sum, solver.terms.constant(modulus), solver.known(unknown));
    if size.is_some_and(|size| known.count() <= size) {
        let start = if known.is_within(&(0..=size? - 1)) { 0 } else { known.low };
        return Some(solver.terms.number(sum.number, start));
    }
    // A bare `mod` or mask is meant to lose something.
    (solver.may_assume(unknown, licence) && equation.written != unknown).then_some(())?;
    // A cipher puts its result where it found its input, as in `(c - 65 + k) mod 26 + 65`.
    let put =
        solver.offset_around(equation.definition).filter(|&put| match solver.terms.constant(put) {
            Some(put) => sum.offsets.contains(&-put),
            None => sum.rest.contains(&(put, Scale::of(-1))),
        });
    let is_code =
        matches!(solver.terms[unknown], TermKind::Operate(Operator::Convert(Number::Char, _), _));
    let taken =
        sum.offsets.iter().find(|&&offset| offset < 0 && is_code).map_or(0, |offset| -offset);
    let start = put.unwrap_or(solver.terms.number(sum.number, taken.max(known.low)));
    match (solver.terms.constant(start), size) {
        (Some(start), Some(size)) => solver.assume_within(unknown, start..=start + size - 1)?,
        _ => {
            let place = solver.terms.calculate(unknown, Subtract, start, sum.number);
            solver.assume(Assumption::Below(place, modulus));
        }
    }
    Some(start)
}

/// The reciprocal of `key`, which is below the modulus, by Euclid's algorithm.
fn euclid(solver: &mut Solver, key: Term, modulus: Term, number: Number) -> Term {
    const NAME: &str = "reciprocal";
    let is_it =
        |it: &Helper| it.source.is_none() && it.name == NAME && it.result == number.to_type();
    let earlier = solver.terms.helpers.iter().find(|(_, helper)| is_it(helper)).map(|(id, _)| id);
    let helper = earlier.unwrap_or_else(|| {
        let parameters =
            ["a", "m"].map(|name| solver.variable(Some(name.into()), number.to_type()));
        let terms = &mut *solver.terms;
        let helper = terms.helpers.next_key();
        let ([a, m], one) = (parameters.map(|it| terms.variable(it)), terms.number(number, 1));
        let smaller = terms.calculate(m, Modulo, a, number);
        let inner = terms.intern(TermKind::Call(helper, vec![smaller, a]));
        let times = terms.calculate(a, Subtract, inner, number);
        let multiple = terms.calculate(m, Multiply, times, number);
        let multiple = terms.calculate(multiple, Add, one, number);
        let (is_done, quotient) = (
            terms.operate(Operator::LessOrEqual, vec![a, one]),
            terms.calculate(multiple, Divide, a, number),
        );
        let body = terms.choose(is_done, a, quotient);
        let (name, result) = (NAME.into(), number.to_type());
        terms.helpers.push(Helper {
            is_exact_test: false,
            name,
            source: None,
            parameters: parameters.into(),
            result,
            recursive: true,
            body,
        })
    });
    solver.terms.intern(TermKind::Call(helper, vec![key, modulus]))
}
