//! The order in which routes are allocated, and the facts that guide the choice of registers.
//!
//! The first route to reach a junction decides where the words are there, and so needs no moves to
//! match it. A route between two junctions that are both decided must move its words to fit. So the
//! tour grows a maximum spanning tree, as Prim's algorithm does, of the routes on which moves would
//! cost most. Threads that meet at the tree's junctions form a web.
//!
//! Heat is an estimate of how often something runs.

use std::collections::BinaryHeap;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use revtail_isa::Register;

use super::threads::{Kind, Strand, Thread};
use crate::codegen::machine::allocation::{Allocations, Home};
use crate::codegen::machine::registers::RegisterSet;
use crate::codegen::machine::routes::{JunctionId, Network, Route, RouteId};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct WebId(u32);
entity_impl!(WebId, "w");

/// Threads that carry the same word across junctions, and so should share one place.
#[derive(Default)]
pub(super) struct Web {
    /// The register that it had best be in, and the heat of the hottest move that this would save.
    pub wish: Option<(Register, f64)>,
    /// The registers used by the calls that it is live across.
    pub avoid: RegisterSet,
    /// The summed heat of the operations that use it.
    pub use_heat: f64,
    /// The summed heat of the calls that it is live across.
    pub crossing_heat: f64,
    /// The webs that hold the same word at the other end of a route outside the tree, with that
    /// route's heat. A partner in another place costs a move there.
    pub partners: Vec<(WebId, f64)>,
}

impl Web {
    pub fn wish_for(&mut self, place: Home, heat: f64) {
        if let Home::Register(register) = place
            && self.wish.is_none_or(|(_, earlier)| earlier < heat)
        {
            self.wish = Some((register, heat));
        }
    }
}

/// A route, turned so that it starts at a junction which earlier legs have reached.
pub(super) struct Leg {
    pub route: RouteId,
    pub inverted: bool,
    pub from: JunctionId,
    pub to: JunctionId,
    pub strand: Strand,
    pub webs: SecondaryMap<Thread, WebId>,
}

pub(super) struct Tour {
    /// The first starts at a root.
    pub legs: Vec<Leg>,
    pub webs: PrimaryMap<WebId, Web>,
    /// The webs at each junction: that of the return offset, then those of the gate's values. Empty
    /// until the tour reaches the junction.
    pub gates: SecondaryMap<JunctionId, Vec<WebId>>,
}

impl Tour {
    /// `roots` are the junctions whose places are chosen before any route is allocated.
    pub fn new(network: &Network, roots: &[JunctionId], callees: &Allocations) -> Tour {
        let strands = network.routes.values().map(|route| Strand::new(network.procedure, route));
        let mut strands: PrimaryMap<RouteId, Option<Strand>> = strands.map(Some).collect();
        let mut tour = Tour { legs: vec![], webs: PrimaryMap::new(), gates: SecondaryMap::new() };
        let mut frontier = BinaryHeap::new();
        let mut reached = roots.to_vec();
        for &root in roots {
            let width = network.junctions[root].gate.values.len();
            tour.gates[root] = (0..=width).map(|_| tour.webs.push(Web::default())).collect();
        }
        loop {
            for junction in reached.drain(..) {
                for id in network.junctions[junction].routes() {
                    if let Some(strand) = &strands[id] {
                        // Positive floats are ordered as their bits are.
                        let weight = weight(&network.routes[id], strand).to_bits();
                        frontier.push((weight, std::cmp::Reverse(id)));
                    }
                }
            }
            let Some((_, std::cmp::Reverse(id))) = frontier.pop() else { return tour };
            let Some(mut strand) = strands[id].take() else { continue };
            let route = &network.routes[id];
            let (mut from, mut to) = (route.start.junction, route.finish.junction);
            let inverted = tour.gates[from].is_empty();
            if inverted {
                std::mem::swap(&mut from, &mut to);
                strand.invert();
            }
            reached.extend(tour.gates[to].is_empty().then_some(to));
            let webs = tour.join_webs(&strand, from, to, route.heat);
            let leg = Leg { route: id, inverted, from, to, strand, webs };
            tour.note_needs(&leg, route.heat, callees);
            tour.legs.push(leg);
        }
    }

    /// Gives each thread of a leg its web: the one at `from` if it starts there, else the one at
    /// `to` if it ends there and `to` has been reached, else a new one.
    fn join_webs(
        &mut self,
        strand: &Strand,
        from: JunctionId,
        to: JunctionId,
        heat: f64,
    ) -> SecondaryMap<Thread, WebId> {
        let mut known = SecondaryMap::<Thread, Option<WebId>>::new();
        for (&thread, &web) in strand.first.iter().zip(&self.gates[from]) {
            known[thread] = Some(web);
        }
        for (&thread, &web) in strand.last.iter().zip(&self.gates[to]) {
            let own = *known[thread].get_or_insert(web);
            if own != web {
                self.webs[own].partners.push((web, heat));
                self.webs[web].partners.push((own, heat));
            }
        }
        let mut webs = SecondaryMap::new();
        for thread in strand.threads.keys() {
            webs[thread] = known[thread].unwrap_or_else(|| self.webs.push(Web::default()));
        }
        if self.gates[to].is_empty() {
            self.gates[to] = strand.last.iter().map(|&thread| webs[thread]).collect();
        }
        webs
    }

    /// Adds a leg's uses and calls to the wishes, heats and registers to avoid of its webs.
    fn note_needs(&mut self, leg: &Leg, heat: f64, callees: &Allocations) {
        // Calls are numbered from 1. `last_use` has the latest call that used each register, and
        // `birth` the number of calls made when each thread started. A thread that ends has been
        // live across all the calls since then.
        let (mut calls, mut last_use) = (0, [0; 32]);
        let mut birth = SecondaryMap::<Thread, u32>::new();
        let end = |web: &mut Web, birth: u32, calls: u32, last_use: &[u32; 32]| {
            if birth < calls {
                let crossed = (0..32).filter(|&number| last_use[usize::from(number)] > birth);
                web.avoid = web.avoid | crossed.map(Register::new).collect();
                web.crossing_heat += heat * f64::from(calls - birth);
            }
        };
        for action in &leg.strand.actions {
            for &thread in &action.dropped {
                end(&mut self.webs[leg.webs[thread]], birth[thread], calls, &last_use);
            }
            let mut want = |thread: Thread, place: Option<Home>| {
                let web = &mut self.webs[leg.webs[thread]];
                place.into_iter().for_each(|place| web.wish_for(place, heat));
                web.use_heat += heat;
            };
            match action.kind {
                Kind::Idle => {}
                Kind::Compute => action.operands.iter().for_each(|&thread| want(thread, None)),
                Kind::Call { callee, inverted } => {
                    let convention = &callees[callee].convention;
                    let (inputs, outputs) = convention.ends(inverted);
                    let ends = action.dropped.iter().zip(inputs);
                    for (&thread, &place) in ends.chain(action.made.iter().zip(outputs)) {
                        want(thread, Some(place));
                    }
                    calls += 1;
                    convention.uses.iter().for_each(|register| last_use[register.index()] = calls);
                }
            }
            action.made.iter().for_each(|&thread| birth[thread] = calls);
        }
        for &thread in &leg.strand.last {
            end(&mut self.webs[leg.webs[thread]], birth[thread], calls, &last_use);
        }
    }
}

/// The route's priority for the spanning tree: its heat, scaled by how dear moves would be on it.
fn weight(route: &Route, strand: &Strand) -> f64 {
    let has = |wanted: fn(Kind) -> bool| strand.actions.iter().any(|action| wanted(action.kind));
    let factor = if route.recurses {
        // All words go through the stack here, and can come back to any register.
        0.01
    } else if has(|kind| matches!(kind, Kind::Call { .. })) {
        0.5
    } else if strand.touches_memory {
        // The peephole pass can fuse a move with an `EXCH`, which makes it cheaper.
        0.6
    } else if has(|kind| kind == Kind::Compute) {
        1.0
    } else if route.start.arm.is_some() && route.finish.arm.is_some() {
        // With no moves this is a pair of branches, and needs no landing pads either.
        4.0
    } else {
        1.5
    };
    route.heat * factor
}
