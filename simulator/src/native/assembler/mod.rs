//! A few two-address operations on 32-bit words, which each host encodes in its own file.
//!
//! An operation may overwrite [`SCRATCH`] if both its operands are in memory, if it shifts by an
//! amount that is no constant, or if it reads or writes a usage.

cfg_select! {
    target_arch = "x86_64" => {
        mod x86_64;
        use x86_64 as host;
    }
    _ => {
        mod aarch64;
        use aarch64 as host;
    }
}

pub(super) use host::{CURSORS, FUEL, SCRATCH, Signature};
use revtail_isa::Word;

/// One of the host's registers, by its number. Every operation leaves its high half zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct HostRegister(u8);

impl HostRegister {
    /// Those that are free to hold the machine's registers.
    pub fn resident() -> impl ExactSizeIterator<Item = HostRegister> {
        host::RESIDENT.into_iter().map(HostRegister)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Register(HostRegister),
    /// By its offset in `Fields`.
    Field(usize),
    /// An element of the array at this offset in `Fields`.
    Element(usize, HostRegister),
    Cell(Cell),
}

/// The word of the arena whose index is a register's value plus a small distance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Cell {
    pub cursor: HostRegister,
    pub distance: i32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    Place(Place),
    Constant(Word),
}

impl From<HostRegister> for Place {
    fn from(register: HostRegister) -> Place {
        Place::Register(register)
    }
}

impl<T: Into<Place>> From<T> for Operand {
    fn from(place: T) -> Operand {
        Operand::Place(place.into())
    }
}

/// Shifts and rotations use the low five bits of their amount, as PISA's do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Copy,
    Add,
    Subtract,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    RotateLeft,
    RotateRight,
}

/// Signed, but for `Below`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Equal,
    Less,
    Greater,
    Below,
    /// They have a set bit in common. The right operand is a constant with one bit set.
    Overlaps,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Label(usize);

pub(super) struct Assembler {
    bytes: Vec<u8>,
    /// By label.
    positions: Vec<Option<usize>>,
    /// Where the four bytes of each jump are, and where it leads.
    jumps: Vec<(usize, Label)>,
    /// Whether conditional jumps must reach past a megabyte, which on AArch64 makes them slower.
    #[cfg_attr(target_arch = "x86_64", expect(dead_code))]
    has_long_jumps: bool,
}

impl Assembler {
    pub fn new(has_long_jumps: bool) -> Assembler {
        Assembler { bytes: Vec::new(), positions: Vec::new(), jumps: Vec::new(), has_long_jumps }
    }

    pub fn label(&mut self) -> Label {
        self.positions.push(None);
        Label(self.positions.len() - 1)
    }

    /// Puts a label at the next instruction.
    pub fn bind(&mut self, label: Label) {
        self.positions[label.0] = Some(self.bytes.len());
    }

    pub fn position(&self, label: Label) -> usize {
        self.positions[label.0].expect("every label that is used is bound")
    }

    pub fn apply(&mut self, operation: Operation, to: impl Into<Place>, from: impl Into<Operand>) {
        self.encode(operation, to.into(), from.into());
    }

    pub fn copy(&mut self, to: impl Into<Place>, from: impl Into<Operand>) {
        self.apply(Operation::Copy, to, from);
    }

    /// None if a jump cannot reach its label.
    pub fn finish(mut self) -> Option<Vec<u8>> {
        for (at, label) in std::mem::take(&mut self.jumps) {
            let distance = i32::try_from(self.position(label) as isize - at as isize).ok()?;
            let bytes = self.bytes[at..].first_chunk_mut()?;
            *bytes = host::aim(u32::from_le_bytes(*bytes), distance)?.to_le_bytes();
        }
        Some(self.bytes)
    }

    /// Four bytes that `finish` will aim at the label.
    fn push_jump(&mut self, bits: u32, label: Label) {
        self.jumps.push((self.bytes.len(), label));
        self.bytes.extend(bits.to_le_bytes());
    }
}
