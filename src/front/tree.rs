//! The program with its names resolved and its sugar gone. Functions are still nested, and may be
//! passed as arguments. Variables are numbered across the whole file.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::built_in::Primitive;
use super::class::{Class, ClassTable};
use super::term::{Scheme, Term};
use crate::front::syntax::tree::Name;
use crate::ir::program::{ConstructorId, DataTypes, Literal, Operator, Pattern, Variable};
use crate::support::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct DefinitionId(u32);
entity_impl!(DefinitionId, "definition");

pub(super) struct Resolved<'s> {
    pub types: DataTypes,
    pub synonyms: Vec<&'s str>,
    pub variables: PrimaryMap<Variable, Name<'s>>,
    pub definitions: PrimaryMap<DefinitionId, Definition<'s>>,
    pub top: Block,
    /// The fields of each constructor that has a function among them, which `types` cannot hold,
    /// and where it is declared.
    pub function_fields: FxHashMap<ConstructorId, (Vec<Term>, Span)>,
    pub classes: ClassTable,
    pub methods: FxHashMap<DefinitionId, Method>,
    /// The local functions that are written in place, each of which is named exactly once.
    pub lambdas: FxHashSet<DefinitionId>,
    pub inverses: Vec<Inverse>,
    /// Off under `NoMonomorphismRestriction`.
    pub monomorphism_restriction: bool,
}

/// What is known of a definition that is a method, beyond its signature.
pub(super) struct Method {
    pub class: Class,
    /// Which variable of its signature is the class's.
    pub parameter: usize,
    pub default: Option<DefinitionId>,
    /// By the instance's place among those of the class.
    pub implementations: FxHashMap<usize, DefinitionId>,
}

/// `{-# INVERSE function inverse #-}`
pub(super) struct Inverse {
    pub function: DefinitionId,
    pub inverse: DefinitionId,
    pub span: Span,
}

impl Resolved<'_> {
    /// The user's, in source order.
    pub fn top_level(&self) -> impl Iterator<Item = DefinitionId> {
        self.outermost().filter(|&id| !self.definitions[id].name.is_from_library())
    }

    /// The library's top-level definitions that the program reaches.
    pub fn library(&self) -> impl Iterator<Item = DefinitionId> {
        self.outermost().filter(|&id| self.definitions[id].name.is_from_library())
    }

    fn outermost(&self) -> impl Iterator<Item = DefinitionId> {
        self.definitions.iter().filter(|(_, it)| it.is_top_level).map(|(id, _)| id)
    }

    /// The types of a constructor's fields, with a generic variable for each parameter.
    pub fn fields(&self, id: ConstructorId) -> Vec<Term> {
        match self.function_fields.get(&id) {
            Some((fields, _)) => fields.clone(),
            None => self.types.constructors[id].fields.iter().map(Term::of).collect(),
        }
    }

    pub fn names(&self) -> FxHashSet<String> {
        let own = self.variables.values().filter(|name| !name.is_from_library());
        let mut names: FxHashSet<&str> = own.map(|name| name.text).collect();
        names.extend(&self.synonyms);
        for data in self.types.data.values().filter(|data| !data.built_in) {
            names.insert(&data.name);
            names.extend(data.constructors.iter().map(|&it| &*self.types.constructors[it].name));
        }
        names.into_iter().map(String::from).collect()
    }
}

/// A function or a value. Only its type tells which `name = …` is.
pub(super) struct Definition<'s> {
    /// For a pattern binding, the pattern's place and no text.
    pub name: Name<'s>,
    pub target: Target,
    pub signature: Option<Signature>,
    /// All have the same number of patterns. There are none if resolving it failed.
    pub clauses: Vec<Clause>,
    pub is_top_level: bool,
    /// If it is recursive, uses of names that lead back to it.
    pub cycle: Option<Rc<[Name<'s>]>>,
}

impl Definition<'_> {
    pub fn is_named(&self) -> bool {
        matches!(self.target, Target::Name(_))
    }

    pub fn patterns(&self) -> usize {
        self.clauses.first().map_or(0, |clause| clause.patterns.len())
    }
}

pub(super) enum Target {
    /// The variable holds it, if it proves to be a local value.
    Name(Variable),
    /// With the signatures of the pattern's variables.
    Pattern(Pattern, Vec<(Variable, Signature)>),
}

#[derive(Clone)]
pub(super) struct Signature {
    pub scheme: Scheme,
    pub span: Span,
}

/// The definitions of a `let`, a `where` or the file.
#[derive(Default)]
pub(super) struct Block {
    /// Each after those that it uses, recursion apart.
    pub order: Vec<DefinitionId>,
    /// The order of inference, in which a use of a name with a signature does not count.
    pub groups: Vec<Vec<DefinitionId>>,
}

pub(super) struct Clause {
    pub patterns: Vec<Pattern>,
    pub block: Block,
    pub alternatives: Vec<Guarded>,
    pub span: Span,
}

pub(super) struct Guarded {
    pub guard: Option<Expression>,
    pub result: Expression,
    pub span: Span,
}

pub(super) struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

pub(super) enum ExpressionKind {
    Variable(Variable),
    Literal(Literal),
    Head(Head),
    Apply(Box<Expression>, Vec<Expression>),
    Let(Block, Box<Expression>),
    Case(Box<Expression>, Vec<Clause>),
    If(Box<[Expression; 3]>),
    Annotated(Box<(Expression, Signature)>),
}

/// What a name other than a pattern's variable stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Definition(DefinitionId),
    Constructor(ConstructorId),
    /// One on `Int` stands for that operation at any number type.
    Operator(Operator),
    Primitive(Primitive),
    /// `.`
    Compose,
    /// `$`
    Apply,
    /// Haskell's `flip`, which makes `(+ k)` of `+` and `k`. It has no name in the source.
    Section,
    Invert,
    Error,
}

impl Head {
    pub fn text<'a>(self, resolved: &'a Resolved<'_>) -> &'a str {
        match self {
            Self::Definition(id) => resolved.definitions[id].name.text,
            Self::Constructor(id) => &resolved.types.constructors[id].name,
            Self::Operator(operator) => operator.text(),
            Self::Primitive(primitive) => primitive.text(),
            Self::Compose => ".",
            Self::Apply => "$",
            Self::Section => "section",
            Self::Invert => "invert",
            Self::Error => "error",
        }
    }

    pub fn at(self, span: Span) -> Expression {
        Expression { kind: ExpressionKind::Head(self), span }
    }
}

impl Expression {
    pub fn applied(self, arguments: Vec<Expression>, span: Span) -> Expression {
        Expression { kind: ExpressionKind::Apply(Box::new(self), arguments), span }
    }
}
