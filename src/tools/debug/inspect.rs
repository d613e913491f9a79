//! Shows variables, registers and memory when asked.

use revtail_isa::{Address, Space};
use revtail_simulator::Machine;

use super::source_map::LineStop;
use super::stop::{NAME, control};
use super::timeline::Way;
use super::variables::Variable;
use super::{Obeyed, Session, clipped, counted};
use crate::codegen::machine::{Location, WatchPoint};
use crate::support::source::Diagnostic;

/// In characters, for one variable and for each of all.
const LONGEST_VALUE: usize = 10_000;
const LONG_VALUE: usize = 400;
/// How many steps back the variables are looked for.
const LONGEST_RECALL: u64 = 1 << 20;
const USUAL_WORDS: u64 = 8;
const MOST_WORDS: u64 = 65_536;
const MOST_NONZERO_WORDS: usize = 64;

impl<'a> Session<'a> {
    pub(super) fn show_variables(&mut self) -> Obeyed {
        let lines =
            self.with_variables(|this, watch| Ok(this.variable_lines(watch, LONG_VALUE)))?;
        self.say(&if lines.is_empty() { "No variable is live.".into() } else { lines.join("\n") });
        Ok(())
    }

    /// `text` is an expression that a stop shows, or else names and words.
    pub(super) fn print(&mut self, text: &str) -> Obeyed {
        let names = || text.split(' ');
        let lines = if self.subject.compiled.is_none() || names().all(is_word) {
            names().map(|name| self.word_line(name)).collect::<Obeyed<_>>()?
        } else {
            self.with_variables(|this, watch| {
                let live = this.subject.variables(watch, this.machine());
                let is_one = live.iter().any(|variable| variable.name == text);
                let names = if is_one { vec![text] } else { names().collect() };
                let line = |name| match is_word(name) {
                    true => this.word_line(name),
                    false => this.variable_in_full(&live, name),
                };
                names.into_iter().map(line).collect::<Obeyed<Vec<_>>>()
            })?
        };
        self.say(&lines.join("\n"));
        Ok(())
    }

    fn word_line(&self, name: &str) -> Obeyed<String> {
        if ["$pc", "PC"].contains(&name) {
            return Ok(format!("PC = {}", self.machine().pc().cast_signed()));
        }
        let cell = self.subject.cell(name, self.machine())?;
        Ok(format!("{cell} = {}", cell.read(self.machine())))
    }

    /// Of two with one name, the later hides the other.
    fn variable_in_full(&self, live: &[Variable], name: &str) -> Obeyed<String> {
        let Some(variable) = live.iter().rfind(|variable| variable.name == name) else {
            let names: Vec<_> = live.iter().map(|variable| variable.name.as_str()).collect();
            let error = Diagnostic::error(format!("`{}` is not live here", clipped(name, 40)));
            return Err(error.note(match names[..] {
                [] => "no variable is".into(),
                _ => format!("these are: `{}`", names.join("`, `")),
            }));
        };
        let place = |location: &Location| match location {
            Location::Register(register) => register.to_string(),
            Location::Stack(offset) => format!("[$1{offset:+}]"),
        };
        let places: Vec<_> = variable.locations.unwrap_or_default().iter().map(place).collect();
        let remark = if places.is_empty() { "" } else { "  -- in " };
        let value = variable.value.show(LONGEST_VALUE);
        Ok(format!("{} = {value}{remark}{}", self.paint(NAME, name), places.join(" ")))
    }

    /// Within a line the variables are in pieces, so `look` is called where they last were whole.
    fn with_variables<T>(
        &mut self,
        look: impl FnOnce(&Self, &'a WatchPoint) -> Obeyed<T>,
    ) -> Obeyed<T> {
        let map = &self.subject.map;
        if !map.has_variables() {
            return Err(Diagnostic::error("this code does not say where its variables are")
                .help("use `registers`, or debug a source function without `--optimised`"));
        }
        let last = |machine: &Machine| map.stop(machine, map.count(machine).checked_sub(1)?);
        let here = map.stop(self.machine(), self.stop).map(|stop| (stop, 0));
        let Some((LineStop { line, watch: Some(watch) }, ago)) =
            here.or_else(|| self.timeline.recall(LONGEST_RECALL, last))
        else {
            return Err(Diagnostic::error("no variable has a value here")
                .help("`next` goes on to a source line"));
        };
        let retraced = "the run has just been there and back";
        self.timeline.go(Way::Back, ago).expect(retraced);
        let seen = look(self, watch);
        self.timeline.go(Way::Onward, ago).expect(retraced);
        if ago > 0 && seen.is_ok() {
            let heading = self.heading(line, Some(watch));
            self.say(&format!("{} ago, at {heading}", counted(ago, "step")));
        }
        seen
    }

    pub(super) fn show_registers(&mut self) {
        let machine = self.machine();
        let registers = machine.target().registers().zip(machine.registers());
        let cells: Vec<_> =
            registers.map(|(it, word)| format!("{:>5} = {word:<11}", it.to_string())).collect();
        let rows = cells.chunks(4).map(|row| row.concat().trim_end().to_owned());
        let lines: Vec<_> = rows.chain([format!("   {}", control(machine))]).collect();
        self.say(&lines.join("\n"));
    }

    pub(super) fn show_nonzero_registers(&mut self) {
        let machine = self.machine();
        let registers = machine.target().registers().zip(machine.registers());
        let nonzero = registers.filter(|&(_, &word)| word != 0);
        let cells: Vec<_> =
            nonzero.map(|(register, word)| format!("{register} = {word}")).collect();
        self.say(&match cells[..] {
            [] => "Every register is zero.".into(),
            _ => format!("The registers that are not zero: {}", cells.join(", ")),
        });
    }

    pub(super) fn show_memory(&mut self, start: Option<&str>, count: Option<u64>) -> Obeyed {
        let (machine, count) = (self.machine(), count.unwrap_or(USUAL_WORDS));
        let mut lines: Vec<_>;
        if let Some(start) = start {
            let start = self.subject.address(start.trim_start_matches('*'), machine)?;
            if count > MOST_WORDS {
                return Err(Diagnostic::error(format!(
                    "`memory` shows at most {MOST_WORDS} words"
                )));
            }
            let address = |offset| machine.target().address(start.wrapping_add(offset) as i32);
            lines = (0..count as u32).map(|offset| self.memory_line(address(offset))).collect();
        } else {
            let mut addresses = machine.nonzero_words().map(|(address, _)| address);
            let first = addresses.by_ref().take(MOST_NONZERO_WORDS);
            lines = first.map(|address| self.memory_line(address)).collect();
            lines.push(match addresses.count() {
                0 if lines.is_empty() => "Every data word is zero.".into(),
                0 => "Every other data word is zero.".into(),
                more => format!("And {more} more; `memory ADDRESS N` shows any."),
            });
        }
        self.say(&lines.join("\n"));
        Ok(())
    }

    fn memory_line(&self, address: Address) -> String {
        if self.subject.holds_code(address) {
            return self.instruction_line(address);
        }
        let label = self.label(Space::Data, address).map_or(String::new(), |label| label + ": ");
        format!("{:>7}  {label:16}{}", address.cast_signed(), self.machine().word(address))
    }
}

/// Whether a name is that of a word of the machine, and so of no variable.
fn is_word(name: &str) -> bool {
    name.starts_with(['$', '*', '[']) || ["BR", "PC"].contains(&name)
}
