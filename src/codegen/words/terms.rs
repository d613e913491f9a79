//! Rewrites terms and patterns on sized integers into ones on words.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limbs::Limbs;
use super::word::Builder;
use crate::ir::core::{Pattern, Term, TermKind};
use crate::ir::program::{Arithmetic, Literal, Number, Operator, SizedInt};
use crate::support::stack::deep;

pub(super) struct Rewriter<'a> {
    pub words: Builder<'a>,
    done: FxHashMap<Term, Term>,
    may_fail: FxHashMap<Term, bool>,
}

fn sized(number: Number) -> Option<SizedInt> {
    if let Number::Sized(sized) = number { Some(sized) } else { None }
}

/// Whether later stages can compute the operator on numbers.
pub(super) fn is_native(operator: Operator) -> bool {
    use Operator::*;
    !matches!(operator, Quotient | Remainder | RotateLeft | RotateRight | Sized(..) | Convert(..))
}

impl<'a> Rewriter<'a> {
    pub fn new(words: Builder<'a>) -> Self {
        Self { words, done: FxHashMap::default(), may_fail: FxHashMap::default() }
    }

    pub fn pattern(&mut self, pattern: &mut Pattern) {
        match *pattern {
            Pattern::Literal(literal @ Literal::Sized(..)) => {
                let limbs =
                    self.words.limbs_of(literal.value(), self.words.count(literal.number()));
                let word =
                    |&limb| Number::Int.literal(self.words.terms.constant(limb).unwrap_or(0));
                let limbs = limbs.iter().map(word).map(Pattern::Literal).collect();
                *pattern = self.pattern_of(limbs, literal.number());
            }
            Pattern::Construct(_, ref mut fields) => {
                deep(|| fields.iter_mut().for_each(|field| self.pattern(field)));
            }
            _ => {}
        }
    }

    pub fn pattern_of(&mut self, mut limbs: Vec<Pattern>, number: Number) -> Pattern {
        match limbs.len() {
            1 => limbs.remove(0),
            count => Pattern::Construct(self.words.tuple(count, sized(number)), limbs),
        }
    }

    pub fn term(&mut self, term: Term) -> Term {
        if let Some(&done) = self.done.get(&term) {
            return done;
        }
        let done = deep(|| self.rewrite(term));
        self.done.insert(term, done);
        done
    }

    pub fn limbs(&mut self, term: Term, number: Number) -> Limbs {
        let whole = self.term(term);
        let limbs = self.words.unpack(whole, self.words.count(number), sized(number));
        if limbs.len() == 1 {
            self.words.learn(whole, number);
        }
        limbs
    }

    fn rewrite(&mut self, term: Term) -> Term {
        match self.words.terms[term].clone() {
            TermKind::Literal(literal @ Literal::Sized(of, _)) => {
                let limbs =
                    self.words.limbs_of(literal.value(), self.words.count(literal.number()));
                self.words.pack(&limbs, Some(of))
            }
            TermKind::Operate(operator, operands) if !is_native(operator) => {
                self.operation(term, operator, &operands)
            }
            TermKind::Operate(operator, operands)
                if operator.result().is_none()
                    && let Some(number) = self.compared(operator, &operands) =>
            {
                self.comparison(operator, [operands[0], operands[1]], number)
            }
            kind => {
                let operands: Vec<_> = kind.operands().iter().map(|&it| self.term(it)).collect();
                match operands == kind.operands() {
                    true => term,
                    false => self.words.terms.with_operands(term, operands),
                }
            }
        }
    }

    /// The sized type at which `operator` compares, if it does.
    fn compared(&self, operator: Operator, operands: &[Term]) -> Option<Number> {
        let terms = &self.words.terms;
        let mut pending = operands.to_vec();
        while let Some(term) =
            pending.pop().filter(|_| !matches!(operator, Operator::And | Operator::Or))
        {
            let number = match terms[term] {
                TermKind::If([_, then, otherwise]) => {
                    pending.extend([otherwise, then]);
                    continue;
                }
                TermKind::Unmatched(_) => continue,
                TermKind::Construct(..) | TermKind::Is(..) => None,
                TermKind::Literal(literal) => Some(literal.number()),
                TermKind::Operate(operator, _) => operator.result(),
                TermKind::Variable(variable) => Number::of(&terms.variables[variable].of_type),
                TermKind::Field(_, of, at) => Number::of(&terms.types.constructors[of].fields[at]),
                TermKind::Call(helper, _) => Number::of(&terms.helpers[helper].result),
            };
            return number.filter(|&number| sized(number).is_some());
        }
        None
    }

    fn comparison(&mut self, operator: Operator, sides: [Term; 2], number: Number) -> Term {
        use Operator::*;
        let [mut left, mut right] = sides.map(|side| self.limbs(side, number));
        let all = [&left[..], &right].concat();
        if matches!(operator, Greater | LessOrEqual) {
            std::mem::swap(&mut left, &mut right);
        }
        let is_equality = matches!(operator, Equal | NotEqual);
        // The limb that is compared first is the only one that is sure to be.
        let first = if is_equality { 0 } else { left.len() - 1 };
        left[first] = self.failing_with(left[first], &[left[first], right[first]], &all);
        let holds = match is_equality {
            true => self.words.is_equal(&left, &right),
            false => self.words.is_less(&left, &right, number.is_signed()),
        };
        if matches!(operator, Equal | Less | Greater) { holds } else { self.words.terms.not(holds) }
    }

    fn operation(&mut self, term: Term, operator: Operator, operands: &[Term]) -> Term {
        let number = operator.result().expect("the operator gives a number");
        let [left, right] = [0, operands.len() - 1]
            .map(|at| self.limbs(operands[at], operator.operand(at).unwrap_or(number)));
        let mut limbs = match (operator, operator.arithmetic()) {
            (_, Some((arithmetic, _))) => self.calculate(arithmetic, number, &left, &right),
            _ => self.words.convert(&left, operator.operand(0).unwrap_or(number), number),
        };
        limbs[0] = self.failing_with(limbs[0], &limbs, &[left, right].concat());
        let whole = self.words.pack(&limbs, sized(number));
        let precondition = self.words.terms.precondition(term);
        let precondition = self.term(precondition);
        let failure = self.words.terms.intern(TermKind::Unmatched(self.words.span));
        self.words.terms.choose(precondition, whole, failure)
    }

    fn calculate(
        &mut self,
        how: Arithmetic,
        number: Number,
        left: &[Term],
        right: &[Term],
    ) -> Limbs {
        use Arithmetic::*;
        let (words, is_signed) = (&mut self.words, number.is_signed());
        let (a, b) = (words.loosen(left, number), words.loosen(right, number));
        let limbs = match how {
            Add => words.add(&a, &b),
            Subtract => words.subtract(&a, &b),
            Negate => words.negate(&a),
            Multiply if words.value_of(&a).is_some() => words.multiply(&b, &a),
            Multiply => words.multiply(&a, &b),
            Divide | Modulo | Quotient | Remainder => {
                return words.divide(how, left, right, is_signed);
            }
            BitAnd | BitOr | Xor => return words.each(how.at(Number::Int), left, right),
            Complement => {
                let ones = words.limbs_of(number.wrap(-1, words.terms.target), left.len());
                return words.each(Operator::Xor, left, &ones);
            }
            ShiftLeft => words.shift_by(&a, right[0], true, is_signed),
            ShiftRight => return words.shift_by(left, right[0], false, is_signed),
            RotateLeft => return words.rotate_left(left, right[0], number),
            RotateRight => {
                let by = words.terms.operate(Operator::Negate, right.to_vec());
                return words.rotate_left(left, by, number);
            }
        };
        words.reduce(limbs, number)
    }

    /// `word`, made to fail wherever an operand does that the `results` no longer need.
    fn failing_with(&mut self, word: Term, results: &[Term], operands: &[Term]) -> Term {
        let mut risks = self.risks(operands);
        if !risks.is_empty() {
            let kept: FxHashSet<_> = self.risks(results).into_iter().collect();
            risks.retain(|risk| !kept.contains(risk));
        }
        let zero = self.words.constant(0);
        risks.into_iter().fold(word, |word, risk| {
            let nothing = self.words.terms.operate(Operator::BitAnd, vec![risk, zero]);
            self.words.terms.operate(Operator::Xor, vec![word, nothing])
        })
    }

    /// The outermost parts of `words` that may fail, and are no plain arithmetic.
    fn risks(&mut self, words: &[Term]) -> Vec<Term> {
        let (mut pending, mut seen, mut risks) = (words.to_vec(), FxHashSet::default(), vec![]);
        while let Some(term) = pending.pop() {
            if !self.may_fail(term) || !seen.insert(term) {
                continue;
            }
            match &self.words.terms[term] {
                TermKind::Operate(operator, _) if operator.result().is_none() => risks.push(term),
                TermKind::If(_) => risks.push(term),
                _ if self.may_itself_fail(term) => risks.push(term),
                plain => pending.extend(plain.operands()),
            }
        }
        risks
    }

    fn may_fail(&mut self, term: Term) -> bool {
        if let Some(&known) = self.may_fail.get(&term) {
            return known;
        }
        let operands = self.words.terms[term].operands().to_vec();
        let may_fail =
            self.may_itself_fail(term) || deep(|| operands.into_iter().any(|it| self.may_fail(it)));
        self.may_fail.insert(term, may_fail);
        may_fail
    }

    fn may_itself_fail(&self, term: Term) -> bool {
        let terms = &self.words.terms;
        match terms[term] {
            TermKind::Unmatched(_) => true,
            TermKind::Call(helper, _) => !self.words.is_routine(helper),
            TermKind::Field(_, constructor, _) => terms.types.siblings(constructor).len() > 1,
            _ => terms.is_partial_operation(term),
        }
    }
}
