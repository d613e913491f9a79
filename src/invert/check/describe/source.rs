//! A branch that has been given its steps, kept so that it can be described in any detail.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Description, Detail};
use crate::invert::check::branches::{Branching, Premise, parameters};
use crate::invert::check::callees::Callee;
use crate::invert::check::graph::{Graph, Node};
use crate::invert::check::library::Library;
use crate::invert::check::values::Values;
use crate::ir::core::{FunctionId, Term};

#[derive(Clone)]
pub(in crate::invert::check) struct Source {
    pub graph: Rc<Graph>,
    pub branching: Rc<Branching>,
    pub branch: usize,
    pub premises: Vec<Premise>,
    pub results: Vec<Node>,
    pub derivation: Rc<Derivation>,
}

/// What was decided in finding the steps of a branch, and of those that lead to it through cuts.
#[derive(Clone, Default)]
pub(in crate::invert::check) struct Derivation {
    pub calls: FxHashMap<Node, MadeCall>,
    /// Whether the branch is taken only where an assumption is false.
    pub always_fails: bool,
    pub solved: Vec<Solved>,
}

/// A system of equations that was solved.
#[derive(Clone)]
pub(in crate::invert::check) struct Solved {
    pub results: Vec<Node>,
    /// The variables in which the rest is stated.
    pub reads: Vec<(Node, Term)>,
    pub found: Vec<(Node, Term)>,
    /// What holds of the results after every forward run.
    pub image: Term,
}

#[derive(Clone)]
pub(in crate::invert::check) struct MadeCall {
    pub function: FunctionId,
    /// The read-only ones first.
    pub arguments: Vec<Node>,
}

impl MadeCall {
    pub fn new(callee: &Callee, arguments: &[Node]) -> MadeCall {
        let mut ordered: Vec<_> = callee.consumed.iter().zip(arguments).collect();
        ordered.sort_by_key(|pair| pair.0);
        MadeCall { function: callee.function, arguments: ordered.iter().map(|it| *it.1).collect() }
    }
}

impl Derivation {
    pub fn calls_function(&self, function: FunctionId) -> bool {
        self.calls.values().any(|call| call.function == function)
    }
}

impl Source {
    /// What holds of the branch's results, given as `values`, and of the `known` variables.
    pub fn describe(
        &self,
        library: &mut Library,
        known: &[Term],
        values: &[Term],
        detail: Detail,
    ) -> Vec<Term> {
        let branch = &self.branching.branches[self.branch];
        let given = Values::new(self.graph.clone(), branch.span)
            .given(self.branching.known())
            .with_leaves(parameters(&self.premises))
            .with_facts(&branch.path.facts);
        let mut description = Description::new(library, given, detail);
        description.derivation = self.derivation.clone();
        if detail == Detail::Relations {
            description.read_only = known;
        }
        for (&result, &value) in self.results.iter().zip(values) {
            description.bind(result, value);
        }
        description.finish(&self.premises, &known.iter().chain(values).copied().collect())
    }
}
