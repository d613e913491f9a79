//! Chooses the arguments of each `case` or `if` that is not in tail position. It becomes a function
//! of its own, since its branches join again.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Task;
use crate::invert::check::graph::{Arm, Node, NodeKind, Select};
use crate::invert::check::library::Library;
use crate::invert::check::plans::Hoisting;
use crate::invert::check::values::Values;

#[derive(Default)]
pub(super) struct InnerCases {
    pub arguments: FxHashMap<Node, Vec<Node>>,
    /// What else each mentions: parts of its arguments, and values computed from them.
    pub parts: FxHashMap<Node, Vec<Node>>,
    /// Whether one has a computed value that may be evaluated inside it or outside.
    pub hoisting_matters: bool,
}

/// Finds the [`InnerCases`] of one branch.
pub(super) struct Finder<'a> {
    task: Task<'a>,
    hoisting: Hoisting,
    /// With nothing held.
    pub plain: Values,
    /// The nodes that the results are sure to need.
    pub sure: FxHashSet<Node>,
    pub found: InnerCases,
    pub effort: usize,
}

impl<'a> Finder<'a> {
    pub fn new(task: Task<'a>, hoisting: Hoisting) -> Self {
        let plain = task.values();
        let sure = task.graph.evaluated(task.results, |node| plain.is_leaf(node));
        Finder { task, hoisting, plain, effort: sure.len(), sure, found: InnerCases::default() }
    }

    /// The nodes that `root` is computed from.
    pub fn inputs(&mut self, library: &mut Library, root: Node) -> Vec<Node> {
        let (Task { graph, branch, results, .. }, plain) = (self.task, &self.plain);
        let select = graph.negations.get(&root).copied().unwrap_or(root);
        let NodeKind::Select(Select { arms, scrutinees, .. }) = &graph[select] else {
            return graph.operands(root).to_vec();
        };
        let mut matched =
            graph.nearest(scrutinees, |node| !matches!(graph[node], NodeKind::Construct(..)));
        matched.retain(|&node| !graph.nodes[node].constant);
        let needed = (self.hoisting == Hoisting::Needed).then(|| {
            let elsewhere = graph.reached(results, |node| node == root || plain.is_leaf(node));
            &elsewhere | &graph.evaluated_by_all(arms, |node| plain.is_leaf(node))
        });
        self.effort += needed.as_ref().map_or(0, FxHashSet::len);
        let is_shared = |node| match &needed {
            Some(needed) => needed.contains(&node),
            None => graph.is_used_outside(node, select),
        };
        let is_sure = |node| self.sure.contains(&node) && !graph.nodes[node].constant;
        let is_hoisted = |node: Node| match self.hoisting {
            _ if plain.is_leaf(node) => true,
            Hoisting::None => false,
            Hoisting::All => is_sure(node),
            Hoisting::Shared | Hoisting::Needed => is_sure(node) && is_shared(node),
            Hoisting::Matched => is_sure(node) || matched.contains(&node),
        };
        let mentioned = match self.hoisting {
            Hoisting::Matched => arms.iter().flat_map(Arm::nodes).collect(),
            _ => graph.operands(select).to_vec(),
        };
        let frontier = graph.frontier(&mentioned, is_hoisted, |node| plain.fact(node));
        self.found.hoisting_matters |=
            frontier.iter().chain(&matched).any(|&it| !plain.is_leaf(plain.root(it)));
        let leaves = frontier.iter().copied().filter(|&node| plain.is_leaf(node));
        let bare = Values::new(graph.clone(), branch.span).with_leaves(leaves);
        let essential = bare.essential(library, frontier.clone());
        let is_part = |node: &Node| essential.binary_search(node).is_err();
        self.found.parts.insert(root, frontier.into_iter().filter(is_part).collect());
        self.found.arguments.insert(root, essential.clone());
        essential
    }
}
