//! Gives out names that differ from each other, and stay close to the user's.

use rustc_hash::{FxHashMap, FxHashSet};

/// The array that holds the cells.
pub(super) const HEAP: &str = "heap";

/// Turns a user's name into one that the notation allows.
pub(super) type Spelling = fn(&str) -> String;

pub(super) struct Namer {
    spelling: Spelling,
    taken: FxHashSet<String>,
    /// The last number that was tried after each stem.
    numbers: FxHashMap<String, u32>,
}

impl Namer {
    pub fn new(spelling: Spelling) -> Namer {
        Namer {
            spelling,
            taken: [HEAP.into()].into_iter().collect(),
            numbers: FxHashMap::default(),
        }
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let stem = (self.spelling)(wanted);
        let gap = if stem.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
        let (mut name, number) = (stem.clone(), self.numbers.entry(stem.clone()).or_insert(1));
        while !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{stem}{gap}{number}");
        }
        name
    }
}
