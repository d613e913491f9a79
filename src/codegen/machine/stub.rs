//! The code that makes a program of a subroutine: it sets the constants, calls, and halts.

use revtail_isa::{Instruction, Op, Target, Word};

use super::allocate::Trail;
use super::allocation::{Allocations, Home, Step};
use super::constant::{inverse, longest_build};
use super::peephole::Straight;
use super::piece::{Jump, Kind, Pairs, Piece};
use super::registers::{Roles, STACK_POINTER};
use super::{Location, Options};
use crate::ir::flowchart::ProcedureId;

/// The address of the first slot.
pub(super) const STACK_TOP: Word = -1;

pub(super) struct Stub {
    /// What comes before the procedures, and what after.
    pub opening: Vec<Piece>,
    pub closing: Vec<Piece>,
    pub inputs: Vec<Home>,
    pub outputs: Vec<Home>,
}

impl Stub {
    pub fn new(
        main: ProcedureId,
        options: Options,
        allocations: &Allocations,
        roles: &Roles,
        pairs: &mut Pairs,
    ) -> Stub {
        let bare = |op| Piece::from(Instruction::new(op, &[], 0));
        let (inputs, mut outputs) = allocations[main].convention.ends(options.backward);
        let constants = roles.constants.iter();
        let mut constants: Vec<_> =
            constants.flat_map(|&(it, kept)| roles.build(kept, it)).collect();
        if [main].iter().chain(&options.printer).any(|&id| allocations[id].convention.depth > 0) {
            constants.extend(roles.build(STACK_POINTER, STACK_TOP));
        }

        let mut code = Straight::default();
        code.pieces.extend((roles.target == Target::Pisa).then(|| bare(Op::Start)));
        code.pieces.extend(constants.iter().map(|&instruction| instruction.into()));
        code.pieces.push(Kind::Preset.into());
        code.pieces.push(Kind::Call { callee: main, inverted: options.backward }.into());
        if let Some(printer) = options.printer {
            let convention = &allocations[printer].convention;
            let moves: Vec<_> = outputs.iter().copied().zip(convention.inputs.clone()).collect();
            let mut trail = Trail::default();
            trail.shuffle(&moves, convention.link, 0);
            trail.seek(0);
            trail.steps.iter().for_each(|step| code.transfer(step, roles));
            code.pieces.push(Kind::Call { callee: printer, inverted: false }.into());
            outputs = &convention.outputs;
        }
        code.pieces.extend(inverse(constants).into_iter().map(Piece::from));

        let (halt, closing) = match roles.target {
            Target::Pisa => (vec![Kind::End.into(), bare(Op::Finish)], vec![]),
            Target::Bob => {
                let pair = pairs.push("halt".into());
                let [leave, land] = [true, false].map(|leaves| Jump::always(pair, leaves).into());
                (vec![leave], vec![land, Kind::End.into()])
            }
        };
        code.pieces.extend(halt);
        Stub { opening: code.pieces, closing, inputs: inputs.to_vec(), outputs: outputs.to_vec() }
    }
}

/// The code that builds an input into a program, by setting each of `inputs` to its word.
pub(super) fn preset(roles: &Roles, inputs: &[Location], words: &[Word]) -> Vec<Piece> {
    let (mut code, mut slots) = (Straight::default(), vec![]);
    for (&location, &word) in inputs.iter().zip(words).filter(|&(_, &word)| word != 0) {
        match location {
            Location::Register(register) => {
                code.pieces.extend(roles.build(register, word).into_iter().map(Piece::from))
            }
            Location::Stack(offset) => slots.push((offset.abs_diff(STACK_TOP), word)),
        }
    }
    slots.sort_unstable();
    let mut cursor = 0;
    for (slot, word) in slots {
        code.transfer(&Step::Adjust((slot - std::mem::replace(&mut cursor, slot)) as i32), roles);
        code.pieces.extend(roles.build(roles.scratch, word).into_iter().map(Piece::from));
        code.transfer(&Step::Exchange(roles.scratch), roles);
    }
    code.transfer(&Step::Adjust(-(cursor as i32)), roles);
    code.pieces
}

/// No preset for these inputs is longer.
pub(super) fn longest_preset(target: Target, inputs: &[Home]) -> u32 {
    let slots = inputs.iter().filter_map(|place| match place {
        Home::Slot(slot) => Some(slot + 1),
        Home::Register(_) => None,
    });
    // Moving the stack pointer takes at most one instruction for each slot that it passes.
    let stack = slots.clone().count() as u32 + 2 * slots.max().unwrap_or(0);
    inputs.len() as u32 * longest_build(target) + stack
}
