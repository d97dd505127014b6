//! When an iteration finds its matches in [batches](crate::engine::dfa::Batch).
//!
//! The first few come from ordinary searches, and batches then start small and grow. So an iterator
//! that is dropped early has read little past its last match. Batches go on while they find several
//! matches for each one that they leave to an ordinary search. They are not used while a prefilter is.

use std::ops::Range;

use crate::budget::Budget;
use crate::engine::dfa::{Batch, Batched};
use crate::engine::{Haystack, Match};
use crate::search::program::Program;
use crate::search::scratch::Scratch;

/// So many matches are found one by one at first, and after batches have stopped paying.
const FIRST_MATCHES: u8 = 4;
const LATER_MATCHES: u8 = 64;
/// How many bytes a batch may read: the first, and the largest.
const MIN_LEN: u16 = 32;
const MAX_LEN: u16 = 4096;
/// A batch that is stuck has cost as much as it saves on so many matches.
const STUCK_COST: usize = 2;
/// So many bytes read in vain cost as much as a batch saves on one match.
const BYTES_PER_COST: usize = 8;
/// Batches pause when they have cost so many matches more than they have saved.
const ALLOWANCE: usize = 16;

#[derive(Clone, Debug)]
pub(in crate::search) struct Batching {
    /// The matches of the last batch that are still to be returned.
    unread: Range<u8>,
    /// How many ordinary searches come before the next batch.
    searches_until_batch: u8,
    /// How many bytes the next batch may read.
    len: u16,
    waste: Budget,
}

impl Batching {
    #[inline]
    pub(in crate::search) fn new() -> Self {
        let waste = Budget::default();
        Self { unread: 0..0, searches_until_batch: FIRST_MATCHES, len: MIN_LEN, waste }
    }

    #[inline(always)]
    pub(in crate::search) fn has_unread(&self) -> bool {
        self.unread.start < self.unread.end
    }

    /// The next match of the last batch.
    #[inline(always)]
    pub(in crate::search) fn pop(&mut self, scratch: &Scratch) -> Option<Match> {
        let index = self.unread.next()?;
        Some(scratch.engines.batch.as_ref()?.get(index))
    }

    /// Takes all the matches that are left of the last batch.
    #[inline(always)]
    pub(in crate::search) fn fold<T>(
        &mut self,
        scratch: &Scratch,
        total: T,
        add: impl FnMut(T, Match) -> T,
    ) -> T {
        let Some(batch) = &scratch.engines.batch else { return total };
        std::mem::take(&mut self.unread).map(|index| batch.get(index)).fold(total, add)
    }

    /// Whether the next search is a batch. Otherwise it counts an ordinary one.
    #[inline(always)]
    pub(in crate::search) fn is_due(&mut self) -> bool {
        let left = self.searches_until_batch.checked_sub(1);
        self.searches_until_batch = left.unwrap_or(0);
        left.is_none()
    }

    /// Runs a batch from `at`, if one is likely to pay, and tells where the search after it starts.
    #[inline(never)]
    pub(in crate::search) fn fill(
        &mut self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
        at: usize,
    ) -> usize {
        let (engines, mut cx) = scratch.split(&program.nfa, haystack);
        if !program.plan.has_batches || engines.dfa.has_been_cleared || at >= haystack.len() {
            self.pause();
            return at;
        }
        let batch =
            engines.batch.get_or_insert_with(|| Batch::new(program.tree.patterns.len() > 1));
        let (from, until) =
            (program.align(haystack.bytes, at), haystack.len().min(at + usize::from(self.len)));
        let Batched { count, next_start, read_in_vain, is_stuck } =
            batch.fill(&mut engines.dfa, &mut cx, from, until);
        let needs_search = is_stuck || count == 0 || until == haystack.len();
        (self.unread, self.len) = (0..count, (2 * self.len).min(MAX_LEN));
        self.searches_until_batch = needs_search.into();
        let cost = if needs_search { STUCK_COST } else { 0 } + read_in_vain / BYTES_PER_COST;
        self.waste.settle(cost, count.into());
        if self.waste.exceeds(ALLOWANCE) {
            self.pause();
        }
        next_start
    }

    fn pause(&mut self) {
        let unread = self.unread.clone();
        *self = Self { unread, searches_until_batch: LATER_MATCHES, ..Self::new() };
    }
}
