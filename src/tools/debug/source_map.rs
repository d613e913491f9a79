//! The places at which a run is between source lines.
//!
//! Such a *stop* depends on the machine's state alone, so a run meets the same stops both ways.
//! Compiled code has one at each watch. Other code has one wherever control enters another line.

use std::collections::BTreeSet;

use revtail_isa::{Address, Image, Placed};
use revtail_simulator::{Direction, Machine};

use crate::codegen::machine::WatchPoint;
use crate::ir::flowchart::Moment;
use crate::support::source::{SourceFile, Span};

pub(super) struct SourceMap<'a> {
    /// For each address, the stops just before its instruction. Empty without watches.
    watched: Vec<Vec<LineStop<'a>>>,
    /// Whether the lines are those of a source file, and not of the assembly.
    has_source: bool,
    /// Those that have a stop.
    pub lines: BTreeSet<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct LineStop<'a> {
    pub line: u32,
    pub watch: Option<&'a WatchPoint>,
}

impl<'a> SourceMap<'a> {
    pub fn of_image(image: &Image, prefers_source: bool) -> Self {
        let has_source =
            prefers_source && image.code().iter().any(|placed| placed.source_line.is_some());
        let map = SourceMap { watched: vec![], has_source, lines: BTreeSet::new() };
        SourceMap { lines: image.code().iter().filter_map(|it| map.line_of(it)).collect(), ..map }
    }

    pub fn of_watches(image: &Image, watches: &'a [WatchPoint], file: &SourceFile) -> Self {
        let end = image.code().last().map_or(0, |last| last.address as usize + 1);
        let mut watched = vec![Vec::<LineStop>::new(); end + 1];
        let line_of = |span: Span| file.line(span.start) as u32;
        for watch in watches {
            let line = line_of(watch.span);
            if !matches!(watch.moment, Moment::Within { since: Some(it) } if line_of(it) == line) {
                watched[watch.address as usize].push(LineStop { line, watch: Some(watch) });
            }
        }
        let lines = watched.iter().flatten().map(|stop| stop.line).collect();
        SourceMap { watched, has_source: true, lines }
    }

    pub fn has_source(&self) -> bool {
        self.has_source
    }

    pub fn has_variables(&self) -> bool {
        !self.watched.is_empty()
    }

    pub fn line_of(&self, placed: &Placed) -> Option<u32> {
        if self.has_source { placed.source_line } else { Some(placed.line) }
    }

    /// Every stop that has variables, with its address.
    pub fn watched(&self) -> impl Iterator<Item = (Address, LineStop<'a>)> {
        (0..).zip(&self.watched).flat_map(|(at, stops)| stops.iter().map(move |&stop| (at, stop)))
    }

    /// Every stop, with each value that PC can have there.
    pub fn all_stops(&self, image: &Image) -> impl Iterator<Item = (Address, LineStop<'a>)> {
        // Going backward, the next instruction is the one before the stop.
        let watched =
            self.watched().flat_map(|(at, stop)| [(at, stop), (at.wrapping_sub(1), stop)]);
        let code = if self.has_variables() { &[] } else { image.code() };
        watched.chain(code.iter().filter_map(|placed| {
            Some((placed.address, LineStop { line: self.line_of(placed)?, watch: None }))
        }))
    }

    /// How many stops lie between the last instruction and the next.
    pub fn count(&self, machine: &Machine) -> usize {
        match self.has_variables() {
            true => self.between(machine).len(),
            false => self.entered_line(machine).iter().count(),
        }
    }

    /// One of those, numbered in the order in which the run passes them.
    pub fn stop(&self, machine: &Machine, index: usize) -> Option<LineStop<'a>> {
        if !self.has_variables() {
            return self.entered_line(machine).map(|line| LineStop { line, watch: None });
        }
        let mut stops = self.between(machine).iter().copied();
        match machine.direction() {
            Direction::Forward => stops.nth(index),
            Direction::Backward => stops.nth_back(index),
        }
    }

    fn between(&self, machine: &Machine) -> &[LineStop<'a>] {
        let address = match machine.direction() {
            // A jump that is in flight has not passed the neighbouring instruction.
            _ if machine.br() != 0 => return &[],
            Direction::Forward => machine.pc(),
            Direction::Backward => machine.previous_pc(),
        };
        self.watched.get(address as usize).map_or(&[], Vec::as_slice)
    }

    fn entered_line(&self, machine: &Machine) -> Option<u32> {
        let line_at = |address| self.line_of(machine.program().image().instruction_at(address)?);
        line_at(machine.pc()).filter(|&line| line_at(machine.previous_pc()) != Some(line))
    }
}
