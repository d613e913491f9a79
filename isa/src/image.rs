//! A linked program: what the simulator runs and what an ELF file holds.

use std::fmt::Write;

use crate::{Address, Instruction, Target, Word};

/// Code and data at their addresses, with what is known of where they came from.
///
/// Code and data are each sorted by address and never overlap. On PISA they together fill the
/// addresses from 0 with no gap; on Bob the code does. There is an instruction at the entry,
/// unless the image is an empty Bob program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub(crate) target: Target,
    pub(crate) entry: Address,
    pub(crate) code: Vec<Placed>,
    pub(crate) data: Vec<Segment>,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) source_file: Option<String>,
}

/// An instruction in an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placed {
    /// Where it is.
    pub address: Address,
    /// What it is.
    pub instruction: Instruction,
    /// Its line in the assembly text, from 1.
    pub line: u32,
    /// The line of the source file that it was compiled from.
    pub source_line: Option<u32>,
}

/// Data words at consecutive addresses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// The address of the first word.
    pub address: Address,
    /// The words.
    pub words: Vec<Word>,
}

impl Segment {
    /// The address after the last word.
    pub fn end(&self) -> Address {
        self.address + self.words.len() as Address
    }
}

/// A label and its value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// The label.
    pub name: String,
    /// The address that it stands for.
    pub address: Address,
    /// What it points at.
    pub space: Space,
}

/// Code or data. Bob keeps them in separate memories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Space {
    /// An instruction, or the end of a Bob program.
    Code,
    /// A data word, or the end of a PISA program.
    Data,
}

impl Image {
    /// The machine that it is for.
    pub fn target(&self) -> Target {
        self.target
    }

    /// Where a forward run begins.
    pub fn entry(&self) -> Address {
        self.entry
    }

    /// The instructions, by rising address.
    pub fn code(&self) -> &[Placed] {
        &self.code
    }

    /// The initial data, by rising address.
    pub fn data(&self) -> &[Segment] {
        &self.data
    }

    /// The labels, those of code first, by rising address.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// The file that source lines refer to.
    pub fn source_file(&self) -> Option<&str> {
        self.source_file.as_deref()
    }

    /// The instruction at an address.
    pub fn instruction_at(&self, address: Address) -> Option<&Placed> {
        let index = self.code.binary_search_by_key(&address, |placed| placed.address).ok()?;
        Some(&self.code[index])
    }

    /// Whether a run can begin. Bob's identity function is the program with no instructions.
    pub(crate) fn has_entry(&self) -> bool {
        let is_identity = self.target == Target::Bob && self.code.is_empty() && self.entry == 0;
        is_identity || self.instruction_at(self.entry).is_some()
    }

    /// What a label after the last line stands for.
    pub(crate) fn end(&self) -> (Space, Address) {
        let code_end = self.code.last().map_or(0, |last| last.address + 1);
        match self.target {
            Target::Pisa => (Space::Data, code_end.max(self.data.last().map_or(0, Segment::end))),
            Target::Bob => (Space::Code, code_end),
        }
    }

    /// The symbol with this name. The search is linear.
    pub fn symbol(&self, name: &str) -> Option<&Symbol> {
        self.symbols.iter().find(|symbol| symbol.name == name)
    }

    /// The labels of an address, in the order of their definitions.
    pub fn symbols_at(&self, space: Space, address: Address) -> &[Symbol] {
        let key = |symbol: &Symbol| (symbol.space, symbol.address);
        let rest = &self.symbols[self.symbols.partition_point(|s| key(s) < (space, address))..];
        &rest[..rest.partition_point(|s| key(s) == (space, address))]
    }

    /// An instruction as assembly text, with a branch's target as a label where it has one.
    pub fn describe(&self, placed: &Placed) -> String {
        let instruction = placed.instruction;
        if !instruction.op.is_branch() {
            return instruction.to_string();
        }
        let mut text = instruction.op.to_string();
        for register in instruction.used_registers() {
            _ = write!(text, " {register}");
        }
        let target = placed.address.wrapping_add_signed(instruction.immediate);
        match self.symbols_at(Space::Code, target).last() {
            Some(symbol) => format!("{text} {}", symbol.name),
            None => format!("{text} {}", target as Word),
        }
    }
}
