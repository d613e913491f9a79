//! A panel is given an engine of another function, and must notice.

use revtail_isa::Target;
use revtail_simulator::Direction;

use crate::front::{Elaborated, elaborate};
use crate::run::{Call, Signature, Strategy, find_entry};
use crate::tools::verify::*;

const SOURCE: &str = "
same :: [Int] -> [Int]
same [] = []
same (x : xs) = x : same xs
bent :: [Int] -> [Int]
bent [] = []
bent (x : xs) = (if x > 9 then x `xor` 1 else x) : bent xs
short :: [Int] -> [Int]
short [] = []
short [x] = [x]
half :: Int -> Int
half x | x >= 0 = x
whole :: Int -> Int
whole x = x
count :: (Int, Int) -> (Int, Int)
count (n, 0) = go (n, 0)
  where go (0, m) = (0, m)
        go (n, m) = go (n - 1, m + 1)
";

fn panel<'a>(source: &'a Elaborated, name: &str, target: Target) -> Panel<'a> {
    let function = find_entry(source, name).unwrap();
    let signature = Signature::new(&source.program.functions[function], &[]);
    Panel::new(&source.program, function, signature, target).unwrap()
}

fn test(panel: &Panel) -> Report {
    panel.test(Plan { cases: 60, ..Plan::default() }, &|| {})
}

/// The witness that is blamed, and the case as it is printed.
fn blamed(panel: &Panel) -> (Witness, String) {
    let found = test(panel).disagreement.expect("the engines differ");
    let again = panel.test_one(Call::new(&found.values, found.direction), Plan::default().limits);
    assert_eq!(again.disagreement.as_ref(), Some(&found));
    let given = panel.signature.found(found.direction.reversed());
    (found.witness, found.values[0].show(&panel.program.types, given))
}

#[test]
fn engines_that_agree_are_counted() {
    let source = elaborate(SOURCE).unwrap();
    for target in [Target::Pisa, Target::Bob] {
        let all = Tally { inside: 60, ..Tally::default() };
        let report = test(&panel(&source, "bent", target));
        assert_eq!(report, Report { forward: all, backward: all, ..Report::default() });
        let Report { forward, disagreement, .. } = test(&panel(&source, "half", target));
        assert_eq!((forward.cases(), disagreement), (60, None));
        assert!(forward.inside > 0 && forward.outside > 0);
    }
}

#[test]
fn a_long_run_is_neither_a_pass_nor_a_failure() {
    let source = elaborate(SOURCE).unwrap();
    let panel = panel(&source, "count", Target::Pisa);
    let mut values = panel.test_values("(-1,0)");
    let report = panel.test_one(Call::new(&values, Direction::Forward), Plan::default().limits);
    assert_eq!(report.forward, Tally { over_budget: 1, ..Tally::default() });
    values = panel.test_values("(9,0)");
    let report = panel.test_one(Call::new(&values, Direction::Forward), Plan::default().limits);
    assert_eq!(report.forward, Tally { inside: 1, ..Tally::default() });
}

#[test]
fn wrong_code_is_found_and_its_case_shrunk() {
    let source = elaborate(SOURCE).unwrap();
    for target in [Target::Pisa, Target::Bob] {
        for (index, strategy) in Strategy::ALL.into_iter().enumerate() {
            let mut same = panel(&source, "same", target);
            same.compiled[index] = panel(&source, "bent", target).compiled.remove(index);
            assert_eq!(blamed(&same), (Witness::Compiled(strategy), "[10]".into()));
        }
    }
}

#[test]
fn a_domain_that_is_too_small_or_too_large_is_found() {
    let source = elaborate(SOURCE).unwrap();
    let mut same = panel(&source, "same", Target::Pisa);
    same.transformed = panel(&source, "short", Target::Pisa).transformed;
    assert_eq!(blamed(&same), (Witness::Transformed, "[0,0]".into()));
    let mut half = panel(&source, "half", Target::Pisa);
    half.compiled = panel(&source, "whole", Target::Pisa).compiled;
    assert_eq!(blamed(&half), (Witness::Compiled(Strategy::Loop), "-1".into()));
}

#[test]
fn a_mistake_that_all_engines_share_is_found() {
    let source = elaborate(SOURCE).unwrap();
    for (other, case) in [("bent", "[10]"), ("short", "[0,0]")] {
        let function = find_entry(&source, "same").unwrap();
        let wrong = Panel { function, ..panel(&source, other, Target::Pisa) };
        assert_eq!(blamed(&wrong), (Witness::Haskell, case.into()));
    }
}

impl Panel<'_> {
    fn test_values(&self, text: &str) -> Vec<crate::ir::value::Value> {
        let types = &self.signature.parameters;
        let mut reader =
            crate::ir::value::ValueReader::new(&self.program.types, types, self.target);
        vec![reader.read(text, &types[0]).unwrap()]
    }
}
