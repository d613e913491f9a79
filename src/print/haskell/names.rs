//! Names that never clash.

use rustc_hash::{FxHashMap, FxHashSet};

/// Hands out names, and takes them back at the end of a scope.
#[derive(Default)]
pub(super) struct Names {
    taken: FxHashSet<String>,
    in_order: Vec<String>,
    /// The last number that was tried after each stem, and how many names there were by then.
    numbers: FxHashMap<String, (usize, usize)>,
}

/// The start of a scope.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

impl Names {
    /// Whether the name was free.
    pub fn take(&mut self, name: &str) -> bool {
        let was_free = self.taken.insert(name.into());
        self.in_order.extend(was_free.then(|| name.into()));
        was_free
    }

    pub fn is_free(&self, name: &str) -> bool {
        !self.taken.contains(name)
    }

    /// `wanted`, or else that with up to two primes, or else with a number.
    pub fn fresh(&mut self, wanted: &str) -> String {
        // Sugar leaves variables without a name.
        let wanted = if wanted.trim_matches(['\'', '_']).is_empty() { "x" } else { wanted };
        let stem = wanted.trim_end_matches('\'');
        let primed =
            (wanted.len() - stem.len()..=2).map(|primes| stem.to_owned() + &"'".repeat(primes));
        let mut candidates = [wanted.to_owned()].into_iter().chain(primed);
        if let Some(name) = candidates.find(|name| self.take(name)) {
            return name;
        }
        let still_open = |&&(_, count): &&(usize, usize)| count <= self.in_order.len();
        let mut number = self.numbers.get(stem).filter(still_open).map_or(0, |it| it.0);
        loop {
            number += 1;
            let name = format!("{stem}{number}");
            if self.take(&name) {
                self.numbers.insert(stem.into(), (number, self.in_order.len()));
                return name;
            }
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.in_order.len())
    }

    /// Frees the names that were taken since `mark`.
    pub fn release(&mut self, mark: Mark) {
        for name in self.in_order.drain(mark.0..) {
            self.taken.remove(&name);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primes_come_before_numbers_and_a_scope_gives_its_names_back() {
        let mut names = Names::default();
        names.take("x1");
        let mark = names.mark();
        let made: Vec<_> = (0..5).map(|_| names.fresh("x")).collect();
        assert_eq!(made, ["x", "x'", "x''", "x2", "x3"]);
        names.release(mark);
        assert_eq!([names.fresh("x'"), names.fresh("x1")], ["x'", "x1'"]);
    }
}
