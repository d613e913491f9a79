//! The tail-recursion transformation of Kristensen, Kaarsgaard and Thomsen, *Tail recursion
//! transformation for invertible functions*. Read it beside their section 3.
//!
//! # The paper's terms
//!
//! The paper takes a function with base clauses `f pₖ = tₖ` and recursive clauses
//! `f pᵢ = gᵢ (tᵢ₀, tᵢ₁)`, where `tᵢ₀` holds the recursive call. Here each clause is a core rule, and
//! `gᵢ` is whatever the rule does after its call. `revtail compile --emit core` shows the rules:
//! with `--strategy recursion` as they come in, and without it as they go out.
//!
//! | In the paper | Here | Made by |
//! |---|---|---|
//! | `τ`, with `Id` and `Gᵢ` | the continuation type, with `Id` and a frame for each call | [`continuation`] |
//! | `tᵢ₁`, which `Gᵢ` stores | the variables that are live across the call | [`kept`] |
//! | `τ′` and `τ″` | no types: each constructor is a state, so is never built | `add_states` |
//! | `In` and `Out` | the states `ENTRY` and `EXIT` | |
//! | `Fⱼ`, on which `f′₁` loops | the state `Eval` | `add_states` |
//! | `Eval`, on which `f′₂` loops | the state **`Apply`**, since it consumes continuations | `add_states` |
//! | `f′₁` on `In` | the rule from `ENTRY` to `Eval` with `Id` | `add_entry` |
//! | `f′₁` on a recursive clause | the piece of its rule before the call, from `Eval` to `Eval` | `cut` |
//! | `f′₁` on a base clause, `h`, and `f′₂` on `H` | its whole rule, from `Eval` to `Apply` | `cut` |
//! | `f′₂` on `Gᵢ` | the piece of the rule after the call, from `Apply` to `Apply` | `cut` |
//! | `f′₂` on `Id` | the rule from `Apply` with `Id` to `EXIT` | `add_entry` |
//! | the inverse, equations 1 to 9 | the same rules, read from their other ends | [`Function::inverse`] |
//!
//! `add_states`, `add_entry` and `cut` are in [`make_loop`].
//!
//! The printed equations have slips, which we read as follows. On a base clause `f′₁` gives
//! `H(g, tₖ)`, with the clause's result and not its pattern, and stops there. The state that `f′₂`
//! passes to itself after a `Gᵢ` is wrapped in `Eval`, as is the one that its inverse takes.
//!
//! # `snoc`, worked through
//!
//! ```text
//! snoc ([], x)     = [x]
//! snoc (y : ys, x) = y : snoc (ys, x)
//! ```
//!
//! Only `y` is live across the call, so a continuation is `Id` or `Frame y k`. The first clause
//! makes no call and stays whole. The second is cut in two.
//!
//! ```text
//! ENTRY p                  ⇄  Eval Id p
//! Eval k (y : ys, x)       ⇄  Eval (Frame y k) (ys, x)      before the call
//! Eval k ([], x)           ⇄  Apply k [x]                   the base clause
//! Apply (Frame y k) zs     ⇄  Apply k (y : zs)              after the call
//! Apply Id zs              ⇄  EXIT zs
//! ```
//!
//! Going backward, the two ways into `Eval` differ in the continuation. The two ways into `Apply`
//! differ as `snoc`'s own results do: one element, or more. The checker found that exit test before
//! this pass, which only carries it over.
//!
//! # Beyond the paper
//!
//! - A rule with several recursive calls is cut at each, and mutually recursive functions share one
//!   loop, with an `Eval` and an `Apply` for each ([`group`]).
//! - A read-only argument that changes in a call becomes a value that is given back ([`group`]).
//! - A recursive call of the function's own inverse becomes a forward call of a copy ([`orient`]).
//!
//! [`Function::inverse`]: crate::ir::core::Function::inverse

mod continuation;
mod group;
mod kept;
mod make_loop;
mod orient;
mod type_parameters;

pub(super) use group::wrapper;
use rustc_hash::FxHashSet;

use super::read_only::{expose_arguments, shared_parameters};
use crate::ir::core::{Core, Variable};

/// No function of the result calls itself, even indirectly.
///
/// Each recursive group becomes one function, whose states have a [`crate::ir::core::StateRole`]. Its
/// read-only parameters are those that never change within the group. If others do change, or the
/// group is entered at several members, callers reach it through wrappers with the old signatures.
pub(crate) fn to_loops(core: Core) -> Core {
    transform(core, |_| FxHashSet::default())
}

/// As [`to_loops`], but a group stays recursive if its loop would copy a structure in each round.
pub(crate) fn to_cheap_loops(core: Core) -> Core {
    transform(core, shared_parameters)
}

fn transform(mut core: Core, find_shared: fn(&Core) -> FxHashSet<Variable>) -> Core {
    expose_arguments(&mut core);
    orient::orient_recursive_calls(&mut core);
    type_parameters::share_type_parameters(&mut core);
    let shared = find_shared(&core);
    let groups = group::prepare_groups(&mut core, &shared);
    core.complete_types();
    core.debug_verify("threading what changes");
    let mut names = continuation::Names::new(&core.terms.types);
    groups.iter().for_each(|group| make_loop::make_loop(&mut core, group, &mut names));
    core.drop_unreached();
    core.complete_types();
    core.debug_verify("the tail-recursion transformation");
    core
}
