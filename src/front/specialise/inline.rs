//! Replaces a call of a lambda, or of a small function of the library, by its right-hand side.
//!
//! The program is then what one would have written by hand, which matters to the inverter.
//! An argument is not evaluated before it is used, and is never computed twice.

use super::closure::{Closure, Data, Value};
use super::derived::clause;
use super::{Lowering, Made};
use crate::front::tree::DefinitionId;
use crate::ir::program::{ExpressionKind, PatternKind};

/// How many inlined calls may enclose one another. Any further one stays a call.
const DEEPEST_INLINING: usize = 64;

impl Lowering<'_, '_> {
    pub(super) fn is_inlined(&self, id: DefinitionId) -> bool {
        self.survey.surroundings[id].is_inlined && self.frame.inlined < DEEPEST_INLINING
    }

    /// `closure` has all its arguments.
    pub(super) fn inline(&mut self, id: DefinitionId, closure: Closure) -> Made<Data> {
        let Closure { callee, arguments, span } = closure;
        let mut scope = self.scope_of(id, &callee);
        scope.inlined_at = callee.site.map(|_| span);
        let caller = std::mem::replace(&mut self.scope, scope);
        self.frame.inlined += 1;
        let (source, earlier) =
            (&self.resolved.definitions[id].clauses[0], self.frame.floating.len());
        let (mut arguments, mut matches) = (arguments.into_iter(), Vec::new());
        for (&variable, value) in self.captured(callee.head).iter().zip(&mut arguments) {
            let value = self.share(value, self.resolved.variables[variable].text);
            self.scope.values.insert(variable, value);
        }
        for (pattern, mut value) in source.patterns.iter().zip(&mut arguments) {
            match pattern.kind {
                PatternKind::Wildcard => {}
                PatternKind::Variable(variable) => {
                    if self.survey.uses[variable] > 1 {
                        value = self.share(value, self.resolved.variables[variable].text);
                    }
                    self.scope.values.insert(variable, value);
                }
                _ => {
                    let subject = self.reify(value)?;
                    matches.push((self.pattern(pattern, subject.of_type)?, subject));
                }
            }
        }
        let (inner, span) = (self.frame.floating.len(), self.place(source.span));
        let result =
            self.value(&source.alternatives[0].result, arguments.map(|it| (it, None)).collect())?;
        let mut result = self.enclose(result, inner, span)?;
        for (pattern, subject) in matches.into_iter().rev() {
            let clauses = vec![clause(vec![pattern], result.expression, span)];
            let kind = ExpressionKind::Case(Box::new(subject.expression), clauses);
            result = self.make(kind, result.of_type, span);
        }
        self.frame.inlined -= 1;
        self.scope = caller;
        self.enclose(Value::Data(result), earlier, span)
    }
}
