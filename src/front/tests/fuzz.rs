//! Mutates the test programs. Each mutant gives a sound program, or errors that point into its text.

use fastrand::Rng;
use revtail_isa::Target;

use super::{ACCEPTED, MISTAKES, SUBSET, elaborate, programs};
use crate::interpret::source::{Budget, evaluate};
use crate::ir::program::ExpressionKind;
use crate::ir::value::Generator;
use crate::support::source::SourceFile;

const PIECES: [&str; 36] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ";",
    ",",
    "`",
    "'",
    "\"",
    "\\",
    "\n",
    "\n  ",
    "\t",
    "{-",
    "--",
    "=",
    "|",
    "->",
    "::",
    "@",
    "-",
    " . ",
    " $ ",
    " where ",
    " let ",
    " in ",
    " of ",
    " invert ",
    "_",
    "M.",
    "é",
    "’",
    "\0",
    "99999999999999999999",
];

fn words(text: &str) -> Vec<&str> {
    text.split_inclusive([' ', '\n', '(', ')', ',']).collect()
}

fn mutant(text: &str, random: &mut Rng) -> String {
    let code: Vec<_> = text.lines().filter(|line| !line.starts_with("-- ")).collect();
    let code = code.join("\n") + "\n";
    let mut words = words(&code);
    for _ in 0..random.usize(1..=2) {
        let [here, there] = [(); 2].map(|()| random.usize(..words.len()));
        match random.u8(..6) {
            0 => words[here] = "",
            1 => words.swap(here, there),
            2 => words[here] = words[there],
            3 => words.insert(here, words[there]),
            4 => words.insert(here, " invert "),
            _ => words.insert(here, PIECES[random.usize(..PIECES.len())]),
        }
    }
    words.concat()
}

/// Whether it is accepted.
fn try_text(text: &str) -> bool {
    let program = match elaborate(text) {
        Ok(elaborated) => elaborated.program,
        Err(errors) => {
            assert!(!errors.is_empty() && errors.iter().all(|error| !error.labels.is_empty()));
            for (span, _) in errors.iter().flat_map(|error| &error.labels) {
                assert!(text.get(span.start as usize..span.end as usize).is_some());
            }
            assert!(SourceFile::new("mutant.hs", text).render(&errors, false).contains("error"));
            return false;
        }
    };
    for (id, function) in &program.functions {
        function.each_expression(&mut |expression| match &expression.kind {
            ExpressionKind::Call { function, arguments, .. } => {
                assert_eq!(arguments.len(), program.functions[*function].parameters.len());
            }
            ExpressionKind::Construct(id, fields) => {
                assert_eq!(fields.len(), program.types.arity(*id))
            }
            _ => {}
        });
        // The evaluator panics on a variable that is used outside its scope.
        if let Some(generator) = Generator::new(&program.types, &function.parameters, Target::Pisa)
        {
            generator.enumerate(|values| {
                let mut budget = Budget { steps: 500, words: 10_000 };
                std::ops::ControlFlow::Break(evaluate(
                    &program,
                    id,
                    &values,
                    Target::Pisa,
                    &mut budget,
                ))
            });
        }
    }
    true
}

#[test]
fn mutants_never_panic() {
    let rounds = std::env::var("REVTAIL_FUZZ_ROUNDS").map_or(20, |it| it.parse().unwrap());
    let mut random = Rng::with_seed(1);
    let mut accepted = 0;
    for (_, text) in [ACCEPTED, ACCEPTED, SUBSET, MISTAKES].into_iter().flat_map(programs) {
        for _ in 0..rounds {
            let mutant = mutant(text, &mut random);
            let outcome = std::panic::catch_unwind(|| try_text(&mutant));
            accepted +=
                usize::from(outcome.unwrap_or_else(|_| panic!("on this mutant:\n{mutant}")));
        }
    }
    assert!(accepted > rounds, "only {accepted} mutants reach the later stages");
}
