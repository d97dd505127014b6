//! Counts the positions that pass a scanner's filter and have no needle, so that a search can tell what
//! its prefilter costs. A scan's result has no room for the count, if it is to fit two registers.
//! Where Teddy tries several needles in vain, each counts.
//!
//! It also makes *spot checks*, by which a scanner learns that its short scans keep having a miss each.

use std::cell::Cell;

/// One miss in so many is spot-checked. It is a prime, so that scanners which take turns all get theirs.
const SPOT_CHECKED: usize = 31;
/// Misses are frequent if there is one in so many scans.
const SCANS_PER_MISS: usize = 3;
/// The outcome of a spot check is stale after so many scans without another. Renewing it takes a few dozen.
const SCANS_UNTIL_STALE: usize = 4096;

thread_local! {
    static MISSES: Cell<usize> = const { Cell::new(0) };
    /// Since the last spot check.
    static SCANS: Cell<usize> = const { Cell::new(0) };
}

/// For the scanners that make spot checks.
#[inline(always)]
pub(super) fn note_scan() {
    let _ = SCANS.try_with(|all| all.set(all.get().wrapping_add(1)));
}

#[inline(always)]
pub(super) fn note_miss() {
    let _ = MISSES.try_with(|all| all.set(all.get().wrapping_add(1)));
}

/// Whether the last miss of this thread is one in [`SPOT_CHECKED`], and there were few scans since the
/// check before. It begins their count anew. Misses of other scanners count too, which may bring a needless change.
#[inline(always)]
pub(super) fn fails_spot_check() -> bool {
    MISSES.try_with(|all| all.get().is_multiple_of(SPOT_CHECKED)) == Ok(true)
        && SCANS.try_with(Cell::take).is_ok_and(|scans| scans <= SPOT_CHECKED * SCANS_PER_MISS)
}

/// Whether the last spot check of this thread was [`SCANS_UNTIL_STALE`] scans ago or more.
#[inline(always)]
pub(super) fn has_had_many_scans() -> bool {
    SCANS.try_with(|all| all.get() >= SCANS_UNTIL_STALE) == Ok(true)
}

/// Counts the misses of this thread from its start on.
#[derive(Clone, Copy)]
pub(crate) struct MissCounter(usize);

impl MissCounter {
    #[inline(always)]
    pub(crate) fn start() -> Self {
        Self(MISSES.try_with(Cell::get).unwrap_or_default())
    }

    #[inline(always)]
    pub(crate) fn count(self) -> usize {
        Self::start().0.wrapping_sub(self.0)
    }
}
