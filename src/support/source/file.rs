//! A decoded file, and the lines and columns in it.

use std::fmt;
use std::ops::Range;

use super::Span;

/// Text whose lines end in `\n`, with the name that messages give it.
#[derive(Clone, Debug)]
pub(crate) struct SourceFile {
    name: String,
    text: String,
    line_starts: Vec<u32>,
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.line, self.column)
    }
}

impl SourceFile {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text = text.into();
        let later = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(later).collect();
        Self { name: name.into(), text, line_starts }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line that holds the byte at `offset`, counted from 1.
    pub fn line(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line(offset);
        let before = self.line_range(line).start..self.text.floor_char_boundary(offset as usize);
        Position { line, column: self.text[before].chars().count() + 1 }
    }

    /// `file:line:column` of the start of `span`.
    pub fn locate(&self, span: Span) -> String {
        format!("{}:{}", self.name, self.position(span.start))
    }

    /// The text of a line, without its line break. A line that does not exist is empty.
    pub fn line_text(&self, line: usize) -> &str {
        &self.text[self.line_range(line)]
    }

    /// The span of some bytes of [`Self::line_text`].
    pub fn span_in_line(&self, line: usize, bytes: Range<usize>) -> Span {
        let start = self.line_range(line).start;
        Span::of(start + bytes.start..start + bytes.end)
    }

    /// The text under `span`.
    pub fn slice(&self, span: Span) -> &str {
        &self.text[self.range(span)]
    }

    /// The nearest range to `span` that can index the text.
    pub(super) fn range(&self, span: Span) -> Range<usize> {
        let start = self.text.floor_char_boundary(span.start as usize);
        start..self.text.ceil_char_boundary(span.end as usize).max(start)
    }

    pub(super) fn line_range(&self, line: usize) -> Range<usize> {
        let end = self.text.len();
        let Some(&start) = self.line_starts.get(line.wrapping_sub(1)) else { return end..end };
        start as usize..self.line_starts.get(line).map_or(end, |&next| next as usize - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let file = SourceFile::new("f.hs", "ab\néx\n");
        let positions = [0, 2, 3, 4, 5, 7, 99].map(|offset| file.position(offset).to_string());
        assert_eq!(positions, ["1:1", "1:3", "2:1", "2:1", "2:2", "3:1", "3:1"]);
        assert_eq!([0, 1, 2, 3, 4].map(|line| file.line_text(line)), ["", "ab", "éx", "", ""]);
        assert_eq!(file.locate(Span::of(5..6)), "f.hs:2:2");
        assert_eq!(file.slice(Span::of(4..6)), "éx");
    }
}
