//! Guess, then check: makes the result by reading the function, and erases the input by comparing
//! it with what some guess at the inverse gives. That is injective whatever the guess is.

use cranelift_entity::PrimaryMap;

use super::library::Library;
use crate::ir::core::{
    Certainty, Check, End, Function, Origin, Pattern, Rule, Side, State, StateId, Step, StepKind,
    Term, TermKind,
};
use crate::ir::program::FunctionId;

/// `source` with all but its last argument read-only. `guess` gives the input, from those arguments
/// and the result.
pub(super) fn guess_and_check(
    library: &mut Library,
    source: FunctionId,
    check: Check,
    guess: impl FnOnce(&mut Library, &[Term], Term) -> Option<Term>,
) -> Option<Function> {
    let (helper, graph) = (library.helper(source)?, library.graphs[source].clone());
    let (written, terms) = (&library.program.functions[source], &mut library.terms);
    let (name, span) = (written.name.clone(), written.span);
    let parameter = |&node| {
        let (name, span) = graph.any_name(node, graph.span(graph.body));
        let variable = terms.new_variable(name, span, graph.type_of(node));
        terms.explain(variable, Some(graph.meaning(node)))
    };
    let mut known: Vec<_> = graph.parameters.iter().map(parameter).collect();
    let arguments: Vec<_> = known.iter().map(|&variable| terms.variable(variable)).collect();
    let (input, output) = (known.pop()?, terms.new_variable(None, span, written.result.clone()));
    let forward = terms.intern(TermKind::Call(helper, arguments.clone()));
    let result = terms.variable(output);
    let backward = guess(library, &arguments[..known.len()], result)?;

    let mut states = PrimaryMap::new();
    states.push(State::new(Some(name.clone()), span, library.terms.types_of(&[input])));
    states.push(State::new(None, span, library.terms.types_of(&[output])));
    let certainty = Certainty::Checked(check);
    let steps = [
        StepKind::Copy { variable: output, value: forward, certainty },
        StepKind::Erase { variable: input, value: backward, certainty },
    ];
    let side = |state, variable, end| Side::plain(state, vec![Pattern::Variable(variable)], end);
    let (origin, rules) = (Origin::Source(source), PrimaryMap::new());
    let mut function = Function { name, origin, span, known, states, rules };
    function.add_rule(Rule {
        from: side(StateId::ENTRY, input, End::From),
        steps: steps.map(|kind| Step { kind, span }).into(),
        to: side(StateId::EXIT, output, End::To),
        span,
    });
    Some(function)
}
