//! Runs every public function on generated values, here and under GHC.
//!
//! The tests are made from the library's signatures, so a new function is covered, or else fails
//! for want of samples. Each function is tried at two of its types, unless `REVTAIL_LIBRARY_CASES`
//! gives a number of calls to make at every type. `REVTAIL_LIBRARY_COMPILED` sets how many of the
//! tests also run as compiled code.

use std::fmt::Write;
use std::hash::BuildHasher;
use std::process::Command;

use fastrand::Rng;
use rayon::prelude::*;
use revtail_isa::Target;
use revtail_simulator::Direction;
use rustc_hash::FxBuildHasher;

use super::signature::Written;
use super::{Documented, samples, topics};
use crate::front::{Elaborated, elaborate};
use crate::interpret::source::{Budget, Stop, evaluate};
use crate::run::{Arguments, Signature, find_entry};
use crate::support::source::SourceFile;
use crate::{ErrorKind, Options, Source};

const IMPORTS: &str = "import Control.Applicative\nimport Control.Arrow ((***), (&&&), (>>>))\n\
    import Control.Monad\nimport Data.Bifunctor\nimport Data.Bits\nimport Data.Bool\nimport Data.Char\n\
    import Data.Either\nimport Data.Foldable\nimport Data.Function\nimport Data.Functor\nimport Data.Int\n\
    import Data.Ix\nimport Data.List\nimport Data.Maybe\nimport Data.Ord\nimport Data.Tuple\nimport Data.Word\n\
    import Numeric\nimport Text.Read (readMaybe)\n\
    import Data.Array (Array)\nimport qualified Data.Array as Array\n\
    import Data.Map (Map)\nimport qualified Data.Map as Map\n\
    import Data.Set (Set)\nimport qualified Data.Set as Set\n";

/// The types at which a variable under each class is tried. GHC's `Int` is wider than ours, so it
/// is used only where small values stay small.
const INSTANCES: &[(&str, &str)] = &[
    ("Num Integral", "Word8; Int8; Word32; Int64"),
    ("Bits FiniteBits", "Word8; Int16; Word32; Int64"),
    ("Eq Ord", "Word8; (Int8, String)"),
    (
        "Bounded",
        "Int8; Word64; Char; Ordering; (Bool, Word16); (Bool, Char, Int32); (Bool, (), Word8, Int8)",
    ),
    ("Enum", "Word8; Int8; Int; Char; Ordering; Bool"),
    ("Ix", "Int; Word8; Char; Ordering; (Ordering, Int); (Bool, Ordering, Bool)"),
    (
        "Show",
        "Int8; Word64; Int64; Char; String; Ordering; [Maybe Int]; (Either Bool Int, ()); \
              Maybe (Map Int8 Int); Maybe (Array Bool Int); Set Int; Maybe (Down Int)",
    ),
    ("Read", "Int8; Word32; Char; String; Ordering; (); [Int8]; (Word8, Word8); Maybe Int8"),
    ("Semigroup Monoid", "[Word8]; Ordering; Maybe [Word8]; ((), [Word8])"),
    ("Functor Applicative Monad", "[]; Maybe; Either Word8"),
    ("Alternative MonadFail", "[]; Maybe"),
];

/// For the functions that give an endless list or ask something of their arguments, a call that is
/// tested in their place: its names, its type if that differs, and its text, with `#` for the name.
const SPECIAL: &[(&str, &str, &str)] = &[
    ("repeat cycle enumFrom", "", "\\x -> take 20 (# x)"),
    ("iterate iterate'", "", "\\x y -> take 20 (# x y)"),
    ("enumFromThen", "", "\\x y -> if x == y then [] else take 20 (# x y)"),
    ("unsafeShiftL unsafeShiftR", "", "\\x n -> # x (n `mod` 8)"),
    ("showIntAtBase", "", "\\base -> # (base `rem` 40)"),
    ("read", "Read a => a -> a", "# . show"),
    ("enumFromThenTo", "", "\\x y z -> if x == y then [] else # x y z"),
    ("undefined", "Bool -> Bool", "\\x -> x || #"),
    ("fix", "Word8 -> Word8", "# (\\again n -> if n == 0 then 1 else n + again (n `div` 2))"),
    ("until", "Word8 -> Word8 -> Word8", "\\x -> # (== x) (\\n -> 5 * n + 1)"),
    (
        "unfoldr",
        "Word8 -> [Word8]",
        "# (\\n -> if n == 0 then Nothing else Just (n + 1, n `div` 2))",
    ),
    ("(<*>)", "Applicative f => f a -> f a -> f a", "\\x y -> # (fmap (-) x) y"),
    ("readParen", "Bool -> ReadS Word8", "\\needed -> # needed readDec"),
    ("readInt", "ReadS Word8", "# 3 (`elem` \"012\") digitToInt"),
    ("generalCategory", "Char -> String", "show . #"),
    (
        "replicateM",
        "Applicative f => Word8 -> f a -> f [a]",
        "\\n -> # (fromIntegral (n `mod` 5) - 1)",
    ),
    ("genericReplicate", "Int8 -> a -> [a]", "#"),
    ("Map.fromAscList", "", "# . sortOn fst"),
    ("Map.fromAscListWith", "", "\\f -> # f . sortOn fst"),
    ("Map.fromDistinctAscList", "", "# . Map.toList . Map.fromList"),
    (
        "Array.array",
        "Ix i => (i, i) -> [(i, a)] -> Array i a",
        "\\b changes -> # b ([(i, 7) | i <- reverse (range b)] ++ take 2 changes)",
    ),
    ("Array.ixmap", "Array Int a -> (Int, Int) -> Array Int a", "\\table b -> # b (`div` 2) table"),
];

/// More calls, for the primitives and for the instances that no signature leads to.
const EXTRA: &[(&str, &str)] = &[
    ("(+) (-) (*) div mod quot rem", "Num a => a -> a -> a"),
    ("(.&.) (.|.) xor", "Bits a => a -> a -> a"),
    ("negate complement", "Bits a => a -> a"),
    ("shiftL shiftR rotateL rotateR", "Bits a => a -> Int -> a"),
    ("finiteBitSize", "Bits a => a -> Int"),
    ("isSigned", "Bits a => a -> Bool"),
    ("fromIntegral", "(Num a, Num b) => a -> b"),
    ("ord", "Char -> Int"),
    ("popCount countLeadingZeros", "Bool -> Int"),
    ("(==) (<)", "Map Bool Bool -> Map Bool Bool -> Bool"),
    ("(==) (<=)", "Array Bool Word8 -> Array Bool Word8 -> Bool"),
    ("(/=) (>)", "(Bool, Set Bool) -> (Bool, Set Bool) -> Bool"),
    ("sort nub", "[Maybe (Down Word8)] -> [Maybe (Down Word8)]"),
    ("(<>)", "Map Word8 Int -> Map Word8 Int -> Map Word8 Int"),
    ("(<>)", "Set Word8 -> Set Word8 -> Set Word8"),
    ("(<>)", "(a -> [a]) -> (a -> [a]) -> a -> [a]"),
    ("fmap", "(a -> a) -> Map a a -> Map a a"),
    ("fmap", "(a -> a) -> Array Int a -> Array Int a"),
    ("fmap", "(a -> a) -> (Bool, a) -> (Bool, a)"),
    ("fmap", "(a -> a) -> (a -> a) -> a -> a"),
];

/// A first-order function that calls one of the library's, and the arguments to try it on.
struct Test {
    about: String,
    definition: String,
    /// The types of its arguments.
    parameters: Vec<Written>,
    calls: Vec<Vec<String>>,
}

fn setting(name: &str) -> Option<usize> {
    Some(std::env::var(name).ok()?.parse().expect("the setting is a number"))
}

/// Depends on the text alone, so that a new function leaves the others' samples as they are.
fn seeded(text: &str) -> Rng {
    Rng::with_seed(FxBuildHasher.hash_one(text))
}

/// A signature at each round of choices for its constrained variables. The others are `Word8`.
fn instances(signature: &str) -> Vec<Written> {
    let (context, of_type) = signature.rsplit_once(" => ").unwrap_or(("", signature));
    let mut choices: Vec<(&str, Vec<&str>)> = Vec::new();
    for constraint in
        context.split([',', '=', '>', '(', ')']).filter_map(|it| it.trim().split_once(' '))
    {
        let row = INSTANCES.iter().find(|row| row.0.split(' ').any(|class| class == constraint.0));
        let types = row.unwrap_or_else(|| panic!("no types are listed for {}", constraint.0)).1;
        choices.push((constraint.1, types.split("; ").collect()));
    }
    let rounds = choices.iter().map(|it| it.1.len()).max().unwrap_or(1);
    let instance = |round: usize| {
        Written::parse(of_type).instantiate(&mut |variable| {
            let place = choices.iter().position(|it| it.0 == variable);
            Written::parse(place.map_or("Word8", |place| {
                choices[place].1[(round + place) % choices[place].1.len()]
            }))
        })
    };
    (0..rounds).map(instance).collect()
}

impl Test {
    fn new(number: usize, call: &str, of_type: &Written) -> Self {
        let ((all, result), mut parameters, mut arguments) =
            (of_type.spine(), Vec::new(), String::new());
        for (place, parameter) in all.into_iter().enumerate() {
            if parameter.0 == "->" {
                write!(arguments, " {}", samples::function(parameter, place)).unwrap();
            } else {
                let (passed, make, _) = samples::passed_as(parameter);
                write!(arguments, " ({make} v{})", parameters.len()).unwrap();
                parameters.push(passed);
            }
        }
        parameters.extend(parameters.is_empty().then(|| Written::parse("()")));
        let (passed, _, show) = samples::passed_as(result);
        let types: String = parameters.iter().map(|it| format!("{it} -> ")).collect();
        let names: String = (0..parameters.len()).map(|place| format!(" v{place}")).collect();
        let definition = format!(
            "t{number} :: {types}{passed}\nt{number}{names} = {show} ((({call}) :: {of_type}){arguments})\n"
        );
        let about = format!("{call} :: {of_type}");
        let mut rng = seeded(&about);
        let calls = match &parameters[..] {
            [only] if only.0 == "Char" => {
                (0..=255).map(|code| vec![format!("'\\{code}'")]).collect()
            }
            [only] if only.view() == (",", &[]) => vec![vec!["()".into()]],
            _ => (0..setting("REVTAIL_LIBRARY_CASES").unwrap_or(24))
                .map(|_| parameters.iter().map(|it| samples::value(it, &mut rng)).collect())
                .collect(),
        };
        Self { about, definition, parameters, calls }
    }
}

fn tests() -> Vec<Test> {
    let mut subjects = Vec::new();
    for topic in topics() {
        let module =
            topic.module.strip_prefix("Data.").filter(|it| ["Map", "Array", "Set"].contains(it));
        for entry @ Documented { name, class, .. } in &topic.names {
            let Some(signature) = entry.signature() else { continue };
            let name = match (module, name.strip_prefix('(')) {
                (Some(module), Some(operator)) => format!("({module}.{operator}"),
                (Some(module), None) => format!("{module}.{name}"),
                (None, _) => name.to_string(),
            };
            let own = class.map_or(signature.into(), |class| format!("{class} => {signature}"));
            let special = SPECIAL.iter().find(|row| row.0.split(' ').any(|it| it == name));
            let signature = special.filter(|row| !row.1.is_empty()).map_or(own, |row| row.1.into());
            subjects
                .push((special.map_or(name.clone(), |row| row.2.replace('#', &name)), signature));
        }
    }
    subjects.extend(
        EXTRA.iter().flat_map(|(names, of_type)| {
            names.split(' ').map(|it| (it.into(), of_type.to_string()))
        }),
    );
    let typed = subjects.iter().flat_map(|(call, signature)| {
        let mut types = instances(signature);
        seeded(call).shuffle(&mut types);
        types.truncate(setting("REVTAIL_LIBRARY_CASES").map_or(2, |_| usize::MAX));
        types.into_iter().map(move |it| (call, it))
    });
    typed.enumerate().map(|(number, (call, of_type))| Test::new(number, call, &of_type)).collect()
}

/// What GHC gives for each call, or `fails`.
fn ask_ghc(tests: &[Test], definitions: &str) -> Option<Vec<Vec<String>>> {
    let mut program = format!("import Control.Exception\n{IMPORTS}{definitions}");
    program += "main = getContents >>= mapM_ (answer . fields) . lines\n\
        fields s = case break (== '\\t') s of { (f, _ : r) -> f : fields r; (f, _) -> [f] }\n\
        answer (n : vs) = try (evaluate (let s = (table Array.! read n) vs in length s `seq` s))\n\
        \x20 >>= putStrLn . either (\\(SomeException _) -> \"fails\") id\n";
    for count in 1..=7 {
        let names: Vec<_> = (0..count).map(|place| format!("v{place}")).collect();
        writeln!(
            program,
            "with{count} f [{}] = show (f (read {}))",
            names.join(","),
            names.join(") (read ")
        )
        .unwrap();
    }
    let rows: Vec<_> = tests
        .iter()
        .enumerate()
        .map(|(number, it)| format!("with{} t{number}", it.parameters.len()))
        .collect();
    writeln!(
        program,
        "table = Array.listArray (0 :: Int, {}) [{}]",
        rows.len() - 1,
        rows.join(", ")
    )
    .unwrap();
    let questions = tests.iter().enumerate().flat_map(|(number, it)| {
        it.calls.iter().map(move |call| format!("{number}\t{}\n", call.join("\t")))
    });
    let folder = tempfile::tempdir().unwrap();
    let (source, input) = (folder.path().join("Main.hs"), folder.path().join("calls"));
    std::fs::write(&source, program).unwrap();
    std::fs::write(&input, questions.collect::<String>()).unwrap();
    let mut command = Command::new("ghc");
    command.args(["-ignore-dot-ghci", "-w", "+RTS", "-A64m", "-RTS", "-e", "main"]).arg(&source);
    let Ok(output) = command.stdin(std::fs::File::open(input).unwrap()).output() else {
        crate::skip::skipped("ghc is not installed");
        return None;
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    let mut lines = printed.lines();
    Some(
        tests
            .iter()
            .map(|it| it.calls.iter().map(|_| lines.next().unwrap().into()).collect())
            .collect(),
    )
}

fn interpret(source: &Elaborated, number: usize, call: &[String]) -> String {
    let id = find_entry(source, &format!("t{number}"))
        .unwrap_or_else(|it| panic!("t{number}: {}", it.message));
    let program = &source.program;
    let mut arguments =
        Arguments::new(&program.types, &program.functions[id], Direction::Forward, Target::Pisa);
    call.iter().for_each(|text| {
        arguments.read(text).unwrap_or_else(|it| panic!("{text}: {}", it.message))
    });
    let (values, Signature { result, .. }) = arguments.finish().unwrap();
    match evaluate(
        &source.program,
        id,
        &values,
        Target::Pisa,
        &mut Budget { steps: 10_000_000, words: 10_000_000 },
    ) {
        Ok(value) => value.show(&source.program.types, &result),
        Err(stop @ (Stop::OutOfSteps | Stop::OutOfMemory | Stop::TooWide(_))) => {
            format!("{stop:?}")
        }
        Err(_) => "fails".into(),
    }
}

/// The results of a test as compiled code, which keeps its input so that it can be inverted.
fn run_compiled(number: usize, test: &Test) -> Result<Vec<String>, crate::Error> {
    let names: String = (0..test.parameters.len()).map(|place| format!(" v{place}")).collect();
    let text = format!("{IMPORTS}{}kept{names} () = t{number}{names}\n", test.definition);
    let function = Source::parse("library.hs", text)?.compile("kept", &Options::default())?;
    let run = |call: &Vec<String>| match function
        .forward(&call.iter().map(String::as_str).chain(["()"]).collect::<Vec<_>>())
    {
        Ok(run) => run.value().into(),
        Err(error) if error.kind() == ErrorKind::Domain => "fails".into(),
        Err(error) => error.to_string(),
    };
    Ok(test.calls.iter().map(run).collect())
}

#[test]
fn every_function_gives_what_ghc_gives() {
    let tests = tests();
    let definitions: String = tests.iter().map(|it| it.definition.as_str()).collect();
    let file = SourceFile::new("library.hs", format!("{IMPORTS}{definitions}"));
    let source = elaborate(file.text()).unwrap_or_else(|it| panic!("{}", file.render(&it, false)));
    let Some(answers) = ask_ghc(&tests, &definitions) else { return };
    let compiled = Rng::with_seed(1)
        .choose_multiple(0..tests.len(), setting("REVTAIL_LIBRARY_COMPILED").unwrap_or(8));
    let complain = |(number, test): (usize, &Test)| {
        let differs = |engine: &str, results: Vec<String>| {
            let place =
                (0..results.len()).find(|&place| results[place] != answers[number][place])?;
            let (call, ours, right) =
                (test.calls[place].join(" ; "), &results[place], &answers[number][place]);
            Some(format!(
                "{} ; {call}\n  {engine} gives {ours:.300}\n  GHC gives {right:.300}",
                test.about
            ))
        };
        let interpreted = test.calls.iter().map(|call| interpret(&source, number, call));
        differs("the interpreter", interpreted.collect()).or_else(|| {
            match compiled.contains(&number).then(|| run_compiled(number, test))? {
                Ok(results) => differs("compiled code", results),
                Err(error) => Some(format!("{}: {error}", test.about)),
            }
        })
    };
    let idle = answers.iter().filter(|all| all.iter().all(|it| it == "fails")).count();
    assert!(idle * 100 < tests.len(), "{idle} tests have no sample in their function's domain");
    let complaints: Vec<_> = tests.par_iter().enumerate().filter_map(complain).collect();
    assert!(complaints.is_empty(), "{} differ:\n{}", complaints.len(), complaints.join("\n"));
}
