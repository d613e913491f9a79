//! Lists the source lines or the instructions around a place.

use revtail_isa::Address;

use super::place::Place;
use super::stop::LONGEST_LINE;
use super::{Obeyed, Session, clipped};
use crate::support::source::Diagnostic;

/// How many lines or instructions are shown on each side.
const LINES_AROUND: u32 = 5;
const INSTRUCTIONS_AROUND: usize = 8;

impl Session<'_> {
    /// Without a text, this lists the instructions.
    pub(super) fn list(&mut self, text: Option<&str>) -> Obeyed {
        let (subject, here) = (self.subject, self.line());
        let line_near = |address| {
            let code = subject.image().code();
            let (before, after) = code.split_at(code.partition_point(|it| it.address < address));
            after.iter().chain(before.iter().rev()).find_map(|placed| subject.map.line_of(placed))
        };
        let centre = match text.map(|text| subject.place(text, self.machine())).transpose()? {
            Some(Place::Line(line)) => Some(line),
            Some(Place::Function(_, lines)) => lines.first().copied(),
            Some(Place::Address(address)) => line_near(address),
            None => here.or_else(|| line_near(self.machine().pc())),
        };
        let (Some(file), Some(centre)) = (subject.line_file(), centre) else {
            return self.disassemble(text);
        };
        let last = (file.text().lines().count() as u32).min(centre.saturating_add(LINES_AROUND));
        for line in centre.saturating_sub(LINES_AROUND).max(1)..=last {
            let row =
                format!("{line:>4}  {}", clipped(file.line_text(line as usize), LONGEST_LINE));
            self.say(&self.marked(&row, here == Some(line), self.points.is_on_line(line)));
        }
        Ok(())
    }

    pub(super) fn disassemble(&mut self, text: Option<&str>) -> Obeyed {
        let (subject, machine) = (self.subject, self.machine());
        let centre = match text.map(|text| subject.place(text, machine)).transpose()? {
            Some(Place::Address(address)) => address,
            Some(Place::Line(line)) => self.first_address(line)?,
            Some(Place::Function(_, lines)) => self.first_address(*lines.first().unwrap_or(&1))?,
            None if subject.image().instruction_at(machine.pc()).is_some() => machine.pc(),
            None => machine.previous_pc(),
        };
        let code = subject.image().code();
        let index = code.partition_point(|placed| placed.address < centre);
        let first = index.saturating_sub(INSTRUCTIONS_AROUND);
        let mut shown = None;
        for placed in code[first..].iter().take(index - first + 1 + INSTRUCTIONS_AROUND) {
            let line = placed.source_line.filter(|_| subject.map.has_source());
            if let Some(line) = line.filter(|&line| shown.replace(line) != Some(line)) {
                self.say(&self.heading(line, None));
            }
            self.say(&self.instruction_line(placed.address));
        }
        Ok(())
    }

    /// Where the code of the first line that has any, from `line` on, begins.
    fn first_address(&self, line: u32) -> Obeyed<Address> {
        let (map, code) = (&self.subject.map, self.subject.image().code());
        let stops = map.watched().map(|(address, stop)| (stop.line, address));
        let placed = code.iter().filter_map(|placed| Some((map.line_of(placed)?, placed.address)));
        let first = stops.chain(placed).filter(|&(each, _)| each >= line).min();
        first.map(|(_, address)| address).ok_or_else(|| {
            Diagnostic::error(format!("this run has no code at line {line} or after it"))
        })
    }
}
