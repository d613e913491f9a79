//! The evaluator's ways of stopping, and the search for collisions, on programs from source.

use revtail_isa::Target;

use super::accept;
use crate::interpret::source::{Budget, Stop, find_collision};
use crate::ir::program::Operator;
use crate::support::source::Span;

const SMALL: Budget = Budget { steps: 1_000_000, words: 1000 };

fn place(text: &str, part: &str) -> Span {
    let start = text.find(part).unwrap();
    Span::of(start..start + part.len())
}

#[test]
fn each_stop_has_its_place() {
    let text = "only 0 = 1\nb x = case x of 0 -> 1\nc m = y where Just y = m\n\
                d x = 1 `div` x\ne x = shiftL 1 x\nf x = x + 2147483648\ng x = invert only x";
    let elaborated = accept(text);
    for (call, stop) in [
        ("only ; 1", Stop::NoMatch(place(text, "only"))),
        ("b ; 1", Stop::NoMatch(place(text, "case x of 0 -> 1"))),
        ("c ; Nothing", Stop::NoMatch(place(text, "Just y"))),
        ("d ; 0", Stop::Undefined(Operator::Divide, place(text, "1 `div` x"))),
        ("e ; -1", Stop::Undefined(Operator::ShiftLeft, place(text, "shiftL 1 x"))),
        ("f ; 0", Stop::TooWide(place(text, "2147483648"))),
        ("g ; 1", Stop::Unsupported(place(text, "invert only x"))),
    ] {
        assert_eq!(elaborated.run(call), Err(stop), "{call}");
    }
}

#[test]
fn words_wrap_at_the_width_of_the_target() {
    let elaborated = accept("f x = (x + 1, -32768)");
    let run = |target| elaborated.run_within("f ; 32767", target, SMALL).unwrap();
    assert_eq!([Target::Pisa, Target::Bob].map(run), ["(32768,-32768)", "(-32768,-32768)"]);
}

#[test]
fn a_tail_call_takes_no_memory_and_other_calls_do() {
    let elaborated = accept(
        "loop 0 = 0\nloop n = loop (n - 1)\ndeep 0 = 0\ndeep n = 1 + deep (n - 1)\nspin x = spin x",
    );
    let run = |call| elaborated.run_within(call, Target::Pisa, SMALL);
    assert_eq!(run("loop ; 10000").as_deref(), Ok("0"));
    assert_eq!(run("deep ; 10000"), Err(Stop::OutOfMemory));
    assert_eq!(run("spin ; 0"), Err(Stop::OutOfSteps));
    assert_eq!(elaborated.run("deep ; 200000").as_deref(), Ok("200000"));
}

#[test]
fn collisions_are_found_where_they_exist() {
    let elaborated = accept(
        "sum (a, b) = a + b\nswap (a, b) = (b, a)\nscale k x = k * x\n\
         rare 7001 = 7000\nrare n = n\nshift k x = x + k",
    );
    let find = |name| find_collision(&elaborated.program, elaborated.named(name), Target::Pisa);
    for name in ["sum", "scale", "rare"] {
        let collision = find(name).unwrap_or_else(|| panic!("`{name}` has a collision"));
        assert_ne!(collision.calls[0], collision.calls[1]);
        for call in &collision.calls {
            assert_eq!(elaborated.run(&call.replace(' ', " ; ")).as_ref(), Ok(&collision.result));
        }
    }
    assert_eq!([find("swap"), find("shift")], [None, None]);
}
