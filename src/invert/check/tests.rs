//! The choice among plans, and the summaries. `tests/check` has a program for each rule.

use revtail_isa::Target;

use super::instances::Checker;
use super::library::Library;
use super::plans::{Flaws, Tier, call_plans, choose};
use super::summary::{Grammar, relation};
use crate::front::{Elaborated, elaborate};
use crate::invert::prover::{implies, possible};
use crate::ir::program::{ConstructorId, FunctionId};

fn named(source: &Elaborated, name: &str) -> FunctionId {
    source.declarations.iter().find(|it| it.name == name).unwrap().functions[0]
}

/// The plan that is chosen, or whose error is given, and how many were tried. Each plan is its
/// checks and assumptions, or `None` if it fails. Only the first two explain themselves.
fn chosen(plans: &[Option<(u32, u32)>]) -> (Result<usize, usize>, usize) {
    let mut tried = 0;
    let attempt = |plan: usize| -> Result<_, usize> {
        tried += 1;
        let (checks, assumptions) = plans[plan].ok_or(plan)?;
        Ok((plan, Flaws { checks, assumptions, ..Flaws::default() }))
    };
    (choose(0..plans.len(), |plan| plan < 2, attempt), tried)
}

#[test]
fn the_first_flawless_plan_ends_the_choice() {
    assert_eq!(chosen(&[None, Some((0, 0)), Some((0, 0))]), (Ok(1), 2));
}

#[test]
fn a_later_plan_wins_only_by_fewer_checks_and_no_new_assumption() {
    assert_eq!(chosen(&[Some((2, 0)), Some((2, 0)), None]), (Ok(0), 3));
    assert_eq!(chosen(&[Some((2, 0)), Some((1, 0)), Some((3, 0))]), (Ok(1), 3));
    assert_eq!(chosen(&[Some((2, 0)), Some((1, 1))]), (Ok(0), 2));
}

#[test]
fn the_error_is_that_of_the_last_plan_that_explains() {
    assert_eq!(chosen(&[None, None, None]), (Err(1), 3));
}

#[test]
fn a_call_starts_with_the_direct_rules_and_stays_within_its_callers_tier() {
    let source = elaborate("f x = x + 1\n").unwrap();
    for tier in [Tier::Direct, Tier::Extended, Tier::Ambiguous] {
        let plans = call_plans(&source.program, named(&source, "f"), tier);
        assert_eq!(plans[0].tier, Tier::Direct);
        assert_eq!(plans.iter().map(|plan| plan.tier).max(), Some(tier));
    }
}

#[test]
fn grammars_are_disjoint_only_where_no_value_is_shared() {
    let text = "twos [] = []\ntwos (x : xs) = x : x : twos xs\n\
        threes [] = []\nthrees (x : xs) = x : x : x : threes xs\n\
        odds (x, xs) = x : twos xs\n";
    let source = elaborate(text).unwrap();
    let library = Library::new(&source.program, Target::Pisa);
    let [twos, threes, odds] = ["twos", "threes", "odds"].map(|name| {
        let function = named(&source, name);
        Grammar::of(&library, function, library.graphs[function].body).unwrap()
    });
    assert!(twos.is_disjoint_from(&odds) && odds.is_disjoint_from(&twos));
    assert!(!twos.is_disjoint_from(&threes) && !odds.is_disjoint_from(&threes));
}

#[test]
fn a_relation_keeps_what_every_round_ensures_and_drops_the_rest() {
    let text = "upTo :: Int -> [Int] -> ([Int], [Int])\nupTo _ [] = ([], [])\n\
        upTo k (x : xs)\n  | x == k = ([], x : xs)\n\
        \x20 | otherwise = let (a, b) = upTo k xs in (x : a, b)\n";
    let source = elaborate(text).unwrap();
    let mut checker = Checker::new(&source.program, Target::Pisa);
    let root = checker.entry_point(named(&source, "upTo")).ok().unwrap();
    let library = &mut checker.library;
    let [key, input, result] = [(); 3].map(|()| library.symbol());
    let related = relation(library, root, &[key, input], result);
    let terms = &mut library.terms;
    let [front, back] = [0, 1].map(|index| terms.field(result, ConstructorId::tuple(2), index));
    let [has_front, has_back] = [front, back].map(|list| terms.is(list, ConstructorId::CONS));
    let (head, premise) = (terms.field(back, ConstructorId::CONS, 0), terms.and(related, has_back));
    let is_key = terms.equal(head, key);
    assert!(implies(terms, premise, is_key));
    assert!(possible(terms, &[premise, has_front]));
}
