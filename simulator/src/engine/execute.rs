//! The inner loop: runs bundles until a trace hands over to the stepper or the steps run low.
//!
//! While it runs, the high half of a Bob register may hold anything.

use revtail_isa::{Address, Instruction, Target, Word};
use seq_macro::seq;

use super::code::{Bundle, Code, KINDS, Kind, Landing, Operands, Origin, Port};
use crate::arithmetic::updated;
use crate::machine::RegisterFile;
use crate::memory::Memory;
use crate::{Machine, Program};

impl Machine {
    /// Takes at most `limit` steps, and none unless a trace starts here.
    pub(crate) fn run_traces(&mut self, limit: u64) {
        let (program, direction) = (&self.program, self.control.direction);
        let Some(index) = program.index_of(self.control.pc).filter(|_| self.control.br == 0) else {
            return;
        };
        let code = program.decoded();
        let Some(head) = code.ports[Port::number(index, direction)].head else { return };
        // With a whole trace's steps in reserve, the limit needs checking only between traces.
        let Some(fuel) = limit.checked_sub(code.longest.into()) else { return };
        let fuel = i64::try_from(fuel).unwrap_or(i64::MAX / 2);

        let target = program.target();
        let context = Context { program, code };
        let mask = target.address(-1);
        let (origin, left) = run(&context, &mut self.registers, &mut self.memory, mask, head, fuel);
        self.control = origin.control;
        self.steps += fuel.abs_diff(left) + u64::from(origin.steps);
        if target == Target::Bob {
            for register in &mut self.registers[..Target::Bob.register_count()] {
                *register = Target::Bob.wrap((*register).into());
            }
        }
    }
}

/// What only the rare paths need, behind one pointer.
struct Context<'a> {
    program: &'a Program,
    code: &'a Code,
}

struct State<'a> {
    context: &'a Context<'a>,
    registers: &'a mut RegisterFile,
    memory: &'a mut Memory,
    address_mask: Address,
}

/// Why a trace is left.
enum Exit {
    Jump {
        bundle: u32,
        steps: u16,
    },
    /// This half of the bundle was not executed.
    Leave {
        half: usize,
    },
}

/// Gives the state to go on from, and the fuel that was left at the head of its trace.
#[inline(never)]
fn run(
    context: &Context,
    registers: &mut RegisterFile,
    memory: &mut Memory,
    address_mask: Address,
    mut head: u32,
    mut fuel: i64,
) -> (Origin, i64) {
    let code = context.code;
    let bundles = code.bundles.as_slice();
    let mut state = State { context, registers, memory, address_mask };
    'traces: while fuel >= 0 {
        let mut rest = bundles[head as usize..].iter();
        while let Some(bundle) = rest.next() {
            match state.dispatch(bundle) {
                Ok(()) => {}
                Err(Exit::Jump { bundle, steps }) => {
                    (head, fuel) = (bundle, fuel - i64::from(steps));
                    continue 'traces;
                }
                Err(Exit::Leave { half }) => {
                    return (code.origins[2 * (bundles.len() - rest.len() - 1) + half], fuel);
                }
            }
        }
        unreachable!("every trace ends with an exit");
    }
    (code.origins[2 * head as usize], fuel)
}

const _: () = assert!(KINDS.len() * KINDS.len() == 529, "`dispatch` has an arm for each pair");

impl State<'_> {
    #[inline(always)]
    fn dispatch(&mut self, bundle: &Bundle) -> Result<(), Exit> {
        seq!(PAIR in 0..529 {
            match bundle.kinds {
                #(PAIR => {
                    self.execute::<{ Bundle::kinds_of(PAIR).0 }>(&bundle.operands[0], 0)?;
                    self.execute::<{ Bundle::kinds_of(PAIR).1 }>(&bundle.operands[1], 1)
                })*
                _ => unreachable!("a bundle holds two kinds"),
            }
        })
    }

    #[inline(always)]
    fn execute<const KIND: usize>(&mut self, operands: &Operands, half: usize) -> Result<(), Exit> {
        let (a, b) = (usize::from(operands.a), usize::from(operands.b));
        let Operands { x, y, .. } = *operands;
        let (first, second) = (self.registers[a], self.registers[b]);
        let leave = Exit::Leave { half };
        let jump = |taken: bool| match taken {
            true => Err(Exit::Jump { bundle: operands.y as u32, steps: operands.steps }),
            false => Ok(()),
        };
        self.registers[a] = match const { KINDS[KIND] } {
            Kind::Xor => first ^ second,
            Kind::XorConstant => first ^ x,
            Kind::XorMasked => first ^ (second & x),
            Kind::Add => first.wrapping_add(second ^ x),
            Kind::Subtract => first.wrapping_sub(second ^ x),
            Kind::AddConstant => first.wrapping_add(x),
            Kind::Negate => x.wrapping_sub(first),
            Kind::Move => {
                self.registers[b] = first;
                first ^ second
            }
            Kind::Swap => {
                self.registers[b] = first;
                second
            }
            Kind::Rotate => first.rotate_left(x as u32),
            Kind::Exchange => self.exchange(second, first).ok_or(leave)?,
            Kind::ExchangeField => {
                let address = second.wrapping_add(x);
                let word = self.exchange(address, first).ok_or(leave)?;
                self.registers[b] = address.wrapping_add(y);
                word
            }
            Kind::ExchangeSwap => {
                self.registers[b] = self.exchange(second, first).ok_or(leave)?;
                second
            }
            Kind::Update => update(self.context.code, y, self.registers),
            Kind::JumpIfEqual => return jump(first == second),
            Kind::JumpIfUnequal => return jump(first != second),
            Kind::JumpIfSet => return jump(first & x != 0),
            Kind::JumpIfClear => return jump(first & x == 0),
            Kind::JumpOnPositive => return jump(Word::from(first > 0) == x),
            Kind::Expect if (first ^ x) as Address & self.address_mask == 0 => 0,
            Kind::Expect | Kind::Jump => return jump(true),
            Kind::Leap => {
                let bundle = leap(self.context.code, operands, self.registers, self.address_mask)
                    .ok_or(leave)?;
                return Err(Exit::Jump { bundle, steps: operands.steps });
            }
            Kind::Leave => return Err(leave),
        };
        Ok(())
    }

    #[inline(always)]
    fn exchange(&mut self, address: Word, word: Word) -> Option<Word> {
        self.memory
            .exchange(self.context.program, address as Address & self.address_mask, word)
            .ok()
    }
}

#[inline(never)]
fn update(code: &Code, number: Word, registers: &RegisterFile) -> Word {
    let Instruction { op, registers: used, immediate } = code.updates[number as usize];
    updated(op, used.map(|register| registers[register.index()]), immediate)
}

/// Swaps a register into BR and executes the instruction there, if that leaves BR zero.
#[inline(never)]
fn leap(code: &Code, leap: &Operands, registers: &mut RegisterFile, mask: Address) -> Option<u32> {
    let (from, unused_bits) = (usize::from(leap.a), mask.leading_zeros());
    let value = |register: usize| registers[register] << unused_bits >> unused_bits;
    let br = Some(value(from)).filter(|&br| br != 0)?;
    let distance = if leap.y % 2 == 0 { br } else { br.wrapping_neg() };
    // Counting instructions finds the address, unless there is data in between.
    let port = code.ports.get(leap.y.wrapping_add(distance.wrapping_mul(2)) as usize)?;
    let address = leap.x.wrapping_add(distance) as Address;
    let (landing, bundle) = port.landing.filter(|_| port.address == address)?;
    match landing {
        Landing::Cancel(cancelled) if cancelled == br => registers[from] = 0,
        Landing::Catch(into) if usize::from(into) == from || value(into.into()) == 0 => {
            registers[from] = 0;
            registers[usize::from(into)] = br;
        }
        _ => return None,
    }
    Some(bundle)
}
