//! The simulator's speed against a plain `match` loop, against the same program in C, and against
//! each PendVM that `$PENDVM` names.
//!
//! Every time is the best of many runs, and the contestants take turns, so that a busy host
//! slows neither. Loading is left out on all sides, and the results are compared.

mod simulator {
    pub mod c;
    pub mod plain;
    pub mod workload;
}

use std::process::Command;
use std::time::Instant;

use revtail_isa::{Target, assemble};
use revtail_simulator::{Hazards, Machine, Program, Stop};
use simulator::c;
use simulator::plain::Plain;
use simulator::workload::Workload;

const ROUNDS: usize = 1000;
const C_TURNS: usize = 4;
const PENDVM_ROUNDS: usize = 3;
const DIRECTIONS: [&str; 2] = ["forward", "backward"];

fn main() {
    println!("The engine against a plain match loop and against C, in nanoseconds a step");
    println!(
        "machine program          direction  steps   plain  engine      C  plain/engine  engine/C"
    );
    for workload in Target::ALL.into_iter().flat_map(Workload::all) {
        against_plain_loop_and_c(&workload);
    }
    let Ok(pendvms) = std::env::var("PENDVM") else {
        return println!("\nPendVM is skipped: name its executable in $PENDVM");
    };
    let [mirror, ..] = Workload::all(Target::Pisa);
    for pendvm in pendvms.split_whitespace() {
        println!("\nThe engine against {pendvm}, on the mirror of a tree, in nanoseconds a step");
        println!("direction  steps  PendVM  engine  ratio");
        against_pendvm(pendvm, &mirror);
    }
}

/// Runs `work`, and keeps its time in nanoseconds if that is the best so far.
fn timed<T>(best: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *best = best.min(started.elapsed().as_nanos() as f64);
    result
}

fn run_to_halt(machine: &mut Machine) -> u64 {
    let before = machine.steps();
    assert!(matches!(machine.run(1 << 30), Stop::Halted { .. }));
    machine.steps() - before
}

fn against_plain_loop_and_c(workload: &Workload) {
    let mut machine = workload.machine();
    let mut plain = Plain::like(&machine);
    let mut figures = [(0, f64::MAX, f64::MAX); 2];
    let (mut c_times, mut registers) = (Some([f64::MAX; 2]), vec![]);
    for round in 0..ROUNDS {
        if round % (ROUNDS / C_TURNS) == 2 {
            c_times = c_times.zip(c::run(&workload.machine(), ROUNDS / C_TURNS)).map(
                |(best, outcome)| {
                    assert_eq!(outcome.registers, registers);
                    [0, 1].map(|index| best[index].min(outcome.nanoseconds[index]))
                },
            );
        }
        for (steps, plain_time, engine_time) in &mut figures {
            *steps = timed(plain_time, || plain.run());
            assert_eq!(timed(engine_time, || run_to_halt(&mut machine)), *steps);
            if round == 1 {
                let engine = Plain::like(&machine);
                assert!(engine.registers == plain.registers && engine.memory == plain.memory);
            }
            if registers.is_empty() {
                registers = machine.registers().to_vec();
            }
            plain.reverse();
            machine.reverse();
        }
    }
    assert_eq!(machine.hazards(), Hazards::default());
    for (index, (steps, plain, engine)) in figures.into_iter().enumerate() {
        let (Workload { target, name, .. }, direction) = (workload, DIRECTIONS[index]);
        let (plain, engine) = (plain / steps as f64, engine / steps as f64);
        print!("{target:7} {name:16} {direction:9} {steps:6} {plain:7.2} {engine:7.2}");
        match c_times.map(|times| times[index] / steps as f64) {
            Some(c) => println!(" {c:6.2} {:13.1} {:9.1}", plain / engine, engine / c),
            None => println!(" {:>6} {:13.1}   skipped: no `cc`", "", plain / engine),
        }
    }
}

/// PendVM starts forward, so the workload becomes a subroutine that is called or uncalled.
fn against_pendvm(pendvm: &str, workload: &Workload) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = |call: &str| {
        let (body, argument) = (workload.body, workload.arguments[0]);
        workload.with_data(&format!(
            ";; pendulum pal file\nSTART\nADDI $1 {argument}\n{call}\nOUT $0\nOUT $1\nFINISH\n\
             first: BRA last\nwork: SWAPBR $30\nNEG $30\n{body}last: BRA first\n"
        ))
    };
    let on_pendvm = |best: &mut f64, text: &str| {
        std::fs::write(&file, text).unwrap();
        let output = timed(best, || Command::new(pendvm).arg(file.path()).output());
        String::from_utf8(output.expect("$PENDVM names a program").stdout).unwrap()
    };
    for (direction, call) in DIRECTIONS.into_iter().zip(["BRA work", "RBRA work"]) {
        let (idle, busy) = (text("FINISH"), text(call));
        let program = Program::new(assemble(Target::Pisa, &busy).unwrap().image);
        let [mut loading, mut whole, mut engine] = [f64::MAX; 3];
        let mut steps = 0;
        for _ in 0..PENDVM_ROUNDS {
            on_pendvm(&mut loading, &idle);
            let printed = on_pendvm(&mut whole, &busy);
            for _ in 0..ROUNDS / PENDVM_ROUNDS {
                let mut machine = Machine::new(&program);
                steps = timed(&mut engine, || run_to_halt(&mut machine));
            }
            let root = workload.arguments[0].to_string();
            assert_eq!(printed.lines().next(), Some(&*root), "PendVM printed {printed}");
        }
        let (pendvm, engine) = ((whole - loading) / steps as f64, engine / steps as f64);
        println!("{direction:9} {steps:6} {pendvm:7.0} {engine:7.2} {:6.0}", pendvm / engine);
    }
}
