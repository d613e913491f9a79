//! Finds the check that stopped a machine.
//!
//! Where the machine halted tells the handler and the direction. The offset that the check's
//! branch left in BR then tells the check.

use revtail_isa::{Address, Op, Register, Target, Word};
use rustc_hash::FxHashMap;

use super::far::{LEAP, Sequence};
use crate::ir::core::Failure;

#[derive(Clone, Debug)]
pub(super) struct Halts {
    target: Target,
    scratch: Register,
    /// For the last instruction of each way out of a handler: the handler, and DIR on reaching it.
    exits: FxHashMap<Address, (Address, Word)>,
    /// For the address of each check: its failure in a forward run, and in a backward one.
    checks: FxHashMap<Address, [Failure; 2]>,
}

impl Halts {
    pub fn new(target: Target, scratch: Register) -> Halts {
        Halts { target, scratch, exits: FxHashMap::default(), checks: FxHashMap::default() }
    }

    pub fn add_check(&mut self, address: Address, failures: [Failure; 2]) {
        self.checks.insert(address, failures);
    }

    pub fn add_handler(&mut self, start: Address, handler: &Sequence) {
        let pivot = start + handler.pivot as Address;
        let exits = (start..).zip(&handler.code).filter(|&(address, instruction)| {
            address != pivot && matches!(instruction.op, Op::Start | Op::Finish | Op::Swb)
        });
        let mut exits: Vec<_> = exits.map(|(address, _)| address).collect();
        // A forward run takes the first exit after the pivot, and a backward run the other.
        exits.sort_by_key(|&address| address.wrapping_sub(pivot));
        self.exits.extend(exits.into_iter().zip([(pivot, 1), (pivot, -1)]));
    }

    pub fn failure(&self, pc: Address, br: Word, registers: &[Word]) -> Option<Failure> {
        [1, -1].into_iter().find_map(|direction: Word| {
            let (exit, offset) = match self.target {
                Target::Pisa => (pc, registers[self.scratch.index()]),
                Target::Bob => (pc.wrapping_add_signed(-br * direction), br - br.signum() * LEAP),
            };
            let &(handler, _) = self.exits.get(&exit).filter(|exit| exit.1 == direction)?;
            let site = handler.wrapping_add_signed(offset.wrapping_mul(-direction));
            Some(self.checks.get(&site)?[usize::from(direction < 0)])
        })
    }
}
