//! Types as inference sees them: with functions and unknowns, and with a limit on their size.

use std::rc::Rc;

use crate::ir::program::{DataId, DataTypes, Type, TypePosition, parameter_name};
use crate::support::source::{Diagnostic, Span};

/// How many names, tuples, lists and arrows one type may have when written out.
pub(crate) const LARGEST_TYPE: usize = 5_000;

/// How many such parts one pass over a file may build. Reading one counts for an eighth.
pub(crate) const MOST_TYPE_PARTS: usize = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Unknown(pub u32);

/// The arguments of `Data` never hold a function.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Int,
    Char,
    Unknown(Unknown),
    /// A signature's variable, while the definition is checked against it.
    Rigid(u32),
    /// A variable of a [`Scheme`] or a synonym.
    Generic(u32),
    Data(DataId, Rc<[Term]>),
    Function(Rc<[Term; 2]>),
}

/// What a type variable may stand for. Each allows less than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Class {
    Any,
    /// No function. Every variable of a scheme is at least this, so a type fixes an arity.
    Data,
    Equal,
    /// With the comparison that asks for it.
    Ordered(Span),
}

#[derive(Clone, Debug)]
pub(super) struct Scheme {
    pub classes: Vec<Class>,
    /// What a signature calls the variables. Empty for an inferred type.
    pub names: Vec<String>,
    pub term: Term,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum TooLarge {
    Type,
    File,
}

impl TooLarge {
    pub fn at(self, span: Span) -> Diagnostic {
        Diagnostic::error(match self {
            Self::Type => format!("a type here is larger than the limit of {LARGEST_TYPE} parts"),
            Self::File => format!("the file's types pass the limit of {MOST_TYPE_PARTS} parts"),
        })
        .at(span, "")
        .help("a `data` type counts as one part, however much it holds")
    }
}

/// Terms share their parts, so a short program can make one that is too large to walk.
#[derive(Default)]
pub(super) struct Budget {
    in_type: usize,
    in_file: usize,
}

impl Budget {
    const BUILD: usize = 8;

    pub fn next_type(&mut self) -> &mut Self {
        self.in_type = 0;
        self
    }

    pub fn read(&mut self) -> Result<(), TooLarge> {
        self.in_type += 1;
        self.in_file += 1;
        if self.is_spent() {
            return Err(TooLarge::File);
        }
        if self.in_type > LARGEST_TYPE { Err(TooLarge::Type) } else { Ok(()) }
    }

    pub fn is_spent(&self) -> bool {
        self.in_file > MOST_TYPE_PARTS * Self::BUILD
    }

    pub fn build(&mut self) -> Result<(), TooLarge> {
        self.in_file += Self::BUILD - 1;
        self.read()
    }
}

impl Term {
    pub fn bool() -> Term {
        Term::Data(DataId::BOOL, Rc::new([]))
    }

    pub fn list(element: Term) -> Term {
        Term::Data(DataId::LIST, Rc::new([element]))
    }

    pub fn function(
        parameters: impl IntoIterator<Item = Term, IntoIter: DoubleEndedIterator>,
        result: Term,
    ) -> Term {
        parameters.into_iter().rfold(result, |to, from| Term::Function(Rc::new([from, to])))
    }

    pub fn of(
        first_order: &Type,
        arguments: &[Term],
        budget: &mut Budget,
    ) -> Result<Term, TooLarge> {
        budget.build()?;
        Ok(match first_order {
            Type::Int | Type::Sized(_) => Term::Int,
            Type::Char => Term::Char,
            Type::Parameter(index) => arguments[*index as usize].clone(),
            Type::Data(data, inner) => {
                let inner = inner.iter().map(|it| Term::of(it, arguments, budget));
                Term::Data(*data, inner.collect::<Result<_, _>>()?)
            }
        })
    }

    /// For a term whose only variables are generic, and that is no function.
    pub fn first_order(&self) -> Type {
        match self {
            Term::Int => Type::Int,
            Term::Char => Type::Char,
            Term::Generic(index) => Type::Parameter(*index),
            Term::Data(data, inner) => Type::data(*data, inner.iter().map(Term::first_order)),
            Term::Unknown(_) | Term::Rigid(_) | Term::Function(_) => {
                unreachable!("a first-order type holds no {self:?}")
            }
        }
    }

    pub fn parts(&self) -> &[Term] {
        match self {
            Term::Data(_, arguments) => arguments,
            Term::Function(pair) => &pair[..],
            _ => &[],
        }
    }

    /// The same outermost form round other parts.
    pub fn map<E>(&self, mut part: impl FnMut(&Term) -> Result<Term, E>) -> Result<Term, E> {
        Ok(match self {
            Term::Data(data, inner) if !inner.is_empty() => {
                Term::Data(*data, inner.iter().map(part).collect::<Result<_, E>>()?)
            }
            Term::Function(pair) => Term::Function(Rc::new([part(&pair[0])?, part(&pair[1])?])),
            _ => self.clone(),
        })
    }

    /// With `arguments` in place of the generic variables.
    pub fn substitute(&self, arguments: &[Term], budget: &mut Budget) -> Result<Term, TooLarge> {
        budget.build()?;
        match self {
            Term::Generic(index) => Ok(arguments[*index as usize].clone()),
            _ => self.map(|part| part.substitute(arguments, budget)),
        }
    }

    /// The parameters and the result, for a term with no solved unknowns in it.
    pub fn spine(&self) -> (Vec<&Term>, &Term) {
        let (mut parameters, mut result) = (Vec::new(), self);
        while let Term::Function(pair) = result {
            parameters.push(&pair[0]);
            result = &pair[1];
        }
        (parameters, result)
    }

    pub fn is_function(&self) -> bool {
        matches!(self, Term::Function(_))
    }

    /// For a term whose only variables are generic.
    pub fn show(&self, types: &DataTypes, names: &[String]) -> String {
        let (parameters, result) = self.spine();
        let part = |term: &Term| match term {
            Term::Function(_) => format!("({})", term.show(types, names)),
            _ => types.show_type_at(&term.first_order(), TypePosition::Alone, names),
        };
        parameters.into_iter().chain([result]).map(part).collect::<Vec<_>>().join(" -> ")
    }
}

impl Scheme {
    pub fn exactly(term: Term) -> Self {
        Self { classes: vec![], names: vec![], term }
    }

    pub fn takes_functions(&self) -> bool {
        self.term.spine().0.into_iter().any(Term::is_function)
    }

    pub fn name(&self, index: usize) -> String {
        self.names.get(index).cloned().unwrap_or_else(|| parameter_name(index as u32))
    }

    /// For a scheme with no unknowns, as at the top level.
    pub fn show(&self, types: &DataTypes) -> String {
        let constraint = |(index, class): (usize, &Class)| match class {
            Class::Any | Class::Data => None,
            Class::Equal => Some(format!("Eq {}", self.name(index))),
            Class::Ordered(_) => Some(format!("Ord {}", self.name(index))),
        };
        let context: Vec<_> = self.classes.iter().enumerate().filter_map(constraint).collect();
        let body = self.term.show(types, &self.names);
        match &context[..] {
            [] => body,
            [only] => format!("{only} => {body}"),
            _ => format!("({}) => {body}", context.join(", ")),
        }
    }
}
