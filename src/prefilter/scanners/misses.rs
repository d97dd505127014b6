//! Counts the positions that pass a scanner's filter and have no needle, so that a search can tell what
//! its prefilter costs. A scan's result has no room for the count, if it is to fit two registers.

use std::cell::Cell;

thread_local!(static MISSES: Cell<usize> = const { Cell::new(0) });

#[inline(always)]
pub(super) fn note_miss() {
    let _ = MISSES.try_with(|all| all.set(all.get().wrapping_add(1)));
}

/// Runs some scans, and tells how many misses they had.
#[inline(always)]
pub(crate) fn count_misses<T>(scan: impl FnOnce() -> T) -> (T, usize) {
    let misses = || MISSES.try_with(Cell::get).unwrap_or_default();
    let (before, found) = (misses(), scan());
    (found, misses().wrapping_sub(before))
}
