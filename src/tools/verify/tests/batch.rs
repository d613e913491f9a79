//! Takes a list of seeds through a test and then to GHC, and reports the programs that fail.
//!
//! With `REVTAIL_FAULTS=DIRECTORY`, each program that fails is written there too.

use std::path::Path;

use super::ghc::Ghc;

/// GHC judges the programs of this many seeds in one run.
const SEEDS_TOGETHER: usize = 100;

/// What went wrong, and the program that shows it.
pub(super) struct Fault {
    pub what: String,
    pub text: String,
}

pub(super) struct Batch {
    seeds: Vec<u64>,
    /// Whether these are the seeds that `cargo test` takes by itself.
    pub is_usual: bool,
}

impl Batch {
    /// The seeds that an environment variable lists, as in `7,1000..6000`, or else `usual`.
    pub fn named_by(variable: &str, usual: &str) -> Self {
        let list = std::env::var(variable).unwrap_or(usual.into());
        Self { seeds: seeds(&list).collect(), is_usual: list == usual }
    }

    /// Panics if `test` or GHC finds a fault.
    pub fn run(&self, mut test: impl FnMut(u64, &mut Ghc) -> Result<(), Fault>) {
        let (mut faults, mut ghc) = (vec![], Ghc::default());
        let mut note = |seed: u64, Fault { what, text }| {
            let shown = format!("{{- seed {seed}: {what}\n-}}\n{text}");
            if let Some(directory) = std::env::var_os("REVTAIL_FAULTS") {
                std::fs::write(Path::new(&directory).join(format!("{seed}.hs")), &shown).unwrap();
            }
            faults.push(shown);
        };
        // Each stage would otherwise map a stack of its own for every program.
        stacker::grow(512 << 20, || {
            for seeds in self.seeds.chunks(SEEDS_TOGETHER) {
                for &seed in seeds {
                    test(seed, &mut ghc).unwrap_or_else(|fault| note(seed, fault));
                }
                ghc.judge().into_iter().for_each(|(seed, fault)| note(seed, fault));
            }
        });
        println!("{:?}", ghc.counts);
        if let Some(shortest) = faults.iter().min_by_key(|shown| shown.len()) {
            panic!("{} faults. The shortest:\n{shortest}", faults.len());
        }
        assert!(ghc.is_absent || !self.is_usual || ghc.counts.values > 0, "GHC was asked nothing");
    }
}

fn seeds(list: &str) -> impl Iterator<Item = u64> {
    let number = |text: &str| text.parse::<u64>().expect("seeds such as 7,1000..6000");
    list.split(',').flat_map(move |item| match item.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(item)..number(item) + 1,
    })
}
