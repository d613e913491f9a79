//! The instructions of jumps, calls and handlers, which depend on the machine and the distance.

use revtail_isa::{Instruction, Op, Register, Target, Word};

use super::constant::{bob_magnitude, inverse};
use super::piece::Condition;
use super::registers::Roles;

/// A Bob handler halts by jumping out of the program: in the same direction as the check that came
/// to it, and this much farther.
pub(super) const LEAP: Word = 1 << 14;

/// Instructions around the one that transfers control. That one is at `pivot`.
pub(super) struct Sequence {
    pub code: Vec<Instruction>,
    pub pivot: usize,
}

impl Sequence {
    fn new(before: Vec<Instruction>, pivot: Instruction, after: Vec<Instruction>) -> Sequence {
        Sequence { pivot: before.len(), code: [before, vec![pivot], after].concat() }
    }

    fn branch(op: Op, registers: &[Register], distance: Word) -> Sequence {
        Sequence { code: vec![Instruction::new(op, registers, distance)], pivot: 0 }
    }
}

impl Roles {
    /// One end of a pair, whose other end is `distance` ahead. Only one that is unconditional may
    /// be out of reach.
    pub fn jump(&self, condition: Condition, leaves: bool, distance: Word) -> Sequence {
        if condition != Condition::ALWAYS || self.is_near(distance) {
            return Sequence::branch(condition.op, condition.operands(), distance);
        }
        let swap = Instruction::new(Op::Swb, &[self.scratch], 0);
        match leaves {
            true => Sequence::new(self.distance(distance), swap, vec![]),
            false => Sequence::new(vec![], swap, inverse(self.distance(-distance))),
        }
    }

    pub fn call(&self, inverted: bool, distance: Word) -> Sequence {
        match (self.target, inverted) {
            (Target::Pisa, true) => Sequence::branch(Op::Rbra, &[], distance),
            (_, false) if self.is_near(distance) => Sequence::branch(Op::Bra, &[], distance),
            _ => {
                // BR counts along the direction of travel, and the callee negates it.
                let (op, offset) =
                    if inverted { (Op::Rswb, -distance) } else { (Op::Swb, distance) };
                let swap = Instruction::new(op, &[self.scratch], 0);
                Sequence::new(self.distance(offset), swap, inverse(self.distance(-offset)))
            }
        }
    }

    fn is_near(&self, distance: Word) -> bool {
        self.target == Target::Pisa
            || distance.unsigned_abs() <= Condition::ALWAYS.reach(self.target)
    }

    /// Builds a distance in the scratch register. A longer one never takes fewer instructions, so
    /// that relaxation terminates.
    fn distance(&self, distance: Word) -> Vec<Instruction> {
        let mut code = bob_magnitude(self.scratch, distance.unsigned_abs());
        code.extend((distance < 0).then(|| Instruction::new(Op::Neg, &[self.scratch], 0)));
        code
    }

    /// The code that failed checks branch to, in a run in either direction. It halts with the
    /// check's offset in the scratch register on PISA, or in BR with `LEAP` added on Bob.
    pub fn handler(&self, reports: bool) -> Sequence {
        let unary = |op| Instruction::new(op, &[self.scratch], 0);
        let bare = |op| Instruction::new(op, &[], 0);
        match self.target {
            Target::Bob => {
                // `DIV2` of 2x + 1 is x moved away from zero by `LEAP`.
                let leave = [Op::Mul2, Op::Add1, Op::Div2, Op::Swb].map(unary).to_vec();
                Sequence::new(inverse(leave.clone()), unary(Op::Swb), leave)
            }
            Target::Pisa if reports => {
                // A backward run turns round to print. It has its own copy of the report, so that
                // the address at which the machine halts tells the direction.
                let report = [self.error_line(), vec![bare(Op::Finish)]].concat();
                let distance = report.len() as Word + 2;
                let turn = Instruction::new(Op::Rbra, &[], distance);
                let landing = Instruction::new(Op::Bra, &[], -distance);
                let after = [report.clone(), vec![landing], report].concat();
                Sequence::new(vec![turn], unary(Op::Swapbr), after)
            }
            Target::Pisa => {
                Sequence::new(vec![bare(Op::Start)], unary(Op::Swapbr), vec![bare(Op::Finish)])
            }
        }
    }

    /// Prints `error` and a line break. Only `$0` is known to be zero after a failure.
    fn error_line(&self) -> Vec<Instruction> {
        self.print_text("error\n", Register::ZERO)
    }
}
