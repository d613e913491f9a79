//! Evaluates terms that read no variable, for constants and tables.

use rustc_hash::FxHashMap;

use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::Operator;
use crate::support::stack::deep;

/// How many calls one evaluation may make.
const MOST_CALLS: usize = 20_000;

/// Remembers the value of each call. A value is a term of literals and constructors.
#[derive(Default)]
pub(super) struct Evaluator {
    calls: FxHashMap<Term, Option<Term>>,
    calls_left: usize,
}

/// The evaluation was given up.
pub(super) struct TooLong;

/// None if it fails.
pub(super) type Outcome = Result<Option<Term>, TooLong>;
type Scope = FxHashMap<Term, Option<Term>>;

impl Evaluator {
    pub fn value(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        self.with(terms, term, []).ok().flatten()
    }

    /// The value of `term`, where some of its parts have these values.
    pub fn with(
        &mut self,
        terms: &mut Terms,
        term: Term,
        parts: impl IntoIterator<Item = (Term, Term)>,
    ) -> Outcome {
        self.calls_left = MOST_CALLS;
        self.need(
            terms,
            term,
            &mut parts.into_iter().map(|(part, value)| (part, Some(value))).collect(),
        )
    }

    fn need(&mut self, terms: &mut Terms, term: Term, scope: &mut Scope) -> Outcome {
        if let Some(&value) = scope.get(&term) {
            return Ok(value);
        }
        let value = deep(|| self.compute(terms, term, scope))?;
        scope.insert(term, value);
        Ok(value)
    }

    fn compute(&mut self, terms: &mut Terms, term: Term, scope: &mut Scope) -> Outcome {
        let kind = terms[term].clone();
        let [condition, then, otherwise] = match kind {
            TermKind::Variable(_) => return Err(TooLong),
            TermKind::If(parts) => parts,
            TermKind::Operate(Operator::And, ref both) => [both[0], both[1], Term::FALSE],
            TermKind::Operate(Operator::Or, ref both) => [both[0], Term::TRUE, both[1]],
            _ => {
                let values = kind.operands().iter().map(|&it| self.need(terms, it, scope));
                let values = values.collect::<Result<_, _>>()?;
                return self.apply(terms, term, values);
            }
        };
        let Some(truth) = self.need(terms, condition, scope)? else { return Ok(None) };
        self.need(terms, if truth == Term::TRUE { then } else { otherwise }, scope)
    }

    fn apply(&mut self, terms: &mut Terms, term: Term, operands: Vec<Option<Term>>) -> Outcome {
        let values: Option<Vec<_>> = operands.iter().copied().collect();
        let applied = values.map(|values| terms.with_operands(term, values));
        if let TermKind::Call(helper, _) = terms[term] {
            if let Some(&value) = applied.and_then(|call| self.calls.get(&call)) {
                return Ok(value);
            }
            let declared = terms.helpers[helper].clone();
            // Only a recursive helper needs all its arguments.
            if declared.recursive && applied.is_none() {
                return Ok(None);
            }
            self.calls_left = self.calls_left.checked_sub(1).ok_or(TooLong)?;
            let parameters = declared.parameters.iter().map(|&it| terms.variable(it));
            let mut scope = parameters.zip(operands).collect();
            let value = self.need(terms, declared.body, &mut scope)?;
            self.calls.extend(applied.map(|call| (call, value)));
            return Ok(value);
        }
        let Some(applied) = applied else { return Ok(None) };
        Ok(match &terms[applied] {
            TermKind::Literal(_) | TermKind::Construct(..) => Some(applied),
            // Equal values are one term.
            TermKind::Operate(Operator::Equal, both) => Some(Term::of_bool(both[0] == both[1])),
            TermKind::Operate(Operator::NotEqual, both) => Some(Term::of_bool(both[0] != both[1])),
            TermKind::Operate(operator, _) if operator.result().is_none() => return Err(TooLong),
            _ => None,
        })
    }
}
