//! The source as it was written. Names are text, and parentheses survive only in spans.

use rustc_hash::FxHashSet;

use crate::ir::program::Literal;
use crate::support::source::Span;

/// An identifier or an operator, with its qualifier if it has one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'s> {
    pub text: &'s str,
    pub span: Span,
}

impl<'s> Name<'s> {
    /// `Data.Bits..&.` gives `Data.Bits` and `.&.`.
    pub fn split(self) -> (Option<&'s str>, &'s str) {
        let mut rest = self.text;
        while rest.starts_with(char::is_uppercase)
            && let Some((_, after)) = rest.split_once('.')
        {
            rest = after;
        }
        (self.text[..self.text.len() - rest.len()].strip_suffix('.'), rest)
    }

    pub fn is_constructor(self) -> bool {
        self.split().1.starts_with(|first: char| first == ':' || first.is_uppercase())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Module<'s> {
    pub name: &'s str,
    /// The names of the imported modules, and those given with `as`.
    pub qualifiers: Vec<&'s str>,
    pub types: Vec<TypeDeclaration<'s>>,
    pub values: Vec<Declaration<'s>>,
    /// Names that a declaration with a syntax error may have defined.
    pub unread: FxHashSet<&'s str>,
}

#[derive(Debug)]
pub(crate) struct TypeDeclaration<'s> {
    pub name: Name<'s>,
    pub parameters: Vec<Name<'s>>,
    pub definition: TypeDefinition<'s>,
}

#[derive(Debug)]
pub(crate) enum TypeDefinition<'s> {
    /// Each constructor with its fields.
    Data(Vec<(Name<'s>, Vec<Type<'s>>)>),
    Synonym(Type<'s>),
}

#[derive(Debug)]
pub(crate) struct Type<'s> {
    pub kind: TypeKind<'s>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum TypeKind<'s> {
    Variable(Name<'s>),
    Named(Name<'s>, Vec<Type<'s>>),
    Tuple(Vec<Type<'s>>),
    List(Box<Type<'s>>),
    Function(Box<[Type<'s>; 2]>),
}

/// What follows `::`.
#[derive(Debug)]
pub(crate) struct Signature<'s> {
    /// Each class with the variable that it constrains.
    pub context: Vec<(Name<'s>, Name<'s>)>,
    pub body: Type<'s>,
}

#[derive(Debug)]
pub(crate) enum Declaration<'s> {
    Signature(Vec<Name<'s>>, Signature<'s>),
    /// One clause of a function. `name = …` is a clause with no patterns.
    Clause(Name<'s>, Clause<'s>),
    /// A clause with one pattern, which the body's value must match.
    Destructure(Clause<'s>),
}

#[derive(Debug)]
pub(crate) struct Clause<'s> {
    pub patterns: Vec<Pattern<'s>>,
    pub alternatives: Vec<Guarded<'s>>,
    /// What follows `where`.
    pub declarations: Vec<Declaration<'s>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Guarded<'s> {
    pub guards: Vec<Expression<'s>>,
    pub result: Expression<'s>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Pattern<'s> {
    pub kind: PatternKind<'s>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum PatternKind<'s> {
    Wildcard,
    Variable(Name<'s>),
    Alias(Name<'s>, Box<Pattern<'s>>),
    Literal(Literal),
    Construct(Name<'s>, Vec<Pattern<'s>>),
    Tuple(Vec<Pattern<'s>>),
    /// Also a string.
    List(Vec<Pattern<'s>>),
}

#[derive(Debug)]
pub(crate) struct Expression<'s> {
    pub kind: ExpressionKind<'s>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExpressionKind<'s> {
    Name(Name<'s>),
    Literal(Literal),
    String(Vec<u32>),
    /// `(,)` and its wider kin.
    TupleConstructor(usize),
    Tuple(Vec<Expression<'s>>),
    List(Vec<Expression<'s>>),
    Apply(Box<Expression<'s>>, Vec<Expression<'s>>),
    Chain(Box<Chain<'s>>),
    Let(Vec<Declaration<'s>>, Box<Expression<'s>>),
    Case(Box<Expression<'s>>, Vec<Clause<'s>>),
    If(Box<[Expression<'s>; 3]>),
    Annotated(Box<(Expression<'s>, Signature<'s>)>),
}

/// Operands, with one operator between each two. In a section, one more stands at either end.
#[derive(Debug)]
pub(crate) struct Chain<'s> {
    /// The `+` of `(+ k)`.
    pub leading: Option<Name<'s>>,
    pub operands: Vec<Operand<'s>>,
    /// The one after each operand. Only in a section such as `(k +)` has the last operand one.
    pub operators: Vec<Name<'s>>,
}

#[derive(Debug)]
pub(crate) struct Operand<'s> {
    /// The minus sign before it, which may reach past it, as in `-a * b`.
    pub minus: Option<Span>,
    pub value: Expression<'s>,
}
