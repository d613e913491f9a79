//! Functions, with the clauses, patterns and expressions that the user wrote.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{ConstructorId, Operator, SizedInt, Type};
use crate::support::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FunctionId(u32);
entity_impl!(FunctionId, "function");

/// A variable of one function. Each is bound in exactly one place.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Variable(u32);
entity_impl!(Variable, "variable");

#[derive(Clone, Debug)]
pub(crate) struct VariableInfo {
    pub name: String,
    pub span: Span,
    pub of_type: Type,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    /// The name that the user gave it, which messages use. Several functions may share one.
    pub name: String,
    pub role: Role,
    /// Its name in its first clause.
    pub span: Span,
    /// One for each pattern of a clause. A constant has none.
    pub parameters: Vec<Type>,
    pub result: Type,
    /// The function that an `INVERSE` pragma says undoes it.
    pub inverse: Option<FunctionId>,
    /// For a copy of one of the library's public functions, unless it takes a function as data.
    pub library: Option<LibraryCall>,
    pub clauses: Vec<Clause>,
    pub variables: PrimaryMap<Variable, VariableInfo>,
}

/// How Haskell calls the library function that a function is a copy of.
#[derive(Clone, Debug)]
pub(crate) struct LibraryCall {
    pub name: String,
    /// Present if the name needs a qualified import, as those of `Data.Map` do.
    pub module: Option<&'static str>,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Argument {
    /// The next of the parameters that follow the leading ones.
    Value,
    /// `function`, given the next `held` of the leading parameters. Nothing calls it.
    Function { function: FunctionId, held: usize },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    TopLevel,
    /// Lifted out of `parent`. Its first `captured` parameters are the variables that it used there.
    Local {
        parent: FunctionId,
        captured: usize,
    },
    /// A copy of a function that takes functions, for one choice of them. Its first `captured`
    /// parameters are the values that those hold. `arguments` are their names, as in `offset`.
    /// A constructor, operator or section under `invert` is one too, named `Just` or `+`. So is a
    /// copy for other types, which `arguments` then names, and every function of the library.
    Specialised {
        arguments: Vec<String>,
        captured: usize,
    },
}

/// A clause of a function, or an alternative of a `case`, which has one pattern.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub patterns: Vec<Pattern>,
    pub body: Body,
    pub span: Span,
}

/// What follows a clause's patterns. If no guard holds, the next clause is tried.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    /// The `where` values, each after those that it uses.
    pub bindings: Vec<Binding>,
    pub alternatives: Vec<Guarded>,
}

#[derive(Clone, Debug)]
pub(crate) struct Guarded {
    /// Absent for `otherwise`, and where there is no guard.
    pub guard: Option<Expression>,
    pub result: Expression,
    pub span: Span,
}

/// `pattern = value`, evaluated only on the paths that use one of its variables.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub pattern: Pattern,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum PatternKind {
    Wildcard,
    Variable(Variable),
    /// `whole@pattern`
    Alias(Variable, Box<Pattern>),
    Literal(Literal),
    Construct(ConstructorId, Vec<Pattern>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Literal {
    /// With its minus sign. Whether it fits the word is decided once the target is known.
    Int(i64),
    Char(u32),
    /// The value in 64 bits, extended by its sign if the type has one. Made by `Number::literal`.
    Sized(SizedInt, u64),
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
    /// Its only type parameters are those of the function's own parameters and result.
    pub of_type: Type,
}

#[derive(Clone, Debug)]
pub(crate) enum ExpressionKind {
    Variable(Variable),
    Literal(Literal),
    Construct(ConstructorId, Vec<Expression>),
    Operate(Operator, Vec<Expression>),
    /// If `inverted`, the last argument is a result of `function`, and the value is its input.
    Call {
        function: FunctionId,
        inverted: bool,
        arguments: Vec<Expression>,
    },
    /// Each binding comes after those that it uses.
    Let(Vec<Binding>, Box<Expression>),
    Case(Box<Expression>, Vec<Clause>),
    /// The condition, then the two results.
    If(Box<[Expression; 3]>),
    /// `error message`, which stops the run.
    Error(Box<Expression>),
}

impl Function {
    /// Visits every expression, each before its parts.
    pub fn each_expression<'a>(&'a self, visit: &mut impl FnMut(&'a Expression)) {
        let mut pending: Vec<_> = self.clauses.iter().flat_map(Clause::expressions).rev().collect();
        while let Some(expression) = pending.pop() {
            visit(expression);
            let earlier = pending.len();
            match &expression.kind {
                ExpressionKind::Variable(_) | ExpressionKind::Literal(_) => {}
                ExpressionKind::Construct(_, parts)
                | ExpressionKind::Operate(_, parts)
                | ExpressionKind::Call { arguments: parts, .. } => pending.extend(parts),
                ExpressionKind::Let(bindings, body) => {
                    pending.extend(bindings.iter().map(|binding| &binding.value).chain([&**body]));
                }
                ExpressionKind::Case(subject, clauses) => {
                    pending.push(subject);
                    pending.extend(clauses.iter().flat_map(Clause::expressions));
                }
                ExpressionKind::If(parts) => pending.extend(&**parts),
                ExpressionKind::Error(message) => pending.push(message),
            }
            pending[earlier..].reverse();
        }
    }
}

impl Clause {
    /// The values of its bindings, then its guards and results.
    pub fn expressions(&self) -> impl DoubleEndedIterator<Item = &Expression> {
        let Body { bindings, alternatives } = &self.body;
        let guarded = alternatives.iter().flat_map(|it| it.guard.iter().chain([&it.result]));
        bindings.iter().map(|binding| &binding.value).chain(guarded)
    }
}
