//! Turns structured code, and the decision trees that replace tests, into flowchart blocks.
//!
//! The code updates variables in place, while a block makes each value once. So each update gets a
//! fresh value, as in conversion to SSA form.

use std::collections::BTreeMap;

use super::code::{Code, Step};
use super::decision::Decision;
use crate::ir::core::Failure;
use crate::ir::flowchart::{
    Arm, Block, BlockId, Gate, Link, Operation, OperationKind, Procedure, Role, Test, Value,
};
use crate::support::source::Span;

/// Where the next operation goes: the end of a block that has no tail yet.
#[derive(Clone)]
struct Cursor {
    block: BlockId,
    /// The value that each live variable has here.
    values: BTreeMap<Value, Value>,
}

struct Weaver<'a> {
    procedure: &'a mut Procedure,
    span: Span,
}

/// Gives a new procedure its body.
pub(super) fn define(
    procedure: &mut Procedure,
    inputs: Vec<Value>,
    code: Code,
    outputs: Vec<Value>,
) {
    let mut cursor = Cursor::new(procedure.entry, &inputs);
    procedure.blocks[procedure.entry].head.values = inputs;
    let mut weaver = Weaver { span: procedure.span, procedure };
    weaver.weave(&mut cursor, code);
    procedure.exit = weaver.close(cursor, Gate { values: outputs, link: Link::Boundary });
}

/// Replaces each operation by the code that `expand` gives for its index, if any. The code for an
/// `Update` must change the variable `from` in place, which is then renamed to `to`.
pub(super) fn rewrite_block(
    procedure: &mut Procedure,
    block: BlockId,
    mut expand: impl FnMut(&mut Procedure, &[Operation], usize) -> Option<Code>,
) {
    let body = std::mem::take(&mut procedure.blocks[block].body);
    let codes: Vec<_> = (0..body.len()).map(|index| expand(procedure, &body, index)).collect();
    if codes.iter().all(Option::is_none) {
        procedure.blocks[block].body = body;
        return;
    }
    let tail = procedure.blocks[block].tail.clone();
    let mut cursor = Cursor::new(block, &procedure.blocks[block].head.values);
    for (operation, code) in body.into_iter().zip(codes) {
        let mut weaver = Weaver { procedure, span: operation.span };
        let Some(code) = code else {
            weaver.push(&mut cursor, operation.kind);
            continue;
        };
        weaver.weave(&mut cursor, code);
        if let OperationKind::Update { from, to, .. } = operation.kind
            && let Some(value) = cursor.values.remove(&from)
        {
            cursor.values.insert(to, value);
        }
    }
    let last = Weaver { procedure, span: Span::default() }.close(cursor, tail);
    procedure.adopt_tail(last, block);
}

/// Replaces the test at the tail of `block` by a decision, which must have a leaf for each outcome.
pub(super) fn rewrite_split(procedure: &mut Procedure, block: BlockId, decision: Decision) {
    let Gate { values, link: Link::Fork { holds, fails, span, .. } } =
        procedure.blocks[block].tail.clone()
    else {
        return;
    };
    let mut weaver = Weaver { procedure, span };
    let exits = weaver.decide(Cursor::new(block, &values), decision, [holds.check, fails.check]);
    for (exit, arm) in exits.into_iter().zip([holds, fails]) {
        let exit = exit.expect("the decision goes both ways");
        let last =
            weaver.close(exit, Gate { values: values.clone(), link: Link::Plain(arm.block) });
        weaver.procedure.blocks[arm.block].head.link = Link::Plain(last);
    }
}

impl Cursor {
    fn new(block: BlockId, live: &[Value]) -> Cursor {
        Cursor { block, values: live.iter().map(|&value| (value, value)).collect() }
    }

    fn gate(&self, link: Link) -> Gate {
        Gate { values: self.values.values().copied().collect(), link }
    }

    fn fork(&self, test: Test, [holds, fails]: [Arm; 2], span: Span) -> Gate {
        let test = test.renamed(|variable| self.values[&variable]);
        self.gate(Link::Fork { test, holds, fails, span })
    }
}

fn unchecked(block: BlockId) -> Arm {
    Arm { block, check: None }
}

impl Weaver<'_> {
    fn weave(&mut self, cursor: &mut Cursor, code: Code) {
        for step in code.0 {
            match step {
                Step::Do(kind) => self.push(cursor, kind),
                Step::If { test, holds, fails, assertion } => {
                    let mut arms = self.split(cursor, test, [None; 2]);
                    self.weave(&mut arms[0], holds);
                    self.weave(&mut arms[1], fails);
                    *cursor = self.join(arms, assertion);
                }
                Step::Loop { entry, body, exit } => {
                    let again = self.open(cursor, Link::Boundary);
                    let back = again.block;
                    let mut inside = self.join([cursor.clone(), again], entry);
                    self.weave(&mut inside, body);
                    *cursor = self.open(&inside, Link::Plain(inside.block));
                    let arms = [cursor.block, back].map(unchecked);
                    self.procedure.blocks[inside.block].tail = inside.fork(exit, arms, self.span);
                    self.procedure.blocks[back].head.link = Link::Plain(inside.block);
                }
            }
        }
    }

    /// Ends the cursor's block with `tail`, whose variables are renamed to their current values.
    fn close(&mut self, cursor: Cursor, mut tail: Gate) -> BlockId {
        tail.rename(|variable| cursor.values[&variable]);
        self.procedure.blocks[cursor.block].tail = tail;
        cursor.block
    }

    fn push(&mut self, cursor: &mut Cursor, kind: OperationKind) {
        let mut operation = Operation { kind, span: self.span };
        operation.visit_mut(|role, value| {
            let variable = *value;
            *value = match role {
                Role::Read => cursor.values[&variable],
                Role::Consumed => cursor.values.remove(&variable).expect("it is live"),
                Role::Made => {
                    let made = self.procedure.value_like(variable);
                    cursor.values.insert(variable, made);
                    made
                }
            };
        });
        self.procedure.blocks[cursor.block].body.push(operation);
    }

    /// Writes out a decision tree. Gives the cursors at which control leaves it with the outcomes
    /// true and false, or `None` for an outcome that it never has.
    ///
    /// `checks` are those of the replaced fork's arms, for a run that comes backward from each
    /// outcome. Where both arms of a fork in the tree lead to an outcome, they are joined on the
    /// fork's own test, so that run cannot take the wrong one. Where only one arm does, it takes
    /// the outcome's check.
    fn decide(
        &mut self,
        mut cursor: Cursor,
        decision: Decision,
        checks: [Option<Failure>; 2],
    ) -> [Option<Cursor>; 2] {
        match decision {
            Decision::Known(true) => [Some(cursor), None],
            Decision::Known(false) => [None, Some(cursor)],
            Decision::After(code, inner) => {
                self.weave(&mut cursor, code.clone());
                let mut exits = self.decide(cursor, *inner, checks);
                for exit in exits.iter_mut().flatten() {
                    self.weave(exit, code.clone().inverse());
                }
                exits
            }
            Decision::Fork(test, holds, fails) => {
                let check = |other: &Decision| {
                    let mut outcomes = [true, false].into_iter().zip(checks);
                    outcomes.find(|&(outcome, _)| !other.can_give(outcome))?.1
                };
                let [left, right] = self.split(&cursor, test, [check(&fails), check(&holds)]);
                let [left_holds, left_fails] = self.decide(left, *holds, checks);
                let [right_holds, right_fails] = self.decide(right, *fails, checks);
                [(left_holds, right_holds), (left_fails, right_fails)].map(|exits| match exits {
                    (Some(left), Some(right)) => Some(self.join([left, right], test)),
                    (left, right) => left.or(right),
                })
            }
        }
    }

    /// A new block in which the same variables are live as at `like`.
    fn open(&mut self, like: &Cursor, head: Link) -> Cursor {
        let block = Block::empty(like.gate(Link::Boundary).values, head, Link::Boundary);
        Cursor { block: self.procedure.blocks.push(block), values: like.values.clone() }
    }

    fn split(&mut self, cursor: &Cursor, test: Test, checks: [Option<Failure>; 2]) -> [Cursor; 2] {
        let cursors = [(); 2].map(|()| self.open(cursor, Link::Plain(cursor.block)));
        let arms = [0, 1].map(|arm| Arm { block: cursors[arm].block, check: checks[arm] });
        self.procedure.blocks[cursor.block].tail = cursor.fork(test, arms, self.span);
        cursors
    }

    fn join(&mut self, cursors: [Cursor; 2], assertion: Test) -> Cursor {
        let joined = self.open(&cursors[0], Link::Boundary);
        let arms = cursors.each_ref().map(|cursor| unchecked(cursor.block));
        self.procedure.blocks[joined.block].head = joined.fork(assertion, arms, self.span);
        for cursor in cursors {
            self.procedure.blocks[cursor.block].tail = cursor.gate(Link::Plain(joined.block));
        }
        joined
    }
}
