//! `div` and `mod`, by a long division whose time grows with the length of the quotient.

use revtail_isa::Target;

use super::Subset;
use super::bracket::{self, Replacements};
use super::code::*;
use super::expand::{Expander, is_power_of_two};
use super::routines::{Routine, Routines};
use crate::ir::flowchart::{Change, Operand, Procedure, Relation, Source, Value};
use crate::ir::program::Operator;

/// Expands the brackets whose source is a long division. While the quotient is in use the remainder
/// stays live too, or the other way about, so that each end of the bracket divides once and not
/// twice.
pub(super) fn keep_open(
    procedure: &mut Procedure,
    subset: Subset,
    routines: &mut Routines,
) -> Replacements {
    let is_long_division = |source| match source {
        Source::Binary(Operator::Divide | Operator::Modulo, _, Operand::Constant(divisor)) => {
            !is_power_of_two(divisor) && !matches!(divisor, 0 | -1)
        }
        Source::Binary(Operator::Divide | Operator::Modulo, ..) => true,
        _ => false,
    };
    let mut replacements = Replacements::default();
    for bracket in bracket::find(procedure, is_long_division, |_, _| true) {
        for stretch in bracket {
            let other = procedure.new_value(None);
            stretch.carry(procedure, other);
            let mut expander = Expander { subset, routines, variables: &mut procedure.values };
            stretch.replace_ends(&mut replacements, |wanted, source| {
                let Source::Binary(operator, left, right) = source else { return nothing() };
                expander.division(operator, left, right, wanted, other)
            });
        }
    }
    replacements
}

impl Expander<'_> {
    /// Calls the division routine. It creates `wanted` as the result of `operator`, and `other` as
    /// the remainder if that is `div`, or the quotient if it is `mod`.
    pub fn division(
        &mut self,
        operator: Operator,
        dividend: Operand,
        divisor: Operand,
        wanted: Value,
        other: Value,
    ) -> Code {
        let is_divisor_positive = matches!(divisor, Operand::Constant(1..));
        let routine = self.routines.id(Routine::Divide { is_divisor_positive });
        let (first, dividend) = self.in_variable(dividend, None);
        let (second, divisor) = self.in_variable(divisor, Some(dividend));
        let results = if operator == Operator::Divide { [wanted, other] } else { [other, wanted] };
        first.then(second).around(call(routine, vec![dividend, divisor], vec![], results.into()))
    }

    /// Makes `quotient` and `remainder`, rounding down.
    pub fn divide(
        &mut self,
        dividend: Value,
        divisor: Value,
        is_divisor_positive: bool,
        quotient: Value,
        remainder: Value,
    ) -> Code {
        let start = copy(remainder, dividend).then(create(quotient, 0));
        if is_divisor_positive {
            return start.then(self.divide_by_size(remainder, divisor, quotient, Some(dividend)));
        }
        // For a negative divisor both operands are negated. The least word has no negation, so the
        // divisor is first subtracted from a negative dividend, and 1 added to the quotient
        // afterwards. A divisor that is the least word is right if `size` is read as unsigned.
        let size = self.variable();
        let flip = negate(remainder).then(negate(size));
        let before = when(negative(dividend), subtract(remainder, size)).then(flip.clone());
        let after = flip.then(when(negative(dividend), add(quotient, 1)));
        let division = when(negative(divisor), before)
            .then(self.divide_by_size(remainder, size, quotient, None))
            .then(when(negative(divisor), after));
        start.then(copy(size, divisor).around(division))
    }

    /// Divides x, which comes in `remainder`, by the unsigned `size`. A negative x uses
    /// `x div y = ~(~x div y)`. Its sign is read from `original`, a copy of x, if there is one, and
    /// is otherwise kept in a flag that the quotient's sign clears.
    fn divide_by_size(
        &mut self,
        remainder: Value,
        size: Value,
        quotient: Value,
        original: Option<Value>,
    ) -> Code {
        let division = match self.subset.target {
            Target::Pisa => self.pisa_natural(remainder, size, quotient),
            Target::Bob => self.bob_natural(remainder, size, quotient),
        };
        let flip = xor(remainder, -1);
        let mend = xor(quotient, -1).then(flip.clone()).then(add(remainder, size));
        if let Some(original) = original {
            return when(negative(original), flip)
                .then(division)
                .then(when(negative(original), mend));
        }
        let mark = self.variable();
        let set = xor(mark, 1);
        let marked = if self.subset.target == Target::Pisa { nonzero(mark) } else { odd(mark) };
        let before =
            choose_asserting(negative(remainder), flip.then(set.clone()), nothing(), marked);
        let after = choose_asserting(marked, mend.then(set), nothing(), negative(quotient));
        create(mark, 0).around(before.then(division).then(after))
    }

    /// Long division of a `remainder` that is not negative, into a zero `quotient`.
    ///
    /// The first loop doubles a multiple of the divisor until it is too large. The second halves it
    /// again, and finds one bit of the quotient in each round. The first such bit is a one, so a
    /// zero quotient tells a backward run where that loop began. Throughout, the multiple is kept
    /// subtracted from `remainder`, whose sign therefore compares the two.
    fn pisa_natural(&mut self, remainder: Value, size: Value, quotient: Value) -> Code {
        let (multiple, top) = (self.variable(), self.variable());
        let is_single = compare(multiple, Relation::Equal, size);
        let grow = subtract(remainder, multiple).then(rotate(multiple, 1));
        // A new bit goes in at the top, where one branch can test it.
        let take = subtract(remainder, multiple).then(xor(quotient, top));
        let shrink = (rotate(multiple, -1).then(add(remainder, multiple)))
            .then(choose_asserting(
                negative(remainder),
                nothing(),
                take,
                negative(quotient).negated(),
            ))
            .then(rotate(quotient, 1));
        let is_zero = nonzero(quotient).negated();
        let loops =
            repeat(is_single, grow, negative(remainder)).then(repeat(is_zero, shrink, is_single));
        let loops = copy(multiple, size).then(create(top, 1)).then(rotate(top, -1)).around(loops);
        subtract(remainder, size).around(choose_asserting(
            negative(remainder),
            nothing(),
            loops,
            is_zero,
        ))
    }

    /// As `pisa_natural`, but Bob cannot branch on equality. So it counts the doublings from -1,
    /// and keeps the quotient negated until the end: a sign test then shows when either is at its
    /// start.
    fn bob_natural(&mut self, remainder: Value, size: Value, quotient: Value) -> Code {
        let doublings = self.variable();
        let grow =
            subtract(remainder, size).then(update(size, Change::Double)).then(add(doublings, 1));
        let take = subtract(remainder, size).then(subtract(quotient, 1));
        let shrink = (update(size, Change::Halve).then(subtract(doublings, 1)))
            .then(add(remainder, size).then(update(quotient, Change::Double)))
            .then(choose_asserting(negative(remainder), nothing(), take, odd(quotient).negated()));
        let (is_single, is_zero) = (negative(doublings), negative(quotient).negated());
        let loops =
            repeat(is_single, grow, negative(remainder)).then(repeat(is_zero, shrink, is_single));
        let loops = create(doublings, -1).around(loops);
        let division = choose_asserting(negative(remainder), nothing(), loops, is_zero);
        subtract(remainder, size).around(division).then(negate(quotient))
    }
}
