//! A source function as a graph of values, in which a variable is just the node that it names.
//!
//! A node is newer than its operands. Nothing is evaluated unless the result needs it.

mod build;
mod frontier;
mod meanings;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

pub(super) use build::build;

use super::plans::Reads;
use crate::ir::core::Meaning;
use crate::ir::program::{ConstructorId, FunctionId, Literal, Operator, Type, TypeArguments};
use crate::support::source::Span;
use meanings::Meanings;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node(u32);
entity_impl!(Node, "node");

#[derive(Clone)]
pub(super) struct NodeData {
    pub kind: NodeKind,
    pub span: Span,
    pub of_type: Type,
    /// Whether it depends on no parameter.
    pub constant: bool,
    /// Whether a read-only expression can compute it, given what the graph [`Reads`].
    pub pure: bool,
    /// The newest node that has this one as an operand, and the oldest.
    users: Option<(Node, Node)>,
}

#[derive(Clone)]
pub(super) enum NodeKind {
    Parameter,
    Literal(Literal),
    Construct(ConstructorId, Vec<Node>),
    /// In scope only where the constructor is known.
    Field(Node, ConstructorId, usize),
    Operate(Operator, Vec<Node>),
    Invoke {
        function: FunctionId,
        inverted: bool,
        arguments: Vec<Node>,
    },
    /// The value of a pattern binding. The run fails unless the tests hold of this node.
    Expect(Node, Vec<Test>),
    Select(Select),
}

/// Clauses, guards, `case` or `if`: the result of the first arm that applies.
#[derive(Clone)]
pub(super) struct Select {
    pub arms: Vec<Arm>,
    pub scrutinees: Vec<Node>,
    /// The oldest node that is written inside it.
    first: Node,
    /// The nodes from outside that it mentions.
    free: Vec<Node>,
    /// Those that it evaluates whichever arm applies.
    needed: Vec<Node>,
}

#[derive(Clone)]
pub(super) struct Arm {
    /// Each comes after the test of the value that it is a field of.
    pub tests: Vec<Test>,
    pub guard: Option<Node>,
    pub result: Node,
    pub span: Span,
}

pub(super) type Test = (Node, Fact);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    /// With the nodes of its fields.
    Made(ConstructorId, Vec<Node>),
    Equals(Literal),
}

/// A variable or a wildcard in a pattern.
#[derive(Clone)]
pub(super) struct Binder {
    pub name: Option<String>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Graph {
    pub function: FunctionId,
    pub reads: Reads,
    pub nodes: PrimaryMap<Node, NodeData>,
    pub parameters: Vec<Node>,
    pub body: Node,
    /// A call of the function on its own parameters, which stands for the user's call.
    pub outer_call: Node,
    /// What pattern bindings say of their own nodes.
    pub expected: FxHashMap<Node, Fact>,
    /// Each `not`, as a `Select` that can be inverted.
    pub negations: FxHashMap<Node, Node>,
    /// Every integer literal, in patterns too.
    pub integers: Vec<(i64, Span)>,
    /// In source order. Each clause names a parameter anew.
    binders: FxHashMap<Node, Vec<Binder>>,
    meanings: Meanings,
}

impl std::ops::Index<Node> for Graph {
    type Output = NodeKind;

    fn index(&self, node: Node) -> &NodeKind {
        &self.nodes[node].kind
    }
}

impl Arm {
    /// The nodes that it mentions.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.tests.iter().map(|test| test.0).chain(self.guard).chain([self.result])
    }
}

impl Graph {
    /// The same nodes, for a plan that may read every call that `is_readable`, given its callee
    /// and whether it is inverted.
    pub fn reading(&self, is_readable: impl Fn(FunctionId, bool) -> bool) -> Graph {
        let mut graph = Graph { reads: Reads::Any, ..self.clone() };
        for node in self.nodes.keys() {
            let is_pure = |part: Node| graph.nodes[part].pure;
            let pure = match &self[node] {
                &NodeKind::Invoke { function, inverted, .. } => is_readable(function, inverted),
                NodeKind::Select(select) => select.arms.iter().flat_map(Arm::nodes).all(is_pure),
                _ => true,
            };
            graph.nodes[node].pure = pure && self.operands(node).iter().copied().all(is_pure);
        }
        graph
    }

    pub fn operands(&self, node: Node) -> &[Node] {
        match &self[node] {
            NodeKind::Parameter | NodeKind::Literal(_) => &[],
            NodeKind::Field(whole, ..) | NodeKind::Expect(whole, _) => std::slice::from_ref(whole),
            NodeKind::Construct(_, operands)
            | NodeKind::Operate(_, operands)
            | NodeKind::Invoke { arguments: operands, .. } => operands,
            NodeKind::Select(select) => &select.free,
        }
    }

    /// The operands that are evaluated whenever `node` is.
    pub fn strict_operands(&self, node: Node) -> &[Node] {
        match &self[node] {
            NodeKind::Operate(Operator::And | Operator::Or, both) => &both[..1],
            NodeKind::Select(select) => &select.needed,
            _ => self.operands(node),
        }
    }

    /// Whether it is a call of `error`.
    pub fn is_failure(&self, node: Node) -> bool {
        matches!(&self[node], NodeKind::Select(select) if select.arms.is_empty())
    }

    pub fn span(&self, node: Node) -> Span {
        self.nodes[node].span
    }

    pub fn type_of(&self, node: Node) -> Type {
        self.nodes[node].of_type.clone()
    }

    pub fn types_of(&self, nodes: &[Node]) -> Vec<Type> {
        nodes.iter().map(|&node| self.type_of(node)).collect()
    }

    /// What the function's type parameters stand for, where its parameters and then its result have
    /// these types.
    pub fn type_arguments(&self, given: &[Type]) -> TypeArguments {
        let own = self.parameters.iter().chain([&self.body]).map(|&node| &self.nodes[node].of_type);
        TypeArguments::matching(own.zip(given))
    }

    /// Each type parameter as itself.
    pub fn own_type_arguments(&self) -> TypeArguments {
        self.type_arguments(&self.types_of(&[&self.parameters[..], &[self.body]].concat()))
    }

    pub fn meaning(&self, node: Node) -> Meaning {
        self.meanings.of(node)
    }

    /// How the branch at `branch` knows a node.
    pub fn binder(&self, node: Node, branch: Span) -> Option<&Binder> {
        let binders = self.binders.get(&node)?;
        let before = binders.partition_point(|binder| binder.span.start < branch.end);
        binders.get(before.saturating_sub(1))
    }

    pub fn name(&self, node: Node, branch: Span) -> Option<&str> {
        self.binder(node, branch)?.name.as_deref()
    }

    /// A name for a parameter of the function or `case` at `whole`, from any of its branches.
    pub fn any_name(&self, node: Node, whole: Span) -> (Option<String>, Span) {
        let binders = self.binders.get(&node).into_iter().flatten();
        let mut named = self.binder(node, whole).into_iter().chain(binders);
        let found = named.find(|binder| binder.name.is_some());
        found.map_or((None, whole), |binder| (binder.name.clone(), binder.span))
    }

    /// The value that `node` only puts together again, as `(a, b)` does after that pattern.
    pub fn original(&self, node: Node) -> Node {
        let whole_of = |index: usize, field: Node, made| match self[self.original(field)] {
            NodeKind::Field(whole, constructor, at) if (constructor, at) == (made, index) => {
                Some(self.original(whole))
            }
            _ => None,
        };
        match &self[node] {
            NodeKind::Construct(constructor, fields) if !self.nodes[node].constant => {
                let mut wholes = fields.iter().enumerate().map(|(index, &field)| {
                    crate::support::stack::deep(|| whole_of(index, field, *constructor))
                });
                let first = wholes.next().flatten();
                first.filter(|_| wholes.all(|whole| whole == first)).unwrap_or(node)
            }
            _ => node,
        }
    }

    /// The results of the function's branches.
    pub fn results(&self) -> Vec<Node> {
        let (mut pending, mut results) = (vec![self.body], vec![]);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(node) = pending.pop() {
            match &self[node] {
                _ if !seen.insert(node) => {}
                NodeKind::Select(select) => pending.extend(select.arms.iter().map(|a| a.result)),
                _ => results.push(node),
            }
        }
        results
    }
}
