use super::super::code::*;
use super::*;
use crate::ir::flowchart::{Change, Operand, Relation, Source};

const CELL: i32 = 100;
const WORDS: [i32; 6] = [11, 22, 33, 44, 55, 66];

fn peek(value: Value, cell: Value, offset: i32) -> Code {
    create(value, 0).then(update(value, Change::Xor(Source::Memory { cell, offset })))
}

fn exchange(value: Value, cell: Value, offset: i32) -> Code {
    single(OperationKind::Exchange { cell, offset, from: value, to: value })
}

/// Legalises the code for each machine, and checks that it still does the same to `inputs` and to
/// a cell at `CELL`.
fn legalised_alike(code: Code, inputs: &[i32]) -> [Flowchart; 2] {
    let run = |flowchart: &Flowchart| {
        let mut interpreter = Interpreter::new(flowchart);
        interpreter.memory = (CELL..).zip(WORDS).collect();
        let outputs = interpreter.forward(inputs).unwrap();
        let memory = interpreter.memory.clone();
        assert_eq!(interpreter.backward(&outputs).unwrap(), inputs);
        assert_eq!(interpreter.memory, (CELL..).zip(WORDS).collect());
        (outputs, memory)
    };
    Target::ALL.map(|target| {
        let plain = flowchart(target, inputs.len(), code.clone(), inputs.len());
        let legal = legalised(plain.clone());
        assert_eq!(run(&legal), run(&plain), "{legal}");
        legal
    })
}

fn is_constant_addition(kind: &OperationKind) -> bool {
    let OperationKind::Update { change: Change::Add(by) | Change::Subtract(by), .. } = kind else {
        return false;
    };
    matches!(by, Source::Operand(Operand::Constant(_)))
}

fn is_access(kind: &OperationKind) -> bool {
    matches!(kind, OperationKind::Load { .. } | OperationKind::Store { .. })
}

#[test]
fn an_address_steps_from_one_offset_to_the_next() {
    let [cell, word] = variables();
    let code = (1..6).map(|offset| exchange(word, cell, offset)).collect();
    let [pisa, _] = legalised_alike(code, &[CELL, 7]);
    assert_eq!(count(&pisa, is_constant_addition), 6);
}

#[test]
fn an_offset_stays_applied_across_forks() {
    let [cell, word] = variables();
    let inner = choose(negative(word), exchange(word, cell, 1).around(negate(word)), xor(word, 1));
    let code = exchange(word, cell, 1).around(inner);
    for flowchart in legalised_alike(code, &[CELL, 7]) {
        assert_eq!(count(&flowchart, is_constant_addition), 2, "{flowchart}");
    }
}

#[test]
fn an_offset_is_applied_outside_a_loop() {
    let [cell, word, rounds] = variables();
    let body = exchange(word, cell, 2).then(add(rounds, 1));
    let code = repeat(negative(rounds), body, compare(rounds, Relation::Equal, 3));
    for flowchart in legalised_alike(code, &[CELL, 7, -1]) {
        let main = &flowchart.procedures[flowchart.main];
        for end in [main.entry, main.exit] {
            let moves = |kind: &OperationKind| {
                let OperationKind::Update { change, .. } = kind else { return false };
                matches!(change.source(), Some(Source::Operand(Operand::Constant(2 | -2))))
            };
            assert!(main.blocks[end].body.iter().any(|step| moves(&step.kind)), "{flowchart}");
        }
    }
}

#[test]
fn a_word_that_is_peeked_at_for_a_test_leaves_its_cell_once() {
    let [cell, word, result, peeked] = variables();
    let code =
        peek(peeked, cell, 1).around(when(compare(peeked, Relation::Less, word), add(result, 1)));
    for word in [-5, 22, 23] {
        for flowchart in legalised_alike(code.clone(), &[CELL, word, 0]) {
            assert_eq!(count(&flowchart, is_access), 2, "{flowchart}");
        }
    }
}

#[test]
fn peeks_through_two_addresses_of_one_cell_both_see_the_word() {
    let [cell, alias, result, first, second] = variables();
    let inner = peek(second, alias, 1).around(add(result, first).then(add(result, second)));
    legalised_alike(peek(first, cell, 1).around(inner), &[CELL, CELL, 0]);
}
