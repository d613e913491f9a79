//! The condition under which a term evaluates without failing.

use rustc_hash::{FxHashMap, FxHashSet};

use super::implies;
use crate::ir::core::{HelperId, Term, TermKind, Terms};
use crate::ir::program::Operator;
use crate::support::stack::deep;

/// A helper that may fail is unfolded to find out when, if that takes no more terms than this.
const LARGEST_CONDITION: usize = 2000;

/// Remembers its answers.
#[derive(Default)]
pub(crate) struct Definedness {
    conditions: FxHashMap<Term, Option<Term>>,
    /// The recursive helpers that end and have a result, whatever their arguments are.
    total: FxHashSet<HelperId>,
}

impl Definedness {
    /// A condition that never fails itself. There is none if it would be too large.
    pub fn of(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        if let Some(&condition) = self.conditions.get(&term) {
            return condition;
        }
        let condition = deep(|| self.derive(terms, term));
        self.conditions.insert(term, condition);
        condition
    }

    pub fn add_total(&mut self, helper: HelperId) {
        self.total.insert(helper);
    }

    /// Notes that a recursive helper is total, if its clauses cover every value and it calls itself
    /// only on a proper part of one parameter.
    pub fn prove_total(&mut self, terms: &mut Terms, helper: HelperId) {
        let (body, parameters) = (terms.helpers[helper].body, &terms.helpers[helper].parameters);
        let parts = terms.subterms([body]);
        let shrinks = |(position, &parameter): (usize, &_)| {
            parts.iter().all(|&part| match &terms[part] {
                TermKind::Call(callee, arguments) if *callee == helper => {
                    let mut whole = arguments[position];
                    while let TermKind::Field(outer, ..) = terms[whole] {
                        whole = outer;
                    }
                    whole != arguments[position] && terms[whole] == TermKind::Variable(parameter)
                }
                _ => true,
            })
        };
        if parameters.iter().enumerate().any(shrinks) {
            let total = self.total.iter().copied().chain([helper]).collect();
            let mut supposed = Definedness { total, ..Definedness::default() };
            if supposed.of(terms, body).is_some_and(|it| implies(terms, Term::TRUE, it)) {
                self.add_total(helper);
            }
        }
    }

    fn derive(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        let kind = terms[term].clone();
        let operands = kind.operands().iter().map(|&operand| self.of(terms, operand));
        let operands: Vec<Term> = operands.collect::<Option<_>>()?;
        let (strict, own) = match kind {
            TermKind::Unmatched(_) => return Some(Term::FALSE),
            TermKind::If([condition, ..]) if operands[1..] != [Term::TRUE; 2] => {
                (1, terms.choose(condition, operands[1], operands[2]))
            }
            TermKind::Operate(Operator::And, both) if operands[1] != Term::TRUE => {
                (1, terms.choose(both[0], operands[1], Term::TRUE))
            }
            TermKind::Operate(Operator::Or, both) if operands[1] != Term::TRUE => {
                (1, terms.or(both[0], operands[1]))
            }
            TermKind::Call(helper, _) if self.total.contains(&helper) => {
                (operands.len(), Term::TRUE)
            }
            TermKind::Call(helper, _) if terms.helpers[helper].recursive => return None,
            TermKind::Call(helper, arguments) => {
                let mut inner = self.of(terms, terms.helpers[helper].body)?;
                if inner != Term::TRUE && implies(terms, Term::TRUE, inner) {
                    inner = Term::TRUE;
                    self.conditions.insert(terms.helpers[helper].body, Some(inner));
                }
                if inner == Term::TRUE && operands.iter().all(|&each| each == Term::TRUE) {
                    return Some(inner);
                }
                (terms.subterms([inner]).len() <= LARGEST_CONDITION).then_some(())?;
                let body = terms.inline(helper, &arguments);
                return self.of(terms, body);
            }
            TermKind::Field(value, constructor, _) => (1, terms.is(value, constructor)),
            _ => (operands.len(), terms.precondition(term)),
        };
        Some(terms.all(operands[..strict].iter().copied().chain([own])))
    }
}
