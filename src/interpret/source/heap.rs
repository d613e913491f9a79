//! Values with sharing, in one arena that is freed only as a whole.

use std::cmp::Ordering;

use super::{Budget, Stop};
use crate::ir::program::{ConstructorId, DataTypes, Literal};
use crate::ir::value::{Node, Value};

/// The root of a value, and where its fields start in the heap.
#[derive(Clone, Copy)]
pub(super) struct Object {
    pub node: Node,
    fields: u32,
}

impl Object {
    pub fn atom(node: Node) -> Self {
        Self { node, fields: 0 }
    }

    pub fn of_bool(truth: bool) -> Self {
        Self::atom(Node::Constructor(ConstructorId::of_bool(truth)))
    }

    pub fn is_true(self) -> bool {
        self.node == Node::Constructor(ConstructorId::TRUE)
    }
}

pub(super) struct Heap<'a> {
    types: &'a DataTypes,
    objects: Vec<Object>,
}

impl Budget {
    pub(super) fn spend(&mut self) -> Result<(), Stop> {
        self.steps = self.steps.checked_sub(1).ok_or(Stop::OutOfSteps)?;
        Ok(())
    }
}

impl<'a> Heap<'a> {
    pub fn new(types: &'a DataTypes) -> Self {
        Self { types, objects: vec![] }
    }

    pub fn words(&self) -> usize {
        self.objects.len()
    }

    pub fn build(&mut self, node: Node, fields: impl IntoIterator<Item = Object>) -> Object {
        let object = Object { node, fields: self.objects.len() as u32 };
        self.objects.extend(fields);
        object
    }

    pub fn fields(&self, object: Object) -> &[Object] {
        &self.objects[object.fields as usize..][..object.node.arity(self.types)]
    }

    pub fn load(&mut self, value: &Value) -> Object {
        let mut built = vec![];
        for &node in value.nodes().iter().rev() {
            let first = built.len() - node.arity(self.types);
            let object = self.build(node, built.drain(first..).rev());
            built.push(object);
        }
        built[0]
    }

    /// The nodes of a value in pre-order. Sharing can make them far more than the heap's words.
    fn nodes(&self, root: Object) -> impl Iterator<Item = Node> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let object = pending.pop()?;
            pending.extend(self.fields(object).iter().rev());
            Some(object.node)
        })
    }

    pub fn flatten(&self, root: Object, budget: &mut Budget) -> Result<Value, Stop> {
        let mut nodes = vec![];
        for node in self.nodes(root) {
            if nodes.len() > budget.words {
                return Err(Stop::OutOfMemory);
            }
            budget.spend()?;
            nodes.push(node);
        }
        Ok(Value::new(nodes))
    }

    /// As a derived `Ord` instance does.
    pub fn compare(&self, a: Object, b: Object, budget: &mut Budget) -> Result<Ordering, Stop> {
        for pair in self.nodes(a).zip(self.nodes(b)) {
            if pair.0 != pair.1 {
                let rank = |node: Node| match node {
                    Node::Constructor(id) => self.types.constructors[id].index as i128,
                    number => number.literal().map_or(0, Literal::value),
                };
                return Ok(rank(pair.0).cmp(&rank(pair.1)));
            }
            budget.spend()?;
        }
        Ok(Ordering::Equal)
    }
}
