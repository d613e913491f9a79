//! Types as inference sees them: with functions and unknowns, and with a limit on their size.

use std::rc::Rc;

use super::class::{Class, Classes};
use crate::ir::program::{ConstructorId, DataId, DataTypes, Number, Type, parameter_name};
use crate::support::source::{Diagnostic, Span};

/// How many names, tuples, lists and arrows one type may have when written out.
pub(crate) const LARGEST_TYPE: usize = 5_000;

/// How many such parts one pass over a file may build. Reading one counts for an eighth.
pub(crate) const MOST_TYPE_PARTS: usize = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Unknown(pub u32);

/// A type constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum TypeName {
    /// A number type or `Char`.
    Number(Number),
    Data(DataId),
    /// The arrow.
    Function,
}

#[derive(Clone, Debug)]
pub(super) enum Term {
    Unknown(Unknown),
    /// A variable of a definition's type, as its own clauses see it.
    Rigid(u32),
    /// A variable of a [`Scheme`] or a synonym.
    Generic(u32),
    /// It lacks its last arguments where it stands for the `m` of `m a`.
    Named(TypeName, Rc<[Term]>),
    /// `m a`, where `m` is not a name.
    Applied(Rc<[Term; 2]>),
}

#[derive(Clone, Debug)]
pub(super) struct Scheme {
    pub classes: Vec<Classes>,
    /// What a signature calls the variables. Empty for an inferred type.
    pub names: Vec<String>,
    pub scope: Scope,
    pub term: Term,
}

/// How a signature's variables relate to those of the signatures round it.
#[derive(Clone, Debug)]
pub(super) enum Scope {
    /// Those that follow `forall` are new, and are in scope in the definition. Others are new
    /// unless they are in scope.
    Binds(Vec<String>),
    /// The signature of a pattern, in which a variable that is not in scope is any type that fits.
    Pattern,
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
    pub fn number(number: Number) -> Term {
        Term::Named(TypeName::Number(number), Rc::new([]))
    }

    pub fn int() -> Term {
        Term::number(Number::Int)
    }

    pub fn data(data: DataId, arguments: impl IntoIterator<Item = Term>) -> Term {
        Term::Named(TypeName::Data(data), arguments.into_iter().collect())
    }

    pub fn bool() -> Term {
        Term::data(DataId::BOOL, [])
    }

    pub fn list(element: Term) -> Term {
        Term::data(DataId::LIST, [element])
    }

    pub fn string() -> Term {
        Term::list(Term::number(Number::Char))
    }

    pub fn function(
        parameters: impl IntoIterator<Item = Term, IntoIter: DoubleEndedIterator>,
        result: Term,
    ) -> Term {
        let arrow = |to, from| Term::Named(TypeName::Function, Rc::new([from, to]));
        parameters.into_iter().rfold(result, arrow)
    }

    pub fn applied(self, argument: Term) -> Term {
        match self {
            Term::Named(name, earlier) => {
                Term::Named(name, earlier.iter().cloned().chain([argument]).collect())
            }
            head => Term::Applied(Rc::new([head, argument])),
        }
    }

    /// With a generic variable for each parameter.
    pub fn of(first_order: &Type) -> Term {
        match first_order {
            Type::Parameter(index) => Term::Generic(*index),
            Type::Data(data, inner) => Term::data(*data, inner.iter().map(Term::of)),
            number => Term::number(Number::of(number).expect("the rest are numbers")),
        }
    }

    /// For a field of a constructor. A function becomes `()`, until `specialise` gives it a type.
    pub fn first_order(&self) -> Type {
        match self {
            Term::Generic(index) => Type::Parameter(*index),
            Term::Named(TypeName::Number(number), _) => number.to_type(),
            Term::Named(TypeName::Data(data), inner) => {
                Type::data(*data, inner.iter().map(Term::first_order))
            }
            _ => Type::data(DataId::tuple(0), []),
        }
    }

    pub fn parts(&self) -> &[Term] {
        match self {
            Term::Named(_, arguments) => arguments,
            Term::Applied(pair) => &pair[..],
            _ => &[],
        }
    }

    /// The same outermost form round other parts.
    pub fn map<E>(&self, mut part: impl FnMut(&Term) -> Result<Term, E>) -> Result<Term, E> {
        Ok(match self {
            Term::Named(name, inner) if !inner.is_empty() => {
                Term::Named(*name, inner.iter().map(part).collect::<Result<_, E>>()?)
            }
            Term::Applied(pair) => part(&pair[0])?.applied(part(&pair[1])?),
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

    /// The parameter and the result, if it is a function.
    pub fn arrow(&self) -> Option<&[Term; 2]> {
        match self {
            Term::Named(TypeName::Function, pair) => pair[..].try_into().ok(),
            _ => None,
        }
    }

    /// For a term with no solved unknowns in it.
    pub fn arity(&self) -> usize {
        std::iter::successors(self.arrow(), |[_, result]| result.arrow()).count()
    }

    pub fn mentions_function(&self) -> bool {
        self.arrow().is_some() || self.parts().iter().any(Term::mentions_function)
    }

    /// For a term whose only variables are generic. They take their `names`, or else letters.
    pub fn show(&self, types: &DataTypes, names: &[String]) -> String {
        self.show_at(Position::Alone, types, names)
    }

    fn show_at(&self, position: Position, types: &DataTypes, names: &[String]) -> String {
        let show = |term: &Term, position| term.show_at(position, types, names);
        let each = |parts: &[Term], position| -> Vec<_> {
            parts.iter().map(|it| show(it, position)).collect()
        };
        let within =
            |text: String, loosest| if position > loosest { format!("({text})") } else { text };
        let (head, arguments) = match self {
            Term::Generic(index) => {
                let name = names.get(*index as usize).cloned();
                return name.unwrap_or_else(|| parameter_name(*index));
            }
            Term::Unknown(_) | Term::Rigid(_) => return "_".into(),
            Term::Applied(pair) => (show(&pair[0], Position::BeforeArrow), &pair[1..]),
            Term::Named(name, arguments) => match (*name, &arguments[..]) {
                (TypeName::Function, [from, to]) => {
                    let (from, to) = (show(from, Position::BeforeArrow), show(to, Position::Alone));
                    return within(format!("{from} -> {to}"), Position::Alone);
                }
                (TypeName::Data(DataId::LIST), [Term::Named(TypeName::Number(_), _)]) => {
                    return types.show_type(&self.first_order());
                }
                (TypeName::Data(DataId::LIST), [element]) => {
                    return format!("[{}]", show(element, Position::Alone));
                }
                (TypeName::Data(data), parts)
                    if data.is_tuple() && parts.len() == types.data[data].parameters.len() =>
                {
                    return format!("({})", each(parts, Position::Alone).join(", "));
                }
                (TypeName::Data(data), parts) => (types.data[data].name.clone(), parts),
                (TypeName::Number(number), parts) => (number.name().into(), parts),
                (TypeName::Function, parts) => ("(->)".into(), parts),
            },
        };
        if arguments.is_empty() {
            return head;
        }
        let arguments = each(arguments, Position::Argument).join(" ");
        within(format!("{head} {arguments}"), Position::BeforeArrow)
    }
}

/// Where a type stands. Each place needs more parentheses than the one before.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Position {
    Alone,
    BeforeArrow,
    Argument,
}

impl Scheme {
    /// One whose variables have no names.
    pub fn new(classes: Vec<Classes>, term: Term) -> Self {
        Self { classes, names: vec![], scope: Scope::Binds(vec![]), term }
    }

    pub fn exactly(term: Term) -> Self {
        Self::new(vec![], term)
    }

    /// The type of a constructor's result.
    pub fn result_of(constructor: ConstructorId, types: &DataTypes) -> Self {
        let data = types.constructors[constructor].data;
        let count = types.data[data].parameters.len();
        let term = Term::data(data, (0..count as u32).map(Term::Generic));
        Self::new(vec![Classes::NONE; count], term)
    }

    pub fn name(&self, index: usize) -> String {
        self.names.get(index).cloned().unwrap_or_else(|| parameter_name(index as u32))
    }

    /// For a scheme with no unknowns. Its context has only `Eq` and `Ord`.
    pub fn show(&self, types: &DataTypes) -> String {
        let constraint = |(index, classes): (usize, &Classes)| {
            let strongest = [(Class::ORD, "Ord"), (Class::EQ, "Eq")];
            let (_, name) = strongest.into_iter().find(|(class, _)| classes.has(*class))?;
            Some(format!("{name} {}", self.name(index)))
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
