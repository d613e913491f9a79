//! The comments in which a program file states its cases.
//!
//! ```haskell
//! -- case: f ; 1 ; [2] ==> [3]         the arguments and the result; also run backward
//! -- fails: f ; 1 ; [] ==> no clause   outside the domain; the words of the message are optional
//! -- fails backward: f ; 1 ; []        the last value is no result
//! ```
//!
//! `case32` and `fails32` need 32-bit words.

use revtail_isa::Target;
use revtail_simulator::Direction;

#[derive(Clone)]
pub(crate) struct Directive<'a> {
    pub function: &'a str,
    pub values: Vec<&'a str>,
    pub direction: Direction,
    pub expected: Expected<'a>,
    pub targets: &'static [Target],
}

#[derive(Clone, Copy)]
pub(crate) enum Expected<'a> {
    Value(&'a str),
    /// With these words in the interpreter's message.
    Failure(&'a str),
}

impl<'a> Directive<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let (kind, rest) = line.strip_prefix("-- ")?.split_once(": ")?;
        let (call, outcome) = rest.split_once(" ==> ").unwrap_or((rest, ""));
        let (direction, expected) = match kind {
            "case" | "case32" => (Direction::Forward, Expected::Value(outcome)),
            "fails" | "fails32" => (Direction::Forward, Expected::Failure(outcome)),
            "fails backward" => (Direction::Backward, Expected::Failure(outcome)),
            _ if kind.starts_with("case") || kind.starts_with("fails") => {
                panic!("`{kind}` is no directive")
            }
            _ => return None,
        };
        let mut parts = call.split(" ; ");
        let targets: &[_] = if kind.ends_with("32") { &[Target::Pisa] } else { &Target::ALL };
        Some(Self {
            function: parts.next()?,
            values: parts.collect(),
            direction,
            expected,
            targets,
        })
    }
}
