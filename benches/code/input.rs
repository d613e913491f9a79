//! Inputs in two forms: as text for revtail, and as words for the tuned programs.

use revtail_isa::{Address, Register, Word};
use revtail_simulator::Machine;

#[derive(Clone, Copy)]
pub enum Input {
    Number,
    /// The numbers from 1. A cell is [next, head], and nil is 0.
    List,
    /// With the 99 that the tuned programs append.
    ListAndLast,
    /// A third of the nodes go to the left. A node is [right, left, value], and a leaf is 0.
    Tree,
}

impl Input {
    /// The two sizes whose difference is measured.
    pub fn sizes(self) -> [Word; 2] {
        if matches!(self, Input::Number) { [20, 40] } else { [100, 200] }
    }

    pub fn text(self, size: Word) -> String {
        match self {
            Input::Number => size.to_string(),
            Input::List => format!("[1..{size}]"),
            Input::ListAndLast => format!("([1..{size}],99)"),
            Input::Tree if size == 0 => "Leaf".into(),
            Input::Tree => {
                let [left, right] = subtrees(size).map(|size| self.text(size));
                format!("Node ({left}) {size} ({right})")
            }
        }
    }

    /// The words from `address` on.
    pub fn words(self, size: Word, address: Word) -> Vec<Word> {
        let pointer = |size, address| if size == 0 { 0 } else { address };
        match self {
            Input::Number => vec![size],
            Input::List | Input::ListAndLast => (1..=size)
                .flat_map(|head| [pointer(size - head, address + 2 * head), head])
                .collect(),
            Input::Tree if size == 0 => vec![],
            Input::Tree => {
                let [left, right] = subtrees(size);
                let (left_at, right_at) = (address + 3, address + 3 + 3 * left);
                let node = vec![pointer(right, right_at), pointer(left, left_at), size];
                [node, self.words(left, left_at), self.words(right, right_at)].concat()
            }
        }
    }

    /// The numbers of the result that starts in a register, in the order that they are printed.
    pub fn result(self, machine: &Machine, register: u8) -> Vec<Word> {
        let words = [register, register + 1].map(|number| machine.register(Register::new(number)));
        if matches!(self, Input::Number) { words.into() } else { self.numbers(machine, words[0]) }
    }

    fn numbers(self, machine: &Machine, pointer: Word) -> Vec<Word> {
        let field = |offset| machine.word((pointer + offset) as Address);
        let under = |offset| self.numbers(machine, field(offset));
        match self {
            _ if pointer == 0 => vec![],
            Input::Tree => [under(1), vec![field(2)], under(0)].concat(),
            _ => [vec![field(1)], under(0)].concat(),
        }
    }
}

fn subtrees(size: Word) -> [Word; 2] {
    [size / 3, size - 1 - size / 3]
}
