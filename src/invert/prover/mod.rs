//! Decides whether conditions on read-only terms can hold together, under wrap-around.
//!
//! It splits on connectives and keeps what each case assumes in [`Hypotheses`]. It errs only towards
//! "possible". A term that fails to evaluate counts as having some unknown value.

mod bounds;
mod defined;
mod facts;
mod index;
mod intervals;
mod known;
mod linear;
mod ranges;
#[cfg(test)]
mod sized_tests;
#[cfg(test)]
mod tests;
mod words;

use rustc_hash::FxHashSet;

pub(crate) use bounds::tightest;
pub(crate) use defined::Definedness;
pub(crate) use index::Index;
pub(crate) use known::Known;

use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::Operator;
use crate::support::stack::deep;
use facts::Hypotheses;

/// How many terms one question may visit before the answer is "possible".
const FUEL: usize = 200_000;

/// A condition, and the truth value that it is assumed to have.
type Claim = (Term, bool);

/// False only if no values of the variables make all of `conditions` true.
pub(crate) fn possible(terms: &mut Terms, conditions: &[Term]) -> bool {
    solve(terms, conditions).0
}

/// Whether the conditions are possible, and the steps that it took to say.
fn solve(terms: &mut Terms, conditions: &[Term]) -> (bool, usize) {
    if conditions.contains(&Term::FALSE) {
        return (false, 1);
    }
    let claims = conditions.iter().rev().map(|&condition| (condition, true)).collect();
    let mut prover = Prover { terms, fuel: FUEL };
    (prover.search(Hypotheses::default(), claims), FUEL - prover.fuel)
}

/// True only if `conclusion` is never false while `premise` is true.
pub(crate) fn implies(terms: &mut Terms, premise: Term, conclusion: Term) -> bool {
    let given: FxHashSet<_> = terms.conjuncts(premise).into_iter().collect();
    let news = terms.conjuncts(conclusion).into_iter().filter(|part| !given.contains(part));
    let news = terms.all(news);
    let denial = terms.not(news);
    !possible(terms, &[premise, denial])
}

struct Prover<'a> {
    terms: &'a mut Terms,
    fuel: usize,
}

/// The assumptions contradict each other.
struct Conflict;

impl Prover<'_> {
    fn search(&mut self, mut facts: Hypotheses, mut claims: Vec<Claim>) -> bool {
        loop {
            let Ok(mut choices) = self.settle(&mut facts, claims) else { return false };
            // Splitting on the choices that come first could use up all the fuel before this shows.
            let open: FxHashSet<_> = choices.iter().copied().collect();
            if choices.iter().any(|&(choice, truth)| open.contains(&(choice, !truth))) {
                return false;
            }
            let Some((choice, truth)) = choices.pop().filter(|_| self.fuel > 0) else {
                return true;
            };
            let (condition, then, otherwise) = match self.terms[choice] {
                TermKind::If([condition, then, otherwise]) => (condition, then, otherwise),
                TermKind::Operate(Operator::And, ref both) => (both[0], both[1], Term::FALSE),
                ref or => (or.operands()[0], Term::TRUE, or.operands()[1]),
            };
            self.fuel = self.fuel.saturating_sub(facts.size() + choices.len());
            let mut first_case = choices.clone();
            first_case.extend([(then, truth), (condition, true)]);
            if deep(|| self.search(facts.clone(), first_case)) {
                return true;
            }
            claims = choices;
            claims.extend([(otherwise, truth), (condition, false)]);
        }
    }

    /// Assumes all that needs no choice, and returns the claims that do, the earliest last.
    fn settle(
        &mut self,
        facts: &mut Hypotheses,
        mut claims: Vec<Claim>,
    ) -> Result<Vec<Claim>, Conflict> {
        loop {
            let (mut choices, mut learnt) = (vec![], false);
            while let Some((term, truth)) = claims.pop().filter(|_| self.fuel > 0) {
                self.fuel -= 1;
                match (&self.terms[term], truth) {
                    (TermKind::Construct(..), _) if term == Term::of_bool(truth) => {}
                    (TermKind::Construct(..), _) => return Err(Conflict),
                    (TermKind::Operate(Operator::Not, inner), _) => claims.push((inner[0], !truth)),
                    (TermKind::Operate(Operator::And, both), true)
                    | (TermKind::Operate(Operator::Or, both), false) => {
                        claims.extend([(both[1], truth), (both[0], truth)]);
                    }
                    (kind, _) => {
                        let needs_choice = matches!(
                            kind,
                            TermKind::If(_) | TermKind::Operate(Operator::And | Operator::Or, _)
                        );
                        let resolved = self.resolve(facts, term);
                        if resolved != term {
                            claims.push((resolved, truth));
                        } else if needs_choice {
                            choices.push((term, truth));
                        } else {
                            self.assume(facts, (term, truth), &mut claims)?;
                            learnt |= !choices.is_empty();
                        }
                    }
                }
            }
            self.propagate_orders(facts, &mut claims)?;
            choices.reverse();
            if self.fuel == 0 || (!learnt && claims.is_empty()) {
                return Ok(choices);
            }
            choices.append(&mut claims);
            claims = choices;
        }
    }
}
