//! Register allocation, for both machines.
//!
//! Gives every word of a legal flowchart a register or a stack slot, and every procedure a calling
//! convention. Nothing can be overwritten on these machines, so a free place is zero, a spill is an
//! exchange, and all the routes that meet at a junction (see `routes`) must agree on every place.
//!
//! Callees come first and choose the convention that suits them, and a caller keeps its words in
//! the registers that they leave alone. The return offset is a word like any other, so it is saved
//! only on the paths that need its register. A recursive call may use every register.
//!
//! Within a procedure:
//!
//! 1. `threads` reduces each route to its live ranges, called threads, and the actions on them.
//! 2. `tour` orders the routes, and links threads into webs that should share one place. A route in
//!    that order, turned to start where the places are already decided, is a leg.
//! 3. `walk` allocates each leg in turn. It tracks the places in a `frame`, asks `preference` which
//!    register to take or spill, and has `shuffle` write the parallel moves.

mod frame;
mod preference;
mod shuffle;
mod threads;
mod tour;
mod walk;

use cranelift_entity::SecondaryMap;
use revtail_isa::Register;

use self::preference::Preferences;
pub(super) use self::shuffle::Trail;
use self::threads::Threads;
use self::tour::Tour;
use self::walk::{Arrival, State, Walk};
use super::allocation::{AllocatedBlock, Allocation, Allocations, Convention, Home, Step};
use super::registers::{RegisterSet, Roles};
use super::routes::{Junction, JunctionId, Network};
use super::select::Selector;
use crate::ir::flowchart::{BlockId, Flowchart, Link, OperationKind, Procedure, ProcedureId};

/// Allocates every procedure. `groups` are the strongly connected components of the call graph,
/// callees first.
pub(super) fn allocate(
    flowchart: &Flowchart,
    groups: &[Vec<ProcedureId>],
    roles: &Roles,
) -> Allocations {
    let general = roles.general;
    let mut done = Allocations::new();
    for (group, members) in (1..).zip(groups) {
        members.iter().for_each(|&member| done[member].group = group);
        let procedures = || members.iter().map(|&member| (member, &flowchart.procedures[member]));
        let callees = procedures().flat_map(|(_, procedure)| procedure.callees());
        let (inner, outer): (Vec<_>, Vec<_>) = callees.partition(|&it| done[it].group == group);
        let allocate_all = |done: &Allocations, fixed: Fixed| -> Vec<Allocation> {
            let each = procedures().map(|(member, procedure)| {
                let network = Network::new(procedure, |callee| done[callee].group == group);
                Allocator::new(&network, done, roles, &done[member], fixed).run()
            });
            each.collect()
        };
        if inner.is_empty() {
            done[members[0]] = allocate_all(&done, Fixed::Nothing).remove(0);
            continue;
        }

        // Recursive calls need the conventions before the bodies have been seen. A first round
        // finds where the outputs come to lie, which the second then holds to.
        let taken = outer
            .iter()
            .fold(RegisterSet::default(), |taken, &callee| taken | done[callee].convention.uses);
        for (member, procedure) in procedures() {
            done[member].convention = provisional(procedure, general, taken);
        }
        for (&member, trial) in members.iter().zip(allocate_all(&done, Fixed::Inputs)) {
            done[member].convention.outputs = trial.convention.outputs;
        }
        let allocations = allocate_all(&done, Fixed::Both);
        let own = allocations.iter().map(|allocation| allocation.convention.uses);
        let uses = own.fold(RegisterSet::default(), |uses, own| uses | own);
        for (&member, mut allocation) in members.iter().zip(allocations) {
            allocation.convention.uses = uses;
            done[member] = allocation;
        }
    }
    done
}

/// A convention for a recursive procedure whose body is not allocated yet. The return offset and
/// then the words take registers in order, first those not `taken` by callees outside the group.
/// Two registers are left free, and further words go on the stack.
fn provisional(procedure: &Procedure, general: RegisterSet, taken: RegisterSet) -> Convention {
    let mut registers = (general - taken).iter().chain(taken.iter()).take(general.len() - 2);
    let link = registers.next().expect("there are registers");
    let places = registers.map(Home::Register).chain((0..).map(Home::Slot));
    let (inputs, outputs) = (procedure.inputs().len(), procedure.outputs().len());
    let places: Vec<_> = places.take(inputs.max(outputs)).collect();
    let (inputs, outputs) = (places[..inputs].to_vec(), places[..outputs].to_vec());
    Convention { inputs, outputs, link, uses: general, depth: 1 }
}

/// The ends of a procedure at which its convention is decided beforehand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fixed {
    Nothing,
    Inputs,
    Both,
}

/// Allocates one procedure.
struct Allocator<'a> {
    network: &'a Network<'a>,
    callees: &'a Allocations,
    roles: &'a Roles,
    group: usize,
    /// The places at each junction, once they are decided.
    states: SecondaryMap<JunctionId, Option<State>>,
    blocks: SecondaryMap<BlockId, AllocatedBlock>,
}

impl<'a> Allocator<'a> {
    fn new(
        network: &'a Network<'a>,
        callees: &'a Allocations,
        roles: &'a Roles,
        Allocation { convention, group, .. }: &Allocation,
        fixed: Fixed,
    ) -> Self {
        let state = |words: &[Home]| State {
            places: [&[Home::Register(convention.link)], words].concat(),
            cursor: 0,
        };
        let mut states = SecondaryMap::new();
        states[network.entry] = (fixed != Fixed::Nothing).then(|| state(&convention.inputs));
        states[network.exit] = (fixed == Fixed::Both).then(|| state(&convention.outputs));
        Allocator { network, callees, roles, group: *group, states, blocks: SecondaryMap::new() }
    }

    fn run(mut self) -> Allocation {
        let Network { procedure, entry, exit, junctions, routes } = self.network;
        let selector = Selector { roles: self.roles, allocations: self.callees, group: self.group };
        let roots = if self.states[*exit].is_some() { &[*entry, *exit][..] } else { &[*entry] };
        let Tour { legs, mut webs, gates } = Tour::new(self.network, roots, self.callees);
        let is_crowded = legs.iter().any(|leg| leg.strand.pressure() > self.roles.general.len());
        let wished = webs.values().filter_map(|web| Some(web.wish?.0)).collect();
        for leg in &legs {
            let known = self.states[leg.to].clone();
            let destinations = known.as_ref().map_or(&[][..], |state| &state.places);
            let preferences =
                Preferences::new(leg, &webs, self.roles.general, wished, destinations);
            // The steps of a leg that is walked backward are inverted, to read forward again.
            let oriented = |mut steps: Vec<Step>| {
                if leg.inverted {
                    steps.reverse();
                    steps.iter_mut().for_each(Step::invert);
                }
                steps
            };
            let price = &|steps: &[Step]| {
                let code = selector.route(procedure, oriented(steps.to_vec()).iter());
                code.map_or(0, |code| code.len())
            };
            let (strand, callees) = (&leg.strand, self.callees);
            let walk = Walk { strand, preferences, callees, price, is_crowded };
            let start = self.states[leg.from].get_or_insert_with(|| walk.first_state()).clone();

            let (route, junction) = (&routes[leg.route], &junctions[leg.to]);
            let tested: Threads = tested(junction).map(|index| leg.strand.last[index]).collect();
            let heat = routes[junction.trunk].heat;
            let arrival = match &known {
                Some(state) => Arrival::Exactly(state),
                None if leg.to == *exit => Arrival::Exit { link: self.link() },
                None if heat >= 4.0 * route.heat => Arrival::Loop { tested: &tested, heat },
                None => Arrival::Fork { tested: &tested },
            };
            let (steps, end) = walk.run(&start, &arrival);
            self.distribute(route.blocks[0], oriented(steps));

            // The webs at both ends have their places. Their partners should wish for the same
            // ones, so that the routes between them need no moves.
            for (gate, state) in [(leg.from, &start), (leg.to, &end)] {
                for (&web, &place) in gates[gate].iter().zip(&state.places) {
                    for (partner, heat) in std::mem::take(&mut webs[web].partners) {
                        webs[partner].wish_for(place, heat);
                    }
                }
            }
            // The return offset must be back in the link register at the exit.
            webs[gates[*entry][0]].wish_for(Home::Register(self.link()), f64::INFINITY);
            self.states[leg.to] = Some(end);
        }
        self.record_tests();
        self.blocks.values_mut().for_each(|block| block.steps.shrink_to_fit());
        Allocation { convention: self.convention(), group: self.group, blocks: self.blocks }
    }

    fn places(&self, junction: JunctionId) -> &[Home] {
        &self.states[junction].as_ref().expect("the tour has been there").places
    }

    fn link(&self) -> Register {
        self.places(self.network.entry)[0].register().expect("the return offset is pinned")
    }

    /// Appends each step of a route to a block: an operation to its own, and a move to that of the
    /// operation before it, or to `current` if there is none.
    fn distribute(&mut self, mut current: BlockId, steps: Vec<Step>) {
        for step in steps {
            if let Step::Perform { block, .. } = step {
                current = block;
            }
            self.blocks[current].steps.push(step);
        }
    }

    /// Notes for each fork the registers that its test reads.
    fn record_tests(&mut self) {
        for (id, junction) in &self.network.junctions {
            let places = self.places(id);
            let registers = tested(junction).filter_map(|index| places[index].register()).collect();
            let block = &mut self.blocks[junction.block];
            *(if junction.is_tail { &mut block.tail } else { &mut block.head }) = registers;
        }
    }

    /// The convention that results: the places at the entry and the exit, and every register and
    /// slot that the procedure touches, itself or through callees outside its group.
    fn convention(&self) -> Convention {
        let (inputs, outputs) = (self.places(self.network.entry), self.places(self.network.exit));
        let (mut uses, mut depth) = (RegisterSet::default(), 0);
        let mut touch = |place: Home| match place {
            Home::Register(register) => uses.insert(register),
            Home::Slot(slot) => depth = depth.max(slot + 1),
        };
        inputs.iter().chain(outputs).copied().for_each(&mut touch);
        for route in self.network.routes.values() {
            let mut cursor = self.states[route.start.junction].as_ref().map_or(0, |it| it.cursor);
            for step in route.blocks.iter().flat_map(|&block| &self.blocks[block].steps) {
                match *step {
                    Step::Rotate { ref registers, .. } => {
                        registers.iter().copied().map(Home::Register).for_each(&mut touch)
                    }
                    Step::Exchange(register) => {
                        touch(Home::Register(register));
                        touch(Home::Slot(cursor));
                    }
                    Step::Adjust(slots) => cursor = cursor.strict_add_signed(slots),
                    Step::Perform { block, index, ref places, .. } => {
                        places.iter().copied().for_each(&mut touch);
                        let operation = &self.network.procedure.blocks[block].body[index];
                        if let OperationKind::Call { procedure, .. } = operation.kind
                            && let Allocation { convention, group, .. } = &self.callees[procedure]
                            && *group != self.group
                        {
                            convention.uses.iter().map(Home::Register).for_each(&mut touch);
                            if convention.depth > 0 {
                                touch(Home::Slot(cursor + convention.depth - 1));
                            }
                        }
                    }
                }
            }
        }
        let (inputs, outputs) = (inputs[1..].to_vec(), outputs[1..].to_vec());
        Convention { inputs, outputs, link: self.link(), uses, depth }
    }
}

/// The indices in a junction's `State` of the values that its test reads. Index 0 is the return
/// offset.
fn tested<'a>(junction: &'a Junction) -> impl Iterator<Item = usize> + 'a {
    let read = match junction.gate.link {
        Link::Fork { test, .. } => test.read(),
        Link::Boundary | Link::Plain(_) => Default::default(),
    };
    read.into_iter().map(|value| 1 + junction.gate.position(value).expect("it is live"))
}
