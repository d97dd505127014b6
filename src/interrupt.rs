//! Lets a caller stop a search that is taking long.
//!
//! The slow engines report their work here: those that step an NFA, and the backtracking matcher. The caller's
//! function is asked after every so many steps, and a search is stopped by unwinding. The pool throws away the
//! scratch memory that was in use then, so no later search sees it half changed.

use std::cell::Cell;
use std::fmt;
use std::panic::{self, UnwindSafe};
use std::ptr::NonNull;

/// So many steps take about a millisecond.
const STEPS_BETWEEN_QUESTIONS: usize = 1 << 19;

type Question = NonNull<dyn Fn() -> bool>;

thread_local! {
    /// The function to ask, if any, and the steps since it was last asked.
    static WATCH: Cell<Option<(Question, usize)>> = const { Cell::new(None) };
}

/// The error of [`interruptible`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the search was interrupted")
    }
}

impl std::error::Error for Interrupted {}

/// Runs the searches in `work`, and stops them if `should_stop` says so.
///
/// That function is called on this thread, about once in a millisecond of slow searching. It is not called
/// while text passes at the speed of a warm DFA. A search is stopped by unwinding, so with `panic = "abort"`
/// the program ends instead.
///
/// ```
/// use std::time::{Duration, Instant};
///
/// let square = lockstep::fallible::Regex::new(r"(\w+)\w*\1!")?;
/// let text = ('a'..='z').chain('α'..='ω').cycle().take(50_000).chain(['_', '!']).collect::<String>();
/// let deadline = Instant::now() + Duration::from_millis(20);
/// let outcome = lockstep::interruptible(&|| Instant::now() > deadline, || square.is_match(&text));
/// assert_eq!(outcome, Err(lockstep::Interrupted));
/// # Ok::<(), lockstep::Error>(())
/// ```
#[inline(always)]
pub fn interruptible<T>(
    should_stop: &dyn Fn() -> bool,
    work: impl FnOnce() -> T + UnwindSafe,
) -> Result<T, Interrupted> {
    // SAFETY: this only erases the lifetime. The pointer is taken out of `WATCH` below, before that ends.
    let question = unsafe { std::mem::transmute::<&dyn Fn() -> bool, Question>(should_stop) };
    let outer = WATCH.replace(Some((question, 0)));
    let outcome = panic::catch_unwind(work);
    WATCH.set(outer);
    outcome.map_err(|cause| {
        if cause.is::<Interrupted>() { Interrupted } else { panic::resume_unwind(cause) }
    })
}

/// Counts some steps of a search, and may unwind.
#[inline]
pub(crate) fn note_steps(steps: usize) {
    match WATCH.get() {
        None => {}
        Some((question, before)) if before + steps < STEPS_BETWEEN_QUESTIONS => {
            WATCH.set(Some((question, before + steps)));
        }
        Some((question, _)) => ask(question),
    }
}

#[cold]
fn ask(question: Question) {
    // The function may search too, and is not asked about that.
    WATCH.set(None);
    // SAFETY: the call of `interruptible` that lent the function has not returned.
    if unsafe { question.as_ref() }() {
        panic::resume_unwind(Box::new(Interrupted));
    }
    WATCH.set(Some((question, 0)));
}
