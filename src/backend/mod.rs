//! From a legal flowchart to assembly, for both machines.
//!
//! [`compile`] allocates registers and lays the code out. [`Code::assemble`] then gives a listing,
//! bare or with an input built in.
//!
//! A bare program runs forward from [`Assembly::start`] and, on a fresh machine, backward from
//! [`Assembly::end`]. At both ends every register and every stack word is zero, the stack pointer
//! included, apart from [`Code::inputs`] at the start and [`Code::outputs`] at the end. The stack
//! grows down from address 0, so it takes the top of memory.

use std::sync::Arc;

use revtail_isa::{Address, Listing, Register, Segment, Target, Word};

use crate::core::Failure;
use crate::flowchart::{Flowchart, ProcedureId};
use crate::program::Type;
use crate::source::{Diagnostic, SourceFile, Span};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    /// Makes the program that uncalls main, so that a forward run takes a result to its input.
    pub backward: bool,
    /// A procedure that takes the words that the run ends with, all of them, prints, and gives
    /// them back. With one, a failed check prints a line that starts with `error`.
    pub printer: Option<ProcedureId>,
}

/// Where a word is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    Register(Register),
    /// At the stack pointer plus this. At a program's two ends the stack pointer is 0.
    Stack(Word),
}

/// A compiled program.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub target: Target,
    /// The words that a forward run starts with: main's inputs, or its outputs if `backward`.
    pub inputs: Vec<Location>,
    /// The words that it ends with.
    pub outputs: Vec<Location>,
    pub stack_pointer: Register,
}

/// An input to build into a program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Preset {
    /// One for each of [`Code::inputs`].
    pub words: Vec<Word>,
    /// By rising address, from [`Code::data_start`] on. On PISA gaps are filled with zero words.
    pub data: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub(crate) struct Assembly {
    pub listing: Listing,
    /// The first instruction of a forward run.
    pub start: Address,
    /// The first instruction of a backward run.
    pub end: Address,
    /// By rising address.
    pub watches: Vec<WatchPoint>,
}

/// Source variables that are whole before the instruction at `address` is run forward.
#[derive(Clone, Debug)]
pub(crate) struct WatchPoint {
    pub address: Address,
    pub span: Span,
    pub variables: Vec<WatchedVariable>,
}

#[derive(Clone, Debug)]
pub(crate) struct WatchedVariable {
    pub name: Arc<str>,
    pub of_type: Type,
    pub words: Vec<Location>,
}

pub(crate) fn compile(flowchart: &Flowchart, options: Options) -> Result<Code, Diagnostic> {
    let _ = (flowchart, options);
    Err(Diagnostic::error("there is no code generator yet"))
}

impl Code {
    /// The lowest address that is free for data, with any preset or none. On Bob it is 0.
    pub fn data_start(&self) -> Address {
        0
    }

    /// With `source`, instructions are attributed to its lines, which comments quote.
    /// Fails if the program does not fit the machine.
    pub fn assemble(
        &self,
        preset: Option<&Preset>,
        source: Option<&SourceFile>,
    ) -> Result<Assembly, Diagnostic> {
        let _ = (preset, source);
        Err(Diagnostic::error("there is no code generator yet"))
    }
}

impl Assembly {
    /// The check that failed, given the PC and the registers of a machine that has halted after
    /// a run in either direction. `None` if the run came to its proper end.
    pub fn failure(&self, pc: Address, registers: &[Word]) -> Option<Failure> {
        let _ = (pc, registers);
        None
    }
}
