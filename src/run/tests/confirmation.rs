//! "Confirmed" can fail: wrong code, put in place of the compiler's, is caught.

use revtail_isa::{Register, Segment, assemble};
use revtail_simulator::Program;

use super::*;
use crate::codegen::machine::Location;
use crate::run::halt::Garbage;

/// Runs `body` as a function of a read-only integer in `$1` and a list in `$2`, with the free list
/// in `$3`. A cell is its tail and then its head. `BASE` is the address of the first cell.
fn run(body: &str, list: &str) -> Result<Run, Halt> {
    run_with_table(body, list, vec![])
}

/// The table is at address 50.
fn run_with_table(body: &str, list: &str, words: Vec<i32>) -> Result<Run, Halt> {
    let source = "f :: Int -> [Int] -> [Int]\nf _ list = list";
    let prepared = Prepared::of_text(source, &["9", list], Target::Pisa);
    let mut executable = prepared.link(Strategy::Loop).unwrap();
    let compiled = &mut executable.compiled;
    compiled.lowered.flowchart.free_lists = vec![2];
    compiled.lowered.flowchart.tables = Segment { address: 50, words };
    compiled.code.inputs =
        (1..=3).map(|number| Location::Register(Register::new(number))).collect();
    compiled.code.outputs = compiled.code.inputs.clone();
    compiled.room.start = BASE;
    let body = body.replace("BASE", &BASE.to_string()).replace(',', "\n");
    let image = assemble(Target::Pisa, &format!("START\n{body}\nFINISH")).unwrap().image;
    (executable.assembly.start, executable.assembly.end) = (0, image.code().len() as u32 - 2);
    executable.program = Program::new(image);
    prepared.run(&executable)
}

const BASE: u32 = 100;

fn garbage(body: &str, list: &str) -> Garbage {
    match run(body, list) {
        Err(Halt::Fault(Fault::Garbage(garbage))) => garbage,
        other => panic!("no garbage was found: {other:?}"),
    }
}

#[test]
fn right_code_is_confirmed() {
    assert_eq!(run("", "[1,2,3]").unwrap().steps, 1);
    let push = "EXCH $4 $3, ADD $4 $3, ADDI $4 2, XOR $3 $4, XOR $4 $3, XOR $3 $4, EXCH $2 $4, \
                XOR $2 $4, XOR $4 $2";
    let pushed = run(push, "[1,2,3]").unwrap();
    assert_eq!((pushed.value.nodes().len(), pushed.heap_words, pushed.stack_words), (9, 2, 0));
    let deep = run("ADDI $4 -7, EXCH $1 $4, EXCH $1 $4, ADDI $4 7", "[]").unwrap();
    assert_eq!((deep.heap_words, deep.stack_words), (0, 7));
}

#[test]
fn a_dirty_register_or_word_is_found() {
    assert_eq!(garbage("ADDI $9 5", "[]"), Garbage::Register(Register::new(9), 5));
    let store = |at: i32| format!("ADDI $4 {at}, ADDI $5 6, EXCH $5 $4, ADDI $4 {}", -at);
    assert_eq!(garbage(&store(-2), "[]"), Garbage::Stack(u32::MAX - 1, 6));
    assert_eq!(garbage(&store(50), "[]"), Garbage::Word(50, 6));
    assert_eq!(garbage(&store(BASE as i32 + 1), "[]"), Garbage::Word(BASE + 1, 6));
}

#[test]
fn a_table_must_be_left_as_it_was() {
    let peek = "ADDI $4 51, EXCH $5 $4, EXCH $5 $4, ADDI $4 -51";
    assert!(run_with_table(peek, "[]", vec![7, 8]).is_ok());
    let clear = "ADDI $4 51, EXCH $5 $4, ADDI $5 -8, ADDI $4 -51";
    let cleared = run_with_table(clear, "[]", vec![7, 8]);
    assert!(matches!(cleared, Err(Halt::Fault(Fault::Garbage(Garbage::Word(51, 0))))));
}

#[test]
fn a_leaked_cell_is_found_even_if_it_is_all_zero() {
    assert_eq!(garbage("ADDI $2 -BASE", "[7]"), Garbage::Leak(BASE));
    assert_eq!(garbage("ADDI $2 -BASE", "[0]"), Garbage::Leak(BASE));
    assert_eq!(garbage("EXCH $4 $3, ADDI $3 2", "[]"), Garbage::Leak(BASE));
    assert_eq!(garbage("ADDI $3 2", "[]"), Garbage::Leak(BASE));
}

#[test]
fn a_corrupt_heap_is_found_and_not_followed() {
    assert_eq!(garbage("ADD $4 $2, EXCH $4 $2", "[1]"), Garbage::Shared(BASE));
    assert_eq!(garbage("ADDI $3 -2", "[0]"), Garbage::Shared(BASE));
    assert_eq!(garbage("ADDI $4 -2, EXCH $4 $3", "[]"), Garbage::Shared(BASE));
    assert_eq!(garbage("ADDI $2 9000", "[]"), Garbage::Dangling(9000));
    assert_eq!(garbage("ADDI $2 -4", "[]"), Garbage::Malformed(-4));
}

#[test]
fn a_read_only_argument_must_come_back() {
    assert_eq!(run("ADDI $1 1", "[]"), Err(Halt::Fault(Fault::ArgumentChanged)));
}

#[test]
fn code_that_inverts_only_from_its_own_heap_layout_is_found() {
    let add_address_to_head = "ADDI $2 1, EXCH $4 $2, ADD $4 $2, EXCH $4 $2, ADDI $2 -1";
    let expected = Halt::Fault(Fault::OtherValue(Direction::Backward));
    assert_eq!(run(add_address_to_head, "[1,2]"), Err(expected));

    // Takes the second cell to be the next in memory, and so clears a pointer by subtracting.
    let assume_neighbours = "EXCH $4 $2, XOR $5 $4, EXCH $4 $2, SUB $5 $2, ADDI $5 -2";
    let Err(Halt::Fault(Fault::NoWayBack(_, halt))) = run(assume_neighbours, "[1,2,3]") else {
        panic!("the way back was not tried from another layout")
    };
    assert!(matches!(*halt, Halt::Fault(Fault::Garbage(Garbage::Register(..)))), "{halt:?}");
}
