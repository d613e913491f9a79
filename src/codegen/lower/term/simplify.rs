//! Rewrites terms into the forms that are cheapest to compute, and conditions into a normal form.

use rustc_hash::FxHashSet;

use super::{Analysis, LARGE};
use crate::codegen::lower::builder::Key;
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{ConstructorId, Operator};
use crate::support::stack::deep;

/// That `subject` has this key, or that it has not. A condition on a type of two constructors
/// always `holds`. Any truth value is a subject, and `x >= y` has the same one as `x < y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::codegen::lower) struct Condition {
    pub subject: Term,
    pub key: Key,
    pub holds: bool,
}

impl Condition {
    pub fn is(subject: Term, constructor: ConstructorId) -> Condition {
        Condition { subject, key: Key::Constructor(constructor), holds: true }
    }

    pub fn truth(subject: Term, truth: bool) -> Condition {
        Condition::is(subject, ConstructorId::of_bool(truth))
    }

    /// The value that it asks of a subject that is a truth value.
    pub fn wanted(self) -> Option<bool> {
        [false, true].into_iter().find(|&truth| self == Condition::truth(self.subject, truth))
    }
}

impl Analysis<'_> {
    /// The form in which to compute a term. Notes which of its parts are worth keeping.
    pub fn prepare(&mut self, term: Term) -> Term {
        let term = self.simplify(term);
        self.note_shared(term);
        term
    }

    pub fn note_shared(&mut self, term: Term) {
        let mut used = FxHashSet::default();
        for part in self.terms.subterms([term]) {
            let operands = self.terms[part].operands().iter();
            self.shared.extend(operands.filter(|&&operand| !used.insert(operand)));
        }
    }

    pub fn simplify(&mut self, term: Term) -> Term {
        if let Some(&known) = self.simplified.get(&term) {
            return known;
        }
        let result = deep(|| {
            if let Some(lookup) = self.as_lookup(term) {
                return self.simplify(lookup);
            }
            let operands = self.terms[term].operands().to_vec();
            let operands = operands.into_iter().map(|operand| self.simplify(operand)).collect();
            let rebuilt = self.terms.with_operands(term, operands);
            self.rewrite(rebuilt).map_or(rebuilt, |simpler| self.simplify(simpler))
        });
        self.simplified.extend([(term, result), (result, result)]);
        result
    }

    fn rewrite(&mut self, term: Term) -> Option<Term> {
        match self.terms[term].clone() {
            TermKind::Call(helper, arguments) if !self.terms.helpers[helper].recursive => {
                let mut body = self.terms.helpers[helper].body;
                if self.traits(body).size > LARGE {
                    body = self.simplify(body);
                    self.terms.helpers[helper].body = body;
                }
                (self.traits(body).size <= LARGE).then(|| self.terms.inline(helper, &arguments))
            }
            TermKind::If([condition, then, otherwise]) => {
                let opposite = self.terms.not(condition);
                match (then, otherwise) {
                    (_, Term::FALSE) => Some(self.terms.and(condition, then)),
                    (Term::TRUE, _) => Some(self.terms.or(condition, otherwise)),
                    (Term::FALSE, _) => Some(self.terms.and(opposite, otherwise)),
                    (_, Term::TRUE) => Some(self.terms.or(opposite, then)),
                    _ => None,
                }
            }
            TermKind::Operate(Operator::Equal, both) => self.rewrite_equality(both[0], both[1]),
            TermKind::Operate(Operator::NotEqual, both) => {
                let equality = self.rewrite_equality(both[0], both[1])?;
                Some(self.terms.not(equality))
            }
            _ => None,
        }
    }

    fn rewrite_equality(&mut self, left: Term, right: Term) -> Option<Term> {
        use Operator::*;
        let rank = |term| match self.terms[term] {
            TermKind::Literal(_) | TermKind::Construct(..) => (1, term),
            _ => (0, term),
        };
        if rank(left) > rank(right) {
            return Some(self.terms.equal(right, left));
        }
        let traits = self.traits(right);
        if let TermKind::Construct(constructor, fields) = self.terms[right].clone() {
            if traits.may_fail || traits.constant_size.unwrap_or(traits.size) > LARGE {
                return self.structural_equality(left, right);
            }
            let mut equality = self.terms.is(left, constructor);
            for (index, field) in fields.into_iter().enumerate() {
                let other = self.terms.field(left, constructor, index);
                let equal = self.terms.equal(other, field);
                equality = self.terms.and(equality, equal);
            }
            return Some(equality);
        }
        // A reversible operation on one side of an equation can move to the constant on the other.
        let Some(constant) = self.terms.word(right) else {
            return self.structural_equality(left, right);
        };
        let TermKind::Operate(operator, operands) = self.terms[left].clone() else { return None };
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let is_constant = |term| self.terms.word(term).is_some();
        let (unknown, undoing, operands) = match operator {
            Negate | Complement => (first, operator, vec![right]),
            Add if is_constant(last) => (first, Subtract, vec![right, last]),
            Add if is_constant(first) => (last, Subtract, vec![right, first]),
            Subtract if is_constant(last) => (first, Add, vec![right, last]),
            Subtract if is_constant(first) => (last, Subtract, vec![first, right]),
            Xor if is_constant(last) => (first, Xor, vec![right, last]),
            Subtract | Xor if constant == 0 => return Some(self.terms.equal(first, last)),
            _ => return None,
        };
        let solution = self.terms.operate(undoing, operands);
        Some(self.terms.equal(unknown, solution))
    }

    /// That a simplified term has this truth value.
    pub fn condition(&mut self, term: Term, truth: bool) -> Condition {
        use Operator::*;
        let (holding, truth) = match self.terms[term].clone() {
            TermKind::Is(subject, constructor) => (Condition::is(subject, constructor), truth),
            TermKind::Operate(Not, operands) => return self.condition(operands[0], !truth),
            TermKind::Operate(operator @ (Equal | NotEqual), both) => {
                let equal = match self.terms[both[1]] {
                    TermKind::Literal(literal) => {
                        let key = Key::Word(self.literal_word(literal));
                        Condition { subject: both[0], key, holds: true }
                    }
                    _ => self.comparison(Equal, both[0], both[1]),
                };
                (equal, truth == (operator == Equal))
            }
            TermKind::Operate(GreaterOrEqual, both) => {
                (self.comparison(Less, both[0], both[1]), !truth)
            }
            TermKind::Operate(Greater, both) => (self.comparison(Less, both[1], both[0]), truth),
            TermKind::Operate(LessOrEqual, both) => {
                (self.comparison(Less, both[1], both[0]), !truth)
            }
            _ => (Condition::truth(term, true), truth),
        };
        if truth { holding } else { self.opposite(holding) }
    }

    fn comparison(&mut self, operator: Operator, left: Term, right: Term) -> Condition {
        Condition::truth(self.terms.intern(TermKind::Operate(operator, vec![left, right])), true)
    }

    /// The same condition, with a truth value for its subject.
    pub fn as_truth(&mut self, condition: Condition) -> Condition {
        let test = match condition.key {
            Key::Constructor(constructor) => TermKind::Is(condition.subject, constructor),
            Key::Word(word) => TermKind::Operate(
                Operator::Equal,
                vec![condition.subject, self.terms.integer(word)],
            ),
        };
        Condition::truth(self.terms.intern(test), condition.holds)
    }

    pub fn opposite(&self, condition: Condition) -> Condition {
        if let Key::Constructor(constructor) = condition.key
            && let [first, second] = *self.terms.types.siblings(constructor)
        {
            return Condition::is(
                condition.subject,
                if constructor == first { second } else { first },
            );
        }
        Condition { holds: !condition.holds, ..condition }
    }

    /// The conditions that together say what `condition` does, in the order of their evaluation.
    pub fn conjuncts(&mut self, condition: Condition) -> Vec<Condition> {
        let (mut pending, mut seen, mut parts) = (vec![condition], FxHashSet::default(), vec![]);
        while let Some(next) = pending.pop() {
            match (self.terms[next.subject].clone(), next.wanted()) {
                _ if !seen.insert(next) => {}
                (TermKind::Operate(Operator::And, both), Some(truth @ true))
                | (TermKind::Operate(Operator::Or, both), Some(truth @ false)) => {
                    pending.extend([both[1], both[0]].map(|part| self.condition(part, truth)));
                }
                (_, Some(truth)) if next.subject == Term::of_bool(truth) => {}
                _ => parts.push(next),
            }
        }
        parts
    }
}
