//! The other baseline: a program translated to C ahead of time, about the limit for any simulator.
//!
//! It trusts that branches are paired, counts no steps, and has flat memory with no checks.

use std::fmt::Write;
use std::process::Command;

use revtail_isa::{Instruction, Op, Target, Word};
use revtail_simulator::Machine;

/// What the C program printed.
pub struct Outcome {
    /// The best time forward and backward.
    pub nanoseconds: [f64; 2],
    /// After a forward run.
    pub registers: Vec<Word>,
}

/// Runs a machine, whose code starts at 0, there and back `rounds` times. None if there is no `cc`.
pub fn run(machine: &Machine, rounds: usize) -> Option<Outcome> {
    let folder = tempfile::tempdir().unwrap();
    let (source, program) = (folder.path().join("program.c"), folder.path().join("program"));
    std::fs::write(&source, translate(machine, rounds)).unwrap();
    let status = Command::new("cc").args(["-O2", "-w", "-o"]).args([&program, &source]).status();
    assert!(status.ok()?.success(), "`cc` refused the translation");
    let printed = String::from_utf8(Command::new(program).output().unwrap().stdout).unwrap();
    let mut numbers: Vec<Word> = printed.lines().map(|line| line.parse().unwrap()).collect();
    let times = numbers.split_off(machine.registers().len());
    Some(Outcome { nanoseconds: [times[0].into(), times[1].into()], registers: numbers })
}

fn translate(machine: &Machine, rounds: usize) -> String {
    let code: Vec<_> = machine.program().image().code().iter().map(|it| it.instruction).collect();
    let (mut body, mut landings) = (String::new(), String::new());
    for sign in [1, -1] {
        let length = code.len() as Word;
        for at in (0..length).map(|step| if sign > 0 { step } else { length - 1 - step }) {
            _ = writeln!(body, "{}: {};", label(at, sign), statement(&code, at, sign));
        }
        _ = writeln!(body, "{}: goto halt;", label(if sign > 0 { length } else { -1 }, sign));
        for (at, instruction) in (0..).zip(&code) {
            if matches!(instruction.op, Op::Bra | Op::Rbra)
                || instruction.op.swaps_branch_register()
            {
                let name = label(at, sign);
                _ = writeln!(body, "land_{name}: {};", landing(*instruction, at, sign));
                _ = write!(landings, "[{}][{at}] = &&land_{name}, ", usize::from(sign < 0));
            }
        }
    }
    let each = |text: &dyn Fn(usize) -> String| {
        (0..machine.registers().len()).map(text).collect::<String>()
    };
    let loads = each(&|n| format!("word r{n} = registers[{n}]; "));
    let stores = each(&|n| format!("registers[{n}] = r{n}; "));
    let registers = each(&|n| format!("{}, ", machine.registers()[n]));
    let prints = each(&|n| format!("printf(\"%d\\n\", (signed_word) registers[{n}]); "));
    let data =
        machine.nonzero_words().map(|(address, word)| format!("[{}] = {word}, ", address as u16));
    let (data, bits) = (data.collect::<String>(), machine.target().word_bits());
    // On PISA, turning round at a halt faces the instruction next to it.
    let inset = Word::from(machine.target() == Target::Pisa);
    let (first, last) = (label(0, 1), label(code.len() as Word - 1 - inset, -1));
    format!(
        "#include <stdint.h>\n#include <stdio.h>\n#include <time.h>
        typedef uint{bits}_t word; typedef int{bits}_t signed_word;
        word memory[65536] = {{ {data} }}, registers[] = {{ {registers} }};
        __attribute__((noinline)) void run(int is_backward) {{
            static void *landings[2][{count}] = {{ {landings} }};
            {loads} word t; int br;
            if (is_backward) goto {last}; else goto {first};
            {body} halt: {stores}
        }}
        long now() {{ struct timespec t; clock_gettime(CLOCK_MONOTONIC, &t); return t.tv_sec * 1000000000 + t.tv_nsec; }}
        int main() {{
            long best[2] = {{ 1 << 30, 1 << 30 }};
            for (int turn = 0; turn < 2 * {rounds}; turn++) {{
                long time = now(); run(turn % 2); time = now() - time;
                if (time < best[turn % 2]) best[turn % 2] = time;
                if (turn == 2) {{ {prints} }}
            }}
            printf(\"%ld\\n%ld\\n\", best[0], best[1]);
        }}",
        count = code.len()
    )
}

fn label(at: Word, sign: Word) -> String {
    format!("{}{}", if sign > 0 { "forward" } else { "backward" }, at + 1)
}

/// What an instruction does when it is reached with BR zero.
fn statement(code: &[Instruction], at: Word, sign: Word) -> String {
    let written = code[at as usize];
    let instruction = if sign > 0 { written } else { written.inverse() };
    let ([d, s, t], k) =
        (instruction.registers.map(|it| format!("r{}", it.number())), instruction.immediate);
    let onward = if matches!(instruction.op, Op::Rbra | Op::Rswb) { -sign } else { sign };
    match instruction.op {
        Op::Add => format!("{d} += {s}"),
        Op::Sub => format!("{d} -= {s}"),
        Op::Addi => format!("{d} += {k}"),
        Op::Add1 => format!("{d}++"),
        Op::Sub1 => format!("{d}--"),
        Op::Neg => format!("{d} = -{d}"),
        Op::Xor => format!("{d} ^= {s}"),
        Op::Xori => format!("{d} ^= {k}"),
        Op::Rl => format!("{d} = {d} << {k} | {d} >> {}", 32 - k),
        Op::Rr => format!("{d} = {d} >> {k} | {d} << {}", 32 - k),
        Op::Andx => format!("{d} ^= {s} & {t}"),
        Op::Sltx => format!("{d} ^= (signed_word) {s} < (signed_word) {t}"),
        Op::Sllx => format!("{d} ^= {s} << {k}"),
        Op::Mul2 => format!("{d} = 2 * {d} ^ (({d} ^ 2 * {d}) & 0x8000 ? 0x8001 : 0)"),
        Op::Div2 => format!("{d} = (signed_word) {d} >> 1 ^ ({d} & 1) << 14"),
        Op::Exch => format!("t = memory[(uint16_t) {s}]; memory[(uint16_t) {s}] = {d}; {d} = t"),
        Op::Start => String::new(),
        Op::Finish => "goto halt".to_owned(),
        op if op.swaps_branch_register() => {
            let table = usize::from(onward < 0);
            format!(
                "br = (signed_word) {d}; {d} = 0; goto *landings[{table}][{at} + br * {onward}]"
            )
        }
        op if op.is_branch() => {
            let to = at + written.immediate;
            let arrival = landing(code[to as usize], to, onward);
            format!(
                "if ({}) {{ br = {}; {arrival}; }}",
                condition(op, &d, &s),
                written.immediate * onward
            )
        }
        _ => unimplemented!("no benchmark uses this instruction"),
    }
}

/// What an instruction does when a jump lands on it.
fn landing(instruction: Instruction, at: Word, sign: Word) -> String {
    let onward = if matches!(instruction.op, Op::Rbra | Op::Rswb) { -sign } else { sign };
    let next = format!("goto {}", label(at + onward, onward));
    match instruction.op.swaps_branch_register() {
        true => format!("r{} = br; {next}", instruction.registers[0].number()),
        false => next,
    }
}

fn condition(op: Op, a: &str, b: &str) -> String {
    match op {
        Op::Beq => format!("{a} == {b}"),
        Op::Bne => format!("{a} != {b}"),
        Op::Bgez => format!("(signed_word) {a} >= 0"),
        Op::Bgtz => format!("(signed_word) {a} > 0"),
        Op::Bltz | Op::Blz => format!("(signed_word) {a} < 0"),
        Op::Bodd => format!("{a} & 1"),
        Op::Bra | Op::Rbra => "1".to_owned(),
        _ => unimplemented!("no benchmark uses this branch"),
    }
}
