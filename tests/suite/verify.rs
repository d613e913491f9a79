//! `revtail verify` as a user meets it.

use crate::binary::{Finished, revtail};

const SOURCE: &str = "\
swap (a, b) = (b, a)
wide x = x + 100000
rare (123, 456, x) = x
first (x, y) = x
";

fn verify(arguments: &[&str]) -> Finished {
    let file = tempfile::Builder::new().suffix(".hs").tempfile().unwrap();
    std::fs::write(&file, SOURCE).unwrap();
    revtail(["verify", file.path().to_str().unwrap()].iter().chain(arguments))
}

#[test]
fn every_entry_point_is_reported_on() {
    let finished = verify(&["--cases", "30"]);
    assert!(finished.stderr.contains("almost no inputs were inside the domain of `rare`"));
    assert!(finished.stderr.contains("`first` is not tested"));
    assert_eq!(finished.stderr.matches("warning").count(), 2);
    insta::assert_snapshot!(finished.succeeds());
}

#[test]
fn json_has_the_counts_and_the_machines_that_were_skipped() {
    let text = verify(&["wide", "--cases", "5", "--json"]).succeeds();
    let report: serde_json::Value = serde_json::from_str(&text).unwrap();
    let machines = &report["functions"][0]["machines"];
    assert_eq!(
        (&report["agreed"], &machines["pisa"]["forward"]["inside"]),
        (&true.into(), &5.into())
    );
    assert!(machines["bob"]["skipped"].as_str().unwrap().contains("100000 does not fit"));
}

#[test]
fn given_values_are_the_only_case() {
    let text = verify(&["rare", "-7", "--backward"]).succeeds();
    assert_eq!(text.matches("1 of 1 values had an input").count(), 2, "{text}");
}

#[test]
fn a_budget_that_is_too_small_passes_nothing() {
    let finished = verify(&["swap", "--cases", "4", "--max-steps", "0"]);
    assert!(finished.stderr.contains("raise the budget"));
    assert!(finished.succeeds().contains("0 of 4 values had an input; 8 over budget"));
}

#[test]
fn what_cannot_be_tested_is_refused() {
    assert!(verify(&["first"]).fails_with(1).contains("`y`"));
    assert!(verify(&["wide", "--target", "bob"]).fails_with(1).contains("does not fit"));
    verify(&["--cases", "0"]).fails_with(2);
    verify(&["--backward"]).fails_with(2);
}

#[test]
fn a_valid_input_that_a_check_stops_is_counted_apart_and_shown() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("overlap.hs");
    std::fs::write(&path, "f :: Maybe Int -> Int\nf Nothing = 0\nf (Just n) = n\n").unwrap();
    let verify = |more: &[&str]| {
        revtail([&["verify", path.to_str().unwrap(), "--target=pisa"], more].concat()).succeeds()
    };
    let text = verify(&[]);
    assert!(text.contains("a run-time check stopped") && text.contains("'Just 0'"), "{text}");
    let report: serde_json::Value = serde_json::from_str(&verify(&["--json"])).unwrap();
    let forward = &report["functions"][0]["machines"]["pisa"]["forward"];
    assert!(forward["outside"] == 0 && forward["stopped_by_check"] != 0, "{forward}");
}
