//! Source programs, and what their unoptimised flowcharts must be like.

use std::fmt::Write;
use std::path::Path;

use revtail_isa::Target;

use super::{Subject, flow};
use crate::codegen::lower::Options;
use crate::front::{Elaborated, elaborate};
use crate::invert::check;
use crate::ir::core::Cause;
use crate::ir::flowchart::OperationKind;
use crate::ir::value::{Value, ValueReader};
use crate::run::{Signature, Strategy, find_entry};
use crate::transform;

fn subject(source: &Elaborated, name: &str, target: Target, strategy: Strategy) -> Option<Subject> {
    let id = find_entry(source, name).ok()?;
    let core = check::entry_point(&source.program, id, target).ok()?;
    let core = if strategy == Strategy::Loop { transform::to_loops(core) } else { core };
    let Signature { parameters, result } = Signature::new(&source.program.functions[id], &[]);
    Some(Subject::new(transform::thread_all(core), &parameters, &result, Options::default()))
}

/// The function `f` of `source`, by loop.
fn lowered(source: &str, target: Target) -> Subject {
    subject(&elaborate(source).unwrap(), "f", target, Strategy::Loop).unwrap()
}

impl Subject {
    fn size(&self) -> usize {
        self.flowchart.procedures.values().map(|procedure| procedure.size()).sum()
    }

    fn causes(&self) -> Vec<Cause> {
        let blocks = self.flowchart.procedures.values().flat_map(|it| it.blocks.values());
        let causes = blocks.flat_map(|block| &block.body).filter_map(|step| match step.kind {
            OperationKind::Check { failure, .. } => Some(failure.cause),
            _ => None,
        });
        causes.collect()
    }

    fn read(&self, text: &str, backward: bool) -> Value {
        let of_type = self.program.source_type(&self.types_at_start(backward)[0]);
        let mut reader = ValueReader::new(&self.core.terms.types, [&of_type], self.target());
        reader.read(text, &of_type).unwrap()
    }

    fn steps(&self, text: &str) -> u64 {
        let values = [self.read(text, false)];
        assert!(self.compare(&values, false).is_some(), "{text} is outside the domain");
        self.run(&values, false).1
    }

    fn cause(&self, text: &str, backward: bool) -> Cause {
        self.run(&[self.read(text, backward)], backward).0.unwrap_err().cause
    }
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).fold(String::new(), |mut text, index| {
        writeln!(text, "{}", line(index)).unwrap();
        text
    })
}

#[test]
fn the_examples_run_as_the_core_says_on_any_value() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let mut results = 0;
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "hs") {
            continue;
        }
        let text = std::fs::read_to_string(path).unwrap();
        // Lowering takes only machine words. Sized integers have tests of their own, in `words`.
        if text.contains("import Data.Word") {
            continue;
        }
        let source = elaborate(&text).unwrap();
        for declaration in &source.declarations {
            for (target, strategy) in Target::ALL.into_iter().zip(Strategy::ALL) {
                let subject = subject(&source, &declaration.name, target, strategy);
                results += subject.map_or(0, |subject| subject.exercise(6));
            }
        }
    }
    assert!(results > 0);
}

#[test]
fn disjoint_and_exhaustive_rules_need_no_check() {
    let mirror = "data T = L | N T Int T\nf L = L\nf (N l x r) = N (f r) x (f l)";
    let uncons = "f [] = Nothing\nf (x : xs) = Just (xs, x)";
    let swap = "f (a, b) = (b, a)";
    for target in Target::ALL {
        for source in [mirror, uncons, swap] {
            assert_eq!(lowered(source, target).causes(), [], "{source}");
        }
    }
}

#[test]
fn a_wide_choice_takes_logarithmic_time_and_linear_space() {
    let constructors = |count: usize| {
        let data = lines(count, |index| format!("  | C{index} Int"));
        let rules = lines(count, |index| format!("f (C{index} x) = C{} x", (index + 1) % count));
        (format!("data T = E\n{data}{rules}"), format!("C{} 0", count - 1))
    };
    let literals = |count: usize| {
        let rules = lines(count, |index| format!("f {} = {}", 3 * index, 5 * (count - index)));
        (rules, (3 * (count - 1)).to_string())
    };
    for target in Target::ALL {
        for make in [&constructors as &dyn Fn(_) -> _, &literals] {
            let [small, large] = [32, 512].map(|count| {
                let (source, last) = make(count);
                let subject = lowered(&source, target);
                (subject.steps(&last), subject.size())
            });
            assert!(large.0 <= small.0 + 10 && large.1 <= 17 * small.1, "{small:?} {large:?}");
        }
    }
}

#[test]
fn helpers_that_share_or_nest_take_linear_space() {
    let calls = |n: usize| format!("h{} x = h{n} (x + 1) * h{n} (x - 1)", n + 1);
    let choices =
        |n: usize| format!("h{} x = if h{n} x > 0 then h{n} (x - 1) else 2 * h{n} x", n + 1);
    for helper in [&calls as &dyn Fn(usize) -> _, &choices] {
        let [small, large] = [20, 40].map(|depth| {
            let helpers = lines(depth, helper);
            let source = format!("h0 x = x * x\n{helpers}f (a, b) = (a, b + h{depth} a)");
            lowered(&source, Target::Pisa).size()
        });
        assert!(large <= 3 * small, "{small} {large}");
    }
}

#[test]
fn choices_that_each_read_the_one_before_take_linear_time() {
    let in_condition = "g k c = if c .&. 1 == 1 then shiftR c 1 `xor` k else shiftR c 1";
    let in_arms = "g k c = if k > 5 then c * 3 else div c k";
    let tested_only = "g k c = if c > k then 1 else k + 4";
    for round in [in_condition, in_arms, tested_only] {
        let [few, many] = [10, 30].map(|count| {
            let rounds = format!("{}x{}", "g k (".repeat(count), ")".repeat(count));
            let source = format!("{round}\nf (k, x, y) = (k, x, y + {rounds})");
            lowered(&source, Target::Pisa).steps("(3,77,0)")
        });
        assert!(many <= 4 * few, "{round}: {few} {many}");
    }
}

#[test]
fn a_check_gives_its_cause() {
    let cases = [
        ("f (x : xs) = (x, xs)", "[]", false, Cause::NoClause),
        ("f x = [x]", "[]", true, Cause::NoBranch),
        ("f x = (x, x)", "(1,2)", true, Cause::UnequalCopies),
        ("f :: [Int] -> ([Int], [Int])\nf x = (x, x)", "([1],[])", true, Cause::UnequalCopies),
        ("f (x, y) = (x, y + div 1 x)", "(0,0)", true, Cause::DivisionByZero),
        ("f (x, y) = (x, y + shiftL 1 x)", "(-1,0)", false, Cause::NegativeShift),
        ("f x | x > 0 = Left x | otherwise = Right x", "Right 1", true, Cause::NotChosen),
        ("f x | x > 0 = Left x | otherwise = Right x", "Left 0", true, Cause::NotChosen),
    ];
    for target in Target::ALL {
        for (source, value, backward, cause) in cases {
            assert_eq!(lowered(source, target).cause(value, backward), cause, "{source}");
        }
        let overlapping = lowered("f 0 = 1\nf n = n", target).cause("1", false);
        assert!(matches!(overlapping, Cause::Overlap { .. }));
    }
}

#[test]
fn a_counter_never_wraps() {
    for (target, largest) in [(Target::Pisa, -1), (Target::Bob, i16::MAX.into())] {
        let subject = lowered("data N = Z | S N\nf n = S n", target);
        let mut machine = flow::Interpreter::new(&subject.flowchart);
        assert_eq!(machine.forward(&[largest - 1]), Ok(vec![largest]));
        let stop = machine.forward(&[largest]).unwrap_err();
        assert!(matches!(stop, flow::Stop::Failed(it) if it.cause == Cause::OutOfMemory));
    }
}
