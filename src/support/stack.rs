//! Recursion over programs and values that may nest deeply.

/// Runs `work`, on a fresh stack segment if the host's stack is nearly used up.
pub(crate) fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}

/// Enough for every stage, on programs that nest as deeply as the limits allow.
pub(crate) const AMPLE: usize = 256 << 20;

/// Runs `work` on an [`AMPLE`] stack, whatever the calling thread has.
pub(crate) fn ample<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(AMPLE - (1 << 20), AMPLE, work)
}

/// A tree that any thread may drop, however deep it is.
pub(crate) struct Deep<T>(Option<T>);

impl<T> Deep<T> {
    pub fn new(tree: T) -> Self {
        Self(Some(tree))
    }
}

impl<T> std::ops::Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("only dropping takes it")
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        ample(|| self.0 = None);
    }
}
