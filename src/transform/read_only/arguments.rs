//! Rewrites read-only arguments to show which variables they are made of, so that those can be
//! passed on or lent instead of copied.
//!
//! A value that is rebuilt from its own fields becomes that value. A small helper that only selects
//! or offsets, such as `tail`, gives way to its body. A choice between structures becomes a branch.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::branch::branch_around;
use super::lend::is_undoable;
use crate::ir::core::{
    Core, FunctionId, HelperId, Step, StepKind, Term, TermKind, Terms, Variable,
};
use crate::ir::program::{ConstructorId, DataId, Type};
use crate::support::stack::deep;
use crate::transform::facts::KnownConstructors;

/// The most terms in the body of a helper that is looked into.
const LARGEST_HELPER: usize = 64;
/// The most helpers that are looked into for one argument.
const MOST_HELPERS: usize = 16;
/// The most choices that are moved out of one call.
const MOST_BRANCHINGS: usize = 16;

pub(in crate::transform) fn expose_arguments(core: &mut Core) {
    let structures = structured_parameters(core);
    let Core { terms, functions, .. } = core;
    let size = |body| terms.subterms([body]).len();
    let helpers = terms.helpers.values();
    let is_small = &helpers.map(|it| !it.recursive && size(it.body) <= LARGEST_HELPER).collect();
    // A new function shares the allowance of the call that it came from.
    let mut allowances = vec![];
    let mut pending: Vec<_> = functions.keys().rev().map(|id| (id, None)).collect();
    while let Some((id, inherited)) = pending.pop() {
        let mut rules = std::mem::take(&mut functions[id].rules);
        let (name, origin) = (functions[id].name.clone(), functions[id].origin);
        for rule in rules.values_mut() {
            // A run may come from either end, and has then tested only that end's guard.
            let facts = KnownConstructors::of(rule.from.guard, terms)
                .common(&KnownConstructors::of(rule.to.guard, terms));
            let mut exposer =
                Exposer { terms, is_small, facts, done: FxHashMap::default(), fuel: 0 };
            for step in &mut rule.steps {
                let Some(choice) = exposer.call(step, &structures) else { continue };
                let allowance = inherited.unwrap_or(allowances.len());
                allowances.resize(allowances.len().max(allowance + 1), MOST_BRANCHINGS);
                let Some(left) = allowances[allowance].checked_sub(1) else { continue };
                allowances[allowance] = left;
                let branches =
                    branch_around(step, choice, (&name, origin), functions, exposer.terms);
                let new = functions.push(branches);
                pending.push((new, Some(allowance)));
            }
        }
        functions[id].rules = rules;
    }
}

/// The read-only parameters, by position, that may be dear to copy.
fn structured_parameters(core: &Core) -> FxHashSet<(FunctionId, usize)> {
    let is_structured = |&parameter: &Variable| match core.terms.variables[parameter].of_type {
        Type::Data(data, _) => data != DataId::BOOL,
        ref other => matches!(other, Type::Parameter(_)),
    };
    let positions = core.functions.iter().flat_map(|(id, function)| {
        let known = function.known.iter().enumerate();
        known.filter(|it| is_structured(it.1)).map(move |(position, _)| (id, position))
    });
    positions.collect()
}

struct Exposer<'a> {
    terms: &'a mut Terms,
    is_small: &'a PrimaryMap<HelperId, bool>,
    facts: KnownConstructors,
    done: FxHashMap<Term, Term>,
    fuel: usize,
}

impl Exposer<'_> {
    /// Exposes the arguments of a call, and gives a choice among them that stands in the way.
    fn call(
        &mut self,
        step: &mut Step,
        structures: &FxHashSet<(FunctionId, usize)>,
    ) -> Option<Term> {
        let StepKind::Call { function, known, .. } = &mut step.kind else { return None };
        let mut found = None;
        for (position, argument) in known.iter_mut().enumerate() {
            self.fuel = MOST_HELPERS;
            let exposed = self.expose(*argument);
            match self.choice(exposed) {
                Some(choice) if structures.contains(&(*function, position)) => {
                    (*argument, found) = (exposed, found.or(Some(choice)));
                }
                Some(_) => {}
                None => *argument = exposed,
            }
        }
        found
    }

    /// An `If` that `term` is sure to evaluate, and whose value would be copied.
    fn choice(&self, term: Term) -> Option<Term> {
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            match &self.terms[term] {
                TermKind::If(_) if self.can_lend(term) => return Some(term),
                part @ (TermKind::Construct(..) | TermKind::Field(..)) if seen.insert(term) => {
                    pending.extend(part.operands());
                }
                _ => {}
            }
        }
        None
    }

    fn expose(&mut self, term: Term) -> Term {
        if let Some(&exposed) = self.done.get(&term) {
            return exposed;
        }
        let exposed = deep(|| match self.terms[term].clone() {
            TermKind::Construct(constructor, fields) => {
                let fields: Vec<_> = fields.into_iter().map(|field| self.expose(field)).collect();
                let whole = self.whole(constructor, &fields);
                whole.unwrap_or_else(|| self.terms.construct(constructor, fields))
            }
            TermKind::Field(value, constructor, index) => {
                let value = self.expose(value);
                self.terms.field(value, constructor, index)
            }
            TermKind::If([condition, then, otherwise]) => {
                let truth = self.facts.decide(condition, self.terms);
                truth.map_or(term, |truth| self.expose(if truth { then } else { otherwise }))
            }
            TermKind::Call(helper, arguments) if self.is_small[helper] && self.fuel > 0 => {
                self.fuel -= 1;
                let body = self.terms.inline(helper, &arguments);
                let body = self.expose(body);
                if self.can_lend(body) { body } else { term }
            }
            _ => term,
        });
        self.done.insert(term, exposed);
        exposed
    }

    /// The value whose fields these are.
    fn whole(&self, constructor: ConstructorId, fields: &[Term]) -> Option<Term> {
        let TermKind::Field(whole, ..) = self.terms[*fields.first()?] else { return None };
        let mut each = fields.iter().enumerate();
        let are_its_own =
            each.all(|(index, &it)| self.terms[it] == TermKind::Field(whole, constructor, index));
        (are_its_own && self.facts.imply(whole, constructor, self.terms)).then_some(whole)
    }

    fn can_lend(&self, term: Term) -> bool {
        let is_place =
            |&it: &Term| matches!(self.terms[it], TermKind::Variable(_) | TermKind::Field(..));
        match &self.terms[term] {
            TermKind::Construct(_, fields) => !fields.is_empty(),
            TermKind::Operate(operator, operands) => {
                is_undoable(*operator) && operands.iter().any(is_place)
            }
            TermKind::If([_, then, otherwise]) => {
                let selects = |it| {
                    !matches!(
                        self.terms[it],
                        TermKind::Literal(_) | TermKind::Operate(..) | TermKind::Unmatched(_)
                    )
                };
                selects(*then) || selects(*otherwise)
            }
            _ => is_place(&term),
        }
    }
}
