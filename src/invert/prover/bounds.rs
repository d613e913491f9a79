//! Comparisons, read as bounds on a value.

use rustc_hash::FxHashMap;

use super::linear::{Linear, ring_of};
use super::words::{Ring, Words};
use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::Operator;

/// `(low, high, gap)` of an ordering.
pub(super) fn as_order(terms: &Terms, comparison: Term) -> Option<(Term, Term, i128)> {
    match &terms[comparison] {
        TermKind::Operate(Operator::Less, both) => Some((both[0], both[1], 1)),
        TermKind::Operate(Operator::LessOrEqual, both) => Some((both[0], both[1], 0)),
        TermKind::Operate(Operator::Greater, both) => Some((both[1], both[0], 1)),
        TermKind::Operate(Operator::GreaterOrEqual, both) => Some((both[1], both[0], 0)),
        _ => None,
    }
}

/// A comparison as the claim that one sum lies in a set.
pub(super) fn as_membership(terms: &Terms, comparison: Term) -> Option<(Linear, Words)> {
    if let TermKind::Operate(Operator::Equal, both) = &terms[comparison] {
        let difference = Linear::difference(terms, both[0], both[1]);
        let zero = Words::between(0, 0, difference.ring);
        return Some((difference, zero));
    }
    let (low, high, gap) = as_order(terms, comparison)?;
    let ring = ring_of(terms, [low, high]);
    let (least, most) = ring.extremes();
    let (low, high) = (Linear::of(terms, ring, low), Linear::of(terms, ring, high));
    if high.parts.is_empty() {
        Some((low, Words::between(least, high.constant - gap, ring)))
    } else if low.parts.is_empty() {
        Some((high, Words::between(low.constant + gap, most, ring)))
    } else if low.parts == high.parts {
        // `x` against `x + distance`: the order is that of the sign, unless the sum wraps.
        let words = match ring.balanced(high.constant - low.constant) {
            0 if gap == 1 => Words::between(1, 0, ring),
            distance @ 0.. => Words::between(least, most - distance, ring),
            distance => Words::between(least, least - distance - 1, ring),
        };
        Some((low, words))
    } else {
        None
    }
}

/// A comparison as the claim that one term, which is no sum, lies in a set.
pub(super) fn as_bound(terms: &Terms, comparison: Term) -> Option<(Term, Ring, Words)> {
    let (sum, words) = as_membership(terms, comparison)?;
    let [(subject, sign @ (1 | -1))] = sum.parts[..] else { return None };
    Some((subject, sum.ring, words.moved(sign, -sign * sum.constant, sum.ring)))
}

/// The conjuncts of `conditions`, less each bound that is slacker than another on the same sum.
pub(crate) fn tightest(terms: &Terms, conditions: &[Term]) -> Vec<Term> {
    let conjuncts: Vec<_> = conditions.iter().flat_map(|&it| terms.conjuncts(it)).collect();
    let mut is_kept = vec![true; conjuncts.len()];
    // By the sum and whether the bound is from below: how many words it admits, and where it is.
    let mut best = FxHashMap::<(Linear, bool), (i128, usize)>::default();
    for (place, &conjunct) in conjuncts.iter().enumerate() {
        let Some((sum, words)) = as_membership(terms, conjunct) else { continue };
        let Some((low, high)) = words.bounds() else { continue };
        let (least, most) = sum.ring.extremes();
        if words.intervals() == 1 && (low == least || high == most) {
            let own = (high - low, place);
            let tightest = best.entry((sum, high == most)).or_insert(own);
            if *tightest != own {
                is_kept[own.max(*tightest).1] = false;
                *tightest = own.min(*tightest);
            }
        }
    }
    conjuncts.into_iter().zip(is_kept).filter_map(|(it, is_kept)| is_kept.then_some(it)).collect()
}
