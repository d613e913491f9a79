//! Decides which functions are printed, in which directions, in what form and under what names.
//!
//! A state with one way in is a `case` at the end of that way. Every other state is a function,
//! and a rule that goes to it is a tail call.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Stage;
use super::exit_tests::last_chances;
use super::globals::name_functions;
use super::helpers::Helpers;
use super::names::Names;
use super::originals::{library_inverse, originals, run_forward};
use super::seam::Seam;
use super::tree::{Expression, LibraryFunction};
use crate::front::Elaborated;
use crate::ir::core::{
    Core, Function, FunctionId, HelperId, Origin, RuleId, StateId, StateRole, StepKind,
};
use crate::ir::program::{self, ConstructorId, ExpressionKind, Literal, Program};

use crate::support::source::Span;

/// A core function, and whether it runs backward.
pub(super) type Use = (FunctionId, bool);

pub(super) struct Plan {
    pub views: FxHashMap<Use, View>,
    /// The keys of `views`, in the order of the source.
    pub order: Vec<Use>,
    pub helpers: Helpers,
    /// The names of the helpers that are printed from their source, and of those that have none.
    pub written: FxHashMap<program::FunctionId, String>,
    pub derived: FxHashMap<HelperId, String>,
    /// The written functions that a reader must be able to invert.
    pub inverted_as_written: FxHashSet<program::FunctionId>,
    /// The text of each `error` whose message is a plain string.
    pub messages: FxHashMap<Span, Expression>,
    /// For each operation of the source whose last operand is a variable, that variable's place.
    pub last_operands: FxHashMap<Span, Span>,
}

/// A function in one direction.
pub(super) struct View {
    /// Already inverted, if it runs backward.
    pub function: Function,
    pub form: Presentation,
    /// The states that are functions, with their names.
    pub states: SecondaryMap<StateId, Option<String>>,
    /// Whether it is linear recursion, which takes the paper's names and order of values.
    pub is_linear: bool,
    pub seam: Option<Seam>,
    /// The state that is the user's function, where that is a loop and the rest only starts it.
    pub namesake: Option<StateId>,
    /// See [`last_chances`].
    pub is_last_chance: SecondaryMap<RuleId, bool>,
}

pub(super) enum Presentation {
    Named(String),
    /// The source's own clauses serve, or the library's function. With each of its parameters,
    /// whether this use only reads it.
    AsWritten {
        source: program::FunctionId,
        is_known: Vec<bool>,
    },
    /// The inverse of a library function, which the library has too.
    Library(Rc<LibraryFunction>),
    /// A `case` where it is called.
    Case,
    /// Its `ENTRY` only starts a loop, which its callers do themselves.
    Starter,
}

impl View {
    /// The values of a state in the order in which they are printed: the paper's first loop has
    /// the continuation last.
    pub fn arrange<T>(&self, state: StateId, mut values: Vec<T>) -> Vec<T> {
        if let (true, StateRole::Eval { continuation, .. }) =
            (self.is_linear, self.function.states[state].role)
        {
            values.rotate_left(continuation);
        }
        values
    }

    /// Those of the read-only values that the function for `state` takes.
    pub fn needed<T: Copy>(&self, state: StateId, known: &[T]) -> Vec<T> {
        let Some(seam) = self.seam.as_ref().filter(|_| state != StateId::ENTRY) else {
            return known.into();
        };
        let is_read = &seam.is_read[usize::from(seam.in_second[state])];
        known.iter().zip(is_read).filter_map(|(&it, &is_read)| is_read.then_some(it)).collect()
    }

    /// As in the source, or for an inverse, as a run comes to them.
    pub fn states_in_order(&self, inverted: bool) -> Vec<StateId> {
        let function = &self.function;
        if !inverted {
            return function.states.keys().collect();
        }
        let (mut order, mut seen, mut next) = (vec![StateId::ENTRY], FxHashSet::default(), 0);
        while let Some(&state) = order.get(next) {
            let onward =
                function.states[state].leaving.iter().map(|&it| function.rules[it].to.state);
            order.extend(onward.filter(|&it| seen.insert(it)));
            next += 1;
        }
        order.extend(function.states.keys().skip(1).filter(|it| !seen.contains(it)));
        order
    }

    /// The state whose values the function for `state` returns.
    pub fn returns(&self, state: StateId) -> StateId {
        match &self.seam {
            Some(seam) if state != StateId::ENTRY && !seam.in_second[state] => seam.state,
            _ => StateId::EXIT,
        }
    }
}

impl Plan {
    /// Also gives the names that no variable may have.
    pub fn new(source: &Elaborated, core: &mut Core, stage: Stage) -> (Plan, Names) {
        let program = &source.program;
        let mut views = FxHashMap::default();
        let directions: &[_] = match stage {
            Stage::Cps => &[false],
            Stage::Tail => &[false, true],
            Stage::Inverse => &[true],
        };
        let roots: FxHashSet<_> = core.roots.iter().copied().collect();
        let wrapped = wrapped(core);
        let mut pending: Vec<Use> = core
            .roots
            .iter()
            .flat_map(|&root| directions.iter().map(move |&it| (root, it)))
            .collect();
        let originals = originals(program, core, stage);
        let is_library = |of: &program::FunctionId| program.functions[*of].library.is_some();
        let forward = run_forward(core, pending.clone());
        let called = forward.iter().filter_map(|id| Some(originals.get(id)?.0)).filter(is_library);
        let helpers = Helpers::find(program, core, &called.collect::<Vec<_>>());
        let is_read = |of| helpers.written.contains(&of) || helpers.library.contains_key(&of);
        let as_written: FxHashSet<_> =
            originals.iter().filter(|(_, it)| is_read(it.0)).map(|it| *it.0).collect();
        while let Some(key @ (id, inverted)) = pending.pop() {
            if views.contains_key(&key) {
                continue;
            }
            let function = core.functions[id].clone();
            let replacement = originals.get(&id).and_then(|(of, is_known)| match inverted {
                true => library_inverse(&program.functions[*of]).map(Presentation::Library),
                false => as_written
                    .contains(&id)
                    .then(|| Presentation::AsWritten { source: *of, is_known: is_known.clone() }),
            });
            let namesake = namesake(&function);
            let function = if inverted { function.inverse() } else { function };
            let mut view = View::new(function, namesake, stage, core);
            if let Some(form) = replacement {
                view.form = form;
                view.states.clear();
            } else {
                pending.extend(view.function.steps().filter_map(|step| match step.kind {
                    StepKind::Call { function, inverted, .. } => Some((function, inverted)),
                    _ => None,
                }));
                if !roots.contains(&id) && view.only_starts(wrapped.contains(&id)) {
                    view.form = Presentation::Starter;
                }
            }
            views.insert(key, view);
        }
        let mut order: Vec<_> = views.keys().copied().collect();
        order.sort_by_key(|&(id, inverted)| {
            (inverted, core.functions[id].span.start, wrapped.contains(&id), id)
        });
        let (written, derived) = Default::default();
        let inverted_as_written = views
            .values()
            .filter_map(|view| match view.form {
                Presentation::AsWritten { source, .. } => Some(source),
                _ => None,
            })
            .collect();
        let (last_operands, messages) = (last_operands(program), messages(program));
        let mut plan = Plan {
            views,
            order,
            helpers,
            written,
            derived,
            inverted_as_written,
            messages,
            last_operands,
        };
        let names = name_functions(&mut plan, source, core, &as_written, &wrapped);
        (plan, names)
    }
}

/// The loops that callers reach through another function of the same origin.
pub(super) fn wrapped(core: &Core) -> FxHashSet<FunctionId> {
    let is_loop = |id| core.functions[id].states.values().any(|it| it.role != StateRole::Plain);
    let calls = core.functions.values().flat_map(|caller| {
        let callees = caller.steps().filter_map(|step| step.callee());
        callees.filter(|&callee| core.functions[callee].origin == caller.origin)
    });
    calls.filter(|&callee| is_loop(callee)).collect()
}

fn last_operands(program: &Program) -> FxHashMap<Span, Span> {
    let mut found = FxHashMap::default();
    for function in program.functions.values() {
        function.each_expression(&mut |expression| {
            if let ExpressionKind::Operate(_, operands) = &expression.kind
                && let ExpressionKind::Variable(last) = operands[operands.len() - 1].kind
            {
                found.insert(expression.span, function.variables[last].span);
            }
        });
    }
    found
}

fn messages(program: &Program) -> FxHashMap<Span, Expression> {
    let mut found = FxHashMap::default();
    for function in program.functions.values() {
        function.each_expression(&mut |expression| {
            let ExpressionKind::Error(message) = &expression.kind else { return };
            let (mut rest, mut codes) = (&**message, vec![]);
            while let ExpressionKind::Construct(ConstructorId::CONS, both) = &rest.kind
                && let ExpressionKind::Literal(Literal::Char(code)) = both[0].kind
            {
                codes.push(code);
                rest = &both[1];
            }
            if let ExpressionKind::Construct(ConstructorId::NIL, _) = rest.kind {
                found.insert(expression.span, Expression::string(codes.into_iter()));
            }
        });
    }
    found
}

impl View {
    /// The states that are functions have empty names for now.
    fn new(function: Function, namesake: Option<StateId>, stage: Stage, core: &mut Core) -> View {
        let mut states = SecondaryMap::new();
        for (id, state) in function.states.iter().skip(2) {
            let is_users = match state.role {
                StateRole::Eval { of, .. } | StateRole::Apply { of, .. } => {
                    matches!(of, Origin::Source(_))
                }
                StateRole::Plain | StateRole::Within { .. } => state.name.is_some(),
            };
            states[id] = (is_users || state.arriving.len() > 1).then(String::new);
        }
        let is_case =
            matches!(function.origin, Origin::Branches(_)) && states.values().all(Option::is_none);
        let seam = Seam::find(&function, &core.terms);
        View {
            form: if is_case { Presentation::Case } else { Presentation::Named(String::new()) },
            states,
            namesake,
            is_linear: seam.is_some(),
            seam: seam
                .filter(|_| stage != Stage::Cps)
                .and_then(|it| it.readable(&function, &mut core.terms)),
            is_last_chance: last_chances(&function, &mut core.terms),
            function,
        }
    }

    /// Whether `ENTRY` hands its values straight to a loop that has taken the function's name.
    fn only_starts(&self, is_wrapped: bool) -> bool {
        let &[only] = &self.function.states[StateId::ENTRY].leaving[..] else { return false };
        let rule = &self.function.rules[only];
        (is_wrapped || self.namesake.is_some())
            && self.states[rule.to.state].is_some()
            && rule.steps.is_empty()
    }
}

fn namesake(function: &Function) -> Option<StateId> {
    let &[only] = &function.states[StateId::ENTRY].leaving[..] else { return None };
    let rule = &function.rules[only];
    let state = &function.states[rule.to.state];
    let is_own = state.role == StateRole::Plain && state.name.as_ref() == Some(&function.name);
    let is_whole = rule.steps.is_empty() && rule.from.patterns == rule.to.patterns;
    (is_own && is_whole && rule.to.state != StateId::EXIT).then_some(rule.to.state)
}
