//! Many matches in one run of the inner loop.
//!
//! Where matches are dense, leaving the loop for each costs far more than reading the text. In
//! [`Mode::Batch`] the next search is folded into the table: where a state would die just as its match
//! ends, it goes where the start state would, and has [`Flags::MATCH`]. The loop writes a span at every
//! symbol and keeps it only then, so it has no branch to mispredict.
//!
//! Any other way for a match to end is a dead state. An ordinary search then finds that one match.
//! No pattern here matches the empty string.

use std::hint::select_unpredictable;

use super::determinize::StepInput;
use super::fast_path::{self, Ending, FastPath};
use super::lazy::{BuildError, Dfa};
use super::state::{Flags, Mode, State};
use super::table::{DfaStateId, Tags, Tracker};
use crate::engine::context::SearchContext;
use crate::engine::input::{IfUndecided, Match};
use crate::syntax::tree::PatternId;

/// A `u8` counts the matches.
const CAPACITY: usize = 256;
/// The batch ends when there is less room than this, since each byte may bring a match.
const MIN_ROOM: usize = 64;
/// A search that reads further past its match is left to the iteration, which counts that.
const MAX_OVERREAD: usize = 16;
/// So is a longer match, so that the positions of a batch stay within 32 bits.
const MAX_LEN: usize = 1 << 16;
/// Marks a pattern that stands in place of a state.
const IS_PATTERN: u32 = 1 << 31;

/// Positions are kept as their low 32 bits.
#[derive(Debug)]
pub(crate) struct Batch {
    starts: [u32; CAPACITY],
    ends: [u32; CAPACITY],
    /// The state after each match, and once the batch is over its pattern, if it `is_set`.
    patterns: [u32; CAPACITY],
    is_set: bool,
    /// The low bits of where the batch began, and where that is now.
    base: (u32, usize),
    state: State,
}

/// What a batch came to.
pub(crate) struct Batched {
    pub(crate) count: u8,
    /// No further match starts before this position.
    pub(crate) next_start: usize,
    /// How far it has read past that.
    pub(crate) read_in_vain: usize,
    /// Whether it stopped at something that only an ordinary search can do.
    pub(crate) is_stuck: bool,
}

struct Cursor<'a> {
    batch: &'a mut Batch,
    count: u8,
    state: DfaStateId,
    restart: u32,
}

impl Tracker for Cursor<'_> {
    #[inline(always)]
    fn enter(&mut self, state: DfaStateId, _: Tags, at: usize) {
        let index = usize::from(self.count);
        self.batch.starts[index] = self.restart;
        self.batch.ends[index] = at as u32;
        self.batch.patterns[index] = state.0;
        self.count = self.count.wrapping_add(state.flags().has(Flags::MATCH).into());
        self.restart =
            select_unpredictable(state.flags().has(Flags::RESTARTED), at as u32, self.restart);
        self.state = state;
    }
}

impl Cursor<'_> {
    /// Finds the match that a dead state has left, if cached transitions do and read little past it.
    /// Returns its end, where the batch has begun again.
    #[inline(never)]
    fn add_by_ordinary_search(&mut self, dfa: &mut Dfa, cx: &SearchContext<'_>) -> Option<usize> {
        let (nfa, haystack, from) = (cx.nfa, cx.haystack, self.batch.position(self.restart));
        let start = dfa.cached_start(nfa, haystack, Mode::Leftmost, from)?;
        let cursor = &mut fast_path::Cursor::new(start, from);
        let outcome = fast_path::forward::<false>(dfa, nfa, haystack, (start, from), None, cursor);
        let FastPath::Done(Ending { at, accept: Some((end, info)), restart }) = outcome else {
            return None;
        };
        let state = dfa.cached_start(nfa, haystack, Mode::Batch, end);
        self.state = state
            .filter(|_| info.start_is_known && at - end <= MAX_OVERREAD && end - from <= MAX_LEN)?;
        let index = usize::from(self.count);
        self.batch.starts[index] = restart as u32;
        self.batch.ends[index] = end as u32;
        self.batch.patterns[index] = IS_PATTERN | info.pattern.0;
        (self.count, self.restart) = (self.count + 1, end as u32);
        Some(end)
    }
}

impl Batch {
    pub(crate) const MAX_SPAN: usize = u32::MAX as usize / 2;

    pub(crate) fn new(is_set: bool) -> Box<Self> {
        let [starts, ends, patterns] = [[0; CAPACITY]; 3];
        Box::new(Self { starts, ends, patterns, is_set, base: (0, 0), state: State::default() })
    }

    /// Starts a batch whose matches end at most [`MAX_SPAN`](Self::MAX_SPAN) bytes after `from`.
    pub(crate) fn begin(&mut self, from: usize) {
        self.base = (from as u32, from);
    }

    /// Whether a batch of so many matches can take those of another 64 bytes.
    #[inline]
    pub(in crate::engine) fn has_room(count: u8) -> bool {
        usize::from(count) + MIN_ROOM < CAPACITY
    }

    #[inline]
    pub(crate) fn set(&mut self, index: u8, start: usize, end: usize) {
        (self.starts[usize::from(index)], self.ends[usize::from(index)]) =
            (start as u32, end as u32);
    }

    #[inline(always)]
    fn position(&self, low_bits: u32) -> usize {
        self.base.1.wrapping_add(low_bits.wrapping_sub(self.base.0) as usize)
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: u8) -> Match {
        let index = usize::from(index);
        let pattern = PatternId(if self.is_set { self.patterns[index] } else { 0 });
        Match {
            start: self.position(self.starts[index]),
            end: self.position(self.ends[index]),
            pattern,
        }
    }

    /// Notes that the haystack lost its first `count` bytes.
    pub(crate) fn discard(&mut self, count: usize) {
        self.base.1 = self.base.1.wrapping_sub(count);
    }

    /// Finds matches from `from` on, reading up to `until`, which is less than 2 GiB further.
    pub(crate) fn fill(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        from: usize,
        until: usize,
    ) -> Batched {
        let (alphabet, haystack) = (&cx.nfa.alphabet, cx.haystack.bytes);
        let Some(state) = dfa.start(cx.nfa, cx.haystack, Mode::Batch, from, &mut self.state) else {
            return Batched { count: 0, next_start: from, read_in_vain: 0, is_stuck: true };
        };
        self.begin(from);
        let (mut cursor, mut at) =
            (Cursor { batch: self, count: 0, state, restart: from as u32 }, from);
        let outcome = loop {
            let room = CAPACITY - 1 - usize::from(cursor.count);
            if at >= until || room < MIN_ROOM {
                break Ok(false);
            }
            let (table, stop) = (&dfa.graph().table, until.min(at + room));
            let end = table.run::<true>(
                alphabet,
                haystack,
                (cursor.state, at),
                stop,
                Flags::NONE,
                &mut cursor,
            );
            at = end.at;
            let Some((refused, width)) = end.refused else { continue };
            let transition = match dfa.graph().resolved(cx.nfa, cx.haystack, at, refused) {
                Some(transition) => transition,
                None => {
                    let (symbol, _) = alphabet.after(haystack, at);
                    let input = StepInput { symbol, at, if_undecided: IfUndecided::Wait };
                    match dfa.resolve(cx, cursor.state, input) {
                        Ok(edge) => edge.transition,
                        Err(error) => break Err(error),
                    }
                }
            };
            if transition.is_dead() {
                let Some(end) = cursor.add_by_ordinary_search(dfa, cx) else { break Ok(true) };
                at = end;
                continue;
            }
            cursor.enter(transition.next(), Tags::NONE, at);
            at += width;
            if transition.is_accelerated() {
                at = dfa.skip(alphabet, cursor.state, haystack, at..until.max(at));
            }
        };
        let Cursor { count, state, restart, .. } = cursor;
        for pattern in self.patterns[..count.into()].iter_mut().filter(|_| self.is_set) {
            *pattern = match *pattern & IS_PATTERN {
                0 => dfa.graph().table.match_info(DfaStateId(*pattern)).pattern.0,
                _ => *pattern ^ IS_PATTERN,
            };
        }
        dfa.note_cached(at - from);
        if let Err(BuildError::CacheFull) = outcome {
            dfa.clear_cache(Mode::Batch);
        }
        let next_start = if state.flags().has(Flags::IDLE) { at } else { self.position(restart) };
        Batched {
            count,
            next_start,
            read_in_vain: at - next_start,
            is_stuck: outcome.unwrap_or(true),
        }
    }
}
