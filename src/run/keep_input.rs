//! Makes any function invertible, by returning its input beside its result.

use crate::ir::program::{
    Body, Clause, ConstructorId, DataId, Expression, ExpressionKind, Function, FunctionId, Guarded,
    Pattern, PatternKind, Program, Type, VariableInfo,
};

/// Adds `\k… x -> (x, f k… x)` to the program, under the name and at the place of `f`.
pub(crate) fn keeping_input(program: &mut Program, function: FunctionId) -> FunctionId {
    let original = &program.functions[function];
    let (span, last) = (original.span, original.parameters.len() - 1);
    let variables = original.parameters.iter().enumerate().map(|(index, of_type)| {
        let name = if index == last { "input".into() } else { format!("known{}", index + 1) };
        VariableInfo { name, span, of_type: of_type.clone() }
    });
    let mut wrapper =
        Function { variables: variables.collect(), inverse: None, ..original.clone() };

    let expression = |kind, of_type: &Type| Expression { kind, span, of_type: of_type.clone() };
    let (mut patterns, mut arguments) = (vec![], vec![]);
    for (variable, info) in &wrapper.variables {
        patterns.push(Pattern { kind: PatternKind::Variable(variable), span });
        arguments.push(expression(ExpressionKind::Variable(variable), &info.of_type));
    }
    let input = arguments[last].clone();
    let call = ExpressionKind::Call { function, inverted: false, arguments };
    let pair = [input, expression(call, &original.result)];
    wrapper.result = Type::data(DataId::tuple(2), pair.iter().map(|it| it.of_type.clone()));
    let pair = ExpressionKind::Construct(ConstructorId::tuple(2), pair.into());
    let only = Guarded { guard: None, result: expression(pair, &wrapper.result), span };
    let body = Body { bindings: vec![], alternatives: vec![only] };
    wrapper.clauses = vec![Clause { patterns, body, span }];
    program.functions.push(wrapper)
}
