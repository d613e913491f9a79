//! Ctrl-C and the other signals that would end the command at once.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::signal;
use signal_hook::{flag, low_level};

/// Set by Ctrl-C, once [`catch`] has been called.
pub(super) static IS_CAUGHT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

const ENDING: &[c_int] = &[
    signal::SIGINT,
    signal::SIGTERM,
    #[cfg(unix)]
    signal::SIGHUP,
    #[cfg(unix)]
    signal::SIGQUIT,
    #[cfg(unix)]
    signal::SIGXFSZ,
];

/// From now on, Ctrl-C only sets [`IS_CAUGHT`].
pub(super) fn catch() -> io::Result<()> {
    flag::register(signal::SIGINT, IS_CAUGHT.clone()).map(drop)
}

/// Runs `work` to its end. A signal that comes meanwhile ends the command only then.
pub(super) fn deferred<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let (is_over, waiting) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicUsize::new(0)));
    for &signal in ENDING {
        flag::register_conditional_default(signal, is_over.clone())?;
        flag::register_usize(signal, waiting.clone(), signal as usize)?;
    }
    let outcome = work();
    is_over.store(true, Ordering::SeqCst);
    match waiting.load(Ordering::SeqCst) {
        0 => outcome,
        signal => low_level::emulate_default_handler(signal as c_int).and(outcome),
    }
}
