//! Flattens the clauses, guards and cases in tail position into one list of branches.
//!
//! Where a choice depends on what a call returns, the list is cut: one branch makes the call, and
//! another list goes on from its result. A long run of overlapping branches is cut likewise.

mod calls_first;
mod flatten;
mod path;

use std::rc::Rc;

use rustc_hash::FxHashSet;

pub(super) use flatten::flatten;
use path::Path;

use super::graph::Node;
use super::library::Library;
use crate::invert::prover::{implies, tightest};
use crate::ir::core::{Term, Terms};
use crate::support::source::Span;

/// How many failed tests a branch keeps in mind.
const MOST_PREMISES: usize = 1024;
/// In a rival with more tests than this, only those that a branch repeats are seen to pass.
const MOST_PARTS_TRIED: usize = 4;

/// The work that comparing branches may take, given their number or that of their expressions.
pub(super) fn most_steps(size: usize) -> usize {
    8_000_000 + 500 * size
}

pub(super) struct Branching {
    /// The read-only values, and then the values that the branches consume, each with a symbol.
    pub symbols: Rc<[(Node, Term)]>,
    known: usize,
    /// Without those that nothing can reach.
    pub branches: Vec<Branch>,
    pub span: Span,
}

pub(super) struct Branch {
    pub path: Path,
    /// In terms of the symbols. Earlier branches are tried first.
    pub condition: Term,
    /// The earlier branches whose conditions may hold as well.
    pub rivals: Vec<usize>,
    pub span: Span,
    pub outcome: Outcome,
}

pub(super) enum Outcome {
    Result(Node),
    Cut(Rc<Branching>),
}

/// A condition that held on the way to a branch.
#[derive(Clone)]
pub(super) struct Premise {
    pub symbols: Rc<[(Node, Term)]>,
    pub condition: Term,
}

/// The nodes from which the first of a chain of premises sets out.
pub(super) fn parameters(premises: &[Premise]) -> impl Iterator<Item = Node> {
    premises.iter().take(1).flat_map(|first| first.symbols.iter().map(|&(node, _)| node))
}

/// The premises of what follows a cut. Those on the same values become one, so that a long run of
/// guards does not leave each branch a long list.
pub(super) fn condensed(terms: &mut Terms, premises: &[Premise]) -> Vec<Premise> {
    let [before @ .., older, newer] = premises else { return premises.to_vec() };
    if !older.symbols.iter().map(|it| it.0).eq(newer.symbols.iter().map(|it| it.0)) {
        return premises.to_vec();
    }
    let pairs = newer.symbols.iter().zip(older.symbols.iter());
    let restated = terms.substitute(newer.condition, &mut pairs.map(|(a, b)| (a.1, b.1)).collect());
    let conjuncts = tightest(terms, &[older.condition, restated]);
    let condition = terms.all(conjuncts.into_iter().take(MOST_PREMISES));
    [before, &[Premise { symbols: older.symbols.clone(), condition }]].concat()
}

impl Branching {
    pub fn known(&self) -> &[(Node, Term)] {
        &self.symbols[..self.known]
    }

    pub fn consumed(&self) -> &[(Node, Term)] {
        &self.symbols[self.known..]
    }

    /// That this branch is the one taken.
    pub fn premise(&self, library: &mut Library, branch: &Branch) -> Premise {
        let terms = &mut library.terms;
        let own: FxHashSet<_> = terms.conjuncts(branch.condition).into_iter().collect();
        let mut conditions = vec![branch.condition];
        for &rival in &branch.rivals {
            // A test that both pass may be about a value that is lost, and would take the whole
            // denial with it.
            let mut parts = terms.conjuncts(self.branches[rival].condition);
            parts.retain(|part| !own.contains(part));
            if (2..=MOST_PARTS_TRIED).contains(&parts.len()) {
                parts.retain(|&part| !implies(terms, branch.condition, part));
            }
            let rest = terms.all(parts);
            conditions.push(terms.not(rest));
        }
        let conditions = tightest(terms, &conditions);
        Premise { symbols: self.symbols.clone(), condition: terms.all(conditions) }
    }
}
