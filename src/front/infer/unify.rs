//! Unification, instantiation and generalisation by levels. Knows no expressions.

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use rustc_hash::FxHashMap;

use crate::front::class::{Class, ClassTable, Classes};
use crate::front::term::{Budget, Scheme, Term, TooLarge, TypeName, Unknown};
use crate::ir::program::{DataTypes, parameter_name};

#[derive(Clone, Debug)]
pub(in crate::front) enum Slot {
    /// `level` counts the binding groups that enclose the outermost type that mentions it.
    Open {
        level: u32,
        classes: Classes,
    },
    Solved(Term),
}

impl UnifyValue for Slot {
    type Error = NoError;

    fn unify_values(left: &Self, right: &Self) -> Result<Self, NoError> {
        Ok(match (left, right) {
            (&Slot::Open { level, classes }, &Slot::Open { level: other, classes: more }) => {
                Slot::Open { level: level.min(other), classes: classes | more }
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
    /// A signature's variable would have to be a number.
    NotNumeric(String),
    /// A signature's variable would have to be a type from outside the definition.
    Escapes(String),
    Circular,
    /// This type would have to be in this class.
    NoInstance(Class, Term),
    TooLarge(TooLarge),
}

impl From<TooLarge> for Clash {
    fn from(limit: TooLarge) -> Self {
        Clash::TooLarge(limit)
    }
}

pub(super) struct Rigid {
    /// Absent unless a signature names it.
    pub name: Option<String>,
    level: u32,
    /// A context need not be written, so this grows with what the definition demands.
    pub classes: Classes,
}

pub(super) struct Unifier<'a> {
    types: &'a DataTypes,
    classes: &'a ClassTable,
    table: InPlaceUnificationTable<Unknown>,
    pub rigids: Vec<Rigid>,
    pub budget: Budget,
    pub level: u32,
}

impl<'a> Unifier<'a> {
    pub fn new(types: &'a DataTypes, classes: &'a ClassTable) -> Self {
        let (table, budget) = Default::default();
        Self { types, classes, table, rigids: vec![], budget, level: 0 }
    }

    pub fn fresh(&mut self, classes: Classes) -> Term {
        Term::Unknown(self.table.new_key(Slot::Open { level: self.level, classes }))
    }

    /// The outermost form of `term`, as far as it is known.
    pub fn shallow(&mut self, term: &Term) -> Term {
        match term {
            Term::Unknown(unknown) => match self.table.probe_value(*unknown) {
                Slot::Solved(solution) => self.shallow(&solution),
                Slot::Open { .. } => Term::Unknown(self.table.find(*unknown)),
            },
            Term::Applied(pair) => self.shallow(&pair[0]).applied(pair[1].clone()),
            _ => term.clone(),
        }
    }

    /// The level and the classes of an unknown that `shallow` gave.
    pub fn open(&mut self, unknown: Unknown) -> (u32, Classes) {
        match self.table.probe_value(unknown) {
            Slot::Open { level, classes } => (level, classes),
            Slot::Solved(_) => unreachable!("`shallow` looks through what is solved"),
        }
    }

    /// How many arguments `term` is known to take, and whether it may yet prove to take more.
    pub fn arity(&mut self, term: &Term) -> (usize, bool) {
        let (mut arity, mut rest) = (0, self.shallow(term));
        while let Some([_, result]) = rest.arrow() {
            (arity, rest) = (arity + 1, self.shallow(result));
        }
        (arity, matches!(rest, Term::Unknown(unknown) if !self.open(unknown).1.has(Class::DATA)))
    }

    /// The parameter and result of `term`, if it is a function or can be made one.
    pub fn split(&mut self, term: &Term) -> Option<[Term; 2]> {
        let term = self.shallow(term);
        term.arrow().cloned().or_else(|| {
            let [from, to] = [(); 2].map(|()| self.fresh(Classes::NONE));
            self.unify(&term, &Term::function([from.clone()], to.clone())).ok()?;
            Some([from, to])
        })
    }

    pub fn unify(&mut self, left: &Term, right: &Term) -> Result<(), Clash> {
        self.budget.next_type();
        self.unify_parts(left, right)
    }

    /// Makes `term` equal to each of `others`, or else changes nothing.
    pub fn try_unify(&mut self, term: &Term, others: &[Term]) -> bool {
        let snapshot = self.table.snapshot();
        let fits = others.iter().all(|other| self.unify(term, other).is_ok());
        if fits {
            self.table.commit(snapshot)
        } else {
            self.table.rollback_to(snapshot)
        }
        fits
    }

    fn unify_parts(&mut self, left: &Term, right: &Term) -> Result<(), Clash> {
        let (left, right) = (self.shallow(left), self.shallow(right));
        match (&left, &right) {
            (&Term::Unknown(left), &Term::Unknown(right)) => self.table.union(left, right),
            (&Term::Unknown(unknown), term) | (term, &Term::Unknown(unknown)) => {
                let (level, classes) = self.open(unknown);
                self.admit(term, unknown, level, classes)?;
                self.table.union_value(unknown, Slot::Solved(term.clone()));
                return Ok(());
            }
            (Term::Named(left, these), Term::Named(right, those))
                if left == right && these.len() == those.len() => {}
            (Term::Applied(_), Term::Applied(_)) => {}
            (Term::Applied(pair), Term::Named(name, arguments))
            | (Term::Named(name, arguments), Term::Applied(pair)) => {
                let (last, earlier) = arguments.split_last().ok_or(Clash::Different)?;
                self.budget.read()?;
                self.unify_parts(&pair[0], &Term::Named(*name, earlier.into()))?;
                return self.unify_parts(&pair[1], last);
            }
            (Term::Rigid(left), Term::Rigid(right)) if left == right => {}
            (&Term::Rigid(rigid), _) | (_, &Term::Rigid(rigid)) => {
                return Err(Clash::Rigid(self.rigids[rigid as usize].shown()));
            }
            _ => return Err(Clash::Different),
        }
        self.budget.read()?;
        left.parts().iter().zip(right.parts()).try_for_each(|(a, b)| self.unify_parts(a, b))
    }

    /// Checks that `term` may be part of `whole` and is in `classes`, and passes its level on.
    fn admit(
        &mut self,
        term: &Term,
        whole: Unknown,
        level: u32,
        classes: Classes,
    ) -> Result<(), Clash> {
        self.budget.read()?;
        let term = self.shallow(term);
        let context = match &term {
            &Term::Unknown(unknown) if unknown == whole => return Err(Clash::Circular),
            &Term::Unknown(unknown) => {
                self.table.union_value(unknown, Slot::Open { level, classes });
                return Ok(());
            }
            &Term::Rigid(rigid) => return self.rigids[rigid as usize].admit(level, classes),
            Term::Named(name, arguments) => {
                let context = self.classes.context(classes, *name, arguments.len(), self.types);
                context.map_err(|class| Clash::NoInstance(class, term.clone()))?
            }
            Term::Applied(_) if classes.is_numeric() => return Err(Clash::Different),
            _ => vec![Classes::NONE, classes.structural()],
        };
        let mut parts = term.parts().iter().zip(context);
        parts.try_for_each(|(part, classes)| self.admit(part, whole, level, classes))
    }

    /// A use of `scheme`, and the unknowns that stand for its variables.
    pub fn instantiate(&mut self, scheme: &Scheme) -> Result<(Term, Vec<Term>), TooLarge> {
        if scheme.classes.is_empty() {
            return Ok((scheme.term.clone(), vec![]));
        }
        let unknowns: Vec<_> = scheme.classes.iter().map(|&it| self.fresh(it)).collect();
        Ok((scheme.term.substitute(&unknowns, self.budget.next_type())?, unknowns))
    }

    /// What a definition with this signature is checked against, and its rigid variables.
    pub fn rigidify(&mut self, scheme: &Scheme) -> Result<(Term, Vec<Term>), TooLarge> {
        let mut rigids = Vec::new();
        for (index, &classes) in scheme.classes.iter().enumerate() {
            rigids.push(Term::Rigid(self.rigids.len() as u32));
            self.rigids.push(Rigid { name: Some(scheme.name(index)), level: self.level, classes });
        }
        Ok((scheme.term.substitute(&rigids, self.budget.next_type())?, rigids))
    }

    /// Makes the unknowns of deeper levels generic, numbered as they first appear, and lists them.
    /// If `is_restricted`, those under an overloaded class are left for the uses to decide.
    pub fn generalise(
        &mut self,
        term: &Term,
        is_restricted: bool,
    ) -> Result<(Scheme, Vec<Unknown>), TooLarge> {
        let (mut all, mut unknowns, mut numbers) = (Vec::new(), Vec::new(), FxHashMap::default());
        self.budget.next_type();
        let term = self.copy(term, &mut |solver, leaf| {
            let Term::Unknown(unknown) = leaf else { return leaf };
            let (level, classes) = solver.open(unknown);
            if level <= solver.level || is_restricted && !classes.overloaded().is_empty() {
                solver.lower(unknown, solver.level);
                return leaf;
            }
            Term::Generic(*numbers.entry(unknown).or_insert_with(|| {
                all.push(classes);
                unknowns.push(unknown);
                all.len() as u32 - 1
            }))
        })?;
        Ok((Scheme::new(all, term), unknowns))
    }

    /// `term` with a new unknown for each variable that is not overloaded.
    pub fn only_overloading(&mut self, term: &Term) -> Result<Term, TooLarge> {
        self.budget.next_type();
        self.copy(term, &mut |solver, leaf| match leaf {
            Term::Unknown(it) if !solver.open(it).1.overloaded().is_empty() => leaf,
            _ => solver.fresh(Classes::NONE),
        })
    }

    pub fn lower(&mut self, unknown: Unknown, level: u32) {
        self.table.union_value(unknown, Slot::Open { level, classes: Classes::NONE });
    }

    /// Turns an unknown into a variable of the definition at `level`, unless it is solved.
    pub fn freeze(&mut self, unknown: Unknown, level: u32) {
        if let Slot::Open { classes, .. } = self.table.probe_value(unknown) {
            self.table.union_value(unknown, Slot::Solved(Term::Rigid(self.rigids.len() as u32)));
            self.rigids.push(Rigid { name: None, level, classes });
        }
    }

    /// Makes `Int` of every number whose type is still open.
    pub fn default_numbers(&mut self) {
        let int = Term::int();
        for unknown in (0..self.table.len() as u32).map(Unknown) {
            if matches!(self.table.probe_value(unknown), Slot::Open { classes, .. } if classes.is_numeric())
            {
                self.table.union_value(unknown, Slot::Solved(int.clone()));
            }
        }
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

    /// The types of one message, in which different variables get different names. A number whose
    /// type is open is shown as the `Int` that it would become.
    pub fn show<const N: usize>(&mut self, terms: [&Term; N]) -> [String; N] {
        const LONGEST: usize = 120;
        let mut numbers = FxHashMap::default();
        let mut rigid_names = Vec::new();
        let copies = terms.map(|term| {
            self.budget.next_type();
            self.copy(term, &mut |solver, leaf| {
                let (key, name) = match leaf {
                    Term::Rigid(it) => (Err(it), solver.rigids[it as usize].name.clone()),
                    Term::Unknown(it) if solver.open(it).1.is_numeric() => return Term::int(),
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
            let text = copy.map_or("…".into(), |term| term.show(self.types, &names));
            match text.char_indices().nth(LONGEST) {
                Some((end, _)) => format!("{}…", &text[..end]),
                None => text,
            }
        })
    }

    /// Whether `term` is known to be a number type other than `Char`.
    pub fn is_number(&mut self, term: &Term) -> bool {
        matches!(self.shallow(term), Term::Named(name @ TypeName::Number(_), _)
            if self.classes.context(Classes::NUM, name, 0, self.types).is_ok())
    }
}

impl Rigid {
    fn shown(&self) -> String {
        self.name.clone().unwrap_or_else(|| "a".into())
    }

    fn admit(&mut self, level: u32, classes: Classes) -> Result<(), Clash> {
        if classes.is_numeric() && !self.classes.is_numeric() {
            return Err(Clash::NotNumeric(self.shown()));
        }
        if self.level > level {
            return Err(Clash::Escapes(self.shown()));
        }
        self.classes |= classes;
        Ok(())
    }
}
