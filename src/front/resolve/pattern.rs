//! Resolves patterns, and binds their variables.
//!
//! A resolved pattern only matches. What `~`, `!` and `::` add to that is gathered in [`Extras`].

use std::rc::Rc;

use super::Resolver;
use super::sugar::variable;
use crate::front::count;
use crate::front::syntax::tree::{self, Name, PatternKind as Written};
use crate::front::term::Scope;
use crate::front::tree::{DefinitionId, Expression, ExpressionKind, Head};
use crate::ir::program::{ConstructorId, Pattern, PatternKind, Variable};
use crate::support::source::{Diagnostic, Span};

/// Where a pattern's variables go.
#[derive(Clone, Copy)]
pub(super) struct Binder {
    /// The length of the trail where their scope began. No name may repeat from there on.
    pub scope: usize,
    /// For a pattern binding, its block and its place there.
    pub member: Option<(usize, usize)>,
}

/// What goes with the patterns that were resolved last.
#[derive(Default)]
pub(super) struct Extras {
    /// Bindings that follow the match, each after those that it uses. `~p` matches a new variable
    /// `v` and adds `p = v`. `x :: T` adds `_ = x :: T`, which only has its type checked.
    pub bindings: Vec<DefinitionId>,
    /// The variables under a `!`.
    pub strict: Vec<Variable>,
}

/// Whether matching `pattern` looks at nothing.
pub(super) fn is_variable(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Wildcard | PatternKind::Variable(_) => true,
        PatternKind::Alias(_, inner) => is_variable(inner),
        PatternKind::Literal(_) | PatternKind::Construct(..) => false,
    }
}

impl<'s> Resolver<'_, 's> {
    pub(super) fn variables_of(&mut self, pattern: &tree::Pattern<'s>, names: &mut Vec<Name<'s>>) {
        match &pattern.kind {
            Written::Wildcard | Written::Literal(_) => {}
            Written::Variable(name) => names.push(*name),
            Written::Alias(name, inner) => {
                names.push(*name);
                self.variables_of(inner, names);
            }
            Written::Strict(inner) | Written::Lazy(inner) => self.variables_of(inner, names),
            Written::Annotated(annotated) => self.variables_of(&annotated.0, names),
            Written::Record(name, record) => self.record_variables(*name, record, names),
            Written::Construct(_, parts)
            | Written::Chain(parts, _)
            | Written::Tuple(parts)
            | Written::List(parts) => parts.iter().for_each(|part| self.variables_of(part, names)),
        }
    }

    pub(super) fn patterns(&mut self, all: &[tree::Pattern<'s>], binder: Binder) -> Vec<Pattern> {
        all.iter().map(|pattern| self.pattern(pattern, binder)).collect()
    }

    pub(super) fn pattern(&mut self, pattern: &tree::Pattern<'s>, binder: Binder) -> Pattern {
        let span = pattern.span;
        let levels = match &pattern.kind {
            Written::List(elements) => elements.len(),
            Written::Chain(_, operators) => operators.len(),
            _ => 1,
        };
        self.deeper(levels, span, |it| it.pattern_within_limit(pattern, binder)).unwrap_or_else(
            || {
                let mut names = Vec::new();
                self.variables_of(pattern, &mut names);
                self.excused.extend(names.iter().map(|name| name.text));
                Pattern { kind: PatternKind::Wildcard, span }
            },
        )
    }

    /// A pattern that stands by itself, and so is strict under the extension `Strict`.
    pub(super) fn outer_pattern(&mut self, written: &tree::Pattern<'s>, binder: Binder) -> Pattern {
        if !self.is_strict_at(written.span) {
            return self.pattern(written, binder);
        }
        if let Written::Lazy(inner) = &written.kind {
            return self.pattern(inner, binder);
        }
        let pattern = self.pattern(written, binder);
        self.strict_pattern(pattern)
    }

    /// Matching a constructor or a literal evaluates the value anyway.
    pub(super) fn strict_pattern(&mut self, mut pattern: Pattern) -> Pattern {
        if is_variable(&pattern) {
            let whole = self.name_whole(&mut pattern);
            self.extras.strict.push(whole);
        }
        pattern
    }

    /// A variable for all that `pattern` matches, which is added to it if it has none.
    pub(super) fn name_whole(&mut self, pattern: &mut Pattern) -> Variable {
        if let PatternKind::Variable(whole) | PatternKind::Alias(whole, _) = pattern.kind {
            return whole;
        }
        let (whole, span) = (self.fresh("value", pattern.span), pattern.span);
        pattern.kind = match std::mem::replace(&mut pattern.kind, PatternKind::Wildcard) {
            PatternKind::Wildcard => PatternKind::Variable(whole),
            kind => PatternKind::Alias(whole, Box::new(Pattern { kind, span })),
        };
        whole
    }

    /// Resolves a pattern that is matched only when one of its variables is used. Each such use
    /// evaluates the variables under a `!` first.
    pub(super) fn deferred_pattern(
        &mut self,
        written: &tree::Pattern<'s>,
        binder: Binder,
    ) -> (Pattern, Vec<DefinitionId>) {
        let (outer, first) = (std::mem::take(&mut self.extras), self.trail.len());
        let pattern = self.pattern(written, binder);
        let Extras { bindings, strict } = std::mem::replace(&mut self.extras, outer);
        if !strict.is_empty() {
            let strict: Rc<[_]> = strict.into();
            for place in first..self.trail.len() {
                let bound = self.bound_since(self.trail[place], first).expect("it was just bound");
                self.strict_before.entry(bound.variable).or_insert_with(|| strict.clone());
            }
        }
        (pattern, bindings)
    }

    fn lazy_pattern(&mut self, written: &tree::Pattern<'s>, binder: Binder) -> Pattern {
        let (pattern, mut bindings) = self.deferred_pattern(written, binder);
        let span = pattern.span;
        let whole = self.fresh("value", span);
        let binding = self.binding(pattern, variable(whole, span));
        self.extras.bindings.push(binding);
        self.extras.bindings.append(&mut bindings);
        Pattern { kind: PatternKind::Variable(whole), span }
    }

    fn annotated_pattern(
        &mut self,
        (written, signature): &(tree::Pattern<'s>, tree::Signature<'s>),
        binder: Binder,
    ) -> Pattern {
        let mut pattern = self.pattern(written, binder);
        if let Some(mut signature) = self.signature(signature) {
            signature.scheme.scope = Scope::Pattern;
            let span = pattern.span;
            let whole = variable(self.name_whole(&mut pattern), span);
            let kind = ExpressionKind::Annotated(Box::new((whole, signature)));
            let unused = Pattern { kind: PatternKind::Wildcard, span };
            let binding = self.binding(unused, Expression { kind, span });
            self.extras.bindings.push(binding);
        }
        pattern
    }

    fn pattern_within_limit(&mut self, pattern: &tree::Pattern<'s>, binder: Binder) -> Pattern {
        let span = pattern.span;
        let kind = match &pattern.kind {
            Written::Wildcard => PatternKind::Wildcard,
            Written::Literal(literal) => PatternKind::Literal(*literal),
            Written::Variable(name) => return self.variable_pattern(*name, binder),
            Written::Alias(name, inner) => {
                let variable = self.variable(*name, binder);
                PatternKind::Alias(variable, Box::new(self.pattern(inner, binder)))
            }
            Written::Strict(inner) => {
                let pattern = self.pattern(inner, binder);
                return self.strict_pattern(pattern);
            }
            Written::Lazy(inner) => return self.lazy_pattern(inner, binder),
            Written::Annotated(annotated) => return self.annotated_pattern(annotated, binder),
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
            Written::Chain(operands, operators) => self.pattern_chain(operands, operators, binder),
            Written::Record(name, record) => self.record_pattern(*name, record, span, binder),
            Written::Construct(name, fields) => {
                let fields = self.patterns(fields, binder);
                self.construct_pattern(*name, fields, span)
            }
        };
        Pattern { kind, span }
    }

    pub(super) fn construct_pattern(
        &mut self,
        name: Name<'s>,
        fields: Vec<Pattern>,
        span: Span,
    ) -> PatternKind {
        let Some(Head::Constructor(id)) = self.head(name) else { return PatternKind::Wildcard };
        let arity = self.resolved.types.arity(id);
        if arity != fields.len() {
            let message = format!("`{}` has {}", name.text, count(arity, "field"));
            let label = format!("this pattern gives it {}", count(fields.len(), "field"));
            let help = "give one pattern for each field, and put the whole in parentheses";
            self.report(Diagnostic::error(message).at(span, label).help(help));
        }
        PatternKind::Construct(id, fields)
    }

    pub(super) fn variable_pattern(&mut self, name: Name<'s>, binder: Binder) -> Pattern {
        Pattern { kind: PatternKind::Variable(self.variable(name, binder)), span: name.span }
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
