//! Reads a range as the list of its elements.

use super::{CONS, NIL, Parser, untyped};
use crate::ir::value::token::Reading;
use crate::ir::value::{Node, Value};
use crate::support::source::{Diagnostic, Span};

impl Parser<'_> {
    /// Replaces the bounds that have just been read by the list that they describe.
    pub(super) fn expand_range(&mut self) -> Reading<()> {
        let at = self.group.first_node as usize;
        let span = Span { start: self.group.start, ..self.tokens.span() };
        let (from, next, to) = match self.parsed.nodes[at..] {
            [CONS, from, to] => (from, None, to),
            [CONS, from, CONS, next, to] => (from, Some(next), to),
            _ => return Err(self.malformed_range()),
        };
        let is_character = |node| matches!(node, Node::Char(_));
        let number = |bound: Node| match bound.literal() {
            Some(literal) if is_character(bound) == is_character(from) => Ok(literal.value()),
            _ => Err(self.malformed_range()),
        };
        let first = number(from)?;
        let step = next.map_or(Ok(first + 1), number)? - first;
        let distance = number(to)? - first;
        let length = match step {
            0 if distance >= 0 => {
                return Err(Diagnostic::error("this range never ends")
                    .at(span, "its step is 0")
                    .into());
            }
            _ if step == 0 || distance.signum() == -step.signum() => 0,
            _ => distance / step + 1,
        };
        // Nodes point at the first bound, which also tells the type of an empty range.
        let (start, end) =
            (self.parsed.starts[at + 1], self.parsed.starts[self.parsed.starts.len() - 1]);
        self.parsed.nodes.truncate(at);
        self.parsed.starts.truncate(at);
        let size = usize::try_from(2 * length + 1).unwrap_or(Value::MOST_NODES + 1);
        self.admit(size, span)?;
        // With room for what usually follows, so that a long range is not doubled.
        self.parsed.nodes.reserve(size + 1024);
        self.parsed.starts.reserve(size + 1024);
        for element in (0..length).map(|index| first + index * step) {
            let node =
                if is_character(from) { Node::Char(element as u32) } else { untyped(element) };
            self.parsed.nodes.extend([CONS, node]);
        }
        self.parsed.nodes.push(NIL);
        self.parsed.starts.resize(at + size.min(2), start);
        // If the first element fits its type and a later one does not, the last bound is to blame.
        self.parsed.starts.resize(at + size, end);
        Ok(())
    }

    pub(super) fn malformed_range(&self) -> Box<Diagnostic> {
        let error = self.error("a range needs both its ends, in numbers or in characters");
        error.help("write it as `[1..9]`, `[1,3..9]` or `['a'..'z']`").into()
    }
}
