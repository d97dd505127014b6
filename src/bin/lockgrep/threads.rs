//! Runs the same work on several threads.

use std::thread;

/// Calls `work` on this thread and on `count - 1` more, and returns what each call gave. If the system refuses a
/// thread, fewer do the work.
pub fn run<T: Send>(count: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        let others: Vec<_> =
            (1..count).flat_map(|_| thread::Builder::new().spawn_scoped(scope, &work)).collect();
        std::iter::once(work()).chain(others.into_iter().flat_map(|other| other.join())).collect()
    })
}
