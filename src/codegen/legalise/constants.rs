//! Chooses the constants to keep in registers for the whole run, and expands updates by any other
//! constant that is too wide for an immediate.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use revtail_isa::Target;

use super::Subset;
use super::code::*;
use super::decision::Question;
use super::weave::rewrite_block;
use crate::ir::flowchart::{
    Change, Flowchart, Link, Operand, OperationKind, Procedure, ProcedureId, Source, Test, Value,
};
use crate::ir::program::Operator;

/// How many times a recursive procedure is taken to run for each call from outside.
const RECURSIONS: f64 = 8.0;
/// Registers for zero, the stack, errors, a return offset and one temporary.
const RESERVED_REGISTERS: usize = 5;

/// About how many instructions make the constant from zero.
fn building_cost(constant: i32, target: Target) -> u32 {
    match target {
        _ if constant == 0 => 0,
        _ if target.immediate_reach().contains(&constant) => 1,
        Target::Pisa => 3,
        Target::Bob => {
            let doublings = (constant.unsigned_abs().ilog2() + 1).saturating_sub(7);
            1 + doublings + u32::from(doublings > 0) + u32::from(constant < 0)
        }
    }
}

/// How many instructions add the constant, if no register has it.
pub(super) fn addition_cost(constant: i32, target: Target) -> u32 {
    let size = constant.unsigned_abs();
    match target {
        Target::Pisa if size <= 3 * LARGEST_ADDI => size.div_ceil(LARGEST_ADDI),
        Target::Bob if size <= 3 => size,
        _ => 1 + 2 * building_cost(size_of(constant, target), target),
    }
}

const LARGEST_ADDI: u32 = i16::MAX as u32;

/// The absolute value, wrapped to a word: the least word stays negative.
fn size_of(constant: i32, target: Target) -> i32 {
    target.wrap(constant.unsigned_abs().into())
}

/// A constant, and the steps that having it in a register would save.
type Wish = (i32, u32);

/// On PISA, gives registers to the constants that tests and masks gain most from. It must run
/// before those are expanded, since their expansions depend on it.
pub(super) fn keep_for_operands(flowchart: &mut Flowchart) {
    let target = flowchart.target;
    let made_and_unmade = |constant| (constant, 2 * building_cost(constant, target));
    let for_test = |test: Test| match Question::of(test, target).0 {
        Question::Less(_, Operand::Constant(1)) => None,
        Question::Less(..) if test.narrow => None,
        Question::Equal(_, Operand::Constant(constant))
        | Question::Less(_, Operand::Constant(constant)) => Some(made_and_unmade(constant)),
        _ => None,
    };
    let for_source = |source| match source {
        Source::Truth(test) => for_test(test),
        Source::Binary(Operator::BitAnd | Operator::BitOr, Operand::Constant(mask), _)
        | Source::Binary(Operator::BitAnd | Operator::BitOr, _, Operand::Constant(mask))
            if !target.immediate_reach().contains(&mask) =>
        {
            Some(made_and_unmade(mask))
        }
        _ => None,
    };
    if target == Target::Pisa {
        keep(flowchart, for_test, |change| for_source(change.source()?));
    }
}

/// Gives the registers that are left to the constants that are added or xored most. It must run
/// after `displace`, which changes those constants.
pub(super) fn keep_for_updates(flowchart: &mut Flowchart) {
    let target = flowchart.target;
    keep(
        flowchart,
        |_| None,
        |change| match (change, change.source()?) {
            (Change::Xor(_), Source::Operand(Operand::Constant(constant))) => {
                Some((constant, 2 * building_cost(constant, target).saturating_sub(1)))
            }
            (_, Source::Operand(Operand::Constant(constant))) => {
                Some((size_of(constant, target), addition_cost(constant, target).saturating_sub(1)))
            }
            _ => None,
        },
    );
}

/// Adds the most profitable constants to `flowchart.constants`. Each saving that `for_test` and
/// `for_change` report is weighted by how often its block is likely to run.
fn keep(
    flowchart: &mut Flowchart,
    for_test: impl Fn(Test) -> Option<Wish>,
    for_change: impl Fn(Change) -> Option<Wish>,
) {
    let target = flowchart.target;
    let mut savings = BTreeMap::<i32, f64>::new();
    let mut calls = SecondaryMap::<ProcedureId, f64>::new();
    let mut widest = 0;
    calls[flowchart.main] = 1.0;
    for id in flowchart.callees_first().into_iter().rev() {
        let procedure = &flowchart.procedures[id];
        let runs = calls[id] * if procedure.callees().contains(&id) { RECURSIONS } else { 1.0 };
        let frequencies = procedure.frequencies();
        for id in procedure.order() {
            let (block, frequency) = (&procedure.blocks[id], (runs * frequencies[id]).min(1e12));
            widest = widest.max(block.head.values.len());
            let forks = [&block.head, &block.tail].map(|gate| match gate.link {
                Link::Fork { test, .. } => for_test(test),
                _ => None,
            });
            let operations = block.body.iter().map(|operation| match operation.kind {
                OperationKind::Check { test, .. } => for_test(test),
                OperationKind::Update { change, .. } => for_change(change),
                OperationKind::Call { procedure, .. } => {
                    calls[procedure] += frequency;
                    None
                }
                _ => None,
            });
            for (constant, saving) in operations.chain(forks).flatten() {
                *savings.entry(constant).or_default() += frequency * f64::from(saving);
            }
        }
    }
    let mut worthwhile: Vec<_> = (savings.into_iter())
        .map(|(constant, saving)| {
            (constant, saving - f64::from(2 * building_cost(constant, target)))
        })
        .filter(|&(constant, gain)| {
            gain > 1.0 && !Subset::of(flowchart).is_register(constant.into())
        })
        .collect();
    worthwhile.sort_by(|left, right| right.1.total_cmp(&left.1));
    // A constant must not take a register that a variable would be spilled for.
    let spare = target.register_count().saturating_sub(RESERVED_REGISTERS + widest);
    let room = spare.min(target.register_count() / 5).saturating_sub(flowchart.constants.len());
    flowchart.constants.extend(worthwhile.into_iter().take(room).map(|(constant, _)| constant));
}

pub(super) fn expand(procedure: &mut Procedure, subset: Subset) {
    for block in procedure.order() {
        rewrite_block(procedure, block, |procedure, body, index| {
            let OperationKind::Update { from, change, .. } = body[index].kind else { return None };
            let Source::Operand(Operand::Constant(constant)) = change.source()? else {
                return None;
            };
            match change {
                Change::Xor(_) if subset.has_change(change) => None,
                Change::Xor(_) => Some(wide_xor(procedure, subset, from, constant)),
                _ => {
                    let code = wide_add(procedure, subset, from, constant);
                    Some(code.inverse_if(matches!(change, Change::Subtract(_))))
                }
            }
        });
    }
}

/// Adds any constant: from a register that keeps it or its negation, by up to three immediates, or
/// else through a temporary.
fn wide_add(procedure: &mut Procedure, subset: Subset, value: Value, constant: i32) -> Code {
    let target = subset.target;
    let (size, opposite) = (size_of(constant, target), target.wrap(-i64::from(constant)));
    let cost = addition_cost(constant, target);
    if cost > 1 && subset.is_register(opposite.into()) {
        subtract(value, opposite)
    } else if subset.has_change(Change::Add(Source::Operand(constant.into()))) {
        add(value, constant)
    } else if target == Target::Pisa && cost <= 3 {
        let part = constant / cost as i32;
        let rest = constant % cost as i32;
        (0..cost as i32)
            .map(|at| add(value, part + rest.signum() * i32::from(at < rest.abs())))
            .collect()
    } else {
        let word = procedure.new_value(None);
        create(word, size).around(add(value, word).inverse_if(constant < 0))
    }
}

fn wide_xor(procedure: &mut Procedure, subset: Subset, value: Value, constant: i32) -> Code {
    let fits = |constant: &i32| subset.target.immediate_reach().contains(constant);
    // x ^ c = ~x ^ ~c, and ~x = -x - 1.
    if subset.target == Target::Bob && fits(&!constant) {
        return negate(value).then(subtract(value, 1)).then(xor(value, !constant));
    }
    // The constant, or what is left of it after one `XORI` of its low half, may fit an immediate
    // once it and the value are both rotated.
    let low = i32::from(constant as i16);
    if subset.target == Target::Pisa
        && let Some((low, bits)) = [0, low].into_iter().find_map(|low| {
            let bits = (1..32).find(|&bits| fits(&(constant ^ low).rotate_left(bits)))?;
            Some((low, bits))
        })
    {
        let high = xor(value, (constant ^ low).rotate_left(bits));
        return rotate(value, bits as i32).around(high).then(xor(value, low));
    }
    let word = procedure.new_value(None);
    create(word, constant).around(xor(value, word))
}
