//! Values as users write and see them: reading, typing, printing, generating and shrinking.
//!
//! A value is flat, so nothing here recurses over one, however long or deep it is.

mod enumerate;
mod generate;
mod parse;
mod shape;
mod show;
mod shrink;
mod table;
#[cfg(test)]
mod tests;
mod token;
mod typing;

use std::ops::RangeInclusive;

use revtail_isa::Target;

pub(crate) use generate::{Generator, Hints, Palette};
pub(crate) use typing::ValueReader;

use crate::ir::program::{ConstructorId, DataTypes};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Node {
    Int(i32),
    Char(u32),
    Constructor(ConstructorId),
}

/// A tree in pre-order: each constructor is followed by its fields.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Value {
    nodes: Vec<Node>,
}

impl Value {
    /// The most constructors, integers and characters in a value that is read.
    pub const MOST_NODES: usize = 50_000_000;

    /// `nodes` must be exactly one tree.
    pub fn new(nodes: Vec<Node>) -> Self {
        Self { nodes }
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Parts trees that follow one another.
    fn split(mut nodes: &[Node], types: &DataTypes) -> Vec<Value> {
        let mut values = vec![];
        while !nodes.is_empty() {
            let (first, rest) = nodes.split_at(extent(nodes, types));
            values.push(Value::new(first.to_vec()));
            nodes = rest;
        }
        values
    }
}

impl Node {
    pub fn arity(self, types: &DataTypes) -> usize {
        match self {
            Node::Constructor(constructor) => types.arity(constructor),
            Node::Int(_) | Node::Char(_) => 0,
        }
    }
}

/// The number of nodes in the tree that `nodes` starts with.
pub(crate) fn extent(nodes: &[Node], types: &DataTypes) -> usize {
    let (mut length, mut missing) = (0, 1);
    while missing > 0 {
        missing = missing + nodes[length].arity(types) - 1;
        length += 1;
    }
    length
}

/// The integers that the target's word holds.
pub(crate) fn word_range(target: Target) -> RangeInclusive<i32> {
    let least = i32::MIN >> (32 - target.word_bits());
    least..=!least
}
