//! Writes an unfolded rule as a clause, with a name for each value that needs one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::branch::{Branch, Callee, Value};
use super::sharing::Sharing;
use super::tree::{Binding, Clause, Expression, Guarded};
use super::unfold::Unfolder;
use super::written::Context;
use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{ConstructorId, Literal};
use crate::support::stack::deep;

/// The clause for the branch that `unfold` makes.
pub(super) fn clause<'p>(
    context: &mut Context<'p>,
    terms: &mut Terms,
    unfold: impl for<'t> FnOnce(&mut Unfolder<'p, 't>) -> Branch,
) -> Clause {
    let mut unfolder = Unfolder::new(context.plan, terms);
    let mut branch = unfold(&mut unfolder);
    let Unfolder { mut shapes, dropped, .. } = unfolder;
    let sharing = Sharing::new(&mut branch, &dropped, &mut shapes, terms);
    let known = branch.known.iter().map(|&it| (it, shapes.resolve(it, terms))).collect();
    let mut writer = Writer {
        context,
        terms,
        sharing: &sharing,
        known,
        spellings: FxHashMap::default(),
        inlined: FxHashMap::default(),
        unwritten: FxHashMap::default(),
        written: FxHashSet::default(),
        returned: FxHashSet::default(),
        wheres: FxHashMap::default(),
        opened: FxHashMap::default(),
    };
    writer.branch(&branch)
}

pub(super) struct Writer<'a, 'p> {
    pub context: &'a mut Context<'p>,
    pub terms: &'a Terms,
    sharing: &'a Sharing,
    /// The pattern of each read-only parameter.
    known: FxHashMap<Term, Term>,
    pub spellings: FxHashMap<Term, String>,
    /// The values that stand in place of their patterns.
    inlined: FxHashMap<Term, &'a Value>,
    /// A binding is written when one of its names is first used, and so after those that it uses.
    unwritten: FxHashMap<Term, Pending<'a>>,
    /// The patterns of the bindings that have been written.
    written: FxHashSet<Term>,
    /// The variables that have values only after a call.
    returned: FxHashSet<Term>,
    /// By the number of the branch.
    wheres: FxHashMap<usize, Vec<Binding>>,
    /// What the `case`s that stand for tests have found out, at this point of a condition.
    pub opened: FxHashMap<Term, Opened>,
}

pub(super) enum Opened {
    /// With the names of the fields that have been read.
    Constructor(ConstructorId, Vec<Option<String>>),
    Literal(Literal),
}

#[derive(Clone, Copy)]
struct Pending<'a> {
    branch: usize,
    pattern: Term,
    /// None where `pattern` is the shared term itself.
    value: Option<&'a Value>,
}

impl<'a> Writer<'a, '_> {
    fn branch(&mut self, branch: &'a Branch) -> Clause {
        let mark = self.context.names.mark();
        // The user's own names come first, so that a clash falls on what is named after them.
        let heads = branch.known.iter().map(|it| self.known[it]).chain([branch.pattern]);
        let mut unnamed: Vec<_> =
            self.variables(heads).into_iter().chain(branch.known.clone()).collect();
        let forced = self.declare(branch, &mut unnamed);
        unnamed.retain(|&it| self.sharing.is_used(it));
        unnamed
            .sort_by_cached_key(|&it| self.wanted_name(it).is_none_or(|name| name.ends_with('\'')));
        for term in unnamed {
            if !self.spellings.contains_key(&term) {
                let name = self.context.variable_name(self.wanted_name(term).unwrap_or("x"));
                self.spellings.insert(term, name);
            }
        }
        let mut patterns: Vec<_> = branch.known.iter().map(|&it| self.parameter(it)).collect();
        patterns.push(self.pattern(branch.pattern));

        // A check may stand in the guard if no later branch would take over, and it needs no call.
        let needs_no_call =
            |check: &&Term| self.variables([**check]).iter().all(|it| !self.returned.contains(it));
        let early = branch.checks.iter().take_while(needs_no_call).count();
        let (early, late) = branch.checks.split_at(if branch.is_last_chance { early } else { 0 });
        let guard = [&branch.guards[..], early].map(|conditions| self.conjunction(conditions));
        let guard = Expression::all(guard.into_iter().flatten());
        let for_guard = self.wheres.entry(branch.number).or_default().len();
        let checks = self.conjunction(late);
        let mut result = self.value(&branch.result);
        let forced: Vec<_> =
            forced.into_iter().map(|(it, value)| (self.pattern(*it), self.value(value))).collect();
        let mut bindings = self.wheres.remove(&branch.number).unwrap_or_default();
        if let Some(checks) = checks {
            let may_move = bindings.len() > for_guard && forced.is_empty();
            let subject = bindings.pop_if(|last| may_move && self.can_precede(last, late, &checks));
            result = match subject {
                Some(Binding { pattern, value }) => {
                    Expression::insist(value, pattern, Some(checks), result)
                }
                None => Expression::If(Box::new([
                    checks,
                    result,
                    Expression::failure("outside the domain"),
                ])),
            };
        }
        for (pattern, value) in forced.into_iter().rev() {
            result = Expression::insist(value, pattern, None, result);
        }
        self.context.names.release(mark);
        Clause { patterns, alternatives: vec![Guarded { guard, result }], bindings }
    }

    /// Whether `binding` can be the subject of the `case` that makes the checks. They must then
    /// need no other call, nor a value that this one consumes.
    fn can_precede(&self, binding: &Binding, checks: &[Term], written: &Expression) -> bool {
        let binders = binding.pattern.binders();
        let is_at_hand = |variable: &Term| match self.spellings.get(variable) {
            Some(name) if self.returned.contains(variable) => binders.contains(&name.as_str()),
            Some(name) => self.known.contains_key(variable) || !binding.value.mentions(name),
            None => true,
        };
        binders.iter().any(|it| written.mentions(it))
            && self.variables(checks.iter().copied()).iter().all(is_at_hand)
    }

    /// Notes how each binding of `branch` is to be written, and adds what needs a name to `unnamed`.
    /// Gives those that bind nothing that is used: a `where` would never evaluate them.
    fn declare(&mut self, branch: &'a Branch, unnamed: &mut Vec<Term>) -> Vec<&'a (Term, Value)> {
        let mut forced = vec![];
        for binding @ (pattern, value) in &branch.bindings {
            let variables = self.variables([*pattern]);
            let is_returned = match value {
                Value::Term(whole) => {
                    self.variables([*whole]).iter().any(|it| self.returned.contains(it))
                }
                Value::Call { .. } | Value::Case(..) => true,
            };
            self.returned.extend(variables.iter().filter(|_| is_returned));
            let is_result = matches!(branch.result, Value::Term(it) if it == *pattern);
            let is_short = match value {
                Value::Case(subject, _) => {
                    self.terms[*subject] == TermKind::Construct(ConstructorId::tuple(0), vec![])
                }
                Value::Term(_) | Value::Call { .. } => true,
            };
            if (is_short || is_result) && self.sharing.is_only_rebuilt(*pattern, self.terms) {
                self.inlined.insert(*pattern, value);
            } else if variables.iter().any(|&it| self.sharing.is_used(it)) {
                let pending =
                    Pending { branch: branch.number, pattern: *pattern, value: Some(value) };
                self.unwritten.extend(variables.iter().map(|&it| (it, pending)));
                unnamed.extend(variables);
            } else {
                forced.push(binding);
            }
        }
        for &term in self.sharing.named.get(&branch.number).into_iter().flatten() {
            self.unwritten
                .insert(term, Pending { branch: branch.number, pattern: term, value: None });
            unnamed.push(term);
        }
        forced
    }

    fn variables(&self, patterns: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut parts = self.terms.subterms(patterns);
        parts.retain(|&part| matches!(self.terms[part], TermKind::Variable(_)));
        parts
    }

    pub fn wanted_name(&self, term: Term) -> Option<&'a str> {
        match self.terms[term] {
            TermKind::Variable(variable) => self.terms.variables[variable].name.as_deref(),
            _ => self.terms.names.get(&term).map(String::as_str),
        }
    }

    fn parameter(&self, parameter: Term) -> Expression {
        let pattern = self.pattern(self.known[&parameter]);
        match self.spellings.get(&parameter) {
            Some(name) if self.known[&parameter] != parameter => {
                Expression::Alias(name.clone(), Box::new(pattern))
            }
            _ => pattern,
        }
    }

    fn pattern(&self, pattern: Term) -> Expression {
        match &self.terms[pattern] {
            TermKind::Literal(literal) => Expression::Literal(*literal),
            TermKind::Construct(constructor, fields) => Expression::Construct(
                *constructor,
                deep(|| fields.iter().map(|&it| self.pattern(it)).collect()),
            ),
            _ => {
                self.spellings.get(&pattern).cloned().map_or(Expression::Wildcard, Expression::Name)
            }
        }
    }

    fn value(&mut self, value: &'a Value) -> Expression {
        match value {
            Value::Term(term) => self.term(*term),
            Value::Call { callee, passed, arguments } => {
                let arguments = self.each(&[&passed[..], arguments].concat());
                match callee {
                    Callee::Named(name) => Expression::Call(name.clone(), arguments),
                    Callee::Source(id) => self.context.call(*id, arguments),
                    Callee::Library(function) => Expression::Library(function.clone(), arguments),
                }
            }
            Value::Case(subject, branches) => {
                let subject = self.term(*subject);
                let clauses = deep(|| branches.iter().map(|it| self.branch(it)).collect());
                case(subject, clauses)
            }
        }
    }

    pub fn each(&mut self, terms: &[Term]) -> Vec<Expression> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    pub fn term(&mut self, term: Term) -> Expression {
        let term = self.sharing.aliases.get(&term).copied().unwrap_or(term);
        deep(|| {
            if let Some(value) = self.inlined.remove(&term) {
                return self.value(value);
            }
            if let Some(pending) = self.unwritten.remove(&term) {
                self.write(pending);
            }
            match self.spellings.get(&term) {
                Some(name) => Expression::Name(name.clone()),
                None => self.spelt_out(term),
            }
        })
    }

    fn write(&mut self, Pending { branch, pattern, value }: Pending<'a>) {
        if value.is_some() && !self.written.insert(pattern) {
            return;
        }
        let opened = std::mem::take(&mut self.opened);
        let binding = match value {
            Some(value) => Binding { pattern: self.pattern(pattern), value: self.value(value) },
            None => Binding {
                pattern: Expression::Name(self.spellings[&pattern].clone()),
                value: self.spelt_out(pattern),
            },
        };
        self.opened = opened;
        self.wheres.entry(branch).or_default().push(binding);
    }

    fn spelt_out(&mut self, term: Term) -> Expression {
        match &self.terms[term] {
            TermKind::Literal(literal) => Expression::Literal(*literal),
            TermKind::Construct(constructor, fields) => {
                Expression::Construct(*constructor, self.each(fields))
            }
            TermKind::Call(helper, arguments) => {
                let arguments = self.each(arguments);
                match self.terms.helpers[*helper].source {
                    Some(source) => self.context.call(source, arguments),
                    None => Expression::Call(self.context.plan.derived[helper].clone(), arguments),
                }
            }
            _ => self.computed(term),
        }
    }
}

/// With nothing to match, a `case` is an `if`.
fn case(subject: Expression, clauses: Vec<Clause>) -> Expression {
    let mut clauses = Clause::merge(clauses);
    if subject != Expression::tuple(vec![]) {
        return Expression::Case(Box::new(subject), clauses);
    }
    let is_only = clauses.len() == 1;
    let is_complete = |it: &mut Clause| it.alternatives.last().is_some_and(|it| it.guard.is_none());
    let Some(Clause { alternatives, bindings, .. }) =
        clauses.pop_if(|it| is_only && is_complete(it))
    else {
        clauses.iter_mut().for_each(|clause| clause.patterns = vec![Expression::Wildcard]);
        return Expression::Case(Box::new(subject), clauses);
    };
    let chain =
        alternatives.into_iter().rfold(
            subject,
            |otherwise, Guarded { guard, result }| match guard {
                Some(guard) => Expression::If(Box::new([guard, result, otherwise])),
                None => result,
            },
        );
    if bindings.is_empty() { chain } else { Expression::Let(bindings, Box::new(chain)) }
}
