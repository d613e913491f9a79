//! What is known of one word: its bounds, one value between them that it is not, and some bits.

use revtail_isa::Target;

use crate::ir::flowchart::{Change, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    low: i32,
    high: i32,
    hole: Option<i32>,
    /// The bits that are sure to be 0, and those that are sure to be 1.
    zeros: i32,
    ones: i32,
}

impl Range {
    pub fn between(low: i32, high: i32) -> Range {
        Range { low, high, hole: None, zeros: 0, ones: 0 }
    }

    pub fn any(target: Target) -> Range {
        let high = i32::MAX >> (32 - target.word_bits());
        Range::between(!high, high)
    }

    pub fn exactly(word: i32) -> Range {
        Range { zeros: !word, ones: word, ..Range::between(word, word) }
    }

    pub fn constant(self) -> Option<i32> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, word: i32) -> bool {
        (self.low..=self.high).contains(&word)
            && self.hole != Some(word)
            && word & self.zeros == 0
            && !word & self.ones == 0
    }

    /// The same words with tighter bounds, or `None` if there is plainly no such word.
    fn tightened(mut self) -> Option<Range> {
        if self.zeros & self.ones != 0 || self.low > self.high {
            return None;
        }
        if !self.contains(self.low) {
            self.low = self.low.checked_add(1)?;
        }
        if !self.contains(self.high) {
            self.high = self.high.checked_sub(1)?;
        }
        if self.low >= self.high {
            return self.contains(self.low).then(|| Range::exactly(self.low));
        }
        self.hole = self.hole.filter(|hole| (self.low..=self.high).contains(hole));
        Some(self)
    }

    pub fn intersection(self, other: Range) -> Option<Range> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        let hole = other.hole.into_iter().chain(self.hole).find(|hole| (low..=high).contains(hole));
        let (zeros, ones) = (self.zeros | other.zeros, self.ones | other.ones);
        let both = Range { low, high, hole, zeros, ones }.tightened()?;
        both.constant()
            .is_none_or(|word| self.contains(word) && other.contains(word))
            .then_some(both)
    }

    pub fn union(self, other: Range) -> Range {
        let (low, high) = (self.low.min(other.low), self.high.max(other.high));
        let mut holes = self.hole.into_iter().chain(other.hole).chain([0]);
        let hole = holes.find(|&word| {
            low < word && word < high && !self.contains(word) && !other.contains(word)
        });
        Range { low, high, hole, zeros: self.zeros & other.zeros, ones: self.ones & other.ones }
    }

    /// Widening: the union with `next`, but a bound that has moved jumps to -1, 0, 1 or the end of
    /// the word's range, so that the analysis of a loop ends quickly.
    pub fn widened(self, next: Range, target: Target) -> Range {
        let (mut wider, any) = (self.union(next), Range::any(target));
        if wider.low < self.low && wider.low != wider.low.signum() {
            wider.low = if wider.low > 0 { 1 } else { any.low };
        }
        if wider.high > self.high && wider.high != wider.high.signum() {
            wider.high = if wider.high < 0 { -1 } else { any.high };
        }
        if (wider.zeros, wider.ones) != (self.zeros, self.ones) {
            (wider.zeros, wider.ones) = (wider.zeros & 1, wider.ones & 1);
        }
        wider
    }

    /// The part of this range that can stand in `relation` to some word of `right`.
    pub fn satisfying(self, relation: Relation, right: Range) -> Option<Range> {
        let all = Range::between(i32::MIN, i32::MAX);
        self.intersection(match relation {
            Relation::Equal => right,
            Relation::NotEqual => Range { hole: right.constant(), ..all },
            Relation::Less => Range { high: right.high.checked_sub(1)?, ..all },
            Relation::LessOrEqual => Range { high: right.high, ..all },
            Relation::Greater => Range { low: right.low.checked_add(1)?, ..all },
            Relation::GreaterOrEqual => Range { low: right.low, ..all },
            Relation::Even => Range { zeros: 1, ..all },
            Relation::Odd => Range { ones: 1, ..all },
        })
    }

    /// The bits that are sure to be 0, counting those that the bounds rule out.
    fn sure_zeros(self) -> i32 {
        let unused =
            if self.low >= 0 { !(u32::MAX.unbounded_shr(self.high.leading_zeros())) } else { 0 };
        self.zeros | unused as i32
    }

    fn of_bits(zeros: i32, ones: i32, target: Target) -> Range {
        let bounds = if zeros < 0 { Range::between(ones, !zeros) } else { Range::any(target) };
        Range { zeros, ones, ..bounds }
    }

    pub fn and(self, other: Range, target: Target) -> Range {
        Range::of_bits(self.sure_zeros() | other.sure_zeros(), self.ones & other.ones, target)
    }

    fn xor(self, other: Range, target: Target) -> Range {
        let (zeros, other_zeros) = (self.sure_zeros(), other.sure_zeros());
        let same = zeros & other_zeros | self.ones & other.ones;
        Range::of_bits(same, zeros & other.ones | self.ones & other_zeros, target)
    }

    /// The range of a result whose bounds and hole are given exactly, before it wraps to a word.
    fn wrapped(low: i64, high: i64, hole: Option<i64>, target: Target) -> Range {
        let fits = |exact: i64| i64::from(target.wrap(exact)) == exact;
        let hole = hole.map(|hole| target.wrap(hole));
        if fits(low) && fits(high) {
            return Range { hole, ..Range::between(low as i32, high as i32) };
        }
        let has_gap = high - low + 1 < 1 << target.word_bits();
        let nearest = if fits(low) { low - 1 } else { high + 1 };
        Range { hole: hole.or(has_gap.then(|| target.wrap(nearest))), ..Range::any(target) }
    }

    fn negated(self, target: Target) -> Range {
        let minus = |word: i32| -i64::from(word);
        Range::wrapped(minus(self.high), minus(self.low), self.hole.map(minus), target)
    }

    fn plus(self, other: Range, target: Target) -> Range {
        let sum = |a: i32, b: i32| i64::from(a) + i64::from(b);
        let hole = self.hole.zip(other.constant()).map(|(hole, addend)| sum(hole, addend));
        Range::wrapped(sum(self.low, other.low), sum(self.high, other.high), hole, target)
    }

    /// The range after `change`, whose source is in the range `source`.
    pub fn changed(self, change: Change, source: Range, target: Target) -> Range {
        if let (Some(word), Some(source)) = (self.constant(), source.constant()) {
            return Range::exactly(change.apply(word, source, target));
        }
        let changed = match change {
            Change::Add(_) | Change::Xor(_) if self.constant() == Some(0) => source,
            Change::Add(_) => self.plus(source, target),
            Change::Subtract(_) => self.plus(source.negated(target), target),
            Change::Xor(_) => self.xor(source, target),
            Change::Negate => self.negated(target),
            Change::Rotate(_) => {
                let rotate = |word: i32| change.apply(word, 0, target);
                Range::of_bits(rotate(self.sure_zeros()), rotate(self.ones), target)
            }
            Change::Double | Change::Halve => Range::any(target),
        };
        changed.tightened().unwrap_or(changed)
    }
}
