//! Makes one loop of a recursive group.
//!
//! Every state of every member becomes a state of the loop, with the continuation in front: a
//! member's `ENTRY` is its `Eval`, and its `EXIT` its `Apply`. A rule is cut at each recursive call.
//! The part before goes to the callee's `Eval` with a new frame, and the part after leaves from its
//! `Apply` with that frame. So going backward the frame tells which rule entered `Eval`, and the
//! member's own exit tests, in their order, tell which entered `Apply`.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::continuation::{Continuations, Entry, Names};
use super::group::Group;
use crate::ir::core::{
    Core, End, Function, FunctionId, Meaning, Origin, Pattern, Rule, RuleId, Side, State, StateId,
    StateRole, Step, StepKind, Term, Terms, Typer,
};
use crate::support::source::Span;
use crate::support::stack::deep;

/// The loop takes the place of the group's first entry.
pub(super) fn make_loop(core: &mut Core, group: &Group, names: &mut Names) {
    let continuations = Continuations::declare(core, group, names);
    share_meanings(core, group, &continuations.members);
    let leader = group.entries[0].0;
    let Function { name, origin, span, known, states, .. } = &core.functions[leader];
    let ends = [StateId::ENTRY, StateId::EXIT].map(|end| {
        let tagged = continuations.tagged.as_ref().map(|both| vec![both[end.index()].clone()]);
        let types = tagged.unwrap_or_else(|| states[end].types.clone());
        State::new(states[end].name.clone(), states[end].span, types)
    });
    let (states, rules) = (ends.into_iter().collect(), PrimaryMap::new());
    let (name, known) = (name.clone(), known.clone());
    let whole = Function { name, origin: *origin, span: *span, known, states, rules };
    let terms = &mut core.terms;
    let invariants = continuations.members.iter().flat_map(|&id| &core.functions[id].known);
    let invariants =
        invariants.map(|it| (terms.variable(*it), terms.variable(group.invariants[it])));
    let invariants = invariants.collect();
    let first_states = FxHashMap::default();
    let mut builder = LoopBuilder {
        terms,
        group,
        continuations: &continuations,
        whole,
        first_states,
        invariants,
    };

    for &member in &continuations.members {
        builder.add_states(member, &core.functions[member]);
    }
    for (&(member, _), entry) in group.entries.iter().zip(&continuations.entries) {
        builder.add_entry(member, &core.functions[member], entry);
    }
    for &member in &continuations.members {
        builder.add_rules(member, &core.functions[member]);
    }
    let whole = builder.whole;
    for (&(member, wrapper), entry) in group.entries.iter().zip(&continuations.entries) {
        if let Some(wrapper) = wrapper {
            redirect(core, group, (member, wrapper), entry);
        }
    }
    core.functions[leader] = whole;
}

/// Each of the loop's parameters means all that those it replaces meant.
fn share_meanings(core: &mut Core, group: &Group, members: &[FunctionId]) {
    // Two instances of one function may give one name to different parameters.
    let mut only_instances = FxHashMap::default();
    for &member in members {
        if let Origin::Source(source) = core.functions[member].origin {
            only_instances.entry(source).and_modify(|it| *it = None).or_insert(Some(member));
        }
    }
    let mut meanings = FxHashMap::<_, Vec<_>>::default();
    for member in only_instances.into_values().flatten() {
        for &parameter in &core.functions[member].known {
            let meaning = core.terms.variables[parameter].meaning.clone();
            meanings.entry(group.invariants[&parameter]).or_default().extend(meaning);
        }
    }
    for &parameter in &core.functions[group.entries[0].0].known {
        let shared = meanings.remove(&parameter).map(|all| Meaning::Shared(all.into()));
        core.terms.explain(parameter, shared);
    }
}

/// Makes a wrapper's call a call of the loop, which has the first entry's parameters.
fn redirect(
    core: &mut Core,
    group: &Group,
    (member, wrapper): (FunctionId, FunctionId),
    entry: &Entry,
) {
    let leader = group.entries[0].0;
    let own = core.functions[member].known.iter().map(|it| group.invariants[it]);
    let places: FxHashMap<_, usize> = own.zip(0..).collect();
    let order: Vec<_> = core.functions[leader].known.iter().map(|it| places[it]).collect();
    for step in core.functions[wrapper].steps_mut() {
        let StepKind::Call { function, known, inputs, outputs, .. } = &mut step.kind else {
            continue;
        };
        (*function, *known) = (leader, order.iter().map(|&place| known[place]).collect());
        for (patterns, tag) in [inputs, outputs].into_iter().zip(entry.tags.into_iter().flatten()) {
            *patterns = vec![Pattern::Construct(tag, std::mem::take(patterns))];
        }
    }
}

struct LoopBuilder<'a> {
    terms: &'a mut Terms,
    group: &'a Group,
    continuations: &'a Continuations,
    whole: Function,
    /// Where each member's states start.
    first_states: FxHashMap<FunctionId, usize>,
    /// Replaces the members' read-only parameters by the loop's.
    invariants: FxHashMap<Term, Term>,
}

impl LoopBuilder<'_> {
    fn state(&self, member: FunctionId, state: StateId) -> StateId {
        StateId::new(self.first_states[&member] + state.index())
    }

    fn add_states(&mut self, member: FunctionId, function: &Function) {
        self.first_states.insert(member, self.whole.states.len());
        let carried = self.terms.types_of(&self.continuations.carried[&member]);
        let (of, continuation) = (function.origin, carried.len());
        for (id, state) in &function.states {
            let (name, role) = match id {
                StateId::ENTRY => (Some(&function.name), StateRole::Eval { of, continuation }),
                StateId::EXIT => (Some(&function.name), StateRole::Apply { of, continuation }),
                _ => (state.name.as_ref(), StateRole::Within { of, continuation }),
            };
            let types = [&carried[..], &state.types].concat();
            self.whole.states.push(State { role, ..State::new(name.cloned(), state.span, types) });
        }
    }

    /// The rule that starts `member` with `Id`, and the one that returns when only `Id` is left.
    fn add_entry(&mut self, member: FunctionId, function: &Function, entry: &Entry) {
        let span = function.span;
        for (index, (state, outer)) in
            [(StateId::ENTRY, End::From), (StateId::EXIT, End::To)].into_iter().enumerate()
        {
            let mut values = self.terms.new_patterns(&function.states[state].types, span);
            let within =
                [vec![Pattern::Construct(entry.identity, vec![])], values.clone()].concat();
            if let Some(tags) = entry.tags {
                values = vec![Pattern::Construct(tags[index], values)];
            }
            let outside = Side::plain(state, values, outer);
            let inside = Side::plain(self.state(member, state), within, outer.other());
            let (from, to) = if outer == End::From { (outside, inside) } else { (inside, outside) };
            self.whole.add_rule(Rule { from, steps: vec![], to, span });
        }
    }

    fn add_rules(&mut self, member: FunctionId, function: &Function) {
        let pieces: PrimaryMap<RuleId, _> =
            function.rules.iter().map(|(id, rule)| self.cut(member, id, rule.clone())).collect();
        for &(first, last) in pieces.values() {
            self.whole.rules[first].from.rivals.iter_mut().for_each(|it| *it = pieces[*it].0);
            self.whole.rules[last].to.rivals.iter_mut().for_each(|it| *it = pieces[*it].1);
        }
        for (id, old) in &function.states {
            let new = self.state(member, id);
            self.whole.states[new].leaving.extend(old.leaving.iter().map(|&it| pieces[it].0));
            self.whole.states[new].arriving.extend(old.arriving.iter().map(|&it| pieces[it].1));
        }
    }

    /// Adds the pieces of a rule, and gives the first and the last. Their outer ends are left for
    /// the caller to list, since the order matters there.
    fn cut(&mut self, member: FunctionId, id: RuleId, mut rule: Rule) -> (RuleId, RuleId) {
        rule.terms_mut().for_each(|it| *it = self.terms.substitute(*it, &mut self.invariants));
        let first = self.whole.rules.next_key();
        let (mut from, mut steps) = (self.carrying(member, rule.from), vec![]);
        for (index, step) in rule.steps.into_iter().enumerate() {
            let is_recursive = self.group.is_called_by(&step);
            match step.kind {
                StepKind::Call { function, inputs, outputs, .. } if is_recursive => {
                    let frame = &self.continuations.frames[&(member, id, index)];
                    let (eval, apply) =
                        (self.state(function, StateId::ENTRY), self.state(function, StateId::EXIT));
                    let to = self.cut_side(frame, inputs, &mut steps, step.span);
                    let call = Some(step.span);
                    let to = Side { call, ..Side::plain(eval, to, End::To) };
                    let piece = self.whole.rules.push(Rule { from, steps, to, span: rule.span });
                    self.whole.states[eval].arriving.push(piece);
                    self.whole.states[apply].leaving.push(self.whole.rules.next_key());
                    let mut built = vec![];
                    let patterns = self.cut_side(frame, outputs, &mut built, step.span);
                    steps = built.into_iter().map(Step::inverse).collect();
                    from = Side { call, ..Side::plain(apply, patterns, End::From) };
                }
                _ => steps.push(step),
            }
        }
        let to = self.carrying(member, rule.to);
        (first, self.whole.rules.push(Rule { from, steps, to, span: rule.span }))
    }

    fn carrying(&self, member: FunctionId, mut side: Side) -> Side {
        let carried = self.continuations.carried[&member].iter().copied();
        side.patterns.splice(..0, carried.map(Pattern::Variable));
        Side { state: self.state(member, side.state), ..side }
    }

    /// The patterns of a side at a cut. Whatever might not match is built by `steps` instead, so
    /// that the frame alone chooses the rule, and a mismatch is still reported at the call.
    fn cut_side(
        &mut self,
        frame: &[Pattern],
        mut values: Vec<Pattern>,
        steps: &mut Vec<Step>,
        span: Span,
    ) -> Vec<Pattern> {
        values.iter_mut().for_each(|value| self.loosen(value, steps, span));
        values.splice(..0, frame.iter().cloned());
        values
    }

    fn loosen(&mut self, pattern: &mut Pattern, steps: &mut Vec<Step>, span: Span) {
        match pattern {
            Pattern::Variable(_) => {}
            Pattern::Construct(of, fields) if self.terms.types.siblings(*of).len() == 1 => {
                deep(|| fields.iter_mut().for_each(|field| self.loosen(field, steps, span)));
            }
            _ => {
                let of_type = Typer::new(self.terms).pattern(pattern);
                let to = Pattern::Variable(self.terms.new_variable(None, span, of_type));
                let from = std::mem::replace(pattern, to.clone());
                steps.push(Step { kind: StepKind::Match { from, to }, span });
            }
        }
    }
}
