//! Programs that can be made any length, each growing in one way. The entry point is `f`.

pub struct Shape {
    pub name: &'static str,
    /// The program, in about so many lines.
    pub source: fn(usize) -> String,
    /// An input for `f`, from 20 lines on.
    pub input: &'static str,
}

pub fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

/// A permutation of the numbers below `count`, unless that is a multiple of 7,919.
fn shuffled(number: usize, count: usize) -> usize {
    (number * 7919 + 1) % count
}

/// A function that adds to each element of a list, and leaves the rest to the function `next`.
fn mapping(number: usize, next: usize) -> String {
    format!("g{number} [] = []\ng{number} (x : xs) = (x + {}) : g{next} xs", number % 100)
}

/// A function on a pair, of `count` bindings that each use the two before.
fn bindings(count: usize, value: fn(usize, usize) -> String) -> String {
    let each = lines(count, |n| format!("  x{} = {}", n + 2, value(n, n + 1)));
    format!("f (x0, x1) = (x{count}, x{}) where\n{each}", count + 1)
}

pub const MANY_FUNCTIONS: [Shape; 5] = [
    Shape {
        name: "call chain",
        source: |count| {
            let each = lines(count, |n| format!("g{n} (a, b) = g{} (b, a + b)", n + 1));
            format!("f p = g0 p\n{each}g{count} p = p\n")
        },
        input: "(1,2)",
    },
    Shape {
        name: "call tree",
        source: |count| {
            let inner = count / 3;
            let calls = lines(inner, |n| format!("g{n} xs = g{} (g{} xs)", 2 * n + 1, 2 * n + 2));
            format!("f xs = g0 xs\n{calls}{}", lines(inner + 1, |n| mapping(inner + n, inner + n)))
        },
        input: "[1,2]",
    },
    Shape {
        name: "ring",
        source: |count| {
            format!("f xs = g0 xs\n{}", lines(count / 2, |n| mapping(n, (n + 1) % (count / 2))))
        },
        input: "[1,2,3]",
    },
    Shape {
        name: "tail ring",
        source: |count| {
            let each = lines(count / 2, |n| {
                let next = (n + 1) % (count / 2);
                format!("g{n} ([], ys) = ({n}, ys)\ng{n} (x : xs, ys) = g{next} (xs, x + {n} : ys)")
            });
            format!("f xs = g0 (xs, [])\n{each}")
        },
        input: "[1,2,3]",
    },
    Shape {
        name: "data types",
        source: |count| {
            let each = lines(count / 3, |n| {
                let next = n + 1;
                format!(
                    "data T{n} = A{n} | B{n} Int T{next}\n\
                     g{n} A{n} = A{n}\ng{n} (B{n} x t) = B{n} (x + 1) (g{next} t)"
                )
            });
            format!("f t = g0 t\n{each}data T{0} = Z\ng{0} Z = Z\n", count / 3)
        },
        input: "B0 1 A1",
    },
];

pub const ONE_FUNCTION: [Shape; 9] = [
    Shape {
        name: "clauses",
        source: |count| lines(count, |n| format!("f {n} = {}", shuffled(n, count))),
        input: "3",
    },
    Shape {
        name: "constructors",
        source: |count| {
            let count = count / 2;
            let data = lines(count, |n| format!("  | C{n} Int T"));
            let each =
                lines(count, |n| format!("f (C{n} x t) = C{} (x + {n}) (f t)", shuffled(n, count)));
            format!("data T = E\n{data}f E = E\n{each}")
        },
        input: "C1 3 (C2 4 E)",
    },
    Shape {
        name: "range guards",
        source: |count| {
            let each = lines(count, |n| format!("  | x < {} = (x, y + {n})", 5 * n));
            format!("f (x, y)\n{each}")
        },
        input: "(13,1)",
    },
    Shape {
        name: "else-if chain",
        source: |count| {
            let each = lines(count, |n| format!("  if x == {n} then (x, y + {n}) else"));
            format!("f (x, y) =\n{each}  (x, y)\n")
        },
        input: "(13,1)",
    },
    Shape {
        name: "bindings",
        source: |count| bindings(count, |a, b| format!("x{a} `xor` (x{b} * {})", a % 50 + 3)),
        input: "(1,2)",
    },
    Shape {
        name: "choices",
        source: |count| {
            bindings(count, |a, b| format!("if x{b} > {a} then x{a} + 1 else x{a} - x{b}"))
        },
        input: "(1,2)",
    },
    Shape {
        name: "read-only choices",
        source: |count| {
            let each = lines(count, |n| {
                format!("  x{} = if x{n} > {n} then x{n} - 3 else x{n} + 5", n + 1)
            });
            format!("f (x0, y) = (x0, y + x{count}) where\n{each}")
        },
        input: "(1,2)",
    },
    Shape {
        name: "lookup table",
        source: |count| {
            let each = lines(count, |n| format!("table {n} = {}", shuffled(n, 251)));
            format!("f (x, y) = (x, y + table x)\n{each}")
        },
        input: "(13,1)",
    },
    Shape {
        name: "state machine",
        source: |count| {
            let each = lines(count / 2, |n| {
                let [low, high] = [(n + 1) % (count / 2), shuffled(n, count / 2)];
                format!(
                    "go ({n}, False : xs, ys) = go ({low}, xs, True : ys)\n\
                     go ({n}, True : xs, ys) = go ({high}, xs, False : ys)"
                )
            });
            format!("f xs = go (0, xs, [])\ngo (state, [], ys) = (state, ys)\n{each}")
        },
        input: "[True,False]",
    },
];

pub fn all() -> impl Iterator<Item = Shape> {
    MANY_FUNCTIONS.into_iter().chain(ONE_FUNCTION)
}
