//! Rewrites an update of a sized integer into steps on its limbs, in place where that is cheaper.

use revtail_isa::Target;

use super::limbs::Limbs;
use super::terms::{Rewriter, is_native};
use crate::ir::core::{Certainty, Change, Pattern, Step, StepKind, Term, TermKind, Variable};
use crate::ir::program::{Arithmetic, ConstructorId, Number, Operator, Type};

/// The steps so far, and the variable that holds each limb after them.
struct InPlace<'r, 'a> {
    rewriter: &'r mut Rewriter<'a>,
    number: Number,
    limbs: Vec<Variable>,
    steps: Vec<StepKind>,
}

impl Rewriter<'_> {
    pub fn update(&mut self, from: Variable, to: Variable, mut change: Change) -> Vec<Step> {
        use Arithmetic::*;
        let (operator, span) = (change.operator(), self.words.span);
        let number = operator.operand(0).expect("a change is of a number");
        let spanned =
            |kinds: Vec<StepKind>| kinds.into_iter().map(|kind| Step { kind, span }).collect();
        if is_native(operator) {
            change.operand_mut().into_iter().for_each(|by| *by = self.term(*by));
            return spanned(vec![StepKind::Update { from, to, change }]);
        }
        let arithmetic = operator.arithmetic().map(|(arithmetic, _)| arithmetic);
        let amount = change.operand().and_then(|by| self.words.terms.constant(by));
        let turn = amount.filter(|_| arithmetic.is_some_and(Arithmetic::rotates));
        let turn = turn.map(|by| if arithmetic == Some(RotateLeft) { by } else { -by });
        let bits = i128::from(self.words.bits);
        if number == Number::Char
            || arithmetic == Some(Subtract) && !change.is_reversed()
            || turn.is_some_and(|by| by.rem_euclid(bits) > bits / 2)
        {
            let inverse = self.update(to, from, change.inverse());
            return inverse.into_iter().rev().map(Step::inverse).collect();
        }
        let is_narrow = self.words.is_narrow(number);
        if arithmetic.is_none_or(Arithmetic::rotates) && is_narrow
            || arithmetic.is_some_and(Arithmetic::rotates) && turn.is_none()
        {
            return spanned(self.exchange(from, to, change));
        }
        let mut place = InPlace::open(self, from, number);
        match (arithmetic, change.operand()) {
            (None, _) if operator.result() == Some(Number::Char) => place.check_code(),
            (None, _) => {}
            _ if let Some(turn) = turn => place.rotate(turn),
            (Some(Xor), Some(by)) => place.with_operand(by, InPlace::xor),
            (Some(Add), Some(by)) => place.with_operand(by, InPlace::add),
            (_, Some(minuend)) => {
                place.negate();
                place.with_operand(minuend, InPlace::add);
            }
            (Some(Negate), None) => place.negate(),
            (_, None) => place.complement(),
        }
        spanned(place.close(to, operator.result().unwrap_or(number)))
    }

    /// Makes the new value beside the old one, and erases that by the inverse.
    fn exchange(&mut self, from: Variable, to: Variable, change: Change) -> Vec<StepKind> {
        let [new, old] = [(from, change), (to, change.inverse())].map(|(variable, change)| {
            let variable = self.words.terms.variable(variable);
            let value = change.applied(variable, self.words.terms);
            self.term(value)
        });
        let certainty = Certainty::Proved;
        vec![
            StepKind::Copy { variable: to, value: new, certainty },
            StepKind::Erase { variable: from, value: old, certainty },
        ]
    }
}

impl<'r, 'a> InPlace<'r, 'a> {
    fn open(rewriter: &'r mut Rewriter<'a>, from: Variable, number: Number) -> Self {
        let count = rewriter.words.count(number);
        let mut place = Self { rewriter, number, limbs: vec![], steps: vec![] };
        place.limbs = (0..count).map(|_| place.variable(Type::Int)).collect();
        let to = place.pattern(number);
        place.steps.push(StepKind::Match { from: Pattern::Variable(from), to });
        place
    }

    fn close(mut self, to: Variable, number: Number) -> Vec<StepKind> {
        let from = self.pattern(number);
        self.steps.push(StepKind::Match { from, to: Pattern::Variable(to) });
        self.steps
    }

    fn pattern(&mut self, number: Number) -> Pattern {
        self.rewriter
            .pattern_of(self.limbs.iter().copied().map(Pattern::Variable).collect(), number)
    }

    fn variable(&mut self, of_type: Type) -> Variable {
        let words = &mut self.rewriter.words;
        words.terms.new_variable(None, words.span, of_type)
    }

    fn limb(&mut self, index: usize) -> Term {
        self.rewriter.words.terms.variable(self.limbs[index])
    }

    fn change(&mut self, index: usize, operator: Operator, operand: Option<Term>) {
        if operand.and_then(|by| self.rewriter.words.terms.constant(by)) != Some(0) {
            let to = self.variable(Type::Int);
            let from = std::mem::replace(&mut self.limbs[index], to);
            self.steps.push(StepKind::Update { from, to, change: Change::new(operator, operand) });
        }
    }

    fn change_by(&mut self, index: usize, operator: Operator, constant: i128) {
        let by = self.rewriter.words.constant(constant);
        self.change(index, operator, Some(by));
    }

    /// Makes a variable for `value`, runs `inner`, and erases it by the term that `inner` gives.
    fn holding(&mut self, value: Term, of_type: Type, inner: impl FnOnce(&mut Self, Term) -> Term) {
        let (variable, certainty) = (self.variable(of_type), Certainty::Proved);
        self.steps.push(StepKind::Copy { variable, value, certainty });
        let held = self.rewriter.words.terms.variable(variable);
        let value = inner(self, held);
        self.steps.push(StepKind::Erase { variable, value, certainty });
    }

    /// Each limb's step computes what it needs of the operand anew, so an operand of several
    /// limbs that takes work is computed beforehand.
    fn with_operand(&mut self, operand: Term, apply: impl FnOnce(&mut Self, &[Term])) {
        let number = self.number;
        let terms = &self.rewriter.words.terms;
        let takes_work = |&term: &Term| {
            !matches!(
                terms[term],
                TermKind::Variable(_) | TermKind::Literal(_) | TermKind::Field(..)
            )
        };
        if self.limbs.len() <= 2 || !terms.subterms([operand]).iter().any(takes_work) {
            let limbs = self.rewriter.limbs(operand, number);
            return apply(self, &limbs);
        }
        let value = self.rewriter.term(operand);
        self.holding(value, number.to_type(), |this, held| {
            let limbs = this.rewriter.limbs(held, number);
            apply(this, &limbs);
            value
        });
    }

    fn xor(&mut self, by: &[Term]) {
        (0..).zip(by).for_each(|(index, &by)| self.change(index, Operator::Xor, Some(by)));
    }

    fn complement(&mut self) {
        let words = &mut self.rewriter.words;
        let ones = words.limbs_of(self.number.wrap(-1, words.terms.target), self.limbs.len());
        self.xor(&ones);
    }

    fn negate(&mut self) {
        if self.rewriter.words.width(self.number) == self.rewriter.words.bits {
            return self.change(0, Operator::Negate, None);
        }
        self.complement();
        let one = self.rewriter.words.limbs_of(1, self.limbs.len());
        self.add(&one);
    }

    fn add(&mut self, by: &[Term]) {
        if self.rewriter.words.is_narrow(self.number) {
            return self.add_narrow(by);
        }
        for index in 0..by.len() {
            let lower: Limbs = (0..index).map(|index| self.limb(index)).collect();
            let carry = self.rewriter.words.borrow(&lower, by);
            let both = self.rewriter.words.operate(Operator::Add, by[index], carry);
            self.change(index, Operator::Add, Some(both));
        }
    }

    /// A signed number is first moved up to be an unsigned one.
    fn add_narrow(&mut self, by: &[Term]) {
        let words = &mut self.rewriter.words;
        let (target, width) = (words.terms.target, words.width(self.number));
        let (least, spare) = (*self.number.range(target).start(), i128::from(words.bits - width));
        let loose = words.loosen(by, self.number)[0];
        self.change_by(0, Operator::Subtract, least);
        match target {
            // At the top of the word, the sum wraps by itself.
            Target::Pisa => {
                let raised = self.rewriter.words.with(Operator::ShiftLeft, loose, spare);
                self.change_by(0, Operator::RotateLeft, spare);
                self.change(0, Operator::Add, Some(raised));
                self.change_by(0, Operator::RotateLeft, -spare);
            }
            Target::Bob => {
                let by = self.rewriter.words.with(Operator::BitAnd, by[0], (1 << width) - 1);
                self.add_and_wrap(by, 1 << width);
            }
        }
        self.change_by(0, Operator::Add, least);
    }

    /// Adds modulo `size`. Afterwards the sum has wrapped just if it is below what was added.
    fn add_and_wrap(&mut self, by: Term, size: i128) {
        let excess = |this: &mut Self, bound: Term, wraps: Operator| {
            let sum = this.limb(0);
            let words = &mut this.rewriter.words;
            let difference = words.operate(Operator::Subtract, sum, bound);
            let has_wrapped = words.with(wraps, difference, 0);
            let [size, zero] = [size, 0].map(|value| words.constant(value));
            words.terms.choose(has_wrapped, size, zero)
        };
        self.change(0, Operator::Add, Some(by));
        let bound = self.rewriter.words.constant(size);
        let value = excess(self, bound, Operator::GreaterOrEqual);
        self.holding(value, Type::Int, |this, held| {
            this.change(0, Operator::Subtract, Some(held));
            excess(this, by, Operator::Less)
        });
    }

    /// Rotates each limb, and then passes the bits that came round on to the next.
    fn rotate(&mut self, amount: i128) {
        let (bits, count) = (i128::from(self.rewriter.words.bits), self.limbs.len());
        let (whole, part) = (amount.div_euclid(bits), amount.rem_euclid(bits));
        self.limbs.rotate_right(whole.rem_euclid(count as i128) as usize);
        (0..count).for_each(|index| self.change_by(index, Operator::RotateLeft, part));
        for index in (1..count).filter(|_| part > 0) {
            let other = self.limb(index);
            self.change(0, Operator::Xor, Some(other));
            let difference = self.limb(0);
            let low = self.rewriter.words.with(Operator::BitAnd, difference, (1 << part) - 1);
            self.change(index, Operator::Xor, Some(low));
            let other = self.limb(index);
            self.change(0, Operator::Xor, Some(other));
        }
    }

    /// Stops a forward run unless the word is a character's code.
    fn check_code(&mut self) {
        let code = self.limb(0);
        let words = &mut self.rewriter.words;
        let value = match words.terms.target {
            Target::Bob => words.with(Operator::GreaterOrEqual, code, 0),
            Target::Pisa => {
                let plane = words.shift_down(code, 16);
                words.with(Operator::LessOrEqual, plane, (u32::from(char::MAX) >> 16).into())
            }
        };
        let variable = self.variable(Type::bool());
        self.steps.push(StepKind::Copy { variable, value, certainty: Certainty::Proved });
        let to = Pattern::Construct(ConstructorId::TRUE, vec![]);
        self.steps.push(StepKind::Match { from: Pattern::Variable(variable), to });
    }
}
