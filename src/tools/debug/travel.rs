//! Moves a run towards a goal, until something stops it.
//!
//! The fast engine takes every stretch on which no place or word has to be looked at.

use std::collections::BTreeSet;

use revtail_isa::{Address, Word};
use revtail_simulator::Stop;

use super::place::Cell;
use super::stop::Departure;
use super::timeline::Way;
use super::{Session, counted};

/// The steps between two looks at the screen, for the fast engine and for the stepper.
const FAST_SLICE: u64 = 1 << 22;
const SLOW_SLICE: u64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    Steps(u64),
    Lines(u64),
    End,
}

/// Why a journey ended.
enum Arrival {
    Goal,
    Start,
    Breakpoint(u64),
    Watchpoints(Vec<(u64, Cell, Word)>),
    Interrupt,
    StepLimit,
    Blocked(Stop),
}

impl Session<'_> {
    pub(super) fn travel(&mut self, way: Way, goal: Goal) {
        let departure = Departure::new(&self.timeline);
        let breakpoints = (goal == Goal::End && !self.points.is_empty())
            .then(|| self.points.addresses(self.subject.image(), &self.subject.map))
            .flatten();
        self.timeline.set_breakpoints(breakpoints.iter().flatten().copied());
        let arrival = self.journey(way, goal, breakpoints.as_ref());
        self.timeline.set_breakpoints([]);
        let is_at_start = way == Way::Back && self.timeline.time() == 0;
        match &arrival {
            Arrival::Breakpoint(number) => self.announce(&format!("Breakpoint {number}.")),
            Arrival::Watchpoints(changes) => {
                for &(number, cell, was) in changes {
                    let word = cell.read(self.machine());
                    self.announce(&format!("Watchpoint {number}: {cell} = {word} (was {was})."));
                }
            }
            Arrival::Interrupt => self.announce("Interrupted."),
            Arrival::StepLimit => self.announce(&format!(
                "Paused at the limit of {} for one command; `--max-steps` changes it.",
                counted(self.settings.limits.steps, "step")
            )),
            Arrival::Goal | Arrival::Start | Arrival::Blocked(_) => {}
        }
        self.show_stop(Some(&departure));
        match (way, arrival) {
            (Way::Onward, Arrival::Blocked(stop)) => self.show_ending(stop),
            (Way::Onward, _) if self.is_at_last_stop() => {
                self.timeline.halt().into_iter().for_each(|stop| self.show_ending(stop));
            }
            (Way::Back, Arrival::Blocked(_)) => self.announce(
                "The run cannot go further back, since it has lost information. Try `restart`.",
            ),
            _ if is_at_start && self.machine().hazards().information_loss.is_some() => self
                .announce("Back at step 0, without the information that was lost. Try `restart`."),
            _ if is_at_start => self.announce("At the start."),
            _ => {}
        }
    }

    /// `breakpoints` are all the addresses at which the run may stop, if those are known.
    fn journey(
        &mut self,
        way: Way,
        mut goal: Goal,
        breakpoints: Option<&BTreeSet<Address>>,
    ) -> Arrival {
        // A new start may have changed the watched words.
        self.points.changes(self.timeline.machine());
        let start = self.timeline.time();
        loop {
            let left = self.settings.limits.steps - self.timeline.time().abs_diff(start);
            let arrival = match goal {
                _ if left == 0 => Some(Arrival::StepLimit),
                Goal::Steps(_) | Goal::End if self.points.is_empty() => {
                    self.sprint(way, &mut goal, left.min(FAST_SLICE))
                }
                _ if let Some(breakpoints) = breakpoints => {
                    self.creep(way, &mut goal).or_else(|| {
                        let is_free = !breakpoints.contains(&self.machine().pc());
                        let has_moved =
                            is_free && self.timeline.leap(way, (left - 1).min(FAST_SLICE));
                        has_moved.then(|| self.arrive(way, &mut goal))?
                    })
                }
                _ => (0..left.min(SLOW_SLICE)).find_map(|_| self.creep(way, &mut goal)),
            };
            self.pass_on_output();
            match arrival {
                Some(arrival) => return arrival,
                None if self.screen.is_interrupted() => return Arrival::Interrupt,
                None => {}
            }
        }
    }

    fn sprint(&mut self, way: Way, goal: &mut Goal, mut steps: u64) -> Option<Arrival> {
        if way == Way::Back {
            steps = steps.min(self.timeline.time());
        }
        if let Goal::Steps(left) = goal {
            steps = steps.min(*left);
            *left -= steps;
        }
        self.stop = 0;
        match self.timeline.go(way, steps) {
            Err(stop) => Some(Arrival::Blocked(stop)),
            Ok(()) if steps == 0 => Some(Arrival::Start),
            Ok(()) => (*goal == Goal::Steps(0)).then_some(Arrival::Goal),
        }
    }

    /// Moves to the next stop at this instruction, or else by one instruction.
    fn creep(&mut self, way: Way, goal: &mut Goal) -> Option<Arrival> {
        let counts_steps = matches!(goal, Goal::Steps(_));
        match way {
            Way::Onward if !counts_steps && !self.is_at_last_stop() => self.stop += 1,
            Way::Back if !counts_steps && self.stop > 0 => self.stop -= 1,
            Way::Back if self.timeline.time() == 0 => return Some(Arrival::Start),
            _ => {
                return match self.timeline.go(way, 1) {
                    Ok(()) => self.arrive(way, goal),
                    Err(stop) => Some(Arrival::Blocked(stop)),
                };
            }
        }
        self.pass_stops(goal)
    }

    /// Looks at the instruction that the run has just come to.
    fn arrive(&mut self, way: Way, goal: &mut Goal) -> Option<Arrival> {
        let (map, machine) = (&self.subject.map, self.timeline.machine());
        let starts_last = way == Way::Back && !matches!(goal, Goal::Steps(_));
        self.stop = if starts_last { map.count(machine).saturating_sub(1) } else { 0 };
        let changes = self.points.changes(machine);
        if !changes.is_empty() {
            return Some(Arrival::Watchpoints(changes));
        }
        match self.points.at_address(machine.pc()) {
            Some(number) => Some(Arrival::Breakpoint(number)),
            None => self.pass_stops(goal),
        }
    }

    /// Looks at the current stop, or when counting steps at all those of this instruction.
    fn pass_stops(&mut self, goal: &mut Goal) -> Option<Arrival> {
        let (map, counts_steps) = (&self.subject.map, matches!(goal, Goal::Steps(_)));
        let machine = self.timeline.machine();
        let passed = if counts_steps { 0..map.count(machine) } else { self.stop..self.stop + 1 };
        let mut is_line = false;
        for (index, stop) in passed.filter_map(|index| Some((index, map.stop(machine, index)?))) {
            if let Some(number) = self.points.at_stop(stop) {
                self.stop = index;
                return Some(Arrival::Breakpoint(number));
            }
            is_line = true;
        }
        match goal {
            Goal::Steps(left) => *left -= 1,
            Goal::Lines(left) => *left -= u64::from(is_line),
            Goal::End => {}
        }
        matches!(goal, Goal::Steps(0) | Goal::Lines(0)).then_some(Arrival::Goal)
    }

    fn is_at_last_stop(&self) -> bool {
        let map = &self.subject.map;
        !map.has_variables() || self.stop + 1 >= map.count(self.machine())
    }

    fn pass_on_output(&mut self) {
        let printed = self.timeline.take_output();
        if let Some(&last) = printed.last() {
            self.screen.write(&printed);
            self.is_mid_line = last != b'\n';
        }
    }
}
