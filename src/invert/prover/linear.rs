//! Sums with constant coefficients, modulo the word: the normal form of arithmetic.

use std::collections::BTreeMap;

use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::Operator;

/// A term that takes longer than this to take apart is left whole.
const MOST_PARTS: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    /// Terms that are no sums, in order, each with a coefficient other than 0.
    pub parts: Vec<(Term, i64)>,
    pub constant: i64,
}

impl Linear {
    pub fn of(terms: &Terms, term: Term) -> Linear {
        Self::sum(terms, &[(term, 1)])
    }

    pub fn difference(terms: &Terms, left: Term, right: Term) -> Linear {
        Self::sum(terms, &[(left, 1), (right, -1)])
    }

    fn sum(terms: &Terms, summands: &[(Term, i64)]) -> Linear {
        let wrap = |number| i64::from(terms.target.wrap(number));
        let (mut pending, mut sum) = (BTreeMap::new(), Linear::default());
        let add = |pending: &mut BTreeMap<Term, i64>, term, more| {
            let factor = pending.entry(term).or_default();
            *factor = wrap(*factor + more);
        };
        summands.iter().for_each(|&(term, factor)| add(&mut pending, term, factor));
        let mut budget = MOST_PARTS;
        // A term is newer than its operands, so each is taken apart once, with its whole factor.
        while let Some((term, factor)) = pending.pop_last() {
            let word = |term| terms.word(term).map(i64::from);
            if let Some(word) = word(term) {
                sum.constant = wrap(sum.constant + factor * word);
                continue;
            }
            budget = budget.saturating_sub(1);
            let operands = match &terms[term] {
                _ if factor == 0 => continue,
                TermKind::Operate(operator, operands) if budget > 0 => {
                    let (left, right) = (operands[0], operands[operands.len() - 1]);
                    match (operator, word(left), word(right)) {
                        (Operator::Add, ..) => vec![(left, 1), (right, 1)],
                        (Operator::Subtract, ..) => vec![(left, 1), (right, -1)],
                        (Operator::Negate, ..) => vec![(left, -1)],
                        (Operator::Complement, ..) => {
                            sum.constant = wrap(sum.constant - factor);
                            vec![(left, -1)]
                        }
                        (Operator::Multiply, Some(scale), _) => vec![(right, scale)],
                        (Operator::Multiply, _, Some(scale)) => vec![(left, scale)],
                        (Operator::ShiftLeft, _, Some(bits @ 0..31)) => vec![(left, 1 << bits)],
                        _ => vec![],
                    }
                }
                _ => vec![],
            };
            if operands.is_empty() {
                sum.parts.push((term, factor));
            }
            operands.into_iter().for_each(|(term, scale)| add(&mut pending, term, factor * scale));
        }
        sum.parts.reverse();
        sum
    }

    /// `base` and `sign` such that this is `sign * base + constant`. Opposite sums share a base.
    pub fn base(&self, terms: &Terms) -> (Linear, i64) {
        let sign = self.parts.first().map_or(1, |(_, factor)| factor.signum());
        let scaled = |&(term, factor)| (term, terms.target.wrap(factor * sign).into());
        (Linear { parts: self.parts.iter().map(scaled).collect(), constant: 0 }, sign)
    }

    pub fn to_term(&self, terms: &mut Terms) -> Term {
        let mut summands = vec![];
        for &(term, factor) in &self.parts {
            let scale = terms.integer(terms.target.wrap(factor));
            let product = |terms: &mut Terms| terms.operate(Operator::Multiply, vec![term, scale]);
            summands.push(if factor == 1 { term } else { product(terms) });
        }
        if self.constant != 0 || summands.is_empty() {
            summands.push(terms.integer(terms.target.wrap(self.constant)));
        }
        let add = |sum, &next| terms.operate(Operator::Add, vec![sum, next]);
        summands[1..].iter().fold(summands[0], add)
    }
}
