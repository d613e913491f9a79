//! Writes procedures as structured code over named variables.

use std::collections::BTreeMap;

use crate::ir::core::{Cause, Failure};
use crate::ir::flowchart::{
    Arm, Block, BlockId, Change, Direction, Link, Operand, Operation, OperationKind, Procedure,
    ProcedureId, Relation, Source, Test, Value, Watched, Watchlist,
};
use crate::ir::program::{ConstructorId, Type};
use crate::support::source::Span;

/// A variable is a letter. In tests and changes it stands as the value of that number.
pub(super) fn variable(name: char) -> Value {
    Value::from_u32(name.into())
}

pub(super) fn test(left: char, relation: Relation, right: impl Into<Word>) -> Test {
    Test { relation, left: variable(left), right: right.into().0, narrow: false }
}

pub(super) fn word(word: impl Into<Word>) -> Source {
    Source::Operand(word.into().0)
}

#[derive(Clone, Copy)]
pub(super) struct Word(pub Operand);

impl From<char> for Word {
    fn from(name: char) -> Word {
        Word(variable(name).into())
    }
}

impl From<i32> for Word {
    fn from(constant: i32) -> Word {
        Word(Operand::Constant(constant))
    }
}

pub(super) struct Builder {
    procedure: Procedure,
    block: BlockId,
    live: BTreeMap<Value, Value>,
    checks: u32,
}

/// Its inputs and outputs are in the order of their letters.
pub(super) fn procedure(inputs: &str, body: impl FnOnce(&mut Builder)) -> Procedure {
    let procedure = Procedure::new("f".into(), Span::default());
    let mut code = Builder { block: procedure.entry, procedure, live: BTreeMap::new(), checks: 0 };
    inputs.chars().for_each(|name| _ = code.make(name));
    code.procedure.blocks[code.block].head.values = code.live.values().copied().collect();
    body(&mut code);
    code.procedure.exit = code.close(Link::Boundary);
    code.procedure
}

impl Builder {
    fn make(&mut self, name: char) -> Value {
        let value = self.procedure.new_value(Some(name.to_string().into()));
        assert!(self.live.insert(variable(name), value).is_none(), "{name} is live");
        value
    }

    fn take(&mut self, name: char) -> Value {
        self.live.remove(&variable(name)).expect("the variable is live")
    }

    fn push(&mut self, kind: OperationKind) {
        self.procedure.blocks[self.block].body.push(Operation { kind, span: Span::default() });
    }

    pub fn create(&mut self, name: char, constant: i32) {
        let value = self.make(name);
        self.push(OperationKind::Create { value, constant });
    }

    pub fn destroy(&mut self, name: char, constant: i32) {
        let value = self.take(name);
        self.push(OperationKind::Destroy { value, constant });
    }

    pub fn update(&mut self, name: char, change: Change) {
        let change = change.map_source(|source| source.renamed(|name| self.live[&name]));
        let (from, to) = (self.take(name), self.make(name));
        self.push(OperationKind::Update { from, to, change });
    }

    pub fn add(&mut self, name: char, amount: impl Into<Word>) {
        self.update(name, Change::Add(word(amount)));
    }

    pub fn swap(&mut self, first: char, second: char) {
        let values = [self.take(second), self.take(first)];
        self.live.extend([variable(first), variable(second)].into_iter().zip(values));
    }

    /// Each check has a failure of its own.
    pub fn check(&mut self, test: Test, direction: Direction) {
        self.checks += 1;
        let span = Span { start: self.checks, end: self.checks, library: None };
        let (test, failure) = (self.renamed(test), Failure { span, cause: Cause::Mismatch });
        self.push(OperationKind::Check { test, direction, failure });
    }

    pub fn call(&mut self, procedure: ProcedureId, inverted: bool, names: &str) {
        let inputs = names.chars().map(|name| self.take(name)).collect();
        let outputs = names.chars().map(|name| self.make(name)).collect();
        self.push(OperationKind::Call { procedure, inverted, lent: vec![], inputs, outputs });
    }

    pub fn watch(&mut self, name: char) {
        let words = vec![self.live[&variable(name)]];
        self.push(OperationKind::Watch(Watchlist {
            variables: vec![Watched { labels: vec![], of_type: Type::Int, words }],
            ..Default::default()
        }));
    }

    /// Puts `head` on the front of `list`.
    pub fn cons(&mut self, head: char, list: char) {
        let (words, cell) = (vec![self.take(head), self.take(list)], self.make(list));
        self.push(OperationKind::Pack { constructor: ConstructorId::CONS, words, cell });
    }

    pub fn uncons(&mut self, head: char, list: char) {
        let (cell, words) = (self.take(list), vec![self.make(head), self.make(list)]);
        self.push(OperationKind::Unpack { constructor: ConstructorId::CONS, words, cell });
    }

    fn renamed(&self, test: Test) -> Test {
        test.renamed(|name| self.live[&name])
    }

    fn fork(&self, test: Test, arms: [BlockId; 2]) -> Link {
        let [holds, fails] = arms.map(|block| Arm { block, check: None });
        Link::Fork { test: self.renamed(test), holds, fails, span: Span::default() }
    }

    fn new_block(&mut self) -> BlockId {
        self.procedure.blocks.push(Block::empty(vec![], Link::Boundary, Link::Boundary))
    }

    fn open(&mut self, block: BlockId, link: Link) {
        self.block = block;
        let head = &mut self.procedure.blocks[block].head;
        (head.values, head.link) = (self.live.values().copied().collect(), link);
    }

    fn close(&mut self, link: Link) -> BlockId {
        let tail = &mut self.procedure.blocks[self.block].tail;
        (tail.values, tail.link) = (self.live.values().copied().collect(), link);
        self.block
    }

    /// `arm` is called for both truths of `test`, and must leave `assertion` the same.
    pub fn branch(&mut self, test: Test, mut arm: impl FnMut(&mut Self, bool), assertion: Test) {
        let [holds, fails, join] = [(); 3].map(|()| self.new_block());
        let (split, live) = (self.close(self.fork(test, [holds, fails])), self.live.clone());
        let ends = [(holds, true), (fails, false)].map(|(block, truth)| {
            self.live = live.clone();
            self.open(block, Link::Plain(split));
            arm(self, truth);
            self.close(Link::Plain(join))
        });
        self.open(join, self.fork(assertion, ends));
    }

    /// Runs `body` until `exit` holds. `entry` must hold only before the first round.
    pub fn repeat(&mut self, entry: Test, body: impl FnOnce(&mut Self), exit: Test) {
        let [header, round, after] = [(); 3].map(|()| self.new_block());
        let (before, live) = (self.close(Link::Plain(header)), self.live.clone());
        self.open(round, Link::Plain(header));
        body(self);
        let back = self.close(Link::Plain(header));
        self.live = live;
        self.open(header, self.fork(entry, [before, back]));
        self.close(self.fork(exit, [after, round]));
        self.open(after, Link::Plain(header));
    }
}
