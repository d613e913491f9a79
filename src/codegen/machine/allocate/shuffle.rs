//! Parallel moves: the steps that take several words to new places, all at once.
//!
//! A move leaves a zero behind, so a parallel move is a permutation, and is done cycle by cycle. A
//! cycle of registers takes swaps, or cheaper moves if one of them is zero. A cycle through the
//! stack takes about one `EXCH` for each place.

use revtail_isa::Register;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::codegen::machine::allocation::{Home, Step};

/// Steps so far, and the slot that they leave the stack pointer at.
#[derive(Clone, Default)]
pub(in crate::codegen::machine) struct Trail {
    pub steps: Vec<Step>,
    pub cursor: u32,
}

/// Each place's word goes to the next place, and the last one's to the first.
struct Cycle {
    places: Vec<Home>,
    /// Whether the last place holds zero.
    is_open: bool,
}

impl Trail {
    /// Moves the stack pointer to `slot`.
    pub fn seek(&mut self, slot: u32) {
        if slot != self.cursor {
            self.steps.push(Step::Adjust(slot as i32 - self.cursor as i32));
            self.cursor = slot;
        }
    }

    pub fn exchange(&mut self, register: Register, slot: u32) {
        self.seek(slot);
        self.steps.push(Step::Exchange(register));
    }

    /// Makes all the `(from, to)` moves at once. A place that is only moved to must be zero.
    /// `carrier` is any general register: a cycle of slots alone borrows it and restores it. The
    /// cycles are ordered so that the stack pointer travels toward the slot `heading`.
    pub fn shuffle(&mut self, moves: &[(Home, Home)], carrier: Register, heading: u32) {
        let mut cycles = cycles(moves);
        let first_slot = |cycle: &Cycle| cycle.places.iter().copied().max();
        cycles.sort_by_key(first_slot);
        if heading < self.cursor {
            cycles.reverse();
        }
        for cycle in cycles {
            let registers: Option<_> = cycle.places.iter().map(|p| p.register()).collect();
            match registers {
                Some(registers) => {
                    self.steps.push(Step::Rotate { registers, is_open: cycle.is_open })
                }
                None => self.rotate_through_stack(cycle.places, carrier),
            }
        }
    }

    /// Does a cycle that includes slots. At each slot, exchanges hand the words on to the registers
    /// that follow it in the cycle. A last exchange with the carrier register fills the slot, and
    /// picks up the word for the next one. The carrier is a register of the cycle, or `spare` if it
    /// has none.
    fn rotate_through_stack(&mut self, mut places: Vec<Home>, spare: Register) {
        let count = places.len();
        let is_before_slot = |&index: &usize| {
            places[index].register().is_some() && places[(index + 1) % count].register().is_none()
        };
        let carrier = match (0..count).find(is_before_slot) {
            Some(index) => {
                places.rotate_left(index);
                places.remove(0).register().expect("it was found to be one")
            }
            None => {
                places.push(places[0]);
                spare
            }
        };
        for run in places.chunk_by(|_, next| next.register().is_some()) {
            let Home::Slot(slot) = run[0] else { unreachable!("a run starts at a slot") };
            for register in run.iter().filter_map(|place| place.register()).chain([carrier]) {
                self.exchange(register, slot);
            }
        }
    }
}

/// Splits the moves into cycles. A chain that ends in a zero is closed by moving that zero to its
/// start.
fn cycles(moves: &[(Home, Home)]) -> Vec<Cycle> {
    let moves = moves.iter().copied().filter(|(from, to)| from != to);
    let mut next: FxHashMap<Home, Home> = moves.clone().collect();
    let filled: FxHashSet<Home> = next.values().copied().collect();
    let sources = moves.map(|(from, _)| from);
    let (inner, heads): (Vec<_>, Vec<_>) = sources.partition(|from| filled.contains(from));
    let mut cycles = vec![];
    for start in heads.into_iter().chain(inner) {
        let mut places = vec![start];
        while let Some(place) = next.remove(&places[places.len() - 1]).filter(|&to| to != start) {
            places.push(place);
        }
        if places.len() > 1 {
            cycles.push(Cycle { places, is_open: !filled.contains(&start) });
        }
    }
    cycles
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_words_reach_any_places() {
        let mut random = fastrand::Rng::with_seed(1);
        let registers = (2..7).map(|number| Home::Register(Register::new(number)));
        let mut places: Vec<_> = registers.chain((0..5).map(Home::Slot)).collect();
        for _ in 0..2000 {
            random.shuffle(&mut places);
            let sources = places[..random.usize(..=10)].to_vec();
            random.shuffle(&mut places);
            let moves: Vec<_> = sources.iter().copied().zip(places.iter().copied()).collect();
            let mut trail = Trail::default();
            trail.shuffle(&moves, Register::new(2), 0);

            let mut words: FxHashMap<_, _> = sources.iter().map(|&place| (place, place)).collect();
            let mut cursor = 0u32;
            for step in trail.steps {
                let swaps = match step {
                    Step::Adjust(slots) => {
                        cursor = cursor.strict_add_signed(slots);
                        vec![]
                    }
                    Step::Exchange(register) => {
                        vec![[Home::Register(register), Home::Slot(cursor)]]
                    }
                    Step::Rotate { registers, is_open } => {
                        let places: Vec<_> = registers.into_iter().map(Home::Register).collect();
                        assert_eq!(is_open, !words.contains_key(&places[places.len() - 1]));
                        places.windows(2).rev().map(|pair| [pair[0], pair[1]]).collect()
                    }
                    Step::Perform { .. } => unreachable!(),
                };
                for [one, other] in swaps {
                    let moved = [(words.remove(&one), other), (words.remove(&other), one)];
                    words.extend(moved.into_iter().filter_map(|(word, to)| Some((to, word?))));
                }
            }
            assert_eq!(words, moves.iter().map(|&(from, to)| (to, from)).collect());
        }
    }
}
