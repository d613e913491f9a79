//! Sets of the values of one number type, as intervals.

use revtail_isa::Target;

use crate::ir::program::Number;

/// The values that a type's bits can hold, in which arithmetic wraps around.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ring {
    pub number: Number,
    target: Target,
}

impl Ring {
    /// A `Char` counts as the `Int` that is its code.
    pub fn new(number: Number, target: Target) -> Self {
        Self { number: if number == Number::Char { Number::Int } else { number }, target }
    }

    /// The least and the greatest value.
    pub fn extremes(self) -> (i128, i128) {
        self.number.range(self.target).into_inner()
    }

    pub fn size(self) -> i128 {
        1 << self.number.width(self.target)
    }

    pub fn wrap(self, value: i128) -> i128 {
        self.number.wrap(value, self.target)
    }

    /// The number nearest to 0 that wraps to the same value.
    pub fn balanced(self, value: i128) -> i128 {
        let unused = 128 - self.number.width(self.target);
        value << unused >> unused
    }
}

/// Sorted, disjoint and inclusive intervals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Words(Vec<(i128, i128)>);

impl Words {
    /// From `low` up to `high`, wrapping around the ends of the ring.
    pub fn between(low: i128, high: i128, ring: Ring) -> Words {
        let (least, most) = ring.extremes();
        let (start, end) = (ring.wrap(low), ring.wrap(high));
        Words(match high.saturating_sub(low) {
            ..0 => vec![],
            span if span >= most - least => vec![(least, most)],
            _ if start <= end => vec![(start, end)],
            _ => vec![(least, end), (start, most)],
        })
    }

    pub fn all(ring: Ring) -> Words {
        Words(vec![ring.extremes()])
    }

    /// `members` must ascend.
    pub fn of(members: impl Iterator<Item = i128>) -> Words {
        let mut intervals: Vec<(i128, i128)> = vec![];
        for member in members {
            match intervals.last_mut() {
                Some((_, high)) if *high + 1 == member => *high = member,
                _ => intervals.push((member, member)),
            }
        }
        Words(intervals)
    }

    pub fn intervals(&self) -> usize {
        self.0.len()
    }

    /// The least and the greatest member.
    pub fn bounds(&self) -> Option<(i128, i128)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    pub fn complement(&self, ring: Ring) -> Words {
        let (least, most) = ring.extremes();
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
    pub fn moved(&self, sign: i128, offset: i128, ring: Ring) -> Words {
        let moved = |&(low, high): &(i128, i128)| {
            let (low, high) = (sign * low + offset, sign * high + offset);
            Words::between(low.min(high), low.max(high), ring).0
        };
        let mut intervals: Vec<_> = self.0.iter().flat_map(moved).collect();
        intervals.sort_unstable();
        Words(intervals)
    }

    /// The values of `ring` that are members once they are divided by `divisor`, rounding down.
    pub fn dividends(&self, divisor: i128, ring: Ring) -> Words {
        let scaled = |&(low, high): &(i128, i128)| {
            (low.saturating_mul(divisor), (high + 1).saturating_mul(divisor).saturating_sub(1))
        };
        Words(self.0.iter().map(scaled).collect()).intersection(&Words::all(ring))
    }
}
