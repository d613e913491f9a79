//! Small edits that keep a procedure well formed.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::{Block, BlockId, Gate, Link, Operand, Procedure, Test, Value};
use crate::support::source::Span;

impl Link {
    /// Whether control that comes from one of its arms may have to fail.
    pub fn is_checked(&self) -> bool {
        matches!(self, Link::Fork { holds, fails, .. } if holds.check.or(fails.check).is_some())
    }

    /// The blocks at the other ends of its edges: for a fork, the arm that holds comes first.
    pub fn blocks(&self) -> std::iter::Flatten<std::array::IntoIter<Option<BlockId>, 2>> {
        let blocks = match self {
            Link::Boundary => [None, None],
            Link::Plain(block) => [Some(*block), None],
            Link::Fork { holds, fails, .. } => [Some(holds.block), Some(fails.block)],
        };
        blocks.into_iter().flatten()
    }

    /// For a fork, the test that holds on the edge to `arm`.
    pub fn test_for(&self, arm: BlockId) -> Option<Test> {
        let Link::Fork { test, holds, .. } = self else { return None };
        Some(if holds.block == arm { *test } else { test.negated() })
    }

    pub fn rename_blocks(&mut self, mut rename: impl FnMut(BlockId) -> BlockId) {
        match self {
            Link::Boundary => {}
            Link::Plain(block) => *block = rename(*block),
            Link::Fork { holds, fails, .. } => {
                (holds.block, fails.block) = (rename(holds.block), rename(fails.block));
            }
        }
    }

    /// Makes the edge that led to `old` lead to `new`.
    pub fn redirect(&mut self, old: BlockId, new: BlockId) {
        self.rename_blocks(|block| if block == old { new } else { block });
    }
}

impl Gate {
    pub fn position(&self, value: Value) -> Option<usize> {
        self.values.iter().position(|&other| other == value)
    }

    /// The name of each of its values in `facing`, the gate at the other end of an edge.
    pub fn names_in(&self, facing: &Gate) -> FxHashMap<Value, Value> {
        self.values.iter().copied().zip(facing.values.iter().copied()).collect()
    }
}

impl From<Value> for Operand {
    fn from(value: Value) -> Operand {
        Operand::Value(value)
    }
}

impl Block {
    /// A block that does nothing with `values`.
    pub fn empty(values: Vec<Value>, head: Link, tail: Link) -> Block {
        let head = Gate { values: values.clone(), link: head };
        Block { name: None, head, body: vec![], tail: Gate { values, link: tail } }
    }
}

impl Procedure {
    /// A procedure of one block, which takes and gives nothing.
    pub fn new(name: String, span: Span) -> Procedure {
        let mut blocks = PrimaryMap::new();
        let entry = blocks.push(Block::empty(vec![], Link::Boundary, Link::Boundary));
        Procedure { name, span, borrowed: 0, entry, exit: entry, blocks, values: PrimaryMap::new() }
    }

    /// Its inputs, the borrowed ones first.
    pub fn inputs(&self) -> &[Value] {
        &self.blocks[self.entry].head.values
    }

    /// Its outputs, the borrowed ones first.
    pub fn outputs(&self) -> &[Value] {
        &self.blocks[self.exit].tail.values
    }

    pub fn new_value(&mut self, name: Option<Arc<str>>) -> Value {
        self.values.push(name)
    }

    /// A new value with the same name as `value`.
    pub fn value_like(&mut self, value: Value) -> Value {
        self.values.push(self.values[value].clone())
    }

    /// Tells the successors of `block` that it now has the tail that `previous` had.
    pub fn adopt_tail(&mut self, block: BlockId, previous: BlockId) {
        for next in self.blocks[block].tail.link.blocks() {
            self.blocks[next].head.link.redirect(previous, block);
        }
        if self.exit == previous {
            self.exit = block;
        }
    }

    /// Takes a block out, for the caller to mend the edges that led to it.
    pub fn take_block(&mut self, block: BlockId) -> Block {
        let vacant = Block::empty(vec![], Link::Boundary, Link::Boundary);
        std::mem::replace(&mut self.blocks[block], vacant)
    }

    /// Whether a block does nothing between a split and a join, so that it needs no code at all.
    pub fn is_bare_edge(&self, block: BlockId) -> bool {
        let Block { head, body, tail, .. } = &self.blocks[block];
        let (Link::Plain(split), Link::Plain(join)) = (&head.link, &tail.link) else {
            return false;
        };
        body.is_empty()
            && matches!(self.blocks[*split].tail.link, Link::Fork { .. })
            && matches!(self.blocks[*join].head.link, Link::Fork { .. })
    }

    /// How many operations and blocks it has.
    pub fn size(&self) -> usize {
        self.order().into_iter().map(|block| 1 + self.blocks[block].body.len()).sum()
    }

    /// Drops unreached blocks, numbers the rest in order, and gives each block values of its own.
    pub fn compact(&mut self) {
        let order = self.order();
        let mut ids = cranelift_entity::SecondaryMap::with_default(self.entry);
        let mut blocks = PrimaryMap::with_capacity(order.len());
        let mut values = PrimaryMap::new();
        let mut names = cranelift_entity::SecondaryMap::<Value, Option<(BlockId, Value)>>::new();
        for old in order {
            let mut block = self.take_block(old);
            block.rename(|value| match names[value] {
                Some((owner, name)) if owner == old => name,
                _ => names[value].insert((old, values.push(self.values[value].clone()))).1,
            });
            block.body.shrink_to_fit();
            ids[old] = blocks.push(block);
        }
        for block in blocks.values_mut() {
            block.head.link.rename_blocks(|old| ids[old]);
            block.tail.link.rename_blocks(|old| ids[old]);
        }
        (self.entry, self.exit) = (ids[self.entry], ids[self.exit]);
        (self.blocks, self.values) = (blocks, values);
    }
}
