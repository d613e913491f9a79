//! Sums with constant coefficients, under wrap-around: the normal form of arithmetic.

use std::collections::BTreeMap;

use super::words::Ring;
use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{Arithmetic, Number, Operator};

/// A term that takes longer than this to take apart is left whole.
const MOST_PARTS: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    pub ring: Ring,
    /// Terms that are no sums, in order, each with a coefficient other than 0.
    pub parts: Vec<(Term, i128)>,
    pub constant: i128,
}

/// The ring in which two terms are compared. Where neither shows its type, `Int` stands in for it:
/// all that is then said of them holds in any total order.
pub(super) fn ring_of(terms: &Terms, sides: [Term; 2]) -> Ring {
    let shown = sides.into_iter().find_map(|side| match terms[side] {
        TermKind::Literal(literal) => Some(literal.number()),
        TermKind::Operate(operator, _) => operator.result(),
        _ => None,
    });
    Ring::new(shown.unwrap_or(Number::Int), terms.target)
}

impl Linear {
    pub fn of(terms: &Terms, ring: Ring, term: Term) -> Linear {
        Self::sum(terms, ring, &[(term, 1)])
    }

    pub fn difference(terms: &Terms, left: Term, right: Term) -> Linear {
        Self::sum(terms, ring_of(terms, [left, right]), &[(left, 1), (right, -1)])
    }

    fn sum(terms: &Terms, ring: Ring, summands: &[(Term, i128)]) -> Linear {
        use Arithmetic::*;
        let (mut pending, mut sum) = (BTreeMap::new(), Linear { ring, parts: vec![], constant: 0 });
        let add = |pending: &mut BTreeMap<Term, i128>, term, more: i128| {
            let factor = pending.entry(term).or_default();
            *factor = ring.balanced(more.wrapping_add(*factor));
        };
        summands.iter().for_each(|&(term, factor)| add(&mut pending, term, factor));
        let mut budget = MOST_PARTS;
        // A term is newer than its operands, so each is taken apart once, with its whole factor.
        while let Some((term, factor)) = pending.pop_last() {
            if let Some(value) = terms.constant(term) {
                sum.constant = ring.wrap(factor.wrapping_mul(value).wrapping_add(sum.constant));
                continue;
            }
            budget = budget.saturating_sub(1);
            let operands = match (&terms[term], terms.arithmetic(term)) {
                _ if factor == 0 => continue,
                _ if budget == 0 => vec![],
                (TermKind::Operate(Operator::Convert(from, to), only), _)
                    if Ring::new(*from, terms.target) == Ring::new(*to, terms.target) =>
                {
                    vec![(only[0], 1)]
                }
                (_, Some((arithmetic, _, [left, right]))) => {
                    match (arithmetic, terms.constant(left), terms.constant(right)) {
                        (Add, ..) => vec![(left, 1), (right, 1)],
                        (Subtract, ..) => vec![(left, 1), (right, -1)],
                        (Negate, ..) => vec![(left, -1)],
                        (Complement, ..) => {
                            sum.constant = ring.wrap(sum.constant - factor);
                            vec![(left, -1)]
                        }
                        (Multiply, Some(scale), _) => vec![(right, scale)],
                        (Multiply, _, Some(scale)) => vec![(left, scale)],
                        (ShiftLeft, _, Some(bits @ 0..64)) => vec![(left, 1 << bits)],
                        _ => vec![],
                    }
                }
                _ => vec![],
            };
            if operands.is_empty() {
                sum.parts.push((term, factor));
            }
            for (term, scale) in operands {
                add(&mut pending, term, factor.wrapping_mul(scale));
            }
        }
        sum.parts.reverse();
        sum
    }

    /// `base` and `sign` such that this is `sign * base + constant`. Opposite sums share a base.
    pub fn base(&self) -> (Linear, i128) {
        let sign = self.parts.first().map_or(1, |(_, factor)| factor.signum());
        let scaled = |&(term, factor)| (term, self.ring.balanced(factor * sign));
        (
            Linear { ring: self.ring, parts: self.parts.iter().map(scaled).collect(), constant: 0 },
            sign,
        )
    }

    pub fn to_term(&self, terms: &mut Terms) -> Term {
        let (number, mut summands) = (self.ring.number, vec![]);
        for &(term, factor) in &self.parts {
            let operands = vec![term, terms.number(number, factor)];
            let product =
                |terms: &mut Terms| terms.operate(Arithmetic::Multiply.at(number), operands);
            summands.push(if factor == 1 { term } else { product(terms) });
        }
        if self.constant != 0 || summands.is_empty() {
            summands.push(terms.number(number, self.constant));
        }
        let add = |sum, &next| terms.operate(Arithmetic::Add.at(number), vec![sum, next]);
        summands[1..].iter().fold(summands[0], add)
    }
}
