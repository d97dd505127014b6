//! When an iteration finds its matches in [batches](crate::engine::dfa::Batch).
//!
//! The first few come from ordinary searches, and batches then start small and grow. So an iterator
//! that is dropped early has read little past its last match. Batches go on while they find several
//! matches for each one that they leave to an ordinary search, and while a prefilter would not skip more.

use std::ops::Range;

use super::program::Program;
use super::scratch::Scratch;
use crate::budget::Budget;
use crate::engine::dfa::{Batch, Batched};
use crate::engine::{Haystack, Match};

/// So many matches are found one by one at first, and after batches have stopped paying.
const FIRST_MATCHES: u8 = 4;
const LATER_MATCHES: u8 = 64;
/// How many bytes a batch may read: the first, and the largest.
const MIN_LEN: u16 = 32;
const MAX_LEN: u16 = 4096;
/// With more bytes than this for each match, a prefilter that pays is faster.
const SPARSE: usize = 24;
/// A batch that is stuck has cost as much as it saves on so many matches.
const STUCK_COST: usize = 2;
/// So many bytes read in vain cost as much as a batch saves on one match.
const BYTES_PER_COST: usize = 8;
const ALLOWANCE: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Batching {
    /// The matches of the last batch that are still to be returned.
    unread: Range<u8>,
    /// How many ordinary searches come before the next batch, and how many there were to be.
    searches: (u8, u8),
    len: u16,
    /// Where those searches began.
    from: usize,
    waste: Budget,
}

impl Batching {
    #[inline(always)]
    pub(super) fn new(at: usize) -> Self {
        let searches = (FIRST_MATCHES, FIRST_MATCHES);
        Self { unread: 0..0, searches, len: MIN_LEN, from: at, waste: Budget::default() }
    }

    #[inline(always)]
    pub(super) fn has_unread(&self) -> bool {
        self.unread.start < self.unread.end
    }

    /// The next match of the last batch.
    #[inline(always)]
    pub(super) fn pop(&mut self, scratch: &Scratch) -> Option<Match> {
        let index = self.unread.next()?;
        Some(scratch.engines.batch.as_ref()?.get(index))
    }

    /// Takes all the matches that are left of the last batch.
    #[inline(always)]
    pub(super) fn fold<T>(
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
    pub(super) fn is_due(&mut self) -> bool {
        let left = self.searches.0.checked_sub(1);
        self.searches.0 = left.unwrap_or(0);
        left.is_none()
    }

    /// Runs a batch from `at`, if one is likely to pay, and tells where the search after it starts.
    #[inline(never)]
    pub(super) fn fill(
        &mut self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
        at: usize,
    ) -> usize {
        let (engines, mut cx) = scratch.split(&program.nfa, haystack);
        let (strategy, is_eager) = (program.full_strategy(), program.options.tuning.eager_guards);
        let can_skip =
            strategy.prefilter.is_some() && !engines.prefilter.has_backed_off() && !is_eager;
        let is_sparse =
            |bytes: usize, matches: u8| can_skip && bytes > SPARSE * usize::from(matches);
        if !strategy.has_batches
            || engines.dfa.has_been_cleared
            || at >= haystack.len()
            || is_sparse(at.wrapping_sub(self.from), self.searches.1)
        {
            self.pause(at);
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
        (self.searches, self.from) = ((needs_search.into(), u8::MAX), next_start);
        let cost = if needs_search { STUCK_COST } else { 0 } + read_in_vain / BYTES_PER_COST;
        self.waste.settle(cost, count.into());
        if self.waste.exceeds(ALLOWANCE) || !is_stuck && is_sparse((next_start - at) / 2, count) {
            self.pause(next_start);
        }
        next_start
    }

    fn pause(&mut self, at: usize) {
        let searches = (LATER_MATCHES, LATER_MATCHES);
        *self = Self { unread: self.unread.clone(), searches, ..Self::new(at) };
    }

    /// Notes that the haystack lost its first `count` bytes.
    pub(super) fn discard(&mut self, count: usize) {
        self.from = self.from.wrapping_sub(count);
    }
}
