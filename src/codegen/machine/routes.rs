//! A procedure as a graph whose nodes are junctions, and whose edges are the routes between them.
//!
//! A junction is a fork, the entry or the exit. A route is the straight run of blocks from one
//! junction to the next. A junction has no room for moves, so all the routes that meet there must
//! agree on where each word is. Only at a junction is there a choice of what to lay out next.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

use crate::ir::core::Failure;
use crate::ir::flowchart::{BlockId, Gate, Link, OperationKind, Procedure, ProcedureId};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct JunctionId(u32);
entity_impl!(JunctionId, "j");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct RouteId(u32);
entity_impl!(RouteId, "r");

pub(super) struct Junction<'a> {
    pub block: BlockId,
    /// Whether it is the block's tail: a split or the exit.
    pub is_tail: bool,
    pub gate: &'a Gate,
    /// The route through its own block: the one before a split or the exit, or after a join or the
    /// entry.
    pub trunk: RouteId,
    /// A fork's other two routes: where its test holds, and where it fails.
    pub arms: Option<[RouteId; 2]>,
}

/// Where a route meets a junction.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub junction: JunctionId,
    /// Its index in the junction's `arms`, unless it is the trunk.
    pub arm: Option<usize>,
    /// That arm's check, if it has one.
    pub check: Option<Failure>,
}

pub(super) struct Route {
    pub start: End,
    pub blocks: Vec<BlockId>,
    pub finish: End,
    /// An estimate of how often it runs.
    pub heat: f64,
    pub recurses: bool,
}

pub(super) struct Network<'a> {
    pub procedure: &'a Procedure,
    pub junctions: PrimaryMap<JunctionId, Junction<'a>>,
    /// Each comes before its successors, except around loops.
    pub routes: PrimaryMap<RouteId, Route>,
    pub entry: JunctionId,
    pub exit: JunctionId,
}

impl<'a> Network<'a> {
    pub fn new(procedure: &'a Procedure, is_recursive: impl Fn(ProcedureId) -> bool) -> Self {
        let (blocks, order) = (&procedure.blocks, procedure.order());
        let is_junction = |gate: &Gate| !matches!(gate.link, Link::Plain(_));
        let mut chains = PrimaryMap::<RouteId, Vec<BlockId>>::new();
        let mut route_of = SecondaryMap::<BlockId, Option<RouteId>>::new();
        for &block in &order {
            let earlier = match blocks[block].head.link {
                Link::Plain(previous) if !is_junction(&blocks[previous].tail) => route_of[previous],
                _ => None,
            };
            let route = earlier.unwrap_or_else(|| chains.push(vec![]));
            chains[route].push(block);
            route_of[block] = Some(route);
        }

        let route_of = |block: BlockId| route_of[block].expect("every edge is reached");
        let mut junctions = PrimaryMap::new();
        let mut ends = SecondaryMap::<RouteId, [Option<End>; 2]>::new();
        for &block in &order {
            for (is_tail, gate) in [(false, &blocks[block].head), (true, &blocks[block].tail)] {
                if !is_junction(gate) {
                    continue;
                }
                let (junction, trunk) = (junctions.next_key(), route_of(block));
                ends[trunk][usize::from(is_tail)] = Some(End { junction, arm: None, check: None });
                let mut arms = None;
                if let Link::Fork { holds, fails, .. } = gate.link {
                    for (index, arm) in [holds, fails].into_iter().enumerate() {
                        let end = End { junction, arm: Some(index), check: arm.check };
                        ends[route_of(arm.block)][usize::from(!is_tail)] = Some(end);
                    }
                    arms = Some([route_of(holds.block), route_of(fails.block)]);
                }
                junctions.push(Junction { block, is_tail, gate, trunk, arms });
            }
        }

        let frequencies = procedure.frequencies();
        let routes = chains.into_iter().map(|(id, chain)| {
            let [start, finish] = ends[id].map(|end| end.expect("a route has two ends"));
            let recurses = chain.iter().flat_map(|&block| &blocks[block].body).any(|operation| {
                matches!(operation.kind, OperationKind::Call { procedure, .. } if is_recursive(procedure))
            });
            // A recursion goes on more often than it ends.
            let heat = frequencies[chain[0]] * if recurses && start.arm.is_some() { 1.5 } else { 1.0 };
            Route { start, blocks: chain, finish, heat, recurses }
        });
        let routes: PrimaryMap<RouteId, Route> = routes.collect();
        let entry = routes[route_of(procedure.entry)].start.junction;
        let exit = routes[route_of(procedure.exit)].finish.junction;
        Network { procedure, junctions, routes, entry, exit }
    }
}

impl Junction<'_> {
    pub fn routes(&self) -> impl Iterator<Item = RouteId> {
        self.arms.into_iter().flatten().chain([self.trunk])
    }
}
