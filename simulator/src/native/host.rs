//! Makes generated code executable, and calls it. This is the simulator's only `unsafe` code.
//!
//! # Why a simulated program cannot reach the host's memory
//!
//! All code comes from `translate`, which lets a simulated word affect only two things.
//!
//! - **Branches.** A word chooses among labels of the same code. There are no calls, and the one
//!   computed jump is to the entry that the caller names. No memory is writable and executable at once.
//! - **The index of an `EXCH`**, in `translate/exchange.rs`. A lookup gives an index that was tested
//!   against `window_end`, or `pages[address >> PAGE_BITS] + address % PAGE_WORDS`, where `pages` has an
//!   entry for every 32-bit address. Any other index is within `GUARD_WORDS` of a word that is in use,
//!   and so lies in a page after the first.
//!
//! Every other access is in [`Fields`], at a constant offset or by `sent_count` after a test of its
//! bound. [`Frame::call`] asserts that the window and every page in `pages`, with the guard words after
//! them, lie within both of the arena's vectors. It borrows those mutably, so that they cannot move
//! meanwhile, and the only usage that code writes is `Usage::Exchanged`.

#![allow(unsafe_code)]

use std::mem::offset_of;

use memmap2::{Mmap, MmapMut};
use revtail_isa::{Address, Word};

use super::assembler::Signature;
use crate::memory::{Arena, GUARD_WORDS, PAGE_BITS, PAGE_WORDS};

/// How many words `OUT` can send before native code must leave.
pub(super) const MOST_SENT: usize = 2048;

/// What native code shares with the machine. Any bits are a valid value.
#[repr(C)]
pub(super) struct Fields {
    pub registers: [Word; 32],
    /// Falls by the steps taken.
    pub fuel: i32,
    /// How many more words may come into use.
    pub spare_words: u32,
    /// Whether each hazard is already on record, so that the stepper need not see it again.
    pub has_lost_information: u32,
    pub has_strayed: u32,
    words: usize,
    usage: usize,
    /// What to add to an address in the window to get its index, and the first index past those.
    window_shift: u32,
    window_end: u32,
    pub sent_count: u32,
    /// The words that `OUT` has sent, and from which addresses.
    pub sent_words: [Word; MOST_SENT],
    pub sent_from: [Address; MOST_SENT],
    /// Where each page starts in the arena, or 0. The host commits only the parts that are written.
    pages: [u32; 1 << (32 - PAGE_BITS)],
}

impl Fields {
    pub const WORDS: usize = offset_of!(Fields, words);
    pub const USAGE: usize = offset_of!(Fields, usage);
    pub const WINDOW_SHIFT: usize = offset_of!(Fields, window_shift);
    pub const WINDOW_END: usize = offset_of!(Fields, window_end);
    pub const PAGES: usize = offset_of!(Fields, pages);
}

/// One machine's [`Fields`]. Nothing outside this module can write the private ones.
pub(super) struct Frame {
    mapping: MmapMut,
    /// How many of the arena's pages are in the table, and the highest start among them.
    known_pages: usize,
    highest_start: usize,
}

impl Frame {
    /// None if the host has no room.
    pub fn new() -> Option<Frame> {
        let mapping = MmapMut::map_anon(size_of::<Fields>()).ok()?;
        Some(Frame { mapping, known_pages: 0, highest_start: 0 })
    }

    pub fn fields(&mut self) -> &mut Fields {
        // SAFETY: the mapping is page-aligned, has the size of `Fields`, and is borrowed from `self`.
        unsafe { &mut *self.mapping.as_mut_ptr().cast() }
    }

    /// Runs code from the position of one of its entries, and gives the number of its exit.
    pub fn call(&mut self, code: &Executable, entry: usize, arena: &mut Arena) -> u32 {
        arena.ensure_first_page();
        for &(page, start) in &arena.pages[self.known_pages..] {
            self.fields().pages[page as usize] = start;
            self.highest_start = self.highest_start.max(start as usize);
        }
        self.known_pages = arena.pages.len();
        let window_end = PAGE_WORDS + arena.window_length as usize;
        let reach = window_end.max(self.highest_start + PAGE_WORDS) + GUARD_WORDS;
        assert!(reach <= arena.words.len().min(arena.usage.len()) && u32::try_from(reach).is_ok());

        let fields = self.fields();
        fields.words = arena.words.as_mut_ptr().expose_provenance();
        fields.usage = arena.usage.as_mut_ptr().expose_provenance();
        fields.window_shift = (PAGE_WORDS as Address).wrapping_sub(arena.window_start);
        fields.window_end = window_end as u32;
        let entry = code.0[entry..].as_ptr();
        // SAFETY: the assembler starts all code with a prologue of this signature, which keeps the
        // registers that the caller owns. The module's comment bounds the code's accesses.
        unsafe { std::mem::transmute::<*const u8, Signature>(code.0.as_ptr())(fields, entry) }
    }
}

/// What `translate` has made, in executable memory.
pub(super) struct Executable(Mmap);

impl Executable {
    /// None if the host denies executable memory.
    pub fn new(bytes: &[u8]) -> Option<Executable> {
        let mut mapping = MmapMut::map_anon(bytes.len()).ok()?;
        mapping.copy_from_slice(bytes);
        let executable = mapping.make_exec().ok()?;
        #[cfg(target_arch = "aarch64")]
        {
            use wasmtime_internal_jit_icache_coherence::{clear_cache, pipeline_flush_mt};
            // SAFETY: the range is that of a live mapping, and the flush that must follow does.
            unsafe { clear_cache(executable.as_ptr().cast(), executable.len()) }.ok()?;
            pipeline_flush_mt().ok()?;
        }
        Some(Executable(executable))
    }
}
