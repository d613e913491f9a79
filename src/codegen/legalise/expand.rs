//! Expands the arithmetic, checks and fork tests that the machine has no instruction for.
//!
//! Memory accesses, and updates by a constant too wide for an immediate, are left to later stages.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use revtail_isa::Target;

use super::Subset;
use super::code::*;
use super::routines::{Routine, Routines};
use super::weave::{rewrite_block, rewrite_split};
use super::{bracket, divide};
use crate::ir::flowchart::{
    Change, Link, Operand, Operation, OperationKind, Procedure, Source, Value,
};
use crate::ir::program::Operator;

/// Builds the expansions of one procedure. Its methods are spread over the files beside this one.
pub(super) struct Expander<'a> {
    pub subset: Subset<'a>,
    pub routines: &'a mut Routines,
    pub variables: &'a mut PrimaryMap<Value, Option<Arc<str>>>,
}

/// How a computed word is combined into a result. Subtracting is the inverse of adding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Combine {
    Add,
    Xor,
    /// The result starts as zero, so either will do.
    Fill,
}

impl Combine {
    pub fn operand(self, result: Value, operand: impl Into<Operand>) -> Code {
        if self == Combine::Add { add(result, operand) } else { xor(result, operand) }
    }
}

pub(super) fn expand(procedure: &mut Procedure, subset: Subset, routines: &mut Routines) {
    bracket::tighten(procedure);
    let mut divisions = divide::keep_open(procedure, subset, routines);
    for block in procedure.order() {
        rewrite_block(procedure, block, |procedure, body, index| {
            let mut expander = Expander { subset, routines, variables: &mut procedure.values };
            divisions.remove(&(block, index)).or_else(|| expander.operation(body, index))
        });
    }
    // Only splits are rewritten. Inverting the procedure turns its joins into splits for the second
    // round, and inverting again restores it.
    for _joins_and_splits in 0..2 {
        for block in procedure.order() {
            if let Link::Fork { test, .. } = procedure.blocks[block].tail.link
                && !subset.has_test(test)
            {
                let mut expander = Expander { subset, routines, variables: &mut procedure.values };
                let decision = expander.decision(test);
                rewrite_split(procedure, block, decision);
            }
        }
        procedure.invert();
    }
}

impl Expander<'_> {
    pub fn variable(&mut self) -> Value {
        self.variables.push(None)
    }

    /// Code that copies the operand to a variable unless a register holds it already, and the
    /// operand to use in its place.
    pub fn in_register(&mut self, operand: Operand) -> (Code, Operand) {
        if self.subset.is_register(operand) {
            return (nothing(), operand);
        }
        let (code, value) = self.in_variable(operand, None);
        (code, value.into())
    }

    /// Code that puts the operand in a variable other than `taken`, and that variable.
    pub fn in_variable(&mut self, operand: Operand, taken: Option<Value>) -> (Code, Value) {
        match operand {
            Operand::Value(value) if taken != Some(value) => (nothing(), value),
            _ => {
                let value = self.variable();
                (copy(value, operand), value)
            }
        }
    }

    /// Combines a word into `result` by way of a temporary, which `fill` computes it into.
    pub fn through_temporary(
        &mut self,
        result: Value,
        combine: Combine,
        fill: impl FnOnce(&mut Self, Value) -> Code,
    ) -> Code {
        let temporary = self.variable();
        create(temporary, 0).then(fill(self, temporary)).around(combine.operand(result, temporary))
    }

    /// The expansion of `body[index]`, or `None` to leave it as it is.
    fn operation(&mut self, body: &[Operation], index: usize) -> Option<Code> {
        let (result, change) = match body[index].kind {
            OperationKind::Check { test, direction, failure } if !self.subset.has_test(test) => {
                let check = |test| OperationKind::Check { test, direction, failure };
                return Some(self.check(test, check));
            }
            OperationKind::Update { from, change, .. } => (from, change),
            _ => return None,
        };
        let (combine, inverted) = match change {
            Change::Rotate(bits) if !self.subset.has_change(change) => {
                return Some(match self.subset.target {
                    Target::Pisa => rotate(result, bits),
                    Target::Bob => self.bob_rotation(result, bits),
                });
            }
            _ if bracket::opening(body, index).is_some() => (Combine::Fill, false),
            _ if bracket::closing(body, index).is_some() => (Combine::Fill, true),
            Change::Xor(_) => (Combine::Xor, false),
            _ => (Combine::Add, matches!(change, Change::Subtract(_))),
        };
        let code = match change.source()? {
            Source::Binary(operator, left, right) => {
                self.binary(result, combine, operator, left, right)
            }
            Source::Truth(test) => self.truth(result, combine, test),
            _ => return None,
        };
        Some(code.inverse_if(inverted))
    }

    /// Combines `left operator right` into `result`. A zero divisor or a negative shift may give
    /// anything, since an earlier check has stopped such a run.
    pub fn binary(
        &mut self,
        result: Value,
        combine: Combine,
        operator: Operator,
        left: Operand,
        right: Operand,
    ) -> Code {
        use Operand::Constant;
        use Operator::*;
        let target = self.subset.target;
        let bits = target.word_bits() as i32;
        let instead = |this: &mut Self, operator, right: i32| {
            this.binary(result, combine, operator, left, right.into())
        };
        match (operator, left, right) {
            (_, Constant(left), Constant(right)) => {
                combine.operand(result, operator.apply(left, right, target).unwrap_or(0))
            }
            (Multiply | BitAnd | BitOr, Constant(_), _) => {
                self.binary(result, combine, operator, right, left)
            }
            (Multiply | BitAnd | Divide | Modulo, _, Constant(0))
            | (Modulo, _, Constant(1 | -1))
            | (ShiftLeft | ShiftRight, _, Constant(..0))
            | (_, Constant(0), _) => nothing(),
            (Multiply | Divide, _, Constant(1))
            | (BitAnd, _, Constant(-1))
            | (BitOr | ShiftLeft | ShiftRight, _, Constant(0)) => combine.operand(result, left),
            (BitOr, _, Constant(-1)) | (ShiftRight, Constant(-1), _) => combine.operand(result, -1),
            (BitAnd | BitOr, ..) if left == right => combine.operand(result, left),
            (Divide, ..) if left == right => combine.operand(result, 1),
            (Modulo, ..) if left == right => nothing(),
            (Divide, _, Constant(-1)) => instead(self, Multiply, -1),
            (Divide, _, Constant(divisor)) if is_power_of_two(divisor) => {
                instead(self, ShiftRight, divisor.ilog2() as i32)
            }
            (Modulo, _, Constant(divisor)) if is_power_of_two(divisor) => {
                instead(self, BitAnd, divisor - 1)
            }
            (Divide | Modulo, ..) => {
                let (wanted, other) = (self.variable(), self.variable());
                let division = self.division(operator, left, right, wanted, other);
                division.around(combine.operand(result, wanted))
            }
            (ShiftLeft, _, Constant(amount)) if amount >= bits => nothing(),
            (ShiftLeft, _, Constant(amount)) => instead(self, Multiply, target.wrap(1 << amount)),
            (ShiftRight, _, Constant(amount)) if amount >= bits => {
                instead(self, ShiftRight, bits - 1)
            }
            (Multiply, _, Constant(factor))
                if target == Target::Pisa
                    && combine != Combine::Add
                    && factor.count_ones() == 1 =>
            {
                let amount = factor.trailing_zeros() as i32;
                self.pisa_bitwise(result, combine, ShiftLeft, left, amount.into())
            }
            (Multiply, Operand::Value(value), Constant(-1)) if combine == Combine::Xor => {
                negate(value).around(xor(result, value))
            }
            (Multiply, ..) if combine == Combine::Xor => {
                self.through_temporary(result, combine, |this, product| {
                    this.binary(product, Combine::Fill, operator, left, right)
                })
            }
            (Operator::LOGICAL_SHIFT, _, Constant(amount)) if target == Target::Pisa => {
                self.pisa_logical_shift(result, combine, left, amount)
            }
            (BitAnd | BitOr | ShiftLeft | ShiftRight, ..) if target == Target::Pisa => {
                self.pisa_bitwise(result, combine, operator, left, right)
            }
            // x | m = (x & ~m) + m. The terms share no bit, so xor serves as well as addition.
            (BitOr, _, Constant(mask)) => {
                let combine = if combine == Combine::Fill { Combine::Xor } else { combine };
                let rest = self.binary(result, combine, BitAnd, left, Constant(!mask));
                rest.then(combine.operand(result, mask))
            }
            // x | y = x + y - (x & y), and likewise with xor throughout.
            (BitOr, ..) => {
                let combine = if combine == Combine::Fill { Combine::Xor } else { combine };
                let common = self.binary(result, combine, BitAnd, left, right).inverse();
                common.then(combine.operand(result, left)).then(combine.operand(result, right))
            }
            _ => self.inline_or_call(result, combine, operator, left, right),
        }
    }

    /// Expands a `long_operation` in line if `right` is a constant and the code is short, and
    /// otherwise calls a routine for it.
    fn inline_or_call(
        &mut self,
        result: Value,
        combine: Combine,
        operator: Operator,
        left: Operand,
        right: Operand,
    ) -> Code {
        let (prepare, left) = self.in_variable(left, None);
        let (prepare, lent, constant) = match right {
            Operand::Constant(constant) => (prepare, vec![left], Some(constant)),
            Operand::Value(_) => {
                let (more, right) = self.in_variable(right, Some(left));
                (prepare.then(more), vec![left, right], None)
            }
        };
        // One routine serves for filling and for adding.
        let shared = if combine == Combine::Fill { Combine::Add } else { combine };
        let routine = Routine::Combine { combine: shared, operator, constant };
        if constant.is_some() && !self.routines.contains(routine) {
            let code = self.long_operation(result, combine, operator, left, right);
            if code.size() <= longest_inline(self.subset.target) {
                return prepare.around(code);
            }
        }
        prepare.around(call(self.routines.id(routine), lent, vec![result], vec![result]))
    }

    /// The code of an operation that may be long enough to deserve a routine: multiplication, and
    /// on Bob also `.&.` and shifts. `right` must not be the variable `left`.
    pub fn long_operation(
        &mut self,
        result: Value,
        combine: Combine,
        operator: Operator,
        left: Value,
        right: Operand,
    ) -> Code {
        match (operator, right) {
            (Operator::Multiply, Operand::Constant(factor)) => {
                self.scale(result, combine, left, factor)
            }
            (Operator::Multiply, Operand::Value(right)) => self.multiply(result, left, right),
            (Operator::BitAnd, Operand::Constant(mask)) => {
                self.bob_mask(result, combine, left, mask)
            }
            (Operator::BitAnd, Operand::Value(right)) => self.bob_and(result, combine, left, right),
            (Operator::ShiftRight, Operand::Constant(amount)) => {
                self.bob_shift_right(result, combine, left, amount as u32)
            }
            (Operator::LOGICAL_SHIFT, Operand::Constant(amount)) => {
                self.bob_logical_shift(result, combine, left, amount as u32)
            }
            (Operator::ShiftLeft | Operator::ShiftRight, Operand::Value(amount)) => {
                self.bob_shift(result, combine, operator, left, amount)
            }
            _ => unreachable!("`{}` is no source of an update", operator.text()),
        }
    }
}

pub(super) fn is_power_of_two(constant: i32) -> bool {
    constant > 0 && constant.count_ones() == 1
}

/// The most instructions that are expanded in line. Bob's limit is lower because its branches have
/// a short reach, and a loop that outgrows it needs slow far jumps.
fn longest_inline(target: Target) -> usize {
    match target {
        Target::Pisa => 64,
        Target::Bob => 32,
    }
}
