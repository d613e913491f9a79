//! Finds, among many conditions, those that can hold together with a given one.
//!
//! A trie on the constructors and literals that each condition demands, with ranges at its leaves,
//! keeps the prover away from the pairs that plainly differ. So a function with thousands of clauses
//! or guards takes linear time.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::bounds::{as_bound, as_order};
use super::intervals::{Interval, Intervals};
use super::linear::Linear;
use super::solve;
use super::words::Words;
use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{ConstructorId, Operator};

const LONGEST_REFUSAL: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Demanded {
    Constructor(ConstructorId),
    Word(i128),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Subject {
    Value(Term),
    /// The truth of a comparison, whichever way round it is written.
    Less(Term, Term),
    Equal(Term, Term),
}

/// That a subject has a form.
type Demand = (Subject, Demanded);

/// What a condition plainly says.
struct Outline {
    condition: Term,
    demands: BTreeMap<Subject, Demanded>,
    bounds: BTreeMap<Term, Interval>,
    /// Sets of demands that must not all be met, as after earlier clauses, by their last member.
    refusals: FxHashMap<Demand, Vec<Vec<Demand>>>,
}

#[derive(Default)]
struct Branch {
    /// Those that bound nothing.
    members: Vec<usize>,
    /// The others, by the term that they bound most narrowly.
    bounded: BTreeMap<Term, Intervals>,
    /// By subject, then by what is demanded of it.
    below: BTreeMap<Subject, BTreeMap<Demanded, usize>>,
}

/// Conditions are known by the order in which they were added.
pub(crate) struct Index {
    outlines: Vec<Outline>,
    trie: Vec<Branch>,
    steps: Cell<usize>,
}

impl Index {
    pub fn new(terms: &Terms, conditions: impl IntoIterator<Item = Term>) -> Self {
        let trie = vec![Branch::default()];
        let mut index = Index { outlines: vec![], trie, steps: Cell::new(0) };
        conditions.into_iter().for_each(|condition| index.add(terms, condition));
        index
    }

    pub fn add(&mut self, terms: &Terms, condition: Term) {
        let (mut place, outline) = (0, Outline::of(terms, condition));
        // Each range would have a subject of its own, and a search would have to try them all.
        let is_range = |subject| matches!(subject, Subject::Less(low, high) if terms.constant(low).or(terms.constant(high)).is_some());
        for (&subject, &form) in outline.demands.iter().filter(|demand| !is_range(*demand.0)) {
            let fresh = self.trie.len();
            place =
                *self.trie[place].below.entry(subject).or_default().entry(form).or_insert(fresh);
            if place == fresh {
                self.trie.push(Branch::default());
            }
        }
        let (branch, member) = (&mut self.trie[place], self.outlines.len());
        let is_open = |term| !outline.demands.contains_key(&Subject::Value(term));
        let open = outline.bounds.iter().filter(|bound| is_open(*bound.0));
        match open.min_by_key(|(_, (low, high))| high - low) {
            Some((&term, &bound)) => branch.bounded.entry(term).or_default().insert(bound, member),
            None => branch.members.push(member),
        }
        self.outlines.push(outline);
    }

    /// The work that all searches and questions have taken.
    pub fn steps(&self) -> usize {
        self.steps.get()
    }

    /// As [`super::possible`], with the work counted.
    pub fn ask(&self, terms: &mut Terms, conditions: &[Term]) -> bool {
        let (is_possible, steps) = solve(terms, conditions);
        self.spend(steps);
        is_possible
    }

    fn spend(&self, steps: usize) {
        self.steps.update(|total| total + steps);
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
        let (query, any) =
            (Rc::new(Outline::of(terms, condition)), (i64::MIN.into(), u64::MAX.into()));
        let (for_trie, for_leaves, mut pending) = (query.clone(), query.clone(), vec![0]);
        let branches = std::iter::from_fn(move || {
            let branch = &self.trie[pending.pop()?];
            self.spend(branch.below.len() + branch.bounded.len());
            for (subject, by_form) in &branch.below {
                match for_trie.forms(*subject) {
                    Some(forms) => pending.extend(by_form.range(forms).map(|(_, next)| next)),
                    None => pending.extend(by_form.values()),
                }
            }
            Some(branch)
        });
        let candidates = branches.flat_map(move |branch| {
            let query = for_leaves.clone();
            let bounded = branch.bounded.iter().flat_map(move |(term, intervals)| {
                intervals.meeting(query.bounds.get(term).copied().unwrap_or(any))
            });
            branch.members.iter().copied().chain(bounded)
        });
        candidates.filter(move |&member| {
            let other = &self.outlines[member];
            matters(member) && {
                self.spend(1 + query.demands.len() + other.demands.len());
                !query.refuses(other)
                    && !other.refuses(&query)
                    && self.ask(terms, &[condition, other.condition])
            }
        })
    }
}

impl Outline {
    fn of(terms: &Terms, condition: Term) -> Outline {
        let (demands, bounds, refusals) = Default::default();
        let mut outline = Outline { condition, demands, bounds, refusals };
        let mut sets = BTreeMap::new();
        for conjunct in terms.conjuncts(condition) {
            outline.demands.extend(demand(terms, conjunct, true));
            if let Some(set) = refusal(terms, conjunct) {
                outline.refusals.entry(set[set.len() - 1]).or_default().push(set);
            }
            // `x <= x` does not show the type of `x`, so its range there may be too narrow.
            if let Some((term, ring, words)) = as_bound(terms, conjunct)
                && words != Words::all(ring)
            {
                let set = sets.entry(term).or_insert_with(|| Words::all(ring));
                *set = set.intersection(&words);
            }
        }
        outline.bounds.extend(sets.iter().filter_map(|(&term, set)| Some((term, set.bounds()?))));
        outline
    }

    /// The forms that it leaves to a subject, if it says anything of that.
    fn forms(&self, subject: Subject) -> Option<RangeInclusive<Demanded>> {
        if let Some(&form) = self.demands.get(&subject) {
            return Some(form..=form);
        }
        let Subject::Value(term) = subject else { return None };
        let &(low, high) = self.bounds.get(&term)?;
        Some(Demanded::Word(low)..=Demanded::Word(high))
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
    let of_bool = |truth| Demanded::Constructor(ConstructorId::of_bool(truth));
    match terms[test] {
        TermKind::Operate(Operator::Not, ref inner) => demand(terms, inner[0], !truth),
        TermKind::Operate(operator @ (Operator::Equal | Operator::NotEqual), ref both) => {
            let is_equal = truth == (operator == Operator::Equal);
            let Linear { ring, parts, constant } = Linear::difference(terms, both[0], both[1]);
            let (term, word) = match (&parts[..], terms.constant(both[1])) {
                (&[(term, sign @ (1 | -1))], _) => (term, ring.wrap(-sign * constant)),
                (_, Some(word)) => (both[0], word),
                (_, None) => return Some((Subject::Equal(both[0], both[1]), of_bool(is_equal))),
            };
            is_equal.then_some((Subject::Value(term), Demanded::Word(word)))
        }
        TermKind::Operate(..) => Some(match as_order(terms, test)? {
            (low, high, 0) => (Subject::Less(high, low), of_bool(!truth)),
            (low, high, _) => (Subject::Less(low, high), of_bool(truth)),
        }),
        TermKind::Is(value, constructor) => {
            truth.then_some((Subject::Value(value), Demanded::Constructor(constructor)))
        }
        _ => Some((Subject::Value(test), of_bool(truth))),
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
