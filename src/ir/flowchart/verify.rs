//! Checks that a flowchart is well formed. For each procedure that `main` reaches:
//!
//! 1. Only the entry's head and the exit's tail are boundaries, and the exit is reached.
//! 2. Each edge is listed at both its ends, which are reached and hold equally many values.
//! 3. A fork's arms are two different blocks, whose facing gates are plain.
//! 4. Within a block each value is made once and consumed once. Blocks may share names.
//! 5. Only live values are read, and never by the operation that consumes them.
//! 6. A call lends distinct values, as many as the callee borrows, and fits its inputs and outputs.
//! 7. Constants fit the word, and each machine's own changes are used only on it.

use std::fmt;

use cranelift_entity::SecondaryMap;
use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::{
    Block, BlockId, Change, Flowchart, Gate, Link, Operand, Operation, OperationKind, Procedure,
    ProcedureId, Role, Source, Value,
};

/// A rule that a flowchart breaks, and where.
#[derive(Debug)]
pub(crate) struct Broken {
    pub procedure: String,
    pub block: BlockId,
    pub reason: String,
}

impl fmt::Display for Broken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "in {} of `{}`: {}", self.block, self.procedure, self.reason)
    }
}

macro_rules! require {
    ($holds:expr, $($reason:tt)*) => {
        if !$holds {
            return Err(format!($($reason)*));
        }
    };
}

impl Flowchart {
    #[cfg(test)]
    pub fn verify(&self) -> Result<(), Broken> {
        self.callees_first().into_iter().try_for_each(|id| self.verify_procedure(id))
    }

    fn verify_procedure(&self, id: ProcedureId) -> Result<(), Broken> {
        let procedure = &self.procedures[id];
        let order = procedure.order();
        let mut reached = SecondaryMap::new();
        order.iter().for_each(|&block| reached[block] = true);
        order.into_iter().try_for_each(|block| {
            let Block { body, .. } = &procedure.blocks[block];
            edges(procedure, block, &reached)
                .and_then(|()| linearity(procedure, &procedure.blocks[block]))
                .and_then(|()| body.iter().try_for_each(|step| self.fits(step)))
                .map_err(|reason| Broken { procedure: procedure.name.clone(), block, reason })
        })
    }

    /// In debug builds, panics if the stage that has just run broke the flowchart.
    #[track_caller]
    pub fn debug_verify(&self, stage: &str) {
        if cfg!(debug_assertions) {
            self.callees_first().into_iter().for_each(|id| self.debug_verify_procedure(id, stage));
        }
    }

    #[track_caller]
    pub fn debug_verify_procedure(&self, id: ProcedureId, stage: &str) {
        if cfg!(debug_assertions)
            && let Err(broken) = self.verify_procedure(id)
        {
            panic!("{stage} broke the flowchart {broken}\n{self}");
        }
    }

    fn fits(&self, operation: &Operation) -> Result<(), String> {
        let is_word = |constant: i32| self.target.wrap(constant.into()) == constant;
        match &operation.kind {
            OperationKind::Create { constant, .. } | OperationKind::Destroy { constant, .. } => {
                require!(is_word(*constant), "{constant} is not a word");
            }
            OperationKind::Update { change, .. } => {
                if let Some(Source::Operand(Operand::Constant(constant))) = change.source() {
                    require!(is_word(constant), "{constant} is not a word");
                }
                let machine = match change {
                    Change::Double | Change::Halve => Target::Bob,
                    _ => self.target,
                };
                require!(machine == self.target, "only {machine} has {change:?}");
            }
            OperationKind::Call { procedure, inverted, lent, inputs, outputs } => {
                let callee = &self.procedures[*procedure];
                let name = &callee.name;
                let (taken, given) = if *inverted { (outputs, inputs) } else { (inputs, outputs) };
                let mut distinct = lent.clone();
                distinct.sort();
                distinct.dedup();
                require!(distinct.len() == lent.len(), "a value is lent twice to `{name}`");
                require!(
                    lent.len() == callee.borrowed
                        && lent.len() + taken.len() == callee.inputs().len()
                        && lent.len() + given.len() == callee.outputs().len(),
                    "a call does not fit `{name}`"
                );
            }
            _ => {}
        }
        Ok(())
    }
}

fn edges(
    procedure: &Procedure,
    id: BlockId,
    reached: &SecondaryMap<BlockId, bool>,
) -> Result<(), String> {
    require!(reached[procedure.exit], "the exit is not reached");
    let head: fn(&Block) -> &Gate = |block| &block.head;
    let tail: fn(&Block) -> &Gate = |block| &block.tail;
    for (near, far, boundary) in [(head, tail, procedure.entry), (tail, head, procedure.exit)] {
        let gate = near(&procedure.blocks[id]);
        let is_fork = matches!(gate.link, Link::Fork { .. });
        require!(matches!(gate.link, Link::Boundary) == (id == boundary), "a misplaced boundary");
        if let Link::Fork { holds, fails, .. } = gate.link {
            require!(holds.block != fails.block, "both arms are {}", holds.block);
        }
        for other in gate.link.blocks() {
            require!(reached[other], "{other} is not reached");
            let facing = far(&procedure.blocks[other]);
            require!(facing.link.blocks().any(|back| back == id), "{other} lacks the edge");
            require!(facing.values.len() == gate.values.len(), "{other} differs in width");
            require!(!is_fork || matches!(facing.link, Link::Plain(_)), "arm {other} is a fork");
        }
    }
    Ok(())
}

/// Whether each value that has been made is still live.
struct Lives<'a>(&'a Procedure, FxHashMap<Value, bool>);

impl Lives<'_> {
    fn note(&mut self, role: Role, value: Value) -> Result<(), String> {
        require!(self.0.values.is_valid(value), "{value} is not declared");
        match role {
            Role::Made => require!(self.1.insert(value, true).is_none(), "{value} is made twice"),
            Role::Read => require!(self.1.get(&value) == Some(&true), "{value} is read, not live"),
            Role::Consumed => {
                require!(self.1.insert(value, false) == Some(true), "{value} is consumed, not live")
            }
        }
        Ok(())
    }

    fn note_all(&mut self, role: Role, values: &[Value]) -> Result<(), String> {
        values.iter().try_for_each(|&value| self.note(role, value))
    }

    fn note_test(&mut self, gate: &Gate) -> Result<(), String> {
        match gate.link {
            Link::Fork { test, .. } => self.note_all(Role::Read, &test.read()),
            Link::Boundary | Link::Plain(_) => Ok(()),
        }
    }
}

fn linearity(procedure: &Procedure, block: &Block) -> Result<(), String> {
    let mut lives = Lives(procedure, FxHashMap::default());
    lives.note_all(Role::Made, &block.head.values)?;
    lives.note_test(&block.head)?;
    for operation in &block.body {
        lives.note_all(Role::Consumed, &operation.consumed())?;
        lives.note_all(Role::Read, &operation.read())?;
        lives.note_all(Role::Made, &operation.made())?;
    }
    lives.note_test(&block.tail)?;
    lives.note_all(Role::Consumed, &block.tail.values)?;
    match lives.1.iter().filter(|(_, live)| **live).map(|(value, _)| value).min() {
        Some(value) => Err(format!("{value} is dropped")),
        None => Ok(()),
    }
}
