//! When an iteration finds its matches in [batches](crate::engine::dfa::Batch).
//!
//! The first few come from ordinary searches, and batches then start small and grow. So an iterator
//! that is dropped early has read little past its last match. Batches go on while they find several
//! matches for each one that they leave to an ordinary search. They are not used while a prefilter is.
//!
//! [Bit streams](crate::engine::bitstreams) fill a batch if they take the pattern and have been paying.
//! Otherwise the backtracking matcher does if it is its turn, or else the DFA.

use std::ops::Range;

use crate::budget::Budget;
use crate::engine::backtrack::{Code, Stop, Task};
use crate::engine::bitstreams::{BitStreams, WINDOW};
use crate::engine::dfa::{Batch, Batched};
use crate::engine::{Haystack, Match, Slot};
use crate::search::program::Program;
use crate::search::scratch::{Engines, Scratch};

/// So many matches are found one by one at first, and after batches have stopped paying.
const FIRST_MATCHES: u8 = 2;
const LATER_MATCHES: u8 = 64;
/// The backtracking matcher keeps the groups of up to so many matches, in up to so many slots.
const MAX_ROWS: usize = 48;
const MAX_ROW_SLOTS: usize = 2048;
/// How many bytes a batch may read: the first, and the largest.
const MIN_LEN: u16 = 32;
const MAX_LEN: u16 = 4096;
/// A batch that is stuck has cost as much as it saves on so many matches.
const STUCK_COST: usize = 2;
/// So many bytes read in vain cost as much as a batch saves on one match.
const BYTES_PER_COST: usize = 8;
/// For bit streams the unit is a step of the DFA. An ordinary search takes so many, and they may waste so many.
const STUCK_STEPS: usize = 64;
const STREAM_ALLOWANCE: usize = 512;
/// The backtracking matcher reads each match again for its groups. With fewer bytes than this for each
/// match, it had better find the matches too.
const DENSE: usize = 24;
/// After bit streams have stopped paying, so many batches are left to the other engines.
const TRIES_WITHOUT_STREAMS: u8 = 24;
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
    stream_waste: Budget,
    /// How many times the DFA or the backtracking matcher is asked before bit streams are tried again.
    tries_until_streams: u8,
    /// Whether the backtracking matcher has found the last match in a batch, and has its groups.
    pub(super) has_groups: bool,
}

impl Batching {
    #[inline]
    pub(in crate::search) fn new() -> Self {
        let waste = Budget::default();
        Self {
            unread: 0..0,
            searches_until_batch: FIRST_MATCHES,
            len: MIN_LEN,
            waste,
            stream_waste: waste,
            tries_until_streams: 0,
            has_groups: false,
        }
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

    /// Runs batches from `at` until one has a match or an ordinary search is better. Tells where the search
    /// after them starts.
    #[inline(never)]
    pub(in crate::search) fn fill(
        &mut self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
        mut at: usize,
    ) -> usize {
        if !program.plan.has_batches {
            self.pause();
            return at;
        }
        loop {
            let Engines { dfa, skipper, backtracking, .. } = &mut scratch.engines;
            if at >= haystack.len() || !skipper.is_off_at(program, dfa, at) {
                return at;
            }
            let until = haystack.len().min(at + usize::from(self.len));
            let has_window = at > 0 && haystack.len() - at >= WINDOW;
            let streams =
                (has_window && self.tries_until_streams == 0).then(|| program.bit_streams());
            // The matcher's rows do not tell the patterns of a set apart.
            let code = backtracking.code_if_its_turn(program, dfa).filter(|code| {
                program.tree.patterns.len() == 1 && 2 * code.register_count() <= MAX_ROW_SLOTS
            });
            let streams = streams.flatten();
            let engines = &mut scratch.engines;
            (self.has_groups, self.len) =
                (streams.is_none() && code.is_some(), (2 * self.len).min(MAX_LEN));
            self.tries_until_streams = self.tries_until_streams.saturating_sub(1);
            at = match (streams, code) {
                (Some(streams), _) => {
                    self.fill_by_streams(program, streams, engines, haystack, at..until)
                }
                (None, Some(code)) => self.fill_by_matcher(code, engines, haystack, at..until),
                (None, None) => self.fill_by_dfa(program, scratch, haystack, at..until),
            };
            if self.has_unread() || self.searches_until_batch > 0 {
                return at;
            }
        }
    }

    fn fill_by_streams(
        &mut self,
        program: &Program,
        streams: &BitStreams,
        Engines { dfa, batch, backtracking, .. }: &mut Engines,
        haystack: Haystack<'_>,
        Range { start, end }: Range<usize>,
    ) -> usize {
        let batch = batch.get_or_insert_with(|| Batch::new(false));
        let Batched { count, next_start, is_stuck, .. } =
            streams.fill(program.plan.dfa.isa, batch, haystack.bytes, start, end);
        let passed = next_start - start;
        let steps = streams.steps(1 + passed / WINDOW, count.into());
        dfa.note_bypassed(passed, steps);
        self.unread = 0..count;
        self.searches_until_batch = is_stuck.into();
        self.stream_waste.settle(steps + if is_stuck { STUCK_STEPS } else { 0 }, passed);
        let is_dense = backtracking.wants_groups && usize::from(count) * DENSE > passed + WINDOW;
        if self.stream_waste.exceeds(STREAM_ALLOWANCE) || is_dense {
            (self.stream_waste, self.tries_until_streams) =
                (Budget::default(), TRIES_WITHOUT_STREAMS);
        }
        next_start
    }

    fn fill_by_matcher(
        &mut self,
        code: &Code,
        Engines { dfa, batch, backtracking, .. }: &mut Engines,
        haystack: Haystack<'_>,
        starts: Range<usize>,
    ) -> usize {
        let (from, rows) = (
            starts.start,
            MAX_ROWS.min(starts.len() / 8).min(MAX_ROW_SLOTS / code.register_count()),
        );
        if rows < 2 {
            self.searches_until_batch = FIRST_MATCHES;
            return from;
        }
        let task = Task { further_matches: rows - 1, ..Task::new(starts, 0) };
        let (stop, next) = backtracking.search(code, dfa, haystack.bytes, task);
        let (batch, mut last_end) = (batch.get_or_insert_with(|| Batch::new(false)), from);
        batch.begin(from);
        self.unread = 0..0;
        for index in 0..backtracking.matcher.matches().0 {
            let (start, end) = backtracking.matcher.span(code, index);
            // A `\K` can leave a match empty, and the iteration has rules for that.
            if start == end || end - from > Batch::MAX_SPAN {
                self.pause();
                return last_end;
            }
            batch.set(self.unread.end, start, end);
            (self.unread.end, last_end) = (self.unread.end + 1, end);
        }
        if stop == Stop::Matched { last_end } else { next }
    }

    /// Fills `slots` for the match just returned, if its batch has the groups.
    #[inline]
    pub(in crate::search) fn fill_groups(
        &self,
        program: &Program,
        scratch: &Scratch,
        slots: &mut [Slot],
    ) -> Option<()> {
        let code = self.has_groups.then(|| program.code())??;
        scratch.engines.backtracking.matcher.fill(code, usize::from(self.unread.start) - 1, slots);
        Some(())
    }

    fn fill_by_dfa(
        &mut self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
        Range { start, end }: Range<usize>,
    ) -> usize {
        let (Engines { dfa, batch, .. }, mut cx) = scratch.split(&program.nfa, haystack);
        if dfa.has_been_cleared || program.properties.has_keep_out {
            self.pause();
            return start;
        }
        let batch = batch.get_or_insert_with(|| Batch::new(program.tree.patterns.len() > 1));
        let Batched { count, next_start, read_in_vain, is_stuck } =
            batch.fill(dfa, &mut cx, program.align(haystack.bytes, start), end);
        let needs_search = is_stuck || count == 0 || end == haystack.len();
        self.unread = 0..count;
        self.searches_until_batch = needs_search.into();
        let cost = if needs_search { STUCK_COST } else { 0 } + read_in_vain / BYTES_PER_COST;
        self.waste.settle(cost, count.into());
        if self.waste.exceeds(ALLOWANCE) {
            self.pause();
        }
        next_start
    }

    fn pause(&mut self) {
        (self.searches_until_batch, self.len, self.waste) =
            (LATER_MATCHES, MIN_LEN, Budget::default());
    }
}
