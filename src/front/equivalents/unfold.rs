//! Puts a function's clauses in the place of a call, and makes the matches that are already decided.

use super::draft::{Draft, typed};
use super::walk::{is_plain, only_result, take};
use crate::ir::program::{
    Binding, Clause, DataTypes, Expression, ExpressionKind, Function, Pattern, PatternKind,
};
use crate::support::stack::deep;

/// Whether its arguments fit in the tuple that a `case` on them needs.
pub(super) fn can_unfold(function: &Function) -> bool {
    function.parameters.len() <= DataTypes::WIDEST_TUPLE && function.inverse.is_none()
}

impl Draft {
    /// What stands for `call`, which is of `function` on `arguments`.
    pub fn unfold(
        &mut self,
        function: &Function,
        arguments: Vec<Expression>,
        call: &Expression,
    ) -> Expression {
        let types = function.type_arguments(arguments.iter().chain([call]).map(|it| &it.of_type));
        let clauses = self.adopt(function, Some(&types));
        self.matched(arguments, clauses, call)
    }

    /// A `case` on the subjects, less those whose every match is decided.
    pub fn matched(
        &mut self,
        subjects: Vec<Expression>,
        clauses: Vec<Clause>,
        like: &Expression,
    ) -> Expression {
        let (decided, mut bindings) = (self.decided_positions(&subjects, &clauses), vec![]);
        let subjects: Vec<_> =
            subjects.into_iter().map(|it| self.shared("value", it, &mut bindings)).collect();
        let mut remaining = vec![];
        for Clause { patterns, mut body, span } in clauses {
            let pairs = patterns.into_iter().zip(&subjects).zip(&decided);
            let (settled, open): (Vec<_>, Vec<_>) = pairs.partition(|(_, is_decided)| **is_decided);
            if settled.iter().all(|((it, subject), _)| self.matches(it, subject) == Some(true)) {
                let mut found = vec![];
                settled.into_iter().for_each(|((it, value), _)| self.bind(it, value, &mut found));
                body.bindings.splice(..0, found);
                let pattern = Pattern::tuple(open.into_iter().map(|it| it.0.0).collect(), span);
                remaining.push(Clause { patterns: vec![pattern], body, span });
            }
        }
        let open = subjects.into_iter().zip(decided).filter(|(_, is_decided)| !is_decided);
        let open: Vec<_> = open.map(|(subject, _)| subject).collect();
        let body = match remaining.first_mut() {
            Some(first) if open.is_empty() && only_result(first).is_some() => {
                bindings.append(&mut first.body.bindings);
                take(&mut first.body.alternatives[0].result)
            }
            _ => typed(
                ExpressionKind::Case(Expression::tuple(open, like.span).into(), remaining),
                like,
            ),
        };
        body.under(bindings)
    }

    /// For each subject, whether every clause's match of it is decided.
    pub fn decided_positions(&self, subjects: &[Expression], clauses: &[Clause]) -> Vec<bool> {
        // Dropping a clause must not skip an earlier subject whose evaluation might have failed.
        let mut may_drop = true;
        let decided = subjects.iter().enumerate().map(|(at, subject)| {
            let mut patterns = clauses.iter().map(|clause| &clause.patterns[at]);
            let is_decided =
                patterns.all(|it| is_plain(it) || may_drop && self.matches(it, subject).is_some());
            may_drop &= is_decided || self.is_evaluated(subject);
            is_decided
        });
        decided.collect()
    }

    /// None if only a run can tell.
    fn matches(&self, pattern: &Pattern, subject: &Expression) -> Option<bool> {
        match (&pattern.kind, &self.resolved(subject).kind) {
            (PatternKind::Wildcard | PatternKind::Variable(_), _) => Some(true),
            (PatternKind::Alias(_, inner), _) => deep(|| self.matches(inner, subject)),
            (PatternKind::Literal(wanted), ExpressionKind::Literal(found)) => Some(wanted == found),
            (PatternKind::Construct(wanted, _), ExpressionKind::Construct(found, _))
                if wanted != found =>
            {
                Some(false)
            }
            (PatternKind::Construct(_, patterns), ExpressionKind::Construct(_, fields)) => {
                let mut each =
                    patterns.iter().zip(fields).map(|(it, of)| deep(|| self.matches(it, of)));
                each.find(|&outcome| outcome != Some(true)).unwrap_or(Some(true))
            }
            _ => None,
        }
    }

    /// Binds the variables of a pattern that is known to match.
    fn bind(&mut self, pattern: Pattern, subject: &Expression, bindings: &mut Vec<Binding>) {
        let span = pattern.span;
        match pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Variable(_) => {
                let value = self.copy(subject);
                bindings.push(self.binding(pattern, value));
            }
            PatternKind::Alias(whole, inner) => {
                self.bind(Pattern { kind: PatternKind::Variable(whole), span }, subject, bindings);
                deep(|| self.bind(*inner, subject, bindings));
            }
            PatternKind::Construct(_, patterns) => {
                let ExpressionKind::Construct(_, fields) = self.resolved(subject).kind.clone()
                else {
                    unreachable!("the match is decided");
                };
                for (pattern, field) in patterns.into_iter().zip(&fields) {
                    deep(|| self.bind(pattern, field, bindings));
                }
            }
        }
    }
}
