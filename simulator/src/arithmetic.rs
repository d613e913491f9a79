//! What each register update computes and each branch tests, going forward.

use revtail_isa::{Instruction, Op, Word};

/// The new value of an update's first register, from the values of its three registers.
/// The caller wraps it to the machine's width. Other instructions leave the value as it is.
#[inline]
pub(crate) fn updated(op: Op, [d, s, t]: [Word; 3], immediate: Word) -> Word {
    let logical_right = |amount: Word| (s as u32).wrapping_shr(amount as u32) as Word;
    match op {
        Op::Add => d.wrapping_add(s),
        Op::Sub => d.wrapping_sub(s),
        Op::Xor => d ^ s,
        Op::Neg => d.wrapping_neg(),
        Op::Addi => d.wrapping_add(immediate),
        Op::Xori => d ^ immediate,
        Op::Add1 => d.wrapping_add(1),
        Op::Sub1 => d.wrapping_sub(1),
        Op::Mul2 => doubled(d as i16),
        Op::Div2 => halved(d as i16),
        Op::Rl => d.rotate_left(immediate as u32),
        Op::Rr => d.rotate_right(immediate as u32),
        Op::Rlv => d.rotate_left(s as u32),
        Op::Rrv => d.rotate_right(s as u32),
        Op::Andx => d ^ (s & t),
        Op::Orx => d ^ (s | t),
        Op::Norx => d ^ !(s | t),
        Op::Sltx => d ^ Word::from(s < t),
        Op::Andix => d ^ (s & immediate),
        Op::Orix => d ^ (s | immediate),
        Op::Sltix => d ^ Word::from(s < immediate),
        Op::Sllx => d ^ s.wrapping_shl(immediate as u32),
        Op::Srlx => d ^ logical_right(immediate),
        Op::Srax => d ^ s.wrapping_shr(immediate as u32),
        Op::Sllvx => d ^ s.wrapping_shl(t as u32),
        Op::Srlvx => d ^ logical_right(t),
        Op::Sravx => d ^ s.wrapping_shr(t as u32),
        _ => d,
    }
}

/// Whether a branch is taken, from the values of its registers.
pub(crate) fn is_taken(branch: Instruction, [a, b, _]: [Word; 3]) -> bool {
    match branch.op {
        Op::Beq => a == b,
        Op::Bne => a != b,
        Op::Bgez => a >= 0,
        Op::Bgtz => a > 0,
        Op::Blez => a <= 0,
        Op::Bltz | Op::Blz => a < 0,
        Op::Bevn => a & 1 == 0,
        Op::Bodd => a & 1 == 1,
        op => op.is_branch(),
    }
}

const QUARTER: Word = 1 << 14;

/// Bob's `MUL2`: the words whose double would overflow map to the odd words of their sign.
/// That part is our reconstruction; see `docs/machines.md`.
fn doubled(word: i16) -> Word {
    match Word::from(word) {
        x if x >= QUARTER => 2 * (x - QUARTER) + 1,
        x if x < -QUARTER => 2 * (x + QUARTER) + 1,
        x => 2 * x,
    }
}

fn halved(word: i16) -> Word {
    let x = Word::from(word);
    (x >> 1) + (x & 1) * if x < 0 { -QUARTER } else { QUARTER }
}
