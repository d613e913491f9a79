//! The state of one run, and the ways to set it up, drive it and inspect it.

use std::fmt;
use std::ops::{Bound, RangeBounds, RangeInclusive};

use revtail_isa::{Address, Placed, Register, Segment, Target, Word};
use rustc_hash::FxHashSet;

use crate::console::Console;
use crate::control::Control;
use crate::memory::{Cell, Memory, Usage};
use crate::native;
use crate::{Convention, Direction, Hazards, Misprint, Program, WriteError};

/// One slot for every `u8`, so that indexing needs no check.
pub(crate) type RegisterFile = [Word; 256];

/// A PISA or Bob machine with a program loaded.
#[derive(Clone)]
pub struct Machine {
    pub(crate) program: Program,
    pub(crate) registers: RegisterFile,
    pub(crate) memory: Memory,
    pub(crate) control: Control,
    pub(crate) steps: u64,
    pub(crate) console: Console,
    pub(crate) hazards: Hazards,
    pub(crate) native: native::State,
}

impl Machine {
    /// A machine at the program's entry, facing forward, with zero registers and the image's
    /// data. The cost is that of copying the data.
    pub fn new(program: &Program) -> Machine {
        let mut machine = Machine::without_data(program);
        machine.memory.load(program.image().data());
        machine
    }

    /// As [`new`](Machine::new), but with `data` in place of the image's. It is as quick to reach.
    pub fn with_data(program: &Program, data: &Segment) -> Result<Machine, WriteError> {
        let code = program.image().code();
        let next = code.get(code.partition_point(|placed| placed.address < data.address));
        if let Some(&Placed { address, .. }) = next
            && address < data.end()
            && program.forbids_data_at(address)
        {
            return Err(WriteError::Code(address));
        }
        let mut machine = Machine::without_data(program);
        machine.memory.load(std::slice::from_ref(data));
        Ok(machine)
    }

    fn without_data(program: &Program) -> Machine {
        let program =
            program.with_breakpoints(FxHashSet::default()).unwrap_or_else(|| program.clone());
        Machine {
            registers: [0; 256],
            memory: Memory::empty(),
            control: Control::at(program.image().entry(), Direction::Forward),
            steps: 0,
            console: Console::default(),
            hazards: Hazards::default(),
            native: native::State::new(&program),
            program,
        }
    }

    /// The program that it runs.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Which machine it is.
    pub fn target(&self) -> Target {
        self.program.target()
    }

    /// Turns round, so that the next step undoes the last one. This works at any time, also
    /// after a halt or a fault, and turning twice changes nothing.
    pub fn reverse(&mut self) {
        self.control = self.control.turned();
    }

    /// Makes the instruction at `pc` the next to be executed, in `direction`, with BR zero.
    /// To run a program backward, start at the instruction before its halt.
    pub fn start_at(&mut self, pc: Address, direction: Direction) {
        self.control = Control::at(pc, direction);
    }

    /// Makes [`run`](Machine::run) give `Stop::StepLimit` early, as soon as the next instruction
    /// is at one of these addresses. Only [`step`](Machine::step) executes it. The set replaces
    /// the last one, and a new set costs the time to prepare the program's fast code again.
    pub fn set_breakpoints(&mut self, addresses: impl IntoIterator<Item = Address>) {
        if let Some(program) = self.program.with_breakpoints(addresses.into_iter().collect()) {
            (self.native, self.program) = (native::State::new(&program), program);
        }
    }

    /// Moves past the next instruction without executing it. Where a backward run halts at
    /// `START`, this undoes the step that `START` took going forward.
    pub fn skip(&mut self) {
        self.control = self.control.advanced();
    }

    /// The address of the next instruction.
    pub fn pc(&self) -> Address {
        self.control.pc
    }

    /// The address of the instruction that led here, which [`reverse`](Machine::reverse) faces.
    pub fn previous_pc(&self) -> Address {
        self.control.turned().pc
    }

    /// The branch register.
    pub fn br(&self) -> Word {
        self.control.br
    }

    /// Which way the next instruction is executed.
    pub fn direction(&self) -> Direction {
        self.control.direction
    }

    /// How many instructions have been executed, in either direction. A halt is not one.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The first instruction that lost information, and the first unpaired branch.
    pub fn hazards(&self) -> Hazards {
        self.hazards
    }

    /// The bytes printed since the start or the last [`take_output`](Machine::take_output).
    pub fn output(&self) -> &[u8] {
        &self.console.printed
    }

    /// Hands over the bytes printed so far.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.console.printed)
    }

    /// While muted, nothing is printed, and a format that `OUT` has announced stays waiting.
    pub fn set_muted(&mut self, is_muted: bool) {
        self.console.is_muted = is_muted;
    }

    /// Chooses how `OUT` prints from now on. At first that is as on PendVM.
    pub fn set_convention(&mut self, convention: Convention) {
        self.console.convention = convention;
    }

    /// The first sign that the program prints by another convention than the chosen one.
    pub fn misprint(&self) -> Option<Misprint> {
        self.console.misprint(self.halt().is_some())
    }

    /// All the machine's registers.
    pub fn registers(&self) -> &[Word] {
        &self.registers[..self.target().register_count()]
    }

    /// One register.
    pub fn register(&self, register: Register) -> Word {
        self.registers[register.index()]
    }

    /// Sets a register, wrapping the word to the machine's width.
    pub fn set_register(&mut self, register: Register, word: Word) {
        self.registers[register.index()] = self.target().wrap(word.into());
    }

    /// The data word at an address; zero if it was never written, or holds code.
    pub fn word(&self, address: Address) -> Word {
        let target = self.target();
        target.wrap(self.memory.read(target.address(address as Word)).word.into())
    }

    /// Sets a data word, which from then on counts as used. Address and word both wrap.
    pub fn set_word(&mut self, address: Address, word: Word) -> Result<(), WriteError> {
        let address = self.target().address(address as Word);
        self.memory.write(&self.program, address, Cell { word, usage: Usage::Loaded }).map(drop)
    }

    /// The data words that are not zero, by rising address.
    pub fn nonzero_words(&self) -> impl Iterator<Item = (Address, Word)> {
        let target = self.target();
        let significant = target.address(-1).cast_signed();
        (self.memory.words(0..=Address::MAX, move |cell| cell.word & significant != 0))
            .map(move |(address, word)| (address, target.wrap(word.into())))
    }

    /// Limits [`used_words`](Machine::used_words), exactly. At first there is no limit.
    /// Words that are already in use stay usable, even if they are more than the limit.
    pub fn set_memory_limit(&mut self, words: usize) {
        self.memory.limit = words;
    }

    /// How many data words have ever been loaded, set or reached by an `EXCH`.
    pub fn used_words(&self) -> usize {
        self.memory.used
    }

    /// From the lowest to the highest of the [used words](Machine::used_words) in a range.
    pub fn used_span_in(
        &self,
        addresses: impl RangeBounds<Address>,
    ) -> Option<RangeInclusive<Address>> {
        let used = self.memory.words(inclusive(addresses)?, |cell| cell.usage != Usage::Unused);
        let mut used = used.map(|(address, _)| address);
        let lowest = used.next()?;
        Some(lowest..=used.last().unwrap_or(lowest))
    }

    /// How many words in a range have ever been reached by an `EXCH`.
    pub fn exchanged_words_in(&self, addresses: impl RangeBounds<Address>) -> usize {
        let is_exchanged = |cell: Cell| cell.usage == Usage::Exchanged;
        inclusive(addresses).map_or(0, |range| self.memory.words(range, is_exchanged).count())
    }
}

fn inclusive(range: impl RangeBounds<Address>) -> Option<RangeInclusive<Address>> {
    let first = match range.start_bound() {
        Bound::Included(&first) => first,
        Bound::Excluded(before) => before.checked_add(1)?,
        Bound::Unbounded => 0,
    };
    let last = match range.end_bound() {
        Bound::Included(&last) => last,
        Bound::Excluded(end) => end.checked_sub(1)?,
        Bound::Unbounded => Address::MAX,
    };
    Some(first..=last)
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Machine")
            .field("control", &self.control)
            .field("steps", &self.steps)
            .field("registers", &self.registers())
            .finish_non_exhaustive()
    }
}
