//! An axis for counts: its range, its ticks, and where a count lies on it.

/// The share of a logarithmic axis that is set aside for zero, below a break.
const ZERO_SHARE: f64 = 0.14;
const MOST_INTERVALS: u64 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    /// From zero.
    Linear { step: u64, steps: u64 },
    /// Between two powers of ten.
    Logarithmic { low: u32, high: u32, has_zero: bool },
}

pub(super) struct Tick {
    /// From 0 to 1 along the axis.
    pub place: f64,
    pub label: Option<Label>,
}

pub(super) enum Label {
    Plain(String),
    PowerOfTen(u32),
}

impl Axis {
    /// Logarithmic if that is `wanted` and some count is above one.
    pub fn holding(counts: &[u64], wanted: bool) -> Axis {
        let most = counts.iter().copied().max().unwrap_or(0);
        if wanted && most > 1 {
            let least = counts.iter().copied().filter(|&count| count > 0).min().unwrap_or(most);
            let high = (most - 1).ilog10() + 1;
            let low = least.ilog10().min(high - 1);
            return Axis::Logarithmic { low, high, has_zero: counts.contains(&0) };
        }
        let mut round = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
        let step = round.find(|&step| most.div_ceil(step) <= MOST_INTERVALS).unwrap_or(most);
        Axis::Linear { step, steps: most.div_ceil(step).max(1) }
    }

    /// From 0 to 1.
    pub fn place(self, count: f64) -> f64 {
        match self {
            Axis::Linear { step, steps } => count / (step as f64 * steps as f64),
            Axis::Logarithmic { .. } if count == 0.0 => 0.0,
            Axis::Logarithmic { low, high, has_zero } => {
                let start = if has_zero { ZERO_SHARE } else { 0.0 };
                start + (1.0 - start) * (count.log10() - f64::from(low)) / f64::from(high - low)
            }
        }
    }

    /// Where the axis is broken, between zero and the powers of ten.
    pub fn gap(self) -> Option<f64> {
        matches!(self, Axis::Logarithmic { has_zero: true, .. }).then_some(ZERO_SHARE / 2.0)
    }

    pub fn ticks(self) -> Vec<Tick> {
        let tick = |count: f64, label| Tick { place: self.place(count), label };
        match self {
            Axis::Linear { step, steps } => (0..=steps)
                .map(|index| index.saturating_mul(step))
                .map(|count| tick(count as f64, Some(Label::Plain(short(count)))))
                .collect(),
            Axis::Logarithmic { low, high, has_zero } => {
                let mut ticks = vec![];
                ticks.extend(has_zero.then(|| tick(0.0, Some(Label::Plain("0".into())))));
                for power in low..=high {
                    let count = 10f64.powi(power as i32);
                    ticks.push(tick(count, Some(Label::PowerOfTen(power))));
                    if power < high && u64::from(high - low) <= MOST_INTERVALS {
                        ticks.extend((2..10).map(|digit| tick(count * f64::from(digit), None)));
                    }
                }
                ticks
            }
        }
    }
}

/// A round count in a few characters.
fn short(count: u64) -> String {
    match count {
        0..100_000 => count.to_string(),
        100_000..1_000_000 => format!("{}k", count as f64 / 1e3),
        1_000_000..1_000_000_000 => format!("{}M", count as f64 / 1e6),
        _ => format!("{}G", count as f64 / 1e9),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_count_lies_on_the_axis_and_in_order() {
        let samples: [&[u64]; 7] =
            [&[], &[0], &[1], &[10], &[0, 1, 7], &[10, 1000], &[0, 3, 999, 1001, u64::MAX]];
        for (counts, wanted) in samples.into_iter().flat_map(|it| [(it, false), (it, true)]) {
            let axis = Axis::holding(counts, wanted);
            let places: Vec<_> = counts.iter().map(|&count| axis.place(count as f64)).collect();
            assert!(places.is_sorted() && places.iter().all(|it| (0.0..=1.0).contains(it)));
            assert!(axis.ticks().iter().filter(|tick| tick.label.is_some()).count() >= 2);
        }
    }

    #[test]
    fn ranges_are_round_and_tight() {
        assert_eq!(Axis::holding(&[3, 95], false), Axis::Linear { step: 20, steps: 5 });
        let expected = Axis::Logarithmic { low: 1, high: 3, has_zero: true };
        assert_eq!(Axis::holding(&[0, 10, 1000], true), expected);
    }
}
