//! Allocates one leg, action by action, from the places at its start.
//!
//! Calls cut the leg into stretches. Each stretch has goals: the registers that some threads must
//! be in at its end, for the call or for the junction. The moves to get there are cheapest where
//! few words are live or where they fuse with an instruction, so several points of the stretch are
//! tried for them, and the shortest code wins.

use std::ops::Range;

use revtail_isa::Register;

use super::frame::Frame;
use super::preference::{Goals, Preferences};
use super::shuffle::Trail;
use super::threads::{Action, Kind, Strand, Thread};
use crate::codegen::machine::allocation::{Allocations, Convention, Home, Step};
use crate::codegen::machine::registers::RegisterSet;

/// Up to this length every point of a stretch is tried. In a longer one only three are.
const SHORT_STRETCH: usize = 16;
/// With more live words than this the moves go at the end of a stretch, to save compile time.
const MOST_LIVE_IN_TRIALS: usize = 64;
/// The registers left free for temporaries where not all words can have one.
const HEADROOM: usize = 3;

/// Where the words of a junction are, the return offset first.
#[derive(Clone, Default)]
pub(super) struct State {
    pub places: Vec<Home>,
    /// The slot that the stack pointer is at.
    pub cursor: u32,
}

/// What the end of a leg demands.
pub(super) enum Arrival<'a> {
    /// A junction whose places are all decided already.
    Exactly(&'a State),
    /// The exit, where only the return offset has a fixed place. The outputs may lie anywhere.
    Exit { link: Register },
    /// A fork, whose test needs these threads in registers.
    Fork { tested: &'a [Thread] },
    /// A fork that runs far more often than the leg, so that it pays to spill and reload before it.
    Loop { tested: &'a [Thread], heat: f64 },
}

pub(super) struct Walk<'a> {
    pub strand: &'a Strand,
    pub preferences: Preferences<'a>,
    pub callees: &'a Allocations,
    /// How many instructions some steps come to.
    pub price: &'a dyn Fn(&[Step]) -> usize,
    /// Whether the procedure somewhere has more live words than there are registers.
    pub is_crowded: bool,
}

/// The state of a walk: where the threads are, and the steps so far.
struct Progress {
    frame: Frame,
    trail: Trail,
}

impl Walk<'_> {
    pub fn run(&self, start: &State, arrival: &Arrival) -> (Vec<Step>, State) {
        let Strand { first, actions, last, .. } = self.strand;
        let mut frame = Frame::empty(self.preferences.general);
        first.iter().zip(&start.places).for_each(|(&thread, &place)| frame.put(thread, place));
        let mut now = Progress { frame, trail: Trail { steps: vec![], cursor: start.cursor } };
        let mut position = 0;
        for (index, action) in actions.iter().enumerate() {
            if let Kind::Call { callee, inverted } = action.kind {
                let convention = &self.callees[callee].convention;
                let goals = Goals::new(&action.dropped, convention.ends(inverted).0);
                self.stretch(&mut now, position..index, &goals, |now| {
                    self.call(now, index, convention, inverted)
                });
                position = index + 1;
            }
        }
        let goals = match *arrival {
            Arrival::Exactly(state) => Goals::new(last, &state.places),
            Arrival::Exit { link } => Goals::new(last, &[Home::Register(link)]),
            Arrival::Fork { .. } | Arrival::Loop { .. } => Goals::default(),
        };
        self.stretch(&mut now, position..actions.len(), &goals, |now| {
            self.arrive(now, arrival, &goals)
        });
        let places = last.iter().map(|&thread| now.frame.place(thread)).collect();
        (now.trail.steps, State { places, cursor: now.trail.cursor })
    }

    /// Chooses the places of a procedure's inputs, which its first leg starts with.
    pub fn first_state(&self) -> State {
        let threads = &self.strand.first;
        let mut frame = Frame::empty(self.preferences.general);
        let (mut favoured, rest) = self.favoured(threads, &threads[..1]);
        favoured.sort_by_key(|&thread| self.preferences.web(thread).wish.is_none());
        for thread in favoured {
            let none = RegisterSet::default();
            frame.put(thread, self.preferences.place(thread, &frame, none, &Goals::default()));
        }
        rest.into_iter().for_each(|thread| frame.put(thread, frame.free_slot()));
        State { places: threads.iter().map(|&thread| frame.place(thread)).collect(), cursor: 0 }
    }

    /// Splits the threads into those that deserve a register and the rest. If registers are short,
    /// the `pinned` ones come first and then the most used.
    fn favoured(&self, threads: &[Thread], pinned: &[Thread]) -> (Vec<Thread>, Vec<Thread>) {
        let mut favoured = threads.to_vec();
        if !self.is_crowded {
            return (favoured, vec![]);
        }
        favoured.sort_by_key(|thread| {
            let heat = self.preferences.web(*thread).use_heat;
            (!pinned.contains(thread), std::cmp::Reverse(heat.to_bits()))
        });
        let room = self.preferences.general.len() - HEADROOM;
        let rest = favoured.split_off(room.min(threads.len()));
        (favoured, rest)
    }

    /// Allocates the actions in `range`, and then runs `finish`, which meets the goals. If that
    /// takes moves, it also tries making them at earlier points, and keeps the shortest code.
    fn stretch(
        &self,
        now: &mut Progress,
        range: Range<usize>,
        goals: &Goals,
        finish: impl Fn(&mut Progress),
    ) {
        let walk = |now: &mut Progress, cut: Option<usize>| {
            for position in range.clone() {
                if cut == Some(position) {
                    self.approach(now, goals, now.trail.cursor.saturating_sub(1));
                }
                self.act(now, position, goals);
            }
            finish(now);
        };
        if goals.list.is_empty() || now.frame.live() > MOST_LIVE_IN_TRIALS {
            return walk(now, None);
        }
        let attempt = |cut| {
            let trail = Trail { steps: vec![], cursor: now.trail.cursor };
            let mut trial = Progress { frame: now.frame.clone(), trail };
            walk(&mut trial, cut);
            trial
        };
        let mut best = attempt(None);
        if !best.trail.steps.iter().all(|step| matches!(step, Step::Perform { .. })) {
            let others = self.cuts(range.clone()).into_iter().rev().map(Some).map(attempt);
            let all = [best].into_iter().chain(others);
            best = all.min_by_key(|trial| (self.price)(&trial.trail.steps)).expect("there is one");
        }
        let Progress { frame, trail } = best;
        (now.frame, now.trail.cursor) = (frame, trail.cursor);
        now.trail.steps.extend(trail.steps);
    }

    /// The points before the end at which to try the moves: all those of a short stretch, or else
    /// the start and the point where fewest threads are live.
    fn cuts(&self, range: Range<usize>) -> Vec<usize> {
        if range.len() <= SHORT_STRETCH {
            return range.collect();
        }
        let growth = range.clone().scan(0, |growth, position| {
            let (action, before) = (&self.strand.actions[position], *growth);
            *growth += action.made.len() as isize - action.dropped.len() as isize;
            Some((before, std::cmp::Reverse(position)))
        });
        [range.start].into_iter().chain(growth.min().map(|(_, narrowest)| narrowest.0)).collect()
    }

    /// Allocates one action that is not a call.
    fn act(&self, now: &mut Progress, position: usize, goals: &Goals) {
        let action = &self.strand.actions[position];
        if action.kind == Kind::Compute {
            self.fetch(now, &action.operands, position, goals);
        } else if let Some(&thread) = action.made.first() {
            let (frame, preferences) = (&mut now.frame, &self.preferences);
            let is_idle = preferences.next_use(thread, position).is_none();
            let slot = preferences.free_destination_slot(thread, frame).filter(|_| is_idle);
            let none = RegisterSet::default();
            frame
                .put(thread, slot.unwrap_or_else(|| preferences.place(thread, frame, none, goals)));
        }
        perform(now, action);
        action.dropped.iter().for_each(|&thread| _ = now.frame.take(thread));
    }

    /// Brings each thread into a register, spilling others if none is free. A thread that is not
    /// live yet gets a free register, which is zero.
    fn fetch(&self, now: &mut Progress, threads: &[Thread], position: usize, goals: &Goals) {
        let (Progress { frame, trail }, preferences) = (now, &self.preferences);
        for &thread in threads {
            let old = match frame.find(thread) {
                Some(Home::Register(_)) => continue,
                Some(Home::Slot(_)) => Some(frame.take(thread)),
                None => None,
            };
            let mut slot = old;
            let register = preferences.register(thread, frame.free_registers(), goals);
            let register = register.unwrap_or_else(|| {
                let occupants = preferences.general.iter().filter_map(|it| frame.occupant(it));
                let victim = (occupants.filter(|occupant| !threads.contains(occupant)))
                    .max_by_key(|&occupant| preferences.idleness(occupant, position))
                    .expect("there are more registers than operands");
                let home = *slot.get_or_insert_with(|| preferences.slot(victim, frame));
                let register = frame.take(victim).register().expect("it was found in one");
                frame.put(victim, home);
                register
            });
            if let Some(Home::Slot(slot)) = slot {
                trail.exchange(register, slot);
            }
            frame.put(thread, Home::Register(register));
        }
    }

    /// Moves each live thread that has a goal into that register, and evicts whatever was there.
    fn approach(&self, now: &mut Progress, goals: &Goals, heading: u32) {
        let frame = &mut now.frame;
        let mut wanted = goals.list.clone();
        wanted.retain(|&(thread, _)| frame.find(thread).is_some());
        let mut moves: Vec<_> = (wanted.iter())
            .map(|&(thread, register)| (frame.take(thread), Home::Register(register)))
            .collect();
        let displaced = lift(frame, wanted.iter().map(|&(_, register)| register).collect());
        wanted.iter().for_each(|&(thread, register)| frame.put(thread, Home::Register(register)));
        for (thread, old) in displaced {
            let new = self.preferences.place(thread, frame, RegisterSet::default(), goals);
            frame.put(thread, new);
            moves.push((old, new));
        }
        self.shuffle(now, &moves, heading);
    }

    /// Saves the threads that are in registers that the callee uses, moves the arguments into
    /// place, makes the call, and records where its results are.
    fn call(&self, now: &mut Progress, position: usize, convention: &Convention, inverted: bool) {
        let (action, frame) = (&self.strand.actions[position], &mut now.frame);
        let (inputs, outputs) = convention.ends(inverted);
        let arguments: Vec<_> = action.dropped.iter().map(|&thread| frame.take(thread)).collect();
        let mut saved = lift(frame, convention.uses);
        // What is needed first gets a register, or else the slot next to the stack pointer.
        saved.sort_by_key(|&(thread, _)| self.preferences.idleness(thread, position));
        let spare = (frame.free_registers() - convention.uses).len().min(saved.len());
        saved[spare..].reverse();
        let mut moves = vec![];
        for (thread, old) in saved {
            let new = self.preferences.place(thread, frame, convention.uses, &Goals::default());
            frame.put(thread, new);
            moves.push((old, new));
        }
        let base = frame.height();
        moves.extend(arguments.into_iter().zip(inputs.iter().map(|place| place.below(base))));
        self.shuffle(now, &moves, base);
        if convention.depth > 0 {
            now.trail.seek(base);
        }
        perform(now, action);
        for (&thread, place) in action.made.iter().zip(outputs) {
            now.frame.put(thread, place.below(base));
        }
    }

    /// Makes the moves that the end of the leg demands.
    fn arrive(&self, now: &mut Progress, arrival: &Arrival, goals: &Goals) {
        let (last, end) = (&self.strand.last, self.strand.actions.len());
        match *arrival {
            Arrival::Exactly(state) => {
                let old = last.iter().map(|&thread| now.frame.take(thread));
                let moves: Vec<_> = old.zip(state.places.iter().copied()).collect();
                last.iter().zip(&state.places).for_each(|(&thread, &to)| now.frame.put(thread, to));
                self.shuffle(now, &moves, state.cursor);
                now.trail.seek(state.cursor);
            }
            Arrival::Exit { .. } => {
                self.approach(now, goals, 0);
                now.trail.seek(0);
            }
            Arrival::Fork { tested } => self.fetch(now, tested, end, goals),
            Arrival::Loop { tested, heat } => {
                self.prepare_loop(now, tested, heat);
                self.fetch(now, tested, end, goals);
            }
        }
    }

    /// Hoists out of a loop the spills, reloads and moves that each round would otherwise make.
    fn prepare_loop(&self, now: &mut Progress, tested: &[Thread], heat: f64) {
        let (frame, preferences) = (&mut now.frame, &self.preferences);
        let (favoured, rest) = self.favoured(&self.strand.last, tested);
        let mut moves = vec![];
        let mut relocate = |frame: &mut Frame, thread, new| {
            moves.push((frame.take(thread), new));
            frame.put(thread, new);
        };
        for thread in rest {
            if frame.place(thread).register().is_some() {
                relocate(frame, thread, frame.free_slot());
            }
        }
        for thread in favoured {
            let (web, register) = (preferences.web(thread), frame.place(thread).register());
            let is_saved = web.crossing_heat > web.use_heat && !tested.contains(&thread);
            let barred = if is_saved { web.avoid } else { RegisterSet::default() };
            let should_move = match register {
                Some(register) => barred.contains(register) && web.crossing_heat >= heat / 4.0,
                None => web.use_heat >= heat / 4.0,
            };
            let new = preferences.place(thread, frame, barred, &Goals::default());
            if should_move && register.or(new.register()).is_some() {
                relocate(frame, thread, new);
            }
        }
        self.shuffle(now, &moves, now.trail.cursor);
    }

    fn shuffle(&self, now: &mut Progress, moves: &[(Home, Home)], heading: u32) {
        let carrier = self.preferences.general.first().expect("there are registers");
        now.trail.shuffle(moves, carrier, heading);
    }
}

/// Takes the threads out of these registers.
fn lift(frame: &mut Frame, registers: RegisterSet) -> Vec<(Thread, Home)> {
    let occupants: Vec<_> = registers.iter().filter_map(|it| frame.occupant(it)).collect();
    occupants.into_iter().map(|thread| (thread, frame.take(thread))).collect()
}

fn perform(now: &mut Progress, action: &Action) {
    let Action { block, index, .. } = *action;
    let places = action.operands.iter().map(|&thread| now.frame.place(thread)).collect();
    now.trail.steps.push(Step::Perform { block, index, places, cursor: now.trail.cursor });
}
