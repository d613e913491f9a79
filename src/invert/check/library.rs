//! What is known of a program's functions whichever way they are called.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::Branching;
use super::calls::{Calls, changing_parameters};
use super::graph::{self, Graph};
use super::plans::Reads;
use super::shapes::Shapes;
use super::values::Values;
use crate::invert::prover::Definedness;
use crate::ir::core::{Helper, HelperId, Term, Terms};
use crate::ir::program::{FunctionId, Program};

pub(super) struct Library<'a> {
    pub program: &'a Program,
    pub terms: Terms,
    pub graphs: PrimaryMap<FunctionId, Rc<Graph>>,
    pub calls: Calls,
    pub tails: Calls,
    /// Whether the function reaches no recursion and no `invert`.
    pub pure: SecondaryMap<FunctionId, bool>,
    /// The functions that reach an `invert`.
    inverting: FxHashSet<FunctionId>,
    /// The graphs for [`Reads::Any`], made on demand.
    reading_graphs: FxHashMap<FunctionId, Rc<Graph>>,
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
        Library {
            program,
            unknown: terms.symbol(),
            terms,
            changing: changing_parameters(&graphs, &tails),
            shapes: Shapes::new(graphs.clone(), program.types.clone()),
            graphs,
            inverting: calls.inverting(),
            reading_graphs: FxHashMap::default(),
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

    pub fn may_read(&self, reads: Reads, function: FunctionId) -> bool {
        match reads {
            Reads::Simple => self.pure[function],
            Reads::Any => !self.inverting.contains(&function),
        }
    }

    pub fn graph(&mut self, function: FunctionId, reads: Reads) -> Rc<Graph> {
        let graph = &self.graphs[function];
        if reads == Reads::Simple || self.pure[function] {
            return graph.clone();
        }
        let reading = || Rc::new(graph.reading(|callee| !self.inverting.contains(&callee)));
        self.reading_graphs.entry(function).or_insert_with(reading).clone()
    }

    /// A variable that serves only to reason with.
    pub fn symbol(&mut self) -> Term {
        self.terms.symbol()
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
        self.may_read(Reads::Any, function).then_some(())?;
        let (graph, span) =
            (self.graph(function, Reads::Any), self.program.functions[function].span);
        let (mut values, mut parameters) = (Values::new(graph.clone(), span), vec![]);
        for &node in &graph.parameters {
            parameters.push(values.hold_variable(&mut self.terms, node));
        }
        // It is declared before its body is made, since that may call it.
        let (name, recursive) = (self.name(function).into(), self.calls.in_cycle(function));
        let (source, result) = (Some(function), graph.type_of(graph.body));
        let declared = Helper { name, source, parameters, result, recursive, body: Term::FALSE };
        let helper = self.terms.helpers.push(declared);
        self.helpers.insert(function, helper);
        let body = values.term(self, graph.body).expect("all that it reaches can be read");
        self.terms.helpers[helper].body = body;
        Some(helper)
    }
}
