//! What is known of a program's functions whichever way they are called.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::Branching;
use super::calls::{Calls, changing_parameters};
use super::graph::{self, Graph};
use super::plans::{Reads, Tier};
use super::summary::{Evaluation, Relations, Shapes};
use super::values::Values;
use crate::invert::numbers::Numbers;
use crate::invert::prover::Definedness;
use crate::ir::core::{self, Helper, HelperId, Term, TermKind, Terms};
use crate::ir::program::{FunctionId, Program, Type};
use crate::support::source::Span;
use crate::support::stack::deep;

/// How many calls of helpers are unfolded in one term.
const MOST_INLINED: usize = 64;

pub(super) struct Library<'a> {
    pub program: &'a Program,
    pub terms: Terms,
    pub graphs: PrimaryMap<FunctionId, Rc<Graph>>,
    pub calls: Calls,
    pub tails: Calls,
    /// Whether the function reaches no recursion and no `invert`.
    pub pure: SecondaryMap<FunctionId, bool>,
    /// That of the function that is being checked.
    pub tier: Tier,
    /// The functions under `invert` that are accepted, so that a read-only expression may invert
    /// them too. Each has its core function, and once it is read the helper that undoes that.
    inverses: FxHashMap<FunctionId, (core::FunctionId, Option<HelperId>)>,
    /// Those helpers that have no body yet.
    pub undefined_inverses: Vec<(HelperId, core::FunctionId)>,
    /// The functions that reach an `invert`, and those that reach one that cannot be read.
    inverting: FxHashSet<FunctionId>,
    unreadable: FxHashSet<FunctionId>,
    /// The graphs for [`Reads::Any`], made on demand.
    reading_graphs: FxHashMap<FunctionId, Rc<Graph>>,
    /// Parameters that are part of a loop's state, so cannot be read-only there.
    pub changing: FxHashSet<(FunctionId, usize)>,
    pub shapes: Shapes,
    pub strict_shapes: Shapes,
    pub relations: Relations,
    pub numbers: Numbers,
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
        let tails = Calls::tails(program, &graphs);
        let inverting = calls.reaching(calls.inversions.iter().map(|it| it.0).collect());
        let mut terms = Terms::new(program.types.clone(), target);
        Library {
            program,
            unknown: terms.symbol(),
            terms,
            changing: changing_parameters(&graphs, &tails),
            shapes: Shapes::new(graphs.clone(), program.types.clone(), Evaluation::AsCompiled),
            strict_shapes: Shapes::new(graphs.clone(), program.types.clone(), Evaluation::Strict),
            relations: Relations::default(),
            numbers: Numbers::default(),
            graphs,
            tier: Tier::Extended,
            inverses: FxHashMap::default(),
            undefined_inverses: vec![],
            unreadable: inverting.clone(),
            inverting,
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

    pub fn may_read(&self, reads: Reads, function: FunctionId, inverted: bool) -> bool {
        match (reads, inverted) {
            (Reads::Simple, _) => self.pure[function] && !inverted,
            (Reads::Any, false) => !self.unreadable.contains(&function),
            (Reads::Any, true) => self.inverses.contains_key(&function),
        }
    }

    /// Lets read-only expressions use `invert function`, which is `checked` run backward.
    pub fn add_inverse(&mut self, function: FunctionId, checked: core::FunctionId) {
        self.inverses.insert(function, (checked, None));
        let left = self.calls.inversions.iter().filter(|it| !self.inverses.contains_key(&it.1));
        self.unreadable = self.calls.reaching(left.map(|it| it.0).collect());
        self.reading_graphs.clear();
    }

    pub fn graph(&mut self, function: FunctionId, reads: Reads) -> Rc<Graph> {
        let graph = &self.graphs[function];
        if reads == Reads::Simple || self.pure[function] {
            return graph.clone();
        }
        let reading = || {
            Rc::new(graph.reading(|callee, inverted| self.may_read(Reads::Any, callee, inverted)))
        };
        let graph = self.reading_graphs.get(&function).cloned().unwrap_or_else(reading);
        self.reading_graphs.insert(function, graph.clone());
        graph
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
        self.may_read(Reads::Any, function, false).then_some(())?;
        let (graph, span) =
            (self.graph(function, Reads::Any), self.program.functions[function].span);
        let (mut values, mut parameters) = (Values::new(graph.clone(), span), vec![]);
        for &node in &graph.parameters {
            parameters.push(values.hold_variable(&mut self.terms, node));
        }
        // It is declared before its body is made, since that may call it.
        let (name, recursive) = (self.name(function).into(), self.calls.in_cycle(function));
        let (source, result) =
            (Some(function).filter(|it| !self.inverting.contains(it)), graph.type_of(graph.body));
        let declared = Helper {
            name,
            source,
            parameters,
            result,
            recursive,
            is_exact_test: false,
            body: Term::FALSE,
        };
        let helper = self.terms.helpers.push(declared);
        self.helpers.insert(function, helper);
        let body = values.term(self, graph.body).expect("all that it reaches can be read");
        self.terms.helpers[helper].body = body;
        if recursive {
            self.definedness.prove_total(&mut self.terms, helper);
        }
        Some(helper)
    }

    /// `invert function` as read-only expressions call it, if they may.
    pub fn inverse_helper(&mut self, function: FunctionId) -> Option<HelperId> {
        let (checked, helper) = *self.inverses.get(&function)?;
        helper.or_else(|| {
            let written = &self.program.functions[function];
            let mut types = written.parameters.clone();
            let input = std::mem::replace(types.last_mut()?, written.result.clone());
            let (helper, _) = self.declare(format!("un{}", written.name), &types, input);
            self.inverses.insert(function, (checked, Some(helper)));
            self.undefined_inverses.push((helper, checked));
            Some(helper)
        })
    }

    /// Adds a helper that has no source, for the caller to give a body. Also gives its parameters.
    pub fn declare(&mut self, name: String, types: &[Type], result: Type) -> (HelperId, Vec<Term>) {
        let terms = &mut self.terms;
        let parameters: Vec<_> =
            types.iter().map(|it| terms.new_variable(None, Span::default(), it.clone())).collect();
        let values = parameters.iter().map(|&parameter| terms.variable(parameter)).collect();
        let (recursive, is_exact_test, body) = (true, false, Term::FALSE);
        let helper =
            Helper { name, source: None, parameters, result, recursive, is_exact_test, body };
        (terms.helpers.push(helper), values)
    }

    /// `term`, with the first few calls of helpers that are not recursive replaced by their bodies.
    pub fn inlined(&mut self, term: Term) -> Term {
        self.inline_within(term, &mut FxHashMap::default(), &mut (0..MOST_INLINED))
    }

    fn inline_within(
        &mut self,
        term: Term,
        done: &mut FxHashMap<Term, Term>,
        allowed: &mut std::ops::Range<usize>,
    ) -> Term {
        if let Some(&inlined) = done.get(&term) {
            return inlined;
        }
        let inlined = deep(|| match self.terms[term].clone() {
            TermKind::Call(helper, arguments)
                if !self.terms.helpers[helper].recursive && allowed.next().is_some() =>
            {
                let body = self.terms.inline(helper, &arguments);
                self.inline_within(body, done, allowed)
            }
            kind => {
                let operands =
                    kind.operands().iter().map(|&it| self.inline_within(it, done, allowed));
                let operands = operands.collect();
                self.terms.with_operands(term, operands)
            }
        });
        done.insert(term, inlined);
        inlined
    }
}
