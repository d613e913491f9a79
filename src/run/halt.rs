//! Why a run gives no value, in terms that every engine shares.

use std::fmt;

use revtail_isa::{Address, Register, Target, Word};
use revtail_simulator::Direction;

use crate::interpret::core::{Claim, Limits};
use crate::ir::core::{Cause, Failure};
use crate::support::source::{Diagnostic, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The arguments need more room than the machine has, so the run never began.
    TooLarge(Excess),
    Failed(Failure),
    StepLimit(Reached),
    MemoryLimit(Reached),
    /// The compiler has gone wrong. No program or value should lead here.
    Fault(Fault),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reached {
    pub limit: u64,
    /// What was running. None while values are taken in or given out.
    pub place: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Excess {
    Heap { target: Target, needed: usize, available: usize },
    Counter { target: Target, most: u32 },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Broken(Span, Claim),
    /// The machine could not take a step, or halted in the middle of a jump.
    Wild(Address),
    Garbage(Garbage),
    ArgumentChanged,
    /// The run that was to confirm this one, in that direction, gave no value.
    NoWayBack(Direction, Box<Halt>),
    /// It gave another value than this one started from.
    OtherValue(Direction),
}

/// What the audit of a halted machine found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Garbage {
    Register(Register, Word),
    Stack(Address, Word),
    /// Outside the heap's cells, or within a free one.
    Word(Address, Word),
    /// Part of no value and of no free list.
    Leak(Address),
    /// A value or a free list leads here, where the heap has no cell.
    Dangling(Address),
    /// Reached twice.
    Shared(Address),
    /// No value of the expected type has this word.
    Malformed(Word),
}

impl From<Garbage> for Halt {
    fn from(garbage: Garbage) -> Halt {
        Halt::Fault(Fault::Garbage(garbage))
    }
}

impl Halt {
    pub fn out_of_steps(limits: Limits, place: Option<Span>) -> Halt {
        Halt::StepLimit(Reached { limit: limits.steps, place })
    }

    pub fn out_of_words(limits: Limits, place: Option<Span>) -> Halt {
        Halt::MemoryLimit(Reached { limit: limits.words, place })
    }

    /// Whether the run might have ended well with more steps or more memory.
    pub fn is_exhaustion(&self) -> bool {
        match self {
            Halt::TooLarge(_) | Halt::StepLimit(_) | Halt::MemoryLimit(_) => true,
            Halt::Failed(failure) => failure.cause == Cause::OutOfMemory,
            Halt::Fault(_) => false,
        }
    }

    pub fn diagnostic(&self) -> Diagnostic {
        match self {
            Halt::TooLarge(excess) => excess.diagnostic(),
            Halt::Failed(failure) if failure.cause == Cause::OutOfMemory => failure
                .diagnostic()
                .note("the heap and the stack each have half of memory, and a counter has one word")
                .help("use smaller values; on BobISA, `--target pisa` has far more room"),
            Halt::Failed(failure) => failure.diagnostic(),
            Halt::StepLimit(reached) => reached.diagnostic("step", "", "--max-steps"),
            Halt::MemoryLimit(reached) => reached.diagnostic("word", " of memory", "--max-memory"),
            Halt::Fault(fault) => {
                let error = Diagnostic::error(format!("the run is not confirmed: {fault}"))
                    .note("this is a fault in revtail, not in your program");
                if let Fault::Broken(span, _) = fault { error.at(*span, "here") } else { error }
            }
        }
    }
}

impl Reached {
    fn diagnostic(self, unit: &str, of: &str, option: &str) -> Diagnostic {
        let (limit, plural) = (self.limit, if self.limit == 1 { "" } else { "s" });
        let error =
            Diagnostic::error(format!("the run reached its limit of {limit} {unit}{plural}{of}"));
        match self.place {
            Some(span) => error
                .at(span, "it was running this")
                .help(format!("if it does end, raise the limit with `{option}`")),
            None => error.help(format!("raise the limit with `{option}`")),
        }
    }
}

impl Excess {
    pub fn diagnostic(self) -> Diagnostic {
        let (Excess::Heap { target, .. } | Excess::Counter { target, .. }) = self;
        let error = Diagnostic::error(format!("the values do not fit {target}"));
        let error = error.note(match self {
            Excess::Heap { needed, available, .. } => {
                format!("they take {needed} words, and the heap has {available}")
            }
            Excess::Counter { most, .. } => {
                format!("a type that only counts is kept in one word, which counts to {most}")
            }
        });
        if target == Target::Bob {
            error.help("use smaller ones, or `--target pisa`")
        } else {
            error
        }
    }
}

pub(crate) fn direction_name(direction: Direction) -> &'static str {
    match direction {
        Direction::Forward => "forward",
        Direction::Backward => "backward",
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Broken(_, claim) => f.write_str(claim.breach()),
            Fault::Wild(pc) => write!(f, "the machine went astray at address {pc}"),
            Fault::Garbage(garbage) => garbage.fmt(f),
            Fault::ArgumentChanged => f.write_str("a read-only argument has changed"),
            Fault::NoWayBack(direction, halt) => {
                write!(f, "running {} again, ", direction_name(*direction))?;
                match &**halt {
                    Halt::Fault(fault) => fault.fmt(f),
                    halt => f.write_str(&halt.diagnostic().message),
                }
            }
            Fault::OtherValue(direction) => {
                write!(f, "running {} again gives another value", direction_name(*direction))
            }
        }
    }
}

impl fmt::Display for Garbage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Garbage::Register(register, word) => write!(f, "{word} is left in register {register}"),
            Garbage::Stack(at, word) => write!(f, "{word} is left on the stack, at address {at}"),
            Garbage::Word(at, word) => write!(f, "{word} is left in memory, at address {at}"),
            Garbage::Leak(at) => write!(f, "the word at address {at} is neither used nor free"),
            Garbage::Dangling(at) => write!(f, "a pointer leads to address {at}, where no cell is"),
            Garbage::Shared(at) => write!(f, "two pointers lead to the cell at address {at}"),
            Garbage::Malformed(word) => write!(f, "the word {word} is no value of its type"),
        }
    }
}
