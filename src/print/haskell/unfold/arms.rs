//! The clauses of a helper that has no source: one for each shape of its arguments that it tells apart.

use super::{Demand, Unfolder, Values};
use crate::ir::core::{HelperId, Term, TermKind, Terms};
use crate::print::haskell::branch::{Branch, Value};
use crate::print::haskell::shapes::Home;
use crate::print::haskell::simplify::simplified;

/// Past this many, the rest of a helper's tests stay in its clauses' bodies.
const MOST_SHAPES: usize = 24;

/// Each condition with its result. The first that holds is taken.
pub(in crate::print::haskell) fn arms(helper: HelperId, terms: &mut Terms) -> Vec<(Term, Term)> {
    // With the tests that have held, and those that an earlier clause has.
    let mut pending = vec![(terms.helpers[helper].body, vec![], vec![])];
    let mut arms = vec![];
    while let Some((body, shape, excluded)) = pending.pop() {
        let mut body = simplified(body, &[&shape[..], &excluded].concat(), terms);
        if let Some(test) =
            first_test(body, &shape, terms).filter(|_| arms.len() + pending.len() < MOST_SHAPES)
        {
            let opposite = terms.not(test);
            let with = |facts: &[Term], fact| [facts, &[fact]].concat();
            pending.push(match terms.demanded(opposite) {
                Some((value, other)) => {
                    (body, with(&shape, terms.is(value, other)), excluded.clone())
                }
                None => (body, shape.clone(), with(&excluded, opposite)),
            });
            pending.push((body, with(&shape, test), excluded));
            continue;
        }
        let shape = terms.all(shape);
        while let TermKind::If([condition, then, otherwise]) = terms[body] {
            arms.push((terms.and(shape, condition), then));
            body = otherwise;
        }
        arms.push((shape, body));
    }
    arms
}

/// The first test of a constructor that a pattern within `shape` could make.
fn first_test(body: Term, shape: &[Term], terms: &Terms) -> Option<Term> {
    let is_bound = |mut value: Term| {
        while let TermKind::Field(whole, constructor, _) = terms[value]
            && (terms.types.siblings(constructor).len() == 1
                || shape.iter().any(|&it| terms[it] == TermKind::Is(whole, constructor)))
        {
            value = whole;
        }
        matches!(terms[value], TermKind::Variable(_))
    };
    let is_new = |part: &Term| {
        !shape.contains(part) && matches!(terms[*part], TermKind::Is(value, _) if is_bound(value))
    };
    terms.subterms([body]).into_iter().find(is_new)
}

impl Unfolder<'_, '_> {
    /// Its pattern is `()`, which stands for no parameter.
    pub fn arm(&mut self, helper: HelperId, (condition, result): (Term, Term)) -> Branch {
        let mut branch = self.start(false);
        let (home, mut values) = (Home { branch: branch.number, in_head: true }, Values::default());
        let parameters = self.terms.helpers[helper].parameters.clone();
        branch.known = parameters.iter().map(|&it| self.introduce(it, home, &mut values)).collect();
        branch.pattern = self.tuple(vec![]);
        let condition = self.terms.substitute(condition, &mut values);
        self.demand(condition, Demand::Guard, &mut branch);
        branch.result = Value::Term(self.terms.substitute(result, &mut values));
        branch
    }
}
