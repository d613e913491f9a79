//! Describes the state that a run ended in, for people and as JSON.

use std::io::{self, Write};

use revtail_simulator::Machine;

const REGISTERS_A_LINE: usize = 6;
const MOST_WORDS_SHOWN: usize = 8;

pub(super) fn count(number: u64, unit: &str) -> String {
    format!("{number} {unit}{}", if number == 1 { "" } else { "s" })
}

pub(super) fn summary(machine: &Machine, halted: bool) -> String {
    let nonzero: Vec<_> = (machine.target().registers().zip(machine.registers()))
        .filter(|&(_, &word)| word != 0)
        .map(|(register, word)| format!("{register} = {word}"))
        .chain((machine.br() != 0).then(|| format!("BR = {}", machine.br())))
        .collect();
    let ending = if halted { "halted" } else { "stopped" };
    let steps = count(machine.steps(), "step");
    if nonzero.is_empty() {
        return format!("{ending} after {steps}; every register is zero\n");
    }
    let lines: Vec<_> = nonzero.chunks(REGISTERS_A_LINE).map(|line| line.join(", ")).collect();
    format!("{ending} after {steps}; the registers that are not zero:\n  {}\n", lines.join("\n  "))
}

/// Memory is written as it is read, since there may be millions of words.
pub(super) fn write_json(out: &mut dyn Write, machine: &Machine, halted: bool) -> io::Result<()> {
    let registers = serde_json::json!(machine.registers());
    write!(out, r#"{{"steps":{},"registers":{registers},"memory":{{"#, machine.steps())?;
    for (index, (address, word)) in machine.nonzero_words().enumerate() {
        write!(out, r#"{}"{address}":{word}"#, if index == 0 { "" } else { "," })?;
    }
    // A program prints bytes in no known encoding. Latin-1 loses none of them.
    let printed: String = machine.output().iter().copied().map(char::from).collect();
    writeln!(out, r#"}},"output":{},"halted":{halted}}}"#, serde_json::json!(printed))
}

/// A sentence for each register, and for the first few words, that `now` has not restored.
pub(super) fn differences(start: &Machine, now: &Machine) -> Vec<String> {
    let mut sentences: Vec<_> = (start.target().registers())
        .map(|register| (register, now.register(register), start.register(register)))
        .filter(|(_, is, was)| is != was)
        .map(|(register, is, was)| format!("{register} is {is}, but was {was}"))
        .collect();
    let cleared = start.nonzero_words().filter(|&(address, _)| now.word(address) == 0);
    let changed = now.nonzero_words().filter(|&(address, word)| start.word(address) != word);
    let mut addresses = changed.chain(cleared).map(|(address, _)| address);
    sentences.extend(addresses.by_ref().take(MOST_WORDS_SHOWN).map(|address| {
        format!("the word at {address} is {}, but was {}", now.word(address), start.word(address))
    }));
    if let more @ 1.. = addresses.count() {
        sentences.push(format!("and {} of memory", count(more as u64, "more word")));
    }
    sentences
}
