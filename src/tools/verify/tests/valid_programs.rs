//! Holds programs that are invertible by construction, their printed forms and their broken
//! variants to the laws. `REVTAIL_PROGRAMS` lists the seeds.

use std::ops::ControlFlow;

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::batch::{Batch, Fault};
use super::ghc::Ghc;
use super::trials::{LIMITS, Trial, fitting_panel, inverse_name, on_program, panel, try_cases};
use super::{ENTRY, valid};
use crate::front::{Elaborated, elaborate};
use crate::interpret::core::Limits;
use crate::interpret::source::hints;
use crate::invert::check;
use crate::ir::core::Core;
use crate::ir::value::{Generator, Value};
use crate::print::haskell::{self, Stage};
use crate::run::tests::translate;
use crate::run::{Call, Conditions, Engine, Halt, Interpreted, find_entry};
use crate::support::source::Diagnostic;
use crate::tools::verify::{Report, Tally};

/// A relabelling gets this many times the cases, since most of them fail at once.
const RELABELLING_ROUNDS: u64 = 4;
/// Each printed form of one program in this many is compiled, as well as interpreted.
const COMPILED_FORMS: u64 = 101;
/// How many of the smallest inputs a broken program is tried on, if it is accepted.
const SMALL_INPUTS: usize = 60;

#[derive(Debug, Default)]
struct Counts {
    programs: u64,
    lines: usize,
    functions: usize,
    on_bob: u64,
    /// Programs and printed forms that are refused for a function without a result.
    never_return: u64,
    forward: Tally,
    backward: Tally,
    printed_forms: u64,
    broken_refused: u64,
    broken_accepted: u64,
    narrowed_accepted: u64,
    relabelling: Tally,
}

fn never_returns(errors: &[Diagnostic]) -> bool {
    errors[0].message.ends_with("never returns") || errors[0].message.contains("an endless list")
}

fn interpret(core: &Core, call: Call, limits: Limits) -> Result<Value, Halt> {
    Interpreted { core, strict: true }.run(call, Conditions::within(limits)).map(|run| run.value)
}

/// A printed program must give what its source gave. If asked, it is compiled too. False if it
/// is refused because the source's dead code has become a function without a result.
fn try_printed(
    (source, target): (&Elaborated, Target),
    (stage, text): (Stage, &str),
    trials: &[Trial],
    is_compiled: bool,
) -> Result<bool, Fault> {
    let inverse = inverse_name(source);
    let forms = [(ENTRY, false, Stage::Inverse), (&inverse, true, Stage::Cps)];
    on_program(text, |printed, render| {
        for (name, is_inverse, _) in forms.into_iter().filter(|form| form.2 != stage) {
            let function = find_entry(printed, name).map_err(|error| render(vec![error]))?;
            let core = match check::entry_point(&printed.program, function, target) {
                Err(errors) if never_returns(&errors) => return Ok(false),
                core => core.map_err(render)?,
            };
            for Trial { values, direction, found } in trials {
                let moved: Vec<_> =
                    values.iter().map(|it| translate(it, source, printed)).collect();
                let direction = if is_inverse { direction.reversed() } else { *direction };
                let limits = Limits { steps: 100 * LIMITS.steps, ..LIMITS };
                let wanted = found.as_ref().map(|value| translate(value, source, printed));
                match (interpret(&core, Call::new(&moved, direction), limits), wanted) {
                    (Err(Halt::Failed(_)), None) => {}
                    (Ok(value), Some(wanted)) if value == wanted => {}
                    (other, wanted) => {
                        return Err(format!(
                            "`{name}` differs from its source\n{direction:?} from {moved:?}\n\
                             it gives {other:?}, not {wanted:?}"
                        ));
                    }
                }
            }
            if is_compiled {
                let panel = panel(printed, name, Target::Pisa).map_err(render)?;
                try_cases(&panel, 0, &mut Report::default())?;
            }
        }
        Ok(true)
    })
}

/// Whether a broken program is accepted. If so, each input that it accepts must come back.
fn try_broken(text: &str, target: Target, seed: u64) -> Result<bool, Fault> {
    on_program(text, |source, render| {
        // Without its base case, it may give an endless list.
        let Ok(function) = find_entry(source, ENTRY) else { return Ok(false) };
        // What is broken may be dead code at one word width only.
        let is_refused = |target| match check::entry_point(&source.program, function, target) {
            Err(errors) => !errors.iter().any(|error| error.message.contains("does not fit")),
            Ok(_) => false,
        };
        if is_refused(Target::Pisa) || is_refused(target) {
            return Ok(false);
        }
        let panel = fitting_panel(source, target).map_err(render)?;
        try_cases(&panel, seed, &mut Report::default())?;
        let types = &source.program.types;
        let inputs = Generator::new(types, &panel.signature.parameters, panel.target);
        let inputs = inputs.ok_or("the input has no finite value")?;
        let mut left = 0..SMALL_INPUTS;
        let fault = inputs.with_hints(hints(&source.program, function)).enumerate(|values| {
            let call = Call::new(&values, Direction::Forward);
            match interpret(&panel.source, call, LIMITS) {
                Err(Halt::Fault(fault)) => {
                    ControlFlow::Break(Some(format!("{fault}\nfrom {:?}", panel.show_call(call))))
                }
                _ if left.next().is_none() => ControlFlow::Break(None),
                _ => ControlFlow::Continue(()),
            }
        });
        fault.flatten().map_or(Ok(true), Err)
    })
}

fn try_seed(seed: u64, ghc: &mut Ghc, counts: &mut Counts) -> Result<(), Fault> {
    let draft = valid::program(seed);
    let (text, target) = (draft.sound(), Target::ALL[seed as usize % 2]);
    counts.programs += 1;
    counts.lines += text.lines().count();
    let mut report = Report::default();
    on_program(&text, |source, render| {
        counts.functions += source.program.functions.len();
        let panel = match fitting_panel(source, target) {
            Err(errors) if never_returns(&errors) => {
                // A guard that happens to be false has left a function without a result.
                counts.never_return += 1;
                return Ok(());
            }
            panel => panel.map_err(render)?,
        };
        counts.on_bob += u64::from(panel.target == Target::Bob);
        let trials = try_cases(&panel, seed, &mut report)?;
        let judged = ghc.ask_of_source(seed, (source, &text), &panel, &trials);
        for (index, stage) in (0..).zip([Stage::Tail, Stage::Cps, Stage::Inverse]) {
            let printed = haskell::print(source, panel.source.clone(), stage);
            let printed = printed.map_err(|error| render(vec![error]))?;
            ghc.ask_of_printed(&judged, stage, &printed);
            let is_compiled = seed % COMPILED_FORMS == index;
            let is_read =
                try_printed((source, panel.target), (stage, &printed), &trials, is_compiled)
                    .map_err(|Fault { what, text }| {
                        format!("printed as {stage:?}: {what}\n{text}")
                    })?;
            counts.printed_forms += u64::from(is_read);
            counts.never_return += u64::from(!is_read);
        }
        Ok(())
    })?;
    counts.forward += report.forward;
    counts.backward += report.backward;
    let mut random = fastrand::Rng::with_seed(seed);
    if let Some(site) = random.choice(0..draft.sites()) {
        match try_broken(&draft.broken_at(site), target, seed)? {
            true => counts.broken_accepted += 1,
            false => counts.broken_refused += 1,
        }
    }
    // Without the clause that applies it, a function argument is no longer known to be one.
    if let Some(text) = draft.narrowed(&mut random).filter(|it| elaborate(it).is_ok()) {
        counts.narrowed_accepted += u64::from(try_broken(&text, target, seed)?);
    }
    on_program(&valid::relabelling(seed), |source, render| {
        let (panel, mut report) =
            (panel(source, ENTRY, target).map_err(render)?, Report::default());
        for round in 0..RELABELLING_ROUNDS {
            try_cases(&panel, seed ^ (round << 32), &mut report)?;
        }
        counts.relabelling += report.forward;
        counts.relabelling += report.backward;
        Ok(())
    })
}

#[test]
fn valid_programs_keep_the_laws() {
    let (batch, mut counts) = (Batch::named_by("REVTAIL_PROGRAMS", "0..20"), Counts::default());
    batch.run(|seed, ghc| try_seed(seed, ghc, &mut counts));
    println!("{counts:?}");
    if batch.is_usual {
        assert!(counts.forward.inside * 4 > counts.forward.cases() * 3, "most inputs are inside");
        assert_eq!(counts.never_return, 0);
        assert!(counts.backward.inside > 0 && counts.backward.outside > 0);
        assert!(counts.broken_refused > 0 && counts.broken_accepted > 0);
        assert!(counts.narrowed_accepted > 0);
        assert!(counts.relabelling.inside > 0 && counts.relabelling.outside > 0);
    }
}
