//! Decodes a program into traces, by running its control logic with the data unknown.
//!
//! A trace starts at a *leader*, or where a branch lands on a partner with another condition.
//! It follows unconditional pairs and calls, and runs on past other leaders for a while, so that
//! few jumps remain. Where a register goes into BR, it guesses the register and checks the guess
//! at run time, which makes returns and far calls as cheap as other branches. The size of the result is linear in that of the program.

use revtail_isa::{Address, Instruction, Op, Placed, Target, Word};
use rustc_hash::FxHashMap;

use super::code::{Bundle, Code, Kind, Landing, Micro, Origin, Port};
use super::fuse::{fuse, jump_when, lower, micro};
use crate::arithmetic::updated;
use crate::control::Control;
use crate::{Direction, Program};

/// Every multiple of this is a leader, which bounds the steps of a trace.
const LEADER_SPACING: Address = 128;
/// A trace ends at the first leader after this many steps, or fewer in a large program.
const MOST_STEPS_PAST_LEADERS: usize = 48;
/// About how many steps may be decoded more than once.
const DUPLICATION_BUDGET: usize = 1 << 19;
/// In the order of [`Port::number`].
const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

impl Code {
    pub(crate) fn decode(program: &Program) -> Code {
        let instructions = program.image().code();
        let reach = DUPLICATION_BUDGET / instructions.len().max(1);
        let mut decoder = Decoder {
            program,
            target: program.target(),
            enough_steps: reach.clamp(1, MOST_STEPS_PAST_LEADERS) as u16,
            nearest_caller: instructions.iter().rev().filter_map(backward_call).collect(),
            code: Code::default(),
            starts: Vec::new(),
            numbers: FxHashMap::default(),
            exits: Vec::new(),
            micros: Vec::new(),
        };
        let ports: Vec<_> = (instructions.iter())
            .flat_map(|placed| DIRECTIONS.map(|direction| Control::at(placed.address, direction)))
            .map(|at| decoder.port(at))
            .collect();
        let mut heads = Vec::new();
        while let Some(&start) = decoder.starts.get(heads.len()) {
            heads.push(decoder.code.bundles.len() as u32);
            decoder.trace(start);
        }

        // Until now traces were known by their numbers.
        let Decoder { mut code, exits, .. } = decoder;
        for exit in exits {
            let operands = &mut code.bundles[exit / 2].operands[exit % 2];
            operands.y = heads[operands.y as usize] as Word;
        }
        let resolve = |port: Port| Port {
            head: port.head.map(|number| heads[number as usize]),
            landing: port.landing.map(|(landing, number)| (landing, heads[number as usize])),
            ..port
        };
        code.ports = ports.into_iter().map(resolve).collect();
        code
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Start {
    Run(Control),
    /// The partner here did not cancel BR, which is the stepper's business.
    Leave(Control),
    /// The register that goes into BR here is not what was guessed.
    Leap(Control),
}

/// How far a trace has got.
struct Cursor {
    head: Control,
    now: Origin,
    /// The state after the last micro-operation. Only control steps lie between it and `now`.
    settled: Origin,
    /// What the registers would hold, had they and all memory been zero at the head.
    guesses: [Word; 32],
}

impl Cursor {
    fn go(&mut self, control: Control) {
        self.now = Origin { control, steps: self.now.steps + 1 };
    }
}

struct Decoder<'a> {
    program: &'a Program,
    target: Target,
    enough_steps: u16,
    /// How far past an address the first `BRA` back to it lies.
    nearest_caller: FxHashMap<Address, Word>,
    code: Code,
    /// Every trace that is needed, by number.
    starts: Vec<Start>,
    numbers: FxHashMap<Start, u32>,
    /// The positions of all jumps, counted in micro-operations.
    exits: Vec<usize>,
    /// The trace being built.
    micros: Vec<Micro>,
}

impl Decoder<'_> {
    fn instruction(&self, at: Control) -> Option<Instruction> {
        let instruction = self.program.instruction_at(at.pc)?;
        (!self.program.is_breakpoint(at.pc)).then(|| at.direction.orient(instruction))
    }

    fn number(&mut self, start: Start) -> u32 {
        *self.numbers.entry(start).or_insert_with(|| {
            self.starts.push(start);
            self.starts.len() as u32 - 1
        })
    }

    /// Whether control can arrive here, with BR zero, other than from within a trace.
    fn is_leader(&self, at: Control) -> bool {
        let previous = self.program.instruction_at(at.turned().pc);
        at.br == 0 && (at.pc.is_multiple_of(LEADER_SPACING) || !previous.is_some_and(is_plain))
    }

    fn port(&mut self, at: Control) -> Port {
        let landing = self.instruction(at).and_then(|Instruction { op, registers, immediate }| {
            let landing = match op {
                Op::Bra | Op::Rbra => Landing::Cancel(immediate.wrapping_neg()),
                _ if op.swaps_branch_register() => Landing::Catch(registers[0].number()),
                _ => return None,
            };
            Some((landing, self.number(Start::Run(at.after(op)))))
        });
        let head = self.is_leader(at).then(|| self.number(Start::Run(at)));
        Port { address: at.pc, head, landing }
    }

    fn trace(&mut self, start: Start) {
        let (Start::Run(head) | Start::Leave(head) | Start::Leap(head)) = start;
        let origin = Origin { control: head, steps: 0 };
        let mut cursor = Cursor { head, now: origin, settled: origin, guesses: [0; 32] };
        let last = match start {
            Start::Run(_) => self.follow(&mut cursor),
            Start::Leave(_) => LEAVE,
            Start::Leap(_) => self.leap(origin),
        };
        self.push(last, &cursor);
        if !self.micros.len().is_multiple_of(2) {
            self.push(LEAVE, &cursor);
        }
        self.code.longest = self.code.longest.max(cursor.now.steps + 2);
        let pairs = self.micros.as_chunks().0.iter();
        self.code.bundles.extend(pairs.map(|&[first, second]| Bundle::new(first, second)));
        self.micros.clear();
    }

    /// Adds micro-operations, and gives the one that ends the trace.
    fn follow(&mut self, cursor: &mut Cursor) -> Micro {
        loop {
            let Origin { control: at, steps } = cursor.now;
            if steps >= self.enough_steps && self.is_leader(at) {
                return self.aim(Micro::new(Kind::Jump, 0, 0, 0), Start::Run(at), steps);
            }
            let Some(instruction) = self.instruction(at) else { return LEAVE };
            match instruction.op {
                op if op.swaps_branch_register() && at.br != 0 => self.catch(instruction, cursor),
                op if op.swaps_branch_register() => match self.guess(instruction, cursor) {
                    Some(br) => self.throw(instruction, br, cursor),
                    None => return self.leap(cursor.now),
                },
                op if op.is_branch() && at.br == 0 => self.split(instruction, cursor),
                _ if self.cancels(instruction, at) => self.join(instruction, cursor),
                _ if at.br != 0 => return LEAVE,
                Op::Start => cursor.go(at.advanced()),
                _ if is_plain(instruction) => self.compute(instruction, cursor),
                _ => return LEAVE,
            }
        }
    }

    fn compute(&mut self, instruction: Instruction, cursor: &mut Cursor) {
        let Instruction { op, registers, immediate } = instruction;
        let values = registers.map(|register| cursor.guesses[register.index()]);
        let guess = if op == Op::Exch { 0 } else { updated(op, values, immediate) };
        cursor.guesses[registers[0].index()] = self.target.wrap(guess.into());

        let lowered = lower(instruction).unwrap_or_else(|| {
            self.code.updates.push(instruction);
            micro(Kind::Update, instruction, 0).with_y(self.code.updates.len() as Word - 1)
        });
        self.emit(lowered, cursor, cursor.now.control.advanced());
    }

    /// A branch with BR zero. The trace goes on where it is not taken, unless that closes a loop.
    fn split(&mut self, branch: Instruction, cursor: &mut Cursor) {
        let Origin { control: at, steps } = cursor.now;
        let taken = at.branched(self.target, branch.immediate).after(branch.op);
        let is_sure = |partner: Instruction| {
            let same_test = (partner.op, partner.registers) == (branch.op, branch.registers);
            self.cancels(partner, taken) && (same_test || partner.op == Op::Bra)
        };
        let (beyond, taken_steps) = match self.instruction(taken).is_some_and(is_sure) {
            true => (Control { br: 0, ..taken }.advanced(), 2),
            false => (taken, 1),
        };
        let closes_loop = beyond == cursor.head && steps < self.enough_steps;
        let Some(jump) = jump_when(!closes_loop, branch, self.target) else {
            return cursor.go(taken);
        };
        if closes_loop {
            let jump = self.aim(jump, Start::Run(at.advanced()), steps + 1);
            cursor.now.steps += taken_steps - 1;
            self.emit(jump, cursor, beyond);
        } else {
            let jump = self.aim(jump, Start::Run(beyond), steps + taken_steps);
            self.emit(jump, cursor, at.advanced());
        }
    }

    fn cancels(&self, partner: Instruction, at: Control) -> bool {
        partner.op.is_branch() && at.br != 0 && at.branched(self.target, partner.immediate).br == 0
    }

    /// A partner that cancels BR if it is taken.
    fn join(&mut self, partner: Instruction, cursor: &mut Cursor) {
        let Origin { control: at, steps } = cursor.now;
        let landed = at.leaving(partner.op, 0);
        match jump_when(false, partner, self.target) {
            Some(guard) => {
                let guard = self.aim(guard, Start::Leave(at), steps);
                self.emit(guard, cursor, landed);
            }
            None => cursor.go(landed),
        }
    }

    /// The entry of a subroutine: BR goes into a register that must be zero.
    fn catch(&mut self, swap: Instruction, cursor: &mut Cursor) {
        let Origin { control: at, steps } = cursor.now;
        let guard = self.aim(micro(Kind::Expect, swap, 0), Start::Leave(at), steps);
        self.push(guard, cursor);
        cursor.guesses[swap.registers[0].index()] = at.br;
        self.emit(micro(Kind::AddConstant, swap, at.br), cursor, at.leaving(swap.op, 0));
    }

    /// What a swap is likely to put in BR: the value that the trace has computed, or else the
    /// way back to a recursive call. Either must lead to a partner.
    fn guess(&self, swap: Instruction, cursor: &Cursor) -> Option<Word> {
        let at = cursor.now.control;
        let computed = cursor.guesses[swap.registers[0].index()];
        let recursive = self.nearest_caller.get(&at.pc).map(|ahead| ahead * at.direction.sign());
        [computed].into_iter().chain(recursive).find(|&br| {
            let to = at.leaving(swap.op, br);
            let awaits = |partner: Instruction| {
                self.cancels(partner, to) || partner.op.swaps_branch_register()
            };
            br != 0 && self.instruction(to).is_some_and(awaits)
        })
    }

    /// A return or a far call, on the guess that the register holds `br`.
    fn throw(&mut self, swap: Instruction, br: Word, cursor: &mut Cursor) {
        let Origin { control: at, steps } = cursor.now;
        let guard = self.aim(micro(Kind::Expect, swap, br), Start::Leap(at), steps);
        cursor.guesses[swap.registers[0].index()] = 0;
        self.emit(guard, cursor, at.leaving(swap.op, br));
    }

    /// A return or a far call that could go anywhere.
    fn leap(&self, Origin { control: at, steps }: Origin) -> Micro {
        let index = self.program.index_of(at.pc).expect("a swap of BR was found here");
        let swap = self.program.image().code()[index].instruction;
        let port = Port::number(index, at.after(swap.op).direction);
        let mut leap = micro(Kind::Leap, swap, at.pc as Word).with_y(port as Word);
        leap.operands.steps = steps + 2;
        leap
    }

    /// Points a jump, which must be pushed next, at a trace.
    fn aim(&mut self, mut jump: Micro, start: Start, steps: u16) -> Micro {
        self.exits.push(self.code.origins.len());
        jump.operands.steps = steps;
        jump.with_y(self.number(start) as Word)
    }

    fn push(&mut self, micro: Micro, cursor: &Cursor) {
        self.micros.push(micro);
        self.code.origins.push(cursor.settled);
    }

    /// Adds the micro-operation of one step, which leads to `next`.
    fn emit(&mut self, micro: Micro, cursor: &mut Cursor, next: Control) {
        self.push(micro, cursor);
        while let Some((fused, replaced)) = fuse(&self.micros) {
            self.micros.truncate(self.micros.len() - replaced);
            self.micros.push(fused);
            // The first origin stands for them all.
            self.code.origins.truncate(self.code.origins.len() - (replaced - 1));
        }
        cursor.go(next);
        cursor.settled = cursor.now;
    }
}

const LEAVE: Micro = Micro::new(Kind::Leave, 0, 0, 0);

fn backward_call(placed: &Placed) -> Option<(Address, Word)> {
    let Instruction { op, immediate, .. } = placed.instruction;
    let callee = placed.address.checked_add_signed(immediate)?;
    (op == Op::Bra && immediate < 0).then(|| (callee, -immediate))
}

/// Whether an instruction only updates a register or memory, reversibly.
fn is_plain(instruction: Instruction) -> bool {
    let op = instruction.op;
    let is_control = op.is_branch() || op.swaps_branch_register();
    !is_control
        && !matches!(op, Op::Start | Op::Finish | Op::Out)
        && !instruction.loses_information()
}
