//! What the stepper has been seen to do: which steps it took, how often, and where they led.

use revtail_isa::{Op, Word};
use rustc_hash::FxHashMap;

use crate::Machine;
use crate::arithmetic::is_taken;
use crate::control::Control;

/// These bound the profile, and so the code, of a program that is huge or whose jumps are erratic.
const MOST_SIZE: usize = 1 << 17;
const MOST_OUTCOMES: usize = 1 << 10;
/// When the weights have grown by this factor, they may call for other registers or another layout.
const STALE_GROWTH: u64 = 4;

#[derive(Default)]
pub(super) struct Profile {
    sites: FxHashMap<Control, Site>,
    /// The outcomes of all sites.
    size: usize,
    /// Whether `$0` was ever seen to be other than zero.
    pub has_seen_nonzero: bool,
    /// Whether it has seen anything that the last code cannot do.
    has_news: bool,
    weight: u64,
    compiled_weight: u64,
}

/// An instruction, met in one direction and with one value of BR.
#[derive(Default)]
pub(super) struct Site {
    /// Each way that it went on, with an estimate of how often.
    pub outcomes: Vec<(Outcome, u64)>,
    /// An `EXCH` that has reached outside the window.
    pub leaves_window: bool,
}

/// What decides where a step leads: for a branch 1 if it is taken, for a swap of BR the word that
/// goes into BR, and otherwise 0.
pub(super) type Outcome = Word;

impl Profile {
    /// Records the step that the machine is about to take, as standing for `weight` steps.
    pub fn observe(&mut self, machine: &Machine, weight: u64) {
        let Some(instruction) = machine.next_instruction() else { return };
        let has_room = self.size < MOST_SIZE;
        let site = match has_room {
            true => Some(self.sites.entry(machine.control).or_default()),
            false => self.sites.get_mut(&machine.control),
        };
        let Some(site) = site else { return };
        let values = instruction.registers.map(|register| machine.register(register));
        let outcome = match instruction.op {
            op if op.swaps_branch_register() => values[0],
            _ => is_taken(instruction, values).into(),
        };
        match site.outcomes.iter().position(|&(seen, _)| seen == outcome) {
            Some(index) => site.outcomes[index].1 += weight,
            None if has_room && site.outcomes.len() < MOST_OUTCOMES => {
                site.outcomes.push((outcome, weight));
                (self.size, self.has_news) = (self.size + 1, true);
            }
            None => {}
        }
        let address = machine.target().address(values[1]);
        if instruction.op == Op::Exch && machine.memory.arena.index_in_window(address).is_none() {
            self.has_news |= !std::mem::replace(&mut site.leaves_window, true);
        }
        if machine.registers[0] != 0 {
            self.has_news |= !std::mem::replace(&mut self.has_seen_nonzero, true);
        }
        self.weight += weight;
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether compiling again would give better code. If so, the profile counts as compiled.
    pub fn take_news(&mut self) -> bool {
        let has_news = self.has_news || self.weight / STALE_GROWTH > self.compiled_weight;
        if has_news {
            (self.has_news, self.compiled_weight) = (false, self.weight);
        }
        has_news
    }

    pub fn sites(&self) -> impl Iterator<Item = (Control, &Site)> {
        self.sites.iter().map(|(&control, site)| (control, site))
    }
}
