//! Haskell text for values and functions of a type, and for passing maps and arrays as lists.

use fastrand::Rng;

use super::signature::Written;

/// Pieces of text that the functions which read and cut text treat specially.
const WORDS: &[&str] = &[
    " ",
    " ",
    "\\n",
    "a",
    "Z",
    "0",
    "7",
    "12",
    "300",
    "-",
    "(",
    ")",
    "[",
    "]",
    ",",
    ".",
    "e",
    "0x",
    "f",
    "0o",
    "'",
    "\\\"",
    "\\\\",
    "&",
    "n",
    "^",
    "SO",
    "H",
    "DEL",
    "\\SO",
    "\\200\\&",
    "\\t",
    "_",
    "+",
    "LT",
    "Just",
    "Nothing",
    "True",
    "'a'",
    "\\\"a\\\"",
    "()",
    "[1,2]",
    "(1,2)",
    "-5",
    "\\160\\&",
];

/// A value as derived `Read` reads it. Numbers are mostly small, so that they often meet.
pub(super) fn value(of_type: &Written, rng: &mut Rng) -> String {
    let several =
        |element, count, rng: &mut Rng| (0..count).map(|_| value(element, rng)).collect::<Vec<_>>();
    match of_type.view() {
        ("Int", _) => [rng.i32(-2..8), rng.i32(0..4), rng.i32(-2..70)][rng.usize(..3)].to_string(),
        ("Char", _) => format!("'\\{}'", [rng.u8(..), rng.u8(32..127)][rng.usize(..2)]),
        ("Bool", _) => rng.choice(["False", "True"]).unwrap().into(),
        ("Ordering", _) => rng.choice(["LT", "EQ", "GT"]).unwrap().into(),
        ("[]", [element]) if element.0 == "Char" => {
            let count = [1, rng.usize(..4), rng.usize(..8)][rng.usize(..3)];
            format!("\"{}\"", (0..count).map(|_| *rng.choice(WORDS).unwrap()).collect::<String>())
        }
        ("[]", [element]) => {
            let most = if element.0 == "," { 14 } else { 5 };
            let count = [rng.usize(..3), rng.usize(..=most)][usize::from(rng.u8(..4) > 0)];
            format!("[{}]", several(element, count, rng).join(","))
        }
        (",", parts) => {
            format!("({})", parts.iter().map(|it| value(it, rng)).collect::<Vec<_>>().join(","))
        }
        ("Maybe", [_]) if rng.u8(..3) == 0 => "Nothing".into(),
        ("Maybe", [inner]) => format!("Just ({})", value(inner, rng)),
        ("Either", [left, _]) if rng.u8(..3) == 0 => format!("Left ({})", value(left, rng)),
        ("Either", [_, right]) => format!("Right ({})", value(right, rng)),
        (name, _) => {
            let width: u32 = name
                .trim_start_matches(char::is_alphabetic)
                .parse()
                .unwrap_or_else(|_| panic!("no values of {of_type}"));
            let least = if name.starts_with("Int") { -1i128 << (width - 1) } else { 0 };
            let (count, small) = (1i128 << width, rng.i128(..).rem_euclid(3));
            let number = match rng.u8(..8) {
                0 => least + small,
                1 => least + count - 1 - small,
                2 => -small,
                3 | 4 => rng.i128(..),
                _ => rng.i128(0..6),
            };
            (least + (number.wrapping_sub(least)).rem_euclid(count)).to_string()
        }
    }
}

/// An `Int` that depends on all of `value`.
fn digest(of_type: &Written, value: &str) -> String {
    match of_type.view() {
        ("Char" | "Bool" | "Ordering", _) => format!("fromEnum {value}"),
        ("[]", [element]) => {
            format!("foldr (\\e h -> ({} + 3 * h) `mod` 101) 1 {value}", digest(element, "e"))
        }
        ("Maybe", [inner]) => format!("maybe 7 (\\e -> {}) {value}", digest(inner, "e")),
        (",", [left, right]) => {
            format!("(\\(l, r) -> {} + 5 * {}) {value}", digest(left, "l"), digest(right, "r"))
        }
        _ => format!("fromIntegral ({value} `mod` 101)"),
    }
}

/// A value that depends on the `Int` called `h`.
fn from_digest(of_type: &Written) -> String {
    let next = |inner| format!("((\\h -> {}) (h `div` 2 + 1))", from_digest(inner));
    match of_type.view() {
        ("Bool", _) => "(h `mod` 3 /= 0)".into(),
        ("Char", _) => "(chr (h `mod` 256))".into(),
        ("Ordering", _) => "(compare (h `mod` 3) 1)".into(),
        ("[]", [element]) => {
            format!("(take (h `mod` 3) [{}, {}])", from_digest(element), next(element))
        }
        ("Maybe", [inner]) => format!("(if h `mod` 4 == 0 then Nothing else Just {})", next(inner)),
        ("Either", [left, right]) => {
            format!("(if h `mod` 4 == 0 then Left {} else Right {})", next(left), next(right))
        }
        (",", []) => "()".into(),
        (",", [left, right]) => format!("({}, {})", from_digest(left), next(right)),
        _ => "(fromIntegral (h `mod` 7))".into(),
    }
}

/// A total function that treats each of its arguments differently. `salt` tells two apart.
pub(super) fn function(of_type: &Written, salt: usize) -> String {
    let (parameters, result) = of_type.spine();
    let body = if parameters.len() == 2 && result.0 == "Ordering" {
        // Sorting wants a true order. This one has ties, so that stability shows.
        format!(
            "compare ({} `div` 2) ({} `div` 2 :: Int)",
            digest(parameters[0], "x0"),
            digest(parameters[1], "x1")
        )
    } else {
        let terms = parameters
            .iter()
            .enumerate()
            .map(|(place, it)| format!(" + {} * {}", 1 << place, digest(it, &format!("x{place}"))));
        format!("(\\h -> {}) ({salt}{} :: Int)", from_digest(result), terms.collect::<String>())
    };
    let names: String = (0..parameters.len()).map(|place| format!("x{place} ")).collect();
    format!("((\\{names}-> {body}) :: {of_type})")
}

/// The type in which a value is passed, the function that makes the value from that, and the
/// function that leads back.
pub(super) fn passed_as(of_type: &Written) -> (Written, String, String) {
    let inner: Vec<_> = of_type.1.iter().map(passed_as).collect();
    let same = Written(of_type.0.clone(), inner.iter().map(|it| it.0.clone()).collect());
    let through = |mapper: &str| {
        let (make, show): (Vec<_>, Vec<_>) =
            inner.iter().map(|it| (it.1.as_str(), it.2.as_str())).unzip();
        (
            same.clone(),
            format!("({mapper} {})", make.join(" ")),
            format!("({mapper} {})", show.join(" ")),
        )
    };
    let by = |passed: String, make: &str, show: &str| {
        (Written::parse(&passed), make.into(), show.into())
    };
    match of_type.view() {
        ("Map", [key, value]) => by(format!("[({key}, {value})]"), "Map.fromList", "Map.toList"),
        ("Set", [element]) => by(format!("[{element}]"), "Set.fromList", "Set.toList"),
        ("Down", [inner]) => by(inner.to_string(), "Down", "getDown"),
        ("Array", [index, element]) => by(
            format!("(({index}, {index}), [{element}])"),
            "(\\(b, es) -> Array.listArray b (cycle (es ++ [9])))",
            "(\\a -> (Array.bounds a, Array.elems a))",
        ),
        _ if same == *of_type => (same, "id".into(), "id".into()),
        (",", _) => through("bimap"),
        _ => through("fmap"),
    }
}
