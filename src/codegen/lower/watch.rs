//! Marks the places in a rule at which the debugger shows the source's variables.

use super::Lowering;
use crate::ir::core::{End, Function, Origin, Rule, StateId, StateRole, StepKind};
use crate::ir::flowchart::{Moment, OperationKind, Watched, Watchlist};
use crate::support::source::Span;

/// A place after some of a rule's steps.
pub(super) struct Mark {
    pub steps_done: usize,
    span: Span,
    moment: Moment,
}

impl Lowering<'_> {
    /// The places in `rule` that mean something to a reader, in order.
    pub(super) fn marks(&self, function: &Function, rule: &Rule) -> Vec<Mark> {
        if !self.options.watch || !is_in_source(function, rule) {
            return vec![];
        }
        let mark = |steps_done, span, moment| Mark { steps_done, span, moment };
        let from = &function.states[rule.from.state];
        let starts_clause = match from.role {
            StateRole::Eval { of, .. } => matches!(of, Origin::Source(_)),
            _ if rule.from.state == StateId::ENTRY => matches!(function.origin, Origin::Source(_)),
            _ => from.name.is_some(),
        };
        let mut marks = vec![match rule.from.call {
            Some(call) => {
                let tidying = rule.steps.iter().take_while(|step| step.span == call);
                mark(tidying.count(), call, Moment::Return)
            }
            None if starts_clause => mark(0, rule.span, Moment::Entry),
            None => mark(0, rule.span, Moment::Within { since: None }),
        }];
        let before = |marks: &[Mark], steps_done, span| {
            mark(steps_done, span, Moment::Within { since: marks.last().map(|last| last.span) })
        };
        let returns = rule.to.state == StateId::EXIT
            || matches!(function.states[rule.to.state].role, StateRole::Apply { .. });
        // The steps around a call that lend it its arguments have the call's own span.
        let mut done = marks[0].steps_done;
        for steps in rule.steps[done..].chunk_by(|one, next| one.span == next.span) {
            let span = steps[0].span;
            if span != rule.span {
                marks.push(before(&marks, done, span));
            }
            done += steps.len();
            if steps.iter().any(|step| matches!(step.kind, StepKind::Call { .. })) {
                marks.push(mark(done, span, Moment::Return));
            } else if returns && done == rule.steps.len() {
                marks.push(mark(done, rule.span, Moment::Exit));
            }
        }
        marks.extend(rule.to.call.map(|call| before(&marks, done, call)));
        marks
    }

    pub(super) fn watch(&mut self, rule: &Rule, mark: Mark) {
        let borrowed = self.scope.borrowed.iter().map(|(term, words)| (term, words));
        let mut live: Vec<_> = self
            .scope
            .held
            .iter()
            .chain(borrowed)
            .map(|(&term, words)| (self.variable_of(term), words))
            .collect();
        live.sort_unstable();
        let variables = live.into_iter().filter_map(|(variable, words)| {
            let labels =
                self.analysis.terms.variables[variable].meaning.as_ref()?.labels(rule.span);
            let of_type = self.program.variable_type(variable).clone();
            (!labels.is_empty()).then(|| Watched { labels, of_type, words: words.clone() })
        });
        let list = Watchlist { moment: mark.moment, variables: variables.collect() };
        self.code.span = mark.span;
        self.code.emit(OperationKind::Watch(list));
    }
}

/// Other rules enter or leave a loop, wrap a call or negate, and stand for no branch of the user's.
fn is_in_source(function: &Function, rule: &Rule) -> bool {
    let role = |end| function.states[rule.side(end).state].role;
    let is_outer = rule.from.state == StateId::ENTRY || rule.to.state == StateId::EXIT;
    let is_plain = [End::From, End::To].map(role) == [StateRole::Plain; 2];
    rule.span != function.span && (is_plain || !is_outer)
}
