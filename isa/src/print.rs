//! Prints a listing as aligned text that the parser, and for PAL both PendVMs, read back.
//!
//! Source lines travel in comments. `; @source FILE` names the file. A comment that starts with
//! `@12` attributes the instructions from there on to line 12, and `@-` to no line.

use std::fmt::{self, Write};

use crate::{Item, Line, Listing, Operand, Target};

const PAL_HEADER: &str = ";; pendulum pal file";
pub(crate) const SOURCE_FILE_MARK: &str = "@source ";
/// PendVM reads a line into a fixed buffer.
const LONGEST_PAL_LINE: usize = 254;
const ITEM_COLUMN: usize = 16;
const COMMENT_COLUMN: usize = 44;

/// How many lines come before the listing's own.
pub(crate) fn header_height(listing: &Listing) -> u32 {
    u32::from(listing.target() == Target::Pisa) + u32::from(listing.source_file.is_some())
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer { listing: self, text: String::new(), source_line: None };
        if self.target() == Target::Pisa {
            writeln!(f, "{PAL_HEADER}")?;
        }
        if let Some(file) = &self.source_file {
            printer.comment(SOURCE_FILE_MARK, file);
            writeln!(f, "{}", printer.text)?;
        }
        for line in &self.lines {
            printer.line(line)?;
            writeln!(f, "{}", printer.text.trim_end())?;
            if let Item::Words(words) = &line.item {
                for word in words.iter().skip(1) {
                    writeln!(f, "                DATA   {word}")?;
                }
            }
        }
        Ok(())
    }
}

struct Printer<'a> {
    listing: &'a Listing,
    /// The line being built.
    text: String,
    /// The source line that a reader of the text so far would assume.
    source_line: Option<u32>,
}

impl Printer<'_> {
    fn line(&mut self, line: &Line) -> fmt::Result {
        self.text.clear();
        if let Some(label) = line.label {
            write!(self.text, "{}:", self.listing.name(label))?;
        }
        self.item(&line.item)?;

        let comment = line.comment.as_deref();
        let is_instruction = matches!(line.item, Item::Instruction { .. });
        let marked = if is_instruction {
            self.source_line != line.source_line
        } else {
            line.source_line.is_some()
        };
        if marked {
            self.source_line = line.source_line;
        }
        // A comment that looks like a mark goes behind a real one, and so stays plain text.
        if marked || comment.is_some_and(|text| text.trim_start().starts_with('@')) {
            let mark = self.source_line.map_or("@- ".to_owned(), |number| format!("@{number} "));
            self.comment(&mark, comment.unwrap_or_default());
        } else if let Some(comment) = comment {
            self.comment("", comment);
        }
        Ok(())
    }

    fn item(&mut self, item: &Item) -> fmt::Result {
        let (mnemonic, registers, operand) = match item {
            Item::Instruction { op, registers, operand } => {
                let form = op.form();
                (
                    op.text(),
                    &registers[..form.register_count()],
                    form.immediate().and(Some(*operand)),
                )
            }
            Item::Data(operand) => ("DATA", &[][..], Some(*operand)),
            Item::Words(words) if !words.is_empty() => ("DATA", &[][..], Some(words[0].into())),
            Item::Start(operand) => (".start", &[][..], Some(*operand)),
            Item::DataAt(address) => (".data", &[][..], Some(Operand::Number(*address as i32))),
            Item::Empty | Item::Words(_) => return Ok(()),
        };
        self.pad_to(ITEM_COLUMN);
        write!(self.text, "{mnemonic:6}")?;
        registers.iter().try_for_each(|register| write!(self.text, " {register}"))?;
        match operand {
            Some(Operand::Number(number)) => write!(self.text, " {number}"),
            Some(Operand::Label(label)) => write!(self.text, " {}", self.listing.name(label)),
            Some(Operand::Negated(label)) => write!(self.text, " -{}", self.listing.name(label)),
            None => Ok(()),
        }
    }

    fn comment(&mut self, mark: &str, comment: &str) {
        if !self.text.is_empty() {
            self.pad_to(COMMENT_COLUMN);
        }
        let statement_end = self.text.len();
        self.text.push_str("; ");
        self.text.push_str(mark);
        for character in comment.chars() {
            match character {
                '\t' => self.text.push(' '),
                _ if disturbs_line(character) => self.text.extend(character.escape_default()),
                _ => self.text.push(character),
            }
        }
        if self.listing.target() == Target::Pisa {
            let end = self.text.floor_char_boundary(LONGEST_PAL_LINE);
            self.text.truncate(end.max(statement_end));
        }
    }

    fn pad_to(&mut self, column: usize) {
        let spaces = column.saturating_sub(self.text.len()).max(1);
        self.text.extend(std::iter::repeat_n(' ', spaces));
    }
}

/// Whether some reader would end the line at this character, or show the line out of order.
fn disturbs_line(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}
