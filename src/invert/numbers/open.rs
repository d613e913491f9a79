//! Brings a definition into the form that the rules read: small helpers unfolded, constants
//! evaluated, and each operation spelt one way.

use rustc_hash::FxHashMap;

use super::LARGEST_SYSTEM;
use super::solver::Solver;
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{Arithmetic, Number, Operator};
use crate::support::stack::deep;

/// A helper with more terms than this stays a call.
const LARGEST_UNFOLDED: usize = 400;

pub(super) struct Opened {
    pub term: Term,
    /// The conditions without which the original fails, though `term` does not.
    pub requirements: Vec<Term>,
}

impl Solver<'_> {
    pub fn open(&mut self, definition: Term) -> Opened {
        let (unfolded, mut requirements) = (self.unfold(definition), vec![]);
        let term = self.without_failures(unfolded, &mut requirements, &mut FxHashMap::default());
        Opened { term, requirements }
    }

    pub fn unfold(&mut self, term: Term) -> Term {
        if let Some(&unfolded) = self.unfolded.get(&term) {
            return unfolded;
        }
        let old = self.terms[term].operands().to_vec();
        let operands = deep(|| old.iter().map(|&operand| self.unfold(operand)).collect());
        let rebuilt = self.terms.with_operands(term, operands);
        let unfolded = deep(|| self.respelt(rebuilt)).unwrap_or(rebuilt);
        self.keep_name(term, unfolded);
        self.unfolded.extend([(term, unfolded), (unfolded, unfolded)]);
        unfolded
    }

    fn keep_name(&mut self, old: Term, new: Term) {
        if let Some(name) = self.terms.names.get(&old).cloned()
            && !self.terms[new].operands().is_empty()
        {
            self.terms.names.entry(new).or_insert(name);
        }
    }

    /// A plainer form of a term whose operands are unfolded.
    fn respelt(&mut self, term: Term) -> Option<Term> {
        use Arithmetic::*;
        if let TermKind::Call(helper, arguments) = self.terms[term].clone() {
            if self.terms.reads([term]).is_empty() && self.number_of(term).is_some() {
                return self.memory.evaluator.value(self.terms, term);
            }
            let declared = &self.terms.helpers[helper];
            let is_small = self.terms.subterms([declared.body]).len() <= LARGEST_UNFOLDED;
            let has_room = self.unfolded.len() < 4 * LARGEST_SYSTEM;
            let is_arithmetic = Number::of(&declared.result).is_some() || !arguments.is_empty();
            (!declared.recursive && is_small && has_room && is_arithmetic).then_some(())?;
            let body = self.terms.inline(helper, &arguments);
            let body = self.unfold(body);
            if !self.terms[body].operands().is_empty()
                && !self.terms.subterms(arguments).contains(&body)
            {
                self.calls.insert(body, term);
            }
            return Some(body);
        }
        match self.terms[term].clone() {
            TermKind::Operate(Operator::Convert(from, to), only)
                if from != Number::Char || to != Number::Int =>
            {
                Some(self.terms.converted(only[0], from, to))
            }
            TermKind::Operate(relation @ (Operator::Equal | Operator::NotEqual), both) => {
                let (Remainder, number, [whole, by]) = self.terms.arithmetic(both[0])? else {
                    return None;
                };
                (self.terms.constant(both[1])? == 0).then_some(())?;
                let modulo = self.terms.calculate(whole, Modulo, by, number);
                Some(self.terms.operate(relation, vec![modulo, both[1]]))
            }
            _ => match self.terms.arithmetic(term)? {
                (Negate | Complement, ..) => None,
                (Modulo | Remainder, number, [left, right])
                    if self.terms.constant(right) == Some(1)
                        && self.terms[left].operands().is_empty() =>
                {
                    Some(self.terms.number(number, 0))
                }
                (Add | Subtract, _, [_, right])
                    if self.terms.constant(right).is_some_and(|it| it < 0) =>
                {
                    None
                }
                (how, number, [left, right]) => {
                    Some(self.terms.calculate(left, how, right, number))
                }
            },
        }
    }

    /// Replaces each choice between a value and a failure by the value, where the choice is sure
    /// to be made.
    fn without_failures(
        &mut self,
        term: Term,
        found: &mut Vec<Term>,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if let Some(&stripped) = done.get(&term) {
            return stripped;
        }
        let fails = |this: &Self, term| matches!(this.terms[term], TermKind::Unmatched(_));
        let stripped = deep(|| match self.terms[term].clone() {
            _ if !self.is_unknown(term) => term,
            TermKind::If([condition, then, otherwise])
                if fails(self, then) != fails(self, otherwise) =>
            {
                let (condition, value) = match fails(self, then) {
                    true => (self.terms.not(condition), otherwise),
                    false => (condition, then),
                };
                let condition = self.without_failures(condition, found, done);
                found.push(condition);
                self.without_failures(value, found, done)
            }
            TermKind::Operate(Operator::And | Operator::Or, _) => term,
            kind @ (TermKind::Operate(..) | TermKind::Field(..) | TermKind::Construct(..)) => {
                let each = kind.operands().iter().map(|&it| self.without_failures(it, found, done));
                let operands = each.collect();
                self.terms.with_operands(term, operands)
            }
            _ => term,
        });
        self.keep_name(term, stripped);
        done.insert(term, stripped);
        stripped
    }
}
