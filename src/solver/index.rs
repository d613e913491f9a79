//! Finds, among many conditions, those that can hold together with a given one.
//!
//! A trie on the constructors and literals that each condition demands keeps the solver away from
//! the pairs that plainly differ, so a function with thousands of clauses takes linear time.

use std::collections::BTreeMap;

use super::possible;
use crate::core::{Term, TermKind, Terms};
use crate::program::{ConstructorId, Operator};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    Constructor(ConstructorId),
    Word(i32),
}

#[derive(Default)]
struct Branch {
    members: Vec<usize>,
    /// By subject, then by what is demanded of it.
    below: BTreeMap<Term, BTreeMap<Demand, usize>>,
}

/// Conditions are known by the order in which they were added.
pub(crate) struct Index {
    conditions: Vec<Term>,
    trie: Vec<Branch>,
}

impl Index {
    pub fn new(terms: &Terms, conditions: impl IntoIterator<Item = Term>) -> Self {
        let mut index = Index { conditions: vec![], trie: vec![Branch::default()] };
        conditions.into_iter().for_each(|condition| index.add(terms, condition));
        index
    }

    pub fn add(&mut self, terms: &Terms, condition: Term) {
        let mut place = 0;
        for (subject, demand) in demands(terms, condition) {
            let fresh = self.trie.len();
            place =
                *self.trie[place].below.entry(subject).or_default().entry(demand).or_insert(fresh);
            if place == fresh {
                self.trie.push(Branch::default());
            }
        }
        self.trie[place].members.push(self.conditions.len());
        self.conditions.push(condition);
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
        let wanted = demands(terms, condition);
        let mut pending = vec![0];
        let branches = std::iter::from_fn(move || {
            let branch = &self.trie[pending.pop()?];
            for (subject, by_demand) in &branch.below {
                match wanted.get(subject) {
                    Some(demand) => pending.extend(by_demand.get(demand)),
                    None => pending.extend(by_demand.values()),
                }
            }
            Some(branch)
        });
        let candidates = branches.flat_map(|branch| branch.members.iter().copied());
        candidates.filter(move |&member| {
            matters(member) && possible(terms, &[condition, self.conditions[member]])
        })
    }
}

fn demands(terms: &Terms, condition: Term) -> BTreeMap<Term, Demand> {
    let demand = |conjunct| match &terms[conjunct] {
        TermKind::Is(subject, constructor) => (*subject, Demand::Constructor(*constructor)),
        TermKind::Operate(Operator::Equal, both) if let Some(word) = terms.word(both[1]) => {
            (both[0], Demand::Word(word))
        }
        TermKind::Operate(Operator::Not, inner) if !matches!(terms[inner[0]], TermKind::Is(..)) => {
            (inner[0], Demand::Constructor(ConstructorId::FALSE))
        }
        _ => (conjunct, Demand::Constructor(ConstructorId::TRUE)),
    };
    let useful = |&conjunct: &Term| match &terms[conjunct] {
        TermKind::Operate(Operator::Equal, both) => terms.word(both[1]).is_some(),
        TermKind::Operate(operator, _) => *operator == Operator::Not,
        _ => true,
    };
    terms.conjuncts(condition).into_iter().filter(useful).map(demand).collect()
}
