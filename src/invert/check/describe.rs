//! Restates what a branch knows as conditions on some of its values: an exit test on its result,
//! or a calling context on the arguments of a call.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::{Branching, Outcome, Premise, flatten};
use super::graph::{Fact, Graph, Node, NodeKind, Test};
use super::library::Library;
use super::values::Values;
use crate::ir::core::{Change, Term, TermKind};
use crate::ir::program::{FunctionId, Operator};
use crate::support::source::Span;
use crate::support::stack::deep;

/// How many calls one description may look into, and how many branches each may have.
const MOST_UNFOLDINGS: usize = 16;
const MOST_UNFOLDED_BRANCHES: usize = 12;
/// What a call shows is left out if it has more terms than this, since code may have to test it.
const LARGEST_UNFOLDING: usize = 120;

/// How hard to look. Each level adds to the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Detail {
    /// The constructors, copies, patterns and guards of the branch itself.
    Own,
    /// The shapes that calls can return.
    Shapes,
    /// The branches of the functions that it calls, with their guards.
    Unfolded,
}

pub(super) struct Description<'a, 'p> {
    library: &'a mut Library<'p>,
    values: Values,
    detail: Detail,
    /// The bound nodes that nothing is yet made of, by root.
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
        let mut projection =
            Projection { library: self.library, allowed, done: FxHashMap::default() };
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

    fn look_through(&mut self, graph: &Graph, call: Node) {
        let (value, shape) = (self.partial(call), self.library.shapes.of(graph, call));
        self.conditions.push(self.library.shapes.condition(&mut self.library.terms, shape, value));
        if let NodeKind::Invoke { function, inverted: false, arguments } = &graph[call]
            && self.detail == Detail::Unfolded
            && self.unfoldings < MOST_UNFOLDINGS
            && !self.within.contains(function)
        {
            self.unfoldings += 1;
            self.unfold(*function, arguments, value);
        }
    }

    /// Some branch of `function` gave `result`. If it has just one, that may show the arguments.
    fn unfold(&mut self, function: FunctionId, arguments: &[Node], result: Term) {
        let Some(ends) = ends(self.library, function) else { return };
        let graph = self.library.graphs[function].clone();
        let known: Vec<_> = arguments.iter().map(|&a| self.values.term(self.library, a)).collect();
        let given = graph.parameters.iter().zip(&known).filter_map(|(&p, &term)| Some((p, term?)));
        let (given, mut cases, mut inputs) = (given.collect::<Vec<_>>(), vec![], vec![]);
        for End { facts, premises, result: node } in &ends {
            let values =
                Values::new(graph.clone(), Span::default()).given(&given).with_facts(facts);
            let mut inner = Description::new(self.library, values, self.detail);
            (inner.within, inner.unfoldings) =
                ([&self.within[..], &[function]].concat(), self.unfoldings);
            inner.bind(*node, result);
            cases.push(inner.conclude(premises));
            inputs = graph.parameters.iter().map(|&parameter| inner.partial(parameter)).collect();
            self.unfoldings = inner.unfoldings;
        }
        let condition = self.library.terms.any(cases);
        if self.library.terms.subterms([condition]).len() <= LARGEST_UNFOLDING {
            self.conditions.push(condition);
        }
        for ((&argument, known), input) in arguments.iter().zip(known).zip(inputs) {
            if ends.len() == 1 && known.is_none() && input != self.library.unknown {
                self.bind(argument, input);
            }
        }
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

/// One way through a function.
struct End {
    facts: Vec<Test>,
    premises: Vec<Premise>,
    result: Node,
}

/// The ways through a function, if it has few.
fn ends(library: &mut Library, function: FunctionId) -> Option<Vec<End>> {
    if !library.unfoldings.contains_key(&function) {
        let graph = library.graphs[function].clone();
        let branching = flatten(library, &graph, graph.body, (&[], &graph.parameters), &[]);
        library.unfoldings.insert(function, branching.ok().map(Rc::new));
    }
    let mut pending: Vec<(Rc<Branching>, _)> =
        vec![(library.unfoldings[&function].clone()?, vec![])];
    let mut ends = vec![];
    while let Some((branching, before)) = pending.pop() {
        for branch in &branching.branches {
            (ends.len() + pending.len() < MOST_UNFOLDED_BRANCHES).then_some(())?;
            let premises = [&before[..], &[branching.premise(library, branch)]].concat();
            match &branch.outcome {
                Outcome::Cut(rest) => pending.push((rest.clone(), premises)),
                &Outcome::Result(result) => {
                    ends.push(End { facts: branch.path.facts.clone(), premises, result });
                }
            }
        }
    }
    Some(ends)
}

/// Weakens a condition until it reads only the allowed variables.
struct Projection<'a, 'p> {
    library: &'a mut Library<'p>,
    allowed: &'a FxHashSet<Term>,
    done: FxHashMap<(Term, bool), Term>,
}

impl Projection<'_, '_> {
    /// A condition of `&&` and `||` over tests, which holds whenever `term` has this truth.
    fn weaken(&mut self, term: Term, truth: bool) -> Term {
        if let Some(&weakened) = self.done.get(&(term, truth)) {
            return weakened;
        }
        let weakened = deep(|| match self.library.terms[term].clone() {
            TermKind::Operate(Operator::Not, inner) => self.weaken(inner[0], !truth),
            TermKind::Operate(operator @ (Operator::And | Operator::Or), both) => {
                let both = [self.weaken(both[0], truth), self.weaken(both[1], truth)];
                self.combine((operator == Operator::And) == truth, both)
            }
            TermKind::If([condition, then, otherwise]) => {
                let cases = [(true, then), (false, otherwise)].map(|(taken, result)| {
                    let both = [self.weaken(condition, taken), self.weaken(result, truth)];
                    self.combine(true, both)
                });
                self.combine(false, cases)
            }
            TermKind::Unmatched(_) => Term::FALSE,
            _ if !self.can_state(term) => Term::TRUE,
            _ if truth => term,
            _ => self.library.terms.not(term),
        });
        self.done.insert((term, truth), weakened);
        weakened
    }

    fn combine(&mut self, conjunction: bool, both: [Term; 2]) -> Term {
        match conjunction {
            _ if both.contains(&Term::of_bool(!conjunction)) => Term::of_bool(!conjunction),
            true => self.library.terms.all(both),
            false => self.library.terms.any(both),
        }
    }

    fn can_state(&mut self, test: Term) -> bool {
        let terms = &mut self.library.terms;
        let is_allowed =
            |term| !matches!(terms[term], TermKind::Variable(_)) || self.allowed.contains(&term);
        terms.subterms([test]).into_iter().all(is_allowed)
            && self.library.definedness.of(terms, test).is_some()
    }
}
