//! Inverts maps that are affine over bits, by Gaussian elimination over GF(2).
//!
//! The *atoms* of a system are the values that it does not look into: unknowns, results of other
//! arithmetic, and values that are used twice, as long as the system can be solved for those.

mod spell;
mod vector;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Licence;
use super::solver::{Image, Solver};
use crate::ir::core::{Change, Term, TermKind};
use crate::ir::program::{Arithmetic, Operator};
use vector::{Bit, BitPosition, ONE, Reader, Vector};

/// How many values that are used twice are tried as atoms, one after another.
const MOST_STAGES: usize = 8;
/// How many times a system is read again with more assumed, or less looked into.
const MOST_RETRIES: usize = 70;
/// The most bits in the values of one system.
const MOST_EQUATIONS: usize = 2048;
/// A lone value beside a constant tag is a field only if it keeps this many bits.
const SMALLEST_TAGGED_FIELD: u32 = 4;

/// Held values that share atoms, and what they determine.
struct Matrix {
    equations: Vec<(Term, Vector)>,
    atoms: BTreeMap<Term, Vector>,
    /// Each determined place of an atom, from places that are at hand.
    solved: FxHashMap<BitPosition, Bit>,
    /// How many bits of the equations follow from the others, and how many are constant.
    redundant: usize,
    constant: usize,
    expanded: FxHashMap<Term, Vec<Term>>,
    merged: Vec<[Vector; 2]>,
}

pub(super) fn eliminate(solver: &mut Solver, root: Term, licence: Licence) -> Option<()> {
    matches!(solver.terms[root], TermKind::Operate(..) | TermKind::If(_)).then_some(())?;
    let mut cut = FxHashSet::default();
    if licence == Licence::Exact {
        // The nearest atoms give the inverse in the stages in which the map was written.
        let shared = shared_parts(solver);
        let own = solver.terms.subterms([root]);
        let mut stages = shared.iter().rev().filter(|it| own.contains(it)).take(MOST_STAGES);
        let nearer = stages.find_map(|&stage| {
            let cut = shared.range(..=stage).copied().collect();
            Matrix::read(solver, root, &cut)?.determined(solver, root, &cut)
        });
        let matrix =
            nearer.or_else(|| Matrix::read(solver, root, &cut)?.determined(solver, root, &cut))?;
        return matrix.apply(solver, &FxHashMap::default());
    }
    let zeros = solver.definitions().into_iter().map(|it| (it, solver.known(it).zeros)).collect();
    for _ in 0..MOST_RETRIES {
        let matrix = Matrix::read(solver, root, &cut);
        if let Some(solved) = matrix.and_then(|it| it.determined(solver, root, &cut)) {
            return solved.apply(solver, &zeros);
        }
        let mut reader = Reader::new(solver, &cut);
        let is_affine = reader.root(root).is_some();
        let merged = reader.merged;
        if licence != Licence::Partial
            && merged.iter().any(|both| fit_field(solver, both, licence).is_some())
        {
            continue;
        }
        let matrix = Matrix::read(solver, root, &cut).filter(|_| is_affine)?;
        if licence == Licence::Partial {
            let is_lost =
                |atom: &Term| matrix.atoms.contains_key(atom) && !matrix.is_determined(*atom);
            let users = matrix.expanded.iter().filter(|(_, operands)| operands.iter().any(is_lost));
            let users: Vec<_> = users.map(|(&user, _)| user).filter(|&it| it != root).collect();
            users.into_iter().fold(false, |is_new, user| cut.insert(user) | is_new).then_some(())?;
        } else if !matrix.merged.iter().any(|both| fit_field(solver, both, licence).is_some()) {
            matrix.assume_small(solver, root, licence)?;
        }
    }
    None
}

/// The parts of what is held that are used more than once, and are made of something.
fn shared_parts(solver: &mut Solver) -> BTreeSet<Term> {
    let (mut used, mut shared) = (FxHashSet::default(), BTreeSet::new());
    for part in solver.terms.subterms(solver.definitions()) {
        shared
            .extend(solver.terms[part].operands().iter().filter(|&&operand| !used.insert(operand)));
    }
    shared.retain(|&part| !solver.terms[part].operands().is_empty() && solver.is_unknown(part));
    shared
}

/// Where two fields overlap, assumes that the lower one ends below the higher.
fn fit_field(solver: &mut Solver, both: &[Vector; 2], licence: Licence) -> Option<()> {
    let starts = [0, 1].map(|side| both[side].iter().position(|bit| !bit.is_zero()));
    let clash = (0..both[0].len()).find(|&at| both.iter().all(|side| !side[at].is_zero()))?;
    // The field that starts at the clash is the higher.
    let begins = |side: usize| match &both[side][clash].0[..] {
        _ if starts[side] == Some(clash) => true,
        &[(atom, _)] => both[side][..clash].iter().all(|bit| bit.0.iter().all(|it| it.0 != atom)),
        _ => false,
    };
    let (lower, higher) = match (begins(0), begins(1)) {
        (false, true) => (&both[0], &both[1]),
        (true, false) => (&both[1], &both[0]),
        _ => return None,
    };
    let [(atom, position)] = lower[clash].0[..] else { return None };
    let is_apart = higher.iter().all(|bit| bit.0.iter().all(|place| place.0 != atom));
    let is_tag = higher.iter().all(|bit| bit.constant().is_some());
    let is_field = !is_tag || solver.has_rivals || position >= SMALLEST_TAGGED_FIELD;
    let is_open = (atom, position) != ONE && !solver.is_at_hand(atom);
    (is_apart && is_field && is_open && solver.may_assume(atom, licence)).then_some(())?;
    let before = solver.known(atom);
    solver.assume_within(atom, 0..=(1 << position) - 1)?;
    (solver.known(atom) != before).then_some(())
}

impl Matrix {
    /// The system around `root`, solved as far as it can be.
    fn read(solver: &mut Solver, root: Term, cut: &FxHashSet<Term>) -> Option<Self> {
        let others = solver.definitions().into_iter().filter(|&it| it != root);
        let mut reader = Reader::new(solver, cut);
        let first = (root, reader.root(root)?);
        let equations = others.filter_map(|it| Some((it, reader.root(it)?))).collect();
        Self::solve(reader, first, equations)
    }

    fn solve(
        mut reader: Reader,
        first: (Term, Vector),
        mut others: Vec<(Term, Vector)>,
    ) -> Option<Self> {
        let (mut atoms, mut equations, mut joining) = (BTreeMap::new(), vec![], vec![first]);
        while let Some(equation) = joining.pop() {
            // An atom of which no bit is left must count too.
            let (mut pending, mut seen) =
                (reader.expanded[&equation.0].clone(), FxHashSet::default());
            while let Some(part) = pending.pop() {
                match reader.expanded.get(&part) {
                    _ if !seen.insert(part) || reader.solver.is_at_hand(part) => {}
                    Some(operands) => pending.extend(operands),
                    None => drop(atoms.insert(part, reader.whole(part)?)),
                }
            }
            equations.push(equation);
            let shares = |it: &mut (Term, Vector)| {
                it.1.iter().flat_map(|bit| &bit.0).any(|it| atoms.contains_key(&it.0))
            };
            joining.extend(others.extract_if(.., shares));
        }
        let (mut rows, mut constant) = (vec![], 0);
        for (definition, vector) in &equations {
            for (at, bit) in (0..).zip(vector) {
                let (unknown, known): (Vec<_>, _) =
                    bit.0.iter().partition(|it| atoms.contains_key(&it.0));
                constant += usize::from(bit.constant().is_some());
                if bit.constant().is_none() {
                    rows.push((Bit(unknown), Bit(known).xor(&Bit(vec![(*definition, at)]))));
                }
            }
        }
        (!atoms.is_empty() && rows.len() <= MOST_EQUATIONS).then_some(())?;
        // The plainest equations lead, so that each bit comes from as few as it can.
        rows.sort_by_key(|(unknown, _)| unknown.0.len());
        let (count, mut pivots) = (rows.len(), BTreeMap::<BitPosition, (Bit, Bit)>::new());
        for mut row in rows {
            for place in row.0.0.clone() {
                if let Some(pivot) = pivots.get(&place) {
                    row = (row.0.xor(&pivot.0), row.1.xor(&pivot.1));
                }
            }
            let Some(&place) = row.0.0.first() else { continue };
            for pivot in pivots.values_mut().filter(|it| it.0.0.contains(&place)) {
                *pivot = (pivot.0.xor(&row.0), pivot.1.xor(&row.1));
            }
            pivots.insert(place, row);
        }
        let redundant = count - pivots.len();
        let solved = pivots.into_iter().filter(|(_, row)| row.0.0.len() == 1);
        let solved = solved.map(|(place, row)| (place, row.1)).collect();
        Some(Self {
            equations,
            atoms,
            solved,
            redundant,
            constant,
            expanded: reader.expanded,
            merged: reader.merged,
        })
    }

    fn is_determined(&self, atom: Term) -> bool {
        self.atoms[&atom]
            .iter()
            .flat_map(|bit| &bit.0)
            .all(|it| *it == ONE || self.solved.contains_key(it))
    }

    /// The part of the system that mentions only atoms which it determines, if `root` is in it.
    fn determined(self, solver: &mut Solver, root: Term, cut: &FxHashSet<Term>) -> Option<Self> {
        let lost: Vec<_> =
            self.atoms.keys().copied().filter(|&atom| !self.is_determined(atom)).collect();
        if lost.is_empty() {
            return Some(self);
        }
        let mut kept = self.equations;
        let is_whole =
            |definition| !solver.terms.subterms([definition]).iter().any(|it| lost.contains(it));
        kept.retain(|equation| is_whole(equation.0));
        let first = kept.remove(kept.iter().position(|equation| equation.0 == root)?);
        let mut reader = Reader::new(solver, cut);
        reader.expanded = self.expanded;
        Self::solve(reader, first, kept)?.determined(solver, root, cut)
    }

    /// Assumes that an atom has none of the high bits that the system leaves out, or else that it
    /// is not negative.
    fn assume_small(&self, solver: &mut Solver, root: Term, licence: Licence) -> Option<()> {
        let atom = self.atoms.keys().copied().find(|&atom| !self.is_determined(atom))?;
        let (number, known) = (solver.number_of(atom)?, solver.known(atom));
        solver.may_assume(atom, licence).then_some(())?;
        let bits = || self.equations.iter().flat_map(|equation| &equation.1);
        let places = bits().flat_map(|bit| &bit.0).filter(|place| place.0 == atom);
        let highest = places.map(|place| place.1).max()?;
        if self.atoms[&atom].iter().flat_map(|bit| &bit.0).all(|place| place.1 <= highest) {
            return (known.low < 0).then(|| solver.assume_within(atom, 0..=known.high))?;
        }
        let is_alone = self.equations.len() == 1 && self.atoms.len() == 1;
        let is_narrowed = matches!(solver.terms[root], TermKind::Operate(Operator::Convert(..), _));
        let vector = &self.equations[0].1;
        let shift = vector.iter().position(|bit| bit.constant().is_none())?;
        let is_shifted_out = vector[vector.len() - 1].constant().is_none()
            && solver.may_scale(1 << shift, solver.number_of(root)?);
        let is_tagged = vector.iter().any(|bit| bit.constant() == Some(true));
        // A bare mask is meant to lose something, unless a guard has ruled that out.
        let is_guarded = known.high >> (highest + 1) == 0;
        (!is_alone
            || is_narrowed
            || is_shifted_out
            || is_guarded
            || is_tagged && solver.has_rivals)
            .then_some(())?;
        let keeps_sign = number.is_signed()
            && self.equations.iter().any(|(definition, vector)| {
                vector[vector.len() - 1].0 == [(atom, highest)]
                    && solver.number_of(*definition).is_some_and(|it| it.is_signed())
            });
        let range =
            if keeps_sign { -1 << highest..=(1 << highest) - 1 } else { 0..=(2 << highest) - 1 };
        solver.assume_within(atom, range)?;
        (solver.known(atom) != known).then_some(())
    }

    /// `zeros` has the bits of held values that were known to be 0 before anything was assumed.
    fn apply(self, solver: &mut Solver, zeros: &FxHashMap<Term, i128>) -> Option<()> {
        let guesses = self.atoms.iter().map(|(&atom, vector)| {
            let solved =
                |bit: &Bit| bit.0.first().and_then(|it| self.solved.get(it)).unwrap_or(bit).clone();
            let wanted: Vector = vector.iter().map(solved).collect();
            Some((atom, spell::spell(solver, atom, &wanted, zeros)?))
        });
        let guesses: Vec<_> = guesses.collect::<Option<_>>()?;
        let is_free = |(&atom, vector): (&Term, &Vector)| {
            (0..).zip(vector).all(|(at, bit)| bit.0 == [(atom, at)])
        };
        let reads_only_atoms = self.expanded.values().flatten().all(|it| {
            self.atoms.contains_key(it)
                || self.expanded.contains_key(it)
                || solver.terms.constant(*it).is_some()
        });
        let is_onto = self.redundant + self.constant == 0
            && self.atoms.iter().all(is_free)
            && reads_only_atoms;
        if let (&[(atom, guess)], [(definition, _)], true) =
            (&guesses[..], &self.equations[..], is_onto)
            && let Some(change) = as_change(solver, guess, *definition)
        {
            let held = solver.release(*definition)?;
            solver.undo(held, atom, change.inverse());
            return Some(());
        }
        guesses.into_iter().for_each(|(atom, guess)| solver.find(atom, guess, true));
        let is_sign = |(_, vector): &(Term, Vector)| {
            vector.windows(2).filter(|it| it[0] == it[1] && it[0].constant().is_none()).count()
        };
        let image = match self.redundant.saturating_sub(self.equations.iter().map(is_sign).sum()) {
            _ if is_onto => Image::Whole,
            0 => Image::Known,
            _ => Image::Recomputed,
        };
        let mut definitions: Vec<_> = self.equations.iter().map(|equation| equation.0).collect();
        definitions.sort_unstable();
        definitions.into_iter().rev().try_for_each(|definition| solver.drop(definition, image))
    }
}

/// A guess that is one operation on the held `definition`, as a change of that.
fn as_change(solver: &mut Solver, guess: Term, definition: Term) -> Option<Change> {
    let TermKind::Operate(operator, operands) = solver.terms[guess].clone() else { return None };
    (solver.value(definition)? == operands[0]).then_some(())?;
    match (operator, operands.get(1)) {
        (Operator::Convert(..), _) => Some(Change::new(operator, None)),
        (_, by) => {
            Change::of(operator, 0, Some(*by.filter(|&&it| solver.terms.constant(it).is_some())?))
        }
    }
}

/// `x xor shift x k` for a read-only `k`. Each round doubles the distance of what is left over.
pub(super) fn unshift(solver: &mut Solver, root: Term, _: Licence) -> Option<()> {
    use Arithmetic::*;
    let (Xor, number, both) = solver.terms.arithmetic(root)? else { return None };
    let (how, whole, by) =
        [both, [both[1], both[0]]].into_iter().find_map(|[whole, shifted]| {
            let (how, _, [inner, by]) = solver.terms.arithmetic(shifted)?;
            (how.shifts() && inner == whole).then_some((how, whole, by))
        })?;
    let (mut guess, amount) = (solver.value(root)?, solver.value(by)?);
    (solver.terms.constant(by).is_none() && !solver.is_at_hand(whole)).then_some(())?;
    super::digits::assume_positive(solver, by, crate::ir::program::Number::Int);
    if how == ShiftRight {
        solver.assume_within(whole, 0..=*number.range(solver.terms.target).end())?;
    }
    let fixed = if how == ShiftLeft { solver.terms.fixed(number) } else { number };
    guess = solver.terms.converted(guess, number, fixed);
    for round in 0..number.width(solver.terms.target).ilog2() {
        let distance = solver.terms.calculate_with(
            amount,
            Multiply,
            1 << round,
            crate::ir::program::Number::Int,
        );
        let shifted = solver.terms.calculate(guess, how, distance, fixed);
        guess = solver.terms.calculate(guess, Xor, shifted, fixed);
    }
    let guess = solver.terms.converted(guess, fixed, number);
    solver.find(whole, guess, false);
    solver.drop(root, Image::Known)
}
