//! Unfolds several calls together, so that what one has matched is known to the next.

use super::Fuser;
use crate::front::equivalents::draft::{Draft, typed};
use crate::front::equivalents::groups::preferred;
use crate::front::equivalents::walk::{as_call, as_variable, results_mut, take};
use crate::ir::program::{
    Clause, DataTypes, Expression, ExpressionKind, Pattern, PatternKind, Type, Variable,
};
use crate::support::stack::deep;

impl Fuser<'_> {
    /// Unfolds the first call, and the others within each of its results. `done` are the results of
    /// the calls before them.
    pub(super) fn step_together(
        &mut self,
        draft: &mut Draft,
        done: Vec<Expression>,
        calls: &[Expression],
        result: &Type,
    ) -> Expression {
        let Some((first, others)) = calls.split_first() else {
            let span = done[0].span;
            let mut all = Expression::tuple(done.iter().map(|it| draft.copy(it)).collect(), span);
            self.fuse(draft, &mut all);
            return all;
        };
        let (function, arguments) = as_call(first).expect("only calls are fused");
        let arguments = arguments.iter().map(|it| draft.copy(it)).collect();
        let function = &self.program.functions[preferred(self.matched, function)];
        let mut body = draft.unfold(function, arguments, first);
        self.descend(
            draft,
            &mut body,
            Some(result),
            &mut |this: &mut Self, draft: &mut Draft, leaf: &mut Expression| {
                let done = [&done[..], &[take(leaf)]].concat();
                *leaf = deep(|| this.step_together(draft, done, others, result));
            },
        );
        body
    }

    /// Visits the results of an expression's choices, knowing there what their matches have found.
    /// Matches that this decides are made. With a `retyped`, that becomes the type of the choices.
    fn descend(
        &mut self,
        draft: &mut Draft,
        expression: &mut Expression,
        retyped: Option<&Type>,
        visit: &mut dyn FnMut(&mut Self, &mut Draft, &mut Expression),
    ) {
        if let ExpressionKind::Case(subject, clauses) = &mut expression.kind
            && draft.decided_positions(std::slice::from_ref(subject), clauses) == [true]
            && !is_unit(subject)
        {
            let (subject, clauses) = (take(subject), std::mem::take(clauses));
            *expression = draft.matched(vec![subject], clauses, expression);
        }
        let is_choice =
            matches!(expression.kind, ExpressionKind::Case(..) | ExpressionKind::Error(_));
        if results_mut(expression).is_empty() && !is_choice {
            return visit(self, draft, expression);
        }
        if let Some(of_type) = retyped {
            expression.of_type = of_type.clone();
        }
        deep(|| match &mut expression.kind {
            ExpressionKind::Case(subject, clauses) => {
                for clause in clauses {
                    let mut found = vec![];
                    learn(draft, &mut clause.patterns[0], subject, &self.program.types, &mut found);
                    self.descend_clause(draft, clause, retyped, visit);
                    found.iter().for_each(|variable| _ = draft.definitions.remove(variable));
                }
            }
            _ => results_mut(expression)
                .into_iter()
                .for_each(|it| self.descend(draft, it, retyped, visit)),
        });
    }

    pub(super) fn descend_clause(
        &mut self,
        draft: &mut Draft,
        clause: &mut Clause,
        retyped: Option<&Type>,
        visit: &mut dyn FnMut(&mut Self, &mut Draft, &mut Expression),
    ) {
        for alternative in &mut clause.body.alternatives {
            self.descend(draft, &mut alternative.result, retyped, visit);
        }
    }
}

fn is_unit(subject: &Expression) -> bool {
    matches!(&subject.kind, ExpressionKind::Construct(of, fields) if of.is_tuple() && fields.is_empty())
}

/// Defines the variables of a subject by the pattern that it has matched, and lists them in `found`.
/// Each field of the pattern gets a variable for that.
pub(super) fn learn(
    draft: &mut Draft,
    pattern: &mut Pattern,
    subject: &Expression,
    types: &DataTypes,
    found: &mut Vec<Variable>,
) {
    let span = pattern.span;
    let mut define = |draft: &mut Draft, variable: Variable, value: Expression| {
        // A match that is learnt twice would define its variables by themselves.
        if as_variable(&value).is_none_or(|it| draft.origin(it) != draft.origin(variable)) {
            draft.definitions.insert(variable, value);
            found.push(variable);
        }
    };
    match (&mut pattern.kind, draft.resolved(subject).clone()) {
        (PatternKind::Variable(own), _) if as_variable(subject).is_some() => {
            define(draft, *own, subject.clone())
        }
        (PatternKind::Alias(own, inner), _) => {
            if as_variable(subject).is_some() {
                define(draft, *own, subject.clone());
            }
            deep(|| learn(draft, inner, subject, types, found));
        }
        (
            PatternKind::Construct(own, patterns),
            Expression { kind: ExpressionKind::Construct(of, fields), .. },
        ) if *own == of => {
            patterns
                .iter_mut()
                .zip(&fields)
                .for_each(|(it, field)| deep(|| learn(draft, it, field, types, found)));
        }
        (
            PatternKind::Construct(of, patterns),
            Expression { kind: ExpressionKind::Variable(whole), .. },
        ) => {
            let mut fields = vec![];
            for (pattern, of_type) in
                patterns.iter_mut().zip(types.field_types(&subject.of_type, *of))
            {
                if let PatternKind::Variable(field) | PatternKind::Alias(field, _) = pattern.kind {
                    fields.push(draft.read(field, span));
                    continue;
                }
                let (named, field) = draft.variable("", &of_type, pattern.span);
                let inner = std::mem::replace(pattern, named);
                if !matches!(inner.kind, PatternKind::Wildcard) {
                    pattern.kind =
                        PatternKind::Alias(as_variable(&field).expect("it is new"), inner.into());
                }
                fields.push(field);
            }
            define(draft, whole, typed(ExpressionKind::Construct(*of, fields.clone()), subject));
            for (pattern, field) in patterns.iter_mut().zip(&fields) {
                if let PatternKind::Alias(_, inner) = &mut pattern.kind {
                    deep(|| learn(draft, inner, field, types, found));
                }
            }
        }
        _ => {}
    }
}
