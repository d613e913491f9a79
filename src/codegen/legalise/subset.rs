//! The subset of the flowchart in which one operation is one instruction.
//!
//! It is closed under inversion, and under negation of tests.

use revtail_isa::Target;

use crate::ir::flowchart::{
    Block, Change, Flowchart, Gate, Link, Operand, OperationKind, Relation, Source, Test,
};
use crate::ir::program::Operator;

/// Bob adds a constant up to this size by repeating `ADD1` or `SUB1`.
const BOB_REPEATS: u32 = 3;

/// What a machine can do directly, given the constants that it keeps in registers.
#[derive(Clone, Copy)]
pub(crate) struct Subset<'a> {
    pub target: Target,
    pub constants: &'a [i32],
}

impl<'a> Subset<'a> {
    pub fn of(flowchart: &'a Flowchart) -> Self {
        Subset { target: flowchart.target, constants: &flowchart.constants }
    }

    pub fn has_block(self, block: &Block) -> bool {
        let has_gate = |gate: &Gate| match gate.link {
            Link::Fork { test, .. } => self.has_test(test),
            Link::Boundary | Link::Plain(_) => true,
        };
        has_gate(&block.head)
            && has_gate(&block.tail)
            && block.body.iter().all(|operation| self.has_operation(&operation.kind))
    }

    /// `Create` and `Destroy` take any constant: the backend builds the wide ones.
    pub fn has_operation(self, kind: &OperationKind) -> bool {
        use OperationKind::*;
        match *kind {
            Create { .. } | Destroy { .. } | Call { .. } | Watch(_) => true,
            Print(_) => self.target == Target::Pisa,
            Update { change, .. } => self.has_change(change),
            Check { test, .. } => self.has_test(test),
            Store { offset, .. } | Load { offset, .. } | Exchange { offset, .. } => offset == 0,
            Pack { .. } | Unpack { .. } | Allocate { .. } | Free { .. } => false,
        }
    }

    /// Whether one branch instruction decides the test.
    pub fn has_test(self, test: Test) -> bool {
        use Relation::*;
        let against_zero = test.right == Operand::Constant(0);
        match (self.target, test.relation) {
            (Target::Pisa, Equal | NotEqual) => self.is_register(test.right),
            (Target::Pisa, Less | LessOrEqual | Greater | GreaterOrEqual) => against_zero,
            (Target::Bob, Less | GreaterOrEqual) => against_zero,
            (Target::Bob, Even | Odd) => true,
            _ => false,
        }
    }

    pub fn has_change(self, change: Change) -> bool {
        let pisa = self.target == Target::Pisa;
        match change {
            Change::Negate => true,
            Change::Rotate(bits) => pisa && bits.unsigned_abs() < 32,
            Change::Double | Change::Halve => !pisa,
            Change::Add(Source::Operand(operand)) | Change::Subtract(Source::Operand(operand)) => {
                let reach = if pisa { i16::MAX as u32 } else { BOB_REPEATS };
                self.is_register(operand)
                    || matches!(operand, Operand::Constant(c) if c.unsigned_abs() <= reach)
            }
            Change::Xor(Source::Operand(operand)) => self.is_register_or_immediate(operand),
            Change::Xor(source) => pisa && self.has_expanding(source),
            Change::Add(_) | Change::Subtract(_) => false,
        }
    }

    /// Whether the operand is a value, zero, or a constant that is kept in a register.
    pub fn is_register(self, operand: Operand) -> bool {
        match operand {
            Operand::Value(_) => true,
            Operand::Constant(constant) => constant == 0 || self.constants.contains(&constant),
        }
    }

    fn is_register_or_immediate(self, operand: Operand) -> bool {
        self.is_register(operand)
            || matches!(operand, Operand::Constant(c) if self.target.immediate_reach().contains(&c))
    }

    /// Whether the source fits one of PISA's expanding instructions, `d ^= s op t`. A shift by a
    /// value counts because the legaliser emits it only where that value is from 0 to 31. `Greater`
    /// is `SLTX` with its operands exchanged.
    fn has_expanding(self, source: Source) -> bool {
        match source {
            Source::Binary(operator, left, right) if self.is_register(left) => match operator {
                Operator::BitAnd => self.is_register_or_immediate(right),
                Operator::BitOr => self.is_register(right),
                Operator::ShiftLeft | Operator::ShiftRight => {
                    matches!(right, Operand::Value(_) | Operand::Constant(0..32))
                }
                _ => false,
            },
            Source::Truth(Test { relation: Relation::Less | Relation::Greater, right, .. }) => {
                self.is_register(right)
            }
            _ => false,
        }
    }
}
