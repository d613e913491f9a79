//! Seeded laws on generated programs, and examples whose results are known.

pub(crate) mod agreement;
mod console;
mod examples;
mod generate;
mod laws;

use revtail_isa::{Address, Target, Word, assemble};

use crate::{Direction, Machine, Program};

/// Everything that a step must be able to give back.
#[derive(Debug, PartialEq)]
struct State {
    control: (Address, Word, Direction),
    registers: Vec<Word>,
    memory: Vec<(Address, Word)>,
}

impl State {
    fn of(machine: &Machine) -> State {
        State {
            control: (machine.pc(), machine.br(), machine.direction()),
            registers: machine.registers().to_vec(),
            memory: machine.nonzero_words().collect(),
        }
    }
}

/// A machine for assembly whose lines are separated by `/`.
pub(crate) fn machine(target: Target, text: &str) -> Machine {
    Machine::new(&Program::new(assemble(target, &text.replace('/', "\n")).unwrap().image))
}
