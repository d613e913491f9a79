//! Makes the rules of one core function: one for each branch that can be reached, with a state for
//! each function that a tail call enters as an edge of a loop.

use std::collections::VecDeque;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::arrivals::{Arrival, Draft, Ending};
use super::assemble::TailCall;
use super::branches::{Branching, Outcome, Premise, condensed, flatten};
use super::describe::{Derivation, Detail, Source};
use super::fault::{self, Refusal};
use super::graph::{Graph, Node, NodeKind};
use super::instances::{Checker, Instance, Quality};
use super::plans::{Reads, Tails};
use super::recover::{Schedule, Task, schedule};
use super::values::Values;
use crate::invert::prover::Index;
use crate::ir::core::{self, Choice, Origin, Rule, RuleId, Side, State, StateId, Term, Variable};
use crate::ir::program::{FunctionId, Type, TypeArguments};
use crate::support::stack::deep;

/// A state that rules leave, with the branches that they come from.
struct Place {
    graph: Rc<Graph>,
    /// What the graph's type parameters stand for in the function that is being made.
    type_arguments: TypeArguments,
    branching: Rc<Branching>,
    /// What held on the way, after a cut or from the caller.
    premises: Vec<Premise>,
    /// How the rules before a cut were found.
    earlier: Rc<Derivation>,
    rules: Vec<Option<RuleId>>,
    reached: Vec<bool>,
    unreached: usize,
    index: Option<Index>,
}

pub(super) struct Builder<'a, 'p> {
    checker: &'a mut Checker<'p>,
    instance: &'a Instance,
    id: core::FunctionId,
    reads: Reads,
    plan: Tails,
    edges: &'a FxHashSet<TailCall>,
    pub draft: Draft,
    places: SecondaryMap<StateId, Option<usize>>,
    place_list: Vec<Place>,
    /// The state of each function in the loop, by the terms for its read-only arguments.
    loop_states: FxHashMap<(FunctionId, Vec<Option<Term>>, TypeArguments), StateId>,
    pending: VecDeque<(StateId, usize)>,
    faults: Vec<fault::Fault>,
    /// Whether some tail call became an edge.
    pub tail_calls_matter: bool,
}

impl<'a, 'p> Builder<'a, 'p> {
    pub fn new(
        checker: &'a mut Checker<'p>,
        instance: &'a Instance,
        id: core::FunctionId,
        reads: Reads,
        plan: Tails,
        edges: &'a FxHashSet<TailCall>,
    ) -> Self {
        let library = &mut checker.library;
        let graph = library.graphs[instance.function].clone();
        let (name, span) = (library.name(instance.function), graph.span(instance.body));
        let is_branches = ![graph.body, graph.outer_call].contains(&instance.body);
        let origin = if is_branches { Origin::Branches } else { Origin::Source }(instance.function);
        let consumed = instance.parameters.iter().zip(&instance.consumed).filter(|it| *it.1);
        let taken = consumed.map(|(&node, _)| graph.type_of(node)).collect();
        let mut states = PrimaryMap::new();
        states.push(State::new((!is_branches).then(|| name.into()), span, taken));
        states.push(State::new(None, span, vec![graph.type_of(instance.body)]));
        let rules = PrimaryMap::new();
        let function =
            core::Function { name: name.into(), origin, span, known: vec![], states, rules };
        let draft = Draft::new(function, instance.function, library.symbol());
        Builder {
            checker,
            instance,
            id,
            reads,
            plan,
            edges,
            draft,
            places: SecondaryMap::new(),
            place_list: vec![],
            loop_states: FxHashMap::default(),
            pending: Default::default(),
            faults: vec![],
            tail_calls_matter: false,
        }
    }

    pub fn build(&mut self) -> Result<(), Refusal> {
        self.start()?;
        while let Some((state, branch)) = self.pending.pop_front().or_else(|| self.reach_dead_end())
        {
            self.checker.afford(self.draft.function.span)?;
            if let Err(refusal) = deep(|| self.add_branch(state, branch)) {
                self.faults.extend_from_slice(refusal.faults());
            }
        }
        if !self.faults.is_empty() {
            return Err(Refusal::of(std::mem::take(&mut self.faults)));
        }
        for (state, &place) in self.places.iter() {
            let Some(place) = place.map(|place| &self.place_list[place]) else { continue };
            let function = &mut self.draft.function;
            for (branch, rule) in place.branching.branches.iter().zip(&place.rules) {
                let Some(rule) = *rule else { continue };
                let rivals = branch.rivals.iter().filter_map(|&rival| place.rules[rival]);
                function.rules[rule].from.rivals = rivals.collect();
                function.states[state].leaving.push(rule);
            }
            if function.states[state].leaving.is_empty() {
                return Err(
                    fault::never_returns(&self.checker.library, place.graph.function).into()
                );
            }
            // Leaving clauses out is right only for callers that keep their promise.
            self.draft.relies_on_context |= place.unreached > 0;
        }
        Ok(())
    }

    /// A call that is sure to fail is no error, and fails when it is made. Its state still needs
    /// rules that lead on, so it gets all its branches.
    fn reach_dead_end(&mut self) -> Option<(StateId, usize)> {
        let has_exit = !self.draft.arrivals[StateId::EXIT].is_empty() || !self.faults.is_empty();
        let is_dead_end = |place: &Place| {
            place.unreached > 0 && (!has_exit || place.unreached == place.rules.len())
        };
        let dead_ends = self
            .places
            .iter()
            .filter(|(_, place)| place.is_some_and(|it| is_dead_end(&self.place_list[it])));
        for state in dead_ends.map(|(state, _)| state).collect::<Vec<_>>() {
            self.reach(state, Term::TRUE);
        }
        self.pending.pop_front()
    }

    fn new_known(&mut self, variable: Variable) -> Term {
        self.draft.function.known.push(variable);
        self.checker.library.terms.variable(variable)
    }

    fn start(&mut self) -> Result<(), Refusal> {
        let Instance { function, body, parameters, consumed, facts, context, unwanted, .. } =
            self.instance;
        let graph = self.checker.library.graph(*function, self.reads);
        let mut known = vec![];
        for (&node, &consumed) in parameters.iter().zip(consumed) {
            let (name, span) = graph.any_name(node, graph.span(*body));
            let terms = &mut self.checker.library.terms;
            let variable = (!consumed).then(|| terms.new_variable(name, span, graph.type_of(node)));
            let variable = variable.map(|it| terms.explain(it, Some(graph.meaning(node))));
            known.push(variable.map(|variable| self.new_known(variable)));
        }
        let own = graph.own_type_arguments();
        let Some((conditions, witnesses)) = context else {
            let (known, consumed) = partition(parameters, &known);
            let library = &mut self.checker.library;
            let branching = flatten(library, &graph, *body, (&known, &consumed), facts, unwanted)?;
            self.add_place(StateId::ENTRY, (graph, own), Rc::new(branching), vec![]);
            self.reach(StateId::ENTRY, Term::TRUE);
            return Ok(());
        };
        let state = self.loop_state(*function, known.clone(), own)?;
        let symbols = self.place(state).branching.symbols.clone();
        let symbol_of = |node| symbols.iter().find(|pair| pair.0 == node).map(|pair| pair.1);
        let mut values: Vec<_> = parameters.iter().filter_map(|&node| symbol_of(node)).collect();
        for _ in 0..*witnesses {
            let terms = &mut self.checker.library.terms;
            let variable = terms.new_variable(Some("start".into()), graph.span(*body), Type::OPEN);
            values.push(self.new_known(variable));
        }
        let library = &mut self.checker.library;
        let mut slots =
            values.into_iter().enumerate().map(|(at, to)| (library.slot(at), to)).collect();
        let conditions: Vec<_> =
            conditions.iter().map(|&it| library.terms.substitute(it, &mut slots)).collect();
        let condition = library.terms.all(conditions.iter().copied());
        if !library.tails.in_cycle(*function) {
            self.draft.relies_on_context = true;
            self.place(state).premises.push(Premise { symbols, condition });
        }
        let consumed = self.place(state).branching.consumed().to_vec();
        self.draft.start(state, &graph, &consumed, conditions, *witnesses);
        self.reach(state, condition);
        Ok(())
    }

    fn place(&mut self, state: StateId) -> &mut Place {
        &mut self.place_list[self.places[state].expect("rules leave only from places")]
    }

    fn add_place(
        &mut self,
        state: StateId,
        (graph, type_arguments): (Rc<Graph>, TypeArguments),
        branching: Rc<Branching>,
        premises: Vec<Premise>,
    ) {
        let count = branching.branches.len();
        self.draft.symbols[state] = branching.consumed().iter().map(|pair| pair.1).collect();
        self.places[state] = Some(self.place_list.len());
        let (rules, reached) = (vec![None; count], vec![false; count]);
        self.place_list.push(Place {
            graph,
            type_arguments,
            branching,
            premises,
            earlier: Rc::default(),
            rules,
            reached,
            unreached: count,
            index: None,
        });
    }

    fn loop_state(
        &mut self,
        function: FunctionId,
        known: Vec<Option<Term>>,
        type_arguments: TypeArguments,
    ) -> Result<StateId, Refusal> {
        let key = (function, known.clone(), type_arguments.clone());
        if let Some(&state) = self.loop_states.get(&key) {
            return Ok(state);
        }
        let library = &mut self.checker.library;
        let graph = library.graph(function, self.reads);
        let (given, consumed) = partition(&graph.parameters, &known);
        let branching = flatten(
            library,
            &graph,
            graph.body,
            (&given, &consumed),
            &[],
            &self.instance.unwanted,
        )?;
        let types = graph.types_of(&consumed).iter().map(|it| type_arguments.apply(it)).collect();
        let state = State::new(Some(library.name(function).into()), branching.span, types);
        let state = self.draft.function.states.push(state);
        self.draft.owners[state] = Some(function);
        self.add_place(state, (graph, type_arguments), Rc::new(branching), vec![]);
        self.loop_states.insert(key, state);
        Ok(state)
    }

    /// Queues the branches that values meeting `condition` may take.
    fn reach(&mut self, state: StateId, condition: Term) {
        let place = &mut self.place_list[self.places[state].expect("rules leave only from places")];
        let (terms, branches) = (&mut self.checker.library.terms, &place.branching.branches);
        let mut taken: Vec<_> = if condition == Term::TRUE {
            (0..branches.len()).collect()
        } else {
            let conditions = branches.iter().map(|branch| branch.condition);
            let index = place.index.get_or_insert_with(|| Index::new(terms, conditions));
            index.overlapping_among(terms, condition, |branch| !place.reached[branch]).collect()
        };
        taken.sort_unstable();
        for branch in taken {
            if !std::mem::replace(&mut place.reached[branch], true) {
                place.unreached -= 1;
                self.pending.push_back((state, branch));
            }
        }
    }

    fn add_branch(&mut self, state: StateId, position: usize) -> Result<(), Refusal> {
        let place = self.place(state);
        let (graph, branching) = (place.graph.clone(), place.branching.clone());
        let (mut premises, type_arguments) = (place.premises.clone(), place.type_arguments.clone());
        let (earlier, instance) = (place.earlier.clone(), self.instance);
        let branch = &branching.branches[position];
        premises.push(branching.premise(&mut self.checker.library, branch));
        let task = Task {
            graph: &graph,
            branching: &branching,
            branch,
            premises: &premises,
            earlier: &earlier,
            results: &[],
            unwanted: &instance.unwanted,
            tail_call: None,
        };
        let (to, results, schedule, ending) = match &branch.outcome {
            Outcome::Cut(rest) => {
                let results: Vec<_> = rest.consumed().iter().map(|pair| pair.0).collect();
                let types =
                    graph.types_of(&results).iter().map(|it| type_arguments.apply(it)).collect();
                let to = self.draft.function.states.push(State::new(None, rest.span, types));
                let onward = condensed(&mut self.checker.library.terms, &premises);
                self.add_place(to, (graph.clone(), type_arguments.clone()), rest.clone(), onward);
                self.reach(to, Term::TRUE);
                let schedule = schedule(self.checker, Task { results: &results, ..task })?;
                self.place(to).earlier = Rc::new(schedule.derivation.clone());
                (to, results, schedule, Ending::Plain)
            }
            &Outcome::Result(result) => self.end_branch(task, result, &type_arguments)?,
        };
        self.draft.flaws = self.draft.flaws.plus(schedule.flaws);
        let terms = &mut self.checker.library.terms;
        let built = schedule.from.iter().map(|pattern| terms.built_by(pattern));
        let mut replacements = branching.consumed().iter().map(|pair| pair.1).zip(built).collect();
        let guard = terms.substitute(branch.condition, &mut replacements);
        let side = |state, patterns, guard, choice| Side {
            state,
            patterns,
            guard,
            choice,
            rivals: vec![],
            call: None,
        };
        let rule = self.draft.function.rules.push(Rule {
            from: side(state, schedule.from, guard, Choice::Clause),
            steps: schedule.steps,
            to: side(to, schedule.to, Term::TRUE, Choice::Result),
            span: branch.span,
        });
        let made = self.draft.function.rules[rule].made();
        self.checker.library.terms.instantiate(&made, &type_arguments);
        self.place(state).rules[position] = Some(rule);
        let source = Source {
            graph,
            branching: branching.clone(),
            branch: position,
            premises,
            results,
            derivation: Rc::new(schedule.derivation),
        };
        let arrival = Arrival { rule, source, ending };
        if self.draft.owners[to].is_some() && self.place(to).unreached > 0 {
            let library = &mut self.checker.library;
            let conditions = self.draft.describe(library, &arrival, to, Detail::Own);
            let condition = library.terms.all(conditions);
            self.reach(to, condition);
        }
        self.draft.arrivals[to].push(arrival);
        Ok(())
    }

    /// Schedules a branch that gives `result`, as an exit or as an edge.
    fn end_branch(
        &mut self,
        task: Task,
        result: Node,
        type_arguments: &TypeArguments,
    ) -> Result<(StateId, Vec<Node>, Schedule, Ending), Refusal> {
        let (graph, library) = (task.graph, &self.checker.library);
        let as_exit = Task { results: &[result], ..task };
        let is_whole = self.instance.body == library.graphs[self.instance.function].body;
        let is_own = !task.branching.symbols.iter().any(|pair| pair.0 == result);
        let is_supplied = matches!(graph[result], NodeKind::Invoke { function, .. }
            if library.program.functions[function].inverse.is_some());
        let (&NodeKind::Invoke { function: callee, inverted: false, ref arguments }, true) =
            (&graph[result], is_whole && is_own && !is_supplied)
        else {
            return Ok((
                StateId::EXIT,
                vec![result],
                schedule(self.checker, as_exit)?,
                Ending::Plain,
            ));
        };
        let call = (graph.function, result);
        let may_be_edge = self.plan != Tails::Calls
            && library.tails.share_cycle(graph.function, callee)
            && (self.instance.context.is_some()
                || !library.tails.share_cycle(self.instance.function, callee));
        if !self.edges.contains(&call) {
            let exit = schedule(self.checker, Task { tail_call: Some(result), ..as_exit });
            let quality = exit
                .as_ref()
                .ok()
                .map(|exit| exit.tail_callee.as_ref().map_or(Quality::Proved, |it| it.quality));
            if !may_be_edge || quality.is_some_and(|quality| quality < Quality::CheckedCall) {
                let exit = exit?;
                self.draft.quality = self.draft.quality.max(quality.unwrap_or(Quality::Proved));

                let is_itself = exit.tail_callee.as_ref().is_some_and(|it| {
                    let changes = |at| {
                        self.checker.library.changing.contains(&(callee, at)) && !it.consumed[at]
                    };
                    it.function == self.id && !(0..arguments.len()).any(changes)
                });
                return Ok((
                    StateId::EXIT,
                    vec![result],
                    exit,
                    Ending::TailCall { call, callee, is_itself },
                ));
            }
        }
        self.tail_calls_matter = true;
        let library = &mut self.checker.library;
        let is_join = self.plan.joins_at(library, self.instance, callee);
        let mut read_only =
            Values::new(graph.clone(), task.branch.span).given(task.branching.known());
        let known = arguments.iter().enumerate().map(|(position, &argument)| {
            let changes = !is_join && library.changing.contains(&(callee, position));
            read_only.term(library, argument).filter(|_| !changes)
        });
        let mut known: Vec<_> = known.collect();
        if (is_join || !library.tails.in_cycle(callee)) && known.iter().all(Option::is_some) {
            // Only a value that is passed on can tell this edge from another.
            known.iter_mut().rev().take(1).for_each(|last| *last = None);
        }
        let is_entry = is_join || !library.tails.share_cycle(graph.function, callee);
        let (_, results) = partition(arguments, &known);
        let given = graph.types_of(&[arguments, &[result][..]].concat());
        let given: Vec<_> = given.iter().map(|it| type_arguments.apply(it)).collect();
        let type_arguments = library.graphs[callee].type_arguments(&given);
        let to = self.loop_state(callee, known, type_arguments)?;
        let edge = schedule(self.checker, Task { results: &results, ..task })
            .inspect_err(|_| self.reach(to, Term::TRUE))?;
        Ok((to, results, edge, if is_entry { Ending::Entry } else { Ending::Round }))
    }
}

/// The nodes that have terms, with them, and then the others.
fn partition(nodes: &[Node], terms: &[Option<Term>]) -> (Vec<(Node, Term)>, Vec<Node>) {
    let pairs = || nodes.iter().copied().zip(terms.iter().copied());
    let with = pairs().filter_map(|(node, term)| Some((node, term?))).collect();
    (with, pairs().filter(|pair| pair.1.is_none()).map(|pair| pair.0).collect())
}
