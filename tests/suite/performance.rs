//! Keeps the manual's step counts and its plot true. `REVTAIL_UPDATE=1` rewrites them.

#[path = "../../benches/code/kernels.rs"]
mod kernels;
#[path = "../../benches/code/measure.rs"]
mod measure;
#[path = "../../benches/code/strategies.rs"]
mod strategies;

use revtail::Strategy::Loop;

use crate::binary::revtail;

/// `truthful` makes what the file should hold from what it does hold.
fn keep_true(file: &str, truthful: impl FnOnce(&str) -> String) {
    let path = format!("{}/{file}", env!("CARGO_MANIFEST_DIR"));
    let held = std::fs::read_to_string(&path).unwrap();
    let truth = truthful(&held);
    if std::env::var_os("REVTAIL_UPDATE").is_some() {
        std::fs::write(&path, &truth).unwrap();
    } else {
        assert!(held == truth, "{file} is out of date, and `REVTAIL_UPDATE=1` makes it\n{truth}");
    }
}

/// `page` with `table` in place of the one that has the same heading.
fn with_table(page: &str, table: &str) -> String {
    let (before, rest) = page.split_at(page.find(table.lines().next().unwrap()).unwrap());
    format!("{before}{table}\n{}", rest.split_once("\n\n").unwrap().1)
}

/// `page` with the row that starts with `first` made of these cells.
fn with_row(page: &str, first: &str, cells: &[String]) -> String {
    let row = page.lines().find(|line| line.starts_with(&format!("| {first} |"))).unwrap();
    page.replace(row, &format!("| {first} | {} |", cells.join(" | ")))
}

#[test]
fn the_tables_are_what_the_benchmark_prints() {
    let (kernels, rows) = (kernels::table(), strategies::rows());
    let by_loop = |function| {
        let is_it = |row: &&strategies::Row| row.function == function && row.strategy == Loop;
        rows.iter().find(is_it).unwrap().pisa_steps.to_string()
    };
    let beside_peers = ["fibonacci", "reverse", "snoc"].map(by_loop);
    keep_true("README.md", |page| with_row(&with_table(page, &kernels), "revtail", &beside_peers));
    keep_true("docs/performance.md", |page| {
        with_table(&with_table(page, &kernels), &strategies::table(&rows))
    });
}

#[test]
fn the_plot_is_what_its_command_draws() {
    let command = "bench examples/lists.hs increment --sizes 0,200,400,600,800,1000 --plot";
    assert!(include_str!("../../docs/performance.md").contains(command));
    keep_true("docs/images/increment.svg", |_| revtail(command.split(' ').chain(["-"])).succeeds());
}
