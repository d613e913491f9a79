//! Asks GHC about the test programs, in one interactive session for each file of them.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use super::{ACCEPTED, MISTAKES, SUBSET, cases, directives, programs, word_width_recipe};

/// The programs on which GHC should agree with us.
fn comparable(file: &str) -> impl Iterator<Item = (&str, &str)> {
    programs(file).filter(|(_, text)| directives(text, "ghc").next().is_none())
}

/// For each program, whether it loads and what its cases print. Absent without GHC.
fn ask(file: &str) -> Option<Vec<(bool, Vec<String>)>> {
    let folder = tempfile::tempdir().unwrap();
    let mut script = String::from(":set prompt \"\"\n");
    for (number, (_, text)) in comparable(file).enumerate() {
        fs::write(folder.path().join(format!("P{number}.hs")), text).unwrap();
        writeln!(script, "System.IO.putStrLn \"==\"\n:load P{number}.hs").unwrap();
        for (call, _) in cases(text) {
            writeln!(script, "({})", call.replace(" ; ", ") (")).unwrap();
        }
    }
    let path = folder.path().join("script");
    fs::write(&path, script).unwrap();
    let mut command = Command::new("ghc");
    command.args(["--interactive", "-ignore-dot-ghci", "-w"]).env("LC_ALL", "C.UTF-8");
    let Ok(output) = command.current_dir(&folder).stdin(fs::File::open(path).unwrap()).output()
    else {
        crate::skip::skipped("ghc is not installed");
        return None;
    };
    let answer = |part: &str| {
        let mut lines = part.lines().skip_while(|line| !line.starts_with("Ok, "));
        let loads = lines.next().is_some();
        (loads, lines.filter(|line| *line != "Leaving GHCi.").map(String::from).collect())
    };
    let printed = String::from_utf8_lossy(&output.stdout);
    let answers: Vec<_> = printed.split("==\n").skip(1).map(answer).collect();
    assert_eq!(answers.len(), comparable(file).count(), "{printed}");
    Some(answers)
}

fn agrees(file: &str, is_haskell: bool) {
    let Some(answers) = ask(file) else { return };
    let differs = |((title, text), (loads, results)): ((&str, &str), (bool, Vec<String>))| {
        let same = loads == is_haskell && cases(text).map(|case| case.1).eq(&results);
        (!same).then(|| format!("{title}: loads is {loads}, results are {results:?}"))
    };
    let faults: Vec<_> = comparable(file).zip(answers).filter_map(differs).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn what_we_accept_means_the_same() {
    agrees(&[ACCEPTED, &word_width_recipe()].concat(), true);
}

#[test]
fn what_we_call_outside_the_subset_is_haskell() {
    agrees(SUBSET, true);
}

#[test]
fn what_we_call_a_mistake_is_not_haskell() {
    agrees(MISTAKES, false);
}
