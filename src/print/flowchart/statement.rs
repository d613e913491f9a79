//! Reversible statements on variables, and the text of what the picture and Janus have in common.

use cranelift_entity::PrimaryMap;

use super::names::{HEAP, Namer};
use crate::ir::core::Failure;
use crate::ir::flowchart::{Change, Operand, Printed, ProcedureId, Relation, Source, Test, Value};
use crate::ir::program::Operator;

/// Here each `Value` in a test or a change is a variable. One that holds no value is zero.
pub(super) type Variable = Value;

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Update(Variable, Change),
    Swap(Variable, Variable),
    Exchange {
        variable: Variable,
        cell: Variable,
        offset: i32,
    },
    Check(Test, Failure),
    Call {
        procedure: ProcedureId,
        inverted: bool,
        arguments: Vec<Variable>,
    },
    Print(Printed),
    If {
        test: Condition,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
        assertion: Condition,
    },
    /// `body` runs before each exit test, and `back` between one that fails and the assertion.
    Loop {
        assertion: Condition,
        body: Vec<Statement>,
        back: Vec<Statement>,
        until: Condition,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Condition {
    Test(Test),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl From<Test> for Condition {
    fn from(test: Test) -> Condition {
        Condition::Test(Test { narrow: false, ..test })
    }
}

impl Condition {
    pub fn negated(&self) -> Condition {
        let each = |parts: &[Condition]| parts.iter().map(Condition::negated).collect();
        match self {
            Condition::Test(test) => Condition::Test(test.negated()),
            Condition::All(parts) => Condition::Any(each(parts)),
            Condition::Any(parts) => Condition::All(each(parts)),
        }
    }

    pub fn and(self, other: Condition) -> Condition {
        let parts = |condition| match condition {
            Condition::All(parts) => parts,
            single => vec![single],
        };
        Condition::All([parts(self), parts(other)].concat())
    }

    pub fn tests(&self) -> usize {
        match self {
            Condition::Test(_) => 1,
            Condition::All(parts) | Condition::Any(parts) => parts.iter().map(Self::tests).sum(),
        }
    }
}

/// The variables of one procedure.
pub(super) struct Variables {
    pub names: PrimaryMap<Variable, String>,
    namer: Namer,
    word_bits: u32,
}

impl Variables {
    pub fn new(namer: Namer, word_bits: u32) -> Variables {
        Variables { names: PrimaryMap::new(), namer, word_bits }
    }

    pub fn add(&mut self, wanted: &str) -> Variable {
        self.names.push(self.namer.fresh(wanted))
    }

    pub fn list(&self, variables: &[Variable]) -> Vec<String> {
        variables.iter().map(|&variable| self.names[variable].clone()).collect()
    }

    pub fn word(&self, cell: Variable, offset: i32) -> String {
        let cell = &self.names[cell];
        match offset {
            0 => format!("{HEAP}[{cell}]"),
            1.. => format!("{HEAP}[{cell} + {offset}]"),
            _ => format!("{HEAP}[{cell} - {}]", offset.unsigned_abs()),
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Value(variable) => self.names[variable].clone(),
            Operand::Constant(constant) => constant.to_string(),
        }
    }

    pub fn test(&self, test: Test) -> String {
        let left = &self.names[test.left];
        let relation = match test.relation {
            Relation::Equal => "=",
            Relation::NotEqual => "!=",
            Relation::Less => "<",
            Relation::LessOrEqual => "<=",
            Relation::Greater => ">",
            Relation::GreaterOrEqual => ">=",
            Relation::Even => return format!("{left} % 2 = 0"),
            Relation::Odd => return format!("{left} % 2 = 1"),
        };
        format!("{left} {relation} {}", self.operand(test.right))
    }

    pub fn condition(&self, condition: &Condition) -> String {
        let (parts, between) = match condition {
            Condition::Test(test) => return self.test(*test),
            Condition::All(parts) => (parts, " && "),
            Condition::Any(parts) => (parts, " || "),
        };
        // Janus's interpreters disagree on which of the two binds more tightly.
        let part = |part: &Condition| match part {
            Condition::Test(test) => self.test(*test),
            compound => format!("({})", self.condition(compound)),
        };
        parts.iter().map(part).collect::<Vec<_>>().join(between)
    }

    fn source(&self, source: Source) -> String {
        match source {
            Source::Operand(operand) => self.operand(operand),
            Source::Binary(Operator::LOGICAL_SHIFT, left, Operand::Constant(by)) => {
                let mask = (1_u32 << (self.word_bits - by as u32)) - 1;
                format!("({} >> {by}) & {mask}", self.operand(left))
            }
            Source::Binary(operator, left, right) => {
                let symbol = match operator {
                    Operator::Divide => "/",
                    Operator::Modulo => "%",
                    Operator::BitAnd => "&",
                    Operator::BitOr => "|",
                    Operator::ShiftLeft => "<<",
                    Operator::ShiftRight => ">>",
                    other => other.text(),
                };
                format!("{} {symbol} {}", self.operand(left), self.operand(right))
            }
            Source::Truth(test) => format!("({})", self.test(test)),
            Source::Memory { cell, offset } => self.word(cell, offset),
            Source::Field { .. } => unreachable!("cells have been lowered"),
        }
    }

    /// Only sums and `^=` are Janus as they stand.
    pub fn update(&self, variable: Variable, change: Change) -> String {
        let name = &self.names[variable];
        match (change, change.constant()) {
            (Change::Add(_), Some(minus @ ..0)) if minus != i32::MIN => {
                format!("{name} -= {}", -minus)
            }
            (Change::Subtract(_), Some(minus @ ..0)) if minus != i32::MIN => {
                format!("{name} += {}", -minus)
            }
            (Change::Add(source), _) => format!("{name} += {}", self.source(source)),
            (Change::Subtract(source), _) => format!("{name} -= {}", self.source(source)),
            (Change::Xor(source), _) => format!("{name} ^= {}", self.source(source)),
            (Change::Negate, _) => format!("negate {name}"),
            (Change::Rotate(bits @ 0..), _) => format!("rotate {name} left by {bits}"),
            (Change::Rotate(bits), _) => format!("rotate {name} right by {}", -bits),
            (Change::Double | Change::Halve, _) => unreachable!("only the legaliser makes these"),
        }
    }
}

pub(super) fn constant(word: i32) -> Source {
    Source::Operand(Operand::Constant(word))
}
