//! Each rule on whole programs, for every value of 8 or 16 bits, with its near misses.
//!
//! The source interpreter is the judge going forward, and the strict core interpreter checks each
//! comparison that a rule has left out as proved. `REVTAIL_EXHAUSTIVE=1` leaves out no value.

use revtail_isa::Target;
use revtail_simulator::Direction;

use crate::front::elaborate;
use crate::interpret::source::{Budget, evaluate};
use crate::invert::check::entry_point;
use crate::ir::core::{Certainty, Core, StepKind};
use crate::ir::program::{ConstructorId, Number, Type};
use crate::ir::value::{Node, Value};
use crate::run::{Call, Conditions, Engine, Halt, Interpreted, find_entry};

/// By default, one value in this many of 16 bits is tried.
const STRIDE: usize = 211;

/// What must become of the function `f`.
#[derive(Clone, Copy)]
enum Verdict {
    /// It runs on every input, and compares nothing going forward.
    Proved,
    /// It runs on every input on which the source does.
    Total,
    /// It runs on the inputs whose numbers pass this test.
    Assuming(fn(&[i128]) -> bool),
    Refused,
}

use Verdict::*;

/// The value of a type of numbers, tuples and enumerations that takes its parts from `bits`.
fn value_of(of_type: &Type, core: &Core, bits: &mut u64, nodes: &mut Vec<Node>) {
    let (types, target) = (&core.terms.types, core.terms.target);
    if let Some(number) = Number::of(of_type) {
        let width = if number == Number::Char { 8 } else { number.width(target).min(16) };
        let spread = (*bits & ((1 << width) - 1)).wrapping_mul(if number.width(target) > 16 {
            0x9E37_79B9_7F4A_7C15
        } else {
            1
        });
        *bits >>= width;
        return nodes.push(Node::number(number, number.wrap(spread.into(), target)));
    }
    let Type::Data(data, _) = of_type else { panic!("the type is not concrete") };
    let all: &[ConstructorId] = &types.data[*data].constructors;
    let constructor = all[*bits as usize % all.len()];
    *bits /= all.len() as u64;
    nodes.push(Node::Constructor(constructor));
    types.field_types(of_type, constructor).iter().for_each(|it| value_of(it, core, bits, nodes));
}

fn check(text: &str, verdict: Verdict) {
    let target = Target::Bob;
    let source = elaborate(text).unwrap_or_else(|errors| panic!("{text}: {}", errors[0].message));
    let id = find_entry(&source, "f").unwrap();
    let core = match (entry_point(&source.program, id, target), verdict) {
        (Err(_), Refused) => return,
        (Err(errors), _) => panic!("{text}: {}", errors[0].message),
        (Ok(core), Refused) => panic!("{text} is accepted as\n{core}"),
        (Ok(core), _) => core,
    };
    let mut steps = core.functions.values().flat_map(|function| function.steps());
    let compares = steps.any(
        |it| matches!(it.kind, StepKind::Erase { certainty, .. } if certainty != Certainty::Proved),
    );
    assert!(!(compares && matches!(verdict, Proved)), "{text} compares in\n{core}");
    let (function, engine) =
        (&source.program.functions[id], Interpreted { core: &core, strict: true });
    let run = |values: &[Value], direction| match engine
        .run(Call::new(values, direction), Conditions::within(engine.default_limits()))
    {
        Ok(run) => Some(run.value),
        Err(Halt::Failed(_)) => None,
        Err(halt) => panic!("{text} on {values:?}: {}", halt.diagnostic().message),
    };
    let stride = if std::env::var_os("REVTAIL_EXHAUSTIVE").is_some() { 1 } else { STRIDE };
    let (mut random, mut promised) = (fastrand::Rng::with_seed(1), 0);
    for low in (0..256).chain((256..1 << 16).step_by(stride)) {
        // The last argument gets the counted bits, and anything after them is small.
        let mut value = |of_type: &Type, low: Option<u64>| {
            let small = |random: &mut fastrand::Rng| random.u64(..30);
            let rest = small(&mut random) << 32 | small(&mut random) << 16;
            let (mut bits, mut nodes) = (rest | low.unwrap_or_else(|| small(&mut random)), vec![]);
            value_of(of_type, &core, &mut bits, &mut nodes);
            Value::new(nodes)
        };
        let last = function.parameters.len() - 1;
        let each = function.parameters.iter().enumerate();
        let mut values: Vec<_> =
            each.map(|(at, it)| value(it, (at == last).then_some(low))).collect();
        let meant = evaluate(
            &source.program,
            id,
            &values,
            target,
            &mut Budget { steps: 1 << 20, words: 1 << 20 },
        )
        .ok();
        let numbers: Vec<_> = values
            .iter()
            .flat_map(Value::nodes)
            .filter_map(|it| Some(it.literal()?.value()))
            .collect();
        let must_run = if let Assuming(holds) = verdict { holds(&numbers) } else { true };
        let found = run(&values, Direction::Forward);
        assert!(
            found == meant || found.is_none() && !must_run,
            "{text} on {numbers:?}: {found:?}\n{core}"
        );
        promised += usize::from(must_run && found.is_some());
        // A backward run is confirmed by a forward one, so any result that it accepts is right.
        values[last] = value(&function.result, Some(low));
        run(&values, Direction::Backward);
    }
    assert!(promised > 0, "{text} never ran");
}

/// Each row has a type, a definition and a verdict.
fn check_all(rows: &[(&str, &str, Verdict)]) {
    use rayon::prelude::*;
    rows.par_iter()
        .for_each(|&(of_type, body, verdict)| check(&format!("f :: {of_type}\nf {body}"), verdict));
}

const BYTES: &str = "Word8 -> Word8";
const HALVES: &str = "Word16 -> Word16";

#[test]
fn affine_maps_over_bits() {
    check_all(&[
        (HALVES, "x = x `xor` shiftR x 1", Proved),
        (
            HALVES,
            "x = let y = x `xor` shiftL x 7; z = y `xor` shiftR y 9 in z `xor` shiftL z 8",
            Proved,
        ),
        (
            BYTES,
            "x = x `xor` rotateL x 1 `xor` rotateL x 2 `xor` rotateL x 3 `xor` rotateL x 4 `xor` 0x63",
            Proved,
        ),
        (HALVES, "x = shiftL x 3 .|. shiftR x 13", Proved),
        (BYTES, "x = shiftR (x .&. 0xAA) 1 .|. shiftL (x .&. 0x55) 1", Proved),
        ("Int16 -> Word16", "x = fromIntegral (shiftL x 1 `xor` shiftR x 15)", Proved),
        (
            "Word8 -> Int8",
            "x = fromIntegral (shiftR x 1) `xor` negate (fromIntegral (x .&. 1))",
            Proved,
        ),
        (
            "(Word8, Word8) -> Word16",
            "(a, b) = shiftL (fromIntegral b) 8 .|. fromIntegral a",
            Proved,
        ),
        ("Word16 -> (Word8, Word8)", "x = (fromIntegral x, fromIntegral (shiftR x 8))", Proved),
        (
            "(Word8, Word8) -> (Word8, Word8)",
            "(a, b) = (a `xor` shiftL b 1, b `xor` shiftL a 3)",
            Proved,
        ),
        ("Int -> (Bool, Int)", "x = (odd x, div x 2)", Proved),
        (HALVES, "x = shiftR x 1 `xor` (if testBit x 0 then 0xB400 else 0)", Total),
        (
            "Word8 -> Word8 -> Word8",
            "k x = (x `xor` k) `xor` shiftR (x `xor` rotateL k 1) 3",
            Proved,
        ),
        ("Word64 -> Word64", "x = mix 31 (mix 7 x) where mix k h = h `xor` shiftR h k", Total),
        ("Int -> Int", "x = x `xor` shiftR x 1", Assuming(|it| it[0] >= 0)),
        ("Int -> Word16 -> Word16", "k x = x `xor` shiftR x k", Assuming(|it| it[0] > 0)),
        (HALVES, "x = x `xor` rotateL x 1", Refused),
        (BYTES, "x = shiftL x 1 `xor` shiftL x 2", Refused),
        (BYTES, "x = x .|. shiftR x 1", Refused),
        (BYTES, "x = x .&. 0x7F", Refused),
        (BYTES, "x = x .|. 1", Refused),
        ("(Word8, Word8) -> Word8", "(a, b) = a `xor` b", Refused),
    ]);
}

#[test]
fn fields_that_are_assumed_to_fit() {
    check_all(&[
        (
            "(Word8, Word8) -> Word8",
            "(a, b) = shiftL b 5 .|. a",
            Assuming(|it| it[0] < 32 && it[1] < 8),
        ),
        (
            "(Word8, Word8) -> Word16",
            "(a, b) = shiftL (fromIntegral b) 4 .|. fromIntegral a",
            Assuming(|it| it[0] < 16),
        ),
        (
            "(Int, Int) -> Int",
            "(a, b) = shiftL b 8 .|. a",
            Assuming(|it| (0..256).contains(&it[0])),
        ),
        ("Int -> Word8", "x = fromIntegral x", Assuming(|it| (0..256).contains(&it[0]))),
        ("Int -> Int8", "x = fromIntegral x", Assuming(|it| (-128..128).contains(&it[0]))),
        (
            "Int -> (Int, Int) -> Int",
            "n (a, b) = shiftL b n .|. a",
            Assuming(|it| it[0] < 10 && (0..1 << it[0]).contains(&it[1])),
        ),
        ("(Word8, Word8) -> Word8", "(a, b) = a .|. b", Refused),
    ]);
}

#[test]
fn multipliers_and_linear_systems() {
    check_all(&[
        (HALVES, "x = 25173 * x + 13849", Proved),
        ("Int8 -> Int8", "x = x * (-3)", Proved),
        ("Int -> Int", "x = 3 * x", Proved),
        ("Int -> Int", "x = x + x + 1", Assuming(|it| it[0].abs() < 16000)),
        ("Int -> Int", "m = 60 * m", Assuming(|it| it[0].abs() < 500)),
        ("Word16 -> Word16 -> Word16", "k x = (k .|. 1) * x", Proved),
        ("Word8 -> Word8 -> Word8", "k x = k * x", Assuming(|it| it[0] % 2 == 1)),
        ("Int -> Int -> Int", "k x = k * x", Assuming(|it| it[0] > 0 && it[1].abs() < 1000)),
        ("(Word8, Word8) -> (Word8, Word8)", "(a, b) = (2 * a + 3 * b, a + 4 * b)", Proved),
        ("(Int, Int) -> (Int, Int)", "(a, b) = (a + b, a - b)", Assuming(|it| it[0].abs() < 8000)),
        (BYTES, "x = 6 * x", Refused),
        (HALVES, "x = 2 * x + 1", Refused),
        ("(Int, Int) -> Int", "(a, b) = a + b", Refused),
        ("(Int, Int) -> Int", "(a, b) = 3 * a + 5 * b", Refused),
        ("(Word8, Word8) -> (Word8, Word8)", "(a, b) = (a + b, a - b)", Refused),
    ]);
}

#[test]
fn arithmetic_modulo_a_constant_or_a_key() {
    check_all(&[
        ("Int -> Int", "x | x >= 0 && x < 26 = (5 * x + 8) `mod` 26", Proved),
        ("Int -> Int -> Int", "k x = (x + k) `mod` 26", Assuming(|it| (0..26).contains(&it[1]))),
        (
            "Int -> Int -> Int",
            "k d = (d - 1 + k) `mod` 7 + 1",
            Assuming(|it| (1..=7).contains(&it[1])),
        ),
        (
            "Int -> Char -> Char",
            "k c = chr ((ord c + k - 97) `mod` 26 + 97)",
            Assuming(|it| (97..123).contains(&it[1])),
        ),
        (
            "Word8 -> Word8 -> Word8",
            "k b = (b - 65 + k) `mod` 26 + 65",
            Assuming(|it| (65..91).contains(&it[1])),
        ),
        ("Int -> Int -> Int", "m x = (x + 3) `mod` m", Assuming(|it| (0..it[0]).contains(&it[1]))),
        (
            "Int -> Int -> Int",
            "a x = (a * x + 8) `mod` 29",
            Assuming(|it| it[0] % 29 != 0 && (0..29).contains(&it[1])),
        ),
        (HALVES, "x = (141 * x + 3) .&. 0xFFF", Assuming(|it| it[0] < 4096)),
        (
            "(Int, Int) -> (Int, Int)",
            "(a, b) = ((3 * a + 3 * b) `mod` 26, (2 * a + 5 * b) `mod` 26)",
            Assuming(|it| it.iter().all(|n| (0..26).contains(n))),
        ),
        ("Int -> Int", "x = (2 * x + 1) `mod` 26", Refused),
        ("Int -> Int", "x = x `mod` 26", Refused),
    ]);
}

#[test]
fn digits_split_and_joined() {
    check_all(&[
        ("Int -> (Int, Int)", "x = x `divMod` 60", Proved),
        ("Int8 -> (Int8, Int8)", "x = x `quotRem` 7", Proved),
        ("Int -> Int -> (Int, Int)", "d x = (x `mod` d, x `div` d)", Proved),
        ("Int -> (Int, Int, Int)", "t = (t `div` 3600, t `mod` 3600 `div` 60, t `mod` 60)", Proved),
        (
            "Word16 -> (Word16, Word16, Word16)",
            "t = (t `mod` 10, t `div` 10 `mod` 10, t `div` 100)",
            Proved,
        ),
        (
            "Int -> (Int, Int)",
            "t = (t `mod` 10, t `div` 10 `mod` 10)",
            Assuming(|it| (0..100).contains(&it[0])),
        ),
        ("Int -> (Int, Int)", "t = (t `mod` 10, t `quot` 10)", Assuming(|it| it[0] >= 0)),
        ("Int -> Int", "x | x `mod` 3 == 1 = x `div` 3", Proved),
        (
            "Int -> Int -> (Int, Int)",
            "n x = (shiftR x n, x .&. (bit n - 1))",
            Assuming(|it| it[0] < 15),
        ),
        ("(Word8, Word8) -> Word16", "(a, b) = 256 * fromIntegral a + fromIntegral b", Proved),
        (
            "(Int, Int, Int) -> Int",
            "(s, m, h) = (h * 30 + m) * 20 + s",
            Assuming(|it| (0..20).contains(&it[0])),
        ),
        (
            "(Char, Int) -> Int",
            "(c, n) = 10 * n + ord c - 48",
            Assuming(|it| (48..58).contains(&it[0]) && it[1].abs() < 3000),
        ),
        (
            "(Int, Int) -> Int",
            "(m, y) = y * 12 + (m - 1)",
            Assuming(|it| (1..=12).contains(&it[0])),
        ),
        (
            "Int -> (Int, Int) -> Int",
            "d (r, q) = q * d + r",
            Assuming(|it| (0..it[0]).contains(&it[1])),
        ),
        ("Int -> Int", "x = x `div` 2", Refused),
        ("Int -> (Int, Int)", "x = (x `div` 10, x `mod` 9)", Refused),
    ]);
}

#[test]
fn tables_and_cases() {
    check_all(&[
        (BYTES, "x = x * (2 * x + 1)", Proved),
        ("Word8 -> Char", "x = \"qwertyuiop\" !! fromIntegral x", Total),
        ("Int -> Char", "x = \"zyx0123\" !! x", Total),
        (
            "Word8 -> (Char, Char)",
            "x = (intToDigit (n `div` 16), intToDigit (n `mod` 16)) where n = fromIntegral x",
            Total,
        ),
        ("(Ordering, Bool) -> Int", "(o, b) = 2 * fromEnum o + fromEnum b", Total),
        (
            "(Bool, Int) -> Int",
            "(s, x) = div x n * 5 + c + mod x n where (n, c) = if s then (3, 0) else (2, 3)",
            Assuming(|it| it[0].abs() < 6000),
        ),
        ("Int -> Int", "x | x >= 0 && x < 5000 = x + (if x < 100 then 1000 else 2000)", Total),
        (BYTES, "x = x * x", Refused),
        (
            "(Bool, Int) -> Int",
            "(s, x) = div x n * 5 + c + mod x n where (n, c) = if s then (3, 0) else (2, 2)",
            Refused,
        ),
    ]);
}
