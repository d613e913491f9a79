//! Compiled code against the flowchart interpreter, on both machines and in both directions.

mod build;
mod checker;
mod distances;
mod steps;

use std::collections::BTreeMap;

use fastrand::Rng;
use revtail_isa::{Register, Target, Word};
use revtail_simulator::{Direction, Hazards, Machine, Program, Stop};

use self::build::{Builder, flowchart, random_flowchart};
use super::registers::Roles;
use super::{Assembly, Code, Location, Options, Preset, compile};
use crate::ir::core::Failure;
use crate::ir::flowchart::interpret::{self, Interpreter};
use crate::ir::flowchart::{Flowchart, OperationKind, ProcedureId, Relation, Watched, Watchlist};
use crate::ir::program::Type;

/// The words and the memory that a run ends with.
type Outcome = Result<(Vec<Word>, BTreeMap<Word, Word>), Failure>;

struct Linked {
    code: Code,
    assembly: Assembly,
    program: Program,
}

impl Linked {
    fn new(chart: &Flowchart, options: Options, preset: Option<&Preset>) -> Linked {
        let code = compile(&mut chart.clone(), options).unwrap();
        let assembly = code.assemble(preset, None);
        let image = assembly.listing.link().unwrap();
        for placed in image.code() {
            placed.instruction.encode(chart.target).unwrap();
        }
        assert!(chart.target == Target::Bob || image.code().len() as u32 <= code.data_start());
        Linked { code, assembly, program: Program::new(image) }
    }

    fn bare(chart: &Flowchart) -> Linked {
        Linked::new(chart, Options::default(), None)
    }

    /// Also holds the run to leave nothing behind, and to branch only in pairs.
    fn run(&self, direction: Direction, words: &[Word]) -> (Outcome, Machine) {
        let Linked { code, assembly, program } = self;
        let (first, given, found) = match direction {
            Direction::Forward => (assembly.start, &code.inputs, &code.outputs),
            Direction::Backward => (assembly.end, &code.outputs, &code.inputs),
        };
        let mut machine = Machine::new(program);
        given.iter().zip(words).for_each(|(&at, &word)| _ = exchange(&mut machine, at, word));
        machine.start_at(first, direction);
        let Stop::Halted { pc } = machine.run(10_000_000) else { panic!("no halt: {machine:?}") };
        if let Some(failure) = assembly.failure(pc, machine.br(), machine.registers()) {
            return (Err(failure), machine);
        }
        let words = found.iter().map(|&at| exchange(&mut machine, at, 0)).collect();
        assert!(machine.br() == 0 && machine.registers().iter().all(|&word| word == 0));
        assert_eq!(machine.hazards(), Hazards::default());
        let memory = machine.nonzero_words().map(|(address, word)| (address as Word, word));
        (Ok((words, memory.collect())), machine)
    }
}

fn exchange(machine: &mut Machine, location: Location, word: Word) -> Word {
    let old;
    match location {
        Location::Register(register) => {
            old = machine.register(register);
            machine.set_register(register, word);
        }
        Location::Stack(offset) => {
            old = machine.word(offset as u32);
            machine.set_word(offset as u32, word).unwrap();
        }
    }
    old
}

/// `None` if the run is too long to wait for.
fn interpreted(chart: &Flowchart, direction: Direction, words: &[Word]) -> Option<Outcome> {
    let mut interpreter = Interpreter::new(chart);
    interpreter.fuel = 100_000;
    let result = match direction {
        Direction::Forward => interpreter.forward(words),
        Direction::Backward => interpreter.backward(words),
    };
    match result {
        Ok(words) => Some(Ok((words, interpreter.memory))),
        Err(interpret::Stop::Failed(failure)) => Some(Err(failure)),
        Err(interpret::Stop::OutOfFuel) => None,
        Err(interpret::Stop::Wrong(reason)) => panic!("{reason}"),
    }
}

fn random_words(random: &mut Rng, chart: &Flowchart) -> Vec<Word> {
    let inputs = chart.procedures[chart.main].inputs().iter();
    inputs.map(|_| chart.target.wrap((random.i32(..) >> random.u32(..32)).into())).collect()
}

#[test]
fn random_programs_run_as_interpreted() {
    let (mut results, mut failures) = (0, 0);
    for (seed, target) in (0..80).zip(Target::ALL.into_iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let chart = random_flowchart(random, target);
        let linked = Linked::bare(&chart);
        for direction in [Direction::Forward, Direction::Backward].repeat(2) {
            let words = random_words(random, &chart);
            let Some(expected) = interpreted(&chart, direction, &words) else { continue };
            assert_eq!(linked.run(direction, &words).0, expected, "seed {seed}");
            *(if expected.is_ok() { &mut results } else { &mut failures }) += 1;
        }
    }
    assert!(results > 150 && failures > 15, "{results} results and {failures} failures");
}

#[test]
fn a_backward_program_runs_from_its_preset() {
    for (seed, target) in (0..20).zip(Target::ALL.into_iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let chart = random_flowchart(random, target);
        let preset = Preset { words: random_words(random, &chart), data: vec![] };
        let Some(expected) = interpreted(&chart, Direction::Backward, &preset.words) else {
            continue;
        };
        let linked = Linked::new(&chart, Options { backward: true, printer: None }, Some(&preset));
        assert_eq!(linked.run(Direction::Forward, &[]).0, expected, "seed {seed}");
    }
}

#[test]
fn a_failure_prints_an_error_line_in_either_direction() {
    let mut main = Builder::new(1, 1, 0);
    let failure = main.check(0, Relation::Greater);
    let mut printer = Builder::new(0, 1, 0);
    printer.add(0, 100);
    let chart = flowchart(Target::Pisa, vec![printer.finish(), main.finish()]);
    for backward in [false, true] {
        let options = Options { backward, printer: Some(ProcedureId::from_u32(0)) };
        let linked = Linked::new(&chart, options, None);
        let (outcome, machine) = linked.run(Direction::Forward, &[-1]);
        assert_eq!((outcome, machine.output()), (Err(failure), &b"error\n"[..]));
        let (outcome, machine) = linked.run(Direction::Forward, &[1]);
        assert_eq!((outcome.unwrap().0, machine.output()), (vec![101], &b""[..]));
    }
}

#[test]
fn a_watch_finds_its_words_in_registers_and_on_the_stack() {
    let mut main = Builder::new(0, 40, 0);
    (0..40).for_each(|index| main.add(index, 1));
    let watched = Watched { labels: vec![], of_type: Type::Int, words: main.live.clone() };
    main.push(OperationKind::Watch(Watchlist { variables: vec![watched], ..Default::default() }));
    let Linked { code, assembly, program } =
        Linked::bare(&flowchart(Target::Bob, vec![main.finish()]));
    let mut machine = Machine::new(&program);
    code.inputs.iter().zip(0..).for_each(|(&at, word)| _ = exchange(&mut machine, at, word));
    while machine.pc() != assembly.watches[0].address {
        assert_eq!(machine.step(), None);
    }
    let words = assembly.watches[0].variables[0].words.iter().map(|&at| match at {
        Location::Register(register) => machine.register(register),
        Location::Stack(offset) => {
            machine.word((machine.register(code.stack_pointer) + offset) as u32)
        }
    });
    assert!(words.eq(1..=40));
}

#[test]
fn constants_are_built_exactly_and_briefly() {
    let mut random = Rng::with_seed(0);
    let edges = (0..32).flat_map(|bit| [-1, 0, 1].map(|nudge| (1i32 << bit).wrapping_add(nudge)));
    let mut constants: Vec<_> = edges.flat_map(|edge| [edge, edge.wrapping_neg()]).collect();
    constants.extend(
        (0..300).flat_map(|_| [random.i32(..), i32::MIN.wrapping_add(random.i32(-70_000..70_000))]),
    );
    for target in Target::ALL {
        let constants: Vec<_> = constants.iter().map(|&it| target.wrap(it.into())).collect();
        let mut main = Builder::new(0, 0, 0);
        for (index, &constant) in constants.iter().enumerate() {
            main.create(index, constant);
            let length = Roles::new(target, &[]).build(Register::new(2), constant).len();
            assert!(length as u32 <= super::constant::longest_build(target), "{constant}");
        }
        let linked = Linked::bare(&flowchart(target, vec![main.finish()]));
        assert_eq!(linked.run(Direction::Forward, &[]).0.unwrap().0, constants);
    }
}
