//! `compile --emit dot`, and `--emit flow` going backward.

use std::path::Path;
use std::process::Command;

use crate::binary::{finish, revtail};

fn emit(form: &str, file: &str, function: &str, options: &[&str]) -> String {
    revtail([&["compile", file, function, "--emit", form], options].concat()).succeeds()
}

/// None if Graphviz is not installed.
fn svg(dot: &str) -> Option<String> {
    if Command::new("dot").arg("-V").output().is_err() {
        crate::skip::skipped("Graphviz is not installed");
        return None;
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, dot).unwrap();
    let finished = finish(Command::new("dot").arg("-Tsvg").arg(file.path()));
    assert_eq!(finished.stderr, "");
    Some(finished.succeeds())
}

/// The texts that a picture shows, which do not depend on the version of Graphviz.
fn texts(svg: &str) -> Vec<&str> {
    let lines = svg.lines().filter_map(|line| line.strip_suffix("</text>")?.split_once('>'));
    let mut texts: Vec<_> = lines.map(|(_, text)| text).collect();
    texts.sort_unstable();
    texts
}

#[test]
fn the_picture_in_the_manual_is_current() {
    let images = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/images");
    let stored = |name| std::fs::read_to_string(images.join(name)).unwrap();
    let dot = emit("dot", "examples/lists.hs", "reverse", &[]);
    let svg = svg(&dot);
    if std::env::var_os("REVTAIL_UPDATE").is_some() && dot != stored("reverse.dot") {
        std::fs::write(images.join("reverse.svg"), svg.as_ref().expect("Graphviz")).unwrap();
        std::fs::write(images.join("reverse.dot"), &dot).unwrap();
    }
    assert_eq!(dot, stored("reverse.dot"), "REVTAIL_UPDATE=1 draws it again");
    if let Some(svg) = svg {
        assert_eq!(texts(&svg), texts(&stored("reverse.svg")));
    }
}

#[test]
fn a_loop_has_the_names_of_its_parameters() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("walk.hs");
    let source = "walk :: Int -> (Int, Int) -> (Int, Int)\n\
                  walk 0 state = state\n\
                  walk n (place, speed) = let further = place + speed in walk (n - 1) (further, speed)";
    std::fs::write(&path, source).unwrap();
    let dot = emit("dot", path.to_str().unwrap(), "walk", &[]);
    assert!(dot.contains("place += speed"), "{dot}");
}

#[test]
fn names_and_paths_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a \"b\" \\N &lt; <c>\n.hs");
    std::fs::write(&path, "node' (größe, edge) = (größe + edge, edge)").unwrap();
    let Some(svg) = svg(&emit("dot", path.to_str().unwrap(), "node'", &[])) else { return };
    assert!(svg.contains("a &quot;b&quot; \\N &amp;lt; &lt;c&gt;\u{fffd}.hs: node&#39;"), "{svg}");
    assert!(texts(&svg).contains(&"größe += edge"), "{svg}");
}

#[test]
fn every_circle_and_diamond_has_a_yes_and_a_no() {
    let dot = emit("dot", "examples/trees.hs", "serialise", &[]);
    let forks = dot.matches("shape=circle").count() + dot.matches("shape=diamond").count();
    let Some(svg) = svg(&dot) else { return };
    let count = |word| texts(&svg).iter().filter(|text| **text == word).count();
    assert!(forks > 0);
    assert_eq!([count("yes"), count("no")], [forks; 2]);
}

#[test]
fn graphviz_takes_calls_and_printing() {
    let options = ["--strategy=recursion", "--input=([\"a\"],\"b\")", "--print"];
    let Some(svg) = svg(&emit("dot", "examples/lists.hs", "snoc", &options)) else { return };
    assert!(texts(&svg).iter().any(|text| text.starts_with("call snoc")), "{svg}");
}

#[test]
fn a_recursive_function_that_is_turned_round_still_calls_itself() {
    for form in ["flow", "dot"] {
        let options = ["--strategy=recursion", "--backward"];
        let text = emit(form, "examples/lists.hs", "increment", &options);
        assert!(text.contains("call increment") && !text.contains("uncall"), "{text}");
    }
}
