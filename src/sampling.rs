//! Tells whether a shortcut pays from a sample of the searches, since counting them all would cost too much.

use std::cell::Cell;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// One search in so many is sampled.
pub(crate) const SAMPLED: u8 = 37;
const MAX_SCORE: u8 = 16;

thread_local! {
    /// The calls of [`is_sampled`] before the next that is true.
    static LEFT: Cell<u8> = const { Cell::new(0) };
}

/// Passes a sample on to the next call of [`is_sampled`].
pub(crate) fn sample_next() {
    LEFT.set(0);
}

/// True once in [`SAMPLED`] calls of this thread.
#[inline(always)]
pub(crate) fn is_sampled() -> bool {
    // `with` and `set` are not always inlined, and a call would cost as much as the rest.
    LEFT.try_with(|left| left.replace(left.get().checked_sub(1).unwrap_or(SAMPLED - 1))) == Ok(0)
}

/// Whether a shortcut has lately paid. A sample in which it did adds `GAIN`, and any other takes off
/// `LOSS`. All threads share it, and may lose each other's samples.
#[derive(Debug)]
pub(crate) struct Score<const GAIN: u8, const LOSS: u8, const ENOUGH: u8>(AtomicU8);

/// For a shortcut that must pay three times in four.
pub(crate) type StrictScore = Score<1, 3, 8>;
/// For one that must pay once in three times.
pub(crate) type LenientScore = Score<2, 1, 4>;

impl<const GAIN: u8, const LOSS: u8, const ENOUGH: u8> Score<GAIN, LOSS, ENOUGH> {
    pub(crate) fn new(pays: bool) -> Self {
        Self(AtomicU8::new(if pays { MAX_SCORE } else { 0 }))
    }

    #[inline(always)]
    pub(crate) fn pays(&self) -> bool {
        self.0.load(Relaxed) >= ENOUGH
    }

    /// For a failure that is likely to recur.
    pub(crate) fn clear(&self) {
        self.0.store(0, Relaxed);
    }

    pub(crate) fn note(&self, has_paid: bool) {
        let old = self.0.load(Relaxed);
        let new = if has_paid { MAX_SCORE.min(old + GAIN) } else { old.saturating_sub(LOSS) };
        if new != old {
            self.0.store(new, Relaxed);
        }
    }
}
