//! Writes a vector of bits as a person would: with shifts, masks and rotations of whole values.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::vector::{Bit, ONE};
use crate::invert::numbers::solver::Solver;
use crate::ir::core::{Term, Terms};
use crate::ir::program::Arithmetic::*;
use crate::ir::program::{Number, Operator};

/// Spreading a bit takes as many operations as this many shifts.
const COST_OF_SPREADING: usize = 3;

/// A value at hand that bits are taken from. A `Bool` has no `number`.
#[derive(Clone, Copy)]
struct Source {
    value: Term,
    number: Option<Number>,
    zeros: i128,
}

/// A way to bring bits of a source to their positions.
#[derive(Clone, Copy)]
enum Move {
    /// Rightward, or leftward if it is negative.
    Shift(i64),
    Rotate(i64),
    /// This one bit, to every position.
    Spread(u32),
}

/// Positions of the result, each with a position of the source that goes into it.
type Entries = BTreeSet<(u32, u32)>;

/// The value whose bits are `wanted`, at the type of `atom`.
pub(super) fn spell(
    solver: &mut Solver,
    atom: Term,
    wanted: &[Bit],
    zeros: &FxHashMap<Term, i128>,
) -> Option<Term> {
    let mut origins: Vec<Term> = vec![];
    // The most significant part is written first.
    for &(origin, _) in wanted.iter().rev().flat_map(|bit| &bit.0).filter(|&&it| it != ONE) {
        origins.extend((!origins.contains(&origin)).then_some(origin));
    }
    let source = |solver: &mut Solver, origin| {
        let (value, number) = (solver.value(origin)?, solver.number_of(origin));
        let zeros = zeros
            .get(&origin)
            .copied()
            .unwrap_or_else(|| number.map_or(!1, |_| solver.known(origin).zeros));
        Some(Source { value, number, zeros })
    };
    let sources: Vec<_> = origins.iter().map(|&it| source(solver, it)).collect::<Option<_>>()?;
    let Some(number) = solver.number_of(atom) else {
        let truths = wanted[0].0.iter().map(|&(origin, at)| {
            match origins.iter().position(|&it| it == origin) {
                Some(source) => is_set(solver.terms, sources[source], at),
                None => Term::TRUE,
            }
        });
        let truths: Vec<_> = truths.collect();
        let differ = |all, next| {
            if all == Term::TRUE {
                solver.terms.not(next)
            } else {
                solver.terms.operate(Operator::NotEqual, vec![all, next])
            }
        };
        return Some(truths.into_iter().reduce(differ).unwrap_or(Term::FALSE));
    };
    let terms = &mut *solver.terms;
    let is_mixing = wanted.iter().any(|bit| bit.0.len() > 1);
    let raises = (0..)
        .zip(wanted)
        .any(|(at, bit)| bit.0.len() > 1 && bit.0.iter().any(|it| *it != ONE && it.1 < at));
    let work = if raises { terms.fixed(number) } else { number };
    let join = if is_mixing { Xor } else { BitOr };
    let mut whole = terms.number(work, 0);
    for (&origin, &source) in origins.iter().zip(&sources) {
        let entries = (0..).zip(wanted).flat_map(|(at, bit)| {
            bit.0.iter().filter(|it| it.0 == origin).map(move |it| (at, it.1))
        });
        let part = staged(terms, source, &entries.collect(), work, join);
        whole = terms.calculate(whole, join, part, work);
    }
    let ones = (0..)
        .zip(wanted)
        .filter(|(_, bit)| bit.0.contains(&ONE))
        .map(|(at, _): (u32, _)| 1 << at)
        .sum();
    let whole = terms.calculate_with(whole, join, ones, work);
    Some(terms.converted(whole, work, number))
}

fn is_set(terms: &mut Terms, source: Source, position: u32) -> Term {
    let Some(number) = source.number else { return source.value };
    let (bit, zero) = (terms.masked(source.value, number, 1 << position), terms.number(number, 0));
    terms.operate(Operator::NotEqual, vec![bit, zero])
}

/// The map directly, or as a product of sparser ones if that is shorter. The inverse of `1 + N`
/// for a nilpotent `N` has every power of `N`, but is also `(1 + N)(1 + N²)(1 + N⁴)…`.
fn staged(
    terms: &mut Terms,
    source: Source,
    entries: &Entries,
    number: Number,
    join: crate::ir::program::Arithmetic,
) -> Term {
    let direct = moves(terms, source, entries, number);
    let stages = (source.number.map(|it| it.width(terms.target))
        == Some(number.width(terms.target)))
    .then(|| factors(entries, number.width(terms.target)))
    .flatten();
    let plain = Source { number: Some(number), zeros: 0, ..source };
    let stages =
        stages.map(|all| all.iter().map(|it| moves(terms, plain, it, number)).collect::<Vec<_>>());
    match stages.filter(|all| all.iter().map(Vec::len).sum::<usize>() < direct.len()) {
        None => written(terms, source, &direct, number, join),
        Some(stages) => {
            let first = terms.converted(source.value, source.number.unwrap_or(number), number);
            stages.iter().fold(first, |value, stage| {
                written(terms, Source { value, ..plain }, stage, number, Xor)
            })
        }
    }
}

/// The factors `1 + N`, `1 + N²` and so on, if the map is the inverse of such a `1 + N`.
fn factors(entries: &Entries, width: u32) -> Option<Vec<Entries>> {
    let row = |at| entries.range((at, 0)..(at + 1, 0)).map(|entry| 1_u64 << entry.1).sum();
    let times = |left: &[u64], right: &[u64]| -> Vec<u64> {
        let row = |&row: &u64| {
            (0..width).filter(|at| row >> at & 1 == 1).fold(0, |all, at| all ^ right[at as usize])
        };
        left.iter().map(row).collect()
    };
    let plus_one = |matrix: &[u64]| -> Vec<u64> {
        (0..).zip(matrix).map(|(at, row): (u32, _)| row ^ 1 << at).collect()
    };
    // The map is `1 + M`, and `1 + N` is its inverse: the same product for `M`.
    let powers = |first: Vec<u64>| {
        let squares = std::iter::successors(Some(first), |power| Some(times(power, power)));
        let powers: Vec<_> =
            squares.take_while(|it| it.iter().any(|&row| row != 0)).take(8).collect();
        (powers.len() < 8).then_some(powers)
    };
    let own: Vec<u64> = (0..width).map(row).collect();
    let inverse =
        powers(plus_one(&own))?.iter().map(|it| plus_one(it)).reduce(|all, it| times(&all, &it))?;
    let as_entries = |matrix: Vec<u64>| {
        let places = (0..width).flat_map(|at| (0..width).map(move |from| (at, from)));
        places.filter(|&(at, from)| matrix[at as usize] >> from & 1 == 1).collect()
    };
    Some(powers(plus_one(&inverse))?.iter().map(|power| as_entries(plus_one(power))).collect())
}

impl Move {
    /// The position of the source that it brings to position `at`, unless it brings a zero.
    fn origin(self, at: u32, source: Source, terms: &Terms) -> Option<u32> {
        let width = i64::from(source.number.map_or(1, |it| it.width(terms.target)));
        let from = match self {
            Move::Shift(by) if source.number.is_some_and(Number::is_signed) => {
                (i64::from(at) + by).min(width - 1)
            }
            Move::Shift(by) => i64::from(at) + by,
            Move::Rotate(by) => (i64::from(at) + by).rem_euclid(width),
            Move::Spread(from) => from.into(),
        };
        (0..width).contains(&from).then_some(from as u32)
    }
}

/// Moves that together give the entries, each with the positions that it serves. It takes the one
/// that serves most, again and again.
fn moves(terms: &Terms, source: Source, entries: &Entries, number: Number) -> Vec<(Move, i128)> {
    let (width, mut left, mut chosen) = (number.width(terms.target), entries.clone(), vec![]);
    let can_rotate = source.number.is_some_and(|it| it.width(terms.target) == width);
    let served = |way: Move, left: &Entries| -> Vec<_> {
        (0..width)
            .filter_map(|at| Some((at, way.origin(at, source, terms)?)))
            .filter(|it| left.contains(it))
            .collect()
    };
    while let Some(&(first, _)) = left.first() {
        let distances: BTreeSet<_> =
            left.iter().map(|&(at, from)| i64::from(from) - i64::from(at)).collect();
        let shifts = distances.iter().map(|&by| (Move::Shift(by), 1));
        let rotations = distances.iter().filter(|_| can_rotate).map(|&by| (Move::Rotate(by), 1));
        let cost = if source.number.is_some() { COST_OF_SPREADING } else { 1 };
        let spreads = left
            .range(..(first + 1, 0))
            .chain(left.last())
            .map(|&(_, from)| (Move::Spread(from), cost));
        let ways = shifts.chain(rotations).chain(spreads).collect::<Vec<_>>().into_iter().rev();
        let Some((way, _)) = ways.max_by_key(|&(way, cost)| served(way, &left).len() / cost) else {
            break;
        };
        let entries = served(way, &left);
        chosen.push((way, entries.iter().map(|&(at, _)| 1 << at).sum()));
        entries.iter().for_each(|entry| _ = left.remove(entry));
    }
    chosen
}

fn written(
    terms: &mut Terms,
    source: Source,
    moves: &[(Move, i128)],
    number: Number,
    join: crate::ir::program::Arithmetic,
) -> Term {
    let (zero, width) = (terms.number(number, 0), number.width(terms.target));
    moves.iter().fold(zero, |whole, &(way, mask)| {
        let is_stray = |at: u32| {
            mask >> at & 1 == 0
                && way.origin(at, source, terms).is_some_and(|it| source.zeros >> it & 1 == 0)
        };
        let needs_mask = (0..width).any(is_stray);
        let masked = |terms: &mut Terms, value, mask| {
            if needs_mask { terms.masked(value, number, mask) } else { value }
        };
        let part = match (way, source.number) {
            (_, None) => {
                let ones = terms.number(number, mask);
                terms.choose(source.value, ones, zero)
            }
            (Move::Shift(by @ 0..), Some(own)) => {
                let lowered = terms.calculate_with(source.value, ShiftRight, by.into(), own);
                let lowered = terms.converted(lowered, own, number);
                masked(terms, lowered, mask)
            }
            (Move::Shift(by), Some(own)) => {
                let field = terms.converted(source.value, own, number);
                let field = masked(terms, field, mask >> -by);
                terms.calculate_with(field, ShiftLeft, (-by).into(), number)
            }
            (Move::Rotate(by), Some(own)) => {
                let right = by.rem_euclid(width.into());
                let (how, by) = if 2 * right <= width.into() {
                    (RotateRight, right)
                } else {
                    (RotateLeft, i64::from(width) - right)
                };
                let value = terms.converted(source.value, own, number);
                let turned = terms.calculate_with(value, how, by.into(), number);
                masked(terms, turned, mask)
            }
            (Move::Spread(from), Some(own)) => {
                let lowered = terms.calculate_with(source.value, ShiftRight, from.into(), own);
                let lowered = terms.converted(lowered, own, number);
                let bit = terms.masked(lowered, number, 1);
                let spread = terms.negated(bit, number);
                terms.masked(spread, number, mask)
            }
        };
        terms.calculate(whole, join, part, number)
    })
}
