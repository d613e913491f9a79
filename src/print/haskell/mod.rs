//! Prints a core program as Haskell that GHC accepts, and that reads again with the same meaning.
//!
//! | Step | Does |
//! |---|---|
//! | `plan`, `helpers`, `globals` | say which states and functions are printed, and under what names |
//! | `unfold` | turns a rule into a branch over terms |
//! | `sharing`, `clauses`, `conditions` | turn a branch into a clause, naming what needs a name |
//! | `written` | copies the functions that are only read from the source |
//! | `tidy` | removes the functions that only the translation needed |
//! | `idioms` | says common things as a Haskell programmer would |
//! | `annotate` | writes down the types that GHC could not tell, and finds contexts |
//! | `module`, `pretty`, `imports` | make the text |

mod annotate;
mod branch;
mod clauses;
mod conditions;
mod exit_tests;
mod folds;
mod globals;
mod helpers;
mod idioms;
mod imports;
mod module;
mod names;
mod originals;
mod plan;
mod prelude;
mod pretty;
mod scheme;
mod seam;
mod shapes;
mod sharing;
mod simplify;
#[cfg(test)]
mod tests;
mod tidy;
mod tree;
mod unfold;
mod variables;
mod walk;
mod written;

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::front::Elaborated;
use crate::ir::core::{Core, FunctionId, Origin, StateId, TermKind, Terms};
use crate::ir::program::{self, Type};
use crate::support::source::Diagnostic;
use crate::transform::to_loops;
use plan::{Plan, Presentation, View};
use tree::{Clause, Definition};
use variables::name_variables;
use written::Context;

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
    let mut source = Cow::Borrowed(source);
    for (id, function) in source.before_laziness.clone() {
        source.to_mut().program.functions[id] = function;
    }
    let source = &*source;
    name_variables(&mut core, source);
    if stage != Stage::Inverse {
        core = to_loops(core);
        name_variables(&mut core, source);
    }
    core.functions.values_mut().for_each(|it| exit_tests::weaken(it, &mut core.terms));
    let (plan, names) = Plan::new(source, &mut core, stage);
    let mut context = Context {
        program: &source.program,
        plan: &plan,
        names,
        primed: (stage == Stage::Inverse).then_some(&source.names),
        called: vec![],
    };
    let [mut forward, mut backward] = from_rules(&mut context, &mut core);
    let mut derived = from_terms(&mut context, &mut core.terms);
    let mut written = from_source(&mut context);
    let mut all = [&mut backward, &mut forward, &mut derived, &mut written];
    // The loops are the point of the other stages.
    tidy::tidy(&mut all, if stage == Stage::Inverse { 0 } else { 2 });
    idioms::apply(all.into_iter().flatten(), stage);
    let mut sections = match stage {
        Stage::Cps => vec![
            ("In first-order continuation-passing style", forward),
            ("Inverses that it calls", backward),
        ],
        Stage::Tail => vec![("The tail-recursive program", forward), ("Its inverse", backward)],
        Stage::Inverse => {
            vec![("The inverse", backward), ("Functions that it runs forward", forward)]
        }
    };
    sections.extend([("Derived from the source", derived), ("As in the source", written)]);
    // A polymorphic function may be tried on any of the user's types.
    let is_generic = |&root: &FunctionId| {
        core.functions[root]
            .signature(&core.terms)
            .iter()
            .any(|it| it.parameters().next().is_some())
    };
    let kept =
        if core.roots.iter().any(is_generic) { &source.names } else { &FxHashSet::default() };
    let mut types = core.terms.types;
    globals::adopt_types(&mut types, &plan.helpers.opened);
    Ok(module::module(sections, &types, kept))
}

/// The functions that run forward, and those that run backward.
fn from_rules(context: &mut Context, core: &mut Core) -> [Vec<Definition>; 2] {
    let (plan, mut both) = (context.plan, [vec![], vec![]]);
    for &(id, inverted) in &plan.order {
        let view = &plan.views[&(id, inverted)];
        let entry = match &view.form {
            Presentation::Named(name) => Some((StateId::ENTRY, name)),
            Presentation::Case | Presentation::Starter => None,
            Presentation::AsWritten { source, .. } => {
                context.called.extend(core.roots.contains(&id).then_some(*source));
                continue;
            }
            Presentation::Library(_) => continue,
        };
        let (Origin::Source(source) | Origin::Branches(source)) = view.function.origin;
        // A reader could not undo a search, but the source's own function does.
        let is_searched =
            inverted && core.roots.contains(&id) && checks_a_search(view, source, &core.terms);
        let supplied = plan.written.get(&source).filter(|_| is_searched).cloned();
        let states = view.states_in_order(inverted).into_iter();
        let states = states.filter_map(|it| Some((it, view.states[it].as_ref()?)));
        for (state, name) in entry.into_iter().chain(states) {
            let rules = view.function.states[state].leaving.iter();
            let clauses = rules.map(|&rule| {
                clauses::clause(context, &mut core.terms, |unfolder| unfolder.clause(view, rule))
            });
            both[usize::from(inverted)].push(Definition {
                name: name.clone(),
                clauses: Clause::merge(clauses.collect()),
                types: signature(view, state, &core.terms),
                is_incidental: originals::is_incidental(&context.program.functions[source])
                    && !core.roots.contains(&id),
                inverse: supplied.clone().filter(|_| state == StateId::ENTRY),
            });
        }
    }
    both
}

/// Whether the function finds its result by a derived helper, and checks it by calling `source`.
fn checks_a_search(view: &View, source: program::FunctionId, terms: &Terms) -> bool {
    let parts = terms.subterms(view.function.steps().flat_map(|step| step.terms()));
    let calls = |wanted| {
        parts.iter().any(|&part| matches!(terms[part], TermKind::Call(helper, _) if terms.helpers[helper].source == wanted))
    };
    calls(None) && calls(Some(source))
}

/// The types of the parameters and of the result of the function for `state`.
fn signature(view: &View, state: StateId, terms: &Terms) -> Vec<Type> {
    let values = |state| {
        let types = view.arrange(state, view.function.states[state].types.clone());
        tree::tuple(types, &mut |it, fields| Type::data(terms.types.constructors[it].data, fields))
    };
    let known = terms.types_of(&view.needed(state, &view.function.known));
    known.into_iter().chain([state, view.returns(state)].map(values)).collect()
}

/// The helpers that have no source.
fn from_terms(context: &mut Context, terms: &mut Terms) -> Vec<Definition> {
    let plan = context.plan;
    let definition = |&id| {
        let clauses = unfold::arms(id, terms).into_iter().map(|arm| {
            let mut clause = clauses::clause(context, terms, |unfolder| unfolder.arm(id, arm));
            clause.patterns.pop();
            clause
        });
        let clauses = Clause::merge(clauses.collect());
        let helper = &terms.helpers[id];
        let types = [terms.types_of(&helper.parameters), vec![helper.result.clone()]].concat();
        Definition {
            name: plan.derived[&id].clone(),
            types,
            clauses,
            is_incidental: true,
            inverse: None,
        }
    };
    plan.helpers.derived.iter().map(definition).collect()
}

/// The functions that have been called by name, and those that they call, in the source's order.
fn from_source(context: &mut Context) -> Vec<Definition> {
    let (mut seen, mut found) = (FxHashSet::default(), vec![]);
    while let Some(id) = context.called.pop() {
        if seen.insert(id) {
            found.push((context.program.functions[id].span.start, id, context.definition(id)));
        }
    }
    found.sort_by_key(|&(start, id, _)| (start, id));
    found.into_iter().map(|it| it.2).collect()
}
