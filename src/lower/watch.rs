//! Marks the places in a rule at which the debugger shows the source's variables.

use super::Lowering;
use crate::core::{End, Function, Rule, StateId, StateRole, StepKind};
use crate::flowchart::{Moment, OperationKind, Watched, Watchlist};

impl Lowering<'_> {
    /// Marks the place after the first `done` steps of `rule`, if it means something to a reader.
    pub(super) fn watch(&mut self, function: &Function, rule: &Rule, done: usize) {
        if !self.options.watch {
            return;
        }
        let Some(moment) = moment(function, rule, done) else { return };
        let mut live: Vec<_> =
            self.scope.held.iter().map(|(&term, words)| (self.variable_of(term), words)).collect();
        live.sort_unstable();
        let variables = live.into_iter().map(|(variable, words)| {
            let info = &self.analysis.terms.variables[variable];
            let of_type = self.program.variable_type(variable).clone();
            let name = info.name.as_deref().map(Into::into);
            Watched { name, span: info.span, of_type, words: words.clone() }
        });
        let list = Watchlist { moment, variables: variables.collect() };
        self.code.span = match (moment, rule.steps.get(done)) {
            (Moment::Within, Some(next)) => next.span,
            (Moment::Return, _) if done > 0 => rule.steps[done - 1].span,
            _ => rule.span,
        };
        self.code.emit(OperationKind::Watch(list));
    }
}

fn moment(function: &Function, rule: &Rule, done: usize) -> Option<Moment> {
    let role = |end| function.states[rule.side(end).state].role;
    // The rules by which a loop is entered and left stand for nothing in the source.
    let is_outer = rule.from.state == StateId::ENTRY || rule.to.state == StateId::EXIT;
    if is_outer && [End::From, End::To].map(role) != [StateRole::Plain; 2] {
        return None;
    }
    let Some(last) = done.checked_sub(1).map(|index| &rule.steps[index]) else {
        return Some(match role(End::From) {
            StateRole::Apply { .. } => Moment::Return,
            _ => Moment::Entry,
        });
    };
    let returns =
        rule.to.state == StateId::EXIT || matches!(role(End::To), StateRole::Apply { .. });
    Some(match last.kind {
        StepKind::Call { .. } => Moment::Return,
        _ if done == rule.steps.len() && returns => Moment::Exit,
        _ => Moment::Within,
    })
}
