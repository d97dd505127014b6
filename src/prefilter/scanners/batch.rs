//! Collects many candidates in one scan, which spares each the cost of a call.

use super::confirm::Confirm;
use crate::simd::blocks::Passed;

/// The first positions that pass a scanner's test, unverified.
pub(crate) struct CandidateBatch {
    positions: [usize; Self::CAPACITY],
    len: usize,
}

impl CandidateBatch {
    pub(super) const CAPACITY: usize = 64;

    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { positions: [0; Self::CAPACITY], len: 0 }
    }

    #[inline(always)]
    pub(crate) fn positions(&self) -> &[usize] {
        &self.positions[..self.len]
    }

    /// Drops the positions from `end` on.
    #[inline(always)]
    pub(super) fn keep_before(&mut self, end: usize) {
        while self.positions().last().is_some_and(|&last| last >= end) {
            self.len -= 1;
        }
    }

    /// Adds a position, or returns `Some` to end the scan if there is no room.
    #[inline(always)]
    pub(super) fn push(&mut self, at: usize) -> Option<()> {
        let Some(slot) = self.positions.get_mut(self.len) else { return Some(()) };
        (*slot, self.len) = (at, self.len + 1);
        None
    }
}

impl Confirm for &mut CandidateBatch {
    type Output = ();

    #[inline(always)]
    fn confirm(&mut self, passed: Passed) -> Option<()> {
        passed.find_map(
            #[inline(always)]
            |at| self.push(at),
        )
    }
}
