//! Puts back together what the machines need in pieces: conjunctions, and loops that test first.
//!
//! Each rule keeps the runs that succeed and those that fail, in both directions.

use super::graph::{EdgeId, Fork, ForkId, Graph, Kind};

/// No condition grows beyond this many tests.
const MOST_TESTS: usize = 8;

pub(super) fn simplify(graph: &mut Graph, id: ForkId) -> Option<EdgeId> {
    let arms = graph.forks[id].as_ref()?.arms;
    arms.into_iter().find_map(|arm| conjoin(graph, id, arm)).or_else(|| unrotate(graph, id))
}

/// The fork at the far end of an edge without statements.
fn next(graph: &Graph, near: ForkId, edge: EdgeId) -> Option<(ForkId, &Fork)> {
    graph.across(near, edge).filter(|_| graph.edges[edge].statements.is_empty())
}

/// The same, if the edge is an arm of that fork.
fn facing(graph: &Graph, near: ForkId, arm: EdgeId) -> Option<(ForkId, &Fork)> {
    next(graph, near, arm).filter(|(_, far)| far.stem != arm)
}

/// A split on `a`, one on `b` behind its `arm`, and a join on `a` of the two ways to fail are one
/// split on `a && b`. Likewise with splits and joins exchanged.
fn conjoin(graph: &mut Graph, outer_id: ForkId, arm: EdgeId) -> Option<EdgeId> {
    let outer = graph.forks[outer_id].as_ref()?;
    let (inner_id, inner) = next(graph, outer_id, arm).filter(|(_, inner)| inner.stem == arm)?;
    let early = outer.other(arm);
    let (meeting_id, meeting) = facing(graph, outer_id, early)?;
    let late = meeting.other(early);
    let fits = facing(graph, meeting_id, late)?.0 == inner_id
        && meeting.on(early) == outer.on(early)
        && outer.condition.tests() + inner.condition.tests() <= MOST_TESTS;
    if !fits {
        return None;
    }
    let (stem, arms) = (outer.stem, [inner.other(late), meeting.stem]);
    let condition = outer.on(arm).and(inner.on(arms[0]));
    let fork = Fork { kind: outer.kind, condition, stem, arms };
    [outer_id, inner_id, meeting_id].into_iter().for_each(|id| graph.forks[id] = None);
    graph.put(outer_id.min(inner_id), fork);
    Some(stem)
}

/// Two splits on one test that each lead to the same two joins on one assertion are one join,
/// followed by one split. That is how a loop looks once its exit test is repeated at the bottom.
fn unrotate(graph: &mut Graph, id: ForkId) -> Option<EdgeId> {
    let first = graph.forks[id].as_ref().filter(|fork| fork.kind == Kind::Split)?;
    let [holds, fails] = first.arms;
    let ((holds_id, if_holds), (fails_id, if_fails)) =
        (facing(graph, id, holds)?, facing(graph, id, fails)?);
    let (second_id, second) = facing(graph, holds_id, if_holds.other(holds))?;
    let fits = holds_id != fails_id
        && facing(graph, fails_id, if_fails.other(fails))?.0 == second_id
        && second.on(if_holds.other(holds)) == first.condition
        && if_holds.on(holds) == if_fails.on(fails);
    if !fits {
        return None;
    }
    let fork = |kind, condition, arms| Fork { kind, condition, stem: holds, arms };
    let join = fork(Kind::Join, if_holds.on(holds), [first.stem, second.stem]);
    let split = fork(Kind::Split, first.condition.clone(), [if_holds.stem, if_fails.stem]);
    let mut ids = [id, second_id, holds_id, fails_id];
    ids.sort();
    ids.into_iter().for_each(|id| graph.forks[id] = None);
    graph.put(ids[0], join);
    graph.put(ids[1], split);
    Some(holds)
}
