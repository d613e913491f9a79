//! Instructions that make constants, and that add and xor them.

use revtail_isa::{Instruction, Op, Register, Target, Word};

use super::registers::Roles;

/// No constant takes more instructions to build.
pub(super) const fn longest_build(target: Target) -> u32 {
    match target {
        Target::Pisa => 4,
        Target::Bob => 12,
    }
}

/// Bob adds up to this much by ones, which is no longer than going through a register.
const MOST_ONES: u32 = 3;
/// -32768 fits an immediate too, but its inverse does not.
const WIDEST_ADDEND: Word = i16::MAX as Word;

pub(super) fn inverse(code: Vec<Instruction>) -> Vec<Instruction> {
    code.into_iter().rev().map(Instruction::inverse).collect()
}

impl Roles {
    /// Takes a register from zero to `constant`.
    pub fn build(&self, register: Register, constant: Word) -> Vec<Instruction> {
        let unary = |op, immediate| Instruction::new(op, &[register], immediate);
        let kept = self.holding(constant).filter(|&kept| kept != register);
        match (self.target, constant) {
            (_, 0) => vec![],
            (Target::Pisa, _) if constant.unsigned_abs() <= WIDEST_ADDEND as u32 => {
                vec![unary(Op::Addi, constant)]
            }
            _ if let Some(kept) = kept => vec![Instruction::new(Op::Xor, &[register, kept], 0)],
            (Target::Pisa, _) => pisa_wide(register, constant),
            (Target::Bob, -1) => vec![unary(Op::Sub1, 0)],
            (Target::Bob, -32768) => [(Op::Sub1, 0), (Op::Div2, 0), (Op::Add1, 0), (Op::Mul2, 0)]
                .map(|(op, immediate)| unary(op, immediate))
                .to_vec(),
            (Target::Bob, _) => {
                let mut code = bob_magnitude(register, constant.unsigned_abs());
                code.retain(|&instruction| instruction != unary(Op::Xori, 0));
                code.extend((constant < 0).then(|| unary(Op::Neg, 0)));
                code
            }
        }
    }

    pub fn add(&self, register: Register, constant: Word) -> Vec<Instruction> {
        let (constant, size) = (self.target.wrap(constant.into()), constant.unsigned_abs());
        let with = |op, other| vec![Instruction::new(op, &[register, other], 0)];
        let opposite = self.target.wrap(-i64::from(constant));
        match self.target {
            _ if constant == 0 => vec![],
            Target::Pisa if size <= WIDEST_ADDEND as u32 => {
                vec![Instruction::new(Op::Addi, &[register], constant)]
            }
            _ if let Some(kept) = self.holding(constant) => with(Op::Add, kept),
            _ if let Some(kept) = self.holding(opposite) => with(Op::Sub, kept),
            Target::Bob if size <= MOST_ONES => {
                let op = if constant > 0 { Op::Add1 } else { Op::Sub1 };
                vec![Instruction::new(op, &[register], 0); size as usize]
            }
            _ if constant < 0 => self.through_scratch(Op::Sub, register, opposite),
            _ => self.through_scratch(Op::Add, register, constant),
        }
    }

    pub fn xor(&self, register: Register, constant: Word) -> Vec<Instruction> {
        match self.holding(constant) {
            _ if constant == 0 => vec![],
            _ if self.target.immediate_reach().contains(&constant) => {
                vec![Instruction::new(Op::Xori, &[register], constant)]
            }
            Some(kept) => vec![Instruction::new(Op::Xor, &[register, kept], 0)],
            None => self.through_scratch(Op::Xor, register, constant),
        }
    }

    fn through_scratch(&self, op: Op, register: Register, constant: Word) -> Vec<Instruction> {
        let build = self.build(self.scratch, constant);
        let used = vec![Instruction::new(op, &[register, self.scratch], 0)];
        [build.clone(), used, inverse(build)].concat()
    }
}

/// Builds a number below 2¹⁵, seven bits at a time. The length depends only on its width.
pub(super) fn bob_magnitude(register: Register, magnitude: u32) -> Vec<Instruction> {
    let unary = |op, immediate| Instruction::new(op, &[register], immediate as Word);
    let shift = (u32::BITS - magnitude.leading_zeros()).saturating_sub(7).min(7);
    if shift == 0 {
        return vec![unary(Op::Xori, magnitude)];
    }
    let mut code = bob_magnitude(register, magnitude >> shift);
    code.extend((0..shift).map(|_| unary(Op::Mul2, 0)));
    code.push(unary(Op::Xori, magnitude % (1 << shift)));
    code
}

/// Builds a constant too wide for an immediate: rotates the immediate that comes nearest to it, and
/// then adds the difference.
fn pisa_wide(register: Register, constant: Word) -> Vec<Instruction> {
    let unary = |op, immediate| Instruction::new(op, &[register], immediate);
    let seeds = (1..32).flat_map(|bits| {
        let seed = constant.rotate_right(bits) as i16;
        [0, 1, -1].map(|nudge| (Word::from(seed.wrapping_add(nudge)), bits))
    });
    let (mut rest, seed, bits) = (seeds.filter(|&(seed, _)| seed.abs() <= WIDEST_ADDEND))
        .map(|(seed, bits)| (constant.wrapping_sub(seed.rotate_left(bits)), seed, bits))
        .min_by_key(|&(rest, ..)| rest.unsigned_abs())
        .expect("some seed fits");
    let mut code = vec![unary(Op::Addi, seed), unary(Op::Rl, bits as Word)];
    while rest != 0 {
        let part = rest.clamp(-WIDEST_ADDEND, WIDEST_ADDEND);
        code.push(unary(Op::Addi, part));
        rest -= part;
    }
    code
}
