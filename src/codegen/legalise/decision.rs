//! Decides any test by a small tree of the tests that the machine has.

use revtail_isa::Target;

use super::code::*;
use super::expand::{Combine, Expander};
use crate::ir::flowchart::{Change, Operand, OperationKind, Relation, Source, Test, Value};
use crate::ir::program::Operator;

/// A decision tree. A `Fork` has the subtree for a test that holds, and then for one that fails.
#[derive(Clone, Debug)]
pub(super) enum Decision {
    Known(bool),
    /// The code is run first, and undone on each way out.
    After(Code, Box<Decision>),
    Fork(Test, Box<Decision>, Box<Decision>),
}

use Decision::Known;

fn branch(test: Test) -> Decision {
    fork(test, Known(true), Known(false))
}

fn fork(test: Test, holds: Decision, fails: Decision) -> Decision {
    Decision::Fork(test, Box::new(holds), Box::new(fails))
}

fn after(code: Code, inner: Decision) -> Decision {
    Decision::After(code, Box::new(inner))
}

impl Decision {
    pub fn can_give(&self, outcome: bool) -> bool {
        match self {
            Known(known) => *known == outcome,
            Decision::After(_, inner) => inner.can_give(outcome),
            Decision::Fork(_, holds, fails) => holds.can_give(outcome) || fails.can_give(outcome),
        }
    }

    fn negated(self) -> Decision {
        match self {
            Known(known) => Known(!known),
            Decision::After(code, inner) => after(code, inner.negated()),
            Decision::Fork(test, holds, fails) => fork(test, holds.negated(), fails.negated()),
        }
    }

    /// Runs `action`, which must leave the test's operands alone, if the decision holds.
    fn guarding(self, action: &Code) -> Code {
        match self {
            Known(true) => action.clone(),
            Known(false) => nothing(),
            Decision::After(code, inner) => code.around(inner.guarding(action)),
            Decision::Fork(test, holds, fails) => {
                choose(test, holds.guarding(action), fails.guarding(action))
            }
        }
    }

    /// Code that fails the run unless the decision holds. `check` makes the check of one machine
    /// test.
    fn requiring(self, check: &impl Fn(Test) -> Code) -> Code {
        match self {
            Known(_) => nothing(),
            Decision::After(code, inner) => code.around(inner.requiring(check)),
            Decision::Fork(test, holds, fails) => match (*holds, *fails) {
                (rest, Known(false)) => check(test).then(rest.requiring(check)),
                (Known(false), rest) => check(test.negated()).then(rest.requiring(check)),
                (holds, fails) => choose(test, holds.requiring(check), fails.requiring(check)),
            },
        }
    }
}

/// A test in normal form. Every relation is one of these, perhaps negated or with its operands
/// exchanged.
#[derive(Clone, Copy)]
pub(super) enum Question {
    True,
    Odd(Value),
    Equal(Value, Operand),
    Less(Value, Operand),
}

impl Question {
    /// The question, and the answer for which the test holds.
    pub fn of(test: Test, target: Target) -> (Question, bool) {
        use Relation::*;
        let Test { relation, left, right, .. } = test;
        let largest = i32::MAX >> (32 - target.word_bits());
        match (relation, right) {
            (NotEqual | GreaterOrEqual | Greater | Even, _) => {
                let (question, answer) = Question::of(test.negated(), target);
                (question, !answer)
            }
            (Odd, _) => (Question::Odd(left), true),
            _ if right == Operand::Value(left) => (Question::True, relation != Less),
            (Equal, _) => (Question::Equal(left, right), true),
            (Less, Operand::Constant(bound)) if bound == !largest => (Question::True, false),
            (Less, _) => (Question::Less(left, right), true),
            (LessOrEqual, Operand::Value(right)) => (Question::Less(right, left.into()), false),
            (LessOrEqual, Operand::Constant(bound)) if bound == largest => (Question::True, true),
            (LessOrEqual, Operand::Constant(bound)) => {
                (Question::Less(left, Operand::Constant(bound + 1)), true)
            }
        }
    }
}

impl Expander<'_> {
    /// The tree for a test. It has a leaf for each outcome even if the test is constant, so that
    /// both arms of the fork that it replaces stay connected.
    pub fn decision(&mut self, test: Test) -> Decision {
        let (question, answer) = Question::of(test, self.subset.target);
        let decision = match (question, self.subset.target) {
            (Question::True, _) => {
                let zero = self.variable();
                after(create(zero, 0), branch(negative(zero).negated()))
            }
            (Question::Odd(value), Target::Pisa) => {
                after(rotate(value, -1), branch(negative(value)))
            }
            (Question::Odd(value), Target::Bob) => branch(odd(value)),
            (Question::Equal(left, right), Target::Pisa) => self.pisa_equal(left, right),
            (Question::Equal(left, right), Target::Bob) => bob_equal(left, right),
            (Question::Less(left, Operand::Constant(0)), _) => branch(negative(left)),
            (Question::Less(left, Operand::Constant(1)), Target::Pisa) => {
                branch(compare(left, Relation::LessOrEqual, 0))
            }
            (Question::Less(left, right), _) if test.narrow => narrow_less(left, right),
            (Question::Less(left, right), Target::Pisa) => {
                let less = self.variable();
                let (prepare, right) = self.in_register(right);
                let code = prepare.then(create(less, 0)).then(xor_less(less, left, right));
                after(code, branch(nonzero(less)))
            }
            (Question::Less(left, right), Target::Bob) => bob_less(left, right),
        };
        if answer { decision } else { decision.negated() }
    }

    pub fn check(&mut self, test: Test, check: impl Fn(Test) -> OperationKind) -> Code {
        match Question::of(test, self.subset.target) {
            (Question::True, true) => nothing(),
            _ => self.decision(test).requiring(&|test| single(check(test))),
        }
    }

    /// Combines 1 into `result` if the test holds.
    pub fn truth(&mut self, result: Value, combine: Combine, test: Test) -> Code {
        let is_one_instruction = self.subset.target == Target::Pisa && combine != Combine::Add;
        let (question, answer) = Question::of(test, self.subset.target);
        let code = match question {
            Question::True => return combine.operand(result, i32::from(answer)),
            Question::Less(left, right) if is_one_instruction => {
                let (prepare, right) = self.in_register(right);
                prepare.around(xor_less(result, left, right))
            }
            Question::Odd(value) if is_one_instruction => {
                self.binary(result, combine, Operator::BitAnd, value.into(), 1.into())
            }
            _ => return self.decision(test).guarding(&combine.operand(result, 1)),
        };
        code.then(xor(result, i32::from(!answer)))
    }

    fn pisa_equal(&mut self, left: Value, right: Operand) -> Decision {
        let is_immediate = self.subset.has_change(Change::Add(Source::Operand(right)));
        if is_immediate && !self.subset.is_register(right) {
            return after(subtract(left, right), branch(nonzero(left).negated()));
        }
        let (prepare, right) = self.in_register(right);
        after(prepare, branch(compare(left, Relation::Equal, right)))
    }
}

fn xor_less(result: Value, left: Value, right: Operand) -> Code {
    update(result, Change::Xor(Source::Truth(compare(left, Relation::Less, right))))
}

/// `left < right` by the sign of their difference, which must not overflow.
fn narrow_less(left: Value, right: Operand) -> Decision {
    after(subtract(left, right), branch(negative(left)))
}

/// `left < right` for any words. If their signs differ, those decide. If not, their difference
/// cannot overflow.
fn bob_less(left: Value, right: Operand) -> Decision {
    let if_negative = || fork(negative(left), narrow_less(left, right), Known(false));
    let otherwise = || fork(negative(left), Known(true), narrow_less(left, right));
    match right {
        Operand::Constant(..0) => if_negative(),
        Operand::Constant(_) => otherwise(),
        Operand::Value(right) => fork(negative(right), if_negative(), otherwise()),
    }
}

/// Bob has no branch on equality. So `left` is changed to a word that is -1 just if the two are
/// equal, and two sign tests find -1: it alone is negative while its successor is not. Unequal
/// words that are small and not negative, the usual case, mostly need only the first test.
fn bob_equal(left: Value, right: Operand) -> Decision {
    let code = match right {
        // An addition may merge with its neighbours, and is no dearer than an `XORI` for these.
        Operand::Constant(constant @ -2..=1) => add(left, !constant),
        Operand::Constant(constant @ ..0) => xor(left, !constant),
        _ => xor(left, right).then(subtract(left, 1)),
    };
    after(code, fork(negative(left), narrow_less(left, (-1).into()).negated(), Known(false)))
}
