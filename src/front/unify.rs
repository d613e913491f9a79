//! Unification, instantiation and generalisation by levels. Knows no expressions.

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use rustc_hash::FxHashMap;

use super::built_in::operands;
use super::term::{Budget, Class, Scheme, Term, TooLarge, Unknown};
use crate::ir::program::{ConstructorId, DataTypes, Literal, Operator, parameter_name};
use crate::support::source::{Diagnostic, Span};

#[derive(Clone, Debug)]
pub(super) enum Slot {
    /// `level` counts the binding groups that enclose the outermost type that mentions it.
    Open {
        level: u32,
        class: Class,
    },
    Solved(Term),
}

impl UnifyValue for Slot {
    type Error = NoError;

    fn unify_values(left: &Self, right: &Self) -> Result<Self, NoError> {
        Ok(match (left, right) {
            (&Slot::Open { level, class }, &Slot::Open { level: other, class: demand }) => {
                Slot::Open { level: level.min(other), class: class.max(demand) }
            }
            (solved @ Slot::Solved(_), _) | (_, solved) => solved.clone(),
        })
    }
}

impl UnifyKey for Unknown {
    type Value = Slot;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "Unknown"
    }
}

/// Why two types cannot be one.
pub(super) enum Clash {
    Different,
    /// A signature's variable, by name, would have to be some particular type.
    Rigid(String),
    /// A signature's variable would have to be a type from outside the definition.
    Escapes(String),
    Circular,
    /// A function stands where only data may.
    Function(Class),
    /// The comparison here would have to order this data type.
    Unordered(Span, Term),
    TooLarge(TooLarge),
}

impl From<TooLarge> for Clash {
    fn from(limit: TooLarge) -> Self {
        Clash::TooLarge(limit)
    }
}

struct Rigid {
    name: String,
    level: u32,
    /// Contexts are ignored, so this grows with what the definition demands.
    class: Class,
}

#[derive(Default)]
pub(super) struct Solver {
    table: InPlaceUnificationTable<Unknown>,
    rigids: Vec<Rigid>,
    budget: Budget,
    pub level: u32,
    /// Whether only `Int` and `Char` are ordered. Otherwise every data type is, as in Haskell.
    pub orders_only_words: bool,
}

impl Solver {
    pub fn fresh(&mut self, class: Class) -> Term {
        Term::Unknown(self.table.new_key(Slot::Open { level: self.level, class }))
    }

    /// Whether the file's types have passed their limit, so that all further work would fail.
    pub fn is_spent(&self) -> bool {
        self.budget.is_spent()
    }

    /// The outermost form of `term`, as far as it is known.
    pub fn shallow(&mut self, term: &Term) -> Term {
        let Term::Unknown(unknown) = term else { return term.clone() };
        match self.table.probe_value(*unknown) {
            Slot::Solved(solution) => solution,
            Slot::Open { .. } => Term::Unknown(self.table.find(*unknown)),
        }
    }

    /// For an unknown that `shallow` gave.
    fn open(&mut self, unknown: Unknown) -> (u32, Class) {
        match self.table.probe_value(unknown) {
            Slot::Open { level, class } => (level, class),
            Slot::Solved(_) => unreachable!("`shallow` looks through what is solved"),
        }
    }

    /// How many arguments `term` is known to take, and whether it may yet prove to take more.
    pub fn arity(&mut self, term: &Term) -> (usize, bool) {
        let (mut arity, mut rest) = (0, self.shallow(term));
        while let Term::Function(pair) = rest {
            (arity, rest) = (arity + 1, self.shallow(&pair[1]));
        }
        (arity, matches!(rest, Term::Unknown(unknown) if self.open(unknown).1 == Class::Any))
    }

    /// The parameter and result of `term`, if it is a function or can be made one.
    pub fn split(&mut self, term: &Term) -> Option<[Term; 2]> {
        match self.shallow(term) {
            Term::Function(pair) => Some((*pair).clone()),
            unknown => {
                let [from, to] = [(); 2].map(|()| self.fresh(Class::Any));
                self.unify(&unknown, &Term::function([from.clone()], to.clone())).ok()?;
                Some([from, to])
            }
        }
    }

    pub fn unify(&mut self, left: &Term, right: &Term) -> Result<(), Clash> {
        self.budget.next_type();
        self.unify_parts(left, right)
    }

    /// Holds `term` to `class`, and keeps its unknowns from being generalised at this level.
    pub fn constrain(&mut self, term: &Term, class: Class) -> Result<(), Clash> {
        let holder = self.fresh(class);
        self.unify(&holder, term)
    }

    fn unify_parts(&mut self, left: &Term, right: &Term) -> Result<(), Clash> {
        let (left, right) = (self.shallow(left), self.shallow(right));
        match (&left, &right) {
            (&Term::Unknown(left), &Term::Unknown(right)) => self.table.union(left, right),
            (&Term::Unknown(unknown), term) | (term, &Term::Unknown(unknown)) => {
                let (level, class) = self.open(unknown);
                self.admit(term, unknown, level, class)?;
                self.table.union_value(unknown, Slot::Solved(term.clone()));
                return Ok(());
            }
            (Term::Int, Term::Int) | (Term::Char, Term::Char) => {}
            (Term::Function(_), Term::Function(_)) => {}
            (Term::Data(left, _), Term::Data(right, _)) if left == right => {}
            (Term::Rigid(left), Term::Rigid(right)) if left == right => {}
            (&Term::Rigid(rigid), _) | (_, &Term::Rigid(rigid)) => {
                return Err(Clash::Rigid(self.rigids[rigid as usize].name.clone()));
            }
            _ => return Err(Clash::Different),
        }
        self.budget.read()?;
        left.parts().iter().zip(right.parts()).try_for_each(|(a, b)| self.unify_parts(a, b))
    }

    /// Checks that `term` may be part of `whole`, and passes its level and class on.
    fn admit(
        &mut self,
        term: &Term,
        whole: Unknown,
        level: u32,
        class: Class,
    ) -> Result<(), Clash> {
        self.budget.read()?;
        let term = self.shallow(term);
        match (&term, class) {
            (&Term::Unknown(unknown), _) if unknown == whole => return Err(Clash::Circular),
            (&Term::Unknown(unknown), _) => {
                self.table.union_value(unknown, Slot::Open { level, class });
            }
            (&Term::Rigid(rigid), _) => {
                let rigid = &mut self.rigids[rigid as usize];
                if rigid.level > level {
                    return Err(Clash::Escapes(rigid.name.clone()));
                }
                rigid.class = rigid.class.max(class);
            }
            (Term::Function(_), _) if class != Class::Any => return Err(Clash::Function(class)),
            (Term::Data(..), Class::Ordered(comparison)) if self.orders_only_words => {
                return Err(Clash::Unordered(comparison, term));
            }
            _ => {}
        }
        term.parts().iter().try_for_each(|part| self.admit(part, whole, level, class))
    }

    /// A use of `scheme`, and the unknowns that stand for its variables.
    pub fn instantiate(&mut self, scheme: &Scheme) -> Result<(Term, Vec<Term>), TooLarge> {
        if scheme.classes.is_empty() {
            return Ok((scheme.term.clone(), vec![]));
        }
        let unknowns: Vec<_> = scheme.classes.iter().map(|&class| self.fresh(class)).collect();
        Ok((scheme.term.substitute(&unknowns, self.budget.next_type())?, unknowns))
    }

    /// What a definition with this signature is checked against, and its rigid variables.
    pub fn rigidify(&mut self, scheme: &Scheme) -> Result<(Term, Vec<Term>), TooLarge> {
        let mut rigids = Vec::new();
        for (index, &class) in scheme.classes.iter().enumerate() {
            rigids.push(Term::Rigid(self.rigids.len() as u32));
            self.rigids.push(Rigid { name: scheme.name(index), level: self.level, class });
        }
        Ok((scheme.term.substitute(&rigids, self.budget.next_type())?, rigids))
    }

    pub fn class_of_rigid(&self, rigid: &Term) -> Class {
        match *rigid {
            Term::Rigid(index) => self.rigids[index as usize].class,
            _ => Class::Data,
        }
    }

    /// Makes the unknowns of deeper levels generic, numbered as they first appear.
    pub fn generalise(&mut self, term: &Term) -> Result<Scheme, TooLarge> {
        let (mut classes, mut numbers) = (Vec::new(), FxHashMap::default());
        self.budget.next_type();
        let term = self.copy(term, &mut |solver, leaf| match leaf {
            Term::Unknown(unknown) if solver.open(unknown).0 > solver.level => {
                Term::Generic(*numbers.entry(unknown).or_insert_with(|| {
                    classes.push(solver.open(unknown).1.max(Class::Data));
                    classes.len() as u32 - 1
                }))
            }
            _ => leaf,
        })?;
        Ok(Scheme { classes, names: vec![], term })
    }

    fn copy(
        &mut self,
        term: &Term,
        variable: &mut impl FnMut(&mut Self, Term) -> Term,
    ) -> Result<Term, TooLarge> {
        self.budget.build()?;
        match self.shallow(term) {
            leaf @ (Term::Unknown(_) | Term::Rigid(_)) => Ok(variable(self, leaf)),
            term => term.map(|part| self.copy(part, variable)),
        }
    }

    /// The types of one message, in which different variables get different names.
    pub fn show<const N: usize>(&mut self, terms: [&Term; N], types: &DataTypes) -> [String; N] {
        const LONGEST: usize = 120;
        let mut numbers = FxHashMap::default();
        let mut rigid_names = Vec::new();
        let copies = terms.map(|term| {
            self.budget.next_type();
            self.copy(term, &mut |solver, leaf| {
                let (key, name) = match leaf {
                    Term::Rigid(it) => (Err(it), Some(solver.rigids[it as usize].name.clone())),
                    Term::Unknown(it) => (Ok(it), None),
                    _ => return leaf,
                };
                Term::Generic(*numbers.entry(key).or_insert_with(|| {
                    rigid_names.push(name);
                    rigid_names.len() as u32 - 1
                }))
            })
        });
        let mut unused =
            (0..).map(parameter_name).filter(|name| !rigid_names.contains(&Some(name.clone())));
        let names: Vec<_> =
            rigid_names.iter().filter_map(|name| name.clone().or_else(|| unused.next())).collect();
        copies.map(|copy| {
            let text = copy.map_or("…".into(), |term| term.show(types, &names));
            match text.char_indices().nth(LONGEST) {
                Some((end, _)) => format!("{}…", &text[..end]),
                None => text,
            }
        })
    }

    pub fn literal(literal: Literal) -> Term {
        match literal {
            Literal::Int(_) | Literal::Sized(..) => Term::Int,
            Literal::Char(_) => Term::Char,
        }
    }

    /// The fields and the result of one use of a constructor.
    pub fn constructor(
        &mut self,
        id: ConstructorId,
        types: &DataTypes,
        span: Span,
    ) -> Result<(Vec<Term>, Term), Diagnostic> {
        let constructor = &types.constructors[id];
        let parameters = &types.data[constructor.data].parameters;
        let arguments: Vec<_> = parameters.iter().map(|_| self.fresh(Class::Data)).collect();
        // The whole is one type, as it is when the constructor is passed as a function.
        let budget = self.budget.next_type();
        parameters.iter().try_for_each(|_| budget.build()).map_err(|limit| limit.at(span))?;
        let fields = constructor.fields.iter().map(|field| Term::of(field, &arguments, budget));
        let fields = fields.collect::<Result<_, _>>().map_err(|limit| limit.at(span))?;
        Ok((fields, Term::Data(constructor.data, arguments.into())))
    }

    /// The operands and the result of one use of an operator.
    pub fn operator(&mut self, operator: Operator, span: Span) -> (Vec<Term>, Term) {
        use Operator::{And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, Not, NotEqual, Or};
        let (operand, result) = match operator {
            Equal | NotEqual => (self.fresh(Class::Equal), Term::bool()),
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                (self.fresh(Class::Ordered(span)), Term::bool())
            }
            And | Or | Not => (Term::bool(), Term::bool()),
            _ => (Term::Int, Term::Int),
        };
        (vec![operand; operands(operator)], result)
    }
}
