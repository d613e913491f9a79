//! Recursion over programs and values that may nest deeply.

/// Runs `work`, on a fresh stack segment if the host's stack is nearly used up.
pub(crate) fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
