//! Unification on a graph of types, for one group of functions.
//!
//! Equal structures are merged as well as unknowns, so shared parts are compared once. A cycle is
//! found at the end, when the types are read out.

use ena::unify::{InPlaceUnificationTable, UnifyKey};
use rustc_hash::FxHashMap;

use super::table::{Form, TypeId, TypeTable};
use crate::ir::program::{DataId, Type};
use crate::support::stack::deep;

/// The most nodes that the types of one group may have.
pub(super) const MOST_TYPE_NODES: usize = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node(u32);

impl UnifyKey for Node {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Node(index)
    }

    fn tag() -> &'static str {
        "Node"
    }
}

#[derive(Clone)]
pub(super) enum Shape {
    Unknown,
    Int,
    Char,
    Data(DataId, Vec<Node>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trouble {
    Clash,
    TooLarge,
}

pub(super) type Solved<T> = Result<T, Trouble>;

#[derive(Default)]
pub(super) struct Graph {
    classes: InPlaceUnificationTable<Node>,
    /// This and the next are valid at the root of each class.
    shapes: Vec<Shape>,
    /// Whether it is part of a variable's type. Other unknowns may differ from use to use.
    anchored: Vec<bool>,
    /// What has been read out, with `None` for what is being read.
    read: FxHashMap<Node, Option<TypeId>>,
    parameters: u32,
}

impl Graph {
    pub fn node(&mut self, shape: Shape) -> Node {
        self.shapes.push(shape);
        self.anchored.push(false);
        self.classes.new_key(())
    }

    pub fn anchored_unknown(&mut self) -> Node {
        let node = self.node(Shape::Unknown);
        self.anchor(node);
        node
    }

    fn anchor(&mut self, node: Node) {
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            let root = self.classes.find(node).0 as usize;
            if !std::mem::replace(&mut self.anchored[root], true)
                && let Shape::Data(_, arguments) = &self.shapes[root]
            {
                pending.extend(arguments);
            }
        }
    }

    pub fn unify(&mut self, left: Node, right: Node) -> Solved<()> {
        if self.shapes.len() > MOST_TYPE_NODES {
            return Err(Trouble::TooLarge);
        }
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.classes.find(left), self.classes.find(right));
            if left == right {
                continue;
            }
            if self.anchored[left.0 as usize] != self.anchored[right.0 as usize] {
                self.anchor(left);
                self.anchor(right);
            }
            let mut take =
                |node: Node| std::mem::replace(&mut self.shapes[node.0 as usize], Shape::Unknown);
            let shape = match (take(left), take(right)) {
                (Shape::Unknown, shape) | (shape, Shape::Unknown) => shape,
                (Shape::Int, Shape::Int) => Shape::Int,
                (Shape::Char, Shape::Char) => Shape::Char,
                (Shape::Data(data, these), Shape::Data(other, those)) if data == other => {
                    pending.extend(these.iter().copied().zip(those));
                    Shape::Data(data, these)
                }
                _ => return Err(Trouble::Clash),
            };
            self.classes.union(left, right);
            self.shapes[self.classes.find(left).0 as usize] = shape;
        }
        Ok(())
    }

    /// A copy of `node` with new unknowns in place of those that are not anchored.
    pub fn refresh(&mut self, node: Node) -> Node {
        self.refresh_shared(node, &mut FxHashMap::default())
    }

    fn refresh_shared(&mut self, node: Node, copies: &mut FxHashMap<Node, Node>) -> Node {
        let root = self.classes.find(node);
        let mut shape = match &self.shapes[root.0 as usize] {
            _ if self.anchored[root.0 as usize] => return root,
            Shape::Int | Shape::Char => return root,
            _ if copies.contains_key(&root) => return copies[&root],
            shape => shape.clone(),
        };
        let copy = self.node(Shape::Unknown);
        copies.insert(root, copy);
        let mut is_same = false;
        if let Shape::Data(_, arguments) = &mut shape {
            is_same = true;
            for argument in arguments {
                let old = self.classes.find(*argument);
                *argument = deep(|| self.refresh_shared(old, copies));
                is_same &= *argument == old;
            }
        }
        if is_same {
            // It holds nothing that may differ, so later copies need not look inside.
            self.anchor(root);
            copies.insert(root, root);
            return root;
        }
        self.shapes[copy.0 as usize] = shape;
        copy
    }

    /// The type of a constructor's field, with `arguments` for its type's parameters.
    pub fn field(&mut self, field: &Type, arguments: &[Node]) -> Node {
        self.field_shared(field, arguments, &mut FxHashMap::default())
    }

    fn field_shared(
        &mut self,
        field: &Type,
        arguments: &[Node],
        seen: &mut FxHashMap<(DataId, *const Type), Node>,
    ) -> Node {
        match field {
            Type::Int | Type::Sized(_) => self.node(Shape::Int),
            Type::Char => self.node(Shape::Char),
            Type::Parameter(index) => arguments[*index as usize],
            Type::Data(data, inner) => {
                if let Some(&node) = seen.get(&(*data, inner.as_ptr())) {
                    return node;
                }
                let nodes = deep(|| {
                    inner.iter().map(|it| self.field_shared(it, arguments, seen)).collect()
                });
                let node = self.node(Shape::Data(*data, nodes));
                seen.insert((*data, inner.as_ptr()), node);
                node
            }
        }
    }

    /// Types of another group, with a new unknown for each of their parameters.
    pub fn instantiate(&mut self, types: &[TypeId], table: &TypeTable) -> Vec<Node> {
        let mut nodes = FxHashMap::default();
        types.iter().map(|&id| self.instantiate_one(id, table, &mut nodes)).collect()
    }

    fn instantiate_one(
        &mut self,
        id: TypeId,
        table: &TypeTable,
        nodes: &mut FxHashMap<TypeId, Node>,
    ) -> Node {
        if let Some(&node) = nodes.get(&id) {
            return node;
        }
        let shape = match &table[id] {
            Form::Int => Shape::Int,
            Form::Char => Shape::Char,
            Form::Parameter(_) => Shape::Unknown,
            Form::Data(data, inner) => {
                let inner = inner.iter().map(|&it| self.instantiate_one(it, table, nodes));
                Shape::Data(*data, deep(|| inner.collect()))
            }
        };
        let node = self.node(shape);
        nodes.insert(id, node);
        node
    }

    /// Once all is unified: the type, with unknowns as parameters numbered as they are first read.
    pub fn read(&mut self, node: Node, table: &mut TypeTable) -> Solved<TypeId> {
        let root = self.classes.find(node);
        if let Some(&known) = self.read.get(&root) {
            return known.ok_or(Trouble::Clash);
        }
        self.read.insert(root, None);
        let form = match self.shapes[root.0 as usize].clone() {
            Shape::Int => Form::Int,
            Shape::Char => Form::Char,
            Shape::Unknown => {
                self.parameters += 1;
                Form::Parameter(self.parameters - 1)
            }
            Shape::Data(data, inner) => Form::Data(data, deep(|| self.read_all(&inner, table))?),
        };
        let id = table.intern(form);
        self.read.insert(root, Some(id));
        Ok(id)
    }

    pub fn read_all(&mut self, nodes: &[Node], table: &mut TypeTable) -> Solved<Vec<TypeId>> {
        nodes.iter().map(|&node| self.read(node, table)).collect()
    }
}
