//! An image with the tables that all its runs share.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use revtail_isa::{Address, Image, Instruction, Target};
use rustc_hash::FxHashSet;

use crate::engine::Code;
use crate::native;

/// Decoding an instruction costs about as much as stepping this many.
const STEPS_WORTH_DECODING: u64 = 32;

/// An image that is ready to run. Clones share everything, also between threads.
#[derive(Clone)]
pub struct Program(Arc<Shared>);

struct Shared {
    image: Arc<Image>,
    runs: Vec<CodeRun>,
    /// The fast engine's code, made when first needed.
    decoded: OnceLock<Code>,
    /// How many more steps, over all runs, are left to the stepper.
    cold_steps: AtomicU64,
    native: native::Shared,
    /// The instructions that no fast code may execute.
    breakpoints: FxHashSet<Address>,
}

/// Instructions at consecutive addresses. Most programs are a single run.
struct CodeRun {
    address: Address,
    length: u32,
    /// Of the first instruction, in the image's code.
    index: usize,
}

impl Program {
    /// Takes an `Image` or an `Arc<Image>`.
    pub fn new(image: impl Into<Arc<Image>>) -> Program {
        Program::prepare(image.into(), FxHashSet::default(), native::Shared::default())
    }

    pub(crate) fn prepare(
        image: Arc<Image>,
        breakpoints: FxHashSet<Address>,
        native: native::Shared,
    ) -> Program {
        let mut runs: Vec<CodeRun> = Vec::new();
        for (index, placed) in image.code().iter().enumerate() {
            match runs.last_mut() {
                Some(run) if run.address + run.length == placed.address => run.length += 1,
                _ => runs.push(CodeRun { address: placed.address, length: 1, index }),
            }
        }
        let cold_steps = AtomicU64::new(STEPS_WORTH_DECODING * image.code().len() as u64);
        let decoded = OnceLock::new();
        Program(Arc::new(Shared { image, runs, decoded, cold_steps, native, breakpoints }))
    }

    /// The same image with these breakpoints, unless it has them already.
    pub(crate) fn with_breakpoints(&self, addresses: FxHashSet<Address>) -> Option<Program> {
        let image = || Arc::clone(&self.0.image);
        (addresses != self.0.breakpoints)
            .then(|| Program::prepare(image(), addresses, Default::default()))
    }

    #[inline]
    pub(crate) fn is_breakpoint(&self, address: Address) -> bool {
        !self.0.breakpoints.is_empty() && self.0.breakpoints.contains(&address)
    }

    pub(crate) fn native(&self) -> &native::Shared {
        &self.0.native
    }

    pub(crate) fn decoded(&self) -> &Code {
        self.0.decoded.get_or_init(|| Code::decode(self))
    }

    pub(crate) fn cold_steps(&self) -> u64 {
        self.0.cold_steps.load(Ordering::Relaxed)
    }

    /// Two threads may overwrite each other's count, which only delays decoding.
    pub(crate) fn spend_cold_steps(&self, steps: u64) {
        if steps != 0 {
            self.0.cold_steps.store(self.cold_steps().saturating_sub(steps), Ordering::Relaxed);
        }
    }

    /// The image that it runs.
    pub fn image(&self) -> &Image {
        &self.0.image
    }

    pub(crate) fn target(&self) -> Target {
        self.image().target()
    }

    /// The position in the image's code of the instruction at an address.
    #[inline]
    pub(crate) fn index_of(&self, address: Address) -> Option<usize> {
        let runs = &self.0.runs;
        let run = match runs.last()? {
            last if last.address <= address => last,
            _ => &runs[runs.partition_point(|run| run.address <= address).checked_sub(1)?],
        };
        let offset = address - run.address;
        (offset < run.length).then(|| run.index + offset as usize)
    }

    #[inline]
    pub(crate) fn instruction_at(&self, address: Address) -> Option<Instruction> {
        Some(self.image().code()[self.index_of(address)?].instruction)
    }

    /// From here on, data memory holds no instruction.
    pub(crate) fn first_address_past_code(&self) -> Address {
        let last = self.0.runs.last().filter(|_| self.target() == Target::Pisa);
        last.map_or(0, |run| run.address + run.length)
    }

    #[inline]
    pub(crate) fn forbids_data_at(&self, address: Address) -> bool {
        self.target() == Target::Pisa && self.index_of(address).is_some()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("target", &self.target())
            .field("instructions", &self.image().code().len())
            .finish_non_exhaustive()
    }
}
