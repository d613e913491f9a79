//! Describes where a run stands: the source line, the variables, the instruction and the state.

use anstyle::{AnsiColor, Style};
use revtail_isa::{Address, Op, Space, Word};
use revtail_simulator::Machine;

use super::place::Cell;
use super::source_map::LineStop;
use super::timeline::Timeline;
use super::{Session, clipped};
use crate::codegen::machine::WatchPoint;
use crate::ir::flowchart::Moment;
use crate::run::direction_name;

const PLACE: Style = AnsiColor::Green.on_default();
pub(super) const NAME: Style = AnsiColor::Cyan.on_default();
const STRONG: Style = Style::new().bold();
const CHANGE: Style = AnsiColor::Yellow.on_default();

/// In characters.
pub(super) const LONGEST_LINE: usize = 160;
const BRIEF_VALUE: usize = 60;
const LONGEST_NAME: usize = 40;
const WIDTH: usize = 80;

/// The words that a motion starts from, so that its stop can tell which have changed.
pub(super) struct Departure {
    time: u64,
    registers: Vec<(Cell, Word)>,
    /// What one step either way could change in memory.
    memory: Vec<(Cell, Word)>,
}

impl Departure {
    pub fn new(timeline: &Timeline) -> Self {
        let machine = timeline.machine();
        let (image, target) = (machine.program().image(), machine.target());
        let near = [machine.pc(), machine.previous_pc()].map(|at| image.instruction_at(at));
        let exchanges = near.into_iter().flatten().filter(|it| it.instruction.op == Op::Exch);
        let addresses = exchanges.map(|it| machine.register(it.instruction.registers[1]));
        let held = |cell: Cell| (cell, cell.read(machine));
        let mut memory: Vec<_> =
            addresses.map(|word| held(Cell::Memory(target.address(word)))).collect();
        memory.dedup();
        let registers = target.registers().map(Cell::Register).map(held).collect();
        Departure { time: timeline.time(), registers, memory }
    }

    fn changes(&self, timeline: &Timeline) -> impl Iterator<Item = (Cell, Word, Word)> {
        let memory = self.memory.iter().filter(|_| self.time.abs_diff(timeline.time()) == 1);
        let cells = self.registers.iter().chain(memory);
        let words = cells.map(|&(cell, was)| (cell, cell.read(timeline.machine()), was));
        words.filter(|(_, word, was)| word != was)
    }
}

impl Session<'_> {
    pub(super) fn show_stop(&mut self, departure: Option<&Departure>) {
        let (machine, time) = (self.machine(), self.timeline.time());
        let (stop, mut lines) = (self.subject.map.stop(machine, self.stop), vec![]);
        lines.extend(self.line().map(|line| self.heading(line, stop.and_then(|it| it.watch))));
        if let Some(LineStop { watch: Some(watch), .. }) = stop {
            lines.extend(self.variable_lines(watch, BRIEF_VALUE));
        }
        lines.push(self.instruction_line(machine.pc()));

        let came_back = departure.is_some_and(|departure| departure.time > time);
        let verb = if came_back { "back at step" } else { "step" };
        lines.push(format!("   {verb} {time}: {}", control(machine)));
        let mut width = WIDTH;
        for (cell, word, was) in departure.iter().flat_map(|it| it.changes(&self.timeline)) {
            let (change, earlier) = (format!("{cell} = {word}"), format!(" (was {was})"));
            let length = "   ".len() + change.len() + earlier.len();
            if width + length > WIDTH {
                lines.push(String::new());
                width = 0;
            }
            let line = lines.last_mut().expect("a line was begun");
            *line += &format!("   {}{earlier}", self.paint(CHANGE, &change));
            width += length;
        }
        self.say(&lines.join("\n"));
    }

    pub(super) fn announce(&mut self, text: &str) {
        self.say(&self.paint(STRONG, text));
    }

    /// The line that the run is on.
    pub(super) fn line(&self) -> Option<u32> {
        let (map, machine) = (&self.subject.map, self.machine());
        let of_instruction = || map.line_of(self.subject.image().instruction_at(machine.pc())?);
        map.stop(machine, self.stop).map(|stop| stop.line).or_else(of_instruction)
    }

    pub(super) fn heading(&self, line: u32, watch: Option<&WatchPoint>) -> String {
        let place = self.paint(PLACE, &format!("{}:{line}", self.subject.line_file_name()));
        let text = self.subject.line_file().map_or("", |file| file.line_text(line as usize));
        let moment = match watch.map(|watch| watch.moment) {
            Some(Moment::Entry) => " (entry)",
            Some(Moment::Return) => " (after a call)",
            Some(Moment::Exit) => " (exit)",
            Some(Moment::Within { .. }) | None => "",
        };
        format!("{place}{moment}  {}", clipped(text.trim(), LONGEST_LINE)).trim_end().to_owned()
    }

    pub(super) fn variable_lines(&self, watch: &WatchPoint, room: usize) -> Vec<String> {
        let variables = self.subject.variables(watch, self.machine()).into_iter();
        variables
            .map(|it| format!("     {} = {}", self.paint(NAME, &it.name), it.value.show(room)))
            .collect()
    }

    /// With `=>` if it is the next to be executed, and `*` if it has a breakpoint.
    pub(super) fn instruction_line(&self, address: Address) -> String {
        let image = self.subject.image();
        let text = image.instruction_at(address).map(|placed| image.describe(placed));
        let text = clipped(text.as_deref().unwrap_or("(no instruction)"), LONGEST_LINE);
        let label = self.label(Space::Code, address).map_or(String::new(), |label| label + ": ");
        let row = format!("{:>4}  {label:16}{text}", address.cast_signed());
        self.marked(&row, address == self.machine().pc(), self.points.at_address(address).is_some())
    }

    pub(super) fn marked(&self, row: &str, is_here: bool, has_breakpoint: bool) -> String {
        let row = format!("{}{row}", if has_breakpoint { '*' } else { ' ' });
        if is_here { self.paint(STRONG, &format!("=>{row}")) } else { format!("  {row}") }
    }

    pub(super) fn label(&self, space: Space, address: Address) -> Option<String> {
        let symbol = self.subject.image().symbols_at(space, address).last()?;
        Some(clipped(&symbol.name, LONGEST_NAME))
    }
}

pub(super) fn control(machine: &Machine) -> String {
    let (pc, direction) = (machine.pc().cast_signed(), direction_name(machine.direction()));
    format!("PC {pc}, BR {}, DIR {direction}", machine.br())
}
