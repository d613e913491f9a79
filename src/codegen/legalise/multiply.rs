//! Wrapping multiplication, added straight into the result so that nothing is computed twice.

use revtail_isa::Target;

use super::bitwise::{BOB_MAGNITUDE_BITS, xor_binary};
use super::code::*;
use super::expand::{Combine, Expander};
use crate::ir::flowchart::Value;
use crate::ir::program::Operator;

/// The bit positions at which PISA's multiplication ends early if the multiplier has no ones left.
const PISA_STOPS: [i32; 6] = [4, 7, 11, 16, 23, 32];
/// `Chain::best` tries partners up to this far from the factor divided by the golden ratio, where
/// Euclid's algorithm takes the fewest subtractions.
const CHAIN_SEARCH: u32 = 96;
/// The best chain for any 16-bit factor is shorter than this.
const LONGEST_CHAIN: usize = 40;

impl Expander<'_> {
    /// Adds `value * factor` to `result`.
    pub fn scale(&mut self, result: Value, combine: Combine, value: Value, factor: i32) -> Code {
        let size = factor.unsigned_abs();
        match self.subset.target {
            _ if size <= 3 => add(result, value).times(size).inverse_if(factor < 0),
            Target::Pisa => self.scale_by_shifts(result, combine, value, factor),
            Target::Bob => self.scale_by_chain(result, value, size).inverse_if(factor < 0),
        }
    }

    /// Adds or subtracts a shifted copy of `value` for each signed binary digit of `factor`.
    fn scale_by_shifts(
        &mut self,
        result: Value,
        combine: Combine,
        value: Value,
        factor: i32,
    ) -> Code {
        let shifted =
            |into, by: i32| xor_binary(into, Operator::ShiftLeft, value.into(), by.into());
        let mut digits = signed_digits(factor);
        let mut code = nothing();
        if combine == Combine::Fill
            && let Some((position, is_negative)) = digits.pop()
        {
            code = shifted(result, position);
            code = if is_negative { code.then(negate(result)) } else { code };
        }
        for (position, is_negative) in digits {
            let term = match position {
                0 | 1 => add(result, value).times(1 << position),
                _ => {
                    self.through_temporary(result, Combine::Add, |_, term| shifted(term, position))
                }
            };
            code = code.then(term.inverse_if(is_negative));
        }
        code
    }

    /// Multiplies by an addition chain. Bob has no wrapping doubling, which would lose a bit. But
    /// two registers that are added to each other in turn grow like the Fibonacci numbers, and
    /// reversibly.
    fn scale_by_chain(&mut self, result: Value, value: Value, factor: u32) -> Code {
        let Chain { additions, uses } = Chain::best(factor);
        let pair = [value, self.variable()];
        let grow = additions.into_iter().map(|to| add(pair[to], pair[1 - to]));
        let used = (0..2).map(|index| add(result, pair[index]).times(uses[index]));
        create(pair[1], 0).then(grow.collect()).around(used.collect())
    }

    /// Adds `left * right` to `result`, in a time that grows with the length of `right`.
    pub fn multiply(&mut self, result: Value, left: Value, right: Value) -> Code {
        let bits = self.variable();
        let product = match self.subset.target {
            Target::Pisa => {
                let flip = when(negative(right), negate(bits).then(negate(left)));
                flip.around(self.pisa_product(result, left, bits, 0, &PISA_STOPS))
            }
            // The least word has no negation, so this uses x * y = -x * ~y - x.
            Target::Bob => {
                let flip = xor(bits, -1).then(negate(left));
                when(negative(right), flip.clone().then(add(result, left)))
                    .then(self.bob_product(result, left, bits))
                    .then(when(negative(right), flip.inverse()))
            }
        };
        copy(bits, right).around(product)
    }

    /// Unrolled shift-and-add for the multiplier `bits`, from position `first` up. Each bit is
    /// rotated into the sign to be tested. At each of `stops` the rest is skipped if no ones are
    /// left.
    fn pisa_product(
        &mut self,
        result: Value,
        left: Value,
        bits: Value,
        first: i32,
        stops: &[i32],
    ) -> Code {
        let [stop, ref further @ ..] = *stops else { return nothing() };
        let mut code = nothing();
        for position in first..stop {
            let term = self.scale(result, Combine::Add, left, 1 << position);
            let turn = if position == first { first + 1 } else { 1 };
            code = code.then(rotate(bits, -turn)).then(when(negative(bits), term));
        }
        let high = self.variable();
        let rest = when(nonzero(high), self.pisa_product(result, left, bits, stop, further));
        let shift = xor_binary(high, Operator::ShiftRight, bits.into(), stop.into());
        code.then(rotate(bits, stop)).then(create(high, 0).then(shift).around(rest))
    }

    /// Shift-and-add for the multiplier `bits`, which is not negative. Bob cannot shift `left` in
    /// place, so each multiple of it by a power of four is built in a variable of its own.
    fn bob_product(&mut self, result: Value, left: Value, bits: Value) -> Code {
        let last = (BOB_MAGNITUDE_BITS - 2) / 2;
        let mut powers = vec![left];
        powers.extend((0..last).map(|_| self.variable()));
        let power = |position: u32| (position / 2).min(last);
        let term = |position: u32| {
            let times = 1 << (position - 2 * power(position));
            add(result, powers[power(position) as usize]).times(times)
        };
        let advance = |position: u32| {
            let [old, new] = [position - 1, position].map(|at| powers[power(at) as usize]);
            if old == new { nothing() } else { create(new, 0).then(add(new, old).times(4)) }
        };
        self.bob_each_bit(bits, term, advance)
    }
}

/// The fewest signed powers of two that sum to `factor`: each one's position, and whether it is
/// subtracted.
fn signed_digits(factor: i32) -> Vec<(i32, bool)> {
    let mut digits = vec![];
    let mut rest = factor;
    while rest != 0 {
        let position = rest.trailing_zeros();
        // A run of ones is shorter as a difference: 0111 is 1000 - 1. A leading 11 takes two digits
        // either way, and is left as a sum.
        let run = rest as u32 >> position;
        let is_negative = run & 3 == 3 && run != 3;
        digits.push((position as i32, is_negative));
        let digit = 1 << position;
        rest = if is_negative { rest.wrapping_add(digit) } else { rest.wrapping_sub(digit) };
    }
    digits
}

/// An addition chain that reaches a multiple of `x` from the pair of variables `(x, 0)`.
struct Chain {
    /// At each step, which of the two has the other added to it.
    additions: Vec<usize>,
    /// How many times each is then added to the result.
    uses: [u32; 2],
}

impl Chain {
    /// The cheapest chain found. A partner is the multiple that the pair's other variable ends
    /// with.
    fn best(factor: u32) -> Chain {
        let golden = (f64::from(factor) * 0.618_034) as u32;
        let partners =
            golden.saturating_sub(CHAIN_SEARCH).max(1)..factor.min(golden + CHAIN_SEARCH);
        let plain = Chain { additions: vec![], uses: [factor, 0] };
        let chains = partners.flat_map(|partner| [[factor, partner], [partner, factor]]);
        chains
            .filter_map(Chain::to)
            .fold(plain, |best, chain| if chain.cost() < best.cost() { chain } else { best })
    }

    /// The chain to the greater of two multiples: Euclid's subtractions, read backward.
    fn to(mut pair: [u32; 2]) -> Option<Chain> {
        let mut chain = Chain { additions: vec![], uses: [0, 0] };
        chain.uses[usize::from(pair[1] > pair[0])] = 1;
        while pair != [1, 0] {
            let greater = usize::from(pair[1] >= pair[0]);
            if chain.additions.len() == LONGEST_CHAIN {
                return None;
            }
            pair[greater] -= pair[1 - greater];
            chain.additions.push(greater);
        }
        chain.additions.reverse();
        // A step of the chain must be undone, and so costs two instructions. The last steps are
        // dropped where adding their terms straight into the result costs no more.
        while let Some(&to) = chain.additions.last()
            && chain.uses[to] <= 2
        {
            chain.uses[1 - to] += chain.uses[to];
            chain.additions.pop();
        }
        Some(chain)
    }

    fn cost(&self) -> u32 {
        2 * self.additions.len() as u32 + self.uses[0] + self.uses[1]
    }
}
