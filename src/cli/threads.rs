//! Threads with stacks deep enough for the compiler, within any cap on address space.

use std::num::NonZero;
use std::thread;

use super::{Exit, Outcome, output};

const MAIN_STACK: usize = crate::support::stack::AMPLE;
const WORKER_STACK: usize = 64 << 20;
/// What glibc's allocator sets aside for each thread.
const WORKER_ARENA: usize = 64 << 20;

/// The most address space that the stacks of one kind may take: a quarter of the cap, if any.
fn allowance() -> usize {
    #[cfg(unix)]
    if let Some(cap) = rustix::process::getrlimit(rustix::process::Resource::As).current {
        return usize::try_from(cap / 4).unwrap_or(usize::MAX);
    }
    usize::MAX
}

pub(super) fn with_deep_stack(work: impl FnOnce() -> Outcome + Send) -> Outcome {
    thread::scope(|scope| {
        let builder =
            thread::Builder::new().name("revtail".into()).stack_size(MAIN_STACK.min(allowance()));
        match builder.spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Err(Exit::RunFailed
                .because(format!("cannot start a thread: {}", output::reason(&error)))),
        }
    })
}

/// Runs `work` where rayon's parallel iterators use a pool that fits. Other commands pay nothing.
pub(super) fn in_parallel<T: Send>(work: impl FnOnce() -> Outcome<T> + Send) -> Outcome<T> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(workers(cores, allowance()))
        .stack_size(WORKER_STACK.min(allowance()))
        .build();
    pool.map_err(|error| Exit::RunFailed.because(format!("cannot start threads: {error}")))?
        .install(work)
}

fn workers(cores: usize, allowance: usize) -> usize {
    cores.min(allowance / (WORKER_STACK + WORKER_ARENA)).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_on_address_space_limits_the_workers() {
        assert_eq!(
            [usize::MAX, 512 << 20, 1 << 20].map(|allowance| workers(64, allowance)),
            [64, 4, 1]
        );
    }

    #[test]
    fn work_runs_inside_the_pool() {
        assert!(in_parallel(|| Ok(rayon::current_thread_index())).unwrap().is_some());
    }
}
