//! The clauses of a helper that has no source: one for each arm of the choice that is its body.

use super::{Demand, Unfolder, Values};
use crate::ir::core::{HelperId, Term, TermKind, Terms};
use crate::print::haskell::branch::{Branch, Value};
use crate::print::haskell::shapes::Home;

/// Each condition with its result. The first that holds is taken.
pub(in crate::print::haskell) fn arms(helper: HelperId, terms: &mut Terms) -> Vec<(Term, Term)> {
    let (mut rest, mut shape, mut arms) = (terms.helpers[helper].body, Term::TRUE, vec![]);
    while let TermKind::If([condition, then, otherwise]) = terms[rest] {
        arms.push((terms.and(shape, condition), then));
        // A later clause may read the fields that it can only have by not being this one.
        let opposite = terms.not(condition);
        if terms.demanded(opposite).is_some() {
            shape = terms.and(shape, opposite);
        }
        rest = otherwise;
    }
    if arms.is_empty() || !matches!(terms[rest], TermKind::Unmatched(_)) {
        arms.push((shape, rest));
    }
    arms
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
