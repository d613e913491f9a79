//! The order of a procedure's blocks, and estimates of how often each runs.

use cranelift_entity::SecondaryMap;

use super::{BlockId, Flowchart, OperationKind, Procedure, ProcedureId};

/// Deeper loops count as this deep, which keeps the analysis linear.
const DEEPEST_LOOP: u32 = 5;
/// How many times a loop is taken to go round.
const TRIPS: f64 = 8.0;

impl Procedure {
    /// The blocks reached from the entry, each before its successors except around loops.
    pub fn order(&self) -> Vec<BlockId> {
        let mut seen = SecondaryMap::with_capacity(self.blocks.len());
        let mut order = vec![];
        let mut path = vec![(self.entry, self.blocks[self.entry].tail.link.blocks())];
        seen[self.entry] = true;
        while let Some((block, successors)) = path.last_mut() {
            match successors.next_back() {
                Some(next) if std::mem::replace(&mut seen[next], true) => {}
                Some(next) => path.push((next, self.blocks[next].tail.link.blocks())),
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        order
    }

    /// How many loops each block is in.
    pub fn loop_depths(&self) -> SecondaryMap<BlockId, u32> {
        let order = self.order();
        let mut depths = SecondaryMap::<BlockId, u32>::new();
        // The header of each loop found so far is left out, which lays bare the loops within.
        let mut is_header = SecondaryMap::<BlockId, bool>::new();
        for depth in 0..DEEPEST_LOOP {
            let mut is_open = SecondaryMap::<BlockId, bool>::new();
            for &block in &order {
                is_open[block] = depths[block] == depth && !is_header[block];
            }
            // In this order, what reaches a block and is still open is its component.
            for &header in &order {
                let mut pending = vec![header];
                let mut members = vec![];
                while let Some(block) = pending.pop() {
                    if std::mem::take(&mut is_open[block]) {
                        members.push(block);
                        pending.extend(self.blocks[block].head.link.blocks());
                    }
                }
                if members.len() > 1 {
                    is_header[header] = true;
                    members.into_iter().for_each(|block| depths[block] += 1);
                }
            }
        }
        depths
    }

    /// How often each block is likely to run in one call. Unreached blocks have 0.
    pub fn frequencies(&self) -> SecondaryMap<BlockId, f64> {
        let depths = self.loop_depths();
        let mut frequencies = SecondaryMap::<BlockId, f64>::new();
        // The share of its loop's rounds in which a block runs.
        let mut shares = SecondaryMap::<BlockId, f64>::new();
        for block in self.order() {
            let depth = depths[block];
            let share_from = |source: BlockId| {
                let ways = self.blocks[source].tail.link.blocks();
                let staying = ways.filter(|&way| depths[way] >= depths[source]).count();
                match depths[source] == depth {
                    true => shares[source] / staying.max(1) as f64,
                    false if shares[source] > 0.0 => 1.0,
                    false => 0.0,
                }
            };
            let share: f64 = self.blocks[block].head.link.blocks().map(share_from).sum();
            shares[block] = if block == self.entry { 1.0 } else { share.clamp(1e-6, 1.0) };
            frequencies[block] = shares[block] * TRIPS.powi(depth as i32);
        }
        frequencies
    }

    /// The procedure of each call, in the order of the blocks.
    pub fn callees(&self) -> Vec<ProcedureId> {
        let operations = self.order().into_iter().flat_map(|block| &self.blocks[block].body);
        let callee = |kind: &OperationKind| match kind {
            OperationKind::Call { procedure, .. } => Some(*procedure),
            _ => None,
        };
        operations.filter_map(|operation| callee(&operation.kind)).collect()
    }
}

impl Flowchart {
    /// The procedures reached from the printer and then from `main`, each after those it calls
    /// except around recursion.
    pub fn callees_first(&self) -> Vec<ProcedureId> {
        let mut seen = SecondaryMap::with_capacity(self.procedures.len());
        let mut order = vec![];
        let roots = [self.main].into_iter().chain(self.printer);
        let mut path: Vec<_> = roots.map(|root| (root, self.procedures[root].callees())).collect();
        path.iter().for_each(|&(root, _)| seen[root] = true);
        while let Some((procedure, callees)) = path.last_mut() {
            match callees.pop() {
                Some(next) if std::mem::replace(&mut seen[next], true) => {}
                Some(next) => path.push((next, self.procedures[next].callees())),
                None => {
                    order.push(*procedure);
                    path.pop();
                }
            }
        }
        order
    }
}
