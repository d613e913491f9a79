//! The memory map of one run: the arguments' cells, then a region for each size of cell that the
//! code allocates, then the trace. The stack has the upper half of the address space.
//!
//! Word 0 of a free cell is the distance from the cell's end to the next free one, so a region of
//! zeros is a free list. Only the last cell of a region needs a link, which ends the list.

use std::ops::Range;

use revtail_isa::{Address, Target, Word};
use revtail_simulator::Machine;

use super::halt::Excess;
use crate::ir::flowchart::TRACE;
use crate::ir::representation::Layout;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct MemoryMap {
    target: Target,
    pub arguments: Range<Address>,
    /// In the order of the flowchart's free lists. Each has at least one cell.
    pub regions: Vec<Region>,
    heap_end: Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub cell_size: u32,
    pub start: Address,
    pub last_cell: Address,
    /// The trace counts as a region whose cells are words. It has no links.
    pub is_trace: bool,
}

impl Region {
    pub fn end(self) -> Address {
        self.last_cell + self.cell_size
    }

    /// Whether the run has taken the last cell.
    pub fn is_exhausted(self, machine: &Machine) -> bool {
        machine.exchanged_words_in(self.last_cell..self.end()) > 0
    }

    /// The cells that the run has ever taken. A fresh cell is taken only when no other is free.
    pub fn taken(self, machine: &Machine) -> Range<Address> {
        if self.is_exhausted(machine) {
            return self.start..self.end();
        }
        let span = machine.used_span_in(self.start..self.last_cell);
        let words = span.map_or(0, |span| span.end() + 1 - self.start);
        self.start..self.start + words.next_multiple_of(self.cell_size)
    }
}

impl MemoryMap {
    /// Shares what the arguments leave equally among the `cell_sizes`.
    pub fn new(
        layout: &Layout,
        room: Range<Address>,
        argument_words: usize,
        cell_sizes: &[u32],
    ) -> Result<Self, Excess> {
        let (target, addresses) = (layout.target, layout.addresses());
        let start = room.start.max(*addresses.start() as Address);
        let heap_end = room.end.min(*addresses.end() as Address + 1);
        let reserved: u32 = cell_sizes.iter().map(|&size| size.max(1)).sum();
        let available = heap_end.saturating_sub(start).checked_sub(reserved);
        let Some(spare) = available.and_then(|it| (it as usize).checked_sub(argument_words)) else {
            let available = available.unwrap_or(0) as usize;
            return Err(Excess::Heap { target, needed: argument_words, available });
        };
        let arguments = start..start + argument_words as Address;
        let map = MemoryMap { target, arguments, regions: vec![], heap_end };
        let share = (spare / cell_sizes.len().max(1)) as u32;
        Ok(map.with_regions(cell_sizes.iter().map(|&size| (size, size.max(1) + share))))
    }

    /// Each region comes as its size of cell and its most words. The trace ends with the heap, since
    /// that is where Bob's code sees it overflow.
    fn with_regions(&self, regions: impl Iterator<Item = (u32, u32)>) -> Self {
        let regions = regions.scan(self.arguments.end, |next, (size, words)| {
            let (is_trace, cell_size) = (size == TRACE, size.max(1));
            let words = words - words % cell_size;
            let start = if is_trace { self.heap_end - words } else { *next };
            *next += if is_trace { 0 } else { words };
            Some(Region { cell_size, start, last_cell: start + words - cell_size, is_trace })
        });
        MemoryMap { regions: regions.collect(), ..self.clone() }
    }

    /// The first address after all the regions.
    pub fn end(&self) -> Address {
        self.regions.iter().map(|region| region.end()).max().unwrap_or(self.arguments.end)
    }

    /// A map for another try, after a run on this one has exhausted a region. Every region keeps
    /// what it took, and the exhausted one gets most of the rest. None if that is no more.
    pub fn rebalanced(&self, machine: &Machine) -> Option<Self> {
        let full = self.regions.iter().position(|region| region.is_exhausted(machine))?;
        let kept = self.regions.iter().enumerate().map(|(index, region)| {
            region.taken(machine).len() as u32 + if index == full { 0 } else { region.cell_size }
        });
        let kept: Vec<_> = kept.collect();
        let spare = self.heap_end - self.arguments.end - kept.iter().sum::<u32>();
        let others = kept.len() as u32 - 1;
        let small = spare / 4 / others.max(1);
        let regions = self.regions.iter().zip(kept).enumerate().map(|(index, (region, kept))| {
            let size = if region.is_trace { TRACE } else { region.cell_size };
            (size, kept + if index == full { spare - small * others } else { small })
        });
        let map = self.with_regions(regions);
        let length = |region: Region| region.end() - region.start;
        (length(map.regions[full]) > length(self.regions[full])).then_some(map)
    }

    /// The head of an empty list. Bob's code tests for it, and PISA stops at an `EXCH` with code.
    pub fn end_of_list(&self) -> Word {
        match self.target {
            Target::Pisa => 0,
            Target::Bob => -1,
        }
    }

    pub fn heads(&self) -> impl Iterator<Item = Word> {
        self.regions.iter().map(|region| region.start as Word)
    }

    /// The link in each region's last cell, with its address.
    pub fn last_links(&self) -> impl Iterator<Item = (Address, Word)> {
        let link = |end| self.target.wrap(i64::from(self.end_of_list()) - i64::from(end));
        let lists = self.regions.iter().filter(|region| !region.is_trace);
        lists.map(move |region| (region.last_cell, link(region.end())))
    }

    pub fn is_on_stack(&self, address: Address) -> bool {
        address >= self.stack_floor()
    }

    fn stack_floor(&self) -> Address {
        1 << (self.target.word_bits() - 1)
    }

    pub fn peak_stack(&self, machine: &Machine) -> u64 {
        let span = machine.used_span_in(self.stack_floor()..);
        span.map_or(0, |span| (1 << self.target.word_bits()) - u64::from(*span.start()))
    }

    pub fn peak_heap(&self, machine: &Machine) -> u64 {
        self.regions.iter().map(|region| region.taken(machine).len() as u64).sum()
    }
}
