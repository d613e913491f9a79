//! `transform` and `invert`: what they print, and what GHC makes of it.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::binary::revtail;

fn printed(arguments: &str) -> String {
    revtail(arguments.split(' ')).succeeds()
}

#[test]
fn linear_recursion_becomes_two_loops() {
    insta::assert_snapshot!(printed("transform tests/programs/lists.hs snoc"));
}

#[test]
fn the_cps_stage_has_no_inverse() {
    insta::assert_snapshot!(printed("transform tests/programs/lists.hs snoc --stage cps"));
}

#[test]
fn other_recursion_has_eval_and_apply() {
    insta::assert_snapshot!(printed("transform tests/programs/trees.hs mirror"));
}

#[test]
fn whole_files_are_printed() {
    for name in ["integers", "guards", "read_only", "printing"] {
        for command in ["transform", "invert"] {
            let text = printed(&format!("{command} tests/programs/{name}.hs"));
            insta::assert_snapshot!(format!("{command}_{name}"), text);
        }
    }
}

#[test]
fn what_is_not_invertible_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pairs.hs");
    fs::write(&path, "first (x, y) = x\n").unwrap();
    let file = path.to_str().unwrap();
    for command in ["transform", "invert"] {
        for arguments in [&[command, file, "first"][..], &[command, file]] {
            assert!(revtail(arguments).fails_with(1).contains("pairs.hs:1"));
        }
    }
}

/// A `-- case:` or `-- fails backward:` line. Those that need 32-bit words are not for GHC.
struct Case<'a> {
    function: &'a str,
    arguments: Vec<&'a str>,
    /// None if the last argument is no result of the function.
    result: Option<&'a str>,
}

fn cases(source: &str) -> impl Iterator<Item = Case<'_>> {
    source.lines().filter_map(|line| {
        let (kind, rest) = line.strip_prefix("-- ")?.split_once(": ")?;
        let (call, result) = rest.split_once(" ==> ").unwrap_or((rest, ""));
        let result = match kind {
            "case" => Some(result),
            "fails backward" => None,
            _ => return None,
        };
        let mut parts = call.split(" ; ");
        Some(Case { function: parts.next()?, arguments: parts.collect(), result })
    })
}

/// One session of GHCi, which prints a line for each question.
#[derive(Default)]
struct Session {
    script: String,
    /// What each question is about, and its right answer.
    wanted: Vec<(String, &'static str)>,
}

impl Session {
    fn load(&mut self, path: &Path) {
        writeln!(self.script, ":load {}", path.display()).unwrap();
    }

    /// That the call has this value, or else that it fails.
    fn ask(&mut self, about: &str, function: &str, arguments: &[&str], value: Option<&str>) {
        let call = arguments.iter().fold(function.to_owned(), |call, it| format!("{call} ({it})"));
        let test = match value {
            Some(value) => format!("{call} Prelude.== ({value})"),
            None => format!("Prelude.length (Prelude.show ({call})) Prelude.< 0"),
        };
        let handler = "\\(Control.Exception.SomeException _) -> Prelude.putStrLn \"fails\"";
        let number = self.wanted.len();
        writeln!(self.script, "Prelude.putStr \"\\n{number} \"").unwrap();
        writeln!(self.script, "Control.Exception.catch (Prelude.print ({test})) ({handler})")
            .unwrap();
        self.wanted
            .push((format!("{about}: {test}"), if value.is_some() { "True" } else { "fails" }));
    }
}

fn programs() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = ["examples", "tests/programs"].map(|it| root.join(it).read_dir().unwrap());
    let mut paths: Vec<_> = entries.into_iter().flatten().map(|it| it.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == "hs"));
    paths.sort();
    paths
}

#[test]
fn ghc_runs_the_programs_and_their_printed_forms() {
    let (folder, mut session) = (tempfile::tempdir().unwrap(), Session::default());
    for (number, path) in programs().iter().enumerate() {
        let (source, file) = (fs::read_to_string(path).unwrap(), path.to_str().unwrap());
        let is_code = |line: &&str| !line.starts_with("--");
        let uses_invert = source.lines().filter(is_code).any(|line| line.contains("invert "));
        let forms: [(&[&str], _, _); 4] = [
            (&[], !uses_invert, false),
            (&["transform", file, "--stage", "cps"], true, false),
            (&["transform", file], true, true),
            (&["invert", file], false, true),
        ];
        for (form, (command, forward, backward)) in
            forms.into_iter().enumerate().filter(|(_, it)| it.1 || it.2)
        {
            let text =
                if command.is_empty() { source.clone() } else { revtail(command).succeeds() };
            let copy = folder.path().join(format!("form{number}_{form}.hs"));
            fs::write(&copy, text).unwrap();
            session.load(&copy);
            let about = format!("{file} {:?}", command.first());
            for Case { function, arguments, result } in cases(&source) {
                if forward && result.is_some() {
                    session.ask(&about, function, &arguments, result);
                }
                let (last, known) = arguments.split_last().unwrap();
                if backward {
                    let given = [known, &[result.unwrap_or(last)]].concat();
                    session.ask(
                        &about,
                        &inverse_name(function, &source),
                        &given,
                        result.map(|_| *last),
                    );
                }
            }
        }
    }
    let script = folder.path().join("script");
    fs::write(&script, &session.script).unwrap();
    let mut ghc = Command::new("ghc");
    ghc.args(["--interactive", "-v0", "-w", "-ignore-dot-ghci"]).env("LC_ALL", "C.UTF-8");
    let Ok(output) = ghc.stdin(fs::File::open(script).unwrap()).output() else {
        return crate::skip::skipped("ghc is not installed");
    };
    let answers = String::from_utf8_lossy(&output.stdout);
    let is_wrong = |(number, (_, answer)): &(usize, &(String, &str))| {
        !answers.contains(&format!("\n{number} {answer}\n"))
    };
    let wrong: Vec<_> =
        session.wanted.iter().enumerate().filter(is_wrong).map(|(_, it)| &it.0).collect();
    assert!(session.wanted.len() > 100);
    assert!(wrong.is_empty(), "{wrong:#?}\n{}", String::from_utf8_lossy(&output.stderr));
}

/// Its name when a whole file is printed, where the inverses of other functions take names too.
fn inverse_name(function: &str, source: &str) -> String {
    let is_defined =
        |name: &str| source.lines().any(|line| line.split([' ', ',']).next() == Some(name));
    let mut name = format!("un{function}");
    while is_defined(&name) || name[2..] != *function && is_defined(&name[2..]) {
        name.push('\'');
    }
    name
}
