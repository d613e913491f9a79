//! Block layout: chooses which arm of each fork jumps, and so which routes fall through.
//!
//! A jump must land on a branch back, its landing pad, which costs a step. A route that has no code
//! and jumps at both ends needs no pads, since the two forks branch straight to each other. The
//! exit may fall through into the entry, since they share one `SWAPBR`. Routes that fall through in
//! a ring need a pair of jumps to close it.

use cranelift_entity::SecondaryMap;

use super::routes::{End, JunctionId, Network, RouteId};

/// Improving an arrangement may look at this many routes in all, or at each one `FEWEST_TRIALS`
/// times.
const MOST_WORK: usize = 40_000;
const FEWEST_TRIALS: usize = 16;
/// How many forks `facing` explores from, which bounds how many are flipped in one trial.
const LONGEST_RUN: usize = 8;

pub(super) struct Arrangement<'a> {
    network: &'a Network<'a>,
    has_code: SecondaryMap<RouteId, bool>,
    /// Whether the exit runs on into the entry. That saves two steps, but is harder to read.
    wraps: bool,
    /// The index of the arm that jumps.
    jumping: SecondaryMap<JunctionId, usize>,
}

/// Routes that follow each other with no jump.
pub(super) struct Chain {
    pub routes: Vec<RouteId>,
    /// Whether the last leads to the first.
    pub is_ring: bool,
}

impl<'a> Arrangement<'a> {
    pub fn new(
        network: &'a Network<'a>,
        has_code: SecondaryMap<RouteId, bool>,
        wraps: bool,
    ) -> Self {
        let mut arrangement =
            Arrangement { network, has_code, wraps, jumping: SecondaryMap::new() };
        let forks = arrangement.choose_greedily();
        arrangement.improve(&forks);
        arrangement
    }

    /// Whether control passes this end of a route by a jump, and not by falling through.
    pub fn jumps(&self, end: End) -> bool {
        let is_boundary = [self.network.entry, self.network.exit].contains(&end.junction);
        if is_boundary { !self.wraps } else { end.arm == Some(self.jumping[end.junction]) }
    }

    /// A fork's arm that jumps, with its index, and the arm that does not.
    pub fn arms(&self, fork: JunctionId) -> Option<(usize, RouteId, RouteId)> {
        let (arms, jumping) = (self.network.junctions[fork].arms?, self.jumping[fork]);
        Some((jumping, arms[jumping], arms[1 - jumping]))
    }

    /// Whether the forks at the route's ends branch straight to each other, so that it takes no
    /// space.
    pub fn is_direct(&self, id: RouteId) -> bool {
        let route = &self.network.routes[id];
        self.is_bare(id) && self.jumps(route.start) && self.jumps(route.finish)
    }

    /// Whether the route could be direct: it is an arm of a fork at both ends, with no code and no
    /// check.
    fn is_bare(&self, id: RouteId) -> bool {
        let route = &self.network.routes[id];
        let is_unchecked_arm = |end: End| end.arm.is_some() && end.check.is_none();
        !self.has_code[id] && is_unchecked_arm(route.start) && is_unchecked_arm(route.finish)
    }

    /// The route that this one falls through into.
    fn successor(&self, id: RouteId) -> Option<RouteId> {
        let (network, end) = (self.network, self.network.routes[id].finish);
        match end.arm {
            _ if self.jumps(end) => None,
            Some(_) => Some(network.junctions[end.junction].trunk),
            None => Some(match self.arms(end.junction) {
                Some((_, _, falling)) => falling,
                None => network.junctions[network.entry].trunk,
            }),
        }
    }

    /// All routes but the direct ones. A ring is opened after its coldest route.
    pub fn chains(&self) -> Vec<Chain> {
        let routes = &self.network.routes;
        let heads = routes.keys().filter(|&id| self.jumps(routes[id].start));
        let mut is_placed = SecondaryMap::<RouteId, bool>::with_capacity(routes.len());
        let mut chains = vec![];
        for head in heads.chain(routes.keys()).filter(|&id| !self.is_direct(id)) {
            let mut members: Vec<_> = std::iter::successors(Some(head), |&id| self.successor(id))
                .take_while(|&id| !std::mem::replace(&mut is_placed[id], true))
                .collect();
            let is_ring = !self.jumps(routes[head].start);
            let heats = members.iter().map(|&id| routes[id].heat).enumerate().rev();
            if let Some((coldest, _)) = heats.min_by(|a, b| a.1.total_cmp(&b.1)) {
                members.rotate_left(if is_ring { coldest + 1 } else { 0 });
                chains.push(Chain { routes: members, is_ring });
            }
        }
        chains
    }

    /// The steps that jumps and checks are expected to take, beyond those of the forks.
    fn cost(&self) -> f64 {
        let routes = &self.network.routes;
        let steps_at = |end: End| {
            let lacks_trap = || self.arms(end.junction).is_some_and(|arms| self.is_direct(arms.1));
            f64::from(u8::from(self.jumps(end) || end.check.is_some() && lacks_trap()))
        };
        let cost = |chain: Chain| {
            let members = chain.routes.iter().map(|&id| &routes[id]);
            let closing = members.clone().next_back().filter(|_| chain.is_ring);
            let ends = members.map(|it| it.heat * (steps_at(it.start) + steps_at(it.finish)));
            ends.sum::<f64>() + closing.map_or(0.0, |route| 2.0 * route.heat)
        };
        self.chains().into_iter().map(cost).sum()
    }

    /// Lets each route, hottest first, decide the forks at its ends that are still open: a bare
    /// route jumps at both ends if it can, and any other falls through. Returns the forks in that
    /// order.
    fn choose_greedily(&mut self) -> Vec<JunctionId> {
        let routes = &self.network.routes;
        let mut order: Vec<_> = routes.keys().collect();
        order.sort_by_key(|&id| std::cmp::Reverse((routes[id].heat.to_bits(), self.is_bare(id))));
        let mut is_chosen = SecondaryMap::<JunctionId, bool>::new();
        let mut forks = vec![];
        for id in order {
            let ends = [routes[id].start, routes[id].finish];
            let may_jump = |&end: &End| !is_chosen[end.junction] || self.jumps(end);
            let jumps = self.is_bare(id) && ends.iter().all(may_jump);
            for End { junction, arm, .. } in ends {
                if let Some(arm) = arm
                    && !std::mem::replace(&mut is_chosen[junction], true)
                {
                    self.jumping[junction] = if jumps { arm } else { 1 - arm };
                    forks.push(junction);
                }
            }
        }
        forks
    }

    /// Local search: flips which arm jumps at a fork, alone or with the forks that bare routes link
    /// it to, for as long as that lowers the cost.
    fn improve(&mut self, forks: &[JunctionId]) {
        let mut trials = (MOST_WORK / self.network.routes.len()).max(FEWEST_TRIALS);
        let (mut best, mut has_improved) = (self.cost(), true);
        while std::mem::take(&mut has_improved) {
            for &fork in forks {
                let run = self.facing(fork);
                for length in 1..=run.len() {
                    if trials == 0 || best == 0.0 {
                        return;
                    }
                    trials -= 1;
                    self.turn_over(&run[..length]);
                    let cost = self.cost();
                    if cost < best * (1.0 - 1e-9) {
                        (best, has_improved) = (cost, true);
                    } else {
                        self.turn_over(&run[..length]);
                    }
                }
            }
        }
    }

    /// The fork, then those that bare routes connect it with.
    fn facing(&self, fork: JunctionId) -> Vec<JunctionId> {
        let mut run = vec![fork];
        for index in 0..LONGEST_RUN {
            let Some(&junction) = run.get(index) else { break };
            for id in self.network.junctions[junction].routes().filter(|&id| self.is_bare(id)) {
                let route = &self.network.routes[id];
                for end in [route.start, route.finish] {
                    run.extend((!run.contains(&end.junction)).then_some(end.junction));
                }
            }
        }
        run
    }

    fn turn_over(&mut self, forks: &[JunctionId]) {
        forks.iter().for_each(|&fork| self.jumping[fork] ^= 1);
    }
}
