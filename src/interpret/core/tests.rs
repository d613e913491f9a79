//! What the program files cannot show: sharing, laziness, and the checks of strict mode.

use revtail_isa::Target;

use super::*;
use crate::front::elaborate;
use crate::ir::core::{Certainty, Rule, StepKind, Term};
use crate::ir::program::Type;
use crate::ir::value::{Node, ValueReader};

const LIMITS: Limits = Limits { steps: 1_000_000, words: 1_000_000 };

/// The file's first function, as the root.
fn checked(text: &str) -> Core {
    let source = elaborate(text).unwrap();
    let function = source.declarations[0].functions[0];
    crate::invert::check::entry_point(&source.program, function, Target::Pisa).unwrap()
}

fn run(core: &Core, strict: bool, inverted: bool, texts: &[&str]) -> Result<Finished, Stop> {
    let open = Type::Parameter(0);
    let read = |text: &&str| {
        ValueReader::new(&core.terms.types, [&open], Target::Pisa).read(text, &open).unwrap()
    };
    let values: Vec<_> = texts.iter().map(read).collect();
    Interpreter { strict, ..Interpreter::strict(core, LIMITS) }.call(
        core.roots[0],
        inverted,
        &values,
    )
}

fn edited(text: &str, edit: impl Fn(&mut Rule)) -> Core {
    let mut core = checked(text);
    core.functions.values_mut().flat_map(|function| function.rules.values_mut()).for_each(edit);
    core
}

fn with_certainty(text: &str, claimed: Certainty) -> Core {
    edited(text, |rule| {
        for step in &mut rule.steps {
            if let StepKind::Copy { certainty, .. } = &mut step.kind {
                *certainty = claimed;
            }
        }
    })
}

#[track_caller]
fn assert_only_strict_finds(claim: Claim, core: &Core, inverted: bool, text: &str) {
    assert!(run(core, false, inverted, &[text]).is_ok());
    let stop = run(core, true, inverted, &[text]);
    assert!(matches!(stop, Err(Stop::Broken(_, found)) if found == claim), "{stop:?}");
}

#[test]
fn strict_mode_finds_each_false_claim() {
    let twice = "f x = (x, x)";
    let proved = with_certainty(twice, Certainty::Proved);
    assert_only_strict_finds(Claim::EqualCopies, &proved, true, "(1,2)");
    assert_only_strict_finds(Claim::Loan, &with_certainty(twice, Certainty::Lent), false, "1");
    let untrue = edited("f x = x", |rule| rule.to.guard = Term::FALSE);
    assert_only_strict_finds(Claim::ExitTest, &untrue, false, "1");
    let unchecked = edited("f 0 = 0\nf n = n - 1", |rule| {
        (rule.to.rivals, rule.to.guard) = (vec![], Term::TRUE);
    });
    assert_only_strict_finds(Claim::Disjoint, &unchecked, false, "1");
}

#[test]
fn a_copy_shares_its_original() {
    let finished = run(&checked("f x = (x, x)"), true, false, &["[1..1000]"]).unwrap();
    assert_eq!(finished.outputs[0].nodes().len(), 4003);
    assert!(finished.steps < 10 && finished.heap_words < 10, "{finished:?}");
}

#[test]
fn cells_are_used_again() {
    let reverse = "f l = go (l, [])\ngo ([], a) = a\ngo (x : r, a) = go (r, x : a)";
    let finished = run(&checked(reverse), true, false, &["[1..1000]"]).unwrap();
    assert!(finished.heap_words < 20 && finished.stack_words < 20, "{}", finished.heap_words);
}

#[test]
fn an_argument_of_a_helper_is_evaluated_once() {
    let calls = format!("{}k{}", "double (".repeat(30), ")".repeat(30));
    let core = checked(&format!("f k x = x + {calls}\ndouble n = n + n"));
    let finished = run(&core, true, false, &["1", "1"]).unwrap();
    assert_eq!(finished.outputs[0].nodes(), [Node::Int((1 << 30) + 1)]);
}

#[test]
fn a_result_that_sharing_makes_huge_meets_the_limit() {
    let source = "data T = L | N T T\nf [] = L\nf (() : r) = let t = f r in N t t";
    let units = format!("[{}()]", "(),".repeat(60));
    assert_eq!(run(&checked(source), true, false, &[&units]), Err(Stop::MemoryLimit(None)));
}
