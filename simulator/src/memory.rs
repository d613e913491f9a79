//! Data memory over the whole address space, whose size follows the words in use.
//!
//! Words live in *pages*, which lie end to end in one arena in the order of their making. The
//! first ones form the *window*: they hold the image's largest run of data, and need no lookup. A
//! small cache finds the other recent pages. Pages are made only while they stay reasonably full on
//! average; beyond that, words are *loose* in a tree, so that a program that scatters them cannot
//! exhaust the host.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use revtail_isa::{Address, Segment, Word};
use rustc_hash::FxHashMap;

use crate::{Program, WriteError};

pub(crate) const PAGE_BITS: u32 = 9;
pub(crate) const PAGE_WORDS: usize = 1 << PAGE_BITS;
/// After each page, or after the whole window, come this many words that are never used. Native
/// code can so step from a word to a near one, and learn from its usage that it has left the page.
pub(crate) const GUARD_WORDS: usize = 32;
/// The arena may hold this many words, and `WORDS_PER_USED_WORD` more for each one in use.
const FREE_WORDS: usize = 1 << 21;
const WORDS_PER_USED_WORD: usize = 3;
const CACHED_PAGES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Usage {
    /// Never written. Code stays so, which keeps the test for it off the fast path.
    Unused,
    /// Filled by the image or by the machine's owner.
    Loaded,
    /// Reached by an `EXCH`.
    Exchanged,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell {
    /// On Bob, only the low 16 bits count.
    pub word: Word,
    pub usage: Usage,
}

const UNUSED: Cell = Cell { word: 0, usage: Usage::Unused };

/// The pages. One index reaches a word and its usage. The first page belongs to no address and
/// stays unused, so that index 0 can stand for "no page".
#[derive(Clone, Default)]
pub(crate) struct Arena {
    pub words: Vec<Word>,
    pub usage: Vec<Usage>,
    /// Each page after the first: the high bits of its addresses, and the index of its first word.
    pub pages: Vec<(u32, u32)>,
    /// The window's first word has the index [`PAGE_WORDS`].
    pub window_start: Address,
    pub window_length: u32,
}

impl Arena {
    /// Adds pages for consecutive addresses, and gives the index at which they start.
    fn extend(&mut self, first_page: u32, count: usize) -> Option<u32> {
        let start = self.words.len().max(PAGE_WORDS);
        let length = u32::try_from(start + count * PAGE_WORDS + GUARD_WORDS).ok()?;
        let numbers = (first_page..).map(|page| page & (Address::MAX >> PAGE_BITS));
        self.pages.extend(numbers.zip((start as u32..).step_by(PAGE_WORDS)).take(count));
        self.resize(length as usize);
        Some(start as u32)
    }

    /// Grows by an eighth at a time, since doubling would waste too much of a capped address space.
    fn resize(&mut self, length: usize) {
        if length > self.words.capacity() {
            let more = length + (length / 8).max(3 * PAGE_WORDS) - self.words.len();
            self.words.reserve_exact(more);
            self.usage.reserve_exact(more);
        }
        self.words.resize(length, 0);
        self.usage.resize(length, Usage::Unused);
    }

    /// A memory that has no pages lacks even the first, until it is needed.
    pub fn ensure_first_page(&mut self) {
        self.resize(self.words.len().max(PAGE_WORDS + GUARD_WORDS));
    }

    #[inline(always)]
    pub fn index_in_window(&self, address: Address) -> Option<usize> {
        let offset = address.wrapping_sub(self.window_start);
        (offset < self.window_length).then(|| PAGE_WORDS + offset as usize)
    }

    #[inline]
    fn cell(&self, index: usize) -> Cell {
        Cell { word: self.words[index], usage: self.usage[index] }
    }

    #[inline]
    fn set(&mut self, index: usize, cell: Cell) {
        (self.words[index], self.usage[index]) = (cell.word, cell.usage);
    }
}

#[derive(Clone, Copy)]
struct CachedPage {
    page: u32,
    /// What to add to an address to get its index in the arena.
    shift: u32,
}

#[derive(Clone)]
pub(crate) struct Memory {
    pub arena: Arena,
    /// Where each page outside the window starts in the arena.
    starts: FxHashMap<u32, u32>,
    cache: [CachedPage; CACHED_PAGES],
    loose: BTreeMap<Address, Cell>,
    pub used: usize,
    pub limit: usize,
}

impl Memory {
    pub fn empty() -> Memory {
        Memory {
            arena: Arena::default(),
            starts: FxHashMap::default(),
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
        let (skipped, arena) = (largest.address as usize % PAGE_WORDS, &mut self.arena);
        let pages = (skipped + largest.words.len()).div_ceil(PAGE_WORDS);
        arena
            .extend(largest.address >> PAGE_BITS, pages)
            .expect("a segment is smaller than memory");
        arena.window_start = largest.address - skipped as Address;
        arena.window_length = (pages * PAGE_WORDS) as u32;
        let filled = PAGE_WORDS + skipped..PAGE_WORDS + skipped + largest.words.len();
        arena.words[filled.clone()].copy_from_slice(&largest.words);
        arena.usage[filled].fill(Usage::Loaded);
        self.used = largest.words.len();
        for segment in segments.iter().filter(|segment| segment.address != largest.address) {
            for (address, &word) in (segment.address..).zip(&segment.words) {
                self.used += 1;
                self.set(address, Cell { word, usage: Usage::Loaded });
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
        if let Some(index) = self.nearby(address)
            && let Some(usage @ (Usage::Loaded | Usage::Exchanged)) =
                self.arena.usage.get_mut(index)
            && let Some(held) = self.arena.words.get_mut(index)
        {
            *usage = Usage::Exchanged;
            return Ok(std::mem::replace(held, word));
        }
        self.write(program, address, Cell { word, usage: Usage::Exchanged })
    }

    /// As [`exchange`](Memory::exchange), for any usage. Nothing changes if it is refused.
    #[cold]
    #[inline(never)]
    pub fn write(
        &mut self,
        program: &Program,
        address: Address,
        cell: Cell,
    ) -> Result<Word, WriteError> {
        let old = self.read(address);
        match old.usage {
            Usage::Unused if program.forbids_data_at(address) => Err(WriteError::Code(address))?,
            Usage::Unused if self.used >= self.limit => Err(WriteError::MemoryLimit)?,
            Usage::Unused => self.used += 1,
            Usage::Loaded | Usage::Exchanged => {}
        }
        self.set(address, Cell { usage: cell.usage.max(old.usage), ..cell });
        Ok(old.word)
    }

    #[inline]
    pub fn read(&self, address: Address) -> Cell {
        match self.nearby(address).or_else(|| self.index_by_page(address)) {
            Some(index) => self.arena.cell(index),
            None => self.loose.get(&address).copied().unwrap_or(UNUSED),
        }
    }

    #[inline]
    fn set(&mut self, address: Address, cell: Cell) {
        match self.nearby(address).or_else(|| self.cache_page(address)) {
            Some(index) => self.arena.set(index, cell),
            None => _ = self.loose.insert(address, cell),
        }
    }

    /// An address's index in the arena, if it is in the window or its page is cached.
    #[inline(always)]
    fn nearby(&self, address: Address) -> Option<usize> {
        self.arena.index_in_window(address).or_else(|| {
            let CachedPage { page, shift } = self.cache[cache_slot(address)];
            (page == address >> PAGE_BITS).then(|| address.wrapping_add(shift) as usize)
        })
    }

    fn index_by_page(&self, address: Address) -> Option<usize> {
        Some(*self.starts.get(&(address >> PAGE_BITS))? as usize + address as usize % PAGE_WORDS)
    }

    /// Brings an address's page into the cache and gives its index, unless it has and gets no page.
    #[cold]
    fn cache_page(&mut self, address: Address) -> Option<usize> {
        let page = address >> PAGE_BITS;
        let start = self.starts.get(&page).copied().or_else(|| self.add_page(page))?;
        let shift = start.wrapping_sub(page << PAGE_BITS);
        self.cache[cache_slot(address)] = CachedPage { page, shift };
        Some(address.wrapping_add(shift) as usize)
    }

    fn add_page(&mut self, page: u32) -> Option<u32> {
        let earning = self.used.saturating_sub(self.arena.window_length as usize);
        if self.starts.len() * PAGE_WORDS > FREE_WORDS + WORDS_PER_USED_WORD * earning {
            return None;
        }
        let start = self.arena.extend(page, 1)?;
        for (address, cell) in self.loose.extract_if(addresses_of(page), |_, _| true) {
            self.arena.set(start as usize + address as usize % PAGE_WORDS, cell);
        }
        self.starts.insert(page, start);
        Some(start)
    }

    /// The words in `range` for which `is_wanted` holds, by rising address.
    pub fn words(
        &self,
        range: RangeInclusive<Address>,
        is_wanted: impl Fn(Cell) -> bool + Copy,
    ) -> impl Iterator<Item = (Address, Word)> {
        let (first, last) = (*range.start(), *range.end());
        let mut pages: Vec<_> = (self.arena.pages.iter().copied())
            .filter(|(page, _)| (first >> PAGE_BITS..=last >> PAGE_BITS).contains(page))
            .collect();
        pages.sort_unstable();
        let paged = pages.into_iter().flat_map(move |(page, start)| {
            let (lowest, highest) = addresses_of(page).into_inner();
            let index = |address: Address| (start + (address - lowest)) as usize;
            let (from, to) = (lowest.max(first), highest.min(last));
            let indices = index(from)..(index(to) + 1).max(index(from));
            let cells = self.arena.words[indices.clone()].iter().zip(&self.arena.usage[indices]);
            (cells.enumerate())
                .filter(move |&(_, (&word, &usage))| is_wanted(Cell { word, usage }))
                .map(move |(offset, (&word, _))| (from + offset as Address, word))
        });
        let loose = (self.loose.range(first..))
            .take_while(move |&(&address, _)| address <= last)
            .filter(move |&(_, &cell)| is_wanted(cell))
            .map(|(&address, cell)| (address, cell.word));
        merge(paged, loose)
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
    std::iter::from_fn(move || match right.peek() {
        None => left.next(),
        Some(&(next, _)) => left.next_if(|&(address, _)| address < next).or_else(|| right.next()),
    })
}
