//! Looks for garbage in a machine that has halted.
//!
//! Every heap word that was ever in use must be claimed exactly once, by a value or by a free list.
//! The trace must be empty, and the tables as they were.
//! Every other word, and every register that holds no output, must be zero.

use bitvec::vec::BitVec;
use revtail_isa::{Address, Segment, Word};
use revtail_simulator::Machine;

use super::halt::Garbage;
use super::memory::{MemoryMap, Region};
use crate::codegen::machine::Location;

/// The heap words that were ever in use, and which of them are accounted for.
pub(super) struct Claims {
    /// The arguments' cells, then what each region gave out.
    areas: Vec<Area>,
}

struct Area {
    start: Address,
    claimed: BitVec,
}

impl Area {
    fn end(&self) -> Address {
        self.start + self.claimed.len() as Address
    }

    fn contains(&self, address: Address) -> bool {
        (self.start..self.end()).contains(&address)
    }
}

impl Claims {
    pub fn new(map: &MemoryMap, machine: &Machine) -> Self {
        let taken = map.regions.iter().map(|it| if it.is_trace { 0..0 } else { it.taken(machine) });
        let areas = std::iter::once(map.arguments.clone()).chain(taken);
        let area = |range: std::ops::Range<Address>| Area {
            start: range.start,
            claimed: BitVec::repeat(false, range.len()),
        };
        Self { areas: areas.map(area).collect() }
    }

    pub fn claim(&mut self, cell: Address, size: u32) -> Result<(), Garbage> {
        let fits = |area: &&mut Area| area.contains(cell) && size <= area.end() - cell;
        let area = self.areas.iter_mut().find(fits).ok_or(Garbage::Dangling(cell))?;
        let first = (cell - area.start) as usize;
        if (first..first + size as usize).any(|word| area.claimed.replace(word, true)) {
            return Err(Garbage::Shared(cell));
        }
        Ok(())
    }

    /// Ends the audit, once the values are claimed. `heads` are those of the free lists, and
    /// `outputs` is where they and the values' own words are.
    pub fn settle(
        mut self,
        map: &MemoryMap,
        tables: &Segment,
        machine: &Machine,
        heads: &[Word],
        outputs: &[Location],
    ) -> Result<(), Garbage> {
        let target = machine.target();
        for (register, &word) in target.registers().zip(machine.registers()) {
            if word != 0 && !outputs.contains(&Location::Register(register)) {
                return Err(Garbage::Register(register, word));
            }
        }
        for (index, (&region, &head)) in map.regions.iter().zip(heads).enumerate() {
            if region.is_trace {
                (head == region.start as Word).then_some(()).ok_or(Garbage::Leak(region.start))?;
                continue;
            }
            let fresh = self.areas[1 + index].end();
            let end = if fresh == region.end() { map.end_of_list() } else { fresh as Word };
            self.claim_free_list(region, head, end, machine)?;
        }
        for area in &self.areas {
            if let Some(word) = area.claimed.first_zero() {
                return Err(Garbage::Leak(area.start + word as Address));
            }
        }
        let mut constants = (tables.address..).zip(&tables.words);
        if let Some((address, _)) = constants.find(|&(at, &word)| machine.word(at) != word) {
            return Err(Garbage::Word(address, machine.word(address)));
        }
        for (address, word) in
            machine.nonzero_words().filter(|it| it.0 >= tables.end() || it.0 < tables.address)
        {
            if map.is_on_stack(address) {
                if !outputs.contains(&Location::Stack(target.wrap(address.into()))) {
                    return Err(Garbage::Stack(address, word));
                }
            } else if !self.areas.iter().any(|area| area.contains(address))
                && !map.last_links().any(|link| link == (address, word))
            {
                return Err(Garbage::Word(address, word));
            }
        }
        Ok(())
    }

    /// Follows a list up to `end`, where the cells that were never taken begin.
    fn claim_free_list(
        &mut self,
        region: Region,
        mut head: Word,
        end: Word,
        machine: &Machine,
    ) -> Result<(), Garbage> {
        let (target, size) = (machine.target(), region.cell_size);
        while head != end {
            let cell = target.address(head);
            if (target.address(end)..region.end()).contains(&cell) && end > 0 {
                return Err(Garbage::Leak(target.address(end)));
            }
            self.claim(cell, size)?;
            if let Some(dirty) = (cell + 1..cell + size).find(|&at| machine.word(at) != 0) {
                return Err(Garbage::Word(dirty, machine.word(dirty)));
            }
            head = target.wrap(i64::from(cell + size) + i64::from(machine.word(cell)));
        }
        Ok(())
    }
}
