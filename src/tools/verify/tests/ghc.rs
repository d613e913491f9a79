//! GHC as the judge of generated programs and their printed forms.
//!
//! Every engine of ours shares one front end, so only GHC can show that it has misread a program.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::ENTRY;
use super::batch::Fault;
use super::trials::{LIMITS, Trial, inverse_name};
use crate::front::Elaborated;
use crate::interpret::source::{Budget, Stop, evaluate};
use crate::ir::core::Cause;
use crate::ir::program::{ExpressionKind, Type};
use crate::ir::value::{Node, Value};
use crate::print::haskell::Stage;
use crate::run::{Call, Conditions, Engine, Halt, Interpreted};
use crate::tools::verify::Panel;

/// Prints each of a list of strings on a line, or `fails`, or `hangs` after five seconds.
const ANSWER_EACH: &str = "Prelude.mapM_ (\\text -> Control.Exception.catch \
    (System.Timeout.timeout 5000000 (Control.Exception.evaluate (Prelude.length text)) \
        Prelude.>>= Prelude.putStrLn Prelude.. Prelude.maybe \"hangs\" (Prelude.const text)) \
    (\\(Control.Exception.SomeException _) -> Prelude.putStrLn \"fails\"))";
const FAILS: &str = "fails";
/// Printed before the replies for each module.
const DIVIDER: &str = "~~~ module ~~~";
/// What the generators may use, where the program does not define it.
const MODULES: [&str; 7] =
    ["Prelude", "Data.Bits", "Data.Char", "Data.Int", "Data.List", "Data.Maybe", "Data.Word"];
/// GHC's `Int` is wider than ours. With numbers no larger than this, arithmetic seldom wraps.
const SMALL: i32 = 200;

#[derive(Default)]
pub(super) struct Ghc {
    waiting: Vec<Module>,
    pub counts: Counts,
    pub is_absent: bool,
}

/// What GHC has agreed with.
#[derive(Debug, Default)]
pub(super) struct Counts {
    pub modules: u64,
    pub values: u64,
    pub failures: u64,
}

struct Module {
    seed: u64,
    /// The generated program, and after it any printed form that this is.
    shown: String,
    text: String,
    /// Expressions, each with what `show` must give.
    questions: Vec<(String, String)>,
}

/// The questions that a program's trials raise, for it and for its inverse.
pub(super) struct Questions {
    seed: u64,
    source: String,
    forward: Vec<(String, String)>,
    backward: Vec<(String, String)>,
}

impl Ghc {
    /// Has GHC run the trials on the source, unless that uses `invert`, which GHC lacks.
    pub fn ask_of_source(
        &mut self,
        seed: u64,
        (source, text): (&Elaborated, &str),
        panel: &Panel,
        trials: &[Trial],
    ) -> Questions {
        let (types, inverse) = (&panel.program.types, inverse_name(source));
        let typed = |text: String, of: &Type| format!("({text} :: {})", types.show_type(of));
        let (input_type, read_only_types) = panel.signature.parameters.split_last().unwrap();
        let result_type = &panel.signature.result;
        let (mut forward, mut backward) = (vec![], vec![]);
        let is_shown = panel.signature.parameters.iter().chain([result_type]).all(has_show);
        for Trial { values, direction, found } in trials.iter().filter(|_| is_shown) {
            let (given, read_only) = values.split_last().unwrap();
            let call = |name: &str, last: &Value, [from, to]: [&Type; 2]| {
                let arguments = read_only.iter().zip(read_only_types).chain([(last, from)]);
                let arguments = arguments.map(|(it, of)| typed(it.show(types, of), of));
                typed(format!("{name} {}", arguments.collect::<Vec<_>>().join(" ")), to)
            };
            let (input, result) = match (direction, found) {
                _ if !values.iter().chain(found).all(is_small) => continue,
                (Direction::Forward, Some(result)) => (given, result),
                (Direction::Backward, Some(input)) => (input, given),
                // Lazy evaluation may get past what stops a strict run.
                (Direction::Forward, None) => continue,
                (Direction::Backward, None) if fails_in_evaluating(panel, values) => continue,
                (Direction::Backward, None) => {
                    backward.push((call(&inverse, given, [result_type, input_type]), FAILS.into()));
                    continue;
                }
            };
            if is_independent_of_width(panel, read_only, input) {
                let (there, back) = ([input_type, result_type], [result_type, input_type]);
                forward.push((call(ENTRY, input, there), result.show(types, result_type)));
                backward.push((call(&inverse, result, back), input.show(types, input_type)));
            }
        }
        if !uses_invert(source) {
            let (shown, questions) = (text.into(), forward.clone());
            self.waiting.push(Module { seed, shown, text: with_imports(source, text), questions });
        }
        Questions { seed, source: text.into(), forward, backward }
    }

    pub fn ask_of_printed(&mut self, questions: &Questions, stage: Stage, text: &str) {
        let Questions { seed, source, forward, backward } = questions;
        let questions = match stage {
            Stage::Cps => forward.clone(),
            Stage::Tail => [&forward[..], backward].concat(),
            Stage::Inverse => backward.clone(),
        };
        let shown = format!("{source}\n{{- printed as {stage:?}:\n{text}-}}\n");
        self.waiting.push(Module { seed: *seed, shown, text: text.into(), questions });
    }

    /// Runs all that waits, in one interactive session.
    pub fn judge(&mut self) -> Vec<(u64, Fault)> {
        let (modules, folder) = (std::mem::take(&mut self.waiting), tempfile::tempdir().unwrap());
        let mut script = String::new();
        for (number, module) in modules.iter().enumerate() {
            fs::write(folder.path().join(format!("P{number}.hs")), &module.text).unwrap();
            let shown = module.questions.iter().map(|(it, _)| format!(", Prelude.show {it}"));
            let list = format!("[\"{number}\"{}]", shown.collect::<String>());
            writeln!(script, "System.IO.putStrLn \"{DIVIDER}\"\n:load P{number}.hs").unwrap();
            writeln!(script, "{ANSWER_EACH} {list}").unwrap();
        }
        let [script_path, output_path] = ["script", "output"].map(|it| folder.path().join(it));
        fs::write(&script_path, script).unwrap();
        let output = fs::File::create(&output_path).unwrap();
        let mut ghc = Command::new("ghc");
        ghc.args(["--interactive", "-v0", "-w", "-ignore-dot-ghci", "+RTS", "-M2g", "-A32m"]);
        ghc.env("LC_ALL", "C.UTF-8")
            .current_dir(&folder)
            .stdin(fs::File::open(script_path).unwrap());
        if ghc.stdout(output.try_clone().unwrap()).stderr(output).status().is_err() {
            self.is_absent = true;
            crate::skip::skipped("ghc is not installed, so it has judged no program");
            return vec![];
        }
        let output = fs::read_to_string(output_path).unwrap();
        let replies: Vec<_> = output.split(&format!("{DIVIDER}\n")).skip(1).collect();
        assert_eq!(replies.len(), modules.len(), "GHC stopped early: {:?}", replies.last());
        let faults =
            modules.into_iter().zip(replies).zip(0..).filter_map(|((module, reply), at)| {
                let what = self.objection(&module, at, reply)?;
                Some((module.seed, Fault { what, text: module.shown }))
            });
        faults.collect()
    }

    fn objection(&mut self, module: &Module, number: usize, reply: &str) -> Option<String> {
        let mut lines = reply.lines();
        if lines.next() != Some(&number.to_string()) {
            let errors: Vec<_> = reply.lines().take(20).collect();
            return Some(format!("GHC refuses it:\n{}", errors.join("\n")));
        }
        for (question, wanted) in &module.questions {
            match lines.next().unwrap_or("nothing") {
                FAILS if wanted == FAILS => self.counts.failures += 1,
                answer if answer == wanted => self.counts.values += 1,
                answer => return Some(format!("{question}\nunder GHC: {answer}\nours: {wanted}")),
            }
        }
        self.counts.modules += 1;
        None
    }
}

/// Whether a backward run fails in computing some value, rather than at a check of the inverse.
fn fails_in_evaluating(panel: &Panel, values: &[Value]) -> bool {
    let (engine, call) = (
        Interpreted { core: &panel.source, strict: false },
        Call::new(values, Direction::Backward),
    );
    let Err(Halt::Failed(failure)) = engine.run(call, Conditions::within(LIMITS)) else {
        return false;
    };
    matches!(failure.cause, Cause::NoClause | Cause::DivisionByZero | Cause::NegativeShift)
}

/// GHC shows no tuple of more than 15 components.
fn has_show(of: &Type) -> bool {
    !matches!(of, Type::Data(_, parts) if parts.len() > 15 || !parts.iter().all(has_show))
}

fn is_small(value: &Value) -> bool {
    value
        .nodes()
        .iter()
        .all(|node| !matches!(node, Node::Int(number) if !(-SMALL..=SMALL).contains(number)))
}

/// Whether both of our word widths give one result, so that GHC's should too.
fn is_independent_of_width(panel: &Panel, read_only: &[Value], input: &Value) -> bool {
    let arguments = [read_only, std::slice::from_ref(input)].concat();
    let [wide, narrow] = Target::ALL.map(|target| {
        let mut budget = Budget { steps: 200 * LIMITS.steps, words: 1 << 20 };
        evaluate(panel.program, panel.function, &arguments, target, &mut budget)
    });
    wide == narrow && !matches!(wide, Err(Stop::Unsupported(_) | Stop::OutOfSteps))
}

fn uses_invert(source: &Elaborated) -> bool {
    let mut found = false;
    for function in source.program.functions.values() {
        function.each_expression(&mut |it| {
            found |= matches!(it.kind, ExpressionKind::Call { inverted: true, .. });
        });
    }
    found
}

/// GHC needs imports, and needs them to hide the names that the program defines. A number
/// that nothing gives a type needs a default there too.
fn with_imports(source: &Elaborated, text: &str) -> String {
    let own = source.names.iter().filter(|name| name.starts_with(char::is_alphabetic));
    let hidden = own.map(String::as_str).collect::<Vec<_>>().join(", ");
    let is_header = |line: &&str| line.starts_with("import ") || line.starts_with("module ");
    let (pragmas, body): (Vec<_>, Vec<_>) =
        text.lines().filter(|it| !is_header(it)).partition(|it| it.starts_with("{-# LANGUAGE"));
    let imports = MODULES.map(|module| format!("import {module} hiding ({hidden})"));
    format!(
        "{{-# LANGUAGE ExtendedDefaultRules #-}}\n{}\nmodule Source where\n{}\n{}\n",
        pragmas.join("\n"),
        imports.join("\n"),
        body.join("\n")
    )
}
