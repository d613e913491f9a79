//! Finds, among many intervals, those that meet a given one.

use std::collections::{BTreeMap, BTreeSet};

/// The least and the greatest member.
pub(super) type Interval = (i128, i128);

/// Intervals of like length are kept together, since their starts then say which are near.
#[derive(Default)]
pub(super) struct Intervals(BTreeMap<u32, BTreeSet<(Interval, usize)>>);

impl Intervals {
    pub fn insert(&mut self, (low, high): Interval, member: usize) {
        self.0.entry((high - low + 1).ilog2()).or_default().insert(((low, high), member));
    }

    pub fn meeting(&self, (low, high): Interval) -> impl Iterator<Item = usize> {
        let near = self.0.iter().flat_map(move |(&scale, intervals)| {
            intervals.range(((low - (2 << scale), i128::MIN), 0)..((high + 1, i128::MIN), 0))
        });
        near.filter(move |((_, end), _)| *end >= low).map(|&(_, member)| member)
    }
}
