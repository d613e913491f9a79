//! The limit on a flowchart's size, which bounds the time and memory of the stages that follow.

use super::{Flowchart, Procedure};
use crate::support::source::{Diagnostic, Span};

const MOST_PARTS: usize = 2_500_000;
/// What each costs the back end, against an operation.
const PARTS_PER_BLOCK: usize = 4;
const WORDS_PER_PART: usize = 8;

/// A running count of the parts of a flowchart.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bulk {
    parts: usize,
    words: usize,
}

impl Bulk {
    /// Counts a block with so many operations, and so many words live at its two ends.
    pub fn add_block(
        &mut self,
        operations: usize,
        words: usize,
        span: Span,
    ) -> Result<(), Diagnostic> {
        self.parts += PARTS_PER_BLOCK + operations;
        self.words += words;
        if self.parts + self.words / WORDS_PER_PART <= MOST_PARTS {
            return Ok(());
        }
        Err(Diagnostic::error("the program is too large to compile")
            .at(span, format!("with this, its flowchart passes the limit of {MOST_PARTS} parts"))
            .help("`run --interpret` has no such limit"))
    }

    fn add(&mut self, procedure: &Procedure) -> Result<(), Diagnostic> {
        procedure.blocks.values().try_for_each(|block| {
            let words = block.head.values.len() + block.tail.values.len();
            self.add_block(block.body.len(), words, procedure.span)
        })
    }
}

impl Flowchart {
    pub fn check_bulk(&self) -> Result<(), Diagnostic> {
        let mut bulk = Bulk::default();
        self.callees_first().into_iter().try_for_each(|id| bulk.add(&self.procedures[id]))
    }
}
