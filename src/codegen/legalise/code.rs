//! Structured reversible code, in which expansions are written.
//!
//! Here a `Value` is a variable that is updated in place, as in Janus. `weave` turns the code into
//! blocks, with a fresh value for each update.

use crate::ir::flowchart::{
    Change, Operand, Operation, OperationKind, ProcedureId, Relation, Source, Test, Value,
};
use crate::support::source::Span;

#[derive(Clone, Debug, Default)]
pub(super) struct Code(pub Vec<Step>);

#[derive(Clone, Debug)]
pub(super) enum Step {
    Do(OperationKind),
    /// `assertion` must be true after `holds` and false after `fails`: a backward run chooses the
    /// arm by it.
    If {
        test: Test,
        holds: Code,
        fails: Code,
        assertion: Test,
    },
    /// Runs the body, at least once, until `exit` holds. `entry` must hold before the first round
    /// and before no other: it ends a backward run of the loop.
    Loop {
        entry: Test,
        body: Code,
        exit: Test,
    },
}

pub(super) fn compare(left: Value, relation: Relation, right: impl Into<Operand>) -> Test {
    Test { relation, left, right: right.into(), narrow: false }
}

pub(super) fn negative(value: Value) -> Test {
    compare(value, Relation::Less, 0)
}

pub(super) fn nonzero(value: Value) -> Test {
    compare(value, Relation::NotEqual, 0)
}

pub(super) fn odd(value: Value) -> Test {
    compare(value, Relation::Odd, 0)
}

pub(super) fn nothing() -> Code {
    Code::default()
}

pub(super) fn single(kind: OperationKind) -> Code {
    Code(vec![Step::Do(kind)])
}

pub(super) fn create(value: Value, constant: i32) -> Code {
    single(OperationKind::Create { value, constant })
}

/// Creates `value` as a copy of `original`.
pub(super) fn copy(value: Value, original: impl Into<Operand>) -> Code {
    match original.into() {
        Operand::Constant(constant) => create(value, constant),
        original => create(value, 0).then(xor(value, original)),
    }
}

pub(super) fn update(value: Value, change: Change) -> Code {
    match change.source() {
        Some(Source::Operand(Operand::Constant(0))) => nothing(),
        _ => single(OperationKind::Update { from: value, to: value, change }),
    }
}

pub(super) fn add(value: Value, operand: impl Into<Operand>) -> Code {
    update(value, Change::Add(Source::Operand(operand.into())))
}

pub(super) fn subtract(value: Value, operand: impl Into<Operand>) -> Code {
    add(value, operand).inverse()
}

pub(super) fn xor(value: Value, operand: impl Into<Operand>) -> Code {
    update(value, Change::Xor(Source::Operand(operand.into())))
}

pub(super) fn negate(value: Value) -> Code {
    update(value, Change::Negate)
}

pub(super) fn rotate(value: Value, bits: i32) -> Code {
    if bits % 32 == 0 { nothing() } else { update(value, Change::Rotate(bits % 32)) }
}

pub(super) fn call(
    procedure: ProcedureId,
    lent: Vec<Value>,
    inputs: Vec<Value>,
    outputs: Vec<Value>,
) -> Code {
    single(OperationKind::Call { procedure, inverted: false, lent, inputs, outputs })
}

/// An `if` whose arms do not change the test's outcome, so that the test is its own assertion.
pub(super) fn choose(test: Test, holds: Code, fails: Code) -> Code {
    choose_asserting(test, holds, fails, test)
}

pub(super) fn when(test: Test, holds: Code) -> Code {
    choose(test, holds, nothing())
}

/// An `if` whose arms may change the test's outcome. Afterwards `assertion` tells which one ran.
pub(super) fn choose_asserting(test: Test, holds: Code, fails: Code, assertion: Test) -> Code {
    match holds.0.is_empty() && fails.0.is_empty() {
        true => nothing(),
        false => Code(vec![Step::If { test, holds, fails, assertion }]),
    }
}

pub(super) fn repeat(entry: Test, body: Code, exit: Test) -> Code {
    Code(vec![Step::Loop { entry, body, exit }])
}

impl Code {
    pub fn then(mut self, next: Code) -> Code {
        self.0.extend(next.0);
        self
    }

    /// Runs this, then `inner`, and then undoes this.
    pub fn around(self, inner: Code) -> Code {
        if inner.0.is_empty() { inner } else { self.clone().then(inner).then(self.inverse()) }
    }

    pub fn times(self, count: u32) -> Code {
        (0..count).map(|_| self.clone()).collect()
    }

    pub fn inverse(self) -> Code {
        Code(self.0.into_iter().rev().map(Step::inverse).collect())
    }

    pub fn inverse_if(self, inverted: bool) -> Code {
        if inverted { self.inverse() } else { self }
    }

    /// About how many instructions it takes.
    pub fn size(&self) -> usize {
        let size = |step: &Step| match step {
            Step::Do(OperationKind::Create { constant: 0, .. }) => 0,
            Step::Do(OperationKind::Destroy { constant: 0, .. }) => 0,
            Step::Do(_) => 1,
            Step::If { holds, fails, .. } => 2 + holds.size() + fails.size(),
            Step::Loop { body, .. } => 2 + body.size(),
        };
        self.0.iter().map(size).sum()
    }
}

impl FromIterator<Code> for Code {
    fn from_iter<I: IntoIterator<Item = Code>>(pieces: I) -> Code {
        pieces.into_iter().fold(nothing(), Code::then)
    }
}

impl Step {
    fn inverse(self) -> Step {
        match self {
            Step::Do(kind) => {
                let mut operation = Operation { kind, span: Span::default() };
                operation.invert();
                Step::Do(operation.kind)
            }
            Step::If { test, holds, fails, assertion } => {
                let (holds, fails) = (holds.inverse(), fails.inverse());
                Step::If { test: assertion, holds, fails, assertion: test }
            }
            Step::Loop { entry, body, exit } => {
                Step::Loop { entry: exit, body: body.inverse(), exit: entry }
            }
        }
    }
}

impl From<i32> for Operand {
    fn from(constant: i32) -> Operand {
        Operand::Constant(constant)
    }
}
