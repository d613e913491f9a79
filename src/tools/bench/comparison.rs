//! The conclusions from a contest's rows: the cost an element, the ratios, and who wins where.

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::contest::{Cost, Row};
use crate::run::Strategy;

/// A cost an element that changes by more than this factor between sizes is not called linear.
const MOST_LINEAR_DRIFT: f64 = 1.25;

pub(crate) struct Comparison {
    pub file: String,
    pub function: String,
    pub target: Target,
    pub direction: Direction,
    /// What the values of size n are.
    pub inputs: String,
    /// By ascending size.
    pub rows: Vec<Row>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Measure {
    Steps,
    Stack,
    Heap,
    /// Stack and heap together.
    Memory,
    Code,
}

/// What each further element costs between two sizes.
#[derive(Clone, Copy)]
pub(super) struct Slope {
    pub sizes: [usize; 2],
    costs: [[Cost; 2]; 2],
}

impl Measure {
    pub fn of(self, cost: Cost) -> u64 {
        match self {
            Measure::Steps => cost.steps,
            Measure::Stack => cost.stack_words,
            Measure::Heap => cost.heap_words,
            Measure::Memory => cost.stack_words + cost.heap_words,
            Measure::Code => cost.code_words,
        }
    }
}

/// Recursion's figure over the loop's.
pub(super) fn ratio([by_loop, by_recursion]: [f64; 2]) -> Option<f64> {
    (by_loop > 0.0 && by_recursion >= 0.0).then(|| by_recursion / by_loop)
}

impl Row {
    fn both(&self) -> Option<[Cost; 2]> {
        let [Ok(by_loop), Ok(by_recursion)] = self.costs else { return None };
        Some([by_loop, by_recursion])
    }

    pub(super) fn ratio(&self, measure: Measure) -> Option<f64> {
        ratio(self.both()?.map(|cost| measure.of(cost) as f64))
    }
}

impl Slope {
    pub fn of(self, measure: Measure) -> [f64; 2] {
        let ([small, large], elements) = (self.costs, (self.sizes[1] - self.sizes[0]) as f64);
        [0, 1].map(|by| (measure.of(large[by]) as f64 - measure.of(small[by]) as f64) / elements)
    }
}

impl Comparison {
    /// The sizes at which both strategies have figures.
    fn complete(&self) -> Vec<(usize, [Cost; 2])> {
        self.rows.iter().filter_map(|row| Some((row.size, row.both()?))).collect()
    }

    /// One between each two neighbouring sizes. A lone size is compared with nothing at size 0.
    pub(super) fn slopes(&self) -> Vec<Slope> {
        let mut points = self.complete();
        if let [(1.., _)] = points[..] {
            let nothing = Cost { steps: 0, stack_words: 0, heap_words: 0, code_words: 0 };
            points.insert(0, (0, [nothing; 2]));
        }
        let slope = |pair: &[(usize, [Cost; 2])]| Slope {
            sizes: [pair[0].0, pair[1].0],
            costs: [pair[0].1, pair[1].1],
        };
        points.windows(2).map(slope).collect()
    }

    /// Whether the last two slopes of steps are alike, if there are two.
    pub(super) fn is_linear(&self) -> bool {
        let [.., earlier, later] = self.slopes()[..] else { return true };
        let mut pairs = earlier.of(Measure::Steps).into_iter().zip(later.of(Measure::Steps));
        pairs.all(|(one, other)| one.max(other) <= one.min(other) * MOST_LINEAR_DRIFT)
    }

    /// The sizes at which `winner` takes less than the other strategy.
    pub(super) fn wins(&self, winner: Strategy, measure: Measure) -> Vec<usize> {
        let own = usize::from(winner == Strategy::Recursion);
        let points = self.complete().into_iter();
        let won = points.filter(|(_, costs)| measure.of(costs[own]) < measure.of(costs[1 - own]));
        won.map(|(size, _)| size).collect()
    }

    /// Sentences, each on a line, that say who wins.
    pub fn verdict(&self) -> String {
        let points = self.complete();
        if points.is_empty() {
            return String::new();
        }
        let mut text = String::new();
        for (measure, name) in
            [(Measure::Steps, "steps"), (Measure::Memory, "memory"), (Measure::Code, "code size")]
        {
            let mut wins = vec![];
            for (strategy, winner) in Strategy::ALL.into_iter().zip(["the loop", "recursion"]) {
                match &self.wins(strategy, measure)[..] {
                    [] => {}
                    all if all.len() == points.len() => wins.push(format!("{winner} wins")),
                    some => wins.push(format!("{winner} wins at n = {}", listed(some))),
                }
            }
            let outcome =
                if wins.is_empty() { "the two are equal".into() } else { wins.join("; ") };
            text += &format!("On {name}, {outcome}.\n");
        }
        let steps = |costs: &[Cost; 2]| costs.map(|cost| cost.steps);
        if points.len() > 1 && points.iter().all(|(_, costs)| steps(costs) == steps(&points[0].1)) {
            text += "The steps do not depend on n. `--input` can put n where it matters.\n";
        } else if !self.is_linear() {
            text += "The cost an element varies with n, so no one figure holds for all sizes.\n";
        }
        text
    }
}

fn listed(sizes: &[usize]) -> String {
    sizes.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_says_where_recursion_wins() {
        let cost = |steps, stack_words, code_words| {
            Ok(Cost { steps, stack_words, heap_words: 0, code_words })
        };
        let row = |size, by_loop, by_recursion| Row {
            size,
            costs: [cost(by_loop, 0, 30), cost(by_recursion, 0, 20)],
        };
        let comparison = Comparison {
            file: "f.hs".into(),
            function: "f".into(),
            target: Target::Pisa,
            direction: Direction::Forward,
            inputs: String::new(),
            rows: vec![row(1, 30, 20), row(2, 40, 39), row(10, 120, 600)],
        };
        assert_eq!(
            comparison.verdict(),
            "On steps, the loop wins at n = 10; recursion wins at n = 1, 2.\n\
             On memory, the two are equal.\n\
             On code size, recursion wins.\n\
             The cost an element varies with n, so no one figure holds for all sizes.\n"
        );
    }
}
