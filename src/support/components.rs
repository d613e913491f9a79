//! Strongly connected components, by Tarjan's algorithm on a stack of its own.

/// The groups of nodes that reach each other. Each group is sorted, and comes after the groups that
/// it reaches. Nodes that need no reordering keep their order.
pub(crate) fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const UNSEEN: usize = usize::MAX - 1;
    const GROUPED: usize = usize::MAX;
    // For an open node, the lowest place in `open` that it is known to reach.
    let mut low = vec![UNSEEN; edges.len()];
    let (mut groups, mut open, mut path) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..edges.len() {
        if low[root] == UNSEEN {
            path.push((root, 0, 0));
        }
        while let Some((node, place, edge)) = path.pop() {
            if low[node] == UNSEEN {
                low[node] = place;
                open.push(node);
            }
            match edges[node].get(edge) {
                Some(&next) if low[next] == UNSEEN => {
                    path.extend([(node, place, edge), (next, open.len(), 0)]);
                }
                Some(&next) => {
                    low[node] = low[node].min(low[next]);
                    path.push((node, place, edge + 1));
                }
                None if low[node] == place => {
                    let mut group = open.split_off(place);
                    group.iter().for_each(|&member| low[member] = GROUPED);
                    group.sort_unstable();
                    groups.push(group);
                }
                None => {}
            }
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    #[test]
    fn groups_follow_what_they_reach() {
        let edges = [vec![3], vec![], vec![4, 1], vec![2, 5], vec![3], vec![5], vec![0]];
        assert_eq!(super::components(&edges), [vec![1], vec![5], vec![2, 3, 4], vec![0], vec![6]]);
    }
}
