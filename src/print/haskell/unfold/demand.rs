//! Puts a condition into a branch: as a pattern, as a guard or a check, or not at all.

use rustc_hash::FxHashSet;

use super::Unfolder;
use crate::invert::prover::implies;
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{DataId, Operator};
use crate::print::haskell::branch::Branch;
use crate::print::haskell::shapes::{Home, demanded, is_constant};
use crate::print::haskell::simplify::simplified;

/// How many of the latest conditions are used to prove that a check is needless.
pub(super) const MOST_FACTS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Demand {
    /// Chooses the branch.
    Guard,
    /// May fail.
    Check,
    /// May fail, and is what lets a variable be dropped, so it stays even if it is implied.
    Comparison,
    /// Cannot fail, but tells whoever reads the clause how to run it backward.
    Promise,
}

impl Unfolder<'_, '_> {
    /// Adds a condition to `branch`: to its patterns as far as it can, and not at all if it is implied.
    pub(super) fn demand(&mut self, condition: Term, demand: Demand, branch: &mut Branch) {
        let (mut pending, mut seen) = (self.terms.conjuncts(condition), FxHashSet::default());
        pending.reverse();
        // A pattern is tried before every guard, so it must not pass one that could fail.
        let mut may_refine = true;
        while let Some(part) = pending.pop() {
            let part = self.shapes.resolve(part, self.terms);
            let part = simplified(part, &[], self.terms);
            if part == Term::TRUE || !seen.insert(part) {
                continue;
            }
            if let Some(parts) = self.split(part) {
                pending.extend(parts.into_iter().rev());
            } else if !(may_refine && self.refine(part, demand, branch)
                || self.is_known(part, demand))
            {
                self.facts.push(part);
                if demand == Demand::Guard {
                    may_refine &= self.definedness.of(self.terms, part) == Some(Term::TRUE);
                    branch.guards.push(part);
                } else {
                    branch.checks.push(part);
                }
                if let (Demand::Comparison, TermKind::Operate(_, both)) =
                    (demand, &self.terms[part])
                {
                    self.dropped.push(both[0]);
                }
            }
        }
    }

    fn split(&mut self, condition: Term) -> Option<Vec<Term>> {
        match self.terms[condition].clone() {
            TermKind::Operate(Operator::And, both) => Some(both),
            TermKind::Operate(Operator::Not, inner)
                if let TermKind::Operate(Operator::Or, both) = self.terms[inner[0]].clone() =>
            {
                Some(both.into_iter().map(|it| self.terms.not(it)).collect())
            }
            TermKind::Operate(Operator::Equal, both)
                if let [TermKind::Construct(_, left), TermKind::Construct(_, right)] =
                    [0, 1].map(|side| self.terms[both[side]].clone()) =>
            {
                Some(
                    left.into_iter()
                        .zip(right)
                        .map(|(it, other)| self.terms.equal(it, other))
                        .collect(),
                )
            }
            _ => None,
        }
    }

    /// Says `condition` with a pattern, if that can be done.
    fn refine(&mut self, condition: Term, demand: Demand, branch: &Branch) -> bool {
        if let Some((value, constructor)) = demanded(condition, self.terms) {
            // The user's `| flag` reads better than `True`.
            let is_flag = demand == Demand::Guard
                && self.terms.types.constructors[constructor].data == DataId::BOOL
                && !branch.known.contains(&value);
            let can = !is_flag && self.refinable(value, demand, branch).is_some();
            return can && self.shapes.open(value, constructor, self.terms) != value;
        }
        let TermKind::Operate(Operator::Equal, ref both) = self.terms[condition] else {
            return false;
        };
        let found =
            [(both[0], both[1]), (both[1], both[0])].into_iter().find(|&(value, constant)| {
                is_constant(constant, self.terms) && self.refinable(value, demand, branch).is_some()
            });
        found.inspect(|&(value, constant)| self.shapes.set(value, constant)).is_some()
    }

    /// Where `value` is bound, if it is a variable and a pattern there would fail as `demand` does.
    pub(super) fn refinable(&self, value: Term, demand: Demand, branch: &Branch) -> Option<Home> {
        let may_fall_through =
            branch.is_last_chance || matches!(demand, Demand::Guard | Demand::Promise);
        self.shapes
            .home(value)
            .filter(|home| home.branch == branch.number && (may_fall_through || !home.in_head))
    }

    fn is_known(&mut self, condition: Term, demand: Demand) -> bool {
        if demand == Demand::Guard {
            return false;
        }
        let unstated = if demand == Demand::Comparison { &[][..] } else { &self.passed_over };
        let latest =
            [unstated, &self.facts].map(|all| &all[all.len().saturating_sub(MOST_FACTS)..]);
        let facts: Vec<_> =
            latest.into_iter().flatten().map(|&it| self.shapes.resolve(it, self.terms)).collect();
        let condition = self.shapes.resolve(condition, self.terms);
        if demand == Demand::Comparison {
            let turned = self.terms[condition].operands().iter().rev().copied().collect();
            let turned = self.terms.with_operands(condition, turned);
            return facts.contains(&condition) || facts.contains(&turned);
        }
        let Some(defined) = self.definedness.of(self.terms, condition) else { return false };
        let (premise, conclusion) = (self.terms.all(facts), self.terms.and(defined, condition));
        implies(self.terms, premise, conclusion)
    }
}
