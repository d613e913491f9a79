//! A place in the source.

use std::ops::Range;

/// A range of bytes in the decoded text of the user's file, and for library code its own place too.
///
/// Messages, line tables and breakpoints read only `start` and `end`. For library code those are
/// the user's call that led to it, which [`Span::called_from`] sets. Until then both are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
    pub library: Option<LibrarySpan>,
}

/// A range of bytes in one of the library's files, each of which is shorter than 64 KiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct LibrarySpan {
    /// The file's place in the library's table.
    pub file: u8,
    start: u16,
    end: u16,
}

impl Span {
    pub fn of(range: Range<usize>) -> Span {
        Span { start: range.start as u32, end: range.end as u32, library: None }
    }

    pub fn in_library(file: u8, range: Range<usize>) -> Span {
        let library = LibrarySpan { file, start: range.start as u16, end: range.end as u16 };
        Span { start: 0, end: 0, library: Some(library) }
    }

    /// Its bytes in the file where it is written, which may be the library's.
    pub fn bytes(self) -> Range<usize> {
        match self.library {
            Some(LibrarySpan { start, end, .. }) => start.into()..end.into(),
            None => self.start as usize..self.end as usize,
        }
    }

    /// Other bytes of the same file.
    pub fn with_bytes(self, range: Range<usize>) -> Span {
        match self.library {
            Some(library) => Span::in_library(library.file, range).called_from(self),
            None => Span::of(range),
        }
    }

    /// For library code, the same place as reached from `call`. The user's own code stays put.
    pub fn called_from(self, call: Span) -> Span {
        if self.library.is_some() { Span { library: self.library, ..call } } else { self }
    }

    /// The smallest span that covers both. It is in the library if both are in one file there.
    pub fn to(self, other: Span) -> Span {
        let both = self.library.zip(other.library).filter(|(this, that)| this.file == that.file);
        let library = both.map(|(this, that)| LibrarySpan {
            file: this.file,
            start: this.start.min(that.start),
            end: this.end.max(that.end),
        });
        Span { start: self.start.min(other.start), end: self.end.max(other.end), library }
    }
}
