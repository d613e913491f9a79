//! Makes a flowchart fast, and lowers its cells to words.
//!
//! A pass is written for one orientation and run on the inverted procedure too, so that sinking
//! below a split is also hoisting above a join.
//!
//! Every pass keeps the runs that succeed. It must also keep safe the runs that are going to fail,
//! in which a value need not be what the far end of the procedure made it. So what is known going
//! one way may drop that way's checks, but only what is known both ways may change an operation.

mod cancel;
mod cells;
mod checks;
mod convoy;
mod counting;
mod cross;
mod factor;
mod facts;
mod flatten;
mod free_lists;
mod in_place;
mod inline;
mod memory_order;
mod merge;
mod motion;
mod offsets;
mod preconditions;
mod propagate;
mod prune;
mod range;
mod reread;
mod reshape;
mod reuse;
#[cfg(test)]
mod tests;
mod trace;

use revtail_isa::Target;

use crate::ir::flowchart::{Direction, Flowchart, Procedure, ProcedureId};
use crate::ir::program::ConstructorId;
use crate::ir::representation::Layout;
use range::Range;

/// How often a group of passes may be repeated on one procedure.
const MOST_ROUNDS: usize = 10;
/// A large procedure gets only the rounds that visit this many operations and blocks, or two. Some
/// gains travel one block in a round, so it would never be done early.
const MOST_VISITS: usize = 20_000;
/// Code that moves onto a loop's edge back invites one more rotation, and each peels off a round.
const MOST_ROTATIONS: usize = 3;
/// Crossing forks stops once a procedure has doubled, and grown by this much more.
const SPARE_GROWTH: usize = 40;

/// Leaves no `Pack`, `Unpack`, `Field`, `Allocate` or `Free` in what `main` reaches, and records
/// in `layout` where it put each constructor's words. Nothing outside the flowchart may look at
/// the cells of the `hidden` constructors, which need not follow the layout.
pub(crate) fn optimise(flowchart: &mut Flowchart, layout: &mut Layout, hidden: &[ConstructorId]) {
    flowchart.debug_verify("lowering");
    // So far only the trace is allocated from. No other pass may take it for a free list.
    free_lists::thread(flowchart);
    let hidden: Vec<_> =
        hidden.iter().copied().filter(|it| !flowchart.pinned.contains(it)).collect();
    let mut optimiser = Optimiser::new(flowchart, layout);
    optimiser.run_on_all(&[EXPAND_CHECKS, MERGE]);
    reshape::run(optimiser.flowchart, layout, &hidden);
    offsets::choose(optimiser.flowchart, layout);
    cells::lower(optimiser.flowchart, layout);

    let mut inliner = inline::Inliner::new(optimiser.flowchart);
    for id in optimiser.flowchart.callees_first() {
        reread::run(optimiser.flowchart, id);
        // Cells are reused across a call before its body comes between.
        optimiser.repeat(id, &SIMPLIFY);
        reread::run(optimiser.flowchart, id);
        optimiser.run(id, &[SHORTEN_LIVES]);
        if inliner.inline_into(optimiser.flowchart, id) {
            optimiser.repeat(id, &SIMPLIFY);
        }
        preconditions::check_once(optimiser.flowchart, id, optimiser.context);
        inliner.finish(optimiser.flowchart, id);
    }
    for id in optimiser.flowchart.callees_first() {
        if inline::unroll(&mut optimiser.flowchart.procedures[id], id) {
            optimiser.repeat(id, &SIMPLIFY);
        }
        let largest = 2 * optimiser.flowchart.procedures[id].size() + SPARE_GROWTH;
        for round in 0..optimiser.rounds(id) {
            let pass = if round < MOST_ROTATIONS { CROSS } else { THREAD };
            if optimiser.flowchart.procedures[id].size() > largest || !optimiser.run(id, &[pass]) {
                break;
            }
            optimiser.repeat(id, &SIMPLIFY);
        }
    }

    optimiser.run_on_all(&[FACTOR, MERGE, PROPAGATE, IN_PLACE, CANCEL, ANTICIPATE, CANCEL]);
    free_lists::thread(optimiser.flowchart);
    optimiser.run_on_all(&[CANCEL, SCHEDULE, FUSE_CHECKS]);
}

/// Merges blocks and cancels what then meets, after a later stage has expanded operations.
pub(crate) fn tidy(procedure: &mut Procedure, target: Target) {
    let addresses = Range::any(target);
    let context = Context { target, addresses, orientation: Direction::Forward };
    merge::run(procedure, context);
    for _both_ways in 0..2 {
        cancel::run(procedure, context);
        procedure.invert();
    }
}

const SIMPLIFY: [Pass; 11] =
    [MERGE, PROPAGATE, IN_PLACE, CANCEL, DECIDE, FLATTEN, MERGE, MOTION, REUSE, CANCEL, COUNTING];

const ANTICIPATE: Pass = Pass::both_ways("anticipate", factor::anticipate);
const CANCEL: Pass = Pass::both_ways("cancel", cancel::run);
const COUNTING: Pass = Pass::one_way("counting", counting::run);
const CROSS: Pass = Pass::both_ways("cross", cross::run);
const DECIDE: Pass = Pass::both_ways("decide", checks::decide);
const EXPAND_CHECKS: Pass = Pass::both_ways("expand checks", checks::expand);
const FACTOR: Pass = Pass::both_ways("factor", factor::run);
const FLATTEN: Pass = Pass::one_way("flatten", flatten::run);
const FUSE_CHECKS: Pass = Pass::both_ways("fuse checks", checks::fuse);
const IN_PLACE: Pass = Pass::both_ways("in place", in_place::run);
const MERGE: Pass = Pass::one_way("merge", merge::run);
const MOTION: Pass = Pass::both_ways("motion", motion::run);
const PROPAGATE: Pass = Pass::both_ways("propagate", propagate::run);
const REUSE: Pass = Pass::one_way("reuse", reuse::run);
const SHORTEN_LIVES: Pass = Pass::both_ways("shorten lives", memory_order::shorten_lives);
const SCHEDULE: Pass = Pass::both_ways("schedule", memory_order::run);
const THREAD: Pass = Pass::both_ways("thread", cross::thread);

#[derive(Clone, Copy)]
struct Pass {
    name: &'static str,
    /// Says whether it changed anything.
    run: fn(&mut Procedure, Context) -> bool,
    is_run_inverted: bool,
}

impl Pass {
    const fn one_way(name: &'static str, run: fn(&mut Procedure, Context) -> bool) -> Pass {
        Pass { name, run, is_run_inverted: false }
    }

    const fn both_ways(name: &'static str, run: fn(&mut Procedure, Context) -> bool) -> Pass {
        Pass { name, run, is_run_inverted: true }
    }
}

/// What a pass knows beyond its procedure.
#[derive(Clone, Copy)]
struct Context {
    target: Target,
    /// Where a cell may start.
    addresses: Range,
    /// The direction of the source in which the procedure, as the pass sees it, runs.
    orientation: Direction,
}

struct Optimiser<'a> {
    flowchart: &'a mut Flowchart,
    context: Context,
}

impl<'a> Optimiser<'a> {
    fn new(flowchart: &'a mut Flowchart, layout: &Layout) -> Self {
        let (target, addresses) = (flowchart.target, layout.addresses());
        let highest = if *addresses.end() < 0 { i32::MAX } else { *addresses.end() };
        let addresses = Range::between(*addresses.start(), highest);
        Self { flowchart, context: Context { target, addresses, orientation: Direction::Forward } }
    }

    fn run(&mut self, id: ProcedureId, passes: &[Pass]) -> bool {
        let mut changed = false;
        for pass in passes {
            let procedure = &mut self.flowchart.procedures[id];
            let mut did = (pass.run)(procedure, self.context);
            if pass.is_run_inverted {
                procedure.invert();
                did |= (pass.run)(
                    procedure,
                    Context { orientation: Direction::Backward, ..self.context },
                );
                procedure.invert();
            }
            if did {
                self.flowchart.debug_verify_procedure(id, pass.name);
            }
            changed |= did;
        }
        if changed {
            self.flowchart.procedures[id].compact();
        }
        changed
    }

    fn rounds(&self, id: ProcedureId) -> usize {
        (MOST_VISITS / self.flowchart.procedures[id].size()).clamp(2, MOST_ROUNDS)
    }

    fn repeat(&mut self, id: ProcedureId, passes: &[Pass]) {
        for _ in 0..self.rounds(id) {
            if !self.run(id, passes) {
                break;
            }
        }
    }

    fn run_on_all(&mut self, passes: &[Pass]) {
        for id in self.flowchart.callees_first() {
            self.run(id, passes);
        }
    }
}
