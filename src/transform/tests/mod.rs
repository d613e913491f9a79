//! Each pass is held to the interpreter, and its frames and copies to what they should be.

use cranelift_entity::EntityRef;
use revtail_isa::Target;

use super::{thread_all, to_loops};
use crate::codegen::monomorphise::{Monomorphic, monomorphise};
use crate::front::elaborate;
use crate::interpret::core::{Interpreter, Limits, Stop};
use crate::invert::check;
use crate::ir::core::{Core, Pattern, Rule, RuleId, StateId, StepKind};
use crate::ir::program::{Constructor, DataId, Literal, Type};
use crate::ir::representation::Layout;
use crate::ir::value::{Generator, Node, Value};
use crate::run::{Signature, find_entry};

const RECURSION: &str = include_str!("recursion.hs");
const READ_ONLY: &str = include_str!("read_only.hs");

type Outcome = Result<Vec<Value>, Stop>;

fn checked(text: &str, name: &str) -> Option<(Core, Signature)> {
    let source = elaborate(text).unwrap();
    let entry = find_entry(&source, name).unwrap();
    let core = check::entry_point(&source.program, entry, Target::Pisa).ok()?;
    Some((core, Signature::new(&source.program.functions[entry], &[])))
}

fn names(text: &str) -> Vec<String> {
    elaborate(text).unwrap().declarations.into_iter().map(|declaration| declaration.name).collect()
}

fn specialised(core: &Core, signature: &Signature) -> Monomorphic {
    monomorphise(core, &signature.parameters, &signature.result).unwrap()
}

fn run(core: &Core, inverted: bool, values: &[Value], steps: u64) -> Outcome {
    let interpreter = Interpreter::strict(core, Limits { steps, words: u64::MAX });
    Ok(interpreter.call(core.roots[0], inverted, values)?.outputs)
}

fn run_specialised(program: &Monomorphic, inverted: bool, values: &[Value], steps: u64) -> Outcome {
    let types = if inverted { program.output_types() } else { program.input_types() };
    let instance = |(value, of): (&Value, &Type)| {
        let mut pending = vec![of.clone()];
        let nodes = value.nodes().iter().map(|&node| match (node, pending.pop().unwrap()) {
            (Node::Constructor(source), Type::Data(data, _)) => {
                let instance = program.instance_constructor(data, source);
                let fields = &program.core.terms.types.constructors[instance].fields;
                pending.extend(fields.iter().rev().cloned());
                Node::Constructor(instance)
            }
            _ => node,
        });
        Value::new(nodes.collect())
    };
    let source = |value: &Value| {
        let nodes = value.nodes().iter().map(|&node| match node {
            Node::Constructor(instance) => Node::Constructor(program.source_constructor(instance)),
            word => word,
        });
        Value::new(nodes.collect())
    };
    let values: Vec<_> = values.iter().zip(types).map(instance).collect();
    Ok(run(&program.core, inverted, &values, steps)?.iter().map(source).collect())
}

/// Runs inputs, their results and arbitrary values backward, after every pass.
/// Gives the number of inputs that had a result.
fn compare_passes(core: &Core, signature: &Signature) -> usize {
    const STEPS: u64 = 5000;
    let loops = to_loops(core.clone());
    assert!(loops.recursive_groups().is_empty(), "{loops}");
    let threaded = [thread_all(core.clone()), thread_all(loops.clone())];
    let programs = threaded.each_ref().map(|it| specialised(it, signature));
    let known = signature.parameters.len() - 1;
    let compare = |inverted, values: &[Value]| {
        let expected = run(core, inverted, values, STEPS);
        if matches!(expected, Err(Stop::StepLimit(_))) {
            return None;
        }
        let steps = 20 * STEPS;
        assert_eq!(run(&loops, inverted, values, steps), expected, "{values:?}\n{core}\n{loops}");
        let expected = expected.map(|found| [&values[..known], &found].concat());
        for (after, program) in threaded.iter().zip(&programs) {
            assert_eq!(
                run(after, inverted, values, steps),
                expected,
                "{values:?}\n{core}\n{after}"
            );
            assert_eq!(run_specialised(program, inverted, values, steps), expected);
        }
        expected.ok()
    };
    let generator =
        |types: &[Type]| Generator::new(&core.terms.types, types, Target::Pisa).unwrap();
    let inputs = generator(&signature.parameters);
    let results = generator(
        &[&signature.parameters[..known], std::slice::from_ref(&signature.result)].concat(),
    );
    let has_result = |&seed: &u64| {
        compare(true, &results.random(seed));
        let input = inputs.random(seed);
        let result = compare(false, &input);
        result.inspect(|it| assert_eq!(compare(true, it).unwrap_or(input.clone()), input)).is_some()
    };
    (0..30).filter(has_result).count()
}

#[test]
fn every_pass_keeps_results_and_failures() {
    for text in [RECURSION, READ_ONLY] {
        for name in &names(text) {
            match checked(text, name) {
                Some((core, signature)) => assert!(compare_passes(&core, &signature) > 0, "{name}"),
                None => assert!(["run", "latest", "rest"].contains(&name.as_str()), "{name}"),
            }
        }
    }
}

/// The data types that the transformation adds.
fn continuations(text: &str, name: &str) -> String {
    let (core, _) = checked(text, name).unwrap();
    let first = core.terms.types.data.len();
    let types = to_loops(core).terms.types;
    let constructor = |&id| {
        let constructor: &Constructor = &types.constructors[id];
        let fields = constructor.fields.iter().map(|field| match field {
            Type::Data(data, _) if data.index() >= first => "k".into(),
            field => types.show_type(field),
        });
        [constructor.name.clone()].into_iter().chain(fields).collect::<Vec<_>>().join(" ")
    };
    let added = types.data.values().skip(first);
    let each = added.map(|data| data.constructors.iter().map(constructor).collect::<Vec<_>>());
    each.map(|constructors| constructors.join(" | ")).collect::<Vec<_>>().join("; ")
}

#[test]
fn frames_hold_only_what_must_be_kept() {
    for (text, name, expected) in [
        (RECURSION, "append", "AppendId | AppendFrame a k"),
        (RECURSION, "pairs", "PairsId | PairsFrame k"),
        (RECURSION, "doubled", "DoubledId | DoubledFrame a k"),
        (RECURSION, "reflect", "ReflectId | ReflectFrame1 k a Tree a | ReflectFrame2 Tree a a k"),
        (RECURSION, "ping", "PingId | PingFrame k"),
        (RECURSION, "runs", "RunsId | RunsFrame Int k"),
        (RECURSION, "signs", "SignsId | SignsFrame1 Int k | SignsFrame2 Int k"),
        (RECURSION, "staged", ""),
        (READ_ONLY, "add", "AddId | AddFrame k"),
        (READ_ONLY, "prefix", "PrefixId | PrefixFrame Int k"),
        (READ_ONLY, "differences", "DifferencesId | DifferencesFrame Int k"),
        (READ_ONLY, "rounds", "RoundsId | RoundsFrame k"),
        (READ_ONLY, "history", "HistoryId | HistoryFrame k"),
        (READ_ONLY, "sums", "SumsId | SumsFrame Int k"),
    ] {
        assert_eq!(continuations(text, name), expected);
    }
}

#[test]
fn a_frame_has_the_size_of_the_cell_that_it_replaces() {
    for name in ["append", "doubled", "swaps", "evens", "signs"] {
        let (core, signature) = checked(RECURSION, name).unwrap();
        let program = specialised(&thread_all(to_loops(core)), &signature);
        let layout = Layout::new(&program.core.terms.types, Target::Pisa);
        let is_frame = |&cell: &_| program.core.terms.types.constructors[cell].name != ":";
        let sizes: Vec<_> = layout.cells().filter(is_frame).map(|cell| layout.size(cell)).collect();
        assert!(!sizes.is_empty() && sizes.iter().all(|&size| size == 2), "{name}: {sizes:?}");
    }
}

#[test]
fn read_only_structures_are_never_copied() {
    for name in &names(READ_ONLY) {
        let Some((core, signature)) = checked(READ_ONLY, name) else { continue };
        for core in [to_loops(core.clone()), core] {
            let program = specialised(&thread_all(core), &signature);
            for step in program.core.functions.values().flat_map(|function| function.steps()) {
                if let StepKind::Copy { variable, .. } = step.kind {
                    assert_eq!(program.variable_type(variable), &Type::Int, "{}", program.core);
                }
            }
        }
    }
}

#[test]
fn a_parameter_that_never_changes_stays_read_only() {
    let loops = to_loops(checked(READ_ONLY, "rounds").unwrap().0);
    let the_loop = loops.functions.values().find(|function| function.states.len() > 2).unwrap();
    assert_eq!((the_loop.known.len(), the_loop.states[StateId::ENTRY].width()), (1, 2));
}

#[test]
fn the_constructors_of_a_loop_become_places() {
    let (core, signature) = checked(RECURSION, "staged").unwrap();
    let program = specialised(&thread_all(core), &signature);
    let mut inner = 0;
    for (id, function) in &program.core.functions {
        for state in function.states.keys().filter(|&state| state > StateId::EXIT) {
            inner += 1;
            let is_list = |it| matches!(program.source_type(it), Type::Data(DataId::LIST, _));
            assert!(program.state_types(id, state).iter().all(is_list), "{}", program.core);
        }
    }
    assert_eq!(inner, 2);
}

#[test]
fn a_function_has_a_copy_for_each_type() {
    let (core, signature) = checked(RECURSION, "twoTypes").unwrap();
    let program = specialised(&core, &signature);
    let copies = program.core.functions.iter().filter(|(_, function)| function.name == "append");
    let results = copies.map(|(id, _)| &program.state_types(id, StateId::EXIT)[0]);
    let mut shown: Vec<_> =
        results.map(|it| core.terms.types.show_type(&program.source_type(it))).collect();
    shown.sort();
    assert_eq!(shown, ["String", "[Bool]"]);
}

#[test]
fn a_type_nested_too_deeply_is_refused() {
    let (core, _) = checked("f x = x", "f").unwrap();
    let nested = (0..2100).fold(Type::Int, |inner, _| Type::data(DataId::LIST, [inner]));
    let error = monomorphise(&core, std::slice::from_ref(&nested), &nested).unwrap_err();
    assert!(error.message.ends_with("leads to too many types to compile"), "{}", error.message);
}

#[test]
fn the_verifier_finds_each_kind_of_fault() {
    let (core, _) = checked(RECURSION, "append").unwrap();
    let fault = |spoil: fn(&mut Rule)| {
        let mut core = core.clone();
        let mut rules = core.functions.values_mut().flat_map(|it| it.rules.values_mut());
        spoil(rules.find(|rule| !rule.steps.is_empty()).unwrap());
        core.verify().unwrap_err()
    };
    assert_eq!(core.verify(), Ok(()));
    assert!(fault(|rule| rule.steps.clear()).contains("not live"));
    assert!(fault(|rule| rule.steps.push(rule.steps[0].clone())).contains("not live"));
    assert!(fault(|rule| rule.to.patterns.clear()).contains("wrong width"));
    assert!(fault(|rule| rule.to.rivals.push(RuleId::new(9))).contains("rival"));
    assert!(fault(|rule| rule.to.state = StateId::ENTRY).contains("not there"));
    let drop_result = |rule: &mut Rule| rule.to.patterns[0] = Pattern::Literal(Literal::Int(0));
    assert!(fault(drop_result).contains("never consumed"));
}
