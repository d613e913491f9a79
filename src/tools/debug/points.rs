//! Breakpoints and watchpoints. They share one numbering, and stop a run going either way.

use std::collections::{BTreeMap, BTreeSet};

use revtail_isa::{Address, Image, Space, Word};
use revtail_simulator::Machine;

use super::place::{Cell, Place};
use super::source_map::{LineStop, SourceMap};
use super::{Obeyed, Session, counted};
use crate::ir::flowchart::Moment;
use crate::support::source::Diagnostic;

#[derive(Default)]
pub(super) struct Points {
    places: BTreeMap<u64, Place>,
    /// With the word that each held when it was last looked at.
    cells: BTreeMap<u64, (Cell, Word)>,
    /// A number is never given twice.
    last_number: u64,
}

impl Points {
    pub fn is_empty(&self) -> bool {
        self.places.is_empty() && self.cells.is_empty()
    }

    /// Every address at which a point may stop the run. None if a watchpoint may do so anywhere.
    pub fn addresses(&self, image: &Image, map: &SourceMap) -> Option<BTreeSet<Address>> {
        let stops = map.all_stops(image).filter(|&(_, stop)| self.at_stop(stop).is_some());
        let direct = self.places.values().filter_map(|place| match *place {
            Place::Address(address) => Some(address),
            _ => None,
        });
        self.cells.is_empty().then(|| stops.map(|(address, _)| address).chain(direct).collect())
    }

    pub fn at_address(&self, address: Address) -> Option<u64> {
        self.find(|place| *place == Place::Address(address))
    }

    pub fn at_stop(&self, stop: LineStop) -> Option<u64> {
        let is_entry = stop.watch.is_some_and(|watch| watch.moment == Moment::Entry);
        self.find(|place| match place {
            Place::Address(_) => false,
            Place::Line(line) => *line == stop.line,
            Place::Function(_, lines) => is_entry && lines.contains(&stop.line),
        })
    }

    pub fn is_on_line(&self, line: u32) -> bool {
        let found = self.find(|place| match place {
            Place::Function(_, lines) => lines.contains(&line),
            _ => *place == Place::Line(line),
        });
        found.is_some()
    }

    /// The watchpoints whose words have changed since the last call, each with the earlier word.
    pub fn changes(&mut self, machine: &Machine) -> Vec<(u64, Cell, Word)> {
        let mut changes = vec![];
        for (&number, (cell, seen)) in &mut self.cells {
            let was = std::mem::replace(seen, cell.read(machine));
            changes.extend((was != *seen).then_some((number, *cell, was)));
        }
        changes
    }

    fn find(&self, is_wanted: impl Fn(&Place) -> bool) -> Option<u64> {
        self.places.iter().find(|(_, place)| is_wanted(place)).map(|(&number, _)| number)
    }

    fn next_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }
}

impl Session<'_> {
    pub(super) fn set_breakpoint(&mut self, text: Option<&str>) -> Obeyed {
        let place = match self.subject.place(text.unwrap_or("*$pc"), self.machine())? {
            Place::Line(line) => {
                let next = self.subject.map.lines.range(line..).next().ok_or_else(|| {
                    Diagnostic::error(format!("this run has no code at line {line} or after it"))
                })?;
                if *next != line {
                    self.say(&format!("Line {line} has no code of its own; line {next} has."));
                }
                Place::Line(*next)
            }
            place => place,
        };
        let number = self.points.find(|old| *old == place);
        let number = number.unwrap_or_else(|| self.points.next_number());
        self.say(&self.breakpoint(number, &place));
        self.points.places.insert(number, place);
        Ok(())
    }

    pub(super) fn set_watchpoint(&mut self, text: &str) -> Obeyed {
        let cell = self.subject.cell(text, self.machine()).map_err(|error| {
            match self.subject.map.has_variables() && error.help.is_none() {
                true => error.help("watch a register or an address; `print` gives a variable's"),
                false => error,
            }
        })?;
        let number = self.points.next_number();
        self.points.cells.insert(number, (cell, cell.read(self.timeline.machine())));
        self.say(&self.watchpoint(number, cell));
        Ok(())
    }

    pub(super) fn delete_points(&mut self, numbers: &[u64]) -> Obeyed {
        let Points { places, cells, .. } = &mut self.points;
        let is_absent = |number: &&u64| !places.contains_key(number) && !cells.contains_key(number);
        if let Some(number) = numbers.iter().find(is_absent) {
            return Err(Diagnostic::error(format!(
                "there is no breakpoint or watchpoint {number}"
            ))
            .help("`breakpoints` lists them"));
        }
        let before = places.len() + cells.len();
        let stays = |number: &u64| !numbers.is_empty() && !numbers.contains(number);
        places.retain(|number, _| stays(number));
        cells.retain(|number, _| stays(number));
        let left = places.len() + cells.len();
        self.say(&format!("Deleted {}; {left} left.", counted((before - left) as u64, "point")));
        Ok(())
    }

    pub(super) fn show_points(&mut self) {
        let places = self.points.places.iter().map(|(&it, place)| (it, self.breakpoint(it, place)));
        let cells =
            self.points.cells.iter().map(|(&it, &(cell, _))| (it, self.watchpoint(it, cell)));
        let lines: BTreeMap<_, _> = places.chain(cells).collect();
        if lines.is_empty() {
            self.say("There are no breakpoints or watchpoints.");
        }
        lines.values().for_each(|line| self.say(line));
    }

    fn breakpoint(&self, number: u64, place: &Place) -> String {
        let place = match place {
            &Place::Address(address) => match self.label(Space::Code, address) {
                Some(label) => format!("{label}, address {address}"),
                None => format!("address {address}"),
            },
            Place::Line(line) => format!("{}:{line}", self.subject.line_file_name()),
            Place::Function(name, _) => format!("each clause of {name}"),
        };
        format!("Breakpoint {number} at {place}.")
    }

    fn watchpoint(&self, number: u64, cell: Cell) -> String {
        format!("Watchpoint {number} on {cell}, which is {}.", cell.read(self.machine()))
    }
}
