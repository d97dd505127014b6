//! Runs a search so that other threads and Ctrl-C get their turn if it takes long.
//!
//! Giving up the GIL is cheap, but taking it back can mean a wait of 5 ms. So it is given up only for a search that is
//! known to be long, or has proved to be slow.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;
use std::time::{Duration, Instant};

use pyo3::ffi;
use pyo3::prelude::*;

/// Reading so many bytes can take a few milliseconds.
pub const LONG_TEXT: usize = 1 << 20;
/// How often a slow search looks for signals.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Takes the GIL back when it is dropped.
#[derive(Default)]
struct Watch {
    /// While the GIL is released: the state of this thread, and when that began.
    released: Cell<Option<(*mut ffi::PyThreadState, Instant)>>,
}

impl Watch {
    fn release(&self) {
        // SAFETY: this thread has the GIL, since `released` is empty. It uses nothing of Python until `acquire`.
        self.released.set(Some((unsafe { ffi::PyEval_SaveThread() }, Instant::now())));
    }

    #[inline]
    fn acquire(&self) {
        if let Some((state, _)) = self.released.take() {
            // SAFETY: `release` has saved this state on this thread.
            unsafe { ffi::PyEval_RestoreThread(state) };
        }
    }

    /// Whether the handler of a signal has raised an exception.
    fn has_exception(&self) -> bool {
        if self.released.get().is_some_and(|(_, since)| since.elapsed() < SIGNAL_INTERVAL) {
            return false;
        }
        self.acquire();
        // SAFETY: this thread has the GIL.
        let has_raised = unsafe { ffi::PyErr_CheckSignals() } != 0;
        if !has_raised {
            self.release();
        }
        has_raised
    }
}

impl Drop for Watch {
    #[inline]
    fn drop(&mut self) {
        self.acquire();
    }
}

/// `work` may use nothing of Python. It must own any iterator that it advances, since one that is interrupted has to
/// be dropped.
#[inline(always)]
pub fn watched<T>(py: Python<'_>, is_long: bool, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let watch = Watch::default();
    if is_long {
        watch.release();
    }
    let outcome = lockstep::interruptible(&|| watch.has_exception(), AssertUnwindSafe(work));
    drop(watch);
    outcome.map_err(|_| PyErr::fetch(py))
}
