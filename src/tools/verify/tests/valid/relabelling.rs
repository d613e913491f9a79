//! Functions that turn some constructors of one type into some of another.
//!
//! Their code is little but checks, on words and cells that stay in place, and most values fail it.
//! So they try what whole programs seldom do: that a run is harmless until its check stops it.

use fastrand::Rng;

use super::ENTRY;

/// Each type with some patterns that are values too. `@` is the type being declared.
const FIELDS: [(&str, &[&str]); 9] = [
    ("Int", &["0", "1", "(-1)"]),
    ("Int", &["0", "7"]),
    ("Bool", &["False", "True"]),
    ("[Int]", &["[]", "[0]", "[1,0]"]),
    ("(Maybe Int)", &["Nothing", "(Just 0)"]),
    ("[Maybe Int]", &["[]", "[Nothing]"]),
    ("(Either Int [Int])", &["(Left 0)", "(Right [])", "(Right [0])"]),
    ("@", &[]),
    ("@", &[]),
];
/// The ways in which the entry point uses `f`, each with its type.
const USES: [(&str, &str); 5] = [
    ("A -> B", "entry x = f x"),
    ("B -> A", "entry y = invert f y"),
    ("[A] -> [B]", "entry [] = []\nentry (x : xs) = f x : entry xs"),
    (
        "Either A Bool -> (Maybe B, Bool)",
        "entry (Left x) = (Just (f x), False)\nentry (Right b) = (Nothing, b)",
    ),
    ("(A, A) -> [B]", "entry (x, y) = [f y, f x]"),
];

/// A field's type, and what stands there in the clause.
type Field = (&'static str, String);

pub(in crate::tools::verify) fn relabelling(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let pick = |random: &mut Rng| FIELDS[random.usize(..FIELDS.len())];
    let (mut clauses, mut types) = (vec![], [vec![], vec![]]);
    for number in 0..random.usize(1..=4) {
        let mut shared: Vec<Field> =
            (0..random.usize(..3)).map(|at| (pick(random).0, format!("x{at}"))).collect();
        // The first constructor gives each type a finite value.
        shared.retain(|field| number > 0 || field.0 != "@");
        let guard = match shared.first() {
            Some(("Int", name)) if random.usize(..4) == 0 => {
                format!(" | {name} {} 0", ["<", ">", "/=", ">="][random.usize(..4)])
            }
            _ => String::new(),
        };
        let [pattern, result] = [0, 1].map(|side| {
            let mut fields = shared.clone();
            let (of_type, constants) = pick(random);
            let constant = random.choice(constants).filter(|_| random.usize(..3) == 0);
            fields.extend(constant.map(|&it| (of_type, it.into())));
            random.shuffle(&mut fields);
            types[side].push((number, fields.iter().map(|it| it.0).collect::<Vec<_>>()));
            let value = |(of_type, text): &Field| match *of_type {
                "@" if side == 1 => format!(" (f {text})"),
                _ => format!(" {text}"),
            };
            fields.iter().map(value).collect::<String>()
        });
        clauses.push(format!("f (A{number}{pattern}){guard} = B{number}{result}\n"));
    }
    let mut text = String::new();
    for (name, mut constructors) in ["A", "B"].into_iter().zip(types) {
        for number in 10..10 + random.usize(..5) {
            constructors.push((number, (0..random.usize(..3)).map(|_| pick(random).0).collect()));
        }
        random.shuffle(&mut constructors);
        let declare = |(number, fields): &(usize, Vec<&str>)| {
            format!("{name}{number} {}", fields.join(" ").replace('@', name))
        };
        let constructors: Vec<_> = constructors.iter().map(declare).collect();
        text += &format!("data {name} = {}\n", constructors.join(" | "));
    }
    random.shuffle(&mut clauses);
    let (of_type, definition) = USES[random.usize(..USES.len())];
    format!("{text}{}{ENTRY} :: {of_type}\n{definition}\n", clauses.concat())
}
