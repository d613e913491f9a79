//! Shows diagnostics with their source. The output is short whatever the lines and spans are.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Severity, SourceFile, Span};

/// Bytes of a line shown from the first label on it. A longer line is cut.
const SHOWN: usize = 140;
/// Bytes kept before the first label of a line that is cut.
const LEAD: usize = 40;
const MOST_LABELS: usize = 12;
const MOST_DIAGNOSTICS: usize = 50;
const CUT: &str = "...";
/// Ends a path that has its own line and column, since the library counts them in the cut text.
const LOCATED: char = '\u{FDD0}';

/// A part of one line, with the labels that start in it.
struct Excerpt<'a> {
    line: usize,
    shown: Range<usize>,
    labels: Vec<(Range<usize>, &'a str)>,
}

impl SourceFile {
    /// Each diagnostic ends in a line break, and an empty line parts it from the next.
    pub fn render(&self, diagnostics: &[Diagnostic], colour: bool) -> String {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // Lines are already cut, and a tab is four columns wide.
        let renderer = renderer.term_width(8 * SHOWN);
        let shown = diagnostics.iter().take(MOST_DIAGNOSTICS);
        let mut parts: Vec<_> = shown.map(|each| renderer.render(&[self.group(each)])).collect();
        if diagnostics.len() > parts.len() {
            parts.push(format!("and {} more", diagnostics.len() - parts.len()));
        }
        let text = parts.iter().map(|part| format!("{part}\n")).collect::<Vec<_>>().join("\n");
        let miscounted = |character: char| character == ':' || character.is_ascii_digit();
        text.split(LOCATED).map(|piece| piece.trim_start_matches(miscounted)).collect()
    }

    fn group<'a>(&'a self, diagnostic: &'a Diagnostic) -> Group<'a> {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(&diagnostic.message));
        for (index, excerpt) in self.excerpts(diagnostic).into_iter().enumerate() {
            let (shown, line) = (&excerpt.shown, self.line_range(excerpt.line));
            let before = if shown.start > line.start { CUT } else { "" };
            let after = if shown.end < line.end { CUT } else { "" };
            let text = format!("{before}{}{after}\n", &self.text()[shown.clone()]);
            let mut snippet = Snippet::source(text).line_start(excerpt.line);
            for (place, (range, label)) in excerpt.labels.iter().enumerate() {
                let is_main = index == 0 && place == 0;
                let kind = if is_main { AnnotationKind::Primary } else { AnnotationKind::Context };
                let moved = |offset: usize| offset.min(shown.end) - shown.start + before.len();
                let label = Some(*label).filter(|label| !label.is_empty());
                snippet = snippet
                    .annotation(kind.span(moved(range.start)..moved(range.end)).label(label));
            }
            group = group.element(if before.is_empty() {
                snippet.path(self.name())
            } else {
                let start = excerpt.labels[0].0.start;
                snippet.path(format!("{}{LOCATED}", self.locate(Span::of(start..start))))
            });
        }
        if let Some(more @ 1..) = diagnostic.labels.len().checked_sub(MOST_LABELS) {
            group = group.element(Level::NOTE.message(format!("{more} more places are not shown")));
        }
        group
            .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)))
    }

    /// A span of several lines is shown by its first.
    fn excerpts<'a>(&self, diagnostic: &'a Diagnostic) -> Vec<Excerpt<'a>> {
        let mut excerpts: Vec<Excerpt<'a>> = vec![];
        for (span, label) in diagnostic.labels.iter().take(MOST_LABELS) {
            let mut range = self.range(*span);
            if range.start == self.text().len() {
                // Something missing at the end belongs after the last thing written.
                let end = self.text().trim_end().len();
                range = end..end;
            }
            let start = range.start;
            let near = |excerpt: &&mut Excerpt<'a>| {
                (excerpt.shown.start..=excerpt.shown.end).contains(&start)
            };
            if let Some(excerpt) = excerpts.iter_mut().find(near) {
                excerpt.labels.push((range, label));
                continue;
            }
            let line = self.line(start as u32);
            let mut shown = self.line_range(line);
            if shown.len() > SHOWN {
                shown.start =
                    shown.start.max(self.text().floor_char_boundary(start.saturating_sub(LEAD)));
                shown.end = shown.end.min(self.text().floor_char_boundary(shown.start + SHOWN));
            }
            excerpts.push(Excerpt { line, shown, labels: vec![(range, label)] });
        }
        excerpts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_involved_is_located() {
        let file = SourceFile::new("pairs.hs", "-- pairs\nfirst (x, y) = x\n\nfirst z =\n  z\n");
        let diagnostic = Diagnostic::error("`y` is dropped")
            .at(Span::of(19..20), "nothing gives this back")
            .at(Span::of(27..40), "another clause")
            .at(Span::of(24..25), "the result")
            .note("a note")
            .help("return it too");
        let text = file.render(&[diagnostic, Diagnostic::warning("no place")], false);
        insta::assert_snapshot!(text, @"
        error: `y` is dropped
         --> pairs.hs:2:11
          |
        2 | first (x, y) = x
          |           ^    - the result
          |           |
          |           nothing gives this back
          |
         ::: pairs.hs:4:1
          |
        4 | first z =
          | --------- another clause
          |
          = note: a note
          = help: return it too

        warning: no place
        ");
    }

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let file = SourceFile::new("v", "é".repeat(500_000));
        let diagnostic = Diagnostic::error("long").at(Span::of(600_000..900_000), "here");
        let text = file.render(&[diagnostic], false);
        assert!(text.contains("v:1:300001\n") && text.len() < 600, "{text}");
    }

    #[test]
    fn any_span_is_shown() {
        let mut random = fastrand::Rng::with_seed(1);
        let pieces = [
            "a",
            " ",
            "\t",
            "\n",
            "é",
            "𝄞",
            "漢",
            "\u{301}",
            "\u{202E}",
            "\r",
            "\x1B",
            "          ",
        ];
        for _ in 0..2000 {
            let length = [4, 40, 400][random.usize(..3)];
            let text: String =
                (0..random.usize(..length)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let text = if random.bool() { text.replace('\n', "") } else { text };
            let mut diagnostic = Diagnostic::error("odd");
            for _ in 0..random.usize(1..4) {
                let mut offset = || random.usize(..text.len() + 3);
                diagnostic = diagnostic.at(Span::of(offset()..offset()), "label");
            }
            let shown = SourceFile::new("f", text).render(&[diagnostic], false);
            assert!(shown.contains("--> f:") && !shown.contains('\x1B'), "{shown}");
        }
    }
}
