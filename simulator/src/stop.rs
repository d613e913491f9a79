//! Why a run ends, and what it noticed on the way.

use std::fmt;

use revtail_isa::Address;

/// Why a machine went no further. The instruction at its PC has not been executed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// PISA met `FINISH` going forward or `START` going backward, or Bob's PC left the program.
    Halted {
        /// The halting instruction, or on Bob the address outside. Below 0 it wraps to 32 bits.
        pc: Address,
    },
    /// The run took the steps that it was allowed. It can go on.
    StepLimit,
    /// An `EXCH` needs one word more than the limit. The run can go on if that is raised.
    MemoryLimit,
    /// The next step is impossible.
    Fault {
        /// Why.
        cause: Fault,
        /// Where.
        pc: Address,
    },
}

/// A step that PISA cannot take. Bob has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// PC points at data or at empty memory.
    NoInstruction,
    /// An `EXCH` names the address of an instruction.
    ExchangeWithCode {
        /// That address.
        address: Address,
    },
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::NoInstruction => f.write_str("the run reached an address with no instruction"),
            Fault::ExchangeWithCode { address } => {
                write!(f, "`EXCH` names address {address}, which holds an instruction")
            }
        }
    }
}

/// Why a word of memory cannot be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WriteError {
    /// The machine already uses all the words that its limit allows.
    MemoryLimit,
    /// There is an instruction at this address.
    Code(Address),
}

impl fmt::Display for WriteError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            WriteError::MemoryLimit => f.write_str("the limit on memory is reached"),
            WriteError::Code(address) => write!(f, "address {address} holds an instruction"),
        }
    }
}

impl std::error::Error for WriteError {}

/// The first of each kind of mistake that does not stop a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hazards {
    /// The first instruction executed that loses information.
    pub information_loss: Option<Address>,
    /// The first branch that landed on no partner.
    pub stray_branch: Option<StrayBranch>,
}

/// A jump that its landing place did not cancel, so that BR stayed non-zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StrayBranch {
    /// The instruction that jumped.
    pub from: Address,
    /// Where it landed.
    pub to: Address,
}
