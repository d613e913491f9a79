//! `--trace`: a line for each step, with the instruction and all that it changed.

use std::io::{self, BufWriter, Write};

use revtail_isa::{Op, Placed};
use revtail_simulator::{Direction, Machine, Stop};

use crate::cli::{Exit, Outcome};

/// As [`Machine::run`], but also pauses after a step that prints, so that text appears in order.
pub(super) fn run(machine: &mut Machine, limit: u64) -> Outcome<Stop> {
    // With standard error gone, nobody reads the trace and nothing can be said.
    write(&mut BufWriter::new(io::stderr().lock()), machine, limit).map_err(|error| {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Exit::Success.quietly(),
            _ => Exit::Refused.quietly(),
        }
    })
}

fn write(out: &mut impl Write, machine: &mut Machine, limit: u64) -> io::Result<Stop> {
    if machine.steps() == 0 {
        writeln!(
            out,
            "{:>6} {:>7} {:>5}   {:24} changes",
            "step", "address", "line", "instruction"
        )?;
    }
    let (program, printed) = (machine.program().clone(), machine.output().len());
    let mut stop = None;
    for _ in 0..limit {
        let placed = program.image().instruction_at(machine.pc());
        let before = Before::of(machine, placed);
        stop = machine.step();
        let (None, Some(placed)) = (stop, placed) else { break };
        let Placed { address, line, .. } = placed;
        let arrow = if before.direction == Direction::Forward { '>' } else { '<' };
        let (step, text) = (machine.steps(), program.image().describe(placed));
        let changes = before.changes(machine, placed).join(", ");
        let row = format!("{step:6} {address:7} {line:5} {arrow} {text:24} {changes}");
        writeln!(out, "{}", row.trim_end())?;
        if machine.output().len() > printed {
            break;
        }
    }
    out.flush()?;
    Ok(stop.unwrap_or_else(|| machine.run(0)))
}

/// What a step may change. An instruction writes no register but its first.
struct Before {
    operands: [i32; 3],
    br: i32,
    direction: Direction,
}

impl Before {
    fn of(machine: &Machine, next: Option<&Placed>) -> Self {
        let registers = next.map(|placed| placed.instruction.registers).unwrap_or_default();
        let operands = registers.map(|register| machine.register(register));
        Self { operands, br: machine.br(), direction: machine.direction() }
    }

    fn changes(&self, machine: &Machine, placed: &Placed) -> Vec<String> {
        let mut changes = vec![];
        let register = placed.instruction.registers[0];
        if machine.register(register) != self.operands[0] {
            changes.push(format!("{register} = {}", machine.register(register)));
            if placed.instruction.op == Op::Exch {
                let address = machine.target().address(self.operands[1]);
                changes.push(format!("[{address}] = {}", machine.word(address)));
            }
        }
        if machine.br() != self.br {
            changes.push(format!("BR = {}", machine.br()));
        }
        if machine.direction() != self.direction {
            changes.push(format!("DIR = {:+}", machine.direction().sign()));
        }
        changes
    }
}
