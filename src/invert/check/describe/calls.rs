//! What the calls of a branch add to its description.

use std::rc::Rc;

use super::{Description, Detail};
use crate::invert::check::branches::{Branching, Outcome, Premise, flatten};
use crate::invert::check::graph::{Graph, Node, NodeKind, Test};
use crate::invert::check::library::Library;
use crate::invert::check::plans::Tier;
use crate::invert::check::summary::relation;
use crate::invert::check::values::Values;
use crate::ir::core::Term;
use crate::ir::program::FunctionId;
use crate::support::source::Span;

/// How many calls one description may unfold, and how many branches each may have. Past that, the
/// callee's summary takes over.
const MOST_UNFOLDINGS: usize = 16;
const MOST_UNFOLDED_BRANCHES: usize = 12;
/// What unfolding shows is left out if it has more terms than this, since code may have to test it.
const LARGEST_UNFOLDING: usize = 120;
/// How deeply the constructors of an argument are matched against a summary.
const ARGUMENT_DEPTH: usize = 3;

impl Description<'_, '_> {
    pub(super) fn look_through(&mut self, graph: &Graph, call: Node) {
        let value = self.partial(call);
        let shape = match self.library.tier == Tier::Direct
            && !self.library.calls.has_supplied_inverses()
        {
            true => self.library.shapes.of(graph, call),
            false => self.library.shapes.by_need(graph, call),
        };
        self.conditions.push(self.library.shapes.condition(&mut self.library.terms, shape, value));
        if let NodeKind::Invoke { function, inverted: false, arguments } = &graph[call]
            && self.detail >= Detail::Unfolded
            && self.unfoldings < MOST_UNFOLDINGS
            && !self.within.contains(function)
        {
            self.unfoldings += 1;
            self.unfold(*function, arguments, value);
        }
        if let Some(made) = self.derivation.clone().calls.get(&call)
            && self.detail == Detail::Relations
        {
            let arguments: Vec<_> =
                made.arguments.iter().map(|&it| self.outline(it, ARGUMENT_DEPTH)).collect();
            self.conditions.push(relation(self.library, made.function, &arguments, value));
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

    /// The value of `node` as far as it is at hand or written out as constructors.
    fn outline(&mut self, node: Node, depth: usize) -> Term {
        match &self.values.graph.clone()[node] {
            NodeKind::Construct(made, fields) if depth > 0 && !self.values.is_leaf(node) => {
                let fields = fields.iter().map(|&field| self.outline(field, depth - 1)).collect();
                self.library.terms.construct(*made, fields)
            }
            _ => self.partial(node),
        }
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
        let branching = flatten(library, &graph, graph.body, (&[], &graph.parameters), &[], &[]);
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
