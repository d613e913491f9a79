//! Prints a core program as Haskell that GHC accepts, and that reads again with the same meaning.
//!
//! `plan` says which states become functions, `unfold` turns a rule into a branch over terms,
//! `clauses` names what `sharing` says needs a name, and `module` and `pretty` make the text.

mod branch;
mod clauses;
mod conditions;
mod exit_tests;
mod globals;
mod module;
mod names;
mod plan;
mod prelude;
mod pretty;
mod seam;
mod shapes;
mod sharing;
#[cfg(test)]
mod tests;
mod tree;
mod unfold;
mod variables;
mod written;

use rustc_hash::FxHashSet;

use crate::front::Elaborated;
use crate::ir::core::{Core, FunctionId, Origin, StateId};
use crate::ir::program::{Program, Type};
use crate::support::source::Diagnostic;
use crate::transform::to_loops;
use plan::{Form, Plan, View};
use tree::{Clause, Definition};
use variables::name_variables;

/// What to print of a program's entry points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// The functions in first-order continuation-passing style.
    Cps,
    /// The tail-recursive functions and their inverses.
    Tail,
    /// The inverses, as recursive as the source.
    Inverse,
}

/// `core` is what the checker made of `source`.
pub(crate) fn print(
    source: &Elaborated,
    mut core: Core,
    stage: Stage,
) -> Result<String, Diagnostic> {
    name_variables(&mut core, source);
    if stage != Stage::Inverse {
        core = to_loops(core);
        name_variables(&mut core, source);
    }
    let intentions = Intentions::new(&source.program, &core);
    core.functions.values_mut().for_each(|it| exit_tests::weaken(it, &mut core.terms));
    let (plan, mut names) = Plan::new(source, &mut core, stage);

    let ([mut forward, mut backward], mut helpers) = ([vec![], vec![]], vec![]);
    for &(id, inverted) in &plan.order {
        let view = &plan.views[&(id, inverted)];
        let entry = match &view.form {
            Form::Named(name) => Some((StateId::ENTRY, name)),
            Form::Case | Form::Starter => None,
            Form::AsWritten(helper) => {
                helpers.push(*helper);
                continue;
            }
        };
        let states = view.states_in_order(inverted).into_iter();
        let states =
            entry.into_iter().chain(states.filter_map(|it| Some((it, view.states[it].as_ref()?))));
        for (state, name) in states {
            let rules = view.function.states[state].leaving.iter();
            let clauses = rules.map(|&rule| {
                clauses::clause(&plan, view, rule, &mut core.terms, &mut names, &mut helpers)
            });
            let clauses = Clause::merge(clauses.collect());
            let intended = Some(intentions.of(&core, (id, inverted), view, state));
            (if inverted { &mut backward } else { &mut forward }).push(Definition {
                name: name.clone(),
                intended,
                clauses,
            });
        }
    }
    let (mut seen, mut read_only) = (FxHashSet::default(), vec![]);
    while let Some(id) = helpers.pop() {
        if seen.insert(id) {
            let definition =
                written::definition(&source.program, id, &plan.helpers, &mut names, &mut helpers);
            read_only.push((source.program.functions[id].span.start, id, definition));
        }
    }
    read_only.sort_by_key(|&(start, id, _)| (start, id));
    let read_only = ("As in the source", read_only.into_iter().map(|it| it.2).collect());
    let sections = match stage {
        Stage::Cps => vec![
            ("In first-order continuation-passing style", forward),
            ("Inverses that it calls", backward),
            read_only,
        ],
        Stage::Tail => {
            vec![("The tail-recursive program", forward), ("Its inverse", backward), read_only]
        }
        Stage::Inverse => {
            vec![("The inverse", backward), ("Functions that it runs forward", forward), read_only]
        }
    };
    // Reading the draft takes the most memory.
    let types = core.terms.types.clone();
    drop((core, plan, intentions));
    module::module(sections, &types, &mut names)
}

/// The types that the printed functions are meant to have.
struct Intentions<'a> {
    program: &'a Program,
    /// The functions whose parameters are those of their source, so that they keep its type.
    as_declared: FxHashSet<FunctionId>,
}

impl<'a> Intentions<'a> {
    fn new(program: &'a Program, core: &Core) -> Self {
        let wrapped = plan::wrapped(core);
        let unary = core
            .functions
            .iter()
            .filter(|(id, it)| plan::is_unary(it, program) && !wrapped.contains(id));
        let as_declared = unary.map(|(id, _)| id).chain(core.roots.iter().copied()).collect();
        Self { program, as_declared }
    }

    /// The parameters and the result of the function for `state`.
    fn of(&self, core: &Core, (id, inverted): plan::Use, view: &View, state: StateId) -> Vec<Type> {
        if let (StateId::ENTRY, Origin::Source(of), true) =
            (state, view.function.origin, self.as_declared.contains(&id))
        {
            let source = &self.program.functions[of];
            let mut types: Vec<_> =
                source.parameters.iter().chain([&source.result]).cloned().collect();
            if inverted {
                types[source.parameters.len() - 1..].reverse();
            }
            return types;
        }
        let outer = if inverted { StateId::EXIT } else { StateId::ENTRY };
        let values = |state| {
            let original = match state {
                // In its one context a loop's argument may have a wider type than it has inside.
                _ if state == outer
                    && let Some(inner) = view.namesake =>
                {
                    inner
                }
                StateId::ENTRY if inverted => StateId::EXIT,
                StateId::EXIT if inverted => StateId::ENTRY,
                other => other,
            };
            let types = view.arrange(state, core.functions[id].states[original].types.clone());
            tree::tuple(types, &mut |it, fields| {
                Type::data(core.terms.types.constructors[it].data, fields)
            })
        };
        let known = view
            .needed(state, &view.function.known)
            .into_iter()
            .map(|it| core.terms.variables[it].of_type.clone());
        known.chain([state, view.returns(state)].map(values)).collect()
    }
}
