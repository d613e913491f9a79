//! The programs that are timed, each with an input of 2,000 elements.

use fastrand::Rng;
use revtail_isa::{Register, Target, Word, assemble};
use revtail_simulator::{Machine, Program};

const ELEMENTS: usize = 2000;

pub struct Workload {
    pub name: &'static str,
    pub target: Target,
    /// Entered at its top and left at its bottom.
    pub body: &'static str,
    /// The initial values of `$1` and `$4`.
    pub arguments: [Word; 2],
    heap: Vec<Word>,
}

/// Bob's programs tell a pointer from nil by its sign. PISA's heap follows its code.
fn heap_start(target: Target) -> Word {
    if target == Target::Bob { -32768 } else { 40 }
}

macro_rules! programs {
    ($name:literal) => {
        [
            include_str!(concat!("programs/", $name, ".pal")),
            include_str!(concat!("programs/", $name, ".bob")),
        ]
    };
}

impl Workload {
    pub fn all(target: Target) -> [Workload; 4] {
        let start = heap_start(target);
        let workload = |name, bodies: [&'static str; 2], arguments, heap| Workload {
            name,
            target,
            body: bodies[usize::from(target == Target::Bob)],
            arguments,
            heap,
        };
        let mut nodes = vec![];
        let root = tree(&mut Rng::with_seed(1), target, ELEMENTS, &mut nodes);
        let end = start + 2 * ELEMENTS as Word;
        let cell = |at: Word| [if at + 2 < end { at + 2 } else { 0 }, at];
        let list: Vec<_> = (start..=end).step_by(2).flat_map(cell).collect();
        [
            workload("mirror", programs!("mirror"), [root, 0], nodes),
            workload("reverse", programs!("reverse"), [start, 0], list.clone()),
            workload("recursive snoc", programs!("snoc"), [start, end], list),
            workload("call and uncall", programs!("uncall"), [-(ELEMENTS as Word), 0], vec![]),
        ]
    }

    /// `code`, and then the heap.
    pub fn with_data(&self, code: &str) -> String {
        let start = heap_start(self.target);
        let gap = match self.target {
            Target::Pisa => {
                let length = assemble(self.target, code).unwrap().image.code().len();
                "DATA 0\n".repeat(start as usize - length)
            }
            Target::Bob => format!(".data {start}\n"),
        };
        let words: String = self.heap.iter().map(|word| format!("DATA {word}\n")).collect();
        format!("{code}{gap}{words}")
    }

    pub fn machine(&self) -> Machine {
        let code = match self.target {
            Target::Pisa => format!("START\n{}FINISH\n", self.body),
            Target::Bob => self.body.to_owned(),
        };
        let image = assemble(self.target, &self.with_data(&code)).unwrap().image;
        let mut machine = Machine::new(&Program::new(image));
        for (number, word) in [1, 4].into_iter().zip(self.arguments) {
            machine.set_register(Register::new(number), word);
        }
        machine
    }
}

/// A tree of random shape. On Bob its nodes are padded to even addresses.
fn tree(rng: &mut Rng, target: Target, size: usize, heap: &mut Vec<Word>) -> Word {
    if size == 0 {
        return 0;
    }
    let left_size = rng.usize(..size);
    let left = tree(rng, target, left_size, heap);
    let right = tree(rng, target, size - 1 - left_size, heap);
    let address = heap_start(target) + heap.len() as Word;
    heap.extend([right, left, size as Word]);
    heap.extend((target == Target::Bob).then_some(0));
    address
}
