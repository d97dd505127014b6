//! How a scan begins, which it learns from the misses that earlier scans had near their start.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Caution {
    /// It tests few masks, and stops at the first position that passes.
    None,
    /// The same with all the masks.
    AllMasks,
    /// It takes the loop that goes on after a miss, which is slower to start.
    Verifying,
}

/// All threads share it. It changes no answer, so they may see old values.
#[derive(Debug, Default)]
pub(super) struct SharedCaution(AtomicU8);

impl SharedCaution {
    #[inline(always)]
    pub(super) fn get(&self) -> Caution {
        match self.0.load(Relaxed) {
            0 => Caution::None,
            1 => Caution::AllMasks,
            _ => Caution::Verifying,
        }
    }

    pub(super) fn set(&self, caution: Caution) {
        self.0.store(caution as u8, Relaxed);
    }
}
