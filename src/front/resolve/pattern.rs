//! Resolves patterns, and binds their variables.

use super::Resolver;
use crate::front::count;
use crate::front::syntax::tree::{self, Name, PatternKind as Written};
use crate::front::tree::Head;
use crate::ir::program::{ConstructorId, Pattern, PatternKind, Variable};
use crate::support::source::Diagnostic;

/// Where a pattern's variables go.
#[derive(Clone, Copy)]
pub(super) struct Binder {
    /// The length of the trail where their scope began. No name may repeat from there on.
    pub scope: usize,
    /// For a pattern binding, its block and its place there.
    pub member: Option<(usize, usize)>,
}

pub(super) fn variables_of<'s>(pattern: &tree::Pattern<'s>, names: &mut Vec<Name<'s>>) {
    match &pattern.kind {
        Written::Wildcard | Written::Literal(_) => {}
        Written::Variable(name) => names.push(*name),
        Written::Alias(name, inner) => {
            names.push(*name);
            variables_of(inner, names);
        }
        Written::Construct(_, parts) | Written::Tuple(parts) | Written::List(parts) => {
            parts.iter().for_each(|part| variables_of(part, names));
        }
    }
}

impl<'s> Resolver<'_, 's> {
    pub(super) fn patterns(&mut self, all: &[tree::Pattern<'s>], binder: Binder) -> Vec<Pattern> {
        all.iter().map(|pattern| self.pattern(pattern, binder)).collect()
    }

    pub(super) fn pattern(&mut self, pattern: &tree::Pattern<'s>, binder: Binder) -> Pattern {
        let span = pattern.span;
        let levels = match &pattern.kind {
            Written::List(elements) => elements.len(),
            _ => 1,
        };
        self.deeper(levels, span, |it| it.pattern_within_limit(pattern, binder)).unwrap_or_else(
            || {
                let mut names = Vec::new();
                variables_of(pattern, &mut names);
                self.excused.extend(names.iter().map(|name| name.text));
                Pattern { kind: PatternKind::Wildcard, span }
            },
        )
    }

    fn pattern_within_limit(&mut self, pattern: &tree::Pattern<'s>, binder: Binder) -> Pattern {
        let span = pattern.span;
        let kind = match &pattern.kind {
            Written::Wildcard => PatternKind::Wildcard,
            Written::Literal(literal) => PatternKind::Literal(*literal),
            Written::Variable(name) => {
                let kind = PatternKind::Variable(self.variable(*name, binder));
                return Pattern { kind, span: name.span };
            }
            Written::Alias(name, inner) => {
                let variable = self.variable(*name, binder);
                PatternKind::Alias(variable, Box::new(self.pattern(inner, binder)))
            }
            Written::Tuple(parts) => PatternKind::Construct(
                ConstructorId::tuple(parts.len()),
                self.patterns(parts, binder),
            ),
            Written::List(elements) => {
                let mut list = PatternKind::Construct(ConstructorId::NIL, vec![]);
                for element in self.patterns(elements, binder).into_iter().rev() {
                    let rest = Pattern { kind: list, span };
                    list = PatternKind::Construct(ConstructorId::CONS, vec![element, rest]);
                }
                list
            }
            Written::Construct(name, fields) => {
                let fields = self.patterns(fields, binder);
                match self.head(*name) {
                    Some(Head::Constructor(id)) => {
                        let arity = self.resolved.types.arity(id);
                        if arity != fields.len() {
                            let message = format!("`{}` has {}", name.text, count(arity, "field"));
                            let label =
                                format!("this pattern gives it {}", count(fields.len(), "field"));
                            let help =
                                "give one pattern for each field, and put the whole in parentheses";
                            self.report(Diagnostic::error(message).at(span, label).help(help));
                        }
                        PatternKind::Construct(id, fields)
                    }
                    _ => PatternKind::Wildcard,
                }
            }
        };
        Pattern { kind, span }
    }

    fn variable(&mut self, name: Name<'s>, binder: Binder) -> Variable {
        if let Some(first) = self.bound_since(name.text, binder.scope) {
            let help = match binder.member {
                Some(_) => "a name has one value in its block; rename one, as in `x` and `x'`",
                None => "to match equal values, give them two names and a guard such as `x == y`",
            };
            self.report_twice(name, self.resolved.variables[first.variable].span, help);
        }
        self.bind(name, None, binder.member)
    }
}
