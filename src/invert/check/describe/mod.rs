//! Restates what a branch knows as conditions on some of its values: an exit test on its result,
//! or a calling context on the arguments of a call.

mod calls;
mod projection;
mod source;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use source::{Derivation, MadeCall, Solved, Source};

use super::branches::Premise;
use super::graph::{Fact, Node, NodeKind};
use super::library::Library;
use super::values::Values;
use crate::ir::core::{Change, Term, TermKind};
use crate::ir::program::{FunctionId, Operator};
use crate::support::source::Span;
use crate::support::stack::deep;
use projection::Projection;

/// How hard to look. Each level adds to the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Detail {
    /// The constructors, copies, patterns and guards of the branch itself.
    Own,
    /// The shapes that calls can return.
    Shapes,
    /// The branches of the functions that it calls, with their guards.
    Unfolded,
    /// What the summaries of its callees say of their results and read-only arguments.
    Relations,
}

pub(super) struct Description<'a, 'p> {
    library: &'a mut Library<'p>,
    values: Values,
    detail: Detail,
    derivation: Rc<Derivation>,
    /// The variables on which a test may be partial.
    read_only: &'a [Term],
    /// The nodes whose values are given but not yet traced back to their operands, by root.
    pending: BTreeMap<Node, Vec<Node>>,
    taken_apart: FxHashSet<Node>,
    /// Each holds whenever the branch is taken. They may mention unknown values.
    conditions: Vec<Term>,
    /// The functions that are being looked into, outermost first.
    within: Vec<FunctionId>,
    unfoldings: usize,
}

impl<'a, 'p> Description<'a, 'p> {
    /// `values` holds what is known on both sides.
    pub fn new(library: &'a mut Library<'p>, values: Values, detail: Detail) -> Self {
        Description {
            library,
            values,
            detail,
            derivation: Rc::default(),
            read_only: &[],
            pending: BTreeMap::new(),
            taken_apart: FxHashSet::default(),
            conditions: vec![],
            within: vec![],
            unfoldings: 0,
        }
    }

    /// Notes that `node` has the value `term`.
    pub fn bind(&mut self, node: Node, term: Term) {
        self.bind_with(node, term, &mut |_, _| None);
    }

    /// `witness` may give a second term for a part, which is known in some other way.
    pub fn bind_with(
        &mut self,
        node: Node,
        term: Term,
        witness: &mut dyn FnMut(&mut Library, Node) -> Option<Term>,
    ) {
        let (graph, mut parts) = (self.values.graph.clone(), vec![(node, term)]);
        while let Some((node, term)) = parts.pop() {
            let terms = &mut self.library.terms;
            if let NodeKind::Construct(constructor, fields) = &graph[node]
                && !self.values.is_leaf(node)
                && (fields.is_empty() || self.taken_apart.insert(node))
            {
                self.conditions.push(terms.is(term, *constructor));
                let part = |(index, &field)| (field, terms.field(term, *constructor, index));
                parts.extend(fields.iter().enumerate().rev().map(part));
            } else if let Some(other) = self.values.term(self.library, node) {
                self.equate(term, other);
            } else {
                if let Some(other) = witness(self.library, node) {
                    self.equate(term, other);
                }
                self.values.hold(node, term);
                self.pending.entry(self.values.root(node)).or_default().push(node);
            }
        }
    }

    fn equate(&mut self, one: Term, other: Term) {
        let terms = &mut self.library.terms;
        match terms[other] {
            _ if one == other => {}
            TermKind::Construct(made, ref fields) if fields.is_empty() => {
                self.conditions.push(terms.is(one, made));
            }
            _ => self.conditions.push(terms.equal(one, other)),
        }
    }

    /// The conditions, as far as they can be put in terms of the `allowed` variables.
    pub fn finish(mut self, premises: &[Premise], allowed: &FxHashSet<Term>) -> Vec<Term> {
        let whole = self.conclude(premises);
        let mut projection = Projection {
            library: self.library,
            allowed,
            read_only: self.read_only,
            done: FxHashMap::default(),
        };
        let projected = projection.weaken(whole, true);
        let mut seen = FxHashSet::default();
        let conjuncts = self.library.terms.conjuncts(projected);
        conjuncts.into_iter().filter(|&conjunct| seen.insert(conjunct)).collect()
    }

    fn conclude(&mut self, premises: &[Premise]) -> Term {
        let mut examined = BTreeSet::new();
        loop {
            while self.sweep() {}
            let graph = self.values.graph.clone();
            let is_call = |root: &&Node| {
                matches!(graph[**root], NodeKind::Invoke { .. } | NodeKind::Select(_))
                    && !self.values.is_leaf(**root)
            };
            let calls: Vec<_> = self.pending.keys().rev().filter(is_call).copied().collect();
            let calls: Vec<_> = calls.into_iter().filter(|&call| examined.insert(call)).collect();
            if calls.is_empty() || self.detail == Detail::Own {
                break;
            }
            calls.into_iter().for_each(|call| self.look_through(&graph, call));
        }
        // The branch's own patterns and guards are the cheapest tests, so they come first.
        let restated: Vec<_> = premises.iter().map(|premise| self.restate(premise)).collect();
        let is_shape = |&term: &Term| matches!(self.library.terms[term], TermKind::Is(..));
        let (shapes, others): (Vec<_>, Vec<_>) = self.conditions.drain(..).partition(is_shape);
        self.library.terms.all(shapes.into_iter().chain(restated).chain(others))
    }

    /// Works back through the arithmetic, from the newest node to the oldest.
    fn sweep(&mut self) -> bool {
        let (mut progress, mut next) = (false, self.pending.keys().next_back().copied());
        while let Some(root) = next {
            progress |= !self.values.is_leaf(root) && self.undo(root);
            next = self.pending.range(..root).next_back().map(|(&root, _)| root);
        }
        progress
    }

    fn undo(&mut self, root: Node) -> bool {
        let graph = self.values.graph.clone();
        let value = self.partial(root);
        if let Some(defined) = self.values.by_definition(self.library, root) {
            for node in self.pending.remove(&root).unwrap_or_default() {
                let (held, part) = (self.partial(node), self.part_of(defined, root, node));
                self.equate(held, part);
            }
            return true;
        }
        if self.undo_solved(root) {
            return true;
        }
        let (operand, term) = match &graph[root] {
            NodeKind::Expect(operand, _) => (*operand, value),
            NodeKind::Operate(Operator::Not, only) => (only[0], self.library.terms.not(value)),
            NodeKind::Operate(operator, operands) => {
                let known: Vec<_> =
                    operands.iter().rev().map(|&it| self.values.term(self.library, it)).collect();
                let change = |place| Some((place, Change::of(*operator, place, known[place])?));
                let Some((place, change)) = (0..known.len()).find_map(change) else { return false };
                (operands[place], change.inverse().applied(value, &mut self.library.terms))
            }
            _ => return false,
        };
        self.pending.remove(&root);
        self.bind(operand, term);
        true
    }

    /// Traces `root` back through the system of equations in which it was solved, if any.
    fn undo_solved(&mut self, root: Node) -> bool {
        let derivation = self.derivation.clone();
        let includes = |it: &&Solved| it.results.iter().any(|&node| self.values.root(node) == root);
        let Some(solved) = derivation.solved.iter().find(includes) else { return false };
        let value = |&(node, variable): &(Node, Term)| {
            Some((variable, self.values.term(self.library, node)?))
        };
        let Some(mut values) = solved.reads.iter().map(value).collect() else { return false };
        for &node in &solved.results {
            self.pending.remove(&self.values.root(node));
        }
        self.conditions.push(self.library.terms.substitute(solved.image, &mut values));
        for &(node, value) in &solved.found {
            let value = self.library.terms.substitute(value, &mut values);
            self.bind(node, value);
        }
        true
    }

    /// The part `node` of `root`, given a term for the whole.
    fn part_of(&mut self, whole: Term, root: Node, node: Node) -> Term {
        match self.values.graph[node] {
            NodeKind::Field(parent, constructor, index) if node != root => {
                let parent = deep(|| self.part_of(whole, root, parent));
                self.library.terms.field(parent, constructor, index)
            }
            _ => whole,
        }
    }

    /// The value of `node`, with unknowns for the parts that are not at hand.
    fn partial(&mut self, node: Node) -> Term {
        if let Some(term) = self.values.term(self.library, node) {
            return term;
        }
        let Some(Fact::Made(constructor, fields)) = self.values.fact(node).cloned() else {
            return self.library.unknown;
        };
        let fields = deep(|| fields.into_iter().map(|field| self.partial(field)).collect());
        self.library.terms.construct(constructor, fields)
    }

    fn restate(&mut self, premise: &Premise) -> Term {
        let mut replacements = FxHashMap::default();
        // A guard may test the very value that is kept, though its operands are lost.
        let mut symbolic =
            Values::new(self.values.graph.clone(), Span::default()).given(&premise.symbols);
        for node in self.pending.values().flatten().copied().collect::<Vec<_>>() {
            if let Some(symbol) = symbolic.term(self.library, node)
                && !self.library.terms[symbol].operands().is_empty()
            {
                replacements.insert(symbol, self.partial(node));
            }
        }
        for &(node, symbol) in premise.symbols.iter() {
            if let TermKind::Variable(_) = self.library.terms[symbol] {
                replacements.insert(symbol, self.partial(node));
            }
        }
        self.library.terms.substitute(premise.condition, &mut replacements)
    }
}
