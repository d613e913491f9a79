//! Walks over expressions, patterns and the variables in them.

use rustc_hash::FxHashSet;

use crate::ir::program::{
    Binding, Clause, Expression, ExpressionKind, FunctionId, Pattern, PatternKind, Variable,
};
use crate::support::stack::deep;

pub(super) fn within_clauses(clauses: &[Clause]) -> impl Iterator<Item = &Expression> {
    clauses.iter().flat_map(Clause::descendants)
}

pub(super) fn each_in_clauses(clauses: &mut [Clause], visit: &mut impl FnMut(&mut Expression)) {
    clauses.iter_mut().flat_map(Clause::expressions_mut).for_each(|it| each_downward(it, visit));
}

/// Visits an expression, and then the parts of whatever `visit` leaves in its place.
pub(super) fn each_downward(expression: &mut Expression, visit: &mut impl FnMut(&mut Expression)) {
    let mut pending = vec![expression];
    while let Some(next) = pending.pop() {
        visit(next);
        pending.extend(next.parts_mut());
    }
}

pub(super) fn as_variable(expression: &Expression) -> Option<Variable> {
    match expression.kind {
        ExpressionKind::Variable(variable) => Some(variable),
        _ => None,
    }
}

/// A call of a function itself, and not of its inverse.
pub(super) fn as_call(expression: &Expression) -> Option<(FunctionId, &[Expression])> {
    match &expression.kind {
        ExpressionKind::Call { function, inverted: false, arguments } => {
            Some((*function, arguments))
        }
        _ => None,
    }
}

/// Each use of a variable.
pub(super) fn uses(expression: &Expression) -> impl Iterator<Item = Variable> {
    expression.descendants().filter_map(as_variable)
}

/// Whether it matches without looking.
pub(super) fn is_plain(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Wildcard | PatternKind::Variable(_))
}

pub(super) fn each_binder(pattern: &mut Pattern, visit: &mut impl FnMut(&mut Variable)) {
    match &mut pattern.kind {
        PatternKind::Wildcard | PatternKind::Literal(_) => {}
        PatternKind::Variable(variable) => visit(variable),
        PatternKind::Alias(variable, inner) => {
            visit(variable);
            deep(|| each_binder(inner, visit));
        }
        PatternKind::Construct(_, fields) => {
            deep(|| fields.iter_mut().for_each(|field| each_binder(field, visit)));
        }
    }
}

/// The patterns of a clause and of its `where`.
fn clause_patterns(clause: &mut Clause) -> impl Iterator<Item = &mut Pattern> {
    clause.patterns.iter_mut().chain(clause.body.bindings.iter_mut().map(|it| &mut it.pattern))
}

/// The patterns that belong to the expression itself, rather than to its parts.
pub(super) fn own_patterns(expression: &mut Expression) -> Vec<&mut Pattern> {
    match &mut expression.kind {
        ExpressionKind::Let(bindings, _) => bindings.iter_mut().map(|it| &mut it.pattern).collect(),
        ExpressionKind::Case(_, clauses) => clauses.iter_mut().flat_map(clause_patterns).collect(),
        _ => vec![],
    }
}

/// The results that a choice or a `let` may give. Any other expression has none.
pub(super) fn results_mut(expression: &mut Expression) -> Vec<&mut Expression> {
    match &mut expression.kind {
        ExpressionKind::Let(_, body) => vec![body],
        ExpressionKind::If(parts) => parts[1..].iter_mut().collect(),
        ExpressionKind::Case(_, clauses) => clause_results_mut(clauses).collect(),
        _ => vec![],
    }
}

pub(super) fn clause_results_mut(clauses: &mut [Clause]) -> impl Iterator<Item = &mut Expression> {
    clauses.iter_mut().flat_map(|it| &mut it.body.alternatives).map(|it| &mut it.result)
}

/// The result of a clause that has just one, with no guard.
pub(super) fn only_result(clause: &Clause) -> Option<&Expression> {
    match &clause.body.alternatives[..] {
        [only] if only.guard.is_none() => Some(&only.result),
        _ => None,
    }
}

/// Drops the bindings that nothing uses, which would never be evaluated.
pub(super) fn drop_unused_bindings(clauses: &mut [Clause]) {
    let mut used = FxHashSet::default();
    clauses.iter_mut().for_each(|clause| sweep_clause(clause, &mut used));
}

fn sweep_clause(clause: &mut Clause, used: &mut FxHashSet<Variable>) {
    for alternative in &mut clause.body.alternatives {
        alternative
            .guard
            .iter_mut()
            .chain([&mut alternative.result])
            .for_each(|it| sweep(it, used));
    }
    sweep_bindings(&mut clause.body.bindings, used);
}

/// Each binding comes after those that it uses, so the last is settled first.
fn sweep_bindings(bindings: &mut Vec<Binding>, used: &mut FxHashSet<Variable>) {
    bindings.reverse();
    bindings.retain_mut(|binding| {
        let is_used = binding.pattern.bound().iter().any(|it| used.contains(it));
        if is_used {
            sweep(&mut binding.value, used);
        }
        is_used
    });
    bindings.reverse();
}

fn sweep(expression: &mut Expression, used: &mut FxHashSet<Variable>) {
    deep(|| match &mut expression.kind {
        ExpressionKind::Variable(variable) => _ = used.insert(*variable),
        ExpressionKind::Literal(_) => {}
        ExpressionKind::Construct(_, parts)
        | ExpressionKind::Operate(_, parts)
        | ExpressionKind::Call { arguments: parts, .. } => {
            parts.iter_mut().for_each(|part| sweep(part, used));
        }
        ExpressionKind::If(parts) => parts.iter_mut().for_each(|part| sweep(part, used)),
        ExpressionKind::Error(message) => sweep(message, used),
        ExpressionKind::Case(subject, clauses) => {
            clauses.iter_mut().for_each(|clause| sweep_clause(clause, used));
            sweep(subject, used);
        }
        ExpressionKind::Let(bindings, body) => {
            sweep(body, used);
            sweep_bindings(bindings, used);
            if bindings.is_empty() {
                *expression = take(body);
            }
        }
    });
}

/// Moves an expression out, for the caller to put another in its place.
pub(super) fn take(expression: &mut Expression) -> Expression {
    let kind =
        std::mem::replace(&mut expression.kind, ExpressionKind::Variable(Variable::from_u32(0)));
    Expression { kind, span: expression.span, of_type: expression.of_type.clone() }
}
