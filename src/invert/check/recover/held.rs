//! The variables of a rule at one point of its inverse, and the steps that led there.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::invert::check::graph::{Fact, Node, NodeKind};
use crate::invert::check::library::Library;
use crate::invert::check::values::Values;
use crate::ir::core::{Certainty, Pattern, Step, StepKind, Term, TermKind, Variable};
use crate::support::source::Span;
use crate::support::stack::deep;

pub(super) struct Held {
    pub values: Values,
    /// The held nodes, by root. Leaves are kept apart, since nothing is undone there.
    pub open: BTreeMap<Node, Vec<Node>>,
    at_leaves: FxHashMap<Node, Vec<Node>>,
    /// The open roots that nothing still to be undone is computed from.
    pub ready: BTreeSet<Node>,
    /// How many uses of each root are still to be undone, and the roots that it uses in turn.
    uses: FxHashMap<Node, (usize, Vec<Node>)>,
    taken_apart: FxHashSet<Node>,
    /// Second copies that the last pattern bound.
    copies: Vec<(Variable, Node)>,
    /// As they run forward, the last first.
    pub steps: Vec<Step>,
}

impl Held {
    /// Holds nothing yet. `inputs` gives the nodes that a root is computed from.
    pub fn new(
        values: Values,
        results: &[Node],
        mut inputs: impl FnMut(Node) -> Vec<Node>,
    ) -> Held {
        let mut uses = FxHashMap::<Node, (usize, Vec<Node>)>::default();
        let mut pending: Vec<_> = results.iter().map(|&result| values.root(result)).collect();
        while let Some(root) = pending.pop() {
            let (count, used) = uses.entry(root).or_default();
            *count += 1;
            if *count == 1 && !values.is_leaf(root) {
                *used = inputs(root).into_iter().map(|input| values.root(input)).collect();
                pending.extend(&*used);
            }
        }
        Held {
            values,
            open: BTreeMap::new(),
            at_leaves: FxHashMap::default(),
            ready: BTreeSet::new(),
            uses,
            taken_apart: FxHashSet::default(),
            copies: vec![],
            steps: vec![],
        }
    }

    fn under(&mut self, root: Node) -> &mut Vec<Node> {
        match self.values.is_leaf(root) {
            true => self.at_leaves.entry(root).or_default(),
            false => self.open.entry(root).or_default(),
        }
    }

    /// All that are held, oldest first.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        let all = self.at_leaves.values().chain(self.open.values());
        all.flatten().copied().collect::<BTreeSet<_>>().into_iter()
    }

    pub fn hold(&mut self, library: &mut Library, node: Node) -> Variable {
        let variable = self.values.variable_for(&mut library.terms, node);
        self.hold_as(library, node, variable);
        variable
    }

    pub fn hold_as(&mut self, library: &mut Library, node: Node, variable: Variable) {
        let root = self.values.root(node);
        self.under(root).push(node);
        if !self.values.is_leaf(root) && self.uses.get(&root).is_none_or(|uses| uses.0 == 0) {
            self.ready.insert(root);
        }
        self.values.hold(node, library.terms.variable(variable));
    }

    pub fn take(&mut self, library: &Library, node: Node) -> Option<Variable> {
        let TermKind::Variable(variable) = library.terms[self.values.release(node)?] else {
            return None;
        };
        let root = self.values.root(node);
        let siblings = self.under(root);
        siblings.retain(|&sibling| sibling != node);
        if siblings.is_empty() {
            self.open.remove(&root);
            self.ready.remove(&root);
        }
        Some(variable)
    }

    /// Notes that one use of each of `nodes` is undone.
    pub fn used(&mut self, nodes: &[Node]) {
        let roots = nodes.iter().map(|&node| self.values.root(node)).collect();
        self.drop_uses(roots);
    }

    /// Notes that `root` is undone or erased, so that it may have no more use for its operands.
    pub fn finished(&mut self, root: Node) {
        if let Some((count, _)) = self.uses.get_mut(&root) {
            *count += 1;
            self.drop_uses(vec![root]);
        }
    }

    fn drop_uses(&mut self, mut roots: Vec<Node>) {
        while let Some(root) = roots.pop() {
            let Some((count, used)) = self.uses.get_mut(&root) else { continue };
            *count -= 1;
            if *count == 0 && self.open.contains_key(&root) {
                self.ready.insert(root);
            } else if *count == 0 {
                roots.append(used);
            }
        }
    }

    /// The pattern that builds `node` going forward. Going backward its variables are now held.
    pub fn receive(&mut self, library: &mut Library, node: Node) -> Pattern {
        let graph = self.values.graph.clone();
        match &graph[node] {
            _ if self.values.is_leaf(node) => {}
            NodeKind::Literal(literal) => return Pattern::Literal(*literal),
            NodeKind::Construct(constructor, fields)
                if fields.is_empty() || self.taken_apart.insert(node) =>
            {
                let fields = deep(|| fields.iter().map(|&f| self.receive(library, f)).collect());
                return Pattern::Construct(*constructor, fields);
            }
            _ => {}
        }
        Pattern::Variable(if self.values.term(library, node).is_some() {
            let variable = self.values.variable_for(&mut library.terms, node);
            self.copies.push((variable, node));
            variable
        } else {
            self.hold(library, node)
        })
    }

    /// Adds a step, and before it the copies that its patterns use up.
    pub fn push(&mut self, library: &mut Library, kind: StepKind, span: Span) {
        self.steps.push(Step { kind, span });
        self.make_copies(library);
    }

    pub fn make_copies(&mut self, library: &mut Library) {
        while let Some((variable, node)) = self.copies.pop() {
            self.copy(library, variable, node);
        }
    }

    fn copy(&mut self, library: &mut Library, variable: Variable, node: Node) {
        let value = self.values.term(library, node).expect("only what can be computed is a copy");
        let kind = StepKind::Copy { variable, value, certainty: Certainty::Compared };
        // A copy of a variable has no place of its own, so a mismatch is blamed on the branch.
        let is_plain = matches!(self.values.graph[node], NodeKind::Parameter | NodeKind::Field(..));
        let span = if is_plain { self.values.branch } else { self.values.graph.span(node) };
        self.steps.push(Step { kind, span });
    }

    /// Lets go of each of `nodes` as a copy of what the other held values give.
    pub fn erase(&mut self, library: &mut Library, nodes: Vec<Node>) {
        let taken: Vec<_> =
            nodes.into_iter().filter_map(|n| Some((self.take(library, n)?, n))).collect();
        taken.into_iter().for_each(|(variable, node)| self.copy(library, variable, node));
    }

    /// Holds `node`, which going forward is dropped because it equals `value`.
    pub fn recover(
        &mut self,
        library: &mut Library,
        node: Node,
        (value, certainty): (Term, Certainty),
        span: Span,
    ) {
        let (variable, pattern) = match self.receive(library, node) {
            Pattern::Variable(variable) => (variable, None),
            pattern => (
                library.terms.new_variable(None, span, self.values.graph.type_of(node)),
                Some(pattern),
            ),
        };
        let kind = StepKind::Erase { variable, value, certainty };
        self.steps.push(Step { kind, span });
        if let Some(from) = pattern {
            self.push(library, StepKind::Match { from, to: Pattern::Variable(variable) }, span);
        }
    }

    pub fn can_supply(&mut self, library: &mut Library, node: Node) -> bool {
        self.values.by_parts(&mut library.terms, node).is_some()
    }

    /// Erases the held parts of `root` that a held whole covers.
    pub fn erase_covered(&mut self, library: &mut Library, root: Node) {
        let (mut pending, mut cover) = (vec![root], FxHashSet::default());
        while let Some(node) = pending.pop() {
            if self.values.held(node).is_some() {
                cover.insert(node);
            } else if let Some(Fact::Made(_, fields)) = self.values.fact(node) {
                pending.extend(fields);
            }
        }
        let held = self.open.get(&root).or(self.at_leaves.get(&root)).into_iter().flatten();
        let covered = held.copied().filter(|node| !cover.contains(node)).collect();
        self.erase(library, covered);
    }

    /// The pattern that takes `node` apart going forward. Going backward it uses up its variables.
    pub fn supply(&mut self, library: &mut Library, node: Node) -> Pattern {
        if let Some(variable) = self.take(library, node) {
            let whole = Pattern::Variable(variable);
            if self.values.is_leaf(self.values.root(node)) || !self.may_mismatch(library, node) {
                return whole;
            }
            // In `v@(_ : _) = x` the pattern is matched, although only the whole is used.
            let (pattern, span) = (self.expected(library, node), self.values.graph.span(node));
            let kind = StepKind::Match { from: pattern.clone(), to: whole };
            self.steps.push(Step { kind, span });
            return pattern;
        }
        match self.values.fact(node).expect("`can_supply` was asked").clone() {
            Fact::Equals(literal) => Pattern::Literal(literal),
            Fact::Made(constructor, fields) => {
                let fields = deep(|| fields.into_iter().map(|f| self.supply(library, f)).collect());
                Pattern::Construct(constructor, fields)
            }
        }
    }

    /// Whether a pattern binding can fail on `node`.
    fn may_mismatch(&self, library: &Library, node: Node) -> bool {
        self.values.graph.expected.get(&node).is_some_and(|fact| match fact {
            Fact::Equals(_) => true,
            Fact::Made(constructor, fields) => {
                library.terms.types.siblings(*constructor).len() > 1
                    || deep(|| fields.iter().any(|&field| self.may_mismatch(library, field)))
            }
        })
    }

    /// The pattern that a binding gives `node`, over new variables.
    fn expected(&self, library: &mut Library, node: Node) -> Pattern {
        match self.values.graph.expected.get(&node) {
            None => Pattern::Variable(self.values.variable_for(&mut library.terms, node)),
            Some(Fact::Equals(literal)) => Pattern::Literal(*literal),
            Some(Fact::Made(constructor, fields)) => {
                let fields = deep(|| fields.iter().map(|&it| self.expected(library, it)).collect());
                Pattern::Construct(*constructor, fields)
            }
        }
    }

    pub fn supply_variable(&mut self, library: &mut Library, node: Node) -> Variable {
        match self.supply(library, node) {
            Pattern::Variable(variable) => variable,
            to => {
                let variable = self.values.variable_for(&mut library.terms, node);
                let kind = StepKind::Match { from: Pattern::Variable(variable), to };
                self.steps.push(Step { kind, span: self.values.graph.span(node) });
                variable
            }
        }
    }
}
