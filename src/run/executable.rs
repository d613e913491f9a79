//! Compiled code on the simulator. It is linked once, and a run costs only what it touches.

use revtail_isa::{Segment, Word};
use revtail_simulator::{Direction, Machine, Program, Stop};

use super::audit::Claims;
use super::codec::Order;
use super::engine::Leg;
use super::memory::MemoryMap;
use super::{Call, Compiled, Conditions, Engine, Fault, Halt, Run};
use crate::codegen::machine::{Assembly, Location};
use crate::interpret::core::Limits;
use crate::ir::core::Cause;
use crate::ir::value::Value;
use crate::support::source::Span;

const STEPS_BETWEEN_REPORTS: u64 = 1 << 24;
/// How often a run may start again with the heap shared out anew.
const MOST_REBALANCINGS: usize = 32;

pub(crate) struct Executable {
    pub compiled: Compiled,
    pub assembly: Assembly,
    pub program: Program,
}

/// A machine with a call's arguments in it.
pub(crate) struct Loaded {
    pub machine: Machine,
    pub map: MemoryMap,
}

impl Executable {
    pub fn code_words(&self) -> usize {
        self.program.image().code().len()
    }

    /// Where the words are that a run in this direction starts with.
    fn locations(&self, direction: Direction) -> &[Location] {
        match direction {
            Direction::Forward => &self.compiled.code.inputs,
            Direction::Backward => &self.compiled.code.outputs,
        }
    }

    /// A fresh machine that is about to take the call's first step.
    pub fn load(&self, call: Call, map: MemoryMap, leg: Leg) -> Result<Loaded, Halt> {
        // Code that inverts only from its own heap layout must not pass by luck.
        let order = if leg == Leg::Return { Order::Scattered } else { Order::Rising };
        let encoded = self.compiled.encode(call, &map, order).map_err(Halt::TooLarge)?;
        let cells = Segment { address: map.arguments.start, words: encoded.cells };
        let apart = "data starts after the code, and there is no limit yet";
        let mut machine = Machine::with_data(&self.program, &cells).expect(apart);
        let tables = &self.compiled.lowered.flowchart.tables;
        for (address, word) in map.last_links().chain((tables.address..).zip(tables.words.clone()))
        {
            machine.set_word(address, word).expect(apart);
        }
        for (&location, word) in self.locations(call.direction).iter().zip(encoded.words) {
            match location {
                Location::Register(register) => machine.set_register(register, word),
                Location::Stack(offset) => machine.set_word(offset as u32, word).expect(apart),
            }
        }
        let first = match call.direction {
            Direction::Forward => self.assembly.start,
            Direction::Backward => self.assembly.end,
        };
        machine.start_at(first, call.direction);
        Ok(Loaded { machine, map })
    }

    /// Runs a loaded machine to its proper end.
    fn execute(&self, loaded: &mut Loaded, conditions: Conditions) -> Result<(), Halt> {
        let (Loaded { machine, map }, limits) = (loaded, conditions.limits);
        // The tables, and the links that end the regions, are not the run's doing.
        let tables = self.compiled.lowered.flowchart.tables.words.len();
        let words = usize::try_from(limits.words).unwrap_or(usize::MAX);
        let words = words.saturating_add(tables + map.regions.len());
        if machine.used_words() > words {
            return Err(Halt::out_of_words(limits, None));
        }
        machine.set_memory_limit(words);
        loop {
            match machine.run(STEPS_BETWEEN_REPORTS.min(limits.steps - machine.steps())) {
                Stop::StepLimit if machine.steps() < limits.steps => {
                    (conditions.progress)(STEPS_BETWEEN_REPORTS);
                }
                Stop::StepLimit => return Err(Halt::out_of_steps(limits, self.place(machine))),
                Stop::MemoryLimit => return Err(Halt::out_of_words(limits, self.place(machine))),
                stop => return self.verdict(machine, map, stop),
            }
        }
    }

    /// Whether a machine that has halted, or met a fault, has come to its proper end.
    pub fn verdict(&self, machine: &Machine, map: &MemoryMap, stop: Stop) -> Result<(), Halt> {
        let (pc, br) = (machine.pc(), machine.br());
        // Nothing stops a trace at the very end of its region, so it may have run on into the stack.
        let has_overrun = map.regions.iter().any(|it| it.is_trace && it.is_exhausted(machine));
        let failure = match stop {
            Stop::Halted { .. } if !has_overrun => {
                self.assembly.failure(pc, br, machine.registers())
            }
            _ => (map.regions.iter().any(|region| region.is_exhausted(machine)))
                .then(|| self.compiled.out_of_memory()),
        };
        match (failure, stop) {
            (Some(failure), _) => Err(Halt::Failed(failure)),
            (None, Stop::Halted { .. }) if br == 0 => Ok(()),
            (None, _) => Err(Halt::Fault(Fault::Wild(pc))),
        }
    }

    /// The source of the instruction that a machine is at.
    fn place(&self, machine: &Machine) -> Option<Span> {
        self.assembly.span_at(machine.pc())
    }

    /// Decodes and audits a machine that has come to its proper end.
    pub fn collect(
        &self,
        call: Call,
        machine: &Machine,
        map: &MemoryMap,
        limits: Limits,
    ) -> Result<Run, Halt> {
        let (lowered, arrival) = (&self.compiled.lowered, call.direction.reversed());
        let read = |&location: &Location| match location {
            Location::Register(register) => machine.register(register),
            Location::Stack(offset) => machine.word(offset as u32),
        };
        let words: Vec<Word> = self.locations(arrival).iter().map(read).collect();
        let most_nodes = Value::MOST_NODES.max((limits.words / 2).try_into().unwrap_or(usize::MAX));
        let (mut rest, mut claims, mut outputs) = (&words[..], Claims::new(map, machine), vec![]);
        for of_type in lowered.types_at_start(arrival) {
            let own;
            (own, rest) = rest.split_at(lowered.layout.width(of_type));
            let value = lowered.codec().decode(of_type, own, machine, &mut claims, most_nodes)?;
            outputs.push(value.ok_or(Halt::out_of_words(limits, None))?);
        }
        claims.settle(map, &lowered.flowchart.tables, machine, rest, self.locations(arrival))?;
        Ok(Run {
            value: call.found_among(outputs)?,
            steps: machine.steps(),
            stack_words: map.peak_stack(machine),
            heap_words: map.peak_heap(machine),
        })
    }
}

impl Engine for Executable {
    fn default_limits(&self) -> Limits {
        Limits { steps: 10_000_000_000, words: 100_000_000 }
    }

    fn run_leg(&self, call: Call, conditions: Conditions, leg: Leg) -> Result<Run, Halt> {
        let mut map = self.compiled.memory_map(call).map_err(Halt::TooLarge)?;
        let mut tries = 0..MOST_REBALANCINGS;
        loop {
            let mut loaded = self.load(call, map, leg)?;
            let Err(halt) = self.execute(&mut loaded, conditions) else {
                return self.collect(call, &loaded.machine, &loaded.map, conditions.limits);
            };
            let is_full = matches!(halt, Halt::Failed(it) if it.cause == Cause::OutOfMemory);
            let may_retry = is_full && tries.next().is_some();
            map =
                may_retry.then(|| loaded.map.rebalanced(&loaded.machine)).flatten().ok_or(halt)?;
        }
    }
}
