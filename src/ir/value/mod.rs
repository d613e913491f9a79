//! Values as users write and see them: reading, typing, printing, generating and shrinking.
//!
//! A value is flat, so nothing here recurses over one, however long or deep it is.

mod enumerate;
mod generate;
mod parse;
mod shape;
mod show;
mod shrink;
#[cfg(test)]
mod tests;
mod token;
mod typing;

use std::ops::RangeInclusive;

use revtail_isa::Target;

pub(crate) use generate::{Generator, Hints, Palette};
pub(crate) use typing::ValueReader;

use crate::ir::program::{ConstructorId, DataTypes, Literal, Number, SizedInt};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Node {
    Int(i32),
    Char(u32),
    /// The low and the high half of what `Literal::Sized` holds, so that a node stays small.
    Sized(SizedInt, [u32; 2]),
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
    /// An `Int` here must fit the word.
    pub fn of_literal(literal: Literal) -> Self {
        match literal {
            Literal::Int(number) => Node::Int(number as i32),
            Literal::Char(code) => Node::Char(code),
            Literal::Sized(sized, bits) => Node::Sized(sized, [bits as u32, (bits >> 32) as u32]),
        }
    }

    /// An `Int`, a `Word` or a `Char` here must fit the word. Other types wrap.
    pub fn number(number: Number, value: i128) -> Self {
        Self::of_literal(number.literal(value))
    }

    pub fn literal(self) -> Option<Literal> {
        Some(match self {
            Node::Int(number) => Literal::Int(number.into()),
            Node::Char(code) => Literal::Char(code),
            Node::Sized(sized, [low, high]) => {
                Literal::Sized(sized, u64::from(high) << 32 | u64::from(low))
            }
            Node::Constructor(_) => return None,
        })
    }

    pub fn arity(self, types: &DataTypes) -> usize {
        match self {
            Node::Constructor(constructor) => types.arity(constructor),
            Node::Int(_) | Node::Char(_) | Node::Sized(..) => 0,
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
