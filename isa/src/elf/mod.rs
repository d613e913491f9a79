//! Images as little-endian ELF32 executables. `docs/elf.md` specifies the format.
//!
//! Each run of consecutive instructions is a `.text` section, and each run of data a `.data`
//! section. ELF counts bytes where the machines count words, so addresses are scaled.

mod read;
mod write;

use crate::{Address, Space, Target};

/// Kept in `e_flags`. Raise it when an older reader would misread a new file.
const FORMAT_VERSION: u32 = 1;
/// For each instruction, by rising address: its line of assembly and its source line.
const LINES_SECTION: &str = ".revtail.lines";
const LINE_ENTRY_BYTES: usize = 8;
/// Where Bob's data memory appears in the one address space that ELF has.
const BOB_DATA_BASE: u32 = 0x0080_0000;

/// Why bytes are not a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ElfError {
    /// The file does not start as ELF does.
    #[error("it is not an ELF file")]
    NotElf,
    /// The file ends before the part that is named.
    #[error("it is truncated, and ends before the end of {0}")]
    Truncated(&'static str),
    /// The file is ELF for another machine, which is named.
    #[error("it is an ELF file for another machine ({0}), not for PISA or BobISA")]
    Foreign(String),
    /// The file has this format version, which this library does not read.
    #[error("it has format version {0}, and only version {FORMAT_VERSION} can be read")]
    Version(u32),
    /// The file contradicts itself or the format, in the way that is described.
    #[error("it is damaged: {0}")]
    Damaged(String),
}

/// Neither machine has a registered number, so these are far from all that are.
const fn machine_number(target: Target) -> u16 {
    match target {
        Target::Pisa => 0x5049,
        Target::Bob => 0xB0B1,
    }
}

const fn word_bytes(target: Target) -> u32 {
    target.word_bits() / 8
}

fn base(target: Target, space: Space) -> u32 {
    if (target, space) == (Target::Bob, Space::Data) { BOB_DATA_BASE } else { 0 }
}

fn byte_address(target: Target, space: Space, address: Address) -> u32 {
    base(target, space) + address * word_bytes(target)
}

fn word_address(target: Target, space: Space, byte_address: u32) -> Option<Address> {
    let offset = byte_address.checked_sub(base(target, space))?;
    offset.is_multiple_of(word_bytes(target)).then(|| offset / word_bytes(target))
}
