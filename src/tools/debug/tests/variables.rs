//! What the stops show is true: every case of every program is judged by plain Haskell.

use std::path::Path;

use revtail_isa::Target;
use revtail_simulator::Direction;
use rustc_hash::FxHashMap;

use crate::front::elaborate;
use crate::interpret::source::{Activation, Budget, trace};
use crate::ir::core::{Core, Mention, Origin};
use crate::ir::program::{DataTypes, Program, Type};
use crate::ir::value::{Value, ValueReader};
use crate::run::tests::Prepared;
use crate::run::tests::directive::{Directive, Expected};
use crate::run::tests::programs::check_each_file;
use crate::run::{Call, Conditions, Engine, Options, Strategy, find_entry, lower};
use crate::support::source::{SourceFile, Span};
use crate::tools::debug::timeline::{Timeline, Way};
use crate::tools::debug::{CompiledCall, Subject};

/// Longer runs only repeat themselves.
const MOST_STEPS: u64 = 20_000;

#[test]
fn the_variables_of_the_examples_are_those_of_plain_haskell() {
    check_each_file("examples", check_file);
}

#[test]
fn the_variables_of_the_test_programs_are_those_of_plain_haskell() {
    check_each_file("tests/programs", check_file);
}

#[derive(Debug, PartialEq)]
struct Shown {
    mention: Mention,
    name: String,
    of_type: Type,
    value: String,
}

/// The line and the variables of each stop, or nothing if the run is long.
fn stops(compiled: CompiledCall) -> Option<Vec<(u32, Vec<Shown>)>> {
    let subject = Subject::of_call(compiled).unwrap();
    let program = &compiled.executable.compiled.lowered.program;
    let (mut timeline, mut stops) = (Timeline::new(&subject.start, u64::MAX), vec![]);
    while timeline.time() < MOST_STEPS {
        let machine = timeline.machine();
        for stop in (0..).map_while(|index| subject.map.stop(machine, index)) {
            let Some(watch) = stop.watch else { break };
            let shown = subject.variables(watch, machine).into_iter().map(|it| Shown {
                mention: it.mention.clone(),
                name: it.name,
                of_type: program.source_type(it.value.of_type),
                value: it.value.show(usize::MAX),
            });
            stops.push((stop.line, shown.collect()));
        }
        if timeline.go(Way::Onward, 1).is_err() {
            return Some(stops);
        }
    }
    None
}

/// Whether one call has all these values at once. Plain Haskell has no continuation to compare.
fn is_true(variables: &[Shown], calls: &[Activation], types: &DataTypes, target: Target) -> bool {
    let mut claims = vec![];
    for Shown { mention, of_type, value, .. } in variables {
        let (Mention::Variable(span, _) | Mention::Expression(span)) = mention else { continue };
        claims.push((span, ValueReader::new(types, [of_type], target).read(value, of_type).ok()));
    }
    let has = |call: &Activation, (span, value): &(&Span, Option<Value>)| {
        value.is_some() && call.get(span) == value.as_ref()
    };
    calls.iter().any(|call| claims.iter().all(|claim| has(call, claim)))
}

fn is_rewritten(program: &Program, core: &Core) -> bool {
    core.functions.values().any(|function| {
        let (Origin::Source(used) | Origin::Branches(used)) = function.origin;
        let mut ranked = program.ranked_definitions.iter();
        ranked.any(|(original, definitions)| original != used && definitions.contains(&used))
    })
}

fn check_file(path: &Path) -> Vec<String> {
    let name = path.file_name().unwrap().to_string_lossy();
    let file = SourceFile::new(name.clone(), std::fs::read_to_string(path).unwrap());
    let source = elaborate(file.text()).unwrap();
    let (program, mut linked) = (&source.program, FxHashMap::default());
    let (mut complaints, mut count) = (vec![], 0);
    let cases = file.text().lines().filter_map(Directive::parse);
    let cases = cases.filter(|case| matches!(case.expected, Expected::Value(_)));
    for (case, target) in cases.flat_map(each_target) {
        let Prepared { core, signature, mut values, .. } =
            Prepared::new(&source, case.function, &case.values, case.direction, target).unwrap();
        let function = find_entry(&source, case.function).unwrap();
        let mut budget = Budget { steps: 50 * MOST_STEPS, words: 1 << 20 };
        // Plain Haskell has no `invert`.
        let calls = trace(program, function, &values, target, &mut budget).ok();
        // Nor has it the variables of an equivalent definition.
        let calls = calls.filter(|_| !is_rewritten(program, &core));
        let input = values.clone();
        for strategy in Strategy::ALL {
            let key = (function, signature.clone(), target, strategy.name());
            let executable = &*linked.entry(key).or_insert_with(|| {
                let lowered =
                    lower(core.clone(), &signature, Options { watch: true, ..strategy.into() });
                lowered.unwrap().link(Some(&file)).unwrap()
            });
            let (call, signature) = (Call::new(&input, Direction::Forward), &signature);
            let compiled =
                CompiledCall { file: &file, program, function, signature, executable, call };
            let Some(forward) = stops(compiled) else { continue };
            count += forward.iter().map(|(_, variables)| variables.len()).sum::<usize>();
            let mut complain = |complaint: String| {
                let function = case.function;
                complaints
                    .push(format!("{name}: `{function}`, {target}, {strategy:?}: {complaint}"));
            };
            let is_false = |(_, variables): &&(u32, Vec<Shown>)| {
                let is_denied = |calls: &Vec<_>| !is_true(variables, calls, &program.types, target);
                variables.iter().any(|it| it.value.contains("<?")) || calls.iter().any(is_denied)
            };
            if let Some((line, variables)) = forward.iter().find(is_false) {
                let shown: Vec<_> = variables.iter().map(|it| (&it.name, &it.value)).collect();
                complain(format!("no call has {shown:?}, as line {line} shows"));
            }

            let run = executable.run(call, Conditions::within(executable.default_limits()));
            *values.last_mut().unwrap() = run.unwrap().value;
            let call = Call::new(&values, Direction::Backward);
            let backward = stops(CompiledCall { call, ..compiled });
            if backward.is_some_and(|backward| !backward.iter().eq(forward.iter().rev())) {
                complain("the inverse has other stops".into());
            }
        }
    }
    let has_case = file.text().contains("-- case");
    complaints.extend((count == 0 && has_case).then(|| format!("{name} shows no variable")));
    complaints
}

fn each_target(case: Directive<'_>) -> impl Iterator<Item = (Directive<'_>, Target)> {
    case.targets.iter().map(move |&target| (case.clone(), target))
}

#[test]
fn a_value_from_another_call_is_noticed() {
    let text = "f :: (Int, Int) -> (Int, Int)\nf (0, b) = (0, b)\nf (a, b) = f (a - 1, b + 1)";
    let (source, target) = (elaborate(text).unwrap(), Target::Pisa);
    let (program, function) = (&source.program, find_entry(&source, "f").unwrap());
    let pair = &program.functions[function].result;
    let input = ValueReader::new(&program.types, [pair], target).read("(2,5)", pair).ok().unwrap();
    let mut budget = Budget { steps: 1000, words: 1000 };
    let calls = trace(program, function, &[input], target, &mut budget).unwrap();
    let start = text.find("a, b)").unwrap();
    let is_accepted = |a: &str, b: &str| {
        let shown = [(start, a), (start + 3, b)].map(|(at, value)| Shown {
            mention: Mention::Variable(Span::of(at..at + 1), "".into()),
            name: String::new(),
            of_type: Type::Int,
            value: value.into(),
        });
        is_true(&shown, &calls, &program.types, target)
    };
    assert!(is_accepted("2", "5") && is_accepted("1", "6"));
    assert!(!is_accepted("2", "6"));
}
