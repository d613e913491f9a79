//! The library, through its public items alone.

use revtail::{Error, ErrorKind, Function, Options, Run, Source, Strategy, Target};

use crate::binary::revtail;

const LISTS: &str = "examples/lists.hs";

fn from_lists(function: &str, options: &Options) -> Function {
    let source = Source::parse(LISTS, include_bytes!("../../examples/lists.hs")).unwrap();
    source.compile(function, options).unwrap()
}

fn compile(text: &str) -> Result<Function, Error> {
    Source::parse("f.hs", text)?.compile("f", &Options::default())
}

#[track_caller]
fn assert_error<T>(result: Result<T, Error>, kind: ErrorKind, words: &str) -> Error {
    let Err(error) = result else { panic!("there is no error") };
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
    assert!(!error.to_string().contains('\n') && !error.report().contains("`--"), "{error:?}");
    error
}

#[test]
fn runs_and_assembly_are_those_of_the_command_line() {
    for (target, strategy, flags) in [
        (Target::Pisa, Strategy::Loop, ["--target=pisa", "--strategy=loop"]),
        (Target::Bob, Strategy::Recursion, ["--target=bob", "--strategy=recursion"]),
    ] {
        let function = from_lists("zip", &Options::default().target(target).strategy(strategy));
        let input = "([1..9],[11..19])";
        let run = function.forward(&[input]).unwrap();
        let report = revtail(["run", LISTS, "zip", input, "--json"].iter().chain(&flags));
        let expected = serde_json::json!({
            "value": run.value(), "steps": run.steps(), "code_words": run.code_words(),
            "stack_words": run.stack_words(), "heap_words": run.heap_words(), "confirmed": true,
        });
        assert_eq!(report.succeeds(), format!("{expected}\n"));
        let assembly = revtail(["compile", LISTS, "zip"].iter().chain(&flags)).succeeds();
        assert_eq!(function.assembly().unwrap(), assembly);
    }
}

#[test]
fn read_only_arguments_come_first_in_both_directions() {
    let function = from_lists("differences", &Options::default());
    assert_eq!(function.forward(&["7", "[10,12]"]).unwrap().value(), "[3,2]");
    assert_eq!(function.backward(&["7", "[3,2]"]).unwrap().value(), "[10,12]");
}

#[test]
fn threads_share_a_function_at_several_types() {
    fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(Source, Options, Function, Run, Error)>();
    let function = &from_lists("reverse", &Options::default());
    let cases = [["[1,2]", "[2,1]"], ["\"ab\"", "\"ba\""], ["[[1],[]]", "[[],[1]]"]];
    std::thread::scope(|scope| {
        for [input, result] in cases {
            scope.spawn(move || assert_eq!(function.forward(&[input]).unwrap().value(), result));
        }
    });
}

#[test]
fn a_mistake_in_the_source_has_its_kind_and_place() {
    let error = assert_error(compile("f x = y\ng x = z"), ErrorKind::Source, "f.hs:1:7: ");
    assert_eq!(error.position(), Some((1, 7)));
    assert!(error.report().contains("2 | g x = z"), "{}", error.report());
    assert_error(compile("f\0\0\0x = x"), ErrorKind::Source, "`f.hs` is not a text file");
    assert_error(compile(&" ".repeat(17 << 20)), ErrorKind::Source, "`f.hs` is larger than");
    let error = assert_error(compile("g x = x"), ErrorKind::EntryPoint, "there is no top-level");
    assert_eq!(error.position(), None);
    assert_error(compile("f g x = g x"), ErrorKind::EntryPoint, "f.hs:1:1: `f` takes a function");
    assert_error(compile("f (x, y) = x"), ErrorKind::Refused, "f.hs:1:7: `y` is dropped");
}

#[test]
fn a_wrong_value_has_its_kind_and_place() {
    let function = compile("f :: Int -> [Int] -> [Int]\nf n (x : xs) = x + n : xs").unwrap();
    assert_error(function.forward(&[]), ErrorKind::Value, "`f` takes 2 values, but was given 0");
    assert_error(function.forward(&["1", "[1,"]), ErrorKind::Value, "<value 2>:1:");
    assert_error(function.backward(&["1", "[1,'a']"]), ErrorKind::Value, "<value 2>:1:4: ");
    assert_error(function.forward(&["1", "[]"]), ErrorKind::Domain, "f.hs:2:");
    assert_error(function.backward(&["1", "[]"]), ErrorKind::Domain, "f.hs:2:");
}

#[test]
fn a_run_stops_at_each_limit() {
    for (options, words) in [
        (Options::default().max_steps(100), "the run reached its limit of 100 steps"),
        (Options::default().max_memory(100), "the run reached its limit of 100 words"),
        (Options::default().target(Target::Bob), "the values do not fit"),
    ] {
        let function = from_lists("reverse", &options);
        assert_error(function.forward(&["[1..20000]"]), ErrorKind::Limit, words);
        assert_eq!(function.forward(&["[1,2]"]).unwrap().value(), "[2,1]");
    }
}

#[test]
fn a_small_thread_can_use_and_drop_a_deep_program() {
    let text = format!("f :: Int -> Int -> Int\nf n x = x + ({}n)", "n + ".repeat(3000));
    let work = move || compile(&text).unwrap().forward(&["1", "2"]).unwrap();
    let thread = std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap();
    assert_eq!(thread.join().unwrap().value(), "3003");
}
