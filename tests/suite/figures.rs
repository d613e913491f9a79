//! Steps, memory and code size of every example, so that a change to a pass shows what it does.

use rayon::prelude::*;

use crate::binary::revtail;
use crate::cases::{Case, cases_in};

const HEADING: &str = "\
Each function runs forward on its first case.

                                     --------- loop --------    ------ recursion ------
function                     target  steps stack  heap  code    steps stack  heap  code";

fn first_cases() -> Vec<Case> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let names = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut files: Vec<_> = names.filter(|name| name.ends_with(".hs")).collect();
    files.sort();
    let mut cases: Vec<_> =
        files.iter().flat_map(|name| cases_in(&format!("examples/{name}"))).collect();
    cases.retain(|case| case.expected.is_some() && !case.is_backward);
    cases.dedup_by_key(|case| (case.file.clone(), case.function.clone()));
    cases
}

fn figures(case: &Case, target: &str, strategy: &str) -> [u64; 4] {
    let command = ["run", &case.file, &case.function, "--target", target, "--strategy", strategy];
    let values = case.values.iter().map(String::as_str);
    let report = revtail(command.into_iter().chain(values).chain(["--json"])).succeeds();
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_eq!(report["value"].as_str(), case.expected.as_deref());
    ["steps", "stack_words", "heap_words", "code_words"].map(|key| report[key].as_u64().unwrap())
}

fn line(name: &str, target: &str, by_strategy: [[u64; 4]; 2]) -> String {
    let [by_loop, by_recursion] =
        by_strategy.map(|figures| figures.map(|figure| format!(" {figure:5}")).concat());
    format!("{name:28} {target:6} {by_loop}   {by_recursion}")
}

#[test]
fn examples() {
    let (cases, mut lines) = (first_cases(), vec![HEADING.to_owned()]);
    for target in ["pisa", "bob"] {
        let measure = |case| ["loop", "recursion"].map(|by| figures(case, target, by));
        let rows: Vec<_> = cases.par_iter().map(measure).collect();
        for (case, &row) in cases.iter().zip(&rows) {
            let file = case.file.trim_start_matches("examples/").trim_end_matches(".hs");
            lines.push(line(&format!("{file}.{}", case.function), target, row));
        }
        let total = |by: usize| std::array::from_fn(|at| rows.iter().map(|row| row[by][at]).sum());
        lines.extend([line("total", target, [0, 1].map(total)), String::new()]);
    }
    insta::assert_snapshot!(lines.join("\n").trim_end());
}
