//! Keeps the manual's step counts and its plot true. `REVTAIL_UPDATE=1` rewrites them.

#[path = "../../benches/code/input.rs"]
mod input;
#[path = "../../benches/code/table.rs"]
mod table;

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

#[test]
fn the_table_is_what_the_benchmark_prints() {
    let table = table::table();
    keep_true("docs/performance.md", |page| {
        let (before, rest) = page.split_at(page.find(table.lines().next().unwrap()).unwrap());
        format!("{before}{table}\n{}", rest.split_once("\n\n").unwrap().1)
    });
}

#[test]
fn the_plot_is_what_its_command_draws() {
    let command = "bench examples/lists.hs increment --sizes 0,200,400,600,800,1000 --plot";
    assert!(include_str!("../../docs/performance.md").contains(command));
    keep_true("docs/images/increment.svg", |_| revtail(command.split(' ').chain(["-"])).succeeds());
}
