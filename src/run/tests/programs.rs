//! Runs every case in `tests/programs` and `examples` on every engine, in both directions.
//!
//! `PROGRAM=lists cargo test --lib programs` takes only the files whose paths have that text.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::directive::{Directive, Expected};
use super::*;
use crate::interpret::core::Limits;
use crate::interpret::source::{Budget, Stop, evaluate};
use crate::ir::core::Cause;
use crate::support::source::SourceFile;
use crate::transform::{thread_all, to_loops};

const LIMITS: Limits = Limits { steps: 10_000_000, words: 1_000_000 };

#[test]
fn test_programs_do_as_their_cases_say() {
    check_folder("tests/programs");
}

#[test]
fn examples_do_as_their_cases_say() {
    check_folder("examples");
}

fn check_folder(folder: &str) {
    check_each_file(folder, check_file);
}

/// `check` gives its complaints about a program.
pub(crate) fn check_each_file(folder: &str, check: fn(&Path) -> Vec<String>) {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "hs"));
    assert!(!paths.is_empty(), "{folder} has no programs");
    let wanted = std::env::var("PROGRAM").unwrap_or_default();
    paths.retain(|path| path.to_string_lossy().contains(&wanted));
    paths.sort();
    let complaints: Vec<_> = paths.par_iter().flat_map(|path| check(path)).collect();
    assert!(complaints.is_empty(), "{} went wrong:\n{}", complaints.len(), complaints.join("\n"));
}

fn check_file(path: &Path) -> Vec<String> {
    let name = path.file_name().unwrap().to_string_lossy();
    let file = SourceFile::new(name.clone(), std::fs::read_to_string(path).unwrap());
    let source = match elaborate(file.text()) {
        Ok(source) => source,
        Err(errors) => return vec![file.render(&errors, false)],
    };
    let (mut complaints, mut cases, mut linked) = (vec![], 0, Linked::default());
    for (number, line) in (1..).zip(file.text().lines()) {
        let Some(directive) = Directive::parse(line) else { continue };
        cases += 1;
        for &target in directive.targets {
            let check = || check_case(&source, &directive, target, &mut linked);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(check));
            if let Err(complaint) = outcome.unwrap_or_else(|_| Err("a panic".into())) {
                let function = directive.function;
                complaints.push(format!("{name}:{number}: `{function}` on {target}: {complaint}"));
            }
        }
    }
    complaints.extend((cases == 0).then(|| format!("{name} has no cases")));
    complaints
}

/// Code is compiled once for all the cases that can share it.
type Linked = rustc_hash::FxHashMap<(String, Signature, Target), Vec<Executable>>;

fn check_case(
    source: &Elaborated,
    directive: &Directive,
    target: Target,
    linked: &mut Linked,
) -> Result<(), String> {
    let Directive { function, ref values, direction, expected, .. } = *directive;
    let prepared = Prepared::new(source, function, values, direction, target)
        .map_err(|errors| errors[0].message.clone())?;
    let show =
        |value: &Value| value.show(&source.program.types, prepared.signature.found(direction));
    // A run is confirmed by a run the other way, so each case covers both directions.
    let judge = |name: &str, engine: &dyn Engine, words_count: bool| match (
        engine.run(prepared.call(), Conditions::within(LIMITS)),
        expected,
    ) {
        (Ok(run), Expected::Value(text)) if show(&run.value) == text => Ok(()),
        (Err(Halt::Failed(failure)), Expected::Failure(words))
            if failure.cause != Cause::OutOfMemory
                && (!words_count || failure.diagnostic().message.contains(words)) =>
        {
            Ok(())
        }
        (Ok(run), _) => Err(format!("{name} gives {}", show(&run.value))),
        (Err(halt), _) => Err(format!("{name}: {}", halt.diagnostic().message)),
    };

    if let Expected::Value(text) = expected {
        let id = find_entry(source, function).unwrap();
        let mut budget = Budget { steps: LIMITS.steps, words: LIMITS.words as usize };
        match evaluate(&source.program, id, &prepared.values, target, &mut budget) {
            Ok(value) if show(&value) == text => {}
            Err(Stop::Unsupported(_)) => {}
            other => return Err(format!("as Haskell it gives {:?}", other.map(|it| show(&it)))),
        }
    }

    let looped = to_loops(prepared.core.clone());
    for (name, core) in [
        ("the checked program", &prepared.core),
        ("the threaded program", &thread_all(prepared.core.clone())),
        ("the transformed program", &looped),
        ("the transformed and threaded program", &thread_all(looped.clone())),
    ] {
        judge(name, &Interpreted { core, strict: true }, std::ptr::eq(core, &prepared.core))?;
    }

    let key = (function.to_owned(), prepared.signature.clone(), target);
    if !linked.contains_key(&key) {
        let both = Strategy::ALL.map(|strategy| prepared.link(strategy)).into_iter();
        linked.insert(key.clone(), both.collect::<Result<_, _>>().map_err(|error| error.message)?);
    }
    // Compiled code may notice the same failure at a later check, and so in other words.
    let mut executables = Strategy::ALL.iter().zip(&linked[&key]);
    executables
        .try_for_each(|(strategy, code)| judge(&format!("code by {strategy:?}"), code, false))
}
