//! Moves steps across recursive calls so that frames hold less.
//!
//! A copy or a constant that is made before a call and used only after it is made after it, and
//! likewise backward. No step that can fail is put off until a recursive call has returned.

use rustc_hash::FxHashSet;

use crate::ir::core::{Certainty, End, Pattern, Rule, Step, StepKind, Terms};
use crate::ir::program::DataTypes;

pub(in crate::transform) fn shrink_frames(
    rule: &mut Rule,
    is_recursive: impl Fn(&Step) -> bool,
    terms: &Terms,
) {
    if !rule.steps.iter().any(&is_recursive) {
        return;
    }
    for _each_direction in 0..2 {
        let (mut settled, mut window) = (vec![], vec![]);
        for step in std::mem::take(&mut rule.steps) {
            if is_recursive(&step) {
                let later = put_off(&mut window, &step, terms);
                settled.append(&mut window);
                settled.push(step);
                window = later;
            } else {
                window.push(step);
            }
        }
        rule.steps = settled.into_iter().chain(window).rev().map(Step::inverse).collect();
    }
}

/// Takes out of `before` the steps that had better come after `call`.
fn put_off(before: &mut Vec<Step>, call: &Step, terms: &Terms) -> Vec<Step> {
    // What the steps that stay use in any way, and what they consume.
    let (mut used, mut consumed) = (FxHashSet::default(), FxHashSet::default());
    let (mut movable, mut saved, mut best) = (vec![], 0, (0, 0));
    for (index, step) in before.iter().enumerate().chain([(before.len(), call)]).rev() {
        let reads = terms.reads(step.terms());
        let is_free = !step.variables(End::To).iter().any(|made| used.contains(made))
            && !reads.iter().any(|read| consumed.contains(read));
        if is_free && cannot_fail(step, terms) {
            movable.push(index);
            saved += growth(step);
            if saved > best.0 {
                best = (saved, movable.len());
            }
        } else {
            used.extend(reads.into_iter().chain(step.variables(End::From)));
            consumed.extend(step.variables(End::From));
        }
    }
    let moved: FxHashSet<_> = movable[..best.1].iter().copied().collect();
    let mut indices = 0..;
    before.extract_if(.., |_| indices.next().is_some_and(|index| moved.contains(&index))).collect()
}

/// How many more values there are to keep after it.
fn growth(step: &Step) -> isize {
    let has = |end| isize::from(!step.variables(end).is_empty());
    has(End::To) - has(End::From)
}

fn cannot_fail(step: &Step, terms: &Terms) -> bool {
    match &step.kind {
        StepKind::Call { .. }
        | StepKind::Erase { certainty: Certainty::Compared | Certainty::Checked(_), .. } => false,
        StepKind::Match { to, .. } => is_irrefutable(to, &terms.types),
        _ => step.terms().into_iter().all(|term| terms.is_total_given_fields(term)),
    }
}

fn is_irrefutable(pattern: &Pattern, types: &DataTypes) -> bool {
    let mut pending = vec![pattern];
    while let Some(pattern) = pending.pop() {
        match pattern {
            Pattern::Variable(_) => {}
            Pattern::Construct(of, fields) if types.siblings(*of).len() == 1 => {
                pending.extend(fields);
            }
            _ => return false,
        }
    }
    true
}
