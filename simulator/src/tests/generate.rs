//! Arbitrary programs: the idioms that the engine fuses, with mistakes at a chosen rate.

use fastrand::Rng;
use revtail_isa::{Image, Immediate, Instruction, Line, Listing, Op, Register, Target, Word};

use crate::{Machine, Program};

/// Few enough that neighbouring instructions often share them.
const REGISTERS: u8 = 4;
/// Only subroutines use this one, so that it is usually zero when they are called.
const LINK: Register = Register::new(5);

/// Only runs of `EXCH`s use these. They start near the edge of a page.
const POINTERS: [Register; 3] = [Register::new(10), Register::new(11), Register::new(12)];
/// Where a program keeps `$0` zero, this is written in its place.
const SPARE: Register = Register::new(13);

pub(super) fn word(rng: &mut Rng) -> Word {
    const EDGES: [Word; 8] = [Word::MIN, Word::MAX, -32768, 32767, -16385, -16384, 16383, 16384];
    match rng.u8(..8) {
        0 | 1 => 0,
        2..=4 => rng.i32(-4..5),
        5 => EDGES[rng.usize(..EDGES.len())],
        6 => rng.i32(0..200),
        _ => rng.i32(..),
    }
}

fn register(rng: &mut Rng) -> Register {
    Register::new(rng.u8(..REGISTERS))
}

pub(super) fn instruction(rng: &mut Rng, target: Target, op: Op) -> Instruction {
    let registers = [(); 3].map(|()| register(rng));
    let immediate = match (op.form().immediate(), target) {
        (Some(Immediate::Offset), _) => rng.i32(-6..7),
        (_, Target::Pisa) => word(rng),
        (_, Target::Bob) => word(rng) & 0xFF,
    };
    Instruction::new(op, &registers[..op.form().register_count()], immediate)
}

/// The code, and then some data.
pub(super) fn image(rng: &mut Rng, target: Target, code: &[Instruction]) -> Image {
    let mut listing = Listing::new(target);
    for (address, instruction) in (0..).zip(code) {
        let operand = instruction.immediate + if instruction.op.is_branch() { address } else { 0 };
        listing.push(Line::with_operand(instruction.op, instruction.used_registers(), operand));
    }
    listing.push(Line::words((0..rng.usize(..40)).map(|_| rng.i32(-9..99)).collect()));
    let words = if rng.u8(..8) == 0 { 1000 } else { 0 };
    listing.push(Line::words(vec![1; words]));
    listing.link().unwrap()
}

/// A machine at address 0 with arbitrary registers.
pub(super) fn machine(rng: &mut Rng, program: &Program) -> Machine {
    let mut machine = Machine::new(program);
    for number in rng.u8(..4).min(1)..REGISTERS {
        machine.set_register(Register::new(number), word(rng));
    }
    for pointer in POINTERS {
        let edge = [0, 512, 1024, 1536, 1 << 15, 1 << 31][rng.usize(..6)];
        machine.set_register(pointer, Word::wrapping_add(edge, rng.i32(-30..4)));
    }
    machine
}

pub(super) fn program(rng: &mut Rng, target: Target) -> Vec<Instruction> {
    let mistakes = [0.0, 0.02, 0.3][rng.usize(..3)];
    let mut writer = Writer { rng, target, mistakes, code: Vec::new(), subroutines: Vec::new() };
    let skip = writer.push(Op::Bra, &[], 0);
    for _ in 0..writer.rng.usize(..3) {
        writer.subroutine();
    }
    let start = writer.push(Op::Bra, &[], 0);
    writer.pair(skip, start);
    let rounds = Register::new(8);
    let top = writer.push(writer.either(Op::Bltz, Op::Blz), &[rounds], 0);
    writer.push(writer.either(Op::Addi, Op::Sub1), &[rounds], -1);
    for _ in 0..writer.rng.usize(1..8) {
        writer.block(2);
    }
    if writer.rng.bool() {
        let bottom = writer.push(Op::Bra, &[], 0);
        writer.pair(top, bottom);
    }
    if target == Target::Pisa {
        writer.push(Op::Finish, &[], 0);
    }
    if writer.rng.bool() {
        for Instruction { op, registers: [first, ..], .. } in &mut writer.code {
            if !op.is_branch() && op.form().register_count() > 0 && *first == Register::ZERO {
                *first = SPARE;
            }
        }
    }
    writer.code
}

struct Writer<'a> {
    rng: &'a mut Rng,
    target: Target,
    /// How often a piece is replaced by any instruction at all.
    mistakes: f32,
    code: Vec<Instruction>,
    subroutines: Vec<usize>,
}

impl Writer<'_> {
    fn push(&mut self, op: Op, registers: &[Register], immediate: Word) -> usize {
        self.code.push(Instruction::new(op, registers, immediate));
        self.code.len() - 1
    }

    fn either(&self, pisa: Op, bob: Op) -> Op {
        if self.target == Target::Pisa { pisa } else { bob }
    }

    fn any(&mut self, allowed: impl Fn(Instruction) -> bool) -> usize {
        let ops: Vec<_> = Op::all(self.target).collect();
        loop {
            let op = ops[self.rng.usize(..ops.len())];
            let instruction = instruction(self.rng, self.target, op);
            if allowed(instruction) {
                self.code.push(instruction);
                return self.code.len() - 1;
            }
        }
    }

    fn aim(&mut self, from: usize, to: usize) {
        let reach = self.target.offset_reach();
        self.code[from].immediate = (to as Word - from as Word).clamp(*reach.start(), *reach.end());
    }

    fn pair(&mut self, first: usize, second: usize) {
        self.aim(first, second);
        self.aim(second, first);
    }

    fn block(&mut self, depth: u32) {
        for _ in 0..self.rng.usize(..5) {
            match self.rng.u8(..12) {
                _ if self.rng.f32() < self.mistakes => _ = self.any(|_| true),
                0 | 1 if depth > 0 => self.bracket(depth - 1),
                2 => self.call(),
                3..=5 => self.update(),
                6 | 7 => self.walk(),
                _ => self.idiom(),
            }
        }
    }

    fn update(&mut self) {
        self.any(|each| {
            let is_control = each.op.is_branch() || each.op.swaps_branch_register();
            !is_control && !each.used_registers().is_empty() && !each.loses_information()
        });
    }

    /// A conditional or a loop, whose two tests may or may not agree.
    fn bracket(&mut self, depth: u32) {
        let is_jump = |each: Instruction| each.op.is_branch() && each.op != Op::Rbra;
        let top = self.any(is_jump);
        self.block(depth);
        let Instruction { op, registers, .. } = self.code[top];
        let bottom = match self.rng.u8(..4) {
            0 => self.any(is_jump),
            1 => self.push(Op::Bra, &[], 0),
            _ => self.push(op, &registers[..op.form().register_count()], 0),
        };
        self.pair(top, bottom);
    }

    fn subroutine(&mut self) {
        let top = self.push(Op::Bra, &[], 0);
        let entry = self.push(self.either(Op::Swapbr, Op::Swb), &[LINK], 0);
        self.push(Op::Neg, &[LINK], 0);
        // The engine loses track of a return offset that is saved in memory.
        let (stack, saves) = (Register::new(9), self.rng.bool());
        if saves {
            self.push(self.either(Op::Addi, Op::Sub1), &[stack], -1);
            self.push(Op::Exch, &[LINK, stack], 0);
        }
        if saves && self.rng.bool() {
            self.subroutines.push(entry);
        }
        self.block(1);
        if saves {
            self.push(Op::Exch, &[LINK, stack], 0);
            self.push(self.either(Op::Addi, Op::Add1), &[stack], 1);
        }
        let bottom = self.push(Op::Bra, &[], 0);
        self.pair(top, bottom);
        self.subroutines.push(entry);
    }

    fn call(&mut self) {
        let Some(&entry) = self.rng.choice(&self.subroutines) else { return };
        if self.rng.bool() {
            let op = if self.rng.bool() { self.either(Op::Rbra, Op::Bra) } else { Op::Bra };
            let call = self.push(op, &[], 0);
            return self.aim(call, entry);
        }
        let far = Register::new(6);
        let distance = (self.code.len() + 2 - entry).min(127) as Word;
        let reverses = self.target == Target::Bob && self.rng.bool();
        self.push(Op::Xori, &[far], distance);
        if reverses {
            self.push(Op::Xor, &[far, Register::new(7)], 0);
            self.push(Op::Rswb, &[far], 0);
            self.push(Op::Neg, &[far], 0);
        } else {
            self.push(Op::Neg, &[far], 0);
            self.push(self.either(Op::Swapbr, Op::Swb), &[far], 0);
        }
        self.push(Op::Xori, &[far], distance);
    }

    /// `EXCH`s with neighbouring words, as on a stack or in a cell.
    fn walk(&mut self) {
        for _ in 0..self.rng.usize(1..6) {
            let [pointer, other] =
                [(); 2].map(|()| POINTERS[self.rng.usize(..5).saturating_sub(2)]);
            match (self.rng.u8(..8), self.target) {
                (0, _) if pointer != other => {
                    for registers in [[pointer, other], [other, pointer], [pointer, other]] {
                        self.push(Op::Xor, &registers, 0);
                    }
                }
                (1, _) => {}
                (_, Target::Pisa) => {
                    let reach = if self.rng.bool() { 3 } else { 24 };
                    let distance = self.rng.i32(-reach..reach);
                    self.push(Op::Addi, &[pointer], distance);
                }
                (choice, Target::Bob) => {
                    _ = self.push(if choice < 5 { Op::Add1 } else { Op::Sub1 }, &[pointer], 0)
                }
            }
            let data = register(self.rng);
            self.push(Op::Exch, &[data, pointer], 0);
        }
    }

    /// A few of the instructions that fuse, on two registers.
    fn idiom(&mut self) {
        let first = register(self.rng);
        let second = Register::new((first.number() + self.rng.u8(1..REGISTERS)) % REGISTERS);
        for _ in 0..self.rng.usize(1..5) {
            let (a, b) = if self.rng.bool() { (first, second) } else { (second, first) };
            let constant = self.rng.i32(0..100);
            match self.rng.u8(..7) {
                0 | 1 => {
                    for registers in &[[a, b], [b, a], [a, b]][self.rng.usize(..2)..] {
                        self.push(Op::Xor, registers, 0);
                    }
                }
                2 => _ = self.push(Op::Exch, &[a, b], 0),
                3 => _ = self.push(Op::Neg, &[a], 0),
                4 => _ = self.push(Op::Xori, &[a], constant),
                5 => _ = self.push(self.either(Op::Addi, Op::Add1), &[a], constant - 50),
                _ => {
                    let op = if self.rng.bool() { Op::Add } else { Op::Sub };
                    self.push(Op::Xori, &[b], constant);
                    self.push(op, &[a, b], 0);
                    self.push(Op::Xori, &[b], constant);
                }
            }
        }
    }
}
