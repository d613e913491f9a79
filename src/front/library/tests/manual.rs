//! Writes the tables of `docs/library.md`. `REVTAIL_UPDATE=1` brings the page up to date.

use std::fmt::Write;

use super::{Documented, topics};

/// The page's own text ends here.
const MARKER: &str = "<!-- What follows is generated from src/front/library. -->\n";

fn row(Documented { name, declaration, comment, class }: &Documented) -> String {
    let declaration = match (declaration.split_once(" :: "), class) {
        (Some((_, of_type)), Some(class)) => format!("{name} :: {class} => {of_type}"),
        (None, _) if !declaration.starts_with("type") && !declaration.contains("LT") => {
            declaration.split(" = ").next().unwrap_or(declaration).into()
        }
        _ => declaration.to_string(),
    };
    let escaped = |text: &str| text.replace('|', "\\|");
    format!("| `{}` | {} |\n", escaped(&declaration), escaped(comment))
}

#[test]
fn the_manual_lists_the_library() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/library.md");
    let held = std::fs::read_to_string(path).unwrap();
    let mut page =
        format!("{}{MARKER}", held.split_once(MARKER).expect("the page has its marker").0);
    for topic in topics() {
        let heading = topic.title.split(". ").next().unwrap_or(topic.title).trim_end_matches('.');
        write!(page, "\n## {heading}\n\n").unwrap();
        if let Some((_, remark)) = topic.title.split_once(". ") {
            write!(page, "{remark}\n\n").unwrap();
        }
        page += "| Name | Meaning |\n|---|---|\n";
        page.extend(topic.names.iter().map(row));
    }
    if std::env::var_os("REVTAIL_UPDATE").is_some() {
        std::fs::write(path, page).unwrap();
    } else {
        assert!(held == page, "docs/library.md is out of date, and `REVTAIL_UPDATE=1` rewrites it");
    }
}
