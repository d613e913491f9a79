//! The text form of a flowchart, for people to read.
//!
//! A value shows the user's name for it, with a number where one block has several of that name.

use std::fmt::{self, Write};

use rustc_hash::FxHashMap;

use super::{
    Arm, Block, BlockId, Change, Direction, Flowchart, Link, Operand, OperationKind, Printed,
    Procedure, ProcedureId, Relation, Source, Test, Value,
};
use crate::ir::core::{Cause, Failure};
use crate::ir::program::Operator;

impl fmt::Display for Flowchart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.free_lists.is_empty() {
            let sizes = separated(self.free_lists.iter().map(u32::to_string));
            writeln!(f, "-- The last parameters head the free lists for cells of {sizes} words.")?;
        }
        let names = self.procedure_names();
        for (index, id) in self.callees_first().into_iter().rev().enumerate() {
            let procedure = &self.procedures[id];
            write!(f, "{}procedure {}", if index == 0 { "" } else { "\n" }, names[&id])?;
            match procedure.borrowed {
                0 => writeln!(f)?,
                count => writeln!(f, ", which borrows {count}")?,
            }
            for block in procedure.order() {
                BlockText::new(procedure, block, &names).write(f)?;
            }
        }
        Ok(())
    }
}

impl Flowchart {
    /// A different name for each procedure that is reached.
    pub fn procedure_names(&self) -> FxHashMap<ProcedureId, String> {
        let mut counts = FxHashMap::default();
        let order = self.callees_first().into_iter().rev();
        order.map(|id| (id, numbered(&self.procedures[id].name, &mut counts))).collect()
    }
}

impl Procedure {
    pub fn label(&self, block: BlockId) -> String {
        match &self.blocks[block].name {
            Some(name) => format!("{name}.{}", block.as_u32()),
            None => block.to_string(),
        }
    }
}

fn numbered<'a>(name: &'a str, counts: &mut FxHashMap<&'a str, u32>) -> String {
    let count = counts.entry(name).or_default();
    *count += 1;
    if *count == 1 { name.to_owned() } else { format!("{name}.{count}") }
}

fn separated(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

/// Words for the parts of one block.
pub(crate) struct BlockText<'a> {
    procedure: &'a Procedure,
    id: BlockId,
    procedures: &'a FxHashMap<ProcedureId, String>,
    values: FxHashMap<Value, String>,
}

impl<'a> BlockText<'a> {
    pub fn new(
        procedure: &'a Procedure,
        id: BlockId,
        procedures: &'a FxHashMap<ProcedureId, String>,
    ) -> Self {
        let Block { head, body, .. } = &procedure.blocks[id];
        let made = head.values.iter().copied().chain(body.iter().flat_map(|step| step.made()));
        let mut counts = FxHashMap::default();
        let name = |value| procedure.values.get(value).and_then(Option::as_deref).unwrap_or("t");
        let values = made.map(|value| (value, numbered(name(value), &mut counts))).collect();
        Self { procedure, id, procedures, values }
    }

    fn write(&self, out: &mut impl Write) -> fmt::Result {
        let Block { head, body, tail, .. } = &self.procedure.blocks[self.id];
        write!(out, "  {} ({}):", self.procedure.label(self.id), self.list(&head.values))?;
        match &head.link {
            Link::Boundary => writeln!(out, " entry")?,
            Link::Plain(_) => writeln!(out)?,
            link => writeln!(out, " from {}", self.link(link))?,
        }
        for operation in body {
            writeln!(out, "    {}", self.operation(&operation.kind))?;
        }
        let values = self.list(&tail.values);
        match &tail.link {
            Link::Boundary => writeln!(out, "    exit ({values})"),
            link => writeln!(out, "    pass ({values}) to {}", self.link(link)),
        }
    }

    fn link(&self, link: &Link) -> String {
        let arm = |arm: &Arm| match arm.check {
            Some(failure) => format!("{} [{}]", self.procedure.label(arm.block), cause(failure)),
            None => self.procedure.label(arm.block),
        };
        match link {
            Link::Boundary => String::new(),
            Link::Plain(block) => self.procedure.label(*block),
            Link::Fork { test, holds, fails, .. } => {
                format!("{} if {} else {}", arm(holds), self.test(*test), arm(fails))
            }
        }
    }

    pub fn value(&self, value: Value) -> String {
        self.values.get(&value).cloned().unwrap_or_else(|| value.to_string())
    }

    pub fn list(&self, values: &[Value]) -> String {
        separated(values.iter().map(|&value| self.value(value)))
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Value(value) => self.value(value),
            Operand::Constant(constant) => constant.to_string(),
        }
    }

    pub fn test(&self, test: Test) -> String {
        let left = self.value(test.left);
        let relation = match test.relation {
            Relation::Equal => "==",
            Relation::NotEqual => "/=",
            Relation::Less => "<",
            Relation::LessOrEqual => "<=",
            Relation::Greater => ">",
            Relation::GreaterOrEqual => ">=",
            Relation::Even => return format!("even {left}"),
            Relation::Odd => return format!("odd {left}"),
        };
        format!("{left} {relation} {}", self.operand(test.right))
    }

    fn word(&self, cell: Value, offset: i32) -> String {
        format!("{}[{offset}]", self.value(cell))
    }

    fn source(&self, source: Source) -> String {
        match source {
            Source::Operand(operand) => self.operand(operand),
            Source::Binary(operator, left, right) => {
                let name =
                    if operator == Operator::LOGICAL_SHIFT { ">>>" } else { operator.text() };
                format!("({} {name} {})", self.operand(left), self.operand(right))
            }
            Source::Truth(test) => format!("({})", self.test(test)),
            Source::Field { cell, constructor, word } => {
                format!("{}[{constructor}.{word}]", self.value(cell))
            }
            Source::Memory { cell, offset } => self.word(cell, offset),
        }
    }

    fn change(&self, from: Value, change: Change) -> String {
        let from = self.value(from);
        match change {
            Change::Add(source) => format!("{from} + {}", self.source(source)),
            Change::Subtract(source) => format!("{from} - {}", self.source(source)),
            Change::Xor(source) => format!("{from} xor {}", self.source(source)),
            Change::Negate => format!("negate {from}"),
            Change::Rotate(bits) => format!("rotate {from} {bits}"),
            Change::Double => format!("double {from}"),
            Change::Halve => format!("halve {from}"),
        }
    }

    pub fn operation(&self, operation: &OperationKind) -> String {
        use OperationKind::*;
        let name = |value: &Value| self.value(*value);
        match operation {
            Create { value, constant } => format!("{} = {constant}", name(value)),
            Destroy { value, constant } => format!("{constant} = {}", name(value)),
            Update { from, to, change } => {
                format!("{} = {}", name(to), self.change(*from, *change))
            }
            Check { test, direction, failure } => {
                let way = match direction {
                    Direction::Forward => " forward",
                    Direction::Backward => " backward",
                    Direction::Both => "",
                };
                format!("check{way} {} [{}]", self.test(*test), cause(*failure))
            }
            Call { procedure, inverted, lent, inputs, outputs } => {
                let verb = if *inverted { "uncall" } else { "call" };
                let callee = &self.procedures[procedure];
                let lent = lent.iter().map(|value| format!("&{}", name(value)));
                let arguments = separated(lent.chain(inputs.iter().map(name)));
                format!("({}) = {verb} {callee} ({arguments})", self.list(outputs))
            }
            Pack { constructor, words, cell } => {
                format!("{} = {constructor} ({})", name(cell), self.list(words))
            }
            Unpack { constructor, words, cell } => {
                format!("{constructor} ({}) = {}", self.list(words), name(cell))
            }
            Allocate { cell, size } => format!("{} = cell of {size}", name(cell)),
            Free { cell, size } => format!("cell of {size} = {}", name(cell)),
            Store { cell, offset, value } => {
                format!("{} = {}", self.word(*cell, *offset), name(value))
            }
            Load { cell, offset, value } => {
                format!("{} = {}", name(value), self.word(*cell, *offset))
            }
            Exchange { cell, offset, from, to } => {
                format!("{} = {} = {}", name(to), self.word(*cell, *offset), name(from))
            }
            Print(Printed::Text(text)) => format!("print {text:?}"),
            Print(Printed::Number(value)) => format!("print {}", name(value)),
            Print(Printed::Byte(value)) => format!("print byte {}", name(value)),
            Watch(list) => {
                let watched = list.variables.iter().map(|it| format!("({})", self.list(&it.words)));
                format!("watch {}", separated(watched))
            }
        }
    }
}

fn cause(failure: Failure) -> &'static str {
    match failure.cause {
        Cause::NoClause => "no clause",
        Cause::NoBranch => "no branch",
        Cause::Overlap { .. } => "overlap",
        Cause::NotChosen => "not chosen",
        Cause::Mismatch => "mismatch",
        Cause::Check(_) => "failed check",
        Cause::UnequalCopies => "unequal copies",
        Cause::DivisionByZero => "division by zero",
        Cause::NegativeShift => "negative shift",
        Cause::Overflow => "overflow",
        Cause::NoCharacter => "no character",
        Cause::OutOfMemory => "out of memory",
    }
}
