//! The debugger: it takes commands as text, moves a machine either way, and describes each stop.
//!
//! It keeps no history. Going back runs the machine in reverse, and so does any question about
//! the past. It does no I/O: all that it says goes to a [`Screen`].

mod command;
mod ending;
mod inspect;
mod listing;
mod place;
mod points;
mod source_map;
mod stop;
mod subject;
#[cfg(test)]
mod tests;
mod timeline;
mod travel;
mod value;
mod variables;

use anstyle::Style;
use revtail_simulator::Machine;

use crate::interpret::core::Limits;
use crate::support::source::Diagnostic;
use command::Command;
pub(crate) use command::names as command_names;
use points::Points;
pub(crate) use subject::{CompiledCall, Subject};
use timeline::{Timeline, Way};
use travel::Goal;

/// Where a session's words go.
pub(crate) trait Screen {
    fn write(&mut self, bytes: &[u8]);

    /// Asked every few milliseconds during a run.
    fn is_interrupted(&mut self) -> bool;
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// The steps are those of one command.
    pub limits: Limits,
    pub colour: bool,
    /// Whether a person is reading, whom a huge result would not help.
    pub clips_result: bool,
}

/// Whether a session goes on after a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Continue,
    Quit,
}

/// An error is a command that cannot be obeyed. It has changed nothing.
type Obeyed<T = ()> = Result<T, Diagnostic>;

pub(crate) struct Session<'a> {
    subject: &'a Subject<'a>,
    screen: &'a mut dyn Screen,
    settings: Settings,
    timeline: Timeline,
    /// Which of the source's stops at this instruction the run is at. Some lines take no steps.
    stop: usize,
    points: Points,
    /// What an empty line does.
    repeated: Option<Command>,
    /// Whether the program has begun a line of output and not ended it.
    is_mid_line: bool,
}

impl<'a> Session<'a> {
    /// Introduces the subject, and shows its start.
    pub fn start(subject: &'a Subject<'a>, settings: Settings, screen: &'a mut dyn Screen) -> Self {
        let mut session = Session {
            subject,
            screen,
            settings,
            timeline: Timeline::new(&subject.start, settings.limits.words),
            stop: 0,
            points: Points::default(),
            repeated: None,
            is_mid_line: false,
        };
        session.say(&format!("Debugging {}. `help` lists the commands.", subject.title()));
        session.show_stop(None);
        session
    }

    pub fn machine(&self) -> &Machine {
        self.timeline.machine()
    }

    /// Obeys one line. An empty one repeats the last motion, and `#` starts a comment.
    pub fn obey(&mut self, line: &str) -> Obeyed<Flow> {
        let command = match line.split('#').next().unwrap_or_default().trim() {
            "" if line.contains('#') => None,
            "" => self.repeated.clone(),
            text => {
                self.repeated = None;
                Some(text.parse()?)
            }
        };
        let Some(command) = command else { return Ok(Flow::Continue) };
        match &command {
            &Command::Travel(way, goal) => {
                self.travel(way, goal);
                self.repeated = Some(command);
            }
            Command::Run => {
                self.rewind();
                self.travel(Way::Onward, Goal::End);
            }
            Command::Restart => {
                self.rewind();
                self.show_stop(None);
            }
            Command::Break(place) => self.set_breakpoint(place.as_deref())?,
            Command::Watch(cell) => self.set_watchpoint(cell)?,
            Command::Delete(numbers) => self.delete_points(numbers)?,
            Command::Breakpoints => self.show_points(),
            Command::Print(None) => self.show_variables()?,
            Command::Print(Some(name)) => self.print(name)?,
            Command::Registers => self.show_registers(),
            Command::Memory(place, count) => self.show_memory(place.as_deref(), *count)?,
            Command::List(place) => self.list(place.as_deref())?,
            Command::Disassemble(place) => self.disassemble(place.as_deref())?,
            Command::Where => self.show_stop(None),
            Command::Help(topic) => self.say(&command::help(topic.as_deref())?),
            Command::Quit => return Ok(Flow::Quit),
        }
        Ok(Flow::Continue)
    }

    /// Loads the program again, which also brings back any information that it has lost.
    fn rewind(&mut self) {
        self.timeline = Timeline::new(&self.subject.start, self.settings.limits.words);
        self.stop = 0;
    }

    fn say(&mut self, text: &str) {
        let opening = if std::mem::take(&mut self.is_mid_line) { "\n" } else { "" };
        self.screen.write(format!("{opening}{}\n", text.trim_end()).as_bytes());
    }

    fn paint(&self, style: Style, text: &str) -> String {
        if self.settings.colour { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}

fn counted(number: u64, unit: &str) -> String {
    format!("{number} {unit}{}", if number == 1 { "" } else { "s" })
}

/// Text from a file, safe for a terminal and at most `most` characters before its `...`.
fn clipped(text: &str, most: usize) -> String {
    let mut shown = String::new();
    for (index, character) in text.chars().enumerate() {
        match character {
            _ if index == most => return shown + "...",
            '\t' => shown.push_str("    "),
            _ if character.is_control() => shown.push(char::REPLACEMENT_CHARACTER),
            _ => shown.push(character),
        }
    }
    shown
}
