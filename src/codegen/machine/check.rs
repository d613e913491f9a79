//! Proves an allocation right by running it on symbols. It shares no logic with the allocator.
//!
//! 1. Each operation is performed once, in order, and finds its values in the places given for
//!    them.
//! 2. A new value, or one that is moved and not swapped, goes into a place that is zero.
//! 3. Both arms of a join bring each word to the same place, and the stack pointer too.
//! 4. At a call the inputs are in place, and all else that the callee may touch is zero.
//! 5. At the exit the outputs and the return offset are in place, and all else is zero.
//! 6. No register or slot is touched that the procedure's own convention does not declare.

use std::collections::BTreeMap;

use revtail_isa::Register;
use rustc_hash::FxHashMap;

use super::allocation::{Allocation, Allocations, Home, Step};
use crate::ir::flowchart::{
    BlockId, Flowchart, Gate, Link, Operation, OperationKind, Procedure, ProcedureId, Role, Value,
};

macro_rules! require {
    ($holds:expr, $($reason:tt)*) => {
        if !$holds {
            return Err(format!($($reason)*));
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Content {
    Value(Value),
    ReturnOffset,
}

/// The symbolic state: what each place holds, and the slot that the stack pointer is at.
#[derive(Clone, PartialEq, Eq)]
struct Machine {
    /// A place that is absent is zero.
    contents: BTreeMap<Home, Content>,
    cursor: u32,
}

pub(super) fn check(
    flowchart: &Flowchart,
    allocations: &Allocations,
    id: ProcedureId,
) -> Result<(), String> {
    let (procedure, own) = (&flowchart.procedures[id], &allocations[id]);
    let mut checker = Checker { procedure, own, allocations, arrivals: FxHashMap::default() };
    let start = checker.boundary(procedure.inputs(), &own.convention.inputs)?;
    checker.arrivals.insert(procedure.entry, start);
    for block in procedure.order() {
        let blame = |reason| format!("in {block} of `{}`: {reason}", procedure.name);
        checker.block(block).map_err(blame)?;
    }
    Ok(())
}

struct Checker<'a> {
    procedure: &'a Procedure,
    own: &'a Allocation,
    allocations: &'a Allocations,
    /// The machine at the head of each block that an edge has led to.
    arrivals: FxHashMap<BlockId, Machine>,
}

impl Checker<'_> {
    /// The state that the convention promises at the entry or the exit.
    fn boundary(&self, values: &[Value], places: &[Home]) -> Result<Machine, String> {
        require!(values.len() == places.len(), "the convention has another number of words");
        let mut machine = Machine { contents: BTreeMap::new(), cursor: 0 };
        self.make(&mut machine, Home::Register(self.own.convention.link), Content::ReturnOffset)?;
        for (&value, &place) in values.iter().zip(places) {
            self.make(&mut machine, place, Content::Value(value))?;
        }
        Ok(machine)
    }

    fn block(&mut self, id: BlockId) -> Result<(), String> {
        let (block, allocated) = (&self.procedure.blocks[id], &self.own.blocks[id]);
        let mut machine = self.arrivals[&id].clone();
        machine.test(&block.head, &allocated.head)?;
        let mut performed = 0;
        for step in &allocated.steps {
            match *step {
                Step::Rotate { ref registers, is_open } => {
                    for pair in registers.windows(2).rev() {
                        let (from, to) = (pair[0], Home::Register(pair[1]));
                        let is_zero = !machine.contents.contains_key(&to);
                        require!(is_zero || !is_open, "a move goes into {to:?}, which is not zero");
                        self.swap(&mut machine, from, to)?;
                    }
                }
                Step::Exchange(register) => {
                    let slot = Home::Slot(machine.cursor);
                    self.swap(&mut machine, register, slot)?;
                }
                Step::Adjust(slots) => {
                    let cursor = machine.cursor.checked_add_signed(slots);
                    machine.cursor = cursor.ok_or("the stack pointer leaves the frame")?;
                }
                Step::Perform { block: named, index, ref places, cursor } => {
                    let is_next = (named, index) == (id, performed) && index < block.body.len();
                    require!(is_next, "operation {index} is out of turn");
                    require!(cursor == machine.cursor, "the stack pointer is elsewhere");
                    self.perform(&mut machine, &block.body[index], places)?;
                    performed += 1;
                }
            }
        }
        require!(performed == block.body.len(), "operation {performed} is left out");
        machine.test(&block.tail, &allocated.tail)?;

        if matches!(block.tail.link, Link::Boundary) {
            let promised = self.boundary(&block.tail.values, &self.own.convention.outputs)?;
            require!(machine == promised, "the exit is not as the convention says");
        }
        for next in block.tail.link.blocks() {
            let facing = &self.procedure.blocks[next].head;
            let names: FxHashMap<_, _> = block.tail.values.iter().zip(&facing.values).collect();
            let mut carried = machine.clone();
            for content in carried.contents.values_mut() {
                if let Content::Value(value) = content {
                    *value = **names.get(value).ok_or("a dead value is still there")?;
                }
            }
            let expected = self.arrivals.entry(next).or_insert_with(|| carried.clone());
            require!(*expected == carried, "the arms into {next} disagree");
        }
        Ok(())
    }

    fn perform(
        &self,
        machine: &mut Machine,
        operation: &Operation,
        places: &[Home],
    ) -> Result<(), String> {
        use OperationKind::*;
        if let Call { procedure, inverted, lent, inputs, outputs } = &operation.kind {
            let (taken, given) = ([&lent[..], inputs].concat(), [&lent[..], outputs].concat());
            return self.call(machine, &self.allocations[*procedure], *inverted, &taken, &given);
        }
        let mut values = vec![];
        operation.visit(|role, &value| values.push((role, value)));
        require!(values.len() == places.len(), "an operation has another number of values");
        let needs_registers = !matches!(
            operation.kind,
            Create { constant: 0, .. } | Destroy { constant: 0, .. } | Watch(_)
        );
        let mut vacated = None;
        for ((role, value), &place) in values.into_iter().zip(places) {
            require!(!needs_registers || place.register().is_some(), "{value} is on the stack");
            match role {
                Role::Read => machine.holds(place, value)?,
                Role::Consumed => {
                    machine.consume(place, value)?;
                    vacated = Some(place);
                }
                Role::Made => {
                    require!(vacated.is_none_or(|it| it == place), "{value} is not made in place");
                    self.make(machine, place, Content::Value(value))?;
                }
            }
        }
        Ok(())
    }

    fn call(
        &self,
        machine: &mut Machine,
        callee: &Allocation,
        inverted: bool,
        taken: &[Value],
        given: &[Value],
    ) -> Result<(), String> {
        let (convention, base) = (&callee.convention, machine.cursor);
        let (inputs, outputs) = convention.ends(inverted);
        require!(
            (inputs.len(), outputs.len()) == (taken.len(), given.len()),
            "a call does not fit"
        );
        for (&value, place) in taken.iter().zip(inputs) {
            machine.consume(place.below(base), value)?;
        }
        for place in convention.uses.iter().map(Home::Register) {
            require!(!machine.contents.contains_key(&place), "{place:?} is not zero at a call");
            self.admit(place)?;
        }
        if convention.depth > 0 {
            let below = machine.contents.range(Home::Slot(base)..).next();
            require!(below.is_none(), "the stack is not zero below a call");
            if callee.group == self.own.group {
                require!(base > 0, "a recursive call does not deepen the stack");
            } else {
                self.admit(Home::Slot(base + convention.depth - 1))?;
            }
        }
        for (&value, place) in given.iter().zip(outputs) {
            let place = place.below(base);
            let earlier = machine.contents.insert(place, Content::Value(value));
            require!(earlier.is_none(), "{place:?} is not zero for an output");
        }
        Ok(())
    }

    fn swap(&self, machine: &mut Machine, register: Register, other: Home) -> Result<(), String> {
        let one = Home::Register(register);
        require!(one != other, "{register} is combined with itself");
        let contents = [one, other].map(|place| machine.contents.remove(&place));
        for (content, place) in contents.into_iter().zip([other, one]) {
            self.admit(place)?;
            machine.contents.extend(content.map(|content| (place, content)));
        }
        Ok(())
    }

    fn make(&self, machine: &mut Machine, place: Home, content: Content) -> Result<(), String> {
        require!(machine.contents.insert(place, content).is_none(), "{place:?} is not zero");
        self.admit(place)
    }

    /// Requires that the procedure's convention declares the place as one that it may touch.
    fn admit(&self, place: Home) -> Result<(), String> {
        let is_admitted = match place {
            Home::Register(register) => self.own.convention.uses.contains(register),
            Home::Slot(slot) => slot < self.own.convention.depth,
        };
        require!(is_admitted, "the convention does not admit {place:?}");
        Ok(())
    }
}

impl Machine {
    fn holds(&self, place: Home, value: Value) -> Result<(), String> {
        let found = self.contents.get(&place);
        require!(found == Some(&Content::Value(value)), "{place:?} holds {found:?}, not {value}");
        Ok(())
    }

    fn consume(&mut self, place: Home, value: Value) -> Result<(), String> {
        self.holds(place, value)?;
        self.contents.remove(&place);
        Ok(())
    }

    /// Requires that a fork's test finds its values in `registers`.
    fn test(&self, gate: &Gate, registers: &[Register]) -> Result<(), String> {
        let Link::Fork { test, .. } = gate.link else { return Ok(()) };
        require!(test.read().len() == registers.len(), "a test has another number of values");
        let mut pairs = test.read().into_iter().zip(registers);
        pairs.try_for_each(|(value, &register)| self.holds(Home::Register(register), value))
    }
}
