//! A program's native code, and the passing of a machine's state to it and back.

use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::Policy;
use super::graph::Graph;
use super::host::Executable;
use super::profile::Profile;
use super::translate::{Entry, Exit, translate};
use crate::control::Control;
use crate::{Machine, Program};

/// Native code counts steps in 32 bits.
const MOST_FUEL: u64 = 1 << 30;

/// All that the profile had seen at one compilation.
pub(super) struct Code {
    executable: Executable,
    entries: FxHashMap<Control, Entry>,
    exits: Vec<Exit>,
    needs_zero: bool,
    /// The most steps that it takes between two looks at its fuel.
    pub reserve: u64,
}

impl Code {
    /// None if the host cannot run it.
    pub fn compile(program: &Program, profile: &Profile, policy: Policy) -> Option<Code> {
        let graph = Graph::new(program, profile, policy.resident_registers);
        let translated = translate(program, &graph)?;
        Some(Code {
            executable: Executable::new(&translated.bytes)?,
            entries: translated.entries,
            exits: translated.exits,
            needs_zero: graph.keeps_zero,
            reserve: graph.longest_path.into(),
        })
    }

    pub fn starts_at(&self, control: Control) -> bool {
        self.entries.contains_key(&control)
    }
}

impl Machine {
    /// Runs native code, if any starts here and cannot pass step `end`, until about when the next
    /// sample is due. Gives the steps that it took.
    pub(super) fn enter(&mut self, end: u64) -> Option<u64> {
        let until_sample = self.native.next_sample().saturating_sub(self.steps);
        let (code, frame) = (self.native.code.as_deref()?, self.native.frame.as_mut()?);
        let fuel = (end - self.steps).checked_sub(code.reserve)?.min(until_sample).min(MOST_FUEL);
        let entry = code.entries.get(&self.control)?;
        if code.needs_zero && self.registers[0] != 0 {
            return None;
        }

        let (memory, fields) = (&mut self.memory, frame.fields());
        let registers = self.registers.first_chunk_mut().expect("there is a slot for every `u8`");
        let spare_words = memory.limit.saturating_sub(memory.used).try_into().unwrap_or(u32::MAX);
        fields.registers = *registers;
        fields.fuel = fuel as i32 + entry.steps;
        fields.spare_words = spare_words;
        fields.has_lost_information = self.hazards.information_loss.is_some().into();
        fields.has_strayed = self.hazards.stray_branch.is_some().into();
        fields.sent_count = 0;

        let exit = frame.call(&code.executable, entry.position, &mut memory.arena);

        let (exit, fields) = (&code.exits[exit as usize], frame.fields());
        *registers = fields.registers;
        for &(register, offset) in &exit.offsets {
            registers[register.index()] = registers[register.index()].wrapping_add(offset);
        }
        if self.program.target() == Target::Bob {
            *registers = registers.map(|word| Target::Bob.wrap(word.into()));
        }
        memory.used += (spare_words - fields.spare_words) as usize;
        for index in 0..fields.sent_count as usize {
            self.console.out(fields.sent_words[index], fields.sent_from[index]);
        }
        let steps = (fuel as i32 - fields.fuel + exit.steps).cast_unsigned().into();
        self.control = exit.control;
        self.steps += steps;
        Some(steps)
    }
}
