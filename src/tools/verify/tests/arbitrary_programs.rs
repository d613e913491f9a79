//! Mutates tiny programs that were written with no regard for invertibility, and holds those that
//! the checker accepts to the laws. `REVTAIL_ARBITRARY` lists the seeds.
//!
//! Every mutant tests the checker, which must end without a panic. Each seed gives one accepted
//! program to the engines and to GHC.

use revtail_isa::Target;

use super::ENTRY;
use super::arbitrary::Genome;
use super::batch::{Batch, Fault};
use super::ghc::Ghc;
use super::trials::{fitting_panel, on_program, try_cases};
use crate::invert::check;
use crate::print::haskell::{self, Stage};
use crate::run::find_entry;
use crate::tools::verify::{Report, Tally};

/// How many mutants of an accepted program are tried, in search of a longer one.
const MUTATIONS: usize = 24;
/// How many mutants of a refused program are tried, before another is written.
const RESCUES: usize = 3;

#[derive(Debug, Default)]
struct Counts {
    programs: u64,
    bytes: usize,
    mutants_accepted: u64,
    mutants_refused: u64,
    forward: Tally,
    backward: Tally,
}

fn is_accepted(text: &str, target: Target, counts: &mut Counts) -> Result<bool, Fault> {
    // A hang or a crash of the whole process leaves its program behind.
    if let Some(directory) = std::env::var_os("REVTAIL_FAULTS") {
        std::fs::write(std::path::Path::new(&directory).join("latest"), text).unwrap();
    }
    let is_accepted = on_program(text, |source, _| {
        let check = |function| check::entry_point(&source.program, function, target).is_ok();
        Ok(find_entry(source, ENTRY).is_ok_and(check))
    })?;
    counts.mutants_accepted += u64::from(is_accepted);
    counts.mutants_refused += u64::from(!is_accepted);
    Ok(is_accepted)
}

fn accepted_program(seed: u64, target: Target, counts: &mut Counts) -> Result<String, Fault> {
    let mut random = fastrand::Rng::with_seed(seed).fork();
    let (mut genome, mut refusals) = (Genome::new(random.u64(..)), 0);
    while !is_accepted(&genome.text, target, counts)? {
        refusals += 1;
        genome = match refusals % (RESCUES + 1) {
            0 => Genome::new(random.u64(..)),
            _ => genome.mutated(&mut random),
        };
    }
    for _ in 0..MUTATIONS {
        let mutant = genome.mutated(&mut random);
        if mutant.text.len() > genome.text.len() && is_accepted(&mutant.text, target, counts)? {
            genome = mutant;
        }
    }
    Ok(genome.text)
}

fn try_seed(seed: u64, ghc: &mut Ghc, counts: &mut Counts) -> Result<(), Fault> {
    let target = Target::ALL[seed as usize % 2];
    let (text, mut report) = (accepted_program(seed, target, counts)?, Report::default());
    on_program(&text, |source, render| {
        let panel = fitting_panel(source, target).map_err(render)?;
        let trials = try_cases(&panel, seed, &mut report)?;
        let questions = ghc.ask_of_source(seed, (source, &text), &panel, &trials);
        for stage in [Stage::Inverse, [Stage::Tail, Stage::Cps][seed as usize / 2 % 2]] {
            let printed = haskell::print(source, panel.source.clone(), stage);
            ghc.ask_of_printed(&questions, stage, &printed.map_err(|error| render(vec![error]))?);
        }
        Ok(())
    })?;
    counts.programs += 1;
    counts.bytes += text.len();
    counts.forward += report.forward;
    counts.backward += report.backward;
    Ok(())
}

#[test]
fn arbitrary_programs_keep_the_laws() {
    let (batch, mut counts) = (Batch::named_by("REVTAIL_ARBITRARY", "10..30"), Counts::default());
    batch.run(|seed, ghc| try_seed(seed, ghc, &mut counts));
    println!("{counts:?}");
    if batch.is_usual {
        assert!(counts.mutants_refused > 0 && counts.mutants_accepted > counts.programs);
        assert!(counts.forward.inside > 0 && counts.forward.outside > 0);
        assert!(counts.backward.inside > 0 && counts.backward.outside > 0);
    }
}
