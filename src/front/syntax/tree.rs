//! The source as it was written. Names are text, and parentheses survive only in spans.

use rustc_hash::FxHashSet;

use super::Extensions;
use crate::ir::program::Literal;
pub(crate) use crate::ir::program::{Associativity, Fixity};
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

    pub fn is_from_library(self) -> bool {
        self.span.library.is_some()
    }

    pub fn is_constructor(self) -> bool {
        self.split().1.starts_with(|first: char| first == ':' || first.is_uppercase())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Module<'s> {
    pub name: &'s str,
    pub extensions: Extensions<'s>,
    pub imports: Vec<Import<'s>>,
    /// Only the library has classes and instances.
    pub classes: Vec<Class<'s>>,
    pub instances: Vec<Instance<'s>>,
    pub types: Vec<TypeDeclaration<'s>>,
    pub values: Vec<Declaration<'s>>,
    /// The `f` and `g` of each `{-# INVERSE f g #-}`.
    pub inverses: Vec<[Name<'s>; 2]>,
    /// Names that a declaration with a syntax error may have defined.
    pub unread: FxHashSet<&'s str>,
}

#[derive(Debug)]
pub(crate) struct Import<'s> {
    pub module: Name<'s>,
    /// What follows `as`, or else the module's name.
    pub qualifier: &'s str,
    pub is_qualified: bool,
    /// Whether it brings in all but `names`, as it does with `hiding` or with no list.
    pub is_open: bool,
    pub names: Vec<Name<'s>>,
}

/// A class, and the variable that it constrains.
pub(crate) type Constraint<'s> = (Name<'s>, Name<'s>);

#[derive(Debug)]
pub(crate) struct Class<'s> {
    /// Its superclasses.
    pub context: Vec<Constraint<'s>>,
    pub name: Name<'s>,
    pub parameter: Name<'s>,
    /// The signatures of its methods, and their defaults.
    pub declarations: Vec<Declaration<'s>>,
}

#[derive(Debug)]
pub(crate) struct Instance<'s> {
    pub context: Vec<Constraint<'s>>,
    pub class: Name<'s>,
    pub head: Type<'s>,
    pub declarations: Vec<Declaration<'s>>,
}

#[derive(Debug)]
pub(crate) struct TypeDeclaration<'s> {
    pub name: Name<'s>,
    pub parameters: Vec<Name<'s>>,
    pub definition: TypeDefinition<'s>,
}

#[derive(Debug)]
pub(crate) enum TypeDefinition<'s> {
    Data(Vec<ConstructorDeclaration<'s>>),
    Synonym(Type<'s>),
}

#[derive(Debug)]
pub(crate) struct ConstructorDeclaration<'s> {
    pub name: Name<'s>,
    pub fields: Vec<Field<'s>>,
    /// Whether it is declared between its two fields.
    pub is_infix: bool,
}

impl<'s> ConstructorDeclaration<'s> {
    pub fn labels(&self) -> impl Iterator<Item = Name<'s>> {
        self.fields.iter().filter_map(|field| field.label)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Field<'s> {
    /// Its name in a record.
    pub label: Option<Name<'s>>,
    pub is_strict: bool,
    pub of: Type<'s>,
}

#[derive(Clone, Debug)]
pub(crate) struct Type<'s> {
    pub kind: TypeKind<'s>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind<'s> {
    Variable(Name<'s>),
    /// A variable with arguments, as in `f a`.
    Applied(Name<'s>, Vec<Type<'s>>),
    /// The name is `[]`, `->`, `(,)` or a wider tuple's only while it lacks arguments.
    Named(Name<'s>, Vec<Type<'s>>),
    Tuple(Vec<Type<'s>>),
    List(Box<Type<'s>>),
    Function(Box<[Type<'s>; 2]>),
}

/// What follows `::`.
#[derive(Debug)]
pub(crate) struct Signature<'s> {
    /// The variables after `forall`, which are in scope in the definition's clauses.
    pub bound: Vec<Name<'s>>,
    pub context: Vec<Constraint<'s>>,
    pub body: Type<'s>,
}

#[derive(Debug)]
pub(crate) enum Declaration<'s> {
    Signature(Vec<Name<'s>>, Signature<'s>),
    /// One clause of a function. `name = …` is a clause with no patterns.
    Clause(Name<'s>, Clause<'s>),
    /// A clause with one pattern, which the body's value must match.
    Destructure(Clause<'s>),
    Fixity(Vec<Name<'s>>, Fixity),
}

#[derive(Debug)]
pub(crate) struct Clause<'s> {
    pub patterns: Vec<Pattern<'s>>,
    pub alternatives: Vec<Guarded<'s>>,
    /// What follows `where`.
    pub declarations: Vec<Declaration<'s>>,
    pub span: Span,
}

/// A guard, or a part of a comprehension.
#[derive(Debug)]
pub(crate) enum Qualifier<'s> {
    Condition(Expression<'s>),
    /// `pattern <- value`
    Match(Pattern<'s>, Expression<'s>),
    Let(Vec<Declaration<'s>>),
}

/// What stands in a record's braces.
#[derive(Debug)]
pub(crate) struct Record<'s, T> {
    /// A field without `=` stands for the variable of its name.
    pub fields: Vec<(Name<'s>, Option<T>)>,
    /// The `..` that does so for all the other fields.
    pub wildcard: Option<Span>,
}

#[derive(Debug)]
pub(crate) struct Guarded<'s> {
    pub guards: Vec<Qualifier<'s>>,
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
    /// Operands, with an infix constructor between each two.
    Chain(Vec<Pattern<'s>>, Vec<Name<'s>>),
    Record(Name<'s>, Box<Record<'s, Pattern<'s>>>),
    /// `!pattern`
    Strict(Box<Pattern<'s>>),
    /// `~pattern`
    Lazy(Box<Pattern<'s>>),
    Annotated(Box<(Pattern<'s>, Signature<'s>)>),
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
    /// `()`, `(,)` or a wider tuple's constructor.
    TupleConstructor(usize),
    Tuple(Vec<Expression<'s>>),
    /// `(x,)`
    TupleSection(Vec<Option<Expression<'s>>>),
    List(Vec<Expression<'s>>),
    Range(Box<Range<'s>>),
    Comprehension(Box<Expression<'s>>, Vec<Qualifier<'s>>),
    /// A construction if the expression is a constructor, and otherwise an update.
    Record(Box<(Expression<'s>, Record<'s, Expression<'s>>)>),
    Apply(Box<Expression<'s>>, Vec<Expression<'s>>),
    Chain(Box<Chain<'s>>),
    /// A function without a name: a lambda, or the clauses of a `\case`.
    Lambda(Vec<Clause<'s>>),
    Let(Vec<Declaration<'s>>, Box<Expression<'s>>),
    Case(Box<Expression<'s>>, Vec<Clause<'s>>),
    If(Box<[Expression<'s>; 3]>),
    Annotated(Box<(Expression<'s>, Signature<'s>)>),
}

/// `[first, second .. last]`
#[derive(Debug)]
pub(crate) struct Range<'s> {
    pub first: Expression<'s>,
    pub second: Option<Expression<'s>>,
    pub last: Option<Expression<'s>>,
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
