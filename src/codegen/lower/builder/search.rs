//! Plans the tests that tell cases of one word apart: a binary search, by the cheapest branches.

use std::ops::RangeInclusive;

use revtail_isa::Target;

use super::{Builder, Slot};
use crate::ir::flowchart::{Operand, Relation, Source, Test};
use crate::ir::program::{ConstructorId, Operator};
use crate::ir::representation::{Form, Scheme};
use crate::ir::value::word_range;

/// Up to this many scattered cases are tried one by one.
const FEW_CASES: usize = 3;

/// What a case stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Constructor(ConstructorId),
    Word(i32),
}

/// Each case has one leaf.
#[derive(Debug)]
pub(crate) enum Search {
    /// `key` is the word last tested, if that is now known.
    Case { index: usize, key: Option<i32> },
    /// None of the cases.
    Other,
    /// Where the test holds, and where it fails.
    Split(Test, Box<[Search; 2]>),
    /// The inner search tests `slot`, which must first be made from `source`.
    Derive { slot: Slot, source: Source, inner: Box<Search> },
}

impl Search {
    /// The first answer that `find` gives for one of the cases.
    pub fn find<T>(&self, find: &impl Fn(usize) -> Option<T>) -> Option<T> {
        match self {
            Search::Case { index, .. } => find(*index),
            Search::Other => None,
            Search::Split(_, sides) => sides.iter().find_map(|side| side.find(find)),
            Search::Derive { inner, .. } => inner.find(find),
        }
    }
}

/// The keys that lead to one outcome.
struct Segment {
    low: i32,
    high: i32,
    outcome: Search,
}

impl Segment {
    fn case(keys: RangeInclusive<i32>, index: usize) -> Segment {
        let (low, high) = keys.into_inner();
        Segment { low, high, outcome: Search::Case { index, key: (low == high).then_some(low) } }
    }

    fn is_case(&self) -> bool {
        !matches!(self.outcome, Search::Other)
    }
}

impl Builder<'_> {
    /// Finds the case of the value that starts with `word`. There is at least one, and they differ.
    pub fn search(&mut self, word: Slot, cases: &[Key]) -> Search {
        let layout = self.layout;
        let among =
            |slot, domain, segments| Planner { slot, domain, target: layout.target }.plan(segments);
        let (mut segments, mut headers) = (vec![], vec![]);
        for (index, &case) in cases.iter().enumerate() {
            match case {
                Key::Word(key) => segments.push(Segment::case(key..=key, index)),
                Key::Constructor(constructor) => match layout.form(constructor) {
                    Form::Cell { header: Some(key), .. } => {
                        headers.push((constructor, Segment::case(key..=key, index)));
                    }
                    _ => segments.push(Segment::case(layout.keys(constructor), index)),
                },
            }
        }
        let Key::Constructor(first) = cases[0] else {
            return among(word, word_range(layout.target), segments);
        };
        let data = layout.data_of(first);
        if let Some(&(boxed, _)) = headers.first() {
            let (slot, source) = (self.slot(), Source::Memory { cell: word, offset: 0 });
            let headers = headers.into_iter().map(|(_, segment)| segment).collect();
            let inner = Box::new(among(slot, layout.all_headers(data), headers));
            let (low, high) = layout.keys(boxed).into_inner();
            segments.push(Segment { low, high, outcome: Search::Derive { slot, source, inner } });
        }
        match layout.scheme(data) {
            Scheme::LowBits(bits) => {
                let (slot, mask) = (self.slot(), Operand::Constant((1 << bits) - 1));
                let source = Source::Binary(Operator::BitAnd, word.into(), mask);
                let inner = Box::new(among(slot, layout.all_keys(data), segments));
                Search::Derive { slot, source, inner }
            }
            scheme => {
                let mut search = among(word, layout.all_keys(data), segments);
                if let Search::Split(test, _) = &mut search {
                    test.narrow &= scheme != Scheme::Counter || layout.target == Target::Bob;
                }
                search
            }
        }
    }
}

struct Planner {
    slot: Slot,
    /// All that the slot may hold.
    domain: RangeInclusive<i32>,
    target: Target,
}

impl Planner {
    fn plan(&self, mut cases: Vec<Segment>) -> Search {
        cases.sort_by_key(|case| case.low);
        let (mut segments, mut next) = (vec![], Some(*self.domain.start()));
        for case in cases {
            if let Some(low) = next.filter(|&low| low < case.low) {
                segments.push(Segment { low, high: case.low - 1, outcome: Search::Other });
            }
            next = case.high.checked_add(1);
            segments.push(case);
        }
        if let Some(low) = next.filter(|low| self.domain.contains(low)) {
            segments.push(Segment { low, high: *self.domain.end(), outcome: Search::Other });
        }
        self.split(segments)
    }

    fn split(&self, mut segments: Vec<Segment>) -> Search {
        let count = segments.len();
        if count == 1 {
            return segments.remove(0).outcome;
        }
        let is_few = segments.iter().filter(|segment| segment.is_case()).count() <= FEW_CASES;
        let is_island = |three: &[Segment]| !three[0].is_case() && !three[2].is_case();
        if is_few && let Some(before) = segments.windows(3).position(is_island) {
            let island = segments.remove(before + 1);
            segments[before].high = segments.remove(before + 1).high;
            let test = self.test(Relation::Equal, island.low);
            return Search::Split(test, Box::new([island.outcome, self.split(segments)]));
        }
        // A loop mostly meets cells, so they are told from nullary constructors first.
        let is_cell = |segment: &Segment| segment.is_case() && segment.low < segment.high;
        let only_last = is_cell(&segments[count - 1]) && !is_cell(&segments[0]);
        let upper = segments.split_off(if only_last { count - 1 } else { count / 2 });
        let extent = |side: &[Segment]| (side[0].low, side[side.len() - 1].high);
        let test = self.is_lower(extent(&segments), extent(&upper));
        Search::Split(test, Box::new([self.split(segments), self.split(upper)]))
    }

    /// A test that holds for the lower of two adjacent ranges, and fails for the upper.
    fn is_lower(&self, (least, below): (i32, i32), (above, most): (i32, i32)) -> Test {
        use Relation::*;
        let pisa = self.target == Target::Pisa;
        let (one_lower, one_upper) = (least == below, above == most);
        let prefers_equality = pisa || !self.test(Less, above).narrow;
        let (relation, constant) = match (below, above) {
            (0, _) if pisa && one_lower => (Equal, 0),
            (_, 0) if pisa && one_upper => (NotEqual, 0),
            (_, 0) => (Less, 0),
            _ if !pisa && one_lower && one_upper => (if below % 2 == 0 { Even } else { Odd }, 0),
            (0, _) => (LessOrEqual, 0),
            _ if prefers_equality && one_lower => (Equal, below),
            _ if prefers_equality && one_upper => (NotEqual, above),
            _ => (Less, above),
        };
        self.test(relation, constant)
    }

    fn test(&self, relation: Relation, constant: i32) -> Test {
        let reach = word_range(self.target).end().unsigned_abs();
        let ends = [self.domain.start(), self.domain.end()];
        let narrow = ends.iter().all(|end| end.abs_diff(constant) <= reach);
        Test { relation, left: self.slot, right: Operand::Constant(constant), narrow }
    }
}
