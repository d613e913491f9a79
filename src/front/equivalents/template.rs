//! The part of an expression that a function is specialised to. Its holes become parameters.

use crate::ir::program::{ConstructorId, Expression, ExpressionKind, FunctionId, Literal, Type};
use crate::support::source::Span;
use crate::support::stack::deep;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Template {
    pub kind: TemplateKind,
    pub of_type: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum TemplateKind {
    /// By its place among the holes.
    Hole(usize),
    Literal(Literal),
    Construct(ConstructorId, Vec<Template>),
    Call(FunctionId, Vec<Template>),
}

/// The expressions that templates leave out, in order.
#[derive(Default)]
pub(super) struct Holes(pub Vec<Expression>);

impl Holes {
    pub fn hole(&mut self, expression: Expression) -> Template {
        let (kind, of_type) = (TemplateKind::Hole(self.0.len()), expression.of_type.clone());
        self.0.push(expression);
        Template { kind, of_type }
    }

    /// Keeps the outermost literal, constructor or call. `inner` makes the templates of its parts.
    pub fn outermost(
        &mut self,
        expression: Expression,
        mut inner: impl FnMut(&mut Self, Expression) -> Template,
    ) -> Template {
        let mut each =
            |parts: Vec<_>| parts.into_iter().map(|it| deep(|| inner(self, it))).collect();
        let kind = match expression.kind {
            ExpressionKind::Literal(literal) => TemplateKind::Literal(literal),
            ExpressionKind::Construct(of, fields) => TemplateKind::Construct(of, each(fields)),
            ExpressionKind::Call { function, inverted: false, arguments } => {
                TemplateKind::Call(function, each(arguments))
            }
            _ => return self.hole(expression),
        };
        Template { kind, of_type: expression.of_type }
    }

    /// Keeps all its literals, constructors and calls.
    pub fn whole(&mut self, expression: Expression) -> Template {
        self.outermost(expression, Self::whole)
    }

    pub fn types(&self) -> Vec<Type> {
        self.0.iter().map(|hole| hole.of_type.clone()).collect()
    }
}

impl Template {
    /// Each of `holes` must be fit to use twice, as a variable is.
    pub fn filled(&self, holes: &[Expression], span: Span) -> Expression {
        let each =
            |parts: &[Template]| deep(|| parts.iter().map(|it| it.filled(holes, span)).collect());
        let kind = match &self.kind {
            TemplateKind::Hole(index) => return holes[*index].clone(),
            TemplateKind::Literal(literal) => ExpressionKind::Literal(*literal),
            TemplateKind::Construct(of, fields) => ExpressionKind::Construct(*of, each(fields)),
            TemplateKind::Call(function, arguments) => {
                let (function, arguments) = (*function, each(arguments));
                ExpressionKind::Call { function, inverted: false, arguments }
            }
        };
        Expression { kind, span, of_type: self.of_type.clone() }
    }
}
