//! Turns instructions into micro-operations, and merges neighbours.
//!
//! Every rule holds for all register values, given that no instruction reads the register that
//! it writes. Only the low bits of a Bob register count, so the same rules serve both machines.

use revtail_isa::{Instruction, Op, Target, Word};

use super::code::{Kind, Micro, Operands};

/// The micro-operation of an update or `EXCH`, unless it is left to [`Kind::Update`].
pub(super) fn lower(instruction: Instruction) -> Option<Micro> {
    let (kind, x) = match instruction.op {
        Op::Xor => (Kind::Xor, 0),
        Op::Xori => (Kind::XorConstant, instruction.immediate),
        Op::Andix => (Kind::XorMasked, instruction.immediate),
        Op::Add => (Kind::Add, 0),
        Op::Sub => (Kind::Subtract, 0),
        Op::Addi => (Kind::AddConstant, instruction.immediate),
        Op::Add1 => (Kind::AddConstant, 1),
        Op::Sub1 => (Kind::AddConstant, -1),
        Op::Neg => (Kind::Negate, 0),
        Op::Rl => (Kind::Rotate, instruction.immediate),
        Op::Rr => (Kind::Rotate, instruction.immediate.wrapping_neg()),
        Op::Exch => (Kind::Exchange, 0),
        _ => return None,
    };
    Some(micro(kind, instruction, x))
}

/// A jump that is taken when the branch is, or when it is not. `BRA` needs none.
pub(super) fn jump_when(taken: bool, branch: Instruction, target: Target) -> Option<Micro> {
    let sign = 1 << (target.word_bits() - 1);
    let either = |yes, no| if taken { yes } else { no };
    let (kind, x) = match branch.op {
        Op::Beq => (either(Kind::JumpIfEqual, Kind::JumpIfUnequal), 0),
        Op::Bne => (either(Kind::JumpIfUnequal, Kind::JumpIfEqual), 0),
        Op::Bltz | Op::Blz => (either(Kind::JumpIfSet, Kind::JumpIfClear), sign),
        Op::Bgez => (either(Kind::JumpIfClear, Kind::JumpIfSet), sign),
        Op::Bodd => (either(Kind::JumpIfSet, Kind::JumpIfClear), 1),
        Op::Bevn => (either(Kind::JumpIfClear, Kind::JumpIfSet), 1),
        Op::Bgtz => (Kind::JumpOnPositive, Word::from(taken)),
        Op::Blez => (Kind::JumpOnPositive, Word::from(!taken)),
        _ => return None,
    };
    Some(micro(kind, branch, x))
}

pub(super) fn micro(kind: Kind, instruction: Instruction, x: Word) -> Micro {
    let [a, b, _] = instruction.registers;
    Micro::new(kind, a.number(), b.number(), x)
}

/// One micro-operation that does the work of the last few, and how many those are.
pub(super) fn fuse(micros: &[Micro]) -> Option<(Micro, usize)> {
    if let [.., first, second, third] = *micros
        && let Some(fused) = through_constant(first, second, third)
    {
        return Some((fused, 3));
    }
    let [.., first, second] = *micros else { return None };
    Some((fuse_two(first, second)?, 2))
}

fn fuse_two(first: Micro, second: Micro) -> Option<Micro> {
    use Kind::*;
    let (Operands { a, b, x, y, .. }, next) = (first.operands, second.operands);
    let same_target = next.a == a;
    let (same_order, crossed) = ((next.a, next.b) == (a, b), (next.a, next.b) == (b, a));
    let on_both = |kind| Micro::new(kind, next.a, next.b, 0);
    let on_target = |kind, x| Micro::new(kind, a, 0, x);
    Some(match (first.kind, second.kind) {
        (Xor, Xor) if crossed => Micro::new(Move, a, b, 0),
        (Move, Xor) if same_order => on_both(Swap),
        (Exchange, Swap) if same_order || crossed => Micro::new(ExchangeSwap, a, b, 0),
        (Swap, Exchange) if same_order || crossed => Micro::new(ExchangeSwap, next.b, next.a, 0),

        (XorConstant, XorConstant) if same_target => on_target(XorConstant, x ^ next.x),
        (AddConstant | Negate, AddConstant) if same_target => {
            on_target(first.kind, x.wrapping_add(next.x))
        }
        (AddConstant, Negate) if same_target => on_target(Negate, next.x.wrapping_sub(x)),
        (Negate, Negate) if same_target => on_target(AddConstant, next.x.wrapping_sub(x)),

        (AddConstant, Exchange) if next.b == a => Micro::new(ExchangeField, next.a, a, x),
        (Exchange | ExchangeField, AddConstant) if next.a == b => {
            Micro::new(ExchangeField, a, b, x).with_y(y.wrapping_add(next.x))
        }
        _ => return None,
    })
}

/// `XORI t k; ADD d t; XORI t k` is how Bob adds a constant.
fn through_constant(first: Micro, second: Micro, third: Micro) -> Option<Micro> {
    let (constant, Operands { a, b, x, .. }) = (first.operands, second.operands);
    let brackets = first.kind == Kind::XorConstant && first == third && constant.a == b;
    (brackets && matches!(second.kind, Kind::Add | Kind::Subtract))
        .then(|| Micro::new(second.kind, a, b, x ^ constant.x))
}
