//! Accelerated states. A state that loops on most bytes, such as that of `[^"]*`, is left by a
//! vector scan for the few on which it does not.

use crate::budget::Budget;
use crate::prefilter::{ByteSet, find_either, find_in_set};
use crate::simd::Isa;

/// A scan takes about as long to start as the DFA takes for this many bytes.
pub(super) const SCAN_COST: usize = 10;
/// What scans may waste before the state goes back to plain transitions: some dozens in a row
/// that skip nothing.
const ALLOWANCE: usize = 256;

/// Every scan writes to it, so it has a cache line to itself.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Accelerator {
    /// The bytes on which the state is not known to loop.
    exits: ByteSet,
    /// The exits, if there are one or two.
    few_exits: Option<[u8; 2]>,
    budget: Budget,
    has_skipped_far: bool,
}

impl Accelerator {
    pub(super) fn new() -> Self {
        Self {
            exits: ByteSet::ALL,
            few_exits: None,
            budget: Budget::default(),
            has_skipped_far: false,
        }
    }

    /// Notes that the state loops on these bytes.
    pub(super) fn add_loop(&mut self, bytes: ByteSet) {
        self.exits = self.exits.complement().union(bytes).complement();
        self.few_exits = self.exits.one_or_two();
        self.budget = Budget::default();
    }

    /// The first exit from `at` on, or the end.
    #[inline(always)]
    pub(super) fn next_exit(&self, isa: Isa, haystack: &[u8], at: usize) -> usize {
        let rest = &haystack[at..];
        let exit = match self.few_exits {
            Some(bytes) => find_either(isa, bytes, rest),
            None => find_in_set(isa, &self.exits, rest),
        };
        at + exit.unwrap_or(rest.len())
    }

    #[inline(always)]
    pub(super) fn note_skipped(&mut self, bytes: usize) {
        self.budget.settle(SCAN_COST, bytes);
        self.has_skipped_far |= bytes > 2 * SCAN_COST;
    }

    pub(super) fn has_skipped_far(&self) -> bool {
        self.has_skipped_far && self.pays()
    }

    #[inline]
    pub(super) fn pays(&self) -> bool {
        !self.budget.exceeds(ALLOWANCE)
    }
}
