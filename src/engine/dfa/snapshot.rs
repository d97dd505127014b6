//! A copy of a warm cache that all threads read, and none changes.
//!
//! A search of a few bytes spends most of its time on getting scratch memory and keeping its books. One
//! of a snapshot needs neither. It declines at the first thing that the snapshot lacks.

use std::ops::Range;

use super::fast_path::{self, Ending, FastPath, Store};
use super::graph::Graph;
use super::lazy::Dfa;
use super::pairs::Pairs;
use super::starts::Beginning;
use super::state::Mode;
use super::table::DfaStateId;
use super::{one_pass, tagged};
use crate::engine::input::Haystack;
use crate::engine::slot::{Path, Slot};
use crate::nfa::{Nfa, SubNfaId};
use crate::simd::Isa;
use crate::syntax::tree::PatternId;

/// Where the cache is larger, its misses in the processor's caches cost more than a snapshot saves.
const MAX_BYTES: usize = 32 << 10;
/// A word list has wide rows, and a scanner that takes long to start.
const MAX_BYTES_OF_LIST: usize = 128 << 10;

/// In a longer haystack, an accelerated state may skip faster than a table of pairs reads.
const MAX_UNACCELERATED: usize = 48;

/// It is of the main sub-NFA, and for closed haystacks.
#[derive(Debug)]
pub(crate) struct Snapshot {
    graph: Graph,
    /// For a search from the start of a haystack of up to so many bytes.
    pairs: Option<(Box<Pairs>, usize)>,
    isa: Isa,
    /// [`Dfa::changes`] when it was taken.
    changes: usize,
}

impl Store for &Snapshot {
    #[inline(always)]
    fn graph(&self) -> &Graph {
        &self.graph
    }

    #[inline(always)]
    fn next_exit(&mut self, id: DfaStateId, haystack: &[u8], range: Range<usize>) -> usize {
        let accelerator = &self.graph.accelerators[self.graph.table.accelerator(id).index()];
        accelerator.next_exit(self.isa, &haystack[..range.end], range.start)
    }

    #[inline(always)]
    fn note_cached(&mut self, _: usize) {}

    #[inline(always)]
    fn overrun(&self) -> usize {
        fast_path::MAX_OVERRUN
    }
}

impl Snapshot {
    fn can_hold(dfa: &Dfa, nfa: &Nfa) -> bool {
        let max = if nfa.has_wide_alternation() { MAX_BYTES_OF_LIST } else { MAX_BYTES };
        !dfa.has_been_cleared && dfa.graph().used_bytes() <= max
    }

    /// `None` if the cache is too large, or has learnt nothing that the `last` snapshot lacks. Its
    /// table of [`Pairs`] is for `pairs_mode`.
    pub(crate) fn new(dfa: &Dfa, nfa: &Nfa, last: Option<&Self>, pairs_mode: Mode) -> Option<Self> {
        let (graph, changes) = (dfa.graph(), dfa.changes());
        let is_new = changes > last.map_or(0, |last| last.changes);
        let mut snapshot = (is_new && Self::can_hold(dfa, nfa)).then(|| Self {
            graph: graph.clone(),
            pairs: None,
            isa: dfa.isa(),
            changes,
        })?;
        // A start state for an empty haystack also serves those that are as short for every repeat.
        let skips = graph.accelerators.iter().any(|it| it.pays());
        let max_len =
            nfa.lengths.lowest_limit().min(if skips { MAX_UNACCELERATED } else { usize::MAX });
        let start = snapshot.start(nfa, &[], pairs_mode, 0);
        snapshot.pairs =
            start.and_then(|start| Some((Pairs::new(graph, &nfa.alphabet, start)?, max_len)));
        Some(snapshot)
    }

    /// Whether it lacks more than half of what the cache has learnt.
    pub(crate) fn is_far_behind(&self, dfa: &Dfa) -> bool {
        dfa.changes() > 2 * self.changes
    }

    /// By its table of pairs, if it has one.
    #[inline(always)]
    pub(crate) fn is_match(&self, haystack: &[u8]) -> Option<bool> {
        let (pairs, _) = self.pairs.as_ref().filter(|it| haystack.len() <= it.1)?;
        pairs.is_match(haystack)
    }

    /// See [`fast_path::matches_before`].
    #[inline(always)]
    pub(crate) fn matches_before(
        mut self: &Self,
        nfa: &Nfa,
        bytes: &[u8],
        len: usize,
    ) -> Option<bool> {
        let start = self.start(nfa, bytes, Mode::Leftmost, 0)?;
        fast_path::matches_before(&mut self, &nfa.alphabet, bytes, start, len)
    }

    #[inline(always)]
    fn start(&self, nfa: &Nfa, bytes: &[u8], mode: Mode, at: usize) -> Option<DfaStateId> {
        let (sub_nfa, haystack) = (SubNfaId::MAIN, Haystack::closed(bytes));
        self.graph.starts.get(&self.graph.table, Beginning { nfa, sub_nfa, haystack, mode, at })
    }

    /// As [`DfaSearch::fast_path`](super::DfaSearch::fast_path), but one that pauses cannot go on.
    #[inline(always)]
    pub(crate) fn forward(
        mut self: &Self,
        nfa: &Nfa,
        bytes: &[u8],
        (mode, at): (Mode, usize),
        earliest: bool,
        prefilter_due: Option<usize>,
    ) -> FastPath {
        let Some(start) = self.start(nfa, bytes, mode, at) else { return FastPath::Paused };
        let haystack = Haystack::closed(bytes);
        fast_path::forward(&mut self, nfa, haystack, (start, at), earliest, prefilter_due)
            .unwrap_or(FastPath::Paused)
    }

    /// A search in [`Mode::Starts`].
    #[inline(always)]
    pub(crate) fn backward(
        mut self: &Self,
        nfa: &Nfa,
        bytes: &[u8],
        range: Range<usize>,
        earliest: bool,
    ) -> Option<Ending> {
        let start = self.start(nfa, bytes, Mode::Starts, range.end)?;
        fast_path::backward(&mut self, nfa, bytes, start, range, earliest).ok()
    }

    /// See [`fast_path::first_thread`].
    #[inline(always)]
    pub(crate) fn first_thread(&self, nfa: &Nfa, bytes: &[u8], at: usize) -> Option<usize> {
        fast_path::first_thread(
            &self.graph,
            nfa,
            bytes,
            (self.start(nfa, bytes, Mode::Leftmost, at)?, at),
        )
    }

    /// Where a path ends and its pattern, with its groups in `slots`. `None` if it declines.
    #[inline(always)]
    pub(crate) fn groups(
        mut self: &Self,
        nfa: &Nfa,
        bytes: &[u8],
        path: Path,
        slots: &mut [Slot],
    ) -> Option<Option<(usize, PatternId)>> {
        let start = self.start(nfa, bytes, Mode::of_path(path), path.start)?;
        if let found @ Some(_) =
            one_pass::find(&mut self, nfa, Haystack::closed(bytes), start, path, slots)
        {
            return found;
        }
        tagged::find_cached(&mut self, nfa, bytes, start, path, slots)
    }
}
