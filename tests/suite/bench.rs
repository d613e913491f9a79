//! `revtail bench` as a user meets it.

use serde_json::{Value, json};

use crate::binary::{Finished, revtail};

const SOURCE: &str = "\
data Tree = Leaf | Node Tree Int Tree
mirror Leaf = Leaf
mirror (Node l x r) = Node (mirror r) x (mirror l)
snoc ([], x) = [x]
snoc (y : ys, x) = y : snoc (ys, x)
count :: Int -> Int -> Int
count 0 x = x
count n x = count (n - 1) (x + 2)
plus :: [Int] -> [Int] -> [Int]
plus [] [] = []
plus (k : ks) (x : xs) = x + k : plus ks xs
bits :: [Int] -> [Bool]
bits [] = []
bits (0 : xs) = False : bits xs
bits (1 : xs) = True : bits xs
untag :: [(Int, Int)] -> [Int]
untag [] = []
untag ((777, x) : xs) = x : untag xs
rare :: [Int] -> [Int]
rare (777 : xs) = 777 : xs
fold :: [Int] -> [Either Int Int]
fold [] = []
fold (x : xs) = (if x < 50 then Left x else Right (7 - x)) : fold xs
first (x, y) = x
";

fn bench(arguments: &[&str]) -> Finished {
    let file = tempfile::Builder::new().prefix("a<&>b").suffix(".hs").tempfile().unwrap();
    std::fs::write(&file, SOURCE).unwrap();
    revtail(["bench", file.path().to_str().unwrap()].iter().chain(arguments))
}

fn report(arguments: &[&str]) -> Value {
    serde_json::from_str(&bench(&[arguments, &["--json"]].concat()).succeeds()).unwrap()
}

#[test]
fn the_figures_are_those_of_run() {
    let arguments = ["snoc", "--input", "([1..{n}],0)", "--sizes", "20,5,20", "--target", "bob"];
    let report = report(&arguments);
    let runs = report["runs"].as_array().unwrap();
    assert_eq!(runs.len(), 4);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, SOURCE).unwrap();
    for run in runs {
        let (input, by) = (format!("([1..{}],0)", run["size"]), run["strategy"].as_str().unwrap());
        let path = file.path().to_str().unwrap();
        let alone =
            revtail(["run", path, "snoc", &input, "--json", "--target=bob", "--strategy", by]);
        let alone: Value = serde_json::from_str(&alone.succeeds()).unwrap();
        for figure in ["steps", "stack_words", "heap_words", "code_words", "confirmed"] {
            assert_eq!(run[figure], alone[figure], "{figure}");
        }
    }
    let steps = |index: usize| runs[index]["steps"].as_f64().unwrap();
    assert_eq!(report["per_element"]["loop"]["steps"], (steps(2) - steps(0)) / 15.0);
    let csv = bench(&[&arguments[..], &["--format", "csv"]].concat()).succeeds();
    let line = csv.lines().nth(4).unwrap();
    assert!(line.starts_with(&format!("snoc,bob,20,recursion,{},", steps(3))), "{csv}");
}

#[test]
fn the_table_says_who_wins() {
    let table = bench(&["mirror"]).succeeds();
    assert!(table.contains("On memory, the loop wins.") && table.contains("an element"), "{table}");
}

#[test]
fn one_size_gives_an_average_and_says_so() {
    assert!(bench(&["snoc", "--sizes", "50"]).succeeds().contains("includes the fixed cost"));
    assert!(bench(&["snoc", "--sizes", "0,50"]).succeeds().contains("slope from n = 0 to 50"));
}

#[test]
fn values_are_found_inside_the_domain() {
    for (function, how) in [
        ("mirror", "the input has n elements;"),
        ("count", "each Int of the input is n"),
        ("plus", "the input and each read-only argument have size n"),
        ("bits", "numbers are 0 or 1"),
        ("untag", "the result has n elements"),
    ] {
        for direction in [&[][..], &["--backward"]] {
            let report = report(&[&[function, "--sizes", "50,100"], direction].concat());
            assert!(report["inputs"].as_str().unwrap().contains(how), "{report}");
            assert!(
                report["per_element"]["recursion"]["steps"].as_f64().unwrap() > 1.0,
                "{report}"
            );
        }
    }
    assert!(revtail(["bench", "examples/wavelet.hs", "analyse"]).succeeds().contains("1024"));
    assert!(bench(&["rare"]).fails_with(3).contains("give a template"));
}

#[test]
fn a_seed_settles_the_values() {
    let runs = |seed| report(&["fold", "--seed", seed])["runs"].clone();
    assert_eq!(runs("1"), runs("1"));
    assert_ne!(runs("1"), runs("2"));
}

#[test]
fn a_size_past_a_limit_spoils_no_other() {
    let finished = bench(&["snoc", "--max-steps", "5000", "--json"]);
    let report: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert_eq!(report["per_element"]["sizes"], json!([10, 100]));
    assert_eq!(report["runs"][4]["error"], "over the limit of steps");
    assert!(finished.status == Some(3) && finished.stderr.contains("at n = 1000"));
}

#[test]
fn a_plot_keeps_paths_as_text() {
    let svg = bench(&["snoc", "--sizes", "0,10,1000", "--plot", "-"]).succeeds();
    assert!(svg.contains("a&lt;&amp;&gt;b") && svg.ends_with("</svg>\n"), "{svg}");
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
}

#[test]
fn mistakes_are_refused() {
    assert!(bench(&["first"]).fails_with(1).contains("`y`"));
    assert!(bench(&["snoc", "--input", "{n}"]).fails_with(1).contains("is expected here"));
    assert!(bench(&["count", "--target=bob", "--sizes=40000"]).fails_with(1).contains("32767"));
    assert!(bench(&["count", "--input", "{n}"]).fails_with(2).contains("takes 2 values"));
    assert!(bench(&["snoc", "--input", "([],0)"]).fails_with(2).contains("{n}"));
    assert!(bench(&["snoc", "--sizes", "1e8"]).fails_with(2).contains("limit"));
}
