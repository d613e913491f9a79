//! Large values, limits, and what does not fit Bob.

use super::*;
use crate::interpret::core::Limits;
use crate::ir::core::Cause;
use crate::run::halt::Excess;

const INCREMENT: &str = "f [] = []\nf (x : xs) = (x + 1) : f xs";
const NATURALS: &str = "data N = Z | S N\nf :: N -> N\nf n = S n";

fn on_every_engine(prepared: &Prepared, check: impl Fn(&dyn Engine)) {
    check(&Interpreted { core: &prepared.core, strict: true });
    Strategy::ALL.into_iter().for_each(|strategy| check(&prepared.link(strategy).unwrap()));
}

fn nested(outside: &str, depth: usize, inside: &str, after: &str) -> String {
    format!("{}{inside}{}", format!("{outside} (").repeat(depth), format!("){after}").repeat(depth))
}

#[test]
fn a_deep_value_needs_no_deep_stack() {
    let source =
        "data T = L | N T Int\nf t = (bump t, t)\nbump L = L\nbump (N t n) = N (bump t) (n + 1)";
    let prepared = Prepared::of_text(source, &[&nested("N", 30_000, "L", " 1")], Target::Pisa);
    let work = || {
        on_every_engine(&prepared, |engine| {
            assert_eq!(prepared.run(engine).unwrap().value.nodes().len(), 120_003);
        });
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(512 << 10).spawn_scoped(scope, work).unwrap();
    });
}

#[test]
fn limits_are_exact() {
    let prepared = Prepared::of_text("f x = (x, x)", &["[1..50]"], Target::Pisa);
    on_every_engine(&prepared, |engine| {
        let within =
            |steps, words| engine.run(prepared.call(), Conditions::within(Limits { steps, words }));
        let Run { steps, .. } = within(u64::MAX, u64::MAX).unwrap();
        assert!(within(steps, 1000).is_ok());
        assert!(
            matches!(within(steps - 1, 1000), Err(Halt::StepLimit(it)) if it.limit == steps - 1)
        );
        assert!(matches!(within(steps, 99), Err(Halt::MemoryLimit(it)) if it.limit == 99));
    });
}

#[test]
fn a_loop_takes_no_memory_where_recursion_takes_a_stack() {
    let prepared = Prepared::of_text(INCREMENT, &["[1..100]"], Target::Pisa);
    let [looped, recursive] =
        Strategy::ALL.map(|strategy| prepared.run(&prepared.link(strategy).unwrap()).unwrap());
    assert!(looped.stack_words + looped.heap_words < 10, "{looped:?}");
    assert!(recursive.stack_words >= 100, "{recursive:?}");
}

#[test]
fn values_that_do_not_fit_bob_are_refused() {
    let run = |source, value: &str| {
        let prepared = Prepared::of_text(source, &[value], Target::Bob);
        prepared.run(&prepared.link(Strategy::Loop).unwrap()).map(drop)
    };
    assert_eq!(run(INCREMENT, "[1..16000]"), Ok(()));
    let refusal = run(INCREMENT, "[1..17000]");
    assert!(matches!(refusal, Err(Halt::TooLarge(Excess::Heap { needed: 34_000, .. }))));
    assert!(run("f x = (x, x)", "[1..9000]").is_err_and(is_out_of_memory));

    assert_eq!(run(NATURALS, &nested("S", 32_767, "Z", "")), Ok(()));
    assert!(run(NATURALS, &nested("S", 32_768, "Z", "")).is_err_and(is_out_of_memory));
    let excess = Excess::Counter { target: Target::Bob, most: 32_768 };
    assert_eq!(run(NATURALS, &nested("S", 32_769, "Z", "")), Err(Halt::TooLarge(excess)));
}

#[test]
fn pisa_stops_at_the_end_of_a_region() {
    let prepared = Prepared::of_text("f x = (x, x)", &["[1..10]"], Target::Pisa);
    let mut executable = prepared.link(Strategy::Loop).unwrap();
    let start = executable.compiled.room.start;
    executable.compiled.room.end = start + 39;
    assert!(prepared.run(&executable).is_err_and(is_out_of_memory));
    executable.compiled.room.end = start + 60;
    assert_eq!(prepared.run(&executable).unwrap().heap_words, 20);
}

fn is_out_of_memory(halt: Halt) -> bool {
    matches!(halt, Halt::Failed(failure) if failure.cause == Cause::OutOfMemory)
}

#[test]
fn bob_gives_its_heap_to_the_size_that_needs_it() {
    let source = "f :: Int -> () -> ([Int], [(Int, Int, Int)])\nf n () = (up n (), [(n, n, n)])\n\
                  up 0 () = []\nup n () = n : up (n - 1) ()";
    let prepared = Prepared::of_text(source, &["15000", "()"], Target::Bob);
    let executable = prepared.link(Strategy::Loop).unwrap();
    assert!(executable.compiled.lowered.flowchart.free_lists.len() > 1);
    assert!(prepared.run(&executable).unwrap().heap_words >= 30_004);
}

#[test]
fn a_limit_names_the_clause_that_was_running() {
    let source = "f :: () -> [Int]\nf u = 0 : up 1 u\nup 0 () = []\nup n () = n : up (n + 1) ()";
    let up = source.find("up 0").unwrap() as u32;
    let prepared = Prepared::of_text(source, &["()"], Target::Pisa);
    on_every_engine(&prepared, |engine| {
        let place = |steps, words| match engine
            .run(prepared.call(), Conditions::within(Limits { steps, words }))
        {
            Err(Halt::StepLimit(it) | Halt::MemoryLimit(it)) => it.place.unwrap().start,
            other => panic!("{other:?}"),
        };
        // Choosing a clause belongs to the function as a whole.
        assert!((1000..1030).all(|steps| place(steps, u64::MAX) >= up));
        assert!(place(u64::MAX, 1000) >= up);
    });
}
