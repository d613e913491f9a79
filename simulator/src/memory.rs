//! Data memory over the whole address space, whose size follows the words in use.
//!
//! A word lives in one of three places. The *window* is the image's largest run of data, and
//! needs no lookup. *Pages* hold other neighbourhoods, and a small cache finds the recent ones.
//! Pages are allocated only while they stay reasonably full on average; beyond that, words are
//! *loose* in a tree, so that a program that scatters them cannot exhaust the host.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use revtail_isa::{Address, Segment, Word};
use rustc_hash::FxHashMap;

use crate::{Program, WriteError};

const PAGE_BITS: u32 = 9;
const PAGE_WORDS: usize = 1 << PAGE_BITS;
/// Pages may hold this many cells, and `CELLS_PER_USED_WORD` more for each word in use.
const FREE_CELLS: usize = 128 * PAGE_WORDS;
const CELLS_PER_USED_WORD: usize = 3;
const CACHED_PAGES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Usage {
    /// Never written. Code stays so, which keeps the test for it off the fast path.
    Unused,
    /// Filled by the image or by the machine's owner.
    Loaded,
    /// Reached by an `EXCH`.
    Exchanged,
}

/// Packed, since memory is most of what a large run costs.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(crate) struct Cell {
    /// On Bob, only the low 16 bits count.
    pub word: Word,
    usage: Usage,
}

const UNUSED: Cell = Cell { word: 0, usage: Usage::Unused };

#[derive(Clone, Copy)]
struct CachedPage {
    page: u32,
    /// What to add to an address to get its index in `cells`.
    shift: u32,
}

#[derive(Clone)]
pub(crate) struct Memory {
    window_start: Address,
    window: Box<[Cell]>,
    cells: Vec<Cell>,
    /// Where each page starts in `cells`.
    pages: FxHashMap<u32, u32>,
    cache: [CachedPage; CACHED_PAGES],
    loose: BTreeMap<Address, Cell>,
    pub used: usize,
    pub limit: usize,
}

impl Memory {
    pub fn empty() -> Memory {
        Memory {
            window_start: 0,
            window: Box::default(),
            cells: Vec::new(),
            pages: FxHashMap::default(),
            cache: [CachedPage { page: u32::MAX, shift: 0 }; CACHED_PAGES],
            loose: BTreeMap::new(),
            used: 0,
            limit: usize::MAX,
        }
    }

    /// Fills an empty memory with an image's data.
    pub fn load(&mut self, segments: &[Segment]) {
        let Some(largest) = segments.iter().max_by_key(|segment| segment.words.len()) else {
            return;
        };
        let loaded = |&word: &Word| Cell { word, usage: Usage::Loaded };
        self.window_start = largest.address;
        self.window = largest.words.iter().map(loaded).collect();
        self.used = self.window.len();
        for segment in segments.iter().filter(|segment| segment.address != largest.address) {
            for (address, word) in (segment.address..).zip(&segment.words) {
                *self.allocate(address) = loaded(word);
            }
        }
    }

    /// Puts a word at an address and gives the one that was there.
    #[inline(always)]
    pub fn exchange(
        &mut self,
        program: &Program,
        address: Address,
        word: Word,
    ) -> Result<Word, WriteError> {
        let cell = match self.nearby(address) {
            Some(cell) if cell.usage != Usage::Unused => cell,
            _ => self.claim_for_exchange(program, address)?,
        };
        Ok(std::mem::replace(cell, Cell { word, usage: Usage::Exchanged }).word)
    }

    #[cold]
    #[inline(never)]
    fn claim_for_exchange(
        &mut self,
        program: &Program,
        address: Address,
    ) -> Result<&mut Cell, WriteError> {
        self.claim(program, address)
    }

    #[inline(always)]
    fn nearby(&mut self, address: Address) -> Option<&mut Cell> {
        let offset = address.wrapping_sub(self.window_start) as usize;
        if offset < self.window.len() {
            return Some(&mut self.window[offset]);
        }
        let cached = self.cache[cache_slot(address)];
        if cached.page != address >> PAGE_BITS {
            return None;
        }
        self.cells.get_mut(address.wrapping_add(cached.shift) as usize)
    }

    /// The cell at any address, now counted as in use. Nothing changes if it is refused.
    #[inline]
    pub fn claim(&mut self, program: &Program, address: Address) -> Result<&mut Cell, WriteError> {
        let known = match self.nearby(address) {
            Some(cell) => *cell,
            None => self.read(address),
        };
        let cell = match known.usage {
            Usage::Unused if program.forbids_data_at(address) => Err(WriteError::Code(address))?,
            Usage::Unused if self.used >= self.limit => Err(WriteError::MemoryLimit)?,
            Usage::Unused => self.allocate(address),
            Usage::Loaded | Usage::Exchanged => self.locate(address),
        };
        cell.usage = known.usage.max(Usage::Loaded);
        Ok(cell)
    }

    #[inline]
    fn allocate(&mut self, address: Address) -> &mut Cell {
        self.used += 1;
        self.locate(address)
    }

    /// Finds or makes room for a word.
    #[inline]
    fn locate(&mut self, address: Address) -> &mut Cell {
        if self.nearby(address).is_none() && !self.cache_page(address) {
            return self.loose.entry(address).or_insert(UNUSED);
        }
        self.nearby(address).expect("the page has just been cached")
    }

    /// Brings an address's page into the cache, unless it has none and gets none.
    #[cold]
    fn cache_page(&mut self, address: Address) -> bool {
        let page = address >> PAGE_BITS;
        let Some(start) = self.pages.get(&page).copied().or_else(|| self.add_page(page)) else {
            return false;
        };
        let shift = start.wrapping_sub(page << PAGE_BITS);
        self.cache[cache_slot(address)] = CachedPage { page, shift };
        true
    }

    fn add_page(&mut self, page: u32) -> Option<u32> {
        let start = self.cells.len();
        if start > FREE_CELLS + CELLS_PER_USED_WORD * (self.used - self.window.len()) {
            return None;
        }
        let index = u32::try_from(start).ok()?;
        self.cells.resize(start + PAGE_WORDS, UNUSED);
        for (address, cell) in self.loose.extract_if(addresses_of(page), |_, _| true) {
            self.cells[start + address as usize % PAGE_WORDS] = cell;
        }
        self.pages.insert(page, index);
        Some(index)
    }

    pub fn read(&self, address: Address) -> Cell {
        if let Some(&cell) = self.window.get(address.wrapping_sub(self.window_start) as usize) {
            return cell;
        }
        match self.pages.get(&(address >> PAGE_BITS)) {
            Some(&start) => self.cells[start as usize + address as usize % PAGE_WORDS],
            None => self.loose.get(&address).copied().unwrap_or(UNUSED),
        }
    }

    /// The words in `range` whose usage is at least `least`, by rising address.
    pub fn words(
        &self,
        range: RangeInclusive<Address>,
        least: Usage,
    ) -> impl Iterator<Item = (Address, Word)> {
        let (first, last) = (*range.start(), *range.end());
        let mut pages: Vec<_> = (self.pages.iter())
            .filter(|&(page, _)| (first >> PAGE_BITS..=last >> PAGE_BITS).contains(page))
            .map(|(&page, &start)| (page, start as usize))
            .collect();
        pages.sort_unstable();
        let paged = pages.into_iter().flat_map(|(page, start)| {
            addresses_of(page).zip(&self.cells[start..start + PAGE_WORDS])
        });
        let loose = self.loose.range(first..).map(|(&address, cell)| (address, cell));
        let skipped = (first.saturating_sub(self.window_start) as usize).min(self.window.len());
        let window = (self.window_start + skipped as Address..).zip(&self.window[skipped..]);
        merge(window, merge(paged, loose))
            .take_while(move |&(address, _)| address <= last)
            .filter(move |&(address, cell)| address >= first && cell.usage >= least)
            .map(|(address, cell)| (address, cell.word))
    }
}

fn addresses_of(page: u32) -> RangeInclusive<Address> {
    page << PAGE_BITS..=page << PAGE_BITS | (PAGE_WORDS as Address - 1)
}

/// Fibonacci hashing, since heaps tend to start at round addresses and grow in step.
#[inline(always)]
fn cache_slot(address: Address) -> usize {
    ((address >> PAGE_BITS).wrapping_mul(0x9E37_79B9) >> (32 - CACHED_PAGES.ilog2())) as usize
}

/// Interleaves two sequences that each rise by address.
fn merge<T>(
    left: impl Iterator<Item = (Address, T)>,
    right: impl Iterator<Item = (Address, T)>,
) -> impl Iterator<Item = (Address, T)> {
    let (mut left, mut right) = (left.peekable(), right.peekable());
    std::iter::from_fn(move || match (left.peek(), right.peek()) {
        (Some((a, _)), Some((b, _))) if b < a => right.next(),
        (Some(_), _) => left.next(),
        (None, _) => right.next(),
    })
}
