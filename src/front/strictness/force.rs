//! The expression that evaluates one value for its failure alone, and then gives another.
//!
//! `seq a b` is written `case a of v | v == v -> b`, which every later pass already understands.

use crate::ir::program::{
    Binding, Body, Clause, ConstructorId, DataId, Expression, ExpressionKind, FunctionId, Guarded,
    Operator, Pattern, PatternKind, Program, Type, Variable, VariableInfo,
};
use crate::support::source::Span;

/// The value that `expression` forces, if it is a `seq`.
pub(super) fn forced(expression: &Expression) -> Option<&Expression> {
    let ExpressionKind::Case(first, clauses) = &expression.kind else { return None };
    let [Clause { patterns, body, .. }] = &clauses[..] else { return None };
    let (PatternKind::Variable(value), [only]) = (&patterns[0].kind, &body.alternatives[..]) else {
        return None;
    };
    let ExpressionKind::Operate(Operator::Equal, operands) = &only.guard.as_ref()?.kind else {
        return None;
    };
    let is_value =
        |it: &Expression| matches!(it.kind, ExpressionKind::Variable(it) if it == *value);
    // The user's own `v | v == v` has three spans, and its result may use `v`.
    let is_generated = operands.iter().all(|it| it.span == patterns[0].span);
    (is_generated && body.bindings.is_empty() && operands.iter().all(is_value)).then_some(first)
}

/// Moves an expression out, and leaves a stand-in.
pub(super) fn take(expression: &mut Expression) -> Expression {
    let stand_in = truth(false, expression.span);
    std::mem::replace(expression, stand_in)
}

fn truth(truth: bool, span: Span) -> Expression {
    let kind = ExpressionKind::Construct(ConstructorId::of_bool(truth), vec![]);
    Expression { kind, span, of_type: Type::data(DataId::BOOL, []) }
}

fn clause(kind: PatternKind, guard: Option<Expression>, result: Expression) -> Clause {
    let span = result.span;
    let body = Body { bindings: vec![], alternatives: vec![Guarded { guard, result, span }] };
    Clause { patterns: vec![Pattern { kind, span }], body, span }
}

/// A new variable for `value`, and a use of it.
fn name(program: &mut Program, id: FunctionId, value: &Expression) -> (Variable, Expression) {
    let (span, of_type) = (value.span, value.of_type.clone());
    let info = VariableInfo { name: "forced".into(), span, of_type: of_type.clone() };
    let variable = program.functions[id].variables.push(info);
    (variable, Expression { kind: ExpressionKind::Variable(variable), span, of_type })
}

/// What is enough to compare in place of `value`: for a type with several constructors, whether
/// it has the first, which takes constant time.
fn outermost(program: &Program, value: Expression) -> Expression {
    let Type::Data(data, _) = value.of_type else { return value };
    let [first, _, ..] = program.types.data[data].constructors[..] else { return value };
    let span = value.span;
    let fields = vec![Pattern { kind: PatternKind::Wildcard, span }; program.types.arity(first)];
    let clauses = vec![
        clause(PatternKind::Construct(first, fields), None, truth(true, span)),
        clause(PatternKind::Wildcard, None, truth(false, span)),
    ];
    Expression { kind: ExpressionKind::Case(Box::new(value), clauses), ..truth(true, span) }
}

/// `seq first second`, in the function `id`.
pub(super) fn force(
    program: &mut Program,
    id: FunctionId,
    first: Expression,
    second: Expression,
) -> Expression {
    let (first, span, of_type) = (outermost(program, first), second.span, second.of_type.clone());
    let (variable, value) = name(program, id, &first);
    let kind = ExpressionKind::Operate(Operator::Equal, vec![value.clone(), value]);
    let guard = Expression { kind, ..truth(true, first.span) };
    let only = clause(PatternKind::Variable(variable), Some(guard), second);
    Expression { kind: ExpressionKind::Case(Box::new(first), vec![only]), span, of_type }
}

/// Makes `construction` evaluate its fields at `places` first.
pub(super) fn force_fields(
    program: &mut Program,
    id: FunctionId,
    construction: &mut Expression,
    places: &[usize],
) {
    let (ExpressionKind::Construct(_, fields), [_, ..]) = (&mut construction.kind, places) else {
        return;
    };
    let (mut bindings, mut values) = (Vec::new(), Vec::new());
    for &place in places {
        let (variable, value) = name(program, id, &fields[place]);
        let pattern = Pattern { kind: PatternKind::Variable(variable), span: value.span };
        values.push(value.clone());
        bindings.push(Binding { pattern, value: std::mem::replace(&mut fields[place], value) });
    }
    let (span, of_type) = (construction.span, construction.of_type.clone());
    let body =
        values.into_iter().rfold(take(construction), |body, it| force(program, id, it, body));
    *construction =
        Expression { kind: ExpressionKind::Let(bindings, Box::new(body)), span, of_type };
}
