//! Reads definitions as vectors of bits, each of which is an `xor` of bits of other values.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::invert::numbers::solver::Solver;
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{Arithmetic, Number, Operator, Type};
use crate::support::stack::deep;

/// One bit of a definition, by its position.
pub(super) type BitPosition = (Term, u32);
/// The constant 1.
pub(super) const ONE: BitPosition = (Term::TRUE, 0);

/// The `xor` of these places, which are in order.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Bit(pub Vec<BitPosition>);

impl Bit {
    pub fn of_bool(truth: bool) -> Self {
        Self(if truth { vec![ONE] } else { vec![] })
    }

    pub fn constant(&self) -> Option<bool> {
        self.0.iter().all(|&place| place == ONE).then_some(!self.0.is_empty())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn xor(&self, other: &Self) -> Self {
        let mut all = [&self.0[..], &other.0].concat();
        all.sort();
        Self(
            all.chunk_by(|a, b| a == b)
                .filter(|same| same.len() == 1)
                .map(|same| same[0])
                .collect(),
        )
    }

    fn not(&self) -> Self {
        self.xor(&Self::of_bool(true))
    }

    /// None if the result is no `xor` of places.
    fn and(&self, other: &Self) -> Option<Self> {
        match (self.constant(), other.constant()) {
            (Some(false), _) | (_, Some(true)) => Some(self.clone()),
            (_, Some(false)) | (Some(true), _) => Some(other.clone()),
            _ => (self == other).then(|| self.clone()),
        }
    }

    fn or(&self, other: &Self) -> Option<Self> {
        Some(self.not().and(&other.not())?.not())
    }
}

/// The least significant bit comes first. A `Bool` has one.
pub(super) type Vector = Vec<Bit>;

pub(super) struct Reader<'s, 'a> {
    pub solver: &'s mut Solver<'a>,
    /// Definitions that are not looked into.
    pub cut: &'s FxHashSet<Term>,
    vectors: FxHashMap<Term, Vector>,
    /// The definitions that were looked into, each with the operands that it was read from.
    pub expanded: FxHashMap<Term, Vec<Term>>,
    /// The operands of each `.|.`, `+` or `xor`, the innermost first.
    pub merged: Vec<[Vector; 2]>,
}

impl<'s, 'a> Reader<'s, 'a> {
    pub fn new(solver: &'s mut Solver<'a>, cut: &'s FxHashSet<Term>) -> Self {
        Self {
            solver,
            cut,
            vectors: FxHashMap::default(),
            expanded: FxHashMap::default(),
            merged: vec![],
        }
    }

    /// The vector of a held value, from its operands.
    pub fn root(&mut self, root: Term) -> Option<Vector> {
        let vector = deep(|| self.expand(root))?;
        self.expanded.insert(root, self.solver.terms[root].operands().to_vec());
        Some(vector)
    }

    fn vector(&mut self, term: Term) -> Option<Vector> {
        if !self.vectors.contains_key(&term) {
            let is_open = !self.cut.contains(&term) && !self.solver.is_at_hand(term);
            let vector = is_open.then(|| self.root(term)).flatten().or_else(|| self.whole(term))?;
            self.vectors.insert(term, vector);
        }
        Some(self.vectors[&term].clone())
    }

    /// A value's own bits, but for those that are known, or known to repeat its sign.
    pub fn whole(&mut self, term: Term) -> Option<Vector> {
        let Some(number) = self.solver.number_of(term) else {
            let is_constant = term == Term::TRUE || term == Term::FALSE;
            let bit =
                if is_constant { Bit::of_bool(term == Term::TRUE) } else { Bit(vec![(term, 0)]) };
            return (self.solver.terms.type_of(term) == Type::bool()).then(|| vec![bit]);
        };
        let known = self.solver.known(term);
        let sign = 128 - known.high.max(!known.low).leading_zeros();
        let bit = |at: u32| match (known.zeros | known.ones) >> at & 1 {
            1 => Bit::of_bool(known.ones >> at & 1 == 1),
            _ => Bit(vec![(term, at.min(sign))]),
        };
        (number != Number::Char)
            .then(|| (0..number.width(self.solver.terms.target)).map(bit).collect())
    }

    fn expand(&mut self, term: Term) -> Option<Vector> {
        let (operator, operands) = match self.solver.terms[term].clone() {
            TermKind::Operate(operator, operands) => (operator, operands),
            // A choice is affine if its arms differ by a constant.
            TermKind::If([condition, then, otherwise]) => {
                let (chosen, then, otherwise) =
                    (self.vector(condition)?, self.vector(then)?, self.vector(otherwise)?);
                let bit = |(a, b): (&Bit, &Bit)| {
                    Some(b.xor(&chosen[0].and(&Bit::of_bool(a.xor(b).constant()?))?))
                };
                return then.iter().zip(&otherwise).map(bit).collect();
            }
            _ => return None,
        };
        let (left, right) = (self.vector(operands[0])?, self.vector(operands[operands.len() - 1])?);
        let target = self.solver.terms.target;
        let is_signed = self.solver.number_of(operands[0]).is_some_and(Number::is_signed);
        let constants = [0, operands.len() - 1].map(|at| self.solver.terms.constant(operands[at]));
        match (operator, operator.arithmetic()) {
            (Operator::Convert(_, Number::Char), _) => None,
            (Operator::Convert(_, to), _) => {
                Some(shifted(&left, 0, to.width(target) as usize, is_signed))
            }
            (_, Some((arithmetic, _))) => {
                self.calculate(arithmetic, left, right, constants, is_signed)
            }
            _ => compare(operator, &left, &right, constants[1], is_signed).map(|bit| vec![bit]),
        }
    }

    fn calculate(
        &mut self,
        how: Arithmetic,
        left: Vector,
        right: Vector,
        constants: [Option<i128>; 2],
        is_signed: bool,
    ) -> Option<Vector> {
        use Arithmetic::*;
        let width = left.len();
        let each = |operate: fn(&Bit, &Bit) -> Option<Bit>| {
            left.iter().zip(&right).map(|(a, b)| operate(a, b)).collect()
        };
        let is_natural = !is_signed || left[width - 1].is_zero();
        let power =
            constants[1].filter(|&it| it > 0 && it.count_ones() == 1).map(|it| it.ilog2() as usize);
        if matches!(how, Add | BitOr | Xor) {
            self.merged.push([left.clone(), right.clone()]);
        }
        match how {
            Xor => each(|a, b| Some(a.xor(b))),
            BitAnd => each(Bit::and),
            BitOr => each(Bit::or),
            Add => disjoint_sum(&left, &right),
            Complement => Some(left.iter().map(Bit::not).collect()),
            Negate => left[1..].iter().all(Bit::is_zero).then(|| vec![left[0].clone(); width]),
            Subtract if constants[0] == Some(0) => {
                self.calculate(Negate, right.clone(), right, constants, is_signed)
            }
            ShiftLeft => Some(shifted(&left, -constants[1].filter(|&it| it >= 0)?, width, false)),
            ShiftRight => {
                Some(shifted(&left, constants[1].filter(|&it| it >= 0)?, width, is_signed))
            }
            RotateLeft | RotateRight => {
                let (mut turned, by) = (left, constants[1]?);
                turned.rotate_right(
                    (if how == RotateLeft { by } else { -by }).rem_euclid(width as i128) as usize,
                );
                Some(turned)
            }
            Multiply => {
                let (value, factor) =
                    if let Some(it) = constants[1] { (left, it) } else { (right, constants[0]?) };
                let mut places = (0..width as i128).filter(|place| factor >> place & 1 == 1);
                places.try_fold(vec![Bit::default(); width], |sum, place| {
                    disjoint_sum(&sum, &shifted(&value, -place, width, false))
                })
            }
            Divide | Quotient if how == Divide || is_natural => {
                Some(shifted(&left, power? as i128, width, is_signed))
            }
            Modulo | Remainder if how == Modulo || is_natural => {
                Some(shifted(&left[..power?], 0, width, false))
            }
            Subtract | Divide | Quotient | Modulo | Remainder => None,
        }
    }
}

/// `width` bits of `vector` from position `from` upward, with zeros below it.
pub(super) fn shifted(vector: &[Bit], from: i128, width: usize, is_signed: bool) -> Vector {
    let above = vector.last().filter(|_| is_signed).cloned().unwrap_or_default();
    let bit = |at: i128| match usize::try_from(at) {
        Ok(at) => vector.get(at).unwrap_or(&above).clone(),
        Err(_) => Bit::default(),
    };
    (from..from + width as i128).map(bit).collect()
}

fn disjoint_sum(left: &[Bit], right: &[Bit]) -> Option<Vector> {
    left.iter().zip(right).map(|(a, b)| (a.is_zero() || b.is_zero()).then(|| a.xor(b))).collect()
}

/// A comparison that turns on one bit.
fn compare(
    operator: Operator,
    left: &[Bit],
    right: &[Bit],
    bound: Option<i128>,
    is_signed: bool,
) -> Option<Bit> {
    use Operator::*;
    let any = |bits: &[Bit]| bits.iter().try_fold(Bit::default(), |any, bit| any.or(bit));
    let differs = || any(&left.iter().zip(right).map(|(a, b)| a.xor(b)).collect::<Vec<_>>());
    let sign = &left[left.len() - 1];
    let reaches = |bound: i128| match bound {
        0 if is_signed => Some(sign.not()),
        1.. if bound.count_ones() == 1 && (!is_signed || sign.is_zero()) => {
            any(left.get(bound.ilog2() as usize..)?)
        }
        _ => None,
    };
    match operator {
        Not => Some(left[0].not()),
        NotEqual => differs(),
        Equal => Some(differs()?.not()),
        GreaterOrEqual => reaches(bound?),
        Greater => reaches(bound? + 1),
        Less => Some(reaches(bound?)?.not()),
        LessOrEqual => Some(reaches(bound? + 1)?.not()),
        _ => None,
    }
}
