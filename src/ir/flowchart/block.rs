//! Blocks, and the joins and splits between them.

use std::collections::BTreeMap;
use std::sync::Arc;

use cranelift_entity::entity_impl;

use super::{Direction, Operand, Operation, OperationKind, Value};
use crate::ir::core::Failure;
use crate::support::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BlockId(u32);
entity_impl!(BlockId, "b");

#[derive(Clone, Debug)]
pub(crate) struct Block {
    /// A name from the user's program, from which its assembly label is made.
    pub name: Option<Arc<str>>,
    pub head: Gate,
    pub body: Vec<Operation>,
    pub tail: Gate,
}

/// One end of a block, its head or its tail: the values that pass it, and the edges that meet it.
#[derive(Clone, Debug)]
pub(crate) struct Gate {
    /// All that is live here, like block parameters. The gate that faces this one, at the other end
    /// of an edge, lists the same words in the same order under its own names.
    pub values: Vec<Value>,
    pub link: Link,
}

#[derive(Clone, Debug)]
pub(crate) enum Link {
    /// The procedure's entry or exit.
    Boundary,
    Plain(BlockId),
    /// A join at a head, a split at a tail. The two arms are different blocks, whose gates facing
    /// this one are `Plain`: so every edge has a block in which to put code.
    Fork {
        test: Test,
        holds: Arm,
        fails: Arm,
        span: Span,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Arm {
    pub block: BlockId,
    /// Present if control that comes from this arm may disagree with the test, and must then fail.
    /// It says what a `Check` next to the fork would, but often costs no instruction.
    pub check: Option<Failure>,
}

/// A signed comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Test {
    pub relation: Relation,
    pub left: Value,
    pub right: Operand,
    /// Whether subtracting either side from the other is sure not to overflow, as with tags and
    /// pointers. Bob compares those far more cheaply.
    pub narrow: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Of `left` alone, as is `Odd`.
    Even,
    Odd,
}

impl Test {
    pub fn negated(self) -> Test {
        let relation = match self.relation {
            Relation::Equal => Relation::NotEqual,
            Relation::NotEqual => Relation::Equal,
            Relation::Less => Relation::GreaterOrEqual,
            Relation::GreaterOrEqual => Relation::Less,
            Relation::Greater => Relation::LessOrEqual,
            Relation::LessOrEqual => Relation::Greater,
            Relation::Even => Relation::Odd,
            Relation::Odd => Relation::Even,
        };
        Test { relation, ..self }
    }
}

impl Block {
    pub fn invert(&mut self) {
        std::mem::swap(&mut self.head, &mut self.tail);
        self.body.reverse();
        self.body.iter_mut().for_each(Operation::invert);
    }

    /// Moves each `Create` of 0 down to just before the first operation that mentions it or may
    /// stop a backward run. It goes no farther because such a run destroys the word, which is only
    /// sure to be zero once its checks have passed.
    pub fn delay_zeros(&mut self) {
        let mut waiting = BTreeMap::<Value, Operation>::new();
        let body = Vec::with_capacity(self.body.len());
        for operation in std::mem::replace(&mut self.body, body) {
            if let OperationKind::Create { value, constant: 0 } = operation.kind {
                waiting.insert(value, operation);
                continue;
            }
            operation.visit(|_, value| self.body.extend(waiting.remove(value)));
            if operation.guards(Direction::Backward) {
                self.body.extend(std::mem::take(&mut waiting).into_values());
            }
            self.body.push(operation);
        }
        self.body.extend(self.tail.values.iter().filter_map(|value| waiting.remove(value)));
    }
}
