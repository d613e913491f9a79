//! Runs a generated program on every engine, and keeps the calls for other judges.

use std::panic::{AssertUnwindSafe, catch_unwind};

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::ENTRY;
use super::batch::Fault;
use crate::front::{Elaborated, elaborate};
use crate::interpret::core::Limits;
use crate::ir::value::Value;
use crate::run::{Call, Halt, Signature, find_entry};
use crate::support::source::{Diagnostic, SourceFile};
use crate::tools::verify::laws::{Verdict, Witness};
use crate::tools::verify::{Panel, Plan, Report};

/// In each direction.
const CASES: u64 = 8;
pub(super) const LIMITS: Limits = Limits { steps: 5000, words: 100_000 };

/// A call within the budget, with its value if it has one.
pub(super) struct Trial {
    pub values: Vec<Value>,
    pub direction: Direction,
    pub found: Option<Value>,
}

/// Runs `work` on a program that must be valid Haskell. A panic is a fault like any other.
pub(super) fn on_program<T>(
    text: &str,
    work: impl FnOnce(&Elaborated, &dyn Fn(Vec<Diagnostic>) -> String) -> Result<T, String>,
) -> Result<T, Fault> {
    let render = |errors: Vec<_>| SourceFile::new("generated.hs", text).render(&errors, false);
    let outcome =
        catch_unwind(AssertUnwindSafe(|| work(&elaborate(text).map_err(render)?, &render)));
    let outcome = outcome.unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        Err(format!("panic: {}", message.or(panic.downcast_ref::<&str>().copied()).unwrap_or("")))
    });
    outcome.map_err(|what| Fault { what, text: text.into() })
}

pub(super) fn panel<'a>(
    source: &'a Elaborated,
    name: &str,
    target: Target,
) -> Result<Panel<'a>, Vec<Diagnostic>> {
    let function = find_entry(source, name).map_err(|error| vec![error])?;
    let signature = Signature::new(&source.program.functions[function], &[]);
    Panel::new(&source.program, function, signature, target)
}

/// The panel for this machine, or else for PISA if a literal or the code is too large for it.
pub(super) fn fitting_panel(
    source: &Elaborated,
    target: Target,
) -> Result<Panel<'_>, Vec<Diagnostic>> {
    match panel(source, ENTRY, target) {
        Err(errors) if errors.iter().any(|error| error.message.contains("does not fit")) => {
            panel(source, ENTRY, Target::Pisa)
        }
        panel => panel,
    }
}

/// As [`Panel::test`], except that on a small case no engine but the source may run out of steps.
pub(super) fn try_cases(
    panel: &Panel,
    seed: u64,
    report: &mut Report,
) -> Result<Vec<Trial>, String> {
    let (sources, plan, mut trials) =
        (panel.sources(), Plan { cases: CASES, seed, limits: LIMITS }, vec![]);
    for ((values, direction), judgement) in (0..CASES).flat_map(|it| panel.case(&sources, plan, it))
    {
        let describe = |values: &[Value], what: String| {
            let call = panel.show_call(Call::new(values, direction)).join("' '");
            format!("{what}\non {}, {direction:?}, from '{call}'", panel.target)
        };
        // The interpreter shares what compiled code copies, which can double at every node.
        let is_small = values.iter().map(|value| value.nodes().len()).sum::<usize>() <= 16;
        report.record(Call::new(&values, direction), judgement.clone());
        match judgement {
            Err(found) => {
                let found = panel.shrink(&sources, found, LIMITS);
                return Err(describe(&found.values, panel.testimony(&found).join(", but ")));
            }
            Ok(Verdict::OverBudget(witness, Halt::StepLimit(_)))
                if witness != Witness::Source && is_small =>
            {
                return Err(describe(&values, format!("{witness} does not end")));
            }
            Ok(Verdict::OverBudget(..)) => {}
            Ok(Verdict::Outside | Verdict::Stopped) => {
                trials.push(Trial { values, direction, found: None })
            }
            Ok(Verdict::Inside(it)) => trials.push(Trial { values, direction, found: Some(it) }),
        }
    }
    Ok(trials)
}

/// What a printed program calls the inverse of the entry point.
pub(super) fn inverse_name(source: &Elaborated) -> String {
    let mut inverse = format!("un{ENTRY}");
    inverse.extend(source.declarations.iter().any(|it| it.name == inverse).then_some('\''));
    inverse
}
