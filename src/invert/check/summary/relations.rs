//! What holds between a core function's result and its read-only arguments.
//!
//! The relation is that one of its branches gave the result. For a recursive function that needs an
//! invariant, found as in Houdini: guess conditions from the branches, assume them all of the
//! recursive calls, and drop each that some branch then fails to ensure, until none is dropped.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::invert::check::describe::{Detail, Source};
use crate::invert::check::library::Library;
use crate::invert::prover::implies;
use crate::ir::core::{FunctionId, Term};
use crate::support::stack::deep;

/// The most branches of a function that is summarised, and of one that calls itself.
const MOST_CASES: usize = 256;
const MOST_RECURSIVE_CASES: usize = 16;
const MOST_GUESSES: usize = 12;
/// A longer relation is left out, since compiled code may have to test it.
const MOST_TERMS: usize = 2000;

/// The branches that end a function, with the variables in which its relation is stated.
pub(in crate::invert::check) struct Relation {
    /// One for each argument. Of those that are consumed, only the patterns are recorded.
    pub arguments: Vec<Term>,
    pub result: Term,
    pub cases: Vec<Case>,
}

pub(in crate::invert::check) struct Case {
    pub source: Source,
    /// That the consumed arguments match the branch's patterns.
    pub matches: Term,
}

#[derive(Default)]
pub(in crate::invert::check) struct Relations {
    declared: FxHashMap<FunctionId, Rc<Relation>>,
    solved: FxHashMap<FunctionId, Term>,
    /// Those that are being solved, outermost first, each with what is assumed of its own calls.
    assumed: Vec<(FunctionId, Term)>,
}

impl Relations {
    pub fn declare(&mut self, function: FunctionId, relation: Rc<Relation>) {
        self.declared.insert(function, relation);
    }

    /// Takes back what was declared, before another plan for the function is tried.
    pub fn withdraw(&mut self, function: FunctionId) -> Option<Rc<Relation>> {
        self.solved.remove(&function);
        self.declared.remove(&function)
    }
}

/// A condition that holds whenever `function` gives `result` for `arguments`.
pub(in crate::invert::check) fn relation(
    library: &mut Library,
    function: FunctionId,
    arguments: &[Term],
    result: Term,
) -> Term {
    let relations = &library.relations;
    let Some(declared) = relations.declared.get(&function).cloned() else { return Term::TRUE };
    let condition = match (relations.solved.get(&function), relations.assumed.last()) {
        (Some(&solved), _) => solved,
        (_, Some(&(innermost, assumed))) if innermost == function => assumed,
        // Another function's relation must not rest on a guess that may yet be dropped.
        _ if relations.assumed.iter().any(|it| it.0 == function) => Term::TRUE,
        _ => {
            let solved = deep(|| solve(library, function, &declared));
            library.relations.solved.insert(function, solved);
            solved
        }
    };
    let formal = declared.arguments.iter().copied().chain([declared.result]);
    let mut actual = formal.zip(arguments.iter().copied().chain([result])).collect();
    library.terms.substitute(condition, &mut actual)
}

fn solve(library: &mut Library, function: FunctionId, relation: &Relation) -> Term {
    if relation.cases.len() > MOST_CASES {
        return Term::TRUE;
    }
    let recurs = |case: &Case| case.source.derivation.calls_function(function);
    let mut cases = describe(library, function, relation, Term::TRUE);
    let mut invariant = Term::TRUE;
    if relation.cases.iter().any(recurs) && cases.len() <= MOST_RECURSIVE_CASES {
        let bases = cases.iter().zip(&relation.cases).filter(|pair| !recurs(pair.1));
        let mut guesses = guesses(library, &bases.map(|pair| *pair.0).collect::<Vec<_>>());
        loop {
            invariant = library.terms.all(guesses.iter().copied());
            cases = describe(library, function, relation, invariant);
            let before = guesses.len();
            guesses.retain(|&it| cases.iter().all(|&case| implies(&mut library.terms, case, it)));
            if guesses.len() == before {
                break;
            }
        }
    }
    let terms = &mut library.terms;
    let each = cases.iter().zip(&relation.cases).map(|(&case, it)| terms.and(it.matches, case));
    let each: Vec<_> = each.collect();
    let some_case = terms.any(each);
    let whole = terms.and(invariant, some_case);
    let is_short = |&it: &Term| terms.subterms([it]).len() <= MOST_TERMS;
    [whole, invariant].into_iter().find(is_short).unwrap_or(Term::TRUE)
}

/// What each branch ensures, if the recursive calls ensure `assumed`.
fn describe(
    library: &mut Library,
    function: FunctionId,
    relation: &Relation,
    assumed: Term,
) -> Vec<Term> {
    library.relations.assumed.push((function, assumed));
    let describe = |Case { source, .. }: &Case| {
        let result = [relation.result];
        let conditions = source.describe(library, &relation.arguments, &result, Detail::Relations);
        library.terms.all(conditions)
    };
    let cases = relation.cases.iter().map(describe).collect();
    library.relations.assumed.pop();
    cases
}

/// That some base case holds, and each test of one wherever the parts that it reads exist.
fn guesses(library: &mut Library, bases: &[Term]) -> Vec<Term> {
    let Library { terms, definedness, .. } = library;
    let mut guesses = vec![terms.any(bases.iter().copied())];
    for test in bases.iter().flat_map(|&base| terms.conjuncts(base)).collect::<Vec<_>>() {
        if let Some(exists) = definedness.of(terms, test) {
            let is_absent = terms.not(exists);
            guesses.push(terms.or(is_absent, test));
        }
    }
    let mut seen = FxHashSet::default();
    guesses.into_iter().filter(|&guess| seen.insert(guess)).take(MOST_GUESSES).collect()
}
