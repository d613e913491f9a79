//! The operations within a block. Each has an inverse that is also an operation.

use std::sync::Arc;

use cranelift_entity::entity_impl;

use super::{ProcedureId, Test};
use crate::ir::core::{Failure, Label};
use crate::ir::program::{ConstructorId, Operator, Type};
use crate::support::source::Span;

/// One machine word.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Value(u32);
entity_impl!(Value, "v");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Value(Value),
    Constant(i32),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Operation {
    pub kind: OperationKind,
    pub span: Span,
}

/// An operation never reads a value that it consumes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum OperationKind {
    Create {
        value: Value,
        constant: i32,
    },
    /// Consumes a value that is sure to be `constant`.
    Destroy {
        value: Value,
        constant: i32,
    },
    /// Consumes `from` and makes `to` by a reversible change, in the same register.
    Update {
        from: Value,
        to: Value,
        change: Change,
    },
    /// Fails the run unless the test holds. Only a run in `direction` can meet it false.
    Check {
        test: Test,
        direction: Direction,
        failure: Failure,
    },
    /// Reads `lent`, which are distinct, consumes `inputs` and makes `outputs`.
    Call {
        procedure: ProcedureId,
        inverted: bool,
        lent: Vec<Value>,
        inputs: Vec<Value>,
        outputs: Vec<Value>,
    },
    /// Moves a constructor's words, in source order, into a new cell. `cell` is its untagged
    /// address. Lowering turns this into `Allocate` and `Store`.
    Pack {
        constructor: ConstructorId,
        words: Vec<Value>,
        cell: Value,
    },
    Unpack {
        constructor: ConstructorId,
        words: Vec<Value>,
        cell: Value,
    },
    /// Makes the address of `size` zero words.
    Allocate {
        cell: Value,
        size: u32,
    },
    Free {
        cell: Value,
        size: u32,
    },
    /// Moves `value` into a zero word of an open cell, which nothing but `cell` refers to.
    Store {
        cell: Value,
        offset: i32,
        value: Value,
    },
    /// Moves a word out of an open cell, leaving zero.
    Load {
        cell: Value,
        offset: i32,
        value: Value,
    },
    /// A `Load` of `to` and a `Store` of `from` at once.
    Exchange {
        cell: Value,
        offset: i32,
        from: Value,
        to: Value,
    },
    /// Reads the words of source variables, so that the debugger finds them whole here.
    Watch(Watchlist),
    /// Only the printer's procedures have these, and no pass may reorder them. Not on Bob.
    Print(Printed),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Printed {
    Text(Arc<str>),
    /// In decimal, with its sign.
    Number(Value),
    Byte(Value),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Watchlist {
    pub moment: Moment,
    pub variables: Vec<Watched>,
}

/// How far a clause has got, in the source's own direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Moment {
    /// Its patterns have matched.
    #[default]
    Entry,
    /// It is about to take a branch or a step. `since` is the place of its watch before this one.
    Within { since: Option<Span> },
    /// A call in it has returned.
    Return,
    /// Only its result is left to build.
    Exit,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Watched {
    pub labels: Vec<Label>,
    pub of_type: Type,
    pub words: Vec<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Change {
    Add(Source),
    Subtract(Source),
    Xor(Source),
    Negate,
    /// Leftward, by this many bits; rightward if negative.
    Rotate(i32),
    /// Bob's `MUL2`.
    Double,
    /// Bob's `DIV2`.
    Halve,
}

/// A word that is computed without changing anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Operand(Operand),
    /// Multiplication, division, remainder, `.&.`, `.|.` or a shift, logical too, with Haskell's
    /// meaning. Earlier checks keep zero divisors and negative shifts away, in both directions.
    Binary(Operator, Operand, Operand),
    /// 1 if the test holds, and otherwise 0.
    Truth(Test),
    /// A constructor's word, by source order, in a cell that other values may refer to as well.
    /// Lowering turns this into `Memory`.
    Field {
        cell: Value,
        constructor: ConstructorId,
        word: u32,
    },
    Memory {
        cell: Value,
        offset: i32,
    },
}

/// The way in which a procedure is being run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Forward,
    Backward,
    Both,
}

impl Direction {
    pub fn opposite(self) -> Direction {
        match self {
            Direction::Forward => Direction::Backward,
            Direction::Backward => Direction::Forward,
            Direction::Both => Direction::Both,
        }
    }
}

impl Change {
    pub fn inverse(self) -> Change {
        match self {
            Change::Add(source) => Change::Subtract(source),
            Change::Subtract(source) => Change::Add(source),
            Change::Rotate(bits) => Change::Rotate(-bits),
            Change::Double => Change::Halve,
            Change::Halve => Change::Double,
            Change::Xor(_) | Change::Negate => self,
        }
    }
}

impl Operation {
    /// Whether a run in `direction` may fail here.
    pub fn guards(&self, direction: Direction) -> bool {
        match self.kind {
            OperationKind::Check { direction: own, .. } => own != direction.opposite(),
            OperationKind::Call { .. } => true,
            _ => false,
        }
    }

    pub fn invert(&mut self) {
        use OperationKind::*;
        self.kind = match std::mem::replace(&mut self.kind, Watch(Watchlist::default())) {
            Create { value, constant } => Destroy { value, constant },
            Destroy { value, constant } => Create { value, constant },
            Update { from, to, change } => Update { from: to, to: from, change: change.inverse() },
            Check { test, direction, failure } => {
                Check { test, direction: direction.opposite(), failure }
            }
            Call { procedure, inverted, lent, inputs, outputs } => {
                Call { procedure, inverted: !inverted, lent, inputs: outputs, outputs: inputs }
            }
            Pack { constructor, words, cell } => Unpack { constructor, words, cell },
            Unpack { constructor, words, cell } => Pack { constructor, words, cell },
            Allocate { cell, size } => Free { cell, size },
            Free { cell, size } => Allocate { cell, size },
            Store { cell, offset, value } => Load { cell, offset, value },
            Load { cell, offset, value } => Store { cell, offset, value },
            Exchange { cell, offset, from, to } => Exchange { cell, offset, from: to, to: from },
            own_inverse @ (Watch(_) | Print(_)) => own_inverse,
        };
    }
}
