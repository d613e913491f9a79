//! Tests of the whole front end, from text to a program or to its errors.
//!
//! Each file in `programs/` holds small programs, each under a line `== title`. GHC is asked
//! about every one of them: it must refuse `mistakes`, and take all the others.

mod evaluation;
mod fuzz;
mod ghc;
mod limits;
mod shape;

use revtail_isa::Target;

use super::{Elaborated, elaborate};
use crate::interpret::source::{Budget, Stop, evaluate};
use crate::ir::program::FunctionId;
use crate::ir::value::ValueReader;
use crate::support::source::{SourceFile, Syntax};

const MANUAL: &str = include_str!("../../../docs/language.md");
const ACCEPTED: &str = concat!(
    include_str!("programs/accepted.txt"),
    include_str!("programs/syntax.txt"),
    include_str!("programs/overloading.txt"),
    include_str!("programs/functions.txt")
);
const SUBSET: &str = include_str!("programs/subset.txt");
const MISTAKES: &str = include_str!("programs/mistakes.txt");

/// Each title with its text.
fn programs(file: &str) -> impl Iterator<Item = (&str, &str)> {
    file["== ".len()..].split("\n== ").map(|it| it.split_once('\n').expect("a title has a program"))
}

/// The manual's last program, which gives GHC the target's word.
fn word_width_recipe() -> String {
    let (_, last) = MANUAL.rsplit_once("```haskell\n").expect("the manual has programs");
    format!("== the manual's `type Int`\n{}", last.split("```").next().unwrap_or(last))
}

/// What follows `-- name: ` on each line that starts so.
fn directives<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    text.lines()
        .filter_map(move |line| line.strip_prefix("-- ")?.strip_prefix(name)?.strip_prefix(": "))
}

/// Each call, as in `f ; 1 ; [2]`, with its result.
fn cases(text: &str) -> impl Iterator<Item = (&str, &str)> {
    directives(text, "case").map(|case| case.split_once(" ==> ").expect("a case has a result"))
}

fn outcome(text: &str) -> Result<Elaborated, String> {
    elaborate(text).map_err(|errors| SourceFile::new("test.hs", text).render(&errors, false))
}

fn accept(text: &str) -> Elaborated {
    outcome(text).unwrap_or_else(|errors| panic!("{errors}"))
}

impl Elaborated {
    fn named(&self, name: &str) -> FunctionId {
        self.declarations.iter().find(|it| it.name == name).expect("it is declared").functions[0]
    }

    fn run_within(&self, call: &str, target: Target, mut budget: Budget) -> Result<String, Stop> {
        let mut words = call.split(" ; ");
        let id = self.named(words.next().expect("a call starts with a name"));
        let (function, types) = (&self.program.functions[id], &self.program.types);
        let signature = function.parameters.iter().chain([&function.result]);
        let mut reader = ValueReader::new(types, signature, target);
        let read = |(word, of)| reader.read(word, of).expect("the argument has its type");
        let arguments: Vec<_> = words.zip(&function.parameters).map(read).collect();
        let result = evaluate(&self.program, id, &arguments, target, &mut budget)?;
        Ok(result.show(types, &function.result.instantiate(&reader.type_arguments())))
    }

    fn run(&self, call: &str) -> Result<String, Stop> {
        self.run_within(call, Target::Pisa, Budget { steps: 10_000_000, words: 10_000_000 })
    }
}

#[test]
fn accepted_programs_have_their_types_and_results() {
    let mut faults = Vec::new();
    for (title, text) in [ACCEPTED, &word_width_recipe()].into_iter().flat_map(programs) {
        let elaborated = match outcome(text) {
            Ok(elaborated) => elaborated,
            Err(errors) => {
                faults.push(format!("{title}:\n{errors}"));
                continue;
            }
        };
        let declared = elaborated.declarations.iter();
        let types: Vec<_> = declared.map(|it| format!("{} :: {}", it.name, it.type_text)).collect();
        for missing in directives(text, "type").filter(|it| !types.iter().any(|found| found == it))
        {
            faults.push(format!("{title}: `{missing}` is not among {types:?}"));
        }
        for (call, expected) in cases(text) {
            let found = elaborated.run(call);
            if found.as_deref() != Ok(expected) {
                faults.push(format!("{title}: `{call}` gives {found:?}, not {expected}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn refusals(file: &str) -> String {
    let show = |(title, text)| {
        let errors = outcome(text).err().unwrap_or_else(|| panic!("`{title}` is accepted"));
        format!("== {title}\n{}\n\n{}\n\n", text.trim_end(), errors.trim_end())
    };
    programs(file).map(show).collect()
}

#[test]
fn haskell_outside_the_subset_is_named() {
    insta::assert_snapshot!("subset", refusals(SUBSET));
}

#[test]
fn mistakes_are_explained() {
    insta::assert_snapshot!("mistakes", refusals(MISTAKES));
}

#[test]
fn literate_files_are_read_in_both_styles() {
    for text in
        [&b"Caf\xE9.\n\n> f x = x\n>   + 1\n"[..], b"f\n\\begin{code}\nf x = x + 1\n\\end{code}\ng"]
    {
        let file = SourceFile::decode("f.lhs", text, Syntax::Haskell).unwrap();
        assert_eq!(accept(file.text()).run("f ; 1").as_deref(), Ok("2"));
    }
}

#[test]
fn the_manual_opens_with_a_valid_program() {
    let (_, rest) = MANUAL.split_once("```haskell\n").unwrap();
    let elaborated = accept(rest.split_once("```").unwrap().0);
    assert_eq!(elaborated.run("encode ; 10 ; [1,2]").as_deref(), Ok("[9,8]"));
}
