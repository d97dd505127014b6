//! Makes running out of memory an error like any other, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::TryReserveError;

use crate::message::EXIT_ERROR;
use crate::os;

thread_local! {
    /// Whether the caller handles a failure.
    static IS_HANDLED: Cell<bool> = const { Cell::new(false) };
}

struct ExitWhenFull;

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() && !IS_HANDLED.replace(true) {
        // Any thread, this one included, may be in the middle of a write to standard error.
        os::exit_without_locking(b"lockgrep: memory exhausted\n", EXIT_ERROR);
    }
    memory
}

// SAFETY: every call is passed on to `System` unchanged, and none unwinds.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

/// Makes room for `more` bytes, without ending the program if there is none.
pub fn try_reserve(buffer: &mut Vec<u8>, more: usize) -> Result<(), TryReserveError> {
    IS_HANDLED.set(true);
    // Doubling may fail where a smaller step does not.
    let smaller = more.max(buffer.len() / 8);
    let outcome = buffer.try_reserve(more).or_else(|_| buffer.try_reserve_exact(smaller));
    IS_HANDLED.set(false);
    outcome
}

#[cfg(test)]
mod tests {
    use std::process::{self, Command};
    use std::time::Duration;
    use std::{env, hint, io, thread};

    /// The test runs itself again as a child, which is the process that runs out.
    #[test]
    fn running_out_does_not_wait_for_standard_error() {
        const IS_CHILD: &str = "LOCKGREP_TEST_RUNS_OUT";
        if env::var_os(IS_CHILD).is_some() {
            let _held = io::stderr().lock();
            thread::spawn(|| {
                let sizes = [isize::MAX as usize; 3];
                hint::black_box(sizes.map(Vec::<u8>::with_capacity));
            });
            thread::sleep(Duration::from_secs(20));
            process::exit(0);
        }
        let mut child = Command::new(env::current_exe().unwrap());
        let output = child.arg("running_out_does_not_wait").env(IS_CHILD, "1").output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert_eq!(output.stderr, b"lockgrep: memory exhausted\n");
    }
}
