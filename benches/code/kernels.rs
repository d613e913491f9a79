//! Measures each function in `kernels/` against the assembly that is tuned for it.
//!
//! Both run on the same input, and must give the same numbers.

use revtail::{Options, Run, Target};
use revtail_isa::{Address, Register, Word, assemble};
use revtail_simulator::{Machine, Program, Stop};

use super::measure::{read, runs, slope};

const HEADING: &str = "\
| Kernel | Machine | revtail | Tuned | Ratio |
|---|---|--:|--:|--:|
";
/// Where the input list goes, clear of the programs and their tables.
const LIST_ADDRESS: Word = 8000;

/// What a tuned program takes in a register.
enum Input {
    Number(Word),
    /// Its cells are `[link, value]`.
    List(Vec<Word>),
    /// The head of a free list, in memory that is zero.
    FreeList(Word),
}

/// What it leaves in one.
#[derive(Clone, Copy)]
enum Output {
    Number,
    /// A link leads to a link, with the element's words at these offsets.
    List(&'static [Word]),
}

struct Kernel {
    name: &'static str,
    about: &'static str,
    targets: &'static [Target],
    sizes: [Word; 2],
    /// The function's arguments, with `#` for each input but a free list.
    arguments: &'static [&'static str],
    inputs: fn(Word) -> Vec<(u8, Input)>,
    outputs: &'static [(u8, Output)],
}

const PISA: &[Target] = &[Target::Pisa];
const BOTH: &[Target] = &[Target::Pisa, Target::Bob];
const VALUES: Output = Output::List(&[1]);

fn list(length: Word, element: fn(Word) -> Word) -> Input {
    Input::List((0..length).map(element).collect())
}

fn numbers(first_register: u8, words: &[Word]) -> Vec<(u8, Input)> {
    (first_register..).zip(words.iter().map(|&word| Input::Number(word))).collect()
}

const KERNELS: [Kernel; 7] = [
    Kernel {
        name: "snoc",
        about: "append an element",
        targets: PISA,
        sizes: [120, 240],
        arguments: &["(#,#)"],
        inputs: |n| vec![(3, list(n, |i| i)), (6, Input::Number(7)), (7, Input::FreeList(12000))],
        outputs: &[(4, VALUES)],
    },
    Kernel {
        name: "increment",
        about: "add one to each",
        targets: PISA,
        sizes: [120, 240],
        arguments: &["#"],
        inputs: |n| vec![(3, list(n, |i| i))],
        outputs: &[(3, VALUES)],
    },
    Kernel {
        name: "insert",
        about: "insert in order",
        targets: PISA,
        sizes: [120, 240],
        arguments: &["(#,#)"],
        inputs: |n| {
            vec![(6, Input::Number(n)), (3, list(n + 3, |i| i)), (11, Input::FreeList(12000))]
        },
        outputs: &[(4, VALUES), (10, Output::Number)],
    },
    Kernel {
        name: "rle",
        about: "run-length coding",
        targets: BOTH,
        sizes: [120, 240],
        arguments: &["#"],
        inputs: |n| {
            let runs_of_four = list(n, |i| i / 4 * 37 % 101);
            vec![(3, runs_of_four), (5, Input::FreeList(12001)), (10, Input::FreeList(16000))]
        },
        outputs: &[(9, Output::List(&[-2, -1]))],
    },
    Kernel {
        name: "sbox",
        about: "substitute bytes",
        targets: BOTH,
        sizes: [256, 512],
        arguments: &["#"],
        inputs: |n| vec![(3, list(n, |i| i * 7 % 256))],
        outputs: &[(3, VALUES)],
    },
    Kernel {
        name: "xtea",
        about: "a cycle of the XTEA cipher",
        targets: PISA,
        sizes: [32, 160],
        arguments: &["(#,#,#,#)", "#", "(#,#)"],
        inputs: |n| numbers(3, &[1, 2, 3, 4, n, 12345, -9876]),
        outputs: &[(8, Output::Number), (9, Output::Number)],
    },
    Kernel {
        name: "duffing",
        about: "a step of a fixed-point oscillator",
        targets: PISA,
        sizes: [200, 400],
        arguments: &["#", "#", "(#,#)"],
        inputs: |n| numbers(3, &[4096, n, 4096, 0]),
        outputs: &[(5, Output::Number), (6, Output::Number)],
    },
];

pub fn table() -> String {
    let (mut table, mut ratios) = (HEADING.to_owned(), vec![]);
    for kernel in &KERNELS {
        for &target in kernel.targets {
            let (Kernel { name, about, .. }, [ours, tuned]) = (kernel, kernel.measure(target));
            let ratio = ours / tuned;
            table += &format!("| `{name}`: {about} | {target} | {ours} | {tuned} | {ratio:.2} |\n");
            ratios.push(ratio);
        }
    }
    let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
    let worst = ratios.into_iter().fold(0.0, f64::max);
    table + &format!("| Geometric mean | | | | {mean:.2} |\n| Worst | | | | {worst:.2} |\n")
}

fn nil(target: Target) -> Word {
    if target == Target::Bob { -1 } else { 0 }
}

impl Kernel {
    /// The steps an element of our code, and of the tuned program.
    fn measure(&self, target: Target) -> [f64; 2] {
        let (path, options) = (self.path("hs"), Options::default().target(target));
        let ours = runs(&path, self.name, &options, self.sizes.map(|size| self.call(size)));
        let tuned = [0, 1].map(|at| self.tuned_steps(target, self.sizes[at], &ours[at]));
        [ours.each_ref().map(Run::steps), tuned].map(|steps| slope(self.sizes, steps))
    }

    fn path(&self, extension: &str) -> String {
        format!("benches/code/kernels/{}.{extension}", self.name)
    }

    fn call(&self, size: Word) -> Vec<String> {
        let mut texts = (self.inputs)(size).into_iter().filter_map(|(_, input)| match input {
            Input::Number(number) => Some(number.to_string()),
            Input::List(elements) => Some(format!("{elements:?}")),
            Input::FreeList(_) => None,
        });
        let mut fill = |it| if it == '#' { texts.next().unwrap() } else { String::from(it) };
        self.arguments.iter().map(|template| template.chars().map(&mut fill).collect()).collect()
    }

    fn tuned_steps(&self, target: Target, size: Word, ours: &Run) -> u64 {
        let image = assemble(target, &read(&self.path(target.extension()))).unwrap().image;
        // Each file first loads a sample input. Ours replaces it where the function itself begins.
        let start = image.symbol(if target == Target::Bob { "none" } else { self.name });
        let start = start.unwrap().address;
        let mut machine = Machine::new(&Program::new(image));
        while machine.pc() != start {
            assert!(matches!(machine.run(1), Stop::StepLimit), "{}", self.name);
        }
        for (register, input) in (self.inputs)(size) {
            let word = match input {
                Input::Number(word) | Input::FreeList(word) => word,
                Input::List(elements) => store(&mut machine, &elements),
            };
            machine.set_register(Register::new(register), word);
        }
        assert!(matches!(machine.run(1 << 20), Stop::Halted { .. }), "{}", self.name);
        let found = self.outputs.iter().flat_map(|&(at, output)| fetch(&machine, at, output));
        let numbers = ours.value().split(|it: char| !it.is_ascii_digit() && it != '-');
        let wanted: Vec<Word> = numbers.filter_map(|digits| digits.parse().ok()).collect();
        assert_eq!(found.collect::<Vec<_>>(), wanted, "{}", self.name);
        machine.steps()
    }
}

/// Gives the list's first word.
fn store(machine: &mut Machine, elements: &[Word]) -> Word {
    let mut link = nil(machine.target());
    for (&element, index) in elements.iter().rev().zip(0..) {
        let cell = LIST_ADDRESS + 2 * index;
        machine.set_word(cell as Address, link).unwrap();
        machine.set_word(cell as Address + 1, element).unwrap();
        link = cell;
    }
    link
}

fn fetch(machine: &Machine, register: u8, output: Output) -> Vec<Word> {
    let (first, word) =
        (machine.register(Register::new(register)), |at| machine.word(at as Address));
    let Output::List(offsets) = output else { return vec![first] };
    let links = std::iter::successors(Some(first), |&cell| Some(word(cell)));
    let cells = links.take_while(|&link| link != nil(machine.target()));
    cells.flat_map(|cell| offsets.iter().map(move |offset| word(cell + offset))).collect()
}
