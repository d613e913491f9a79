//! Follows a few values along the paths that leave an operation, down through splits and then
//! through joins. Two operations on such a path can be brought together without lengthening any
//! run: the first sinks below the splits, and the second rises above the joins.

use smallvec::SmallVec;

use crate::ir::flowchart::{BlockId, Link, Operation, Procedure, Value};

/// How many operations and blocks one search may visit.
const LONGEST_SEARCH: usize = 160;

/// A place on a path.
#[derive(Clone)]
pub(super) struct PathPoint {
    pub block: BlockId,
    pub index: usize,
    /// The present name of each value that is followed, while it lives.
    pub values: SmallVec<[Option<Value>; 4]>,
    /// The chance of coming here, if each arm is as likely as the other.
    pub chance: f64,
    /// The arm by which the path left its first block.
    pub arm: Option<BlockId>,
    pub has_joined: bool,
}

impl PathPoint {
    pub fn after(
        block: BlockId,
        index: usize,
        values: impl IntoIterator<Item = Value>,
    ) -> PathPoint {
        let values = values.into_iter().map(Some).collect();
        PathPoint { block, index: index + 1, values, chance: 1.0, arm: None, has_joined: false }
    }
}

/// Calls `visit` at each operation, and goes on along that path while it returns true. A path also
/// ends at a split after a join, and at a fork that tests one of the first `pinned` values.
pub(super) fn follow(
    procedure: &Procedure,
    start: PathPoint,
    pinned: usize,
    mut visit: impl FnMut(&mut PathPoint, &Operation) -> bool,
) {
    let mut budget = LONGEST_SEARCH;
    let mut paths = std::collections::VecDeque::from([start]);
    'paths: while let Some(mut place) = paths.pop_front() {
        let block = &procedure.blocks[place.block];
        let is_tested = |link: &Link, place: &PathPoint| match link {
            Link::Fork { test, .. } => {
                test.read().iter().any(|&value| place.values[..pinned].contains(&Some(value)))
            }
            _ => false,
        };
        if place.index == 0 && is_tested(&block.head.link, &place) {
            continue;
        }
        loop {
            let Some(left) = budget.checked_sub(1) else { return };
            budget = left;
            let Some(operation) = block.body.get(place.index) else { break };
            if !visit(&mut place, operation) {
                continue 'paths;
            }
            place.index += 1;
        }
        let splits = matches!(block.tail.link, Link::Fork { .. });
        if splits && (place.has_joined || is_tested(&block.tail.link, &place)) {
            continue;
        }
        for next in block.tail.link.blocks() {
            let head = &procedure.blocks[next].head;
            let pass = |value: &Option<Value>| Some(head.values[block.tail.position((*value)?)?]);
            paths.push_back(PathPoint {
                block: next,
                index: 0,
                values: place.values.iter().map(pass).collect(),
                chance: if splits { place.chance / 2.0 } else { place.chance },
                arm: place.arm.or(Some(next)),
                has_joined: place.has_joined || matches!(head.link, Link::Fork { .. }),
            });
        }
    }
}
