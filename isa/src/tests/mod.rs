//! Seeded laws and fuzzing of the encodings, the assembler and ELF.

mod assembler;
mod elf;
mod encoding;

use fastrand::Rng;

use crate::{
    Form, Image, Immediate, Instruction, Item, Line, Listing, Op, Register, Target, Word, assemble,
};

/// Any instruction that has an encoding, with the ends of each field favoured.
fn instruction(rng: &mut Rng, target: Target, op: Op) -> Instruction {
    let registers = [(); 3].map(|()| Register::new(rng.u8(..target.register_count() as u8)));
    let range = match (op.form().immediate(), target) {
        (Some(Immediate::Value), Target::Bob) => 0..=255,
        _ if op.form() == Form::Offset => target.jump_reach(),
        _ => target.offset_reach(),
    };
    let (least, most) = (*range.start(), *range.end());
    let immediate = [least, most, rng.i32(range), rng.i32(least.max(-4)..4)][rng.usize(..4)];
    Instruction::new(op, &registers[..op.form().register_count()], immediate)
}

/// Code, data and labels in any order, with source lines.
fn listing(rng: &mut Rng, target: Target) -> Listing {
    let ops: Vec<_> = Op::all(target).collect();
    let mut listing = Listing::new(target);
    listing.source_file = rng.bool().then(|| "a café.hs".to_owned());
    let (mut address, mut data_at) = (0, 0);
    let length = rng.usize(1..25);
    let entry = rng.usize(..length);
    for index in 0..length {
        while rng.u8(..4) == 0 {
            let label = listing.fresh_label(["at_1", "loop", "ADD"][rng.usize(..3)]);
            listing.push(Line::default().label(label));
        }
        if index != entry && rng.u8(..4) == 0 {
            let words: Vec<_> = (0..rng.usize(1..4)).map(|_| target.wrap(rng.i64(..))).collect();
            if target == Target::Pisa {
                address += words.len() as Word;
            } else {
                data_at += rng.u32(..2) * 2000;
                listing.push(Item::DataAt(data_at));
                data_at += words.len() as u32;
            }
            listing.push(Line::words(words));
            continue;
        }
        if index == entry {
            listing.push(Item::Start(address.into()));
        }
        let op = ops[rng.usize(..ops.len())];
        let instruction = instruction(rng, target, op);
        let operand = instruction.immediate + if op.is_branch() { address } else { 0 };
        let line = Line::with_operand(op, instruction.used_registers(), operand);
        listing.push(line.source_line(Some(rng.u32(..3)).filter(|&line| line != 0)));
        address += 1;
    }
    if rng.bool() {
        let end = listing.fresh_label("end");
        listing.push(Line::default().label(end));
    }
    listing
}

/// Disassembly keeps all but the lines of assembly, and may add labels.
#[track_caller]
fn assert_disassembles(image: &Image) {
    let text = image.disassemble().to_string();
    let again = assemble(image.target, &text).expect(&text).image;
    let code = |image: &Image| -> Vec<_> {
        image.code.iter().map(|each| (each.address, each.instruction, each.source_line)).collect()
    };
    assert_eq!((code(&again), &again.data, again.entry), (code(image), &image.data, image.entry));
    assert!(image.symbols.iter().all(|symbol| again.symbols.contains(symbol)), "{text}");
}
