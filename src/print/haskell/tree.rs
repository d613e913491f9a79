//! The Haskell that is to be printed. Every name in it is final.

use std::rc::Rc;

use super::scheme::Scheme;
use crate::ir::program::{
    ConstructorId, DataId, DataTypes, Fixity, Literal, Number, Operator, Type,
};
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Definition {
    pub name: String,
    /// Those of its parameters, and then of its result.
    pub types: Vec<Type>,
    pub clauses: Vec<Clause>,
    /// Whether it comes from the library or from a lambda, so that nobody looks for it by name.
    pub is_incidental: bool,
    /// What its `INVERSE` pragma names.
    pub inverse: Option<String>,
}

/// A clause of a function, or an alternative of a `case`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Clause {
    pub patterns: Vec<Expression>,
    pub alternatives: Vec<Guarded>,
    /// Its `where`.
    pub bindings: Vec<Binding>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Guarded {
    pub guard: Option<Expression>,
    pub result: Expression,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Binding {
    pub pattern: Expression,
    pub value: Expression,
}

/// An expression or a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Expression {
    Name(String),
    Wildcard,
    Alias(String, Box<Expression>),
    Literal(Literal),
    Construct(ConstructorId, Vec<Expression>),
    Operate(Operator, Vec<Expression>),
    Call(String, Vec<Expression>),
    If(Box<[Expression; 3]>),
    Case(Box<Expression>, Vec<Clause>),
    Let(Vec<Binding>, Box<Expression>),
    Library(Rc<LibraryFunction>, Vec<Expression>),
    Lambda(Vec<Expression>, Box<Expression>),
    /// `e :: T`
    Typed(Box<Expression>, Type),
}

/// A function that the printed program imports, at one of its uses.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct LibraryFunction {
    pub name: String,
    pub module: &'static str,
    pub fixity: Option<Fixity>,
    pub scheme: Scheme,
}

/// Several values as one. Tuples nest where there are more than one may hold.
pub(super) fn tuple<T>(
    mut values: Vec<T>,
    construct: &mut impl FnMut(ConstructorId, Vec<T>) -> T,
) -> T {
    while values.len() > DataTypes::WIDEST_TUPLE {
        let last = values.split_off(values.len() - DataTypes::WIDEST_TUPLE);
        values.push(construct(ConstructorId::tuple(last.len()), last));
    }
    match values.len() {
        1 => values.remove(0),
        width => construct(ConstructorId::tuple(width), values),
    }
}

impl Expression {
    pub fn tuple(values: Vec<Self>) -> Self {
        tuple(values, &mut Self::Construct)
    }

    /// `\x -> case x of (a, b) -> e` is `\(a, b) -> e`.
    pub fn lambda(mut patterns: Vec<Self>, mut body: Self) -> Self {
        while let Self::Case(subject, clauses) = &body
            && let (Self::Name(name), [only]) = (&**subject, &clauses[..])
            && let Some(result) = only.sole_result().filter(|it| !it.mentions(name))
            && let Some(pattern) = patterns.iter_mut().find(|it| *it == &**subject)
        {
            (*pattern, body) = (only.patterns[0].clone(), result.clone());
        }
        Self::Lambda(patterns, Box::new(body))
    }

    pub fn operate(operator: Operator, mut operands: Vec<Self>) -> Self {
        if let (Some((arithmetic, _)), [_, amount]) = (operator.arithmetic(), &mut operands[..])
            && let Some(back) = operator.inverse().filter(|_| arithmetic.rotates())
        {
            let opposite = match amount {
                &mut Self::Literal(Literal::Int(number @ -0x7FFF..0)) => {
                    Some(Self::Literal(Literal::Int(-number)))
                }
                Self::Operate(Operator::Negate, inner) => inner.pop(),
                _ => None,
            };
            if let Some(opposite) = opposite {
                *amount = opposite;
                return Self::Operate(back, operands);
            }
        }
        match operator {
            // Haskell converts a character only to and from `Int`.
            Operator::Convert(from @ Number::Char, to @ Number::Sized(_))
            | Operator::Convert(from @ Number::Sized(_), to @ Number::Char) => {
                let int = Self::Operate(Operator::Convert(from, Number::Int), operands);
                Self::Operate(Operator::Convert(Number::Int, to), vec![int])
            }
            _ => Self::Operate(operator, operands),
        }
    }

    pub fn error(message: Self) -> Self {
        let types = vec![Type::data(DataId::LIST, [Type::Char]), Type::Parameter(0)];
        Self::Library(LibraryFunction::plain("Prelude", "error", types), vec![message])
    }

    pub fn failure(message: &str) -> Self {
        Self::error(Self::string(message.chars().map(u32::from)))
    }

    pub fn string(codes: impl DoubleEndedIterator<Item = u32>) -> Self {
        codes.rfold(Self::Construct(ConstructorId::NIL, vec![]), |rest, code| {
            Self::Construct(ConstructorId::CONS, vec![Self::Literal(Literal::Char(code)), rest])
        })
    }

    pub fn of_bool(truth: bool) -> Self {
        Self::Construct(ConstructorId::of_bool(truth), vec![])
    }

    /// None if there are no conditions.
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Option<Self> {
        conditions.into_iter().reduce(|all, next| Self::Operate(Operator::And, vec![all, next]))
    }

    /// A `case` with one alternative, so that a value which does not pass it stops the run.
    pub fn insist(subject: Self, pattern: Self, guard: Option<Self>, result: Self) -> Self {
        Self::Case(Box::new(subject), vec![Clause::new(vec![pattern], guard, result)])
    }

    /// Whether it plainly holds just when `other` does not.
    fn denies(&self, other: &Self) -> bool {
        use Operator::*;
        let one_way = |this: &Self, that: &Self| match (this, that) {
            (Self::Operate(Not, inner), _) => inner[0] == *that,
            (Self::Operate(one, these), Self::Operate(another, those)) => {
                one.opposite() == Some(*another) && these == those
            }
            _ => false,
        };
        one_way(self, other) || one_way(other, self)
    }

    /// The variables of a pattern.
    pub fn binders(&self) -> Vec<&str> {
        let (mut pending, mut found) = (vec![self], vec![]);
        while let Some(pattern) = pending.pop() {
            match pattern {
                Self::Name(name) => found.push(name.as_str()),
                Self::Alias(name, inner) => {
                    found.push(name);
                    pending.push(inner);
                }
                Self::Construct(_, fields) => pending.extend(fields),
                _ => {}
            }
        }
        found
    }
}

impl Clause {
    pub fn new(patterns: Vec<Expression>, guard: Option<Expression>, result: Expression) -> Self {
        Self { patterns, alternatives: vec![Guarded { guard, result }], bindings: vec![] }
    }

    /// None if it has guards or bindings.
    pub fn sole_result(&self) -> Option<&Expression> {
        match (&self.alternatives[..], &self.bindings[..]) {
            ([Guarded { guard: None, result }], []) => Some(result),
            _ => None,
        }
    }

    /// Makes one clause with several guards of neighbours that have the same patterns.
    pub fn merge(clauses: Vec<Clause>) -> Vec<Clause> {
        let mut merged: Vec<Clause> = vec![];
        for clause in clauses {
            match merged.last_mut() {
                Some(last) if last.can_take(&clause) => {
                    for mut next in clause.alternatives {
                        let before = last.alternatives.last().and_then(|it| it.guard.as_ref());
                        next.guard
                            .take_if(|guard| before.is_some_and(|before| guard.denies(before)));
                        last.alternatives.push(next);
                    }
                    let is_new = |binding: &Binding| !last.bindings.contains(binding);
                    let new: Vec<_> = clause.bindings.into_iter().filter(is_new).collect();
                    last.bindings.extend(new);
                }
                _ => merged.push(clause),
            }
        }
        merged
    }

    fn can_take(&self, next: &Clause) -> bool {
        /// Comparing bindings takes quadratic time, and a longer `where` is no easier to read.
        const MOST_BINDINGS: usize = 8;
        let clash = |own: &Binding, other: &Binding| {
            let names = own.pattern.binders();
            own != other && other.pattern.binders().iter().any(|name| names.contains(name))
        };
        self.alternatives.last().is_some_and(|last| last.guard.is_some())
            && self.patterns == next.patterns
            && self.bindings.len() + next.bindings.len() <= MOST_BINDINGS
            && !self.bindings.iter().any(|own| next.bindings.iter().any(|other| clash(own, other)))
    }
}
