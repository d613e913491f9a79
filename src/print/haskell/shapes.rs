//! Turns what conditions say of a variable into the pattern that binds it.
//!
//! Once `r` is known to be a cons, it is `z : zs` everywhere: in its pattern and in every term.

use rustc_hash::FxHashMap;

use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{ConstructorId, Operator, Type};
use crate::support::source::Span;
use crate::support::stack::deep;

/// Where a variable of a printed clause is bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Home {
    /// The number of its branch. A branch's is above those of the branches around it.
    pub branch: usize,
    /// In the branch's own patterns, where a mismatch tries the next branch.
    pub in_head: bool,
}

/// The variables of one printed function, which are terms, and the shapes found for them.
#[derive(Default)]
pub(super) struct Shapes {
    homes: FxHashMap<Term, Home>,
    shapes: FxHashMap<Term, Term>,
    /// What each is in the core program, where the user's names for fields are found.
    pub paths: FxHashMap<Term, Term>,
    /// Each with the number of shapes that there were when it was worked out.
    resolved: FxHashMap<Term, (Term, usize)>,
}

impl Shapes {
    pub fn variable(
        &mut self,
        name: Option<String>,
        span: Span,
        home: Home,
        terms: &mut Terms,
    ) -> Term {
        let variable = terms.new_variable(name, span, Type::OPEN);
        let term = terms.variable(variable);
        self.homes.insert(term, home);
        term
    }

    /// None for any term but a variable.
    pub fn home(&self, term: Term) -> Option<Home> {
        self.homes.get(&term).copied()
    }

    /// `variable` must have no shape yet.
    pub fn set(&mut self, variable: Term, shape: Term) {
        self.shapes.insert(variable, shape);
    }

    /// Gives `variable` this constructor, around new variables.
    pub fn open(&mut self, variable: Term, constructor: ConstructorId, terms: &mut Terms) -> Term {
        let TermKind::Variable(whole) = terms[variable] else {
            unreachable!("only variables open")
        };
        let (whole, home) = (terms.variables[whole].clone(), self.homes[&variable]);
        let path = self.paths.get(&variable).copied().unwrap_or(variable);
        let fields = (0..terms.types.arity(constructor)).map(|index| {
            let path = terms.field(path, constructor, index);
            let name = terms.names.get(&path).cloned();
            let name = name
                .unwrap_or_else(|| field_name(whole.name.as_deref(), constructor, index, terms));
            let field = self.variable(Some(name), whole.span, home, terms);
            self.paths.insert(field, path);
            field
        });
        let fields = fields.collect();
        let shape = terms.construct(constructor, fields);
        self.set(variable, shape);
        shape
    }

    /// `term` with every shape filled in. A tuple is opened as soon as a field of it is read.
    pub fn resolve(&mut self, mut term: Term, terms: &mut Terms) -> Term {
        loop {
            let before = self.shapes.len();
            term = self.fill(term, terms);
            if self.shapes.len() == before {
                return term;
            }
        }
    }

    /// How many variables have been given a shape.
    pub fn count(&self) -> usize {
        self.shapes.len()
    }

    fn fill(&mut self, original: Term, terms: &mut Terms) -> Term {
        let count = self.shapes.len();
        let term = match self.resolved.get(&original) {
            Some(&(term, then)) if then == count => return term,
            Some(&(term, _)) => term,
            None => original,
        };
        let result = if let Some(&shape) = self.shapes.get(&term) {
            deep(|| self.fill(shape, terms))
        } else {
            let old = terms[term].operands().to_vec();
            let mut new: Vec<_> = deep(|| old.iter().map(|&it| self.fill(it, terms)).collect());
            if let TermKind::Field(_, constructor, _) = terms[term]
                && terms.types.siblings(constructor).len() == 1
                && self.homes.contains_key(&new[0])
            {
                new[0] = self.open(new[0], constructor, terms);
            }
            let rebuilt = if new == old { term } else { terms.with_operands(term, new) };
            simplify(rebuilt, terms)
        };
        if let Some(name) = terms.names.get(&term).cloned()
            && !terms[result].operands().is_empty()
        {
            terms.names.entry(result).or_insert(name);
        }
        self.resolved.insert(original, (result, count));
        result
    }
}

fn field_name(
    whole: Option<&str>,
    constructor: ConstructorId,
    index: usize,
    terms: &Terms,
) -> String {
    let stem = whole.unwrap_or("x").trim_end_matches('\'');
    match constructor {
        ConstructorId::CONS => ["z", "zs"][index].into(),
        _ if terms.types.arity(constructor) == 1 => stem.into(),
        _ => format!("{stem}{}", index + 1),
    }
}

/// Rewrites what running a rule on unknown values leaves behind, and that no person would write.
fn simplify(term: Term, terms: &mut Terms) -> Term {
    use Operator::*;
    let TermKind::Operate(operator, ref operands) = terms[term] else { return term };
    let &[left, right] = &operands[..] else { return term };
    let is_plain = |it: Term| matches!(terms[it], TermKind::Variable(_) | TermKind::Literal(_));
    match (operator, &terms[left], &terms[right]) {
        (Equal | NotEqual, ..) if left == right && is_plain(left) => {
            Term::of_bool(operator == Equal)
        }
        (Equal | NotEqual, TermKind::Construct(one, _), TermKind::Construct(other, _))
            if one != other || left == right =>
        {
            Term::of_bool((left == right) == (operator == Equal))
        }
        (NotEqual, TermKind::Construct(_, these), TermKind::Construct(_, those))
            if these.len() == 1 =>
        {
            let inner = terms.operate(NotEqual, vec![these[0], those[0]]);
            deep(|| simplify(inner, terms))
        }
        (Add, TermKind::Operate(Subtract, inner), _)
        | (Subtract, TermKind::Operate(Add, inner), _)
            if inner[1] == right && is_plain(right) =>
        {
            inner[0]
        }
        (And, ..) if right == Term::FALSE && is_plain(left) => right,
        _ => term,
    }
}

/// As [`Terms::demanded`], and a pattern can also say that a variable is `True` or `False`.
pub(super) fn demanded(condition: Term, terms: &Terms) -> Option<(Term, ConstructorId)> {
    let (flag, truth) = match &terms[condition] {
        TermKind::Operate(Operator::Not, inner) => (inner[0], false),
        _ => (condition, true),
    };
    let is_flag = matches!(terms[flag], TermKind::Variable(_));
    terms.demanded(condition).or(is_flag.then_some((flag, ConstructorId::of_bool(truth))))
}

/// Whether `term` is a literal, or a constructor without fields.
pub(super) fn is_constant(term: Term, terms: &Terms) -> bool {
    match &terms[term] {
        TermKind::Literal(_) => true,
        TermKind::Construct(_, fields) => fields.is_empty(),
        _ => false,
    }
}
