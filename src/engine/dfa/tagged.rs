//! Groups from a tagged DFA (Laurikari, 2000): search forward, then trace the winning thread back.
//!
//! A tagged state keeps its threads in order, and each transition has tag operations that say
//! where each new thread came from and which slots it saved. Laurikari runs them on registers.
//! Here the search only logs the transitions that change anything, without a branch, and the log
//! is read backward from the thread that accepted. No slots are copied between threads, and the
//! pattern need not be one-pass.
//!
//! The log is short. When it is full, or the cache is about to be cleared, it is folded into a row
//! of slots for each live thread, at O(|Q|) for each entry.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::determinize::StepInput;
use super::graph::Graph;
use super::lazy::{BuildError, Dfa};
use super::state::{Flags, Mode, State};
use super::table::{DfaStateId, Tags, Tracker};
use crate::engine::context::SearchContext;
use crate::engine::input::NeedsInput;
use crate::engine::slot::{MAX_SLOTS, Path, PathEnd, Slot};
use crate::nfa::Alphabet;

/// Entries of the log: a line of text with dozens of groups fits.
const LOG_LEN: usize = 128;
/// The log is folded when fewer entries than this are free, so that the inner loop, which may log
/// at every byte, always has some way to go.
const MIN_FREE: usize = 32;
/// The longest path whose positions the log can hold.
const MAX_LEN: usize = u32::MAX as usize;

/// A transition that was taken: its tags, and the low bits of its position. It is one word, which the
/// inner loop stores or keeps in one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct LogEntry(u64);

impl LogEntry {
    #[inline]
    fn new(tags: Tags, at: usize) -> Self {
        Self(u64::from(tags.0) | (at as u64) << 32)
    }

    #[inline]
    fn tags(self) -> Tags {
        Tags(self.0 as u32)
    }

    /// `start` is that of the path, less than 4 GiB before.
    #[inline]
    fn at(self, start: usize) -> usize {
        start + ((self.0 >> 32) as u32).wrapping_sub(start as u32) as usize
    }
}

struct Cursor<'a> {
    /// Clearing it would take a tenth of a short search.
    log: &'a mut [MaybeUninit<LogEntry>; LOG_LEN],
    logged: usize,
    state: DfaStateId,
}

impl Tracker for Cursor<'_> {
    #[inline]
    fn enter(&mut self, state: DfaStateId, tags: Tags, at: usize) {
        self.log[self.logged % LOG_LEN].write(LogEntry::new(tags, at));
        self.logged += usize::from(tags.changes_threads());
        self.state = state;
    }
}

/// What each thread had saved when the log was last folded.
#[derive(Debug, Default)]
struct Rows {
    /// A row of slots for each thread. Empty before the first fold.
    current: Vec<Slot>,
    next: Vec<Slot>,
}

#[derive(Debug, Default)]
pub(in crate::engine) struct TaggedSearch {
    log: Option<Box<[MaybeUninit<LogEntry>; LOG_LEN]>>,
    rows: Rows,
    state: State,
}

impl TaggedSearch {
    /// Fills `slots`. It declines, with `None`, if the cache has backed off or the path or the rows
    /// would be too large.
    #[inline]
    pub(in crate::engine) fn find(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        path: Path,
        slots: &mut [Slot],
    ) -> Option<PathEnd> {
        let Self { log, rows, state } = self;
        let (alphabet, haystack, mode) = (&cx.nfa.alphabet, cx.haystack.bytes, Mode::of_path(path));
        let start = dfa.start(cx.nfa, cx.haystack, mode, path.start, state)?;
        let log = log.get_or_insert_with(|| Box::new([MaybeUninit::uninit(); LOG_LEN]));
        let mut cursor = Cursor { log, logged: 0, state: start };
        (path.end - path.start <= MAX_LEN).then_some(())?;
        rows.current.clear();
        let (mut at, mut counted) = (path.start, path.start);
        let last = loop {
            let stop = path.end.min(at + LOG_LEN - 1 - cursor.logged);
            at = cursor.run(dfa.graph(), alphabet, haystack, at..stop);
            let (symbol, width) = alphabet.after(haystack, at);
            let input = StepInput { symbol, at, if_undecided: path.if_undecided };
            let edge = dfa.resolve(cx, cursor.state, input);
            match edge {
                Ok(edge) if at >= path.end || edge.transition.is_dead() => break edge,
                Ok(edge) => {
                    cursor.enter(edge.transition.next(), edge.tags, at);
                    at += width;
                    if edge.transition.is_accelerated() {
                        at = dfa.skip(alphabet, cursor.state, haystack, at..path.end.max(at));
                    }
                    if cursor.logged + MIN_FREE < LOG_LEN {
                        continue;
                    }
                }
                Err(BuildError::NeedsInput) => return Some(Err(NeedsInput)),
                Err(BuildError::CacheFull) => {}
            }

            dfa.cache.key(cursor.state).decode(state);
            let log = Log { graph: dfa.graph(), entries: cursor.entries(), start: path.start };
            rows.fold(log, state.threads.len(), slots.len())?;
            cursor.logged = 0;
            if edge.is_err() {
                dfa.note_cached(at - std::mem::replace(&mut counted, at));
                dfa.clear_cache(mode);
                cursor.state = dfa.try_cache(mode, state)?;
            }
        };
        dfa.note_cached(at - counted);
        if at != path.end || !last.transition.next().flags().has(Flags::MATCH) {
            return Some(Ok(None));
        }
        slots.fill(Slot::UNSET);
        let (pattern, (thread, saves)) = dfa.graph().tag_ops.of_accept(last.tags);
        saves.iter().for_each(|slot| save_if_unset(slot.index(), at, slots));
        let log = Log { graph: dfa.graph(), entries: cursor.entries(), start: path.start };
        log.trace(thread, &rows.current, slots);
        Some(Ok(Some((at, pattern))))
    }
}

impl Cursor<'_> {
    #[inline]
    fn entries(&self) -> &[LogEntry] {
        let written = &self.log[..self.logged];
        // SAFETY: `logged` grows only in `enter`, by one, after the entry there was written.
        unsafe { std::slice::from_raw_parts(written.as_ptr().cast(), written.len()) }
    }

    /// Runs the inner loop. Inlined, it would have too few registers.
    #[inline(never)]
    fn run(
        &mut self,
        graph: &Graph,
        alphabet: &Alphabet,
        haystack: &[u8],
        range: Range<usize>,
    ) -> usize {
        let mut own = Cursor { log: self.log, ..*self };
        let from = (own.state, range.start);
        let end =
            graph.table.run::<true>(alphabet, haystack, from, range.end, Flags::NONE, &mut own);
        (self.logged, self.state) = (own.logged, own.state);
        end.at
    }
}

#[derive(Clone, Copy)]
struct Log<'a> {
    graph: &'a Graph,
    entries: &'a [LogEntry],
    /// That of the path.
    start: usize,
}

impl Log<'_> {
    /// Fills the unset `slots` from the past of a thread: the log, latest first, and then its row.
    #[inline]
    fn trace(self, mut thread: usize, rows: &[Slot], slots: &mut [Slot]) {
        for entry in self.entries.iter().rev() {
            let save = |slot| save_if_unset(slot, entry.at(self.start), slots);
            thread = self.graph.tag_ops.of_thread(entry.tags(), thread, save);
        }
        if !rows.is_empty() {
            let row = &rows[thread * slots.len()..];
            slots.iter_mut().zip(row).for_each(|(slot, &older)| *slot = slot.or(older));
        }
    }
}

impl Rows {
    /// Brings the rows up to the end of the log. `None` if they would be too large.
    #[cold]
    fn fold(&mut self, log: Log<'_>, threads: usize, row_len: usize) -> Option<()> {
        if threads * row_len > MAX_SLOTS {
            return None;
        }
        self.next.clear();
        self.next.resize(threads * row_len, Slot::UNSET);
        for (thread, row) in self.next.chunks_mut(row_len.max(1)).enumerate() {
            log.trace(thread, &self.current, row);
        }
        std::mem::swap(&mut self.current, &mut self.next);
        Some(())
    }
}

#[inline]
fn save_if_unset(slot: usize, at: usize, slots: &mut [Slot]) {
    if let Some(slot) = slots.get_mut(slot) {
        *slot = slot.or(Slot::new(at));
    }
}
