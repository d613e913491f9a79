//! Sets of machine words, as intervals.

use revtail_isa::Target;

/// Sorted, disjoint and inclusive intervals of signed words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Words(Vec<(i64, i64)>);

/// The least and the greatest word.
pub(super) fn extremes(target: Target) -> (i64, i64) {
    let half = 1 << (target.word_bits() - 1);
    (-half, half - 1)
}

impl Words {
    /// From `low` up to `high`, wrapping around the ends of the word.
    pub fn between(low: i64, high: i64, target: Target) -> Words {
        let (least, most) = extremes(target);
        let (start, end) = (target.wrap(low).into(), target.wrap(high).into());
        Words(match high - low {
            ..0 => vec![],
            span if span >= most - least => vec![(least, most)],
            _ if start <= end => vec![(start, end)],
            _ => vec![(least, end), (start, most)],
        })
    }

    pub fn all(target: Target) -> Words {
        Words(vec![extremes(target)])
    }

    pub fn intervals(&self) -> usize {
        self.0.len()
    }

    /// The least and the greatest member.
    pub fn bounds(&self) -> Option<(i64, i64)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    pub fn complement(&self, target: Target) -> Words {
        let (least, most) = extremes(target);
        let starts = [least].into_iter().chain(self.0.iter().map(|&(_, high)| high + 1));
        let ends = self.0.iter().map(|&(low, _)| low - 1).chain([most]);
        Words(starts.zip(ends).filter(|(low, high)| low <= high).collect())
    }

    pub fn intersection(&self, other: &Words) -> Words {
        let (mut mine, mut theirs, mut common) = (&self.0[..], &other.0[..], vec![]);
        while let (Some(&(a, b)), Some(&(c, d))) = (mine.first(), theirs.first()) {
            if a.max(c) <= b.min(d) {
                common.push((a.max(c), b.min(d)));
            }
            if b < d { mine = &mine[1..] } else { theirs = &theirs[1..] }
        }
        Words(common)
    }

    /// `sign * member + offset` for each member, where `sign` is 1 or -1.
    pub fn moved(&self, sign: i64, offset: i64, target: Target) -> Words {
        let moved = |&(low, high): &(i64, i64)| {
            let (low, high) = (sign * low + offset, sign * high + offset);
            Words::between(low.min(high), low.max(high), target).0
        };
        let mut intervals: Vec<_> = self.0.iter().flat_map(moved).collect();
        intervals.sort_unstable();
        Words(intervals)
    }
}
