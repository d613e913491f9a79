//! Says how a run has ended: with a result, at a failed check, or unable to go on.

use revtail_isa::{Address, Space, Target};
use revtail_simulator::{Direction, Machine, Stop};

use super::subject::CompiledCall;
use super::{Session, clipped, counted};
use crate::run::{Entry, Halt, MemoryMap};
use crate::support::source::{Diagnostic, SourceFile};

/// In characters, on a terminal.
const LONGEST_RESULT: usize = 2000;
/// No handler of failed checks takes more steps than this.
const LONGEST_HANDLER: u64 = 1000;

impl Session<'_> {
    /// `stop` is why the machine cannot take another step.
    pub(super) fn show_ending(&mut self, stop: Stop) {
        match (&self.subject.compiled, stop) {
            (_, Stop::MemoryLimit) => {
                let halt = Halt::out_of_words(self.settings.limits, None);
                self.show_failure(None, halt.diagnostic());
            }
            (Some((compiled, memory)), _) => match self.result(compiled, memory, stop) {
                Ok(result) => self.announce(&result),
                Err(halt) => {
                    let CompiledCall { file, program, function, call, .. } = *compiled;
                    let entry = Entry { program, function, target: self.machine().target() };
                    self.show_failure(Some(file), entry.diagnose(call, &halt));
                }
            },
            (None, Stop::Fault { cause, .. }) => {
                self.show_failure(None, Diagnostic::error(cause.to_string()));
            }
            (None, _) => self.show_halt(),
        }
    }

    fn result(&self, call: &CompiledCall, memory: &MemoryMap, stop: Stop) -> Result<String, Halt> {
        let CompiledCall { program, signature, executable, call, .. } = *call;
        executable.verdict(self.machine(), memory, stop)?;
        let run = executable.collect(call, self.machine(), memory, self.settings.limits)?;
        let shown = run.value.show(&program.types, signature.found(call.direction));
        let most = if self.settings.clips_result { LONGEST_RESULT } else { usize::MAX };
        let role = if call.direction == Direction::Forward { "Result" } else { "Input" };
        let steps = counted(self.timeline.time(), "step");
        Ok(format!("Finished after {steps}, with no garbage.\n{role}: {}", clipped(&shown, most)))
    }

    fn show_halt(&mut self) {
        let check = self.timeline.recall(LONGEST_HANDLER, failed_check);
        let (machine, image) = (self.machine(), self.subject.image());
        if let Some(placed) = check.and_then(|(address, _)| image.instruction_at(address)) {
            let (text, address) = (image.describe(placed), placed.address);
            let mut error = Diagnostic::error(format!("the check at address {address} failed"));
            let file = self.subject.assembly_text();
            error = match file.map(|file| (file, file.line_text(placed.line as usize))) {
                Some((file, text)) => {
                    let bytes = text.len() - text.trim_start().len()..text.len();
                    error.at(file.span_in_line(placed.line as usize, bytes), "")
                }
                None => error.note(format!("it is `{text}`")),
            };
            if let (Some(source), Some(line)) = (image.source_file(), placed.source_line) {
                error = error.note(format!("it is from {}:{line}", clipped(source, usize::MAX)));
            }
            self.show_failure(file, error);
        } else if machine.target() == Target::Bob && machine.br() != 0 {
            let message = format!("the run jumped out of the program, with BR = {}", machine.br());
            self.show_failure(None, Diagnostic::error(message));
        } else {
            self.announce(&format!("Halted after {}.", counted(self.timeline.time(), "step")));
            self.show_nonzero_registers();
        }
    }

    fn show_failure(&mut self, file: Option<&SourceFile>, error: Diagnostic) {
        let nowhere = SourceFile::new("", "");
        self.say(&file.unwrap_or(&nowhere).render(&[error], self.settings.colour));
        self.announce("The run cannot go on. `back` and `previous` lead to the cause.");
    }
}

/// The branch that has just jumped to a handler, which compiled code labels `failed`.
fn failed_check(machine: &Machine) -> Option<Address> {
    let labels = machine.program().image().symbols_at(Space::Code, machine.pc());
    let is_handler = |name: &str| {
        name.trim_end_matches(|last: char| last.is_ascii_digit() || last == '_') == "failed"
    };
    let has_jumped = machine.br() != 0 && labels.iter().any(|label| is_handler(&label.name));
    let next = machine.program().image().instruction_at(machine.pc())?;
    (has_jumped && !next.instruction.op.is_branch()).then(|| machine.previous_pc())
}
