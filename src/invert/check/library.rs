//! What is known of a program's functions whichever way they are called.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::Branching;
use super::calls::{Calls, changing_parameters};
use super::graph::{self, Graph};
use super::shapes::Shapes;
use super::values::Values;
use crate::invert::prover::Definedness;
use crate::ir::core::{Helper, HelperId, Term, Terms};
use crate::ir::program::{FunctionId, Program};
use crate::support::source::Span;

pub(super) struct Library<'a> {
    pub program: &'a Program,
    pub terms: Terms,
    pub graphs: PrimaryMap<FunctionId, Rc<Graph>>,
    pub calls: Calls,
    pub tails: Calls,
    /// Whether a read-only expression may call the function.
    pub pure: SecondaryMap<FunctionId, bool>,
    /// Parameters that are part of a loop's state, so cannot be read-only there.
    pub changing: FxHashSet<(FunctionId, usize)>,
    pub shapes: Shapes,
    pub definedness: Definedness,
    /// Each function's branches with nothing read-only, for looking through its calls.
    pub unfoldings: FxHashMap<FunctionId, Option<Rc<Branching>>>,
    /// Stands for any value that a description cannot recover.
    pub unknown: Term,
    helpers: FxHashMap<FunctionId, HelperId>,
    slots: Vec<Term>,
}

impl<'a> Library<'a> {
    pub fn new(program: &'a Program, target: Target) -> Self {
        let calls = Calls::all(program);
        let pure = calls.purity();
        let build = |function| Rc::new(graph::build(program, function, &pure));
        let graphs: PrimaryMap<_, _> = program.functions.keys().map(build).collect();
        let tails = Calls::tails(&graphs);
        let mut terms = Terms::new(program.types.clone(), target);
        let unknown = terms.new_variable(None, Span::default());
        Library {
            program,
            unknown: terms.variable(unknown),
            terms,
            changing: changing_parameters(&graphs, &tails),
            shapes: Shapes::new(graphs.clone(), program.types.clone()),
            graphs,
            calls,
            tails,
            pure,
            definedness: Definedness::default(),
            unfoldings: FxHashMap::default(),
            helpers: FxHashMap::default(),
            slots: vec![],
        }
    }

    pub fn name(&self, function: FunctionId) -> &'a str {
        &self.program.functions[function].name
    }

    /// A variable that serves only to reason with.
    pub fn symbol(&mut self) -> Term {
        let variable = self.terms.new_variable(None, Span::default());
        self.terms.variable(variable)
    }

    /// The symbol for an argument by position, so that equal calling contexts are one term.
    pub fn slot(&mut self, position: usize) -> Term {
        while self.slots.len() <= position {
            let symbol = self.symbol();
            self.slots.push(symbol);
        }
        self.slots[position]
    }

    pub fn slots(&self) -> &[Term] {
        &self.slots
    }

    pub fn is_helper(&self, function: FunctionId) -> bool {
        self.helpers.contains_key(&function)
    }

    /// The function as read-only expressions call it, if they may.
    pub fn helper(&mut self, function: FunctionId) -> Option<HelperId> {
        if let Some(&helper) = self.helpers.get(&function) {
            return Some(helper);
        }
        self.pure[function].then_some(())?;
        let (graph, span) = (self.graphs[function].clone(), self.program.functions[function].span);
        let (mut values, mut parameters) = (Values::new(graph.clone(), span), vec![]);
        for &node in &graph.parameters {
            parameters.push(values.hold_variable(&mut self.terms, node));
        }
        let body = values.term(self, graph.body)?;
        let name = self.name(function).into();
        let helper = self.terms.helpers.push(Helper { name, source: function, parameters, body });
        self.helpers.insert(function, helper);
        Some(helper)
    }
}
