//! Which thread is in which register or stack slot, at one point of a leg.

use bitvec::vec::BitVec;
use revtail_isa::Register;
use rustc_hash::FxHashMap;

use super::threads::Thread;
use crate::codegen::machine::allocation::Home;
use crate::codegen::machine::registers::RegisterSet;

#[derive(Clone)]
pub(super) struct Frame {
    places: FxHashMap<Thread, Home>,
    registers: [Option<Thread>; 32],
    free: RegisterSet,
    /// The slots that are taken, up to the deepest.
    slots: BitVec,
}

impl Frame {
    pub fn empty(general: RegisterSet) -> Frame {
        let places = FxHashMap::default();
        Frame { places, registers: [None; 32], free: general, slots: BitVec::new() }
    }

    pub fn live(&self) -> usize {
        self.places.len()
    }

    pub fn find(&self, thread: Thread) -> Option<Home> {
        self.places.get(&thread).copied()
    }

    pub fn place(&self, thread: Thread) -> Home {
        self.places[&thread]
    }

    pub fn occupant(&self, register: Register) -> Option<Thread> {
        self.registers[register.index()]
    }

    pub fn free_registers(&self) -> RegisterSet {
        self.free
    }

    pub fn is_free(&self, place: Home) -> bool {
        match place {
            Home::Register(register) => self.free.contains(register),
            Home::Slot(slot) => self.slots.get(slot as usize).is_none_or(|taken| !*taken),
        }
    }

    pub fn free_slot(&self) -> Home {
        Home::Slot(self.slots.first_zero().unwrap_or(self.slots.len()) as u32)
    }

    /// The first slot from which all are free.
    pub fn height(&self) -> u32 {
        self.slots.len() as u32
    }

    pub fn put(&mut self, thread: Thread, place: Home) {
        debug_assert!(self.is_free(place));
        self.places.insert(thread, place);
        match place {
            Home::Register(register) => {
                self.registers[register.index()] = Some(thread);
                self.free.remove(register);
            }
            Home::Slot(slot) => {
                if slot >= self.height() {
                    self.slots.resize(slot as usize + 1, false);
                }
                self.slots.set(slot as usize, true);
            }
        }
    }

    pub fn take(&mut self, thread: Thread) -> Home {
        let place = self.places.remove(&thread).expect("the thread is live");
        match place {
            Home::Register(register) => {
                self.registers[register.index()] = None;
                self.free.insert(register);
            }
            Home::Slot(slot) => {
                self.slots.set(slot as usize, false);
                self.slots.truncate(self.slots.last_one().map_or(0, |last| last + 1));
            }
        }
        place
    }
}
