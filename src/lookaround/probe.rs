//! What the probes of one look-around may read before a table takes over.

use crate::budget::{Budget, Scale};
use crate::engine::Haystack;
use crate::engine::dfa::DfaSearch;

/// What setting a probe up costs, in bytes read.
const SETUP_COST: usize = 4;
/// A table costs one pass over the haystack, at a slower pace than a probe's.
const ALLOWED_PASSES: usize = 2;
/// What probes may read beyond that, so that short haystacks need no table.
const SLACK: usize = 256;

#[derive(Debug, Default)]
pub(super) struct Probe {
    pub(super) search: DfaSearch,
    budget: Budget,
    scale: Scale,
}

impl Probe {
    pub(super) fn new(scale: Scale) -> Self {
        Self { scale, ..Self::default() }
    }

    /// Notes that a probe was set up, and read some bytes.
    #[inline(always)]
    pub(super) fn charge_new(&mut self, bytes: usize) {
        self.charge(SETUP_COST + bytes);
    }

    /// Notes that a probe read on.
    #[inline(always)]
    pub(super) fn charge(&mut self, bytes: usize) {
        self.budget.spend(bytes);
    }

    #[inline(always)]
    pub(super) fn is_exhausted(&self, haystack: Haystack<'_>) -> bool {
        self.budget.exceeds(self.scale.of(ALLOWED_PASSES * haystack.len() + SLACK))
    }

    pub(super) fn reset_budget(&mut self) {
        self.budget = Budget::default();
    }
}
