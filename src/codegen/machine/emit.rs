//! Writes out one allocated procedure as pieces, with its branches in pairs.
//!
//! A fork is a conditional branch, and its partner is usually a landing pad at the end of the arm
//! that jumps. The pad lets both arms be checked at no cost to a run that passes. Control that
//! wrongly comes from the pad's own arm finds the pad's condition false. Control that wrongly comes
//! from the other arm takes the fork's branch, which the pad cancels. Both go on past the pad, to a
//! trap: a branch to a failure handler.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use revtail_isa::{Instruction, Op, Register};

use super::arrange::{Arrangement, Chain};
use super::piece::{Condition, Jump, Kind, Pair, Pairs, Piece, Stand};
use super::routes::{End, JunctionId, Network, RouteId};
use super::select::{Illegal, Selector};
use crate::ir::core::Failure;
use crate::ir::flowchart::{Flowchart, Link, ProcedureId};
use crate::support::source::Span;

pub(super) fn emit(
    flowchart: &Flowchart,
    id: ProcedureId,
    selector: &Selector,
    pairs: &mut Pairs,
) -> Result<Vec<Piece>, Illegal> {
    let (procedure, allocation) = (&flowchart.procedures[id], &selector.allocations[id]);
    let network = Network::new(procedure, |it| selector.allocations[it].group == selector.group);
    let (mut code, mut has_code) = (SecondaryMap::new(), SecondaryMap::new());
    for (key, route) in &network.routes {
        let steps = route.blocks.iter().flat_map(|&block| &allocation.blocks[block].steps);
        code[key] = selector.route(procedure, steps)?;
        has_code[key] = !code[key].is_empty();
    }
    let runs_once = id == flowchart.main && !network.routes.values().any(|route| route.recurses);
    let arrangement = Arrangement::new(&network, has_code, !runs_once);

    let name: Arc<str> = procedure.name.as_str().into();
    let mut forks = SecondaryMap::<JunctionId, Option<Fork>>::new();
    for (key, junction) in &network.junctions {
        let Link::Fork { test, span, .. } = junction.gate.link else { continue };
        let (index, jumping, falling) = arrangement.arms(key).expect("a fork has arms");
        let block = &allocation.blocks[junction.block];
        let registers = if junction.is_tail { &block.tail } else { &block.head };
        let test = if index == 0 { test } else { test.negated() };
        let condition = selector.condition(test, registers).ok_or(Illegal(span))?;
        let ends = |route: RouteId| match (&network.routes[route], junction.is_tail) {
            (route, true) => (route.start, route.finish),
            (route, false) => (route.finish, route.start),
        };
        let ((near, far), is_direct) = (ends(jumping), arrangement.is_direct(jumping));
        let partner = forks[far.junction].as_ref().filter(|_| is_direct).map(|fork| fork.pair);
        let blocks = network.routes[jumping].blocks.iter().chain([&junction.block]);
        let word = blocks.filter_map(|&block| procedure.blocks[block].name.as_ref()).next();
        let pair = partner.unwrap_or_else(|| pairs.push(word.unwrap_or(&name).clone()));
        let (jumping_check, falling_check) = (near.check, ends(falling).0.check);
        forks[key] = Some(Fork { pair, condition, span, is_direct, jumping_check, falling_check });
    }

    let (link, frame) = (allocation.convention.link, pairs.push(name.clone()));
    let mut emitter = Emitter { id, link, frame, network: &network, forks, code, pieces: vec![] };
    emitter.pieces.push(Kind::Heading(id).into());
    for chain in ordered(&network, &arrangement) {
        let ring = chain.is_ring.then(|| pairs.push(name.clone()));
        emitter.chain(&chain, ring);
    }
    Ok(emitter.pieces)
}

/// The entry's chain first. Each is followed by those that it jumps to, the nearest first.
fn ordered(network: &Network, arrangement: &Arrangement) -> Vec<Chain> {
    let mut chains: Vec<_> = arrangement.chains().into_iter().map(Some).collect();
    let mut chain_of = SecondaryMap::<RouteId, Option<usize>>::new();
    for (index, chain) in chains.iter().flatten().enumerate() {
        chain.routes.iter().for_each(|&route| chain_of[route] = Some(index));
    }
    let (mut pending, mut order) = (vec![network.junctions[network.entry].trunk], vec![]);
    while let Some(id) = pending.pop() {
        let Some(chain) = chain_of[id].and_then(|index| chains[index].take()) else { continue };
        let routes = chain.routes.iter().map(|&id| &network.routes[id]);
        for end in routes.flat_map(|route| [route.start, route.finish]) {
            for neighbour in network.junctions[end.junction].routes() {
                let route = &network.routes[neighbour];
                // A direct route is in no chain, but the forks at its ends are.
                let forks = [route.start, route.finish].map(|end| end.junction);
                pending.extend(forks.map(|fork| network.junctions[fork].trunk));
                pending.push(neighbour);
            }
        }
        order.push(chain);
    }
    order
}

#[derive(Clone, Copy)]
struct Fork {
    pair: Pair,
    /// Holds on the arm that jumps.
    condition: Condition,
    span: Span,
    /// Whether its partner is a fork, and not a pad.
    is_direct: bool,
    jumping_check: Option<Failure>,
    falling_check: Option<Failure>,
}

struct Emitter<'a> {
    id: ProcedureId,
    link: Register,
    /// Leads from the exit to the entry, if that takes a jump.
    frame: Pair,
    network: &'a Network<'a>,
    forks: SecondaryMap<JunctionId, Option<Fork>>,
    code: SecondaryMap<RouteId, Vec<Piece>>,
    pieces: Vec<Piece>,
}

impl Emitter<'_> {
    fn chain(&mut self, chain: &Chain, ring: Option<Pair>) {
        let routes = &self.network.routes;
        let (first, last) = (chain.routes[0], chain.routes[chain.routes.len() - 1]);
        match ring {
            Some(pair) => self.pieces.push(Jump::always(pair, false).into()),
            None => self.pieces.extend(self.pad(routes[first].start, false).into_iter().rev()),
        }
        for &id in &chain.routes {
            let junction = routes[id].start.junction;
            if id != first || chain.is_ring || junction == self.network.entry {
                self.junction(junction);
            }
            self.pieces.append(&mut self.code[id]);
        }
        match ring {
            Some(pair) => self.pieces.push(Jump::always(pair, true).into()),
            None => self.pieces.extend(self.pad(routes[last].finish, true)),
        }
        self.pieces.push(Kind::Gap.into());
    }

    /// Writes a fork's branch, or else the instructions that the entry and the exit share.
    fn junction(&mut self, id: JunctionId) {
        let Some(Fork { pair, condition, span, is_direct, falling_check, .. }) = self.forks[id]
        else {
            let (link, span) = (self.link, self.network.procedure.span);
            let negate = Kind::Plain(Instruction::new(Op::Neg, &[link], 0));
            let entry = Kind::Entry { procedure: self.id, link };
            return self.pieces.extend([entry.at(span), negate.at(span)]);
        };
        let leaves = self.network.junctions[id].is_tail;
        let check = falling_check.filter(|_| !is_direct);
        let jump = Kind::Jump(Jump { pair, leaves, condition, stand: Stand::Fork, check });
        let explicit = falling_check.filter(|_| is_direct).map(|it| trap(condition, it));
        let pieces = [explicit, Some(jump.at(span))].into_iter().flatten();
        if leaves { self.pieces.extend(pieces.rev()) } else { self.pieces.extend(pieces) }
    }

    /// The landing pad at a route's end and then its traps, in order away from the route.
    fn pad(&self, end: End, leaves: bool) -> Vec<Piece> {
        let Some(fork) = self.forks[end.junction] else {
            return vec![Jump::always(self.frame, leaves).into()];
        };
        let check = fork.jumping_check;
        let condition = if check.is_some() { fork.condition } else { Condition::ALWAYS };
        let pad = Jump { pair: fork.pair, leaves, condition, stand: Stand::Pad, check };
        let traps = [
            fork.falling_check.map(|failure| trap(condition, failure)),
            check.map(|failure| trap(Condition::ALWAYS, failure)),
        ];
        [Kind::Jump(pad).at(fork.span)].into_iter().chain(traps.into_iter().flatten()).collect()
    }
}

pub(super) fn trap(failing: Condition, failure: Failure) -> Piece {
    Kind::Check { failing, failures: [failure; 2] }.at(failure.span)
}
