//! Builds the parts of the tree that sugar stands for. No name in the source refers to them.

use super::Resolver;
use crate::front::syntax::tree::Name;
use crate::front::tree::{
    Block, Clause, Definition, DefinitionId, Expression, ExpressionKind, Guarded, Head, Target,
};
use crate::ir::program::{ConstructorId, Pattern, PatternKind, Variable};
use crate::support::source::{Diagnostic, Span};

/// How many fields the records of one file may imply. A use of a variable from a lazy pattern
/// counts one for each `!` there.
pub(crate) const MOST_IMPLIED_FIELDS: usize = 1_000_000;

pub(super) fn variable(variable: Variable, span: Span) -> Expression {
    Expression { kind: ExpressionKind::Variable(variable), span }
}

pub(super) fn constant(constructor: ConstructorId, span: Span) -> Expression {
    Head::Constructor(constructor).at(span)
}

pub(super) fn case(subject: Expression, clauses: Vec<Clause>, span: Span) -> Expression {
    Expression { kind: ExpressionKind::Case(Box::new(subject), clauses), span }
}

pub(super) fn let_in(block: Block, body: Expression, span: Span) -> Expression {
    Expression { kind: ExpressionKind::Let(block, Box::new(body)), span }
}

pub(super) fn binds(variable: Variable, span: Span) -> Pattern {
    Pattern { kind: PatternKind::Variable(variable), span }
}

pub(super) fn wildcard(span: Span) -> Pattern {
    Pattern { kind: PatternKind::Wildcard, span }
}

pub(super) fn matches(constructor: ConstructorId, fields: Vec<Pattern>, span: Span) -> Pattern {
    Pattern { kind: PatternKind::Construct(constructor, fields), span }
}

/// A clause with no guard.
pub(super) fn clause(patterns: Vec<Pattern>, result: Expression, span: Span) -> Clause {
    let alternatives = vec![Guarded { guard: None, result, span }];
    Clause { patterns, block: Block::default(), alternatives, span }
}

impl Block {
    /// Each of `ids` may use those before it.
    pub(super) fn of(ids: impl IntoIterator<Item = DefinitionId>) -> Self {
        let order: Vec<_> = ids.into_iter().collect();
        Self { groups: order.iter().map(|&id| vec![id]).collect(), order }
    }

    /// Adds definitions that may use those that are here.
    pub(super) fn append(&mut self, mut later: Block) {
        self.order.append(&mut later.order);
        self.groups.append(&mut later.groups);
    }
}

impl<'s> Resolver<'_, 's> {
    /// `text` is what messages and printed code call it.
    pub(super) fn fresh(&mut self, text: &'s str, span: Span) -> Variable {
        self.resolved.variables.push(Name { text, span })
    }

    /// A local function that has no clauses yet.
    pub(super) fn anonymous(&mut self, name: Name<'s>) -> DefinitionId {
        let target = Target::Name(self.resolved.variables.push(name));
        self.declare(name, target, false)
    }

    pub(super) fn declare(
        &mut self,
        name: Name<'s>,
        target: Target,
        is_top_level: bool,
    ) -> DefinitionId {
        let (signature, clauses, cycle) = (None, vec![], None);
        let definition = Definition { name, target, signature, clauses, is_top_level, cycle };
        self.resolved.definitions.push(definition)
    }

    pub(super) fn lambda(&mut self, name: Name<'s>, clauses: Vec<Clause>) -> Expression {
        let id = self.anonymous(name);
        self.resolved.definitions[id].clauses = clauses;
        self.resolved.lambdas.insert(id);
        let_in(Block::of([id]), Head::Definition(id).at(name.span), name.span)
    }

    /// `pattern = value`
    pub(super) fn binding(&mut self, pattern: Pattern, value: Expression) -> DefinitionId {
        let (name, span) = (Name { text: "", span: pattern.span }, value.span);
        let id = self.declare(name, Target::Pattern(pattern, vec![]), false);
        self.resolved.definitions[id].clauses = vec![clause(vec![], value, span)];
        id
    }

    /// Binds `value` in `block`, so that it can be used more than once.
    pub(super) fn shared(
        &mut self,
        text: &'s str,
        value: Expression,
        block: &mut Block,
    ) -> Variable {
        if let ExpressionKind::Variable(variable) = value.kind {
            return variable;
        }
        let variable = self.fresh(text, value.span);
        let binding = self.binding(binds(variable, value.span), value);
        block.append(Block::of([binding]));
        variable
    }

    /// `body`, after each of `strict` is evaluated.
    pub(super) fn after(&mut self, strict: Vec<Expression>, body: Expression) -> Expression {
        let span = body.span;
        let sequenced = self.deeper(strict.len(), span, |resolver| {
            strict.into_iter().rfold(body, |body, first| {
                resolver.library_value("seq", first.span).applied(vec![first, body], span)
            })
        });
        sequenced.unwrap_or_else(|| super::placeholder(span))
    }

    /// Uses of `variables`, at their binders.
    pub(super) fn uses(&self, variables: &[Variable]) -> Vec<Expression> {
        variables.iter().map(|&it| variable(it, self.resolved.variables[it].span)).collect()
    }

    /// Whether `fields` more may be spelt out.
    pub(super) fn may_imply(&mut self, fields: usize, span: Span) -> bool {
        let was_within = self.implied_fields <= MOST_IMPLIED_FIELDS;
        self.implied_fields += fields;
        let is_within = self.implied_fields <= MOST_IMPLIED_FIELDS;
        if was_within && !is_within {
            let message =
                format!("the file passes the limit of {MOST_IMPLIED_FIELDS} implied fields");
            self.report(
                Diagnostic::error(message)
                    .at(span, "reached here")
                    .note("each selection, update and pattern counts all the fields of its record")
                    .help("split the largest record into smaller ones"),
            );
        }
        self.failed |= !is_within;
        is_within
    }
}
