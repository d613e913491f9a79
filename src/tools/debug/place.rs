//! Reads what a user writes for a place in the code, or for a word of the machine.

use std::collections::BTreeSet;
use std::fmt;

use revtail_isa::{Address, Register, Space, Symbol, Target, Word};
use revtail_simulator::Machine;

use super::command::number;
use super::subject::{Subject, base_name};
use super::{Obeyed, clipped};
use crate::front::closest;
use crate::ir::flowchart::Moment;
use crate::ir::program::Function;
use crate::support::source::Diagnostic;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Address(Address),
    Line(u32),
    /// A source function, with the lines at which its clauses are entered.
    Function(String, BTreeSet<u32>),
}

/// Something that holds a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cell {
    Register(Register),
    Branch,
    Memory(Address),
}

impl Cell {
    pub fn read(self, machine: &Machine) -> Word {
        match self {
            Cell::Register(register) => machine.register(register),
            Cell::Branch => machine.br(),
            Cell::Memory(address) => machine.word(address),
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cell::Register(register) => register.fmt(f),
            Cell::Branch => f.write_str("BR"),
            Cell::Memory(address) => write!(f, "[{}]", address.cast_signed()),
        }
    }
}

impl Subject<'_> {
    /// A line is given as it is written, whether or not it has code.
    pub(super) fn place(&self, text: &str, machine: &Machine) -> Obeyed<Place> {
        if text.starts_with(['*', '@']) || text.starts_with("0x") {
            let address = self.address(text.trim_start_matches(['*', '@']), machine)?;
            return self.instruction(address);
        }
        let (file, line) = text.rsplit_once(':').unwrap_or(("", text));
        if let Some(line) = number(line) {
            return self.line(base_name(file), line);
        }
        if let Some(function) = self.function(text) {
            return Ok(function);
        }
        let functions = self.functions().map(|function| function.name.as_str());
        match self.image().symbol(text) {
            Some(symbol) if symbol.space == Space::Code => self.instruction(symbol.address),
            Some(_) => Err(Diagnostic::error(format!("`{text}` labels data, not an instruction"))
                .help(format!("`watch {text}` stops when that word changes"))),
            None if functions.clone().any(|name| name == text) => {
                Err(Diagnostic::error(format!("`{text}` has no code of its own in this run"))
                    .note("it is never called, or only within read-only expressions"))
            }
            None => Err(unknown("function or label", text, self.labels().chain(functions))),
        }
    }

    pub(super) fn cell(&self, text: &str, machine: &Machine) -> Obeyed<Cell> {
        if text.trim_start_matches('$').eq_ignore_ascii_case("br") {
            return Ok(Cell::Branch);
        }
        if text.starts_with('$') {
            return register(text, machine.target()).map(Cell::Register);
        }
        let inner = text.trim_start_matches(['*', '[']).trim_end_matches(']');
        let address = self.address(inner, machine)?;
        let is_code = match self.image().symbol(inner) {
            Some(Symbol { space, .. }) => *space == Space::Code,
            None => self.holds_code(address),
        };
        if is_code {
            return Err(Diagnostic::error(format!("`{text}` is an instruction, not data"))
                .help(format!("`break *{address}` stops there, and `$3` is a register")));
        }
        Ok(Cell::Memory(address))
    }

    /// Whether an address in the data memory is taken by an instruction.
    pub(super) fn holds_code(&self, address: Address) -> bool {
        self.image().target() == Target::Pisa && self.image().instruction_at(address).is_some()
    }

    pub(super) fn address(&self, text: &str, machine: &Machine) -> Obeyed<Address> {
        let target = machine.target();
        let split = text.rfind(['+', '-']).filter(|&at| at > 0).map(|at| text.split_at(at));
        let (base, offset) = split
            .and_then(|(base, offset)| Some((base, number(offset.trim_start_matches('+'))?)))
            .unwrap_or((text, 0));
        let base = match (number(base), self.image().symbol(base)) {
            (Some(number), _) => number,
            (_, Some(symbol)) => symbol.address.into(),
            _ if base.eq_ignore_ascii_case("$pc") => machine.pc().into(),
            _ if base.starts_with('$') => machine.register(register(base, target)?).into(),
            _ => return Err(unknown("label", base, self.labels())),
        };
        let (address, size) = (base.saturating_add(offset), 1i64 << target.word_bits());
        if !(-size / 2..size).contains(&address) {
            return Err(Diagnostic::error(format!("{target} has no address {address}")));
        }
        Ok(target.address(target.wrap(address)))
    }

    fn instruction(&self, address: Address) -> Obeyed<Place> {
        let error = || Diagnostic::error(format!("there is no instruction at address {address}"));
        self.image().instruction_at(address).map(|_| Place::Address(address)).ok_or_else(error)
    }

    fn line(&self, file: &str, line: i64) -> Obeyed<Place> {
        let name = self.line_file_name();
        let missing = |name: &str| {
            Diagnostic::error(format!("{name} has no line {line}"))
                .help("an address is written with a star, as in `*12`")
        };
        if file.is_empty() || file == name {
            let last = match self.line_file() {
                Some(file) => file.text().lines().count() as i64,
                None => self.map.lines.last().map_or(0, |&last| last.into()),
            };
            let place = (1..=last).contains(&line).then_some(Place::Line(line as u32));
            return place.ok_or_else(|| missing(&name));
        }
        if self.assembly.is_none_or(|assembly| base_name(assembly.name()) != file) {
            let error = format!("the program is not from `{}`", clipped(file, 40));
            return Err(Diagnostic::error(error).note(format!("its lines are those of {name}")));
        }
        let mut code = self.image().code().iter();
        let placed = code.find(|placed| i64::from(placed.line) >= line);
        placed.map(|placed| Place::Address(placed.address)).ok_or_else(|| missing(file))
    }

    fn function(&self, name: &str) -> Option<Place> {
        let entries = self.map.watched().filter_map(|(_, stop)| {
            let watch = stop.watch.filter(|watch| watch.moment == Moment::Entry)?;
            let clauses =
                self.functions().flat_map(|it| it.clauses.iter().map(move |c| (it, c.span)));
            let around =
                clauses.filter(|(_, span)| (span.start..span.end).contains(&watch.span.start));
            let (owner, _) = around.min_by_key(|(_, span)| span.end - span.start)?;
            (owner.name == name).then_some(stop.line)
        });
        let lines: BTreeSet<_> = entries.collect();
        (!lines.is_empty()).then(|| Place::Function(name.into(), lines))
    }

    fn functions(&self) -> impl Iterator<Item = &Function> + Clone {
        self.compiled
            .iter()
            .flat_map(|(compiled, _)| compiled.program.functions.values().as_slice())
    }

    fn labels(&self) -> impl Iterator<Item = &str> {
        self.image().symbols().iter().map(|symbol| symbol.name.as_str())
    }
}

fn register(text: &str, target: Target) -> Obeyed<Register> {
    target.registers().find(|register| register.to_string() == text).ok_or_else(|| {
        Diagnostic::error(format!("{target} has no register `{}`", clipped(text, 40)))
            .note(format!("its registers are $0 to ${}", target.register_count() - 1))
    })
}

fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    let error = Diagnostic::error(format!("there is no {kind} `{}`", clipped(name, 40)));
    Diagnostic { help: closest(name, known).map(|it| format!("did you mean `{it}`?")), ..error }
}
