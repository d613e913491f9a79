//! Small flowcharts are run before and after legalising, in both directions.

mod arithmetic;
mod decisions;
mod memory;

use cranelift_entity::{EntityRef, PrimaryMap};
use revtail_isa::Target;

use super::code::Code;
use super::{Subset, legalise, weave};
use crate::ir::flowchart::interpret::Interpreter;
use crate::ir::flowchart::{Flowchart, OperationKind, Procedure, Value};
use crate::support::source::Span;

/// The variables that tests write their code in.
fn variables<const COUNT: usize>() -> [Value; COUNT] {
    std::array::from_fn(Value::new)
}

/// A flowchart that takes the first `inputs` variables, and gives the first `outputs`.
fn flowchart(target: Target, inputs: usize, code: Code, outputs: usize) -> Flowchart {
    let mut procedure = Procedure::new("main".into(), Span::default());
    let all = [(); 8].map(|()| procedure.new_value(None));
    weave::define(&mut procedure, all[..inputs].into(), code, all[..outputs].into());
    let mut procedures = PrimaryMap::new();
    let main = procedures.push(procedure);
    Flowchart::new(target, procedures, main)
}

fn legalised(mut flowchart: Flowchart) -> Flowchart {
    legalise(&mut flowchart);
    flowchart.verify().unwrap();
    let subset = Subset::of(&flowchart);
    for id in flowchart.callees_first() {
        for block in flowchart.procedures[id].blocks.values() {
            assert!(subset.has_block(block), "{block:?} in\n{flowchart}");
        }
    }
    flowchart
}

#[track_caller]
fn assert_maps(flowchart: &Flowchart, inputs: &[i32], outputs: &[i32]) {
    let mut interpreter = Interpreter::new(flowchart);
    assert_eq!(interpreter.forward(inputs), Ok(outputs.into()), "{inputs:?} in\n{flowchart}");
    assert_eq!(interpreter.backward(outputs), Ok(inputs.into()), "{outputs:?} in\n{flowchart}");
}

/// How many operations of main, at any place, are `counted`.
fn count(flowchart: &Flowchart, counted: impl Fn(&OperationKind) -> bool) -> usize {
    let blocks = flowchart.procedures[flowchart.main].blocks.values();
    blocks.flat_map(|block| &block.body).filter(|operation| counted(&operation.kind)).count()
}

/// The ends of the word, the edges of `MUL2`'s plain range, and small words.
fn edge_words(target: Target) -> Vec<i32> {
    let least = i32::MIN >> (32 - target.word_bits());
    let half = -(least / 2);
    vec![least, least + 1, -half - 1, -2, -1, 0, 1, 3, half, !least]
}

/// Each length of word is as likely as any other.
fn random_word(random: &mut fastrand::Rng, target: Target) -> i32 {
    random.i32(..) >> random.u32(32 - target.word_bits()..32)
}

/// Words that take each way of making a constant, of shifting and of stopping early.
fn constants(random: &mut fastrand::Rng, target: Target) -> Vec<i32> {
    let small = [-129, -7, 2, 4, 10, 15, 16, 31, 32, 127, 255];
    let wide = [-32768, 32767, 32768, 65535, 70000, 0x07ff_ffff, 0x00ff_0000, -1_640_531_527];
    let random = [(); 2].map(|()| random_word(random, target));
    let words = edge_words(target).into_iter().chain(small).chain(wide).chain(random);
    words.filter(|&word| target.wrap(word.into()) == word).collect()
}
