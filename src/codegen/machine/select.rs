//! Turns the allocated steps of a route into instructions.

use revtail_isa::{Instruction, Op, Register, Target, Word};

use super::allocation::{Allocations, Home, Step};
use super::constant::inverse;
use super::output::{TEXT_FOLLOWS, out};
use super::peephole::Straight;
use super::piece::{Condition, Kind, Piece};
use super::registers::{Roles, STACK_POINTER};
use super::{Location, WatchedVariable};
use crate::ir::core::{Cause, Failure};
use crate::ir::flowchart::{
    Change, Operand, Operation, OperationKind, Printed, Procedure, Relation, Source, Test, Value,
};
use crate::ir::program::Operator;
use crate::support::source::Span;

/// The flowchart has something that is no single instruction.
pub(super) struct Illegal(pub Span);

pub(super) struct Selector<'a> {
    pub roles: &'a Roles,
    pub allocations: &'a Allocations,
    /// The procedure's component of the call graph. Calls within it are recursive.
    pub group: usize,
}

/// The registers of one operation or test.
struct Operands<'a> {
    roles: &'a Roles,
    values: Vec<(Value, Register)>,
}

impl Selector<'_> {
    pub fn route<'s>(
        &self,
        procedure: &Procedure,
        steps: impl Iterator<Item = &'s Step>,
    ) -> Result<Vec<Piece>, Illegal> {
        let mut code = Straight::default();
        for step in steps {
            if let Step::Perform { block, index, ref places, cursor } = *step {
                let operation = &procedure.blocks[block].body[index];
                self.perform(operation, places, cursor, &mut code)
                    .ok_or(Illegal(operation.span))?;
            } else {
                code.transfer(step, self.roles);
            }
        }
        Ok(code.pieces)
    }

    /// The branch that is taken if the test holds. Its values are in `registers`.
    pub fn condition(&self, test: Test, registers: &[Register]) -> Option<Condition> {
        let values = test.read().into_iter().zip(registers.iter().copied()).collect();
        Operands { roles: self.roles, values }.condition(test)
    }

    fn perform(
        &self,
        operation: &Operation,
        places: &[Home],
        cursor: u32,
        code: &mut Straight,
    ) -> Option<()> {
        use OperationKind::*;
        let (roles, span) = (self.roles, operation.span);
        let (mut values, mut each) = (vec![], places.iter());
        operation.visit(|_, &value| {
            values.extend(each.next().and_then(|place| Some((value, place.register()?))));
        });
        let operands = Operands { roles, values };
        let instructions = match operation.kind {
            Create { constant: 0, .. } | Destroy { constant: 0, .. } => vec![],
            Create { value, constant } => roles.build(operands.of(value), constant),
            Destroy { value, constant } => inverse(roles.build(operands.of(value), constant)),
            Update { from, change, .. } => operands.update(operands.of(from), change)?,
            Store { cell, offset: 0, value }
            | Load { cell, offset: 0, value }
            | Exchange { cell, offset: 0, from: value, .. } => {
                vec![Instruction::new(Op::Exch, &[operands.of(value), operands.of(cell)], 0)]
            }
            Check { test, failure, .. } => {
                let failing = operands.condition(test.negated())?;
                code.check(failing, failure);
                vec![]
            }
            Call { procedure: callee, inverted, .. } => {
                // Bob's stack has outgrown its half of memory when the pointer changes sign. The
                // check stands on both sides of the call, so that a run in either direction meets
                // it before it goes deeper.
                let guard = Kind::Check {
                    failing: Condition { op: Op::Bgez, registers: [STACK_POINTER, Register::ZERO] },
                    failures: [Failure { span, cause: Cause::OutOfMemory }; 2],
                };
                let recurses = self.allocations[callee].group == self.group;
                let guard = (recurses && roles.target == Target::Bob).then_some(guard);
                let kinds = [guard.clone(), Some(Kind::Call { callee, inverted }), guard];
                code.pieces.extend(kinds.into_iter().flatten().map(|kind| kind.at(span)));
                vec![]
            }
            Watch(ref watched) => {
                let mut locations = places.iter().map(|&place| Location::of(place, cursor as Word));
                let variables = watched.variables.iter().map(|variable| WatchedVariable {
                    labels: variable.labels.clone(),
                    of_type: variable.of_type.clone(),
                    words: locations.by_ref().take(variable.words.len()).collect(),
                });
                code.pieces.push(Kind::Watch((watched.moment, variables.collect())).at(span));
                vec![]
            }
            Print(Printed::Text(ref text)) => roles.print_text(text, roles.scratch),
            Print(Printed::Number(value)) => vec![out(Register::ZERO), out(operands.of(value))],
            Print(Printed::Byte(value)) => {
                [roles.print_word(TEXT_FOLLOWS, roles.scratch), vec![out(operands.of(value))]]
                    .concat()
            }
            _ => return None,
        };
        instructions.into_iter().for_each(|instruction| code.push(instruction, Some(span)));
        Some(())
    }
}

impl Operands<'_> {
    fn of(&self, value: Value) -> Register {
        let found = self.values.iter().find(|&&(each, _)| each == value);
        found.expect("the checker found it in a register").1
    }

    fn register(&self, operand: Operand) -> Option<Register> {
        match operand {
            Operand::Value(value) => Some(self.of(value)),
            Operand::Constant(constant) => self.roles.holding(constant),
        }
    }

    fn condition(&self, test: Test) -> Option<Condition> {
        use Relation::*;
        let (target, left) = (self.roles.target, self.of(test.left));
        let (op, right) = match (test.relation, test.right) {
            (Equal, right) => (Op::Beq, self.register(right)?),
            (NotEqual, right) => (Op::Bne, self.register(right)?),
            (Even, _) => (Op::Bevn, Register::ZERO),
            (Odd, _) => (Op::Bodd, Register::ZERO),
            (_, right) if right != Operand::Constant(0) => return None,
            (Less, _) if target == Target::Bob => (Op::Blz, Register::ZERO),
            (Less, _) => (Op::Bltz, Register::ZERO),
            (LessOrEqual, _) => (Op::Blez, Register::ZERO),
            (Greater, _) => (Op::Bgtz, Register::ZERO),
            (GreaterOrEqual, _) => (Op::Bgez, Register::ZERO),
        };
        op.exists_on(target).then_some(Condition { op, registers: [left, right] })
    }

    fn update(&self, register: Register, change: Change) -> Option<Vec<Instruction>> {
        use Operand::{Constant, Value};
        let unary = |op, immediate| Instruction::new(op, &[register], immediate);
        let binary = |op, value| Instruction::new(op, &[register, self.of(value)], 0);
        let instruction = match change {
            Change::Add(Source::Operand(Constant(c))) => return Some(self.roles.add(register, c)),
            Change::Xor(Source::Operand(Constant(c))) => return Some(self.roles.xor(register, c)),
            Change::Subtract(Source::Operand(Constant(c))) => {
                return Some(inverse(self.roles.add(register, c)));
            }
            Change::Add(Source::Operand(Value(value))) => binary(Op::Add, value),
            Change::Subtract(Source::Operand(Value(value))) => binary(Op::Sub, value),
            Change::Xor(Source::Operand(Value(value))) => binary(Op::Xor, value),
            Change::Xor(source) => self.expanding(register, source)?,
            Change::Add(_) | Change::Subtract(_) => return None,
            Change::Negate => unary(Op::Neg, 0),
            Change::Rotate(bits) if bits % 32 == 0 => return Some(vec![]),
            Change::Rotate(bits) if bits < 0 => unary(Op::Rr, -(bits % 32)),
            Change::Rotate(bits) => unary(Op::Rl, bits % 32),
            Change::Double => unary(Op::Mul2, 0),
            Change::Halve => unary(Op::Div2, 0),
        };
        instruction.op.exists_on(self.roles.target).then(|| vec![instruction])
    }

    /// PISA's `d ^= s op t`.
    fn expanding(&self, register: Register, source: Source) -> Option<Instruction> {
        let ternary = |op, left, right| {
            Some(Instruction::new(op, &[register, self.register(left)?, self.register(right)?], 0))
        };
        let immediate = |op, left, constant: Word| {
            Some(Instruction::new(op, &[register, self.register(left)?], constant))
        };
        match source {
            Source::Truth(Test { relation: Relation::Less, left, right, .. }) => {
                ternary(Op::Sltx, Operand::Value(left), right)
            }
            Source::Truth(Test { relation: Relation::Greater, left, right, .. }) => {
                ternary(Op::Sltx, right, Operand::Value(left))
            }
            Source::Binary(operator, left, right) => match (operator, right) {
                (Operator::BitAnd, Operand::Constant(c @ -32768..=32767)) => {
                    immediate(Op::Andix, left, c)
                }
                (Operator::BitAnd, _) => ternary(Op::Andx, left, right),
                (Operator::BitOr, _) => ternary(Op::Orx, left, right),
                (Operator::ShiftLeft, Operand::Constant(c @ 0..32)) => immediate(Op::Sllx, left, c),
                (Operator::ShiftRight, Operand::Constant(c @ 0..32)) => {
                    immediate(Op::Srax, left, c)
                }
                (Operator::ShiftLeft, Operand::Value(_)) => ternary(Op::Sllvx, left, right),
                (Operator::ShiftRight, Operand::Value(_)) => ternary(Op::Sravx, left, right),
                _ => None,
            },
            _ => None,
        }
    }
}
