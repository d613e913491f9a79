//! Which place a thread gets, and which thread gives up its register.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use revtail_isa::Register;
use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::threads::{Kind, Thread};
use super::tour::{Leg, Web, WebId};
use crate::codegen::machine::allocation::Home;
use crate::codegen::machine::registers::RegisterSet;

/// The registers in which threads are needed next: at a call, or at the end of the leg.
#[derive(Default)]
pub(super) struct Goals {
    pub list: Vec<(Thread, Register)>,
    /// The registers in `list`, which other threads should keep out of.
    pub reserved: RegisterSet,
}

impl Goals {
    pub fn new(threads: &[Thread], places: &[Home]) -> Goals {
        let pairs = threads.iter().zip(places);
        let list: Vec<_> =
            pairs.filter_map(|(&thread, place)| Some((thread, place.register()?))).collect();
        Goals { reserved: list.iter().map(|&(_, register)| register).collect(), list }
    }

    fn of(&self, thread: Thread) -> Option<Register> {
        self.list.iter().find(|goal| goal.0 == thread).map(|goal| goal.1)
    }
}

pub(super) struct Preferences<'a> {
    leg: &'a Leg,
    webs: &'a PrimaryMap<WebId, Web>,
    pub general: RegisterSet,
    /// The registers in which some call of the procedure takes or gives a word. Threads with no
    /// wish of their own avoid them.
    wished: RegisterSet,
    /// Where threads must be at the end of the leg, as far as that is decided.
    destinations: FxHashMap<Thread, Home>,
    /// The actions that need each thread in a register.
    uses: SecondaryMap<Thread, Vec<usize>>,
}

impl<'a> Preferences<'a> {
    pub fn new(
        leg: &'a Leg,
        webs: &'a PrimaryMap<WebId, Web>,
        general: RegisterSet,
        wished: RegisterSet,
        destinations: &[Home],
    ) -> Self {
        let mut uses = SecondaryMap::<Thread, Vec<usize>>::new();
        for (position, action) in leg.strand.actions.iter().enumerate() {
            if action.kind != Kind::Idle {
                let threads = action.operands.iter().chain(&action.dropped);
                threads.for_each(|&thread| uses[thread].push(position));
            }
        }
        let destinations = leg.strand.last.iter().copied().zip(destinations.iter().copied());
        Preferences { leg, webs, general, wished, destinations: destinations.collect(), uses }
    }

    pub fn web(&self, thread: Thread) -> &Web {
        &self.webs[self.leg.webs[thread]]
    }

    /// The best of `free` for the thread: its goal, or else its place at the end of the leg or its
    /// web's wish, or else a register that neither calls nor other threads want, or else any.
    pub fn register(&self, thread: Thread, free: RegisterSet, goals: &Goals) -> Option<Register> {
        let web = self.web(thread);
        // A thread that cannot stay in any register across its calls has none to avoid.
        let safe = if (self.general - web.avoid).is_empty() { free } else { free - web.avoid };
        let destination = self.destinations.get(&thread).and_then(|place| place.register());
        let mut hints = destination.into_iter().chain(web.wish.map(|(register, _)| register));
        let unclaimed = safe - goals.reserved;
        (goals.of(thread).filter(|&goal| free.contains(goal)))
            .or_else(|| hints.find(|&hint| unclaimed.contains(hint)))
            .or_else(|| {
                let choices = [unclaimed - self.wished, unclaimed, free - goals.reserved, free];
                choices.into_iter().find_map(RegisterSet::first)
            })
    }

    /// A slot to spill the thread to: the one that it must end the leg in if that is free, and
    /// otherwise the first free one.
    pub fn slot(&self, thread: Thread, frame: &Frame) -> Home {
        self.free_destination_slot(thread, frame).unwrap_or_else(|| frame.free_slot())
    }

    pub fn free_destination_slot(&self, thread: Thread, frame: &Frame) -> Option<Home> {
        let destination = self.destinations.get(&thread).copied();
        destination.filter(|&place| place.register().is_none() && frame.is_free(place))
    }

    /// A register outside `barred`, or else a slot.
    pub fn place(&self, thread: Thread, frame: &Frame, barred: RegisterSet, goals: &Goals) -> Home {
        let register = self.register(thread, frame.free_registers() - barred, goals);
        register.map_or_else(|| self.slot(thread, frame), Home::Register)
    }

    pub fn next_use(&self, thread: Thread, position: usize) -> Option<usize> {
        let uses = &self.uses[thread];
        uses.get(uses.partition_point(|&earlier| earlier < position)).copied()
    }

    /// A key by which the best thread to spill at `position` is the greatest: the one whose next
    /// use is farthest, then one that must end on the stack anyway, then the least used.
    pub fn idleness(&self, thread: Thread, position: usize) -> impl Ord + use<> {
        let ends_on_stack = matches!(self.destinations.get(&thread), Some(Home::Slot(_)));
        let coldness = std::cmp::Reverse(self.web(thread).use_heat.to_bits());
        (self.next_use(thread, position).unwrap_or(usize::MAX), ends_on_stack, coldness)
    }
}
