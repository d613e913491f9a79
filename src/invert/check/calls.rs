//! Who calls whom: recursion, and the cycles of tail calls that may become loops.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Node, NodeKind};
use crate::ir::program::{ExpressionKind, FunctionId, Program};
use crate::support::components::components;

/// A directed graph on functions, with its strongly connected groups.
pub(super) struct Calls {
    callees: Vec<Vec<usize>>,
    group: Vec<usize>,
    in_cycle: Vec<bool>,
    /// Whether a function is, or reaches, one that is in a cycle or was marked.
    tainted: Vec<bool>,
    /// Each use of `invert`, by its user and the function that it inverts. Callees come first.
    pub inversions: Vec<(FunctionId, FunctionId)>,
    /// The inverse that a pragma gives a function. That is reached from it, but not called.
    supplied: FxHashMap<FunctionId, FunctionId>,
}

impl Calls {
    fn new(callees: Vec<Vec<usize>>, mut tainted: Vec<bool>) -> Calls {
        let (mut group, mut in_cycle) = (vec![0; callees.len()], vec![false; callees.len()]);
        for (number, members) in components(&callees).into_iter().enumerate() {
            for &member in &members {
                group[member] = number;
                in_cycle[member] = members.len() > 1 || callees[member].contains(&member);
                tainted[member] |= in_cycle[member] || callees[member].iter().any(|&c| tainted[c]);
            }
        }
        Calls {
            callees,
            group,
            in_cycle,
            tainted,
            inversions: vec![],
            supplied: FxHashMap::default(),
        }
    }

    /// Every call. A function that uses `invert` is tainted.
    pub fn all(program: &Program) -> Calls {
        let (mut callees, mut inverts, mut inversions) = (vec![], vec![], vec![]);
        for (caller, function) in &program.functions {
            let (mut called, before) = (vec![], inversions.len());
            function.each_expression(&mut |expression| {
                if let ExpressionKind::Call { function, inverted, .. } = expression.kind {
                    called.push(function.index());
                    inversions.extend(inverted.then_some((caller, function)));
                }
            });
            callees.push(called);
            inverts.push(inversions.len() > before);
        }
        let supplied = program.functions.iter().filter_map(|(id, it)| Some((id, it.inverse?)));
        let calls = Calls::new(callees, inverts);
        inversions.sort_by_key(|&(_, inverted)| calls.group[inverted.index()]);
        Calls { inversions, supplied: supplied.collect(), ..calls }
    }

    /// The calls in tail position. One of a function with a supplied inverse is no part of a loop.
    pub fn tails(program: &Program, graphs: &PrimaryMap<FunctionId, Rc<Graph>>) -> Calls {
        let is_plain = |callee: &FunctionId| program.functions[*callee].inverse.is_none();
        let callees = |graph| {
            tail_calls(graph).map(|it| it.0).filter(is_plain).map(EntityRef::index).collect()
        };
        Calls::new(graphs.values().map(|graph| callees(graph)).collect(), vec![false; graphs.len()])
    }

    pub fn in_cycle(&self, function: FunctionId) -> bool {
        self.in_cycle[function.index()]
    }

    pub fn share_cycle(&self, one: FunctionId, other: FunctionId) -> bool {
        self.group[one.index()] == self.group[other.index()] && self.in_cycle(one)
    }

    /// Whether `join` is in a cycle only by calling `function`.
    pub fn only_leads_back(&self, join: FunctionId, function: FunctionId) -> bool {
        join != function
            && self.share_cycle(join, function)
            && self.callees(join).all(|it| it == function || !self.share_cycle(join, it))
    }

    pub fn has_supplied_inverses(&self) -> bool {
        !self.supplied.is_empty()
    }

    pub fn leads_to_cycle(&self, function: FunctionId) -> bool {
        self.tainted[function.index()]
    }

    /// For each function, whether it reaches no recursion and no `invert`.
    pub fn purity(&self) -> SecondaryMap<FunctionId, bool> {
        self.tainted.iter().enumerate().map(|(index, bad)| (FunctionId::new(index), !bad)).collect()
    }

    pub fn callees(&self, function: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.callees[function.index()].iter().copied().map(FunctionId::new)
    }

    /// The functions that some function outside their own cycle calls.
    pub fn called_from_outside(&self) -> FxHashSet<FunctionId> {
        let calls = self.callees.iter().enumerate().flat_map(|(caller, callees)| {
            callees.iter().filter(move |&&callee| self.group[callee] != self.group[caller])
        });
        calls.copied().map(FunctionId::new).collect()
    }

    /// `functions` and all that reach them.
    pub fn reaching(&self, functions: Vec<FunctionId>) -> FxHashSet<FunctionId> {
        let mut callers = vec![vec![]; self.callees.len()];
        for (caller, callees) in self.callees.iter().enumerate() {
            callees.iter().for_each(|&callee| callers[callee].push(caller));
        }
        let reversed = Calls::new(callers, vec![false; self.callees.len()]);
        reversed.reached(&functions).into_iter().collect()
    }

    /// `roots` and all that they reach.
    pub fn reached(&self, roots: &[FunctionId]) -> Vec<FunctionId> {
        let (mut pending, mut seen) = (roots.to_vec(), FxHashSet::default());
        let mut reached = vec![];
        while let Some(function) = pending.pop() {
            if seen.insert(function) {
                reached.push(function);
                pending.extend(self.callees(function).chain(self.supplied.get(&function).copied()));
            }
        }
        reached
    }
}

fn tail_calls(graph: &Graph) -> impl Iterator<Item = (FunctionId, &[Node])> {
    graph.results().into_iter().filter_map(|result| match &graph[result] {
        NodeKind::Invoke { function, inverted: false, arguments } => {
            Some((*function, &arguments[..]))
        }
        _ => None,
    })
}

/// The tail calls that stay within the cycles of `members`, each by its caller and its node.
pub(super) fn tail_calls_within(
    graphs: &PrimaryMap<FunctionId, Rc<Graph>>,
    tails: &Calls,
    members: &[FunctionId],
) -> Vec<(FunctionId, Node)> {
    let (mut pending, mut seen, mut calls) = (members.to_vec(), FxHashSet::default(), vec![]);
    while let Some(caller) = pending.pop() {
        if !seen.insert(caller) {
            continue;
        }
        for result in graphs[caller].results() {
            if let NodeKind::Invoke { function, inverted: false, .. } = graphs[caller][result]
                && tails.share_cycle(caller, function)
            {
                calls.push((caller, result));
                pending.push(function);
            }
        }
    }
    calls
}

/// The parameters that some tail call within a cycle does not pass on unchanged.
pub(super) fn changing_parameters(
    graphs: &PrimaryMap<FunctionId, Rc<Graph>>,
    tails: &Calls,
) -> FxHashSet<(FunctionId, usize)> {
    let (mut pending, mut passed_to) = (vec![], FxHashMap::<_, Vec<_>>::default());
    for (caller, graph) in graphs {
        for (callee, arguments) in tail_calls(graph).filter(|c| tails.share_cycle(caller, c.0)) {
            for (to, &argument) in arguments.iter().enumerate() {
                match graph.parameters.binary_search(&graph.original(argument)) {
                    Ok(from) if caller != callee || from == to => {
                        passed_to.entry((caller, from)).or_default().push((callee, to));
                    }
                    _ => pending.push((callee, to)),
                }
            }
        }
    }
    let mut changing = FxHashSet::default();
    while let Some(parameter) = pending.pop() {
        changing.insert(parameter);
        pending.extend(passed_to.remove(&parameter).into_iter().flatten());
    }
    changing
}
