//! Finds the calls that share a structure, and puts one fused call in their place.

use super::Fuser;
use super::step::learn;
use crate::front::equivalents::draft::{Draft, call, helper};
use crate::front::equivalents::template::{Holes, Template, TemplateKind};
use crate::front::equivalents::unfold::can_unfold;
use crate::front::equivalents::walk::{as_call, as_variable};
use crate::ir::program::{
    Binding, Expression, ExpressionKind, FunctionId, Operator, Pattern, Type, Variable,
};
use crate::support::stack::deep;
use rustc_hash::FxHashSet;

/// How many calls are fused into one.
const MOST_CALLS: usize = 4;
/// How many fused functions the equivalent of one function may have.
const MOST_HELPERS: usize = 12;
/// How many constructors of an argument a fused function may be specialised to.
const DEEPEST_TEMPLATE: usize = 2;

impl Fuser<'_> {
    /// Replaces the calls that a result always makes on one variable by one fused call.
    pub(super) fn fuse(&mut self, draft: &mut Draft, result: &mut Expression) {
        let mut bindings: Vec<Binding> = vec![];
        let mut inlined = self.with_definitions(draft, result);
        // A pattern binding has matched wherever one of its variables is sure to be used.
        let mut found = vec![];
        each_certain(&mut inlined, &mut |part| {
            let binding = as_variable(part).and_then(|it| draft.delayed.get(&draft.origin(it)));
            if let Some(Some(Binding { mut pattern, value })) = binding.cloned() {
                learn(draft, &mut pattern, &value, &self.program.types, &mut found);
            }
        });
        while draft.size < self.fuel
            && let Some(calls) = self.sharing_calls(draft, &inlined)
            && let Some(binding) = self.fused_binding(draft, &mut inlined, &calls)
        {
            bindings.push(binding);
            self.sites += 1;
        }
        found.iter().for_each(|variable| _ = draft.definitions.remove(variable));
        if !bindings.is_empty() {
            *result = inlined.under(bindings);
        }
    }

    /// The result, with the calls that its variables are bound to in their places.
    fn with_definitions(&self, draft: &mut Draft, result: &Expression) -> Expression {
        let (mut result, mut seen) = (result.clone(), FxHashSet::default());
        each_certain(&mut result, &mut |part| {
            let Some(variable) = as_variable(part).map(|it| draft.origin(it)) else { return };
            let is_call = as_call(draft.resolved(part)).is_some_and(|(it, _)| self.is_walker(it));
            if is_call && seen.insert(variable) {
                *part = draft.copy(&draft.resolved(part).clone());
            }
        });
        result
    }

    pub(super) fn is_walker(&self, id: FunctionId) -> bool {
        self.groups.recursive.contains(&id) && can_unfold(&self.program.functions[id])
    }

    /// The recursive calls that between them take some structure twice, with no repeats.
    fn sharing_calls(&self, draft: &Draft, result: &Expression) -> Option<Vec<Expression>> {
        let mut takers: Vec<(Variable, Vec<Expression>)> = vec![];
        each_certain(&mut result.clone(), &mut |part| {
            let Some((function, arguments)) = as_call(part).filter(|(it, _)| self.is_walker(*it))
            else {
                return;
            };
            let walked = arguments.iter().enumerate().filter(|(at, _)| self.walks(function, *at));
            for (_, argument) in walked {
                let Some(variable) = structure(draft, argument, DEEPEST_TEMPLATE) else { continue };
                match takers.iter_mut().find(|(it, _)| *it == variable) {
                    Some((_, calls)) => calls.push(part.clone()),
                    None => takers.push((variable, vec![part.clone()])),
                }
            }
        });
        let (_, calls) = takers.into_iter().find(|(_, calls)| calls.len() > 1)?;
        let mut distinct: Vec<Expression> = vec![];
        for call in calls {
            if !distinct.iter().any(|it| is_same(draft, it, &call)) {
                distinct.push(call);
            }
        }
        // The order of the text may differ from step to step.
        distinct.sort_by_key(|it| as_call(it).map(|(function, _)| function));
        (distinct.len() <= MOST_CALLS).then_some(distinct)
    }

    /// Whether the parameter has a recursive type.
    fn walks(&self, id: FunctionId, position: usize) -> bool {
        let function = &self.program.functions[id];
        let Type::Data(data, _) = function.parameters[position] else { return false };
        let types = &self.program.types;
        let fields =
            types.data[data].constructors.iter().flat_map(|&it| &types.constructors[it].fields);
        fields.into_iter().any(|field| matches!(field, Type::Data(own, _) if *own == data))
    }

    /// Binds the results of `calls` to variables, which take their places in `result`.
    fn fused_binding(
        &mut self,
        draft: &mut Draft,
        result: &mut Expression,
        calls: &[Expression],
    ) -> Option<Binding> {
        let mut holes = Holes::default();
        let walked = calls.iter().filter_map(as_call).flat_map(|(_, arguments)| arguments);
        let walked: Vec<_> =
            walked.filter_map(|it| structure(draft, it, DEEPEST_TEMPLATE)).collect();
        let is_shared =
            |variable: &Variable| walked.iter().filter(|it| *it == variable).count() > 1;
        let templates = calls.iter().map(|call| {
            holes.outermost(call.clone(), |holes, argument| {
                let is_kept =
                    structure(draft, &argument, DEEPEST_TEMPLATE).is_some_and(|it| is_shared(&it));
                self.template(
                    draft,
                    holes,
                    &argument,
                    if is_kept { DEEPEST_TEMPLATE } else { 0 },
                    &walked,
                )
            })
        });
        let templates: Vec<_> = templates.collect();
        let whole = Expression::tuple(calls.to_vec(), calls[0].span);
        let id = match self.fused.get(&templates) {
            Some(&id) => id,
            None if self.fused.len() == MOST_HELPERS => return None,
            None => {
                let names = calls
                    .iter()
                    .filter_map(as_call)
                    .map(|(it, _)| self.program.functions[it].name.as_str());
                let names: Vec<_> =
                    names.filter(|it| it.starts_with(char::is_alphabetic)).collect();
                let name = if names.is_empty() { "together".into() } else { names.join("_") };
                let made =
                    helper((&name, whole.span), self.parent, holes.types(), whole.of_type.clone());
                let id = self.program.functions.push(made);
                self.fused.insert(templates.clone(), id);
                self.unwritten.push((id, templates));
                id
            }
        };
        let (patterns, results): (Vec<_>, Vec<_>) =
            calls.iter().map(|it| draft.variable("", &it.of_type, it.span)).unzip();
        each_certain(result, &mut |part| {
            if let Some(at) = calls.iter().position(|it| is_same(draft, it, part)) {
                *part = results[at].clone();
            }
        });
        let pattern = Pattern::tuple(patterns, whole.span);
        draft.delay(&pattern);
        Some(Binding { pattern, value: call(id, holes.0, &whole) })
    }

    /// Keeps what lies between an argument and the structure in it. Equal parts share a hole.
    fn template(
        &self,
        draft: &mut Draft,
        holes: &mut Holes,
        argument: &Expression,
        depth: usize,
        walked: &[Variable],
    ) -> Template {
        let argument = draft.copy(argument);
        let is_structure =
            as_variable(&argument).is_some_and(|it| walked.contains(&draft.origin(it)));
        if depth > 0 && !is_structure {
            let value = draft.resolved(&argument).clone();
            return holes.outermost(value, |holes, part| {
                let depth = if part.of_type == argument.of_type { depth - 1 } else { 0 };
                self.template(draft, holes, &part, depth, walked)
            });
        }
        match holes.0.iter().position(|it| is_same(draft, it, &argument)) {
            Some(hole) => Template { kind: TemplateKind::Hole(hole), of_type: argument.of_type },
            None => holes.hole(argument),
        }
    }
}

/// Visits the parts that are evaluated whenever the expression is, and that are outside its binders.
fn each_certain(expression: &mut Expression, visit: &mut impl FnMut(&mut Expression)) {
    visit(expression);
    match &mut expression.kind {
        ExpressionKind::Operate(Operator::And | Operator::Or, _) => {}
        ExpressionKind::Construct(_, parts)
        | ExpressionKind::Operate(_, parts)
        | ExpressionKind::Call { arguments: parts, .. } => {
            parts.iter_mut().for_each(|part| deep(|| each_certain(part, visit)));
        }
        _ => {}
    }
}

fn is_same(draft: &Draft, one: &Expression, other: &Expression) -> bool {
    use ExpressionKind::{Call, Construct, Literal, Operate, Variable};
    let is_alike = match (&one.kind, &other.kind) {
        (Variable(one), Variable(other)) => draft.origin(*one) == draft.origin(*other),
        (Literal(one), Literal(other)) => one == other,
        (Construct(one, _), Construct(other, _)) => one == other,
        (Operate(one, _), Operate(other, _)) => one == other,
        (
            Call { function: one, inverted: false, .. },
            Call { function: other, inverted: false, .. },
        ) => one == other,
        _ => false,
    };
    let mut pairs = one.parts().into_iter().zip(other.parts());
    is_alike
        && one.of_type == other.of_type
        && deep(|| pairs.all(|(one, other)| is_same(draft, one, other)))
}

/// The variable that an argument is, or that ends it after at most `depth` constructors.
fn structure(draft: &Draft, argument: &Expression, depth: usize) -> Option<Variable> {
    let inner = match &draft.resolved(argument).kind {
        ExpressionKind::Construct(_, fields) if depth > 0 => {
            fields.iter().rfind(|it| it.of_type == argument.of_type)
        }
        _ => None,
    };
    match inner {
        Some(inner) => structure(draft, inner, depth - 1),
        None => as_variable(argument).map(|it| draft.origin(it)),
    }
}
