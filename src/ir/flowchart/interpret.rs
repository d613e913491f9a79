//! Runs flowcharts in either direction, for tests. It trusts nothing that a flowchart promises.

use std::collections::BTreeMap;

use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::{
    BlockId, Change, Direction, Flowchart, Link, Operand, Operation, OperationKind, ProcedureId,
    Source, TRACE, Test, Value,
};
use crate::ir::core::Failure;
use crate::ir::program::ConstructorId;
use crate::ir::representation::Layout;
use crate::support::stack::deep;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// A check failed, as checks may.
    Failed(Failure),
    /// The flowchart is wrong: on a machine this would be garbage or a wild jump.
    Wrong(String),
    OutOfFuel,
}

pub(crate) struct Interpreter<'a> {
    flowchart: &'a Flowchart,
    /// Gives the offsets of `Pack`, `Unpack` and `Field`. Without it they are in source order.
    pub layout: Option<&'a Layout>,
    /// The words that are not zero.
    pub memory: BTreeMap<i32, i32>,
    /// Where `Allocate` and `Pack` take their next cell. They never use one twice.
    pub next_cell: i32,
    /// The top of the trace, until that is threaded.
    trace: i32,
    /// How many operations and forks have been run, and how many may be.
    pub steps: u64,
    pub fuel: u64,
}

type Frame = FxHashMap<Value, i32>;

fn require(holds: bool, reason: impl FnOnce() -> String) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::Wrong(reason())) }
}

impl<'a> Interpreter<'a> {
    pub fn new(flowchart: &'a Flowchart) -> Self {
        let tables =
            (flowchart.tables.address as i32..).zip(flowchart.tables.words.iter().copied());
        let memory = tables.filter(|&(_, word)| word != 0).collect();
        Self {
            flowchart,
            layout: None,
            memory,
            next_cell: 16_000,
            trace: 8000,
            steps: 0,
            fuel: 1_000_000,
        }
    }

    pub fn forward(&mut self, inputs: &[i32]) -> Result<Vec<i32>, Stop> {
        self.call(self.flowchart.main, false, inputs.to_vec())
    }

    pub fn backward(&mut self, outputs: &[i32]) -> Result<Vec<i32>, Stop> {
        self.call(self.flowchart.main, true, outputs.to_vec())
    }

    pub fn read(&self, address: i32) -> i32 {
        self.memory.get(&address).copied().unwrap_or(0)
    }

    /// Puts a word in memory, and returns the one that was there.
    pub fn exchange(&mut self, address: i32, word: i32) -> i32 {
        let old = match word {
            0 => self.memory.remove(&address),
            _ => self.memory.insert(address, word),
        };
        old.unwrap_or(0)
    }

    /// `words` and the result start with the borrowed ones.
    pub fn call(
        &mut self,
        id: ProcedureId,
        backward: bool,
        mut words: Vec<i32>,
    ) -> Result<Vec<i32>, Stop> {
        let procedure = &self.flowchart.procedures[id];
        let lent = words[..procedure.borrowed].to_vec();
        let mut at = if backward { procedure.exit } else { procedure.entry };
        let mut previous = at;
        loop {
            let next = self.block(id, at, previous, backward, &mut words);
            let next = next.map_err(|stop| match stop {
                Stop::Wrong(reason) if !reason.starts_with("in ") => {
                    Stop::Wrong(format!("in {at} of `{}`: {reason}", procedure.name))
                }
                other => other,
            })?;
            let Some(next) = next else { break };
            (previous, at) = (at, next);
        }
        require(words.starts_with(&lent), || format!("`{}` changed a loan", procedure.name))?;
        Ok(words)
    }

    fn block(
        &mut self,
        procedure: ProcedureId,
        id: BlockId,
        previous: BlockId,
        backward: bool,
        words: &mut Vec<i32>,
    ) -> Result<Option<BlockId>, Stop> {
        let block = &self.flowchart.procedures[procedure].blocks[id];
        let (first, last) =
            if backward { (&block.tail, &block.head) } else { (&block.head, &block.tail) };
        require(first.values.len() == words.len(), || "the wrong number of words".into())?;
        let mut frame: Frame = first.values.iter().copied().zip(words.drain(..)).collect();
        if let Link::Fork { test, holds, fails, .. } = first.link {
            let arm = if holds.block == previous { holds } else { fails };
            if self.test(test, &frame)? != (holds.block == previous) {
                let wrong = || Stop::Wrong("the join's assertion is false".into());
                return Err(arm.check.map_or_else(wrong, Stop::Failed));
            }
        }
        for index in 0..block.body.len() {
            let index = if backward { block.body.len() - 1 - index } else { index };
            let mut operation = block.body[index].clone();
            if backward {
                operation.invert();
            }
            self.operation(&operation, &mut frame)?;
        }
        words.extend(last.values.iter().map(|value| frame[value]));
        Ok(match last.link {
            Link::Boundary => None,
            Link::Plain(next) => Some(next),
            Link::Fork { test, holds, fails, .. } => {
                Some(if self.test(test, &frame)? { holds.block } else { fails.block })
            }
        })
    }

    fn step(&mut self) -> Result<(), Stop> {
        self.steps += 1;
        if self.steps > self.fuel { Err(Stop::OutOfFuel) } else { Ok(()) }
    }

    fn test(&mut self, test: Test, frame: &Frame) -> Result<bool, Stop> {
        self.step()?;
        let (left, right) = (frame[&test.left], operand(test.right, frame));
        let difference = i64::from(left) - i64::from(right);
        let fits = |exact: i64| i64::from(self.flowchart.target.wrap(exact)) == exact;
        let is_trivial = test.right == Operand::Constant(0);
        require(!test.narrow || is_trivial || fits(difference) && fits(-difference), || {
            format!("comparing {left} with {right} is not narrow")
        })?;
        Ok(test.relation.holds(left, right))
    }

    fn operation(&mut self, operation: &Operation, frame: &mut Frame) -> Result<(), Stop> {
        use OperationKind::*;
        if !matches!(operation.kind, Check { .. }) {
            self.step()?;
        }
        match operation.kind {
            Create { value, constant } => _ = frame.insert(value, constant),
            Destroy { value, constant } => {
                let word = frame[&value];
                require(word == constant, || format!("{value} is {word}, not {constant}"))?;
            }
            Update { from, to, change } => {
                let word = self.change(frame[&from], change, frame)?;
                frame.insert(to, word);
            }
            Check { test, direction, failure } => {
                if !self.test(test, frame)? {
                    require(direction != Direction::Backward, || {
                        format!("{test:?} is false in the direction that cannot fail")
                    })?;
                    return Err(Stop::Failed(failure));
                }
            }
            Call { procedure, inverted, ref lent, ref inputs, ref outputs } => {
                let words = lent.iter().chain(inputs).map(|value| frame[value]).collect();
                let words = deep(|| self.call(procedure, inverted, words))?;
                frame.extend(outputs.iter().copied().zip(words.into_iter().skip(lent.len())));
            }
            Pack { constructor, ref words, cell } => {
                frame.insert(cell, self.allocate(words.len() as u32));
                for (value, word) in words.iter().zip(0..) {
                    let address = self.address(frame[&cell], self.offset(constructor, word))?;
                    self.exchange(address, frame[value]);
                }
            }
            Unpack { constructor, ref words, cell } => {
                for (&value, word) in words.iter().zip(0..) {
                    let address = self.address(frame[&cell], self.offset(constructor, word))?;
                    frame.insert(value, self.exchange(address, 0));
                }
            }
            Allocate { cell, size: TRACE } => _ = frame.insert(cell, self.trace),
            Free { cell, size: TRACE } => self.trace = frame[&cell],
            Allocate { cell, size } => _ = frame.insert(cell, self.allocate(size)),
            Free { cell, size } => {
                for offset in 0..size as i32 {
                    let word = self.read(self.address(frame[&cell], offset)?);
                    require(word == 0, || format!("{cell} is freed with {word} in it"))?;
                }
            }
            Store { cell, offset, value } => {
                let old = self.exchange(self.address(frame[&cell], offset)?, frame[&value]);
                require(old == 0, || format!("{value} is stored over {old}"))?;
            }
            Load { cell, offset, value } => {
                frame.insert(value, self.exchange(self.address(frame[&cell], offset)?, 0));
            }
            Exchange { cell, offset, from, to } => {
                frame.insert(to, self.exchange(self.address(frame[&cell], offset)?, frame[&from]));
            }
            Watch(_) | Print(_) => {}
        }
        Ok(())
    }

    fn allocate(&mut self, size: u32) -> i32 {
        self.next_cell += size as i32;
        self.next_cell - size as i32
    }

    fn offset(&self, constructor: ConstructorId, word: u32) -> i32 {
        self.layout.map_or(word, |layout| layout.offsets(constructor)[word as usize]) as i32
    }

    fn address(&self, cell: i32, offset: i32) -> Result<i32, Stop> {
        require(cell > 0, || format!("{cell} is no cell's address"))?;
        Ok(self.flowchart.target.wrap(i64::from(cell) + i64::from(offset)))
    }

    fn change(&mut self, word: i32, change: Change, frame: &Frame) -> Result<i32, Stop> {
        let source = change.source().map(|source| self.source(source, frame)).transpose()?;
        Ok(change.apply(word, source.unwrap_or(0), self.flowchart.target))
    }

    fn source(&mut self, source: Source, frame: &Frame) -> Result<i32, Stop> {
        let target: Target = self.flowchart.target;
        Ok(match source {
            Source::Operand(word) => operand(word, frame),
            Source::Binary(operator, left, right) => operator
                .apply(operand(left, frame), operand(right, frame), target)
                .ok_or_else(|| Stop::Wrong(format!("`{}` is undefined", operator.text())))?,
            Source::Truth(test) => self.test(test, frame)?.into(),
            Source::Field { cell, constructor, word } => {
                self.read(self.address(frame[&cell], self.offset(constructor, word))?)
            }
            Source::Memory { cell, offset } => self.read(self.address(frame[&cell], offset)?),
        })
    }
}

fn operand(operand: Operand, frame: &Frame) -> i32 {
    match operand {
        Operand::Value(value) => frame[&value],
        Operand::Constant(constant) => constant,
    }
}
