//! Finds, among many conditions, those that can hold together with a given one.
//!
//! A trie on the constructors and literals that each condition demands keeps the solver away from
//! the pairs that plainly differ, so a function with thousands of clauses takes linear time.

use std::cell::Cell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::possible;
use crate::core::{Term, TermKind, Terms};
use crate::program::{ConstructorId, Operator};

const LONGEST_REFUSAL: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Form {
    Constructor(ConstructorId),
    Word(i32),
}

/// That a term has a form.
type Demand = (Term, Form);

/// What a condition plainly says.
struct Outline {
    condition: Term,
    demands: BTreeMap<Term, Form>,
    /// Sets of demands that must not all be met, as after earlier clauses, by their last member.
    refusals: FxHashMap<Demand, Vec<Vec<Demand>>>,
}

#[derive(Default)]
struct Branch {
    members: Vec<usize>,
    /// By subject, then by what is demanded of it.
    below: BTreeMap<Term, BTreeMap<Form, usize>>,
}

/// Conditions are known by the order in which they were added.
pub(crate) struct Index {
    outlines: Vec<Outline>,
    trie: Vec<Branch>,
    questions: Cell<usize>,
}

impl Index {
    pub fn new(terms: &Terms, conditions: impl IntoIterator<Item = Term>) -> Self {
        let trie = vec![Branch::default()];
        let mut index = Index { outlines: vec![], trie, questions: Cell::new(0) };
        conditions.into_iter().for_each(|condition| index.add(terms, condition));
        index
    }

    pub fn add(&mut self, terms: &Terms, condition: Term) {
        let (mut place, outline) = (0, Outline::of(terms, condition));
        for (&subject, &form) in &outline.demands {
            let fresh = self.trie.len();
            place =
                *self.trie[place].below.entry(subject).or_default().entry(form).or_insert(fresh);
            if place == fresh {
                self.trie.push(Branch::default());
            }
        }
        self.trie[place].members.push(self.outlines.len());
        self.outlines.push(outline);
    }

    /// How many pairs the solver has been asked about.
    pub fn questions(&self) -> usize {
        self.questions.get()
    }

    /// The members that are not proved disjoint from `condition`, in no particular order.
    pub fn overlapping<'a>(
        &'a self,
        terms: &'a mut Terms,
        condition: Term,
    ) -> impl Iterator<Item = usize> + 'a {
        self.overlapping_among(terms, condition, |_| true)
    }

    /// As [`Self::overlapping`], asking only about the members that `matters` picks.
    pub fn overlapping_among<'a>(
        &'a self,
        terms: &'a mut Terms,
        condition: Term,
        matters: impl Fn(usize) -> bool + 'a,
    ) -> impl Iterator<Item = usize> + 'a {
        let query = Outline::of(terms, condition);
        let (wanted, mut pending) = (query.demands.clone(), vec![0]);
        let branches = std::iter::from_fn(move || {
            let branch = &self.trie[pending.pop()?];
            for (subject, by_form) in &branch.below {
                match wanted.get(subject) {
                    Some(form) => pending.extend(by_form.get(form)),
                    None => pending.extend(by_form.values()),
                }
            }
            Some(branch)
        });
        branches.flat_map(|branch| branch.members.iter().copied()).filter(move |&member| {
            let other = &self.outlines[member];
            matters(member) && !query.refuses(other) && !other.refuses(&query) && {
                self.questions.update(|count| count + 1);
                possible(terms, &[condition, other.condition])
            }
        })
    }
}

impl Outline {
    fn of(terms: &Terms, condition: Term) -> Outline {
        let (demands, refusals) = Default::default();
        let mut outline = Outline { condition, demands, refusals };
        for conjunct in terms.conjuncts(condition) {
            outline.demands.extend(demand(terms, conjunct, true));
            if let Some(set) = refusal(terms, conjunct) {
                outline.refusals.entry(set[set.len() - 1]).or_default().push(set);
            }
        }
        outline
    }

    fn refuses(&self, other: &Outline) -> bool {
        let is_met = |(subject, form): &Demand| other.demands.get(subject) == Some(form);
        let sets = other
            .demands
            .iter()
            .filter_map(|(&subject, &form)| self.refusals.get(&(subject, form)));
        sets.flatten().any(|set| set.iter().all(is_met))
    }
}

/// The demand that is met just when `test` has this truth.
fn demand(terms: &Terms, test: Term, truth: bool) -> Option<Demand> {
    match (&terms[test], truth) {
        (TermKind::Operate(Operator::Not, inner), _) => demand(terms, inner[0], !truth),
        (TermKind::Operate(Operator::Equal, both), true)
        | (TermKind::Operate(Operator::NotEqual, both), false) => {
            Some((both[0], Form::Word(terms.word(both[1])?)))
        }
        (&TermKind::Is(subject, constructor), true) => {
            Some((subject, Form::Constructor(constructor)))
        }
        (TermKind::Is(..) | TermKind::Operate(..), _) => None,
        _ => Some((test, Form::Constructor(ConstructorId::of_bool(truth)))),
    }
}

/// The demands that are all met just when `condition` is false.
fn refusal(terms: &Terms, condition: Term) -> Option<Vec<Demand>> {
    let (mut pending, mut demands) = (vec![(condition, false)], vec![]);
    while let Some((term, truth)) = pending.pop().filter(|_| demands.len() < LONGEST_REFUSAL) {
        match (&terms[term], truth) {
            (TermKind::Operate(Operator::Not, inner), _) => pending.push((inner[0], !truth)),
            (TermKind::Operate(Operator::And, both), true)
            | (TermKind::Operate(Operator::Or, both), false) => {
                pending.extend([(both[1], truth), (both[0], truth)]);
            }
            _ => demands.push(demand(terms, term, truth)?),
        }
    }
    (demands.len() < LONGEST_REFUSAL).then_some(demands)
}
