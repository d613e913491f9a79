//! And, or, shifts and rotations.
//!
//! PISA has an instruction for each, except for shifts by 32 or more. Bob goes bit by bit: `DIV2`
//! keeps the sign and rotates the other 15 bits, which brings each in turn to the lowest position,
//! where a branch on parity can test it.

use super::code::*;
use super::expand::{Combine, Expander};
use super::routines::Routine;
use crate::ir::flowchart::{Change, Operand, Source, Value};
use crate::ir::program::Operator;

pub(super) const BOB_MAGNITUDE_BITS: u32 = 15;
/// The bit positions at which `bob_each_bit` ends early if the operand has no ones left.
const BOB_STOPS: [u32; 2] = [4, 7];
/// Up to this amount, a logical shift is quicker by way of an arithmetic one than bit by bit.
const BOB_SHORT_SHIFT: u32 = 4;
/// A rotation by more bits than this calls a routine.
const BOB_SHORT_ROTATION: u32 = 3;

pub(super) fn xor_binary(result: Value, operator: Operator, left: Operand, right: Operand) -> Code {
    update(result, Change::Xor(Source::Binary(operator, left, right)))
}

fn double(value: Value) -> Code {
    update(value, Change::Double)
}

fn halve(value: Value) -> Code {
    update(value, Change::Halve)
}

impl Expander<'_> {
    /// The emulators disagree on `SRLX`, so this shifts with the sign and then clears its copies.
    pub fn pisa_logical_shift(
        &mut self,
        result: Value,
        combine: Combine,
        left: Operand,
        amount: i32,
    ) -> Code {
        if combine == Combine::Add {
            return self.through_temporary(result, combine, |this, shifted| {
                this.pisa_logical_shift(shifted, Combine::Fill, left, amount)
            });
        }
        let ((prepare, left), sign) = (self.in_register(left), self.variable());
        let shift = xor_binary(result, Operator::ShiftRight, left, amount.into());
        let spread = create(sign, 0).then(xor_binary(sign, Operator::ShiftRight, left, 31.into()));
        let clear = xor_binary(result, Operator::ShiftLeft, sign.into(), (32 - amount).into());
        prepare.around(shift.then(spread.around(clear)))
    }

    pub fn pisa_bitwise(
        &mut self,
        result: Value,
        combine: Combine,
        operator: Operator,
        left: Operand,
        right: Operand,
    ) -> Code {
        let subset = self.subset;
        let has = |operator, right| {
            subset.has_change(Change::Xor(Source::Binary(operator, 0.into(), right)))
        };
        let (prepare, left) = self.in_register(left);
        let instruction = |this: &mut Self, operator, right| {
            let fill = |_: &mut Self, into| xor_binary(into, operator, left, right);
            match combine {
                Combine::Add => this.through_temporary(result, combine, fill),
                Combine::Xor | Combine::Fill => fill(this, result),
            }
        };
        let code = match (operator, right) {
            (Operator::ShiftLeft | Operator::ShiftRight, Operand::Value(_)) => {
                let excess = self.variable();
                let measure = xor_binary(excess, Operator::ShiftRight, right, 5.into());
                let short = instruction(self, operator, right);
                let long = match operator {
                    Operator::ShiftRight => instruction(self, operator, 31.into()),
                    _ => nothing(),
                };
                create(excess, 0).then(measure).around(choose(nonzero(excess), long, short))
            }
            _ if has(operator, right) => instruction(self, operator, right),
            (Operator::BitOr, Operand::Constant(mask)) if has(Operator::BitAnd, right) => {
                let rest = instruction(self, Operator::BitAnd, (!mask).into());
                rest.then(combine.operand(result, mask))
            }
            _ => {
                let (prepare, right) = self.in_register(right);
                prepare.around(instruction(self, operator, right))
            }
        };
        prepare.around(code)
    }

    /// Runs `action(position)` for each one bit in `bits`, which is not negative.
    /// `advance(position)` steps the caller's own variables on from the position before, and is
    /// undone afterwards.
    pub fn bob_each_bit(
        &mut self,
        bits: Value,
        action: impl Fn(u32) -> Code,
        advance: impl Fn(u32) -> Code,
    ) -> Code {
        // Holds `2^stop - 1 - bits` for the next stop, so it is negative just if ones are left
        // there.
        let room = self.variable();
        let greatest = |stop: usize| (1 << BOB_STOPS[stop]) - 1;
        let mut rest = nothing();
        for position in (1..BOB_MAGNITUDE_BITS).rev() {
            let here = when(odd(bits), action(position)).then(rest);
            rest = halve(bits).then(advance(position)).around(here);
            if let Some(stop) = BOB_STOPS.iter().position(|&stop| stop == position) {
                let growth = greatest(stop) - greatest(stop.saturating_sub(1));
                rest = add(room, growth).around(when(negative(room), rest));
            }
        }
        let measure = create(room, greatest(0)).then(subtract(room, bits));
        when(odd(bits), action(0)).then(measure.around(rest))
    }

    pub fn bob_and(&mut self, result: Value, combine: Combine, left: Value, right: Value) -> Code {
        let (bits, weight) = (self.variable(), self.variable());
        let common = self.bob_each_bit(
            bits,
            |_| when(odd(left), combine.operand(result, weight)),
            |_| halve(left).then(double(weight)),
        );
        // For a negative y this uses x & y = x - (x & ~y).
        let flip = match combine {
            Combine::Add => xor(bits, -1).then(negate(result)),
            Combine::Xor | Combine::Fill => xor(bits, -1),
        };
        let before = when(negative(right), flip.clone());
        let after = when(negative(right), flip.inverse().then(combine.operand(result, left)));
        copy(bits, right).then(create(weight, 1)).around(before.then(common).then(after))
    }

    /// Combines `value & mask` into `result`, testing only the bits that the mask has. A negative
    /// mask uses `x & m = x - (x & ~m)`.
    pub fn bob_mask(&mut self, result: Value, combine: Combine, value: Value, mask: i32) -> Code {
        if mask < 0 {
            let dropped = self.bob_mask(result, combine, value, !mask).inverse();
            return combine.operand(result, value).then(dropped);
        }
        let weight = self.variable();
        let is_wide = !self.subset.target.immediate_reach().contains(&mask);
        let (start, advance) = match is_wide {
            true => (create(weight, 1), halve(value).then(double(weight))),
            false => (nothing(), halve(value)),
        };
        let positions = (0..BOB_MAGNITUDE_BITS).rev();
        start.around(positions.fold(nothing(), |rest, position| {
            let bit = mask & (1 << position);
            let operand: Operand = if is_wide && bit != 0 { weight.into() } else { bit.into() };
            when(odd(value), combine.operand(result, operand)).then(advance.clone().around(rest))
        }))
    }

    /// Combines an arithmetic right shift into `result`. It shifts `value` in place, with the bits
    /// that fall off kept in a temporary, and then shifts it back.
    pub fn bob_shift_right(
        &mut self,
        result: Value,
        combine: Combine,
        value: Value,
        amount: u32,
    ) -> Code {
        let used = combine.operand(result, value);
        let lost = self.variable();
        match amount {
            BOB_MAGNITUDE_BITS.. => when(negative(value), combine.operand(result, -1)),
            1 => {
                let half = halve(value).around(used);
                choose(odd(value), xor(value, 1).around(half.clone()), half)
            }
            _ => {
                let step = shift_step(Operator::ShiftRight, value, lost, 0.into());
                let further = double(lost).then(step.clone()).times(amount - 1);
                create(lost, 0).then(step).then(further).around(used)
            }
        }
    }

    /// Combines a logical right shift into `result`. A short one is an arithmetic shift whose
    /// copies of the sign are then taken out. A long one copies the few bits that remain, one by
    /// one.
    pub fn bob_logical_shift(
        &mut self,
        result: Value,
        combine: Combine,
        value: Value,
        amount: u32,
    ) -> Code {
        let sign = 1 << (BOB_MAGNITUDE_BITS - amount);
        if amount <= BOB_SHORT_SHIFT {
            let spread = if combine == Combine::Add { 2 * sign } else { -2 * sign };
            let spread = self.subset.target.wrap(spread.into());
            let shifted = self.bob_shift_right(result, combine, value, amount);
            return shifted.then(when(negative(value), combine.operand(result, spread)));
        }
        let (weight, is_wide) =
            (self.variable(), !self.subset.target.immediate_reach().contains(&sign));
        let (start, advance) = match is_wide {
            true => (create(weight, 1), halve(value).then(double(weight))),
            false => (nothing(), halve(value)),
        };
        let set = |bit: i32| {
            combine.operand(result, if is_wide { weight.into() } else { Operand::from(bit) })
        };
        let positions = (0..BOB_MAGNITUDE_BITS - amount).rev();
        let bits = positions.fold(when(negative(value), set(sign)), |rest, position| {
            when(odd(value), set(1 << position)).then(advance.clone().around(rest))
        });
        let skipped = if amount < BOB_MAGNITUDE_BITS { amount } else { 0 };
        start.then(halve(value).times(skipped)).around(bits)
    }

    /// Rotates left by any amount, the shorter way round.
    pub fn bob_rotation(&mut self, value: Value, amount: i32) -> Code {
        let amount = (amount + 7).rem_euclid(16) - 7;
        let code = match amount.unsigned_abs() {
            bits @ ..=BOB_SHORT_ROTATION => self.bob_rotate_left(value, bits),
            bits => {
                call(self.routines.id(Routine::Rotate { bits }), vec![], vec![value], vec![value])
            }
        };
        code.inverse_if(amount < 0)
    }

    /// Rotates by repeating `MUL2`, which keeps the sign and leaves in the lowest bit whether the
    /// sign should have changed. Two conditional xors then put both bits right.
    pub fn bob_rotate_left(&mut self, value: Value, bits: u32) -> Code {
        let top = self.variable();
        let step = double(value).then(when(odd(value), xor(value, top)));
        let step = step.then(when(negative(value), xor(value, 1)));
        create(top, i16::MIN.into()).around(step.times(bits))
    }

    /// Combines a shift by a variable amount into `result`: a loop of one-bit shifts, undone
    /// afterwards. An amount of 16 or more skips the loop.
    pub fn bob_shift(
        &mut self,
        result: Value,
        combine: Combine,
        operator: Operator,
        value: Value,
        amount: Value,
    ) -> Code {
        let [lost, ends, done] = [(); 3].map(|()| self.variable());
        let (prepare, long) = match operator {
            Operator::ShiftLeft => (create(ends, i32::from(i16::MIN) + 1), nothing()),
            _ => (nothing(), when(negative(value), combine.operand(result, -1))),
        };
        // Both counters are one less than they count, so that their signs tell when they are 0.
        let step = double(lost).then(shift_step(operator, value, lost, ends.into()));
        let round = step.then(add(done, 1)).then(subtract(amount, 1));
        let rounds = repeat(negative(done), round, negative(amount));
        let shift = (prepare.then(create(lost, 0)).then(create(done, -1)).then(add(amount, 15)))
            .then(choose_asserting(negative(amount), nothing(), rounds, negative(done)));
        let short = shift.around(combine.operand(result, value));
        subtract(amount, 16).around(choose(negative(amount), short, long))
    }
}

/// Shifts `value` in place by one bit, and records in the lowest bit of `lost`, which must be zero,
/// what undoing that needs. For a left shift `ends` must be 0x8001, the two bits to flip where
/// `MUL2` differs from a shift.
fn shift_step(operator: Operator, value: Value, lost: Value, ends: Operand) -> Code {
    let mend = |bits| {
        choose_asserting(odd(value), xor(value, bits).then(xor(lost, 1)), nothing(), odd(lost))
    };
    match operator {
        Operator::ShiftLeft => double(value).then(mend(ends)),
        _ => mend(1.into()).then(halve(value)),
    }
}
