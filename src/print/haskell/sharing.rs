//! Decides which values of a clause get names. The rest are written where they are used.

use rustc_hash::{FxHashMap, FxHashSet};

use super::branch::{Branch, Value};
use super::shapes::{Shapes, is_constant};
use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{Operator, Type};
use crate::support::stack::deep;

/// The most fields, at any depth, of a value that is written out at each use for its type's sake.
const MOST_REPEATED: usize = 32;

#[derive(Clone, Copy, Default)]
struct Uses {
    all: usize,
    /// Those outside conditions.
    as_value: usize,
}

/// All its terms are resolved.
#[derive(Default)]
pub(super) struct Sharing {
    uses: FxHashMap<Term, Uses>,
    /// The read-only parameter that each of these patterns stands for, as in `key@(a, b)`.
    pub aliases: FxHashMap<Term, Term>,
    /// The terms that get a binding of their own, by the number of the branch that holds it.
    pub named: FxHashMap<usize, Vec<Term>>,
}

impl Sharing {
    pub fn new(
        clause: &mut Branch,
        dropped: &[Term],
        shapes: &mut Shapes,
        terms: &mut Terms,
    ) -> Self {
        loop {
            let before = shapes.count();
            resolve(clause, &mut |term| shapes.resolve(term, terms));
            if shapes.count() == before {
                break;
            }
        }
        let mut sharing = Self::default();
        for &parameter in &clause.known {
            let shape = shapes.resolve(parameter, terms);
            if shape != parameter && !terms.reads([shape]).is_empty() {
                sharing.aliases.insert(shape, parameter);
            }
        }
        let mut parts = Parts::default();
        parts.collect(clause, false);
        let mut order = vec![];
        parts.values.iter().for_each(|&it| sharing.count(it, true, terms, &mut order));
        parts.conditions.iter().for_each(|&it| sharing.count(it, false, terms, &mut order));
        parts.passed.iter().for_each(|&it| sharing.uses.entry(it).or_default().all += 1);

        let dropped: FxHashSet<_> = dropped.iter().map(|&it| shapes.resolve(it, terms)).collect();
        let tested: FxHashSet<_> = terms.subterms(parts.bound_guards).into_iter().collect();
        let mut homes = FxHashMap::<Term, usize>::default();
        for term in order {
            let operands = terms[term].operands();
            let inner = operands.iter().filter_map(|it| homes.get(it).copied()).max();
            let home = shapes.home(term).map(|it| it.branch).or(inner).unwrap_or(clause.number);
            homes.insert(term, home);
            let is_plain = |&it: &Term| {
                is_constant(it, terms) || shapes.home(it).is_some() && !parts.results.contains(&it)
            };
            let Uses { all, as_value } = sharing.uses[&term];
            let is_named = match terms[term] {
                _ if is_always_written_out(term, terms) => false,
                TermKind::Operate(..) if dropped.contains(&term) && as_value == 0 => true,
                // A reader can undo a `case` only if it tests the very value that is kept.
                TermKind::Operate(..) if as_value > 0 && tested.contains(&term) => true,
                // Likewise if that value is what gives a dropped operand back.
                TermKind::Operate(..)
                    if all > 1 && operands.iter().any(|it| dropped.contains(it)) =>
                {
                    true
                }
                // `| n + 1 /= 0 = n + 1` is easier to read than a name for the sum.
                TermKind::Operate(..) if operands.iter().all(is_plain) => as_value > 1,
                _ => all > 1,
            };
            if is_named {
                sharing.named.entry(home).or_default().push(term);
            }
        }
        sharing
    }

    /// `order` gets each term once, after its operands.
    fn count(&mut self, term: Term, as_value: bool, terms: &Terms, order: &mut Vec<Term>) {
        let term = self.aliases.get(&term).copied().unwrap_or(term);
        let uses = self.uses.entry(term).or_default();
        *uses = Uses { all: uses.all + 1, as_value: uses.as_value + usize::from(as_value) };
        let is_first = uses.all == 1;
        if is_first || uses.all == 2 && is_always_written_out(term, terms) {
            deep(|| {
                terms[term].operands().iter().for_each(|&it| self.count(it, as_value, terms, order))
            });
        }
        order.extend(is_first.then_some(term));
    }

    pub fn is_used(&self, term: Term) -> bool {
        self.uses.contains_key(&term)
    }

    /// Whether `pattern` cannot fail and is put together again just once, so that what it matches
    /// may stand there.
    pub fn is_only_rebuilt(&self, pattern: Term, terms: &Terms) -> bool {
        terms.subterms([pattern]).into_iter().all(|part| {
            let cannot_fail = match terms[part] {
                TermKind::Construct(constructor, ref fields) => {
                    constructor.is_tuple() && !fields.is_empty()
                }
                ref other => matches!(other, TermKind::Variable(_)),
            };
            cannot_fail && matches!(self.uses.get(&part), Some(Uses { all: 1, as_value: 1 }))
        })
    }
}

fn is_always_written_out(term: Term, terms: &Terms) -> bool {
    match &terms[term] {
        TermKind::Construct(_, fields) => {
            fields.iter().all(|&it| terms[it].operands().is_empty())
                || has_open_type(term, terms, &mut { MOST_REPEATED })
        }
        TermKind::Is(..) | TermKind::Field(..) => true,
        TermKind::Operate(Operator::Not, inner) => matches!(terms[inner[0]], TermKind::Is(..)),
        other => other.operands().is_empty(),
    }
}

/// Whether a small value such as `Left (Just 1)` may stand at two types, which a name could not.
fn has_open_type(term: Term, terms: &Terms, budget: &mut usize) -> bool {
    let TermKind::Construct(id, fields) = &terms[term] else { return false };
    let constructor = &terms.types.constructors[*id];
    let mut is_fixed = vec![false; terms.types.data[constructor.data].parameters.len()];
    for (&field, of_type) in fields.iter().zip(&constructor.fields) {
        *budget = budget.saturating_sub(1);
        if *budget == 0 {
            return false;
        }
        let mut pending = vec![of_type];
        pending.retain(|_| !has_open_type(field, terms, budget));
        while let Some(next) = pending.pop() {
            match next {
                Type::Parameter(position) => is_fixed[*position as usize] = true,
                Type::Data(_, arguments) => pending.extend(arguments.iter()),
                Type::Int | Type::Char | Type::Sized(_) => {}
            }
        }
    }
    *budget > 0 && is_fixed.contains(&false)
}

fn resolve(branch: &mut Branch, each: &mut impl FnMut(Term) -> Term) {
    let patterns =
        branch.bindings.iter_mut().map(|(pattern, _)| pattern).chain([&mut branch.pattern]);
    for term in patterns.chain(&mut branch.guards).chain(&mut branch.checks) {
        *term = each(*term);
    }
    branch.guards.retain(|&it| it != Term::TRUE);
    branch.checks.retain(|&it| it != Term::TRUE);
    for value in branch.bindings.iter_mut().map(|(_, value)| value).chain([&mut branch.result]) {
        match value {
            Value::Term(term) => *term = each(*term),
            Value::Call { arguments, .. } => arguments.iter_mut().for_each(|it| *it = each(*it)),
            Value::Case(subject, branches) => {
                *subject = each(*subject);
                deep(|| branches.iter_mut().for_each(|branch| resolve(branch, each)));
            }
        }
    }
}

/// The terms of a clause, by where they stand.
#[derive(Default)]
struct Parts {
    values: Vec<Term>,
    conditions: Vec<Term>,
    /// Those that choose within a `case` whose value is bound, rather than returned.
    bound_guards: Vec<Term>,
    passed: Vec<Term>,
    /// The patterns of bindings.
    results: FxHashSet<Term>,
}

impl Parts {
    fn collect(&mut self, branch: &Branch, is_bound: bool) {
        self.conditions.extend(branch.guards.iter().chain(&branch.checks));
        self.bound_guards.extend(branch.guards.iter().filter(|_| is_bound));
        self.results.extend(branch.bindings.iter().map(|(pattern, _)| pattern));
        let bound = branch.bindings.iter().map(|(_, value)| (value, true));
        for (value, is_bound) in bound.chain([(&branch.result, is_bound)]) {
            match value {
                Value::Term(term) => self.values.push(*term),
                Value::Call { passed, arguments, .. } => {
                    self.passed.extend(passed);
                    self.values.extend(arguments);
                }
                Value::Case(subject, branches) => {
                    self.values.push(*subject);
                    deep(|| branches.iter().for_each(|branch| self.collect(branch, is_bound)));
                }
            }
        }
    }
}
