//! Undoes calls. The arguments at hand are read-only, and the callee's inverse gives the rest.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::{Among, Scheduler, Task};
use crate::invert::check::branches::parameters;
use crate::invert::check::callees::{Callee, Context, Site};
use crate::invert::check::describe::{Description, Detail, MadeCall};
use crate::invert::check::fault::{self, Refusal};
use crate::invert::check::graph::{Fact, Node, NodeKind, Test};
use crate::invert::check::instances::Checker;
use crate::invert::check::library::Library;
use crate::invert::check::plans::Tier;
use crate::invert::check::values::Values;
use crate::ir::core::{Certainty, Pattern, StepKind, Term};

impl Scheduler<'_, '_> {
    fn arguments(&self, root: Node) -> Option<Vec<Node>> {
        match &self.task.graph[root] {
            NodeKind::Invoke { arguments, .. } => Some(arguments.clone()),
            _ => self.inner_cases.arguments.get(&root).cloned(),
        }
    }

    fn at_hand(&mut self, nodes: &[Node]) -> Vec<bool> {
        let (library, values) = (&mut self.checker.library, &mut self.held.values);
        nodes.iter().map(|&node| values.term(library, node).is_some()).collect()
    }

    /// Undoes the calls that lack the fewest arguments, since the others may yet get more.
    /// A call that is not ready is undone only if it can be made again for those that need it.
    pub(super) fn undo_calls(&mut self, among: Among) -> bool {
        let graph = self.task.graph;
        let roots: Vec<_> = match among {
            Among::Ready => self.held.ready.iter().copied().collect(),
            Among::Open => {
                self.held.open.keys().copied().filter(|&root| graph.nodes[root].pure).collect()
            }
        };
        let mut calls = vec![];
        for root in roots {
            let Some(arguments) = self.arguments(root) else { continue };
            let at_hand = self.at_hand(&arguments);
            let lacking = arguments.iter().zip(at_hand).filter(|pair| !pair.1).map(|pair| *pair.0);
            let (count, last) = (lacking.clone().count().max(1), lacking.max());
            // Going forward, recursive calls then come last, and the leftmost field is taken first.
            calls.push((count, graph.nodes[root].pure, Reverse(last), root));
        }
        calls.sort_unstable();
        let mut fewest = None;
        for (count, .., root) in calls {
            if fewest.is_some_and(|fewest| count > fewest || among == Among::Open) {
                break;
            }
            if self.held.open.contains_key(&root) && (self.erase_copy(root) || self.undo_call(root))
            {
                fewest = Some(count);
            }
        }
        fewest.is_some()
    }

    pub(super) fn undo_call(&mut self, root: Node) -> bool {
        let Some((arguments, callee)) = self.find_callee(root) else { return false };
        let (library, held) = (&mut self.checker.library, &mut self.held);
        held.erase_covered(library, root);
        let output = held.supply(library, root);
        self.push_call(root, &arguments, callee, output);
        self.held.finished(root);
        true
    }

    /// Recovers a call's arguments and keeps its result too, for something that needs both.
    pub(super) fn undo_copy_of_call(&mut self) -> bool {
        let roots: Vec<_> = self.held.open.keys().rev().copied().collect();
        roots.into_iter().any(|root| {
            let at_hand = self.at_hand(&self.arguments(root).unwrap_or_default());
            if !at_hand.contains(&false) || self.kept_calls.contains_key(&root) {
                return false;
            }
            let Some((arguments, callee)) = self.find_callee(root) else { return false };
            let (library, held) = (&mut self.checker.library, &mut self.held);
            let Some(value) = held.values.term(library, root) else { return false };
            let variable = held.values.variable_for(&mut library.terms, root);
            let erase = StepKind::Erase { variable, value, certainty: Certainty::Compared };
            held.push(library, erase, self.task.graph.span(root));
            self.kept_calls.insert(root, at_hand);
            self.push_call(root, &arguments, callee, Pattern::Variable(variable));
            true
        })
    }

    /// Lets a `case` that could not be undone read those parts of its arguments that are at hand.
    pub(super) fn lend_parts(&mut self) -> bool {
        let mut progress = false;
        for root in self.held.open.keys().filter(|root| !self.kept_calls.contains_key(root)) {
            if let Some((parts, arguments)) =
                self.inner_cases.parts.get_mut(root).zip(self.inner_cases.arguments.get_mut(root))
            {
                let before = arguments.len();
                arguments
                    .extend(parts.extract_if(.., |part| self.held.values.held(*part).is_some()));
                progress |= arguments.len() > before;
            }
        }
        progress
    }

    fn push_call(&mut self, root: Node, arguments: &[Node], callee: Callee, output: Pattern) {
        let flaws = self.checker.flaws[callee.function];
        let is_inverted = matches!(self.task.graph[root], NodeKind::Invoke { inverted: true, .. });
        // Reading a search of a constant table is one look-up.
        let graph = self.task.graph;
        let is_table = |&it: &Node| graph.nodes[it].constant && !graph.operands(it).is_empty();
        let searches_table = arguments.iter().any(is_table);
        if (flaws.checks > 0 || flaws.is_extended || searches_table) && !is_inverted {
            self.flaws.copies += u32::from(!self.at_hand(arguments).contains(&false));
        }
        let (library, held) = (&mut self.checker.library, &mut self.held);
        let having = |consumed| {
            let each = arguments.iter().zip(&callee.consumed);
            each.filter(move |pair| *pair.1 == consumed).map(|pair| *pair.0)
        };
        let read = having(false).chain(callee.witnesses.iter().copied());
        let known = read.map(|node| held.values.term(library, node)).collect::<Option<_>>();
        let kind = StepKind::Call {
            function: callee.function,
            inverted: is_inverted,
            known: known.expect("only what is at hand is read-only"),
            inputs: having(true).map(|argument| held.receive(library, argument)).collect(),
            outputs: vec![output],
        };
        held.push(library, kind, self.task.graph.span(root));
        if !is_inverted {
            self.derivation.calls.insert(root, MadeCall::new(&callee, arguments));
        }
        if self.task.tail_call == Some(root) {
            self.tail_callee = Some(callee);
        }
    }

    fn find_callee(&mut self, root: Node) -> Option<(Vec<Node>, Callee)> {
        self.held.can_supply(&mut self.checker.library, root).then_some(())?;
        let assumes =
            |checker: &Checker, callee: &Callee| checker.flaws[callee.function].assumptions > 0;
        self.callee_of(root).filter(|(_, callee)| self.may_assume || !assumes(self.checker, callee))
    }

    /// The arguments of the call at `root`, and what serves it with those that are now at hand.
    pub(super) fn callee_of(&mut self, root: Node) -> Option<(Vec<Node>, Callee)> {
        let arguments = self.arguments(root)?;
        let mut at_hand = self.at_hand(&arguments);
        if self.refusals.get(&root).is_some_and(|(before, _)| *before == at_hand) {
            return None;
        }
        if let Some(before) = self.kept_calls.get(&root) {
            at_hand.clone_from(before);
        }
        match self.resolve(root, &arguments, &at_hand) {
            Ok(callee) => Some((arguments, callee)),
            Err(refusal) => {
                self.refusals.insert(root, (at_hand, refusal));
                None
            }
        }
    }

    fn resolve(
        &mut self,
        root: Node,
        arguments: &[Node],
        at_hand: &[bool],
    ) -> Result<Callee, Refusal> {
        let graph = self.task.graph;
        let mut consumed: Vec<_> = at_hand.iter().map(|at_hand| !at_hand).collect();
        let NodeKind::Invoke { function, inverted, .. } = graph[root] else {
            let select = graph.negations.get(&root).copied().unwrap_or(root);
            let facts = self.facts_within(arguments);
            return self.checker.branches(graph, select, arguments, consumed, facts);
        };
        let called_here = |library: &Library, refusal: Refusal| match root == graph.outer_call {
            true => refusal,
            false => refusal.called_at(library, function, graph.span(root)),
        };
        if inverted {
            if let Some(index) = consumed[..consumed.len() - 1].iter().position(|&lacking| lacking)
            {
                return Err(fault::inverse_lacks_argument(
                    &self.checker.library,
                    graph,
                    root,
                    index,
                )
                .into());
            }
            consumed.iter_mut().rev().take(1).for_each(|last| *last = true);
            let found = self.checker.entry_point(function);
            let found = found.map_err(|refusal| called_here(&self.checker.library, refusal))?;
            return Ok(Callee::plain(found, consumed));
        }
        let is_tail = self.task.tail_call == Some(root);
        let in_own_loop =
            is_tail && self.checker.library.tails.share_cycle(graph.function, function);
        // With all its arguments at hand, a call that is not read consumes a copy of the last, or
        // failing that none. Otherwise it may leave out the branches that this one has no use for.
        let (mut modes, is_copy) = (vec![(consumed.clone(), false)], !consumed.contains(&true));
        if is_copy && !consumed.is_empty() {
            modes.insert(
                0,
                ((1..=consumed.len()).map(|count| count == consumed.len()).collect(), false),
            );
            modes.truncate(consumed.len());
        } else if self.checker.library.tier > Tier::Direct {
            modes.push((consumed, true));
        }
        let mut first_refusal = None;
        for (consumed, is_narrowed) in modes {
            let unwanted = if is_narrowed { self.unwanted_of(root) } else { vec![] };
            if is_narrowed && unwanted.is_empty() {
                continue;
            }
            let (task, values) = (self.task, &mut self.held.values);
            let context = &mut |library: &mut Library, consumed: &[bool], detail| {
                describe_context(library, task, values, arguments, consumed, detail)
            };
            let caller = graph.function;
            match self.checker.call(Site {
                caller,
                function,
                consumed,
                unwanted,
                in_own_loop,
                is_copy,
                context,
            }) {
                Ok(callee) => return Ok(callee),
                Err(refusal) => _ = first_refusal.get_or_insert(refusal),
            }
        }
        Err(called_here(&self.checker.library, first_refusal.expect("there is a mode")))
    }

    /// What the branch knows of `nodes` and their parts. It leaves out that one is a part of
    /// another, since a part that is only lent must not go into the whole.
    fn facts_within(&self, nodes: &[Node]) -> Vec<Test> {
        let (mut pending, mut facts) = (nodes.to_vec(), vec![]);
        let own: FxHashSet<_> = nodes.iter().collect();
        while let Some(node) = pending.pop() {
            if let Some(fact) = self.held.values.fact(node) {
                if let Fact::Made(_, fields) = fact {
                    if fields.iter().any(|field| own.contains(field)) {
                        continue;
                    }
                    pending.extend(fields);
                }
                facts.push((node, fact.clone()));
            }
        }
        facts
    }
}

/// What the branch knows of a call's arguments. A part that the caller can compute is a witness.
fn describe_context(
    library: &mut Library,
    task: Task,
    outside: &mut Values,
    arguments: &[Node],
    consumed: &[bool],
    detail: Detail,
) -> Context {
    let slots: Vec<_> = (0..arguments.len()).map(|position| library.slot(position)).collect();
    let values = Values::new(task.graph.clone(), task.branch.span)
        .with_leaves(parameters(task.premises))
        .with_facts(&task.branch.path.facts);
    let mut description = Description::new(library, values, detail);
    let (mut witnesses, mut allowed) = (vec![], slots.iter().copied().collect::<FxHashSet<Term>>());
    let each = || arguments.iter().zip(&slots).zip(consumed);
    for ((&argument, &slot), _) in each().filter(|pair| !pair.1) {
        description.bind(argument, slot);
    }
    let mut witness = |library: &mut Library, node| {
        outside.term(library, node).filter(|_| detail > Detail::Own)?;
        let slot = library.slot(slots.len() + witnesses.len());
        witnesses.push(node);
        allowed.insert(slot);
        Some(slot)
    };
    for ((&argument, &slot), _) in each().filter(|pair| *pair.1) {
        description.bind_with(argument, slot, &mut witness);
    }
    let premises = if detail > Detail::Own { task.premises } else { &[] };
    Context { conditions: description.finish(premises, &allowed), witnesses }
}
