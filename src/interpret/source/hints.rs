//! Collects a function's literals, since its behaviour changes at them and next to them.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::subpatterns;
use crate::ir::program::{
    Binding, Clause, Expression, ExpressionKind, FunctionId, Literal, Pattern, PatternKind, Program,
};
use crate::ir::value::Hints;

const MOST_LITERALS: usize = 32;
/// Keeps the cost for one function apart from the size of the program.
const MOST_PARTS: usize = 5000;

#[derive(Clone, Copy)]
enum Part<'a> {
    Clause(&'a Clause),
    Pattern(&'a Pattern),
    Expression(&'a Expression),
}

/// The literals of `function` and of what it calls, the nearest first, and then their neighbours.
pub(crate) fn hints(program: &Program, function: FunctionId) -> Hints {
    let (mut integers, mut characters) = (vec![], vec![]);
    for literal in literals(program, function) {
        match literal {
            Literal::Int(number) => integers.extend(i32::try_from(number)),
            Literal::Sized(sized, bits) => integers.extend(i32::try_from(sized.value(bits))),
            Literal::Char(code) => characters.push(code),
        }
    }
    let near = integers.iter().flat_map(|n| [n.checked_sub(1), n.checked_add(1), n.checked_neg()]);
    integers.extend(near.flatten().collect::<Vec<_>>());
    let near = characters.iter().flat_map(|&code| [code.saturating_sub(1), code + 1]);
    characters.extend(near.collect::<Vec<_>>());
    Hints { integers, characters }
}

fn literals(program: &Program, function: FunctionId) -> Vec<Literal> {
    let clauses_of =
        |function: FunctionId| program.functions[function].clauses.iter().map(Part::Clause);
    let mut reached = FxHashSet::from_iter([function]);
    let mut pending: VecDeque<_> = clauses_of(function).collect();
    let mut found = vec![];
    for _ in 0..MOST_PARTS {
        let Some(part) = pending.pop_front().filter(|_| found.len() < MOST_LITERALS) else { break };
        match part {
            Part::Pattern(Pattern { kind: PatternKind::Literal(literal), .. })
            | Part::Expression(Expression { kind: ExpressionKind::Literal(literal), .. }) => {
                found.extend((!found.contains(literal)).then_some(literal));
            }
            Part::Pattern(pattern) => {
                pending.extend(subpatterns(pattern).iter().map(Part::Pattern))
            }
            Part::Clause(clause) => {
                pending.extend(clause.patterns.iter().map(Part::Pattern));
                for alternative in &clause.body.alternatives {
                    pending.extend(
                        alternative.guard.iter().chain([&alternative.result]).map(Part::Expression),
                    );
                }
                pending.extend(clause.body.bindings.iter().flat_map(binding_parts));
            }
            Part::Expression(expression) => match &expression.kind {
                ExpressionKind::Variable(_) | ExpressionKind::Literal(_) => {}
                ExpressionKind::Construct(_, operands) | ExpressionKind::Operate(_, operands) => {
                    pending.extend(operands.iter().map(Part::Expression));
                }
                ExpressionKind::Call { function, arguments, .. } => {
                    pending.extend(arguments.iter().map(Part::Expression));
                    if reached.insert(*function) {
                        pending.extend(clauses_of(*function));
                    }
                }
                ExpressionKind::Let(bindings, result) => {
                    pending.extend(
                        bindings.iter().flat_map(binding_parts).chain([Part::Expression(result)]),
                    );
                }
                ExpressionKind::Case(subject, clauses) => {
                    pending.extend(
                        clauses.iter().map(Part::Clause).chain([Part::Expression(subject)]),
                    );
                }
                ExpressionKind::Error(_) => {}
                ExpressionKind::If(parts) => pending.extend(parts.iter().map(Part::Expression)),
            },
        }
    }
    found
}

fn binding_parts(binding: &Binding) -> [Part<'_>; 2] {
    [Part::Pattern(&binding.pattern), Part::Expression(&binding.value)]
}
