//! Gives functions other definitions that mean the same, and that may invert where they do not.
//!
//! Each pass adds functions and changes none. The checker takes whichever of a function's
//! [definitions](Program::definitions) needs the fewest run-time checks.
//!
//! | Pass | Turns | Into |
//! |---|---|---|
//! | [`projections`] | `head xs` beside `tail xs` | one match |
//! | [`tupling`] | `take n xs` beside `drop n xs` | one recursion that returns a pair |
//! | [`printers`] | `f x ++ rest` | a function that is passed what follows it |
//!
//! Every rewrite is an equation of lazy Haskell, so a strict run of its result gives GHC's value or
//! fails.

mod draft;
mod groups;
mod printers;
mod projections;
mod template;
mod tupling;
mod unfold;
mod walk;

use rustc_hash::FxHashMap;

use crate::ir::program::{FunctionId, Program};
use groups::Groups;
use printers::Order;

/// For each original function that has one, another definition.
type Equivalents = FxHashMap<FunctionId, FunctionId>;

pub(super) fn add_equivalents(program: &mut Program) {
    let mut groups = Groups::of(program);
    let (matched, projections) = projections::add(program, &groups);
    let recursive = matched.iter().filter(|(original, _)| groups.recursive.contains(original));
    groups.recursive.extend(recursive.map(|(_, &equivalent)| equivalent).collect::<Vec<_>>());
    let tupled = tupling::add(program, &groups, &matched, &projections);
    let [forward, reversed] = [Order::Forward, Order::Reversed]
        .map(|order| printers::add(program, &groups, &matched, order));
    for &function in groups.members.iter().flatten() {
        let of = |equivalents: &Equivalents| equivalents.get(&function).copied();
        // A check in `++` stops nearly every input, so any other check is better.
        let ranked = [of(&forward), Some(function), of(&matched), of(&tupled), of(&reversed)];
        program.ranked_definitions[function] = ranked.into_iter().flatten().collect();
    }
}
