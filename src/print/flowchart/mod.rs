//! Shows an optimised flowchart of words as a picture, and as a Janus program.
//!
//! Both start from the same imperative form. `variables` gives each value a variable, which makes
//! a `graph` of forks whose edges carry statements, and `simplify` undoes what was done to that
//! for the machines' sake. `dot` draws the graph. `structure` nests it, and `janus` writes that.

mod dot;
mod graph;
mod janus;
mod names;
mod simplify;
mod statement;
mod structure;
mod variables;

pub(crate) use dot::dot;
pub(crate) use janus::{Start, janus};

/// Text that cannot end the line that it is in.
fn on_one_line(text: &str) -> String {
    let breaks = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    text.replace(breaks, "\u{fffd}")
}
