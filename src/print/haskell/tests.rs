//! Reads each printed program again, and runs it beside its source on generated values.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use revtail_isa::Target;

use super::{Stage, print};
use crate::front::{Elaborated, elaborate};
use crate::interpret::core::{Interpreter, Limits, Stop};
use crate::invert::check::entry_point;
use crate::ir::core::Core;
use crate::ir::program::FunctionId;
use crate::ir::value::{Generator, Value};
use crate::run::tests::translate;
use crate::run::{entries, find_entry};

const STAGES: [Stage; 3] = [Stage::Cps, Stage::Tail, Stage::Inverse];

/// How many small values are tried in each direction, and as many random ones.
const CASES: usize = 16;
const SOURCE_STEPS: u64 = 1000;

/// None for a run that fails, and an error for one that takes more than `steps`.
fn run(core: &Core, backward: bool, values: &[Value], steps: u64) -> Result<Option<Value>, Stop> {
    let interpreter = Interpreter::strict(core, Limits { steps, words: 1 << 24 });
    match interpreter.call(core.roots[0], backward, values) {
        Ok(mut finished) => Ok(finished.outputs.pop()),
        Err(Stop::Failed(_)) => Ok(None),
        Err(stop) => Err(stop),
    }
}

/// Calls of the source in one direction, with how they end.
type Trials = Vec<(Vec<Value>, Option<Value>)>;

fn trials(source: &Elaborated, id: FunctionId, core: &Core) -> [Trials; 2] {
    let function = &source.program.functions[id];
    let mut trials = [vec![], vec![]];
    for backward in [false, true] {
        let mut types = function.parameters.clone();
        if backward {
            types[function.parameters.len() - 1] = function.result.clone();
        }
        let Some(generator) = Generator::new(&source.program.types, &types, Target::Pisa) else {
            continue;
        };
        let mut calls: Vec<_> = (0..CASES as u64).map(|seed| generator.random(seed)).collect();
        generator.enumerate(|values| {
            calls.push(values);
            if calls.len() < 2 * CASES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        for values in calls {
            let Ok(outcome) = run(core, backward, &values, SOURCE_STEPS) else { continue };
            if let Some((found, (given, known))) = outcome.clone().zip(values.split_last()) {
                trials[usize::from(!backward)]
                    .push(([known, &[found]].concat(), Some(given.clone())));
            }
            trials[usize::from(backward)].push((values, outcome));
        }
    }
    trials
}

/// What goes wrong when a function is printed and read again.
fn faults(
    source: &Elaborated,
    id: FunctionId,
    core: &Core,
    trials: &[Trials; 2],
    stage: Stage,
) -> Result<(), String> {
    let name = &source.program.functions[id].name;
    let text = print(source, core.clone(), stage).map_err(|error| format!("{name}: {error:?}"))?;
    let blame = |fault: String| format!("{name} at {stage:?}: {fault}\n{text}");
    if let Some(line) = text.lines().find(|line| line.chars().count() > 100 || line.ends_with(' '))
    {
        return Err(blame(format!("badly laid out: {line}")));
    }
    let printed = elaborate(&text).map_err(|errors| blame(format!("{errors:?}")))?;
    let mut inverse = format!("un{}", super::globals::identifier(name));
    while source.declarations.iter().any(|it| it.name == inverse) {
        inverse.push('\'');
    }
    let forms = [(name, false, stage != Stage::Inverse), (&inverse, true, stage != Stage::Cps)];
    for (form, is_inverse, _) in forms.into_iter().filter(|form| form.2) {
        let id = find_entry(&printed, form).map_err(|error| blame(error.message))?;
        let core = entry_point(&printed.program, id, Target::Pisa)
            .map_err(|errors| blame(format!("`{form}` is refused: {errors:?}")))?;
        for backward in [false, true] {
            for (values, wanted) in &trials[usize::from(backward != is_inverse)] {
                let moved = |value: &Value| translate(value, source, &printed);
                let values: Vec<_> = values.iter().map(moved).collect();
                let wanted = &wanted.as_ref().map(moved);
                let found = run(&core, backward, &values, 100 * SOURCE_STEPS);
                if found.as_ref() != Ok(wanted) {
                    return Err(blame(format!(
                        "`{form}`, backward {backward}, on {values:?}: {found:?}, not {wanted:?}"
                    )));
                }
            }
        }
    }
    Ok(())
}

fn keeps_its_meaning(text: &str) -> (usize, Vec<String>) {
    let source = elaborate(text).unwrap();
    let (mut count, mut found) = (0, vec![]);
    // The manual says which kinds of printed form do not keep their meaning when read again.
    let excepted = text.lines().filter_map(|line| line.strip_prefix("-- not read again: "));
    let excepted: Vec<_> = excepted.flat_map(str::split_whitespace).collect();
    for id in entries(&source) {
        let Ok(core) = entry_point(&source.program, id, Target::Pisa) else { continue };
        let trials = trials(&source, id, &core);
        count += trials[0].len() + trials[1].len();
        if excepted.contains(&source.program.functions[id].name.as_str()) {
            continue;
        }
        found.extend(
            STAGES.into_iter().filter_map(|stage| faults(&source, id, &core, &trials, stage).err()),
        );
    }
    (count, found)
}

#[test]
fn printed_programs_have_the_results_and_the_failures_of_their_sources() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = ["examples", "tests/programs"].map(|it| root.join(it).read_dir().unwrap());
    let paths = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|it| it.extension().is_some_and(|it| it == "hs")).collect();
    let faults_in = |path: &PathBuf| {
        let (count, found) = keeps_its_meaning(&std::fs::read_to_string(path).unwrap());
        assert!(count > 0, "nothing in {} was run", path.display());
        found
    };
    let all: Vec<_> = paths.par_iter().flat_map(faults_in).collect();
    assert!(all.is_empty(), "{} faults:\n{}", all.len(), all.join("\n"));
}

#[test]
fn deep_programs_are_printed_in_proportion() {
    const DEPTH: usize = 2000;
    let sources = [
        format!("f x = {}x{}", "Just (".repeat(DEPTH), ")".repeat(DEPTH)),
        format!("f x = x{}", " + 1".repeat(DEPTH)),
        format!("g (a, b) = (b, a)\nf x = {}x{}", "g (".repeat(DEPTH), ")".repeat(DEPTH)),
        format!("f xs = {}xs", "'a' : ".repeat(DEPTH)),
    ];
    for text in sources {
        stacker::grow(256 << 20, || {
            let source = elaborate(&text).unwrap();
            let core =
                entry_point(&source.program, find_entry(&source, "f").unwrap(), Target::Pisa);
            let printed = print(&source, core.unwrap(), Stage::Tail).unwrap();
            assert!(printed.len() < 30 * text.len(), "{} bytes for {}", printed.len(), &text[..30]);
        });
    }
}
