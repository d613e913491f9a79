//! The choices that a caller has.

use revtail_isa::Target;

use crate::run::Strategy;

/// How to compile a function, and what each run of it may spend.
///
/// The defaults are those of `revtail run`: PISA, the loop strategy, and generous limits.
///
/// ```
/// use revtail::{Options, Strategy, Target};
///
/// let options = Options::default().target(Target::Bob).strategy(Strategy::Recursion);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) target: Target,
    pub(super) strategy: Strategy,
    pub(super) max_steps: Option<u64>,
    pub(super) max_memory: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self { target: Target::Pisa, strategy: Strategy::Loop, max_steps: None, max_memory: None }
    }
}

impl Options {
    /// Sets the machine, and with it the width of `Int`.
    pub fn target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// Sets how recursive calls are compiled.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// Stops a run after this many steps.
    pub fn max_steps(self, steps: u64) -> Self {
        Self { max_steps: Some(steps), ..self }
    }

    /// Stops a run that needs more words of memory than this. Its arguments count too.
    pub fn max_memory(self, words: u64) -> Self {
        Self { max_memory: Some(words), ..self }
    }
}
