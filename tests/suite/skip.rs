//! The notice of a test that lacks a tool.

use std::io::Write;

/// Says what was not tested. `cargo test` hides what `eprintln!` prints, but not this.
pub fn skipped(reason: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    let notice = format!("SKIPPED {test}: {reason}\n");
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
}
