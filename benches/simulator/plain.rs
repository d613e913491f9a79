//! The baseline: one `match` a step, over instructions that are already decoded.
//!
//! It is given every advantage of its kind. Each machine has its own copy of the loop, indexing
//! needs no checks, and memory is a flat array with no limit and no record of use.

use revtail_isa::{Op, Target};
use revtail_simulator::Machine;

#[derive(Clone, Copy)]
struct Decoded {
    op: Op,
    registers: [u8; 3],
    immediate: i32,
}

pub struct Plain {
    target: Target,
    code: Vec<Decoded>,
    pub registers: [i32; 256],
    pub memory: Box<[i32; 1 << 16]>,
    pc: i32,
    br: i32,
    direction: i32,
}

impl Plain {
    /// A copy of a machine whose code starts at 0, and whose addresses differ in their low half.
    pub fn like(machine: &Machine) -> Plain {
        let code = machine.program().image().code().iter().map(|placed| Decoded {
            op: placed.instruction.op,
            registers: placed.instruction.registers.map(|register| register.number()),
            immediate: placed.instruction.immediate,
        });
        let mut plain = Plain {
            target: machine.target(),
            code: code.collect(),
            registers: [0; 256],
            memory: vec![0; 1 << 16].try_into().unwrap(),
            pc: machine.pc() as i32,
            br: machine.br(),
            direction: machine.direction().sign(),
        };
        plain.registers[..machine.registers().len()].copy_from_slice(machine.registers());
        for (address, word) in machine.nonzero_words() {
            plain.memory[usize::from(address as u16)] = word;
        }
        plain
    }

    /// Turns round at a halt.
    pub fn reverse(&mut self) {
        self.direction = -self.direction;
        self.pc += self.direction;
    }

    /// Runs to the halt, and gives the number of steps.
    pub fn run(&mut self) -> u64 {
        match self.target {
            Target::Pisa => self.run_on::<false>(),
            Target::Bob => self.run_on::<true>(),
        }
    }

    #[inline(never)]
    fn run_on<const BOB: bool>(&mut self) -> u64 {
        let (mut pc, mut br, mut direction) = (self.pc, self.br, self.direction);
        let (code, r, memory) = (&self.code[..], &mut self.registers, &mut *self.memory);
        let wrap = |word: i32| if BOB { i32::from(word as i16) } else { word };
        let mut steps = 0;
        while let Some(&Decoded { op, registers, immediate }) = code.get(pc as usize) {
            let [d, s, t] = registers.map(usize::from);
            let mut branch = |taken: bool| {
                if taken {
                    br += immediate * direction;
                }
            };
            match op {
                Op::Add => r[d] = wrap(r[d].wrapping_add(r[s].wrapping_mul(direction))),
                Op::Sub => r[d] = wrap(r[d].wrapping_sub(r[s].wrapping_mul(direction))),
                Op::Addi => r[d] = r[d].wrapping_add(immediate.wrapping_mul(direction)),
                Op::Add1 => r[d] = wrap(r[d] + direction),
                Op::Sub1 => r[d] = wrap(r[d] - direction),
                Op::Neg => r[d] = wrap(r[d].wrapping_neg()),
                Op::Xor => r[d] ^= r[s],
                Op::Xori => r[d] ^= immediate,
                Op::Rl => r[d] = r[d].rotate_left((immediate * direction) as u32),
                Op::Andx => r[d] ^= r[s] & r[t],
                Op::Sltx => r[d] ^= i32::from(r[s] < r[t]),
                Op::Sllx => r[d] ^= r[s].wrapping_shl(immediate as u32),
                Op::Mul2 => r[d] = if direction > 0 { doubled(r[d]) } else { halved(r[d]) },
                Op::Exch => {
                    let address = usize::from(r[s] as u16);
                    std::mem::swap(&mut r[d], &mut memory[address]);
                }
                Op::Beq => branch(r[d] == r[s]),
                Op::Bne => branch(r[d] != r[s]),
                Op::Bgez => branch(r[d] >= 0),
                Op::Bgtz => branch(r[d] > 0),
                Op::Bltz | Op::Blz => branch(r[d] < 0),
                Op::Bodd => branch(r[d] & 1 == 1),
                Op::Bra => branch(true),
                Op::Rbra => (br, direction) = (-(br + immediate * direction), -direction),
                Op::Swapbr | Op::Swb => std::mem::swap(&mut r[d], &mut br),
                Op::Rswb => (r[d], br, direction) = (br, r[d], -direction),
                Op::Start if direction < 0 => break,
                Op::Finish if direction > 0 => break,
                Op::Start | Op::Finish => {}
                _ => unimplemented!("no benchmark uses this instruction"),
            }
            pc += if br == 0 { direction } else { br * direction };
            steps += 1;
        }
        (self.pc, self.br, self.direction) = (pc, br, direction);
        steps
    }
}

fn doubled(word: i32) -> i32 {
    match word {
        16384.. => 2 * word - 32767,
        ..-16384 => 2 * word + 32769,
        _ => 2 * word,
    }
}

fn halved(word: i32) -> i32 {
    (word >> 1) + (word & 1) * if word < 0 { -16384 } else { 16384 }
}
