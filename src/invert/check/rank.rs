//! Tells apart the branches that arrive at one place, as `docs/invertibility.md` describes.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::most_steps;
use super::describe::Detail;
use super::library::Library;
use super::plans::Tier;
use crate::invert::prover::{Index, implies, possible};
use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{Arithmetic, Number, Operator};
use crate::support::stack::deep;

/// Finding the least tests takes quadratic time. Where it would ask the solver more than this,
/// branches keep all their tests.
const MOST_QUESTIONS: usize = 10_000;
/// Steps in finding which of the overlapping branches overlap which, and again in ranking them. Past
/// that, the rest are taken to overlap, and keep their order.
const MOST_RANKING_STEPS: usize = 400_000;
/// Working out a part of an exit test counts as this many steps of comparing.
const STEPS_PER_TEST: usize = 24;

/// The exit tests of some branches, by their place in the source.
pub(super) struct ExitTests {
    /// What building the result shows at no cost.
    patterns: Vec<Term>,
    /// What else is needed to tell a branch from the others.
    pub guards: Vec<Vec<Term>>,
    /// The branches that overlap some other.
    pub unclear: Vec<usize>,
    /// For each branch, those that are not proved disjoint from it.
    pub overlaps: Vec<Vec<usize>>,
    steps: usize,
}

/// Comparing the branches would take more steps than this.
pub(super) struct PastLimit(pub usize);

/// Every result of `branch` would be claimed by the branches `by`.
pub(super) struct Claimed {
    pub branch: usize,
    pub by: Vec<usize>,
}

impl ExitTests {
    /// Describes a branch in more detail only while it overlaps another.
    pub fn new(
        library: &mut Library,
        patterns: Vec<Term>,
        mut describe: impl FnMut(&mut Library, usize, Detail) -> Vec<Term>,
    ) -> Result<ExitTests, PastLimit> {
        let (count, unclear) = (patterns.len(), (0..patterns.len()).collect());
        let (guards, overlaps) = (vec![vec![]; count], vec![vec![]; count]);
        let mut tests = ExitTests { patterns, guards, unclear, overlaps, steps: 0 };
        tests.narrow_down(&mut library.terms)?;
        for detail in [Detail::Own, Detail::Shapes, Detail::Unfolded, Detail::Relations] {
            if detail == Detail::Relations && library.tier == Tier::Direct {
                break;
            }
            let before: usize = tests.guards.iter().map(Vec::len).sum();
            for branch in tests.unclear.clone() {
                let more = describe(library, branch, detail);
                tests.spend(STEPS_PER_TEST * more.len())?;
                tests.strengthen(&mut library.terms, branch, more);
            }
            if tests.guards.iter().map(Vec::len).sum::<usize>() > before {
                tests.narrow_down(&mut library.terms)?;
            }
        }
        Ok(tests)
    }

    fn afford(&self, steps: usize) -> Result<(), PastLimit> {
        let most = most_steps(self.patterns.len());
        if self.steps + steps <= most { Ok(()) } else { Err(PastLimit(most)) }
    }

    fn spend(&mut self, steps: usize) -> Result<(), PastLimit> {
        self.steps += steps;
        self.afford(0)
    }

    /// Drops from `unclear` the branches that no longer overlap another.
    pub fn narrow_down(&mut self, terms: &mut Terms) -> Result<(), PastLimit> {
        let (index, whole) = self.index(terms, &self.unclear);
        let mut overlaps = vec![false; whole.len()];
        for (place, &test) in whole.iter().enumerate() {
            if !overlaps[place]
                && let Some(other) =
                    index.overlapping_among(terms, test, |other| other != place).next()
            {
                (overlaps[place], overlaps[other]) = (true, true);
            }
            self.afford(index.steps())?;
        }
        let mut overlaps = overlaps.into_iter();
        self.unclear.retain(|_| overlaps.next() == Some(true));
        Ok(())
    }

    /// Fills in `overlaps`.
    pub fn find_pairs(&mut self, terms: &mut Terms) -> Result<(), PastLimit> {
        let (index, whole) = self.index(terms, &self.unclear);
        let mut pairs = 0;
        for (place, &branch) in self.unclear.iter().enumerate() {
            let others: Vec<_> = match index.steps() <= MOST_RANKING_STEPS {
                true => index.overlapping_among(terms, whole[place], |it| it < place).collect(),
                false => (0..place).collect(),
            };
            pairs += others.len();
            for other in others {
                self.overlaps[branch].push(self.unclear[other]);
                self.overlaps[self.unclear[other]].push(branch);
            }
            self.afford(index.steps() + STEPS_PER_TEST * pairs)?;
        }
        self.overlaps.iter_mut().for_each(|others| others.sort_unstable());
        Ok(())
    }

    fn index(&self, terms: &mut Terms, branches: &[usize]) -> (Index, Vec<Term>) {
        let whole: Vec<_> = branches.iter().map(|&branch| self.test(terms, branch)).collect();
        (Index::new(terms, whole.iter().copied()), whole)
    }

    /// Adds tests that every result of `branch` passes.
    pub fn strengthen(&mut self, terms: &mut Terms, branch: usize, more: Vec<Term>) {
        let old = self.test(terms, branch);
        let had: FxHashSet<_> = terms.conjuncts(old).into_iter().collect();
        let new: Vec<_> = more.into_iter().filter(|conjunct| !had.contains(conjunct)).collect();
        // A branch that can never return is no reason to accept the function.
        if !new.is_empty() && possible(terms, &[&[old], &new[..]].concat()) {
            self.guards[branch].extend(new);
        }
    }

    pub fn test(&self, terms: &mut Terms, branch: usize) -> Term {
        terms.all([self.patterns[branch]].into_iter().chain(self.guards[branch].iter().copied()))
    }

    /// Whether every value that passes the test of `branch` passes that of one of `others`.
    pub fn is_covered(&self, terms: &mut Terms, branch: usize, others: &[usize]) -> bool {
        let tests: Vec<_> = others.iter().map(|&other| self.test(terms, other)).collect();
        let (own, any) = (self.test(terms, branch), terms.any(tests));
        !others.is_empty() && implies(terms, own, any)
    }

    /// Whether two branches overlap, and the one that would be ranked first has a test that is not
    /// `exact`, or would leave nothing to the other. The earlier branch is given first.
    pub fn may_stop_valid_input(
        &self,
        terms: &mut Terms,
        pair: [usize; 2],
        exact: [bool; 2],
    ) -> bool {
        let [earlier, later] = pair.map(|branch| self.test(terms, branch));
        possible(terms, &[earlier, later])
            && match (implies(terms, later, earlier), implies(terms, earlier, later)) {
                (true, true) => true,
                (true, false) => !exact[1],
                (false, _) => !exact[0],
            }
    }

    /// Repeatedly takes the earliest branch that has no strictly narrower one left. Unless it
    /// `is_lenient`, one whose every result would be claimed is an error.
    pub fn rank(&self, terms: &mut Terms, is_lenient: bool) -> Result<Vec<usize>, Claimed> {
        let count = self.patterns.len();
        let whole: Vec<_> = (0..count).map(|branch| self.test(terms, branch)).collect();
        let whole = without_bit_mixing(terms, whole);
        let meter = Index::new(terms, []);
        let is_within = |terms: &mut Terms, narrow: Term, wide: Term| {
            let given: FxHashSet<_> = terms.conjuncts(narrow).into_iter().collect();
            let more = terms.conjuncts(wide).into_iter().filter(|test| !given.contains(test));
            let more = terms.all(more);
            let denial = terms.not(more);
            more == Term::TRUE
                || meter.steps() <= MOST_RANKING_STEPS && !meter.ask(terms, &[narrow, denial])
        };
        let (mut narrower_left, mut wider) = (vec![0; count], vec![vec![]; count]);
        for (one, others) in self.overlaps.iter().enumerate() {
            for &other in others.iter().filter(|&&other| other > one) {
                let inside =
                    [(one, other), (other, one)].map(|(a, b)| is_within(terms, whole[a], whole[b]));
                let (narrow, wide) = match inside {
                    [true, false] => (one, other),
                    [false, true] => (other, one),
                    _ => continue,
                };
                narrower_left[wide] += 1;
                wider[narrow].push(wide);
            }
        }
        let mut left: BTreeSet<_> = (0..count).map(|b| (narrower_left[b] > 0, b)).collect();
        let (mut order, mut ranked) = (vec![], vec![false; count]);
        while let Some((_, branch)) = left.pop_first() {
            let by: Vec<_> = self.overlaps[branch].iter().copied().filter(|&b| ranked[b]).collect();
            let claimed = terms.any(by.iter().map(|&other| whole[other]));
            if !is_lenient && !by.is_empty() && is_within(terms, whole[branch], claimed) {
                return Err(Claimed { branch, by });
            }
            ranked[branch] = true;
            order.push(branch);
            for &wide in &wider[branch] {
                narrower_left[wide] -= 1;
                if narrower_left[wide] == 0 && left.remove(&(true, wide)) {
                    left.insert((false, wide));
                }
            }
        }
        Ok(order)
    }

    /// Drops each guard that changes neither which branches overlap nor what any check refuses.
    pub fn minimise(&mut self, terms: &mut Terms, order: &[usize]) {
        if self.guards.iter().map(Vec::len).sum::<usize>() * order.len() > MOST_QUESTIONS {
            return;
        }
        for (place, &branch) in order.iter().enumerate() {
            for position in (0..self.guards[branch].len()).rev() {
                let guard = self.guards[branch].remove(position);
                let (weaker, denial) = (self.test(terms, branch), terms.not(guard));
                let is_needed = order.iter().enumerate().any(|(other_place, &other)| {
                    let is_rival = other_place < place && self.overlaps[branch].contains(&other);
                    let test = self.test(terms, other);
                    other != branch && !is_rival && possible(terms, &[weaker, test, denial])
                });
                if is_needed {
                    self.guards[branch].insert(position, guard);
                }
            }
        }
    }
}

/// A condition from a description, with tests put in so that it cannot fail to evaluate. Only a
/// recursive call on read-only values is left as it is.
pub(super) fn make_total(library: &mut Library, condition: Term) -> Term {
    guard_parts(library, condition, &mut FxHashSet::default())
}

fn guard_parts(library: &mut Library, condition: Term, tested: &mut FxHashSet<Term>) -> Term {
    let mut parts = vec![];
    for conjunct in library.terms.conjuncts(condition) {
        if let TermKind::Operate(Operator::Or, both) = library.terms[conjunct].clone() {
            let mut side = |side| deep(|| guard_parts(library, side, &mut tested.clone()));
            let both = [side(both[0]), side(both[1])];
            parts.push(library.terms.any(both));
            continue;
        }
        let defined = library.definedness.of(&mut library.terms, conjunct);
        let needs = library.terms.conjuncts(defined.unwrap_or(Term::TRUE));
        parts.extend(needs.into_iter().chain([conjunct]).filter(|&part| tested.insert(part)));
    }
    library.terms.all(parts)
}

/// The tests, with an unknown value for each `xor` and `.|.` on `Int`.
///
/// The ranking decides which of two colliding inputs a check stops, and released programs rely on
/// that. So it must not change with what the prover can tell of such bits.
fn without_bit_mixing(terms: &mut Terms, tests: Vec<Term>) -> Vec<Term> {
    let mut unknowns = FxHashMap::default();
    for term in terms.subterms(tests.iter().copied()) {
        if let TermKind::Operate(operator, _) = terms[term]
            && let Some((Arithmetic::Xor | Arithmetic::BitOr, Number::Int)) = operator.arithmetic()
        {
            unknowns.insert(term, terms.symbol());
        }
    }
    tests.into_iter().map(|test| terms.substitute(test, &mut unknowns)).collect()
}
