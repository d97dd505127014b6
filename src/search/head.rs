//! Whether `is_match` tries the DFA on the first bytes of a haystack, its *head*, before any prefilter.
//!
//! A scanner takes as long to start as the DFA does for some dozen bytes. So where nearly every haystack
//! has a match in its head, the DFA alone is the faster. A sample of the calls tells whether that is so.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// In bytes.
pub(super) const LEN: usize = 24;
/// The head is not tried with a larger cache, whose DFA would go on growing.
pub(super) const MAX_CACHE_BYTES: usize = 512 << 10;

/// A sampled match in reach of a shortcut adds one to its score. One elsewhere takes off `MISS`, and so does a
/// sampled try that fails.
const MISS: u8 = 3;
const ENOUGH: u8 = 8;
const MOST: u8 = 16;

/// Whether a shortcut for early matches has lately paid. All threads share it, and may lose each other's samples.
#[derive(Debug)]
pub(super) struct Score(AtomicU8);

impl Score {
    pub(super) fn new(is_tried: bool) -> Self {
        Self(AtomicU8::new(if is_tried { MOST } else { 0 }))
    }

    #[inline(always)]
    pub(super) fn is_tried(&self) -> bool {
        self.0.load(Relaxed) >= ENOUGH
    }

    pub(super) fn note(&self, has_match: bool) {
        let old = self.0.load(Relaxed);
        let new = if has_match { MOST.min(old + 1) } else { old.saturating_sub(MISS) };
        if new != old {
            self.0.store(new, Relaxed);
        }
    }
}
