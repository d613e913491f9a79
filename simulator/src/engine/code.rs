//! The decoded form of a program.

use revtail_isa::{Address, Instruction, Word};

use crate::Direction;
use crate::control::Control;

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident,)*) => {
        /// What a micro-operation does with its registers `a` and `b` and its numbers `x` and `y`.
        /// A jump goes to bundle `y`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            $($(#[$doc])* $kind,)*
        }

        pub(super) const KINDS: &[Kind] = &[$(Kind::$kind),*];
    };
}

kinds! {
    /// `a ^= b`
    Xor,
    /// `a ^= x`
    XorConstant,
    /// `a ^= b & x`
    XorMasked,
    /// `a += b ^ x`
    Add,
    /// `a -= b ^ x`
    Subtract,
    /// `a += x`
    AddConstant,
    /// `a = x - a`
    Negate,
    /// `a ^= b; b ^= a`, which moves `b` to `a` if that was zero.
    Move,
    /// Swaps `a` and `b`.
    Swap,
    /// Rotates `a` left by `x`.
    Rotate,
    /// Swaps `a` with the word at `b`.
    Exchange,
    /// `b += x`, then `Exchange`, then `b += y`: a field access, a push or a pop.
    ExchangeField,
    /// `Exchange`, then `Swap`: a step of pointer reversal.
    ExchangeSwap,
    /// Any other update: number `y` of [`Code::updates`].
    Update,
    /// Jumps if `a == b`.
    JumpIfEqual,
    /// Jumps if `a != b`.
    JumpIfUnequal,
    /// Jumps if `a & x != 0`.
    JumpIfSet,
    /// Jumps if `a & x == 0`.
    JumpIfClear,
    /// Jumps if `a > 0` when `x` is 1, and if `a <= 0` when it is 0.
    JumpOnPositive,
    /// Clears `a` if it is `x`, and otherwise jumps.
    Expect,
    /// Jumps.
    Jump,
    /// Swaps `a` into BR at address `x`, whose port is `y`, and executes the partner that it lands
    /// on. It leaves in the direction of that port.
    Leap,
    /// Hands over to the stepper.
    Leave,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Operands {
    pub a: u8,
    pub b: u8,
    /// For an exit: the steps from the head of the trace to the other side.
    pub steps: u16,
    pub x: Word,
    pub y: Word,
}

/// A micro-operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Micro {
    pub kind: Kind,
    pub operands: Operands,
}

impl Micro {
    pub const fn new(kind: Kind, a: u8, b: u8, x: Word) -> Micro {
        Micro { kind, operands: Operands { a, b, steps: 0, x, y: 0 } }
    }

    pub fn with_y(self, y: Word) -> Micro {
        Micro { operands: Operands { y, ..self.operands }, ..self }
    }
}

/// Two micro-operations that share one dispatch.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Bundle {
    /// `first * KINDS.len() + second`
    pub kinds: u16,
    pub operands: [Operands; 2],
}

impl Bundle {
    pub fn new(first: Micro, second: Micro) -> Bundle {
        let kinds = first.kind as u16 * KINDS.len() as u16 + second.kind as u16;
        Bundle { kinds, operands: [first.operands, second.operands] }
    }

    /// The positions in [`KINDS`] that a value of `kinds` stands for.
    pub const fn kinds_of(pair: usize) -> (usize, usize) {
        (pair / KINDS.len(), pair % KINDS.len())
    }
}

/// Where the stepper takes over if a micro-operation is not executed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub control: Control,
    /// The steps from the head of the trace.
    pub steps: u16,
}

/// What the engine knows of one instruction of the image, met in one direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Port {
    pub address: Address,
    /// The bundle at which a trace starts from here, with BR zero.
    pub head: Option<u32>,
    /// How a `Leap` can land here, and the bundle at which it goes on.
    pub landing: Option<(Landing, u32)>,
}

impl Port {
    /// The number of the port for the image's instruction at `index`. Backward ones are odd.
    pub fn number(index: usize, direction: Direction) -> usize {
        2 * index + usize::from(direction == Direction::Backward)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Landing {
    /// An unconditional branch, which cancels this BR.
    Cancel(Word),
    /// A swap of this register with BR.
    Catch(u8),
}

/// All the traces of a program.
#[derive(Debug, Default)]
pub(crate) struct Code {
    /// Each trace starts a bundle, and ends with `Jump`, `Leap` or `Leave`.
    pub(super) bundles: Vec<Bundle>,
    /// Two for each bundle.
    pub(super) origins: Vec<Origin>,
    /// By [`Port::number`].
    pub(super) ports: Vec<Port>,
    pub(super) updates: Vec<Instruction>,
    /// The most steps that any trace takes.
    pub(super) longest: u16,
}
