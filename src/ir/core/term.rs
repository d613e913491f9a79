//! Read-only expressions, shared so that equal terms have one id and substitution stays small.
//!
//! A term is evaluated by need: `If`, `&&` and `||` skip what they do not use, and so does a helper
//! that is not recursive with its arguments. Every other form needs all its operands.

use std::ops::Index;

use cranelift_entity::{PrimaryMap, entity_impl};
use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Meaning, Pattern};
use crate::ir::program::{self, ConstructorId, DataTypes, Literal, Operator, Type};
use crate::support::source::Span;
use crate::support::stack::deep;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term(u32);
entity_impl!(Term, "t");

/// A variable belongs to one function or helper, and has one type there.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Variable(u32);
entity_impl!(Variable, "x");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct HelperId(u32);
entity_impl!(HelperId, "helper");

#[derive(Clone, Debug)]
pub(crate) struct VariableInfo {
    /// The user's name for the value, if it has one.
    pub name: Option<String>,
    pub span: Span,
    pub meaning: Option<Meaning>,
    /// Over the type parameters of its function or helper.
    pub of_type: Type,
}

/// A source function, as it is used in read-only expressions.
#[derive(Clone, Debug)]
pub(crate) struct Helper {
    pub name: String,
    /// None for one that the compiler derives.
    pub source: Option<program::FunctionId>,
    pub parameters: Vec<Variable>,
    pub result: Type,
    /// Whether it may call itself, directly or not. It then needs all its arguments.
    pub recursive: bool,
    /// Whether it says that the inverse of some rule would succeed.
    pub is_exact_test: bool,
    pub body: Term,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TermKind {
    Variable(Variable),
    /// An integer here fits the target's word.
    Literal(Literal),
    Construct(ConstructorId, Vec<Term>),
    Operate(Operator, Vec<Term>),
    /// Whether the value was made by this constructor.
    Is(Term, ConstructorId),
    /// The run fails if the value was made by another constructor.
    Field(Term, ConstructorId, usize),
    If([Term; 3]),
    Call(HelperId, Vec<Term>),
    /// No clause here matches, so the run fails.
    Unmatched(Span),
}

/// Every term of a core program, with all that terms refer to.
#[derive(Clone, Debug)]
pub(crate) struct Terms {
    pub target: Target,
    pub types: DataTypes,
    pub variables: PrimaryMap<Variable, VariableInfo>,
    pub helpers: PrimaryMap<HelperId, Helper>,
    /// The names that the user gave to terms, by binding them or by matching a read-only value.
    pub names: FxHashMap<Term, String>,
    /// What run-time checks assume, each in words that complete "assumes".
    pub assumptions: Vec<String>,
    kinds: PrimaryMap<Term, TermKind>,
    ids: FxHashMap<TermKind, Term>,
}

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    pub fn of_bool(truth: bool) -> Term {
        if truth { Term::TRUE } else { Term::FALSE }
    }
}

impl TermKind {
    pub fn operands(&self) -> &[Term] {
        match self {
            Self::Variable(_) | Self::Literal(_) | Self::Unmatched(_) => &[],
            Self::Construct(_, terms) | Self::Operate(_, terms) | Self::Call(_, terms) => terms,
            Self::Is(term, _) | Self::Field(term, ..) => std::slice::from_ref(term),
            Self::If(terms) => terms,
        }
    }
}

impl Index<Term> for Terms {
    type Output = TermKind;

    fn index(&self, term: Term) -> &TermKind {
        &self.kinds[term]
    }
}

/// The methods that make terms simplify as they go, without changing what a term evaluates to.
impl Terms {
    pub fn new(types: DataTypes, target: Target) -> Self {
        let mut terms = Self {
            target,
            types,
            variables: PrimaryMap::new(),
            helpers: PrimaryMap::new(),
            names: FxHashMap::default(),
            assumptions: vec![],
            kinds: PrimaryMap::new(),
            ids: FxHashMap::default(),
        };
        terms.construct(ConstructorId::FALSE, vec![]);
        terms.construct(ConstructorId::TRUE, vec![]);
        terms
    }

    /// The term of exactly this form.
    pub fn intern(&mut self, kind: TermKind) -> Term {
        *self.ids.entry(kind).or_insert_with_key(|kind| self.kinds.push(kind.clone()))
    }

    /// Where `of_type` is open in part, [`super::Core::complete_types`] must follow.
    pub fn new_variable(&mut self, name: Option<String>, span: Span, of_type: Type) -> Variable {
        self.variables.push(VariableInfo { name, span, meaning: None, of_type })
    }

    /// An unknown value to reason about, which is no part of any function.
    pub fn symbol(&mut self) -> Term {
        let variable = self.new_variable(None, Span::default(), Type::OPEN);
        self.variable(variable)
    }

    /// Says what a variable holds, and gives it back.
    pub fn explain(&mut self, variable: Variable, meaning: Option<Meaning>) -> Variable {
        self.variables[variable].meaning = meaning;
        variable
    }

    pub fn variable(&mut self, variable: Variable) -> Term {
        self.intern(TermKind::Variable(variable))
    }

    pub fn literal(&mut self, literal: Literal) -> Term {
        self.intern(TermKind::Literal(literal))
    }

    pub fn integer(&mut self, word: i32) -> Term {
        self.literal(Literal::Int(word.into()))
    }

    /// The word that a literal of type `Int` or `Char` stands for.
    pub fn word(&self, term: Term) -> Option<i32> {
        match self[term] {
            TermKind::Literal(Literal::Int(number)) => Some(number as i32),
            TermKind::Literal(Literal::Char(code)) => Some(code as i32),
            _ => None,
        }
    }

    pub fn construct(&mut self, constructor: ConstructorId, fields: Vec<Term>) -> Term {
        self.intern(TermKind::Construct(constructor, fields))
    }

    pub fn is(&mut self, value: Term, constructor: ConstructorId) -> Term {
        match self[value] {
            TermKind::Construct(actual, _) => Term::of_bool(actual == constructor),
            _ if constructor == ConstructorId::TRUE => value,
            _ if constructor == ConstructorId::FALSE => self.not(value),
            _ if self.types.siblings(constructor).len() == 1 => Term::TRUE,
            _ => self.intern(TermKind::Is(value, constructor)),
        }
    }

    pub fn field(&mut self, value: Term, constructor: ConstructorId, index: usize) -> Term {
        match &self[value] {
            TermKind::Construct(actual, fields) if *actual == constructor => fields[index],
            _ => self.intern(TermKind::Field(value, constructor, index)),
        }
    }

    pub fn not(&mut self, condition: Term) -> Term {
        use Operator::*;
        let opposite = match &self[condition] {
            TermKind::Construct(..) => return Term::of_bool(condition == Term::FALSE),
            TermKind::Operate(Not, operands) => return operands[0],
            TermKind::Operate(operator, _) if let Some(opposite) = operator.opposite() => opposite,
            _ => return self.intern(TermKind::Operate(Not, vec![condition])),
        };
        self.intern(TermKind::Operate(opposite, self[condition].operands().to_vec()))
    }

    pub fn and(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (Term::TRUE, other) | (other, Term::TRUE) => other,
            _ if left == Term::FALSE || left == right => left,
            _ => self.intern(TermKind::Operate(Operator::And, vec![left, right])),
        }
    }

    pub fn or(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (Term::FALSE, other) | (other, Term::FALSE) => other,
            _ if left == Term::TRUE || left == right => left,
            _ => self.intern(TermKind::Operate(Operator::Or, vec![left, right])),
        }
    }

    pub fn all(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        conditions.into_iter().fold(Term::TRUE, |all, next| self.and(all, next))
    }

    pub fn any(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        conditions.into_iter().fold(Term::FALSE, |any, next| self.or(any, next))
    }

    pub fn choose(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match condition {
            Term::TRUE => then,
            Term::FALSE => otherwise,
            _ => self.intern(TermKind::If([condition, then, otherwise])),
        }
    }

    pub fn operate(&mut self, operator: Operator, operands: Vec<Term>) -> Term {
        use Operator::*;
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let folded = (self.constant(first).zip(self.constant(last)))
            .and_then(|(left, right)| operator.compute(left, right, self.target).ok());
        match (operator, folded, operator.result()) {
            (And, ..) => self.and(first, last),
            (Or, ..) => self.or(first, last),
            (Not, ..) => self.not(first),
            (Convert(from, to), ..) if from == to => first,
            (_, Some(truth), None) => Term::of_bool(truth != 0),
            (_, Some(value), Some(number)) => self.number(number, value),
            (_, None, _) => self.intern(TermKind::Operate(operator, operands)),
        }
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        self.operate(Operator::Equal, vec![left, right])
    }

    /// A term of the same form as `term`, with other operands.
    pub fn with_operands(&mut self, term: Term, operands: Vec<Term>) -> Term {
        match self[term] {
            TermKind::Variable(_) | TermKind::Literal(_) | TermKind::Unmatched(_) => term,
            TermKind::Construct(constructor, _) => self.construct(constructor, operands),
            TermKind::Operate(operator, _) => self.operate(operator, operands),
            TermKind::Is(_, constructor) => self.is(operands[0], constructor),
            TermKind::Field(_, constructor, index) => self.field(operands[0], constructor, index),
            TermKind::If(_) => self.choose(operands[0], operands[1], operands[2]),
            TermKind::Call(helper, _) => self.intern(TermKind::Call(helper, operands)),
        }
    }

    /// Replaces each subterm that is a key of `replacements`, which also remembers the work done.
    pub fn substitute(&mut self, term: Term, replacements: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&replacement) = replacements.get(&term) {
            return replacement;
        }
        let old = self[term].operands().to_vec();
        let new: Vec<_> = deep(|| old.iter().map(|&t| self.substitute(t, replacements)).collect());
        let result = if new == old { term } else { self.with_operands(term, new) };
        if result != term
            && !self[result].operands().is_empty()
            && let Some(name) = self.names.get(&term).cloned()
        {
            self.names.entry(result).or_insert(name);
        }
        replacements.insert(term, result);
        result
    }

    /// The body of a helper, with `arguments` for its parameters.
    pub fn inline(&mut self, helper: HelperId, arguments: &[Term]) -> Term {
        let Helper { parameters, body, .. } = self.helpers[helper].clone();
        let parameters = parameters.into_iter().map(|parameter| self.variable(parameter));
        let mut replacements = parameters.zip(arguments.iter().copied()).collect();
        self.substitute(body, &mut replacements)
    }

    /// The distinct subterms of `roots`, each after its operands.
    pub fn subterms(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut pending: Vec<_> = roots.into_iter().map(|root| (root, false)).collect();
        pending.reverse();
        let (mut seen, mut order) = (FxHashSet::default(), vec![]);
        while let Some((term, finished)) = pending.pop() {
            if finished {
                order.push(term);
            } else if seen.insert(term) {
                pending.push((term, true));
                pending.extend(self[term].operands().iter().rev().map(|&inner| (inner, false)));
            }
        }
        order
    }

    /// The distinct variables that `roots` read.
    pub fn reads(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Variable> {
        let variable = |term| match self[term] {
            TermKind::Variable(variable) => Some(variable),
            _ => None,
        };
        self.subterms(roots).into_iter().filter_map(variable).collect()
    }

    /// The parts of a chain of `&&`, in order.
    pub fn conjuncts(&self, condition: Term) -> Vec<Term> {
        let (mut pending, mut parts) = (vec![condition], vec![]);
        while let Some(term) = pending.pop() {
            match &self[term] {
                TermKind::Operate(Operator::And, both) => pending.extend([both[1], both[0]]),
                _ if term == Term::TRUE => {}
                _ => parts.push(term),
            }
        }
        parts
    }

    /// The value that `pattern` builds.
    pub fn built_by(&mut self, pattern: &Pattern) -> Term {
        match pattern {
            Pattern::Variable(variable) => self.variable(*variable),
            Pattern::Literal(literal) => self.literal(*literal),
            Pattern::Construct(constructor, fields) => {
                let fields = deep(|| fields.iter().map(|field| self.built_by(field)).collect());
                self.construct(*constructor, fields)
            }
        }
    }

    /// The condition under which `values` match `patterns`. Adds to `replacements` the part of
    /// `values` that each variable then stands for.
    pub fn matches(
        &mut self,
        values: &[Term],
        patterns: &[Pattern],
        replacements: &mut FxHashMap<Term, Term>,
    ) -> Term {
        let mut pending: Vec<_> = values.iter().copied().zip(patterns).rev().collect();
        let mut condition = Term::TRUE;
        while let Some((value, pattern)) = pending.pop() {
            let test = match pattern {
                Pattern::Variable(variable) => {
                    replacements.insert(self.variable(*variable), value);
                    continue;
                }
                Pattern::Literal(literal) => {
                    let literal = self.literal(*literal);
                    self.equal(value, literal)
                }
                Pattern::Construct(constructor, fields) => {
                    for (index, field) in fields.iter().enumerate().rev() {
                        pending.push((self.field(value, *constructor, index), field));
                    }
                    self.is(value, *constructor)
                }
            };
            condition = if test == Term::FALSE { test } else { self.and(condition, test) };
        }
        condition
    }

    /// The condition under which a side with these patterns and this guard accepts `values`.
    pub fn accepts(&mut self, values: &[Term], patterns: &[Pattern], guard: Term) -> Term {
        let mut replacements = FxHashMap::default();
        let shape = self.matches(values, patterns, &mut replacements);
        let guard = self.substitute(guard, &mut replacements);
        self.and(shape, guard)
    }
}
