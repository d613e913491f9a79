//! A comparison as a table for people, and as CSV and JSON for programs.

use revtail_simulator::Direction;
use serde_json::json;

use super::comparison::{Comparison, Measure, ratio};
use super::contest::{Cost, Miss, Row};
use crate::run::{Strategy, direction_name};

/// The figures of a run, with their names in CSV and JSON. The first three grow with the size.
const FIGURES: [(Measure, &str); 4] = [
    (Measure::Steps, "steps"),
    (Measure::Stack, "stack_words"),
    (Measure::Heap, "heap_words"),
    (Measure::Code, "code_words"),
];

impl Comparison {
    pub(super) fn title(&self) -> String {
        let backward = if self.direction == Direction::Backward { ", backward," } else { "" };
        format!("{}{backward} on {}", self.function, self.target)
    }

    /// Each run, with its row and the index of its strategy.
    fn runs(&self) -> impl Iterator<Item = (&Row, usize, &Result<Cost, Miss>)> {
        self.rows.iter().flat_map(|row| [0, 1].map(|by| (row, by, &row.costs[by])))
    }

    pub fn table(&self) -> String {
        let heading = ["n", "strategy", "steps", "stack", "heap", "code", "ratio"];
        let mut lines = vec![(heading.map(String::from).to_vec(), "")];
        let shown = |ratio: Option<f64>| ratio.map(|ratio| format!("{ratio:.2}"));
        for (row, by, cost) in self.runs() {
            let mut cells = vec![row.size.to_string(), Strategy::ALL[by].name().into()];
            if let Ok(cost) = cost {
                cells.extend(FIGURES.map(|(measure, _)| measure.of(*cost).to_string()));
                cells.extend(shown(row.ratio(Measure::Steps).filter(|_| by == 1)));
            }
            lines.push((cells, cost.as_ref().map_or_else(Miss::summary, |_| "")));
        }
        let mut legend = "Stack, heap and code are in words; stack and heap are peaks beyond the \
            arguments.\nThe ratio is recursion's steps over the loop's. Each figure is from a \
            confirmed run.\n"
            .to_owned();
        if let Some(slope) = self.slopes().pop() {
            lines.push((vec![], ""));
            for (by, strategy) in Strategy::ALL.into_iter().enumerate() {
                let mut cells = vec!["an element".into(), strategy.name().into()];
                cells.extend(FIGURES[..3].iter().map(|it| format!("{:.2}", slope.of(it.0)[by])));
                cells.push(String::new());
                cells.extend(shown(ratio(slope.of(Measure::Steps)).filter(|_| by == 1)));
                lines.push((cells, ""));
            }
            let [small, large] = slope.sizes;
            legend += &match self.rows.iter().find(|row| row.size == small) {
                Some(_) => {
                    format!("The cost an element is the slope from n = {small} to {large}.\n")
                }
                None => "With only one size, the cost an element includes the fixed cost.\n".into(),
            };
        }
        let parts = [
            format!("{}: {}\n", self.title(), printable(&self.inputs)),
            aligned(&lines),
            self.verdict(),
            legend,
        ];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// A line for each run. Its cost an element is the slope from the size before it.
    pub fn csv(&self) -> String {
        let mut text = "function,target,size,strategy,steps,stack_words,heap_words,code_words,\
            steps_per_element,steps_ratio,status\n"
            .to_owned();
        let slopes = self.slopes();
        let decimal = |figure: Option<f64>| figure.map(|it| format!("{it:.4}")).unwrap_or_default();
        for (row, by, cost) in self.runs() {
            let mut cells = vec![csv_text(&self.function), self.target_name()];
            cells.extend([row.size.to_string(), Strategy::ALL[by].name().into()]);
            cells.extend(FIGURES.map(|(measure, _)| {
                cost.as_ref().map(|&cost| measure.of(cost).to_string()).unwrap_or_default()
            }));
            let slope = slopes.iter().find(|slope| slope.sizes[1] == row.size);
            cells.push(decimal(slope.map(|slope| slope.of(Measure::Steps)[by])));
            cells.push(decimal(row.ratio(Measure::Steps)));
            cells.push(cost.as_ref().map_or_else(Miss::summary, |_| "confirmed").into());
            text += &(cells.join(",") + "\n");
        }
        text
    }

    pub fn json(&self) -> serde_json::Value {
        let run = |(row, by, cost): (&Row, usize, &Result<Cost, Miss>)| {
            let mut run = json!({ "size": row.size, "strategy": Strategy::ALL[by].name() });
            match cost {
                Ok(cost) => FIGURES.iter().for_each(|it| run[it.1] = it.0.of(*cost).into()),
                Err(miss) => run["error"] = miss.summary().into(),
            }
            run["confirmed"] = cost.is_ok().into();
            run
        };
        let per_element = self.slopes().pop().map(|slope| {
            let mut costs = json!({ "sizes": slope.sizes });
            for (by, strategy) in Strategy::ALL.into_iter().enumerate() {
                for &(measure, name) in &FIGURES[..3] {
                    costs[strategy.name()][name] = slope.of(measure)[by].into();
                }
            }
            costs["steps_ratio"] = ratio(slope.of(Measure::Steps)).into();
            costs["linear"] = self.is_linear().into();
            costs
        });
        let wins = |measure| self.wins(Strategy::Recursion, measure);
        json!({
            "file": self.file,
            "function": self.function,
            "target": self.target_name(),
            "direction": direction_name(self.direction),
            "inputs": self.inputs,
            "runs": self.runs().map(run).collect::<Vec<_>>(),
            "per_element": per_element,
            "recursion_wins": {
                "steps": wins(Measure::Steps),
                "memory": wins(Measure::Memory),
                "code": wins(Measure::Code),
            },
        })
    }

    /// As `--target` takes it.
    fn target_name(&self) -> String {
        match self.target {
            revtail_isa::Target::Pisa => "pisa".into(),
            revtail_isa::Target::Bob => "bob".into(),
        }
    }
}

/// Lines of cells, each with a remark after it. The second column is words, and the rest numbers.
fn aligned(lines: &[(Vec<String>, &str)]) -> String {
    let width = |column: usize| {
        lines.iter().filter_map(|(cells, _)| cells.get(column)).map(String::len).max().unwrap_or(0)
    };
    let mut text = String::new();
    for (cells, remark) in lines {
        let padded = cells.iter().enumerate().map(|(column, cell)| match (column, width(column)) {
            (1, width) => format!("{cell:width$}  "),
            (_, width) => format!("{cell:>width$}  "),
        });
        text += (padded.collect::<String>() + remark).trim_end();
        text.push('\n');
    }
    text
}

/// Without the characters that a terminal would obey or XML would refuse.
pub(super) fn printable(text: &str) -> String {
    text.replace(
        |each: char| each.is_control() || matches!(each, '\u{FFFE}' | '\u{FFFF}'),
        "\u{FFFD}",
    )
}

/// One field, which a spreadsheet will not take for a formula.
fn csv_text(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let field = format!("{guard}{}", printable(text));
    if field.contains([',', '"']) { format!("\"{}\"", field.replace('"', "\"\"")) } else { field }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_one_field_of_text() {
        let fields = ["go'", "=+=", "a,\"b\"\n"].map(csv_text);
        assert_eq!(fields, ["go'", "'=+=", "\"a,\"\"b\"\"\u{FFFD}\""]);
    }
}
