//! The rules that need no guess. They lead from one harder step to the next within a helper.

use super::Licence;
use super::solver::{Image, Solver};
use crate::ir::core::{Change, Pattern, StepKind, Term, TermKind};

/// A value that the others give is a copy.
pub(super) fn drop_copy(solver: &mut Solver, root: Term, _: Licence) -> Option<()> {
    let is_twice = solver.definitions().iter().filter(|&&it| it == root).count() > 1;
    // What a guard alone gives stays held, unless it was so from the start.
    (is_twice || !solver.is_unknown(root) || !solver.terms[root].operands().is_empty())
        .then_some(())?;
    solver.drop(root, Image::Recomputed)
}

pub(super) fn take_apart(solver: &mut Solver, root: Term, _: Licence) -> Option<()> {
    let TermKind::Construct(constructor, fields) = solver.terms[root].clone() else { return None };
    let held = solver.release(root)?;
    let types =
        solver.terms.types.field_types(&solver.terms.variables[held.variable].of_type, constructor);
    let is_made = solver.terms.is(held.value, constructor);
    solver.note(is_made);
    let parts = fields.into_iter().zip(types).enumerate().map(|(index, (field, of_type))| {
        let value = solver.terms.field(held.value, constructor, index);
        Pattern::Variable(solver.hold(field, value, of_type))
    });
    let from = Pattern::Construct(constructor, parts.collect());
    solver.state.steps.push(StepKind::Match { from, to: Pattern::Variable(held.variable) });
    Some(())
}

/// An operator that has an inverse, with its other operand at hand.
pub(super) fn update(solver: &mut Solver, root: Term, _: Licence) -> Option<()> {
    let TermKind::Operate(operator, operands) = solver.terms[root].clone() else { return None };
    operator.inverse()?;
    let held = solver.release(root)?;
    let values: Vec<_> = operands.iter().map(|&operand| solver.value(operand)).collect();
    let (place, change) = Change::of_unknown(operator, &values)?;
    solver.undo(held, operands[place], change);
    Some(())
}
