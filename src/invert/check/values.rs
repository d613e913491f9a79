//! The values at hand at some point, and the read-only terms that compute others from them.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Arm, Fact, Graph, Node, NodeKind, Select, Test};
use super::library::Library;
use crate::invert::prover::possible;
use crate::ir::core::{Term, TermKind, Terms, Variable};
use crate::support::source::Span;
use crate::support::stack::deep;

/// How many nodes are searched to show that a value follows from others.
const NEARBY: usize = 100;

pub(super) struct Values {
    pub graph: Rc<Graph>,
    /// The branch whose names are used.
    pub branch: Span,
    held: FxHashMap<Node, Term>,
    /// Nodes whose definitions lie outside, as a parameter's does.
    leaves: FxHashSet<Node>,
    facts: FxHashMap<Node, Fact>,
    computed: FxHashMap<Node, Term>,
    /// Remembering failures keeps a long chain of bindings linear.
    failed: FxHashSet<Node>,
    /// The nodes that could not be put together from their parts.
    incomplete: FxHashSet<Node>,
    /// The failures to forget once a node can be computed.
    waiting: FxHashMap<Node, Vec<Node>>,
    /// How many more nodes may be looked at.
    budget: usize,
}

impl Values {
    pub fn new(graph: Rc<Graph>, branch: Span) -> Values {
        Values {
            graph,
            branch,
            held: FxHashMap::default(),
            leaves: FxHashSet::default(),
            facts: FxHashMap::default(),
            computed: FxHashMap::default(),
            failed: FxHashSet::default(),
            incomplete: FxHashSet::default(),
            waiting: FxHashMap::default(),
            budget: usize::MAX,
        }
    }

    /// With these leaves held.
    pub fn given(mut self, leaves: &[(Node, Term)]) -> Values {
        self.held.extend(leaves.iter().copied());
        self.with_leaves(leaves.iter().map(|&(node, _)| node))
    }

    pub fn with_leaves(mut self, leaves: impl IntoIterator<Item = Node>) -> Values {
        self.leaves.extend(leaves);
        self
    }

    pub fn with_facts(mut self, tests: &[Test]) -> Values {
        self.facts.extend(tests.iter().rev().cloned());
        self
    }

    pub fn is_leaf(&self, node: Node) -> bool {
        self.leaves.contains(&node) || matches!(self.graph[node], NodeKind::Parameter)
    }

    pub fn held(&self, node: Node) -> Option<Term> {
        self.held.get(&node).copied()
    }

    pub fn fact(&self, node: Node) -> Option<&Fact> {
        self.graph.expected.get(&node).or_else(|| self.facts.get(&node))
    }

    /// The leaf or the computed value that `node` is a part of.
    pub fn root(&self, mut node: Node) -> Node {
        while let (NodeKind::Field(whole, ..), false) = (&self.graph[node], self.is_leaf(node)) {
            node = *whole;
        }
        node
    }

    pub fn hold(&mut self, node: Node, term: Term) {
        self.held.insert(node, term);
        self.computed.remove(&node);
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            self.failed.remove(&node);
            self.incomplete.remove(&node);
            pending.extend(self.waiting.remove(&node).into_iter().flatten());
        }
    }

    /// A fresh variable with the node's name.
    pub fn variable_for(&self, terms: &mut Terms, node: Node) -> Variable {
        let of_type = self.graph.type_of(node);
        let variable = match self.graph.binder(node, self.branch) {
            Some(binder) => terms.new_variable(binder.name.clone(), binder.span, of_type),
            None => terms.new_variable(None, self.graph.span(node), of_type),
        };
        terms.explain(variable, Some(self.graph.meaning(node)))
    }

    pub fn hold_variable(&mut self, terms: &mut Terms, node: Node) -> Variable {
        let variable = self.variable_for(terms, node);
        self.hold(node, terms.variable(variable));
        variable
    }

    pub fn release(&mut self, node: Node) -> Option<Term> {
        self.computed = FxHashMap::default();
        self.held.remove(&node)
    }

    /// The value of `node`, from what is held.
    pub fn term(&mut self, library: &mut Library, node: Node) -> Option<Term> {
        if let Some(&term) = self.held.get(&node).or_else(|| self.computed.get(&node)) {
            return Some(term);
        }
        if self.failed.contains(&node) {
            return None;
        }
        self.budget = self.budget.checked_sub(1)?;
        let term = deep(|| match self.graph[node] {
            // A field is read where it lies, not built again from its pattern.
            NodeKind::Field(..) => {
                self.by_definition(library, node).or_else(|| self.rebuilt(&mut library.terms, node))
            }
            _ => {
                self.rebuilt(&mut library.terms, node).or_else(|| self.by_definition(library, node))
            }
        });
        let Some(term) = term else {
            self.failed.insert(node);
            return None;
        };
        if !library.terms[term].operands().is_empty()
            && let Some(name) = self.graph.name(node, self.branch)
        {
            library.terms.names.entry(term).or_insert_with(|| name.into());
        }
        self.computed.insert(node, term);
        Some(term)
    }

    /// As [`Self::by_parts`], unless that would skip a pattern binding. In `v@0 = x`, `v` is 0 only
    /// once the match is made, and only a held part shows that it will be.
    fn rebuilt(&mut self, terms: &mut Terms, node: Node) -> Option<Term> {
        let term = self.by_parts(terms, node)?;
        let is_matched = self.is_leaf(self.root(node))
            || self.facts.contains_key(&node)
            || !self.graph.expected.contains_key(&node)
            || self.holds_part_of(node);
        is_matched.then_some(term)
    }

    fn holds_part_of(&self, node: Node) -> bool {
        self.held.contains_key(&node)
            || matches!(self.fact(node), Some(Fact::Made(_, fields))
                if deep(|| fields.iter().any(|&field| self.holds_part_of(field))))
    }

    /// The value of `node`, if it is held or the facts put it together from held parts.
    pub fn by_parts(&mut self, terms: &mut Terms, node: Node) -> Option<Term> {
        if let Some(term) = self.held(node) {
            return Some(term);
        }
        match self.fact(node).filter(|_| !self.incomplete.contains(&node))?.clone() {
            Fact::Equals(literal) => Some(terms.literal(literal)),
            Fact::Made(constructor, fields) => {
                let mut parts = vec![];
                for field in fields {
                    let part = deep(|| self.by_parts(terms, field));
                    self.incomplete.extend(part.is_none().then_some(node));
                    parts.push(self.needed_by(node, field, part)?);
                }
                Some(terms.construct(constructor, parts))
            }
        }
    }

    /// The value of `node`, from its operands.
    pub fn by_definition(&mut self, library: &mut Library, node: Node) -> Option<Term> {
        if self.is_leaf(node) {
            return None;
        }
        let graph = self.graph.clone();
        let original = graph.original(node);
        if original != node
            && let Some(term) = self.operand(library, node, original)
        {
            return Some(term);
        }
        Some(match &graph[node] {
            NodeKind::Parameter => return None,
            &NodeKind::Invoke { function, inverted, .. }
                if !library.may_read(graph.reads, function, inverted) =>
            {
                return None;
            }
            NodeKind::Literal(literal) => library.terms.literal(*literal),
            &NodeKind::Field(whole, constructor, index) => {
                let whole = self.operand(library, node, whole)?;
                library.terms.field(whole, constructor, index)
            }
            NodeKind::Construct(constructor, fields) => {
                let fields = self.operands(library, node, fields)?;
                library.terms.construct(*constructor, fields)
            }
            NodeKind::Operate(operator, operands) => {
                let operands = self.operands(library, node, operands)?;
                library.terms.operate(*operator, operands)
            }
            NodeKind::Invoke { function, inverted, arguments } => {
                let arguments = self.operands(library, node, arguments)?;
                let helper = match inverted {
                    true => library.inverse_helper(*function)?,
                    false => library.helper(*function)?,
                };
                library.terms.intern(TermKind::Call(helper, arguments))
            }
            NodeKind::Expect(value, tests) => {
                let value = self.operand(library, node, *value)?;
                let terms = &mut library.terms;
                let matches = passes(terms, node, value, tests);
                let failure = terms.intern(TermKind::Unmatched(graph.span(node)));
                terms.choose(matches, value, failure)
            }
            NodeKind::Select(select) => self.select(library, node, select)?,
        })
    }

    fn select(&mut self, library: &mut Library, node: Node, select: &Select) -> Option<Term> {
        let (mut cases, outer_branch) = (vec![], self.branch);
        for arm in &select.arms {
            self.branch = arm.span;
            let found = arm.nodes().all(|part| self.operand(library, node, part).is_some());
            self.branch = outer_branch;
            found.then_some(())?;
            cases.push((self.condition(library, arm)?, self.term(library, arm.result)?));
        }
        let terms = &mut library.terms;
        let none_applies: Vec<_> = cases.iter().map(|&(applies, _)| terms.not(applies)).collect();
        let mut rest = terms.intern(TermKind::Unmatched(self.graph.span(node)));
        // A lone test is all that evaluates the subject, so it stays if that can fail.
        let is_evaluated = match cases[..] {
            [(only, _)] => library.definedness.of(terms, only) == Some(Term::TRUE),
            _ => true,
        };
        if select.arms.last().is_some_and(|arm| arm.guard.is_none())
            && is_evaluated
            && !possible(terms, &none_applies)
        {
            rest = cases.pop()?.1;
        }
        let choose = |rest, (applies, result)| terms.choose(applies, result, rest);
        Some(cases.into_iter().rev().fold(rest, choose))
    }

    /// Whether an arm applies, leaving earlier arms aside.
    pub fn condition(&mut self, library: &mut Library, arm: &Arm) -> Option<Term> {
        let mut conditions = vec![];
        for (subject, fact) in &arm.tests {
            let subject = self.term(library, *subject)?;
            conditions.push(holds(&mut library.terms, subject, fact));
        }
        if let Some(guard) = arm.guard {
            conditions.push(self.term(library, guard)?);
        }
        let impossible = conditions[..arm.tests.len()].contains(&Term::FALSE);
        Some(if impossible { Term::FALSE } else { library.terms.all(conditions) })
    }

    fn operands(&mut self, library: &mut Library, user: Node, nodes: &[Node]) -> Option<Vec<Term>> {
        nodes.iter().map(|&node| self.operand(library, user, node)).collect()
    }

    fn operand(&mut self, library: &mut Library, user: Node, node: Node) -> Option<Term> {
        let term = self.term(library, node);
        self.needed_by(user, node, term)
    }

    fn needed_by(&mut self, user: Node, node: Node, term: Option<Term>) -> Option<Term> {
        if term.is_none() {
            self.waiting.entry(node).or_default().push(user);
        }
        term
    }

    /// `nodes`, less those that can be computed from the rest and from what is held already.
    pub fn essential(mut self, library: &mut Library, nodes: Vec<Node>) -> Vec<Node> {
        let mut nodes: Vec<_> = nodes.into_iter().filter(|&n| self.held(n).is_none()).collect();
        nodes.iter().for_each(|&node| self.hold(node, library.unknown));
        nodes.reverse();
        nodes.retain(|&node| {
            self.release(node);
            self.budget = NEARBY;
            let essential = self.term(library, node).is_none();
            if essential {
                self.hold(node, library.unknown);
            }
            essential
        });
        nodes.reverse();
        nodes
    }
}

fn holds(terms: &mut Terms, subject: Term, fact: &Fact) -> Term {
    match *fact {
        Fact::Made(constructor, _) => terms.is(subject, constructor),
        Fact::Equals(literal) => {
            let literal = terms.literal(literal);
            terms.equal(subject, literal)
        }
    }
}

/// Whether `value` passes the tests of the pattern binding at `node`.
fn passes(terms: &mut Terms, node: Node, value: Term, tests: &[Test]) -> Term {
    let (mut parts, mut condition) = (FxHashMap::from_iter([(node, value)]), Term::TRUE);
    for (subject, fact) in tests {
        let subject = parts[subject];
        if let Fact::Made(constructor, fields) = fact {
            let part = |(index, &field)| (field, terms.field(subject, *constructor, index));
            parts.extend(fields.iter().enumerate().map(part));
        }
        let test = holds(terms, subject, fact);
        condition = terms.and(condition, test);
    }
    condition
}
